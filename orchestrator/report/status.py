"""Shows a run's progress: as one live line on a terminal, and as a line now and then in a log."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta

from rich.console import Console
from rich.live import Live
from rich.text import Text

from orchestrator.progress import Progress

FIRST_LOGGED = 30.0
"""A run of fewer seconds leaves nothing in a log."""
LONGEST_SILENCE = 600.0
"""The pauses between a log's lines grow up to this, so that a night's run fills no pages."""


class _Status:
    def __init__(self) -> None:
        self._line, self._started = "reading the study", time.monotonic()

    def update(self, line: str) -> None:
        self._line = line

    def __str__(self) -> str:
        return f"{timedelta(seconds=int(time.monotonic() - self._started))} {self._line}"

    def __rich__(self) -> Text:
        return Text(str(self), no_wrap=True, overflow="ellipsis")


@contextmanager
def showing_progress(console: Console) -> Iterator[Progress]:
    """The clock runs on in a thread of its own, also while a solver is silent."""
    status = _Status()
    if console.is_interactive and console.file.isatty():  # FORCE_COLOR alone makes no terminal.
        with Live(status, console=console, transient=True, redirect_stdout=False):
            yield status.update
        return
    finished = threading.Event()
    logger = threading.Thread(target=_log, args=(status, console, finished), daemon=True)
    logger.start()
    try:
        yield status.update
    finally:
        finished.set()
        logger.join()


def _log(status: _Status, console: Console, finished: threading.Event) -> None:
    pause = FIRST_LOGGED
    # A log that takes no more is no reason to disturb the run.
    with suppress(OSError):
        while not finished.wait(pause):
            print(status, file=console.file, flush=True)
            pause = min(1.25 * pause, LONGEST_SILENCE)
