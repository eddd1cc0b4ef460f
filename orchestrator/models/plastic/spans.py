"""Beam mechanisms: a hinge within a span and one at each held end, while no node moves.

A building has one in each of hundreds of floor beams. Virtual work gives them all at once, where a
limit programme would show one at a time.
"""

import numpy as np

from orchestrator.arrays import Floats, Ints
from orchestrator.models.interfaces import Failure, PlasticLimit
from orchestrator.models.plastic.facets import ACTIONS, Facets
from orchestrator.models.structure.framework import Framework


def beam_mechanisms(
    facets: Facets, framework: Framework, limits: Floats, amplitudes: Floats
) -> list[PlasticLimit]:
    """The weakest of each loaded span at one point. Its factor bounds the limit from above."""
    hinges, turns = _hinges(facets)
    works = (facets.span_terms(framework, facets.simple)[:, hinges] * turns).sum(axis=2).T
    applied = works @ amplitudes
    senses = np.where(applied < 0, -1, 1)[:, None]
    turns, works = turns * senses, works * senses
    capacities = facets.capacities(limits[None], facets.simple)[0][(turns < 0).astype(int), hinges]
    usage = np.abs(applied) / (capacities * np.abs(turns)).sum(axis=1)
    order = np.flatnonzero(usage > 0)[np.argsort(-usage[usage > 0], kind="stable")]
    found = []
    for row in order[np.unique(facets.members(hinges[order, 1]), return_index=True)[1]].tolist():
        own, sizes = hinges[row, turns[row] != 0], turns[row, turns[row] != 0]
        failures = tuple(map(Failure, own.tolist(), np.sign(sizes).astype(int).tolist()))
        found.append(PlasticLimit(float(1 / usage[row]), failures, np.abs(sizes), works[row]))
    return found


def _hinges(facets: Facets) -> tuple[Ints, Floats]:
    """For each bending facet in a span: those of the start, itself and the end, and their turns.

    The turns do no work on the end moments. An end that is pinned has no facet, and no turn here.
    """
    table = facets.table[facets.simple]
    positions, actions = facets.stations.positions[table["station"]], table["action"]
    members, bends = facets.members(facets.simple), actions >= ACTIONS.index("minor")
    at_ends = np.full((members.max() + 1, len(ACTIONS), 2), -1)
    ends = np.flatnonzero(bends & (positions % 1 == 0))
    at_ends[members[ends], actions[ends], positions[ends].astype(int)] = ends
    within = np.flatnonzero(bends & (positions % 1 > 0))
    (starts, stops), along = at_ends[members[within], actions[within]].T, positions[within]
    hinges = np.column_stack([starts, within, stops])
    turns = np.column_stack([along - 1, np.ones(len(within)), -along]) * (hinges >= 0)
    return np.where(hinges >= 0, hinges, within[:, None]), turns
