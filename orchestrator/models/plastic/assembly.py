"""Assembles and factorises E S Eᵀ, for one equilibrium matrix E and changing member blocks S."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dpbtrf, dpbtrs
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import splu

from orchestrator.arrays import Floats

# A band holds more zeros than a sparse factor, but is worked through ten times as fast. Beyond this
# many numbers, as where one node joins thousands of members, the sparse one is taken.
LARGEST_BAND = 10_000_000
# Near a mechanism rounding can make the matrix indefinite. Its diagonal is then raised by so much.
SHIFTS = (1e-15, 1e-13, 1e-11, 1e-9)

Solve = Callable[[Floats], Floats]


class Assembly:
    """Each member has `width` adjacent columns in `matrix`."""

    def __init__(self, matrix: sparse.csr_array, width: int) -> None:
        entries, self._count = matrix.tocoo(), matrix.shape[0]
        members, forces = np.divmod(entries.col.astype(int), width)
        pairs, which = np.unique(members * self._count + entries.row, return_inverse=True)
        owners = pairs // self._count
        ranks = np.arange(len(pairs)) - np.searchsorted(owners, owners)
        rows = np.full((matrix.shape[1] // width, ranks.max() + 1), -1)
        rows[owners, ranks] = pairs % self._count
        self._blocks = np.zeros((*rows.shape, width))
        self._blocks[members, ranks[which], forces] = entries.data
        first, second = (
            part.ravel() for part in np.broadcast_arrays(rows[..., None], rows[:, None])
        )
        used = np.flatnonzero((first >= 0) & (second >= 0))
        graph = sparse.csr_array(
            (np.ones(len(used)), (first[used], second[used])), (self._count,) * 2
        )
        # A regular structure is often numbered better by its author than by the algorithm.
        orders = np.arange(self._count), reverse_cuthill_mckee(graph, symmetric_mode=True)
        self._places = min(
            map(np.argsort, orders), key=lambda new: (new[first[used]] - new[second[used]]).max()
        )
        self._order = np.argsort(self._places)
        first, second = self._places[first[used]], self._places[second[used]]
        lower = first >= second
        self._used, self._rows, self._columns = used[lower], first[lower], second[lower]
        self._band = int((self._rows - self._columns).max()) + 1

    def factorise(self, softness: Floats) -> Solve:
        """`softness` is a positive definite block for each member."""
        values = (self._blocks @ softness @ self._blocks.mT).ravel()[self._used]
        banded = self._band * self._count <= LARGEST_BAND
        solve = self._banded(values) if banded else self._sparse(values)
        return lambda right: solve(right[self._order])[self._places]

    def _banded(self, values: Floats) -> Solve:
        cells = self._columns * (self._band - 1) + self._rows
        for shift in SHIFTS:
            band = np.bincount(cells, values, self._band * self._count).reshape(-1, self._band).T
            band[0] *= 1 + shift
            factor, failed = dpbtrf(band, lower=1, overwrite_ab=1)
            if not failed:
                return lambda right: np.asarray(dpbtrs(factor, right, lower=1)[0])
        raise np.linalg.LinAlgError

    def _sparse(self, values: Floats) -> Solve:
        values = values * np.where(self._rows == self._columns, (1 + SHIFTS[1]) / 2, 1)
        half = sparse.csc_array((values, (self._rows, self._columns)), (self._count,) * 2)
        options = {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 0}
        factors = splu(half + half.T, **options, options={"SymmetricMode": True})
        return lambda right: np.asarray(factors.solve(right))
