"""*GET: values of the model and of its results, into parameters."""

import sys
from collections.abc import Callable
from functools import partial

import numpy as np

from fake_mapdl.commands import get_functions as ask
from fake_mapdl.commands.buckling import mode_item
from fake_mapdl.commands.components import component_item
from fake_mapdl.commands.element_table import get_entry, table_column
from fake_mapdl.commands.get_model import (
    ELEMENT_PROPERTIES,
    NODE_ITEMS,
    SET_ITEMS,
    coupled_set_at,
    direction_of,
    element_item,
    nodal_load,
    node_item,
    of_selection,
    solid_item,
)
from fake_mapdl.commands.get_properties import PROPERTY_ENTITIES
from fake_mapdl.commands.get_ties import coupled_set_item, equation_item
from fake_mapdl.commands.history import get_variable
from fake_mapdl.commands.post import nodal_values
from fake_mapdl.commands.section_results import section_result
from fake_mapdl.commands.table import command
from fake_mapdl.errors import ApdlError, UnsupportedError
from fake_mapdl.language.arrays import KINDS, dimensions, kind_of
from fake_mapdl.language.fields import Fields
from fake_mapdl.mechanics.elements import DOFS_PER_NODE
from fake_mapdl.model import element_data
from fake_mapdl.model.job_files import ModeSet
from fake_mapdl.model.records import ATTRIBUTES, AXES, DISPLACEMENTS, REACTIONS
from fake_mapdl.model.results import ELEMENT_ITEMS
from fake_mapdl.session import BEGIN, POST1, POST26, PREP7, SOLU, Session

IMITATED_RELEASE = 25.2
_OF_NODES = ("U", "ROT", "RF", "F", "D", "CPS", *DISPLACEMENTS, *NODE_ITEMS, *SET_ITEMS)
_OF_ELEMENTS = ("ETAB", "MTOT", *ELEMENT_ITEMS, *ELEMENT_PROPERTIES, *SET_ITEMS)


def require_results(session: Session) -> None:
    if session.processor not in (SOLU, POST1, POST26):
        raise ApdlError("Results can be read in /POST1, /POST26 and /SOLU only.")


def _require_selected(session: Session, entity: str, number: int) -> None:
    require_results(session)
    if number not in session.database.selected[entity]:
        raise ApdlError(f"{entity} {number} is not defined or not selected, so it has no result.")


def _node(session: Session, fields: Fields) -> float:
    item = fields.choice(3, _OF_NODES)
    if item in SET_ITEMS:
        return of_selection("NODE", item, session, fields)
    number = fields.integer(2)
    if item in NODE_ITEMS:
        return node_item(item, session, fields)(number)
    if item in ("F", "D"):
        return nodal_load(item, session, fields, number)
    if item == "CPS":
        return coupled_set_at(session, fields, number)
    _require_selected(session, "NODE", number)
    if item != "RF" and fields.label(4) == "SUM":
        place = session.results.current().mesh.dof(number, 0) // DOFS_PER_NODE
        return float(nodal_values(session, fields, 3)[place])
    if item != "RF":
        return ask.displacement(direction_of(fields, item), session, number)
    return session.results.current().reaction(number, REACTIONS.index(fields.choice(4, REACTIONS)))


def _total_mass(session: Session, axis: int) -> float:
    database, mesh = session.database, session.results.current().mesh
    if axis not in mesh.directions or database.dead:
        raise UnsupportedError("MTOT with dead elements, or in a direction that the model lacks,")
    return sum(element_data.mass(database, number, axis) for number in mesh.elements.numbers)


def _element(session: Session, fields: Fields) -> float:
    item = fields.choice(3, _OF_ELEMENTS)
    if item in SET_ITEMS:
        return of_selection("ELEM", item, session, fields)
    number = fields.integer(2)
    if item == "MTOT":
        return _total_mass(session, AXES.index(fields.choice(4, AXES)))
    if item == "ATTR" and ask.status("ELEM", session, number) < 0:
        return 0
    if item in ELEMENT_PROPERTIES:
        if item != "ESEL":
            ask.element(session, number)
        return element_item(item, session, fields)(number)
    _require_selected(session, "ELEM", number)
    index = session.results.current().mesh.elements.index
    if number not in index:
        raise ApdlError(f"Element {number} was not part of the solution.")
    if item == "ETAB":
        return float(table_column(session, fields.label(4)).values[index[number]])
    if item not in ("SMISC", "NMISC"):
        session.listing.write(f" {item} is not documented for *GET. It is for ETABLE.")
    return float(session.results.element_values(item, fields.integer(4), (number,))[index[number]])


