"""The design points of a whole system: which searches to run, and what to make of their ends."""

from dataclasses import dataclass

import numpy as np

from orchestrator import progress
from orchestrator.arrays import Floats
from orchestrator.estimates import Iterate
from orchestrator.methods.evaluator import Evaluator
from orchestrator.methods.form.branches import worth_searching
from orchestrator.methods.form.descent import FORMULA, SOLVER, Linearisation, descend, linearisation
from orchestrator.methods.form.findings import Findings, distinct_points, findings_of
from orchestrator.methods.form.starts import SCOUTS, random_direction, scouts, spread_starts
from orchestrator.methods.form.targets import Target, run_together
from orchestrator.methods.multinormal import multipliers
from orchestrator.methods.settings import Settings

SOLVER_ITERATIONS, FORMULA_ITERATIONS = 30, 100
FORMULA_STARTS, RESTARTS = 13, 4
NUDGE = 0.3


def find_design_points(
    evaluate: Evaluator, settings: Settings, rng: np.random.Generator
) -> Findings:
    model = evaluate.model
    precision = SOLVER if model.costly else FORMULA
    origin = np.zeros(model.space.size)
    progress.stage("searching for design points")
    first = evaluate(next(descend(origin, precision, 0, [])))
    if first is None:
        return findings_of(evaluate, [], [])
    if evaluate.error and np.isnan(first[0]).any():
        raise evaluate.error
    gaps = linearisation(origin, np.nan_to_num(first), precision).gaps
    cuts = _targets(first[0], worth_searching(model, gaps))
    targets = list({id(target): target for cut in cuts for target in cut}.values())
    iterations = SOLVER_ITERATIONS if model.costly else FORMULA_ITERATIONS
    rounds = _Rounds(evaluate, cuts, settings.max_iterations or iterations, [])
    rounds.run([(target, origin) for target in targets], first)

    # Many limit states, or a tight budget, leave fewer starts for each.
    affordable = min(FORMULA_STARTS, 3 + 100 // len(targets), evaluate.remaining / len(first) / 50)
    starts = settings.starts or (1 if model.costly else max(int(affordable), 1))
    further = [
        (t, starts - 1 if distinct_points(t) else max(starts - 1, RESTARTS)) for t in targets
    ]
    if any(count for _, count in further) and not evaluate.exhausted:
        u, g = np.zeros((0, len(origin))), first[:0]
        if not model.costly and evaluate.remaining > 4 * SCOUTS:
            u = scouts(SCOUTS, len(origin), rng)
            g = g if (seen := evaluate(u)) is None else seen
        rounds.run(
            [
                (target, start)
                for target, count in further
                for start in spread_starts(u[target.margins(u, g).max(axis=1) < 0], count, rng)
            ]
        )
    if starts > 1 and not model.costly and not evaluate.exhausted:
        _leave_saddles(rounds, targets, rng)
    return findings_of(evaluate, cuts, rounds.history)


def _targets(at_origin: Floats, cut_sets: list[tuple[int, ...]]) -> list[list[Target]]:
    """A cut set that has failed at the origin has no joint point: its members go separately."""
    singles = [Target((k,), -1.0 if g < 0 else 1.0) for k, g in enumerate(at_origin)]
    return [
        [singles[k] for k in cut]
        if len(cut) == 1 or at_origin[list(cut)].max() <= 0
        else [Target(cut)]
        for cut in cut_sets
    ]


@dataclass(frozen=True)
class _Rounds:
    evaluate: Evaluator
    cuts: list[list[Target]]
    iterations: int
    history: list[Iterate]

    def run(self, starts: list[tuple[Target, Floats]], known: Floats | None = None) -> None:
        """The history follows the searches from the origin, whose first margins are `known`."""
        precision = SOLVER if self.evaluate.model.costly else FORMULA
        searches = [(t, descend(u, precision, self.iterations, t.trail)) for t, u in starts]
        after_round = (lambda: None) if known is None else self._record
        run_together(self.evaluate, searches, after_round, known)

    def _record(self) -> None:
        """The index of the likeliest cut set as it now looks."""
        betas = [
            max(target.sign * _distance(target.trail[-1]) for target in cut)
            for cut in self.cuts
            if all(target.trail and target.trail[-1].slopes.any() for target in cut)
        ]
        self.history.append(Iterate(self.evaluate.model.evaluations, min(betas, default=None)))
        progress.running_index(self.history[-1].beta)


def _distance(at: Linearisation) -> float:
    return float(np.linalg.norm(multipliers(at.alphas, at.betas) @ at.alphas))


def _leave_saddles(rounds: _Rounds, targets: list[Target], rng: np.random.Generator) -> None:
    """A search can end on a saddle of the distance. Nudged, it returns only to a true minimum."""
    probes = [
        (target, at, Target(target.states, target.sign))
        for target in targets
        for _, at in distinct_points(target)
    ]
    rounds.run([(p, at.u + NUDGE * random_direction(len(at.u), rng)) for _, at, p in probes])
    for target, at, probe in probes:
        for ending, moved in distinct_points(probe):
            if np.linalg.norm(moved.u) < np.linalg.norm(at.u) - 1e-3:
                target.outcomes = [
                    (end, other)
                    for end, other in target.outcomes
                    if other is None or np.linalg.norm(other.u - at.u) > NUDGE
                ] + [(ending, moved)]
