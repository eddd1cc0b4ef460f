"""Unzipping where hinges can travel or forces interact.

There a damage state has hundreds of branches that differ only in a hinge's exact place or plane,
and no budget of states would reach a mechanism by ranking them. So limit analysis chooses the
paths, and fresh samples of it tell whether they are enough.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from orchestrator import progress
from orchestrator.arrays import Bools, Floats
from orchestrator.estimates import Estimate, Mode, System
from orchestrator.methods.bounds import series_bounds
from orchestrator.methods.importance_factors import importance_factors
from orchestrator.methods.influence.mechanisms import Mechanisms
from orchestrator.methods.influence.members import first_failures
from orchestrator.methods.influence.method import integrate
from orchestrator.methods.influence.modes import locate_mode, mode_of
from orchestrator.methods.pnet import pnet
from orchestrator.methods.settings import Settings
from orchestrator.methods.unzip.confirmation import with_states_confirmed
from orchestrator.methods.unzip.coverage import (
    LEAST_COVERAGE,
    MAX_SAMPLES,
    measure_coverage,
    with_coverage,
)
from orchestrator.methods.unzip.integration import TARGET_COV, all_fail
from orchestrator.methods.unzip.search import Path, path_along
from orchestrator.methods.unzip.states import Points
from orchestrator.methods.unzip.tree import Tree
from orchestrator.models.interfaces import DamagedStructure, Failure, SuperposedStructure
from orchestrator.probability.intervals import confidence_interval
from orchestrator.probability.mixture import Mixture, around_design_points, integrate_union
from orchestrator.probability.normal import MAX_BETA, reliability_index

ROUGH_COV = 0.05
KEPT_COLLAPSES = 4000


def unzip_guided(
    model: DamagedStructure,
    reference: SuperposedStructure,
    settings: Settings,
    rng: np.random.Generator,
) -> Estimate:
    """For a ductile structure."""
    progress.stage("choosing paths")
    known = Mechanisms(reference)
    sequences, centres = _within_budget(_likely_sequences(known, rng), settings.max_states)
    members = first_failures(reference)
    if not sequences:
        note = "No way to collapse was found."
        return Estimate(converged=True, warnings=(note,), system=System(0.0, None), members=members)
    facets = sorted({failure.facet for sequence in sequences for failure in sequence})
    tree = Tree(model.among(facets))
    local = [[Failure(facets.index(facet), sign) for facet, sign in path] for path in sequences]
    # The last margin of a path is its mechanism's own, whatever the order.
    ends = [path_along(tree, [branch]) for branch in tree.open_paths(local, centres)]
    valid = [
        k for k, end in enumerate(ends) if end.branches[0].mechanism and end.plane.beta < MAX_BETA
    ]
    if not valid:
        note = "Not converged: no path ended in a mechanism; use the method influence."
        return Estimate(converged=False, warnings=(note,), system=System(None, None))
    events = [ends[k] for k in valid]
    mixture = around_design_points(np.array([event.plane.point for event in events]))
    chosen = [sequences[k] for k in valid]
    estimate = integrate_paths(tree, reference, chosen, events, settings, rng, mixture)
    notes = idle_settings(settings, "Limit analysis")
    estimate = replace(estimate, members=members, warnings=(*estimate.warnings, *notes))
    if (coverage := measure_coverage(tree, events, known, rng)) is None:
        return estimate
    short = coverage.share < LEAST_COVERAGE or coverage.contradicts(estimate.system.pf or 0)
    details = estimate.details | {"open_share": 1 - coverage.share}
    return with_coverage(replace(estimate, details=details), coverage, short)


def idle_settings(settings: Settings, guide: str) -> list[str]:
    idle = sorted(settings.model_fields_set & {"branching", "window"})
    return [f"{guide} chose the paths, so the setting {key} has no effect." for key in idle]


def _likely_sequences(
    known: Mechanisms, rng: np.random.Generator
) -> Iterator[tuple[list[Failure], Floats]]:
    """With their design points. Each explains the most collapses that those before it leave."""
    model, seen = known.model, [np.zeros((0, known.model.space.size))]

    def record(u: Floats) -> Bools:
        seen.append(u)
        return np.ones(len(u), dtype=bool)

    integrate(known, ROUGH_COV, MAX_SAMPLES, rng, record)
    if not len(collapses := np.vstack(seen)[:KEPT_COLLAPSES]):
        return
    known.locate()
    fails, numbers = (known.margins()(collapses) < 0).T, []
    while fails.any():
        numbers.append(int(fails.sum(axis=1).argmax()))
        fails = fails[:, ~fails[numbers[-1]]]
    model.prepare([failure.facet for k in numbers for failure in known.limits[k].failures])
    for number, centre in zip(numbers, known.points(np.array(numbers)), strict=True):
        x, limit = model.space.to_physical(centre), known.limits[number]
        failures = limit.failures if limit.is_single else model.single_mechanism(x)
        model.prepare([failure.facet for failure in failures])
        yield model.yield_order(x, failures), centre


def _within_budget(
    candidates: Iterator[tuple[list[Failure], Floats]], budget: int
) -> tuple[list[list[Failure]], Floats]:
    sequences: list[list[Failure]] = []
    centres, states = [], set[frozenset[Failure]]()
    for sequence, centre in candidates:
        states |= {frozenset(sequence[:stage]) for stage in range(len(sequence))}
        if len(states) > budget and sequences:
            break
        sequences.append(sequence)
        centres.append(centre)
    return sequences, np.array(centres)


def integrate_paths(
    tree: Tree,
    reference: SuperposedStructure,
    sequences: Sequence[Sequence[Failure]],
    events: Sequence[Path],
    settings: Settings,
    rng: np.random.Generator,
    mixture: Mixture,
) -> Estimate:
    """The union of these events, each of which is the mode of one of the sequences."""

    def occurred(u: Floats) -> Bools:
        """Each mechanism, and then whether it is the first of them that fails."""
        failed = all_fail(events, Points.at(tree.model, u))
        return np.hstack([failed, failed & (failed.cumsum(axis=1) == 1)])

    target, count = settings.target_cov or TARGET_COV, len(events)
    progress.stage("integrating")
    union = integrate_union(occurred, mixture, rng, target, 5 * MAX_SAMPLES)
    progress.running_estimate(union.pf, union.cov)
    shares = np.diag(union.joint)[count:] / max(union.pf, 1e-300)
    modes: dict[frozenset[int], tuple[Mode, Path]] = {}
    for sequence, event, share in zip(sequences, events, shares.tolist(), strict=True):
        alpha, beta = event.plane.alpha, event.plane.beta
        mode = mode_of(reference, sequence, 0.0, beta if tree.ductile else None)
        mode = locate_mode(mode, alpha[None], np.array([beta]), event.plane.point, rng).mode
        mode, event = modes.get(frozenset(mode.sequence), (mode, event))
        modes[frozenset(mode.sequence)] = replace(mode, share=(mode.share or 0) + share), event
    if not tree.ductile:
        # Such a mode stands for all the orders in which its sites fail.
        for key, (mode, event) in modes.items():
            pf = (mode.share or 0) * union.pf
            modes[key] = replace(mode, beta=reliability_index(pf), pf=pf), event
    listed = sorted(modes.values(), key=lambda entry: entry[0].rank())[: settings.max_modes]
    network = pnet([event.plane for _, event in listed], settings.pnet_threshold)
    settled = union.cov is not None and union.cov <= max(target, 0.03)
    note = "Not converged: sampling on the surfaces did not settle on a pf."
    bounds = None if union.cov is None else confidence_interval(union.pf, union.cov)
    alphas = np.array([event.plane.alpha for _, event in listed])
    estimate = Estimate(
        converged=settled,
        warnings=() if settled else (note,),
        system=System(
            union.pf, reliability_index(union.pf), union.cov, reliability_index(network.pf), bounds
        ),
        modes=tuple(
            replace(mode, pnet_group=group)
            for (mode, _), group in zip(listed, network.groups, strict=True)
        ),
        importance=importance_factors(
            tree.model.space, alphas, np.array([mode.share for mode, _ in listed])
        ),
        details={
            "damage_states": len(tree.states),
            "mechanisms": count,
            "lower_bound": False,
            "exact_surfaces": tree.exact,
            **series_bounds(union.joint[:count, :count], union.pf, bounds),
        },
    )
    return with_states_confirmed(estimate, tree, listed)
