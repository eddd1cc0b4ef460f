"""A steel building of our own design, as an engineer's deck and its study. Units: N, m, Pa.

Floors span on to the beams along x, and lighter ties run along y. All joints are rigid. Each gable
has one bay of crossed braces. Inner columns are rolled, and those of the facades are hollow.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise, product
from pathlib import Path

import numpy as np

SPAN, SPACING, STOREY = 6.0, 5.0, 3.5
ELEMENTS_PER_BEAM = 4
# Mean pressures on a floor, and on the roof as a share of that.
DEAD, LIVE, ROOF = 4000.0, 3250.0, 0.6
# A column is the lightest of its kind whose stress under the mean floor loads is below this.
COLUMN_STRESS = 150e6
# Diameter and wall.
BRACE = 0.1143, 0.004


@dataclass(frozen=True)
class Shape:
    subtype: str
    dimensions: tuple[float, ...]
    """In the order of SECDATA."""
    area: float


def _rolled(depth: float, width: float, flange: float, web: float) -> Shape:
    area = 2 * width * flange + (depth - 2 * flange) * web
    return Shape("I", (width, width, depth, flange, flange, web), area)


def _hollow(width: float, wall: float) -> Shape:
    return Shape("HREC", (width, width, wall, wall, wall, wall), 4 * wall * (width - wall))


# IPE 270, 220 and 160, and HEB 160 to 300, without their fillets.
INNER_BEAM = _rolled(0.27, 0.135, 0.0102, 0.0066)
EDGE_BEAM = _rolled(0.22, 0.11, 0.0092, 0.0059)
TIE = _rolled(0.16, 0.082, 0.0074, 0.005)
INNER_COLUMNS = (
    _rolled(0.16, 0.16, 0.013, 0.008),
    _rolled(0.2, 0.2, 0.015, 0.009),
    _rolled(0.24, 0.24, 0.017, 0.01),
    _rolled(0.3, 0.3, 0.019, 0.011),
)
FACADE_COLUMNS = (_hollow(0.16, 0.008), _hollow(0.2, 0.01), _hollow(0.25, 0.0125))

Joint = tuple[int, int, int]
"""The grid lines along x and y, and the level."""


@dataclass(frozen=True)
class Beam:
    component: str
    start: Joint
    end: Joint
    shape: Shape
    floor_width: float = 0.0


@dataclass(frozen=True)
class Building:
    bays_x: int
    bays_y: int
    storeys: int
    wind: float
    """The mean pressure of the strongest wind, on the two faces together."""

    @property
    def members(self) -> int:
        return len([*self._beams(), *self._braces()])

    @property
    def elements(self) -> int:
        return ELEMENTS_PER_BEAM * len([*self._beams()]) + len([*self._braces()])

    def write(self, folder: Path, name: str) -> Path:
        """Writes the deck and the study, and returns the latter."""
        (folder / f"{name}.inp").write_text(self.deck(), encoding="utf-8")
        file = folder / f"{name}.toml"
        file.write_text(self.study(f"{name}.inp"), encoding="utf-8")
        return file

    def study(self, deck: str) -> str:
        tube = f'shape = "tube", diameter = {BRACE[0]}, thickness = {BRACE[1]}'
        return f"""format = 1
title = "Steel building of {self.members} members"

[variables]
fy = {{ distribution = "lognormal", mean = 390e6, cov = 0.07, per_member = true }}
G = {{ distribution = "normal", mean = 1, cov = 0.1 }}
Q = {{ distribution = "gumbel", mean = {LIVE}, cov = 0.3 }}
WX = {{ distribution = "gumbel", mean = {self.wind}, cov = 0.35 }}
WY = {{ distribution = "gumbel", mean = {self.wind}, cov = 0.35 }}

[sections]
column = {{ component = "COLUMNS", strength = "fy" }}
beam = {{ component = "BEAMS", strength = "fy" }}
brace = {{ component = "BRACES", {tube}, buckling_curve = "a", strength = "fy" }}

