"""The data of beams and pipes, gathered into a group of the mechanics."""

import math
from operator import sub

import numpy as np

from fake_mapdl.errors import ApdlError, UnsupportedError
from fake_mapdl.mechanics.beam_sections import Fibres, Offsets, Rigidities
from fake_mapdl.mechanics.beams import Beams, local_axes
from fake_mapdl.mechanics.elements import Floats
from fake_mapdl.mechanics.quadratic_beams import QuadraticBeams
from fake_mapdl.mechanics.released_beams import ReleasedBeams, holds_together
from fake_mapdl.mechanics.warping import Warping, WarpingBeams, WarpingQuadraticBeams
from fake_mapdl.model.database import Database
from fake_mapdl.model.properties import (
    Batch,
    Row,
    columns,
    constants,
    moduli,
    require_flat,
    spans,
)
from fake_mapdl.model.records import Element, Section
from fake_mapdl.model.section_points import Outline
from fake_mapdl.model.sections import (
    SectionProperties,
    centred,
    node_location,
    section_properties,
    warping_constant,
)
from fake_mapdl.model.yielding_properties import beam_points, yielding_sections

# Where the parts of an element's row lie.
_RIGIDITIES, _FIBRES, _TOWARDS, _OFFSETS = slice(8), slice(8, 14), slice(14, 17), slice(17, 21)
_PLASTIC = ("BEAM188", "BEAM189", "PIPE288", "PIPE289")


def _row(
    database: Database,
    number: int,
    section: SectionProperties,
    shear: Row = (0.0, 0.0),
    nodes: Row = (0.0, 0.0),
    theta: float = 0.0,
) -> Row:
    """The fields of Rigidities and Fibres, the vector to the orientation node, Offsets, theta.

    `nodes` is where they lie in the section, and `theta` turns it if no node orients it.
    """
    element = database.elements[number]
    if element.material in database.tables and database.types[element.type].name not in _PLASTIC:
        raise UnsupportedError(f"Plasticity in this kind of beam (element {number})")
    area, torsion, iyy, izz, shear_areas, reach, *centres, iyz, coupling = section
    if min(area, iyy, izz, torsion) <= 0:
        raise ApdlError(f"Element {number} needs a positive area and moments of inertia.")
    e, g, _ = moduli(database, number, element)
    ga_z, ga_y = (given or g * own for given, own in zip(shear, shear_areas, strict=True))
    slips = 1 / ga_y, 1 / ga_z, 0.0
    if coupling and not any(shear):
        determinant = ga_y * ga_z - (g * coupling) ** 2
        slips = ga_z / determinant, ga_y / determinant, -g * coupling / determinant
    towards: Row = (0.0, 0.0, 0.0)
    if len(element.nodes) > (count := database.types[element.type].node_count):
        i, j, k = (database.nodes[element.nodes[n]] for n in (0, 1, count))
        along, towards, theta = tuple(map(sub, j, i)), tuple(map(sub, k, i)), 0.0
        across = (along[n - 1] * towards[n] - along[n] * towards[n - 1] for n in range(3))
        if math.hypot(*across) <= 1e-9 * math.dist(i, j) * math.dist(i, k):
            raise ApdlError(f"The orientation node of element {number} lies on its axis.")
    fibres = 1 / area, reach[0] / izz, reach[1] / izz, reach[2] / iyy, reach[3] / iyy, e
    offsets = [centre[axis] - nodes[axis] for centre in centres for axis in (0, 1)]
    rigidities = e * area, g * torsion, e * iyy, e * izz, -e * iyz, *slips
    return *rigidities, *fibres, *towards, *offsets, theta


def _from_section(database: Database, number: int, element: Element) -> Row:
    section = database.sections.get(element.section)
    wanted = database.types[element.type].name[:4]
    if section is None or section.family != wanted:
        raise ApdlError(f"Element {number} needs SECTYPE,{element.section},{wanted} and SECDATA.")
    return _row(
        database,
        number,
        section_properties(section),
        section.shear_stiffness,
        node_location(section),
    )


