from functools import cache

import numpy as np
import pytest
from scipy import stats

from orchestrator import Study, run
from tests.support.oracles import Truss, index_of
from tests.support.studies import REFERENCE, example, normal, parallel_bars, random_truss

# Kim, Ok, Song and Koh (2013), as quoted in Table 3 of Chen et al. (2022).
BRIDGE_SEQUENCES = {
    (-3, 9): 2.592,
    (9, -3): 2.954,
    (-3, -2, 9): 3.233,
    (-2, -3, 9): 3.317,
    (-2, 9, -3): 3.558,
    (9, -2, -3): 3.561,
    (-1,): 3.633,
    (-3, -4, 9): 3.672,
    (-3, -1): 3.746,
    (-4, -3, 9): 3.797,
}


@cache
def unzipped(name):
    return run(Study(**example(name)))


@pytest.mark.parametrize(
    ("name", "tolerance"),
    [("bridge25", 0.02), ("sixbar", 0.02), ("tower25", 0.02), ("bridge25_brittle", 0.03)],
)
def test_benchmarks(name, tolerance):
    result = unzipped(name)
    assert result.converged
    assert result.system.beta == pytest.approx(REFERENCE[name]["beta"], abs=tolerance)
    assert result.cost.launches == 2
    assert result.cost.solves <= 2 * len(result.members)
    lower, upper = result.system.pf_bounds
    assert lower * (1 - 1e-9) <= result.system.pf <= upper * (1 + 1e-9)
    found = {frozenset(mode.mechanism) for mode in result.modes}
    for mechanism in REFERENCE[name].get("mechanisms", [])[:2]:
        assert frozenset(mechanism["sites"]) in found


def test_bridge_has_the_published_sequences():
    result = unzipped("bridge25")
    betas = {mode.sequence: mode.beta for mode in result.modes}
    assert {s: betas[s] for s in BRIDGE_SEQUENCES} == pytest.approx(BRIDGE_SEQUENCES, abs=0.06)
    assert result.system.pnet_beta == pytest.approx(2.5839, abs=0.07)
    assert sum(mode.share for mode in result.modes) == pytest.approx(1, abs=0.1)
    assert [member.id for member in result.members[:3]] == [3, 9, 2]


def test_units_and_ids_do_not_matter():
    tables = example("sixbar")
    tables["variables"]["sy"]["mean"] /= 1e6
    tables["sections"]["bar"] |= {"area": 230.0, "modulus": 2.1e5}
    layout = tables["structure"]
    for node in layout["nodes"]:
        node |= {"id": 10**12 - node["id"], "x": 1000 * node["x"], "y": 1000 * node["y"]}
    for member in layout["members"]:
        start, end = 10**12 - member["end"], 10**12 - member["start"]
        member |= {"id": 70 - 10 * member["id"], "start": start, "end": end}
    for load in layout["loads"]:
        load["node"] = 10**12 - load["node"]
    result = run(Study(**tables))
    assert result.system.beta == pytest.approx(unzipped("sixbar").system.beta, abs=1e-5)
    assert result.modes[0].sequence == (10, 50)


def test_mechanism_of_many_bars_at_one_in_ten_million():
    count, beta = 8, stats.norm.isf(1e-7)
    load = normal(10 * count - beta * np.sqrt(count + 4**2), 4)
    result = run(Study(**parallel_bars(count, load, normal(10, 1))))
    assert result.converged
    assert result.system.beta == pytest.approx(beta, abs=0.01)
    assert sorted(result.modes[0].sequence) == list(range(1, count + 1))


@pytest.mark.parametrize("behaviour", ["ductile", "brittle"])
@pytest.mark.parametrize("seed", [0, 2, 4])
def test_correlated_and_reversing_loads_against_monte_carlo(seed, behaviour):
    tables = random_truss(seed, behaviour=behaviour)
    tables["correlations"] = [{"between": ["P", "H"], "rho": -0.5}]
    beta, error = index_of(getattr(Truss(tables), f"{behaviour}_collapses")(60_000))
    result = run(Study(**tables))
    assert result.converged
    assert result.system.beta == pytest.approx(beta, abs=0.01 + 3 * error)


def test_random_stiffness_recentres_the_surfaces():
    tables = random_truss(3, behaviour="brittle")
    tables["variables"] |= {"a": normal(1, 0.1), "E": normal(1, 0.15)}
    for k, section in enumerate(tables["sections"].values()):
        key, variable = ("area", "a") if k % 2 else ("modulus", "E")
        section |= {key: f"{section[key]}*{variable}", "compression_strength": "0.8*sy"}
    beta, error = index_of(Truss(tables).brittle_collapses(100_000))
    result = run(Study(**tables))
    assert result.converged
    assert not result.details["exact_surfaces"]
    # The surfaces make pf 1.7% too low: a million samples of the oracle give 0.0637, to 0.4%.
    assert result.system.pf_bounds[0] < 0.0637 * 0.992 < 0.0637 * 1.008 < result.system.pf_bounds[1]
    assert result.system.beta == pytest.approx(beta, abs=0.01 + 3 * error)


