"""The probability of plastic collapse from one limit programme for each plain sample.

It shares the product's model and limit programme, and neither its mechanisms nor its sampler.
Collapses are split by which of the named loads is the rarest, that is, has the largest standard
normal value. For each such load the other variables are sampled plainly, and the load is integrated
exactly, from where it is both the rarest and enough to collapse the structure (Asmussen and Kroese
2006). The loads must be independent, and the structure's loading linear in each.
"""

import math
import multiprocessing
from collections.abc import Mapping
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from orchestrator import load_study
from orchestrator.arrays import Floats
from orchestrator.connection import open_solver
from orchestrator.models.plastic.analysis import LimitAnalysis
from orchestrator.models.problem import Inputs, Problem

WORKERS = 2
# Past this standard normal value another load may collapse the structure alone, so that is tested.
SUSPECT = 2.0


class Parts(NamedTuple):
    """By load, the probability of a collapse in which it is the rarest, and its variance."""

    pfs: dict[str, float]
    variances: dict[str, float]

    @property
    def pf(self) -> float:
        return sum(self.pfs.values())

    @property
    def cov(self) -> float:
        return math.sqrt(sum(self.variances.values())) / self.pf


def collapse_probability(path: Path, samples: Mapping[str, int], seed: int) -> Parts:
    """`samples` names the loads, and gives the number of samples for each."""
    each = {load: math.ceil(count / WORKERS) for load, count in samples.items()}
    seeds = np.random.SeedSequence(seed).spawn(WORKERS)
    with ProcessPoolExecutor(WORKERS, multiprocessing.get_context("spawn")) as pool:
        found = list(pool.map(partial(_tails, path, each), seeds))
    tails = {load: np.concatenate([part[load] for part in found]) for load in samples}
    return Parts(
        {load: float(values.mean()) for load, values in tails.items()},
        {load: float(values.var(ddof=1)) / len(values) for load, values in tails.items()},
    )


def limit_analysis(path: Path) -> LimitAnalysis:
    study = load_study(path)
    with open_solver(study.solver, study.title, None, None) as solver:
        return Problem(Inputs.of(study), solver).analysis


def _tails(
    path: Path, samples: Mapping[str, int], seed: np.random.SeedSequence
) -> dict[str, list[float]]:
    analysis, rng = limit_analysis(path), np.random.default_rng(seed)
    space = analysis.structure.space
    columns = {load: space.names.index(load) for load in samples}
    tails = {}
    for load, count in samples.items():
        rivals = [column for other, column in columns.items() if other != load]
        points = rng.standard_normal((count, space.size))
        tails[load] = [
            _tail(analysis, u, columns[load], u[rivals].max(initial=-math.inf)) for u in points
        ]
    return tails


def _tail(analysis: LimitAnalysis, u: Floats, load: int, rival: float) -> float:
    """The probability that this load passes both its rival and the collapse load of the sample."""
    structure, space = analysis.structure, analysis.structure.space
    x = space.to_physical(np.array([u, u]))
    x[:, load] = 0.0, space.means[load]
    held, loaded = structure.loads.amplitudes(x)
    solve = partial(analysis.solve, structure.framework(x[1]), structure.limits.usable(x)[1])
    if rival > SUSPECT and solve(held).factor < 1:
        return float(ndtr(-rival))
    x[1, load] *= solve(loaded - held, held).factor
    return float(ndtr(-max(rival, space.to_standard(x[1])[load])))
