"""The probability of plastic collapse: that of the known mechanisms, and what programmes add to it.

The first takes many samples and no programme. The second takes a programme for each of few lines.
"""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from orchestrator import progress
from orchestrator.arrays import Floats
from orchestrator.methods.influence.effort import effort_for, is_large
from orchestrator.methods.influence.margins import Margins
from orchestrator.methods.influence.mechanisms import Mechanisms, load_seeds, search_mechanisms
from orchestrator.methods.influence.remainder import POINTS, Lines
from orchestrator.methods.tally import Explains, Integral, Tally, Way
from orchestrator.probability.mixture import Mixture, is_precise

VALUES_AT_ONCE = 4_000_000
# Fewer would give the modes' shares too roughly.
LEAST_SAMPLES = 8000
LEAST_LINES, LINES_AT_ONCE = 30, 5
# To know more mechanisms pays if the lines would take so many times the programmes spent so far.
WORTH_MORE = 6
FRESH_STARTS = 2
FITTING_SAMPLES = 1000
BEAM_POINTS = 20
# A load factor. With more reserve at a design point, a beam seldom fails before another mechanism.
NEAR_FAILURE = 1.3


def plastic_probability(
    found: Mechanisms,
    target_cov: float,
    max_samples: int,
    rng: np.random.Generator,
    explains: Explains | None = None,
) -> Integral:
    seeds = load_seeds(found.model, rng)
    search_mechanisms(found, seeds)
    _add_beam_mechanisms(found)
    if not found.likely().size:
        return Integral(0.0, np.inf, [], 0)
    extra = found.other_design_points(seeds)
    spent = _pilot(found, extra, target_cov, rng)
    for fresh_starts in range(FRESH_STARTS, -1, -1):
        progress.stage("sampling")
        sampler = _Sampler(found, _mixture(found, extra, rng), target_cov, max_samples, explains)
        if sampler.finish(spent if fresh_starts else math.inf, rng):
            break
        found.locate()
        spent += len(sampler.lines)
    return sampler.integral()


