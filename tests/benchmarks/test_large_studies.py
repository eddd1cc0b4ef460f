"""The generators of large studies, and the plainer estimator of frames."""

import tomllib

import numpy as np
import pytest
from scipy.stats import norm

from benchmarks import grids, space_frame
from benchmarks.examples import REFERENCE, study_file
from benchmarks.plain_frame import collapse_probability, limit_analysis

TWO_BARS = """
format = 1
[variables]
P = { distribution = "normal", mean = 100, cov = 0.1 }
Q = { distribution = "normal", mean = 100, cov = 0.1 }
[sections]
weak = { area = 1, modulus = 1e6, strength = 121 }
strong = { area = 1, modulus = 1e6, strength = 123 }
[structure]
kind = "truss"
nodes = [
  { id = 1, x = 0, y = 0 },
  { id = 2, x = 1, y = 0, fix = "ux uy" },
  { id = 3, x = 0, y = 1, fix = "ux uy" },
]
members = [
  { id = 1, start = 1, end = 2, section = "weak" },
  { id = 2, start = 1, end = 3, section = "strong" },
]
loads = [{ node = 1, fx = "P", fy = "Q" }]
"""


def test_the_grid_has_the_limit_load_of_its_reference(tmp_path):
    analysis = limit_analysis(grids.write(tmp_path, 14))
    structure = analysis.structure
    limit = analysis.solve(structure.at_means, structure.limits.means, structure.loads.at_means())
    expected = REFERENCE["grid1568"]["limit_load_factor_at_means"]
    assert limit.factor == pytest.approx(expected, rel=1e-4)


def test_a_residual_reaches_every_bar_of_a_grid():
    study = tomllib.loads(grids.study(3, residual=0.4))
    kept = [study["sections"][bar["section"]]["residual"] for bar in study["structure"]["members"]]
    assert kept == [0.4] * grids.bars(3)


def test_the_full_building_is_as_large_as_it_should_be():
    assert space_frame.FULL.members >= 1000
    assert space_frame.FULL.deck().count("\nE,") == space_frame.FULL.elements >= 4000


def test_a_floor_of_the_building_fails_as_a_clamped_beam(tmp_path):
    building = space_frame.Building(bays_x=1, bays_y=2, storeys=2, wind=1.0)
    analysis = limit_analysis(building.write(tmp_path, "frame"))
    structure, space = analysis.structure, analysis.structure.space
    assert sum(name.startswith("fy") for name in space.names) == building.members
    x = np.array([space.means, space.means])
    x[:, space.names.index("Q")] = 0, 1
    held, loaded = structure.loads.amplitudes(x)
    live = analysis.solve(structure.at_means, structure.limits.means, loaded - held, held).factor
    moment = 390e6 * (0.135 * 0.0102 * (0.27 - 0.0102) + 0.0066 * (0.27 - 0.0204) ** 2 / 4)
    weight = 7850 * 9.81 * space_frame.INNER_BEAM.area
    assert live == pytest.approx((16 * moment / 6**2 - weight) / 5 - 4000, rel=0.005)


def test_the_plainer_estimator_finds_the_portal_s_reference():
    found = collapse_probability(study_file("portal"), {"F1": 600, "F2": 600}, seed=0)
    assert found.cov < 0.04
    assert found.pf == pytest.approx(REFERENCE["portal"]["pf"], rel=3.5 * found.cov)


def test_the_plainer_estimator_adds_up_loads_that_each_collapse_the_structure_alone(tmp_path):
    study = tmp_path / "study.toml"
    study.write_text(TWO_BARS)
    found = collapse_probability(study, {"P": 300, "Q": 300}, seed=0)
    assert found.cov < 0.01
    assert found.pf == pytest.approx(1 - norm.cdf(2.1) * norm.cdf(2.3), rel=3.5 * found.cov)
