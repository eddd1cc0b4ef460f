"""Importance sampling around all design points (Melchers), adapted to the failures seen.

The density is fixed before the samples that count are drawn, so pf is unbiased however wrong the
design points are, and its coefficient of variation is that of independent samples.
"""

from dataclasses import replace

import numpy as np

from orchestrator import progress
from orchestrator.arrays import Floats
from orchestrator.estimates import Estimate, Iterate
from orchestrator.methods.evaluator import Evaluator
from orchestrator.methods.first_order import with_design_points
from orchestrator.methods.form.method import region_centres
from orchestrator.methods.form.proposal import PLAIN_SHARE, Proposal, around
from orchestrator.methods.form.search import find_design_points
from orchestrator.methods.sampling.outcome import UNDEFINED_SHARE, sampled_estimate, sampling_plan
from orchestrator.methods.settings import Settings
from orchestrator.methods.systems import system_margin
from orchestrator.models.interfaces import LimitStates
from orchestrator.probability.normal import reliability_index
from orchestrator.probability.sums import WeightSum

SOLVER_BATCH, FORMULA_BATCH = 250, 10_000
PILOT_ROUNDS, NEW_CENTRES = 4, 12
BATCHES_WITHOUT_FAILURE = 20
LEAST_FAILURES = 30
# Failures this likely need no adaptation.
COMMON = 0.2


def importance(model: LimitStates, settings: Settings, rng: np.random.Generator) -> Estimate:
    target_cov, budget = sampling_plan(settings, model.costly)
    evaluate = Evaluator(model, budget)
    findings = find_design_points(Evaluator(model, max(budget // 2, 1)), settings, rng)
    centres = region_centres(findings, model.space.size)
    batch = SOLVER_BATCH if model.costly else FORMULA_BATCH
    proposal = around(centres, exploring=0.1 if model.costly else 0.3)
    # Solves are too dear for a pilot, unless the search left nothing to go by.
    if not (model.costly and findings.converged):
        pilot = int(min(batch, evaluate.remaining // (4 * PILOT_ROUNDS)))
        proposal = _adapted(evaluate, proposal, pilot, rng) if pilot >= 100 else proposal
    estimate = _integrate(evaluate, proposal, batch, target_cov, rng)
    if not findings.converged:
        note = (
            "The search did not find a design point for every way to fail, so sampling may have "
            "missed a failure region."
        )
        estimate = replace(estimate, warnings=(*estimate.warnings, note))
    return with_design_points(estimate, model.space, findings.design_points)


def _draw(
    evaluate: Evaluator, proposal: Proposal, count: int, rng: np.random.Generator
) -> tuple[Floats, Floats, float]:
    """The points that fail, their weights, and the total weight of those with no margin."""
    u = proposal.sample(count, rng)
    g = evaluate(u)
    assert g is not None, "callers keep within the budget"
    margin = system_margin(g, evaluate.model.cut_sets)
    undefined = float(proposal.weights(u[np.isnan(margin)]).sum())
    return u[margin < 0], proposal.weights(u[margin < 0]), undefined


def _adapted(
    evaluate: Evaluator, initial: Proposal, count: int, rng: np.random.Generator
) -> Proposal:
    """Cross-entropy fitting of a mixture (Kurtz and Song), kept only if it is better."""
    proposal = initial
    for round_ in range(PILOT_ROUNDS):
        progress.stage("adapting the density", round_, PILOT_ROUNDS)
        u, weights, _ = _draw(evaluate, proposal, count, rng)
        if weights.sum() > COMMON * count:
            return initial
        if not weights.sum() > 0:
            continue
        if round_ == PILOT_ROUNDS - 1:
            # These points were not fitted to, so they compare the second moments fairly.
            return proposal if weights @ weights < weights @ initial.weights(u) else initial
        parts = int(np.clip(len(u) // (4 * u.shape[1]), 1, NEW_CENTRES))
        seeds = u[rng.choice(len(u), parts, p=weights / weights.sum())]
        fit = Proposal(seeds, np.ones(parts), np.full(parts, 1 / parts))
        for _ in range(3):
            fit = fit.fitted(u, weights)
        proposal = initial.joined(fit, 0.5)
    return initial


def _integrate(
    evaluate: Evaluator, proposal: Proposal, batch: int, target_cov: float, rng: np.random.Generator
) -> Estimate:
    failed, undefined, history = WeightSum(), 0.0, []
    progress.stage("sampling")
    budget = evaluate.remaining
    while evaluate.remaining > 0 and (
        failed.hits or failed.count < BATCHES_WITHOUT_FAILURE * batch
    ):
        # Batches grow with the run, which saves launches and overshoots by a fifth at most.
        size = int(min(max(batch, failed.count // 5), 10 * batch, evaluate.remaining))
        _, weights, unknown = _draw(evaluate, proposal, size, rng)
        failed.add(size, weights)
        undefined += unknown
        history.append(Iterate(evaluate.model.evaluations, reliability_index(failed.mean)))
        progress.running_estimate(failed.mean, failed.cov, target_cov, failed.count, budget)
        if failed.cov <= target_cov and failed.hits >= LEAST_FAILURES:
            break
    if evaluate.error and undefined > UNDEFINED_SHARE * failed.mean * failed.count:
        raise evaluate.error
    # No weight exceeds the inverse of the plain share, so the rule of three holds for that share.
    ceiling = min(3 / max(failed.count * PLAIN_SHARE / 2, 1), 1.0)
    return sampled_estimate(failed.mean, failed.cov, failed.count, target_cov, history, ceiling)
