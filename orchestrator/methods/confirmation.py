"""The solver's check of damage states that were superposed, and what it means for a result."""

from collections.abc import Sequence
from dataclasses import replace

from orchestrator import progress
from orchestrator.estimates import Estimate
from orchestrator.models.interfaces import CollapseModel, FatigueModel

# Each state on a sequence costs the solver a model of its own.
CONFIRMED_SEQUENCES = 5
# This much of a capacity moves beta by a few hundredths. Rounding stays far below it.
AGREEMENT = 0.005
NAMED_SITES = 8
CONFIRMING = "confirming the leading sequences"

Check = tuple[tuple[int, ...], Sequence[float | None]]
"""A sequence, and by what share the solver differs in each of its states, if it was asked."""


def with_solver_checks(estimate: Estimate, checks: Sequence[Check]) -> Estimate:
    """Lists the largest difference along each sequence. Too large a one is not converged."""
    worst = [
        (sequence, max(asked, key=lambda share: (not share <= AGREEMENT, share)))
        for sequence, shares in checks
        if (asked := [share for share in shares if share is not None])
    ]
    problems = [
        f"Not converged: the solver disagrees with superposition by {share:.1%} in a damage state "
        f'of {first_sites(sequence)}; set collapse_model = "solver" to solve every state.'
        for sequence, share in worst
        if not share <= AGREEMENT
    ]
    listed = [{"sequence": sequence, "difference": share} for sequence, share in worst]
    return replace(
        estimate,
        converged=estimate.converged and not problems,
        warnings=(*problems, *estimate.warnings),
        details=estimate.details | {"solver_checks": listed},
    )


def first_sites(sequence: Sequence[int]) -> str:
    """Enough of a sequence to tell it by, in a warning."""
    rest = [f"and {len(sequence) - NAMED_SITES} more"] * (len(sequence) > NAMED_SITES)
    return f"[{', '.join([*map(str, sequence[:NAMED_SITES]), *rest])}]"


def solver_disagrees(estimate: Estimate) -> bool:
    checks = estimate.details.get("solver_checks", ())
    return not all(abs(check["difference"]) <= AGREEMENT for check in checks)


def with_cracks_confirmed(estimate: Estimate, model: CollapseModel) -> Estimate:
    """Checks the likeliest sequences of a fatigue study. Any other estimate stays as it is."""
    if not isinstance(model, FatigueModel):
        return estimate
    progress.stage(CONFIRMING)
    leading = [mode.sequence for mode in estimate.modes[:CONFIRMED_SEQUENCES]]
    checks = zip(leading, model.disagreements_along(leading), strict=True)
    return with_solver_checks(estimate, list(checks))
