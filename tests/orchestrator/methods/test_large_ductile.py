"""What makes `influence` quick on a large ductile structure must not change its answers."""

import tomllib

import numpy as np
import pytest
from scipy import stats

from benchmarks import grids
from orchestrator import Study, run, solve
from orchestrator.connection import open_solver
from orchestrator.methods.influence import members, orders
from orchestrator.methods.influence.mechanisms import Mechanisms, load_seeds
from orchestrator.methods.influence.remainder import Lines
from orchestrator.models.plastic.interior import InteriorProgramme
from orchestrator.models.problem import Inputs, Problem
from orchestrator.probability.mixture import Mixture
from tests.support.studies import example, independent_bays, normal


@pytest.fixture
def problem_of():
    study = Study(**example("sixbar"))
    with open_solver(study.solver, "", None, None) as solver:
        yield lambda tables: Problem(Inputs.of(Study(**tables)), solver)


def bays(count, load):
    """Pairs of bars, each pair with a strength of mean 20 and variance 2, under one load."""
    tables = independent_bays(count, 2.0)
    tables["structure"]["loads"] = [each | {"fx": "P"} for each in tables["structure"]["loads"]]
    tables["variables"] = {"P": load, "sy": tables["variables"]["sy"]}
    return tables


def pf_of_bays(count, mean, deviation):
    u = np.linspace(-9, 9, 4001)
    survival = count * stats.norm.logcdf((20 - mean - deviation * u) / np.sqrt(2))
    return np.trapezoid(stats.norm.pdf(u) * -np.expm1(survival), u)


def roof():
    return tomllib.loads(grids.study(7))


@pytest.mark.parametrize(
    ("mean", "deviation"),
    [(13, 0), (10, 1.5), (0.5, 4.5)],
    ids=["strengths scatter", "both scatter", "the load scatters"],
)
def test_two_hundred_local_mechanisms(mean, deviation):
    tables = bays(200, normal(mean, deviation)) | {"analysis": {"target_cov": 0.02, "max_modes": 5}}
    result = run(Study(**tables), method="influence")
    # The bars are as strong in compression.
    expected = pf_of_bays(200, mean, deviation) + pf_of_bays(200, -mean, deviation)
    assert result.converged
    assert result.system.pf == pytest.approx(expected, rel=4 * result.system.cov)


def test_a_certain_collapse_does_not_use_up_the_budget():
    result = run(Study(**bays(200, normal(40, 1)), analysis={"max_modes": 5}), method="influence")
    assert (result.system.pf, result.converged) == (1, True)
    assert result.details["samples"] < 20_000


def test_lines_add_what_the_known_mechanisms_miss_and_state_their_error(problem_of):
    model, rng = problem_of(bays(6, normal(8, 4))).linear, np.random.default_rng(0)
    found = Mechanisms(model)
    found.analyse(load_seeds(model, rng)[1:2])
    found.locate()
    known, mixture = found.margins(), found.mixture(np.zeros((0, model.space.size)))
    assert len(found) == 1
    errors = []
    for _ in range(20):
        lines = Lines(found, known, mixture)
        for _ in range(100):
            lines.add(rng)
        pf, error, _ = lines.estimate(pf_of_bays(1, 8, 4))
        errors.append((pf - pf_of_bays(6, 8, 4)) / error)
    # The 99.9% ranges of the mean and the root mean square of twenty standard normal values.
    assert abs(np.mean(errors)) < 0.74
    assert 0.52 < np.sqrt(np.mean(np.square(errors))) < 1.54


def test_a_fitted_mixture_finds_the_weight_and_the_distance_of_each_region():
    rng, start = np.random.default_rng(0), Mixture(np.array([[3.5, 0], [-3.0, 0]]))
    u = start.stratified(20_000, rng)
    failures = u[(u[:, 0] > 2.5) | (u[:, 0] < -3)]
    fitted = start.fitted(failures, start.weights(failures))
    tails = stats.norm.sf([2.5, 3])
    means = stats.norm.pdf([2.5, 3]) / tails * [1, -1]
    assert fitted.centres == pytest.approx(np.outer(means, [1, 0]), abs=0.03)
    assert fitted.shares == pytest.approx(0.7 * tails / tails.sum() + 0.3 * start.shares, abs=0.02)


