"""Influence data: the basic forces under each load pattern, and under a deformation of a member."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from orchestrator.arrays import Floats, Ints
from orchestrator.errors import Reservation, StudyError
from orchestrator.mapdl.cases import Case
from orchestrator.mapdl.solver import Solver
from orchestrator.models.plastic.facets import Facets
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


class Influences:
    """At the mean stiffness, forces are `amplitudes @ elastic - deformations @ reliefs(facets)`.

    The self-equilibrated nodal loads that deform a member give self-stresses, fetched as needed.
    Those that follow from others by compatibility are summed instead.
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
        """Get these members' data in one request. The first also gets and checks the loads'."""
        missing = [k for k in {*members, *self._one_way.tolist()} if not self.known[k]]
        if self.elastic.size and not missing:
            return
        columns = np.flatnonzero(np.isin(self._owners, missing))
        plan = self._compatibility.plan(columns)
        steps = [self._deforming(column[None], np.ones(1)) for column in plan.asked]
        # One further step, with all the deformations that are not solved, checks their sums.
        weights = _unrelated(len(plan.summed))
        steps += [self._deforming(plan.summed, weights)] if weights.size else []
        opening = [] if self.elastic.size else self._opening_steps(plan.asked.tolist())
        spans = self._span_cases() if opening else []
        forces, responses = solve_steps_beside(self._solver, [*steps, *opening], spans)
        self._rows[columns] = len(self._stresses) + np.arange(len(columns))
        self._stresses = np.pad(self._stresses, ((0, len(columns)), (0, 0)))
        self._keep(plan.asked, forces)
        if weights.size:
            self._sum(plan, weights, forces[len(plan.asked)])
        self.known[missing] = True
        self._check_reciprocity(sorted(missing)[:RECIPROCAL_MEMBERS])
        if opening:
            self._open(opening[-1], forces[len(steps) :])
            deck = self._structure.definition.deck
            own = deck.ends_at_means if deck else [response.ends for response in responses]
            for case, ends in enumerate(own):
                self._check_own_solution(ends, case)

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

    def _sizes(self, columns: Ints) -> Floats:
        return np.asarray(self.unit / self._compatibility.peaks[columns])

    def _deforming(self, columns: Ints, weights: Floats) -> Step:
        framework = self.framework
        restrained = (weights * self._sizes(columns)) @ framework.stiffness[columns]
        return Step(framework, np.zeros(len(framework.loads)), restrained)

    def _keep(self, columns: Ints, forces: Sequence[Floats]) -> None:
        """The first of these `forces` are those of each deformation's own step."""
        for row, size, found in zip(
            self._rows[columns], self._sizes(columns), forces, strict=False
        ):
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

    def _open(self, check: Step, forces: Sequence[Floats]) -> None:
        *patterns, solved = forces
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
