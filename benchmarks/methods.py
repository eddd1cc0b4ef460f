"""The error and cost of each method on each study."""

import sys
from collections.abc import Mapping, Sequence
from typing import Any

from benchmarks.command import Outcome, run_row
from benchmarks.examples import REFERENCE
from benchmarks.markdown import number, table
from benchmarks.page import Section
from benchmarks.rows import DEFAULT, Row
from benchmarks.targets import misses, verdict


def section(name: str, rows: Sequence[Row]) -> Section:
    outcomes = []
    for k, row in enumerate(rows, 1):
        print(f"[{k}/{len(rows)}] {row.study}, {_label(row)}", file=sys.stderr)
        outcomes.append(run_row(row))
    judged = [(each, true_beta(each.row)) for each in outcomes]
    return Section(
        f"Accuracy and cost: {name.replace('-', ' ')}",
        table([cells(*each) for each in judged], labels=2),
        failed=any(misses(*each) for each in judged),
    )


def true_beta(row: Row) -> float:
    return float(REFERENCE[row.reference or row.study]["beta"])


def mapdl_estimate(found: Mapping[str, Any]) -> dict[str, str]:
    """The column that stands beside the stand-in's seconds, from a result.json or solution.json.

    It is the solver's time alone, without that of the method.
    """
    return {"MAPDL, est. s": number(found.get("cost", {}).get("mapdl_seconds") or None, ",.0f")}


def _label(row: Row) -> str:
    settings = (f"{key}={value}" for key, value in row.settings.items())
    return " ".join([row.method, *settings, *row.flags])


def cells(outcome: Outcome, reference: float | None) -> dict[str, str]:
    row, timing, paper = outcome.row, outcome.timing, outcome.row.published
    system, cost = outcome.result.get("system", {}), outcome.result.get("cost", {})
    beta = system.get("beta")
    chosen = f": {outcome.result['method']}" if outcome.result and row.method == DEFAULT else ""
    return {
        "Study": row.study,
        "Method": _label(row) + chosen,
        "beta": number(beta, ".3f"),
        "Error": number(None if beta is None or reference is None else beta - reference, "+z.3f"),
        "c.o.v.": number(system.get("cov"), ".2%"),
        "Evaluations": number(cost.get("evaluations"), ","),
        "Launches": number(cost.get("launches"), ","),
        "Clears": number(cost.get("clears"), ","),
        "Solves": number(cost.get("solves"), ","),
        "Seconds": number(timing.seconds, ".1f"),
        **mapdl_estimate(outcome.result),
        "Peak MB": number(timing.megabytes, ",.0f"),
        "Exit": str(timing.status),
        "Target": verdict(outcome, reference),
        "Paper's beta": f"{paper.beta:g} ({paper.source})" if paper else "",
        "Paper's evaluations": number(paper.evaluations if paper else None, ","),
    }
