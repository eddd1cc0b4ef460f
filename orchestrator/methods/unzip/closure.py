"""Measures what the search has left open, and solves the states that close it.

A point is *safe* if a solved state carries its full load: any state of a ductile structure, by the
lower-bound theorem, or one on the point's own cascade otherwise. It has *collapsed* if a known
mechanism fails there. Subset simulation finds the points that are not safe; those among them that
have not collapsed are open, and their cascades show which states to solve next.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from orchestrator import progress
from orchestrator.arrays import Bools, Floats
from orchestrator.methods.unzip.cascade import follow
from orchestrator.methods.unzip.states import Damage, Points, State
from orchestrator.methods.unzip.tree import Tree
from orchestrator.models.interfaces import Failure
from orchestrator.probability.intervals import confidence_interval
from orchestrator.probability.subset import simulate_subsets

# An open share of 2% moves beta by less than 0.01 wherever beta exceeds 2.
TOLERATED_SHARE = 0.02
SAMPLES_PER_LEVEL = 2000
SCOUTS = 32


@dataclass(frozen=True)
class Gap:
    pf_ceiling: float
    """The upper confidence limit of the probability that is not shown to be safe."""
    open_share: float
    collapses: Floats
    """Points at which the structure is known to collapse."""

    @property
    def closed(self) -> bool:
        return self.open_share <= TOLERATED_SHARE


def close_gap(tree: Tree, budget: int, rng: np.random.Generator) -> Gap:
    """The verdict always comes from fresh samples, which no state was chosen to fit."""
    while True:
        progress.stage("closing the gap, damage states:", len(tree.states))
        run = simulate_subsets(
            lambda u: _reserve(tree, Points.at(tree.model, u), tree.states.values()),
            tree.model.space.size,
            rng,
            SAMPLES_PER_LEVEL,
        )
        u = rng.permutation(run.failures)
        if not len(u):
            return Gap(run.last_level, 0.0, u)
        collapsed = _collapsed(tree, Points.at(tree.model, u))
        gap = Gap(
            confidence_interval(run.pf, run.largest_cov)[1],
            float(np.mean(~collapsed)),
            u[collapsed],
        )
        if gap.closed or not _scout(tree, u[~collapsed], int(collapsed.sum()), budget):
            return gap


def follow_leads(tree: Tree, u: Floats, budget: int) -> bool:
    """Solve the states that explain collapses found by other means. False if there are none."""
    collapsed = _collapsed(tree, Points.at(tree.model, u))
    return _scout(tree, u[~collapsed], len(u), budget)


def _reserve(tree: Tree, points: Points, states: Iterable[State]) -> Floats:
    if not tree.ductile:
        return follow(tree, points).reserve
    best = np.full(len(points), -np.inf)
    for state in states:
        np.maximum(best, state.reserve(points), out=best)
    return best


def _collapsed(tree: Tree, points: Points) -> Bools:
    # Following the points also opens the branches that screening passed over.
    cascades = follow(tree, points)
    if not tree.ductile:
        return cascades.collapsed
    collapsed = np.zeros(len(points), dtype=bool)
    for branch in tree.mechanisms():
        collapsed |= branch.margin(points) < 0
    return collapsed


def _scout(tree: Tree, u: Floats, settled: int, budget: int) -> bool:
    """Follow a few open points at a time to their end. False if that taught nothing."""
    before = len(tree.states), len(tree.mechanisms())
    while len(u) > TOLERATED_SHARE / 4 * settled and (room := budget - len(tree.states)) > 0:
        progress.stage("closing the gap, damage states:", len(tree.states))
        scouts = u[: min(SCOUTS, room)]
        wanted = _wanted_states(tree, Points.at(tree.model, scouts))
        centres = {damage: scouts[row] for row, damage in wanted.items()}
        tree.solve(centres)
        points = Points.at(tree.model, u)
        collapsed = _collapsed(tree, points)
        still_open = ~collapsed & (
            _reserve(tree, points, map(tree.states.__getitem__, centres)) < 0
        )
        still_open[: len(scouts)] &= np.isin(np.arange(len(scouts)), list(wanted))
        u, settled = u[still_open], settled + int(collapsed.sum())
    return (len(tree.states), len(tree.mechanisms())) != before


def _wanted_states(tree: Tree, points: Points) -> dict[int, Damage]:
    wanted = follow(tree, points).waiting
    if tree.ductile:
        for row in sorted(set(range(len(points))) - wanted.keys()):
            if (damage := _relieving_state(tree, points[np.array([row])])) is not None:
                wanted[row] = damage
    return wanted


def _relieving_state(tree: Tree, point: Points) -> Damage | None:
    """For a cascade lost in unloading: yield the worst facet of the state that comes closest."""
    for state in sorted(tree.states.values(), key=lambda state: -state.reserve(point)[0]):
        margins = state.margins(point)[0]
        for side, facet in sorted(np.argwhere(margins < 0).tolist(), key=lambda at: margins[*at]):
            if facet in state.removed:
                continue
            branch = tree.branch(state, Failure(facet, 1 - 2 * side))
            if branch.mechanism:
                return None
            for child in branch.children:
                if child not in tree.states:
                    return child
    return None
