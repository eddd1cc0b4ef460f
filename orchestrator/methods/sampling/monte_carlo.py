"""Plain, Latin hypercube and Sobol sampling."""

import math

import numpy as np
from scipy.special import ndtri

from orchestrator import progress
from orchestrator.arrays import Floats
from orchestrator.estimates import Estimate, Iterate
from orchestrator.methods.sampling.outcome import sampled_estimate
from orchestrator.methods.sampling.performance import KEPT_FAILURES, Model, performance_of
from orchestrator.methods.settings import Settings
from orchestrator.probability.intervals import binomial_interval, confidence_interval
from orchestrator.probability.normal import reliability_index

VALUES_AT_ONCE = 2**21
# Stratified points are not independent, so their error comes from this many independent designs.
LEAST_REPLICATES = 16


def monte_carlo(model: Model, settings: Settings, rng: np.random.Generator) -> Estimate:
    g, size = performance_of(model, settings), model.space.size
    largest = 2048 if model.costly else min(65_536, max(VALUES_AT_ONCE // size, 256))
    stratified = settings.sampling != "plain"
    batch = min(largest, max(g.budget // LEAST_REPLICATES, 1) if stratified else g.budget)
    batch = 2 ** int(math.log2(batch)) if settings.sampling == "sobol" else batch
    counts: list[int] = []
    failures, history, drawn, cov = [np.zeros((0, size))], [], 0, math.inf
    progress.stage("sampling")
    while cov > g.target_cov and (room := g.budget - drawn) >= (batch if stratified else 1):
        u = _draw(settings.sampling, min(batch, room), size, rng)
        failed = g(u, sign_only=True) < 0
        if sum(counts) < KEPT_FAILURES:
            failures.append(u[failed])
        counts.append(int(failed.sum()))
        drawn += len(u)
        cov = _cov(counts, drawn, stratified)
        history.append(Iterate(drawn, reliability_index(sum(counts) / drawn)))
        progress.running_estimate(sum(counts) / drawn, cov, g.target_cov, drawn, g.budget)
    pf, replicated = sum(counts) / drawn, stratified and len(counts) >= LEAST_REPLICATES
    interval = binomial_interval(sum(counts), drawn)
    if replicated and pf:
        interval = confidence_interval(pf, cov, len(counts))
    estimate = sampled_estimate(pf, cov, drawn, g.target_cov, history, interval=interval)
    return g.finish(estimate, failures)


def _draw(kind: str, count: int, size: int, rng: np.random.Generator) -> Floats:
    if kind == "plain":
        return rng.standard_normal((count, size))
    from scipy.stats import qmc

    engine = (
        qmc.Sobol(size, bits=52, rng=rng) if kind == "sobol" else qmc.LatinHypercube(size, rng=rng)
    )
    return np.asarray(ndtri(np.clip(engine.random(count), 1e-16, 1 - 1e-16)))


def _cov(counts: list[int], drawn: int, stratified: bool) -> float:
    failed = sum(counts)
    if not failed:
        return math.inf
    binomial = math.sqrt((1 - failed / drawn) / failed)
    if not stratified or len(counts) < LEAST_REPLICATES:
        return binomial
    # Whole counts can agree by chance, so the error is never taken as less than one failure.
    scatter = float(np.std(counts, ddof=1)) * math.sqrt(len(counts))
    return min(binomial, max(scatter, 1) / failed)
