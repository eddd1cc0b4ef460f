"""Tests whether first-order theory flatters a frame, by the solver's eigenvalue buckling factor."""

import math
from dataclasses import replace

import numpy as np

from orchestrator import progress
from orchestrator.arrays import Floats
from orchestrator.errors import SolverError
from orchestrator.estimates import Estimate
from orchestrator.methods.sway import LeadingMechanism, merchant_rankine_loss
from orchestrator.models.problem import Problem
from orchestrator.models.second_order.buckling import buckling_factor
from orchestrator.probability.normal import NOTABLE_DIFFERENCE

ENOUGH = 15
"""From this buckling factor on, EN 1993-1-1 (5.2.1) allows a first-order plastic analysis."""
_REMEDY = "Set large_displacements = true under [structure] for a second-order analysis."


def with_buckling_check(
    problem: Problem, estimate: Estimate, target: float | None
) -> tuple[Estimate, str | None]:
    """For a first-order result on the collapse of a frame. Also returns any warning."""
    if not _is_first_order_frame(problem):
        return estimate, None
    progress.stage("checking for buckling")
    structure, beta = problem.structure, estimate.system.beta
    leading = LeadingMechanism(problem.all_cases, beta)
    x = structure.space.to_physical(leading.point)
    factor, failure = _solved(problem, x, structure.loads.amplitudes(x[None])[0])
    if failure:
        return estimate.reserved("the frame's buckling could not be checked"), failure
    estimate = replace(estimate, details=estimate.details | {"elastic_buckling_factor": factor})
    if factor >= ENOUGH:
        return estimate, None
    # A limit state need not be that of collapse, so the loss tells nothing of its index.
    is_collapse = structure.study.failure.kind == "collapse"
    lowered = leading.index_with_buckling(factor) if is_collapse else -math.inf
    effect = f", which lowers beta to about {lowered:.1f}" if 0 < lowered < math.inf else ""
    effect = effect or ", which may make collapse likely" * is_collapse
    note = f"{_finding('the loads of the leading design point', factor)}{effect}. {_REMEDY}"
    highest = beta if beta is not None else -math.inf if estimate.system.pf else math.inf
    if target is not None and lowered - NOTABLE_DIFFERENCE < target <= highest:
        estimate = estimate.reserved("second-order effects may overturn it")
    return estimate, note


def check_buckling(problem: Problem, factor: float) -> tuple[float | None, str | None]:
    """The buckling factor on the loads at a first-order collapse at the means, and any warning."""
    if not (_is_first_order_frame(problem) and math.isfinite(factor)):
        return None, None
    loads, means = problem.structure.loads, problem.structure.space.means
    amplitudes = loads.amplitudes(means[None])[0] * np.where(loads.permanent, 1, max(factor, 0))
    buckling, failure = _solved(problem, means, amplitudes)
    if failure or buckling >= ENOUGH:
        return None if failure else buckling, failure
    return buckling, f"{_finding('the loads at collapse', buckling)}. {_REMEDY}"


def _is_first_order_frame(problem: Problem) -> bool:
    structure = problem.known_structure()
    if structure is None or structure.mesh.kind != "frame":
        return False
    return (
        structure.study.failure.needs_capacities and not structure.study.layout.large_displacements
    )


def _solved(problem: Problem, x: Floats, amplitudes: Floats) -> tuple[float, str | None]:
    """A check that fails must not cost the result that it was to check."""
    try:
        return buckling_factor(problem.structure, problem.solver, x, amplitudes), None
    except SolverError as error:
        return math.nan, f"Not verified: the check for elastic buckling stopped: {error}"


def _finding(loads: str, factor: float) -> str:
    return (
        f"The frame buckles elastically at {factor:.3g} times {loads}. Below {ENOUGH}, a "
        "first-order analysis overstates its strength: the Merchant-Rankine formula takes "
        f"{merchant_rankine_loss(factor):.0%} off the limit load"
    )
