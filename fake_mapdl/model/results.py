"""Stored result sets: what MAPDL keeps in its results file."""

from collections.abc import Collection, Container
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fake_mapdl.errors import ApdlError, UnsupportedError
from fake_mapdl.mechanics.beams import Beams
from fake_mapdl.mechanics.elements import DOFS_PER_NODE, WARP, Floats, Mask, Response
from fake_mapdl.mechanics.quadratic_beams import QuadraticBeams
from fake_mapdl.mechanics.sliders import Sliders
from fake_mapdl.mechanics.structure import State, summed
from fake_mapdl.model.element_kinds import ElementKind
from fake_mapdl.model.loads import StepLoads
from fake_mapdl.model.mesh import Mesh
from fake_mapdl.model.numbering import Numbering
from fake_mapdl.model.records import DISPLACEMENTS
from fake_mapdl.model.section_stresses import (
    AT_POINT,
    PointStresses,
    numbered_value,
    point_stresses,
)
from fake_mapdl.model.systems import GLOBAL, System
from fake_mapdl.model.yielded_stresses import after_yield

# The substep number of a solution that did not converge.
UNCONVERGED = 999_999
# The record of the results file that holds each item of ETABLE.
ELEMENT_ITEMS = {
    "SMISC": "MISC",
    "NMISC": "MISC",
    "LS": "STRS",
    "LEPEL": "EPEL",
    "LEPPL": "EPPL",
    "LEPTH": "EPTH",
}


def as_stored(values: Floats) -> Floats:
    """Element results in single precision, which is how MAPDL's results file holds them."""
    return values.astype(np.float32).astype(np.float64)


@dataclass
class ResultSet:
    step: int
    substep: int
    time: float
    mesh: Mesh
    state: State
    loads: StepLoads
    # How far along its load step the set lies.
    fraction: float
    records: frozenset[str] = frozenset()

    def reaction(self, node: int, direction: int) -> float:
        """Along the node's own axes; zero where there is no support."""
        self._require("RSOL")
        self._require_direction(direction)
        return float(self.reactions[self.mesh.dof(node, direction)])

    def displacements(self, direction: int, system: System | None = None) -> Floats:
        """By node, along the axes of `system`, or else along the node's own."""
        self._require("NSOL")
        mesh = self.mesh
        self._require_direction(direction)
        if system is None or (system == GLOBAL and not mesh.freedoms.axes):
            return self.u[direction::DOFS_PER_NODE]
        if system not in self._turned:
            self._turned[system] = mesh.freedoms.in_system(self.u, system, mesh.coordinates)
        return self._turned[system][direction::DOFS_PER_NODE]

    def element_values(self, item: str, sequence: int) -> tuple[Floats, dict[int, ElementKind]]:
        """The values, NaN for elements that have none, and by index the groups of those."""
        self._require(ELEMENT_ITEMS[item])
        alive, law, _ = self.state.life
        if item == "LEPEL" and (law.stiffness != self.mesh.structure.law.stiffness)[alive].any():
            raise UnsupportedError("LEPEL after MPCHG to another stiffness")
        values, lacking = np.zeros(len(self.mesh.elements.numbers)), {}
        for index, group in enumerate(self.mesh.structure.groups):
            kind = self.mesh.kinds[index]
            quantity = kind.outputs.get((item, sequence), "")
            if AT_POINT in quantity:
                name, point = quantity.split(AT_POINT)
                found = [self._at_points[self.mesh.elements.numbers[m]] for m in group.members]
                values[group.members] = [numbered_value(each, name, int(point)) for each in found]
            elif quantity:
                values[group.members] = group.output(quantity, self._response(index))
            elif kind.outputs:
                values[group.members] = np.nan
            if np.isnan(values[group.members]).any():
                lacking[index] = kind
        return as_stored(values), lacking

    @property
    def point_stresses(self) -> dict[int, PointStresses | None]:
        """By the number of each beam or pipe with a section; None if that has no points."""
        self._require("STRS")
        return self._at_points

    @cached_property
    def _at_points(self) -> dict[int, PointStresses | None]:
        mesh = self.mesh
        found: dict[int, PointStresses | None] = {}
        for index, (built, group) in enumerate(
            zip(mesh.groups, mesh.structure.groups, strict=True)
        ):
            if isinstance(built, Beams | QuadraticBeams) and built.outlines:
                stresses = point_stresses(
                    group, built.outlines, built.fibres.modulus, self._response(index)
                )
                for row, (member, own) in enumerate(zip(group.members, stresses, strict=True)):
                    if own and built.yielding:
                        history = self.state.sections[index]
                        own = after_yield(own, built.outlines[row], built.yielding, history, row)
                    found[mesh.elements.numbers[member]] = own
        return found

    def nodal_forces(self, elements: Container[int]) -> Floats:
        """What the given elements exert on the nodes, by node and global direction."""
        self._require("NLOAD")
        mesh, structure, turn = self.mesh, self.mesh.structure, self.mesh.freedoms.turn
        total, modes = np.zeros(len(structure.prime)), structure.by_group(self.state.forces)
        for index, group in enumerate(mesh.groups):
            gradient = group.displaced(turn(self.u)).gradient if structure.large else group.gradient
            forces = -np.einsum("em,emd->ed", modes[index], gradient)
            if (spans := self._span_loads(index)) is not None:
                forces += spans
            chosen = [
                mesh.elements.numbers[member] in elements for member in group.members.tolist()
            ]
            part = summed(group.dofs[chosen].ravel(), as_stored(forces[chosen]).ravel(), len(total))
            total += turn(part) if isinstance(group, Sliders) else part
        return total.reshape(-1, DOFS_PER_NODE)[:, :WARP]

    @cached_property
    def u(self) -> Floats:
        """By DOF, along the nodes' own axes."""
        freedoms = self.mesh.freedoms
        return freedoms.to_nodal(self.state.u[freedoms.prime] if freedoms.removed else self.state.u)

    @cached_property
    def supports(self) -> Collection[tuple[int, int]]:
        return self.loads.constraints.keys()

    @cached_property
    def reactions(self) -> Floats:
        """By DOF; zero where there is no support."""
        mesh, found = self.mesh, np.zeros(len(self.state.u))
        held = [mesh.dof(*key) for key in self.supports if key[0] in mesh.nodes.index]
        found[held] = self.state.unbalanced[held]
        return found

    @cached_property
    def _turned(self) -> dict[System, Floats]:
        return {}

    def _response(self, group: int) -> Response:
        return self.state.response(group)._replace(span_loads=self._span_loads(group))

    def _span_loads(self, group: int) -> Floats | None:
        mesh, turning = self.mesh, self.state.loading.turning
        if not (mesh.structure.large and group in turning):
            return self.loads.span_loads(group, self.fraction)
        at = mesh.groups[group].displaced(mesh.freedoms.turn(self.u)).orientation
        assert at
        return turning[group].nodal(at)

    def _require_direction(self, direction: int) -> None:
        if direction not in self.mesh.directions:
            raise ApdlError(f"{DISPLACEMENTS[direction]} is not a degree of freedom of the model.")

    def _require(self, record: str) -> None:
        if record not in self.records:
            raise ApdlError(f"The {record} results of this substep were not stored. See OUTRES.")