class _Sampler:
    """Adds samples or lines, whichever lowers the error more for its cost."""

    def __init__(
        self,
        found: Mechanisms,
        mixture: Mixture,
        target_cov: float,
        max_samples: int,
        explains: Explains | None,
    ) -> None:
        self._found, self._target_cov, self._effort = found, target_cov, effort_for(found.model)
        margins = found.margins()
        self._known = _Known(margins, mixture, max_samples, explains)
        self.lines = Lines(found, margins, mixture, explains)
        self._most_lines = max(max_samples // POINTS, LEAST_LINES)
        least = self._effort.least_lines / target_cov
        self._least_lines = min(max(least, LEAST_LINES), self._most_lines)
        self._pf, self._errors, self._lines_needed = 0.0, (math.inf, math.inf), 0.0

    @property
    def _cov(self) -> float:
        return math.hypot(*self._errors) / self._pf if self._pf else math.inf

    def finish(self, spent: float, rng: np.random.Generator) -> bool:
        """False if it would take far more lines than were `spent` before.

        A line has then met a region that the pilot missed, which is better taken as known.
        """
        while self._advance(rng):
            if self._lines_needed > 2 * WORTH_MORE * (spent + len(self.lines)):
                return False
        return True

    def _advance(self, rng: np.random.Generator) -> bool:
        """False once the estimate is precise, or the budget spent."""
        known, lines = self._known, self.lines
        if known.room and known.tally.samples < LEAST_SAMPLES:
            known.add(rng)
            return True
        enough, more_lines = len(lines) >= self._least_lines, len(lines) < self._most_lines
        if enough and is_precise(self._pf, self._cov, self._target_cov):
            return False
        # Neyman's allocation. Each part's variance falls as its cost rises.
        costs = len(lines) * self._effort.price, known.tally.samples
        lines_pay = self._errors[0] * costs[1] ** 0.5 > self._errors[1] * costs[0] ** 0.5
        if not enough or (more_lines and lines_pay):
            for _ in range(LINES_AT_ONCE):
                lines.add(rng)
        elif known.room:
            known.add(rng)
        else:
            return False
        pf, error, coefficient = lines.estimate(known.tally.pf)
        self._pf, self._errors = min(max(pf, 0.0), 1.0), (error, coefficient * known.error)
        if enough:
            self._lines_needed = lines.needed(pf, error, self._target_cov)
        goal = min(self._target_cov, self._cov * math.sqrt(len(lines) / self._least_lines))
        progress.running_estimate(self._pf, self._cov, goal, len(lines), self._most_lines)
        return True

    def integral(self) -> Integral:
        known, further = self._known.tally, self.lines.tally
        unlisted = further.pf / (known.pf + further.pf) if further.pf else 0.0
        ways = _merged_ways(self._found, (known, further))
        return Integral(self._pf, self._cov, ways, known.samples, unlisted)


class _Known:
    """The probability that any of the known mechanisms fails, from stratified samples."""

    def __init__(
        self, margins: Margins, mixture: Mixture, budget: int, explains: Explains | None
    ) -> None:
        self._margins, self._mixture, self.room = margins, mixture, budget
        self.tally: Tally[int] = Tally(explains)
        self._scatter = 0.0

    def add(self, rng: np.random.Generator) -> None:
        count = int(np.clip(VALUES_AT_ONCE // max(self._mixture.centres.shape), 500, 8000))
        u = self._mixture.stratified(min(count, self.room), rng)
        bounds, labels = self._margins.least_factors(u)
        values = self._mixture.weights(u) * (bounds < 1)
        # Neighbours stand in for two samples of one stratum, which overstates the error a little.
        steps = np.diff(values) / math.sqrt(2)
        self._scatter, self.room = math.hypot(self._scatter, *steps.tolist()), self.room - len(u)
        failed = rng.permutation(np.flatnonzero(bounds < 1))
        self.tally.add(len(u), u[failed], values[failed], labels[failed].tolist())

    @property
    def error(self) -> float:
        return self._scatter / self.tally.samples


def _add_beam_mechanisms(found: Mechanisms) -> None:
    """Of a large frame, those that come near to failing at a likely design point."""
    model = found.model
    for u in found.points(found.likely()[:BEAM_POINTS]) if is_large(model) else ():
        for limit in model.beam_mechanisms(model.space.to_physical(u)):
            if limit.factor < NEAR_FAILURE:
                found.include(limit, u)
    found.locate()


def _mixture(found: Mechanisms, extra: Floats, rng: np.random.Generator) -> Mixture:
    """Hundreds of variants fail more often, and sooner, than their common centre suggests."""
    mixture = found.mixture(extra)
    if not is_large(found.model):
        return mixture
    u = mixture.stratified(FITTING_SAMPLES, rng)
    failures = u[found.bounds(u)[0] < 1]
    return mixture.fitted(failures, mixture.weights(failures)) if len(failures) else mixture


def _merged_ways(found: Mechanisms, tallies: tuple[Tally[int], ...]) -> list[Way]:
    """Mechanisms that differ only in sites of little account count as the commonest of them."""
    total, sums = sum(tally.pf for tally in tallies), defaultdict[int, Floats](lambda: np.zeros(2))
    for tally in tallies:
        for number, *parts in tally.shares():
            sums[number] += np.multiply(parts, tally.pf / total)
    numbers, ways = sorted(sums, key=lambda number: -sums[number][0]), dict[int, Way]()
    for key, number in zip(found.representatives(numbers), numbers, strict=True):
        share, unexplained = sums[number].tolist()
        way = ways.get(key, Way(found.limits[number].failures, 0.0, 0.0, number))
        ways[key] = replace(way, share=way.share + share, unexplained=way.unexplained + unexplained)
    return sorted(ways.values(), key=lambda way: -way.share)


def _pilot(found: Mechanisms, extra: Floats, target_cov: float, rng: np.random.Generator) -> int:
    """Collect mechanisms near the limit state by lines, which then enter no estimate.

    Returns how many it took.
    """
    effort, spent = effort_for(found.model), 0
    for _ in range(effort.pilot_rounds):
        lines = Lines(found, found.margins(), _mixture(found, extra, rng))
        for _ in range(count := max(effort.pilot_lines, spent)):
            progress.stage("collecting mechanisms", len(lines), count)
            lines.add(rng)
        found.locate()
        spent += count
        pf, error, _ = lines.estimate(lines.known_pf)
        progress.running_estimate(pf)
        if lines.needed(pf, error, target_cov) <= WORTH_MORE * spent:
            break
    return spent
