"""The `corrected` method from start to end. docs/second-order.md describes it."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import ndtr, ndtri

from orchestrator import progress
from orchestrator.errors import StudyError
from orchestrator.estimates import Estimate, Iterate, System
from orchestrator.methods.corrected.analyses import Analyses
from orchestrator.methods.corrected.check import FRESH, LEAST_FRESH, Check, finite_index
from orchestrator.methods.corrected.design import first_design, starting_points
from orchestrator.methods.corrected.integration import Samples, sampled
from orchestrator.methods.corrected.modes import corrected_modes
from orchestrator.methods.corrected.surrogate import Surrogate
from orchestrator.methods.importance_factors import importance_factors
from orchestrator.methods.influence.mechanisms import Mechanisms, load_seeds, search_mechanisms
from orchestrator.methods.settings import Settings
from orchestrator.models.interfaces import CorrectedStructure
from orchestrator.probability.intervals import CONFIDENCE, confidence_interval
from orchestrator.probability.normal import LEAST_PF, reliability_index

MAX_ANALYSES = 150
# The analyses of each round that look beyond the limit state as it is known.
DOUBTFUL = 4
# A sampling error above this shows that the samples miss the likeliest failures.
COARSE_COV = 0.05


def corrected(model: CorrectedStructure, settings: Settings, rng: np.random.Generator) -> Estimate:
    progress.stage("searching for mechanisms")
    mechanisms = Mechanisms(model.first_order)
    search_mechanisms(mechanisms, load_seeds(model.first_order, rng))
    if not len(mechanisms):
        raise StudyError(
            "analysis.method: corrected starts from first-order mechanisms, and this structure has "
            "none; choose mrs, hdm or subset"
        )
    budget, analyses = settings.max_evaluations or MAX_ANALYSES, Analyses(model, mechanisms)
    starts = starting_points(mechanisms, rng)
    progress.stage("first design")
    analyses.add(first_design(starts, settings.samples, rng)[: max(budget // 2, 2)], None)
    samples = sampled(surrogate := analyses.surrogate(), starts, rng)
    check, error, is_superseded = None, math.inf, True
    history = [Iterate(analyses.count, reliability_index(samples.own_probability))]
    while (not check or error > check.tolerance) and (
        left := budget - analyses.count
    ) >= LEAST_FRESH:
        progress.stage("checking the correction, round", len(history))
        progress.running_index(history[-1].beta)
        # A fit that later analyses bear out is kept, so that its checks add up.
        on_trial = Check(surrogate, samples, np.zeros(0)) if is_superseded or not check else check
        checking = on_trial.samples.on_the_limit_state(min(on_trial.wanted, left), rng)
        u = np.vstack([checking, samples.most_doubtful(min(DOUBTFUL, left - len(checking)), rng)])
        fresh = list(filter(None, analyses.add(u, surrogate.growing_factors(u))[: len(checking)]))
        if len(fresh) < min(LEAST_FRESH, len(checking)):
            break
        check, surrogate = on_trial.with_errors_at(fresh), analyses.surrogate()
        samples = sampled(surrogate, np.vstack([samples.design_points, starts]), rng)
        # What the new analyses teach, the doubtful ones included, must not move the result.
        moved = abs(finite_index(samples.own_probability) - finite_index(check.pf))
        error = max(check.error, moved)
        may_improve = check.wanted > 2 * FRESH and analyses.count < budget / 3
        is_superseded = moved > max(check.error, check.tolerance) or may_improve
        history.append(Iterate(analyses.count, reliability_index(check.pf)))
    parts = samples.failing(0.0, surrogate.correction.scatter)
    pf = check.pf if check else samples.own_probability
    modes = corrected_modes(mechanisms, surrogate, samples, parts, analyses.proven, pf)
    problems = list(_problems(analyses, surrogate, check, error))
    return Estimate(
        converged=not problems,
        warnings=tuple(problems),
        system=_system(pf, check, samples, sum(mode.share or 0 for mode in modes)),
        modes=tuple(modes[: settings.max_modes]),
        importance=importance_factors(model.space, samples.alphas, ndtr(-samples.betas)),
        history=tuple(history),
        details={
            "nonlinear_analyses": analyses.count,
            "unproven_analyses": len(analyses.unproven),
            "mechanisms": len(mechanisms),
            "first_order_share": samples.first_order_share,
            "fresh_analyses": len(check.errors) if check else 0,
            "fresh_bias": check.bias if check else None,
            "fresh_scatter": check.scatter if check else None,
            "beta_error": error if check else None,
        },
    )


def _problems(
    analyses: Analyses, surrogate: Surrogate, check: Check | None, error: float
) -> Iterator[str]:
    if check is None:
        yield (
            "Not verified: too few fresh analyses checked the correction; raise max_evaluations."
            if not analyses.unproven
            else "Not verified: too few fresh analyses showed a limit point."
        )
    elif error > check.tolerance:
        yield (
            f"Not converged: after {analyses.count} nonlinear analyses beta may still err by "
            f"{error:.2f}; raise max_evaluations."
        )
    elif not check.pf or check.samples.cov(check.bias, check.scatter) > COARSE_COV:
        yield "Not converged: too few samples of the corrected limit state fail; use subset."
    # One that carried what the correction expects contradicts nothing.
    doubtful = [
        row
        for row in analyses.unproven
        if surrogate.errors([row]).item() < -3 * surrogate.correction.scatter
    ]
    if doubtful:
        yield (
            f"Not verified: {len(doubtful)} of {analyses.count} analyses stopped converging, with "
            "no limit point, below the load that the others suggest. They are left out, but may "
            "hide a weaker way to collapse."
        )


def _system(pf: float, check: Check | None, refitted: Samples, coverage: float) -> System:
    if check is None or not pf:
        return System(pf, reliability_index(pf))
    sampling = check.samples.cov(check.bias, check.scatter)
    lower, upper = sorted([*check.bounds, refitted.own_probability])[::2]
    # The two errors are independent, and each spans its own confidence interval.
    drawn = math.log(pf / confidence_interval(pf, sampling)[0])
    down, up = (math.hypot(math.log(max(x, LEAST_PF) / pf), drawn) for x in (lower, upper))
    return System(
        pf,
        reliability_index(pf),
        cov=(down + up) / 2 / float(ndtri((1 + CONFIDENCE) / 2)),
        pf_bounds=(pf * math.exp(-down), min(pf * math.exp(min(up, 700)), 1.0)),
        coverage=min(coverage, 1.0) or None,
    )
