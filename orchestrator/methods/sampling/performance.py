"""Limit states or collapse as one function in standard space, which fails below zero."""

from collections import Counter
from dataclasses import replace
from functools import cached_property

import numpy as np

from orchestrator import progress
from orchestrator.arrays import Floats
from orchestrator.estimates import Estimate, Mode
from orchestrator.methods.confirmation import with_cracks_confirmed
from orchestrator.methods.fatigue_details import fatigue_details
from orchestrator.methods.influence.mechanisms import Mechanisms, load_seeds, search_mechanisms
from orchestrator.methods.sampling.outcome import (
    CASCADES,
    UNDEFINED_SHARE,
    collapse_plan,
    sampling_plan,
)
from orchestrator.methods.settings import Settings
from orchestrator.methods.systems import margins_at, system_margin
from orchestrator.models.interfaces import (
    Collapse,
    CollapseModel,
    LimitStates,
    SuperposedStructure,
    UndefinedMarginError,
)
from orchestrator.probability.normal import reliability_index

Model = LimitStates | CollapseModel

KEPT_FAILURES = 5000
# With this share of a batch undefined, further sampling could only end in the same error.
HOPELESS_SHARE = 0.05


class LimitStatePerformance:
    """A point without a margin counts as failed, and `finish` refuses a pf that rests on such."""

    def __init__(self, model: LimitStates, settings: Settings) -> None:
        self._model = model
        self._scales: Floats | None = None
        self._error: UndefinedMarginError | None = None
        self._undefined: set[bytes] = set()
        self.target_cov, self.budget = sampling_plan(settings, model.costly)

    def __call__(self, u: Floats, sign_only: bool = False) -> Floats:
        try:
            margins = margins_at(self._model, u)
        except UndefinedMarginError as error:
            self._error, margins = error, error.margins
        undefined = np.isnan(margins).any(axis=1)
        if self._error and undefined.mean() > HOPELESS_SHARE:
            raise self._error
        self._undefined.update(point.tobytes() for point in u[undefined])
        if self._scales is None:
            # Otherwise the limit state with the smallest unit would steer a whole system.
            spread = np.subtract(*np.quantile(margins[~undefined], [0.84, 0.16], axis=0))
            self._scales = np.where(spread > 0, spread, 1.0)
        return np.where(
            undefined, -1.0, system_margin(margins / self._scales, self._model.cut_sets)
        )

    def finish(self, estimate: Estimate, failures: list[Floats]) -> Estimate:
        """The `failures` must be equally likely ones."""
        if self._error:
            u = np.vstack(failures)
            if sum(point.tobytes() in self._undefined for point in u) > UNDEFINED_SHARE * len(u):
                raise self._error
        return estimate


class CollapsePerformance:
    def __init__(self, model: CollapseModel, settings: Settings) -> None:
        self._model, self._most_modes = model, settings.max_modes
        self._collapses: dict[bytes, Collapse] = {}
        self.target_cov, self.budget = collapse_plan(settings, model)
        # Superposition shows most samples to be safe at little cost, and can find sequences later.
        self._in_one_go = model.costly and not isinstance(model, SuperposedStructure)
        if not self._in_one_go:
            self.budget = settings.max_evaluations or CASCADES

    def __call__(self, u: Floats, sign_only: bool = False) -> Floats:
        x = self._model.space.to_physical(u)
        if not sign_only and self._guide:
            # Only the side of one must be exact, and most samples are soon shown to be safe.
            factors, _ = self._guide.bounds(u)
            stands = np.flatnonzero(factors >= 1)
            exact = self._model.load_factors(x[stands], 1.0)
            self._model.evaluations += len(u) - len(stands)
            factors[stands] = np.where(exact < 1, exact, factors[stands])
            return factors - 1
        if not self._in_one_go:
            factors = self._model.load_factors(x, 1.0 if sign_only else np.inf)
            return np.asarray(np.minimum(factors, 1e6) - 1)
        found = self._model.collapses(x)
        pairs = zip(u, found, strict=True)
        self._collapses |= {point.tobytes(): c for point, c in pairs if c.factor < 1}
        return np.asarray(np.minimum([collapse.factor for collapse in found], 1e6) - 1)

    @cached_property
    def _guide(self) -> Mechanisms | None:
        """Likely mechanisms, where an exact factor for every sample would take a programme."""
        model = self._model
        if not (isinstance(model, SuperposedStructure) and model.costly and model.ductile):
            return None
        known = Mechanisms(model)
        # They only steer the chains, so they need not follow the study's seed.
        search_mechanisms(known, load_seeds(model, np.random.default_rng(0)))
        return known

    def finish(self, estimate: Estimate, failures: list[Floats]) -> Estimate:
        """Add the sequences of these collapses, which must be equally likely ones."""
        u = np.vstack(failures)
        kept = KEPT_FAILURES // (10 if self._model.costly and not self._in_one_go else 1)
        u = u[:: -(-len(u) // kept) or 1]
        if not (len(u) and estimate.system.pf):
            return estimate
        progress.stage("tracing sequences")
        if self._in_one_go:
            found = [self._collapses[point.tobytes()] for point in u]
        else:
            found = self._model.collapses(self._model.space.to_physical(u), 1.0)
            self._model.evaluations -= len(u)  # They were counted when they were sampled.
        counts = Counter(collapse.sequence for collapse in found)
        details = fatigue_details(self._model, found, np.full(len(u), estimate.system.pf / len(u)))
        modes = []
        for sequence, count in counts.most_common(self._most_modes):
            pf = estimate.system.pf * count / len(u)
            modes.append(Mode(sequence, reliability_index(pf), pf, share=count / len(u)))
        estimate = replace(estimate, modes=tuple(modes), details=estimate.details | details)
        return with_cracks_confirmed(estimate, self._model)


def performance_of(model: Model, settings: Settings) -> LimitStatePerformance | CollapsePerformance:
    if isinstance(model, LimitStates):
        return LimitStatePerformance(model, settings)
    return CollapsePerformance(model, settings)
