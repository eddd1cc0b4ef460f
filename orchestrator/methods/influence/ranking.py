"""The indices of thousands of single yield planes, for the price of a few hundred.

Each plane depends on one variable of each colour at most. So one point, in which all variables of a
colour are equal, serves every plane whose iteration has come near it.
"""

import numpy as np

from orchestrator.arrays import Floats, Ints
from orchestrator.methods.design_point import ITERATIONS, LONGEST_MOVE, tangent_planes
from orchestrator.methods.influence.margins import Margins
from orchestrator.methods.influence.rays import REMOTE
from orchestrator.probability.normal import MAX_BETA

# In deviations near the origin, and wider far from it. An index errs by a tenth of its square.
SPACING = 0.15
WIDENING = 3.0
FULL_MOVES = 4


def rough_indices(margins: Margins) -> Floats:
    """Linearised at the origin, with correlations ignored. That is enough to rank planes."""
    rows, colours = np.arange(len(margins.effect)), len(margins.slopes.owners)
    values, gradients = _linearised(margins, rows, np.zeros((len(rows), colours)))
    return tangent_planes(np.zeros(colours), values, gradients)[1]


def approximate_indices(margins: Margins, starts: Floats) -> Floats:
    """By the HL-RF iteration, for margins of one term each.

    `starts` are the normal images of the load variables, by margin. An index is NaN where the
    margin may well fail, but the iteration found no design point.
    """
    slopes, count = margins.slopes, len(margins.effect)
    variables = slopes.owners.T[margins.resistance.indices]
    variables[:, : len(slopes.loads)] = slopes.loads
    correlations = margins.model.space.correlations(variables[:, :, None], variables[:, None])
    y = np.zeros(variables.shape)
    y[:, : len(slopes.loads)] = starts
    betas, can_fail, rows = np.zeros(count), np.zeros(count, dtype=bool), np.arange(count)
    for iteration in range(2 * ITERATIONS):
        steps = np.rint(np.arcsinh(y[rows] / WIDENING) * WIDENING / SPACING)
        here = WIDENING * np.sinh(steps * SPACING / WIDENING)
        values, gradients = _linearised(margins, rows, here)
        can_fail[rows] |= values < 0
        downhill = -np.einsum("rij,rj->ri", correlations[rows], gradients)
        norms = np.sqrt(np.maximum(-(downhill * gradients).sum(axis=1), 1e-300))
        reach = MAX_BETA * norms
        betas[rows] = np.clip(values - (gradients * here).sum(axis=1), -reach, reach) / norms
        moves = (betas[rows] / norms)[:, None] * downhill - y[rows]
        lengths = np.linalg.norm(moves, axis=1)
        can_fail[rows] |= (betas[rows] < REMOTE) & (iteration >= ITERATIONS)
        # A bounded variable makes full moves swing between its middle and its plain.
        share = 1.0 if iteration < FULL_MOVES else 0.4
        y[rows] += share * moves * (LONGEST_MOVE / np.maximum(lengths, LONGEST_MOVE))[:, None]
        rows = rows[lengths > SPACING * np.maximum(np.abs(betas[rows]) / WIDENING, 1)]
        if not rows.size:
            break
    betas[rows] = MAX_BETA
    return np.where(can_fail & ~(np.abs(betas) < 0.999 * MAX_BETA), np.nan, betas.round(9))


def _linearised(margins: Margins, rows: Ints, y: Floats) -> tuple[Floats, Floats]:
    """These margins' values and slopes by colour, each at its row of `y`."""
    slopes, found = margins.slopes, np.zeros((len(rows), 1 + y.shape[1]))
    points, which = np.unique(y, axis=0, return_inverse=True)
    for start in range(0, len(points), size := margins.points_at_once):
        chosen = np.flatnonzero((which >= start) & (which < start + size))
        entries, effect = margins.resistance[rows[chosen]].tocoo(), margins.effect[rows[chosen]]
        full = np.pad(points[start : start + size], ((0, 0), (0, 1)))[:, slopes.colours]
        parts = slopes.parts(entries, effect, full, which[chosen] - start)
        found[chosen] = np.column_stack([resisted - applied for resisted, applied in parts])
    return found[:, 0], found[:, 1:]
