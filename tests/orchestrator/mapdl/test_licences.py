"""Collapse without EKILL, and what happens where a licence lacks what a deck uses."""

import math
import re
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from orchestrator import SolverError, Study, StudyError, load_study, render, run, solve
from orchestrator.connection import open_solver
from orchestrator.mapdl.backends.standin import StandInBackend
from orchestrator.mapdl.decks import SHIPPED_TEMPLATES
from orchestrator.methods.settings import Settings
from orchestrator.models.problem import Inputs, Problem
from orchestrator.study.schema import SolverOptions
from tests.support.servers import private_sockets, running_server
from tests.support.studies import (
    EXAMPLES,
    REFERENCE,
    ROOT,
    example,
    normal,
    parallel_bars,
    random_truss,
    with_brittle,
)

RELEASED = ROOT / "tests" / "formats" / "1" / "templates"


def bundle(strengths, behaviours):
    """Bars of equal stiffness side by side under a unit load: b is brittle and d ductile."""
    tables = parallel_bars(len(strengths), normal(1, 0.1), normal(1, 0.1))
    for section, strength, letter in zip(
        tables["sections"].values(), strengths, behaviours, strict=True
    ):
        behaviour = {"b": "brittle", "d": "ductile"}[letter]
        section |= {"modulus": 1e4, "strength": strength, "behaviour": behaviour}
    del tables["variables"]["sy"]
    return Study(**tables)


# Daniels (1945): the k-th weakest of n bars breaks under (n - k + 1) times its strength.
BRITTLE = bundle((11, 2, 7), "bbb"), 14, (2, 3, 1)
MIXED = bundle((5, 5.5, 9, 12), "bbdd"), 21, (1, 2, 3, 4)
each_bundle = pytest.mark.parametrize(
    ("study", "factor", "sequence"), [BRITTLE, MIXED], ids=["brittle", "mixed"]
)


def tied_cantilever():
    """It collapses at P = Mp/2 + A sy, so beta is 2000 over the root of 2 × 400² + 600²."""
    beam = {"area": 2.5e-3, "modulus": 2e11, "inertia": 5e-7, "plastic_moment": "Mp"}
    nodes = (1, 0, 0, "ux uy rotz"), (2, 2, 0, ""), (3, 2, 1, "ux uy")
    return Study(
        variables={"P": normal(3e3, 600), "Mp": normal(5e3, 800), "sy": normal(2.5e8, 4e7)},
        sections={"beam": beam, "tie": {"area": 1e-5, "modulus": 2e11, "strength": "sy"}},
        structure={
            "kind": "frame",
            "nodes": [{"id": k, "x": x, "y": y, "fix": fix} for k, x, y, fix in nodes],
            "members": [
                {"id": 1, "start": 1, "end": 2, "section": "beam"},
                {"id": 2, "start": 2, "end": 3, "section": "tie", "type": "bar"},
            ],
            "loads": [{"node": 2, "fy": "-P"}],
        },
    )


def decks(folder):
    return "".join(path.read_text("utf-8") for path in sorted(folder.glob("decks/*/deck.inp")))


@pytest.fixture
def premium_by_default(mocker):
    """A site whose MAPDL takes Premium without being told."""
    mocker.patch(
        "orchestrator.connection._backend", lambda *_, **__: StandInBackend(licence="mech_2")
    )


@each_bundle
@pytest.mark.parametrize("options", [{"licence": "mech_1"}, {"ekill": False}], ids=str)
def test_bars_break_in_the_solver_without_ekill(tmp_path, study, factor, sequence, options):
    solution = solve(study, out=tmp_path, **options)
    assert (solution.limit_load_factor, solution.sequence) == (approx(factor, rel=1e-3), sequence)
    assert not solution.warnings
    assert not re.search("EKILL|EALIVE|ESTIF", decks(tmp_path))


@each_bundle
@pytest.mark.parametrize("templates", [None, RELEASED], ids=["shipped", "released"])
def test_ekill_is_the_default(tmp_path, study, factor, sequence, templates):
    solution = solve(study, out=tmp_path, licence="ansys", templates=templates)
    assert (solution.limit_load_factor, solution.sequence) == (approx(factor, rel=1e-3), sequence)
    assert "EKILL" in decks(tmp_path)


