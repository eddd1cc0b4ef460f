"""Influence data: the basic forces under each load pattern, and under a deformation of a member."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from orchestrator.arrays import Floats, Ints
from orchestrator.errors import Reservation, StudyError
from orchestrator.mapdl.cases import Case
from orchestrator.mapdl.solver import Solver
from orchestrator.models.plastic.facets import Facets
from orchestrator.models.structure.elastic import ElasticAnalysis, ElasticModel
from orchestrator.models.structure.members import COMPRESSION
from orchestrator.models.structure.structure import Structure
from orchestrator.models.superposed.bare import BareFrame
from orchestrator.models.superposed.compatibility import Compatibility, Plan
from orchestrator.models.superposed.slack import SlackLinks
from orchestrator.models.superposed.steps import (
    TOLERANCE,
    Step,
    disagreement,
    loaded,
    solve_steps,
    solve_steps_beside,
)

# A member's own stiffness is worked out from its section, and the solver's shear area may differ.
RECIPROCITY = 0.02
RECIPROCAL_MEMBERS = 100
# Fixed-end forces rest on that stiffness too.
LOCKED_IN = 0.01
# With more basic forces, a mechanism's deformations can take thousands of load steps, each slow.
MANY_FORCES = 1200
DEFORMATIONS_AT_ONCE = 64
# A deformation that leaves no more than this share of its held force stresses nothing.
DETERMINATE = 1e-11


class _Opening(NamedTuple):
    """The solver's forces under the loads."""

    patterns: list[Floats]
    check: Step
    checked: Floats
    own_solutions: Sequence[Floats]
    """By load case, the section forces under the loads as they were given."""


