"""Cases in, responses out. The store, retries and workers live here, so no method knows of them."""

import math
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import cache, cached_property, partial
from itertools import count, pairwise
from pathlib import Path
from typing import Any, overload

import numpy as np

from orchestrator import progress
from orchestrator.errors import SolverError
from orchestrator.mapdl import timing
from orchestrator.mapdl.backends.base import DECK, Backend
from orchestrator.mapdl.cases import Case, Response
from orchestrator.mapdl.decks import DeckWriter
from orchestrator.mapdl.keys import case_key
from orchestrator.mapdl.launch import Launch, LaunchError, launch
from orchestrator.mapdl.recovery import Outcome, Recovery
from orchestrator.mapdl.refined import Pushover
from orchestrator.mapdl.result_file import Record, to_responses
from orchestrator.mapdl.store import Store
from orchestrator.mapdl.user.cases import DeckCase
from orchestrator.mapdl.user.deck import UserDeck
from orchestrator.mapdl.user.outside import outside_in_templates
from orchestrator.mapdl.workers import Job, run_jobs

# A deck is cut at about this many site results, which bounds its size and what a crash costs.
DECK_CAPACITY = 500_000
# Elastic steps in one model are cheap, and each cut would build and factorise that model again.
STEPS_CAPACITY = 5_500_000
SETS_PER_PATH = 20
OWN_DECKS_PER_LAUNCH = 100


@dataclass
class Tally:
    """What the solver has done so far, and what it turned out to be."""

    solves: int = 0
    launches: int = 0
    cached: int = 0
    clears: int = 0
    mapdl_seconds: float = 0.0
    """What all this is estimated to take real MAPDL, summed over the workers."""
    failed_launches: int = 0
    stand_in: bool | None = None
    version: str | None = None

    def __str__(self) -> str:
        launches = f"{self.launches:,} launch{'es' * (self.launches != 1)}"
        stored = f", {self.cached:,} from the store" if self.cached else ""
        return f"{launches}, {self.solves:,} solve{'s' * (self.solves != 1)}{stored}"


