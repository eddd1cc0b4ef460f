"""Runs the checks on a backend, and leaves an archive whatever becomes of them."""

import secrets
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import count
from pathlib import Path

from orchestrator.doctor.archive import pack
from orchestrator.doctor.check import Finding
from orchestrator.doctor.masking import mask_for
from orchestrator.doctor.outcome import Outcome
from orchestrator.doctor.schedule import run_checks
from orchestrator.errors import SolverError, StudyError
from orchestrator.output import output_folder, save_files, writing
from orchestrator.progress import Progress
from orchestrator.study.schema import SolverOptions

DECKS = "decks"


def archive_path(out: Path | None, options: SolverOptions) -> Path:
    """`out` is a folder that also keeps the decks, or else the archive's own name."""
    return out if out and _is_archive(out) else (out or Path()) / f"doctor-{options.backend}.zip"


def examine(outcome: Outcome, out: Path | None, progress: Progress) -> None:
    """Fills `outcome`, so that the caller has it even if the archive cannot be written."""
    archive = archive_path(out, outcome.options)
    keeps_decks = out is not None and not _is_archive(out)
    folder = output_folder(archive.parent, (archive.name, *[f"{DECKS}/"] * keeps_decks))
    with _fresh_folder(folder if keeps_decks else None) as work:
        # Now, since a server that hangs later could not tell what to mask.
        mask = mask_for(outcome.options, [work, folder])
        try:
            run_checks(outcome, work, progress)
        except (SolverError, StudyError) as error:
            outcome.obstacle = error
        except KeyboardInterrupt:
            # A solver that hangs is ended this way, and is worth a report as much as any.
            outcome.is_interrupted = True
        finally:
            launches = _name_launches(work, folder if keeps_decks else None)
            outcome.findings = [_pointing_to(launches, each) for each in outcome.findings]
            try:
                save_files(folder, {archive.name: pack(outcome, launches, mask)})
            finally:
                if keeps_decks:
                    _keep(launches, folder)


def _is_archive(out: Path) -> bool:
    return out.suffix.lower() == ".zip" and not out.is_dir()


@contextmanager
def _fresh_folder(parent: Path | None) -> Iterator[Path]:
    """So no stored result can stand in for a solve, and no file of the user's can be packed."""
    folder = Path(parent or tempfile.gettempdir()) / f"doctor-{secrets.token_hex(4)}"
    with writing(folder.parent):
        folder.mkdir(mode=0o700)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _name_launches(work: Path, kept_in: Path | None) -> dict[Path, str]:
    """By the folder of each launch, a name that no earlier launch in `kept_in` has."""
    names = (f"{DECKS}/{number:04d}" for number in count(1))
    free = (name for name in names if not (kept_in and (kept_in / name).exists()))
    return dict(zip(sorted((work / DECKS).glob("*")), free, strict=False))


def _pointing_to(launches: dict[Path, str], finding: Finding) -> Finding:
    detail = finding.detail
    for folder, name in launches.items():
        detail = detail.replace(str(folder), str(Path(name)))
    return replace(finding, detail=detail)


def _keep(launches: dict[Path, str], out: Path) -> None:
    with writing(out):
        for folder, name in launches.items():
            (out / DECKS).mkdir(exist_ok=True)
            shutil.move(folder, out / name)
