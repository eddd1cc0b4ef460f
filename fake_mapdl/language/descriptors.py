"""Fortran's edit descriptors: each turns one value into text of a fixed width."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from fake_mapdl.errors import ApdlError
from fake_mapdl.language.expressions import Value, as_number

Converter = Callable[[Value], str]


def _fit(text: str, width: int) -> str:
    if len(text) > width and text.lstrip("-").startswith("0."):
        text = text.replace("0.", ".", 1)
    return text.rjust(width) if len(text) <= width else "*" * width


def fixed(width: int, digits: int, scale: int = 0) -> Converter:
    """Fw.d, under the scale factor kP."""
    return lambda value: _fit(f"{as_number(value) * 10**scale:#.{digits}f}", width)


class Exponential:
    """Ew.d or Ew.dEe. The scale factor is 0 for 0.dddE+xx, and 1 for d.dddE+xx."""

    def __init__(self, width: int, digits: int, places: int, scale: int, letter: str = "E") -> None:
        if digits + scale < 1:
            raise ApdlError("An E or G descriptor needs at least one digit.")
        self._width, self._digits, self._places = width, digits, places
        self._scale, self._letter = scale, letter
        self._specification = f"#.{digits + scale - 1}E"
        # Few exponents occur, and writing results is a large part of a small load step.
        self._suffixes: dict[str, str] = {}
        self._zero = _fit(f"0.{'0' * digits}{self._suffix(0)}", width)

    def __call__(self, value: Value) -> str:
        if isinstance(value, str) or not value:
            as_number(value)
            return self._zero
        mantissa, _, power = f"{value:{self._specification}}".partition("E")
        if not (suffix := self._suffixes.get(power)):
            suffix = self._suffixes[power] = self._suffix(int(power) + 1 - self._scale)
        if self._scale:
            text = mantissa + suffix
        elif value < 0:
            text = f"-0.{mantissa[1]}{mantissa[3:]}{suffix}"
        else:
            text = f"0.{mantissa[0]}{mantissa[2:]}{suffix}"
        return text.rjust(self._width) if len(text) <= self._width else _fit(text, self._width)

    @property
    def takes_columns(self) -> bool:
        """Whether it has room for a sign, and so few digits that a double holds them exactly."""
        room = self._width - self._digits - self._places - len("-0.E+")
        return not self._scale and self._places >= 2 and self._digits <= 12 and room >= 0

    def column(self, values: NDArray[np.float64]) -> NDArray[np.uint8]:
        """The same text for many values at once, as a row of ASCII codes for each."""
        sizes, digits, places = np.abs(values), self._digits, self._places
        usual = (sizes > 1e-90) & (sizes < 1e90)
        sizes = np.where(usual, sizes, 0.5)
        powers = np.floor(np.log10(sizes)) + 1
        scaled = sizes * 10.0 ** (digits - powers)
        whole = np.rint(scaled)
        # Where the rounding of this arithmetic could change a digit, the exact way decides.
        # A number of single precision times a power of ten up to 1E12 has no such rounding.
        exact = (sizes == sizes.clip(max=1e30).astype(np.float32)) & (abs(digits - powers - 6) <= 6)
        usual &= exact | (np.abs(scaled - whole) < 0.499)
        usual &= (scaled > 10 ** (digits - 1)) & (whole < 10**digits)
        text = np.tile(_codes(self._zero), (len(values), 1))
        letter = self._width - places - 2
        text[:, letter - digits - 3] = np.where(values < 0, ord("-"), ord(" "))
        text[:, letter + 1] = np.where(powers < 0, ord("-"), ord("+"))
        _add_digits(text[:, letter - digits : letter], whole * usual)
        _add_digits(text[:, -places:], np.abs(powers))
        for row in np.flatnonzero(~usual & (values != 0)).tolist():
            text[row] = _codes(self(float(values[row])))
        return text

    def _suffix(self, power: int) -> str:
        letter, places = self._letter, self._places
        if not places:
            return f"{letter}{power:+03d}" if abs(power) < 100 else f"{power:+04d}"
        return f"{letter}{power:+0{places + 1}d}" if abs(power) < 10**places else "*" * self._width


def _codes(text: str) -> NDArray[np.uint8]:
    return np.frombuffer(text.encode(), np.uint8)


def _add_digits(zeros: NDArray[np.uint8], numbers: NDArray[np.float64]) -> None:
    """Write whole numbers over rows of the character 0."""
    left = numbers.astype(np.int64)
    for place in reversed(range(zeros.shape[1])):
        higher = left // 10
        zeros[:, place] += (left - 10 * higher).astype(np.uint8)
        left = higher


def general(width: int, digits: int, places: int, scale: int) -> Converter:
    """Gw.d: fixed where `digits` significant digits can show the value, else exponential."""
    otherwise = Exponential(width, digits, places, scale)
    blanks = places + 2 if places else 4

    def convert(value: Value) -> str:
        whole = int(f"{as_number(value):.{max(digits - 1, 0)}E}".partition("E")[2]) + 1
        if not 0 <= whole <= digits:
            return otherwise(value)
        return fixed(width - blanks, digits - whole)(value) + " " * blanks

    return convert


def characters(width: int) -> Converter:
    """Aw. An item holds 8 characters, which Fortran puts at the right of a wider field."""

    def convert(value: Value) -> str:
        if not isinstance(value, str):
            raise ApdlError("An A descriptor needs text, not a number.")
        return f"{value:8.8}"[:width].rjust(width)

    return convert
