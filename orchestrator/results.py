"""What a run returns. Field names are those of result.json."""

import math
from dataclasses import dataclass, field, fields, is_dataclass
from functools import cached_property
from typing import Any

from orchestrator.estimates import Estimate, LoadCaseResult
from orchestrator.sites import SiteNumbers

FORMAT = 1

# The first files of this format lack these keys, and are written back as they were read.
_LEFT_OUT_IF_NONE = frozenset(
    {"description", "positions", "method_reason", "analysis", "site_base", "up", "motions"}
    | {"bars", "buckles", "brittle", "round", "sections", "pinned", "span_loads", "springs"}
    | {"pf_bounds_meaning", "reservations", "second_opinion"}
    | {"senses", "load_case", "load_cases", "governing_case", "elastic_buckling_factor"}
    | {"clears", "mapdl_seconds", "cost"}
)

Motion = dict[str, Any]
"""How a mechanism moves, in whole percent of its largest motion.

`nodes` holds dx, dy and dz of one node after another. `kinks` holds a row of member id, position,
dx, dy and dz for each hinge inside a span.
"""


@dataclass(frozen=True)
class Drawing:
    """The structure at the means, with a row for each node or member. `ends` are node ids."""

    kind: str
    directions: tuple[str, ...]
    node_ids: tuple[int, ...]
    coordinates: list[list[float]]
    supports: list[str]
    loads: list[list[float]]
    """fx, fy, fz and mz at each node."""
    member_ids: tuple[int, ...]
    ends: list[list[int]]
    site_base: int | None = None
    bars: list[bool] | None = None
    buckles: list[bool] | None = None
    """Whether the member has a buckling curve, or a residual capacity."""
    brittle: list[bool] | None = None
    senses: list[int] | None = None
    """1 for a link that takes only tension, -1 for only compression; absent if none does."""
    round: list[bool] | None = None
    """Whether the section is without a major and a minor axis."""
    sections: list[str] | None = None
    pinned: list[list[bool]] | None = None
    span_loads: list[list[float]] | None = None
    """Global wx, wy and wz on each member, with its own weight."""
    springs: list[bool] | None = None
    """Whether a spring acts on the node."""
    up: list[float] | None = None
    """A unit vector, if the model tells which way is up."""
    motions: list[Motion | None] | None = None
    """In the order of the result's modes, of which the last may have none."""

    @cached_property
    def node_rows(self) -> dict[int, int]:
        return {node: row for row, node in enumerate(self.node_ids)}

    @cached_property
    def member_rows(self) -> dict[int, int]:
        return {member: row for row, member in enumerate(self.member_ids)}

    @cached_property
    def site_numbers(self) -> SiteNumbers:
        if self.kind == "frame" and self.site_base is None:
            return SiteNumbers.of_frame(self.member_ids)
        return SiteNumbers(self.site_base)


@dataclass(frozen=True)
class SolverInfo:
    backend: str | None
    stand_in: bool | None
    version: str | None


@dataclass(frozen=True)
class Cost:
    evaluations: int
    solves: int
    launches: int
    cached: int
    seconds: float
    clears: int | None = None
    """How often the solver's database was emptied by /CLEAR, for a model to be built anew."""
    mapdl_seconds: float | None = None
    """An estimate of what these launches, clears and solves take real MAPDL."""


@dataclass(frozen=True, kw_only=True)
class Result(Estimate):
    """An estimate, with how it was made."""

    title: str
    method: str
    method_reason: str | None = None
    """Why this method was chosen, if the study left the choice open."""
    seed: int
    solver: SolverInfo
    cost: Cost
    target_beta: float | None = None
    inputs: dict[str, Any] = field(default_factory=dict, repr=False)
    structure: Drawing | None = field(default=None, repr=False)

    def _repr_html_(self) -> str:
        from orchestrator.report.page import notebook_table

        return notebook_table(self)

    def to_dict(self) -> dict[str, Any]:
        """The content of result.json."""
        heading = {"format": FORMAT, "title": self.title, "method": self.method, "seed": self.seed}
        return heading | _content(self)


@dataclass(frozen=True, kw_only=True)
class Solution:
    """One analysis at the means. `members` and `nodes` hold the linear elastic response."""

    title: str
    solver: SolverInfo
    limit_load_factor: float | None
    sequence: tuple[int, ...]
    members: tuple[dict[str, float], ...]
    nodes: tuple[dict[str, float], ...]
    limit_states: dict[str, float]
    warnings: tuple[str, ...] = ()
    description: str | None = None
    """The sequence in words."""
    converged: bool = True
    analysis: str | None = None
    """How the limit load was found."""
    governing_case: int | None = None
    """Of a deck's several SOLVEs, that with the least limit load. The response is under it."""
    load_cases: tuple[LoadCaseResult, ...] | None = None
    elastic_buckling_factor: float | None = None
    """Of a frame in first order: on the loads at its collapse."""
    cost: Cost | None = None

    def to_dict(self) -> dict[str, Any]:
        """The content of solution.json."""
        return {"format": FORMAT} | _content(self)


def plain(value: Any) -> Any:
    """A value in the types of strict JSON, in which what is not finite is null."""
    # First, as a large result is mostly these.
    if type(value) in (int, bool, str):
        return value
    if is_dataclass(value):
        return _content(value)
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _content(record: Any) -> dict[str, Any]:
    values = {entry.name: getattr(record, entry.name) for entry in fields(record) if entry.compare}
    return {
        key: plain(value)
        for key, value in values.items()
        if value is not None or key not in _LEFT_OUT_IF_NONE
    }