class Influences:
    """At the mean stiffness, forces are `amplitudes @ elastic - deformations @ reliefs(facets)`.

    The self-equilibrated nodal loads that deform a member give self-stresses, fetched as needed.
    Those that follow from others by compatibility are summed instead. In a large model all come
    from the displacement method, provided that the solver agrees with it on every member.

    Each answer is moved to the nearest forces in exact equilibrium. Then a mechanism makes the
    reliefs of its facets dependent to double precision, whatever the solver's rounding.
    """

    def __init__(self, structure: Structure, facets: Facets, solver: Solver) -> None:
        self._structure, self._facets, self._solver = structure, facets, solver
        self.framework = structure.at_means
        count = self.framework.statics.matrix.shape[1]
        self.elastic = np.zeros((0, count))
        self.known = np.zeros(len(structure.profiles), dtype=bool)
        """By member."""
        self.warnings: list[str] = []
        self._stresses = np.zeros((0, count))
        self._rows = np.zeros(count, dtype=int)
        self._owners = np.nonzero(self.framework.exists)[0]
        self._compatibility = Compatibility(self.framework)
        self._one_way = np.flatnonzero(structure.limits.senses)

    def fetch(self, members: Iterable[int]) -> None:
        """Get these members' data together. The first also gets and checks the loads'."""
        missing = [k for k in {*members, *self._one_way.tolist()} if not self.known[k]]
        if self.elastic.size and not missing:
            return
        columns = np.flatnonzero(np.isin(self._owners, missing))
        self._make_room(columns)
        if self._theory:
            self._by_theory(self._theory, columns)
        else:
            self._by_solver(columns)
        self.known[missing] = True

    @property
    def takes_launches(self) -> bool:
        """Whether further members' data do, so that many are better asked for at once."""
        return self._theory is None

    def reliefs(self, facets: Ints) -> Floats:
        """The basic forces that a unit deformation of each facet takes away."""
        matrix = self._facets.matrix(facets)
        entries = matrix.data, self._rows[matrix.indices], matrix.indptr
        shape = len(facets), len(self._stresses)
        return np.asarray(sparse.csr_array(entries, shape) @ self._stresses)

    def on_facets(self, facets: Ints, amplitudes: Floats | None = None) -> Floats:
        """By pattern, these facets' forces in the intact structure.

        All links act, but for those that are slack under `amplitudes`, if any are given.
        """
        elastic = self.elastic if amplitudes is None else self.intact(amplitudes)
        own = (self._facets.matrix(facets) @ elastic.T).T
        return np.asarray(own + self._facets.span_terms(self.framework, facets))

    def coupling(self, facets: Ints) -> Floats:
        """The force that each facet (row) loses by a unit deformation of each (column)."""
        return np.asarray(self._facets.matrix(facets) @ self.reliefs(facets).T)

    @cached_property
    def bare(self) -> BareFrame | None:
        deck = self._structure.definition.deck
        return BareFrame(self._structure, deck) if deck and deck.has_rigid_parts else None

    def restrained(self, amplitudes: Floats) -> Floats:
        """The basic forces from which a step under these loads starts.

        Beside rigid parts, the deck's loads cannot be applied again, so their forces are given.
        """
        start = self.framework.fixed_end_forces
        if self.bare:
            self.fetch(())
            start = np.where(self._structure.loads.added[:, None], start, self.elastic)
        return np.asarray(amplitudes @ start)

    def gaps(self, amplitudes: Floats) -> Floats:
        """By basic force, the deformation that leaves one-way links slack in the intact structure.

        All are zero if slack links alone would have to carry these loads.
        """
        gaps = np.zeros(len(self._rows))
        if self._one_way.size:
            self.fetch(())
            columns, signs, links = self._links
            found = links.gaps(signs * (amplitudes @ self.elastic[:, columns]))
            gaps[columns] = 0 if links.leave_a_mechanism(found > 0) else signs * found
        return gaps

    def intact(self, amplitudes: Floats) -> Floats:
        """Like `elastic`, but without the one-way links that are slack under these amplitudes."""
        if not (slack := np.flatnonzero(self.gaps(amplitudes))).size:
            return self.elastic
        stresses = self._stresses[self._rows[slack]]
        gaps = np.linalg.solve(stresses[:, slack].T, self.elastic[:, slack].T).T
        return np.asarray(self.elastic - gaps @ stresses)

    @cached_property
    def _links(self) -> tuple[Ints, Floats, SlackLinks]:
        """The basic force of each one-way link, and the sign at which it goes slack."""
        columns = self.framework.columns[self._one_way, 0]
        signs = -self._structure.limits.senses[self._one_way].astype(float)
        coupling = self._stresses[np.ix_(self._rows[columns], columns)] * np.outer(signs, signs)
        return columns, signs, SlackLinks(coupling, self.framework.stiffness.diagonal()[columns])

    @property
    def unit(self) -> float:
        """Each step is solved at a realistic size, where a nonlinearity would show."""
        return self._structure.limits.median

    def _make_room(self, columns: Ints) -> None:
        count = int(self.known[self._owners].sum())
        self._rows[columns] = count + np.arange(len(columns))
        if (needed := count + len(columns)) > len(self._stresses):
            rows = min(max(needed, count * 3 // 2), len(self._rows))
            self._stresses, kept = np.zeros((rows, len(self._rows))), self._stresses[:count]
            self._stresses[:count] = kept

    def _by_solver(self, columns: Ints) -> None:
        plan = self._compatibility.plan(columns)
        steps = [self._deforming(column[None], np.ones(1)) for column in plan.asked]
        # One further step, with all the deformations that are not solved, checks their sums.
        weights = _unrelated(len(plan.summed))
        steps += [self._deforming(plan.summed, weights)] if weights.size else []
        forces, opening = self._solve(steps, plan.asked)
        self._keep(plan.asked, forces)
        if weights.size:
            self._sum(plan, weights, forces[-1])
        self._check_reciprocity(np.unique(self._owners[columns])[:RECIPROCAL_MEMBERS].tolist())
        if opening:
            self._open(opening)

    def _by_theory(self, theory: ElasticModel, columns: Ints) -> None:
        """In the first request the solver strains every member at once, and theory must agree."""
        for start in range(0, len(columns), DEFORMATIONS_AT_ONCE):
            part = columns[start : start + DEFORMATIONS_AT_ONCE]
            stresses = self._theoretical(theory, self.framework.stiffness[part].toarray())
            stressing = np.abs(stresses).max(axis=1) > DETERMINATE * self._compatibility.peaks[part]
            self._stresses[self._rows[part]] = stresses * stressing[:, None]
        if self.elastic.size:
            return
        everywhere = np.arange(len(self._rows))
        signs = np.sign(np.sin((everywhere + 1.0) ** 2))
        check = self._deforming(everywhere, signs * _unrelated(len(everywhere)))
        kept = self._stresses[self._rows[columns], columns] / self._compatibility.peaks[columns]
        (solved,), opening = self._solve([check], columns[kept > TOLERANCE])
        misfits = self._theoretical(theory, check.restrained) - solved
        if np.abs(misfits).max() > TOLERANCE * self.unit:
            self._theory = None
            self._stresses[self._rows[columns]] = 0
        if self._theory is None and columns.size:
            self._by_solver(columns)
        elif opening:
            self._open(opening)

    def _theoretical(self, theory: ElasticModel, restrained: Floats) -> Floats:
        return self.framework.statics.balanced(theory.forces(0.0, restrained.T).T)

    @cached_property
    def _theory(self) -> ElasticModel | None:
        """The displacement method, for a large model of members alone."""
        structure, framework = self._structure, self.framework
        if len(self._rows) <= MANY_FORCES or self.bare or not framework.stiffness_is_whole.all():
            return None
        return ElasticAnalysis(structure).at(structure.space.means, framework)

    def _solve(self, steps: list[Step], stressing: Ints) -> tuple[list[Floats], _Opening | None]:
        """The first request also has the loads. A bar among those `stressing` is removed in it."""
        if self.elastic.size:
            return solve_steps(self._solver, steps), None
        opening, deck = self._opening_steps(stressing.tolist()), self._structure.definition.deck
        forces, spans = solve_steps_beside(self._solver, [*steps, *opening], self._span_cases())
        own = list(deck.ends_at_means) if deck else [response.ends for response in spans]
        return forces[: len(steps)], _Opening(forces[len(steps) : -1], opening[-1], forces[-1], own)

    def _sizes(self, columns: Ints) -> Floats:
        return np.asarray(self.unit / self._compatibility.peaks[columns])

    def _deforming(self, columns: Ints, weights: Floats) -> Step:
        framework = self.framework
        restrained = (weights * self._sizes(columns)) @ framework.stiffness[columns]
        return Step(framework, np.zeros(len(framework.loads)), restrained)

    def _keep(self, columns: Ints, forces: Sequence[Floats]) -> None:
        """The first of these `forces` are those of each deformation's own step."""
        rows, sizes = self._rows[columns], self._sizes(columns)
        for row, size, found in zip(rows, sizes, forces, strict=False):
            self._stresses[row] = self.framework.statics.balanced(found / size)

    def _sum(self, plan: Plan, weights: Floats, solved: Floats) -> None:
        """Sums hold only if the solver's members are as stiff as their sections imply."""
        stresses = plan.shares @ self._stresses[self._rows[plan.sources]]
        self._stresses[self._rows[plan.summed]] = stresses
        misfits = (weights * self._sizes(plan.summed)) @ stresses - solved
        if np.abs(misfits).max() > TOLERANCE * self.unit:
            self._compatibility.spares_solves = False
            steps = [self._deforming(column[None], np.ones(1)) for column in plan.summed]
            self._keep(plan.summed, solve_steps(self._solver, steps))

    def _span_cases(self) -> list[Case]:
        """The model under its span loads as they were given, unless a deck has solved that."""
        at_means = self._structure.case(self._structure.space.means)
        return [] if self.framework.model.host or at_means.span_loads is None else [at_means]

    def _opening_steps(self, asked: Sequence[int]) -> list[Step]:
        """Each pattern, and then all of them in reverse with a bar removed, if there is one."""
        framework, sizes = self.framework, self._structure.loads.typical
        check = loaded(framework, -sizes * _unrelated(len(sizes)))
        bars = [k for k in asked if framework.model.mesh.bars[self._owners[k]]][:1]
        check.restrained[bars] = 0.3 * self.unit
        check = Step(
            framework, check.amplitudes, check.restrained, tuple(self._owners[bars].tolist())
        )
        return [*(loaded(framework, row) for row in np.diag(sizes)), check]

    def _open(self, opening: _Opening) -> None:
        patterns, check, solved, own_solutions = opening
        framework, sizes = self.framework, self._structure.loads.typical
        rows = zip(patterns, sizes, framework.loads, strict=True)
        self.elastic = np.array([framework.statics.balanced(q / s, loads) for q, s, loads in rows])
        summed = check.amplitudes @ self.elastic
        for column in framework.columns[list(check.removed), 0]:
            stress = self._stresses[self._rows[column]]
            summed = summed + (check.restrained - summed)[column] / stress[column] * stress
        # Loads that sit on supports leave forces of mere rounding.
        size = max(np.abs(summed).max(), TOLERANCE * np.abs(check.loads).max(), 1e-300)
        if (misfits := np.abs(summed - solved) / size).max() > TOLERANCE:
            raise disagreement(
                framework.model,
                f"the force in member {self._member_id(misfits)} under all loads differs by "
                f"{misfits.max():.1%} from the sum of its parts",
            )
        if self.bare:
            self._take_own_forces(self.bare)
        for case, ends in enumerate(own_solutions):
            self._check_own_solution(ends, case)

    def _take_own_forces(self, bare: BareFrame) -> None:
        structure, framework = self._structure, self.framework
        assert structure.definition.deck is not None
        varied = (structure.space.names[column] for column in structure.model_columns)
        names = dict.fromkeys([*structure.definition.deck.stiffening, *varied])
        if names and not structure.ductile:
            members = "members with a residual" if structure.sheds else "brittle members"
            raise StudyError(
                f"structure.deck: has {members} beside parts that never fail, and how they "
                f"share the loads may change with {' and '.join(names)}; fix that at its mean"
            )
        for pattern in np.flatnonzero(~structure.loads.added).tolist():
            loads, start = framework.loads[pattern], framework.fixed_end_forces[pattern]
            forces = start + bare.forces(loads - framework.equilibrium @ start)
            self.elastic[pattern] = framework.statics.balanced(forces, loads)

    def _check_reciprocity(self, members: Sequence[int]) -> None:
        """By Maxwell's theorem, two deformations do the same work on each other's forces."""
        columns = np.flatnonzero(np.isin(self._owners, members) & self.framework.stiffness_is_whole)
        works = self._stresses[np.ix_(self._rows[columns], columns)]
        scales = np.sqrt(self.framework.stiffness.diagonal()[columns])
        misfits = np.zeros(len(self._rows))
        misfits[columns] = np.abs((works - works.T) / np.outer(scales, scales)).max(1, initial=0)
        if misfits.max() > RECIPROCITY:
            raise disagreement(
                self.framework.model,
                f"member {self._member_id(misfits)} is not as stiff as its section implies, "
                f"for its forces are {misfits.max():.1%} from reciprocal",
            )

    def _check_own_solution(self, ends: Floats, case: int) -> None:
        """The model under its loads as they were given, against their equivalent nodal forces."""
        structure, deck = self._structure, self._structure.definition.deck
        amplitudes = structure.loads.at_means(case)
        own = self.framework.basic(ends)
        applied = amplitudes * ~structure.loads.added
        summed = applied @ (self.elastic if deck and deck.solved_two_way else self.intact(applied))
        if self.bare:
            unbalanced = self.framework.equilibrium @ own - applied @ self.framework.loads
            if (passed := self.framework.drilling_part(unbalanced)) is not None:
                own = own - self.bare.forces(passed)
        size = max(np.abs(own).max(), np.abs(amplitudes @ self.framework.loads).max() * TOLERANCE)
        # Against its capacity, since the moments in a frame are small beside its N times lever.
        limits = structure.limits.means[structure.limits.slots[:, [0, 2, 3, 3, 4, 4]]]
        pushing = structure.limits.senses < 0
        limits[pushing, 0] = structure.limits.means[structure.limits.slots[pushing, COMPRESSION]]
        scales = np.minimum(limits[self.framework.exists], max(size, 1e-300))
        misfits = np.abs(own - summed) / scales * self.framework.stiffness_is_whole
        if misfits.max() <= LOCKED_IN or self.warnings:
            return
        member = self._member_id(misfits)
        if deck is None:
            symptom = f"member {member} does not carry its span load as beam theory has it"
            raise disagreement(self.framework.model, symptom)
        cause = (
            "forces that its loads do not explain (temperature, settlement, prestress), most of "
            f"all in element {member}"
        )
        if not structure.ductile:
            harm = "buckle members with a residual" if structure.sheds else "break brittle members"
            raise StudyError(
                f"structure.deck: has {cause}, which {harm}. State failure as "
                'limit states on parameter("NAME") instead.'
            )
        if structure.study.layout.large_displacements:
            note = f"The deck has {cause}. They are left out, although they can hasten buckling."
            self.warnings.append(Reservation(note, "the deck's locked-in forces are left out"))
            return
        self.warnings.append(
            f"The deck has {cause}. They do not change plastic collapse, but first failures and "
            "sequences ignore them."
        )

    def _member_id(self, misfits: Floats) -> int:
        return self._structure.mesh.member_ids[int(self._owners[misfits.argmax()])]


def _unrelated(count: int) -> Floats:
    """Weights from 1 to 2, in steps of the golden ratio, so that no symmetry cancels an error."""
    return np.asarray(1 + np.arange(1, count + 1) * 0.618034 % 1)
