"""What superposition says of single members."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from orchestrator.arrays import Floats
from orchestrator.estimates import MemberIndex
from orchestrator.methods.influence.margins import Margins
from orchestrator.methods.influence.mechanisms import load_seeds
from orchestrator.methods.influence.ranking import approximate_indices, rough_indices
from orchestrator.methods.tally import Way
from orchestrator.models.interfaces import Failure, SuperposedStructure
from orchestrator.probability.normal import MAX_BETA

# Where a member has many yield planes, those that so many extreme loads stress most are ranked by
# a rough index, and the likeliest get their design points.
PROBES = 24
PLANES_PER_MEMBER = 6
# Which links are slack is first taken from a probe. So many planes then take it from their own
# design points, in up to so many rounds.
REFINED, ROUNDS = 200, 4
# A design point for every plane costs planes times variables. Beyond this, so many planes get one.
EXACT_VALUES, EXACT_PLANES = 1_000_000, 200
# Planes share points only if each depends on few variables.
FEW_COLOURS = 16


def first_failures(model: SuperposedStructure) -> tuple[MemberIndex, ...]:
    """Each member's index in the intact structure, weakest first."""
    seeds = load_seeds(model, np.random.default_rng(0))
    near = seeds[np.linalg.norm(seeds, axis=1) < 5][:PROBES]
    probes = model.space.to_physical(np.vstack([near, near / 2]))
    planes = model.most_stressed(probes)
    effects = model.elastic_effects(planes)
    if model.has_one_way_links:
        effects = [_without_slack_links(model, planes, probes, k) for k in range(len(effects))]
    planes = planes * len(effects)
    margins = Margins.of_planes(model, planes, np.vstack(effects))
    owners = np.array([model.facets.member_id(plane.facet) for plane in planes])
    kept = np.arange(len(planes))
    if model.is_intricate:
        order = np.lexsort((rough_indices(margins), owners))
        ranks = np.arange(len(order)) - np.searchsorted(owners[order], owners[order])
        kept = order[ranks < PLANES_PER_MEMBER]
    betas = _indices(margins[kept], near)
    members: dict[int, MemberIndex] = {}
    for beta, row in sorted(zip(betas.tolist(), kept.tolist(), strict=True)):
        if beta < MAX_BETA:
            index = MemberIndex(int(owners[row]), beta, model.facets.label(planes[row]))
            members.setdefault(index.id, index)
    return (
        *members.values(),
        *(MemberIndex(k, None) for k in model.member_ids if k not in members),
    )


def _indices(margins: Margins, probes: Floats) -> Floats:
    """Of single planes. Where they are very many, only the lowest are exact."""
    model, count = margins.model, len(margins.effect)
    betas, rows = np.zeros(count), np.arange(count)
    if count * model.space.size > EXACT_VALUES and 0 < len(margins.slopes.owners) <= FEW_COLOURS:
        effects = margins.effect @ model.amplitudes(model.space.to_physical(probes)).T
        starts = model.space.correlate(probes)[:, margins.slopes.loads][effects.argmax(axis=1)]
        betas = approximate_indices(margins, starts)
        rows = np.union1d(np.argsort(betas)[:EXACT_PLANES], np.flatnonzero(np.isnan(betas)))
    origins = np.broadcast_to(0.0, (len(rows), model.space.size))
    betas[rows] = margins[rows].design_points(origins)[1]
    return betas


def _without_slack_links(
    model: SuperposedStructure, planes: Sequence[Failure], probes: Floats, stage: int
) -> Floats:
    """Each plane's effects with the links slack that are so where it is likeliest to fail.

    `stage` tells under which of the loads of `elastic_effects`.
    """
    effects, worst = model.elastic_effects(planes)[stage], np.full(len(planes), -np.inf)
    for x, amplitudes in zip(probes, model.amplitudes(probes), strict=True):
        here = model.elastic_effects(planes, x)[stage]
        worse = here @ amplitudes > worst
        effects[worse], worst[worse] = here[worse], here[worse] @ amplitudes
    origin = np.zeros(model.space.size)
    rows = np.argsort(rough_indices(Margins.of_planes(model, planes, effects)))[:REFINED]
    for _ in range(ROUNDS):
        margins = Margins.of_planes(model, [planes[row] for row in rows], effects[rows])
        alphas, betas = margins.design_points(np.tile(origin, (len(rows), 1)))
        reached, before = np.abs(betas) < MAX_BETA, effects.copy()
        points = model.space.to_physical((betas[:, None] * alphas)[reached])
        for row, x in zip(rows[reached].tolist(), points, strict=True):
            effects[row] = model.elastic_effects([planes[row]], x)[stage][0]
        if not (rows := np.flatnonzero((effects != before).any(axis=1))).size:
            break
    return effects


def rated_members(model: SuperposedStructure, ways: Sequence[Way]) -> tuple[MemberIndex, ...]:
    """The same, with the share of collapses in which each fails."""
    shares: dict[int, float] = defaultdict(float)
    for way in ways:
        failed = (way.failures[k].facet for k in model.facets.distinct(way.failures))
        for member in set(map(model.facets.member_id, failed)):
            shares[member] += way.share
    return tuple(replace(m, importance=min(shares[m.id], 1.0)) for m in first_failures(model))
