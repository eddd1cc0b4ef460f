"""The probability that a truss collapses when its buckled bars shed load, with no product code.

Each plain sample of the strengths is loaded from event to event, by the law of after-buckling.md,
and the load is integrated exactly. It takes a study like a roof grid's: one lognormal strength for
each bar, and one Gumbel variable to which all loads are proportional.
"""

import math
import tomllib
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, optimize, sparse, stats
from scipy.sparse.linalg import splu

Floats = NDArray[np.float64]

# A bar that yields keeps this share of its stiffness, so that a mechanism too has a solution.
HARDENING = 1e-9
# It is a mechanism once the hardening takes this share of the work.
MECHANISM = 0.5
# A force within this share of its capacity is at it.
REACHED = 1e-7


class Probability(NamedTuple):
    pf: float
    cov: float


class Truss:
    """By bar: `tension` and `compression` per unit of strength, and `elastic` per unit of load.

    Row j of `relief` is the forces that a unit plastic stretch of bar j takes away.
    """

    def __init__(self, study: dict[str, Any], strength: str, load: str) -> None:
        layout, bars = study["structure"], study["structure"]["members"]
        nodes = {node["id"]: k for k, node in enumerate(layout["nodes"])}
        points = np.array([[node.get(a, 0) for a in "xyz"] for node in layout["nodes"]], float)
        free = [f"u{a}" not in node.get("fix", "") for node in layout["nodes"] for a in "xyz"]
        sections = [study["sections"][bar["section"]] for bar in bars]
        area = np.array([section["area"] for section in sections])
        self.residual = np.array([section.get("residual", 1.0) for section in sections])
        self.tension = area * [_multiple(s["strength"], strength) for s in sections]
        self.compression = area * [
            _multiple(s.get("compression_strength", s["strength"]), strength) for s in sections
        ]
        ends = np.array([[nodes[bar["start"]], nodes[bar["end"]]] for bar in bars])
        spans = points[ends[:, 1]] - points[ends[:, 0]]
        lengths = np.linalg.norm(spans, axis=1)
        self.stiffness = area * [section["modulus"] for section in sections] / lengths
        cosines = np.stack([-spans, spans], axis=1) / lengths[:, None, None]
        places = np.repeat(np.arange(len(bars)), 6), (3 * ends[..., None] + np.arange(3)).ravel()
        stretches = sparse.csc_array((cosines.ravel(), places), (len(bars), len(free)))[:, free]
        loads = np.zeros(points.shape)
        for entry in layout["loads"]:
            if entry.get("permanent"):
                raise ValueError("the plain cascade takes no permanent loads")
            loads[nodes[entry["node"]]] += [_multiple(entry.get(f"f{a}", 0), load) for a in "xyz"]
        forces = sparse.diags_array(self.stiffness) @ stretches
        factors = splu(sparse.csc_array(stretches.T @ forces))
        self.elastic = forces @ factors.solve(loads.ravel()[free])
        self.relief = np.diag(self.stiffness) - forces @ factors.solve(forces.T.toarray())

    def limit_load(self, strengths: Floats) -> float:
        """The load at the first mechanism. Capacities only fall, so no later one carries more."""
        upper, lower = self.tension * strengths, self.compression * strengths
        residual = self.residual * lower
        load, forces, buckled = 0.0, np.zeros(len(upper)), np.zeros(len(upper), dtype=bool)
        while True:
            pulled, pushed = forces >= upper * (1 - REACHED), -forces >= lower * (1 - REACHED)
            buckled |= pushed
            # The load waits until all that have buckled are down to their residuals.
            falls = (lower - residual) * buckled * (lower > residual * (1 + REACHED))
            growth = 0.0 if falls.any() else 1.0
            rates = self._rates(growth * self.elastic, falls, pulled.astype(float) - pushed)
            if rates is None:
                return load
            gaps = np.r_[upper - forces, lower + forces]
            speeds = np.r_[rates, falls - rates]
            closing = (speeds > 0) & ~np.r_[pulled, pushed]
            step = np.min(gaps[closing] / speeds[closing], initial=math.inf if growth else 1.0)
            load, lower = load + step * growth, lower - step * falls
            forces = np.clip(forces + step * rates, -lower, upper)

    def _rates(self, elastic: Floats, falls: Floats, signs: Floats) -> Floats | None:
        """Those of the forces, or None in a mechanism. `signs` mark the bars at their capacities.

        Their plastic rates p >= 0 minimise p·M·p / 2 - p·excess (Maier 1968).
        """
        bars = np.flatnonzero(signs)
        if not bars.size:
            return elastic
        sign, hardening = signs[bars], HARDENING * self.stiffness[bars]
        excess = sign * elastic[bars] + falls[bars] * (sign < 0)
        matrix = self.relief[np.ix_(bars, bars)] * np.outer(sign, sign) + np.diag(hardening)
        root = linalg.cholesky(matrix)
        flow = optimize.nnls(root, linalg.solve_triangular(root, excess, trans="T"))[0]
        if hardening @ flow**2 > MECHANISM * (excess @ flow):
            return None
        return np.asarray(elastic - (sign * flow) @ self.relief[bars])


def collapse_probability(path: Path, samples: int, seed: int) -> Probability:
    study = tomllib.loads(path.read_text())
    kinds = {entry["distribution"]: name for name, entry in study["variables"].items()}
    if len(study["variables"]) != 2 or set(kinds) != {"lognormal", "gumbel"}:
        raise ValueError("the plain cascade takes a lognormal strength and a Gumbel load")
    strength, load = (study["variables"][kinds[kind]] for kind in ("lognormal", "gumbel"))
    truss = Truss(study, kinds["lognormal"], kinds["gumbel"])
    spread = math.sqrt(math.log1p(strength["cov"] ** 2))
    shape = samples, len(truss.tension) if strength.get("per_member") else 1
    draws = np.random.default_rng(seed).lognormal(-(spread**2) / 2, spread, shape)
    limits = [truss.limit_load(strength["mean"] * row) for row in draws]
    scale = load["cov"] * load["mean"] * math.sqrt(6) / math.pi
    tails = stats.gumbel_r.sf(limits, load["mean"] - np.euler_gamma * scale, scale)
    return Probability(float(tails.mean()), float(stats.sem(tails) / tails.mean()))


def _multiple(formula: str | float, name: str) -> float:
    """The number a in "a*name"."""
    if not formula:
        return 0.0
    factor, _, variable = str(formula).rpartition("*")
    if variable.strip() != name:
        raise ValueError(f"the plain cascade takes only multiples of {name}, not {formula}")
    return float(factor or 1)
