"""Double-layer roof grids under snow, as study files. Units: N, m, Pa."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path

BAY, DEPTH = 3.0, 2.0
BAYS_BETWEEN_COLUMNS = 7
AREAS = {"chord": 0.00107, "web": 0.00132}

Point = tuple[float, float, float]


def bars(bays: int) -> int:
    return 8 * bays**2


def write(folder: Path, bays: int, residual: float | None = None) -> Path:
    file = folder / f"grid{bars(bays)}{'' if residual is None else '_residual'}.toml"
    file.write_text(study(bays, residual), encoding="utf-8")
    return file


def study(bays: int, residual: float | None = None) -> str:
    """A square roof with this many bays a side. Columns hold its upper layer, edges included."""
    members = list(_members(bays))
    ends = dict.fromkeys(point for start, end, _ in members for point in (start, end))
    ids = {point: k for k, point in enumerate(ends, 1)}
    kept = "" if residual is None else f", residual = {residual}"
    steel = f'modulus = 2.1e11, strength = "fy", compression_strength = "0.5*fy"{kept}'
    lines = [
        "format = 1",
        f'title = "Roof grid of {len(members)} bars"',
        "[variables]",
        'fy = { distribution = "lognormal", mean = 390e6, cov = 0.07, per_member = true }',
        'S = { distribution = "gumbel", mean = 550, cov = 0.35 }',
        "[sections]",
        *(f"{name} = {{ area = {area}, {steel} }}" for name, area in AREAS.items()),
        "[structure]",
        'kind = "truss"',
        "nodes = [",
    ]
    supports = _supports(bays)
    for (x, y, z), k in ids.items():
        fix = f', fix = "{supports[x, y, z]}"' if (x, y, z) in supports else ""
        lines.append(f"  {{ id = {k}, x = {x}, y = {y}, z = {z}{fix} }},")
    lines += ["]", "members = ["]
    lines += [
        f'  {{ id = {k}, start = {ids[start]}, end = {ids[end]}, section = "{section}" }},'
        for k, (start, end, section) in enumerate(members, 1)
    ]
    lines += ["]", "loads = ["]
    lines += [
        f'  {{ node = {ids[_upper(i, j)]}, fz = "-{BAY**2:g}*S" }},'
        for i, j in product(range(bays + 1), repeat=2)
    ]
    return "\n".join([*lines, "]", ""])


def _upper(i: int, j: int) -> Point:
    return BAY * i, BAY * j, DEPTH


def _lower(i: int, j: int) -> Point:
    return BAY * (i + 0.5), BAY * (j + 0.5), 0.0


def _members(bays: int) -> Iterator[tuple[Point, Point, str]]:
    for i, j in product(range(bays + 1), repeat=2):
        for m, n in ((i + 1, j), (i, j + 1)):
            if max(m, n) <= bays:
                yield _upper(i, j), _upper(m, n), "chord"
            if max(m, n) < bays:
                yield _lower(i, j), _lower(m, n), "chord"
        if max(i, j) < bays:
            for m, n in product((i, i + 1), (j, j + 1)):
                yield _lower(i, j), _upper(m, n), "web"


def _supports(bays: int) -> dict[Point, str]:
    """Two corners also keep the roof from sliding and turning, and leave it free to stretch."""
    lines = {*range(0, bays, BAYS_BETWEEN_COLUMNS), bays}
    columns = {_upper(i, j): "uz" for i, j in product(lines, repeat=2)}
    return columns | {_upper(0, 0): "ux uy uz", _upper(bays, 0): "uy uz"}
