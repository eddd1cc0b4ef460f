"""The elastic analyses of damage states: superposed, or with the failed bars removed in the solver.

For a linear structure the two give the same forces.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from orchestrator.arrays import Bools, Floats, Ints
from orchestrator.mapdl.solver import Solver
from orchestrator.models.plastic.analysis import LimitAnalysis
from orchestrator.models.structure.elastic import ElasticAnalysis
from orchestrator.models.structure.framework import Framework
from orchestrator.models.superposed.damage import (
    ROUNDING,
    RemovalErrors,
    damaged_forces,
    damaged_steps,
    with_bars_killed,
)
from orchestrator.models.superposed.influences import Influences
from orchestrator.models.superposed.model import FIRST_FETCH
from orchestrator.models.superposed.own_models import changes_forces, theory_misfit
from orchestrator.models.superposed.steps import TOLERANCE, Step, solve_steps

# All influence data take about as many solves as the structure is redundant, but their memory grows
# with the square of this.
MEMBERS_AT_ONCE = 1000


@dataclass(frozen=True)
class LoadedState:
    """Analyses with the facets `failed`. Each has a row in the other arrays."""

    failed: Ints
    held: Floats
    amplitudes: Floats
    shaping: Floats
    """The values of `StateAnalyses.columns`."""


class StateAnalyses:
    """With `by_solver`, every state that has a failed bar or a model of its own is solved."""

    def __init__(
        self, analysis: LimitAnalysis, influences: Influences, solver: Solver, by_solver: bool
    ) -> None:
        self._structure, self._facets = analysis.structure, analysis.facets
        self._influences, self._solver, self._by_solver = influences, solver, by_solver
        varies = by_solver or changes_forces(self._structure)
        self.columns = self._structure.model_columns if varies else []
        """The columns of x that give each analysis a model of its own."""

    def forces(self, states: Sequence[LoadedState], facets: Ints) -> list[Floats]:
        """For each state, the forces on `facets` by analysis."""
        if self.columns:
            return self._of_own_models(states, facets, self._theory)
        self._fetch(states)
        return self._of_one_model(states, facets, [self._needs_solver(s) for s in states])

    def solved_forces(self, states: Sequence[LoadedState], facets: Ints) -> list[Floats]:
        """The same, with the solver removing every failed bar."""
        if self.columns:
            return self._of_own_models(states, facets, None)
        return self._of_one_model(states, facets, [any(self._are_bars(s.failed)) for s in states])

    def can_be_checked(self, state: LoadedState) -> bool:
        """Whether `solved_forces` is an independent check of `forces` for it."""
        if self.columns:
            theory = self._theory
            return (
                theory is not None and self._least_stiffness(state, theory) > ROUNDING / TOLERANCE
            )
        superposed = any(self._are_bars(state.failed)) and not self._by_solver
        return superposed and self._errors(state).can_be_checked

    @cached_property
    def _theory(self) -> ElasticAnalysis | None:
        """None where it misses the solver's forces, as it may beside shells or in deep beams."""
        if self._by_solver:
            return None
        theory = ElasticAnalysis(self._structure)
        misfit = theory_misfit(self._structure, theory, self._influences.unit, self._solver)
        return theory if misfit <= TOLERANCE else None

    def _least_stiffness(self, state: LoadedState, theory: ElasticAnalysis) -> float:
        """Against any deformation of the failed facets, as a share of their members' own.

        Near a mechanism it vanishes, and its inverse magnifies the rounding of the solver's forces.
        """
        if not state.failed.size:
            return 1.0
        x = self._point(state.shaping[0])
        framework, matrix = self._structure.framework(x), self._facets.matrix(state.failed)
        sets = (matrix @ framework.stiffness).toarray()
        coupling = matrix @ theory.at(x, framework).forces(0.0, sets.T)
        scales = np.sqrt((matrix @ sets.T).diagonal())
        return float(np.linalg.eigvalsh(coupling / np.outer(scales, scales))[0])

    def _point(self, shaping: Floats) -> Floats:
        x = self._structure.space.means.copy()
        x[self.columns] = shaping
        return x

    def _fetch(self, states: Sequence[LoadedState]) -> None:
        """The influence data of a round of states, in one launch."""
        bars = self._structure.mesh.bars
        if self._by_solver and bars.all():
            return
        members = {k for state in states for k in self._facets.members(state.failed).tolist()}
        few = self._structure.statics.redundancy <= FIRST_FETCH and len(bars) <= MEMBERS_AT_ONCE
        self._influences.fetch(range(len(bars)) if few or len(bars) <= FIRST_FETCH else members)

    def _needs_solver(self, state: LoadedState) -> bool:
        if not any(self._are_bars(state.failed)):
            return False
        return self._by_solver or self._errors(state).needs_solver

    def _errors(self, state: LoadedState) -> RemovalErrors:
        framework, bars = self._influences.framework, state.failed[self._are_bars(state.failed)]
        columns = framework.columns[self._facets.members(bars), 0]
        stiffness = framework.stiffness.diagonal()[columns]
        return RemovalErrors.of(self._influences.reliefs(bars), columns, stiffness)

    def _of_one_model(
        self, states: Sequence[LoadedState], facets: Ints, kills: Sequence[bool]
    ) -> list[Floats]:
        data = self._influences
        given = [(data, self._facets, s.amplitudes, s.failed, s.held) for s in states]
        steps = [
            step
            for arguments, kill in zip(given, kills, strict=True)
            if kill
            for step in damaged_steps(*arguments)
        ]
        solved, found = iter(solve_steps(self._solver, steps)), []
        matrix, spans = self._facets.matrix(facets), self._facets.span_terms(data.framework, facets)
        for state, arguments, kill in zip(states, given, kills, strict=True):
            count = len(state.amplitudes)
            basic = np.array(list(islice(solved, count))) if kill else damaged_forces(*arguments)
            found.append(np.asarray(basic @ matrix.T + state.amplitudes @ spans))
        return found

    def _of_own_models(
        self, states: Sequence[LoadedState], facets: Ints, theory: ElasticAnalysis | None
    ) -> list[Floats]:
        if theory:
            # A state at a time, so that its models need not be kept.
            return [self._by_theory(state, facets, theory) for state in states]
        plans = [self._plan(state, self._are_bars(state.failed)) for state in states]
        solved = iter(solve_steps(self._solver, [step for plan in plans for step in plan.steps]))
        return [self._summed(plan, lambda step: next(solved), facets) for plan in plans]

    def _by_theory(self, state: LoadedState, facets: Ints, theory: ElasticAnalysis) -> Floats:
        plan = self._plan(state, np.zeros(len(state.failed), dtype=bool))
        models = {framework: theory.at(x, framework) for framework, x in plan.points.items()}

        def analyse(step: Step) -> Floats:
            loads = (step.amplitudes @ step.framework.loads) @ theory.motions
            return models[step.framework].forces(loads, step.restrained)

        return self._summed(plan, analyse, facets)

    def _plan(self, state: LoadedState, killed: Bools) -> "_Plan":
        """Each model also gets a step for the deformation of each facet that is not `killed`."""
        plan = _Plan(state.failed[~killed], state.held[:, ~killed], [], [], {})
        matrix, first = self._facets.matrix(plan.deformed), dict[Framework, int]()
        for amplitudes, held, values in zip(
            state.amplitudes[:, None], state.held[:, None, killed], state.shaping, strict=True
        ):
            x = self._point(values)
            framework = self._structure.framework(x)
            restrained = amplitudes @ framework.fixed_end_forces
            (step,) = with_bars_killed(
                framework, self._facets, amplitudes, restrained, state.failed[killed], held
            )
            if framework not in first:
                first[framework], plan.points[framework] = len(plan.steps), x
                sets = (matrix @ framework.stiffness).toarray()
                sets *= self._influences.unit / np.abs(sets).max(axis=1, keepdims=True)
                plan.steps.extend(
                    Step(framework, 0 * amplitudes[0], row, step.removed) for row in sets
                )
            plan.analyses.append((len(plan.steps), first[framework]))
            plan.steps.append(step)
        return plan

    def _summed(self, plan: "_Plan", analyse: Callable[[Step], Floats], facets: Ints) -> Floats:
        """Each analysis's loads, with the deformations that leave the held forces."""
        count, all_facets = len(plan.deformed), np.r_[plan.deformed, facets]
        found = np.array(list(map(analyse, plan.steps))) @ self._facets.matrix(all_facets).T
        rows = []
        for (k, first), held in zip(plan.analyses, plan.held, strict=True):
            step, reliefs = plan.steps[k], found[first : first + count]
            spans = step.amplitudes @ self._facets.span_terms(step.framework, all_facets)
            forces = found[k] + spans
            sizes = np.linalg.lstsq(reliefs[:, :count].T, forces[:count] - held, rcond=1e-12)[0]
            rows.append((forces - sizes @ reliefs)[count:])
        return np.array(rows)

    def _are_bars(self, facets: Ints) -> Bools:
        return np.asarray(self._structure.mesh.bars[self._facets.members(facets)])


@dataclass(frozen=True)
class _Plan:
    """The load steps of one state whose analyses have models of their own."""

    deformed: Ints
    held: Floats
    steps: list[Step]
    analyses: list[tuple[int, int]]
    """For each, the position of its loaded step, and of the first deformation of its model."""
    points: dict[Framework, Floats]
