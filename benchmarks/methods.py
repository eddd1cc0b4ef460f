"""The error and cost of each method on each study."""

import sys
from collections.abc import Mapping, Sequence
from typing import Any

from benchmarks.command import Outcome, run_row
from benchmarks.examples import REFERENCE
from benchmarks.markdown import number, table
from benchmarks.page import Section
from benchmarks.rows import Row


def section(name: str, rows: Sequence[Row]) -> Section:
    outcomes = []
    for k, row in enumerate(rows, 1):
        print(f"[{k}/{len(rows)}] {row.study}, {_label(row)}", file=sys.stderr)
        outcomes.append(run_row(row))
    return Section(
        f"Accuracy and cost: {name.replace('-', ' ')}",
        table([_cells(outcome) for outcome in outcomes], labels=2),
        failed=not all(outcome.result for outcome in outcomes),
    )


def mapdl_estimate(found: Mapping[str, Any]) -> dict[str, str]:
    """The column that stands beside the stand-in's seconds, from a result.json or solution.json.

    It is the solver's time alone, without that of the method.
    """
    return {"MAPDL, est. s": number(found.get("cost", {}).get("mapdl_seconds") or None, ",.0f")}


def _label(row: Row) -> str:
    settings = (f"{key}={value}" for key, value in row.settings.items())
    return " ".join([row.method, *settings, *row.flags])


def _cells(outcome: Outcome) -> dict[str, str]:
    row, timing, paper = outcome.row, outcome.timing, outcome.row.published
    system, cost = outcome.result.get("system", {}), outcome.result.get("cost", {})
    beta, true_beta = system.get("beta"), REFERENCE[row.reference or row.study]["beta"]
    return {
        "Study": row.study,
        "Method": _label(row),
        "beta": number(beta, ".3f"),
        "Error": number(None if beta is None else beta - true_beta, "+z.3f"),
        "c.o.v.": number(system.get("cov"), ".2%"),
        "Evaluations": number(cost.get("evaluations"), ","),
        "Launches": number(cost.get("launches"), ","),
        "Clears": number(cost.get("clears"), ","),
        "Solves": number(cost.get("solves"), ","),
        "Seconds": number(timing.seconds, ".1f"),
        **mapdl_estimate(outcome.result),
        "Peak MB": number(timing.megabytes, ",.0f"),
        "Exit": str(timing.status),
        "Paper's beta": f"{paper.beta:g} ({paper.source})" if paper else "",
        "Paper's evaluations": number(paper.evaluations if paper else None, ","),
    }
