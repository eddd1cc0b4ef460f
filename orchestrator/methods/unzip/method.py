"""The `unzip` method from start to end."""

import numpy as np

from orchestrator import progress
from orchestrator.estimates import Estimate, Mode, System
from orchestrator.methods.bounds import series_bounds
from orchestrator.methods.importance_factors import importance_factors
from orchestrator.methods.influence.mechanisms import Mechanisms
from orchestrator.methods.settings import Settings
from orchestrator.methods.unzip.closure import Gap, close_gap, follow_leads
from orchestrator.methods.unzip.confirmation import with_states_confirmed
from orchestrator.methods.unzip.coverage import measure_coverage, with_coverage
from orchestrator.methods.unzip.guided import unzip_guided
from orchestrator.methods.unzip.integration import TARGET_COV, system_probability
from orchestrator.methods.unzip.members import each_alone, first_failure_paths, member_indices
from orchestrator.methods.unzip.modes import report_modes
from orchestrator.methods.unzip.published import unzip_as_published
from orchestrator.methods.unzip.refinement import REFINED_PATHS, UNCONFIRMED, refine, surface_error
from orchestrator.methods.unzip.search import Path, rank_paths, unzip_likely_paths
from orchestrator.methods.unzip.shedding import unzip_shedding
from orchestrator.methods.unzip.tree import Tree
from orchestrator.models.interfaces import DamagedStructure
from orchestrator.probability.intervals import Interval, confidence_interval, widened
from orchestrator.probability.mixture import UnionEstimate
from orchestrator.probability.normal import reliability_index

# Ranking alone solves every subset of the facets that yield early. Beyond this many states it is
# cheaper to follow the points that are still open.
RANKED_STATES = 250
ORDERS_PER_STATE = 6
MOST_EVENTS = 500


def unzip(model: DamagedStructure, settings: Settings, rng: np.random.Generator) -> Estimate:
    reference = model.superposed()
    published = settings.branching == "published"
    if reference and reference.sheds and not (published and model.can_branch):
        return unzip_shedding(model, reference, settings, rng)
    if reference and not model.can_branch:
        return unzip_guided(model, reference, settings, rng)
    tree = Tree(model)
    if published:
        return unzip_as_published(tree, settings, rng)
    budget = settings.max_states
    unzip_likely_paths(tree, settings, min(RANKED_STATES, (budget + 1) // 2))
    rank_paths(tree)
    while True:
        estimate, listed = _evaluate(tree, close_gap(tree, budget, rng), settings, rng)
        # A ductile structure collapses wherever a mechanism's margin fails, whatever the order.
        events = [Path(p.branches[-1:], p.plane) for p in listed] if tree.ductile else listed
        coverage = reference and measure_coverage(tree, events, Mechanisms(reference), rng)
        if not coverage:
            break
        short = estimate.converged and coverage.contradicts(estimate.system.pf or 0)
        # Subset simulation can lose a whole region; the independent estimate shows where it is.
        if not (short and follow_leads(tree, coverage.leads, budget)):
            estimate = with_coverage(estimate, coverage, short)
            break
    return with_states_confirmed(estimate, tree, zip(estimate.modes, listed, strict=True))


def _evaluate(
    tree: Tree, gap: Gap, settings: Settings, rng: np.random.Generator
) -> tuple[Estimate, list[Path]]:
    """What the tree says as it stands, and the paths of the modes listed."""
    leading = first_failure_paths(tree)[:REFINED_PATHS]
    leading += rank_paths(tree).collapses[:REFINED_PATHS]
    leading += _mechanisms(tree)[:REFINED_PATHS] if tree.ductile else []
    confirmed = refine(tree, leading)
    collapses = rank_paths(tree, ORDERS_PER_STATE).collapses
    events = (_mechanisms(tree) if tree.ductile else collapses)[:MOST_EVENTS]
    details: dict[str, object] = {
        "damage_states": len(tree.states),
        "mechanisms": len(tree.mechanisms()),
        "open_share": gap.open_share,
        "lower_bound": not gap.closed,
        "exact_surfaces": tree.exact,
    }
    problems = [] if gap.closed else [_open_gap_warning(gap, tree, settings)]
    if not confirmed:
        problems.append(UNCONFIRMED)
    system, notes = System(0.0, None), []
    modes: tuple[Mode, ...] = ()
    listed: list[Path] = []
    if events:
        target = settings.target_cov or TARGET_COV
        progress.stage("integrating")
        union = system_probability(tree, events, gap.collapses, rng, target)
        progress.running_estimate(union.pf, union.cov)
        modes, listed, pnet_pf = report_modes(
            tree, collapses, gap.collapses, union.pf, settings, rng
        )
        interval = _interval(tree, union, gap)
        beta = reliability_index(union.pf)
        system = System(union.pf, beta, union.cov, reliability_index(pnet_pf), interval)
        details |= series_bounds(union.joint, union.pf, interval)
        if union.cov is None or union.cov > max(target, 0.03):
            problems.append("Not converged: sampling on the surfaces did not settle on a pf.")
    elif len(gap.collapses):
        problems.append("Not converged: collapses were seen, but no design point was found.")
    elif gap.closed:
        system = System(0.0, None, pf_bounds=(0.0, gap.pf_ceiling))
        notes.append(f"No way to collapse was found; sampling puts pf below {gap.pf_ceiling:.0e}.")
    alphas = np.reshape([path.plane.alpha for path in listed], (-1, tree.model.space.size))
    estimate = Estimate(
        converged=not problems,
        warnings=(*problems, *notes),
        system=system,
        modes=modes,
        members=member_indices(tree),
        importance=importance_factors(
            tree.model.space, alphas, np.array([m.share or m.pf for m in modes])
        ),
        details=details,
    )
    return estimate, listed


def _interval(tree: Tree, union: UnionEstimate, gap: Gap) -> Interval | None:
    """The sampling error, all that the search left open, and the error of inexact surfaces."""
    if union.cov is None:
        return None
    lower, upper = confidence_interval(union.pf, union.cov)
    upper = upper / (1 - gap.open_share) if gap.closed else max(upper, gap.pf_ceiling)
    return widened((lower, min(upper, 1.0)), surface_error(tree, gap.collapses))


def _open_gap_warning(gap: Gap, tree: Tree, settings: Settings) -> str:
    if len(tree.states) >= settings.max_states:
        cause, remedy = (
            f"used its budget of {settings.max_states} damage states",
            "raise max_states",
        )
    else:
        cause, remedy = "could not follow every cascade", "try another method"
    return (
        f"Not converged: the search {cause}, so pf is only a lower bound and beta an upper bound. "
        f"pf could be as high as about {gap.pf_ceiling:.1e}; {remedy}."
    )


def _mechanisms(tree: Tree) -> list[Path]:
    return each_alone(tree, tree.mechanisms())
