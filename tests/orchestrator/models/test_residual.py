"""Members that shed load when they buckle: limit loads by hand, and by small steps."""

import math

import numpy as np
import pytest

from orchestrator import Study, StudyError, run, solve
from orchestrator.connection import open_solver
from orchestrator.methods.settings import Settings
from orchestrator.models.problem import Inputs, Problem
from orchestrator.models.structure.members import COMPRESSION
from orchestrator.models.structure.structure import Structure
from orchestrator.models.superposed import bracket
from tests.support.beam_decks import deck, deck_study
from tests.support.shedding_oracle import limit_load
from tests.support.studies import (
    REFERENCE,
    braced_frame,
    example,
    normal,
    parallel_bars,
    shedding_truss,
    with_brittle,
)


def pushed_pair(**weak):
    """Two equally stiff bars side by side, which buckle at 10 and at 30, under a push of one."""
    tables = parallel_bars(2, normal(-1, 0.1), normal(100, 1))
    for section, capacity in zip(tables["sections"].values(), (10, 30), strict=True):
        section |= {"modulus": 1e5, "compression_strength": capacity}
    tables["sections"]["s0"] |= weak
    return tables


def factors(study, x=None, count=0, **settings):
    """At the points `x`, or at so many random ones. Also returns their values by name."""
    with open_solver(study.solver, "", None, None) as solver:
        model = Problem(Inputs.of(study), solver).collapse(Settings(**settings))
        if x is None:
            u = np.random.default_rng(1).standard_normal((count, model.space.size))
            x = model.space.to_physical(u)
        return model.growing_factors(x), [dict(zip(model.space.names, p, strict=True)) for p in x]


@pytest.mark.parametrize("residual", [0, 0.4, 1])
def test_the_other_bar_takes_what_a_buckled_one_sheds(residual):
    solution = solve(Study(**pushed_pair(residual=residual)))
    assert solution.limit_load_factor == pytest.approx(30 + 10 * residual, rel=1e-3)
    assert solution.sequence == (-1, -2)


def test_the_limit_load_is_the_peak_if_the_others_cannot_take_it():
    tables = pushed_pair(residual=0.4)
    tables["sections"]["s1"]["compression_strength"] = 12
    solution = solve(Study(**tables))
    assert solution.limit_load_factor == pytest.approx(20)
    assert solution.description == "bar 1 buckles; bar 2 yields in compression"


def test_tension_stays_ductile():
    tables = pushed_pair(residual=0.1, strength=50)
    tables["variables"]["P"]["mean"] = 1
    assert solve(Study(**tables)).limit_load_factor == pytest.approx(150)


def test_without_a_lower_capacity_a_member_buckles_at_its_strength():
    tables = pushed_pair(residual=0.5, strength=10)
    del tables["sections"]["s0"]["compression_strength"]
    assert solve(Study(**tables)).limit_load_factor == pytest.approx(35)


@pytest.mark.parametrize(("weight", "factor"), [(25, 9), (36, 0)])
def test_a_member_that_buckles_under_permanent_loads_stays_weak(weight, factor):
    tables = pushed_pair(residual=0.4)
    tables["structure"]["loads"].append({"node": 2, "fx": -weight, "permanent": True})
    assert solve(Study(**tables)).limit_load_factor == pytest.approx(factor)


def test_a_share_that_is_sampled_outside_its_range_is_taken_as_the_nearer_end():
    tables = pushed_pair(residual="eta")
    tables["variables"] = {"P": normal(-1, 0), "sy": normal(100, 0), "eta": normal(0.5, 0.3)}
    found, _ = factors(Study(**tables), np.array([[-0.2], [0.7], [1.3]]))
    assert found == pytest.approx([30, 37, 40], rel=1e-5)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"residual": 1.2}, "residual: must lie between 0 and 1"),
        ({"residual": -0.1}, "residual: must lie between 0 and 1"),
        ({"residual": 0.4, "behaviour": "brittle"}, "a brittle member keeps nothing"),
    ],
)
def test_bad_values_are_refused(keys, message):
    with pytest.raises(StudyError, match=message):
        solve(Study(**pushed_pair(**keys)))


