"""The command line: arguments in, exit code out. The only place that prints."""

import inspect
import io
import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.console import Console, RenderableType
from rich.text import Text

import orchestrator
from orchestrator.errors import SolverError, StudyError
from orchestrator.output import SOLVER_FILES, OutputError, require_writable
from orchestrator.progress import Progress
from orchestrator.report.status import showing_progress

SOLVER_FAILED, BAD_INPUT, NOT_CONVERGED, INTERRUPTED = 1, 2, 3, 130

app = typer.Typer(
    help="How likely a structure is to collapse, and by which sequence of failures.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

StudyFile = Annotated[Path, typer.Argument(metavar="STUDY", help="The study file, in TOML.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Default: STUDY's name + -results.")]
MethodName = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="Collapse: unzip, influence, mrs, hdm, selective, mc, subset, corrected. Limit "
        "states: active, "
        "robust, form, sorm, rsm, imprsm, hdm, mc, importance, subset. Fatigue: selective, mc.",
    ),
]
Templates = Annotated[Path | None, typer.Option(metavar="DIR", help="Your own templates.")]

_SOLVER_OPTIONS = {
    "backend": (str, typer.Option(None, metavar="NAME", help="standin (default), batch or grpc.")),
    "executable": (
        Path,
        typer.Option(None, metavar="PATH", help="MAPDL. Default: the best found."),
    ),
    "address": (str, typer.Option(None, metavar="HOST:PORT", help="A gRPC server to attach to.")),
    "transport": (str, typer.Option(None, metavar="MODE", help="uds, wnua, insecure or mtls.")),
    "clear_server": (
        bool,
        typer.Option(None, "--clear-server", help="Discard that server's model."),
    ),
    "timeout": (float, typer.Option(None, metavar="SECONDS", help="The limit for one deck.")),
    "workers": (int, typer.Option(None, metavar="N", help="The most solvers at once.")),
    "scheduler": (str, typer.Option(None, metavar="ADDRESS", help="A Dask scheduler.")),
    "licence": (
        str,
        typer.Option(None, "--licence", "-p", metavar="NAME", help="MAPDL's -p, such as mech_2."),
    ),
    "ekill": (
        bool,
        typer.Option(None, "--ekill/--no-ekill", help="Default: if the licence has EKILL."),
    ),
    "licence_wait": (float, typer.Option(None, metavar="SECONDS", help="Default: 60.")),
    "templates": (Path, typer.Option(None, metavar="DIR", help="Your own templates.")),
}


def _solver_command(command: Callable[..., None]) -> Callable[..., None]:
    """Register a command whose `**options` are the solver's flags."""
    *own, _ = inspect.signature(command).parameters.values()
    flags = [
        inspect.Parameter(
            name, inspect.Parameter.KEYWORD_ONLY, default=option, annotation=kind | None
        )
        for name, (kind, option) in _SOLVER_OPTIONS.items()
    ]
    command.__signature__ = inspect.Signature([*own, *flags])  # type: ignore[attr-defined]
    return app.command()(command)


@_solver_command
def run(
    study: StudyFile,
    method: MethodName = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Default: 0.")] = None,
    out: Out = None,
    **options: Any,
) -> None:
    """Estimate the probability of failure and find the failure sequences."""
    from orchestrator.report.terminal import summary

    out = _folder(study, out)
    with _exit_codes(), _losing_nothing(out, summary), _progress() as progress:
        loaded = _load_for_solver(study, options)
        result = orchestrator.run(
            loaded, method=method, seed=seed, out=out, progress=progress, **options
        )
    Console().print(summary(result))
    typer.echo(f"Report: {out / 'report.html'}")
    raise typer.Exit(0 if result.converged else NOT_CONVERGED)


@_solver_command
def solve(study: StudyFile, out: Out = None, **options: Any) -> None:
    """Find the limit load and the elastic response at the means."""
    from orchestrator.report.terminal import solution_summary

    out = _folder(study, out)
    with _exit_codes(), _losing_nothing(out, solution_summary), _progress() as progress:
        loaded = _load_for_solver(study, options)
        solution = orchestrator.solve(loaded, out=out, progress=progress, **options)
    Console().print(solution_summary(solution))
    typer.echo(f"Results are in {out}")
    raise typer.Exit(0 if solution.converged else NOT_CONVERGED)


@app.command()
def render(study: StudyFile, out: Out = None, templates: Templates = None) -> None:
    """Write the deck of one analysis at the means, and run nothing."""
    out = _folder(study, out)
    with _exit_codes():
        orchestrator.render(orchestrator.load_study(study), out=out, templates=templates)
    typer.echo(f"Wrote {out / 'deck.inp'}")


@app.command()
def check(study: StudyFile, method: MethodName = None, out: Out = None) -> None:
    """Validate a study, draw it and estimate its cost, without starting ANSYS."""
    from orchestrator import checking

    out = _folder(study, out)
    with _exit_codes(), _progress() as progress:
        lines = checking.check(orchestrator.load_study(study), method, out, progress)
    typer.echo("\n".join([*lines, f"Drawing: {out / checking.PAGE}"]))


@app.command()
def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="An output folder.")],
) -> None:
    """Write report.html and the CSV files again, from result.json."""
    from orchestrator.report.files import REPORT, read_result, write_views

    with _exit_codes():
        write_views(read_result(folder), folder)
    typer.echo(f"Report: {folder / REPORT}")