class TableColumn(NamedTuple):
    """One column of the element table. Elements that were never selected hold zero."""

    # What ETABLE read; no item for a computed column.
    item: str
    component: int | str
    elements: Numbering
    values: Floats
    # Which rows were ever filled; None for all.
    filled: Mask | None = None


@dataclass
class Results:
    sets: list[ResultSet] = field(default_factory=list)
    # The index of each load step's last stored set.
    step_ends: dict[int, int] = field(default_factory=dict)
    # The set in the database, and the index of the one that SET read last.
    loaded: ResultSet | None = None
    position: int = -1
    # The last substep solved, and whether iterations converged on it.
    solved: ResultSet | None = None
    converged: bool = False
    table: dict[str, TableColumn] = field(default_factory=dict)
    # What post-processing commands leave for *GET: by entity, then by item.
    summaries: dict[str, dict[str, float]] = field(default_factory=dict)
    absolute_table: bool = False
    # The order of listings after NSORT and ESORT.
    order: dict[str, list[int]] = field(default_factory=dict)
    # The variables of /POST26, with one value for each stored set.
    variables: dict[int, list[float]] = field(default_factory=dict)
    # The items read of one set, so that a loop of *GET over the elements takes linear time.
    _items: dict[tuple[str, int], tuple[Floats, dict[int, ElementKind]]] = field(
        default_factory=dict
    )
    _items_of: ResultSet | None = None

    def store(self, result: ResultSet, records: frozenset[str]) -> None:
        result.records = records
        if records:
            self.step_ends[result.step] = len(self.sets)
            self.sets.append(result)

    def current(self) -> ResultSet:
        if self.loaded is None:
            raise ApdlError("There are no results. SOLVE first.")
        return self.loaded

    def element_values(self, item: str, sequence: int, wanted: Collection[int]) -> Floats:
        """A value for every element, of which those numbered in `wanted` must have the item."""
        result, key = self.current(), (item, sequence)
        if result is not self._items_of:
            self._items, self._items_of = {}, result
        if key not in self._items:
            self._items[key] = result.element_values(item, sequence)
        values, lacking = self._items[key]
        missing = np.isnan(values)
        if not (lacking or missing.any()):
            return values
        elements = result.mesh.elements
        for index, kind in lacking.items():
            for number in result.mesh.group_numbers[index].intersection(wanted):
                if missing[elements.index[number]] or (kind.outputs and key not in kind.outputs):
                    section = ", with this section," if key in kind.outputs else ""
                    raise UnsupportedError(
                        f"The item {item},{sequence} of element {kind.number}{section}"
                    )
        return np.where(missing, 0.0, values)