@pytest.mark.parametrize("brittle", [slice(None), slice(None, None, 2)], ids=["all", "half"])
def test_limit_loads_at_random_points_are_the_same_either_way(brittle):
    study, found = Study(**with_brittle(random_truss(3), brittle)), []
    for licence in ("ansys", "mech_2"):
        with open_solver(SolverOptions(licence=licence), "", None, None) as solver:
            model = Problem(Inputs.of(study), solver).collapse(Settings(collapse_model="solver"))
            u = np.random.default_rng(0).normal(size=(6, model.space.size))
            found.append(model.collapses(model.space.to_physical(u)))
    for killed, weakened in zip(*found, strict=True):
        assert weakened.sequence == killed.sequence
        assert weakened.factor == approx(killed.factor, rel=1e-5)


@pytest.mark.parametrize(
    ("study", "beta"),
    [
        (lambda: load_study(EXAMPLES / "sixbar.toml"), REFERENCE["sixbar"]["beta"]),
        (lambda: load_study(EXAMPLES / "sixbar_deck.toml"), REFERENCE["sixbar"]["beta"]),
        (tied_cantilever, 2000 / math.sqrt(2 * 400**2 + 600**2)),
        (
            lambda: load_study(Path(__file__).parents[1] / "frames/inputs/beam_and_link.toml"),
            2000 / math.sqrt(2 * 400**2 + 600**2),
        ),
    ],
    ids=["truss", "truss deck", "frame", "frame deck"],
)
def test_unzipping_under_the_least_licence(tmp_path, study, beta):
    result = run(study(), method="unzip", licence="mech_1", out=tmp_path)
    assert (result.system.beta, result.converged) == (approx(beta, abs=0.015), True)
    assert not result.warnings
    assert min(map(float, re.findall(r"MP,EX,[\w+]+,(\S+)", decks(tmp_path)))) < 1


def test_cracked_bars_are_removed_without_ekill():
    tables = parallel_bars(3, None, {})
    tables["variables"] = {"C": {"distribution": "lognormal", "mean": 2e-8, "cov": 0.5}}
    tables["structure"]["loads"] = [{"node": 2, "fx": 9.0}]
    for section in tables["sections"].values():
        del section["strength"]
    law = {"paris_coefficient": "C", "paris_exponent": 3, "initial_crack": 0.5}
    law |= {"critical_crack": 20, "frequency": 100, "inspection_interval": 50}
    study, found = Study(**tables, failure={"fatigue": law}), []
    for licence in ("ansys", "mech_1"):
        with open_solver(SolverOptions(licence=licence), "", None, None) as solver:
            model = Problem(Inputs.of(study), solver).fatigue(Settings(collapse_model="solver"))
            found += model.collapses(model.space.means[None])
    # The stiffest bar has the largest stress.
    assert found[1].sequence == found[0].sequence == (3, 2, 1)
    assert found[1].factor == approx(found[0].factor, rel=1e-6)


def limit_and_warnings(study, **options):
    with open_solver(SolverOptions(**options), "", None, None) as solver:
        model = Problem(Inputs.of(study), solver).collapse(Settings(collapse_model="solver"))
        (collapse,) = model.collapses(model.space.means[None])
    return collapse.factor, solver.writer.licence.warnings


@each_bundle
def test_a_study_goes_on_when_ekill_is_refused(premium_by_default, study, factor, sequence):
    found, (warning,) = limit_and_warnings(study)
    assert found == approx(factor, rel=1e-3)
    assert "ESTIF is not available" in warning and "--no-ekill" in warning


def test_a_server_that_refuses_ekill(tmp_path):
    with private_sockets(), running_server(tmp_path / "server", "-p", "mech_2") as (_, port):
        found, warnings = limit_and_warnings(MIXED[0], backend="grpc", address=f"127.0.0.1:{port}")
    assert (found, len(warnings)) == (approx(MIXED[1], rel=1e-3), 1)


def test_ekill_that_was_asked_for_is_not_given_up(tmp_path):
    with pytest.raises(SolverError, match=r"(?s)not available in the product.*--no-ekill"):
        solve(BRITTLE[0], licence="mech_2", ekill=True, out=tmp_path)
    assert decks(tmp_path).count("ESTIF") == 1


