"""How a truss with cracked bars responds to the patterns of a load cycle.

A pair of forces on the nodes of a bar gives a self-stress. For each cracked bar, so much of its
self-stress is superposed that no cracked bar has a force, which is exact for a linear truss.
"""

from collections.abc import Collection, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from orchestrator.arrays import Floats
from orchestrator.mapdl.cases import Case, Response
from orchestrator.mapdl.solver import Solver
from orchestrator.models.structure.framework import Framework
from orchestrator.models.superposed.damage import RemovalErrors
from orchestrator.models.superposed.model import FIRST_FETCH
from orchestrator.models.superposed.steps import Step

# Bounds the memory that the solver's answers take.
FORCES_AT_ONCE = 2_000_000

Cracked = frozenset[int]


class Responses(NamedTuple):
    """A row for each loading."""

    forces: Floats
    """By bar."""
    moves: Floats
    """By node and direction; of no node unless displacements were asked for."""

    def combined(self, weights: Floats) -> "Responses":
        return Responses(weights @ self.forces, np.tensordot(weights, self.moves, 1))


class CrackedTruss:
    """`patterns` are nodal loads, by pattern, node and direction."""

    def __init__(
        self, framework: Framework, patterns: Floats, displacements: bool, solver: Solver
    ) -> None:
        self._framework, self._patterns, self._solver = framework, patterns, solver
        self._displacements = displacements
        self._stiffness = framework.stiffness.diagonal()
        self._intact: Responses | None = None
        self._reliefs: dict[int, Responses] = {}
        """By bar, what a unit gap in it takes away."""
        self._fetch_size = FIRST_FETCH

    def solved(self, asked: Sequence[tuple[Cracked, Floats]]) -> Iterator[Responses]:
        """With the cracked bars removed in the solver, under each row of pattern weights."""
        model = self._framework.model
        steps = max((len(weights) for _, weights in asked), default=1)
        size = max(FORCES_AT_ONCE // (steps * len(self._stiffness)), 1)
        for start in range(0, len(asked), size):
            part = asked[start : start + size]
            cases = [
                Case(model, loads, None, tuple(sorted(cracked)), displacements=self._displacements)
                for cracked, weights in part
                for loads in np.tensordot(weights, self._patterns, 1)
            ]
            found = iter(self._solver.run(cases))
            yield from (self._gathered(list(islice(found, len(weights)))) for _, weights in part)

    def fetch(self, bars: Collection[int]) -> None:
        """Get in one launch the self-stresses of these bars, and of those likely to follow."""
        count, missing = len(self._stiffness), set(bars) - self._reliefs.keys()
        if self._intact is not None and not missing:
            return
        if count <= FIRST_FETCH:
            missing = set(range(count))
        elif self._intact is not None:
            stresses = np.abs(self._intact.forces).max(axis=0) / self._framework.model.area
            unknown = (k for k in np.argsort(-stresses).tolist() if k not in self._reliefs)
            missing.update(islice(unknown, self._fetch_size))
            self._fetch_size *= 4
        statics = self._framework.statics
        # A bar that equilibrium cannot spare has no self-stress, and ends a cascade when it cracks.
        self._solve_intact([k for k in sorted(missing) if statics.mechanism((), k) is None])

    def errors(self, cracked: Cracked) -> RemovalErrors:
        """Like `superposed`, it needs `fetch` to have had these bars."""
        if not (bars := sorted(cracked)):
            return RemovalErrors(0.0, 0.0)
        return RemovalErrors.of(self._reliefs_of(bars).forces, bars, self._stiffness[bars])

    def superposed(self, cracked: Cracked) -> Responses:
        """By pattern."""
        assert self._intact is not None
        if not (bars := sorted(cracked)):
            return self._intact
        reliefs = self._reliefs_of(bars)
        gaps = np.linalg.solve(reliefs.forces[:, bars].T, self._intact.forces[:, bars].T).T
        lost = reliefs.combined(np.asarray(gaps, dtype=float))
        return Responses(self._intact.forces - lost.forces, self._intact.moves - lost.moves)

    def _reliefs_of(self, bars: Sequence[int]) -> Responses:
        return Responses(*map(np.vstack, zip(*(self._reliefs[k] for k in bars), strict=True)))

    def _solve_intact(self, bars: Sequence[int]) -> None:
        """Each answer is moved to exact equilibrium, so that a bar without force has none."""
        framework, statics = self._framework, self._framework.statics
        size, unloaded = np.abs(self._patterns).max() or 1.0, np.zeros(len(framework.loads))
        steps = [
            Step(framework, unloaded, size * np.eye(1, len(self._stiffness), k)[0]) for k in bars
        ]
        cases = [step.case(self._displacements) for step in steps]
        if self._intact is None:
            cases += [
                Case(framework.model, loads, displacements=self._displacements)
                for loads in self._patterns
            ]
        found = self._solver.run(cases)
        for bar, step, response in zip(bars, steps, found, strict=False):
            own = statics.balanced(step.forces(response))[None], self._gathered([response]).moves
            self._reliefs[bar] = Responses(*(part * self._stiffness[bar] / size for part in own))
        if self._intact is None:
            forces, moves = self._gathered(found[len(steps) :])
            loads = self._patterns.reshape(len(forces), -1) * framework.load_units
            self._intact = Responses(np.array(list(map(statics.balanced, forces, loads))), moves)

    def _gathered(self, responses: Sequence[Response]) -> Responses:
        nodes = slice(None if self._displacements else 0)
        return Responses(
            np.array([response.ends[:, 0, 0] for response in responses]),
            np.array([response.displacements[nodes, :3] for response in responses]),
        )
