"""Active learning in batches, after AK-MCS (Echard et al.) and Moustapha et al.."""

from dataclasses import replace

import numpy as np

from orchestrator import progress
from orchestrator.errors import SolverError, StudyError
from orchestrator.estimates import Estimate, Iterate, System
from orchestrator.methods.active.check import check_surrogate
from orchestrator.methods.active.conclusion import conclude
from orchestrator.methods.active.design import first_design, refinements
from orchestrator.methods.active.evaluation import evaluate
from orchestrator.methods.active.integration import SMALLEST_PF, populate
from orchestrator.methods.active.probes import around_stray, probes, search_radius
from orchestrator.methods.active.stopping import settled
from orchestrator.methods.active.surrogate import Surrogate
from orchestrator.methods.active.watch import watched
from orchestrator.methods.evaluator import Evaluator
from orchestrator.methods.settings import Settings
from orchestrator.models.interfaces import LimitStates, UndefinedMarginError
from orchestrator.probability.normal import MAX_BETA

MOST_BATCHES = 40
FEWEST_BATCHES = 3


def active(model: LimitStates, settings: Settings, rng: np.random.Generator) -> Estimate:
    size = model.space.size
    budget = settings.max_evaluations or 300 + 8 * size
    count = min(settings.samples or max(12, min(2 * size + 6, size + 40)), budget)
    if count < 2:
        warning = "Not converged: a surrogate needs more than one point; raise max_evaluations."
        return Estimate(converged=False, warnings=(warning,), system=System(None, None))
    progress.stage("first design")
    u, margins, _ = evaluate(model, first_design(count, size, rng), np.arange(count) == 0, budget)
    seen, watch = margins, watched(model, margins)
    surrogate = Surrogate.fitted(model.space, watch.cut_sets, u, margins[:, watch.columns])
    population = populate(surrogate, rng)
    history = [Iterate(model.evaluations, population.beta)]
    stopped_by, refusal = "max_iterations", None
    for batch in range(1, (settings.max_iterations or MOST_BATCHES) + 1):
        progress.stage("learning, round", batch)
        progress.running_index(population.beta)
        # Batches grow with the design, so that a hard problem takes few more launches.
        wanted = max(6, min(size, 10), len(surrogate.u) // 8)
        count = min(wanted, budget - model.evaluations)
        if count < 1:
            stopped_by = "max_evaluations"
            break
        near = refinements(surrogate, population, count - min(count // 3, 4), rng)
        far = probes(surrogate, population, count - len(near), batch, rng)
        if batch < FEWEST_BATCHES:
            far = np.vstack([far, around_stray(surrogate, population, rng)])
        u = np.vstack([near, far])[: budget - model.evaluations]
        remote = population.probabilities[2] < SMALLEST_PF and not surrogate.straddles
        try:
            needed = np.arange(len(u)) < (0 if remote else len(near))
            u, margins, needed = evaluate(model, u, needed, budget)
        except (StudyError, SolverError) as error:
            if surrogate.straddles or isinstance(error, UndefinedMarginError):
                raise
            # The model loses its meaning before it fails, as with a negative area.
            stopped_by, refusal = "nothing_found", str(error)
            break
        seen = np.vstack([seen, margins])
        if (wider := watched(model, seen, watch)) == watch:
            borne_out = count == wanted and surrogate.foresaw(u, margins[:, watch.columns])
            surrogate = surrogate.enriched(u, margins[:, watch.columns], needed)
        else:
            borne_out, watch, u = False, wider, np.vstack([surrogate.u, u])
            surrogate = Surrogate.fitted(model.space, watch.cut_sets, u, seen[:, watch.columns])
        previous, population = population, populate(surrogate, rng)
        history.append(Iterate(model.evaluations, population.beta))
        if batch < FEWEST_BATCHES or not borne_out:
            continue
        if search_radius(batch) >= MAX_BETA and not (len(previous.u) or len(population.u)):
            stopped_by = "nothing_found"
            break
        if settled(surrogate, previous, population, rng):
            stopped_by = "bounds"
            break
    check = None
    if stopped_by == "bounds":
        progress.stage("checking the surrogate")
        # The default budget is that of the learning alone.
        left = settings.max_evaluations and max(budget - model.evaluations, 1)
        check = check_surrogate(surrogate, population, seen, Evaluator(model, left), rng)
        history[-1] = Iterate(model.evaluations, population.beta)
    progress.stage("sampling the surrogate")
    estimate = conclude(surrogate, population, history, stopped_by, check, settings.target_cov, rng)
    if refusal:
        note = f"Further out, the model could not be evaluated: {refusal}"
        return replace(estimate, warnings=(*estimate.warnings, note))
    return estimate
