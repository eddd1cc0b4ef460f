"""The dominant ways to collapse as modes, with what they say about variables and members."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from orchestrator.arrays import Floats
from orchestrator.estimates import Mode
from orchestrator.methods.design_point import Plane, nearest_failure_point
from orchestrator.methods.equivalence import equivalent_plane
from orchestrator.methods.influence.cascades import sequence_margins, telling_sites
from orchestrator.methods.influence.mechanisms import Mechanisms
from orchestrator.methods.influence.orders import yield_orders
from orchestrator.methods.influence.rays import design_point_by_rays
from orchestrator.methods.tally import Way
from orchestrator.models.interfaces import Failure, SuperposedStructure, YieldPlanes
from orchestrator.probability.normal import MAX_BETA, reliability_index
from orchestrator.probability.polyhedron import polyhedron_index

# The cascades that one sample each took have about the share of those that none did (Good 1953).
# Above this, most shares would be only those of the samples.
MOSTLY_UNSEEN = 0.2
# The share of a cascade that fewer samples took is uncertain by a third or more.
LEAST_SEEN = 10


@dataclass(frozen=True)
class Located:
    mode: Mode
    plane: Plane
    point: Floats
    is_ordered: bool = True
    """Whether its whole sequence is the order of failure."""


def labels_of(facets: YieldPlanes, failures: Sequence[Failure]) -> tuple[int, ...]:
    """One for each site."""
    return tuple(facets.label(failures[k]) for k in facets.distinct(failures))


def positions_of(facets: YieldPlanes, failures: Sequence[Failure]) -> tuple[float, ...]:
    return tuple(round(facets.position(failures[k].facet), 3) for k in facets.distinct(failures))


def mechanism_modes(
    found: Mechanisms, ways: Sequence[Way], rng: np.random.Generator
) -> list[Located]:
    """A mechanism's sequence is the order in which its own sites yield at its design point."""
    model = found.model
    alphas, betas = np.zeros((0, model.space.size)), np.zeros(0)
    if numbers := [way.number for way in ways]:
        starts = np.array([found.start(number) for number in numbers])
        alphas, betas = found.margins(numbers=numbers).design_points(starts)
    # A mechanism that is certain has no design point, so the origin stands in.
    points = (betas * (betas > -MAX_BETA))[:, None] * alphas
    rows = np.flatnonzero(betas < MAX_BETA).tolist()
    parts = [found.by_deformation(numbers[row]) for row in rows]
    orders = yield_orders(model, [leading for leading, _ in parts], points[rows])
    located = []
    for row, (_, slight), (order, is_exact) in zip(rows, parts, orders, strict=True):
        limit, share, beta = found.limits[numbers[row]], ways[row].share, float(betas[row])
        if model.is_intricate or not (limit.is_single and is_exact):
            # The exact order of its many planes is all but impossible, and of no interest.
            sizes = tuple(limit.deformations.tolist())
            mode = mode_of(model, order, share, beta)
            mode = replace(mode, planes=limit.failures, deformations=sizes)
            planes = alphas[[row]], betas[[row]]
        else:
            mode = mode_of(model, order + slight, share, beta)
            planes = sequence_margins(model, order).planes_at(points[row])
            # The last margin is the mechanism's own, which virtual work gives exactly.
            planes[0][-1], planes[1][-1] = alphas[row], beta
        located.append(replace(locate_mode(mode, *planes, points[row], rng), is_ordered=is_exact))
    return located


def merge_rare_cascades(model: SuperposedStructure, ways: list[Way]) -> list[Way]:
    """Where cascades are too many to tell apart, the rare ones that begin alike become one."""
    if sum(way.share for way in ways if way.seen == 1) <= MOSTLY_UNSEEN:
        return ways
    merged: dict[tuple[int, ...], Way] = {}
    for number, way in enumerate(ways):
        sites = telling_sites(model, labels_of(model.facets, way.failures))
        # No sequence has a site 0, so those keys are free.
        key = sites[:1] if way.seen < LEAST_SEEN else (0, number)
        first = merged.get(key)
        merged[key] = replace(first, share=first.share + way.share) if first else way
    return sorted(merged.values(), key=lambda way: -way.share)


def cascade_modes(
    model: SuperposedStructure, ways: Sequence[Way], pf: float, rng: np.random.Generator
) -> list[Located]:
    """Where members shed load, a mode stands for many orders, and has its share of `pf`."""
    if model.sheds:
        model.prepare([failure.facet for way in ways for failure in way.failures])
    located = []
    for way in ways:
        start = np.zeros(model.space.size) if way.sample is None else way.sample
        margins = sequence_margins(model, way.failures, way.sample)
        point = nearest_failure_point(margins, start, margins.active())
        if point is None:
            point = _point_by_rays(model, way.failures) if way.sample is None else way.sample
        if point is None:
            continue
        mode = mode_of(model, way.failures, way.share)
        planes = margins.planes_at(point)
        if model.sheds:
            mode = replace(mode, beta=reliability_index(way.share * pf), pf=way.share * pf)
            located.append(Located(mode, equivalent_plane(*planes), point))
        else:
            located.append(locate_mode(mode, *planes, point, rng))
    return located


def _point_by_rays(model: SuperposedStructure, failures: Sequence[Failure]) -> Floats | None:
    """For a sequence whose margins have no slope at the origin to follow."""
    margins, origin = sequence_margins(model, failures), np.zeros(model.space.size)
    alpha, beta = design_point_by_rays(lambda u: margins(u).max(axis=1), origin, margins.active())
    return max(beta, 0) * alpha if beta < MAX_BETA else None


def mode_of(
    model: SuperposedStructure,
    failures: Sequence[Failure],
    share: float,
    mechanism_beta: float | None = None,
) -> Mode:
    labels = labels_of(model.facets, failures)
    return Mode(
        sequence=labels,
        beta=None,
        pf=None,
        share=share,
        mechanism=labels,
        mechanism_beta=mechanism_beta,
        positions=positions_of(model.facets, failures),
        planes=tuple(failures),
    )


def locate_mode(
    mode: Mode, alphas: Floats, betas: Floats, point: Floats, rng: np.random.Generator
) -> Located:
    plane = equivalent_plane(alphas, betas)
    beta, pf = polyhedron_index(alphas, betas, plane.alpha, rng)
    return Located(replace(mode, beta=beta, pf=pf, recursion_beta=plane.beta), plane, point)
