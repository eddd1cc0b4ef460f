"""Identify failure sequences, then add up their probabilities (Kurtz et al.)."""

from dataclasses import replace

import numpy as np

from orchestrator.estimates import Estimate, Mode, System
from orchestrator.methods.confirmation import with_cracks_confirmed
from orchestrator.methods.fatigue_details import fatigue_details
from orchestrator.methods.sampling.outcome import sampled_estimate
from orchestrator.methods.selective.plan import Plan, plan_for
from orchestrator.methods.selective.search import Search, search_outward
from orchestrator.methods.selective.stages import LEAST_FAILURES, Integration, explore, integrate
from orchestrator.methods.settings import Settings
from orchestrator.models.interfaces import CollapseModel
from orchestrator.probability.normal import reliability_index

LEAST_COVERAGE = 0.95


def selective(model: CollapseModel, settings: Settings, rng: np.random.Generator) -> Estimate:
    plan = plan_for(model, settings)
    search = search_outward(model, plan, plan.budget // 3, rng)
    explored = explore(model, plan, search.seeds, (plan.budget - search.evaluations) // 2, rng)
    spent = search.evaluations + explored.evaluations
    sums = integrate(model, plan, explored.proposal, explored.identified, spent, rng)

    samples, searched = sums.identified.samples, set(search.seeds.orders)
    estimate = _lower_bound(sums, plan, float(explored.proposal.shares[-1]))
    warnings = (*estimate.warnings, *_doubts(search, sums, plan))
    pf, total = sums.identified.pf, sums.everything.pf
    shares = sums.identified.shares()
    modes = tuple(
        Mode(order, reliability_index(pf * share), pf * share, share=share * pf / total)
        for order, share, _ in shares[: settings.max_modes]
    )
    details = {
        "lower_bound": True,
        "independent_pf": total or None,
        "search_pf": pf * sum(share for order, share, _ in shares if order in searched) or None,
        "identified_sets": len(explored.identified),
        "search_modes": len(searched),
        "search_evaluations": search.evaluations,
        "search_stopped_by": search.stopped_by,
        "spheres": [sphere._asdict() for sphere in search.spheres],
    }
    probabilities = np.array(sums.weights) / samples
    # Near one, the weights can add up to more than any probability.
    probabilities /= max(probabilities.sum(), 1.0)
    estimate = replace(
        estimate,
        converged=not warnings,
        warnings=warnings,
        modes=modes,
        details=estimate.details | details | fatigue_details(model, sums.collapses, probabilities),
    )
    return with_cracks_confirmed(estimate, model)


def _lower_bound(sums: Integration, plan: Plan, plain_share: float) -> Estimate:
    """The sum over the identified sequences. Its interval extends up to that of all failures."""
    known, everything = sums.identified, sums.everything
    # Only the plain samples bound a probability that no sample has met.
    unseen = min(3 / (plain_share * known.samples), 1.0)
    estimate, whole = (
        sampled_estimate(tally.pf, tally.cov, tally.samples, plan.target_cov, sums.history, unseen)
        for tally in (known, everything)
    )
    if not everything.pf:
        return estimate
    upper = whole.system.pf_bounds[1] if whole.system.pf_bounds else 1.0
    if not known.pf:
        system = System(None, None, pf_bounds=(0.0, upper), coverage=0.0)
        return replace(estimate, system=system, warnings=())
    lower = estimate.system.pf_bounds[0] if estimate.system.pf_bounds else 0.0
    coverage = known.pf / everything.pf
    system = replace(estimate.system, pf_bounds=(lower, upper), coverage=coverage)
    return replace(estimate, system=system)


def _doubts(search: Search, sums: Integration, plan: Plan) -> list[str]:
    doubts = []
    known, total = sums.identified.pf, sums.everything.pf
    if search.stopped_by == "max_evaluations":
        doubts.append(
            "Not converged: the search used up its third of the evaluations before its last "
            "sphere; raise max_evaluations or lower samples."
        )
    elif not (search.seeds or total):
        doubts.append(
            f"The search met no failure out to the radius {search.spheres[-1].radius:.3g}; "
            "raise max_radius if the structure can fail."
        )
    if known < min(LEAST_COVERAGE, 1 - plan.target_cov) * total:
        doubts.append(
            f"Not converged: the identified sequences explain only {known / total:.0%} of the "
            f"sampled failures, which together give a pf of {total:.3g}; raise max_evaluations."
        )
    if 0 < len(sums.collapses) < LEAST_FAILURES:
        doubts.append(
            f"Not converged: pf rests on only {len(sums.collapses)} failed samples; "
            "raise max_evaluations."
        )
    return doubts
