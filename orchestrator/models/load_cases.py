"""A structure with several load cases. It fails if it collapses under any one of them."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np

from orchestrator.arrays import Floats, Ints
from orchestrator.estimates import Mode
from orchestrator.models.interfaces import Collapse, Failure, PlasticLimit, YieldPlanes
from orchestrator.models.pointwise import PointwiseCollapse
from orchestrator.models.structure.members import COMPRESSION, TENSION
from orchestrator.models.structure.structure import Structure
from orchestrator.models.superposed.model import SuperposedCollapse
from orchestrator.models.superposed.screening import utilisation

# Bounds that are this close count as equal. Where forces interact, the surfaces are no more exact.
CLOSE, CLOSE_IF_INTRICATE = 1e-4, 1e-3

_Model = TypeVar("_Model", SuperposedCollapse, PointwiseCollapse)


@dataclass(frozen=True)
class CasePlanes:
    """Facet f under case c has the number f·count + c, so that a failure tells its own case."""

    planes: YieldPlanes
    count: int

    def under(self, case: int, failures: Sequence[Failure]) -> tuple[Failure, ...]:
        return tuple(Failure(facet * self.count + case, sign) for facet, sign in failures)

    def plain(self, failures: Sequence[tuple[int, int]]) -> list[Failure]:
        return [Failure(facet // self.count, sign) for facet, sign in failures]

    def cases(self, failures: Sequence[tuple[int, int]]) -> list[int]:
        return [facet % self.count for facet, _ in failures]

    def label(self, failure: Failure) -> int:
        return self.planes.label(*self.plain([failure]))

    def member_id(self, facet: int) -> int:
        return self.planes.member_id(facet // self.count)

    def position(self, facet: int) -> float:
        return self.planes.position(facet // self.count)

    def distinct(self, failures: Sequence[Failure]) -> list[int]:
        return self.planes.distinct(self.plain(failures))


class WorstCase(Generic[_Model]):
    """A collapse model whose factor is the least of those of `models`, one for each case."""

    def __init__(self, models: Sequence[_Model], planes: YieldPlanes) -> None:
        self.models: Sequence[_Model] = models
        self.facets = CasePlanes(planes, len(models))
        first = models[0]
        self.space, self.site_numbers = first.space, first.site_numbers
        self.load_columns, self.costly = first.load_columns, first.costly
        self.evaluations = 0
        self._seen: dict[tuple[int, ...], Counter[int]] = defaultdict(Counter)

    def load_factors(self, x: Floats, ceiling: float = math.inf) -> Floats:
        return self._least(x, ceiling)[0]

    def growing_factors(self, x: Floats) -> Floats:
        self.evaluations += len(x)
        return np.asarray(np.min([model.growing_factors(x) for model in self.models], axis=0))

    def collapses(self, x: Floats, ceiling: float = math.inf) -> list[Collapse]:
        cases, found = self._least(x, ceiling)[1], dict[int, Collapse]()
        for case in np.unique(cases).tolist():
            rows = np.flatnonzero(cases == case)
            collapses = self.models[case].collapses(x[rows], ceiling)
            found |= {
                row: self._of(case, c) for row, c in zip(rows.tolist(), collapses, strict=True)
            }
        return [found[row] for row in range(len(x))]

    def load_direction_scaled(self, x: Floats, factors: Floats) -> Floats:
        return self.models[0].load_direction_scaled(x, factors)

    def case_of(self, mode: Mode) -> int | None:
        """That of its mechanism, or else the one under which its sequence was seen most."""
        if mode.planes:
            return self.facets.cases(mode.planes)[0]
        seen = self._seen.get(mode.sequence) or sum(
            (cases for sites, cases in self._seen.items() if set(sites) == set(mode.sequence)),
            Counter[int](),
        )
        return seen.most_common(1)[0][0] if seen else None

    def _of(self, case: int, collapse: Collapse) -> Collapse:
        self._seen[collapse.sequence][case] += 1
        return replace(collapse, failures=self.facets.under(case, collapse.failures))

    def _lower_bounds(self, x: Floats) -> Floats:
        """By point and case."""
        return np.zeros((len(x), len(self.models)))

    def _least(self, x: Floats, ceiling: float) -> tuple[Floats, Ints]:
        """The factors, or `ceiling` where they are higher, and their cases."""
        self.evaluations += len(x)
        bounds = self._lower_bounds(x)
        least, cases = np.full(len(x), ceiling), bounds.argmin(axis=1)
        for case in np.argsort(bounds.mean(axis=0) if len(x) else (), kind="stable").tolist():
            if (rows := np.flatnonzero(bounds[:, case] < least * (1 - CLOSE))).size:
                factors = self.models[case].load_factors(x[rows], float(least[rows].max()))
                lower = factors < least[rows]
                least[rows[lower]], cases[rows[lower]] = factors[lower], case
        return least, cases


class SuperposedCases(WorstCase[SuperposedCollapse]):
    """Each case's collapse at the means bounds its factor elsewhere: its forces from below, and its
    mechanism from above (the theorems of limit analysis). That spares most cases an analysis."""

    def __init__(self, structure: Structure, model: SuperposedCollapse) -> None:
        self._structure, self._model, self._masks = structure, model, structure.loads.cases
        super().__init__([model.under(case) for case in range(len(self._masks))], model.facets)
        self.member_ids, self.size, self.ductile = model.member_ids, model.size, model.ductile
        self.is_intricate, self.has_slow_programmes = model.is_intricate, model.has_slow_programmes
        self.capacity_columns, self.sheds = model.capacity_columns, model.sheds
        self.has_one_way_links, self.has_own_models = model.has_one_way_links, model.has_own_models
        self.model_columns, self.permanent = model.model_columns, model.permanent
        self._close = CLOSE_IF_INTRICATE if model.is_intricate else CLOSE

    def by_solver(self) -> "SuperposedCases":
        cases = copy(self)
        cases.models = [model.by_solver() for model in self.models]
        return cases

    @property
    def failures_take_solves(self) -> bool:
        return self._model.failures_take_solves

    def amplitudes(self, x: Floats) -> Floats:
        return self._structure.loads.amplitudes(x)

    def terms(self, failures: Sequence[Failure]) -> tuple[Ints, Floats]:
        return self._model.terms(self.facets.plain(failures))

    def sequence_terms(self, sequence: Sequence[Failure]) -> tuple[Ints, Floats]:
        return self._model.sequence_terms(self.facets.plain(sequence))

    def strengths(self, x: Floats, terms: Ints, floored: bool) -> Floats:
        return self._model.strengths(x, terms, floored)

    def term_columns(self, term: int) -> set[int]:
        return self._model.term_columns(term)

    def prepare(self, facets: Sequence[int]) -> None:
        self._model.prepare([facet // len(self.models) for facet in facets])

    def plastic_limits(self, x: Floats, searching: bool = False) -> list[PlasticLimit]:
        self.evaluations += len(x)
        most = 1 if searching and self.has_slow_programmes else None
        return [limit for _, limit in self._plastic_limits(x, most)]

    def collapses(self, x: Floats, ceiling: float = math.inf) -> list[Collapse]:
        if not (self.ductile and len(self._model.facets.interaction)):
            return super().collapses(x, ceiling)
        self.evaluations += len(x)
        found = []
        for point, (case, limit) in zip(x, self._plastic_limits(x), strict=True):
            plain = replace(limit, failures=tuple(self.facets.plain(limit.failures)))
            found.append(self._of(case, self.models[case].ordered(point, plain)))
        return found

    def outcomes(self, x: Floats, ceiling: float = 1.0) -> list[Collapse]:
        if not self.sheds:
            return self.collapses(x, ceiling)
        self.evaluations += len(x)
        found = [model.outcomes(x, ceiling) for model in self.models]
        cases = np.argmin([[collapse.factor for collapse in row] for row in found], axis=0)
        return [self._of(case, found[case][k]) for k, case in enumerate(cases.tolist())]

    def beam_mechanisms(self, x: Floats) -> list[PlasticLimit]:
        return [
            self._limit_under(case, limit)
            for case, model in enumerate(self.models)
            for limit in model.beam_mechanisms(x)
        ]

    def single_mechanism(self, x: Floats) -> tuple[Failure, ...]:
        ((case, _),) = self._plastic_limits(x[None])
        return self.facets.under(case, self.models[case].single_mechanism(x))

    def yield_order(self, x: Floats, mechanism: Sequence[Failure]) -> list[Failure]:
        case = self.facets.cases(mechanism)[0]
        order = self.models[case].yield_order(x, self.facets.plain(mechanism))
        return list(self.facets.under(case, order))

    def sequence_margins(self, sequence: Sequence[Failure]) -> tuple[Floats, Floats]:
        resistance, effect = self._model.sequence_margins(self.facets.plain(sequence))
        return resistance, effect * self._masks[self.facets.cases(sequence)[0]]

    def weakened_margin(
        self, x: Floats, sequence: Sequence[Failure]
    ) -> tuple[Ints, Floats, Floats]:
        model = self.models[self.facets.cases(sequence)[0]]
        return model.weakened_margin(x, self.facets.plain(sequence))

    def elastic_effects(self, failures: Sequence[Failure], x: Floats | None = None) -> list[Floats]:
        plain, cases = self.facets.plain(failures), np.array(self.facets.cases(failures))
        found = np.array(self._model.elastic_effects(plain))
        for case in np.unique(cases).tolist() if x is not None else ():
            rows = np.flatnonzero(cases == case)
            found[:, rows] = self.models[case].elastic_effects([plain[k] for k in rows], x)
        return list(found * self._masks[cases])

    def most_stressed(self, x: Floats) -> list[Failure]:
        """Each plane under the cases that stress it most at any of the points."""
        planes = sorted({plane for model in self.models for plane in model.most_stressed(x)})
        effects, found = self._model.elastic_effects(planes)[0], set[Failure]()
        for point, amplitudes in zip(x, self.amplitudes(x), strict=True):
            forces = effects @ (amplitudes * self._masks).T
            for case, model in enumerate(self.models if self.has_one_way_links else ()):
                own = model.elastic_effects(planes, point)[0]
                forces[:, case] = own @ (amplitudes * self._masks[case])
            cases = forces.argmax(axis=1).tolist()
            found.update(self.facets.under(c, [p])[0] for p, c in zip(planes, cases, strict=True))
        return sorted(found)

    def disagreements(self, x: Floats) -> list[float]:
        cases, found = self._least(x, math.inf)[1], np.zeros(len(x))
        for case in np.unique(cases).tolist():
            found[cases == case] = self.models[case].disagreements(x[cases == case])
        return list(found.tolist())

    def factors_at_means(self) -> list[float]:
        """By case, on the loads that are not permanent."""
        if self.ductile and not self._structure.loads.permanent.any():
            return [limit.factor for limit in self._at_means]
        return [model.growing_factors(self.space.means[None]).item() for model in self.models]

    @cached_property
    def _at_means(self) -> list[PlasticLimit]:
        return [model.plastic_limits(self.space.means[None])[0] for model in self.models]

    def _plastic_limits(self, x: Floats, most: int | None = None) -> list[tuple[int, PlasticLimit]]:
        """With their cases. At `most` so many are analysed at each point."""
        found = []
        for point, lower, upper in zip(
            x, self._plastic_bounds(x), self._upper_bounds(x), strict=True
        ):
            case = int(upper.argmin())
            best = replace(self._at_means[case], factor=float(upper[case]), forces=None)
            for other in np.argsort(upper, kind="stable")[:most].tolist():
                if lower[other] < best.factor * (1 - self._close):
                    (limit,) = self.models[other].plastic_limits(point[None])
                    case, best = (other, limit) if limit.factor < best.factor else (case, best)
            found.append((case, self._limit_under(case, best)))
        return found

    def _limit_under(self, case: int, limit: PlasticLimit) -> PlasticLimit:
        failures, works = self.facets.under(case, limit.failures), limit.works * self._masks[case]
        return replace(limit, failures=failures, works=works)

    def _upper_bounds(self, x: Floats) -> Floats:
        bounds = np.full((len(x), len(self.models)), np.inf)
        for case, (model, limit) in enumerate(zip(self.models, self._at_means, strict=True)):
            if limit.failures:
                terms, scales = model.terms(limit.failures)
                dissipated = model.strengths(x, terms, True) @ (scales * limit.deformations)
                work = model.amplitudes(x) @ limit.works
                np.divide(dissipated, work, out=bounds[:, case], where=work > 0)
        return bounds

    def _lower_bounds(self, x: Floats) -> Floats:
        if self.ductile:
            return self._plastic_bounds(x)
        if self._structure.loads.permanent.any() or self.has_own_models:
            return super()._lower_bounds(x)
        # Nothing breaks or buckles while the structure is elastic.
        limits = self._structure.limits.usable(x)
        return np.column_stack([self._carried(limits, m.amplitudes(x)) for m in self.models])

    def _plastic_bounds(self, x: Floats) -> Floats:
        self._model.prepare(())
        limits, loads = self._structure.limits.usable(x), self._structure.loads
        # The token strength of a slack link does not grow with the others, and must not bound them.
        slots, senses = self._structure.limits.slots, self._structure.limits.senses
        limits[:, np.r_[slots[senses > 0, COMPRESSION], slots[senses < 0, TENSION]]] *= 10
        bounds = np.zeros((len(x), len(self.models)))
        for case, (model, limit) in enumerate(zip(self.models, self._at_means, strict=True)):
            amplitudes = model.amplitudes(x)
            if limit.forces is None or limit.permanent_only:
                bounds[:, case] = self._carried(limits, amplitudes)
                continue
            (mean,) = model.amplitudes(self.space.means[None])
            stress = limit.forces / limit.factor - mean @ self._model.influences.elastic
            # One self-stress serves all points once their loads do the same work on the mechanism.
            scales = np.abs(amplitudes @ limit.works / (mean @ limit.works))
            scales = np.where(scales > 1e-6, scales, 1.0)
            bounds[:, case] = self._carried(limits, amplitudes / scales[:, None], stress) / scales
        if loads.permanent.any():
            carried = self._carried(limits, self.amplitudes(x) * loads.permanent)
            # One case must then be analysed, and it answers for the permanent loads in all.
            bounds[:, 0] = np.minimum(bounds[:, 0], carried)
        return bounds

    def _carried(self, limits: Floats, amplitudes: Floats, stress: Floats | float = 0) -> Floats:
        model = self._model
        model.prepare(())
        usage = utilisation(model.facets, model.influences, limits, amplitudes, stress)
        return np.asarray(1 / np.maximum(usage, 1e-300))