def test_a_beam_with_nothing_to_buckle_at_is_refused():
    tables = example("portal")
    next(iter(tables["sections"].values()))["residual"] = 0.4
    with pytest.raises(StudyError, match="residual: needs a load to buckle at"):
        Study(**tables)


def test_solve_names_its_analysis_when_the_solver_is_asked_for():
    solution = solve(Study(**pushed_pair(residual=0.4), analysis={"collapse_model": "solver"}))
    assert solution.limit_load_factor == pytest.approx(34)
    assert solution.analysis.startswith("superposition")


def test_a_collapse_criterion_is_refused():
    with pytest.raises(StudyError, match="does not take members with a residual"):
        solve(Study(**pushed_pair(residual=0.4), failure={"max_displacement": 1}))


@pytest.mark.parametrize("keys", [{}, {"tangent_modulus": 100.0}])
@pytest.mark.parametrize("criterion", ["max_displacement", "max_strain"])
def test_corrected_gives_no_number_beside_hardening_or_a_criterion(keys, criterion):
    study = Study(**pushed_pair(residual=0.4, **keys), failure={criterion: 0.1})
    with pytest.raises(StudyError, match="does not take members with a residual"):
        run(study, method="corrected")


def with_random_stiffness(tables):
    tables["variables"]["k"] = normal(1, 0.2, per_member=True)
    for section in tables["sections"].values():
        section["modulus"] = f"{section['modulus']}*k"
    return tables


def with_random_geometry(tables):
    tables["variables"] |= {"d": normal(0, 0.15), "c": normal(2e3, 400)}
    node = tables["structure"]["nodes"][-1]
    node |= {"y": f"{node['y']} + d", "kx": "c"}
    return tables


STRUCTURES = {
    "truss": lambda: shedding_truss(0),
    "another truss": lambda: shedding_truss(3),
    "braced frame": lambda: braced_frame("none"),
    "forces that interact": lambda: braced_frame("linear"),
    "random stiffness": lambda: with_random_stiffness(shedding_truss(1)),
    "random geometry and spring": lambda: with_random_geometry(shedding_truss(2)),
    "frame of random stiffness": lambda: with_random_stiffness(braced_frame("linear")),
}


@pytest.mark.parametrize("kind", STRUCTURES)
def test_events_agree_with_an_independent_analysis_in_small_steps(kind):
    tables = STRUCTURES[kind]()
    found, points = factors(Study(**tables), count=6)
    assert found == pytest.approx([limit_load(tables, point) for point in points], rel=2e-3)


@pytest.mark.parametrize("change", [with_random_stiffness, with_random_geometry])
def test_the_solver_finds_the_same_in_each_samples_own_model(change):
    tables = change(braced_frame("linear"))
    tables["structure"]["loads"].append({"member": 3, "wy": -2, "permanent": True})
    ours, theirs = (
        factors(Study(**tables), count=4, collapse_model=m)[0] for m in (None, "solver")
    )
    assert ours == pytest.approx(theirs, rel=1e-4)


@pytest.mark.parametrize(
    "tables", [braced_frame("linear"), with_brittle(shedding_truss(0, every=2), slice(1, None, 4))]
)
def test_the_bounds_end_a_cascade_where_its_events_would(tables, monkeypatch):
    followed, _ = factors(Study(**tables), count=40)
    for name in ("MANY_FACETS", "GLANCE", "ROUND"):
        monkeypatch.setattr(bracket, name, 1)
    assert factors(Study(**tables), count=40)[0] == pytest.approx(followed, rel=2 * bracket.CLOSE)


