"""Withholds the verdict where beams without an axial capacity would fail under axial force."""

import numpy as np

from orchestrator import progress
from orchestrator.arrays import Floats
from orchestrator.methods.axial_check import added_probability, lowered_factor
from orchestrator.models.interfaces import SuperposedStructure
from orchestrator.models.problem import Problem
from orchestrator.models.structure.tables import listed
from orchestrator.models.superposed.model import superposition_obstacles

PROBES = 40


def check_probability(problem: Problem, pf: float | None, rng: np.random.Generator) -> str | None:
    """The reason why a result does not stand, if there is one."""
    if (limited := _limited(problem)) is None:
        return None
    progress.stage("checking axial forces")
    if problem.structure.study.failure.kind != "collapse":
        u = 2 * rng.standard_normal((PROBES, limited.space.size))
        return check_limit_load(problem, limited.space.to_physical(u))
    added, members = added_probability(limited, problem.all_cases, _members(problem), pf or 0, rng)
    effect = f"raise pf to about {min((pf or 0) + added, 1):.2g}"
    if can_take_axial_limits(problem):
        effect = f"raise pf from {pf or 0:.2g}, so the figures here include it"
    return _warning(problem, members, effect) if added else None


def check_limit_load(problem: Problem, x: Floats) -> str | None:
    if (limited := _limited(problem)) is None:
        return None
    share, members = lowered_factor(limited, problem.all_cases, _members(problem), x)
    effect = f"lower the limit load by {1 - share:.1%}"
    return _warning(problem, members, effect) if members else None


def can_take_axial_limits(problem: Problem) -> bool:
    """Whether a method can run on the structure with the capacities that the check used."""
    structure = problem.structure
    study = structure.study
    is_linear = not (study.analysis.asks_for_limit_analysis or superposition_obstacles(structure))
    return study.failure.kind == "collapse" and is_linear


def _limited(problem: Problem) -> SuperposedStructure | None:
    return problem.with_axial_limits.all_cases if problem.with_axial_limits else None


def _members(problem: Problem) -> set[int]:
    pairs = zip(problem.structure.mesh.member_ids, problem.structure.profiles, strict=True)
    return {number for number, profile in pairs if profile.unmodelled}


def _warning(problem: Problem, members: list[int], effect: str) -> str:
    structure = problem.structure
    profile = structure.profiles[structure.mesh.member_ids.index(members[0])]
    beams = f"beam{'s' * (len(members) > 1)} {listed(members)}"
    if profile.section.strength is not None:
        return (
            f"Not verified: the solver's limit analysis lets no beam fail under axial force, but "
            f"the axial capacity of {beams} would {effect}. Do not use this result."
        )
    return (
        f"Not verified: axial force matters in {beams}, but no axial capacity is given. The one "
        f"that plastic moment, area and inertia imply would {effect}. Give "
        f"sections.{profile.name} its strength."
    )
