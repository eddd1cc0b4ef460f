"""What spares solves and memory in a large model must not change its answers."""

import tomllib

import numpy as np
import pytest
from scipy import sparse
from scipy.linalg import null_space

from benchmarks import grids
from orchestrator import Study, load_study
from orchestrator.connection import open_solver
from orchestrator.mapdl.decks import SHIPPED_TEMPLATES
from orchestrator.models.problem import Inputs, Problem
from orchestrator.models.structure.statics import Statics
from orchestrator.models.superposed import influences, steps
from tests.support.studies import EXAMPLES, example


def roof(**solver):
    """392 bars, of which 68 are redundant."""
    return Study(**tomllib.loads(grids.study(7)), solver=solver)


def fetched(study, *requests):
    with open_solver(study.solver, "", None, None) as solver:
        model = Problem(Inputs.of(study), solver).linear
        for members in requests:
            model.influences.fetch(members)
    return model, solver.tally


def self_stresses(framework, stiffness):
    """Under a unit deformation of each basic force, by the displacement method."""
    equilibrium = framework.statics.matrix.toarray()
    loads = equilibrium @ stiffness
    return stiffness - loads.T @ np.linalg.solve(loads @ equilibrium.T, loads)


@pytest.mark.parametrize(("name", "cut", "most"), [("roof", 150, 100), ("building", 20, 210)])
def test_summed_deformations_have_the_forces_of_the_displacement_method(name, cut, most):
    study = roof() if name == "roof" else Study(**example(name))
    model, tally = fetched(study, range(cut), range(len(study.structure.members)))
    framework, facets = model.influences.framework, model.facets
    stiffness = framework.stiffness.toarray()
    rows = facets.matrix(facets.simple)
    errors = model.influences.reliefs(facets.simple) - rows @ self_stresses(framework, stiffness)
    assert (np.abs(errors).max(axis=1) < 1e-4 * np.abs(rows @ stiffness).max(axis=1)).all()
    assert tally.launches == 2
    assert tally.solves < most < model.size


def stiffer_chords(folder):
    text = (SHIPPED_TEMPLATES / "truss.inp.j2").read_text(encoding="utf-8")
    stiffer = text.replace("{{ area }}", "{{ area * (1.01 if loop.first else 1) }}")
    (folder / "truss.inp.j2").write_text(stiffer, encoding="utf-8")
    return roof(templates=folder)


def test_deformations_are_solved_after_all_where_the_solver_has_another_stiffness(tmp_path):
    _, tally = fetched(stiffer_chords(tmp_path), range(392))
    assert tally.launches == 2
    assert tally.solves > 300


def assert_alike(model, expected, share):
    for data in (lambda m: m.influences.elastic, lambda m: m.influences.reliefs(m.facets.simple)):
        wanted = data(expected)
        assert np.abs(data(model) - wanted).max() < share * np.abs(wanted).max()


@pytest.mark.parametrize("name", ["bridge25", "steel_frame", "building_deck"])
def test_the_data_of_a_large_model_take_one_step_and_equal_the_solvers(name, monkeypatch):
    study = load_study(EXAMPLES / f"{name}.toml")
    opened, loads_only = fetched(study, ())
    members = range(len(opened.member_ids))
    solved, _ = fetched(study, members)
    monkeypatch.setattr(influences, "MANY_FORCES", 0)
    model, tally = fetched(study, members[:9], members[:12], members)
    assert tally.launches == loads_only.launches
    assert tally.solves <= loads_only.solves + 2
    assert_alike(model, solved, 1e-4)


@pytest.mark.parametrize("first", [(), range(392)])
def test_theory_gives_way_to_a_solver_that_differs_from_it(first, tmp_path, monkeypatch):
    solved, _ = fetched(stiffer_chords(tmp_path), range(392))
    monkeypatch.setattr(influences, "MANY_FORCES", 0)
    model, _ = fetched(stiffer_chords(tmp_path), first, range(392))
    assert_alike(model, solved, 1e-6)


def test_a_request_in_parts_gives_the_same_data(monkeypatch):
    study = Study(**example("steel_frame"))
    members = range(len(study.structure.members))
    whole, _ = fetched(study, members)
    monkeypatch.setattr(steps, "FORCES_AT_ONCE", 7 * whole.size)
    parts, tally = fetched(study, members)
    assert tally.launches > 2
    assert_alike(parts, whole, 1e-6)


def test_a_large_mechanism_is_confirmed_by_one_linear_step(monkeypatch):
    study = roof()
    with open_solver(study.solver, "", None, None) as solver:
        model = Problem(Inputs.of(study), solver).linear
        x = model.space.to_physical(np.random.default_rng(0).normal(size=(1, model.space.size)))
        model.prepare([failure.facet for failure in model.plastic_limits(x)[0].failures])
        before = solver.tally.solves
        assert model.disagreements(x) == pytest.approx([0], abs=1e-4)
        assert (solver.tally.launches, solver.tally.solves - before) == (2, 1)
        monkeypatch.setattr(model.influences, "elastic", 1.1 * model.influences.elastic)
        assert abs(model.disagreements(x)[0]) > 0.005


@pytest.mark.parametrize("least", [1e-2, 1e-5, 3e-7, 1e-12])
def test_statics_keeps_its_precision_up_to_a_mechanism(least):
    rng = np.random.default_rng(0)
    left, _, right = np.linalg.svd(rng.normal(size=(8, 12)), full_matrices=False)
    matrix = left * np.r_[np.ones(7), least] @ right
    statics = Statics(sparse.csr_array(matrix), sparse.eye_array(8, format="csr"))
    if least < 1e-8:
        assert abs(statics.free_motion() @ left[:, -1]) == pytest.approx(1)
        return
    assert statics.free_motion() is None
    assert np.abs(statics.self_stresses(np.arange(12)) @ matrix.T).max() < 1e-9
    if least > 1e-6:
        free = null_space(matrix)
        assert statics.self_stresses(np.arange(12)) == pytest.approx(free @ free.T, abs=1e-9)
