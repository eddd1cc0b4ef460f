"""What a run says while it works."""

import io
import re
import threading

import pytest
from rich.console import Console

from orchestrator import load_study, progress, run
from orchestrator.progress import Reporter, duration, samples_needed
from orchestrator.report import status
from tests.support.studies import EXAMPLES


class Listener:
    def __init__(self):
        self.now, self.lines = 0.0, []
        self.reporter = Reporter(self.lines.append, lambda: self.now)


def test_the_time_left_follows_from_the_error_and_the_pace():
    run = Listener()
    run.reporter.stage("sampling", None, None)
    run.now = 100  # Whatever went before the first estimate tells nothing of the pace.
    run.reporter.estimate("pf", 1000, samples_needed(0.08, 0.02, 1000, 1e6))
    assert run.lines[-1] == "sampling | pf"
    run.now = 106
    run.reporter.estimate("pf", 4000, samples_needed(0.04, 0.02, 4000, 1e6))
    assert run.lines[-1] == "sampling, about 24 s left | pf"
    run.now = 108
    run.reporter.estimate("pf", 5000, samples_needed(0.04, 0.02, 5000, 7000))
    assert run.lines[-1] == "sampling, about 4 s left | pf"
    run.reporter.stage("checking", None, None)
    assert run.lines[-1] == "checking | pf"


@pytest.mark.parametrize("cov", [None, 0.0, 0.7, float("inf"), float("nan")])
def test_no_time_is_told_from_an_unknown_error(cov):
    assert samples_needed(cov, 0.02, 1000, 1e6) is None


def test_counted_steps_and_a_long_request_tell_their_own_time():
    run = Listener()
    for run.now, done in ((0, 0), (60, 10)):
        run.reporter.stage("members", done, 40)
    assert run.lines[-1] == "members 10 of 40, about 3 min left"
    run.reporter.stage("reading", None, None)
    for run.now, done in ((70, 0), (80, 500)):
        run.reporter.solving(done, 2000)
    run.reporter.solver_work("1 launch")
    assert run.lines[-1] == "reading | solving 500 of 2,000 cases, about 30 s left | 1 launch"


def test_lines_of_one_stage_are_throttled():
    run = Listener()
    for step in range(1000):
        run.now = step / 1000
        run.reporter.stage("sampling", step, None)
    assert len(run.lines) == 4


def test_durations_have_two_digits():
    seconds = (4, 61, 100, 1234, 9000, 5e5)
    assert list(map(duration, seconds)) == ["4 s", "61 s", "1.7 min", "21 min", "2.5 h", "140 h"]


@pytest.mark.parametrize(
    ("name", "method"),
    [
        *(("cubic", method) for method in ("mc", "subset", "importance", "robust", "hdm")),
        *(("cubic", method) for method in ("form", "sorm", "rsm", "imprsm", "active")),
        ("sixbar", "mrs"),
    ],
)
def test_every_method_tells_an_estimate_near_its_result(name, method, monkeypatch):
    monkeypatch.setattr(progress, "PAUSE", 0)
    lines = []
    result = run(load_study(EXAMPLES / f"{name}.toml"), method=method, progress=lines.append)
    assert lines[-1].startswith(f"{method}: writing the results | beta {result.system.beta:.2f}")
    *_, running, _ = (line for line in lines if not re.search("rating|writing", line))
    told = float(re.search(r"beta (\S+),", running)[1])
    # SORM runs on the index of FORM, which is 0.35 lower here.
    assert told == pytest.approx(result.system.beta, abs=0.4)


def test_listening_changes_no_result_and_ends_with_the_run():
    study, lines = load_study(EXAMPLES / "sixbar_deck.toml"), []
    heard = run(study, method="unzip", progress=lines.append)
    count = len(lines)
    assert run(study, method="unzip").system == heard.system
    assert len(lines) == count
    assert any("reading the deck" in line for line in lines)
    assert lines[-1].endswith(f"{heard.cost.launches} launches, {heard.cost.solves} solves")


def test_a_log_gets_nothing_from_a_short_run_and_plain_lines_from_a_long_one(monkeypatch):
    class Log(io.StringIO):
        def flush(self):
            if "sampling" in self.getvalue():
                written.set()

    written, log = threading.Event(), Log()
    with status.showing_progress(Console(file=log)) as tell:
        tell("sampling")
    assert log.getvalue() == ""
    monkeypatch.setattr(status, "FIRST_LOGGED", 0.01)
    with status.showing_progress(Console(file=log)) as tell:
        tell("sampling")
        assert written.wait(60)
    assert log.getvalue().endswith(" sampling\n")
    assert "\x1b" not in log.getvalue()
