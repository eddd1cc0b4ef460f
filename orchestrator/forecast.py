"""What a run will ask of the solver, roughly. A run on the stand-in gives the exact counts.

The ranges are rules of thumb, drawn around the runs of the examples.
"""

from typing import NamedTuple

from orchestrator.mapdl.backends.grpc import GrpcBackend
from orchestrator.mapdl.solver import OWN_DECKS_PER_LAUNCH
from orchestrator.mapdl.timing import mapdl_seconds
from orchestrator.methods.confirmation import CONFIRMED_SEQUENCES
from orchestrator.models.fatigue.cycle import load_cycle
from orchestrator.models.incremental.model import SolvedCollapse
from orchestrator.models.problem import Inputs, Problem
from orchestrator.models.second_order.model import SecondOrderCollapse
from orchestrator.models.structure.structure import Structure
from orchestrator.models.superposed.own_models import changes_forces
from orchestrator.study.expressions import LIMIT_LOAD

SEARCHES_EACH = ("form", "sorm", "rsm", "imprsm")
"""These methods search every limit state by itself."""
STEPS_TO_A_LIMIT = (5, 60)
"""The load steps and substeps of one nonlinear analysis."""
CHECKING_SOLVES = 20
"""At most, to check influence data against statics, and a frame for buckling."""

Range = tuple[int, int]


class Forecast(NamedTuple):
    launches: Range
    clears: Range
    solves: Range
    steps: Range
    """As many as solves, unless some of those are nonlinear."""


def forecast(method: str, inputs: Inputs, problem: Problem, model: object) -> Forecast:
    """`model` is the method's own, or None if the stand-in could not read the deck."""
    failure, structure = inputs.study.failure, problem.known_structure()
    launches, solves = _by_samples(method, getattr(model, "space", inputs.variables.space).size)
    if method in SEARCHES_EACH:
        solves = solves[0], solves[1] * len(getattr(model, "cut_sets", [()]))
    if budget := inputs.study.analysis.max_evaluations:
        solves = min(solves[0], budget), min(solves[1], budget)
    if structure and _takes_limit_analyses(method, problem):
        steps = solves[0] * STEPS_TO_A_LIMIT[0], solves[1] * STEPS_TO_A_LIMIT[1]
        expected = Forecast(launches, solves, solves, steps)
    elif structure and not set(failure.probes) - {LIMIT_LOAD}:
        expected = _by_states(method, structure) or _by_superposition(method, structure, problem)
    elif inputs.deck:
        least, most = (count // OWN_DECKS_PER_LAUNCH for count in solves)
        launches = max(launches[0], least), max(launches[1], most)
        expected = Forecast(launches, solves, solves, solves)
    else:
        # Samples that differ in their loads alone are load steps of one model.
        is_rebuilt = structure and structure.model_columns
        clears = (solves[0] // 2, solves[1]) if is_rebuilt else launches
        expected = Forecast(launches, clears, solves, solves)
    # The stand-in has just read a user's deck back, as the run will.
    tally = problem.solver.tally
    spent = tally.launches, tally.clears, tally.solves, tally.solves
    return Forecast(*((a + n, b + n) for (a, b), n in zip(expected, spent, strict=True)))


def seconds_on_mapdl(expected: Forecast, inputs: Inputs, elements: int) -> tuple[float, float]:
    """In batch, unless the study names the grpc backend. Workers share this time."""
    options = inputs.study.solver

    def seconds(end: int) -> float:
        starts, clears = expected.launches[end], expected.clears[end]
        if options.backend == "grpc":
            clears += starts * GrpcBackend.clears
            starts = 0 if options.address else options.workers or 1
        return mapdl_seconds(starts, clears, expected.steps[end], elements)

    return seconds(0), seconds(1)


def _takes_limit_analyses(method: str, problem: Problem) -> bool:
    """Whether the solver follows each sample to its collapse."""
    structure = problem.structure
    study = structure.study
    if method in ("influence", "unzip") or not study.failure.needs_capacities:
        return False
    if method == "corrected":
        return True
    if isinstance(problem.collapse(study.analysis), SolvedCollapse | SecondOrderCollapse):
        return True
    return study.analysis.collapse_model == "solver" and changes_forces(structure)


def _by_superposition(method: str, structure: Structure, problem: Problem) -> Forecast:
    """Influence data, and then the confirmation of the leading sequences."""
    forces, redundancy = structure.statics.matrix.shape[1], structure.statics.redundancy
    patterns, launches, deformations = _patterns(structure), 4, 0
    if problem.linear.influences.takes_launches:
        launches += forces // 300
        deformations = forces if structure.study.failure.fatigue else redundancy
    confirming = limit_steps = 0
    if method == "unzip" or structure.study.failure.fatigue:
        confirming = CONFIRMED_SEQUENCES * (redundancy + 1)
    elif method == "influence":
        confirming, limit_steps = CONFIRMED_SEQUENCES, CONFIRMED_SEQUENCES * STEPS_TO_A_LIMIT[1]
    solves = patterns + deformations + confirming + CHECKING_SOLVES
    return Forecast(
        (1, launches),
        (1, launches + confirming + 1),
        (patterns, solves),
        (patterns, solves + limit_steps),
    )


def _by_states(method: str, structure: Structure) -> Forecast | None:
    """Of unzip and of fatigue, if the solver is to remove the failed bars of every state."""
    study, redundancy = structure.study, structure.statics.redundancy
    if study.analysis.collapse_model != "solver" or not structure.mesh.bars.any():
        return None
    if study.failure.fatigue:
        states = min(len(structure.mesh.bars) ** min(redundancy, 2), 5000)
        solves = _patterns(structure), states * _patterns(structure)
        return Forecast((1, min(states, 150)), (1, states), solves, solves)
    if method != "unzip":
        return None
    states = min(4 * 3 ** min(redundancy, 6), 1000)
    solves = 10, states * (10 + min(redundancy, 10))
    return Forecast((2, min(4 + 2 * redundancy, 40)), (2, states), solves, solves)


def _patterns(structure: Structure) -> int:
    fatigue = structure.study.failure.fatigue
    return len(load_cycle(fatigue, structure).patterns if fatigue else structure.loads.random)


def _by_samples(method: str, size: int) -> tuple[Range, Range]:
    """The launches and solves of a method that has each of its points solved."""
    per_round = 2 * size + 1
    return {
        "form": ((3, 12), (3 * (size + 1), 12 * (size + 1))),
        "sorm": ((4, 13), (3 * size + size**2 // 2, 12 * size + size**2)),
        "rsm": ((3, 20), (2 * per_round, 10 * per_round)),
        "imprsm": ((4, 20), (2 * per_round, 10 * size + 12)),
        "active": ((3, 30), (per_round, 15 * size + 100)),
        "importance": ((5, 30), (500, 5000)),
        "corrected": ((3, 20), (30, 300)),
        "mrs": ((3, 20), (100, 10 * size + 200)),
    }.get(method, ((4, 150), (3000, 50_000)))
