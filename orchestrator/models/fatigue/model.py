"""Fatigue as a collapse model, whose "load factor" is the time to failure over the interval."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from orchestrator.arrays import Floats
from orchestrator.errors import StudyError
from orchestrator.mapdl.solver import Solver
from orchestrator.models.fatigue.responses import Cracked
from orchestrator.models.fatigue.states import DamageStates
from orchestrator.models.interfaces import Collapse
from orchestrator.models.structure.structure import Structure
from orchestrator.study.expressions import Name, evaluate, names, parse
from orchestrator.study.failure import Failure
from orchestrator.study.fatigue import CRACK, Fatigue

VALUES_AT_ONCE = 4_000_000
# The quadrature passes over its arrays hundreds of times, so they should fit the cache.
VALUES_IN_CACHE = 12_000

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(20)


def crack_integral(
    initial: Floats, critical: Floats, m: Floats, geometry: Callable[[Floats], Floats]
) -> Floats:
    """∫ da / (Y √(πa))^m (Kurtz et al., Eq. 5), by quadrature over ln a, where it is smooth."""
    lowest = np.log(initial)
    half = np.maximum(np.log(critical) - lowest, 0) / 2
    total = np.zeros(np.broadcast(half, m).shape)
    for node, weight in zip(_NODES, _WEIGHTS, strict=True):
        log_a = lowest + half * (node + 1)
        with np.errstate(all="ignore"):
            log_y = np.log(geometry(np.exp(log_a)))
            total += weight * np.exp(log_a - m * (log_y + (math.log(math.pi) + log_a) / 2))
    return np.asarray(half * total)


class FatigueCascade:
    """Each bar has the crack integral to use up, at the rate C ν S^m of its present stress range.

    What it has used stays used when stresses redistribute (Kurtz et al., Eq. 6).
    """

    costly = False

    def __init__(
        self,
        failure: Failure,
        fatigue: Fatigue,
        structure: Structure,
        solver: Solver,
        by_solver: bool,
    ) -> None:
        self._fatigue, self._variables = fatigue, structure.variables
        self.states = DamageStates(failure, fatigue, structure, solver, by_solver)
        self.space, self.site_numbers = structure.space, structure.site_numbers
        self._bars = structure.mesh.member_ids
        self.horizon = fatigue.inspection_interval
        self.load_columns: set[int] = set()
        self.evaluations = 0

    def criterion(self, sequence: Sequence[int]) -> str | None:
        return self.states.known[frozenset(map(self._bars.index, sequence))].criterion

    def disagreements_along(self, sequences: Sequence[Sequence[int]]) -> list[list[float]]:
        return self.states.disagreements([list(map(self._bars.index, bars)) for bars in sequences])

    def load_direction_scaled(self, x: Floats, factors: Floats) -> Floats:
        return np.full_like(x, np.nan)

    def load_factors(self, x: Floats, ceiling: float = math.inf) -> Floats:
        return np.array([collapse.factor for collapse in self.collapses(x, ceiling)])

    def collapses(self, x: Floats, ceiling: float = math.inf) -> list[Collapse]:
        self.evaluations += len(x)
        size = max(VALUES_AT_ONCE // len(self._bars), 1)
        parts = (x[start : start + size] for start in range(0, len(x), size))
        return [collapse for part in parts for collapse in self._cascades(part, ceiling)]

    def _cascades(self, x: Floats, ceiling: float) -> list[Collapse]:
        m = self._positive("paris_exponent", x)
        multiplier = np.abs(self._values("stress_multiplier", x))
        speed = self._positive("paris_coefficient", x) * self._positive("frequency", x)
        speed = speed * self._fatigue.inspection_interval
        size = max(VALUES_IN_CACHE // len(self._bars), 1)
        parts = (slice(start, start + size) for start in range(0, len(x), size))
        initial, critical = (self._positive(key, x) for key in ("initial_crack", "critical_crack"))
        left = np.vstack([self._integral(x[k], initial[k], critical[k], m[k]) for k in parts])
        times = np.zeros(len(x))
        cracked: list[Cracked] = [frozenset()] * len(x)
        events: list[list[tuple[int, float]]] = [[] for _ in x]
        live = list(range(len(x)))
        while True:
            self.states.solve(cracked[k] for k in live)
            live = [k for k in live if not self.states.known[cracked[k]].criterion]
            if not live:
                break
            ranges = np.array([self.states.known[cracked[k]].ranges for k in live])
            rates = speed[live] * (multiplier[live] * ranges) ** m[live]
            lives = np.divide(
                left[live], rates, out=np.full_like(rates, np.inf), where=rates > 1e-300
            )
            bars, steps = lives.argmin(axis=1), lives.min(axis=1)
            times[live] = np.minimum(times[live] + steps, ceiling)
            used = np.where(np.isfinite(steps), steps, 0)[:, None] * rates
            left[live] = np.maximum(left[live] - used, 0)
            going = [
                (k, bar) for k, bar in zip(live, bars.tolist(), strict=True) if times[k] < ceiling
            ]
            for k, bar in going:
                cracked[k] |= {bar}
                events[k].append((self._bars[bar], float(times[k])))
            live = [k for k, _ in going]
        return [
            Collapse(time, tuple(bar for bar, _ in found), tuple(onset for _, onset in found))
            for time, found in zip(times.tolist(), events, strict=True)
        ]

    def _integral(self, x: Floats, initial: Floats, critical: Floats, m: Floats) -> Floats:
        formula, members = parse(self._fatigue.geometry), np.arange(len(self._bars))
        known = {n: self._variables.evaluate(Name(n), x, members) for n in names(formula) - {CRACK}}

        def geometry(a: Floats) -> Floats:
            return np.asarray(evaluate(formula, lambda leaf: known.get(leaf.name, a)))

        integral = crack_integral(initial, critical, m, geometry)
        if not np.isfinite(integral).all():
            raise StudyError("failure.fatigue.geometry: must be positive up to the critical crack")
        return integral

    def _values(self, key: str, x: Floats) -> Floats:
        members = np.arange(len(self._bars))
        values = self._variables.evaluate(parse(getattr(self._fatigue, key)), x, members)
        if not np.isfinite(values).all():
            raise StudyError(f"failure.fatigue.{key}: is not finite at a sampled point; correct it")
        return np.broadcast_to(values, (len(x), len(members)))

    def _positive(self, key: str, x: Floats) -> Floats:
        values = self._values(key, x)
        if (values < 0).any() or (len(x) > 1 and not values.any()):
            raise StudyError(
                f"failure.fatigue.{key}: must be positive, but is {values.min():g} at a sampled "
                "point; give its variables a lognormal or exponential distribution"
            )
        # Far in its lower tail an exponential variable rounds to zero.
        return np.asarray(np.maximum(values, 1e-100))
