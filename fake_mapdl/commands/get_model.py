"""What *GET and *VGET read of nodes, elements, keypoints and lines."""

from collections.abc import Callable
from functools import partial

from fake_mapdl.commands import get_functions as ask
from fake_mapdl.language.fields import Fields
from fake_mapdl.model import element_data
from fake_mapdl.model.database import Database
from fake_mapdl.model.records import ATTRIBUTES, AXES, DISPLACEMENTS, FORCES
from fake_mapdl.model.systems import ORIGIN
from fake_mapdl.session import Session

SET_ITEMS = ("COUNT", "NUM", "NXTH", "NXTL", "MXLOC", "MNLOC")
NODE_ITEMS = ("LOC", "NSEL", "ANG")
ELEMENT_PROPERTIES = ("NODE", "ATTR", "LENG", "ESEL", "CENT", "VOLU", "PRES")
_PLANES = ("XY", "YZ", "ZX")
NO_CONSTRAINT = 2e100

Reader = Callable[[int], float]
"""Gives one item of a node or an element by its number, with the command's fields read once."""


def direction_of(fields: Fields, item: str) -> int:
    if item in DISPLACEMENTS:
        return DISPLACEMENTS.index(item)
    return AXES.index(fields.choice(4, AXES)) + (3 if item == "ROT" else 0)


def of_selection(entity: str, item: str, session: Session, fields: Fields) -> float:
    if item == "NXTH":
        return ask.next_selected(entity, session, fields.integer(2))
    selected = session.database.selected[entity]
    if item == "NXTL":
        return max((n for n in selected if n < fields.integer(2)), default=0)
    if item in ("MXLOC", "MNLOC"):
        axis, database = direction_of(fields, item), session.database
        values = (database.to_active(database.point(entity, n))[axis] for n in selected)
        return (max if item == "MXLOC" else min)(values, default=0.0)
    if item == "COUNT":
        return len(selected)
    which = fields.choice(4, ("MAX", "MIN", "MAXD", "MIND"))
    numbers = session.database.defined(entity) if which.endswith("D") else selected
    return (max if which.startswith("MAX") else min)(numbers, default=0)


def node_item(item: str, session: Session, fields: Fields) -> Reader:
    if item == "NSEL":
        return partial(ask.status, "NODE", session)
    if item != "ANG":
        return partial(ask.coordinate, "NODE", direction_of(fields, item), session)
    database, plane = session.database, _PLANES.index(fields.choice(4, _PLANES))

    def angle(number: int) -> float:
        database.point("NODE", number)
        return database.node_angles.get(number, ORIGIN)[plane]

    return angle


def element_item(item: str, session: Session, fields: Fields) -> Reader:
    """Except for ESEL, the element must be defined."""
    database = session.database
    if item == "ESEL":
        return partial(ask.status, "ELEM", session)
    if item == "NODE":
        return partial(ask.element_node, session, position=fields.integer(4))
    if item in ("LENG", "VOLU"):
        return partial(element_data.length if item == "LENG" else element_data.volume, database)
    if item == "PRES":
        return partial(_pressure, database, fields.identifier(4))
    if item == "CENT":
        return partial(ask.coordinate, "ELEM", direction_of(fields, item), session)
    if (name := fields.choice(4, (*ATTRIBUTES, "LIVE"))) == "LIVE":
        return lambda n: (n in database.selected["ELEM"]) * (-1 if n in database.dead else 1)
    position = ATTRIBUTES.index(name)
    return lambda number: database.elements[number][:4][position]


def _pressure(database: Database, face: int, number: int) -> float:
    pressure = database.pressures.get((number, face))
    return pressure.at_i if pressure and number in database.selected["ELEM"] else 0.0


def solid_item(entity: str, session: Session, fields: Fields) -> float:
    own = ("LOC", "ATTR") if entity == "KP" else ("LENG", "KP")
    item, number = fields.choice(3, (*SET_ITEMS, *own)), fields.integer(2)
    if item in SET_ITEMS:
        return of_selection(entity, item, session, fields)
    database = session.database
    point = database.point(entity, number)
    if item == "LOC":
        return database.to_active(point)[direction_of(fields, item)]
    if item == "ATTR":
        fields.choice(4, ("NODE",))
        return database.keypoint_nodes.get(number, 0)
    line = database.lines[number]
    return (
        line.length(database.keypoints)
        if item == "LENG"
        else line.ends[fields.choice(4, ("1", "2")) == "2"]
    )


def nodal_load(item: str, session: Session, fields: Fields, number: int) -> float:
    database = session.database
    labels, values, default = (
        (FORCES, database.forces, 0.0)
        if item == "F"
        else (DISPLACEMENTS, database.constraints, NO_CONSTRAINT)
    )
    key = number, labels.index(fields.choice(4, labels))
    return values.get(key, default) if number in database.selected["NODE"] else default


def coupled_set_at(session: Session, fields: Fields, number: int) -> float:
    direction, sets = DISPLACEMENTS.index(fields.choice(4, DISPLACEMENTS)), session.database.coupled
    return next((n for n, (d, nodes) in sets.items() if d == direction and number in nodes), 0)
