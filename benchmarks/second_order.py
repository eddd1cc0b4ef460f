"""Second-order limit loads at the means, against fibre elements in OpenSeesPy."""

import json
import re
import sys
import tempfile
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from benchmarks.command import Timing, script, timed
from benchmarks.examples import study_file
from benchmarks.extras import OPENSEES, missing
from benchmarks.markdown import number, table
from benchmarks.methods import mapdl_estimate
from benchmarks.page import Section

TITLE = "Second-order collapse against OpenSeesPy"
# By study, the bow of each section that has a buckling curve.
BOWS: dict[str, dict[str, float]] = {
    "steel_frame": {},
    "jacket": {"leg": 0.0, "brace": 0.001, "strut": 0.001},
    "building": {"brace": 0.001},
}
# Diameters and walls of tubes in place of the building's I sections, which twist as they yield.
TUBES = {"beam": (0.3, 0.009), "column": (0.2, 0.012)}
# Elements in a member. The coarser mesh shows how far the finer one has converged.
COARSE, FINE = 8, 16
TARGET = 0.03


def section() -> Section:
    if reason := missing(OPENSEES):
        return Section(TITLE, reason, measured=False)
    rows, failed = [], False
    studies = {name: second_order_study(name, bows) for name, bows in BOWS.items()}
    studies["building, of tubes"] = _of_tubes(studies["building"])
    for name, text in studies.items():
        solution, our_timing = _product(text)
        ours = solution.get("limit_load_factor")
        (coarse, _), (fine, timing) = (reference(text, count) for count in (COARSE, FINE))
        difference = ours / fine - 1 if ours and fine else None
        failed |= difference is None or abs(difference) > TARGET
        rows.append(
            {
                "Study": name,
                "Limit load factor": number(ours, ".3f") or "failed",
                f"OpenSeesPy, {FINE} elements": number(fine, ".3f") or "failed",
                "Difference": number(difference, "+.1%"),
                f"With {COARSE}": number(coarse, ".3f") or "failed",
                "Seconds": f"{our_timing.seconds:.1f}",
                **mapdl_estimate(solution),
                "OpenSeesPy's": f"{timing.seconds:.1f}",
            }
        )
    note = (
        "`solve` with `large_displacements = true`, beside the first limit point of corotational\n"
        "fibre elements. Seconds are those of whole commands."
    )
    return Section(TITLE, f"{note}\n\n{table(rows)}", failed=failed)


def second_order_study(name: str, bows: Mapping[str, float]) -> str:
    """The text of an example, with large displacements and these bows."""
    text = study_file(name).read_text(encoding="utf-8")
    for section, bow in bows.items():
        text = re.sub(rf"(?m)^{section} = \{{", rf"\g<0> bow = {bow},", text)
    return text.replace("[structure]\n", "[structure]\nlarge_displacements = true\n")


def _of_tubes(text: str) -> str:
    for section, (diameter, wall) in TUBES.items():
        tube = f'shape = "tube", diameter = {diameter}, thickness = {wall}, '
        text = re.sub(rf'(?m)^({section} = \{{ )shape = "i".*?(?=modulus)', rf"\1{tube}", text)
    return text


def reference(text: str, divisions: int) -> tuple[float | None, Timing]:
    with tempfile.TemporaryDirectory(prefix="benchmark-") as folder:
        file = Path(folder) / "tables.json"
        file.write_text(json.dumps(tomllib.loads(text)), encoding="utf-8")
        timing = timed(sys.executable, "-m", "benchmarks.fibre_pushover", file, str(divisions))
        if timing.status:
            print(timing.errors[-2000:], file=sys.stderr)
            return None, timing
        return json.loads(file.read_text(encoding="utf-8")), timing


def _product(text: str) -> tuple[dict[str, Any], Timing]:
    with tempfile.TemporaryDirectory(prefix="benchmark-") as folder:
        study, out = Path(folder) / "study.toml", Path(folder) / "out"
        study.write_text(text, encoding="utf-8")
        timing = timed(script("mapdl-reliability"), "solve", study, "--out", out)
        if timing.status:
            print(timing.errors, file=sys.stderr)
            return {}, timing
        return json.loads((out / "solution.json").read_text(encoding="utf-8")), timing
