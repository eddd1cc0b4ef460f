"""Which checks the licence allows, and in what order they go to the solver."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from orchestrator.connection import open_solver, solver_info
from orchestrator.doctor import checks
from orchestrator.doctor.check import Check, Finding, carry_out
from orchestrator.doctor.outcome import Outcome
from orchestrator.doctor.sharing import carry_out_together
from orchestrator.errors import SolverError, StudyError
from orchestrator.mapdl.licence import Licence
from orchestrator.mapdl.solver import Solver
from orchestrator.progress import Progress


def run_checks(outcome: Outcome, folder: Path, progress: Progress) -> None:
    """First all that do without EKILL, which any licence can, and then those that use it."""
    licence = Licence(outcome.options.licence, outcome.options.ekill)
    reasons = {check: _reason_to_skip(check, licence) for check in checks.CHECKS}
    allowed = [check for check, reason in reasons.items() if not reason]
    killing = [check for check in allowed if "EKILL" in check.needs]
    with _session(outcome, False, folder, progress) as solver:
        for finding in _in_turn([check for check in allowed if check not in killing], solver):
            outcome.findings.append(_explained(finding, licence))
    if outcome.solver.version is None:
        outcome.obstacle = outcome.findings[0].error
        return
    outcome.findings += [Finding(check, "skip", why) for check, why in reasons.items() if why]
    if killing:
        with _session(outcome, outcome.options.ekill, folder, progress) as solver:
            found = list(carry_out_together(killing, solver))
        # If MAPDL refuses EKILL a study goes on without it, and so did these: they showed nothing.
        refusals = solver.writer.licence.warnings
        outcome.findings += [
            Finding(f.check, "skip", refusals[0]) if refusals else f for f in found
        ]


@contextmanager
def _session(
    outcome: Outcome, ekill: bool | None, folder: Path, progress: Progress
) -> Iterator[Solver]:
    options = outcome.options.model_copy(update={"ekill": ekill})
    with open_solver(options, "Self-test", folder, progress) as solver:
        try:
            yield solver
        finally:
            outcome.launches += solver.tally.launches
            if solver.tally.version:
                outcome.solver = solver_info(solver)


def _reason_to_skip(check: Check, licence: Licence) -> str | None:
    for feature in check.needs:
        if licence.ekill if feature == "EKILL" else licence.has(feature):
            continue
        if licence.has(feature):
            return "--no-ekill was given"
        return f"the licence {licence.name} lacks {feature}"
    return None


def _in_turn(allowed: Sequence[Check], solver: Solver) -> Iterator[Finding]:
    waiting = list(allowed)
    while solver.tally.version is None:
        if not (waiting and waiting[0] in checks.OPENING):
            return
        yield carry_out(waiting.pop(0), solver)
    # These first, so that the others also show that the solver has got over a failure.
    yield from (carry_out(check, solver) for check in waiting if check in checks.APART)
    yield from carry_out_together([check for check in waiting if check not in checks.APART], solver)


def _explained(finding: Finding, licence: Licence) -> Finding:
    check, error = finding.check, finding.error
    is_refused = isinstance(error, StudyError) and str(error).startswith("solver.templates: one of")
    if is_refused and licence.ekill:
        return Finding(check, "skip", "your templates always use EKILL, as your studies will")
    if isinstance(error, SolverError) and check.needs and not licence.name:
        advice = f"Not every licence has {' and '.join(check.needs)}; name yours with --licence."
        return replace(finding, detail=f"{finding.detail}\n{advice}")
    return finding
