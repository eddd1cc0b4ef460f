"""Roof grids of up to ten thousand bars, against an earlier commit and against each other."""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from benchmarks import baseline, grids
from benchmarks.command import Outcome, run_row
from benchmarks.examples import REFERENCE
from benchmarks.markdown import table
from benchmarks.methods import cells
from benchmarks.page import Section
from benchmarks.rows import DEFAULT, Row, Targets
from benchmarks.targets import misses

COMMIT = "ef9f897"
SMALL, MEDIUM, LARGE = 7, 14, 35
# The least by which the medium grid must beat that commit, and the most that the large may trail.
SPEED_UP, GROWTH = 8, 15
LARGE_TARGETS = Targets(launches=4, megabytes=2000)


def section(small: int = SMALL, medium: int = MEDIUM, large: int = LARGE) -> Section:
    """The sizes are in bays."""
    with tempfile.TemporaryDirectory(prefix="benchmark-") as name:
        folder, source = Path(name), Path(name) / COMMIT
        has_old = baseline.unpack(COMMIT, source)
        old = _run(folder, medium, None, "influence", source) if has_old else None
        first = _run(folder, small, Targets())
        second = _run(folder, medium, Targets(old.timing.seconds / SPEED_UP if old else None))
        seconds = second.timing.seconds
        third = _run(folder, large, replace(LARGE_TARGETS, seconds=GROWTH * seconds))
    outcomes = [first, second, third]
    if old:
        outcomes.insert(1, replace(old, row=replace(old.row, flags=(f"at {COMMIT}",))))
        gain = (
            f"{second.row.study} is **{old.timing.seconds / seconds:.1f} times faster** than at "
            f"{COMMIT}; the target is {SPEED_UP}."
        )
    else:
        gain = f"**Skipped:** the comparison with {COMMIT}, as git does not have that commit here."
    growth = (
        f"{third.row.study} takes **{third.timing.seconds / seconds:.1f} times as long** as "
        f"{second.row.study}; the target is at most {GROWTH}."
    )
    judged = [(each, REFERENCE.get(each.row.study, {}).get("beta")) for each in outcomes]
    return Section(
        "Large roof grids",
        f"{table([cells(*each) for each in judged], labels=2)}\n\n{gain}\n{growth}",
        failed=any(misses(*each) for each in judged),
    )


def _run(
    folder: Path,
    bays: int,
    targets: Targets | None,
    method: str = DEFAULT,
    source: Path | None = None,
) -> Outcome:
    study = grids.write(folder, bays)
    print(f"{study.stem}, {method}", file=sys.stderr)
    return run_row(Row(study.stem, method, targets=targets), study, source)
