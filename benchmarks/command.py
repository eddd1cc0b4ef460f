"""Measures whole commands, from the start of Python to its exit."""

import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from benchmarks.examples import EXAMPLES, ROOT, study_file
from benchmarks.rows import DEFAULT, Row


@dataclass(frozen=True)
class Timing:
    status: int
    seconds: float
    megabytes: float | None
    errors: str


@dataclass(frozen=True)
class Outcome:
    row: Row
    timing: Timing
    result: dict[str, Any]
    """The content of result.json; empty if the command wrote none."""


def script(name: str) -> Path:
    """A command that is installed with this Python."""
    return Path(sysconfig.get_path("scripts")) / name


def timed(*command: str | Path, source: Path | None = None) -> Timing:
    """Python imports from the folder `source` first, in the command and in all that it starts."""
    stopwatch = Path(__file__).with_name("stopwatch.py")
    finished = subprocess.run(
        [sys.executable, "-I", stopwatch, *command],
        cwd=source or ROOT,
        env={**os.environ, "PYTHONPATH": str(source)} if source else None,
        capture_output=True,
        text=True,
    )
    if finished.returncode:
        raise RuntimeError(f"{command[0]} could not be run:\n{finished.stderr}")
    return Timing(**json.loads(finished.stdout), errors=finished.stderr.strip())


def run_row(row: Row, generated: Path | None = None, source: Path | None = None) -> Outcome:
    """Run one row in a fresh output folder, so that nothing comes from an earlier run.

    A `generated` study takes the place of the example, and `source` that of the installed product.
    """
    program = [sys.executable, "-m", "orchestrator"] if source else [script("mapdl-reliability")]
    method = () if row.method == DEFAULT else ("--method", row.method)
    with tempfile.TemporaryDirectory(prefix="benchmark-") as name:
        study, out = generated or _study(row, Path(name)), Path(name) / "out"
        timing = timed(*program, "run", study, *method, "--out", out, *row.flags, source=source)
        file = out / "result.json"
        result = json.loads(file.read_text(encoding="utf-8")) if file.exists() else {}
    if not result:
        print(timing.errors, file=sys.stderr)
    return Outcome(row, timing, result)


def _study(row: Row, folder: Path) -> Path:
    original = study_file(row.study)
    if not row.settings:
        return original
    # The whole folder, since a study may name a deck or table beside it.
    copy = shutil.copytree(EXAMPLES, folder / "examples") / original.name
    keys = "".join(f"\n{key} = {json.dumps(value)}" for key, value in row.settings.items())
    before, *after = re.split(r"(?m)^\[analysis\].*$", original.read_text(encoding="utf-8"))
    copy.write_text(f"{before}\n[analysis]{keys}\n{''.join(after)}", encoding="utf-8")
    return copy
