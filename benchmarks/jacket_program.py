"""What OpenTURNS with OpenSeesPy would cost on the jacket. It uses nothing of the product.

A whole run takes hours. So pushovers are timed on plain samples, and the samplers run on a formula
with the same mean and scatter of the limit load, which counts their calls.
Usage: python -m benchmarks.jacket_program RESULT.json PUSHOVERS
"""

import json
import math
import os
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import openseespy.opensees as ops
import openturns as ot

from benchmarks import jacket_pushover

VARIABLES = jacket_pushover.STUDY["variables"]
MEMBERS = len(jacket_pushover.LAYOUT["members"])
SAMPLES, BLOCK = 10_000, 1000


def _moments(name: str) -> tuple[float, float]:
    return VARIABLES[name]["mean"], VARIABLES[name]["mean"] * VARIABLES[name]["cov"]


WAVES = ot.LogNormalMuSigma(*_moments("H")).getDistribution()
STRENGTH = ot.LogNormalMuSigma(*_moments("fy")).getDistribution()


class Formula:
    """The limit load over H, where the former is lognormal and all else shares in it equally."""

    def __init__(self, limits: list[float]) -> None:
        logs = np.log(limits)
        self._mean, self._std, self.calls = logs.mean(), logs.std(ddof=1), 0
        function = ot.PythonFunction(MEMBERS + 2, 1, func_sample=self._ratios)
        gradient = ot.NonCenteredFiniteDifferenceGradient(1e-3, function.getEvaluation())
        function.setGradient(gradient)
        self.space = ot.Normal(MEMBERS + 2)
        ratio = ot.CompositeRandomVector(function, ot.RandomVector(self.space))
        self.collapse = ot.ThresholdEvent(ratio, ot.Less(), 0.0)

    def _ratios(self, points: Any) -> Any:
        """Their logarithms."""
        u = np.asarray(points)
        self.calls += len(u)
        log_mean, log_std, _ = WAVES.getParameter()
        others = u[:, 1:].sum(axis=1) / math.sqrt(MEMBERS + 1)
        return (self._mean + self._std * others - log_mean - log_std * u[:, 0])[:, None]


def _sample(sampler: Any, formula: Formula) -> dict[str, float]:
    searched = formula.calls
    sampler.setMaximumOuterSampling(SAMPLES // BLOCK)
    sampler.setBlockSize(BLOCK)
    sampler.run()
    result = sampler.getResult()
    return {
        "pf": result.getProbabilityEstimate(),
        "cov": result.getCoefficientOfVariation(),
        "search": searched,
        "samples": formula.calls - searched,
    }


def subset(formula: Formula) -> dict[str, float]:
    return _sample(ot.SubsetSampling(formula.collapse), formula)


def importance(formula: Formula) -> dict[str, float]:
    search = ot.AbdoRackwitz()
    search.setStartingPoint(formula.space.getMean())
    form = ot.FORM(search, formula.collapse)
    form.run()
    sampler = ot.PostAnalyticalImportanceSampling(form.getResult())
    sampler.setMaximumCoefficientOfVariation(0.0)
    return _sample(sampler, formula)


def measure(pushovers: int) -> dict[str, Any]:
    ot.RandomGenerator.SetSeed(0)
    marginals = [ot.Normal(*_moments("G")), *[STRENGTH] * MEMBERS]
    points = np.asarray(ot.JointDistribution(marginals).getSample(pushovers)).tolist()
    started = time.perf_counter()
    factors = [jacket_pushover.limit_load_factor(dead, strengths) for dead, *strengths in points]
    seconds = time.perf_counter() - started
    limits = [factor * VARIABLES["H"]["mean"] for factor in factors]
    tails = np.array([WAVES.computeComplementaryCDF(limit) for limit in limits])
    scatter = tails.std(ddof=1) / tails.mean()
    integrated = {"pf": tails.mean(), "cov": scatter / math.sqrt(pushovers)}
    return {
        "points": points,
        "factors": factors,
        "seconds_each": seconds / pushovers,
        "subset": subset(Formula(limits)),
        "importance": importance(Formula(limits)),
        "integrated": {**integrated, "search": 0, "samples": pushovers},
    }


if __name__ == "__main__":
    ops.logFile(os.devnull, "-noEcho")
    Path(sys.argv[1]).write_text(json.dumps(measure(int(sys.argv[2]))), encoding="utf-8")
