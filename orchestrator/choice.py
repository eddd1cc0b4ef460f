"""Which method runs, and why."""

from dataclasses import replace

import numpy as np

from orchestrator import progress
from orchestrator.errors import StudyError
from orchestrator.estimates import Estimate
from orchestrator.methods.confirmation import solver_disagrees
from orchestrator.methods.influence.members import first_failures
from orchestrator.methods.settings import Settings
from orchestrator.methods.table import METHODS, Method
from orchestrator.models.incremental.model import nonlinearities
from orchestrator.models.interfaces import SuperposedStructure
from orchestrator.models.problem import Problem
from orchestrator.models.superposed.model import superposition_obstacles
from orchestrator.models.superposed.slack import can_come_loose
from orchestrator.study.messages import suggest
from orchestrator.study.schema import Analysis, Study

# The damage states multiply with each degree of redundancy. In the benchmarks, unzip stays within
# its budget of states up to this many.
UNZIP_REDUNDANCY = 30
# The other methods are led to failure by a load factor that falls on the way there.
_SEE_JUMPS = ("influence", "unzip", "mc")
_UNZIP_SETTINGS = {"branching", "window", "max_states"}


def find_method(study: Study, name: str) -> Method:
    kind = study.failure.kind
    if name in METHODS[kind]:
        return METHODS[kind][name]
    if any(name in methods for methods in METHODS.values()):
        choices = ", ".join(METHODS[kind])
        raise StudyError(f"analysis.method: {name} does not apply to {kind}; use one of: {choices}")
    raise StudyError(f"analysis.method: unknown method '{name}'; {suggest(name, METHODS[kind])}")


def estimate_by(
    name: str, study: Study, problem: Problem, analysis: Analysis
) -> tuple[Estimate, int]:
    """Runs a method on the model that it needs. Also returns the number of its evaluations."""
    method = find_method(study, name)
    progress.method(name)
    model = getattr(problem, method.model)(analysis)
    if not model.space.size:
        raise StudyError("variables: nothing that is random is used; use a variable")
    before = model.evaluations
    estimate = method.load()(model, analysis, np.random.default_rng(analysis.seed))
    progress.running_estimate(estimate.system.pf, estimate.system.cov)
    if isinstance(model, SuperposedStructure) and not estimate.members:
        progress.stage("rating the members")
        estimate = replace(estimate, members=first_failures(model))
    structure = problem.known_structure()
    if name not in _SEE_JUMPS and structure and can_come_loose(structure):
        note = (
            "A load that turns against the one-way links collapses this structure at once, and "
            f"the load factor gives no sign of it beforehand, so {name} may miss that. Confirm "
            "the result by mc, or for collapse by influence."
        )
        doubt = f"{name} may miss a collapse by slack links alone"
        estimate = replace(
            estimate,
            warnings=(*estimate.warnings, note),
            reservations=(*(estimate.reservations or ()), doubt),
        )
    return estimate, model.evaluations - before


def default_method(study: Study, settings: Settings, problem: Problem) -> tuple[str, str | None]:
    """Its name and, where there was a choice, the reason. A user's deck is read back for it."""
    if study.failure.kind == "fatigue":
        return "selective", None
    if study.failure.kind == "limit states":
        return "active" if study.failure.probes else "robust", None
    structure = problem.structure
    if structure.study.layout.large_displacements:
        return "corrected", "under large displacements each sample costs a nonlinear analysis"
    if causes := nonlinearities(structure):
        raise StudyError(
            f"analysis.method: is needed, as this study has {' and '.join(causes)}, so that each "
            "sample costs the solver a limit analysis; choose corrected, mrs, hdm or subset"
        )
    if settings.model_fields_set & _UNZIP_SETTINGS:
        return "unzip", "the study has settings for it"
    if structure.sheds:
        return "influence", "members that shed load fail in too many orders to unzip"
    inexact, obstacles = superposition_obstacles(structure), problem.unzip_obstacles()
    if obstacles:
        if inexact:
            return "subset", f"neither unzip nor influence holds for {obstacles[0]}"
        return "influence", f"unzip does not hold for {obstacles[0]}"
    if inexact:
        return "unzip", f"influence does not hold for {inexact[0]}"
    redundancy = structure.statics.redundancy
    degree = f"the structure's degree of redundancy, {redundancy},"
    if redundancy > UNZIP_REDUNDANCY:
        return "influence", f"{degree} is too high for unzip to finish"
    return "unzip", f"{degree} is low enough to unzip"


def can_fall_back(problem: Problem, settings: Settings, unzipped: Estimate) -> bool:
    """Whether influence may take over from an unzip that was the default and did not finish.

    It would rest on the same influence data, so it cannot mend a disagreement with the solver.
    """
    wanted = settings.model_fields_set & _UNZIP_SETTINGS
    return not (wanted or solver_disagrees(unzipped) or superposition_obstacles(problem.structure))