class Solver:
    """`backends` are alike, one for each worker."""

    def __init__(
        self,
        backends: Sequence[Backend],
        writer: DeckWriter,
        folder: Path,
        store: Store | None,
        licence_wait: float,
        on_progress: Callable[[Tally], None],
    ) -> None:
        self.backend_name = backends[0].name
        self.tally = Tally()
        self._backends, self.writer, self._store = backends, writer, store
        self._folder, self._numbers = folder / "decks", count(1)
        self._recovery, self._on_progress = Recovery(licence_wait), on_progress
        self._folders: list[Path] = []
        self._good_launches = 0
        self.own_elements = 0
        """The size of the user's model, once it has been read back."""
        self._counting = threading.Lock()
        self._outside: str | None = None

    @overload
    def run(self, cases: Sequence[Case]) -> list[Response]: ...
    @overload
    def run(self, cases: Sequence[DeckCase]) -> list[Record]: ...
    @overload
    def run(self, cases: Sequence[Case | DeckCase]) -> list[Any]: ...
    def run(self, cases: Sequence[Case | DeckCase]) -> list[Any]:
        """The responses, in the order of the cases. Raises SolverError if any case has none."""
        if not cases:
            return []
        # A case that is asked for twice is solved twice without a store, which saves the hashing.
        keys: list[Any] = list(range(len(cases)))
        records: dict[Any, Record] = {}
        if self._store:
            for position, case in enumerate(cases):
                if not ((deck := _own_deck(case)) and deck.outside):
                    keys[position] = case_key(self._context, case)
            records = self._store.fetch([key for key in keys if isinstance(key, bytes)])
            if (
                records
                and self.tally.version is None
                and (known := self._store.version(self._identity))
            ):
                self.tally.stand_in, self.tally.version = known
        missing = {key: case for key, case in zip(keys, cases, strict=True) if key not in records}
        self.tally.cached += len(cases) - len(missing)
        if missing:
            records |= self._solve(list(missing), list(missing.values()))
        return to_responses(cases, [records[key] for key in keys])

    @property
    def warnings(self) -> list[str]:
        unstored = f"Results are not stored, so a run cannot resume: {self._outside}."
        return [*self._store.warnings, *[unstored] * bool(self._outside)] if self._store else []

    @cached_property
    def _identity(self) -> str:
        return self._backends[0].identity()

    @cached_property
    def _context(self) -> bytes:
        return self._identity.encode() + self.writer.digest()

    def _solve(self, keys: list[Any], cases: list[Case | DeckCase]) -> dict[Any, Record]:
        def job(deck: range) -> Job:
            return lambda backend: self._recovery.solve(deck, partial(self._launch, backend, cases))

        records: dict[Any, Record] = {}
        failures: list[Outcome] = []
        jobs = [job(deck) for deck in self._decks(cases)]
        self._recovery.stopped.clear()
        progress.solving(0, len(cases))
        with closing(run_jobs(jobs, self._backends, self._recovery.stopped)) as outcomes:
            for outcome in outcomes:
                if isinstance(outcome.result, Launch):
                    solved = dict(
                        zip(
                            (keys[k] for k in outcome.positions),
                            outcome.result.records,
                            strict=True,
                        )
                    )
                    self._keep(outcome.result, solved)
                    records |= solved
                else:
                    failures.append(outcome)
                    # The other decks are worth solving only if they are kept and can succeed.
                    is_kept = isinstance(keys[outcome.positions[0]], bytes)
                    if len(outcome.positions) > 1 or not (is_kept and self._recovery.has_worked):
                        self._recovery.stopped.set()
                self.tally.launches = len(self._folders)
                self.tally.failed_launches = self.tally.launches - self._good_launches
                progress.solving(len(records), len(cases))
                self._on_progress(self.tally)
        if failures:
            first = min(failures, key=lambda f: ("Log:" not in str(f.result), len(f.positions)))
            position = first.positions[0]
            is_kept = isinstance(keys[position], bytes) and not self._outside
            lines = (
                str(first.result),
                f"That deck held {len(first.positions)} of the {len(cases) - len(records)} cases "
                "left unsolved. They count as neither safe nor failed, so there is no result.",
                *self._advice(first, cases[position], is_kept),
                *self.warnings,
            )
            raise SolverError("\n".join(lines))
        return records

    def _advice(self, failure: Outcome, case: Case | DeckCase, is_kept: bool) -> Iterator[str]:
        error, deck = failure.result, _own_deck(case)
        has_stored = is_kept and bool(self.tally.solves or self.tally.cached)
        if not isinstance(error, LaunchError) or error.cause != "reported":
            if has_stored:
                yield "What was solved is kept: once the cause is removed, run again to resume."
            return
        if source := deck.source_of(str(error)) if deck else None:
            yield f"The error arose at {source}."
        is_alone = len(failure.positions) == 1 and self._recovery.has_worked
        if is_alone and isinstance(case, DeckCase) and case.parameters:
            values = ", ".join(f"{name} = {value:.6g}" for name, value in case.parameters[:20])
            yield f"The deck ran for other values, but not for {values}."
        if deck and "by the stand-in" in str(error):
            yield "If the deck is right, MAPDL may still run it: give --backend batch."
            return
        subject = "the deck" if deck else "the model, or any template of your own"
        yield f"The same run would fail again, so correct {subject}."

    def _keep(self, done: Launch, records: dict[Any, Record]) -> None:
        tally = self.tally
        if self._store and not self._outside:
            rows = ((key, record) for key, record in records.items() if isinstance(key, bytes))
            self._store.save(self._identity, done.stand_in, done.version, rows)
        if tally.version not in (None, done.version):
            raise SolverError(
                f"the solver was {tally.version} and is now {done.version}. Results of the two "
                "are not mixed; run the study again."
            )
        tally.stand_in, tally.version = done.stand_in, done.version
        tally.solves += len(records)
        self._good_launches += 1

    def _launch(self, backend: Backend, cases: list[Case | DeckCase], deck: range) -> Launch:
        folder, sent = cache(self._fresh_folder), cases[deck.start : deck.stop]
        with self._counting:
            self.tally.mapdl_seconds += backend.must_start * timing.START_SECONDS
        done = launch(backend, self.writer, sent, folder)
        text = (folder() / DECK).read_bytes()
        if self._store and (found := outside_in_templates(text.decode("utf-8"))):
            self._outside = found
        self._count(backend.clears + timing.count_clears(text, _own_deck(sent[0])), sent, done)
        return done

    def _count(self, clears: int, cases: list[Case | DeckCase], done: Launch) -> None:
        steps = sum(map(timing.count_steps, cases, done.records))
        elements = max(map(timing.count_elements, cases, done.records))
        with self._counting:
            if isinstance(cases[0], DeckCase):
                # Later cases know only the deck's members, each of which may be many elements.
                self.own_elements = max(self.own_elements, elements)
            elements = max(elements, self.own_elements)
            self.tally.clears += clears
            self.tally.mapdl_seconds += timing.mapdl_seconds(0, clears, steps, elements)

    def _fresh_folder(self) -> Path:
        """A folder that did not exist before, so that no old lock or result file can apply."""
        self._folder.mkdir(parents=True, exist_ok=True)
        while True:
            folder = self._folder / f"{next(self._numbers):04d}"
            with suppress(FileExistsError):
                folder.mkdir()
                self._folders.append(folder)
                return folder

    def _decks(self, cases: Sequence[Case | DeckCase]) -> list[range]:
        """Decks of equal weight: as few as fit, or as many as keep every worker busy."""
        weights = np.cumsum([_weight(case) for case in cases])
        total, workers = int(weights[-1]), len(self._backends)
        decks = math.ceil(total / (STEPS_CAPACITY if _are_load_steps(cases) else DECK_CAPACITY))
        worth_sharing = total // self._backends[0].least_weight
        decks = max(decks, min(math.ceil(decks / workers) * workers, worth_sharing))
        cuts = np.searchsorted(weights, np.linspace(0, total, decks + 1), side="right").tolist()
        return [range(start, stop) for start, stop in pairwise(cuts) if stop > start]


def _own_deck(case: Case | DeckCase) -> UserDeck | None:
    """The user's deck that the case runs, or runs in."""
    if isinstance(case, DeckCase):
        return case.deck
    return case.model.host.run.deck if case.model.host else None


def _are_load_steps(cases: Sequence[Case | DeckCase]) -> bool:
    models = {
        case.model if isinstance(case, Case) and not case.analysis else None for case in cases
    }
    return len(models) == 1 and None not in models


def _weight(case: Case | DeckCase) -> int:
    if isinstance(case, DeckCase):
        return DECK_CAPACITY // OWN_DECKS_PER_LAUNCH
    if isinstance(case.analysis, Pushover):
        return len(case.analysis.mesh.members) * 2 * SETS_PER_PATH
    return max(case.model.mesh.site_count, 50) * (SETS_PER_PATH if case.analysis else 1)
