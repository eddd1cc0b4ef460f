"""The procedure of Chen et al. (2022) as published: Section 2.2 for the modes, 2.3 for the system.

In each damage state, the sites whose own index lies within a window above the least are taken to
fail next. Each complete path is a mode, whose plane comes from the differential equivalence
recursion, and PNET joins the modes. Nothing is sampled on the way; sampling only measures
afterwards how much of the probability of collapse the modes cover.
"""

import heapq
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from orchestrator import progress
from orchestrator.estimates import Estimate, System
from orchestrator.methods.design_point import Plane
from orchestrator.methods.equivalence import intersect
from orchestrator.methods.importance_factors import importance_factors
from orchestrator.methods.influence.mechanisms import Mechanisms
from orchestrator.methods.pnet import pnet
from orchestrator.methods.settings import Settings
from orchestrator.methods.unzip.closure import close_gap
from orchestrator.methods.unzip.confirmation import with_states_confirmed
from orchestrator.methods.unzip.coverage import LEAST_COVERAGE, measure_coverage
from orchestrator.methods.unzip.integration import all_fail
from orchestrator.methods.unzip.members import first_failure_paths, member_indices
from orchestrator.methods.unzip.modes import measure_mode
from orchestrator.methods.unzip.planes import find_planes
from orchestrator.methods.unzip.refinement import REFINED_PATHS, UNCONFIRMED, refine
from orchestrator.methods.unzip.search import STATES_PER_ROUND, Path
from orchestrator.methods.unzip.states import Damage, Points, State
from orchestrator.methods.unzip.tree import INTACT, Branch, Tree
from orchestrator.models.interfaces import Failure
from orchestrator.probability.normal import MAX_BETA, NOTABLE_DIFFERENCE, reliability_index

WINDOW = 2.0
"""The paper gives no Δβ. This is the least round one that admits all ten modes of its Table 3."""
# A set of k sites can fail in k! orders, each of which the paper counts as a path of its own.
MOST_PATHS = 20_000


@dataclass(frozen=True)
class Unzipped:
    """The admitted paths that end in collapse, likeliest first, and the states still to solve."""

    modes: list[Path]
    unsolved: dict[Damage, Path]
    complete: bool


def unzip_as_published(tree: Tree, settings: Settings, rng: np.random.Generator) -> Estimate:
    found = _search(tree, settings)
    confirmed = refine(
        tree, [*first_failure_paths(tree)[:REFINED_PATHS], *found.modes[:REFINED_PATHS]]
    )
    if not tree.exact:
        found = _search(tree, settings)  # Refitted surfaces move the indices, and so the windows.
    network = pnet([path.plane for path in found.modes], settings.pnet_threshold)
    listed = found.modes[: settings.max_modes]
    share, independent_pf, missed = _coverage(tree, found.modes, rng)
    modes = []
    for path, group in zip(listed, network.groups, strict=False):
        mode = measure_mode(tree, path, independent_pf or 0.0, rng)
        modes.append(replace(mode, pnet_group=group))

    beta = reliability_index(network.pf)
    short = not found.complete or (share is not None and share < LEAST_COVERAGE)
    problems = [_shortfall(tree, found, share, settings)] if short else []
    problems += [] if confirmed else [UNCONFIRMED]
    notes = [missed] if missed else []
    if not (found.modes or short):
        notes.append("No way to collapse was found.")
    other = reliability_index(independent_pf or 0)
    if beta is not None and other is not None and abs(beta - other) > NOTABLE_DIFFERENCE:
        notes.append(f"PNET gives beta {beta:.3f}, but an independent estimate gives {other:.3f}.")
    alphas = np.reshape([path.plane.alpha for path in listed], (-1, tree.model.space.size))
    estimate = Estimate(
        converged=not problems,
        warnings=(*problems, *notes),
        system=System(network.pf, beta, pnet_beta=beta, coverage=share),
        modes=tuple(modes),
        members=member_indices(tree),
        importance=importance_factors(tree.model.space, alphas, np.array([m.pf for m in modes])),
        details={
            "damage_states": len(tree.states),
            "failure_modes": len(found.modes),
            "mechanisms": len({path.branches[-1].mechanism for path in found.modes}),
            "open_share": None if share is None else 1 - share,
            "lower_bound": short,
            "exact_surfaces": tree.exact,
            "independent_pf": independent_pf,
        },
    )
    return with_states_confirmed(estimate, tree, zip(modes, listed, strict=True))


