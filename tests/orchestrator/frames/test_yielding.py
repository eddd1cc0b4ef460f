"""The three analyses of plastic collapse against each other, and the choice of method."""

import numpy as np
import pytest

from orchestrator import Study, StudyError, run, solve
from orchestrator.connection import open_solver
from orchestrator.models.plastic.interior import InteriorProgramme
from orchestrator.models.problem import Inputs, Problem
from tests.support.studies import example, normal

CLAMP = "ux uy uz rotx roty rotz"
SECTIONS = {
    "tube": {"shape": "tube", "diameter": 0.15, "thickness": 0.006},
    "i": {
        "shape": "i",
        "depth": 0.2,
        "width": 0.1,
        "flange_thickness": 0.009,
        "web_thickness": 0.006,
    },
    "independent capacities": {
        "area": 3e-3,
        "inertia": 2e-5,
        "inertia_minor": 5e-6,
        "torsion_constant": 4e-6,
        "plastic_moment": "M",
        "plastic_moment_minor": 2e4,
        "plastic_torque": 1e4,
    },
}


def table(section="tube", **keys):
    """Three clamped legs under a triangle of beams, of which one is loaded."""
    corners = [(0, 0), (4, 0), (1, 3)]
    nodes = [
        {"id": 3 * level + k, "x": x, "y": y, "z": 3 * level, "fix": "" if level else CLAMP}
        for level in (0, 1)
        for k, (x, y) in enumerate(corners, 1)
    ]
    pairs = [(1, 4), (2, 5), (3, 6), (4, 5), (5, 6), (6, 4)]
    variables = {
        "fy": {"distribution": "lognormal", "mean": 3e8, "cov": 0.1, "per_member": True},
        "H": normal(3e4, 1e4),
        "G": normal(1, 0.1),
    }
    return {
        "variables": variables | ({"M": normal(5e4, 5e3)} if "indep" in section else {}),
        "sections": {"s": SECTIONS[section] | {"modulus": 2e11, "strength": "fy", **keys}},
        "structure": {
            "kind": "frame",
            "nodes": nodes,
            "members": [
                {"id": k, "start": a, "end": b, "section": "s"} for k, (a, b) in enumerate(pairs, 1)
            ],
            "loads": [
                {"node": 4, "fx": "H", "fy": "0.4*H"},
                {"node": 6, "fz": "-3e5*G", "permanent": True},
                {"member": 4, "wz": "-2e4*G", "permanent": True},
            ],
        },
    }


@pytest.fixture
def problem_of():
    with open_solver(Study(**table()).solver, "", None, None) as solver:
        yield lambda tables: Problem(Inputs.of(Study(**tables)), solver)


def points(model, count):
    return model.space.to_physical(np.random.default_rng(0).normal(size=(count, model.space.size)))


@pytest.mark.parametrize("section", SECTIONS)
def test_events_and_the_interior_path_reach_the_limit_of_the_simplex_method(problem_of, section):
    problem = problem_of(table(section))
    model, structure = problem.linear, problem.structure
    x, tolerance = points(model, 8), 5e-3 if "indep" in section else 2e-4
    staged = model.growing_factors(x)
    assert [c.factor for c in model.histories(x)] == pytest.approx(staged, rel=2 * tolerance)
    interior = InteriorProgramme(structure.at_means, model.facets)
    for limits, amplitudes, factor in zip(
        structure.limits.usable(x), model.amplitudes(x), staged, strict=True
    ):
        held = amplitudes * structure.loads.permanent
        found = interior.solve(limits, amplitudes - held, held)
        assert found.factor == pytest.approx(factor, rel=tolerance + 1e-3)


def test_the_interior_path_of_a_large_frame_factorises_sparsely(problem_of, monkeypatch):
    problem = problem_of(table())
    structure, model = problem.structure, problem.linear
    point = structure.limits.means, model.amplitudes(model.space.means[None])[0]
    monkeypatch.setattr("orchestrator.models.plastic.assembly.LARGEST_BAND", 0)
    found = InteriorProgramme(structure.at_means, model.facets).solve(*point, 0 * point[1])
    assert found.factor == pytest.approx(
        model.plastic_limits(model.space.means[None])[0].factor, rel=1e-3
    )


