"""The plastic mechanisms found so far, and the search that finds the likely ones."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import log_ndtr, softmax

from orchestrator import progress
from orchestrator.arrays import Floats, Ints
from orchestrator.methods.influence.effort import effort_for, is_large
from orchestrator.methods.influence.margins import Margins
from orchestrator.methods.vectors import unit
from orchestrator.models.interfaces import Failure, PlasticLimit, SuperposedStructure
from orchestrator.probability.mixture import Mixture, around_design_points
from orchestrator.probability.normal import MAX_BETA, index_at_share

# A mechanism matters while it is this likely, relative to the likeliest.
LEAST_SHARE = 1e-4
MOST_CENTRES = 1000
# Shares of the largest deformation in a mechanism, and of the largest work.
SLIGHT, SLIGHT_WORK = 1e-3, 5e-3
# In standard deviations. Samples around one design point serve another this near as well.
SAME_POINT = 0.5
# Where mechanisms have many close variants, two count as one if they dissipate this share of their
# work at the same sites.
SAME_SITES = 0.8
# In standard deviations. Samples meet members this weak often enough without being led there.
WEAK = 1.5
# A member takes part in a mechanism if its design point shifts it by this share of the most.
INVOLVED = 0.2


class Mechanisms:
    """A mechanism is known by its yield planes. Each is an exact margin, by virtual work."""

    def __init__(self, model: SuperposedStructure) -> None:
        self.model = model
        self.has_variants = model.is_intricate or is_large(model)
        self.limits: list[PlasticLimit] = []
        self.alphas = np.zeros((0, model.space.size))
        self.betas = np.zeros(0)
        self._numbers: dict[object, int] = {}
        self._rows: list[tuple[Ints, Floats]] = []
        self._starts: list[Floats] = []

    def __len__(self) -> int:
        return len(self.limits)

    def analyse(self, u: Floats, searching: bool = False) -> tuple[Floats, Ints]:
        """The limit load factor at each point, and its mechanism's number (-1 if there is none)."""
        limits = self.model.plastic_limits(self.model.space.to_physical(u), searching)
        numbers = [self.include(limit, point) for limit, point in zip(limits, u, strict=True)]
        return np.array([limit.factor for limit in limits]), np.array(numbers, dtype=int)

    def include(self, limit: PlasticLimit, u: Floats) -> int:
        """The number of a mechanism that was seen at this point; -1 if it is none."""
        if math.isinf(limit.factor):
            return -1
        if (key := (limit.failures, limit.permanent_only)) not in self._numbers:
            self._numbers[key] = len(self.limits)
            self.limits.append(replace(limit, forces=None))
            terms, scales = self.model.terms(limit.failures)
            self._rows.append((terms, scales * limit.deformations))
            self._starts.append(u.copy())
        return self._numbers[key]

    def margins(self, first: int = 0, numbers: Sequence[int] | None = None) -> Margins:
        numbers = range(first, len(self)) if numbers is None else numbers
        works = np.array([self.limits[k].works for k in numbers])
        return Margins.of(self.model, [self._rows[k] for k in numbers], works)

    def bounds(self, u: Floats) -> tuple[Floats, Ints]:
        """The lowest load factor of any known mechanism, an upper bound, and which one gives it."""
        return self.margins().least_factors(u)

    def start(self, number: int) -> Floats:
        """The point at which a mechanism was first seen."""
        return self._starts[number]

    def by_deformation(self, number: int) -> tuple[list[Failure], list[Failure]]:
        """The planes that matter to a mechanism, and those that barely move, largest first.

        Along a continuous girder a mechanism can fade from span to span and never quite end.
        """
        sizes, failures = self.limits[number].deformations, self.limits[number].failures
        if self.model.is_intricate:
            # An open section twists far, and at no cost worth a mention.
            terms, weights = self._rows[number]
            works = weights * self.model.strengths(self.model.space.means[None], terms, True)[0]
            sizes = works / works.max() * SLIGHT / SLIGHT_WORK
        order = np.argsort(-sizes, kind="stable").tolist()
        slight = [failures[k] for k in order if sizes[k] < SLIGHT]
        return [failure for failure in failures if failure not in slight], slight

    def representatives(self, numbers: Sequence[int]) -> list[int]:
        """For each of these mechanisms, the first among them of which it is only a variant."""
        if not (self.has_variants and numbers):
            firsts: dict[object, int] = {}
            return [firsts.setdefault(tuple(self.by_deformation(k)[0]), k) for k in numbers]
        shares = self._dissipation_by_site(numbers)
        leaders, left = np.zeros(len(numbers), dtype=int), np.arange(len(numbers))
        while left.size:
            alike = np.minimum(shares[left], shares[left[0]]).sum(axis=1) >= SAME_SITES
            leaders[left[alike]], left = numbers[left[0]], left[~alike]
        return list(leaders.tolist())

    def _dissipation_by_site(self, numbers: Sequence[int]) -> Floats:
        """By mechanism and label, as shares of its whole, at the mean strengths."""
        model, labels = self.model, dict[int, int]()
        terms, weights = (
            np.concatenate(part) for part in zip(*map(self._rows.__getitem__, numbers), strict=True)
        )
        used, places = np.unique(terms, return_inverse=True)
        works = weights * model.strengths(model.space.means[None], used, floored=True)[0, places]
        cells = [
            (row, labels.setdefault(model.facets.label(failure), len(labels)))
            for row, number in enumerate(numbers)
            for failure in self.limits[number].failures
        ]
        table = np.zeros((len(numbers), len(labels)))
        np.add.at(table, tuple(np.transpose(cells)), works)
        return np.asarray(table / table.sum(axis=1, keepdims=True))

    def locate(self) -> Ints:
        """Find the design points of the new mechanisms, and return their numbers."""
        first = len(self.betas)
        if first < len(self):
            starts = np.array(self._starts[first:])
            alphas, betas = self.margins(first).design_points(starts, self.model.is_intricate)
            self.alphas, self.betas = np.vstack([self.alphas, alphas]), np.r_[self.betas, betas]
        return np.arange(first, len(self.betas))

    def likely(self) -> Ints:
        """The numbers of the located mechanisms that matter, likeliest first."""
        return np.array([cluster[0] for cluster in self._clusters()], dtype=int)

    def matters(self, number: int) -> bool:
        return bool(self.betas[number] <= self._highest_index())

    def points(self, numbers: Ints) -> Floats:
        return np.maximum(self.betas[numbers, None], 0) * self.alphas[numbers]

    def mixture(self, extra: Floats) -> Mixture:
        """Variants share a centre, in which what is peculiar to each averages out."""
        centres = []
        for cluster in self._clusters()[:MOST_CENTRES]:
            centres.append(softmax(log_ndtr(-self.betas[cluster])) @ self.points(cluster))
        return around_design_points(np.vstack([*centres, extra]))

    def _highest_index(self) -> float:
        lowest = float(self.betas.min(initial=MAX_BETA))
        return min(index_at_share(lowest, LEAST_SHARE), math.nextafter(MAX_BETA, 0))

    def _clusters(self) -> list[Ints]:
        """The located mechanisms that matter, likeliest first, each with its variants.

        Those would crowd out the others, in the search and in the sampling.
        """
        order = np.argsort(self.betas, kind="stable")
        order = order[self.betas[order] <= self._highest_index()]
        if not self.has_variants:
            return list(order[:, None])
        points = self.points(order)
        points = self._leading_parts(points) if is_large(self.model) else points
        squares = (points**2).sum(axis=1)
        apart = squares + squares[:, None] - 2 * points @ points.T > SAME_POINT**2
        clusters, left = [], np.arange(len(order))
        while left.size:
            far = apart[left[0], left]
            clusters.append(order[left[~far]])
            left = left[far]
        return clusters

    def _leading_parts(self, points: Floats) -> Floats:
        """Without the smallest shifts of strengths, as far as those are not WEAK together."""
        squares = points**2
        squares[:, self.model.space.sources(self.model.load_columns)] = np.inf
        order, sums = np.argsort(squares, axis=1), np.zeros(points.shape)
        np.put_along_axis(sums, order, np.take_along_axis(squares, order, 1).cumsum(axis=1), 1)
        return np.where(sums > WEAK**2, points, 0)[:, (sums > WEAK**2).any(axis=0)]

    def other_design_points(self, seeds: Floats) -> Floats:
        """A load such as `P**2` gives one mechanism several design points; seeds find the rest."""
        numbers = self.likely()[:10]
        seeds = seeds[:40]
        pairs = np.repeat(numbers, len(seeds))
        starts = np.tile(seeds, (len(numbers), 1))
        margins = self.margins(numbers=pairs.tolist())
        alphas, betas = margins.design_points(starts, self.model.is_intricate)
        elsewhere = (
            (betas > 0) & (betas < MAX_BETA) & ((alphas * self.alphas[pairs]).sum(axis=1) < 0.9)
        )
        return np.unique((betas[:, None] * alphas)[elsewhere].round(1), axis=0)


