"""The iteration of Jiang et al. 2020: Section 3.2 for the surfaces, 3.3 for the modes."""

import numpy as np

from orchestrator import progress
from orchestrator.arrays import Floats
from orchestrator.estimates import Estimate, Iterate, System
from orchestrator.methods.mrs.conclusion import conclude
from orchestrator.methods.mrs.integration import ERROR_TOLERANCE, Integral, check, index, integrate
from orchestrator.methods.mrs.representatives import plot, tentative_points
from orchestrator.methods.mrs.samples import (
    Sample,
    analyse,
    capacity_probes,
    load_probes,
    uniform_design,
)
from orchestrator.methods.mrs.sectors import divide, sector_usages
from orchestrator.methods.mrs.surface import Fitter
from orchestrator.methods.settings import Settings
from orchestrator.models.interfaces import CollapseModel
from orchestrator.probability.normal import reliability_index

MAX_ITERATIONS = 15
MAX_EVALUATIONS = 600
FEWEST_DRAWS, MOST_DRAWS = 12, 96
FEWEST_PROBES = 4
DESIGN_POINTS = 6
DRIFT_TOLERANCE = 0.025
PASSES = 2
# A probe whose limit load is this much below that of the surfaces shows a mechanism that they lack.
SURPRISE = 1.02


def mrs(model: CollapseModel, settings: Settings, rng: np.random.Generator) -> Estimate:
    """Each round is one batch of limit analyses, which first checks the surfaces, then joins them.

    It ends when two rounds running pass, and the gaps in the d-r plot hide no new mechanism.
    """
    space, fitter = model.space, Fitter(model)
    loads = space.sources(model.load_columns)
    first = settings.samples or min(max(space.size + 5 * len(loads), 24), 200)
    budget = settings.max_evaluations or MAX_EVALUATIONS + first
    # A small budget still leaves room for a check.
    first = min(first, budget if settings.samples else max(budget // 2, 1))
    progress.stage("first design")
    samples = analyse(model, uniform_design(first, space.size, loads, rng))
    if not any(sample.decisive for sample in samples):
        warning = "Not converged: no load of the first design causes collapse; check the loads."
        return Estimate(converged=False, warnings=(warning,), system=System(None, None))

    integral = integrate(divide(samples, fitter, space), space, rng)
    history = [Iterate(len(samples), reliability_index(integral.pf))]
    spent = len(samples)
    checked, passes, draws, filling = None, 0, FEWEST_DRAWS, True
    obstacle: str | None = "the rounds ran out; raise max_iterations"
    for round_ in range(1, (settings.max_iterations or MAX_ITERATIONS) + 1):
        progress.stage("refining the surfaces, round", round_)
        progress.running_index(history[-1].beta)
        if not integral.failing.any():
            obstacle = "the surfaces have no failure domain within reach; try another method"
            break
        designs = _design_points(integral)
        radius = max(index(integral.pf), 2.0) + 1
        probes = load_probes(max(FEWEST_PROBES, len(loads)), space.size, loads, radius, rng)
        gaps: list[Floats] = tentative_points(plot(integral, space)) if filling and checked else []
        weakened = capacity_probes(space.size, loads, radius, rng)
        others = np.vstack([*designs, *probes, *gaps, *weakened])
        draws = min(draws, budget - spent - len(others))
        if draws < FEWEST_DRAWS:
            obstacle = f"{budget} evaluations do not suffice; raise max_evaluations"
            break
        fresh = analyse(model, np.vstack([integral.draw(draws, rng), others]), draws)
        fresh, far = fresh[: len(fresh) - len(weakened)], fresh[len(fresh) - len(weakened) :]
        checked = check(integral, fresh[:draws], fresh[draws : draws + len(designs)])
        samples += fresh + _unforeseen(integral, far)
        spent += len(fresh) + len(far)
        before = index(integral.pf)
        integral = integrate(divide(samples, fitter, space), space, rng)
        history.append(Iterate(spent, reliability_index(checked.pf)))
        if gaps:
            filling = _opens_sector(integral, fresh[-len(gaps) :])
        steady = abs(index(integral.pf) - before) <= DRIFT_TOLERANCE + checked.error
        passes = passes + 1 if checked.passed and steady else 0
        if passes >= PASSES and not (gaps and filling):
            obstacle = None
            break
        if checked.error > ERROR_TOLERANCE and len(history) > 2:
            draws = min(2 * draws, MOST_DRAWS)

    warnings = [f"Not converged: {obstacle}."] if obstacle else []
    if obstacle and checked and not checked.passed:
        warnings.append(
            f"The surfaces failed their last check, which moved beta by {checked.shift:+.2f} "
            f"± {checked.error:.2f}; confirm the result by sampling."
        )
    return conclude(integral, checked, space, history, warnings, settings.max_modes)


def _design_points(integral: Integral) -> list[Floats]:
    """Those of the likeliest sectors, unless an analysis has been made there already."""
    known = np.array([sample.u for sector in integral.sectors for sample in sector.samples])
    planes = sorted((sector.plane for sector in integral.sectors), key=lambda plane: plane.beta)
    points = [plane.beta * plane.alpha for plane in planes if plane.beta < planes[0].beta + 1.5]
    return [u for u in points if np.linalg.norm(known - u, axis=1).min() > 0.1][:DESIGN_POINTS]


def _unforeseen(integral: Integral, probes: list[Sample]) -> list[Sample]:
    """Only these join the fit: the others lie too far out to improve it."""
    if not probes:
        return []
    foreseen = sector_usages(integral.sectors, np.array([probe.x for probe in probes])).max(axis=1)
    return [p for p, usage in zip(probes, foreseen, strict=True) if p.usage > SURPRISE * usage]


def _opens_sector(integral: Integral, added: list[Sample]) -> bool:
    """Whether the added samples show a way to fail that no earlier one did."""
    new = {id(sample) for sample in added}
    return any(all(id(sample) in new for sample in sector.samples) for sector in integral.sectors)
