"""One load cycle, as load patterns and the combinations of them that it passes through."""

from dataclasses import dataclass

import numpy as np

from orchestrator.arrays import Floats
from orchestrator.errors import StudyError
from orchestrator.models.structure.loads import Loads
from orchestrator.models.structure.structure import Structure
from orchestrator.models.structure.tables import nodal_entries
from orchestrator.study.fatigue import Fatigue, MovingLoad


@dataclass(frozen=True)
class Cycle:
    """`positions` has a row for each moment of the cycle, and a weight for each pattern."""

    patterns: Floats
    positions: Floats


def load_cycle(fatigue: Fatigue, structure: Structure) -> Cycle:
    """Without a moving load or load cases, the structure's own loads come and go."""
    ids = structure.mesh.node_ids
    node_of = {number: k for k, number in enumerate(ids)}
    cases = [
        Loads(nodal_entries(rows, ids), len(ids), 0, structure.variables)
        for rows in fatigue.load_cases
    ]
    if any(loads.columns for loads in (structure.loads, *cases)) or structure.model_columns:
        raise StudyError(
            "failure.fatigue: loads, stiffness and geometry must be fixed, since each damage state "
            "is analysed once; put their scatter into stress_multiplier"
        )
    own = structure.loads.patterns.nodal
    if fatigue.moving_load:
        patterns, positions = _crossing(fatigue.moving_load, structure, node_of)
    elif cases:
        patterns, positions = (
            np.vstack([loads.patterns.nodal for loads in cases]),
            np.eye(len(cases)),
        )
    else:
        return Cycle(own, np.array([[0.0], [1.0]]))
    if not own.any():
        return Cycle(patterns, positions)
    # Permanent loads add no range, but they do count towards a displacement.
    permanent = np.ones((len(positions), 1))
    return Cycle(np.vstack([patterns, own]), np.hstack([positions, permanent]))


def _crossing(
    load: MovingLoad, structure: Structure, node_of: dict[int, int]
) -> tuple[Floats, Floats]:
    """Influence lines are straight between nodes, so extremes have an axle over a node."""
    nodes = [node_of[number] for number in load.path]
    places = structure.at_means.model.coordinates[nodes]
    stations = np.r_[0, np.linalg.norm(np.diff(places, axis=0), axis=1).cumsum()]
    forces = np.array([(axle.fx, axle.fy, axle.fz) for axle in load.axles])
    offsets = np.array([axle.offset for axle in load.axles])
    axles = np.vstack(
        [
            (stations[:, None, None] + sense * (offsets - offsets[:, None])).reshape(
                -1, len(offsets)
            )
            for sense in (1, -1)
        ]
    )
    shares = np.stack([np.interp(axles, stations, hat, 0, 0) for hat in np.eye(len(nodes))], axis=1)
    directions = np.flatnonzero(forces.any(axis=0))
    size = max(float(np.abs(forces).max()), 1e-300)
    patterns = np.zeros((len(nodes), len(directions), len(node_of), 6))
    for k, direction in enumerate(directions):
        patterns[np.arange(len(nodes)), k, nodes, direction] = size
    positions = (shares @ forces[:, directions] / size).reshape(len(axles), -1)
    return patterns.reshape(-1, len(node_of), 6), np.vstack([positions, 0 * positions[:1]])
