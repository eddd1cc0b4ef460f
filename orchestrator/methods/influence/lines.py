"""Conditional importance sampling along a variable that scales all growing loads.

A cascade gives the limit load of its sample, and so decides every point that differs from it only
in the size of those loads. The sample then stands for all such points of a lattice through it, and
weighs the probability of those that collapse over the sampling density of them all. That is the
conditional mean of its own weight: as unbiased, and free of the load's scatter.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from orchestrator.arrays import Floats
from orchestrator.models.interfaces import SuperposedStructure
from orchestrator.probability.mixture import Mixture

# In standard deviations. The lattice leaves a scatter of beta SPACING / √12 in a weight, about 5%.
SPACING = 0.05
# So far the lattice reaches beyond the origin and every centre. One sample in 1e12 lies further.
REACH = 7.0
# Amplitudes that are in proportion differ from it by no more than this rounding.
ROUNDING = 1e-9
# A variable that scales all loads leads at the design points, so only so many are tried.
CANDIDATES = 8


@dataclass(frozen=True)
class LoadLines:
    """Along the unit vector `direction` of standard space, only the variable `column` changes."""

    model: SuperposedStructure
    mixture: Mixture
    column: int
    direction: Floats

    def collapses(
        self, u: Floats, factors: Floats, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """A collapse on each sample's line, drawn as likely as it is, and the sample's weight.

        `factors` are the samples' limit load factors. A line without a collapse weighs nothing.
        """
        centres, along = self.mixture.centres, u @ self.direction
        rises = centres @ self.direction
        places = np.arange(min(rises.min(), 0) - REACH, max(rises.max(), 0) + REACH, SPACING)
        places = places + (along - places[0])[:, None] % SPACING
        moves = places - along[:, None]
        scales = self.scales(u, moves)
        # Logarithms of both densities, less the factor across the line that they have in common.
        normal = np.where(scales > np.maximum(factors, 0)[:, None], -(places**2) / 2, -np.inf)
        across = (u - np.outer(along, self.direction)) @ centres.T
        across += np.log(self.mixture.shares) - ((centres**2).sum(axis=1) - rises**2) / 2
        decided = [np.exp(-((places - rise) ** 2) / 2).sum(1, where=scales > 0) for rise in rises]
        sampling = logsumexp(across, axis=1, b=np.transpose(decided))
        weights = np.exp(logsumexp(normal, axis=1) - sampling)
        # The largest of logarithms with Gumbel noise is a draw by their probabilities.
        drawn = (normal + rng.gumbel(size=normal.shape)).argmax(axis=1)
        return u + np.outer(moves[np.arange(len(u)), drawn], self.direction), weights

    def scales(self, u: Floats, moves: Floats) -> Floats:
        """By sample and move along its line, the factor by which its growing loads have grown.

        It is zero where they have changed in another way, or the permanent loads have at all.
        """
        model, space, permanent = self.model, self.model.space, self.model.permanent
        x, image = space.to_physical(u), space.correlate(u)[:, self.column, None]
        rate = space.correlate(self.direction)[self.column]
        own, scales = model.amplitudes(x).copy(), np.zeros(moves.shape)
        growing = own * ~permanent
        rows, leading = np.arange(len(u)), np.abs(growing).argmax(axis=1)
        sizes = growing[rows, leading]
        for k, values in enumerate(space.marginals[self.column].quantile(image + rate * moves).T):
            x[:, self.column] = values
            moved = model.amplitudes(x)
            scale = np.divide(moved[rows, leading], sizes, out=np.ones(len(u)), where=sizes != 0)
            expected = np.where(permanent, own, scale[:, None] * own)
            scales[:, k] = scale * np.isclose(moved, expected, ROUNDING, 0).all(axis=1)
        return np.maximum(scales, 0)


def load_lines(model: SuperposedStructure, mixture: Mixture) -> LoadLines | None:
    """None if no variable scales all growing loads, and changes nothing else."""
    space, centre = model.space, mixture.centres[[mixture.shares.argmax()]]
    columns = sorted(model.load_columns - model.capacity_columns - model.model_columns)
    leads = mixture.shares @ space.correlate(mixture.centres)[:, columns] ** 2
    for column in np.array(columns)[np.argsort(-leads, kind="stable")[:CANDIDATES]].tolist():
        sources = space.sources({column})
        axes, alone = np.zeros((len(sources), space.size)), np.arange(space.size) == column
        axes[np.arange(len(sources)), sources] = 1
        direction = np.linalg.lstsq(space.correlate(axes).T, 1.0 * alone)[0] @ axes
        # A variable that is fully correlated with another cannot change alone.
        if np.allclose(space.correlate(direction), alone, rtol=0, atol=ROUNDING):
            lines = LoadLines(model, mixture, column, direction / np.linalg.norm(direction))
            scales = lines.scales(centre, np.array([[-0.5, 0.5]]))
            if ((scales > 0) & (scales != 1)).any():
                return lines
    return None