@pytest.mark.parametrize("name", ["steel_frame", "building"])
def test_beam_mechanisms_bound_the_limit_load_and_reach_it_under_floor_loads(problem_of, name):
    model = problem_of(example(name)).linear
    x = model.space.to_physical(np.random.default_rng(0).standard_normal((4, model.space.size)))
    for point, limit in zip(x, model.plastic_limits(x), strict=True):
        assert min(beam.factor for beam in model.beam_mechanisms(point)) > 0.999 * limit.factor
    # With next to no wind and one beam far weaker than its neighbours, that beam fails alone.
    point = model.space.means.copy()
    point[[k for k, name in enumerate(model.space.names) if name.startswith("W")]] = 1
    member = model.facets.member_id(
        min(model.beam_mechanisms(point), key=lambda beam: beam.factor).failures[0].facet
    )
    point[model.space.names.index(f"fy[{member}]")] /= 3
    least = min(beam.factor for beam in model.beam_mechanisms(point))
    assert least == pytest.approx(model.plastic_limits(point[None])[0].factor, rel=2e-3)


@pytest.mark.parametrize("rho", [None, 0.5])
def test_slopes_by_colour_are_those_of_one_variable_at_a_time(problem_of, rho):
    tables = example("building")
    if rho:
        pairs = ["fy", "fy"], ["WX", "WY"]
        tables["correlations"] = [{"between": pair, "rho": rho} for pair in pairs]
    model = problem_of(tables).linear
    found, u = Mechanisms(model), np.random.default_rng(0).standard_normal((3, model.space.size))
    found.analyse(u)
    margins = found.margins()
    assert len(margins.slopes.owners) == 5
    _, gradients = margins.slopes.gradients(margins.resistance, margins.effect, u)
    for row, gradient in enumerate(gradients):
        alpha = margins.planes_at(u[row])[0][row]
        assert -gradient / np.linalg.norm(gradient) == pytest.approx(alpha, abs=1e-4)


@pytest.mark.parametrize("name", ["roof", "building", "bounded"])
def test_first_failures_from_shared_points_are_near_the_exact_ones(problem_of, monkeypatch, name):
    tables = example("building") if name == "building" else roof()
    if name == "building":
        tables["correlations"] = [{"between": ["WX", "WY"], "rho": 0.5}]
    if name == "bounded":
        tables["variables"]["S"] = {"distribution": "uniform", "mean": 900, "cov": 0.35}
    model = problem_of(tables).linear
    exact = {member.id: member.beta for member in members.first_failures(model)}
    monkeypatch.setattr(members, "EXACT_VALUES", 0)
    monkeypatch.setattr(members, "EXACT_PLANES", 1)
    found = {member.id: member.beta for member in members.first_failures(model)}
    near = [id for id, beta in exact.items() if beta is not None and beta < 15]
    assert len(near) > 30
    expected = pytest.approx([exact[id] for id in near], abs=0.01, rel=0.01)
    assert [found[id] for id in near] == expected


def test_the_interior_path_of_a_truss_reaches_the_limit_of_the_simplex_method(problem_of):
    problem = problem_of(roof())
    structure, model = problem.structure, problem.linear
    x = model.space.to_physical(np.random.default_rng(0).standard_normal((5, model.space.size)))
    interior = InteriorProgramme(structure.at_means, model.facets)
    for limits, amplitudes, limit in zip(
        structure.limits.usable(x), model.amplitudes(x), model.plastic_limits(x), strict=True
    ):
        found = interior.solve(limits, amplitudes, 0 * amplitudes)
        assert limit.is_single
        assert found.factor == pytest.approx(limit.factor, rel=1e-4)


def test_solve_gives_a_large_roof_its_limit_load_in_two_launches():
    solution = solve(Study(**tomllib.loads(grids.study(14))))
    # By the reference's own linear programme.
    assert solution.limit_load_factor == pytest.approx(3.2427, rel=1e-4)
    assert solution.sequence
    assert solution.cost.launches <= 2


def test_a_budget_of_solves_changes_only_the_orders_and_says_so(monkeypatch):
    study = Study(**roof(), analysis={"target_cov": 0.05})
    whole = run(study)
    monkeypatch.setattr(orders, "MOST_SOLVES", 12)
    cut = run(study)
    assert (whole.warnings, cut.converged, cut.system.pf) == ((), True, whole.system.pf)
    assert "listed by their elastic forces" in cut.warnings[0]
    assert cut.cost.solves < whole.cost.solves
    assert sorted(mode.share for mode in cut.modes) == sorted(mode.share for mode in whole.modes)
