import numpy as np
import pytest
from scipy import stats

from orchestrator import Study, run
from orchestrator.methods.selective.genetics import crossed, latin_directions, mutated
from orchestrator.methods.selective.search import reach
from tests.support.oracles import Truss, index_of
from tests.support.studies import (
    REFERENCE,
    example,
    independent_bays,
    normal,
    parallel_bars,
    random_truss,
)

BRIDGE97_PF = REFERENCE["bridge97"]["pf"]


def selective(tables, seed=0, **settings):
    return run(Study(**tables | {"analysis": settings}), method="selective", seed=seed)


def test_genetic_operators():
    rng = np.random.default_rng(0)
    directions = latin_directions(100, 8, rng)
    assert np.linalg.norm(directions, axis=1) == pytest.approx(1)
    assert ((directions > 0).sum(axis=0) == 50).all()
    mutants = mutated(directions, rng)
    assert (np.abs(mutants) == np.abs(directions)).all()
    assert (mutants != directions).any()
    children = crossed(np.full((1000, 4), 0.5), np.full((1000, 4), -0.5), rng)
    assert np.abs(children) == pytest.approx(0.5)
    assert (children > 0).sum(axis=1).var() == pytest.approx(1, abs=0.15)


def test_reach_in_three_dimensions_where_the_cosine_is_uniform():
    assert reach(3, 200) == pytest.approx(1 - 2 / 200)


@pytest.mark.parametrize("seed", range(3))
def test_sixbar(seed):
    result = selective(example("sixbar"), seed)
    assert result.converged
    assert result.system.beta == pytest.approx(REFERENCE["sixbar"]["beta"], abs=0.02)
    assert [mode.sequence for mode in result.modes[:2]] == [(6, 2), (6, 1)]
    assert sum(mode.pf for mode in result.modes) == pytest.approx(result.system.pf)
    assert sum(mode.share for mode in result.modes) == pytest.approx(result.system.coverage)
    assert result.details["lower_bound"]
    assert result.details["search_stopped_by"] == "mode_cutoff"
    assert result.history[-1].evaluations == result.cost.evaluations


@pytest.mark.parametrize("behaviour", ["ductile", "brittle"])
def test_generated_truss_against_an_independent_analysis(behaviour):
    tables = random_truss(3, behaviour=behaviour)
    truss = Truss(tables)
    collapses = truss.ductile_collapses if behaviour == "ductile" else truss.brittle_collapses
    beta, error = index_of(collapses(100_000 if behaviour == "ductile" else 30_000))
    result = selective(tables, target_cov=0.03)
    assert result.system.beta == pytest.approx(beta, abs=3 * np.hypot(error, 0.012))


@pytest.mark.parametrize(("bays", "beta"), [(8, 4), (3, 6)])
def test_rare_modes_far_apart(bays, beta):
    result = selective(independent_bays(bays, beta), target_cov=0.03)
    assert result.system.pf == pytest.approx(2 * bays * stats.norm.sf(beta), rel=0.1)
    assert len({frozenset(mode.sequence) for mode in result.modes[: 4 * bays]}) == 2 * bays


def test_countless_orders_of_one_mechanism():
    tables = parallel_bars(12, normal(105, 2), normal(10, 1))
    result = selective(tables, target_cov=0.03, samples=50)
    assert result.converged
    assert result.system.beta == pytest.approx(15 / 4, abs=0.03)
    assert (result.details["search_pf"] or 0) < 0.1 * result.system.pf


def test_one_variable_and_a_likely_failure():
    tables = parallel_bars(1, normal(11, 1), {"distribution": "constant", "mean": 10})
    assert selective(tables).system.pf == pytest.approx(stats.norm.cdf(1), rel=0.05)


def test_limit_loads_from_the_solver():
    tables = parallel_bars(2, normal(14, 2), normal(10, 1), "brittle")
    result = selective(tables, collapse_model="solver", target_cov=0.15, max_evaluations=600)
    beta, _ = index_of(Truss(tables).brittle_collapses(30_000))
    assert result.cost.solves >= result.cost.evaluations
    assert result.system.beta == pytest.approx(beta, abs=0.2)


def test_bridge97_against_monte_carlo():
    result = selective(example("bridge97"), target_cov=0.05, max_evaluations=6000, samples=20)
    assert result.details["independent_pf"] == pytest.approx(BRIDGE97_PF, rel=0.2)
    assert 0.7 * BRIDGE97_PF < result.system.pf <= result.details["independent_pf"]
    assert result.details["pf_against_time"][-1]["pf"] == pytest.approx(result.system.pf)
    assert result.cost.launches == 2
    assert result.cost.solves <= 400
    assert len(result.details["solver_checks"]) == 5


@pytest.mark.parametrize("budget", [1, 40, 1500])
def test_a_budget_is_kept_and_is_not_convergence(budget):
    result = selective(example("tower25"), max_evaluations=budget)
    assert result.cost.evaluations <= budget
    assert not result.converged
    assert "max_evaluations" in " ".join(result.warnings)


def test_low_coverage_is_reported():
    result = selective(example("girder101"), max_evaluations=1500)
    assert result.system.coverage < 0.95
    assert not result.converged
    assert "explain only" in " ".join(result.warnings)


def test_nothing_fails_within_the_largest_sphere():
    result = selective(independent_bays(1, 9), max_radius=4, max_evaluations=20_000)
    assert not result.converged
    assert result.system.pf is None
    assert 0 < result.system.pf_bounds[1] < 1e-3
    assert result.details["spheres"][-1]["radius"] == 4
    assert "max_radius" in " ".join(result.warnings)
