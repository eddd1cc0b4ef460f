"""The order in which the planes of mechanisms yield, within a budget of solves."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from orchestrator.arrays import Floats
from orchestrator.methods.influence.margins import Margins
from orchestrator.models.interfaces import Failure, SuperposedStructure

MOST_SOLVES = 1000
"""A few minutes of real MAPDL. The order of yielding has no bearing on a ductile structure's pf."""


class Order(NamedTuple):
    failures: list[Failure]
    is_exact: bool
    """If not, its later planes are ranked by their forces in the intact structure."""


def yield_orders(
    model: SuperposedStructure, mechanisms: Sequence[Sequence[Failure]], u: Floats
) -> list[Order]:
    """Each at its own standard point. The first mechanisms have the first claim on the solver."""
    owner, most = model.facets.member_id, MOST_SOLVES * len(model.member_ids) // model.size
    most = most if model.failures_take_solves else len(model.member_ids)
    if len({owner(facet) for planes in mechanisms for facet, _ in planes}) > most:
        mechanisms = [_by_elastic_usage(model, *pair) for pair in zip(mechanisms, u, strict=True)]
    members = list(dict.fromkeys(owner(facet) for planes in mechanisms for facet, _ in planes))
    unknown = set(members[most:])
    ends = [
        next((k for k, (facet, _) in enumerate(planes) if owner(facet) in unknown), len(planes))
        for planes in mechanisms
    ]
    model.prepare(
        [f for planes, end in zip(mechanisms, ends, strict=True) for f, _ in planes[:end]]
    )
    orders = []
    for planes, end, point in zip(mechanisms, ends, u, strict=True):
        first = model.yield_order(model.space.to_physical(point), planes[:end]) if end else []
        orders.append(Order([*first, *planes[end:]], end == len(planes)))
    return orders


def _by_elastic_usage(
    model: SuperposedStructure, planes: Sequence[Failure], u: Floats
) -> list[Failure]:
    margins = Margins.of_planes(model, planes, model.elastic_effects(planes)[0])
    resisted, applied = margins.sides(u[None], floored=True)
    return [planes[k] for k in np.argsort(-applied[:, 0] / resisted[:, 0], kind="stable")]
