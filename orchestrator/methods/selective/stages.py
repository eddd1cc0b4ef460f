"""Two stages of importance sampling: one completes the list of sequences, one integrates them."""

from collections.abc import Set
from dataclasses import dataclass, field

import numpy as np

from orchestrator import progress
from orchestrator.estimates import Iterate
from orchestrator.methods.selective.failures import Damage, Failures, Order, failures_among
from orchestrator.methods.selective.plan import Plan
from orchestrator.methods.selective.proposal import first_proposal, fitted_proposal
from orchestrator.methods.tally import Tally
from orchestrator.models.interfaces import Collapse, CollapseModel
from orchestrator.probability.mixture import Mixture
from orchestrator.probability.normal import reliability_index

LEAST_ROUNDS = 3
# Fewer failures say too little about a mean, a coverage or a coefficient of variation.
LEAST_FAILURES = 30
# Bounds the memory and the time of a fit.
KEPT_VALUES = 5_000_000


@dataclass(frozen=True)
class Exploration:
    identified: set[Damage]
    proposal: Mixture
    evaluations: int


@dataclass(frozen=True)
class Integration:
    """`collapses` and `weights` are those of the samples that follow an identified sequence."""

    identified: Tally[Order] = field(default_factory=Tally)
    everything: Tally[Order] = field(default_factory=Tally)
    collapses: list[Collapse] = field(default_factory=list)
    weights: list[float] = field(default_factory=list)
    history: list[Iterate] = field(default_factory=list)


def explore(
    model: CollapseModel, plan: Plan, seeds: Failures, budget: int, rng: np.random.Generator
) -> Exploration:
    """Identify what each sample fails by, until new finds matter less than the target error.

    A sequence is identified with all its reorderings, since n sites can fail in n! rare orders.
    """
    identified, proposal = set(seeds.damages), first_proposal(seeds)
    kept, weights = seeds.taken([]), np.zeros(0)
    spent, rounds, batch = 0, 0, plan.first_batch
    while (count := min(batch, budget - spent)) > 0:
        progress.stage("identifying sequences", len(identified))
        found = failures_among(model, proposal.sample(count, rng))
        fresh = proposal.weights(found.u)
        missed = fresh[[damage not in identified for damage in found.damages]].sum()
        identified.update(found.damages)
        spent, rounds = spent + count, rounds + 1
        if not identified:
            break
        if found:
            # A round counts by its effective size, so that poor early ones soon fade.
            scaled = fresh * fresh.sum() / (fresh @ fresh)
            kept, weights = kept.joined(found), np.concatenate([weights, scaled])
            newest = range(len(kept))[-(KEPT_VALUES // model.space.size) :]
            kept, weights = kept.taken(newest), weights[newest.start :]
        if len(kept) >= LEAST_FAILURES:
            proposal = fitted_proposal(kept, weights)
        if rounds >= LEAST_ROUNDS:
            if len(found) >= LEAST_FAILURES and missed <= plan.target_cov / 2 * fresh.sum():
                break
            batch = min(2 * batch, plan.largest_batch)
    return Exploration(identified, proposal, spent)


def integrate(
    model: CollapseModel,
    plan: Plan,
    proposal: Mixture,
    identified: Set[Damage],
    spent: int,
    rng: np.random.Generator,
) -> Integration:
    """Eq. 9 of Kurtz et al. A sample follows one sequence only, so one set serves them all."""
    progress.stage("integrating")
    sums, batch = Integration(), plan.first_batch
    # With no sequence to integrate, the samples can only give a bound.
    budget = plan.budget if identified else min(plan.budget, spent + 4 * plan.largest_batch)
    while (count := min(batch, budget - spent)) > 0:
        found = failures_among(model, proposal.sample(count, rng))
        weights = proposal.weights(found.u)
        rows = [k for k, damage in enumerate(found.damages) if damage in identified]
        known = found.taken(rows)
        sums.everything.add(count, found.u, weights, found.orders)
        sums.identified.add(count, known.u, weights[rows], known.orders)
        sums.collapses.extend(known.collapses)
        sums.weights.extend(weights[rows].tolist())
        spent += count
        sums.history.append(Iterate(spent, reliability_index(sums.identified.pf)))
        tally = sums.identified
        most = tally.samples + budget - spent
        progress.running_estimate(tally.pf, tally.cov, plan.target_cov, tally.samples, most)
        excess = tally.cov / plan.target_cov
        if excess <= 1 and len(sums.collapses) >= LEAST_FAILURES:
            break
        wanted = tally.samples * (excess**2 - 1)
        batch = int(min(max(wanted, plan.first_batch), 2 * batch, plan.largest_batch))
    return sums
