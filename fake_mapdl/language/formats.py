"""The format lines of *VWRITE, *MWRITE and *MSG, in Fortran or C style."""

import re
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from fake_mapdl.errors import ApdlError, UnsupportedError
from fake_mapdl.language import descriptors
from fake_mapdl.language.descriptors import Converter
from fake_mapdl.language.expressions import Value, as_number
from fake_mapdl.language.functions import nearest
from fake_mapdl.language.parameters import as_text

MAX_FORMAT = 80
MAX_OUTPUT = 128
MAX_C_VALUES = 8
_MAX_EDITS = 10_000
# From so many rows on, a column is converted sooner as a whole than value by value.
_MANY_ROWS = 150

_TOKEN = re.compile(
    r"""[\s,]*(?:(?P<text>'(?:[^']|'')*'|"[^"]*")|(?P<count>\d*)\s*"""
    r"(?P<code>[()/:XP]|ES|TR|[A-Z])(?:(?<=[A-OQ-WYZ])(?P<width>\d+)"
    r"(?:\.(?P<digits>\d+)(?:E(?P<places>\d))?)?)?)",
    re.IGNORECASE,
)
_C_DESCRIPTOR = re.compile(r"%(?:([/%])|([-0]?\d{0,3})(?:\.(\d{1,2}))?([IGEFCS]))", re.IGNORECASE)
_DATA = ("F", "E", "ES", "D", "G", "A")


class _Edit(NamedTuple):
    code: str
    width: int = 0
    digits: int = 0
    places: int = 0
    text: str = ""


class Layout(NamedTuple):
    """A format laid out for a given number of items."""

    template: str
    converters: tuple[Converter, ...]


def format_rows(line: str, columns: Sequence[Sequence[Value]]) -> str:
    """Write each row of `columns` by the format in `line`, with no final line break."""
    template, converters = _layout(line, len(columns))
    if not converters:
        return "\n".join([template.format()] * (len(columns[0]) if columns else 1))
    if len(columns[0]) >= _MANY_ROWS:
        if text := _by_columns(template, converters, columns):
            return text
        # Numbers of nodes and attributes, and coordinates, repeat many times over.
        converters = tuple(map(cache, converters))
    cells = [map(convert, column) for convert, column in zip(converters, columns, strict=False)]
    return "\n".join(map(template.format, *cells))


def _by_columns(
    template: str, converters: Sequence[Converter], columns: Sequence[Sequence[Value]]
) -> str | None:
    """For numbers under plain E descriptors, which is how large results are written."""
    between = (template.format(*"\0" * len(converters)) + "\n").encode().split(b"\0")
    if len(between) != len(converters) + 1:
        return None
    fixed = [np.tile(np.frombuffer(text, np.uint8), (len(columns[0]), 1)) for text in between]
    parts = fixed[:1]
    for convert, column, after in zip(converters, columns, fixed[1:], strict=True):
        if not (isinstance(convert, descriptors.Exponential) and convert.takes_columns):
            return None
        if (values := np.asarray(column)).dtype != np.float64:
            return None
        parts += [convert.column(values), after]
    return np.hstack(parts).tobytes()[:-1].decode()


def format_message(line: str, values: Sequence[Value]) -> str:
    template, converters = _c_layout(line, len(values))
    return template.format(*(f(value) for f, value in zip(converters, values, strict=False)))


@lru_cache(maxsize=1024)
def _layout(line: str, items: int) -> Layout:
    line = line.strip()
    if line.startswith("("):
        return _fortran_layout(*_parse(line), items)
    if len(line) > MAX_FORMAT:
        raise ApdlError(f"A format holds at most {MAX_FORMAT} characters.")
    return _c_layout(line, items)


def _escaped(text: str) -> str:
    return text.replace("{", "{{").replace("}", "}}")