@_solver_command
def doctor(
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="For the archive, decks and logs. Or a name in .zip."),
    ] = None,
    **options: Any,
) -> None:
    """Test the solver against closed forms, and write an archive for a bug report."""
    from orchestrator.connection import solver_options
    from orchestrator.doctor.examination import archive_path, examine
    from orchestrator.doctor.outcome import Outcome, describe_installation
    from orchestrator.study.schema import SolverOptions

    with _exit_codes():
        outcome = Outcome(solver_options(SolverOptions(), options))
        typer.echo(describe_installation(outcome.options))
        try:
            with _progress() as progress:
                examine(outcome, out, progress)
        finally:
            if outcome.findings or outcome.obstacle:
                typer.echo("\n".join(outcome.lines()))
    archive = archive_path(out, outcome.options)
    typer.echo(f"For a bug report: {archive}. It holds nothing of your own models.")
    if outcome.options.templates:
        typer.echo(
            "Its decks and logs would show your templates, so it has none; --out keeps them."
        )
    if outcome.is_interrupted:
        raise typer.Exit(INTERRUPTED)
    if isinstance(outcome.obstacle, StudyError):
        raise typer.Exit(BAD_INPUT)
    raise typer.Exit(SOLVER_FAILED if outcome.has_failed else 0)


@app.command()
def init(
    path: Annotated[Path, typer.Argument(help="A folder, or a .toml file.")] = Path("study.toml"),
    templates: Annotated[bool, typer.Option("--templates", help="Copy the templates too.")] = False,
    deck: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the study for this deck or archive.")
    ] = None,
    backend: Annotated[
        str | None, typer.Option(metavar="NAME", help="What reads that deck. Default: standin.")
    ] = None,
) -> None:
    """Write a commented study, for your own deck or as the start for a new structure."""
    from orchestrator.starter import write_starter

    notes: list[str] = []

    def compose(study: Path) -> str:
        from orchestrator.deck_starter import deck_study

        assert deck is not None
        with _progress() as progress:
            text, found = deck_study(deck, study, backend, progress)
        notes.extend([*found, "Check the values that the study marks as ASSUMED."])
        return text

    with _exit_codes():
        if backend and not deck:
            raise StudyError("option backend: only a deck is read by a solver; add --deck")
        written = write_starter(path, templates, compose if deck else None)
    typer.echo(
        "\n".join([f"Wrote {written}. Try it with: mapdl-reliability run {written}", *notes])
    )


@app.command()
def examples(folder: Annotated[Path, typer.Argument(metavar="DIR")] = Path("examples")) -> None:
    """Copy the example studies into a folder."""
    from orchestrator.starter import copy_examples

    with _exit_codes():
        typer.echo(f"In {folder}: {', '.join(copy_examples(folder))}")


@app.command()
def schema() -> None:
    """Print the JSON Schema of study files, for an editor's completion."""
    from orchestrator.starter import study_schema

    typer.echo(study_schema())


def _load_for_solver(path: Path, given: dict[str, Any]) -> "orchestrator.Study":
    """Also says which MAPDL will be started, unless the user has named a full product."""
    from orchestrator.connection import study_options
    from orchestrator.mapdl.backends import discovery

    study = orchestrator.load_study(path)
    options = study_options(study, given)
    if options.backend != "standin" and not (options.address or options.scheduler):
        executable = discovery.find_executable(options.executable)
        if not options.executable or discovery.is_student(executable):
            Console(stderr=True, soft_wrap=True).print(
                Text(discovery.describe_executable(executable))
            )
    return study


def _folder(study: Path, out: Path | None) -> Path:
    return out or Path(f"{study.stem}-results")


@contextmanager
def _exit_codes() -> Iterator[None]:
    try:
        yield
    except (StudyError, SolverError, OSError) as error:
        typer.echo(f"Error: {error}", err=True)
        raise typer.Exit(BAD_INPUT if isinstance(error, StudyError) else SOLVER_FAILED) from None
    except KeyboardInterrupt:
        typer.echo(
            "Interrupted. What was solved is kept. To resume, run the same command.", err=True
        )
        raise typer.Exit(INTERRUPTED) from None


@contextmanager
def _losing_nothing(out: Path, summary: Callable[[Any], RenderableType]) -> Iterator[None]:
    """For a folder that stops taking files during a run, as when the disk fills."""
    kept = "What was solved is kept. To resume, run the same command."
    try:
        yield
    except OutputError as error:
        if error.unsaved is None:
            raise
        Console().print(summary(error.unsaved))
        raise OutputError(f"{error}\n{kept}") from None
    except (SolverError, OSError):
        try:
            require_writable(out, SOLVER_FILES)
        except OutputError as cause:
            raise OutputError(f"{cause}\n{kept}") from None
        raise


def _progress() -> AbstractContextManager[Progress]:
    return showing_progress(Console(stderr=True))


def main() -> None:
    # The matrices are small, so threads in the linear algebra only get in each other's way.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    # The solver runs in a session of its own, so only an orderly exit ends it with us.
    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
            signal.signal(getattr(signal, name), lambda number, _: sys.exit(128 + number))
    app(prog_name="mapdl-reliability")
