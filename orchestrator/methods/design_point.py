"""The design point: the failure point nearest the origin of standard normal space.

These searches are for margins that cost next to nothing, such as fitted surfaces. `active` names
the coordinates that a margin depends on; the others stay at zero.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from orchestrator.arrays import Bools, Floats, Ints
from orchestrator.probability.normal import MAX_BETA

STEP = 1e-6
LONGEST_MOVE = 6.0
ITERATIONS = 15


@dataclass(frozen=True)
class Plane:
    """The failure event alpha·u > beta. Alpha has unit length, or none if nothing is random."""

    alpha: Floats
    beta: float

    @property
    def point(self) -> Floats:
        """The most likely point of the event."""
        return max(self.beta, 0.0) * self.alpha


def tangent_planes(u: Floats, values: Floats, gradients: Floats) -> tuple[Floats, Floats]:
    """Alpha and beta of margins linearised at u, one per row. Beta keeps its sign."""
    norms = np.linalg.norm(gradients, axis=-1)
    safe_norms = np.where(norms > 1e-300, norms, 1e-300)
    alphas = -gradients / safe_norms[..., None]
    reach = 2 * MAX_BETA * safe_norms
    betas = np.clip(values, -reach, reach) / safe_norms + (alphas * u).sum(axis=-1)
    return alphas, np.clip(betas, -MAX_BETA, MAX_BETA)


def linearise_margins(
    margins: Callable[[Floats, Ints], Floats], start: Floats, active: Ints
) -> tuple[Floats, Floats, Bools]:
    """Alpha, beta and convergence of many margins at once, by the HL-RF iteration.

    `active` has a row per margin. `margins` takes points indexed (margin, point, coordinate) and
    the rows that they belong to, and returns values indexed (margin, point).
    """
    count, width = len(active), len(active[0])
    starts = np.broadcast_to(start, (count, np.size(start, -1)))
    u = np.zeros(starts.shape)
    u[np.arange(count)[:, None], active] = np.take_along_axis(starts, active, axis=1)

    def linearise(u: Floats, which: Ints) -> tuple[Floats, Floats]:
        rows, columns = np.arange(len(which))[:, None], active[which]
        points = np.repeat(u[:, None], width + 1, axis=1)
        points[rows, np.arange(1, width + 1), columns] += STEP
        values, gradients = margins(points, which), np.zeros_like(u)
        gradients[rows, columns] = (values[:, 1:] - values[:, :1]) / STEP
        return values[:, 0], gradients

    return follow_tangents(linearise, u)


def follow_tangents(
    linearise: Callable[[Floats, Ints], tuple[Floats, Floats]], starts: Floats
) -> tuple[Floats, Floats, Bools]:
    """The same, where `linearise` gives some margins' values and gradients, each at its point."""
    u, count = starts.copy(), len(starts)
    alphas, betas, moving = np.zeros_like(u), np.zeros(count), np.arange(count)
    for _ in range(ITERATIONS):
        alphas[moving], betas[moving] = tangent_planes(u[moving], *linearise(u[moving], moving))
        moves = betas[moving, None] * alphas[moving] - u[moving]
        lengths = np.linalg.norm(moves, axis=1)
        u[moving] += moves * (LONGEST_MOVE / np.maximum(lengths, LONGEST_MOVE))[:, None]
        # Beta errs by about the square of the last move; far out, it need not be that good.
        moving = moving[lengths > np.where(np.abs(betas[moving]) < 8, 1e-2, 0.3)]
        if not moving.size:
            break
    return alphas, betas, ~np.isin(np.arange(count), moving)


def nearest_failure_point(
    margins: Callable[[Floats], Floats], start: Floats, active: Ints
) -> Floats | None:
    """Minimise |u|² with every margin at or below zero (Chen et al. 2022, Eq. 9).

    `margins` maps rows of points to a column per margin. None if no such point is found.
    """
    from scipy.optimize import minimize

    def values(v: Floats) -> Floats:
        u = np.zeros((len(v), len(start)))
        u[:, active] = np.clip(v, -MAX_BETA, MAX_BETA)
        return margins(u)

    def jacobian(v: Floats) -> Floats:
        shifted = values(np.vstack([v, v + STEP * np.eye(len(v))]))
        slopes: Floats = (shifted[1:] - shifted[0]).T / STEP
        return slopes

    # Scaled to unit slope, a margin reads as a distance whatever its unit.
    scale = np.linalg.norm(jacobian(start[active]), axis=1)
    if not scale.any():
        return None
    scale = np.maximum(scale, 1e-9 * scale.max())
    found = minimize(
        lambda v: (v @ v / 2, v),
        start[active],
        jac=True,
        method="SLSQP",
        constraints={
            "type": "ineq",
            "fun": lambda v: -values(v[None])[0] / scale,
            "jac": lambda v: -jacobian(v) / scale[:, None],
        },
        options={"maxiter": 100, "ftol": 1e-8},
    )
    on_limit = (values(found.x[None])[0] / scale).max() < 1e-4
    if not (found.success and on_limit and np.linalg.norm(found.x) < MAX_BETA):
        return None
    point = np.zeros(len(start))
    point[active] = found.x
    return point
