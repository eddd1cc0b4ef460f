"""The collapse model by superposition. Between failures it is exact for a linear structure."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import replace
from functools import partial
from itertools import compress

import numpy as np

from orchestrator.arrays import Bools, Floats, Ints
from orchestrator.mapdl.licence import UnlicensedError
from orchestrator.mapdl.solver import Solver
from orchestrator.models.incremental.model import SolvedCollapse, nonlinearities, solver_takes
from orchestrator.models.interfaces import Collapse, Failure, PlasticLimit
from orchestrator.models.plastic.analysis import SIMPLEX_FORCES, LimitAnalysis
from orchestrator.models.plastic.spans import beam_mechanisms
from orchestrator.models.structure.members import COMPRESSION
from orchestrator.models.structure.structure import Structure
from orchestrator.models.superposed.bracket import Bracket, KnownMechanisms
from orchestrator.models.superposed.damage import damaged_forces, damaged_steps, largest_strain
from orchestrator.models.superposed.events import load_to_collapse
from orchestrator.models.superposed.histories import Histories
from orchestrator.models.superposed.influences import Influences
from orchestrator.models.superposed.ordering import independent, order_of_yield, stage_margins
from orchestrator.models.superposed.own_models import OwnModels, changes_forces
from orchestrator.models.superposed.reliefs import Reliefs
from orchestrator.models.superposed.screening import factors_up_to, utilisation
from orchestrator.models.superposed.steps import Step, solve_steps

# A launch costs as much as a hundred solves, so when one member's data are missing, those of the
# most stressed are fetched with it: this many the first time, and four times more each time after.
FIRST_FETCH = 128
# Members that shed load take a large part of the others with them, so there it starts at this many.
FIRST_FETCH_IF_SHEDDING = 2048
# With many facets or few points, a linear programme finds plastic limits sooner than events do.
FEW_FACETS = 150
FEW_POINTS = 20
VALUES_AT_ONCE = 400_000
MODELS_AT_ONCE = 1000
# The solver's own limit analysis takes some 75 nonlinear load steps, and a late stage one linear
# step. Beyond this many basic forces, the first would cost more than the rest of a run.
FEW_FORCES = 300
CHECKED_PLANES = 100
# A killed bar keeps a trace of stiffness, which shows beyond this many times its elastic strain.
MOST_STRAIN = 1000


def superposition_obstacles(structure: Structure) -> list[str]:
    """What keeps superposition from being exact for this study."""
    if structure.sheds:
        # Each sample is then superposed on its own stiffness and geometry, if it has any.
        return nonlinearities(structure)
    reasons = {
        "random coordinates": structure.random_geometry,
        "brittle members of random stiffness": structure.brittle.any()
        and structure.model_columns
        and not structure.random_geometry,
    }
    return nonlinearities(structure) + [why for why, applies in reasons.items() if applies]


class SuperposedCollapse:
    """Plastic collapse does not depend on stiffness; the order of yielding is that at its mean.

    For a ductile structure, the factor of a collapse is that on all loads, or on the permanent ones
    alone if it is less. Unlike the factor on the growing loads, that varies continuously.
    """

    def __init__(self, analysis: LimitAnalysis, solver: Solver) -> None:
        self._analysis, self._solver = analysis, solver
        self._structure = structure = analysis.structure
        self.permanent = structure.loads.permanent
        self.facets = facets = analysis.facets
        self.influences = Influences(structure, facets, solver)
        self._reliefs = Reliefs(self.influences, facets, self._fetch)
        self._mechanisms = KnownMechanisms(analysis)
        self._fetch_size = FIRST_FETCH_IF_SHEDDING if structure.sheds else FIRST_FETCH
        self.space, self.site_numbers = structure.space, structure.site_numbers
        self.member_ids, self.size = structure.mesh.member_ids, structure.statics.matrix.shape[1]
        self.ductile, self.is_intricate = structure.ductile, facets.is_intricate
        self.sheds = structure.sheds
        self.has_slow_programmes = bool(len(facets.interaction)) and self.size > FEW_FACETS
        self.has_own_models = self.sheds and changes_forces(structure)
        self._own_models = OwnModels(structure, facets, self.influences, solver)
        self._by_solver = False
        self.costly = self.is_intricate or self.has_own_models
        self.has_one_way_links = facets.has_one_way_links
        self.load_columns = structure.loads.columns
        self.capacity_columns = set().union(
            *structure.limits.columns,
            *map(structure.residuals.columns, range(len(self.member_ids))),
        )
        self.model_columns = set(structure.model_columns)
        self.evaluations = 0
        self._acting = structure.loads.cases[0]

    def under(self, case: int) -> "SuperposedCollapse":
        """The same under another load case than the first. They share their influence data."""
        model = copy(self)
        model._acting = self._structure.loads.cases[case]
        return model

    def by_solver(self) -> "SuperposedCollapse":
        """The same, with the solver analysing each sample that has a model of its own."""
        model = copy(self)
        model._by_solver = True
        return model

    @property
    def failures_take_solves(self) -> bool:
        return self.influences.takes_launches

    def amplitudes(self, x: Floats) -> Floats:
        return np.asarray(self._structure.loads.amplitudes(x) * self._acting)

    def terms(self, failures: Sequence[Failure]) -> tuple[Ints, Floats]:
        return self.facets.terms(failures)

    def sequence_terms(self, sequence: Sequence[Failure]) -> tuple[Ints, Floats]:
        """The term ~m, below zero, is the residual capacity of member m."""
        (terms, scales), (facets, signs) = self.terms(sequence), np.array(sequence).T
        buckles = self.facets.sheds(facets, signs)
        return np.r_[terms, ~self.facets.members(facets[buckles])], np.r_[scales, scales[buckles]]

    def strengths(self, x: Floats, terms: Ints, floored: bool) -> Floats:
        limits, residual = self._structure.limits, terms < 0
        members, terms = ~terms[residual], terms.copy()
        terms[residual] = limits.slots[members, COMPRESSION]
        values = self.facets.strengths(limits.usable(x) if floored else limits.at(x), terms)
        if members.size:
            values[:, residual] *= self._structure.residuals.at(x)[:, members]
        return values

    def term_columns(self, term: int) -> set[int]:
        if term >= 0:
            return self.facets.columns(term)
        limits, residuals = self._structure.limits, self._structure.residuals
        return limits.columns[int(limits.slots[~term, COMPRESSION])] | residuals.columns(~term)

    def prepare(self, facets: Sequence[int]) -> None:
        members = self.facets.members(np.array(facets, dtype=int)).tolist()
        # Mechanisms whose forces interact involve most members.
        wholly = len(self.facets.interaction) and len(self.member_ids) <= FIRST_FETCH
        self.influences.fetch(range(len(self.member_ids)) if wholly else members)

    def load_direction_scaled(self, x: Floats, factors: Floats) -> Floats:
        if self.permanent.any() and not self.ductile:
            return np.full_like(x, np.nan)
        return self._structure.with_scaled_loads(x, factors)

    def plastic_limits(self, x: Floats, searching: bool = False) -> list[PlasticLimit]:
        self.evaluations += len(x)
        limits, amplitudes = self._structure.limits.usable(x), self.amplitudes(x)
        carried = np.zeros(len(x))
        if self.permanent.any() and self.influences.elastic.size:
            usage = utilisation(self.facets, self.influences, limits, amplitudes * self.permanent)
            carried = 1 / np.maximum(usage, 1e-300)
        overall = partial(self._analysis.overall, self._structure.at_means)
        return list(map(overall, limits, amplitudes, carried.tolist()))

    def beam_mechanisms(self, x: Floats) -> list[PlasticLimit]:
        limits, amplitudes = self._structure.limits.usable(x[None])[0], self.amplitudes(x[None])[0]
        return beam_mechanisms(self.facets, self._structure.at_means, limits, amplitudes)

    def single_mechanism(self, x: Floats) -> tuple[Failure, ...]:
        limits, amplitudes = self._structure.limits.usable(x[None])[0], self.amplitudes(x[None])[0]
        found = self.plastic_limits(x[None])[0]
        amplitudes = amplitudes * self.permanent if found.permanent_only else amplitudes
        simplex = self._analysis.simplex(self._structure.at_means, found.permanent_only)
        return simplex.solve(limits, amplitudes).failures

    def load_factors(self, x: Floats, ceiling: float = np.inf) -> Floats:
        if not self.ductile:
            return self._by_events(x, ceiling)
        few = len(self.facets.simple) <= FEW_FACETS and not len(self.facets.interaction)
        if len(x) <= FEW_POINTS or not (few or np.isfinite(ceiling)):
            self.prepare(())
            return np.array([limit.factor for limit in self.plastic_limits(x)])
        analyse = self._by_events if few else self._by_screening
        factors = analyse(x, ceiling, np.ones(len(self.permanent), dtype=bool))
        if self.permanent.any():
            self.evaluations -= len(x)
            factors = np.minimum(factors, analyse(x, min(ceiling, factors.max()), self.permanent))
        return factors

    def growing_factors(self, x: Floats) -> Floats:
        """The factors on the loads that are not permanent; below zero if those that are fail it."""
        if not (self.ductile and self.permanent.any()):
            return self.load_factors(x)
        self.prepare(())
        self.evaluations += len(x)
        points = zip(self._structure.limits.usable(x), self.amplitudes(x), strict=True)
        return np.array(
            [self._analysis.staged(self._structure.at_means, *p).factor for p in points]
        )

    def collapses(self, x: Floats, ceiling: float = np.inf) -> list[Collapse]:
        if self.ductile and (len(self.facets.interaction) or self.size > SIMPLEX_FORCES):
            # Events would follow each hinge from facet to facet, or thousands of bars that take no
            # part in the mechanism, at many times the cost.
            return list(map(self.ordered, x, self.plastic_limits(x)))
        found = self.histories(x, ceiling)
        if self.ductile and self.permanent.any():
            self.evaluations -= len(x)
            return list(map(_with_factor, found, self.load_factors(x, ceiling).tolist()))
        return found

    def outcomes(self, x: Floats, ceiling: float = 1.0) -> list[Collapse]:
        if self.sheds:
            return self.histories(x, ceiling, side_only=True)
        return self.collapses(x, ceiling)

    def histories(
        self, x: Floats, ceiling: float = np.inf, side_only: bool = False
    ) -> list[Collapse]:
        """Event by event, with the factors on the growing loads."""
        return [
            self._collapse(factor, *sequence)
            for found in self._histories(x, ceiling, side_only=side_only)
            for factor, sequence in zip(found.factors.tolist(), found.sequences(), strict=True)
        ]

    def ordered(self, x: Floats, limit: PlasticLimit) -> Collapse:
        """A mechanism, with its own sites in the order in which they yield at one point."""
        if not limit.failures:
            return Collapse(limit.factor)
        facets = np.array(limit.failures)[:, 0]
        self._reliefs.include(0 * facets, facets, lambda: np.zeros(len(self.member_ids)))
        order, onsets = self._order(x, limit.failures)
        onsets = np.maximum.accumulate(np.minimum(onsets, onsets[-1]))
        staged = self._collapse(float(onsets[-1]), order, onsets.tolist())
        return _with_factor(staged, limit.factor, -1.0 if self.permanent.any() else 0.0)

    def yield_order(self, x: Floats, mechanism: Sequence[Failure]) -> list[Failure]:
        return self._order(x, mechanism)[0]

    def sequence_margins(self, sequence: Sequence[Failure]) -> tuple[Floats, Floats]:
        if self.sheds:
            # A cascade that its bounds ended names facets that no event has reached.
            self.prepare([failure.facet for failure in sequence])
        facets, coupling, effects = self._signed(sequence)
        brittle, buckles = self._breaks(sequence), self.facets.sheds(*np.transpose(sequence))
        resistance, effect = stage_margins(coupling, effects, brittle, buckles)
        # The further facets of a broken section go with the first, whatever their own margins.
        stations = self.facets.table["station"][facets]
        follows = brittle & np.isin(stations, self.facets.interaction.stations)
        follows[np.unique(stations, return_index=True)[1]] = False
        # Where hinges move from facet to facet, only a loss of load and the last stage tell.
        kept = (brittle | buckles | (not self.is_intricate)) & ~follows
        kept[-1] |= not follows[-1]
        return resistance[kept], effect[kept]

    def weakened_margin(
        self, x: Floats, sequence: Sequence[Failure]
    ) -> tuple[Ints, Floats, Floats]:
        structure, (facets, signs) = self._structure, np.array(sequence).T
        buckled = np.unique(self.facets.members(facets[self.facets.sheds(facets, signs)]))
        slots = structure.limits.slots[buckled, COMPRESSION]
        limits = structure.limits.usable(x[None])[0]
        limits[slots] *= structure.residuals.at(x[None])[0, buckled]
        limit = self._analysis.overall(structure.at_means, limits, self.amplitudes(x[None])[0])
        terms, scales = self.terms(limit.failures)
        residual = dict(zip(slots.tolist(), (~buckled).tolist(), strict=True))
        terms = np.array([residual.get(term, term) for term in terms.tolist()], dtype=int)
        return terms, scales * limit.deformations, limit.works * self._acting

    def elastic_effects(self, failures: Sequence[Failure], x: Floats | None = None) -> list[Floats]:
        self.prepare(())
        facets, signs = np.array(failures).T
        found = []
        for acting in (True, self.permanent) if self.permanent.any() else (True,):
            amplitudes = None if x is None else self.amplitudes(x[None])[0] * acting
            found.append((self.influences.on_facets(facets, amplitudes) * signs).T * acting)
        return found

    def most_stressed(self, x: Floats) -> list[Failure]:
        self.prepare(())
        limits, amplitudes = self._structure.limits.usable(x), self.amplitudes(x)
        if self.permanent.any():
            limits = np.vstack([limits, limits])
            amplitudes = np.vstack([amplitudes, amplitudes * self.permanent])
        forces = np.array([row @ self.influences.intact(row) for row in amplitudes])
        found = self.facets.most_stressed(self._structure.at_means, forces, amplitudes, limits)
        slack = self.facets.is_slack(*np.transpose(found))
        return [plane for plane, is_slack in zip(found, slack, strict=True) if not is_slack]

    def disagreements(self, x: Floats) -> list[float]:
        structure = self._structure
        one_pass = self.ductile or (structure.mesh.kind == "truss" and structure.brittle.all())
        licence, is_small = self._solver.writer.licence, self.size <= FEW_FORCES
        if (
            one_pass
            and is_small
            and not structure.definition.deck
            and solver_takes(structure, licence)
        ):
            with suppress(UnlicensedError):
                solved = SolvedCollapse(self._analysis, self._solver).load_factors(x)
                return list(map(float, solved / self.load_factors(x) - 1))
        # Otherwise the solver checks a late stage of each collapse, with its bars killed.
        if self.ductile and not is_small:
            sequences = list(map(self._known_part, self.plastic_limits(x)))
        else:
            sequences = [collapse.failures for collapse in self.collapses(x)]
        self.prepare([failure.facet for failures in sequences for failure in failures])
        checks = list(map(self._late_stage, x[:, None], sequences))
        found = solve_steps(self._solver, [step for step, *_ in checks])
        return [
            (last @ forces).item() - summed
            for forces, (_, last, summed) in zip(found, checks, strict=True)
        ]

    def _known_part(self, limit: PlasticLimit) -> tuple[Failure, ...]:
        """The planes of a mechanism that deform most, the first of all last.

        Those of members whose data are at hand will do, and spare a launch.
        """
        ranked = [limit.failures[k] for k in np.argsort(limit.deformations, kind="stable")]
        members = self.facets.members(np.array([failure.facet for failure in ranked], dtype=int))
        at_hand = self.influences.known[members] | (not self.influences.takes_launches)
        known = list(compress(ranked, at_hand))
        return tuple((known if len(known) > 1 else ranked)[-CHECKED_PLANES:])

    def _late_stage(self, x: Floats, failures: Sequence[Failure]) -> tuple[Step, Floats, float]:
        """The step, and the share of its capacity that the last facet then uses: from the basic
        forces, and by superposition."""
        failures = failures or (Failure(0, 1),)
        self.prepare([failure.facet for failure in failures])
        standing = independent(self._signed(failures[:-1])[1]) if failures[:-1] else []
        facets, signs = np.array(failures)[[*standing, -1]].T
        capacities = self.facets.capacities(self._structure.limits.usable(x), facets)[0]
        strengths = capacities[(signs < 0).astype(int), np.arange(len(facets))]
        residuals = self._structure.residuals.at(x)[0, self.facets.members(facets)]
        kept = np.where(self.facets.sheds(facets, signs), residuals, 1.0)
        held = (signs * strengths * kept * ~self._breaks(np.c_[facets, signs]))[None, :-1]
        # Many failures can come near a mechanism together, though none does alone.
        for count in range(len(standing), -1, -max(len(standing) // 10, 1)):
            state = (
                self.influences,
                self.facets,
                self.amplitudes(x),
                facets[:count],
                held[:, :count],
            )
            if largest_strain(*state) <= MOST_STRAIN * strengths.max():
                break
        (step,) = damaged_steps(*state)
        # Near a mechanism the deformations, and with them the rounding, can dwarf the forces.
        size = max(strengths[-1], 1e-3 * np.abs(step.restrained).max())
        last = self.facets.matrix(facets[-1:]).toarray() / size
        return step, last, (last @ damaged_forces(*state)[0]).item()

    def _collapse(self, factor: float, failures: list[Failure], onsets: list[float]) -> Collapse:
        firsts = self.facets.distinct(failures)
        if (
            self.has_one_way_links
            and failures
            and self.facets.is_slack(*np.transpose(failures)).all()
        ):
            # That is worth telling only if it ends in a collapse, and only from then on.
            firsts = firsts if onsets[len(failures) - 1] >= factor else []
            onsets = [factor] * len(failures)
        labels = tuple(self.facets.label(failures[k]) for k in firsts)
        return Collapse(factor, labels, tuple(onsets[k] for k in firsts), tuple(failures))

    def _breaks(self, failures: Sequence[Failure] | Ints) -> Bools:
        facets, signs = np.array(failures).T
        return self.facets.is_brittle(facets) & ~self.facets.is_slack(facets, signs)

    def _signed(self, failures: Sequence[Failure]) -> tuple[Ints, Floats, Floats]:
        """Their facets, their coupling, and their elastic forces by failure and amplitude."""
        facets, signs = np.array(failures).T
        coupling = self.influences.coupling(facets) * np.outer(signs, signs)
        return facets, coupling, (self.influences.on_facets(facets) * signs).T

    def _order(self, x: Floats, mechanism: Sequence[Failure]) -> tuple[list[Failure], Floats]:
        _, coupling, effects = self._signed(mechanism)
        terms, scales = self.terms(mechanism)
        capacities = scales * self.strengths(x[None], terms, floored=False)[0]
        forces, permanent = effects * self.amplitudes(x[None]), self.permanent
        loads = forces[:, permanent].sum(axis=1), forces[:, ~permanent].sum(axis=1)
        order, onsets = order_of_yield(coupling, capacities, *loads)
        return [mechanism[k] for k in order], onsets

    def _by_events(self, x: Floats, ceiling: float, together: Bools | None = None) -> Floats:
        return np.concatenate([found.factors for found in self._histories(x, ceiling, together)])

    def _by_screening(self, x: Floats, ceiling: float, together: Bools) -> Floats:
        self.prepare(())
        self.evaluations += len(x)
        limits, amplitudes = self._structure.limits.usable(x), self.amplitudes(x) * together

        def solve(k: int) -> PlasticLimit:
            return self._analysis.solve(self._structure.at_means, limits[k], amplitudes[k])

        return factors_up_to(ceiling, self.facets, self.influences, limits, amplitudes, solve)

    def _histories(
        self, x: Floats, ceiling: float, together: Bools | None = None, side_only: bool = False
    ) -> Iterator[Histories]:
        """Permanent loads first and then the others, or else only the loads `together`, at once."""
        count = len(self.member_ids)
        if not self.influences.elastic.size:
            self.influences.fetch(range(count) if count <= self._fetch_size else ())
        self.evaluations += len(x)
        permanent = self.permanent & (together is None)
        size = max(
            VALUES_AT_ONCE // (len(self.facets.simple) + 9 * len(self.facets.interaction)), 1
        )
        size = min(size, MODELS_AT_ONCE) if self.has_own_models else size
        for start in range(0, max(len(x), 1), size):
            part = x[start : start + size]
            amplitudes = self.amplitudes(part) * (True if together is None else together)
            limits = self._structure.limits.usable(part)
            residuals = self._structure.residuals.at(part) if self.sheds else None
            state = Histories(self.facets, amplitudes, permanent, limits, residuals)
            bracket = None
            if self.sheds:
                data = self._analysis, self.influences, self._mechanisms
                bracket = Bracket(*data, state, part, side_only)
            reliefs, columns = self._reliefs, self._structure.model_columns
            if self.has_own_models and (part[:, columns] != self.space.means[columns]).any():
                reliefs = self._own_models.reliefs(part, amplitudes, permanent, self._by_solver)
            yield load_to_collapse(reliefs, state, ceiling, bracket)

    def _fetch(self, missing: Ints, usage: Floats) -> None:
        if not self.influences.takes_launches:
            self.influences.fetch(missing.tolist())
            return
        likeliest = np.argsort(-usage, kind="stable")
        unknown = likeliest[~self.influences.known[likeliest]]
        self.influences.fetch([*missing.tolist(), *unknown[: self._fetch_size].tolist()])
        self._fetch_size *= 4


def _with_factor(staged: Collapse, factor: float, start: float = -1.0) -> Collapse:
    """With another measure of the load, in which the onsets keep their order and side of one."""
    last, top = min(staged.factor, 1e12), min(factor, 1e12)
    knots = [(start, 0.0), *([(1.0, 1.0)] if min(last, top) > 1 else []), (max(last, start), top)]
    onsets = np.interp(staged.onsets, [old for old, _ in knots], [new for _, new in knots])
    return replace(staged, factor=factor, onsets=tuple(onsets.tolist()))
