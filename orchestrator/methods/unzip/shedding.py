"""Unzipping where members shed load when they buckle.

They buckle in countless orders, and each order has damage states of its own. So the exact cascades
of sampled collapses propose the paths. A path occurs where all margins along it fail, with each
buckled member replaced by its residual force. That can both miss collapses and include points that
stand, so fresh cascades measure the two errors, and correct pf for them.
"""

import math
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from orchestrator import progress
from orchestrator.arrays import Bools, Floats
from orchestrator.estimates import Estimate, System
from orchestrator.methods.influence.cascades import find_mixture, sequence_point, sheds_slowly
from orchestrator.methods.influence.members import first_failures
from orchestrator.methods.settings import Settings
from orchestrator.methods.unzip.coverage import LEAST_COVERAGE
from orchestrator.methods.unzip.guided import idle_settings, integrate_paths
from orchestrator.methods.unzip.integration import all_fail
from orchestrator.methods.unzip.search import Path, path_along
from orchestrator.methods.unzip.states import Points
from orchestrator.methods.unzip.tree import INTACT, Branch, Tree
from orchestrator.models.interfaces import Collapse, DamagedStructure, Failure, SuperposedStructure
from orchestrator.probability.intervals import confidence_interval
from orchestrator.probability.mixture import Mixture
from orchestrator.probability.normal import MAX_BETA, reliability_index

SAMPLES, COSTLY_SAMPLES = 4000, 1000
PATHS_PER_ROUND, MOST_PATHS = 12, 300
# The search ends when the paths miss this share of pf, or after so many rounds without a gain.
TOLERATED_SHARE = 0.005
PATIENCE = 3
# With fewer collapses than this among the fresh samples, an error of 5% could go unseen.
LEAST_COLLAPSES = 100
# The correction is sampled to the first of these, in so many batches, and must reach the second.
CHECKED_COV, COARSEST_COV, MOST_CHECKS = 0.01, 0.04, 8


class Misfit(NamedTuple):
    """The probabilities of a collapse on no path, and of a path without a collapse."""

    missed: float
    excess: float
    error: float
    """The standard error of their difference."""
    collapses: int


@dataclass(frozen=True)
class Cascades:
    """Importance samples, each followed to its end by superposition."""

    u: Floats
    weights: Floats
    found: list[Collapse]
    collapsed: Bools

    @classmethod
    def drawn(
        cls, model: SuperposedStructure, mixture: Mixture, rng: np.random.Generator
    ) -> "Cascades":
        u = mixture.sample(COSTLY_SAMPLES if model.costly or sheds_slowly(model) else SAMPLES, rng)
        found = model.outcomes(model.space.to_physical(u))
        collapsed = np.array([collapse.factor < 1 for collapse in found])
        return cls(u, mixture.weights(u), found, collapsed)

    def share(self, chosen: Bools) -> float:
        """Of the probability of collapse."""
        return float(self.weights @ chosen) / max(float(self.weights @ self.collapsed), 1e-300)


def unzip_shedding(
    model: DamagedStructure,
    reference: SuperposedStructure,
    settings: Settings,
    rng: np.random.Generator,
) -> Estimate:
    mixture, members = find_mixture(reference, rng), first_failures(reference)
    if mixture is None:
        note = "No way to collapse was found."
        return Estimate(converged=True, warnings=(note,), system=System(0.0, None), members=members)
    guides = Cascades.drawn(reference, mixture, rng)
    collapses = (guides.found[k] for k in np.flatnonzero(guides.collapsed))
    facets = sorted({failure.facet for collapse in collapses for failure in collapse.failures})
    paths: list[Path] = []
    if facets:
        tree = Tree(model.among(facets))
        paths = _choose_paths(tree, facets, reference, guides, settings.max_states)
    if not paths:
        note = "Not converged: no path describes the collapses; use the method influence."
        return Estimate(converged=False, warnings=(note,), system=System(None, None))
    sequences = [tree.model.overall(_failures(path)) for path in paths]
    estimate = integrate_paths(tree, reference, sequences, paths, settings, rng, mixture)
    notes = idle_settings(settings, "Sampled cascades")
    estimate = replace(estimate, members=members, warnings=(*estimate.warnings, *notes))
    target = settings.target_cov or (COARSEST_COV if reference.costly else CHECKED_COV)
    draw = partial(Cascades.drawn, reference, mixture, rng)
    return _corrected(estimate, _misfit(tree, paths, draw, estimate.system.pf or 0, target), target)


