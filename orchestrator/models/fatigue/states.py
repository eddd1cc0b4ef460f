"""The stress ranges of each damage state, and the four criteria of system failure."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import eigsh

from orchestrator.arrays import Floats
from orchestrator.errors import StudyError
from orchestrator.mapdl.solver import Solver
from orchestrator.models.fatigue.cycle import load_cycle
from orchestrator.models.fatigue.responses import Cracked, CrackedTruss, Responses
from orchestrator.models.structure.structure import Structure
from orchestrator.study.failure import Failure
from orchestrator.study.fatigue import Fatigue

DENSE_UP_TO = 400


@dataclass(frozen=True)
class State:
    """Either the criterion by which the system has failed, or each bar's stress range."""

    criterion: str | None
    ranges: Floats


class DamageStates:
    """A state is analysed once, when a sample first reaches it.

    With `by_solver` the solver removes its cracked bars. Otherwise it is superposed, if it can be.
    """

    def __init__(
        self,
        failure: Failure,
        fatigue: Fatigue,
        structure: Structure,
        solver: Solver,
        by_solver: bool,
    ) -> None:
        self._structure, self._fatigue, self._by_solver = structure, fatigue, by_solver
        self._max_displacement = failure.max_displacement
        self._cycle = load_cycle(fatigue, structure)
        self._model = structure.at_means.model
        self._truss = CrackedTruss(
            structure.at_means, self._cycle.patterns, bool(failure.max_displacement), solver
        )
        self._intact_condition = self._condition(frozenset())
        self.known: dict[Cracked, State] = {}

    def solve(self, wanted: Iterable[Cracked]) -> None:
        standing = []
        for cracked in sorted(set(wanted) - self.known.keys(), key=sorted):
            if criterion := self._instability(cracked):
                self.known[cracked] = State(criterion, np.zeros(0))
            else:
                standing.append(cracked)
        self._analyse(standing)
        if self.known[frozenset()].criterion:
            raise StudyError("failure.max_displacement: the intact structure exceeds it; raise it")

    def disagreements(self, sequences: Sequence[Sequence[int]]) -> list[list[float]]:
        """For each superposed state on each sequence of bars, by what share the solver differs.

        It removes the cracked bars, and is given only the moments of the cycle that decide.
        """
        stages = [
            [(frozenset(bars[:k]), bars[k : k + 1]) for k in range(1, len(bars) + 1)]
            for bars in sequences
        ]
        following: dict[Cracked, list[int]] = {}
        for cracked, bars in chain(*stages):
            following.setdefault(cracked, []).extend(bars)
        ours = {
            cracked: self._truss.superposed(cracked)
            for cracked in following
            if not self._by_solver and self.known[cracked].ranges.size
            if self._truss.errors(cracked).can_be_checked
        }
        asked = [(c, self._deciding(responses, following[c])) for c, responses in ours.items()]
        shares = {
            cracked: self._difference(ours[cracked], weights, solved)
            for (cracked, weights), solved in zip(asked, self._truss.solved(asked), strict=True)
        }
        return [[shares[cracked] for cracked, _ in path if cracked in shares] for path in stages]

    def _deciding(self, by_pattern: Responses, bars: list[int]) -> Floats:
        """The moments of the extreme forces in these bars, and of the largest displacement."""
        positions = self._cycle.positions
        forces, moves = by_pattern.combined(positions)
        rows = [*forces[:, bars].argmin(axis=0), *forces[:, bars].argmax(axis=0)]
        if moves.size:
            rows.append(np.linalg.norm(moves, axis=-1).max(axis=1).argmax())
        return np.asarray(positions[np.unique(rows)])

    def _difference(self, by_pattern: Responses, weights: Floats, solved: Responses) -> float:
        """As a share of the largest stress in the cycle, or of `max_displacement`."""
        area, ours = self._model.area, by_pattern.combined(weights)
        largest = np.abs(self._cycle.positions @ by_pattern.forces / area).max()
        shares = [np.abs((ours.forces - solved.forces) / area).max() / max(largest, 1e-300)]
        if self._max_displacement:
            shares.append(np.abs(ours.moves - solved.moves).max() / self._max_displacement)
        return float(np.max(shares))

    def _analyse(self, states: list[Cracked]) -> None:
        if states and not self._by_solver:
            self._truss.fetch(set().union(*states))
            for cracked in states:
                if not self._truss.errors(cracked).needs_solver:
                    self.known[cracked] = self._state(self._truss.superposed(cracked))
        each = np.eye(len(self._cycle.patterns))
        asked = [(cracked, each) for cracked in states if cracked not in self.known]
        for (cracked, _), responses in zip(asked, self._truss.solved(asked), strict=True):
            self.known[cracked] = self._state(responses)

    def _state(self, by_pattern: Responses) -> State:
        forces, moves = by_pattern.combined(self._cycle.positions)
        ranges, limit = np.ptp(forces, axis=0) / self._model.area, self._max_displacement
        ranges[ranges <= max(self._fatigue.threshold, 1e-6 * ranges.max())] = 0
        too_far = limit and np.linalg.norm(moves, axis=-1).max() > limit
        return State("displacement" if too_far else None, ranges)

    def _instability(self, cracked: Cracked) -> str | None:
        """The paper's first three criteria (section 3.2), which need no solve."""
        if not cracked:
            return None
        mesh, statics = self._structure.mesh, self._structure.statics
        bars = np.bincount(
            np.delete(mesh.ends, list(cracked), axis=0).ravel(), minlength=len(mesh.node_ids)
        )
        if (bars < (~mesh.fixed[:, :3]).sum(axis=1)).any():
            return "local instability"
        if len(cracked) > statics.redundancy:
            return "global instability"
        order = sorted(cracked)
        singular = any(
            statics.mechanism(order[:k], site) is not None for k, site in enumerate(order)
        )
        limit = self._fatigue.max_condition_ratio * self._intact_condition
        return "condition number" if singular or self._condition(cracked) > limit else None

    def _condition(self, cracked: Cracked) -> float:
        model, matrix = self._model, self._structure.statics.matrix
        stiffness = model.modulus * model.area / model.lengths
        stiffness[list(cracked)] = 0
        assembled = matrix @ sparse.diags_array(stiffness) @ matrix.T
        if matrix.shape[0] <= DENSE_UP_TO:
            lowest, highest = np.linalg.eigvalsh(assembled.toarray())[[0, -1]]
        else:
            options = {
                "k": 1,
                "v0": np.ones(matrix.shape[0]),
                "return_eigenvectors": False,
                "tol": 1e-3,
            }
            (lowest,), (highest,) = (
                eigsh(assembled.tocsc(), sigma=0, **options),
                eigsh(assembled, **options),
            )
        return float(highest / max(lowest, 1e-300))
