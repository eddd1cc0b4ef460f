"""The outward genetic search on growing spheres (Kurtz et al., section 2)."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import betaincinv, chdtrc

from orchestrator import progress
from orchestrator.methods.selective.failures import Failures, Order, failures_among
from orchestrator.methods.selective.genetics import latin_directions, offspring
from orchestrator.methods.selective.plan import Plan
from orchestrator.models.interfaces import CollapseModel
from orchestrator.probability.normal import probability

FIRST_INDEX, LAST_INDEX = 1.0, 10.0
GROWTH, GROWTH_WHILE_SAFE = 1.1, 1.25
# A large structure never runs out of new orders, so patience alone would never leave a sphere.
GENERATIONS_PER_PATIENCE = 2
# Sampling starts from the search's failures, and cannot tell a direction from fewer.
LEAST_SEEDS = 20


class Sphere(NamedTuple):
    radius: float
    generations: int
    new_modes: int


@dataclass(frozen=True)
class Search:
    seeds: Failures
    """The failures among the starts, and the first one of every other sequence."""
    spheres: list[Sphere]
    evaluations: int
    stopped_by: Literal["mode_cutoff", "max_radius", "max_evaluations"]


def reach(size: int, population: int) -> float:
    """The cosine with a given direction that one in `population` random directions exceeds.

    A mode of index beta first shows near the radius beta / reach, which is far beyond beta in many
    dimensions. The squared cosine has the distribution Beta(1/2, (size - 1)/2).
    """
    if size == 1:
        return 1.0
    return math.sqrt(betaincinv(0.5, (size - 1) / 2, 1 - 2 / max(population, 10)))


def search_outward(
    model: CollapseModel, plan: Plan, budget: int, rng: np.random.Generator
) -> Search:
    size = model.space.size
    cosine = reach(size, plan.population)
    largest = plan.max_radius or LAST_INDEX / cosine
    radius, spent, dominant = min(FIRST_INDEX / cosine, largest), 0, 0.0
    seeds = Failures(np.zeros((0, size)))
    spheres: list[Sphere] = []
    while (room := (budget - spent) // plan.population) > 0:
        progress.stage("searching sphere", len(spheres) + 1)
        # Breeding takes only part of what is left, since the outer spheres are still to come.
        most = 1 + min(GENERATIONS_PER_PATIENCE * plan.patience, room // 4)
        found, sphere = _search_sphere(model, plan, radius, set(seeds.orders), most, rng)
        seeds, spent = seeds.joined(found), spent + sphere.generations * plan.population
        spheres.append(sphere)
        if seeds and not dominant:
            dominant = probability(cosine * radius)
        if radius >= largest:
            return Search(seeds, spheres, spent, "max_radius")
        # What shows only further out is no likelier than all the space beyond this sphere.
        newest = min(probability(cosine * radius), float(chdtrc(size, radius**2)))
        if len(seeds) >= LEAST_SEEDS and newest < plan.mode_cutoff * dominant:
            return Search(seeds, spheres, spent, "mode_cutoff")
        radius = min(radius * (GROWTH if seeds else GROWTH_WHILE_SAFE), largest)
    return Search(seeds, spheres, spent, "max_evaluations")


def _search_sphere(
    model: CollapseModel,
    plan: Plan,
    radius: float,
    known: set[Order],
    most_generations: int,
    rng: np.random.Generator,
) -> tuple[Failures, Sphere]:
    """Breed from all that failed here, until `patience` generations in a row bring no new mode."""
    starts = latin_directions(plan.population, model.space.size, rng)
    seeds = pool = failures_among(model, radius * starts)
    seen, generations, idle = known | set(pool.orders), 1, 0
    while pool and idle < plan.patience and generations < most_generations:
        children = failures_among(model, radius * offspring(pool.u, plan.population, rng))
        new = {order: k for k, order in enumerate(children.orders) if order not in seen}
        seen.update(new)
        seeds, pool = seeds.joined(children.taken(list(new.values()))), pool.joined(children)
        generations, idle = generations + 1, 0 if new else idle + 1
    return seeds, Sphere(radius, generations, len(seen) - len(known))