@pytest.mark.parametrize(
    ("curve", "reductions"),
    {
        "a0": (0.9513, 0.7253, 0.2323),
        "a": (0.9243, 0.6656, 0.2229),
        "b": (0.8842, 0.5970, 0.2095),
        "c": (0.8430, 0.5399, 0.1962),
        "d": (0.7793, 0.4671, 0.1766),
        "aisc": (0.9007, 0.6580, 0.2193),
        "iso19902": (0.9305, 0.7220, 0.2250),
        "euler": (1.0, 1.0, 0.25),
    }.items(),
)
@pytest.mark.parametrize("factor", [1, 1.1])
def test_the_load_at_which_a_strut_buckles(curve, reductions, factor):
    """At the slendernesses 0.5, 1 and 2, which `buckling_length` sets. No factor lifts χ over 1."""
    tables = parallel_bars(3, normal(-1, 0.1), normal(100, 0))
    for section, length in zip(tables["sections"].values(), (0.5, 1, 2), strict=True):
        section |= {"modulus": 1e5, "inertia": 1e-3 / math.pi**2, "buckling_curve": curve}
        section |= {"buckling_length": length, "buckling_factor": factor}
    limits = Structure(Study(**tables)).limits
    expected = 100 * np.minimum(factor * np.array(reductions), 1)
    assert limits.means[limits.slots[:, COMPRESSION]] == pytest.approx(expected, abs=0.006)


def test_the_mast():
    solution = solve(Study(**example("mast")))
    expected = REFERENCE["mast"]["limit_load_factor_at_means"]
    assert solution.limit_load_factor == pytest.approx(expected, rel=1e-3)
    assert "buckle" in solution.description


@pytest.mark.parametrize("join", [False, True])
def test_a_run_of_elements_in_a_deck_drops_once(tmp_path, join):
    """A rod between two walls is pushed along at a joint that is held sideways. The three elements
    before it buckle together by Euler's formula, and the one behind it yields in tension."""
    nodes = {k + 1: (x, 0, 0) for k, x in enumerate([0, 300, 600, 900, 3900])}
    pairs, loads = [(1, 2), (2, 3), (3, 4), (4, 5)], {4: (-1e4, 0, 0, 0, 0, 0)}
    text = deck("CSOLID,10", nodes, pairs, (1, 5), loads, "D,4,UY $ D,4,UZ")
    solution = solve(deck_study(tmp_path, text, join=join, buckling_curve="euler", residual=0.4))
    euler, squash = math.pi**3 * 2e5 * 10**4 / 4 / 900**2, 300 * math.pi * 10**2
    assert solution.limit_load_factor == pytest.approx((0.4 * euler + squash) / 1e4, rel=2e-3)
    assert solution.description.count("buckles") == 1


BAY = """H=1E4
/PREP7
MP,EX,1,2E11
ET,1,LINK180 $ SECTYPE,1,LINK $ SECDATA,1E-1
ET,2,LINK180,,,{} $ SECTYPE,2,LINK $ SECDATA,2E-4
N,1,0,0 $ N,2,4,0 $ N,3,0,3 $ N,4,4,3
SECNUM,1
E,1,3 $ E,2,4 $ E,3,4
SECNUM,2 $ E,2,3
TYPE,2 $ E,1,4
D,1,ALL $ D,2,ALL $ D,ALL,UZ
/SOLU
F,3,FX,H $ SOLVE
F,3,FX,-H/2 $ SOLVE
"""


@pytest.mark.parametrize(
    ("one_way", "forces"), [(0, 5e4 + 0.4 * 2e4), (1, 5e4 + 0.4 * 2e4), (2, 2e4)]
)
def test_load_cases_and_one_way_links(tmp_path, one_way, forces):
    """Under the first case, diagonal 4 buckles at 20 kN, and 5 pulls with 50 kN if it can."""
    keys = {"strength": 2.5e8, "compression_strength": 1e8, "residual": 0.4}
    solution = solve(deck_study(tmp_path, BAY.format(one_way), {"H": normal(1e4, 1e3)}, **keys))
    assert solution.limit_load_factor == pytest.approx(0.8 * forces / 1e4, rel=1e-4)
    assert solution.governing_case == 1
