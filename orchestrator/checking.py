"""What can be said of a study before a licence is spent."""

from pathlib import Path

from orchestrator.choice import default_method, find_method
from orchestrator.connection import open_solver
from orchestrator.errors import SolverError
from orchestrator.forecast import forecast, seconds_on_mapdl
from orchestrator.models.description import describe_structure
from orchestrator.models.problem import Inputs, Problem
from orchestrator.output import output_folder, require_writable, save_files
from orchestrator.progress import Progress, duration
from orchestrator.report.page import check_page
from orchestrator.runner import require_randomness
from orchestrator.study.messages import number_ranges
from orchestrator.study.reading import naming_file
from orchestrator.study.schema import SolverOptions, Study, overridden

PAGE = "check.html"


def check(
    study: Study, method: str | None, out: Path, progress: Progress | None = None
) -> list[str]:
    """Validate, draw the structure into `out`, and return the findings. ANSYS is never started."""
    require_writable(out, (PAGE,))
    with naming_file(study.source):
        if name := method or study.analysis.method:
            find_method(study, name)
        analysis = overridden(study.analysis, method=method)
        inputs = Inputs.of(study.model_copy(update={"analysis": analysis}))
        require_randomness(study)
        lines, drawing, model, reason = [], None, None, None
        # Only a user's deck needs a solve to be known, and that goes to the stand-in.
        with open_solver(SolverOptions(), study.title, None, progress) as solver:
            problem = Problem(inputs, solver)
            try:
                if not name:
                    name, reason = default_method(study, study.analysis, problem)
                model = getattr(problem, find_method(study, name).model)(study.analysis)
            except SolverError as error:
                lines.append(f"The stand-in cannot read the deck, so it is not drawn: {error}")
    if structure := problem.known_structure():
        drawing = describe_structure(structure)
        lines.append(
            f"A {drawing.kind} of {len(drawing.node_ids)} nodes and {len(drawing.member_ids)} "
            f"members, stable and {structure.statics.redundancy} times redundant."
        )
        if (count := len(structure.definition.solves)) > 1:
            kept = number_ranges([case.solve for case in structure.definition.cases])
            lines.append(f"Of the deck's {count} load cases, these may govern: SOLVE {kept}.")
    size = (model or inputs.variables).space.size
    lines.insert(0, f"The study is valid. Failure: {study.failure.kind}; {size} random variables.")
    if name is None or (model is None and study.failure.needs_capacities):
        lines.append("Without its model, the cost of a run cannot be told.")
    elif study.structure and (study.failure.probes or study.failure.kind != "limit states"):
        lines += _cost(name, inputs, problem, model)
    else:
        lines.append(f"Method {name}: 0 launches and 0 solves, as the limit states are formulas.")
    lines += [f"The default here is {name}, as {reason}."] if reason else []
    lines += [f"Warning: {warning}" for warning in problem.warnings]
    save_files(output_folder(out, ()), {PAGE: check_page(study.title, drawing, lines)})
    return lines


def _cost(method: str, inputs: Inputs, problem: Problem, model: object) -> list[str]:
    expected, structure = forecast(method, inputs, problem, model), problem.known_structure()
    elements = max(len(structure.mesh.member_ids) if structure else 0, problem.solver.own_elements)
    least, most = map(duration, seconds_on_mapdl(expected, inputs, elements))
    return [
        "Method {}: roughly {} to {} launches and {} to {} solves, with {} to {} clears.".format(
            method, *expected.launches, *expected.solves, *expected.clears
        ),
        f"On MAPDL: roughly {least} to {most}, an estimate that has not been timed on ANSYS."
        + " It takes the deck for a small linear model." * (not elements),
    ]
