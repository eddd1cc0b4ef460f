"""From a study to a result: chooses the solver, the model and the method."""

import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from orchestrator.axial_limits import can_take_axial_limits, check_probability
from orchestrator.buckling_guard import with_buckling_check
from orchestrator.choice import can_fall_back, default_method, estimate_by, find_method
from orchestrator.connection import Folder, cost_of, open_solver, solver_info, study_options
from orchestrator.errors import Reservation, StudyError
from orchestrator.estimates import Estimate
from orchestrator.governing_case import case_position, with_load_cases
from orchestrator.methods.settings import Settings
from orchestrator.methods.table import Method
from orchestrator.models.description import describe_inputs, describe_structure
from orchestrator.models.motions import mode_motions, motions_of_drawing
from orchestrator.models.problem import Inputs, Problem
from orchestrator.output import SOLVER_FILES, require_writable
from orchestrator.probability.intervals import CONFIDENCE
from orchestrator.progress import Progress, stage
from orchestrator.report.files import RESULT_FILES, write_result
from orchestrator.report.words import ELASTIC_COLLAPSE, describe
from orchestrator.results import Drawing, Result
from orchestrator.second_opinion import with_second_opinion
from orchestrator.study.expressions import LIMIT_LOAD
from orchestrator.study.reading import naming_file
from orchestrator.study.schema import Study, overridden

# Each motion has three numbers a node, so a large structure keeps only those of its first modes.
MOVED_NODES = 20_000


def run(
    study: Study,
    *,
    method: str | None = None,
    seed: int | None = None,
    out: Folder | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Result:
    """Estimate the reliability of a study. Arguments win over the study's own settings.

    Further options are the keys of `[solver]`. Files are kept only if `out` names a folder.
    Raises StudyError for bad input, and SolverError if the solver fails.
    """
    started = time.perf_counter()
    analysis = overridden(study.analysis, method=method, seed=seed)
    connection = study_options(study, options)
    if out is not None:
        require_writable(Path(out), (*RESULT_FILES, *SOLVER_FILES))
    with naming_file(study.source):
        if analysis.method:
            find_method(study, analysis.method)
        inputs = Inputs.of(study.model_copy(update={"analysis": analysis}))
        require_randomness(study)
        with open_solver(connection, study.title, out, progress) as solver:
            problem = Problem(inputs, solver)
            name, reason = analysis.method, None
            if name is None:
                name, reason = default_method(study, analysis, problem)
            estimate, evaluations = estimate_by(name, study, problem, analysis)
            unfinished = reason and name == "unzip" and not estimate.converged
            if unfinished and can_fall_back(problem, analysis, estimate):
                name, reason = "influence", "unzip was tried, and did not finish"
                estimate, more = estimate_by(name, study, problem, analysis)
                evaluations += more
            rng = np.random.default_rng(analysis.seed)
            if doubt := check_probability(problem, estimate.system.pf, rng):
                limited = problem.with_axial_limits
                if limited and can_take_axial_limits(problem):
                    # Without them the figure can be too safe by many orders of magnitude.
                    estimate, more = estimate_by(name, study, limited, analysis)
                    problem, evaluations = limited, evaluations + more
                estimate = replace(estimate, converged=False, warnings=(doubt, *estimate.warnings))
            if analysis.target_beta is not None and estimate.converged:
                estimate, more = with_second_opinion(estimate, name, study, problem, analysis)
                evaluations += more
            estimate, buckling_warning = with_buckling_check(
                problem, estimate, analysis.target_beta
            )
            estimate = with_load_cases(problem, estimate)
            stage("writing the results")
    tally, seconds = solver.tally, time.perf_counter() - started
    notes = _ignored_settings(study, analysis, name, find_method(study, name))
    notes += filter(None, [buckling_warning])
    if failed := tally.failed_launches:
        notes.append(f"{failed} launch{'es' * (failed > 1)} failed; another try solved the cases.")
    estimate, drawing = _illustrated(problem, estimate)
    estimate = _qualified(estimate, find_method(study, name), problem.warnings)
    result = Result(
        **vars(estimate) | {"warnings": (*estimate.warnings, *notes)},
        title=study.title,
        method=name,
        method_reason=reason,
        seed=analysis.seed,
        target_beta=analysis.target_beta,
        inputs=describe_inputs(study, analysis),
        structure=drawing,
        solver=solver_info(solver),
        cost=cost_of(solver, evaluations, seconds),
    )
    if out is not None:
        write_result(result, Path(out))
    return result


def _qualified(estimate: Estimate, method: Method, input_warnings: list[str]) -> Estimate:
    """With the meaning of its interval, and the reservations that the input gives rise to."""
    system = estimate.system
    if system.pf_bounds:
        meaning = f"{CONFIDENCE:.0%} confidence interval, for {method.errors}"
        system = replace(system, pf_bounds_meaning=meaning)
    doubts = [warning.reason for warning in input_warnings if isinstance(warning, Reservation)]
    return replace(
        estimate,
        system=system,
        warnings=(*estimate.warnings, *map(str, input_warnings)),
        reservations=(*(estimate.reservations or ()), *dict.fromkeys(doubts)) or None,
    )


def _illustrated(problem: Problem, estimate: Estimate) -> tuple[Estimate, Drawing | None]:
    """With each mode in words, and the drawing in which the modes move."""
    if (structure := problem.known_structure()) is None:
        return estimate, None
    drawing = describe_structure(structure, case_position(problem, estimate.governing_case))
    kind = structure.study.failure.kind
    if kind == "limit states":
        return estimate, drawing
    varied = len(structure.loads.cases) > 1
    modes, lesser = (
        tuple(
            replace(
                mode,
                description=f"under SOLVE {mode.load_case}: " * bool(mode.load_case and varied)
                + (
                    describe(mode.sequence, drawing, mode.positions, fatigue=kind == "fatigue")
                    or ELASTIC_COLLAPSE
                ),
            )
            for mode in listed
        )
        for listed in (estimate.modes, estimate.serviceability_modes)
    )
    shown = modes[: max(MOVED_NODES // len(drawing.node_ids), 10)]
    # The bars of a fatigue study need have no capacities, and so no yield planes.
    motions = (
        motions_of_drawing(drawing, shown)
        if kind == "fatigue"
        else mode_motions(problem.analysis, shown)
    )
    estimate = replace(estimate, modes=modes, serviceability_modes=lesser)
    return estimate, replace(drawing, motions=motions)


def _ignored_settings(study: Study, settings: Settings, name: str, method: Method) -> list[str]:
    read = method.settings.split() + ["collapse_model"] * (LIMIT_LOAD in study.failure.probes)
    given = (key for key in Settings.model_fields if key in settings.model_fields_set)
    return [f"The method {name} ignores the setting {key}." for key in given if key not in read]


def require_randomness(study: Study) -> None:
    if not any(variable.moments()[1] for variable in study.variables.values()):
        raise StudyError("variables: nothing is random; give a variable a cov or std")
