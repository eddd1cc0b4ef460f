"""Times `influence` against OpenTURNS with OpenSeesPy on bridge25."""

import json
import math
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

from benchmarks.command import Timing, run_row, timed
from benchmarks.examples import REFERENCE
from benchmarks.extras import OPENSEES, missing
from benchmarks.markdown import number, table
from benchmarks.methods import mapdl_estimate
from benchmarks.page import Section
from benchmarks.rows import Row

TITLE = "Against OpenTURNS with OpenSeesPy"
TRUE = REFERENCE["bridge25"]
# A pf further from the reference than this many standard errors is wrong, and gets no ratio.
AGREEMENT = 3.5


def section() -> Section:
    if reason := missing("openturns", OPENSEES):
        return Section(TITLE, reason, measured=False)
    ours = run_row(Row("bridge25", "influence"))
    with tempfile.TemporaryDirectory(prefix="benchmark-") as folder:
        file = Path(folder) / "peer.json"
        timing = timed(sys.executable, "-m", "benchmarks.peer_program", file)
        if timing.status or not ours.result:
            errors = ours.timing.errors if not ours.result else timing.errors
            return Section(TITLE, f"A run failed:\n{errors}", measured=False, failed=True)
        peer = json.loads(file.read_text(encoding="utf-8"))

    system, solves = ours.result["system"], ours.result["cost"]["solves"]
    name = f"OpenTURNS {version('openturns')}, OpenSeesPy {version('openseespy')}"
    rows = [
        _cells("influence", system["pf"], system["cov"], f"{solves:,} solves", ours.timing)
        | mapdl_estimate(ours.result),
        _cells(name, peer["pf"], peer["cov"], f"{peer['pushovers']:,} pushovers", timing)
        | mapdl_estimate({}),
    ]
    scaled = seconds_at(system["cov"], peer["cov"], timing.seconds, peer["sampling_seconds"])
    wrong = any(abs(_standard_errors(run["pf"], run["cov"])) > AGREEMENT for run in (system, peer))
    verdict = (
        "A pf disagrees with the reference, so the times are not compared."
        if wrong
        else f"To reach a c.o.v. of {system['cov']:.2%} the peer would need {scaled:,.0f} s, so at"
        f" an equal c.o.v.\n`influence` is **{scaled / ours.timing.seconds:,.0f} times faster**."
    )
    method = (
        "Both are whole commands on bridge25. The peer runs subset sampling on a pushover under\n"
        "displacement control, which retries a failed step with a smaller one. Its time at our\n"
        "c.o.v. is extrapolated: sampling time grows as 1/c.o.v.², and start-up counts once."
    )
    return Section(TITLE, f"{method}\n\n{table(rows)}\n\n{verdict}", failed=wrong)


def seconds_at(target_cov: float, cov: float, seconds: float, sampling_seconds: float) -> float:
    return seconds + sampling_seconds * ((cov / target_cov) ** 2 - 1)


def _standard_errors(pf: float, cov: float) -> float:
    return float(pf / TRUE["pf"] - 1) / math.hypot(cov, TRUE["cov"])


def _cells(name: str, pf: float, cov: float, analyses: str, timing: Timing) -> dict[str, str]:
    return {
        "Program": name,
        "pf": f"{pf:.3e}",
        "Error of pf": f"{pf / TRUE['pf'] - 1:+.1%}",
        "In standard errors": f"{_standard_errors(pf, cov):+.1f}",
        "c.o.v.": f"{cov:.2%}",
        "Analyses": analyses,
        "Seconds": f"{timing.seconds:.1f}",
        "Peak MB": number(timing.megabytes, ",.0f"),
    }
