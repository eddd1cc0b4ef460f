from dataclasses import replace

import pytest

from benchmarks import baseline
from benchmarks.command import Outcome, Timing, run_row
from benchmarks.rows import Row, Targets
from benchmarks.targets import misses, verdict

RESULT = {"converged": True, "system": {"beta": 3.02}, "cost": {"launches": 3, "solves": 400}}
MET = Targets(seconds=20, launches=3, solves=400, megabytes=2000)


def _outcome(targets, result=RESULT):
    return Outcome(Row("a", targets=targets), Timing(0, 19.0, 1500.0, ""), result)


@pytest.mark.parametrize(
    ("tighter", "missed"),
    [
        ({"seconds": 18}, "18 s"),
        ({"launches": 2}, "2 launches"),
        ({"solves": 399}, "399 solves"),
        ({"megabytes": 1000}, "1,000 MB"),
        ({"error": 0.01}, "beta within 0.01"),
    ],
)
def test_each_target_can_be_missed(tighter, missed):
    assert verdict(_outcome(MET), 3.0) == "met 20 s, 3 launches, 400 solves, 2,000 MB"
    assert verdict(_outcome(replace(MET, **tighter)), 3.0) == f"**missed** {missed}"


def test_only_a_row_with_targets_must_converge():
    unfinished = {**RESULT, "converged": False}
    assert misses(_outcome(MET, unfinished), 3.0) == ["convergence"]
    assert misses(_outcome(None, unfinished), 2.0) == []


def test_an_unknown_commit_is_not_unpacked(tmp_path):
    assert not baseline.unpack("0" * 40, tmp_path)


def test_the_unpacked_commit_runs_in_place_of_the_installed_product(tmp_path):
    if not baseline.unpack("HEAD", tmp_path):
        pytest.skip("this is no git checkout")
    (tmp_path / "orchestrator" / "__main__.py").write_text("raise SystemExit(42)")
    assert run_row(Row("sixbar"), source=tmp_path).timing.status == 42
