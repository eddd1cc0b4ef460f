"""How the stand-in's time grows with the size of a linear truss."""

import math
import tempfile
import time
from pathlib import Path

from benchmarks import lattice
from benchmarks.command import script, timed
from benchmarks.markdown import number, table
from benchmarks.page import Section
from fake_mapdl.batch import run_batch
from orchestrator.mapdl.timing import mapdl_seconds

SIZES = (2_500, 10_000, 40_000)


def section() -> Section:
    note = (
        f"The stand-in reads and solves a plane lattice, {lattice.ROWS} nodes deep, with one"
        " command for each node\nand bar. Each answer is checked against the closed form."
    )
    _cells(100)  # Imports the stand-in.
    rows = [_cells(bars) for bars in SIZES]
    return Section("The stand-in on large trusses", f"{note}\n\n{table(rows, labels=0)}")


def _cells(size: int) -> dict[str, str]:
    with tempfile.TemporaryDirectory(prefix="benchmark-") as name:
        folder = Path(name)
        deck, log = folder / "truss.inp", folder / "truss.out"
        deck.write_text(lattice.deck(size), encoding="utf-8")
        timing = timed(script("fake-mapdl"), "-b", "-i", deck, "-o", log, "-dir", folder)
        _check(timing.status, log, size)
        started = time.perf_counter()
        status = run_batch(deck, log, folder)
        seconds = time.perf_counter() - started
        _check(status, log, size)
    bars = lattice.bays(size) * lattice.BARS_PER_BAY
    return {
        "Bars": f"{bars:,}",
        "Whole command, s": f"{timing.seconds:.2f}",
        "Peak MB": number(timing.megabytes, ",.0f"),
        "MAPDL, est. s": f"{mapdl_seconds(starts=1, clears=0, solves=1, elements=bars):.0f}",
        "In process, s": f"{seconds:.2f}",
        "In process, µs per bar": f"{1e6 * seconds / bars:.0f}",
    }


def _check(status: int, log: Path, size: int) -> None:
    if status:
        raise RuntimeError(f"The stand-in failed:\n{log.read_text(errors='replace')[-2000:]}")
    answer = log.with_name("stretch.txt")
    found, expected = float(answer.read_text()), lattice.stretch(size)
    answer.unlink()
    if not math.isclose(found, expected, rel_tol=1e-6):
        raise RuntimeError(f"The lattice stretched by {found}, and not by {expected}")
