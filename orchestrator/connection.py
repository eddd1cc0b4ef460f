"""Opens the solver that the options name, in the folder where its files belong."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from orchestrator.errors import SolverError, StudyError
from orchestrator.mapdl.backends.base import Backend
from orchestrator.mapdl.decks import DeckWriter
from orchestrator.mapdl.licence import Licence
from orchestrator.mapdl.solver import Solver, Tally
from orchestrator.mapdl.store import Store
from orchestrator.output import output_folder
from orchestrator.progress import Progress, reporting
from orchestrator.results import Cost, SolverInfo
from orchestrator.study.schema import SolverOptions, Study, overridden

Folder = str | os.PathLike[str]

_NEEDED_BACKEND = {
    "executable": "batch",
    "address": "grpc",
    "transport": "grpc",
    "clear_server": "grpc",
}


def solver_options(table: SolverOptions, given: dict[str, Any]) -> SolverOptions:
    options = overridden(table, **given)
    for key, backend in _NEEDED_BACKEND.items():
        if given.get(key) and "backend" not in options.model_fields_set:
            raise StudyError(f"option {key}: the stand-in would ignore it; add --backend {backend}")
    return options


def study_options(study: Study, given: dict[str, Any]) -> SolverOptions:
    """Formulas alone need no solver, so none has to be installed or reachable for them."""
    options = solver_options(study.solver, given)
    return options if study.structure else SolverOptions()


def deck_writer(options: SolverOptions, title: str) -> DeckWriter:
    licence = Licence(options.licence, options.ekill)
    return DeckWriter(title, options.templates, licence, server=options.backend == "grpc")


@contextmanager
def open_solver(
    options: SolverOptions, title: str, out: Folder | None, progress: Progress | None
) -> Iterator[Solver]:
    """Without `out`, files are kept only if the solver fails.

    While the solver is open, `progress` also hears of the stages of methods and models.
    """

    def report(tally: Tally) -> None:
        if reporter:
            reporter.solver_work(str(tally))

    writer = deck_writer(options, title)
    with reporting(progress) as reporter, ExitStack() as stack:
        backends = _backends(options, stack)
        folder = stack.enter_context(_working_folder(out))
        store = None if out is None else stack.enter_context(closing(Store(folder)))
        for backend in backends:
            stack.callback(backend.close)
        yield Solver(backends, writer, folder, store, options.licence_wait, report)


@contextmanager
def _working_folder(out: Folder | None) -> Iterator[Path]:
    folder = output_folder(tempfile.mkdtemp(prefix="mapdl-reliability-") if out is None else out)
    keep = out is not None
    try:
        yield folder
    except SolverError:
        keep = True  # The message points to a log in there.
        raise
    finally:
        if not keep:
            shutil.rmtree(folder, ignore_errors=True)


def solver_info(solver: Solver) -> SolverInfo:
    tally = solver.tally
    return SolverInfo(solver.backend_name if tally.version else None, tally.stand_in, tally.version)


def cost_of(solver: Solver, evaluations: int, seconds: float) -> Cost:
    tally = solver.tally
    counts = evaluations, tally.solves, tally.launches, tally.cached
    return Cost(*counts, seconds, tally.clears, round(tally.mapdl_seconds, 1))


def _backends(options: SolverOptions, stack: ExitStack) -> list[Backend]:
    """One for each worker."""
    workers = options.workers or 1
    if options.backend == "grpc" and options.address and (workers > 1 or options.scheduler):
        raise StudyError(
            "option address: a server takes one deck at a time; drop workers and scheduler"
        )
    if options.scheduler is None:
        return [_backend(options, parallel=workers > 1) for _ in range(workers)]
    from orchestrator.mapdl.backends import cluster

    client = stack.enter_context(closing(cluster.connect(options.scheduler)))
    threads, build = cluster.thread_count(client), partial(_backend, options)
    return [
        cluster.ClusterBackend(client, options.backend, build)
        for _ in range(options.workers or threads)
    ]


def _backend(options: SolverOptions, parallel: bool = False) -> Backend:
    if options.backend == "batch":
        from orchestrator.mapdl.backends.batch import BatchBackend
        from orchestrator.mapdl.backends.discovery import find_executable

        flags = ("-p", options.licence) if options.licence else ()
        return BatchBackend(find_executable(options.executable), options.timeout, flags)
    if options.backend == "grpc":
        from orchestrator.mapdl.backends.grpc import GrpcBackend

        return GrpcBackend(
            executable=options.executable,
            address=options.address,
            transport=options.transport,
            timeout=options.timeout,
            clear_server=options.clear_server,
            licence=options.licence,
        )
    from orchestrator.mapdl.backends.standin import StandInBackend

    return StandInBackend(options.timeout, parallel, options.licence)