def load_seeds(model: SuperposedStructure, rng: np.random.Generator) -> Floats:
    """The mean, each load variable far out on either side, and combinations of them."""
    size, columns = model.space.size, model.space.sources(model.load_columns)
    axes, effort = np.eye(len(columns)), effort_for(model)
    mixed = rng.standard_normal((min(effort.directions * len(columns), 200), len(columns)))
    directions = np.vstack([axes, -axes, unit(mixed)])
    seeds = np.zeros((1 + len(effort.radii) * len(directions), size))
    seeds[1:, columns] = np.vstack([radius * directions for radius in effort.radii])
    return seeds


def search_mechanisms(found: Mechanisms, seeds: Floats) -> None:
    """From the seeds, then with capacities weakened, follow the design points."""
    progress.stage("searching for mechanisms")
    found.analyse(seeds[np.sort(np.unique(seeds, axis=0, return_index=True)[1])], searching=True)
    _follow(found)
    _weaken(found)
    _follow(found)


def _weaken(found: Mechanisms) -> None:
    """Find the mechanisms that need particular members to be weak.

    Capacities are weakened in groups. One programme shows only the worst mechanism of a group, so
    where that is such a one, the group is halved and tried again without its members.
    """
    model = found.model
    columns = model.space.sources(model.capacity_columns - model.load_columns)
    count = min(len(columns), effort_for(model).groups)
    groups, base = deque(columns[k::count] for k in range(count)), np.zeros(model.space.size)
    if (likely := found.likely()).size:
        base = found.points(likely[:1])[0]
    depth = 2 + max(float(np.linalg.norm(base)), 3)
    # With its own members weak, the leading mechanism would hide the others.
    base[columns] = 0
    explained, tried = np.zeros(model.space.size, dtype=bool), 0
    while groups:
        group, point = groups.popleft(), base.copy()
        if not (group := group[~explained[group]]).size:
            continue
        progress.stage("weakening members", tried := tried + 1)
        point[group] = -depth
        _, (number,) = found.analyse(point[None], searching=True)
        if len(group) == 1 or number < 0:
            continue
        found.locate()
        particular = model.space.per_member.copy()
        particular[group] = True
        shifts = np.abs(found.points(np.array([number]))[0]) * particular
        if found.matters(number) and np.linalg.norm(shifts) > WEAK:
            explained |= shifts > INVOLVED * shifts.max()
            groups.extend((group[::2], group[1::2]))


def _follow(found: Mechanisms) -> None:
    """At a mechanism's design point another may be worse still."""
    budget = effort_for(found.model).followed
    while budget > 0:
        new, likely = found.locate(), found.likely()
        chosen = likely[np.isin(likely, new)][:budget]
        if not chosen.size:
            return
        found.analyse(found.points(chosen), searching=True)
        budget -= len(chosen)
    found.locate()
