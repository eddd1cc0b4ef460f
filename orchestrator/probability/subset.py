"""Subset simulation (Au and Beck 2001), moving by adaptive conditional sampling
(Papaioannou et al. 2015)."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from orchestrator.arrays import Bools, Floats
from orchestrator.probability.normal import LEAST_PF

CHAIN_LENGTH = 10
BEST_ACCEPTANCE = 0.44


@dataclass(frozen=True)
class SubsetRun:
    """`failures` are points with g < 0, distributed as failures are."""

    pf: float
    failures: Floats
    last_level: float
    """The probability of the last region that was sampled: a bound on pf if nothing failed."""
    cov: float
    """As if the levels were independent, which makes it somewhat too small."""
    largest_cov: float
    """As if they were fully correlated, which bounds it (Au and Beck 2001)."""
    evaluations: int
    finished: bool
    """Whether the last region reached g < 0 within the budget."""


def simulate_subsets(
    g: Callable[[Floats], Floats],
    dimension: int,
    rng: np.random.Generator,
    samples: int,
    smallest: float = LEAST_PF,
    budget: float = math.inf,
    on_level: Callable[[int], None] = lambda _: None,
) -> SubsetRun:
    """Descend to g < 0 through regions each a tenth as likely as the last."""
    chains = max(samples // CHAIN_LENGTH, 2)
    u = rng.standard_normal((chains * CHAIN_LENGTH, dimension))
    on_level(1)
    values = g(u)
    level, step, spent = 1.0, 0.6, len(u)
    covs: list[float] = []
    while True:
        threshold = float(np.partition(values, chains - 1)[chains - 1])
        if (values <= threshold).all():
            # g is flat here, so only the points below the plateau lead further.
            threshold = float(values[values < threshold].max(initial=-math.inf))
        if threshold < 0 or level < smallest or spent + len(u) - chains > budget:
            failed = values < 0
            covs.append(_level_cov(failed, chains))
            pf = level * float(failed.mean())
            return SubsetRun(
                pf, u[failed], level, math.hypot(*covs), sum(covs), spent, threshold < 0
            )
        covs.append(_level_cov(values <= threshold, chains))
        on_level(len(covs) + 1)
        spent += len(u) - chains
        inside = np.flatnonzero(values <= threshold)
        level *= len(inside) / len(values)
        seeds = np.resize(rng.permutation(inside), chains)
        u, values, step = _grow_chains(g, u[seeds], values[seeds], threshold, step, rng)


def _level_cov(inside: Bools, chains: int) -> float:
    """Of a level's share, from the scatter between its chains, which holds their correlation."""
    shares = inside.reshape(CHAIN_LENGTH, chains).mean(axis=0)
    return float(shares.std(ddof=1) / chains**0.5 / shares.mean()) if inside.any() else math.inf


def _grow_chains(
    g: Callable[[Floats], Floats],
    u: Floats,
    values: Floats,
    threshold: float,
    step: float,
    rng: np.random.Generator,
) -> tuple[Floats, Floats, float]:
    points, results = [u], [values]
    for move in range(1, CHAIN_LENGTH):
        proposed = math.sqrt(1 - step**2) * u + step * rng.standard_normal(u.shape)
        proposed_values = g(proposed)
        accepted = proposed_values <= threshold
        u = np.where(accepted[:, None], proposed, u)
        values = np.where(accepted, proposed_values, values)
        points.append(u)
        results.append(values)
        step = min(step * math.exp((float(accepted.mean()) - BEST_ACCEPTANCE) / move**0.5), 1.0)
    return np.concatenate(points), np.concatenate(results), step
