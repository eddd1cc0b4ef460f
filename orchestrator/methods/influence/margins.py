"""Margins that are linear in the capacities and the load amplitudes, and their design points."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy import sparse

from orchestrator.arrays import Floats, Ints
from orchestrator.methods.design_point import STEP, follow_tangents, tangent_planes
from orchestrator.methods.influence.rays import design_point_by_rays
from orchestrator.methods.influence.slopes import Slopes
from orchestrator.models.interfaces import Failure, SuperposedStructure
from orchestrator.probability.normal import MAX_BETA

VALUES_AT_ONCE = 1_000_000
MANY_VARIABLES = 100


@dataclass(frozen=True)
class Margins:
    """One per row: `resistance @ strengths - effect @ amplitudes`, with a strength per term.

    Design points are sought without the floor on strengths, on which a margin would have no slope.
    """

    model: SuperposedStructure
    terms: Ints
    resistance: sparse.csr_array
    effect: Floats

    @classmethod
    def of(
        cls, model: SuperposedStructure, rows: Sequence[tuple[Ints, Floats]], effect: Floats
    ) -> "Margins":
        """Each row holds the terms of a margin and their weights. A term may come twice."""
        terms, columns = np.unique(np.concatenate([t for t, _ in rows]), return_inverse=True)
        starts = np.r_[0, np.cumsum([len(t) for t, _ in rows])]
        weights = np.concatenate([w for _, w in rows])
        resistance = sparse.csr_array((weights, columns, starts), (len(rows), len(terms)))
        resistance.sum_duplicates()
        resistance.eliminate_zeros()
        return cls(model, terms, resistance, effect)

    @classmethod
    def of_planes(
        cls, model: SuperposedStructure, planes: Sequence[Failure], effect: Floats
    ) -> "Margins":
        """One for each yield plane by itself, as in the intact structure."""
        terms, scales = model.terms(planes)
        return cls.of(model, list(zip(terms[:, None], scales[:, None], strict=True)), effect)

    def __call__(self, u: Floats) -> Floats:
        resisted, applied = self.sides(u, floored=False)
        return np.asarray(resisted - applied).T

    def __getitem__(self, rows: Ints) -> "Margins":
        resistance = self.resistance[rows]
        used = np.unique(resistance.indices)
        return Margins(self.model, self.terms[used], resistance[:, used], self.effect[rows])

    def sides(self, u: Floats, floored: bool) -> tuple[Floats, Floats]:
        """The resistance and the load effect, by margin and point."""
        x = self.model.space.to_physical(u)
        strengths = np.ascontiguousarray(self.model.strengths(x, self.terms, floored).T)
        return self.resistance @ strengths, self.effect @ self.model.amplitudes(x).T

    def least_factors(self, u: Floats) -> tuple[Floats, Ints]:
        """For mechanisms: the lowest load factor of any at each point, and which one gives it."""
        factors, rows = np.zeros(len(u)), np.zeros(len(u), dtype=int)
        size = max(min(self.points_at_once, 4 * VALUES_AT_ONCE // len(self.effect)), 1)
        for part in (slice(start, start + size) for start in range(0, len(u), size)):
            dissipation, usage = self.sides(u[part], floored=True)
            usage /= np.maximum(dissipation, 1e-200, out=dissipation)
            factors[part], rows[part] = (
                1 / np.maximum(usage.max(axis=0), 1e-6),
                usage.argmax(axis=0),
            )
        return factors, rows

    def active(self, rows: slice = slice(None)) -> Ints:
        """The coordinates of u that these margins depend on."""
        model, starts = self.model, self.resistance.indptr
        first, last, _ = rows.indices(len(self.effect))
        owners = self.slopes.owners[:, self.resistance.indices[starts[first] : starts[last]]]
        return model.space.sources(model.load_columns.union(owners[owners >= 0].tolist()) or {0})

    def planes_at(self, u: Floats) -> tuple[Floats, Floats]:
        """Alpha and beta of each margin, linearised at one point."""
        active = self.active()
        points = np.tile(u, (len(active) + 1, 1))
        points[np.arange(1, len(active) + 1), active] += STEP
        values = self(points)
        gradients = np.zeros((len(self.effect), len(u)))
        gradients[:, active] = (values[1:] - values[0]).T / STEP
        return tangent_planes(u, values[0], gradients)

    @cached_property
    def slopes(self) -> Slopes:
        return Slopes(self.model, self.terms)

    @property
    def points_at_once(self) -> int:
        model = self.model
        return max(VALUES_AT_ONCE // (model.space.size + 2 * model.size + len(self.terms)), 1)

    def design_points(self, starts: Floats, rough: bool = False) -> tuple[Floats, Floats]:
        """Alpha and beta of each margin at the design point nearest its start.

        Beta is MAX_BETA for a margin that never fails, and its negative for one that always does.
        If `rough`, an iteration that circles round a kink counts as having arrived.
        """
        count, space = len(self.effect), self.model.space
        alphas, betas = np.zeros((count, space.size)), np.zeros(count)
        for first in range(0, count, self.points_at_once):
            rows = np.arange(first, min(first + self.points_at_once, count))
            u = np.array([self._start(row, starts[row]) for row in rows.tolist()])
            alphas[rows], found, converged = follow_tangents(partial(self._linearise, rows), u)
            betas[rows] = np.where(converged | rough, found, MAX_BETA)
        for row in np.flatnonzero(~(np.abs(betas) < MAX_BETA)).tolist():
            alphas[row], betas[row] = self._by_rays(row, starts[row])
        return alphas, betas

    def _start(self, row: int, sample: Floats) -> Floats:
        """Hundreds of strengths put a sample far out, and yet say nothing of a design point."""
        active, start = self.active(slice(row, row + 1)), np.zeros(len(sample))
        if len(active) > MANY_VARIABLES:
            active = self.model.space.sources(self.model.load_columns)
        start[active] = sample[active]
        return start

    def _linearise(self, rows: Ints, u: Floats, which: Ints) -> tuple[Floats, Floats]:
        return self.slopes.gradients(self.resistance[rows[which]], self.effect[rows[which]], u)

    def _by_rays(self, row: int, start: Floats) -> tuple[Floats, float]:
        alone = self[np.array([row])]
        return design_point_by_rays(lambda u: alone(u)[:, 0], start, alone.active())
