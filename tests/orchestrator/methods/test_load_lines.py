"""Cascades with the load integrated along lines, against closed forms and a plainer estimator."""

import math

import numpy as np
import pytest
from scipy.stats import norm

from benchmarks import grids
from benchmarks.plain_cascade import collapse_probability
from orchestrator import Study, load_study, run
from orchestrator.connection import open_solver
from orchestrator.methods.influence.cascades import cascade_probability
from orchestrator.models.problem import Inputs, Problem
from tests.support.studies import normal, parallel_bars


def pair(*loads, correlations=(), **variables):
    """Two bars that carry a push of 30 + 0.4 C together, or a pull of 200."""
    tables = parallel_bars(2, normal(-28, 2.5), normal(100, 0))
    tables["variables"] |= {"C": normal(10, 1.5), **variables}
    tables["sections"]["s0"] |= {"compression_strength": "C", "residual": 0.4}
    tables["sections"]["s1"] |= {"compression_strength": 30}
    tables["structure"]["loads"] += [{"node": 2, **load} for load in loads]
    return Study(**tables, correlations=list(correlations))


def integral(study, explains=None):
    """From one batch of samples."""
    with open_solver(study.solver, "", None, None) as solver:
        model = Problem(Inputs.of(study), solver).superposed(study.analysis)
        return cascade_probability(model, 0.5, 2000, np.random.default_rng(0), explains)


def tail(mean, *deviations):
    return norm.sf(mean / math.hypot(*deviations))


ON_LINES = {
    "one load": (pair(), tail(6, 2.5, 0.6)),
    "permanent load": (
        pair({"fx": "G", "permanent": True}, P=normal(-20, 2.5), G=normal(-8, 1)),
        tail(6, 2.5, 0.6, 1),
    ),
    "correlation with a strength": (
        pair(correlations=[{"between": ["P", "C"], "rho": 0.6}]),
        tail(6, math.sqrt(2.5**2 + 0.6**2 + 2 * 0.6 * 2.5 * 0.6)),
    ),
    "load of either sign": (pair(P=normal(83, 45)), tail(117, 45, 0.6) + tail(117, 45)),
}
OFF_LINES = {
    "two growing loads": (
        pair({"fx": "Q"}, P=normal(-20, 2.5), Q=normal(-8, 1)),
        tail(6, 2.5, 0.6, 1),
    ),
    "constant growing load": (pair({"fx": -8}, P=normal(-20, 2.5)), tail(6, 2.5, 0.6)),
    "load that is permanent in part": (
        pair({"fx": "P", "permanent": True}, P=normal(-14, 1.25)),
        tail(6, 2.5, 0.6),
    ),
    "full correlation": (pair(correlations=[{"between": ["P", "C"], "rho": 1}]), tail(6, 3.1)),
}


@pytest.mark.parametrize("case", ON_LINES)
def test_a_variable_that_scales_the_growing_loads_leaves_little_scatter(case):
    """Importance sampling alone leaves about 4% with these samples."""
    study, pf = ON_LINES[case]
    found = integral(study)
    assert found.cov < 0.015
    assert found.pf == pytest.approx(pf, rel=3.5 * found.cov)


@pytest.mark.parametrize("case", OFF_LINES)
def test_other_loads_are_sampled(case):
    study, pf = OFF_LINES[case]
    found = integral(study)
    assert found.pf == pytest.approx(pf, rel=3.5 * found.cov)


def test_the_points_that_stand_for_the_lines_are_distributed_as_collapses_are():
    """The variables are C and P. A push beyond P = -3 deviations is all but sure to collapse."""
    found = integral(pair(), explains=lambda u: u[:, 1] > -3)
    unexplained = sum(way.unexplained for way in found.ways)
    assert unexplained == pytest.approx(norm.sf(3) / tail(6, 2.5, 0.6), abs=0.025)


def test_a_roof_grid_agrees_with_plain_cascades(tmp_path):
    file = tmp_path / "grid.toml"
    file.write_text(grids.study(4, residual=0.4).replace("mean = 550", "mean = 1400"))
    plain, result = collapse_probability(file, 200, 0), run(load_study(file))
    assert result.converged
    error = math.hypot(plain.cov, result.system.cov)
    assert result.system.pf == pytest.approx(plain.pf, rel=3.5 * error)
    # Its buckled bars differ from sample to sample, and still the modes account for all.
    assert sum(mode.share for mode in result.modes) == pytest.approx(1, abs=0.01)
