"""Hyperspace division (Esposito and Gomes). Sections and equations in this package are theirs."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from orchestrator import progress
from orchestrator.arrays import Floats
from orchestrator.estimates import Estimate, Iterate
from orchestrator.methods.hdm.directions import even_directions, gathered_directions
from orchestrator.methods.hdm.focus import half_spaces, improved_points, mixture_about
from orchestrator.methods.hdm.probes import BudgetSpentError, CollapseProbe, LimitStateProbe, Probe
from orchestrator.methods.hdm.sweep import Sweep, Sweeper
from orchestrator.methods.hdm.tally import LEAST_REPLICATES, Tally
from orchestrator.methods.sampling.outcome import collapse_plan, sampling_plan
from orchestrator.methods.settings import Settings
from orchestrator.models.interfaces import CollapseModel, LimitStates
from orchestrator.probability.normal import reliability_index

# The search for likely points ends when a pass adds less than this to their probability.
SETTLED_GROWTH = 0.05
# Rays whose values scatter less than this, relative to their mean, need no gathering.
EVEN_SCATTER = 1.5
# Fewer gathered rays than this can miss the rare large values, and so understate the error.
LEAST_RAYS = 200


def hdm_collapse(model: CollapseModel, settings: Settings, rng: np.random.Generator) -> Estimate:
    target, budget = collapse_plan(settings, model)
    return _divide(CollapseProbe(model, budget), target, settings, rng)


def hdm_limit_states(model: LimitStates, settings: Settings, rng: np.random.Generator) -> Estimate:
    target, budget = sampling_plan(settings, model.costly)
    return _divide(LimitStateProbe(model, budget), target, settings, rng)


def _divide(probe: Probe, target: float, settings: Settings, rng: np.random.Generator) -> Estimate:
    sweeper = Sweeper(probe, rng)
    count = _directions_per_round(probe, settings)
    tally, points = Tally(sweeper.origin_fails, probe.size == 1), np.zeros((0, probe.size))
    history: list[Iterate] = []
    settled = reached = False
    with suppress(BudgetSpentError):
        progress.stage("searching for likely directions")
        points, settled = _explore(sweeper, count, rng)
        progress.stage("sweeping rays")
        while not reached:
            # A solver launch takes many points, so the least that an error needs goes at once.
            at_once = probe.costly and probe.size > 1 and not history
            if len(points):
                rays = max(count, LEAST_RAYS) if at_once else count
                rays = min(rays, max(probe.room // probe.ray_cost, 2))
                tally.add(_gathered(sweeper, points, rays, rng), 1)
            else:
                tally.add(_even(sweeper, LEAST_REPLICATES if at_once else 1, count, rng), count)
            beta = reliability_index(tally.far)
            history.append(Iterate(probe.spent, beta and beta * (-1) ** sweeper.origin_fails))
            progress.running_estimate(tally.pf, tally.cov, target, tally.rays)
            if probe.undefined and tally.undefined > target * max(tally.far, 1e-12):
                raise probe.undefined
            reached = tally.cov <= target and (tally.rays >= LEAST_RAYS or not len(points))
            if probe.size == 1:
                break  # A line has no further directions.

    estimate = tally.estimate(target, history, settings.max_modes, sweeper.beyond)
    doubts = []
    if estimate.converged and not reached:
        doubts.append(f"{tally.rays} rays are too few to trust their error; raise max_evaluations")
    if tally.far and not settled:
        doubts.append(
            "the search for likely directions was still finding new ones, so the error may be "
            "larger than stated; raise samples and max_evaluations, or use subset"
        )
    if 0 < tally.far < sweeper.beyond / target:
        doubts.append(f"the rays end at radius {sweeper.reach:.1f}, too near for so rare an event")
    details = {"directions": count, "max_radius": sweeper.reach, "focus_points": len(points)}
    return replace(
        estimate,
        converged=estimate.converged and not doubts,
        warnings=(*estimate.warnings, *(f"Not converged: {doubt}." for doubt in doubts)),
        details=estimate.details
        | details
        | {"stopped_by": "target_cov" if reached else "max_evaluations"},
    )


def _directions_per_round(probe: Probe, settings: Settings) -> int:
    """An even number, small enough for the budget to hold the rounds that an error needs."""
    usual = (16 if probe.size <= 2 else 48) if probe.costly else 512
    affordable = probe.budget // (probe.ray_cost * (LEAST_REPLICATES + 2))
    count = 2 if probe.size == 1 else min(settings.samples or usual, affordable)
    return max(count + count % 2, 2)


def _even(sweeper: Sweeper, rotations: int, count: int, rng: np.random.Generator) -> Sweep:
    sets = [even_directions(count, sweeper.probe.size, rng) for _ in range(rotations)]
    return sweeper(np.vstack(sets), np.ones(rotations * count))


def _gathered(sweeper: Sweeper, points: Floats, count: int, rng: np.random.Generator) -> Sweep:
    return sweeper(*gathered_directions(count, mixture_about(points), rng))


def _explore(sweeper: Sweeper, count: int, rng: np.random.Generator) -> tuple[Floats, bool]:
    """Set the length of the rays. Return the points to gather them round, and if those settled.

    These rounds stay out of the estimate, which choices made from them would bias.
    """
    probe = sweeper.probe
    points = np.zeros((0, probe.size))
    for _ in range(4 if probe.costly else 10):
        sweep = (
            _gathered(sweeper, points, count, rng) if len(points) else _even(sweeper, 1, count, rng)
        )
        mean, before = float(sweep.values.mean()), half_spaces(points).sum()
        level = bool(sweep.values.std() < EVEN_SCATTER * mean)
        if not len(points) and (level or probe.size <= (2 if probe.costly else 3)):
            _shorten(sweeper, mean)
            return points, True
        points = improved_points(sweeper, sweep, points)
        if not len(points):
            continue
        likeliest = float(half_spaces(points).max())
        # An even round in many variables falls far short, and a half-space overstates a corner.
        _shorten(sweeper, min(mean, likeliest) if before and mean else likeliest)
        if half_spaces(points).sum() <= (1 + SETTLED_GROWTH) * before:
            return points, True
    return points, level


def _shorten(sweeper: Sweeper, probability: float) -> None:
    """End the rays where what lies beyond is negligible beside this probability."""
    if probability > 0:
        sweeper.beyond = max(probability * (1e-3 if sweeper.probe.costly else 1e-5), 1e-100)
