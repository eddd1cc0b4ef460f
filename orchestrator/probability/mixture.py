"""Importance sampling from unit normal densities centred on design points (Melchers 1989)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, ndtri, softmax

from orchestrator.arrays import Bools, Floats
from orchestrator.probability.sums import WeightSum

# A centre moves only if the failures around it count for so many of equal weight.
LEAST_TO_MOVE = 30
# The rest of each share stays as it was, in case the failures seen so far misrepresent it.
FITTED = 0.7


class Mixture:
    """By default each centre is drawn about as often as its half-space is likely."""

    def __init__(self, centres: Floats, shares: Floats | None = None) -> None:
        if shares is None:
            log_tails = log_ndtr(-np.linalg.norm(centres, axis=1))
            # The flatter part guards against a centre whose region is likelier than it looks.
            shares = np.asarray(0.8 * softmax(log_tails) + 0.2 * softmax(log_tails / 3))
        self.centres, self.shares = centres, shares / shares.sum()

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        chosen = rng.choice(len(self.shares), count, p=self.shares)
        points: Floats = rng.standard_normal((count, self.centres.shape[1])) + self.centres[chosen]
        return points

    def stratified(self, count: int, rng: np.random.Generator) -> Floats:
        """The same density, spread evenly over the centres and along the direction of each.

        Failure varies most in that direction, so this scatters less than `sample`, and never more.
        """
        marks, ends = (np.arange(count) + rng.random(count)) / count, self.shares.cumsum()
        chosen = np.minimum(np.searchsorted(ends, marks), len(ends) - 1)
        along = ndtri(np.clip((ends[chosen] - marks) / self.shares[chosen], 1e-16, 1 - 1e-16))
        lengths = np.linalg.norm(self.centres, axis=1, keepdims=True)
        axes = (self.centres / np.where(lengths > 0, lengths, 1))[chosen]
        noise = rng.standard_normal(axes.shape)
        noise += (along - (noise * axes).sum(axis=1))[:, None] * axes
        return np.asarray(noise + self.centres[chosen])

    def line(self, count: int, fallback: Floats, rng: np.random.Generator) -> Floats:
        """Points of the same density that differ only along the direction of one centre.

        A centre at the origin has the direction `fallback`, of unit length.
        """
        centre = self.centres[rng.choice(len(self.shares), p=self.shares)]
        length = np.linalg.norm(centre)
        axis, noise = centre / length if length else fallback, rng.standard_normal(len(centre))
        along = ndtri(np.clip((np.arange(count) + rng.random()) / count, 1e-16, 1 - 1e-16))
        return np.asarray(centre + noise + np.outer(along - noise @ axis, axis))

    def fitted(self, u: Floats, weights: Floats) -> "Mixture":
        """Moved towards these weighted failures, by one step of the cross-entropy method.

        Centres move only along their own directions, since across them samples are mostly noise.
        """
        lengths = np.linalg.norm(self.centres, axis=1)
        projections = u @ self.centres.T
        logs = projections - lengths**2 / 2 + np.log(self.shares)
        masses = softmax(logs, axis=1) * (weights / weights.sum())[:, None]
        totals = masses.sum(axis=0)
        movable = (totals**2 > LEAST_TO_MOVE * (masses**2).sum(axis=0)) & (lengths > 1)
        scales = np.ones(len(lengths))
        np.divide((masses * projections).sum(axis=0), totals * lengths**2, scales, where=movable)
        return Mixture(self.centres * scales[:, None], FITTED * totals + (1 - FITTED) * self.shares)

    def weights(self, u: Floats) -> Floats:
        """The standard normal density over the mixture's."""
        exponents = u @ self.centres.T - (self.centres**2).sum(axis=1) / 2
        peak = exponents.max(axis=1, keepdims=True)
        ratio: Floats = np.exp(-peak[:, 0]) / (np.exp(exponents - peak) @ self.shares)
        return ratio


def around_design_points(points: Floats) -> Mixture:
    """If the origin itself fails, failure is common, and any weighting would only add scatter."""
    at_origin = ~points.any(axis=1)
    return Mixture(points[at_origin][:1] if at_origin.any() else points)


def is_precise(pf: float, cov: float, target_cov: float) -> bool:
    """Above one half, beta hangs on the error of 1 - pf, which is held to a looser target."""
    return cov <= target_cov and cov * pf <= 3 * target_cov * (1 - pf)


@dataclass(frozen=True)
class UnionEstimate:
    """`joint[i, j]` is the probability of events i and j together, from the same samples."""

    pf: float
    cov: float | None
    joint: Floats
    samples: int


def integrate_union(
    events: Callable[[Floats], Bools],
    mixture: Mixture,
    rng: np.random.Generator,
    target_cov: float,
    max_samples: int,
) -> UnionEstimate:
    """The probability that any event occurs; `events` maps points to one column per event.

    The error stated is that of independent samples, which stratified ones do not exceed.
    """
    batch = min(max_samples, int(np.clip(2_000_000 // max(mixture.centres.shape), 500, 16_000)))
    union, joint = WeightSum(), np.zeros(())
    while union.count < max_samples and not is_precise(union.mean, union.cov, target_cov):
        u = mixture.stratified(batch, rng)
        occurred = events(u)
        failed = occurred.any(axis=1)
        weights, hits = mixture.weights(u[failed]), occurred[failed].astype(float)
        joint = joint + (hits.T * weights) @ hits
        union.add(batch, weights)
    cov = union.cov if np.isfinite(union.cov) else None
    return UnionEstimate(min(union.mean, 1.0), cov, np.minimum(joint / union.count, 1), union.count)
