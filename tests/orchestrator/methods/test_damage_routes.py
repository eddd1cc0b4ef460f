"""The damage states of unzip by superposition, against the same with bars removed in the solver."""

import pytest

from orchestrator import Study, load_study, run
from orchestrator.models import damage_states
from tests.support.studies import (
    EXAMPLES,
    example,
    normal,
    parallel_bars,
    random_truss,
)


def unzipped(tables, route=None, **options):
    analysis = {"method": "unzip", "collapse_model": route, "target_cov": 0.02, "max_modes": 20}
    return run(Study(**dict(tables) | {"analysis": analysis}), **options)


def truss_with(key, formula, every=1):
    tables = random_truss(3, panels=1, behaviour="brittle")
    tables["variables"] |= {"k": normal(1, 0.15), "P": normal(14, 3)}
    for section in list(tables["sections"].values())[::every]:
        section[key] = formula.format(section[key])
    return tables


def leaning_truss():
    tables = random_truss(3, panels=1)
    tables["variables"] |= {"d": normal(0, 0.03), "P": normal(20, 4)}
    node = tables["structure"]["nodes"][-1]
    node["y"] = f"{node['y']} + d"
    return tables


def braced_portal(modulus="2.1e11"):
    tables = example("portal")
    tables["variables"] |= {"k": normal(1, 0.03), "N": normal(8e3, 1e3)}
    tables["sections"]["brace"] = {"area": 1e-4, "modulus": modulus, "strength": "1e4*N"}
    brace = {"id": 5, "start": 1, "end": 4, "section": "brace", "type": "bar"}
    tables["structure"]["members"].append(brace)
    return tables


STUDIES = {
    "truss": lambda: example("bridge25"),
    "deck": lambda: load_study(EXAMPLES / "sixbar_deck.toml"),
    "one modulus": lambda: truss_with("modulus", "{}*k"),
    "random areas": lambda: truss_with("area", "{}*k", every=2),
    "random geometry": leaning_truss,
    "frame": braced_portal,
    "frame of random stiffness": lambda: braced_portal("2.1e11*k"),
}


@pytest.mark.parametrize("name", STUDIES)
def test_both_routes_give_the_same_sequences_and_index(name):
    superposed, solved = (unzipped(STUDIES[name](), route) for route in (None, "solver"))
    assert superposed.converged and solved.converged
    assert superposed.system.beta == pytest.approx(solved.system.beta, abs=0.01)
    # Sampling ranks sequences that are about as likely, so their places may differ.
    ours = {mode.sequence: mode.beta for mode in superposed.modes}
    theirs = {mode.sequence: mode.beta for mode in solved.modes[:4]}
    assert {sequence: ours.get(sequence) for sequence in theirs} == pytest.approx(theirs, abs=0.01)
    assert superposed.cost.solves < solved.cost.solves
    assert superposed.cost.launches <= 4
    assert 0 < max(check["difference"] for check in superposed.details["solver_checks"]) < 1e-3
    assert not solved.details["solver_checks"]
    assert superposed.warnings == solved.warnings


def test_one_modulus_for_all_costs_nothing():
    fixed, random = (unzipped(truss_with("modulus", text)) for text in ("{}", "{}*k"))
    assert random.details["exact_surfaces"]
    assert random.cost.solves == fixed.cost.solves


def test_the_solver_takes_over_where_beam_theory_misses_its_forces(monkeypatch):
    monkeypatch.setattr(damage_states, "theory_misfit", lambda *_: 0.005)
    found, solved = (unzipped(leaning_truss(), route) for route in (None, "solver"))
    assert (found.system, found.cost.solves) == (solved.system, solved.cost.solves)


def test_a_bar_too_stiff_to_be_superposed_is_removed_in_the_solver():
    tables = parallel_bars(3, normal(8, 2), normal(10, 2), "brittle")
    tables["sections"]["s0"]["modulus"] = 3e10
    found, solved = (unzipped(tables, route) for route in (None, "solver"))
    assert found.converged
    assert found.modes[0].beta == pytest.approx(solved.modes[0].beta, abs=1e-5)


def test_a_solver_that_disagrees_is_not_convergence(monkeypatch):
    exact = damage_states.damaged_forces
    monkeypatch.setattr(damage_states, "damaged_forces", lambda *given: 1.01 * exact(*given))
    result = run(Study(**example("sixbar")))
    assert (result.method, result.converged) == ("unzip", False)
    assert "solver disagrees with superposition" in result.warnings[0]
