"""The probability of collapse where sites break: importance sampling of the exact cascade."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from orchestrator import progress
from orchestrator.arrays import Floats
from orchestrator.methods.design_point import nearest_failure_point
from orchestrator.methods.influence.effort import MANY_FORCES
from orchestrator.methods.influence.lines import LoadLines, load_lines
from orchestrator.methods.influence.margins import Margins
from orchestrator.methods.influence.mechanisms import (
    LEAST_SHARE,
    Mechanisms,
    load_seeds,
    search_mechanisms,
)
from orchestrator.methods.tally import Explains, Integral, Tally, Way
from orchestrator.methods.vectors import unit
from orchestrator.models.interfaces import Collapse, Failure, SuperposedStructure
from orchestrator.probability.mixture import Mixture, around_design_points, is_precise
from orchestrator.probability.normal import index_at_share, reliability_index
from orchestrator.probability.subset import simulate_subsets

SAMPLES_PER_LEVEL = 2000
SEQUENCES_PER_ROUND = 80
PILOT_ROUNDS = 4
OTHER_POINTS = 8
BATCH = 8000
# Where forces interact, a limit load costs about eight times as much as a verdict on one load.
FEW_LINES = 100
LEAST_GROUP = 10
# Brittle members break in so many orders that the rest, each with a trace of pf, are dropped.
MOST_WAYS = 2000
# Three standard errors of a mean, where a chain takes about three steps to an independent sample.
SIGNIFICANT = 3 * 3**0.5

Labels = tuple[int, ...]


def sequence_margins(
    model: SuperposedStructure, failures: Sequence[Failure], sample: Floats | None = None
) -> Margins:
    """`sample` is a standard point that took the sequence. It matters where members shed load."""
    resistance, effect = model.sequence_margins(failures)
    terms, scales = model.sequence_terms(failures)
    rows = [(terms, scales * row) for row in resistance]
    if not model.sheds or sample is None:
        return Margins.of(model, rows, effect)
    if model.is_intricate or sheds_slowly(model):
        # The last of many planes says little, least of all if bounds ended the cascade.
        x = model.space.to_physical(sample)
        own_terms, weights, effect[-1] = model.weakened_margin(x, failures)
        rows[-1] = own_terms, weights
    # Margins have every buckled member hold its residual force. Where some unload instead, those
    # that a collapse does not fail are false.
    margins = Margins.of(model, rows, effect)
    failed = margins(sample[None])[0] < 0
    return margins[np.flatnonzero(failed)] if failed[-1] else margins


def sequence_point(
    model: SuperposedStructure, failures: Sequence[Failure], start: Floats
) -> Floats | None:
    """The likeliest point at which every margin along a sequence fails."""
    margins = sequence_margins(model, failures, start)
    return nearest_failure_point(margins, start, margins.active())


def cascade_probability(
    model: SuperposedStructure,
    target_cov: float,
    max_samples: int,
    rng: np.random.Generator,
    explains: Explains | None = None,
) -> Integral:
    mixture = find_mixture(model, rng)
    if mixture is None:
        return Integral(0.0, np.inf, [], 0)
    if model.sheds and model.size > MANY_FORCES:
        mixture = _with_any_members(model, mixture)
    lines = load_lines(model, mixture) if model.sheds else None
    tally: Tally[Labels] = Tally(explains)
    orders: dict[Labels, Counter[Labels]] = defaultdict(Counter)
    examples: dict[Labels, tuple[tuple[Failure, ...], Floats]] = {}
    batch = FEW_LINES if lines and model.has_slow_programmes else BATCH // _thrift(model)
    while tally.samples < max_samples and not is_precise(tally.pf, tally.cov, target_cov):
        count = min(batch, max_samples - tally.samples)
        progress.stage("sampling cascades", tally.samples)
        u = mixture.sample(count, rng)
        if lines:
            u, weights, found = _collapses_on_lines(lines, u, rng)
        else:
            u, found = _collapses(model, u)
            weights = mixture.weights(u)
        labels = [_mode_label(model, collapse) for collapse in found]
        tally.add(count, u, weights, labels)
        progress.running_estimate(tally.pf, tally.cov, target_cov, tally.samples, max_samples)
        for label, collapse, point in zip(labels, found, u, strict=True):
            orders[label][collapse.sequence] += 1
            examples[collapse.sequence] = collapse.failures, point.copy()
    ways = []
    for label, share, rest in tally.shares()[: None if model.sheds else MOST_WAYS]:
        failures, sample = examples[orders[label].most_common(1)[0][0]]
        start = sample if model.sheds else None
        ways.append(Way(failures, share, rest, sample=start, seen=orders[label].total()))
    return Integral(tally.pf, tally.cov, ways, tally.samples)


def _mode_label(model: SuperposedStructure, collapse: Collapse) -> Labels:
    """Members that shed load buckle in countless orders, so there the order does not count."""
    if not model.sheds:
        return collapse.sequence
    return tuple(sorted(telling_sites(model, collapse.sequence)))


def telling_sites(model: SuperposedStructure, sequence: Labels) -> Labels:
    """Hinges that can travel tell no modes apart, beside members that fail by their axial force."""
    axial = tuple(
        label
        for label in (sequence if model.is_intricate else ())
        if model.site_numbers.site(label).action == "axial"
    )
    return axial or sequence


def _thrift(model: SuperposedStructure) -> int:
    """Where forces interact in a large frame, a cascade has hundreds of events.

    Anywhere, a member that buckles unloads others, and each of those takes two events more.
    """
    if model.sheds:
        return 20 if sheds_slowly(model) else 4
    return 5 if model.has_slow_programmes else 1


def sheds_slowly(model: SuperposedStructure) -> bool:
    """Whether a cascade of buckling members has many hundreds of events."""
    return model.sheds and (model.has_slow_programmes or model.size > MANY_FORCES)


def _collapses(model: SuperposedStructure, u: Floats) -> tuple[Floats, list[Collapse]]:
    found = model.outcomes(model.space.to_physical(u))
    failed = np.array([collapse.factor < 1 for collapse in found], dtype=bool)
    return u[failed], [collapse for collapse in found if collapse.factor < 1]


def _collapses_on_lines(
    lines: LoadLines, u: Floats, rng: np.random.Generator
) -> tuple[Floats, Floats, list[Collapse]]:
    """With their weights."""
    found = lines.model.collapses(lines.model.space.to_physical(u))
    u, weights = lines.collapses(u, np.array([collapse.factor for collapse in found]), rng)
    hit = np.flatnonzero(weights)
    return u[hit], weights[hit], [found[k] for k in hit]


def _with_any_members(model: SuperposedStructure, mixture: Mixture) -> Mixture:
    """A large structure has far more ways to collapse than centres, each with its own weak members.

    So half the samples keep only the variables that all members share of their centre. No weight
    then exceeds twice what it would be with plain samples of the members' own variables.
    """
    shared = mixture.centres * ~model.space.per_member
    return Mixture(np.vstack([mixture.centres, shared]), np.tile(mixture.shares, 2))


def find_mixture(model: SuperposedStructure, rng: np.random.Generator) -> Mixture | None:
    """Subset simulation finds the collapses; their sequences give the centres."""
    space = model.space

    def reserve(u: Floats) -> Floats:
        x = space.to_physical(u)
        # An upper bound steers well enough, and takes a fraction of the events.
        if sheds_slowly(model):
            return np.minimum([collapse.factor for collapse in model.outcomes(x, np.inf)], 1e6) - 1
        return np.minimum(model.load_factors(x), 1e6) - 1

    progress.stage("searching for cascades")
    run = simulate_subsets(reserve, space.size, rng, SAMPLES_PER_LEVEL // _thrift(model))
    points: dict[Labels, Floats | None] = {}
    _locate(model, points, run.failures, np.ones(len(run.failures)), 1.0 if model.sheds else np.inf)
    seeds = load_seeds(model, rng)
    _locate(model, points, seeds, np.ones(len(seeds)), np.inf)
    # No sequence has a site 0, so these keys are free.
    others = [*_centres_beyond_margins(model, run.failures), *_plastic_points(model, seeds)]
    points |= {(0, k): u for k, u in enumerate(others)}
    for _ in range(PILOT_ROUNDS):
        _drop_false_points(model, points, run.pf)
        if (mixture := _mixture(points, run.failures)) is None:
            return None
        u = np.vstack([mixture.sample(SAMPLES_PER_LEVEL // _thrift(model), rng), run.failures])
        weights = mixture.weights(u)
        # A collapse of great weight lies in a region that no centre covers yet.
        if not _locate(model, points, u, weights, 1.0, least=20 * run.pf):
            break
    _drop_false_points(model, points, run.pf)
    mixture = _mixture(points, run.failures)
    return mixture and _with_other_points(model, mixture, run.failures, 20 * run.pf)


def _plastic_points(model: SuperposedStructure, seeds: Floats) -> list[Floats]:
    """Where a mechanism fails with full capacities, a frame that sheds load is sure to collapse.

    Its few sampled cascades could miss a mechanism in which no member buckles.
    """
    if not (model.sheds and model.is_intricate):
        return []
    found = Mechanisms(model)
    search_mechanisms(found, seeds)
    return list(found.points(found.likely()[:SEQUENCES_PER_ROUND]))


def _drop_false_points(
    model: SuperposedStructure, points: dict[Labels, Floats | None], pf: float
) -> None:
    """Margins that describe only part of a cascade can put its design point far too near.

    It would then draw nearly every sample. So one that is much nearer than `pf` suggests must have
    a collapse within one deviation beyond it.
    """
    least = (reliability_index(pf) or 0) - 0.5 if model.sheds else 0
    near = {k: u for k, u in points.items() if u is not None and np.linalg.norm(u) < least}
    if near:
        u = np.array(list(near.values()))
        found = model.outcomes(model.space.to_physical(u + unit(u.round(3))))
        points |= {k: None for k, c in zip(near, found, strict=True) if c.factor >= 1}


def _centres_beyond_margins(model: SuperposedStructure, failures: Floats) -> list[Floats]:
    """Margins take the mean stiffness and geometry, so samples must show where those matter.

    A centre is the mean of the collapses that begin alike, less what could be mere scatter.
    """
    if not (model.has_own_models and len(failures)):
        return []
    u, found = _collapses(model, failures)
    firsts = np.array([collapse.sequence[:1] or (0,) for collapse in found]).ravel()
    labels, counts = np.unique(firsts, return_counts=True)
    groups = [u[firsts == label] for label in labels[counts >= LEAST_GROUP]] or [failures]
    centres = []
    for group in groups:
        mean = group.mean(axis=0)
        mean[np.abs(mean) < SIGNIFICANT / len(group) ** 0.5] = 0
        if mean[model.space.sources(model.model_columns)].any():
            centres.append(mean)
    return centres


def _with_other_points(
    model: SuperposedStructure, mixture: Mixture, failures: Floats, heavy: float
) -> Mixture:
    """A sequence can have several design points, as under a load `P*Q`. Heavy samples show them."""
    for _ in range(OTHER_POINTS if len(failures) else 0):
        weights = mixture.weights(failures)
        u, found = _collapses(model, failures[[weights.argmax()]])
        if weights.max() < heavy or not found:
            break
        point = sequence_point(model, found[0].failures, u[0])
        if point is None or np.linalg.norm(mixture.centres - point, axis=1).min() < 1:
            break
        mixture = Mixture(np.vstack([mixture.centres, point]))
    return mixture


def _locate(
    model: SuperposedStructure,
    points: dict[Labels, Floats | None],
    u: Floats,
    weights: Floats,
    ceiling: float,
    least: float = 0.0,
) -> bool:
    """Add the design points of the weightiest new sequences among these samples."""
    u, weights = u[weights > least], weights[weights > least]
    totals: dict[Labels, float] = defaultdict(float)
    starts = {}
    found = model.outcomes(model.space.to_physical(u), ceiling)
    for collapse, weight, point in zip(found, weights.tolist(), u, strict=True):
        label = tuple(sorted(collapse.sequence)) if model.sheds else collapse.sequence
        # Another sample may give the point that the margins at the first did not.
        is_new = points.get(label) is None if model.sheds else label not in points
        if collapse.factor < ceiling and is_new:
            totals[label] += weight
            starts[label] = collapse.failures, point
    chosen = sorted(totals, key=lambda labels: -totals[labels])[:SEQUENCES_PER_ROUND]
    if model.sheds:
        # Bounds can end a cascade before it reaches its last members. One launch gets them all.
        model.prepare([failure.facet for labels in chosen for failure in starts[labels][0]])
    for done, labels in enumerate(chosen):
        progress.stage("locating cascades", done, len(chosen))
        points[labels] = sequence_point(model, *starts[labels])
    return bool(totals)


def _mixture(points: dict[Labels, Floats | None], failures: Floats) -> Mixture | None:
    centres = [point for point in points.values() if point is not None]
    if len(failures):
        # Where sites unload, margins only approximate a sequence; the samples' mean does not.
        # But between opposite regions it lies near the origin, and would draw nearly every sample.
        mean = failures.mean(axis=0)
        if np.linalg.norm(mean) >= 0.9 * min(map(np.linalg.norm, centres), default=0):
            centres.append(mean)
    if not centres:
        return None
    distinct = np.unique(np.round(centres, 1), axis=0)
    radii = np.linalg.norm(distinct, axis=1)
    typical = max(radii.min(), np.linalg.norm(centres[0]))
    return around_design_points(distinct[radii <= index_at_share(typical, LEAST_SHARE)])
