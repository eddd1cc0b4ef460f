"""Subset simulation, repeated until the mean of the runs is precise enough."""

import math
from dataclasses import replace

import numpy as np

from orchestrator import progress
from orchestrator.estimates import Estimate, Iterate
from orchestrator.methods.sampling.outcome import sampled_estimate, sheds_load
from orchestrator.methods.sampling.performance import Model, performance_of
from orchestrator.methods.settings import Settings
from orchestrator.probability.intervals import Interval, confidence_interval
from orchestrator.probability.normal import reliability_index
from orchestrator.probability.subset import CHAIN_LENGTH, SubsetRun, simulate_subsets

VALUES_AT_ONCE = 4_000_000
# The chains' own formula ignores the dependence between levels; several runs show the real scatter.
RUNS_FOR_SCATTER = 4
# The bias of a run goes with the inverse size of its levels, and no number of runs removes it.
LEAST_SAMPLES = 200


def subset(model: Model, settings: Settings, rng: np.random.Generator) -> Estimate:
    g, size = performance_of(model, settings), model.space.size
    if g.budget < 2 * CHAIN_LENGTH:
        return sampled_estimate(0.0, None, 0, g.target_cov, [], ceiling=1.0)
    most = 5000 if sheds_load(model) else 100_000
    affordable = 2000 if model.costly else min(g.budget // 100, most, VALUES_AT_ONCE // size)
    samples = settings.samples or min(max(affordable, 2000), g.budget // 6)
    samples = min(samples, g.budget)
    runs: list[SubsetRun] = []
    history, spent, pf, cov = [], 0, 0.0, math.inf
    while not runs or spent + runs[-1].evaluations <= g.budget:
        run = simulate_subsets(g, size, rng, samples, budget=g.budget - spent, on_level=_report)
        spent += run.evaluations
        if runs and not run.finished:
            break
        runs.append(run)
        pf, cov = _mean(runs)
        history.append(Iterate(spent, reliability_index(pf)))
        progress.running_estimate(pf, cov, g.target_cov, spent, g.budget)
        enough = model.costly or len(runs) >= RUNS_FOR_SCATTER
        if not pf or (cov <= g.target_cov and enough):
            break
    # Three unseen failures, among the chains of the last level rather than all its samples.
    ceiling = 3 * runs[0].last_level / max(samples / CHAIN_LENGTH, 1)
    interval = _interval(runs, pf, cov) if pf else None
    estimate = sampled_estimate(pf, cov, spent, g.target_cov, history, min(ceiling, 1.0), interval)
    estimate = replace(estimate, details=estimate.details | {"runs": len(runs)})
    if estimate.converged and samples < LEAST_SAMPLES and runs[0].last_level < 1:
        warning = (
            f"Not converged: levels of fewer than {LEAST_SAMPLES} samples bias pf by more than "
            "its stated error; raise samples or max_evaluations."
        )
        estimate = replace(estimate, converged=False, warnings=(warning,))
    return g.finish(estimate, [run.failures for run in runs])


def _report(level: int) -> None:
    progress.stage("level", level)


def _interval(runs: list[SubsetRun], pf: float, cov: float) -> Interval:
    """Where few runs cannot show their scatter, it allows for any dependence between levels."""
    if len(runs) >= RUNS_FOR_SCATTER:
        return confidence_interval(pf, cov, len(runs))
    largest = math.hypot(*(run.largest_cov for run in runs if run.pf)) / len(runs)
    return confidence_interval(pf, largest)


def _mean(runs: list[SubsetRun]) -> tuple[float, float]:
    estimates = np.array([run.pf for run in runs])
    if not (pf := float(estimates.mean())):
        return 0.0, math.inf
    cov = math.hypot(*(run.cov for run in runs if run.pf)) / len(runs)
    if len(runs) >= RUNS_FOR_SCATTER:
        cov = max(cov, float(estimates.std(ddof=1)) / pf / math.sqrt(len(runs)))
    return pf, cov
