"""An earlier commit of the product, to be timed beside this one."""

import io
import subprocess
import sys
import zipfile
from pathlib import Path

from benchmarks.command import timed
from benchmarks.examples import ROOT

PACKAGES = ("orchestrator", "fake_mapdl", "apdl_templates")


def unpack(commit: str, folder: Path) -> bool:
    """False if git does not have it, as outside a checkout."""
    command = ["git", "archive", "--format=zip", commit, *PACKAGES]
    try:
        archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return False
    zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)
    # The installed product has the same names, and timing it against itself would go unnoticed.
    places = "; ".join(f"import {p}; print({p}.__file__, file=sys.stderr)" for p in PACKAGES)
    found = timed(sys.executable, "-c", f"import sys; {places}", source=folder).errors
    expected = [(folder / name / "__init__.py").resolve() for name in PACKAGES]
    if [Path(line).resolve() for line in found.splitlines()] != expected:
        raise RuntimeError(f"Python does not import commit {commit} from {folder}:\n{found}")
    return True
