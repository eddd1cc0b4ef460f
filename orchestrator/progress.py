"""What a long run says of itself: its stage, its estimate so far, and the time that is left.

Methods and models call `stage` and `running_estimate` as often as they like. Outside `reporting`,
and in other threads, the calls do nothing.
"""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from statistics import NormalDist

Progress = Callable[[str], None]

PAUSE = 0.25
"""The least seconds between two lines of one stage; nobody reads faster."""
LEAST_TIMED = 1.0
"""A pace that was measured over fewer seconds is mostly start-up and noise."""
ROUGHEST_COV = 0.5
"""Above it an estimate rests on about four failures or fewer, too few to foretell the rest."""


def stage(name: str, done: int | None = None, total: int | None = None) -> None:
    """Name the work in hand, in a few words that stay the same while it lasts.

    `done` counts its steps. Give `total` only if they take about equally long, since the time
    left follows from it.
    """
    if reporter := _REPORTER.get():
        reporter.stage(name, done, total)


def running_estimate(
    pf: float | None,
    cov: float | None = None,
    target_cov: float | None = None,
    samples: int = 0,
    budget: float = math.inf,
) -> None:
    """Report the estimate so far; `pf` alone will do for a method that does not sample.

    The stage is taken to go on until `cov` is down to `target_cov`, or `samples` up to `budget`.
    """
    if reporter := _REPORTER.get():
        needed = samples_needed(cov, target_cov, samples, budget)
        reporter.estimate(_describe_estimate(pf, cov), samples, needed)


def running_index(beta: float | None) -> None:
    """The same for a search, which has an index and no end that could be foreseen."""
    if beta is not None:
        running_estimate(math.erfc(beta / math.sqrt(2)) / 2)


def method(name: str) -> None:
    """Name the method whose stages follow, and forget the estimate of the one before."""
    if reporter := _REPORTER.get():
        reporter.method(name)


def solving(done: int, total: int) -> None:
    """The cases of the solver's present request. It begins with none done."""
    if reporter := _REPORTER.get():
        reporter.solving(done, total)


def samples_needed(
    cov: float | None, target_cov: float | None, samples: int, budget: float
) -> float | None:
    """In all, as the coefficient of variation falls with their root. None if that is unknown."""
    if not (cov and target_cov and cov <= ROUGHEST_COV):
        return None
    return min(samples * (cov / target_cov) ** 2, budget)


def duration(seconds: float) -> str:
    """In the unit that suits, and to two digits at most."""
    size, unit = (1, "s") if seconds < 90 else (60, "min") if seconds < 5400 else (3600, "h")
    return f"{float(f'{seconds / size:.2g}'):g} {unit}"


class _Pace:
    """The time left to a count, from how fast it has grown since it was first seen."""

    def __init__(self) -> None:
        self._first: tuple[float, float] | None = None
        self._last = 0.0
        self._end: float | None = None

    def advance(self, now: float, done: float, total: float | None) -> None:
        if self._first is None or done < self._last:
            self._first = now, done
        seconds, steps = now - self._first[0], done - self._first[1]
        self._last, self._end = done, None
        if total is not None and steps > 0 and seconds >= LEAST_TIMED:
            self._end = now + (total - done) * seconds / steps

    def left(self, now: float) -> str:
        if self._end is None or self._end - now < 1:
            return ""
        return f"about {duration(round(self._end - now))} left"


class Reporter:
    """Joins what it is told into one line, and passes that on: at once if the stage is new."""

    def __init__(self, tell: Progress, clock: Callable[[], float] = time.monotonic) -> None:
        self._tell, self._clock, self._told = tell, clock, -math.inf
        self._method = self._stage = self._count = self._estimate = self._request = self._work = ""
        self._steps, self._samples, self._cases = _Pace(), _Pace(), _Pace()

    def method(self, name: str) -> None:
        self._method, self._estimate = name, ""
        self._begin("")
        self._say(at_once=True)

    def stage(self, name: str, done: int | None, total: int | None) -> None:
        if is_new := name != self._stage:
            self._begin(name)
        self._count = "" if done is None else f"{done:,}" + (f" of {total:,}" if total else "")
        self._steps.advance(self._clock(), done or 0, total)
        self._say(at_once=is_new)

    def estimate(self, words: str, samples: int, needed: float | None) -> None:
        is_first, self._estimate = bool(words and not self._estimate), words
        self._samples.advance(self._clock(), samples, needed)
        self._say(at_once=is_first)

    def solving(self, done: int, total: int) -> None:
        if not done:
            self._cases = _Pace()
        self._cases.advance(self._clock(), done, total)
        count = f"{done:,} of {total:,}" if done else f"{total:,}"
        self._request = f"solving {count} case{'s' * (total > 1)}" if done < total else ""
        if not done:
            self._say(at_once=True)

    def solver_work(self, words: str) -> None:
        """What the solver has done in all, after each of its launches."""
        self._work = words
        self._say(at_once=True)

    def _begin(self, name: str) -> None:
        self._stage, self._count, self._steps, self._samples = name, "", _Pace(), _Pace()

    def _say(self, at_once: bool) -> None:
        now = self._clock()
        if not at_once and now - self._told < PAUSE:
            return
        self._told = now
        doing = _joined(": ", self._method, _joined(" ", self._stage, self._count))
        left = self._samples.left(now) or self._steps.left(now)
        request = _joined(", ", self._request, "" if left else self._cases.left(now))
        self._tell(_joined(" | ", _joined(", ", doing, left), self._estimate, request, self._work))


_REPORTER: ContextVar[Reporter | None] = ContextVar("reporter", default=None)


@contextmanager
def reporting(tell: Progress | None) -> Iterator[Reporter | None]:
    """Within it, `tell` gets this thread's lines."""
    reporter = Reporter(tell) if tell else None
    token = _REPORTER.set(reporter)
    try:
        yield reporter
    finally:
        _REPORTER.reset(token)


def _describe_estimate(pf: float | None, cov: float | None) -> str:
    if pf is None or not math.isfinite(pf):
        return ""
    if pf <= 0:
        return "no failure yet"
    beta = f"beta {-NormalDist().inv_cdf(pf):.2f}" if pf < 1 else ""
    error = f"cov {cov:.1%}" if cov and math.isfinite(cov) else ""
    return _joined(", ", beta, f"pf {min(pf, 1):.2e}", error)


def _joined(separator: str, *parts: str) -> str:
    return separator.join(filter(None, parts))
