"""Load steps in the model itself, whether tables or a user's deck define it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from orchestrator.arrays import Floats
from orchestrator.errors import StudyError
from orchestrator.mapdl.cases import Case, Model, Response
from orchestrator.mapdl.solver import Solver
from orchestrator.models.structure.beams import basic_forces
from orchestrator.models.structure.framework import Framework
from orchestrator.study.structure import DIRECTIONS

TOLERANCE = 1e-3
"""By what share the solver's forces may depart from statics, or from superposition."""
# A deck's own loads stay on and are subtracted. Ours are made this much larger, to keep the digits.
OUTWEIGH = 100
# A response takes up to 100 bytes a basic force, so this bounds the memory of one request.
FORCES_AT_ONCE = 5_000_000


@dataclass(frozen=True)
class Step:
    """The structure under its loads, starting from the basic forces `restrained` at held nodes.

    The solver gets the loads less the nodal forces that those balance, and its answer is added to
    them. So one form serves fixed-end forces, plastic deformations, and the equivalent forces of
    bars that are `removed`.
    """

    framework: Framework
    amplitudes: Floats
    restrained: Floats
    removed: tuple[int, ...] = ()

    @property
    def loads(self) -> Floats:
        framework = self.framework
        return np.asarray(
            self.amplitudes @ framework.loads - framework.equilibrium @ self.restrained
        )

    def case(self, displacements: bool = False) -> Case:
        loads = (self.loads / self.framework.load_units).reshape(-1, 6)
        if self.framework.model.host is None:
            loads[self.framework.model.mesh.fixed] = 0
        return Case(self.framework.model, loads, removed=self.removed, displacements=displacements)

    def forces(self, response: Response) -> Floats:
        """The basic forces, once they are seen to balance the loads."""
        framework, loads = self.framework, self.loads
        mesh, statics = framework.model.mesh, framework.statics
        solved = basic_forces(response.ends, framework.lever)
        forces = solved[framework.exists]
        size = max(np.abs(forces).max(), np.abs(loads).max(), np.abs(self.restrained).max())
        unbalanced = framework.equilibrium @ forces - loads
        if (passed := framework.drilling_part(unbalanced)) is not None:
            forces = forces - _redistribution(framework, self.removed)(unbalanced)
            unbalanced = unbalanced - passed
        residual = statics.motions.T @ unbalanced
        if np.abs(residual).max(initial=0) > TOLERANCE * size:
            motion = statics.motions[:, [np.abs(residual).argmax()]].toarray()
            node, direction = divmod(int(np.abs(motion).argmax()), 6)
            meeting = [mesh.member_ids[k] for k in np.flatnonzero((mesh.ends == node).any(axis=1))]
            raise disagreement(
                framework.model,
                f"the forces of members {meeting} fail by {np.abs(residual).max() / size:.1%} to "
                f"balance the load on node {mesh.node_ids[node]} in {DIRECTIONS[direction]}",
            )
        for member, _ in np.argwhere(np.abs(solved) * framework.always_zero > TOLERANCE * size):
            raise disagreement(
                framework.model,
                f"member {mesh.member_ids[member]} bends out of its plane or at a pin",
            )
        return np.asarray(self.restrained + forces)


@lru_cache(maxsize=2)
def _redistribution(framework: Framework, removed: tuple[int, ...]) -> Callable[[Floats], Floats]:
    """From a load vector to the elastic forces that it causes if the deck's parts are rigid.

    That hands the members the moments that the solver's drilling stiffness took from them.
    """
    statics, kept = framework.statics, np.ones(framework.statics.matrix.shape[1])
    kept[framework.columns[list(removed), 0]] = 1e-9
    forces = sparse.diags_array(kept) @ framework.stiffness @ statics.matrix.T
    factors = splu(sparse.csc_array(statics.matrix @ forces))
    return lambda loads: forces @ factors.solve(statics.motions.T @ loads)


def loaded(framework: Framework, amplitudes: Floats) -> Step:
    return Step(framework, amplitudes, amplitudes @ framework.fixed_end_forces)


def solve_steps(solver: Solver, steps: Sequence[Step]) -> list[Floats]:
    return solve_steps_beside(solver, steps, ())[0]


def solve_steps_beside(
    solver: Solver, steps: Sequence[Step], cases: Sequence[Case]
) -> tuple[list[Floats], list[Response]]:
    """The steps' basic forces, and the responses to further cases in the same launch."""
    size = max(FORCES_AT_ONCE // len(steps[0].restrained), 1) if steps else 1
    requests = max(math.ceil(len(steps) / size), 1)
    cuts = [len(steps) * k // requests for k in range(requests + 1)]
    forces: list[Floats] = []
    for start, stop in pairwise(cuts):
        part, further = steps[start:stop], cases if stop == len(steps) else ()
        responses = respond(solver, [*(step.case() for step in part), *further])
        forces += map(Step.forces, part, responses)
        del responses[: len(part)]
    return forces, responses


def respond(solver: Solver, cases: Sequence[Case]) -> list[Response]:
    """The responses to these cases' loads alone."""
    asked: list[Case] = []
    bases: dict[object, int] = {}
    plans: list[tuple[int, int | None, float]] = []
    for case in cases:
        base, scale = None, 1.0
        if host := case.model.host:
            key = case.model, case.removed, case.displacements
            if (base := bases.setdefault(key, len(asked))) == len(asked):
                asked.append(replace(case, loads=np.zeros_like(case.loads)))
            size = np.abs(case.loads * np.repeat([host.lever, 1], 3)).max()
            scale = OUTWEIGH * host.largest_force / size if size and host.largest_force else 1.0
        plans.append((len(asked), base, scale))
        asked.append(replace(case, loads=scale * case.loads) if host else case)
    found = solver.run(asked)
    return [
        found[k] if base is None else _less(found[k], found[base], scale)
        for k, base, scale in plans
    ]


def disagreement(model: Model, symptom: str) -> StudyError:
    if model.host:
        return StudyError(
            f"structure.deck: the solver's forces disagree with a linear model of it: {symptom}. "
            "Look there for a part that is not linear or that is not read back, or state failure "
            'as limit states on parameter("NAME").'
        )
    return StudyError(
        "analysis.method: the solver's response is not that of a linear structure on the study's "
        f"supports, so superposition does not hold: {symptom}; check your templates, or use subset "
        'with collapse_model = "solver"'
    )


def _less(response: Response, base: Response, scale: float) -> Response:
    moves = response.displacements - base.displacements
    return Response((response.ends - base.ends) / scale, moves / scale)
