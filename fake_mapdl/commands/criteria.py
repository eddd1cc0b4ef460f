"""Which entities a selection's item and range describe."""

import math
from collections.abc import Collection, Mapping

from fake_mapdl.commands.element_table import table_column
from fake_mapdl.commands.post import nodal_values
from fake_mapdl.errors import UnsupportedError
from fake_mapdl.language.fields import Fields
from fake_mapdl.model.database import Database
from fake_mapdl.model.element_kinds import KINDS
from fake_mapdl.model.records import AXES, DISPLACEMENTS
from fake_mapdl.model.systems import CARTESIAN
from fake_mapdl.session import Session

_ATTRIBUTES = {"TYPE": 0, "MAT": 1, "REAL": 2, "SEC": 3, "SECN": 3}
_LINE_ITEMS = ("LENGTH", "RADIUS", "TAN1", "TAN2")
_ITEMS = {
    "NODE": ("LOC", "U", "ROT", "D"),
    "KP": ("LOC",),
    "LINE": ("LOC", *_LINE_ITEMS, *_ATTRIBUTES),
    "AREA": ("LOC", *_ATTRIBUTES),
    "ELEM": ("LIVE", "CENT", "ENAME", "ETAB", *_ATTRIBUTES),
}


def span_of(fields: Fields, first: int, last: int, step: int) -> range:
    low = fields.integer(first)
    return range(low, fields.integer(last, low) + 1, fields.identifier(step, 1))


def _in_range(
    database: Database,
    fields: Fields,
    values: Mapping[int, float],
    default: float,
    turns: bool = False,
    absolute: bool = False,
) -> list[int]:
    """`default` is the upper limit if none is given. With `turns` the values are angles."""
    low, high = sorted((fields.real(3), fields.real(4) if fields.text(4) else default))
    tolerance = database.selection_tolerance
    if tolerance is None:
        # The tolerances that the Command Reference gives for NSEL.
        tolerance = 0.0 if high == math.inf else 1e-8 * (high - low) or 0.005 * abs(low) or 1e-6
    low, high, shifts = low - tolerance, high + tolerance, (0, 360, -360) if turns else (0,)
    if absolute:
        values = {number: abs(value) for number, value in values.items()}
    return [n for n, value in values.items() if any(low <= value + each <= high for each in shifts)]


def _by_location(database: Database, entity: str, fields: Fields) -> list[int]:
    axis = AXES.index(fields.choice(2, AXES))
    if entity == "AREA" and not all(
        database.lines[n].straight for area in database.areas.values() for n in area.lines
    ):
        raise UnsupportedError("Selecting by place among areas with curved sides")
    values = {
        n: database.to_active(database.point(entity, n))[axis] for n in database.defined(entity)
    }
    turns = database.system.shape != CARTESIAN and axis == 1
    absolute = entity in ("NODE", "ELEM") and bool(fields.integer(6))
    return _in_range(database, fields, values, fields.real(3), turns, absolute)


def _by_shape(database: Database, item: str, fields: Fields) -> list[int]:
    lines, keypoints = database.lines.items(), database.keypoints
    if item == "LENGTH":
        values = {n: line.length(keypoints) for n, line in lines}
    elif item == "RADIUS":
        values = {n: math.hypot(*line.to_centre) for n, line in lines if line.to_centre}
    elif database.active_system:
        raise UnsupportedError("Selecting lines by their tangents outside CSYS,0")
    else:
        axis = AXES.index(fields.choice(2, AXES))
        values = {n: line.tangent(keypoints, item == "TAN2")[axis] for n, line in lines}
    return _in_range(database, fields, values, fields.real(3))


def _by_constraint(database: Database, fields: Fields) -> list[int]:
    wanted = DISPLACEMENTS.index(fields.choice(2, DISPLACEMENTS))
    values = {n: value for (n, dof), value in database.constraints.items() if dof == wanted}
    return _in_range(database, fields, values, fields.real(3))


def _by_result(session: Session, entity: str, fields: Fields) -> list[int]:
    if entity == "NODE":
        numbers, found = (
            session.results.current().mesh.nodes.numbers,
            nodal_values(session, fields, 1),
        )
    else:
        column = table_column(session, fields.label(2))
        numbers, found = column.elements.numbers, column.values
    defined = session.database.defined(entity)
    values = {n: value for n, value in zip(numbers, found.tolist(), strict=True) if n in defined}
    highest = 0.0 if fields.real(3) < 0 else math.inf
    return _in_range(session.database, fields, values, highest, absolute=bool(fields.integer(6)))


def matching(session: Session, entity: str, fields: Fields) -> Collection[int]:
    database, item = session.database, fields.choice(1, _ITEMS[entity])
    if item in ("LOC", "CENT"):
        return _by_location(database, entity, fields)
    if item in ("U", "ROT", "ETAB"):
        return _by_result(session, entity, fields)
    if item == "D":
        return _by_constraint(database, fields)
    if item in _LINE_ITEMS:
        return _by_shape(database, item, fields)
    if item == "LIVE":
        return database.elements.keys() - database.dead
    if item == "ENAME":
        name = fields.label(3)
        wanted = KINDS[name].number if name in KINDS else fields.integer(3)
        span = range(wanted, fields.integer(4, wanted) + 1, fields.identifier(5, 1))
        types = {n for n, each in database.types.items() if KINDS[each.name].number in span}
        return [n for n, element in database.elements.items() if element.type in types]
    span, index = span_of(fields, 3, 4, 5), _ATTRIBUTES[item]
    if entity != "ELEM":
        return [n for n, each in database.defined(entity).items() if each.attributes[index] in span]
    return [number for number, element in database.elements.items() if element[index] in span]