def test_screening_changes_no_factor_below_the_ceiling(problem_of):
    model = problem_of(table("i")).linear
    x = points(model, 150)
    exact = model.load_factors(x)
    ceiling = float(np.quantile(exact, 0.2))
    assert model.load_factors(x, ceiling) == pytest.approx(np.minimum(exact, ceiling), rel=1e-4)


def test_a_brittle_frame_fails_between_its_first_break_and_its_plastic_limit(problem_of):
    ductile, brittle = (problem_of(table(behaviour=way)).linear for way in ("ductile", "brittle"))
    x = points(ductile, 10)
    yielding, breaking = ductile.histories(x), brittle.collapses(x)
    for plastic, broken in zip(yielding, breaking, strict=True):
        # The first hinge of the ductile frame may have unloaded, and left its sequence.
        assert broken.onsets[0] <= plastic.onsets[0] + 1e-6
        assert broken.onsets[0] <= broken.factor < plastic.factor


def relieved_beam():
    """A cantilever whose permanent load is relieved by the other."""
    nodes = [{"id": 1, "x": 0, "y": 0, "fix": "ux uy rotz"}, {"id": 2, "x": 2, "y": 0}]
    return {
        "variables": {"G": normal(40, 5), "W": normal(30, 1)},
        "sections": {"s": {"area": 1, "inertia": 1e-4, "modulus": 2e8, "plastic_moment": 100}},
        "structure": {
            "kind": "frame",
            "nodes": nodes,
            "members": [{"id": 1, "start": 1, "end": 2, "section": "s"}],
            "loads": [{"node": 2, "fy": "-G", "permanent": True}, {"node": 2, "fy": "W"}],
        },
    }


@pytest.mark.parametrize("method", [None, "influence", "mc", "subset", "hdm", "selective", "mrs"])
def test_permanent_loads_must_be_carried_before_others_relieve_them(method):
    result = run(Study(**relieved_beam()), method=method)
    assert result.converged
    assert result.system.beta == pytest.approx(2, abs=0.04)


def test_unzip_says_that_it_misses_that_collapse():
    assert not run(Study(**relieved_beam()), method="unzip").converged


def test_a_structure_that_cannot_carry_its_permanent_loads_has_no_factor_left():
    tables = relieved_beam()
    tables["variables"]["G"]["mean"] = 60
    solution = solve(Study(**tables))
    assert solution.limit_load_factor == 0
    assert "permanent loads alone" in solution.warnings[0]


def test_random_geometry_is_analysed_point_by_point():
    tables = relieved_beam()
    tables["variables"] |= {"L": normal(2.375, 0.25), "G": {"distribution": "constant", "mean": 40}}
    tables["structure"]["nodes"][1]["x"] = "L"
    result = run(Study(**tables, analysis={"target_cov": 0.1, "samples": 500}))
    assert (result.method, result.converged) == ("subset", True)
    assert result.system.beta == pytest.approx(0.5, abs=0.15)


def test_a_compression_strength_acts_in_a_beam_that_has_no_other():
    tables = relieved_beam()
    tables["sections"]["s"]["compression_strength"] = 50
    tables["structure"]["loads"] = [{"node": 2, "fx": "-G"}]
    del tables["variables"]["W"]
    result = run(Study(**tables))
    assert (result.converged, result.modes[0].description) == (True, "beam 1 yields in compression")
    assert result.system.beta == pytest.approx(2, abs=0.012)


def test_the_default_says_why_it_unzips():
    result = run(Study(**example("sixbar")))
    assert (result.method, result.method_reason) == (
        "unzip",
        "the structure's degree of redundancy, 1, is low enough to unzip",
    )


def test_a_collapse_criterion_is_refused_for_a_space_frame_in_first_order():
    tables = table() | {"failure": {"max_displacement": 0.1}}
    with pytest.raises(StudyError, match=r"collapse criterion.*beams in space"):
        run(Study(**tables))
