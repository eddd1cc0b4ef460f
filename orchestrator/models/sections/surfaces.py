"""Yield surfaces of sections as polyhedra, in forces over their own capacities.

A point is s = (n, m_minor, m_major). A *mirrored* surface is symmetric in each of them, so only its
first octant is listed. That of a shape which is not doubly symmetric is symmetric only about the
origin.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import count
from typing import Literal

import numpy as np
from scipy.spatial import HalfspaceIntersection

from orchestrator.arrays import Floats, Ints
from orchestrator.models.sections.fully_plastic import Outline
from orchestrator.models.sections.plates import Plates

Bending = Literal["both", "major", "minor"]

TOLERANCE = 3e-3
"""How far tangent planes may lie outside a fully plastic surface, along a ray from the origin."""

# The exact surface is stood in for by its tangents, so many angles by so many offsets: a coarse
# grid to place the planes, then a fine one, which lies within 2e-4 of it, to check them.
_GRIDS = ((65, 49), (257, 97))
_ALLOWED = TOLERANCE - 2e-4
# A surface that is not mirrored has four times the planes to place, so one grid has to do.
_PLATE_GRID = (49, 65)

# These affect only the number of planes and the time taken; they were found by trial.
_ROUNDS_PER_ADDITION = 10
_GROWTH = 0.2
_STEP = 0.1
_WEIGHT_POWER = 8

_AXES = {"both": [0, 1, 2], "major": [0, 2], "minor": [0, 1]}
_RULES: dict[str, list[tuple[float, float, float]]] = {
    "none": [],
    "linear": [(1, 1, 1)],
    "aisc": [(1, 8 / 9, 8 / 9), (1 / 2, 1, 1)],  # AISC 360, H1-1a and H1-1b.
}


@dataclass(frozen=True, eq=False)
class YieldSurface:
    """A section is safe where `abs(s) <= reach` and `abs(planes @ s) <= 1`.

    If it is `mirrored`, no coefficient is negative, and `abs(s)` takes the place of s.
    """

    planes: Floats
    """(K, 3). Each has two or three coefficients that are not zero, and none above one in size."""
    vertices: Floats
    """(V, 3). The most work that safe forces do on a deformation d is `max(vertices @ d)`."""
    mirrored: bool = True
    reach: tuple[float, ...] = (1.0, 1.0, 1.0)
    """Without symmetry, the other forces can help a moment beyond what it reaches alone."""


def yield_surface(
    interaction: str, shape: str | None, dimensions: Mapping[str, float], bending: Bending
) -> YieldSurface:
    """With bending about one axis, the other's column is zero. Only "plastic" reads the shape.

    Sections of the same proportions share one object, whose arrays are read-only.
    """
    if interaction != "plastic":
        return _surface(interaction, bending)
    if shape is None:
        raise ValueError("a fully plastic surface needs a shape")
    return _surface(Outline.of(shape, dimensions), bending)


@lru_cache(maxsize=1024)
def _surface(source: str | Outline, bending: Bending) -> YieldSurface:
    axes = _AXES[bending]
    if isinstance(source, str):
        planes = np.reshape(_RULES[source], (-1, 3))[:, axes]
    else:
        planes = _moved_in(_few_planes(source, bending))
    embedding = np.eye(3)[axes]
    surface = YieldSurface(planes @ embedding, _vertices(planes) @ embedding)
    surface.planes.flags.writeable = surface.vertices.flags.writeable = False
    return surface


def plate_surface(plates: Plates, may_be_mirrored: bool = False) -> YieldSurface:
    """The fully plastic surface. That of a shape which is held has a zero column for m_minor.

    If the shape `may_be_mirrored`, it is what the surfaces of all its mirror images share.
    """
    return (_shared_surface if may_be_mirrored else _plate_surface)(plates.in_proportion())


@lru_cache(maxsize=1024)
def _shared_surface(plates: Plates) -> YieldSurface:
    axes = _AXES["major" if plates.held else "both"]
    planes = np.unique(np.abs(_plate_surface(plates).planes[:, axes]).round(9), axis=0)
    vertices, embedding = _vertices(planes), np.eye(3)[axes]
    bounding = (planes @ vertices.T > 1 - 1e-9).sum(axis=1) >= len(axes)
    return YieldSurface(planes[bounding] @ embedding, vertices @ embedding)


@lru_cache(maxsize=1024)
def _plate_surface(plates: Plates) -> YieldSurface:
    axes = _AXES["major" if plates.held else "both"]
    angle_count, offset_count = _PLATE_GRID
    tangents = plates.tangent_planes(_angles("both", angle_count), offset_count)[:, axes].round(12)
    reach = plates.work(np.eye(3)) / plates.capacities
    # With these, a moment that acts alone has its exact capacity.
    planes = plates.touching(plates.pure_strains)[reach > 1 + 1e-6][:, axes]
    while True:
        vertices = _signed_vertices(planes, reach[axes])
        vertices = vertices[vertices[:, 0] >= 0]
        nearest = tangents[np.abs(vertices @ tangents.T).argmax(axis=1)]
        values = (vertices * nearest).sum(axis=1)
        if (excess := np.abs(values) - 1).max() <= _ALLOWED:
            break
        nearest *= np.sign(values)[:, None]
        planes = np.vstack([planes, _cuts(vertices, nearest, excess, 4 * len(planes))])
    planes, embedding = _moved_in(planes[np.count_nonzero(planes, axis=1) > 1]), np.eye(3)[axes]
    vertices = _signed_vertices(planes, reach[axes]) @ embedding
    return YieldSurface(planes @ embedding, vertices, False, tuple(reach.tolist()))


def _moved_in(tangents: Floats) -> Floats:
    """Tangents only overstate. Moved in by half of that they err both ways, and so hardly bias a
    result. None moves so far as to cut into a force's own capacity."""
    largest = np.abs(tangents).max(axis=1, keepdims=True)
    return np.asarray(tangents * np.minimum(1 + TOLERANCE / 2, 1 / largest))