def _section_result(session: Session, fields: Fields) -> float:
    require_results(session)
    return section_result(session, fields)


def _active(session: Session, fields: Fields) -> float | str:
    item = fields.choice(3, ("SET", "SOLU", "ROUT", "REV", "PLATFORM", "CSYS", "ANTY", *ATTRIBUTES))
    if item == "ANTY":
        return session.database.analysis_type
    if item == "PLATFORM":
        return "WINDOWS x64" if sys.platform == "win32" else "LINUX x64"
    if item == "CSYS":
        return session.database.active_system
    if item == "REV":
        return IMITATED_RELEASE
    if item in ATTRIBUTES:
        return session.database.attributes[ATTRIBUTES.index(item)]
    if item == "ROUT":
        return {BEGIN: 0, PREP7: 17, SOLU: 21, POST1: 31, POST26: 36}[session.processor]
    if item == "SET" and fields.label(4) == "NSET":
        return len(session.results.sets)
    result = session.results.current()
    values = {"LSTP": result.step, "SBST": result.substep, "TIME": result.time}
    if isinstance(result, ModeSet):
        values["FREQ"] = result.time
    if item == "SOLU":
        # CNVG: a linear solution, though it succeeds, was seen to report 0.
        last, converged = session.results.solved or result, session.results.converged
        values = {"NCMLS": last.step, "NCMSS": last.substep, "CNVG": converged}
        if fields.label(4) == "MXDVL":
            moves = np.concatenate([last.displacements(d) for d in last.mesh.directions])
            return float(moves[np.abs(moves).argmax()])
    return values[fields.choice(4, values)]


def _parameter(session: Session, fields: Fields) -> float:
    name, parameters = fields.text(2).upper(), session.parameters
    if fields.choice(3, ("DIM", "TYPE")) == "DIM":
        axis = ("X", "Y", "Z", "1", "2", "3")
        return float(dimensions(parameters.locate(name)[0])[axis.index(fields.choice(4, axis)) % 3])
    if name in parameters.arrays:
        return KINDS[kind_of(parameters.arrays[name])]
    if name in parameters.scalars:
        return 3 if isinstance(parameters.scalars[name], str) else 0
    return -1


def _summary(entity: str, session: Session, fields: Fields) -> float:
    values = session.results.summaries.get(entity)
    if values is None:
        raise UnsupportedError(f"*GET of {entity}, unless a supported command has just filled it,")
    if fields.label(3) != "ITEM":
        return values[fields.choice(3, values)]
    if fields.label(4)[:8] not in values:
        raise ApdlError(f"{entity} has no item {fields.label(4)}.")
    return values[fields.label(4)[:8]]


_ENTITIES: dict[str, Callable[[Session, Fields], float | str]] = {
    **PROPERTY_ENTITIES,
    **{entity: partial(_summary, entity) for entity in ("SORT", "SSUM", "FSUM", "PLNSOL")},
    "KP": partial(solid_item, "KP"),
    "LINE": partial(solid_item, "LINE"),
    "AREA": lambda session, fields: of_selection(
        "AREA", fields.choice(3, SET_ITEMS[:4]), session, fields
    ),
    "CP": coupled_set_item,
    "CE": equation_item,
    "COMP": component_item,
    "ETAB": get_entry,
    "SECR": _section_result,
    "VARI": get_variable,
    "MODE": mode_item,
    "NODE": _node,
    "ELEM": _element,
    "ACTIVE": _active,
    "PARM": _parameter,
}


@command("*GET", fields=6)
def get(session: Session, fields: Fields) -> None:
    entity = fields.choice(1, _ENTITIES)
    if entity not in ("CP", "CE", "SECR"):
        fields.refuse(5)
    value = _ENTITIES[entity](session, fields)
    session.parameters.assign(fields.text(0), [value if isinstance(value, str) else float(value)])
