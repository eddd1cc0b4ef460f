"""One analysis at the means of the variables: run it, or only write its deck."""

import time
from pathlib import Path
from typing import Any

from orchestrator.axial_limits import check_limit_load
from orchestrator.buckling_guard import check_buckling
from orchestrator.connection import (
    Folder,
    cost_of,
    deck_writer,
    open_solver,
    solver_info,
    study_options,
)
from orchestrator.governing_case import case_position, governing, load_case_results
from orchestrator.mapdl.backends.base import DECK
from orchestrator.mapdl.launch import write_deck
from orchestrator.methods.influence.modes import positions_of
from orchestrator.methods.settings import Settings
from orchestrator.models.description import describe_structure
from orchestrator.models.incremental.model import nonlinearities, solver_takes
from orchestrator.models.interfaces import Collapse
from orchestrator.models.plastic.analysis import SIMPLEX_FORCES
from orchestrator.models.problem import Inputs, Problem
from orchestrator.models.responses import response_at_means
from orchestrator.models.second_order.model import SecondOrderCollapse
from orchestrator.output import SOLVER_FILES, output_folder, require_writable, writing
from orchestrator.progress import Progress, stage
from orchestrator.report.files import SOLUTION, write_solution
from orchestrator.report.words import describe
from orchestrator.results import Solution
from orchestrator.study.expressions import DIRECTIONS, END_FORCES, LIMIT_LOAD
from orchestrator.study.reading import naming_file
from orchestrator.study.schema import Study, overridden

Rows = tuple[dict[str, float], ...]


def solve(
    study: Study, *, out: Folder | None = None, progress: Progress | None = None, **options: Any
) -> Solution:
    """The limit load and the elastic response at the means. The arguments are those of `run`."""
    started, connection = time.perf_counter(), study_options(study, options)
    found: dict[str, Any] = {"limit_load_factor": None, "sequence": (), "members": (), "nodes": ()}
    limit_states = {}
    if out is not None:
        require_writable(Path(out), (SOLUTION, *SOLVER_FILES))
    with naming_file(study.source):
        inputs = Inputs.of(study)
        with open_solver(connection, study.title, out, progress) as solver:
            problem = Problem(inputs, solver)
            if inputs.structure or (inputs.deck and study.failure.needs_capacities):
                found |= _load_cases(problem)
                case = case_position(problem, found.get("governing_case"))
                found |= _limit_load(problem, case) if problem.structure.can_fail else {}
                found |= _elastic_response(problem, case)
            if study.failure.limit_states:
                by_solver = LIMIT_LOAD in study.failure.probes and _is_for_solver(problem)
                model = problem.limit_states(
                    Settings(collapse_model="solver" if by_solver else None)
                )
                values = model.margins(model.space.means[None])[0].tolist()
                limit_states = dict(zip(model.names, values, strict=True))
    buckling_warning = filter(None, [found.pop("buckling_warning", None)])
    found["warnings"] = (*found.get("warnings", ()), *problem.warnings, *buckling_warning)
    found["cost"] = cost_of(solver, 1, time.perf_counter() - started)
    solution = Solution(
        title=study.title, solver=solver_info(solver), limit_states=limit_states, **found
    )
    if out is not None:
        write_solution(solution, Path(out))
    return solution


def render(study: Study, *, out: Folder | None = None, templates: Folder | None = None) -> str:
    """The deck that `solve` begins with; also written into `out`, if given. Runs nothing."""
    options = overridden(study.solver, templates=templates)
    with naming_file(study.source):
        inputs, writer = Inputs.of(study), deck_writer(options, study.title)
        cases = inputs.cases_at_means(writer.licence)
        deck = writer.render(cases, "rendered")
    if out is not None:
        folder = output_folder(out, (DECK,))
        with writing(folder):
            write_deck(deck, cases, folder)
    return deck


def _is_for_solver(problem: Problem) -> bool:
    """The solver's own limit analysis is used wherever it applies to tables of a moderate size."""
    structure = problem.structure
    asked = structure.study.analysis.asks_for_limit_analysis and not structure.sheds
    needed = nonlinearities(structure) or asked
    takes = solver_takes(structure, problem.solver.writer.licence)
    # Its load steps are planned by the simplex method, which takes minutes on thousands of bars.
    is_small = structure.statics.matrix.shape[1] <= SIMPLEX_FORCES
    return bool(needed or (takes and is_small and not structure.definition.deck))


def _load_cases(problem: Problem) -> dict[str, Any]:
    if len(problem.structure.definition.solves) < 2:
        return {}
    cases = load_case_results(problem)
    return {"load_cases": cases, "governing_case": governing(cases)}


def _limit_load(problem: Problem, case: int) -> dict[str, Any]:
    structure = problem.structure
    means, warnings = structure.space.means[None], []
    stage("finding the limit load")
    if _is_for_solver(problem):
        analysis = "the solver's nonlinear analysis"
        solved = problem.collapse(Settings(collapse_model="solver"))
        if isinstance(solved, SecondOrderCollapse):
            (found,) = solved.proven(means)
            collapse = Collapse(found.factor, tuple(found.sites))
        else:
            (collapse,) = solved.collapses(means)
        factor = collapse.factor
    else:
        model = problem.linear.under(case)
        (collapse,) = model.collapses(means)
        factor = float(model.growing_factors(means)[0])
        analysis = "superposition of the solver's elastic analyses"
    if factor <= 0:
        warnings.append("The structure collapses under its permanent loads alone.")
    if structure.loads.all_permanent:
        warnings.append("Every load is permanent, so the limit load factor multiplies them all.")
    doubt = check_limit_load(problem, means)
    buckling, buckling_warning = check_buckling(problem, factor)
    positions = positions_of(problem.linear.facets, collapse.failures) or None
    return {
        "limit_load_factor": max(factor, 0.0),
        "sequence": collapse.sequence,
        "description": describe(collapse.sequence, describe_structure(structure), positions)
        or None,
        "analysis": analysis,
        "elastic_buckling_factor": buckling,
        "buckling_warning": buckling_warning,
        "converged": not doubt,
        "warnings": (*filter(None, [doubt]), *warnings),
    }


def _elastic_response(problem: Problem, case: int) -> dict[str, Rows]:
    structure = problem.structure
    mesh, response = structure.mesh, response_at_means(structure, problem.solver, case)
    members = {"id": mesh.member_ids, "force": response.ends[:, 0, 0].tolist()}
    if mesh.kind == "frame":
        members["start_moment"], members["end_moment"] = response.ends[..., 5].T.tolist()
    if mesh.kind == "frame" and mesh.normal is None:
        for end, place in enumerate(("start", "end")):
            forces = response.ends[:, end].T.tolist()
            members |= {f"{place}_{key}": v for key, v in zip(END_FORCES, forces, strict=True)}
    moves = dict(zip(DIRECTIONS, response.displacements.T.tolist(), strict=True))
    directions = describe_structure(structure).directions
    nodes = {"id": mesh.node_ids} | {key: moves[key] for key in directions}
    return {"members": _rows(members), "nodes": _rows(nodes)}


def _rows(columns: dict[str, Any]) -> Rows:
    rows = zip(*columns.values(), strict=True)
    return tuple(dict(zip(columns, row, strict=True)) for row in rows)