def _search(tree: Tree, settings: Settings) -> Unzipped:
    """Solves the admitted states, a deck at a time, until none is left or the budget is spent."""
    while True:
        progress.stage("ranking paths, damage states:", len(tree.states))
        found = _admitted_paths(tree, settings.window or WINDOW)
        room = min(settings.max_states - len(tree.states), STATES_PER_ROUND)
        if not found.unsolved or room <= 0:
            return found
        chosen = list(found.unsolved.items())[:room]
        tree.solve({damage: path.plane.point for damage, path in chosen})


def _admitted_paths(tree: Tree, window: float) -> Unzipped:
    """Likeliest first, so that a search that is cut short has the modes that matter most."""
    start = Path((), Plane(np.zeros(tree.model.space.size), -MAX_BETA))
    ticket = count(1)
    queue = [(start.plane.beta, 0, INTACT, start)]
    admitted: dict[Damage, list[Branch]] = {}
    modes: list[Path] = []
    unsolved: dict[Damage, Path] = {}
    for _ in range(MOST_PATHS):
        if not queue:
            break
        *_, damage, path = heapq.heappop(queue)
        if damage not in tree.states:
            unsolved.setdefault(damage, path)
            continue
        if damage not in admitted:
            admitted[damage] = _within_window(tree, tree.states[damage], window)
        if not (branches := admitted[damage]):
            continue
        own = find_planes(tree, branches)
        alphas, betas = np.array([p.alpha for p in own]), np.array([p.beta for p in own])
        for branch, plane in zip(branches, intersect(path.plane, alphas, betas), strict=True):
            if plane.beta >= MAX_BETA:
                continue
            longer = Path((*path.branches, branch), plane)
            if branch.mechanism:
                modes.append(longer)
            for child in branch.children:
                heapq.heappush(queue, (plane.beta, next(ticket), child, longer))
    return Unzipped(
        sorted(modes, key=lambda path: path.plane.beta), unsolved, not (queue or unsolved)
    )


def _within_window(tree: Tree, state: State, window: float) -> list[Branch]:
    """Those of all standing sites whose index lies in [least, least + window].

    A failure that would leave a mechanism which cannot move under the loads is passed over.
    """
    standing = np.setdiff1d(np.arange(len(tree.model.brittle)), state.removed).tolist()
    branches = [tree.branch(state, Failure(facet, sign)) for facet in standing for sign in (1, -1)]
    branches = [b for b in branches if b.mechanism or (b.children and not b.unloads)]
    betas = [plane.beta for plane in find_planes(tree, branches)]
    limit = min(betas, default=0) + window
    return [branch for branch, beta in zip(branches, betas, strict=True) if beta <= limit]


def _coverage(
    tree: Tree, modes: list[Path], rng: np.random.Generator
) -> tuple[float | None, float | None, str | None]:
    """The share of all collapses that the modes explain, an independent pf, and what is missed.

    Without superposition, whatever no solved state shows to be safe counts as a collapse.
    """
    if reference := tree.model.superposed():
        coverage = measure_coverage(tree, modes, Mechanisms(reference), rng)
        return (coverage.share, coverage.pf, coverage.warning()) if coverage else (None, None, None)
    gap = close_gap(tree, 0, rng)
    if not len(gap.collapses):
        return 0.0 if gap.open_share else None, None, None
    occurs = all_fail(modes, Points.at(tree.model, gap.collapses)).any(axis=1)
    return (1 - gap.open_share) * float(occurs.mean()), None, None


def _shortfall(tree: Tree, found: Unzipped, share: float | None, settings: Settings) -> str:
    if found.complete:
        cause = (
            f"the published rule admitted modes that cover only {share or 0:.0%} of all collapses"
        )
        remedy = "widen the window"
    elif len(tree.states) >= settings.max_states:
        cause = f"the search used its budget of {settings.max_states} damage states"
        remedy = "raise max_states, narrow the window"
    else:
        cause = f"the published rule admits more than {MOST_PATHS:,} paths"
        remedy = "narrow the window"
    return (
        f"Not converged: {cause}, so pf is only a lower bound and beta an upper bound; "
        f'{remedy} or use branching = "joint".'
    )
