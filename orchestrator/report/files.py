"""The files of the output folder."""

import csv
import io
import json
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from orchestrator.errors import StudyError, prefixed
from orchestrator.estimates import MemberIndex, Mode
from orchestrator.output import OutputError, require_writable, save_files
from orchestrator.report.page import report_page
from orchestrator.results import FORMAT, Result, Solution, plain
from orchestrator.text import decode, read_bytes

RESULT, REPORT, SOLUTION = "result.json", "report.html", "solution.json"
VIEWS = ("modes.csv", "members.csv", REPORT)
"""The files that hold nothing but what result.json does."""
RESULT_FILES = (RESULT, *VIEWS)

_compact = json.JSONEncoder(allow_nan=False).encode


def write_result(result: Result, folder: Path) -> None:
    _save(result, folder, {RESULT: _json(result)} | _views(result))


def write_solution(solution: Solution, folder: Path) -> None:
    _save(solution, folder, {SOLUTION: _json(solution)})


def write_views(result: Result, folder: Path) -> None:
    require_writable(folder, VIEWS)
    save_files(folder, _views(result))


def read_result(folder: Path) -> Result:
    with prefixed(f"{folder / RESULT}: "):
        try:
            content = json.loads(decode(read_bytes(folder / RESULT)))
            if not isinstance(content, dict) or content.get("format") != FORMAT:
                raise StudyError(
                    f"is not a result of format {FORMAT}; upgrade, or run the study again"
                )
            return TypeAdapter(Result).validate_python(content)
        except ValidationError as error:
            place = "at " + ".".join(map(str, error.errors()[0]["loc"]))
        except json.JSONDecodeError as error:
            place = f"in line {error.lineno}"
        except RecursionError:
            place = "throughout"
        raise StudyError(f"is damaged {place}; run the study again")


def _views(result: Result) -> dict[str, str]:
    texts = _csv(Mode, result.modes), _csv(MemberIndex, result.members), report_page(result)
    return dict(zip(VIEWS, texts, strict=True))


def _json(found: Result | Solution) -> str:
    return _laid_out(found.to_dict()) + "\n"


def _laid_out(value: object, indent: str = "") -> str:
    """JSON with a line for each key, and for each record of a list.

    A line for each number would more than double the file of a large structure.
    """
    inner = indent + "  "
    if value and isinstance(value, dict):
        lines = (f"{_compact(str(key))}: {_laid_out(item, inner)}" for key, item in value.items())
        opening, closing = "{}"
    elif value and isinstance(value, list) and isinstance(value[0], dict):
        lines = (_compact(item) for item in value)
        opening, closing = "[]"
    else:
        return _compact(value)
    return f"{opening}\n{inner}" + f",\n{inner}".join(lines) + f"\n{indent}{closing}"


def _save(found: Result | Solution, folder: Path, files: dict[str, str]) -> None:
    try:
        save_files(folder, files)
    except OutputError as error:
        error.unsaved = found
        raise


def _csv(row_type: type[Mode | MemberIndex], rows: Sequence[Mode | MemberIndex]) -> str:
    """Sequences go in brackets: a spreadsheet would take `-3, 9` for a formula."""
    text = io.StringIO()
    writer = csv.writer(text)
    names = [field.name for field in fields(row_type) if field.compare]
    writer.writerow(names)
    for row in rows:
        cells = (getattr(row, name) for name in names)
        writer.writerow(plain(cell) if isinstance(cell, tuple) else cell for cell in cells)
    return text.getvalue()
