"""Times the product against OpenTURNS with OpenSeesPy on the jacket."""

import json
import sys
import tempfile
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.command import run_row, timed
from benchmarks.examples import REFERENCE, study_file
from benchmarks.extras import OPENSEES, missing
from benchmarks.markdown import number, table
from benchmarks.methods import mapdl_estimate, true_beta
from benchmarks.page import Section
from benchmarks.plain_frame import limit_analysis
from benchmarks.rows import Row, Targets
from benchmarks.targets import misses
from orchestrator.arrays import Floats

TITLE = "Against OpenTURNS with OpenSeesPy on the jacket"
PUSHOVERS = 60
SAMPLERS = {
    "subset": "Subset sampling",
    "importance": "FORM, then importance sampling",
    "integrated": "H integrated exactly, by hand",
}
SPEED_UP = 100
# The root mean square by which the limit loads may differ, if both are to solve one problem.
AGREEMENT = 0.02


def section() -> Section:
    if reason := missing("openturns", OPENSEES):
        return Section(TITLE, reason, measured=False)
    ours, peer = run_row(Row("jacket", targets=Targets())), run_peer(PUSHOVERS)
    if not (ours.result and peer):
        return Section(TITLE, "A run failed.", measured=False, failed=True)
    system, seconds = ours.result["system"], ours.timing.seconds
    needed = {name: pushovers_at(system["cov"], peer[name]) for name in SAMPLERS}
    ratios = {name: count * peer["seconds_each"] / seconds for name, count in needed.items()}
    rows = [_cells(f"The product: {ours.result['method']}", system, None, seconds, None)]
    rows += [
        _cells(label, peer[name], needed[name], ratios[name] * seconds, ratios[name])
        for name, label in SAMPLERS.items()
    ]
    rows = [row | mapdl_estimate({} if k else ours.result) for k, row in enumerate(rows)]
    errors = differences(peer)
    apart, least = np.sqrt(np.mean(errors**2)), min(ratios["subset"], ratios["importance"])
    method = (
        "**Measured:** the product's whole command, and "
        f"{PUSHOVERS} pushovers on plain samples in\nOpenSeesPy {version('openseespy')}, at "
        f"{peer['seconds_each']:.3f} s each.\n"
        f"Their limit loads differ from the product's by {errors.mean():+.1%} on average, and by "
        f"{np.abs(errors).max():.1%} at most.\n"
        f"The two samplers of OpenTURNS {version('openturns')} ran on a formula with the mean and "
        "scatter of\nthose limit loads, which gave their pf, c.o.v. and calls. The last row is "
        "from the pushovers alone.\n"
        "**Extrapolated:** the pushovers that each needs for the product's c.o.v., as 1/c.o.v.²,\n"
        "and their seconds. The peer's start-up and the samplers' own time are left out."
    )
    verdict = (
        "The limit loads disagree, so the times cannot be compared."
        if apart > AGREEMENT
        else f"At an equal c.o.v. the product is **{least:,.0f} times faster** than the quicker "
        f"sampler of\nOpenTURNS. The target is {SPEED_UP}."
    )
    failed = apart > AGREEMENT or least < SPEED_UP or misses(ours, true_beta(ours.row))
    return Section(TITLE, f"{method}\n\n{table(rows)}\n\n{verdict}", failed=bool(failed))


def pushovers_at(cov: float, run: Mapping[str, float]) -> float:
    """The search for a design point counts once."""
    return run["search"] + run["samples"] * (run["cov"] / cov) ** 2


def _cells(
    name: str, run: Mapping[str, float], needed: float | None, seconds: float, ratio: float | None
) -> dict[str, str]:
    return {
        "Program": name,
        "Error of pf": f"{run['pf'] / REFERENCE['jacket']['pf'] - 1:+.1%}",
        "c.o.v.": f"{run['cov']:.2%}",
        "Calls": number(None if needed is None else run["search"] + run["samples"], ","),
        "Pushovers needed": number(needed, ",.0f"),
        "Seconds": f"{seconds:,.1f}",
        "Over the product's": number(ratio, ",.1f"),
    }


def run_peer(pushovers: int) -> dict[str, Any]:
    """What `jacket_program` measures; empty if it fails."""
    with tempfile.TemporaryDirectory(prefix="benchmark-") as folder:
        file = Path(folder) / "peer.json"
        timing = timed(sys.executable, "-m", "benchmarks.jacket_program", file, str(pushovers))
        if timing.status:
            print(timing.errors[-2000:], file=sys.stderr)
            return {}
        return dict(json.loads(file.read_text(encoding="utf-8")))


def differences(peer: Mapping[str, Any]) -> Floats:
    """By sample, the pushover's limit load over that of the product's programme, less one."""
    analysis = limit_analysis(study_file("jacket"))
    structure, points = analysis.structure, np.array(peer["points"])
    names = ["G", *(f"fy[{member}]" for member in range(1, points.shape[1]))]
    x = np.tile(structure.space.means, (len(points), 1))
    x[:, [structure.space.names.index(name) for name in names]] = points
    samples = zip(structure.limits.usable(x), structure.loads.amplitudes(x), strict=True)
    factors = [analysis.staged(structure.at_means, *sample).factor for sample in samples]
    return np.asarray(np.divide(peer["factors"], factors) - 1)
