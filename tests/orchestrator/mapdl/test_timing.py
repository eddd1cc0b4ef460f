"""The counts behind the estimate of MAPDL's time, against what the stand-in really executes."""

import shutil
from collections import Counter

import pytest

from fake_mapdl.commands.table import COMMANDS
from orchestrator import load_study, run, solve
from orchestrator.checking import check
from orchestrator.mapdl import timing
from tests.support.servers import private_sockets
from tests.support.studies import EXAMPLES


@pytest.fixture
def executed(monkeypatch):
    counts = Counter()
    for key in ("/CLE", "SOLV"):

        def counted(session, fields, key=key, handler=COMMANDS[key].run):
            counts[key] += 1
            handler(session, fields)

        monkeypatch.setitem(COMMANDS, key, COMMANDS[key]._replace(run=counted))
    return counts


def by_the_manual(starts, clears, steps, elements):
    return 8 * starts + 0.4 * clears + 0.1 * steps + 1e-4 * elements * (clears + steps)


@pytest.mark.parametrize(
    ("name", "method", "elements"), [("sixbar", "unzip", 6), ("truss23", "form", 23)]
)
def test_the_estimate_is_that_of_the_commands_executed(executed, name, method, elements):
    cost = run(load_study(EXAMPLES / f"{name}.toml"), method=method).cost
    assert cost.clears == executed["/CLE"]
    expected = by_the_manual(cost.launches, executed["/CLE"], executed["SOLV"], elements)
    assert cost.mapdl_seconds == pytest.approx(expected, abs=0.06)


@pytest.mark.parametrize("start", ["", "/PREP7\nET,1,LINK180\nN,1\nFINISH\n"])
def test_the_clears_of_a_users_deck_count_in_each_run_of_it(executed, tmp_path, start):
    deck = (EXAMPLES / "sixbar.inp").read_text(encoding="utf-8")
    (tmp_path / "sixbar.inp").write_text(start + deck, encoding="utf-8")
    cost = solve(load_study(shutil.copy(EXAMPLES / "sixbar_deck.toml", tmp_path))).cost
    assert cost.clears == executed["/CLE"]


def test_a_nonlinear_analysis_counts_its_steps(executed, monkeypatch):
    for constant in ("START_SECONDS", "CLEAR_SECONDS", "ELEMENT_SECONDS"):
        monkeypatch.setattr(timing, constant, 0)
    cost = solve(load_study(EXAMPLES / "bridge25.toml")).cost
    assert executed["SOLV"] > 2 * cost.solves
    assert 0.5 < cost.mapdl_seconds / timing.SOLVE_SECONDS / executed["SOLV"] < 2


def test_a_server_starts_once_and_is_cleared_around_each_deck():
    study = load_study(EXAMPLES / "truss23.toml")
    batch = run(study, method="form").cost
    with private_sockets():
        served = run(study, method="form", backend="grpc", executable="fake-mapdl").cost
    assert served.launches == batch.launches > 2
    assert served.clears == batch.clears + 3 * batch.launches
    expected = by_the_manual(1, served.clears, served.solves, 23)
    assert served.mapdl_seconds == pytest.approx(expected, abs=0.06)


def test_what_the_store_holds_costs_nothing(tmp_path):
    study = load_study(EXAMPLES / "truss23.toml")
    _, again = (run(study, method="form", out=tmp_path).cost for _ in range(2))
    assert (again.clears, again.mapdl_seconds) == (0, 0)


def test_check_spares_a_server_the_starts(tmp_path):
    text = (EXAMPLES / "truss23.toml").read_text(encoding="utf-8")
    shortest = []
    for backend in ("batch", "grpc"):
        (tmp_path / "study.toml").write_text(f'{text}\n[solver]\nbackend = "{backend}"\n', "utf-8")
        lines = check(load_study(tmp_path / "study.toml"), "form", tmp_path)
        shortest += [float(line.split()[3]) for line in lines if line.startswith("On MAPDL")]
    assert shortest[0] - shortest[1] == pytest.approx(2 * 8 - 9 * 0.4, abs=1)
