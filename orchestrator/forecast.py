"""What a run will ask of the solver, roughly. A run on the stand-in gives the exact counts.

The ranges are rules of thumb, drawn around the runs of the examples.
"""

import math
from dataclasses import dataclass

from orchestrator.mapdl.backends.grpc import GrpcBackend
from orchestrator.mapdl.solver import OWN_DECKS_PER_LAUNCH
from orchestrator.mapdl.timing import mapdl_seconds
from orchestrator.methods.confirmation import CONFIRMED_SEQUENCES
from orchestrator.models.fatigue.cycle import load_cycle
from orchestrator.models.interfaces import SuperposedStructure
from orchestrator.models.problem import Inputs, Problem
from orchestrator.models.structure.structure import Structure
from orchestrator.study.expressions import LIMIT_LOAD

SEARCHES_EACH = ("form", "sorm", "rsm", "imprsm")
"""These methods search every limit state by itself."""
STEPS_TO_A_LIMIT = (5, 60)
"""The load steps and substeps of one nonlinear analysis."""

Range = tuple[int, int]


@dataclass(frozen=True)
class Forecast:
    launches: Range
    clears: Range
    solves: Range
    steps_per_solve: Range = (1, 1)


def forecast(method: str, inputs: Inputs, problem: Problem, model: object) -> Forecast:
    """`model` is the method's own, or None if the stand-in could not read the deck."""
    failure, structure = inputs.study.failure, problem.known_structure()
    sites = structure.statics.matrix.shape[1] if structure else 0
    is_cheap = isinstance(model, SuperposedStructure) or not getattr(model, "costly", True)
    if is_cheap and failure.kind != "fatigue":
        launches = 1, 3 + math.ceil(sites / 300)
        return _with_reading(Forecast(launches, launches, (2, sites + 40)), problem)
    if method == "unzip" or failure.fatigue:
        return _with_reading(_by_damage_states(inputs, structure), problem)
    launches, solves = _by_samples(method, getattr(model, "space", inputs.variables.space).size)
    if method in SEARCHES_EACH:
        solves = solves[0], solves[1] * len(getattr(model, "cut_sets", [()]))
    if failure.kind == "collapse" or LIMIT_LOAD in failure.probes:
        return _with_reading(Forecast(launches, solves, solves, STEPS_TO_A_LIMIT), problem)
    if inputs.deck:
        least, most = (count // OWN_DECKS_PER_LAUNCH for count in solves)
        return Forecast((max(launches[0], least), max(launches[1], most)), solves, solves)
    # Samples that differ in their loads alone are load steps of one model.
    is_rebuilt = structure is not None and len(structure.model_columns) > 0
    return Forecast(launches, (launches[0], solves[1] if is_rebuilt else launches[1]), solves)


def seconds_on_mapdl(expected: Forecast, inputs: Inputs, elements: int) -> tuple[float, float]:
    """In batch, unless the study names the grpc backend. Workers share this time."""
    options = inputs.study.solver

    def seconds(end: int) -> float:
        starts, clears = expected.launches[end], expected.clears[end]
        if options.backend == "grpc":
            clears += starts * GrpcBackend.clears
            starts = 0 if options.address else options.workers or 1
        steps = expected.solves[end] * expected.steps_per_solve[end]
        return mapdl_seconds(starts, clears, steps, elements)

    return seconds(0), seconds(1)


def _by_damage_states(inputs: Inputs, structure: Structure | None) -> Forecast:
    """Of unzip and of fatigue. It does not foresee the states that fall back to the solver."""
    sites, redundancy, patterns = 0, 0, 1
    fatigue = inputs.study.failure.fatigue
    if structure:
        sites, redundancy = structure.statics.matrix.shape[1], structure.statics.redundancy
        patterns = len(
            load_cycle(fatigue, structure).patterns if fatigue else structure.loads.random
        )
    if inputs.study.analysis.collapse_model != "solver":
        launches, confirmed = 3 + math.ceil(sites / 300), CONFIRMED_SEQUENCES * (redundancy + 1)
        solves = patterns, patterns + sites + 3 * confirmed
        return Forecast((1, launches), (1, launches + confirmed), solves)
    if fatigue:
        states = min(sites ** min(redundancy, 2), 5000)
        return Forecast((1, min(states, 150)), (1, states), (patterns, states * patterns))
    states = min(4 * 3 ** min(redundancy, 6), 1000)
    solves = 10, states * (10 + min(redundancy, 10))
    return Forecast((2, min(4 + 2 * redundancy, 40)), (2, states), solves)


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


def _with_reading(expected: Forecast, problem: Problem) -> Forecast:
    """With what it took to read a user's deck back, which the stand-in has just done."""
    tally = problem.solver.tally
    launches, clears, solves = (
        (least + spent, most + spent)
        for (least, most), spent in (
            (expected.launches, tally.launches),
            (expected.clears, tally.clears),
            (expected.solves, tally.solves),
        )
    )
    return Forecast(launches, clears, solves, expected.steps_per_solve)
