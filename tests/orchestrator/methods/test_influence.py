import numpy as np
import pytest
from scipy import integrate, special, stats

from orchestrator import Study, StudyError, load_study, run
from orchestrator.mapdl.decks import SHIPPED_TEMPLATES
from tests.support.oracles import Truss, index_of
from tests.support.studies import (
    EXAMPLES,
    REFERENCE,
    example,
    independent_bays,
    normal,
    parallel_bars,
    random_truss,
)


def influence(tables, **options):
    return run(Study(**tables), method="influence", **options)


@pytest.mark.parametrize(
    "name", ["sixbar", "bridge25", "tower25", "portal", "twobay", "bridge25_brittle", "girder101"]
)
def test_benchmarks(name):
    result, reference = influence(example(name)), REFERENCE[name]
    assert (result.converged, result.warnings) == (True, ())
    assert result.system.beta == pytest.approx(reference["beta"], abs=0.01)
    assert result.cost.launches <= 3
    assert sum(result.importance.values()) == pytest.approx(1)
    for mechanism in reference.get("mechanisms", [])[:1]:
        lowest = min(mode.mechanism_beta for mode in result.modes)
        assert lowest == pytest.approx(mechanism["form_beta"], abs=0.005)


def test_a_thousand_bars():
    result = influence(example("girder1001") | {"analysis": {"target_cov": 0.02, "max_modes": 60}})
    assert result.converged
    assert result.system.beta == pytest.approx(REFERENCE["girder1001"]["beta"], abs=0.02)
    assert result.cost.launches <= 3
    assert all(-0.02 < mode.beta - mode.mechanism_beta < 0.5 for mode in result.modes)


def test_a_users_deck_takes_three_launches():
    result = run(load_study(EXAMPLES / "sixbar_deck.toml"), method="influence")
    assert result.system.beta == pytest.approx(REFERENCE["sixbar"]["beta"], abs=0.01)
    assert (result.cost.launches, result.modes[0].sequence) == (3, (6, 2))
    assert (result.members[0].id, result.members[0].importance) == (6, pytest.approx(1))


def test_a_hundred_competing_mechanisms_at_one_in_ten_million():
    result = influence(
        independent_bays(50, stats.norm.isf(1e-9)) | {"analysis": {"target_cov": 0.01}}
    )
    assert result.system.beta == pytest.approx(stats.norm.isf(1e-7), abs=0.01)
    assert len(result.modes) == 100


def test_mechanisms_that_the_search_misses_are_still_counted(mocker):
    # Leave one seed and no pilot, so that the sampling itself has to find the other bays.
    plastic = "orchestrator.methods.influence.plastic"
    mocker.patch(
        f"{plastic}.search_mechanisms",
        lambda found, seeds: (found.analyse(seeds[1:2]), found.locate()),
    )
    mocker.patch(f"{plastic}._pilot", return_value=10**6)
    tables = independent_bays(3, 2.0)
    tables["structure"]["loads"] = [load | {"fx": "P0"} for load in tables["structure"]["loads"]]
    tables["variables"] = {"P0": normal(14, 2), "sy": tables["variables"]["sy"]}
    load = np.linspace(-8, 8, 4001)
    survival = stats.norm.cdf((6 - 2 * load) / np.sqrt(2)) ** 3
    expected = np.trapezoid(stats.norm.pdf(load) * (1 - survival), load)
    result = influence(tables | {"analysis": {"target_cov": 0.03}})
    assert result.details["unlisted_share"] > 0
    assert result.system.pf == pytest.approx(expected, rel=4 * result.system.cov)


@pytest.mark.parametrize("behaviour", ["ductile", "brittle"])
def test_unseen_trusses_against_monte_carlo(behaviour):
    tables = random_truss(7, behaviour=behaviour)
    tables["correlations"] = [{"between": ["P", "H"], "rho": 0.4}]
    for section in tables["sections"].values():
        section["compression_strength"] = "0.9*sy"
    beta, error = index_of(getattr(Truss(tables), f"{behaviour}_collapses")(150_000))
    assert influence(tables).system.beta == pytest.approx(beta, abs=0.005 + 3 * error)


def test_a_brittle_pair_far_in_the_tail():
    tables = parallel_bars(2, normal(10, 0), normal(10, 1), "brittle")
    tables["sections"]["s1"]["modulus"] = tables["sections"]["s0"]["modulus"]
    # Either bar breaks under half the load, and then the other under all of it.
    first, second = stats.norm.cdf(-5), 0.5
    system = influence(tables | {"analysis": {"target_cov": 0.01}}).system
    assert system.pf == pytest.approx(2 * first * second - first**2, rel=4 * system.cov)


def test_the_stated_scatter_is_the_real_one():
    tables = example("portal") | {"analysis": {"target_cov": 0.03}}
    results = [influence(tables, seed=seed).system for seed in range(20)]
    errors = [(system.pf / REFERENCE["portal"]["pf"] - 1) / system.cov for system in results]
    # The 99.9% range of the root mean square of twenty standard normal values.
    assert 0.52 < np.sqrt(np.mean(np.square(errors))) < 1.54


@pytest.mark.parametrize(
    ("section", "tables", "words"),
    [
        ({"tangent_modulus": 1e9}, {"failure": {"max_strain": 0.01}}, "hardening"),
        ({"behaviour": "brittle", "modulus": "800*sy"}, {}, "random stiffness"),
    ],
)
def test_it_says_where_it_does_not_apply(section, tables, words):
    study = example("sixbar") | tables
    study["sections"]["bar"] |= section
    with pytest.raises(StudyError, match=f"{words}.*subset"):
        influence(study)


