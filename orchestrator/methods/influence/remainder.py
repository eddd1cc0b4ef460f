"""What the known mechanisms leave of pf, from limit programmes along lines.

A line is a row of importance samples that differ only along the direction of their centre. One
programme, at the sample nearest to failure, gives a mechanism that decides most of the others. So
it measures how far the limit state lies from the known one, where a lone sample would only say yes
or no. Further programmes follow by chance, and what they find counts with the inverse of that
chance (Rhee and Glynn 2015). The sum is therefore unbiased, whichever mechanisms are known.
"""

import math

import numpy as np

from orchestrator.arrays import Floats, Ints
from orchestrator.methods.influence.margins import Margins
from orchestrator.methods.influence.mechanisms import Mechanisms
from orchestrator.methods.tally import Explains, Tally
from orchestrator.probability.mixture import Mixture

POINTS = 128
"""On a line. At a beta of 3, the step between two is about 6% of the line's probability."""
# The next sample is sure to be analysed if the known factor was too high by this share.
WIDE_GAP = 0.1
LEAST_CHANCE = 0.1
# The chance that any sample which still seems safe is analysed.
SPOT_CHECK = 0.05


class Lines:
    """`known` are the margins of the first mechanisms of `found`. Later ones do not join them."""

    def __init__(
        self, found: Mechanisms, known: Margins, mixture: Mixture, explains: Explains | None = None
    ) -> None:
        self._found, self._known, self._mixture = found, known, mixture
        self._leading = found.alphas[found.betas.argmin()]
        self.tally: Tally[int] = Tally(explains)
        """Of the collapses that no known mechanism has."""
        self._by_known: list[float] = []
        self._in_all: list[float] = []

    def __len__(self) -> int:
        return len(self._in_all)

    @property
    def known_pf(self) -> float:
        return float(np.mean(self._by_known))

    def add(self, rng: np.random.Generator) -> None:
        u = self._mixture.line(POINTS, self._leading, rng)
        weights, (bounds, _) = self._mixture.weights(u), self._known.least_factors(u)
        self._by_known.append(float(np.mean(weights * (bounds < 1))))
        counts, labels = self._explore(u, bounds, rng)
        weights, new = weights * counts, counts > 0
        self._in_all.append(self._by_known[-1] + float(weights.mean()))
        self.tally.add(POINTS, u[new], weights[new], labels[new].tolist())

    def estimate(self, known_pf: float) -> tuple[float, float, float]:
        """Pf with the known mechanisms as a control variate, its error, and their coefficient.

        Each line takes the coefficient that the others give, since its own would bias it.
        """
        scale = max(known_pf, *self._in_all) or 1.0
        known = (np.array(self._by_known) - known_pf) / scale
        rest = (np.array(self._in_all) - self._by_known) / scale
        count, across, along = len(rest), known - known.mean(), rest - rest.mean()
        own = count / (count - 1)
        spreads = across @ across - own * across**2
        slopes = (across @ along - own * across * along) / (spreads + 1e-6)
        # Where one line holds nearly all the scatter, the others say nothing of its slope.
        slopes = np.clip(slopes, -1, 1)
        rest -= slopes * known
        error = float(rest.std(ddof=1)) / count**0.5
        return known_pf + scale * float(rest.mean()), scale * error, 1 + float(slopes.mean())

    def needed(self, pf: float, error: float, target_cov: float) -> float:
        """How many lines in all would bring this error of pf down to the target."""
        return len(self) * (error / pf / target_cov) ** 2 if pf > 0 else math.inf

    def _explore(self, u: Floats, bounds: Floats, rng: np.random.Generator) -> tuple[Floats, Ints]:
        """How many times each sample counts as a further collapse, and by which mechanism."""
        counts, labels = np.zeros(len(u)), np.zeros(len(u), dtype=int)
        undecided, weight, first = np.flatnonzero(~(bounds < 1)), 1.0, True
        while undecided.size:
            nearest = undecided[bounds[undecided].argmin()]
            (factor,), (number,) = self._found.analyse(u[[nearest]])
            if factor >= 1:
                undecided = undecided[undecided != nearest]
                break
            gap = bounds[nearest] / max(factor, 1e-6) - 1
            own = self._found.margins(numbers=[number]).least_factors(u[undecided])[0]
            bounds[undecided], bounds[nearest] = np.minimum(bounds[undecided], own), factor
            failed, undecided = undecided[bounds[undecided] < 1], undecided[bounds[undecided] >= 1]
            counts[failed], labels[failed] = weight, number
            chance = min(max(gap / WIDE_GAP, LEAST_CHANCE), 1.0) if first else 1.0
            if rng.random() >= chance:
                return counts, labels
            weight, first = weight / chance, False
        if undecided.size and rng.random() < SPOT_CHECK:
            chosen = rng.choice(undecided)
            (factor,), (labels[chosen],) = self._found.analyse(u[[chosen]])
            counts[chosen] = (factor < 1) * weight * len(undecided) / SPOT_CHECK
        return counts, labels
