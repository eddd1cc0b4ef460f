"""Running the searches, and joining what they find into an estimate for the system."""

from collections.abc import Sequence
from copy import deepcopy

import numpy as np

from orchestrator import progress
from orchestrator.estimates import Estimate, Iterate, System
from orchestrator.methods.design_point import Plane
from orchestrator.methods.first_order import shifted, system_of, with_design_points
from orchestrator.methods.rsm.geometry import rival_point
from orchestrator.methods.rsm.tracks import (
    NO_FAILURE,
    OUT_OF_EVALUATIONS,
    OUT_OF_REACH,
    Experiments,
    Search,
    Track,
)
from orchestrator.models.interfaces import LimitStates

# Distances in standard space.
NEARER = 0.1
ELSEWHERE = 2.0
# Beside a system index below this, a region that is out of reach adds nothing.
DOMINANT = 10.0


def conclude(
    experiments: Experiments, searches: Sequence[tuple[Track, Search]], rng: np.random.Generator
) -> Estimate:
    model, tracks = experiments.model, [track for track, _ in searches]
    history: list[Iterate] = []
    recorded: list[Plane | None] = [None] * len(tracks)

    def record() -> None:
        if any(track.plane is not old for track, old in zip(tracks, recorded, strict=True)):
            recorded[:] = [track.plane for track in tracks]
            history.append(Iterate(model.evaluations, _system(model, tracks, deepcopy(rng)).beta))
            progress.running_index(history[-1].beta)

    progress.stage("refining the surfaces")
    experiments.run(searches, record)
    rivals = [
        rival_point(t.first, t.point) for t in tracks if t.point is not None and not t.problem
    ]
    if 0 < len(rivals) <= experiments.evaluate.remaining:
        experiments(np.array(rivals))
    for track in tracks:
        _compare_with_experiments(track, experiments)
    system = _system(model, tracks, rng)
    dominant = system.beta is not None and abs(system.beta) < DOMINANT
    harmless = (None, OUT_OF_REACH) if dominant else (None,)
    warnings = [] if tracks else [f"Not converged: {OUT_OF_EVALUATIONS}."]
    for track in tracks:
        name = _name(model, track)
        if track.problem:
            lead = "For" if track.problem in harmless else "Not converged for"
            sought = "failure point" if track.sign > 0 else "safe point"
            warnings.append(f"{lead} {name}: {track.problem.replace('failure point', sought)}.")
        warnings += [
            f"The surface of {name} may mislead: {doubt}. Check with active or importance."
            for doubt in track.doubts
        ]
    estimate = Estimate(
        converged=bool(tracks) and all(track.problem in harmless for track in tracks),
        warnings=tuple(warnings),
        system=system,
        history=(*history, Iterate(model.evaluations, system.beta)),
    )
    found = [(_name(model, t), t.plane, t.point) for t in tracks if t.plane and t.point is not None]
    return with_design_points(estimate, model.space, found)


def _name(model: LimitStates, track: Track) -> str:
    return " & ".join(model.names[state] for state in track.states)


def _faces(track: Track) -> list[Plane] | None:
    """The region's planes, moved for curvature. None if it is not known to fail anywhere."""
    if track.plane is None:
        return [] if track.sign < 0 and track.problem in (NO_FAILURE, OUT_OF_REACH) else None
    return shifted(track.faces, track.plane.alpha, track.shift)


def _system(model: LimitStates, tracks: Sequence[Track], rng: np.random.Generator) -> System:
    faces = {track.states: _faces(track) for track in tracks}
    regions = []
    for cut in model.cut_sets:
        parts = [faces[cut]] if cut in faces else [faces.get((state,)) for state in cut]
        if all(part is not None for part in parts):
            regions.append([face for part in parts for face in part or ()])
    return system_of(regions, rng)


def _compare_with_experiments(track: Track, experiments: Experiments) -> None:
    """Every evaluated point is a free test of the claim that the design point is the nearest."""
    if track.plane is None:
        return
    margins = track.sign * experiments.margins[:, list(track.states)]
    beyond, beta = experiments.points[margins.max(axis=1) < 0], abs(track.plane.beta)
    if track.problem:
        if not len(beyond):
            # An unfinished search that never crossed the limit state has only extrapolated.
            track.point, track.plane, track.doubts = None, None, []
            track.problem = f"{NO_FAILURE}; {track.problem}"
    elif (np.linalg.norm(beyond, axis=1) < beta - NEARER).any():
        track.problem = "the limit state is crossed nearer the origin than at the design point"
    elif (track.sign * beyond @ track.plane.alpha < beta - ELSEWHERE).any():
        track.doubts.append("it is also crossed far from the design point, so it may have several")
