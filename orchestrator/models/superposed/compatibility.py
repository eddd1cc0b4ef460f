"""Which deformations need a solve. No more are independent than the structure is redundant.

Two sets of deformations that differ by those of a motion cause the same forces, whatever the
stiffness. Statics tells which do: they have the same projection on the self-stresses.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack, solve_triangular

from orchestrator.arrays import Floats, Ints
from orchestrator.models.structure.framework import Framework
from orchestrator.models.structure.statics import TOLERANCE

# How many times the solver's rounding may grow in a sum of its answers.
GROWTH = 10
# The square of a misfit, after weighting, that is mere rounding.
NO_MISFIT = 1e-14
# Weights no further apart than this leave the misfits of the least above the others' rounding.
LEAST_WEIGHT = 0.01
# Sums are checked by a solve of their own, and so pay only from a few on.
LEAST_SUMS = 5
PROJECTIONS_AT_ONCE = 64


class Plan(NamedTuple):
    """The forces of the `summed` deformations are `shares` times those of the `sources`.

    All are given by their basic force. Sources are among those `asked` now or before.
    """

    asked: Ints
    summed: Ints
    sources: Ints
    shares: Floats


class Compatibility:
    """Remembers the deformations that it has asked for."""

    def __init__(self, framework: Framework) -> None:
        self._statics = framework.statics
        self.peaks: Floats = abs(framework.stiffness).max(axis=1).toarray().ravel()
        """By basic force, the largest force of a unit deformation while all nodes are held."""
        self.spares_solves = True
        self._whole = framework.stiffness_is_whole
        self._solved: Ints = np.zeros(0, dtype=int)
        self._products = np.zeros((0, 0))

    def plan(self, columns: Ints) -> Plan:
        """A deformation where the structure is determinate stresses nothing, and is left out."""
        count, together = len(self._solved), np.r_[self._solved, columns]
        products, stressing = np.zeros((len(together),) * 2), np.ones(len(together), dtype=bool)
        products[:count, :count] = self._products
        for start in range(count, len(together), PROJECTIONS_AT_ONCE):
            rows = slice(start, start + PROJECTIONS_AT_ONCE)
            projections = self._statics.self_stresses(together[rows])
            # The product of two projections is the entry of one at the other's basic force.
            products[rows] = projections[:, together]
            stressing[rows] = np.linalg.norm(projections, axis=1) >= TOLERANCE
        products[:count, count:] = products[count:, :count].T
        usable = np.flatnonzero(stressing & self._whole[together] & self.spares_solves)
        sources, summed, shares = _dependent(products, usable, self.peaks[together], count)
        stressing[summed] = False
        self._solved, self._products = together[stressing], products[np.ix_(stressing, stressing)]
        return Plan(self._solved[count:], together[summed], together[sources], shares)


def _dependent(
    products: Floats, usable: Ints, peaks: Floats, solved: int
) -> tuple[Ints, Ints, Floats]:
    """Sources, the others that follow from them, and their shares, by Cholesky with pivoting.

    The first `solved` rows cost nothing, and are preferred as sources. So are soft deformations,
    since the rounding of a stiff one would swamp them.
    """
    nothing = usable[:0], usable[:0], np.zeros((0, 0))
    if (usable >= solved).sum() < LEAST_SUMS:
        return nothing
    weights = np.where(usable < solved, GROWTH / 2, 1.0) / np.sqrt(peaks[usable])
    weights = np.maximum(weights / weights.max(), LEAST_WEIGHT)
    weighted = products[np.ix_(usable, usable)] * weights * weights[:, None]
    upper, pivots, rank, _ = lapack.dpstrf(weighted, tol=NO_MISFIT)
    sources, others = pivots[:rank] - 1, pivots[rank:] - 1
    shares = solve_triangular(upper[:rank, :rank], upper[:rank, rank:]).T
    shares *= weights[sources] / weights[others, None]
    sources, others = usable[sources], usable[others]
    growth = np.linalg.norm(shares * peaks[sources], axis=1) / peaks[others]
    kept = (others >= solved) & (growth <= GROWTH)
    return (sources, others[kept], shares[kept]) if kept.sum() >= LEAST_SUMS else nothing
