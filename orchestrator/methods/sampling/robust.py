"""The default for formulas: two methods that fail in different ways, each checking the other.

Widened sampling assumes nothing about the shape of the failure region, but needs too many samples
with many variables and a small pf. Subset simulation then still works, but it follows the slope of
the margin and can be led away from a region. At a very high index neither is precise, and
importance sampling measures what subset simulation has found.
"""

from dataclasses import replace

import numpy as np

from orchestrator import progress
from orchestrator.arrays import Bools, Floats
from orchestrator.estimates import Estimate, Iterate
from orchestrator.methods.sampling.importance import importance
from orchestrator.methods.sampling.outcome import UNDEFINED_SHARE, sampled_estimate, sampling_plan
from orchestrator.methods.sampling.subset import subset
from orchestrator.methods.settings import Settings
from orchestrator.methods.systems import margins_at, system_margin
from orchestrator.models.interfaces import LimitStates, UndefinedMarginError
from orchestrator.probability.normal import reliability_index
from orchestrator.probability.sums import WeightSum

# With the plain density among them, no weight exceeds their number.
WIDTHS = np.array([1.0, 1.5, 2.0, 3.0])
VALUES_AT_ONCE = 500_000
PILOT_VALUES = 4_000_000
SUBSET_COV = 0.02
SPARED = 0.1
"""The share of the budget that subset simulation leaves for importance sampling."""


def robust(model: LimitStates, settings: Settings, rng: np.random.Generator) -> Estimate:
    target_cov, budget = sampling_plan(settings, model.costly)
    wide = _Widened(model, target_cov, rng)
    wide.sample_until(min(PILOT_VALUES // max(model.space.size, 4), max(budget // 10, 1)))
    if wide.count * (wide.cov / target_cov) ** 2 <= budget / 2:
        wide.sample_until(budget, target_cov)
        return wide.estimate()
    rest = {
        "target_cov": settings.target_cov or SUBSET_COV,
        "max_evaluations": max(int((1 - SPARED) * (budget - wide.count)), 1),
    }
    nested = subset(model, settings.model_copy(update=rest), rng)
    details = nested.details | {"estimator": "subset", "widened_pf": wide.pf}
    if sharper := _sharpened(nested, model, settings, budget - model.evaluations, rng):
        nested, details = (
            sharper,
            sharper.details | {"estimator": "importance", "widened_pf": wide.pf},
        )
    bounds = nested.system.pf_bounds
    if bounds is None or not wide.pf or wide.pf * (1 - 3 * wide.cov) <= bounds[1]:
        wide.require_defined(nested.system.pf or 0)
        return replace(nested, details=details)
    wide.sample_until(wide.count + budget - model.evaluations, target_cov)
    estimate = wide.estimate()
    note = (
        "The methods disagree: subset simulation missed a failure region that widened sampling "
        f"found, and gave a pf below {bounds[1]:.2e}. The result is that of widened sampling."
    )
    return replace(estimate, warnings=(*estimate.warnings, note))


def _sharpened(
    nested: Estimate, model: LimitStates, settings: Settings, budget: int, rng: np.random.Generator
) -> Estimate | None:
    """Importance sampling, where subset simulation found the region but has too many levels to
    measure it. None if that is not needed, or if it sees less than subset simulation did."""
    if nested.converged or not (nested.system.pf and nested.system.pf_bounds) or budget < 1:
        return None
    found = importance(model, settings.model_copy(update={"max_evaluations": budget}), rng)
    agrees = found.system.pf_bounds and found.system.pf_bounds[1] >= nested.system.pf_bounds[0]
    return found if found.converged and agrees else None


class _Widened:
    """Importance sampling from centred normal densities of several widths."""

    def __init__(self, model: LimitStates, target_cov: float, rng: np.random.Generator) -> None:
        self._model, self._size, self._rng = model, model.space.size, rng
        self._target_cov = target_cov
        self._error: UndefinedMarginError | None = None
        self._failed, self._safe = WeightSum(), WeightSum()
        self._undefined = 0.0
        self._history: list[Iterate] = []

    @property
    def count(self) -> int:
        return self._failed.count

    @property
    def _rarer(self) -> WeightSum:
        """The weights of the likelier side scatter by more than the probability of the other."""
        return self._safe if self._safe.mean < self._failed.mean else self._failed

    @property
    def pf(self) -> float:
        return self._failed.mean if self._rarer is self._failed else max(1 - self._safe.mean, 0.0)

    @property
    def cov(self) -> float:
        if self._rarer is self._failed or not self.pf:
            return self._failed.cov
        return self._safe.cov * self._safe.mean / self.pf if self._safe.hits else 0.0

    def sample_until(self, count: int, target_cov: float = -1.0) -> None:
        progress.stage("widened sampling")
        while self.count < count and not (self.count and self.cov <= target_cov):
            batch = min(max(VALUES_AT_ONCE // self._size, 100), count - self.count)
            u = self._rng.choice(WIDTHS, (batch, 1)) * self._rng.standard_normal(
                (batch, self._size)
            )
            failed, weights = self._failures(u), self._weights(u)
            self._failed.add(batch, weights[failed])
            self._safe.add(batch, weights[~failed])
            self._history.append(Iterate(self.count, reliability_index(self.pf)))
            progress.running_estimate(self.pf, self.cov, max(target_cov, 0), self.count, count)

    def _failures(self, u: Floats) -> Bools:
        """Wide samples reach absurd values, such as a negative area under a root."""
        try:
            margins = margins_at(self._model, u)
        except UndefinedMarginError as error:
            margins = error.margins
            self._undefined += float(self._weights(u[np.isnan(margins).any(axis=1)]).sum())
            self._error = error
        return np.asarray(system_margin(margins, self._model.cut_sets) < 0)

    def require_defined(self, pf: float) -> None:
        """Points without a value may be left out only if they could not change the answer."""
        if self._error and self._undefined / self.count > UNDEFINED_SHARE * pf:
            raise self._error

    def _weights(self, u: Floats) -> Floats:
        squares = (u**2).sum(axis=1, keepdims=True)
        logs = squares / 2 * (1 - WIDTHS**-2) - self._size * np.log(WIDTHS)
        return np.asarray(len(WIDTHS) * np.exp(-np.logaddexp.reduce(logs, axis=1)))

    def estimate(self) -> Estimate:
        self.require_defined(self.pf)
        found = sampled_estimate(self.pf, self.cov, self.count, self._target_cov, self._history)
        return replace(found, details=found.details | {"estimator": "widened"})
