"""What the terminal, the files and the page make of a result, which is given and not computed."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest
from rich.console import Console
from scipy.spatial.transform import Rotation

from orchestrator.estimates import DesignPoint, System
from orchestrator.report.files import read_result, write_result
from orchestrator.report.page import report_page
from orchestrator.report.terminal import solution_summary, summary
from orchestrator.report.view import view_of
from orchestrator.report.words import describe
from orchestrator.results import Solution, SolverInfo
from tests.support.drawings import canopy, lattice, mode, result_with

WORDS = "brace 9 buckles; hinge in beam 5 at 0.46 of its span"


def printed(renderable):
    console = Console(width=80, color_system=None)
    with console.capture() as capture:
        console.print(renderable)
    return capture.get()


def described():
    drawing = canopy(motions=[{"nodes": [0] * 24, "kinks": [[5, 0.46, 0, 0, -100]]}])
    modes = [mode([-109, 205], positions=(0.5, 0.46), description=WORDS), mode([1], 0.1)]
    return result_with(drawing, modes, method_reason="too many states")


def test_every_view_gives_the_words_and_the_reason_for_the_method(tmp_path):
    result = described()
    write_result(result, tmp_path)
    rows = list(csv.reader((tmp_path / "modes.csv").read_text().splitlines()))
    assert [row[-1] for row in rows] == ["description", WORDS, ""]
    assert WORDS in result._repr_html_()
    for view in (printed(summary(result)), report_page(result)):
        assert WORDS in view
        assert "too many states" in view


def test_added_fields_survive_the_file_and_are_absent_if_empty(tmp_path):
    write_result(described(), tmp_path)
    assert read_result(tmp_path) == described()
    first, second = json.loads((tmp_path / "result.json").read_text())["modes"]
    assert first.keys() - second.keys() == {"positions", "description"}


@pytest.mark.parametrize("target", [2.0, 4.0])
def test_no_target_is_judged_without_convergence(target):
    result = replace(described(), target_beta=target, system=System(1e-3, 3.09, 0.01))
    for converged in (True, False):
        outcome = replace(result, converged=converged)
        for view in (printed(summary(outcome)), report_page(outcome)):
            assert (" met.</p>" in view or " met.\n" in view) == converged


def test_a_lower_bound_does_not_meet_a_target_that_the_missing_share_could_break():
    # Beta 3 allows 1.35e-3, and the listed modes are 1e-3 of it.
    result = replace(described(), target_beta=3.0, details={"lower_bound": True})
    for coverage, words in ((0.95, "is met"), (0.7, "within the uncertainty")):
        system = System(1e-3, 3.09, 0.01, coverage=coverage)
        assert words in printed(summary(replace(result, system=system)))


def test_a_solution_says_how_it_was_found_and_whether_it_converged():
    solution = Solution(
        title="",
        solver=SolverInfo(None, None, None),
        limit_load_factor=1.5,
        sequence=(-109, 205),
        members=(),
        nodes=(),
        limit_states={},
        description=WORDS,
        analysis="event by event",
    )
    text = printed(solution_summary(solution))
    assert (WORDS in text, "event by event" in text, "CONVERGED" in text) == (True, True, False)
    assert "1.5  NOT CONVERGED" in printed(solution_summary(replace(solution, converged=False)))


def test_long_tables_are_cut_aloud_and_the_file_keeps_all(tmp_path):
    names = [f"v{k}" for k in range(500)]
    variable = {
        "distribution": "normal",
        "mean": 1,
        "std": 1,
        "parameters": {},
        "per_member": False,
    }
    alphas = dict.fromkeys(names, 0.01) | {"v444": -0.9}
    point = DesignPoint("g", 3.0, dict.fromkeys(names, 1.0), alphas)
    inputs = {"failure_kind": "limit states", "variables": dict.fromkeys(names, variable)}
    result = result_with(lattice(6), [], members=(), inputs=inputs, design_points=(point,))
    write_result(result, tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "The first 40 of 500 variables" in page
    assert "<td>v444<" in page
    assert "<td>v443<" not in page
    assert "v444 = 1" in " ".join(printed(summary(result)).split())
    text = (tmp_path / "result.json").read_text(encoding="utf-8")
    assert json.loads(text) == result.to_dict()
    assert '"ends": [[1, 37], [1, 7], ' in text


def test_many_long_modes_keep_the_summary_and_the_page_small():
    rng, ids = np.random.default_rng(0), tuple(range(1, 73))
    small = canopy()
    per_member = ("ends", "bars", "buckles", "brittle", "round", "sections", "pinned", "span_loads")
    drawing = canopy(
        member_ids=ids,
        site_base=1000,
        motions=[{"nodes": rng.integers(-99, 99, 96).tolist(), "kinks": []} for _ in range(200)],
        **{name: (getattr(small, name) * 7)[:72] for name in per_member},
    )
    sites = [base + k for base in range(0, 6000, 1000) for k in ids]
    sequences = [
        (rng.choice(sites, 60, replace=False) * rng.choice([-1, 1], 60)).tolist()
        for _ in range(200)
    ]
    modes = [mode(s, positions=(1 / 3,) * 60, description=describe(s, drawing)) for s in sequences]
    result = result_with(drawing, modes, members=())
    assert max(len(mode.description) for mode in modes) < 400
    assert len(printed(summary(result)).splitlines()) < 50
    assert len(report_page(result).encode()) < 500_000


@pytest.mark.parametrize("up", [[0, 0, 1], [0, 1, 0], [-1, 0, 0], [0.6, 0, 0.8]])
def test_a_space_frame_stands_upright_and_is_not_mirrored(up):
    view = view_of(canopy(up=up))
    assert not view.flat
    assert view.up == pytest.approx(up)
    assert np.linalg.det([view.across, view.away, view.up]) == pytest.approx(1)


@pytest.mark.parametrize("turn", [[0, 0, 0], [90, 0, 0], [90, 0, 90], [20, 50, 70]])
def test_a_plane_frame_is_seen_face_on_unless_loaded_out_of_its_plane(turn):
    rotation = Rotation.from_euler("xyz", turn, degrees=True)
    across, up, normal = rotation.apply(np.eye(3))
    points = rotation.apply([[k % 4, k // 4, 5] for k in range(8)]).tolist()
    plane = canopy(coordinates=points, up=up, loads=[[*across, 0]] * 8, span_loads=None)
    view = view_of(plane)
    assert view.flat
    assert (abs(view.away @ normal), view.up @ up) == pytest.approx((1, 1))
    assert not view_of(replace(plane, span_loads=[normal] * 11)).flat


def test_holds_that_only_keep_a_frame_in_its_plane_are_no_supports():
    plane = canopy(coordinates=[[k % 4, 0, k // 4] for k in range(8)])
    assert view_of(plane).restraints == ["ux", "uz", "roty"]


def test_a_saved_result_that_states_no_error_judges_no_target():
    result = replace(described(), target_beta=2.0, method="form", system=System(1e-3, 3.09))
    assert "form does not measure its own error" in " ".join(printed(summary(result)).split())
