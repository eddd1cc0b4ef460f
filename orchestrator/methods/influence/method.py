"""The `influence` method from start to end."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from orchestrator import progress
from orchestrator.estimates import Estimate, System
from orchestrator.methods.confirmation import (
    AGREEMENT,
    CONFIRMED_SEQUENCES,
    CONFIRMING,
    first_sites,
)
from orchestrator.methods.importance_factors import importance_factors
from orchestrator.methods.influence.cascades import cascade_probability, sheds_slowly
from orchestrator.methods.influence.effort import is_large
from orchestrator.methods.influence.mechanisms import Mechanisms
from orchestrator.methods.influence.members import rated_members
from orchestrator.methods.influence.modes import (
    Located,
    cascade_modes,
    mechanism_modes,
    merge_rare_cascades,
)
from orchestrator.methods.influence.orders import MOST_SOLVES
from orchestrator.methods.influence.plastic import plastic_probability
from orchestrator.methods.pnet import pnet
from orchestrator.methods.settings import Settings
from orchestrator.methods.tally import Explains, Integral
from orchestrator.models.interfaces import SuperposedStructure
from orchestrator.probability.intervals import confidence_interval
from orchestrator.probability.normal import reliability_index

# A result that has used up its samples still counts with this coefficient of variation.
COARSE_COV = 0.01
VERY_MANY_FORCES = 1200
MAX_SAMPLES = 2_000_000
# The scatter of fewer says too little about their error; that of one is always zero.
LEAST_SAMPLES = 30
LEAST_LISTED_SHARE = 1e-4
AT_THE_MEANS = (
    "Each sample's collapse is that of its own stiffness and geometry, but the members' first "
    "failures and the variables' importance are those at the mean stiffness and geometry."
)
BY_FIRST_SITE = (
    "The cascades are too many to list. The rare ones that begin at the same site form one mode, "
    "whose sequence is an example and whose share is that of them all."
)


def influence(model: SuperposedStructure, settings: Settings, rng: np.random.Generator) -> Estimate:
    target = settings.target_cov or _usual_cov(model)
    mechanisms = Mechanisms(model)
    integral = integrate(mechanisms, target, settings.max_evaluations or MAX_SAMPLES, rng)
    least = LEAST_LISTED_SHARE * (10 if is_large(model) else 1)
    merged = merge_rare_cascades(model, integral.ways) if model.sheds else integral.ways
    ways = [way for way in merged[: settings.max_modes] if way.share >= least]
    progress.stage("ordering the modes")
    ductile = model.ductile
    if ductile:
        located = mechanism_modes(mechanisms, ways, rng)
    else:
        located = cascade_modes(model, ways, integral.pf, rng)
    located.sort(key=lambda found: found.mode.rank())
    leading = sorted(located, key=lambda found: -(found.mode.share or 0))[:CONFIRMED_SEQUENCES]
    progress.stage(CONFIRMING)
    checks = _confirm(model, leading, rng)
    problems = [
        f"The solver disagrees with superposition by {error:+.1%} at the design point of "
        f"{first_sites(found.mode.sequence)}."
        for found, error in zip(leading, checks, strict=True)
        if not abs(error) <= AGREEMENT
    ]
    notes = [AT_THE_MEANS] if model.has_own_models else []
    notes += [BY_FIRST_SITE] * (len(merged) < len(integral.ways))
    if unordered := sum(not found.is_ordered for found in located):
        notes.append(
            f"In {unordered} of the {len(located)} modes, the later sites are listed by their "
            "elastic forces, and not in the order of yielding, which would take over "
            f"{MOST_SOLVES:,} solves. No probability depends on that order."
        )
    if not integral.samples:
        notes.append("No way to collapse was found.")
    elif integral.samples < LEAST_SAMPLES:
        problems.append(
            f"Not converged: {integral.samples} samples are too few to trust their error; raise "
            "max_evaluations."
        )
    elif integral.cov > max(target, 0 if settings.target_cov else COARSE_COV):
        problems.append(
            f"Not converged: after {integral.samples} samples the coefficient of variation is "
            f"{integral.cov:.1%}; raise max_evaluations."
        )
    network = pnet([found.plane for found in located], settings.pnet_threshold)
    modes = [replace(f.mode, pnet_group=g) for f, g in zip(located, network.groups, strict=True)]
    shares = np.array([mode.share for mode in modes], dtype=float)
    alphas = np.reshape([found.plane.alpha for found in located], (-1, model.space.size))
    progress.stage("rating the members")
    members = rated_members(model, integral.ways)
    cov = integral.cov if math.isfinite(integral.cov) else None
    return Estimate(
        converged=not problems,
        warnings=(*problems, *notes),
        system=System(
            integral.pf,
            reliability_index(integral.pf),
            cov,
            reliability_index(network.pf),
            None if cov is None else confidence_interval(integral.pf, cov),
            coverage=min(float(shares.sum()), 1.0) if modes else None,
        ),
        modes=tuple(modes),
        members=members,
        importance=importance_factors(model.space, alphas, shares),
        details={
            "samples": integral.samples,
            "mechanisms": len(mechanisms) if ductile else None,
            "unlisted_share": integral.unlisted_share if ductile else None,
            "solver_checks": [
                {"sequence": found.mode.sequence, "difference": error}
                for found, error in zip(leading, checks, strict=True)
            ],
        },
    )


def _usual_cov(model: SuperposedStructure) -> float:
    """Looser where samples are dearer. At beta = 3, each 1% is an error of 0.003 in beta."""
    if sheds_slowly(model):
        return 0.04 if model.has_slow_programmes else 0.025
    if not model.ductile and model.is_intricate:
        return 0.04 if model.has_slow_programmes else 0.02
    if model.has_own_models:
        return 0.025
    if model.has_slow_programmes or model.sheds or model.size > VERY_MANY_FORCES:
        return 0.015
    return COARSE_COV if is_large(model) or model.is_intricate else 0.004


def integrate(
    mechanisms: Mechanisms,
    target_cov: float,
    max_samples: int,
    rng: np.random.Generator,
    explains: Explains | None = None,
) -> Integral:
    if mechanisms.model.is_intricate:
        # Elastic forces show permanent loads to be carried, which spares a programme a point.
        mechanisms.model.prepare(())
    if not mechanisms.model.ductile:
        return cascade_probability(mechanisms.model, target_cov, max_samples, rng, explains)
    return plastic_probability(mechanisms, target_cov, max_samples, rng, explains)


def _confirm(
    model: SuperposedStructure, modes: Sequence[Located], rng: np.random.Generator
) -> list[float]:
    if not modes:
        return []
    # A nudge breaks the ties of symmetry, which rounding would otherwise decide.
    u = np.array([found.point for found in modes])
    return model.disagreements(model.space.to_physical(u + 0.01 * rng.standard_normal(u.shape)))
