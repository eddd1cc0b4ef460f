import numpy as np
import pytest

from fake_mapdl.language.formats import format_rows

QUESTIONS = "/INQUIRE,,JOBNAME;/STATUS,PROD;*STATUS;/COM,SUM %S%;*MSG,NOTE;noted"
ANSWERS = ("JOBNAME = file", "Products", "PARAMETER STATUS", "SUM 3", "noted")


@pytest.mark.parametrize(
    ("commands", "printed"),
    [("", False), ("/CLEAR,NOSTART", False), ("/GO", True), ("/GOPR", True), ("/GOLIST", False)],
)
def test_only_go_and_gopr_end_nopr(run, commands, printed):
    log = run(f"/NOPR;{commands};S=1+2;{QUESTIONS}").log
    assert [answer in log for answer in ANSWERS] == [printed] * len(ANSWERS)
    assert ("RESUMED" in log) == (commands == "/GOPR")


def test_nopr_spares_parameters_written_lines_and_warnings(run):
    found = run("/NOPR;/INQUIRE,there,EXIST,none,txt;*VWRITE,2;(F3.0);*MSG,WARN;warned")
    assert found["there"] == 0
    assert found.log.startswith(" 2.\n")
    assert "warned" in found.log


@pytest.mark.parametrize(
    ("descriptor", "text"),
    [("A3", "for"), ("A", "force   "), ("A12", "    force   "), ("A32", f"{'force   ':>32}")],
)
def test_text_in_a_field_of_any_width(run, descriptor, text):
    assert run(f"*VWRITE,'force',15000;({descriptor},F12.1)").log == f"{text}     15000.0\n"


@pytest.mark.parametrize("line", ["(2(1X,E18.10E3))", "('{',E11.4E2/E17.9E3)", "(2E10.4E2)"])
def test_long_columns_are_written_as_their_rows_would_be(line):
    rng = np.random.default_rng(0)
    awkward = [0.0, -0.0, 1.0, -1e5, 0.99999999999, 0.12345, -0.000125, 1e-99, 1e150, 9.99995]
    values = [*awkward, *(rng.normal(size=990) * 10.0 ** rng.integers(-30, 30, 990)).tolist()]
    rows = [format_rows(line, [[a], [b]]) for a, b in zip(values, values[::-1], strict=True)]
    assert format_rows(line, [values, values[::-1]]) == "\n".join(rows)
