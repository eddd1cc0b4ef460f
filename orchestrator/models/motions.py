"""The shape in which a mode's mechanism moves, for the drawing."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from orchestrator.arrays import Floats, Ints
from orchestrator.estimates import Mode
from orchestrator.models.plastic.analysis import LimitAnalysis
from orchestrator.models.structure.structure import Structure
from orchestrator.results import Drawing, Motion
from orchestrator.study.schema import Study

# Labels name sites and not their facets, so deformations that nearly fit together must do.
NEARLY_COMPATIBLE = 0.02


def mode_motions(analysis: LimitAnalysis, modes: Sequence[Mode]) -> list[Motion | None]:
    @cache
    def motion(planes: tuple[tuple[int, int], ...], sizes: tuple[float, ...]) -> Motion | None:
        facets, signs = np.transpose(planes)
        deformations = signs * sizes if sizes else _compatible(analysis, facets, signs)
        return _motion(analysis, facets, deformations) if deformations.any() else None

    named = (
        mode.planes or sorted(analysis.facets.named(mode.mechanism or mode.sequence))
        for mode in modes
    )
    return [
        motion(tuple(planes), mode.deformations) if planes else None
        for planes, mode in zip(named, modes, strict=True)
    ]


def motions_of_drawing(drawing: Drawing, modes: Sequence[Mode]) -> list[Motion | None]:
    """From a truss or a plane frame as it is drawn, as in a result file that holds no motions."""
    places = "xyz" if "uz" in drawing.directions or np.any(drawing.coordinates, 0)[2] else "xy"
    flat = "" if "uz" in drawing.directions else " uz"
    rows = zip(drawing.node_ids, drawing.coordinates, drawing.supports, strict=True)
    ends = zip(drawing.member_ids, drawing.ends, strict=True)
    keys = ("inertia", "plastic_moment") if drawing.kind == "frame" else ("strength",)
    layout = {
        "kind": drawing.kind,
        "nodes": [
            {"id": k, "fix": fix + flat, **dict(zip(places, at, strict=False))}
            for k, at, fix in rows
        ],
        "members": [{"id": k, "start": i, "end": j, "section": "s"} for k, (i, j) in ends],
        "loads": [{"node": drawing.node_ids[0]}],
    }
    study = Study(sections={"s": dict.fromkeys(("area", "modulus", *keys), 1)}, structure=layout)
    return mode_motions(LimitAnalysis(Structure(study)), modes)


def _compatible(analysis: LimitAnalysis, facets: Ints, signs: Ints) -> Floats:
    """The deformations that fit together and come nearest to having these signs."""
    rows, statics = analysis.facets.matrix(facets), analysis.structure.statics
    used = np.unique(rows.indices)
    stresses = np.reshape([statics.self_stress(k) for k in used.tolist()], (-1, rows.shape[1]))
    stresses = rows[:, used].toarray() @ stresses
    misfits, shapes = np.linalg.eigh(stresses @ stresses.T)
    free = shapes[:, misfits <= (NEARLY_COMPATIBLE**2 if analysis.facets.is_intricate else 1e-12)]
    return np.asarray(free @ (signs @ free))


def _motion(analysis: LimitAnalysis, facets: Ints, deformations: Floats) -> Motion | None:
    framework, statics = analysis.structure.at_means, analysis.structure.statics
    rows = analysis.facets.matrix(facets)
    scaled = statics.motion(deformations @ rows)
    moves = (statics.motions @ scaled * framework.load_units).reshape(-1, 6)[:, :3]
    kinks = _kinks(analysis, facets, deformations, moves)
    largest = np.abs([*moves, *kinks.values()]).max()
    if largest < 1e-6 * framework.lever * np.abs(deformations).max():
        return None
    ids = framework.model.mesh.member_ids
    return {
        "nodes": np.rint(100 * moves / largest).astype(int).ravel().tolist(),
        "kinks": [
            [ids[member], round(position, 3), *np.rint(100 * move / largest).astype(int).tolist()]
            for (member, position), move in kinks.items()
        ],
    }


def _kinks(
    analysis: LimitAnalysis, facets: Ints, deformations: Floats, moves: Floats
) -> dict[tuple[int, float], Floats]:
    """The displacement of each hinge within a span: its chord's, and the sag from all hinges."""
    model, table = analysis.structure.at_means.model, analysis.facets.table[facets]
    members = analysis.facets.members(facets)
    positions = analysis.facets.stations.positions[table["station"]]
    turns = deformations[:, None] * table["normal"][:, 2:]
    within = (positions > 0) & (positions < 1) & turns.any(axis=1)
    kinks = {}
    for member, here in sorted(
        set(zip(members[within].tolist(), positions[within].tolist(), strict=True))
    ):
        sags = np.minimum(positions, here) * (1 - np.maximum(positions, here)) * (members == member)
        about_y, about_z = model.lengths[member] * sags @ turns
        chord = np.array([1 - here, here]) @ moves[model.mesh.ends[member]]
        kinks[member, here] = (
            chord + about_y * model.axes[member, 2] - about_z * model.axes[member, 1]
        )
    return kinks