def _shear_area(area: float, constant: float) -> float:
    return area / constant if constant else math.inf


def _from_plane_constants(database: Database, number: int, element: Element) -> Row:
    area, izz, height, shear = constants(database, element, 4)
    shear_areas = math.inf, _shear_area(area, shear)
    return _row(
        database, number, SectionProperties(area, izz, izz, izz, shear_areas, centred(height, 0))
    )


def _from_space_constants(database: Database, number: int, element: Element) -> Row:
    area, izz, iyy, depth_z, depth_y, theta, _, ixx, *shears = constants(database, element, 10)
    # SHEARZ goes with IZZ, as in BEAM3, and so with the shear along y.
    along_y, along_z = (_shear_area(area, constant) for constant in shears)
    reach = centred(depth_y, depth_z)
    section = SectionProperties(area, ixx or iyy + izz, iyy, izz, (along_z, along_y), reach)
    return _row(database, number, section, theta=math.radians(theta))


def _from_end_constants(database: Database, number: int, element: Element) -> Row:
    """BEAM44: its section, unless it has real constants. Those of end J default to those of I."""
    if element.real not in database.reals:
        return _from_section(database, number, element)
    values = constants(database, element, 60)
    at_i, at_j, offset_i, offset_j = values[:6], values[6:12], values[12:15], values[15:18]
    # The thicknesses, and constants 21 to 24, bear on stresses only.
    if any(at_j[n] not in (0, at_i[n]) for n in (0, 1, 2, 5)):
        raise UnsupportedError(f"A tapered BEAM44 (element {number})")
    if offset_i != offset_j or offset_i[0]:
        raise UnsupportedError(f"An axial offset, or unequal offsets, of BEAM44 (element {number})")
    if any(values[24:]):
        raise UnsupportedError(f"A real constant of BEAM44 after the 24th (element {number})")
    area, izz, iyy, _, _, ixx = at_i
    along_y, along_z = (_shear_area(area, constant) for constant in values[18:20])
    section = SectionProperties(area, ixx or iyy + izz, iyy, izz, (along_z, along_y), centred(0, 0))
    return _row(database, number, section, nodes=(-offset_i[1], -offset_i[2]))


def _from_pipe_constants(database: Database, number: int, element: Element) -> Row:
    diameter, wall, *others = constants(database, element, 18)
    if any(others):
        raise UnsupportedError(
            f"A real constant after OD and TKWALL, on PIPE16 (element {number}),"
        )
    if wall <= 0:
        raise ApdlError(f"Element {number} needs a positive wall thickness.")
    section = section_properties(Section("PIPE", (diameter, wall)))
    return _row(database, number, section._replace(shear_areas=(section.area / 2,) * 2))


def _warping_data(database: Database, number: int, element: Element) -> Row:
    """The fields of Warping."""
    section, (e, g, _) = database.sections[element.section], moduli(database, number, element)
    own, constant = section_properties(section), warping_constant(section)
    lag = (
        own.iyy + own.izz + own.area * math.dist(own.centroid, own.shear_centre) ** 2 - own.torsion
    )
    if constant < 0 or (constant and lag <= 0):
        raise ApdlError(
            f"Element {number} warps, so its section needs an Iw that is not negative, and a J "
            "that is less than its polar moment."
        )
    return e * constant, g * lag


def _outlines(database: Database, batch: Batch) -> list[Outline]:
    warps, used = bool(batch.options.get(1)), [database.elements[n].section for n in batch.numbers]
    sections = {number: database.sections[number] for number in set(used)}
    outlines = {n: Outline(s.type, s.data, s.refinement, warps) for n, s in sections.items()}
    return [outlines[number] for number in used]


def _properties(data: Floats) -> tuple[Rigidities, Fibres, Offsets]:
    return Rigidities(*data[_RIGIDITIES]), Fibres(*data[_FIBRES]), Offsets(*data[_OFFSETS])