def test_a_load_with_two_design_points_counts_both():
    tables = parallel_bars(1, normal(0, 1), {"distribution": "constant", "mean": 16.0})
    tables["structure"]["loads"][0]["fx"] = "(P + 0.05)**2"
    expected = stats.norm.sf(3.95) + stats.norm.sf(4.05)
    assert run(Study(**tables)).system.pf == pytest.approx(expected, rel=0.03)


def test_beta_is_negative_when_failure_is_likelier_than_not():
    result = run(Study(**parallel_bars(1, normal(12, 1), normal(10, 1))))
    assert result.members[0].beta == pytest.approx(-np.sqrt(2), abs=1e-4)
    assert result.system.beta == pytest.approx(-np.sqrt(2), abs=0.05)


@pytest.mark.parametrize("method", ["unzip", "influence"])
def test_brittle_sequences_are_all_found_at_a_very_high_index(method):
    # Either bar breaks under its half of a fixed load, and the other then under all of it.
    tables = parallel_bars(2, {"distribution": "constant", "mean": 4}, normal(10, 1), "brittle")
    tables["sections"]["s1"]["modulus"] = tables["sections"]["s0"]["modulus"]
    half, whole = stats.norm.cdf([-8, -6])
    result = run(Study(**tables, analysis={"target_cov": 0.02}), method=method)
    assert result.system.pf == pytest.approx(2 * half * whole - half**2, rel=0.08, abs=0)


def test_a_structure_that_cannot_fail_says_so():
    load, strength = ({"distribution": "uniform", "lower": a, "upper": a + 1} for a in (0, 2))
    result = run(Study(**parallel_bars(2, load, strength)))
    assert (result.system.pf, result.system.beta, result.members[0].beta) == (0, None, None)
    assert "No way to collapse" in result.warnings[0]


def test_an_exhausted_budget_gives_a_lower_bound():
    result = run(Study(**example("tower25"), analysis={"max_states": 4}))
    assert not result.converged
    assert "lower bound" in result.warnings[0]
    assert result.system.pf < REFERENCE["tower25"]["pf"]


def published(tables, **settings):
    return run(Study(**tables, analysis={"branching": "published", **settings}))


def test_the_published_procedure_gives_the_papers_table():
    result = published(example("bridge25"))
    betas = {mode.sequence: mode.recursion_beta for mode in result.modes}
    assert {s: betas[s] for s in BRIDGE_SEQUENCES} == pytest.approx(BRIDGE_SEQUENCES, abs=0.06)
    # The paper's own 2.5839, which is not the true 2.516.
    assert result.system.beta == result.system.pnet_beta == pytest.approx(2.5839, abs=0.02)
    assert (result.converged, result.system.cov, result.system.pf_bounds) == (True, None, None)
    assert result.system.coverage > 0.99


@pytest.mark.parametrize(("window", "admitted"), [(0.2, [3.0]), (0.4, [3.0, 3.3])])
def test_the_published_rule_counts_only_what_its_window_admits(window, admitted):
    # Two bars in line under a fixed load, whose strengths give independent indices of 3 and 3.3.
    tables = parallel_bars(2, {"distribution": "constant", "mean": 10}, normal(0, 1))
    tables["sections"]["s0"]["strength"], tables["sections"]["s1"]["strength"] = "13+sy", "13.3+sy"
    layout = tables["structure"]
    layout["nodes"].append({"id": 3, "x": 2, "y": 0, "fix": "uy"})
    layout["members"][1] |= {"start": 2, "end": 3}
    layout["loads"][0]["node"] = 3
    result = published(tables, window=window)
    pf, whole = (1 - stats.norm.cdf(betas).prod() for betas in (admitted, [3.0, 3.3]))
    assert [mode.recursion_beta for mode in result.modes] == pytest.approx(admitted, abs=1e-3)
    assert result.system.pf == pytest.approx(pf, rel=2e-3)
    assert result.system.coverage == pytest.approx(pf / whole, abs=0.03)
    assert result.converged == (len(admitted) == 2)


def test_the_published_procedure_states_its_coverage_without_superposition():
    tables = example("bridge25")
    tables["variables"]["h"] = normal(1, 1e-3)
    for node in tables["structure"]["nodes"]:
        node["y"] = f"{node['y']} * h"
    narrow, wide = (published(tables, window=window) for window in (0.5, 1.5))
    assert narrow.details["independent_pf"] is None
    assert 0.8 < narrow.system.coverage < wide.system.coverage <= 1


def test_the_published_rule_admits_what_it_misses_on_the_tower():
    result = run(
        Study(
            **example("tower25"),
            analysis={"branching": "published", "window": 0.3, "max_states": 60},
        )
    )
    assert not result.converged
    assert result.system.beta is None or result.system.beta > REFERENCE["tower25"]["beta"] + 0.02


@pytest.mark.parametrize(("name", "tolerance"), [("portal", 0.02), ("twobay", 0.03)])
def test_frames(name, tolerance):
    assert unzipped(name).converged
    assert unzipped(name).system.beta == pytest.approx(REFERENCE[name]["beta"], abs=tolerance)


def test_the_portal_collapses_by_hinges_and_not_by_a_spinning_joint():
    hinges = [set(map(abs, mode.mechanism)) for mode in unzipped("portal").modes]
    assert hinges[0] in ({2, 4, 7}, {2, 5, 7})
    assert min(map(len, hinges)) >= 3
