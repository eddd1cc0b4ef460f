"""*VGET: values of consecutive nodes or elements, into an array."""

from fake_mapdl.commands.arrays import rows, store
from fake_mapdl.commands.element_table import table_column
from fake_mapdl.commands.get import require_results
from fake_mapdl.commands.get_model import NODE_ITEMS, Reader, direction_of, element_item, node_item
from fake_mapdl.commands.table import command
from fake_mapdl.errors import UnsupportedError
from fake_mapdl.language.fields import Fields
from fake_mapdl.language.parameters import reference
from fake_mapdl.model.element_kinds import kind_of
from fake_mapdl.session import Session

_ITEMS = {
    "NODE": ("U", "ROT", "NLIST", *NODE_ITEMS),
    "ELEM": ("ETAB", "ELIST", "NODE", "ATTR", "ESEL", "CENT"),
}


def _element_item(item: str, session: Session, fields: Fields) -> Reader:
    """*VGET, unlike *GET, has the element's name among its attributes."""
    if item == "ATTR" and fields.label(4)[:4] == "ENAM":
        return lambda number: kind_of(session.database, number).number
    return element_item(item, session, fields)


def _create(session: Session, fields: Fields, entity: str, listed: bool) -> None:
    database, name = session.database, reference(fields.text(0))[0]
    count = max(database.defined(entity), default=0) + 1 - fields.identifier(2, 1)
    count = session.vector_length or (len(database.selected[entity]) if listed else count)
    session.parameters.dimension(name, (count, 1, 1), "ARRAY")


@command("*VGET", fields=5)
def get_column(session: Session, fields: Fields) -> None:
    absolute = session.take_absolute()
    if any(absolute[1:]):
        raise UnsupportedError("*VABS on an operand of *VGET")
    entity, first = fields.choice(1, ("NODE", "ELEM")), fields.identifier(2, 1)
    item = fields.choice(3, _ITEMS[entity])
    if not session.parameters.is_array(fields.text(0)):
        _create(session, fields, entity, item.endswith("LIST"))
    mask, column = session.take_mask(), rows(session, fields.text(0))
    target = column if mask is None else column.copy()
    if item == "ETAB":
        require_results(session)
        table = table_column(session, fields.label(4))
        target[:] = table.elements.window(table.values, first, len(target))
    elif item in ("NLIST", "ELIST"):
        numbers = sorted(session.database.selected[entity])[: len(target)]
        target[: len(numbers)] = numbers
    elif item in ("U", "ROT"):
        require_results(session)
        result = session.results.current()
        values = result.displacements(direction_of(fields, item), session.database.result_system)
        target[:] = result.mesh.nodes.window(values, first, len(target))
    else:
        read = (node_item if entity == "NODE" else _element_item)(item, session, fields)
        defined = session.database.defined(entity)
        target[:] = [read(n) if n in defined else 0 for n in range(first, first + len(target))]
    if absolute[0]:
        target[:] = abs(target)
    if mask is not None:
        store(column, target, mask)