def _few_planes(outline: Outline, bending: Bending) -> Floats:
    """Tangent planes within the tolerance, in the coordinates that this bending has.

    Cutting off the worst vertices alone leaves facets of uneven size, and takes a third more
    planes. So between such cuts the planes are turned to even out their vertices.
    """
    axes = _AXES[bending]
    embedding = np.eye(3)[axes]
    planes = np.zeros((0, len(axes)))
    for angle_count, offset_count in _GRIDS:
        tangents = outline.tangent_planes(_angles(bending, angle_count), offset_count)[:, axes]
        columns = np.ascontiguousarray(tangents.T)
        for turn in count(1):
            # The distance outside a convex surface is convex, so a vertex has the largest.
            vertices = _vertices(planes)
            nearest = tangents[_most_crossed(vertices, columns)]
            excess = np.maximum((vertices * nearest).sum(axis=1) - 1, 0)
            if excess.max() <= _ALLOWED:
                break
            if excess.max() > 3 * _ALLOWED or turn % _ROUNDS_PER_ADDITION == 0:
                planes = np.vstack([planes, _cuts(vertices, nearest, excess, len(planes))])
            else:
                turned = _turned(planes, vertices, nearest, excess)
                planes = outline.touching(turned @ embedding)[:, axes]
    # A tangent with a single coefficient is a face of the cube.
    return np.asarray(planes[np.count_nonzero(planes, axis=1) > 1])


def _most_crossed(vertices: Floats, planes: Floats) -> Ints:
    """For each vertex, a column of `planes`. A few at a time stay in the processor's cache."""
    parts = (vertices[start : start + 8] for start in range(0, len(vertices), 8))
    return np.concatenate([(part @ planes).argmax(axis=1) for part in parts])


def _angles(bending: Bending, number: int) -> Floats:
    if bending != "both":
        return np.array([np.pi / 2 if bending == "major" else 0.0])
    # They crowd at both ends, where the neutral axis runs along a plate and a small turn matters.
    return np.asarray(np.pi / 2 * np.sin(np.linspace(0, np.pi / 2, number)) ** 2)


def _cuts(vertices: Floats, nearest: Floats, excess: Floats, planes: int) -> Floats:
    """The tangents below the worst vertices: the more, the further the tolerance is missed."""
    wanted = np.clip(int(planes * _GROWTH * (excess.max() / _ALLOWED - 1)), 1, 1 + planes // 4)
    chosen: list[int] = []
    for vertex in np.argsort(-excess, kind="stable"):
        if excess[vertex] <= _ALLOWED or len(chosen) == wanted:
            break
        if (nearest[chosen] @ vertices[vertex] <= 1).all():
            chosen.append(vertex)
    return nearest[chosen]


def _turned(planes: Floats, vertices: Floats, nearest: Floats, excess: Floats) -> Floats:
    """Each plane, a step closer to the tangents below the worst of its own vertices."""
    on_plane = planes @ vertices.T > 1 - 1e-9
    weights = on_plane * ((excess / excess.max()) ** _WEIGHT_POWER + 1e-12)
    totals = weights.sum(axis=1, keepdims=True)
    pull = (weights @ nearest - totals * planes) / np.where(totals > 0, totals, 1.0)
    return np.asarray(planes + _STEP * pull)


def _signed_vertices(planes: Floats, reach: Floats) -> Floats:
    """Those of the part of a box that lies within the planes and their opposites."""
    normals = np.vstack([planes, np.diag(1 / reach)])
    halfspaces = np.c_[np.vstack([normals, -normals]), -np.ones(2 * len(normals))]
    corners = HalfspaceIntersection(halfspaces, np.zeros(len(reach))).intersections
    return np.unique(corners.round(9) + 0.0, axis=0)


def _vertices(planes: Floats) -> Floats:
    """Those of the part of the unit cube, or square, within the planes; without the origin."""
    size = planes.shape[1]
    normals = np.vstack([planes, np.eye(size), -np.eye(size)])
    limits = np.r_[np.ones(len(planes) + size), np.zeros(size)]
    # Every surface holds the linear one, and so this point.
    inside = np.full(size, 1 / (size + 1))
    corners = HalfspaceIntersection(np.c_[normals, -limits], inside).intersections
    corners = np.unique(np.abs(corners.round(12)), axis=0)
    return np.asarray(corners[corners.any(axis=1)])
