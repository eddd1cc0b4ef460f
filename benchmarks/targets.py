"""Whether a run met the targets of its row."""

from collections.abc import Iterator

from benchmarks.command import Outcome
from benchmarks.rows import Targets


def misses(outcome: Outcome, reference: float | None) -> list[str]:
    """What was missed. A row without targets needs only a result."""
    if not outcome.result:
        return ["a result"]
    if not (targets := outcome.row.targets):
        return []
    found = [name for name, most, used in _costs(outcome, targets) if used > most]
    if not outcome.result["converged"]:
        found.append("convergence")
    beta = outcome.result["system"]["beta"]
    if reference is not None and (beta is None or abs(beta - reference) > targets.error):
        found.append(f"beta within {targets.error:.2g}")
    return found


def verdict(outcome: Outcome, reference: float | None) -> str:
    if not (targets := outcome.row.targets):
        return ""
    if missed := misses(outcome, reference):
        return f"**missed** {', '.join(missed)}"
    return f"met {', '.join(name for name, _, _ in _costs(outcome, targets))}".strip()


def _costs(outcome: Outcome, targets: Targets) -> Iterator[tuple[str, float, float]]:
    """Each target in words, its limit, and what the run used, where the system records that."""
    cost, timing = outcome.result["cost"], outcome.timing
    for unit, most, used in (
        ("s", targets.seconds, timing.seconds),
        ("launches", targets.launches, cost["launches"]),
        ("solves", targets.solves, cost["solves"]),
        ("MB", targets.megabytes, timing.megabytes),
    ):
        if most is not None and used is not None:
            yield f"{most:,.0f} {unit}", most, used