def _choose_paths(
    tree: Tree, facets: list[int], reference: SuperposedStructure, guides: Cascades, budget: int
) -> list[Path]:
    """A deck at a time, tries those of collapses that are not yet explained.

    `facets` are the tree's, as `reference` numbers them.
    """
    points, local = Points.at(tree.model, guides.u), {facet: k for k, facet in enumerate(facets)}
    # A path gains by each collapse that it explains, and loses more by each point that stands.
    gains = guides.weights * np.where(guides.collapsed, 1, -2)
    covered, untried = np.zeros(len(points), dtype=bool), guides.collapsed.copy()
    paths: list[Path] = []
    idle, is_exact = 0, tree.exact
    while idle < PATIENCE and guides.share(untried & ~covered) > TOLERATED_SHARE:
        progress.stage("choosing paths", len(paths))
        candidates, count = [], min(max(PATHS_PER_ROUND, len(paths)), MOST_PATHS - len(paths))
        for k in np.flatnonzero(untried & ~covered)[:count].tolist():
            if len(tree.states) >= budget:
                break
            untried[k], failures = False, guides.found[k].failures
            # Where surfaces are exact, it does not matter where they are fitted.
            centre = None if is_exact else sequence_point(reference, failures, guides.u[k])
            own = [Failure(local[facet], sign) for facet, sign in failures]
            candidates.append(
                _walk(tree, own, guides.u[k] if centre is None else centre, reference.is_intricate)
            )
        _solve(tree, candidates := list(filter(None, candidates)))
        occurs = np.reshape(
            [[np.all([b.margin(points) < 0 for b in path], axis=0)] for path in candidates],
            (-1, len(points)),
        ).astype(bool)
        idle += 1
        while (net := (occurs & ~covered) @ gains).max(initial=0) > 0:
            best = int(net.argmax())
            if (path := path_along(tree, candidates[best])).plane.beta < MAX_BETA:
                paths.append(path)
                covered, idle = covered | occurs[best], 0
            occurs[best] = False
    return paths


def _walk(
    tree: Tree, sequence: Sequence[Failure], centre: Floats, is_intricate: bool
) -> list[Branch]:
    """The branches along a sequence, up to its mechanism; none if it leads to no mechanism.

    Where hinges travel, only a loss of load and the mechanism itself have a margin that tells.
    """
    waiting, damage, branches = deque(sequence), INTACT, list[Branch]()
    seen, model = set[Failure](), tree.model
    for _ in range(3 * len(sequence)):
        if not waiting:
            break
        failure = waiting.popleft()
        state = tree.unsolved_state(damage, centre)
        if failure.facet in state.removed:
            continue
        branch = tree.branch(state, failure)
        if branch.mechanism:
            return [*branches, branch]
        loses = model.brittle[failure.facet] or (model.sheds[failure.facet] and failure.sign < 0)
        if branch.children and failure not in seen and (loses or not is_intricate):
            branches.append(branch)
        seen.add(failure)
        if branch.children:
            # A facet that has to unload may yield again later.
            waiting.extend(damage - branch.children[0])
            damage = branch.children[0]
    return []


def _solve(tree: Tree, paths: Sequence[Sequence[Branch]]) -> None:
    """Fits the states that these paths have margins in, and forgets those only passed through."""
    wanted = dict.fromkeys(branch.state for path in paths for branch in path)
    tree.fit([(state, state.centre) for state in wanted if not state.surfaces])
    tree.forget_unsolved()


def _failures(path: Path) -> list[Failure]:
    """Those with a margin, and the rest of the mechanism."""
    *earlier, last = (branch.failure for branch in path.branches)
    rest = sorted(path.branches[-1].mechanism or ())
    listed = {failure.facet for failure in (*earlier, last)}
    return [*earlier, *(failure for failure in rest if failure.facet not in listed), last]


def _misfit(
    tree: Tree,
    paths: Sequence[Path],
    draw: Callable[[], Cascades],
    pf: float,
    target_cov: float,
) -> Misfit:
    """From fresh samples, which no path was chosen to fit. `pf` is that of the paths."""
    progress.stage("correcting by fresh cascades")
    errors, seen = np.zeros(0), 0
    for _ in range(MOST_CHECKS):
        fresh = draw()
        occurs = all_fail(paths, Points.at(tree.model, fresh.u)).any(axis=1)
        errors = np.r_[errors, fresh.weights * (1.0 * fresh.collapsed - occurs)]
        seen += int(fresh.collapsed.sum())
        missed, excess = (float(np.maximum(part, 0).mean()) for part in (errors, -errors))
        misfit = Misfit(missed, excess, float(errors.std()) / len(errors) ** 0.5, seen)
        if seen >= LEAST_COLLAPSES and misfit.error <= target_cov * (pf + missed - excess):
            break
    return misfit


def _corrected(estimate: Estimate, misfit: Misfit, target_cov: float) -> Estimate:
    """The paths serve as a control variate, so pf is unbiased however well they fit."""
    system, problems, notes = estimate.system, [], []
    of_paths = system.pf or 0.0
    pf = float(np.clip(of_paths + misfit.missed - misfit.excess, 1e-300, 1))
    cov = math.hypot((system.cov or 0) * of_paths, misfit.error) / pf
    missed, excess = min(misfit.missed / pf, 1.0), misfit.excess / pf
    if misfit.collapses < LEAST_COLLAPSES or cov > max(target_cov, COARSEST_COV):
        problems.append(
            "Not converged: the fresh cascades did not settle how well the paths fit; use the "
            "method influence."
        )
    if max(missed, excess) > 1 - LEAST_COVERAGE:
        notes.append(
            f"The listed modes miss {missed:.0%} of all collapses, and include {excess:.0%} more "
            "that do not occur. Fresh cascades correct pf for both."
        )
    scale = min(of_paths / pf, 1.0)
    details = {key: value for key, value in estimate.details.items() if "bounds" not in key}
    return replace(
        estimate,
        converged=estimate.converged and not problems,
        warnings=(*problems, *estimate.warnings, *notes),
        system=System(
            pf,
            reliability_index(pf),
            cov,
            system.pnet_beta,
            confidence_interval(pf, cov),
            coverage=1 - missed,
        ),
        modes=tuple(replace(mode, share=(mode.share or 0) * scale) for mode in estimate.modes),
        details=details | {"open_share": missed, "excess_share": excess, "pf_of_paths": of_paths},
    )
