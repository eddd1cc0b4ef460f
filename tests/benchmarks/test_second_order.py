"""The fibre reference against closed forms."""

import math
import tomllib

import pytest
from scipy.optimize import brentq

from benchmarks.extras import OPENSEES, missing
from benchmarks.second_order import BOWS, reference, second_order_study

AREA, INERTIA = math.pi * (0.05**2 - 0.048**2), math.pi / 4 * (0.05**4 - 0.048**4)
SQUASH, PLASTIC_MOMENT = 3e8 * AREA, 3e8 * (0.1**3 - 0.096**3) / 6
TUBE = """
[variables]
P = {{ mean = {load} }}
[sections.tube]
shape = "tube"
diameter = 0.1
thickness = 0.002
modulus = 2e11
strength = 3e8
bow = {bow}
[structure]
"""


@pytest.fixture(scope="module")
def limit():
    if reason := missing(OPENSEES):
        pytest.skip(reason)
    return lambda text, divisions: reference(text, divisions)[0]


def _bounds(euler, eccentricity):
    """The loads at which an elastic column, so far off its line, yields first and yields fully."""

    def moment(load):
        return load * eccentricity / (1 - load / euler)

    def first(load):
        return load / SQUASH + moment(load) * 0.05 / INERTIA / 3e8 - 1

    def full(load):
        return moment(load) / PLASTIC_MOMENT - math.cos(math.pi / 2 * load / SQUASH)

    return [brentq(excess, 0, 0.9999 * euler) / euler for excess in (first, full)]


@pytest.mark.parametrize("z", ["", "z = 0,"], ids=["plane", "space"])
def test_a_bowed_bar_fails_between_first_yield_and_a_hinge(limit, z):
    euler = math.pi**2 * 2e11 * INERTIA / 4**2
    text = TUBE.format(load=euler, bow=0.002) + (
        f'nodes = [{{ id = 1, x = 0, y = 0, {z} fix = "ux uy uz rotx roty rotz" }},'
        f'{{ id = 2, x = 4, y = 0, {z} fix = "uy uz rotx roty rotz" }}]\n'
        'members = [{ id = 1, start = 1, end = 2, section = "tube", type = "bar" }]\n'
        'loads = [{ node = 2, fx = "-P" }]'
    )
    lower, upper = _bounds(euler, 0.008)
    assert lower < limit(text, 16) < upper


def test_a_leaning_column_fails_between_first_yield_and_a_hinge(limit):
    euler = math.pi**2 * 2e11 * INERTIA / 4**2
    text = TUBE.format(load=euler, bow=0) + (
        "lean = [0.005, 0, 0]\n"
        'nodes = [{ id = 1, x = 0, y = 0, fix = "ux uy rotz" }, { id = 2, x = 0, y = 2 }]\n'
        'members = [{ id = 1, start = 1, end = 2, section = "tube" }]\n'
        'loads = [{ node = 2, fy = "-P" }]'
    )
    # The first term of the lean's Fourier series, and the whole lean, bracket its effect.
    assert _bounds(euler, 0.01)[0] < limit(text, 8) < _bounds(euler, 0.08 / math.pi**2)[1]


def test_every_buckling_curve_gets_a_bow():
    for name, bows in BOWS.items():
        study = tomllib.loads(second_order_study(name, bows))
        assert study["structure"]["large_displacements"]
        assert all("bow" in each for each in study["sections"].values() if "buckling_curve" in each)
