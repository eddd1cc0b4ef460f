"""Ranks the paths through a failure tree, and grows the tree along the likeliest."""

import heapq
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

from orchestrator import progress
from orchestrator.methods.design_point import Plane
from orchestrator.methods.equivalence import equivalent_plane, intersect
from orchestrator.methods.settings import Settings
from orchestrator.methods.unzip.planes import find_planes, rough_planes
from orchestrator.methods.unzip.states import Damage, State
from orchestrator.methods.unzip.tree import INTACT, Branch, Tree
from orchestrator.models.interfaces import Failure
from orchestrator.probability.normal import MAX_BETA, index_at_share

# By default a path is followed while it is at least this likely, relative to the best mode.
LEAST_SHARE = 0.005
CANDIDATES_PER_STATE = 16
STATES_PER_ROUND = 80


@dataclass(frozen=True)
class Path:
    """`plane` is the equivalent plane of the event that every margin on the path fails."""

    branches: tuple[Branch, ...]
    plane: Plane

    @property
    def sequence(self) -> tuple[Failure, ...]:
        """The failures in their order, without facets that have unloaded again."""
        standing: dict[int, Failure] = {}
        for branch in self.branches:
            standing = {
                facet: standing[facet] for facet in standing if facet in branch.state.removed
            }
            standing[branch.failure.facet] = branch.failure
        return tuple(standing.values())


@dataclass(frozen=True)
class Ranking:
    """Paths that end in collapse, and the best path to each unsolved state; likeliest first."""

    collapses: list[Path]
    unsolved: dict[Damage, Path]


def unzip_likely_paths(tree: Tree, settings: Settings, budget: int) -> None:
    """Solve states, a round at a time, until no branch is worth it or `budget` are solved."""
    while (room := min(budget - len(tree.states), STATES_PER_ROUND)) > 0:
        progress.stage("ranking paths, damage states:", len(tree.states))
        ranking = rank_paths(tree)
        chosen = list(ranking.unsolved.items())[:room]
        if chosen:
            # No mode that is still to be found can be likelier than the best open path.
            best = min(path.plane.beta for path in [chosen[0][1], *ranking.collapses[:1]])
            limit = cut_off(best, settings)
            chosen = [(damage, path) for damage, path in chosen if path.plane.beta <= limit]
        if not chosen:
            return
        tree.solve({damage: path.plane.point for damage, path in chosen})


def cut_off(best_beta: float, settings: Settings) -> float:
    """The largest index of a path that still matters."""
    if settings.window is not None:
        return best_beta + settings.window
    return index_at_share(best_beta, LEAST_SHARE)


def rank_paths(tree: Tree, paths_per_state: int = 1) -> Ranking:
    """Dijkstra's search: a path only gets less likely as it grows."""
    certain = Plane(np.zeros(tree.model.space.size), -MAX_BETA)
    ticket = count()
    queue = [(certain.beta, next(ticket), INTACT, Path((), certain))]
    visits: Counter[Damage] = Counter()
    collapses: list[Path] = []
    unsolved: dict[Damage, Path] = {}
    while queue:
        *_, damage, path = heapq.heappop(queue)
        visits[damage] += 1
        if damage not in tree.states:
            unsolved.setdefault(damage, path)
        elif visits[damage] <= paths_per_state:
            for branch, plane in _extensions(tree, tree.states[damage], path):
                longer = Path((*path.branches, branch), plane)
                if branch.mechanism:
                    collapses.append(longer)
                for child in branch.children:
                    heapq.heappush(queue, (plane.beta, next(ticket), child, longer))
    return Ranking(sorted(collapses, key=lambda path: path.plane.beta), unsolved)


def path_along(tree: Tree, branches: Sequence[Branch]) -> Path:
    planes = [find_planes(tree, [branch])[0] for branch in branches]
    alphas, betas = np.array([p.alpha for p in planes]), np.array([p.beta for p in planes])
    return Path(tuple(branches), equivalent_plane(alphas, betas))


def _extensions(tree: Tree, state: State, path: Path) -> list[tuple[Branch, Plane]]:
    if state.damage not in tree.screened:
        _screen(tree, state, path)
    branches = [b for b in tree.branches[state.damage].values() if b.children or b.mechanism]
    if not branches:
        return []
    planes = find_planes(tree, branches)
    betas = np.array([plane.beta for plane in planes])
    joint = intersect(path.plane, np.array([plane.alpha for plane in planes]), betas)
    rows = zip(branches, joint, strict=True)
    return [(branch, plane) for branch, plane in rows if plane.beta < MAX_BETA]


def _screen(tree: Tree, state: State, path: Path) -> None:
    """Open the branches that look likeliest; in the intact structure, all of them."""
    tree.screened.add(state.damage)
    facets = np.setdiff1d(np.arange(len(tree.model.brittle)), state.removed)
    failures = [Failure(facet, sign) for sign in (1, -1) for facet in facets.tolist()]
    if state.damage and failures:
        alphas, betas = (array[:, facets] for array in rough_planes(tree, state))
        joint = intersect(path.plane, alphas.reshape(betas.size, -1), betas.ravel())
        betas = np.array([plane.beta for plane in joint])
        likeliest = np.argsort(betas, kind="stable")[:CANDIDATES_PER_STATE]
        failures = [failures[k] for k in likeliest if betas[k] < max(betas.min(), 0) + 10]
    for failure in failures:
        tree.branch(state, failure)