[structure]
kind = "apdl"
deck = "{deck}"
join_elements = true
"""

    def deck(self) -> str:
        beams = list(self._beams())
        shapes = {shape: k for k, shape in enumerate(dict.fromkeys(b.shape for b in beams), 1)}
        lines = ["! Steel building. N, m, Pa. Not run on ANSYS."]
        lines += ["G=1", f"Q={LIVE:g}", f"WX={self.wind:g}", f"WY={self.wind:g}"]
        lines += ["/PREP7", "ET,1,BEAM188", "KEYOPT,1,3,3", "ET,2,LINK180"]
        lines += ["MP,EX,1,2.1E11", "MP,PRXY,1,0.3", "MP,DENS,1,7850"]
        for shape, k in shapes.items():
            lines += [f"SECTYPE,{k},BEAM,{shape.subtype}", _command("SECDATA", *shape.dimensions)]
        link, (diameter, wall) = len(shapes) + 1, BRACE
        lines += [f"SECTYPE,{link},LINK", _command("SECDATA", np.pi * wall * (diameter - wall))]
        lines += [_command("N", self._node(joint), *_place(joint)) for joint in self._joints()]
        for k, beam in enumerate(beams):
            lines += [f"TYPE,1 $ SECNUM,{shapes[beam.shape]}", *self._mesh(beam, k)]
        lines += [f"TYPE,2 $ SECNUM,{link}"]
        lines += [f"E,{self._node(start)},{self._node(end)}" for start, end in self._braces()]
        components = {
            k: next(b.component for b in beams if b.shape == s) for s, k in shapes.items()
        }
        for name in ("COLUMNS", "BEAMS"):
            sections = (f"ESEL,A,SEC,,{k}" for k, found in components.items() if found == name)
            lines += ["ESEL,NONE", *sections, f"CM,{name},ELEM"]
        lines += [f"ESEL,S,SEC,,{link}", "CM,BRACES,ELEM", "ALLSEL", "FINISH"]
        lines += ["/SOLU", *(f"D,{self._node(j)},ALL,0" for j in self._joints() if j[2] == 0)]
        lines += ["ACEL,0,0,9.81*G"]
        return "\n".join([*lines, *self._wind(), *_floor_loads(beams), "SOLVE", "FINISH", ""])

    def _joints(self) -> Iterator[Joint]:
        for level, i, j in product(
            range(self.storeys + 1), range(self.bays_x + 1), range(self.bays_y + 1)
        ):
            yield i, j, level

    def _node(self, joint: Joint) -> int:
        i, j, level = joint
        return (level * (self.bays_x + 1) + i) * (self.bays_y + 1) + j + 1

    def _beams(self) -> Iterator[Beam]:
        for i, j, level in self._joints():
            if level == 0:
                continue
            joint, width = (i, j, level), SPACING * _share(j, self.bays_y)
            yield Beam("COLUMNS", (i, j, level - 1), joint, self._column(joint))
            if i < self.bays_x:
                shape = INNER_BEAM if width == SPACING else EDGE_BEAM
                loaded = width * (ROOF if level == self.storeys else 1)
                yield Beam("BEAMS", joint, (i + 1, j, level), shape, loaded)
            if j < self.bays_y:
                yield Beam("BEAMS", joint, (i, j + 1, level), TIE)

    def _column(self, top: Joint) -> Shape:
        i, j, level = top
        share = _share(i, self.bays_x) * _share(j, self.bays_y)
        # Those beside the braces take the overturning of the wind too.
        braced = i in (0, self.bays_x) and j - self.bays_y // 2 in (0, 1)
        floors = (self.storeys - level + ROOF) * (1 if braced else share)
        needed = floors * SPAN * SPACING * (DEAD + LIVE) / COLUMN_STRESS
        shapes = INNER_COLUMNS if share == 1 else FACADE_COLUMNS
        return next((shape for shape in shapes if shape.area >= needed), shapes[-1])

    def _braces(self) -> Iterator[tuple[Joint, Joint]]:
        j = self.bays_y // 2
        for level, i in product(range(self.storeys), (0, self.bays_x)):
            yield (i, j, level), (i, j + 1, level + 1)
            yield (i, j + 1, level), (i, j, level + 1)

    def _mesh(self, beam: Beam, index: int) -> Iterator[str]:
        """Its inner nodes, one node that turns its web, and its elements."""
        first = self._node((self.bays_x, self.bays_y, self.storeys)) + 1 + index * ELEMENTS_PER_BEAM
        *inner, turning = range(first, first + ELEMENTS_PER_BEAM)
        places = np.linspace(_place(beam.start), _place(beam.end), ELEMENTS_PER_BEAM + 1)
        web = (1, 0, 0) if beam.component == "COLUMNS" else (0, 0, 1)
        for node, place in zip([*inner, turning], [*places[1:-1], places[0] + web], strict=True):
            yield _command("N", node, *place)
        for start, end in pairwise([self._node(beam.start), *inner, self._node(beam.end)]):
            yield f"E,{start},{end},{turning}"

    def _wind(self) -> Iterator[str]:
        for i, j, level in self._joints():
            node, height = self._node((i, j, level)), STOREY * _share(level, self.storeys)
            if level and i == 0:
                yield f"F,{node},FX,{height * SPACING * _share(j, self.bays_y):g}*WX"
            if level and j == 0:
                yield f"F,{node},FY,{height * SPAN * _share(i, self.bays_x):g}*WY"


FULL = Building(bays_x=6, bays_y=5, storeys=9, wind=850.0)
QUARTER = Building(bays_x=3, bays_y=3, storeys=6, wind=1250.0)


def _share(line: int, bays: int) -> float:
    """Of a bay, that which a grid line carries."""
    return 0.5 if line in (0, bays) else 1.0


def _place(joint: Joint) -> tuple[float, float, float]:
    return SPAN * joint[0], SPACING * joint[1], STOREY * joint[2]


def _floor_loads(beams: list[Beam]) -> Iterator[str]:
    for k, beam in enumerate(beams):
        if beam.floor_width:
            for element in range(k * ELEMENTS_PER_BEAM + 1, (k + 1) * ELEMENTS_PER_BEAM + 1):
                yield f"SFBEAM,{element},1,PRES,{beam.floor_width:g}*({DEAD:g}*G+Q)"


def _command(name: str, *fields: float) -> str:
    return ",".join([name, *(f"{field:.8g}" for field in fields)])
