"""Whether the other programs that some sections need are there."""

import sys

from benchmarks.command import timed

OPENSEES = "openseespy.opensees"


def missing(*modules: str) -> str | None:
    """What to tell the user if they cannot be imported. OpenSeesPy prints, so a child tries."""
    probe = timed(sys.executable, "-c", f"import {', '.join(modules)}")
    if not probe.status:
        return None
    reason = probe.errors.rpartition("\n")[2]
    remedy = "the extra `benchmark` and, on Debian, libblas3, liblapack3 and libgfortran5"
    return f"Skipped ({reason}). It needs {remedy}."
