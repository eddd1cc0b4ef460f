"""Sums over importance samples, by the way in which each one collapses."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from orchestrator.arrays import Bools, Floats
from orchestrator.models.interfaces import Failure
from orchestrator.probability.sums import WeightSum

_Label = TypeVar("_Label", bound=Hashable)

Explains = Callable[[Floats], Bools]
"""Tells at which standard points the modes of another method account for a collapse."""


class Tally(Generic[_Label]):
    def __init__(self, explains: Explains | None = None) -> None:
        self.by_label: dict[_Label, float] = defaultdict(float)
        self.unexplained: dict[_Label, float] = defaultdict(float)
        self._sum = WeightSum()
        self._explains = explains

    def add(self, drawn: int, collapses: Floats, weights: Floats, labels: Sequence[_Label]) -> None:
        """Of `drawn` samples, these collapsed."""
        self._sum.add(drawn, weights)
        known = self._explains(collapses).tolist() if self._explains and len(labels) else None
        for k, (label, weight) in enumerate(zip(labels, weights.tolist(), strict=True)):
            self.by_label[label] += weight
            if known and not known[k]:
                self.unexplained[label] += weight

    @property
    def samples(self) -> int:
        return self._sum.count

    @property
    def pf(self) -> float:
        return min(self._sum.mean, 1.0)

    @property
    def cov(self) -> float:
        return self._sum.cov

    def shares(self) -> list[tuple[_Label, float, float]]:
        """Each label with its share of pf and the part of that left unexplained, largest first."""
        rows = sorted(self.by_label.items(), key=lambda row: -row[1])
        total = self._sum.total
        return [(k, w / total, self.unexplained[k] / total) for k, w in rows if w]


@dataclass(frozen=True)
class Way:
    """A way to collapse: a mechanism's yield planes in no order, or a cascade's in theirs."""

    failures: tuple[Failure, ...]
    share: float
    unexplained: float
    number: int = -1
    """That of the mechanism, among those found."""
    sample: Floats | None = None
    """A standard point that takes this cascade."""
    seen: int = 0
    """How many samples took it."""


@dataclass(frozen=True)
class Integral:
    pf: float
    cov: float
    ways: list[Way]
    samples: int
    unlisted_share: float = 0.0
    """The part of pf that fresh limit analyses found beyond the mechanisms known beforehand."""
