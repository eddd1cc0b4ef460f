"""The cost of one limit load from the solver, which methods pay where superposition fails."""

import timeit

import numpy as np

from benchmarks.examples import study_file
from benchmarks.markdown import table
from benchmarks.page import Section
from orchestrator import load_study
from orchestrator.connection import open_solver
from orchestrator.models.incremental.model import SolvedCollapse
from orchestrator.models.plastic.analysis import LimitAnalysis
from orchestrator.models.structure.structure import Structure

SAMPLES = 200
ROUNDS = 9
STUDIES = ("bridge25",)


def section() -> Section:
    note = (
        "Random samples in process, from writing the decks to reading the results.\n"
        f"The time is the median of {ROUNDS} rounds."
    )
    rows = [_cells(name) for name in STUDIES]
    return Section("Limit loads from the solver", f"{note}\n\n{table(rows)}")


def _cells(name: str) -> dict[str, str]:
    study = load_study(study_file(name))
    structure = Structure(study)
    u = np.random.default_rng(0).standard_normal((SAMPLES + 1, structure.space.size))
    x = structure.space.to_physical(u)
    with open_solver(study.solver, study.title, None, None) as solver:
        model = SolvedCollapse(LimitAnalysis(structure), solver)
        model.load_factors(x[:1])  # Imports the stand-in and compiles the templates.
        launches, solves = solver.tally.launches, solver.tally.solves
        estimated = solver.tally.mapdl_seconds
        seconds = timeit.repeat(
            lambda: model.load_factors(x[1:]), "gc.enable()", number=1, repeat=ROUNDS
        )
    estimated = (solver.tally.mapdl_seconds - estimated) / ROUNDS
    times = 1e3 * np.array(seconds) / SAMPLES
    return {
        "Study": name,
        "Samples": str(SAMPLES),
        "Launches": f"{(solver.tally.launches - launches) // ROUNDS:,}",
        "Solves": f"{(solver.tally.solves - solves) // ROUNDS:,}",
        "ms per limit load": f"{np.median(times):.1f}",
        "MAPDL, est. ms": f"{1e3 * estimated / SAMPLES:,.0f}",
        "Range": f"{times.min():.1f} to {times.max():.1f}",
    }
