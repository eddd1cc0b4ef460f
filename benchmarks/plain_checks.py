"""Large studies that have no reference, each against a plainer estimator."""

import math
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Protocol

from scipy.stats import norm

from benchmarks import grids, plain_cascade, plain_frame, space_frame
from benchmarks.command import run_row
from benchmarks.markdown import table
from benchmarks.methods import cells
from benchmarks.page import Section
from benchmarks.rows import Row, Targets
from benchmarks.targets import misses

TARGETS = Targets(seconds=300)
# Where both estimates scatter too much for the usual target of beta, this many standard errors do.
AGREEMENT = 3
# The floors' collapse load scatters most. Wind along x hardly matters.
FRAME_SAMPLES = {"Q": 130, "WY": 16, "WX": 4}
GRID_BAYS, RESIDUAL, GRID_SAMPLES = 14, 0.4, 200


class Probability(Protocol):
    @property
    def pf(self) -> float: ...
    @property
    def cov(self) -> float: ...


def frame_section(building: space_frame.Building = space_frame.FULL) -> Section:
    return compare(
        f"A space frame of {building.members:,} members in {building.elements:,} elements",
        partial(building.write, name=f"frame{building.members}"),
        partial(plain_frame.collapse_probability, samples=FRAME_SAMPLES, seed=0),
        sum(FRAME_SAMPLES.values()),
    )


def residual_section(bays: int = GRID_BAYS) -> Section:
    return compare(
        f"A roof grid of {grids.bars(bays):,} bars that shed load",
        partial(grids.write, bays=bays, residual=RESIDUAL),
        partial(plain_cascade.collapse_probability, samples=GRID_SAMPLES, seed=0),
        GRID_SAMPLES,
    )


def compare(
    title: str,
    write: Callable[[Path], Path],
    estimate: Callable[[Path], Probability],
    samples: int,
) -> Section:
    with tempfile.TemporaryDirectory(prefix="benchmark-") as folder:
        study = write(Path(folder))
        ours = run_row(Row(study.stem), study)
        started = time.perf_counter()
        plain = estimate(study)
        seconds = time.perf_counter() - started
    beta = float(norm.isf(plain.pf))
    cov = math.hypot(plain.cov, ours.result.get("system", {}).get("cov") or 0)
    error = max(TARGETS.error, AGREEMENT * cov * plain.pf / norm.pdf(beta))
    ours = replace(ours, row=replace(ours.row, targets=replace(TARGETS, error=error)))
    first = cells(ours, beta)
    second = dict.fromkeys(first, "") | {
        "Study": study.stem,
        "Method": "the plainer estimator",
        "beta": f"{beta:.3f}",
        "c.o.v.": f"{plain.cov:.2%}",
        "Evaluations": f"{samples:,}",
        "Seconds": f"{seconds:.1f}",
    }
    note = f"The error is against the plainer estimator, and may be {error:.3f} at most."
    body = f"{table([first, second], labels=2)}\n\n{note}"
    return Section(title, body, failed=bool(misses(ours, beta)))