class IgnoresDeath(StandInBackend):
    """A solver that skips EKILL and EALIVE without a word."""

    def run(self, folder):
        deck = folder / "deck.inp"
        deck.write_text(re.sub("EKILL|EALIVE", "!", deck.read_text("utf-8")), "utf-8")
        return super().run(folder)


@each_bundle
def test_an_ekill_that_is_silently_ignored_is_noticed(mocker, study, factor, sequence):
    mocker.patch("orchestrator.connection._backend", lambda *_, **__: IgnoresDeath())
    found, (warning,) = limit_and_warnings(study)
    assert found == approx(factor, rel=1e-3)
    assert "still carried a force" in warning


@pytest.mark.parametrize(
    ("study", "ekill", "name", "old", "new"),
    [
        # With NLGEOM the stage reports that it converged, as it would after a kill.
        (BRITTLE[0], None, "cascade", "EKILL,worst", "NLGEOM,ON"),
        (MIXED[0], False, "steps", '"MPCHG,%d" | format(block.weak_material)', '"!"'),
    ],
    ids=["cascade", "ramp"],
)
def test_a_template_that_removes_nothing_stops_the_study(tmp_path, study, ekill, name, old, new):
    text = (SHIPPED_TEMPLATES / f"{name}.inp.j2").read_text("utf-8")
    (tmp_path / f"{name}.inp.j2").write_text(text.replace(old, new), "utf-8")
    with pytest.raises(SolverError, match=r"(?s)still carried a force.*your templates"):
        solve(study, ekill=ekill, templates=tmp_path)


def test_released_templates_without_ekill():
    solution = solve(BRITTLE[0], licence="mech_2", templates=RELEASED)
    assert solution.limit_load_factor == approx(BRITTLE[1])
    with pytest.raises(StudyError, match=r"writes ESTIF.*steps\.inp\.j2"):
        solve(MIXED[0], licence="mech_2", templates=RELEASED)


@pytest.mark.parametrize(
    ("name", "section", "entry", "lacking"),
    [
        ("portal", "analysis", {"collapse_model": "solver"}, "COMBIN40"),
        ("sixbar", "structure", {"large_displacements": True}, "ARCLEN"),
    ],
)
def test_what_pro_cannot_do_is_said_before_it_is_tried(tmp_path, name, section, entry, lacking):
    tables = example(name)
    tables[section] = tables.get(section, {}) | entry
    with pytest.raises(StudyError, match=f"licence mech_1: lacks {lacking}.*mech_2"):
        solve(Study(**tables), licence="mech_1", out=tmp_path)
    assert lacking not in decks(tmp_path)


@pytest.mark.parametrize("named", [True, False], ids=["named", "by default"])
def test_superposition_of_a_frame_is_checked_without_combin40(mocker, tmp_path, named):
    mocker.patch(
        "orchestrator.connection._backend", lambda *_, **__: StandInBackend(licence="mech_1")
    )
    study, licence = load_study(EXAMPLES / "portal.toml"), "mech_1" if named else None
    result = run(study, method="influence", licence=licence, out=tmp_path)
    assert result.system.beta == approx(REFERENCE["portal"]["beta"], abs=0.02)
    assert (result.converged, "COMBIN40" in decks(tmp_path)) == (True, not named)
    if not named:
        with pytest.raises(SolverError, match=r"uses COMBIN40.*--licence"):
            limit_and_warnings(study)


def test_a_linear_frame_takes_another_route_under_pro():
    tables = example("portal") | {"solver": {"licence": "mech_1"}}
    solution = solve(Study(**tables))
    factor = REFERENCE["portal"]["limit_load_factor_at_means"]
    assert solution.limit_load_factor == approx(factor, rel=1e-3)
    assert "superposition" in solution.analysis
    assert "COMBIN40" not in render(Study(**tables))
    tables["variables"]["E"] = normal(2e8, 1e7)
    for section in tables["sections"].values():
        section["modulus"] = "E"
    result = run(Study(**tables), method="mrs")
    assert result.system.beta == approx(REFERENCE["portal"]["beta"], abs=0.02)


def test_the_user_is_told_when_ekill_is_given_up(premium_by_default):
    (warning,) = solve(BRITTLE[0]).warnings
    assert "--no-ekill" in warning
