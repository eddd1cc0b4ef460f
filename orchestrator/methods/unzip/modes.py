"""Chooses the failure sequences to report, and gives each its probabilities."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from orchestrator import progress
from orchestrator.arrays import Floats
from orchestrator.estimates import Mode
from orchestrator.methods.influence.modes import labels_of, positions_of
from orchestrator.methods.pnet import pnet
from orchestrator.methods.settings import Settings
from orchestrator.methods.unzip.cascade import follow, takes_branch
from orchestrator.methods.unzip.planes import find_planes
from orchestrator.methods.unzip.search import Path, cut_off, path_along
from orchestrator.methods.unzip.states import Points
from orchestrator.methods.unzip.tree import Tree
from orchestrator.probability.mixture import Mixture
from orchestrator.probability.normal import reliability_index
from orchestrator.probability.polyhedron import polyhedron_index

SAMPLES_PER_MODE = 4000


def report_modes(
    tree: Tree,
    ranked: Sequence[Path],
    collapses: Floats,
    system_pf: float,
    settings: Settings,
    rng: np.random.Generator,
) -> tuple[tuple[Mode, ...], list[Path], float]:
    """The modes, likeliest first, their paths, and the pf that PNET makes of them.

    Many sequences have margins that all fail, but in an order that growing loads never produce.
    Such a sequence is listed only if its mechanism has no other.
    """
    listed: list[tuple[Mode, Path]] = []
    fallbacks: dict[object, tuple[Mode, Path]] = {}
    candidates = _candidates(tree, ranked, collapses, settings)
    for done, path in enumerate(candidates):
        progress.stage("rating modes", done, len(candidates))
        mode = measure_mode(tree, path, system_pf, rng)
        if mode.pf and mode.share:
            listed.append((mode, path))
        elif mode.pf and tree.ductile:
            fallbacks.setdefault(path.branches[-1].mechanism, (mode, path))
    covered = {path.branches[-1].mechanism for _, path in listed}
    listed += [entry for mechanism, entry in fallbacks.items() if mechanism not in covered]
    # Each share has its own sampling error, which must not take their sum beyond the whole.
    whole = max(sum(mode.share or 0 for mode, _ in listed), 1.0)
    listed = [(replace(m, share=m.share and m.share / whole), path) for m, path in listed]
    listed.sort(key=lambda entry: entry[0].rank())
    network = pnet([path.plane for _, path in listed], settings.pnet_threshold)
    modes = zip(listed, network.groups, strict=True)
    grouped = tuple(replace(mode, pnet_group=group) for (mode, _), group in modes)
    return grouped, [path for _, path in listed], network.pf


def _candidates(
    tree: Tree, ranked: Sequence[Path], collapses: Floats, settings: Settings
) -> list[Path]:
    distinct: dict[object, Path] = {}
    for path in _by_priority(tree, ranked, collapses, settings):
        distinct.setdefault(labels_of(tree.model, path.sequence), path)
        if len(distinct) == settings.max_modes:
            break
    return list(distinct.values())


def _by_priority(
    tree: Tree, ranked: Sequence[Path], collapses: Floats, settings: Settings
) -> Iterator[Path]:
    """The best order of each likely mechanism, the sequences seen in samples, then the rest."""
    if not ranked:
        return
    limit = cut_off(ranked[0].plane.beta, settings)
    if tree.ductile:
        mechanisms = set()
        for path in ranked:
            last = path.branches[-1]
            if last.mechanism not in mechanisms and find_planes(tree, [last])[0].beta <= limit:
                mechanisms.add(last.mechanism)
                yield path
    if len(collapses):
        trails = follow(tree, Points.at(tree.model, collapses), trace=True).trails
        for trail, _ in Counter(t for t in trails if t and t[-1].mechanism).most_common():
            yield path_along(tree, trail)
    yield from (path for path in ranked if path.plane.beta <= limit)


def measure_mode(tree: Tree, path: Path, system_pf: float, rng: np.random.Generator) -> Mode:
    planes = [find_planes(tree, [branch])[0] for branch in path.branches]
    alphas, betas = np.array([p.alpha for p in planes]), np.array([p.beta for p in planes])
    beta, pf = polyhedron_index(alphas, betas, path.plane.alpha, rng)
    mixture = Mixture(path.plane.point[None])
    u = mixture.sample(min(SAMPLES_PER_MODE, 400_000 // tree.model.space.size + 100), rng)
    points, weights = Points.at(tree.model, u), mixture.weights(u) / len(u)
    rows = np.flatnonzero(np.all([branch.margin(points) < 0 for branch in path.branches], axis=0))
    integrated = float(weights[rows].sum())
    for branch in path.branches:
        rows = rows[takes_branch(branch, points[rows])]
    moving = {failure.facet for failure in path.branches[-1].mechanism or ()}
    mechanism = [failure for failure in path.sequence if failure.facet in moving]
    return Mode(
        sequence=labels_of(tree.model, path.sequence),
        beta=beta,
        pf=pf,
        recursion_beta=path.plane.beta,
        integrated_beta=reliability_index(integrated),
        share=min(float(weights[rows].sum()) / system_pf, 1.0) if system_pf else None,
        mechanism_beta=planes[-1].beta if tree.ductile else None,
        mechanism=labels_of(tree.model, mechanism),
        positions=positions_of(tree.model, path.sequence),
        planes=tuple(tree.model.overall(mechanism)),
    )
