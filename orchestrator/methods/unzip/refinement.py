"""Re-centres inexact surfaces on the design points that matter (Chen et al. 2022, step 5)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from orchestrator import progress
from orchestrator.arrays import Floats
from orchestrator.methods.unzip.cascade import follow
from orchestrator.methods.unzip.planes import joint_design_point, margin_gradients
from orchestrator.methods.unzip.search import Path
from orchestrator.methods.unzip.states import Points, State
from orchestrator.methods.unzip.tree import Branch, Tree

BETA_TOLERANCE = 0.005
ITERATIONS = 6
REFINED_PATHS = 12
CHECKED_COLLAPSES = 24
UNCONFIRMED = "Not converged: the response surfaces still err at some design points."


def refine(tree: Tree, paths: Sequence[Path]) -> bool:
    """Refit until a fresh analysis confirms each margin at its design point. False if not."""
    paths = [path for path in paths if not all(branch.state.exact for branch in path.branches)]
    centres = [path.plane.point for path in paths]
    for _ in range(ITERATIONS):
        for k, path in enumerate(paths):
            point = joint_design_point(tree, path.branches, centres[k])
            centres[k] = centres[k] if point is None else point
        errors = _errors(tree, paths, centres)
        if not any(errors):
            return True
        fits: list[tuple[State, Floats]] = []
        for branches, u in zip(errors, centres, strict=True):
            for state in (branch.state for branch in branches):
                if not any(state is other and np.linalg.norm(u - v) < 1 for other, v in fits):
                    fits.append((state, u))
        progress.stage("refitting the surfaces")
        tree.fit(fits)
        for state, _ in fits:
            for branch in tree.branches[state.damage].values():
                branch.plane = None
    return False


def surface_error(tree: Tree, collapses: Floats) -> float:
    """How far inexact surfaces can move beta: their mean error where the structure collapses.

    `refine` confirms them at design points only, so these collapses get fresh analyses.
    """
    if tree.exact:
        return 0.0
    u = collapses[:CHECKED_COLLAPSES]
    trails = follow(tree, Points.at(tree.model, u), trace=True).trails if len(u) else []
    # A ductile structure collapses by its mechanism's margin alone.
    deciding = [trail[-1:] if tree.ductile else trail for trail in trails]
    worst = [
        max((m.error / m.slope for m in found), default=0) for found in _misfits(tree, deciding, u)
    ]
    return max(float(np.mean(worst)) if worst else 0.0, BETA_TOLERANCE)


class _Misfit(NamedTuple):
    """A margin at one point: its surface's error, its value and the length of its gradient."""

    branch: Branch
    error: float
    value: float
    slope: float


def _errors(tree: Tree, paths: Sequence[Path], centres: Sequence[Floats]) -> list[list[Branch]]:
    """For each path, the branches whose surface errs by enough to move their index."""
    # A margin that is far from zero here can err by more without changing anything.
    return [
        [m.branch for m in found if m.error > BETA_TOLERANCE * m.slope + 0.05 * abs(m.value)]
        for found in _misfits(tree, [path.branches for path in paths], centres)
    ]


def _misfits(
    tree: Tree, trails: Sequence[Sequence[Branch]], centres: Sequence[Floats] | Floats
) -> list[list[_Misfit]]:
    """Those of the inexact surfaces along each trail, at its own point, in one request."""
    checks = [
        (k, branch, Points.at(tree.model, centres[k][None]))
        for k, trail in enumerate(trails)
        for branch in trail
        if not branch.state.exact
    ]
    requests = [
        branch.state.request(branch.state.coordinates(point)) for _, branch, point in checks
    ]
    found: list[list[_Misfit]] = [[] for _ in trails]
    for (k, branch, point), solved in zip(checks, tree.model.forces(requests), strict=True):
        facet, side = branch.failure.facet, branch.failure.side
        error = abs(solved[0, facet] - branch.state.forces(point)[0, facet])
        values, gradients = margin_gradients(tree, branch.state, centres[k])
        slope = max(float(np.linalg.norm(gradients[side, facet])), 1e-300)
        found[k].append(_Misfit(branch, error, values[side, facet], slope))
    return found
