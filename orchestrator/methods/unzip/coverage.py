"""Measures the listed modes against the independent estimate of the influence method."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from orchestrator import progress
from orchestrator.arrays import Bools, Floats
from orchestrator.estimates import Estimate
from orchestrator.methods.influence.mechanisms import Mechanisms
from orchestrator.methods.influence.method import integrate
from orchestrator.methods.influence.modes import labels_of
from orchestrator.methods.unzip.integration import all_fail
from orchestrator.methods.unzip.search import Path
from orchestrator.methods.unzip.states import Points
from orchestrator.methods.unzip.tree import Tree
from orchestrator.probability.intervals import confidence_interval

TARGET_COV = 0.02
MAX_SAMPLES = 200_000
GOOD_COVERAGE = 0.97
# What is missing then raises beta by less than 0.02 wherever beta exceeds 2.
LEAST_COVERAGE = 0.95
NAMED = 5
LEADS = 1000


@dataclass(frozen=True)
class Coverage:
    share: float
    pf: float
    cov: float
    missed: list[tuple[tuple[int, ...], float]]
    leads: Floats
    """Collapses that no listed mode explains."""

    def warning(self) -> str | None:
        if self.share >= GOOD_COVERAGE:
            return None
        names = ", ".join(f"{list(facets)} ({share:.1%})" for facets, share in self.missed)
        return (
            f"The listed modes explain {self.share:.0%} of an independent estimate of pf, "
            f"{self.pf:.3e}. The main mechanisms missed, wholly or in part: {names}."
        )

    def contradicts(self, pf: float) -> bool:
        return pf < self.pf * (0.95 - 3 * self.cov)


def measure_coverage(
    tree: Tree, events: Sequence[Path], reference: Mechanisms, rng: np.random.Generator
) -> Coverage | None:
    """An event occurs where all margins of its path fail."""
    leads = []

    def explains(u: Floats) -> Bools:
        explained = np.asarray(all_fail(events, Points.at(tree.model, u)).any(axis=1))
        leads.append(u[~explained][:LEADS])
        return explained

    progress.stage("measuring coverage")
    integral = integrate(reference, TARGET_COV, MAX_SAMPLES, rng, explains)
    if not integral.pf:
        return None
    worst = sorted(integral.ways, key=lambda way: -way.unexplained)[:NAMED]
    missed = [
        (labels_of(reference.model.facets, w.failures), w.unexplained)
        for w in worst
        if w.unexplained
    ]
    share = sum(way.share - way.unexplained for way in integral.ways)
    return Coverage(min(share, 1.0), integral.pf, integral.cov, missed, np.vstack(leads)[:LEADS])


def with_coverage(estimate: Estimate, coverage: Coverage, short: bool) -> Estimate:
    """`short` tells that the estimate falls short of the independent one."""
    verdict = "Not converged: the search missed mechanisms, so pf is only a lower bound."
    system, details = estimate.system, estimate.details
    if system.pf_bounds:
        # What the modes leave unexplained may lie outside all that was integrated.
        lower, upper = system.pf_bounds
        limit = confidence_interval(coverage.pf, coverage.cov)[1]
        ceiling = min(upper + (1 - coverage.share) * limit, max(upper, limit))
        system = replace(system, pf_bounds=(lower, max(ceiling, limit) if short else ceiling))
    return replace(
        estimate,
        converged=estimate.converged and not short,
        warnings=(
            *estimate.warnings,
            *filter(None, [verdict if short else None, coverage.warning()]),
        ),
        system=replace(system, coverage=coverage.share),
        details=details
        | {"independent_pf": coverage.pf, "lower_bound": short or details["lower_bound"]},
    )
