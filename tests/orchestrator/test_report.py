import csv
import json
import os
import re
import shutil
from dataclasses import replace
from functools import cache
from pathlib import Path

import jsonschema
import numpy as np
import pytest
from typer.testing import CliRunner

from orchestrator import Study, run
from orchestrator.cli import app
from orchestrator.estimates import MemberIndex
from orchestrator.report.files import read_result
from orchestrator.report.page import report_page
from tests.support.drawings import canopy, lattice, mode, result_with
from tests.support.studies import EXAMPLES, example

HOSTILE = "<img src=x onerror=alert(1)></script> & <b>=1+1</b>"
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")


def invoke(*arguments):
    return CliRunner().invoke(app, [str(argument) for argument in arguments])


@cache
def result_of(name, method="influence"):
    analysis = {"target_cov": 0.03, "target_beta": 3.8}
    return run(Study(**example(name) | {"title": HOSTILE}, analysis=analysis), method=method)


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        assert not os.environ.get("REQUIRE_BROWSER"), "Chromium is not installed"
        pytest.skip("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    flags = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=flags)


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a result's report, which may neither complain nor reach for the network."""
    page, problems = browser.new_context(offline=True).new_page(), []
    page.on("console", lambda message: problems.append(message.text))
    page.on("pageerror", problems.append)
    page.on(
        "request", lambda request: request.url.startswith("http") and problems.append(request.url)
    )

    def open_report(result):
        (tmp_path / "report.html").write_text(report_page(result), encoding="utf-8")
        page.goto((tmp_path / "report.html").as_uri())
        return page

    yield open_report
    assert problems == []


@pytest.mark.parametrize("name", ["bridge25", "tower25", "portal"])
def test_picking_a_mode_changes_the_drawing(opened, name):
    result = result_of(name)
    page = opened(result)
    assert page.inner_text("h1") == page.title() == HOSTILE
    before = page.inner_html("#drawing")
    page.click("#modes tbody tr")
    leading = max(result.modes, key=lambda mode: mode.share)
    assert page.locator("#drawing .step").count() == len(leading.sequence)
    assert page.locator("#drawing [stroke-dasharray]").count() > 0
    page.click("#modes tbody tr")
    assert page.inner_html("#drawing") == before
    page.drag_and_drop("#drawing", "#drawing", target_position={"x": 30, "y": 30})
    assert (page.inner_html("#drawing") != before) == (name == "tower25")


def centre(page, selector):
    box = page.locator(f"#drawing {selector}").evaluate(
        "element => { const { x, y, width, height } = element.getBBox(); "
        "return [x + width / 2, y + height / 2]; }"
    )
    return np.array(box)


def member_ends(page, member):
    line = page.locator("#drawing .member", has_text=re.compile(f"^Member {member},"))
    return np.array([point.split(",") for point in line.get_attribute("points").split()], float)


def test_a_space_frame_shows_each_kind_of_failure_in_its_place(opened):
    sequence = (-109, 110, 111, -103, 306, 1, -402, 205)
    leading = mode(sequence, 0.7, positions=(0.5,) * 5 + (0, 1, 0.25), description=HOSTILE)
    # The report puts the second mode first, and its motion must go with it.
    motions = [None, {"nodes": [0] * 24, "kinks": [[5, 0.25, 0, 0, -100]]}]
    page = opened(result_with(canopy(motions=motions), [mode([207], 0.1), leading]))

    def count(*classes):
        return [page.locator(f"#drawing .{name}").count() for name in classes]

    assert count("member", "pin-ended", "pin", "support", "spring", "span-load") == [
        11,
        3,
        1,
        3,
        1,
        2,
    ]
    page.click("#modes tbody tr")
    assert count("bow", "solid", "gap", "hollow", "coil", "motion", "step") == [1] * 6 + [8]
    assert page.locator("#drawing .bow").text_content() == "1. brace 9 buckles"
    assert page.inner_text("#caption") == f"Mode 1: {HOSTILE}"
    for words in ("buckles", "yields in torsion", "minor-axis hinge", "pinned end", "spring"):
        assert words in page.inner_text("#legend")
    assert page.locator("#steps li").last.text_content() == (
        "hinge in the span of beam 5, at 0.25 (205)"
    )

    foot, head = member_ends(page, 1)
    assert head[0] == pytest.approx(foot[0])
    assert foot[1] > centre(page, "[data-site='1']")[1] > (foot + head)[1] / 2
    assert head[1] < centre(page, "[data-site='-402']")[1] < (foot + head)[1] / 2
    start, end = member_ends(page, 5)
    hinge = centre(page, "[data-site='205'] circle")
    assert hinge == pytest.approx(0.75 * start + 0.25 * end, abs=0.1)
    kink = page.get_attribute("#drawing .motion", "points").split()[1].split(",")
    assert float(kink[0]) == pytest.approx(hinge[0], abs=0.1)
    assert float(kink[1]) > hinge[1] + 10

    page.click("#modes tbody tr:nth-child(2)")
    middle = member_ends(page, 7).mean(axis=0)
    assert centre(page, "[data-site='207'] circle") == pytest.approx(middle, abs=0.1)
    assert count("motion") == [0]
    page.click("[data-view=plan]")
    assert np.ptp(member_ends(page, 1), axis=0) == pytest.approx([0, 0], abs=1e-6)


def test_thousands_of_members_take_few_marks_and_each_can_be_pointed_at(opened):
    drawing = lattice(16)
    count, nodes = len(drawing.member_ids), len(drawing.node_ids)
    members = tuple(MemberIndex(k, 2.0 if k == 777 else 9.0, k) for k in drawing.member_ids)
    motion = {"nodes": [0, 0, 100] + [0] * 3 * (nodes - 1), "kinks": []}
    result = result_with(
        replace(drawing, motions=[motion]), [mode(range(-300, 0))], members=members
    )
    page = opened(result)

    def segments(selector=""):
        paths = page.locator(f"#drawing .members path{selector}").all()
        return [part for path in paths for part in path.get_attribute("d").split("M")[1:]]

    assert len(segments()) == count > 10_000
    assert page.locator("#drawing > *").count() < 100
    assert "only some are drawn" in page.inner_text("#legend")
    (weakest,) = segments("[stroke='#b3261e']")
    middle = np.array(re.split("[ L]", weakest), float).reshape(2, 2).mean(axis=0)
    box = page.locator("#drawing").bounding_box()
    corner, scale = np.array([box["x"], box["y"]]), box["width"] / 1000
    event = dict(zip(("clientX", "clientY"), (corner + scale * middle).tolist(), strict=True))
    page.dispatch_event("#drawing .members", "pointermove", event)
    assert page.text_content("#drawing .members title") == "Member 777, β = 2.00"

    page.click("#modes tbody tr")
    assert page.locator("#drawing .hollow").count() == 300
    assert len(segments(":not([stroke='#b9c2cb'])")) == 3  # Those at the one node that moves.
    assert page.locator("#steps li").last.text_content() == "bar 1 yields in compression (-1)"
    assert page.locator(".tree li").count() == 1


def test_a_space_frame_is_drawn_and_described_from_its_study(opened):
    # A bent cantilever: the arm is stout and short, so the foot of the post must give way.
    study = Study(
        variables={"P": {"distribution": "normal", "mean": 4e3, "cov": 0.2}},
        sections={
            name: {"shape": "rod", "diameter": size, "modulus": 2e11, "strength": 3e8}
            for name, size in (("post", 0.08), ("arm", 0.2))
        },
        structure={
            "kind": "frame",
            "nodes": [
                {"id": 1, "x": 0, "y": 0, "z": 0, "fix": "ux uy uz rotx roty rotz"},
                {"id": 2, "x": 0, "y": 0, "z": 4},
                {"id": 3, "x": 0, "y": 0.5, "z": 4},
            ],
            "members": [
                {"id": 1, "start": 1, "end": 2, "section": "post"},
                {"id": 2, "start": 2, "end": 3, "section": "arm"},
            ],
            "loads": [{"node": 3, "fx": "P"}],
        },
        analysis={"target_cov": 0.05},
    )
    page = opened(run(study, method="influence"))
    page.click("#modes tbody tr")
    assert page.inner_text("#caption") == "Mode 1: hinge at the foot of post 1"
    foot, head = member_ends(page, 1)
    line = page.locator("#drawing .motion").first.get_attribute("points")
    moved_foot, moved_head = np.array([point.split(",") for point in line.split()], float)
    assert moved_foot == pytest.approx(foot)
    assert moved_head[0] > head[0] + 20


def test_a_released_result_still_shows_its_mechanism(opened):
    result = read_result(Path(__file__).parents[1] / "formats" / "1")
    assert result.structure.motions is None
    page = opened(result)
    page.click("#modes tbody tr")
    assert page.locator("#drawing .motion").count() > 0


def test_the_answer_comes_first_and_text_stays_text():
    result = result_of("bridge25")
    page = report_page(result)
    answer = page[page.index("<h1>") : page.index("<h2>")]
    for words in (f"{result.system.beta:.3f}", "3.8 is NOT met", "not ANSYS", "&lt;img"):
        assert words in answer
    assert "<img" not in page + result._repr_html_()
    assert not re.search("https?:", page)
    assert "-3 → 9" in result._repr_html_()


@pytest.mark.parametrize(
    ("name", "method", "heading"),
    [
        ("sixbar", "unzip", "Ditlevsen bounds"),
        ("sixbar", "mrs", "d-r plot"),
        ("truss23", "form", "Design point of sag"),
        ("parallel4", "mc", "Convergence"),
    ],
)
def test_report_draws_the_same_page_from_saved_results(tmp_path, name, method, heading):
    invoke("run", EXAMPLES / f"{name}.toml", "--method", method, "--out", tmp_path)
    first = (tmp_path / "report.html").read_text(encoding="utf-8")
    (tmp_path / "report.html").unlink()
    assert invoke("report", tmp_path).exit_code == 0
    assert (tmp_path / "report.html").read_text(encoding="utf-8") == first
    assert heading in first


def test_csv_files_hold_the_result_and_no_formula(tmp_path):
    result = run(
        Study(**example("bridge25_brittle"), analysis={"target_cov": 0.05}),
        method="influence",
        out=tmp_path,
    )
    modes, members = (
        list(csv.DictReader((tmp_path / name).read_text().splitlines()))
        for name in ("modes.csv", "members.csv")
    )
    assert [tuple(json.loads(row["sequence"])) for row in modes] == [
        m.sequence for m in result.modes
    ]
    assert (int(members[0]["id"]), float(members[0]["beta"])) == (3, result.members[0].beta)


@pytest.mark.parametrize("content", ["", "[]", '{"format": 2}', '{"format": 1}'])
def test_report_refuses_what_is_not_a_result(tmp_path, content):
    (tmp_path / "result.json").write_text(content)
    outcome = invoke("report", tmp_path)
    assert (outcome.exit_code, "result.json" in outcome.output) == (2, True)


@pytest.mark.parametrize(
    ("name", "method"),
    [
        ("bridge25", "unzip"),
        ("sixbar_deck", "influence"),
        ("bridge25", "mc"),
        ("star_dome", "corrected"),
        ("truss23", "form"),
        ("truss23", "imprsm"),
    ],
)
def test_check_draws_the_structure_and_brackets_the_cost(tmp_path, name, method):
    study = EXAMPLES / f"{name}.toml"
    outcome = invoke("check", study, "--method", method, "--out", tmp_path)
    low, high, few, many = map(
        int, re.search(r"(\d+) to (\d+) launches and (\d+) to (\d+)", outcome.output).groups()
    )
    assert 'id="drawing"' in (tmp_path / "check.html").read_text(encoding="utf-8")
    invoke("run", study, "--method", method, "--out", tmp_path)
    cost = json.loads((tmp_path / "result.json").read_text())["cost"]
    assert low <= cost["launches"] <= high
    assert few <= cost["solves"] <= many
    least, most = map(int, re.search(r"(\d+) to (\d+) clears", outcome.output).groups())
    assert least <= cost["clears"] <= most
    times = re.search(r"On MAPDL: roughly (\S+) (\w+) to (\S+) (\w+), an est", outcome.output)
    shortest, longest = (float(times[k]) * {"s": 1, "min": 60}[times[k + 1]] for k in (1, 3))
    assert shortest <= cost["mapdl_seconds"] <= longest


def test_the_schema_accepts_every_example_and_no_misspelling(tmp_path):
    validator = jsonschema.Draft202012Validator(json.loads(invoke("schema").output))
    assert invoke("examples", tmp_path).exit_code == 0
    names = [path.stem for path in tmp_path.glob("*.toml")]
    assert "bridge25" in names
    assert [name for name in names if not validator.is_valid(example(name))] == []
    assert not validator.is_valid(example("sixbar") | {"analysis": {"sede": 1}})
    (tmp_path / "sixbar.toml").write_text("mine")
    assert invoke("examples", tmp_path).exit_code == 2
