"""The Nataf model: from independent standard normal points u to the variables x."""

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import groupby

import numpy as np

from orchestrator.arrays import Bools, Floats, Ints
from orchestrator.errors import StudyError
from orchestrator.probability.distributions import Distribution
from orchestrator.probability.normal import MAX_BETA


class RandomSpace:
    """Points are rows. `correlations` holds, by pair of columns, those of the variables."""

    def __init__(
        self,
        names: Sequence[str],
        marginals: Sequence[Distribution],
        correlations: Mapping[tuple[int, int], float] | None = None,
    ) -> None:
        self.names = tuple(names)
        self.marginals = tuple(marginals)
        self.size = len(self.names)
        self.per_member: Bools = np.array([name.endswith("]") for name in names], dtype=bool)
        """Which variables are one member's copy, such as fy[3]."""
        self.means = np.array([marginal.mean for marginal in marginals], dtype=float)
        self.stds = np.array([marginal.std for marginal in marginals], dtype=float)
        # Copies of a per-member variable lie side by side and are mapped in one call.
        self._runs = []
        for marginal, run in groupby(range(self.size), self.marginals.__getitem__):
            columns = list(run)
            self._runs.append((slice(columns[0], columns[-1] + 1), marginal))
        self._correlated = np.array(sorted({i for pair in correlations or () for i in pair}), int)
        self._root = self._correlation_root(correlations or {})

    def correlate(self, u: Floats) -> Floats:
        """The standard normal image of each variable."""
        if not self._correlated.size:
            return u
        y = u.copy()
        y[..., self._correlated] = u[..., self._correlated] @ self._root
        return y

    def quantiles(self, y: Floats) -> Floats:
        x = np.empty(y.shape)
        for columns, marginal in self._runs:
            x[..., columns] = marginal.quantile(y[..., columns])
        return x

    def to_physical(self, u: Floats) -> Floats:
        return self.quantiles(self.correlate(u))

    def to_standard(self, x: Floats) -> Floats:
        """The inverse of `to_physical`, by bisection. Outside a variable's range it is infinite."""
        low, high = np.full(x.shape, -MAX_BETA), np.full(x.shape, MAX_BETA)
        outside = (x <= self.quantiles(low)) | (x >= self.quantiles(high))
        for _ in range(55):
            middle = (low + high) / 2
            above = self.quantiles(middle) > x
            low, high = np.where(above, low, middle), np.where(above, middle, high)
        u = np.where(np.isnan(x), np.nan, (low + high) / 2)
        if self._correlated.size:
            u[..., self._correlated] = u[..., self._correlated] @ np.linalg.pinv(self._root, 1e-6)
        return np.asarray(np.where(outside, np.copysign(np.inf, low), u))

    def sources(self, columns: Iterable[int]) -> Ints:
        """The coordinates of u on which these variables depend."""
        found = np.array(sorted(set(columns)), dtype=np.intp)
        rows = np.isin(self._correlated, found)
        if not rows.any():
            return found
        return np.union1d(found, self._correlated[np.abs(self._root[rows]).max(axis=0) > 1e-12])

    def correlations(self, first: Ints, second: Ints) -> Floats:
        """Between the normal images of these variables. The column -1 stands for a constant."""
        count = len(self._correlated)
        places = np.full(self.size + 1, count)
        places[self._correlated] = np.arange(count)
        table = np.pad(self._root @ self._root, (0, 1))
        return np.where(first == second, first >= 0, table[places[first], places[second]])

    def _correlation_root(self, correlations: Mapping[tuple[int, int], float]) -> Floats:
        """The symmetric root, which unlike Cholesky's ignores the order and allows rho = 1."""
        position = {column: k for k, column in enumerate(self._correlated.tolist())}
        given, normal = np.eye(len(position)), np.eye(len(position))
        for (i, j), rho in correlations.items():
            cells = (position[i], position[j]), (position[j], position[i])
            given[cells] = rho
            try:
                normal[cells] = normal_correlation(self.marginals[i], self.marginals[j], rho)
            except ValueError as error:
                pair = f"{self.names[i]} and {self.names[j]}"
                raise StudyError(f"correlations (between {pair}): {error}") from None
        self._eigenpairs(given, "")
        values, vectors = self._eigenpairs(normal, " for these distributions")
        root: Floats = (vectors * np.sqrt(np.where(values > 1e-12, values, 0))) @ vectors.T
        return root

    def _eigenpairs(self, matrix: Floats, qualifier: str) -> tuple[Floats, Floats]:
        values, vectors = np.linalg.eigh(matrix)
        if values.size and values[0] < -1e-9:
            weight = np.abs(vectors[:, 0])
            involved = self._correlated[weight > 0.1 * weight.max()][:8]
            raise StudyError(
                f"correlations: those of {', '.join(self.names[i] for i in involved)} are "
                f"impossible together{qualifier} (the matrix is not positive definite: its "
                f"smallest eigenvalue is {values[0]:.3g}); weaken one or add the missing pairs"
            )
        return values, vectors


@lru_cache(maxsize=1024)
def normal_correlation(first: Distribution, second: Distribution, rho: float) -> float:
    """The correlation of the normal images that gives the variables the correlation `rho`.

    Solves the integral equation of Liu and Der Kiureghian (1986) by Gauss-Hermite quadrature.
    """
    if rho == 0 or first.family == second.family == "normal":
        return rho
    from scipy.optimize import brentq

    nodes, weights = np.polynomial.hermite_e.hermegauss(96)
    weights = weights / weights.sum()
    outer = weights * (first.quantile(nodes) - first.mean) / first.std

    def correlation(r: float) -> float:
        inner = second.quantile(r * nodes[:, None] + np.sqrt(1 - r * r) * nodes)
        return float(outer @ ((inner - second.mean) / second.std) @ weights)

    lowest, highest = correlation(-1), correlation(1)
    if not lowest - 1e-9 <= rho <= highest + 1e-9:
        raise ValueError(
            f"rho = {rho} is impossible for these distributions; "
            f"give a value between {lowest:.4f} and {highest:.4f}"
        )
    if not lowest + 1e-9 < rho < highest - 1e-9:
        return float(np.sign(rho))
    return float(brentq(lambda r: correlation(r) - rho, -1, 1, xtol=1e-13))
