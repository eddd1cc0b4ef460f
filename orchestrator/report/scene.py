"""The data from which the page's script draws. The script knows nothing of site numbers."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from orchestrator.estimates import Mode
from orchestrator.report.shapes import mechanism_shapes
from orchestrator.report.view import view_of
from orchestrator.report.words import describe, manner
from orchestrator.results import Drawing, Result, plain

# By a word of the manner of failure; the first that it holds decides.
SYMBOLS = {
    "minor-axis": "diamond",
    "hinge": "disc",
    "fracture": "disc",
    "buckles": "bow",
    "torsion": "coil",
    "breaks": "gap",
    "cracks": "gap",
    "tension": "solid",
    "compression": "hollow",
}
DRAWN = ("kind", "node_ids", "coordinates", "supports", "loads", "member_ids", "ends", "sections")
DRAWN_IF_ANY = ("bars", "pinned", "span_loads", "springs")


def structure_scene(drawing: Drawing | None) -> dict[str, Any]:
    if drawing is None:
        return {"structure": None, "modes": []}
    structure = {name: getattr(drawing, name) for name in DRAWN}
    structure |= {name: rows for name in DRAWN_IF_ANY if np.any(rows := getattr(drawing, name))}
    scene: dict[str, Any] = plain({"structure": structure, "view": view_of(drawing)})
    return scene | {"betas": {}, "modes": []}


class Kind(NamedTuple):
    """What sites of different members have in common."""

    place: str
    symbol: str
    manner: str
    words: str
    """With # for the member's id."""


def result_scene(result: Result, modes: Sequence[Mode]) -> dict[str, Any]:
    """Sites, their kinds and motions are given once, however many modes share them."""
    drawing, failure = result.structure, result.inputs.get("failure_kind")
    betas = {m.id: plain(round(m.beta, 3)) for m in result.members if m.beta is not None}
    scene = structure_scene(drawing) | {"betas": betas}
    if drawing is None or failure == "limit states":
        return scene
    labels = sorted({label for mode in modes for label in mode.sequence})
    kinds = {label: _kind(label, drawing, failure == "fatigue") for label in labels}
    kind_numbers = {kind: k for k, kind in enumerate(dict.fromkeys(kinds.values()))}
    motions = plain(mechanism_shapes(drawing, result.modes, modes))
    distinct = {repr(motion): motion for motion in motions if motion}
    motion_numbers = {key: k for k, key in enumerate(distinct)}
    return scene | {
        "sites": {
            label: (drawing.site_numbers.site(label).member, kind_numbers[kind])
            for label, kind in kinds.items()
        },
        "kinds": [kind._asdict() for kind in kind_numbers],
        "motions": list(distinct.values()),
        "modes": [
            _steps(mode, kinds) | {"motion": motion_numbers.get(repr(motion))}
            for mode, motion in zip(modes, motions, strict=True)
        ],
    }


def _kind(label: int, drawing: Drawing, fatigue: bool) -> Kind:
    site, how = drawing.site_numbers.site(label), manner(label, drawing, fatigue=fatigue)
    return Kind(
        "whole" if site.action in ("axial", "torque") else site.place,
        next(symbol for word, symbol in SYMBOLS.items() if word in how),
        how,
        re.sub(rf"\b{site.member}\b", "#", describe([label], drawing, fatigue=fatigue), count=1),
    )


def _steps(mode: Mode, kinds: dict[int, Kind]) -> dict[str, Any]:
    """`spans` holds the position of each hinge within a span, by its step."""
    steps = enumerate(zip(mode.sequence, mode.positions or (), strict=False))
    moving = set(mode.mechanism or mode.sequence)
    return {
        "sequence": mode.sequence,
        "moves": "".join("1" if label in moving else "0" for label in mode.sequence),
        "spans": {k: round(at, 2) for k, (label, at) in steps if kinds[label].place == "span"},
    }
