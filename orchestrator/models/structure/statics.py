"""Equilibrium alone decides what is a mechanism, free of units and of any trace of stiffness.

The solver's forces have seven digits, so no rank may hang on them.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from orchestrator.arrays import Bools, Floats, Ints

# Entries of the equilibrium matrix are of order one, so this is a misalignment in radians.
TOLERANCE = 1e-7
ROUNDING = 1e-15
# Of iterative refinement. Each multiplies the error by that of one solution.
MOST_PASSES = 4


def admissible_motions(held: Bools, ties: sparse.csr_array) -> tuple[sparse.csr_array, Ints]:
    """A basis of the motions that leave `held` directions still and satisfy `ties @ motion = 0`.

    Also returns, for each of its columns, the direction that moves by one in it and in no other.
    Gaussian elimination, in which ties that repeat others drop out.
    """
    dependent: dict[int, dict[int, float]] = {}
    users: dict[int, set[int]] = defaultdict(set)
    for start, stop in zip(ties.indptr[:-1], ties.indptr[1:], strict=True):
        row: dict[int, float] = defaultdict(float)
        for column, weight in zip(ties.indices[start:stop], ties.data[start:stop], strict=True):
            for free, share in ({} if held[column] else dependent.get(column, {column: 1})).items():
                row[free] += weight * share
        least = TOLERANCE * np.abs(ties.data[start:stop]).max(initial=0)
        if not (terms := {column: w for column, w in row.items() if abs(w) > least}):
            continue
        pivot = max(terms, key=lambda column: (abs(terms[column]), column))
        shares = {column: -w / terms[pivot] for column, w in terms.items() if column != pivot}
        dependent[pivot] = {pivot: 1.0}
        for user in users.pop(pivot, set()) | {pivot}:
            weight = dependent[user].pop(pivot)
            for column, share in shares.items():
                dependent[user][column] = dependent[user].get(column, 0.0) + weight * share
                users[column].add(user)
    masters = np.setdiff1d(np.flatnonzero(~held), list(dependent)).astype(int)
    entries = [(k, column, w) for k, row in dependent.items() for column, w in row.items()]
    rows, columns, weights = np.reshape(entries, (-1, 3)).T
    places = np.r_[masters, rows], np.searchsorted(masters, np.r_[masters, columns])
    basis = sparse.csr_array(
        (np.r_[np.ones(len(masters)), weights], (places[0].astype(int), places[1])),
        (len(held), len(masters)),
    )
    return basis, masters


def compatible_deformations(released: Sequence[Floats], last: Floats) -> Floats | None:
    """How far each released force deforms per unit at the last, if that frees a motion.

    Each is given by its projection on the self-stresses. Deformations are compatible exactly when
    they do no work on any self-stress.
    """
    basis = np.reshape(released, (-1, len(last)))
    deformations = np.asarray(np.linalg.lstsq(basis.T, -last)[0], dtype=np.float64)
    misfit = np.linalg.norm(last + deformations @ basis)
    return deformations if misfit < TOLERANCE * (1 + np.linalg.norm(deformations)) else None


class Statics:
    """`matrix @ forces = motions.T @ loads`, for the basic forces of a stable structure."""

    def __init__(self, matrix: sparse.csr_array, motions: sparse.csr_array) -> None:
        self.matrix, self.motions = matrix, motions
        self._transposed = matrix.T
        self.redundancy: int = matrix.shape[1] - matrix.shape[0]
        self._self_stresses: dict[int, Floats] = {}

    def mechanism(self, released: Sequence[int], last: int) -> Floats | None:
        """`compatible_deformations` for basic forces."""
        stresses = [self.self_stress(column) for column in released]
        return compatible_deformations(stresses, self.self_stress(last))

    def self_stress(self, column: int) -> Floats:
        """The projection of one unit basic force on the forces that need no load."""
        if column not in self._self_stresses:
            self._self_stresses[column] = self.self_stresses(np.array([column]))[0]
        return self._self_stresses[column]

    def self_stresses(self, columns: Ints) -> Floats:
        """A row for each of many basic forces. They are not kept."""
        units = np.zeros((len(columns), self.matrix.shape[1]))
        units[np.arange(len(columns)), columns] = 1
        return self.balanced(units)

    def balanced(self, forces: Floats, loads: Floats | None = None) -> Floats:
        """The nearest forces that balance the loads, or no load, to double precision.

        Both may have a row for each of several states.
        """
        forces = forces.T
        applied = np.zeros((self.matrix.shape[0], *forces.shape[1:]))
        if loads is not None:
            applied += self.motions.T @ loads.T
        if self._normal is None:
            return np.asarray(self._augmented.solve(np.r_[forces, applied])[: len(forces)].T)
        factors, error = self._normal
        size = np.abs(forces).max(axis=0, initial=0) + np.abs(applied).max(axis=0, initial=0)
        for _ in range(MOST_PASSES):
            change = self._transposed @ factors.solve(applied - self.matrix @ forces)
            forces = forces + change
            if (error * np.abs(change).max(axis=0, initial=0) <= ROUNDING * size).all():
                break
        return forces.T

    def motion(self, deformations: Floats) -> Floats:
        """The one whose deformations come nearest to these."""
        if self._normal:
            return np.asarray(self._normal[0].solve(self.matrix @ deformations))
        solved = self._augmented.solve(np.r_[deformations, np.zeros(self.matrix.shape[0])])
        return np.asarray(solved[len(deformations) :])

    def free_motion(self) -> Floats | None:
        """A motion that deforms no member, if there is one."""
        rows, columns = self.matrix.shape
        if not rows or self._normal:
            return None
        shift = TOLERANCE / 100
        blocks = [
            [-shift * sparse.eye_array(columns), self.matrix.T],
            [self.matrix, shift * sparse.eye_array(rows)],
        ]
        factors = splu(sparse.block_array(blocks, format="csc"))
        motion, deformation = self._softest_motion(
            lambda loads: factors.solve(np.r_[np.zeros(columns), loads])[columns:]
        )
        return motion if deformation < TOLERANCE / 10 else None

    @cached_property
    def _normal(self) -> tuple[SuperLU, float] | None:
        """The factors of E Eᵀ, and the relative error of one solution with them.

        They are far sparser than those of the augmented form, but square the condition number. So
        a structure that is close to a mechanism has none.
        """
        if not self.matrix.nnz:
            return None
        product = sparse.csc_array(self.matrix @ self._transposed)
        try:
            factors = splu(product, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
        except RuntimeError:
            return None
        with np.errstate(all="ignore"):
            deformation = np.float64(self._softest_motion(factors.solve)[1])
            error = ROUNDING * product.diagonal().max() / deformation**2
        return (factors, float(error)) if error < ROUNDING ** (1 / MOST_PASSES) else None

    @cached_property
    def _augmented(self) -> SuperLU:
        blocks = [[sparse.eye_array(self.matrix.shape[1]), self.matrix.T], [self.matrix, None]]
        return splu(sparse.block_array(blocks, format="csc"))

    def _softest_motion(self, solve: Callable[[Floats], Floats]) -> tuple[Floats, float]:
        """The unit motion that deforms the members least, and how much, by inverse iteration."""
        motion = np.sin(np.arange(1, self.matrix.shape[0] + 1, dtype=np.float64) ** 2)
        for _ in range(4):
            motion = solve(motion)
            motion /= float(np.linalg.norm(motion))
        return motion, float(np.linalg.norm(self._transposed @ motion))
