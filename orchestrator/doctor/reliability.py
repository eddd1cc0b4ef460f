"""Whole studies: from the solver's forces to a probability of failure, or a fatigue life."""

import math
from functools import partial

import numpy as np
from scipy.special import ndtr, ndtri, owens_t

from orchestrator.choice import find_method
from orchestrator.doctor.check import SINGLE_PRECISION, Check, Comparisons
from orchestrator.doctor.structures import (
    BAR,
    NO_VARIABLES,
    PIN,
    ROOT2,
    SHARE,
    Tables,
    problem_of,
    three_bars,
)
from orchestrator.mapdl.solver import Solver
from orchestrator.methods.settings import Settings
from orchestrator.study.schema import Study

_LOAD, _LOAD_STD, _CAPACITY, _CAPACITY_STD = 4e4, 6e3, 2.5e4, 2.5e3
_MODULI = (2e11, 2.1e11, 1.9e11, 1.1e11, 7e10)
_NAMES = ("P", "fy[1]", "fy[2]", "fy[3]")


def _two_storeys(modulus: float = 2e11) -> Tables:
    """Three bars, of which the vertical one hangs from three more that are too strong to fail.

    So it collapses while a part is still redundant, and rounded forces would hide that.
    """
    tables = three_bars(strength="fy", modulus=modulus)
    layout = tables["structure"]
    layout["nodes"][1]["fix"] = ""
    for k, (x, y) in enumerate([(-0.7, 2.1), (0.2, 1.9), (1.3, 2.3)], 5):
        layout["nodes"].append({"id": k, "x": x, "y": y, "fix": PIN})
        layout["members"].append({"id": k, "start": k, "end": 2, "section": "strong"})
    layout["loads"] = [{"node": 1, "fy": "-P"}]
    tables["sections"]["strong"] = BAR | {"strength": 1e10}
    strength = {"mean": _CAPACITY / BAR["area"], "std": _CAPACITY_STD / BAR["area"]}
    tables["variables"] = {
        "P": {"distribution": "normal", "mean": _LOAD, "std": _LOAD_STD},
        "fy": {"distribution": "normal", "per_member": True, **strength},
    }
    return tables


def _exact_index() -> float:
    """The union of the two mechanisms R1 + √2 R2 < P and R1 + √2 R3 < P, by Owen's T function."""
    variance = 3 * _CAPACITY_STD**2 + _LOAD_STD**2
    beta = (_CAPACITY * (1 + ROOT2) - _LOAD) / math.sqrt(variance)
    rho = 1 - 2 * _CAPACITY_STD**2 / variance
    return float(-ndtri(ndtr(-beta) + 2 * owens_t(beta, math.sqrt((1 - rho) / (1 + rho)))))


def _sampled_collapses(solver: Solver) -> Comparisons:
    """At several stiffnesses, since rounding that hides a mechanism in one may not in another."""
    models = [problem_of(_two_storeys(e), solver).linear for e in _MODULI]
    space = models[0].space
    x = space.quantiles(np.random.default_rng(0).standard_normal((50, space.size)))
    load, vertical, *slanting = (x[:, space.names.index(name)] for name in _NAMES)
    expected = BAR["area"] * (vertical + ROOT2 * np.minimum(*slanting)) / load
    found = [[each.factor for each in model.histories(x)] for model in models]
    return {"the load factors": (found, [expected] * len(models))}


def _index(name: str, solver: Solver) -> Comparisons:
    tables, settings = _two_storeys(), Settings(target_cov=0.1)
    method = find_method(Study(**tables), name)
    model = getattr(problem_of(tables, solver), method.model)(settings)
    estimate = method.load()(model, settings, np.random.default_rng(0))
    return {
        "beta": (estimate.system.beta or math.nan, _exact_index()),
        "convergence": (estimate.converged, True),
    }


def _fatigue(solver: Solver) -> Comparisons:
    """With m = 4 a bar lasts (1/a0 - 1/ac) / (π² C S⁴) cycles. The vertical one breaks first."""
    crack = {"initial_crack": 1e-3, "critical_crack": 1e-2, "paris_exponent": 4}
    crack |= {"paris_coefficient": 1e-36, "frequency": 1e6, "inspection_interval": 1}
    failure = {"fatigue": crack, "max_displacement": 1.0}
    model = problem_of(three_bars() | {"failure": failure}, solver).fatigue(
        Settings(collapse_model="solver")
    )
    first, later = (900 / (math.pi**2 * 1e-30 * s**4) for s in (1e8 * SHARE, 1e8 / ROOT2))
    # Until then, the other two have had half of its stress range.
    expected = [first, first + later * (1 - 0.5**4)]
    return {"the times of the breaks": (model.collapses(NO_VARIABLES)[0].onsets, expected)}


CHECKS = (
    Check("fatigue cascade", _fatigue, 4 * SINGLE_PRECISION, removes_bars=True),
    Check("collapses by superposition", _sampled_collapses, SINGLE_PRECISION),
    # A pf that scatters by a tenth moves this index by 1.3%.
    *(
        Check(f"reliability by {name}", partial(_index, name), 0.04, removes_bars=name == "unzip")
        for name in ("influence", "unzip", "subset")
    ),
)