def override(folder, name, old, new):
    text = (SHIPPED_TEMPLATES / name).read_text(encoding="utf-8")
    (folder / name).write_text(text.replace(old, new), encoding="utf-8")
    return folder


def test_a_solve_exposes_a_template_that_is_not_the_studys_structure(tmp_path):
    templates = override(tmp_path, "truss.inp.j2", "D,ALL,UZ,0", "D,3,UX,0\nD,ALL,UZ,0")
    with pytest.raises(StudyError, match="superposition does not hold"):
        influence(example("sixbar"), templates=templates)


def test_a_disagreement_with_the_solver_is_reported(mocker):
    solver = "orchestrator.models.superposed.model.SolvedCollapse.load_factors"
    mocker.patch(solver, lambda _, x: np.full(len(x), 1.1))
    result = influence(example("sixbar") | {"analysis": {"target_cov": 0.05}})
    assert not result.converged
    assert "disagrees" in result.warnings[0]


def test_unzip_names_the_mechanisms_that_it_missed():
    result = run(Study(**example("tower25"), analysis={"max_modes": 2}))
    assert 0.7 < result.system.coverage < 0.9
    assert "20, -21" in result.warnings[0]


def uniform(lower, upper):
    return {"distribution": "uniform", "lower": lower, "upper": upper}


def both_methods(tables):
    study = Study(**tables, analysis={"target_cov": 0.02})
    return [run(study, method=method) for method in ("influence", "unzip")]


@pytest.mark.parametrize(
    ("load", "pf"),
    [((10, 25), 1 / 3), ((5, 17), 1 / (6 * 16 * 12)), ((23, 30), 1 - 1 / (6 * 16 * 7))],
)
def test_bounded_variables(load, pf):
    # The sum of the two strengths is triangular on 16 to 24.
    for result in both_methods(parallel_bars(2, uniform(*load), uniform(8, 12))):
        assert result.converged
        assert result.system.pf == pytest.approx(pf, rel=0.06)
        assert result.modes


def test_a_bar_that_is_sure_to_yield_has_the_lowest_index():
    for result in both_methods(parallel_bars(2, uniform(25, 30), uniform(8, 12))):
        assert (result.system.pf, result.members[0].beta) == (pytest.approx(1), -37)


@pytest.mark.parametrize("behaviour", ["ductile", "brittle"])
def test_a_load_with_no_slope_at_the_means(behaviour):
    tables = parallel_bars(1, normal(0, 1), normal(5, 0), behaviour)
    tables["variables"]["Q"] = normal(0, 1)
    tables["structure"]["loads"][0]["fx"] = "P*Q"
    # The product of two standard normals has the density K0(|z|)/π.
    pf = 2 * integrate.quad(special.k0, 5, np.inf)[0] / np.pi
    for result in both_methods(tables):
        assert result.converged
        assert result.system.pf == pytest.approx(pf, rel=0.06)
        assert result.members[0].beta == pytest.approx(np.sqrt(10), abs=0.01)
        assert result.modes
        assert result.details.get("samples", 0) < 100_000


@pytest.mark.parametrize("behaviour", ["ductile", "brittle"])
def test_a_bar_of_negative_strength_only_drops_out(behaviour):
    rng = np.random.default_rng(0)
    load = rng.normal(3, 0.5, 400_000)
    weak, strong = np.sort(np.maximum(rng.normal(10, 5, (2, len(load))), 0.01), axis=0)
    limit = weak + strong if behaviour == "ductile" else np.maximum(2 * weak, strong)
    for result in both_methods(parallel_bars(2, normal(3, 0.5), normal(10, 5), behaviour)):
        assert result.converged
        assert result.system.pf == pytest.approx(np.mean(limit < load), rel=0.08)


def test_a_load_that_only_stretches_a_frame():
    tables = {
        "variables": {"P": normal(6, 1)},
        "sections": {"s": {"area": 0.01, "modulus": 2e8, "inertia": 1e-4, "plastic_moment": 10}},
        "structure": {
            "kind": "frame",
            "nodes": [{"id": 1, "x": 0, "y": 0, "fix": "ux uy rotz"}, {"id": 2, "x": 3, "y": 4}],
            "members": [{"id": 1, "start": 1, "end": 2, "section": "s"}],
            "loads": [{"node": 2, "fx": "3*P", "fy": "4*P"}],
        },
    }
    # No hinge forms. The implied squash load is 100, which 5 P reaches 14 deviations out.
    result = influence(tables)
    assert (result.converged, result.system.beta) == (False, pytest.approx(14, abs=0.01))


def test_a_rare_break_under_a_load_of_mean_zero():
    tables = parallel_bars(1, normal(0, 4), normal(30, 3), "brittle")
    for seed in range(4):
        result = influence(tables | {"analysis": {"target_cov": 0.02}}, seed=seed)
        assert result.system.pf == pytest.approx(2 * stats.norm.cdf(-6), rel=0.06)
        assert result.details["samples"] < 50_000


@pytest.mark.parametrize("method", ["influence", "unzip"])
def test_beta_is_precise_when_collapse_is_almost_certain(method):
    tables = parallel_bars(2, normal(20 + 2.3 * np.sqrt(3), 1), normal(10, 1))
    assert run(Study(**tables), method=method).system.beta == pytest.approx(-2.3, abs=0.015)


@pytest.mark.parametrize("name", ["sixbar", "bridge25_brittle"])
@pytest.mark.parametrize("budget", [1, 2])
def test_a_handful_of_samples_is_never_converged(name, budget):
    # Their scatter can be zero, or meet a loose target by chance.
    study = Study(**example(name), analysis={"max_evaluations": budget, "target_cov": 0.9})
    result = run(study, method="influence", seed=2)
    assert not result.converged
    assert "too few" in result.warnings[0]