def _group(batch: Batch, data: Floats, degree: int, flat: bool = False) -> Beams:
    span = spans(batch)
    length, axes = np.linalg.norm(span, axis=1), local_axes(span, data[_TOWARDS].T)
    if data[-1].any():
        cos, sin, y, z = np.cos(data[-1:].T), np.sin(data[-1:].T), axes[:, 1], axes[:, 2]
        axes = np.stack([axes[:, 0], cos * y + sin * z, cos * z - sin * y], axis=1)
    return Beams(batch.members, batch.ends, length, axes, *_properties(data), degree, flat)


def _describe_sections(database: Database, batch: Batch, group: Beams | QuadraticBeams) -> None:
    group.outlines, group.rigid_section = _outlines(database, batch), batch.options.get(2) == 1
    if any(database.elements[number].material in database.tables for number in batch.numbers):
        if batch.options.get(1):
            raise UnsupportedError("Plasticity in a beam that warps")
        used = [database.elements[number].material for number in batch.numbers]
        points = [beam_points(database, number) for number in batch.numbers]
        stiffness = columns(database, batch, moduli)[:2].T
        group.yield_at(yielding_sections(database, used, points, stiffness, group.gauss_points))


def beams(database: Database, batch: Batch) -> Beams:
    plain = _group(batch, columns(database, batch, _from_section), batch.options.get(3) or 1)
    _describe_sections(database, batch, plain)
    if not batch.options.get(1):
        return plain
    return WarpingBeams(plain, Warping(*columns(database, batch, _warping_data)))


def plane_beams(database: Database, batch: Batch) -> Beams:
    require_flat(batch)
    return _group(batch, columns(database, batch, _from_plane_constants), 3, flat=True)


def space_beams(database: Database, batch: Batch) -> Beams:
    return _group(batch, columns(database, batch, _from_space_constants), 3)


def released_beams(database: Database, batch: Batch) -> Beams:
    """KEYOPT(7) and (8) of BEAM44 have a digit 1 for each of UX to ROTZ that is free at I and J."""
    plain = _group(batch, columns(database, batch, _from_end_constants), 3)
    digits = f"{batch.options.get(7, 0):06}{batch.options.get(8, 0):06}"
    released, first = [dof for dof, digit in enumerate(digits) if digit == "1"], batch.numbers[0]
    if not released:
        return plain
    if not holds_together(released):
        raise ApdlError(
            f"KEYOPT(7) and KEYOPT(8) leave element {first} free to move. Release less."
        )
    if database.options.large:
        raise UnsupportedError(f"NLGEOM with the releases of BEAM44 (element {first})")
    # There it would matter whether the hinge lies at the node or in the beam.
    if np.any(plain.offsets[:2]) or (plain.eccentric and not {4, 5, 10, 11}.issuperset(released)):
        raise UnsupportedError(
            f"A release at an offset end of BEAM44 (the type of element {first})"
        )
    return ReleasedBeams(plain, released)


def legacy_pipes(database: Database, batch: Batch) -> Beams:
    return _group(batch, columns(database, batch, _from_pipe_constants), 3)


def quadratic_beams(database: Database, batch: Batch) -> QuadraticBeams:
    data, span, points = (
        columns(database, batch, _from_section),
        spans(batch),
        batch.coordinates[batch.ends],
    )
    # Beyond the quarter points the element folds back on itself.
    share = np.vecdot(points[:, 2] - points[:, 0], span) / np.vecdot(span, span)
    if (folded := np.abs(share - 0.5) >= 0.25).any():
        raise ApdlError(
            f"The third node of element {batch.numbers[folded.argmax()]} is not near its middle."
        )
    towards_z = local_axes(span, data[_TOWARDS].T)[:, 2]
    plain = QuadraticBeams(batch.members, batch.ends, points, towards_z, *_properties(data))
    _describe_sections(database, batch, plain)
    if not batch.options.get(1):
        return plain
    return WarpingQuadraticBeams(plain, Warping(*columns(database, batch, _warping_data)))