def _parse(line: str) -> tuple[list[_Edit], int]:
    """The edits with repeats written out, and the index at which a further record resumes."""
    edits: list[_Edit] = []
    groups: list[tuple[int, int]] = []
    position = resume = 0
    while token := _TOKEN.match(line, position):
        position = token.end()
        code, count = (token["code"] or "").upper(), int(token["count"] or 1)
        if len(edits) + count > _MAX_EDITS:
            break
        if quoted := token["text"]:
            edits.append(_Edit("'", text=quoted[1:-1].replace("''", "'")))
        elif code == "(":
            groups.append((len(edits), count))
        elif code == ")":
            start, repeats = groups.pop()
            if not groups:
                if position > MAX_FORMAT:
                    raise ApdlError(f"A format holds at most {MAX_FORMAT} characters.")
                if line[position:].partition("!")[0].strip():
                    break
                return edits, resume
            if len(edits) * repeats > _MAX_EDITS:
                break
            edits[start:] = edits[start:] * repeats
            resume = start
        elif code in ("X", "P"):
            edits.append(_Edit(code, count))
        elif code == "I":
            raise ApdlError("The I descriptor is not allowed in a Fortran format. Use F8.0.")
        elif code in (*_DATA, "/", ":", "T", "TR"):
            if code in _DATA and code != "A" and token["digits"] is None:
                break
            sizes = (int(token[part] or 0) for part in ("width", "digits", "places"))
            width, digits, places = sizes
            edits += [_Edit(code, width or 8 * (code == "A"), digits, places)] * count
        else:
            raise UnsupportedError(f"The descriptor {code} in the format {line}")
    raise ApdlError(f"The format {line} is invalid.")


def _converter(edit: _Edit, scale: int) -> Converter:
    code, width, digits, places, _ = edit
    if scale > 1 or digits > MAX_OUTPUT:
        raise UnsupportedError("A scale factor above 1P, or so many digits,")
    if code == "A":
        return descriptors.characters(width)
    if code == "F":
        return descriptors.fixed(width, digits, scale)
    if code == "G":
        return descriptors.general(width, digits, places, scale)
    return descriptors.Exponential(width, digits, places, 1 if code == "ES" else scale, code[0])


def _fortran_layout(edits: list[_Edit], resume: int, items: int) -> Layout:
    if items and not any(edit.code in _DATA for edit in edits[resume:]):
        raise ApdlError("The format has no descriptor for the items to be written.")
    parts: list[str] = []
    converters: list[Converter] = []
    index = column = written = scale = 0
    while index < len(edits) or len(converters) < items:
        edit = edits[index] if index < len(edits) else _Edit("/")
        index = index + 1 if index < len(edits) else resume
        if edit.code in (*_DATA, ":") and len(converters) == items:
            break
        if edit.code == "/":
            parts.append("\n")
            column = written = 0
        elif edit.code == "P":
            scale = edit.width
        elif edit.code in ("X", "TR", "T"):
            column = edit.width - 1 if edit.code == "T" else column + edit.width
        elif edit.code != ":":
            if column < written:
                raise UnsupportedError("A T descriptor that moves left")
            if column + edit.width + len(edit.text) > MAX_OUTPUT:
                raise ApdlError(f"An output line holds at most {MAX_OUTPUT} characters.")
            parts.append(" " * (column - written))
            parts.append(_escaped(edit.text) if edit.code == "'" else "{}")
            if edit.code != "'":
                converters.append(_converter(edit, scale))
            column = written = column + edit.width + len(edit.text)
    return Layout("".join(parts), tuple(converters))


def _c_converter(width: str, digits: str | None, code: str) -> Converter:
    if code in "CS":
        return lambda value: f"%{width}s" % as_text(value)
    if code == "I":
        return lambda value: f"%{width}d" % nearest(as_number(value))
    precision = digits or ("9" if code == "G" else "6")
    return lambda value: f"%{width}.{precision}{code}" % as_number(value)


def _c_layout(line: str, items: int) -> Layout:
    if items > MAX_C_VALUES:
        raise ApdlError(f"A C format takes at most {MAX_C_VALUES} values.")
    parts: list[str] = []
    converters: list[Converter] = []
    position = 0
    for match in _C_DESCRIPTOR.finditer(line):
        parts.append(_escaped(line[position : match.start()]))
        position = match.end()
        if match[1]:
            parts.append("\n" if match[1] == "/" else "%")
        else:
            parts.append("{}")
            converters.append(_c_converter(match[2], match[3], match[4].upper()))
    if len(converters) != items:
        raise ApdlError(f"The format '{line}' has {len(converters)} descriptors for {items} items.")
    return Layout("".join(parts) + _escaped(line[position:]), tuple(converters))
