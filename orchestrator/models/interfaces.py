"""What a method may ask of a structure. Points are rows of physical values, x."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol, runtime_checkable

from orchestrator.arrays import Bools, Floats, Ints
from orchestrator.errors import StudyError
from orchestrator.probability.space import RandomSpace
from orchestrator.sites import SiteNumbers


class Failure(NamedTuple):
    """A yield plane: a facet, and the sign of the force at which it fails."""

    facet: int
    sign: int

    @property
    def side(self) -> int:
        """The position of its sense among the capacities."""
        return int(self.sign < 0)


class YieldPlanes(Protocol):
    """A *facet* is a combination of the forces in one section, with a capacity in either sense.

    A bar has one. A *site* is what users see fail, such as a hinge, and it can have many.
    """

    def label(self, failure: Failure) -> int:
        """The signed number of its site."""

    def member_id(self, facet: int) -> int: ...

    def position(self, facet: int) -> float:
        """Along its member, from 0 to 1."""

    def distinct(self, failures: Sequence[Failure]) -> list[int]:
        """The positions of the first failure of each site. Going slack is none, if others fail."""


@dataclass(frozen=True)
class DamageRequest:
    """Analyses with these facets failed: a row of `inputs` and of `held` forces for each."""

    removed: tuple[int, ...]
    inputs: Floats
    held: Floats


class DamagedStructure(YieldPlanes, Protocol):
    """The forces on a list of facets, in any state of damage.

    The *inputs* are all that changes the intact response: load amplitudes, stiffnesses, geometry.
    """

    space: RandomSpace
    member_ids: tuple[int, ...]
    brittle: Bools
    """By facet."""
    sheds: Bools
    """By facet: whether it falls to a residual capacity once it has failed in compression."""
    can_branch: bool
    """False where another analysis should choose among the facets, as they are too many."""
    input_columns: set[int]

    @property
    def evaluations(self) -> int: ...

    def inputs(self, x: Floats) -> Floats: ...

    def input_range(self, u: Floats, spread: float) -> tuple[Floats, Floats]:
        """Each input, `spread` deviations below and above its value at one standard point."""

    def capacities(self, x: Floats) -> Floats:
        """By point, sense (positive, negative) and facet."""

    def usable_capacities(self, x: Floats) -> Floats:
        """The same, raised to the floor that the solver's limit analysis applies."""

    def residuals(self, x: Floats) -> Floats:
        """By point and facet, the share that it keeps in compression; no columns if none sheds."""

    def capacity_columns(self, facet: int) -> set[int]: ...

    def forces(self, requests: Sequence[DamageRequest]) -> list[Floats]:
        """For each request, the force on every facet in every analysis."""

    def disagreements(self, requests: Sequence[DamageRequest]) -> list[float | None]:
        """By what share of a capacity the solver's forces differ, once it removes the failed bars.

        None where that would be no check, as where `forces` are the solver's already.
        """

    def mechanism(self, removed: Sequence[int], facet: int) -> Floats | None:
        """If `facet` completes a mechanism: the others' deformations per unit of its own."""

    def among(self, facets: Sequence[int]) -> "DamagedStructure":
        """The same structure with only these facets of `superposed()`, numbered in this order."""

    def overall(self, failures: Sequence[Failure]) -> list[Failure]:
        """Its failures, as `superposed()` numbers them."""

    def superposed(self) -> "SuperposedStructure | None":
        """The same structure by superposition, where that is exact."""


@dataclass(frozen=True)
class Collapse:
    """The largest factor on all loads that is carried, and the signed ids of the sites that fail.

    `onsets` holds the load factor at which each of them did. With permanent loads, a factor below
    one still means collapse, and one above it none.
    """

    factor: float
    sequence: tuple[int, ...] = ()
    onsets: tuple[float, ...] = ()
    failures: tuple[Failure, ...] = ()
    """The yield planes behind the sequence, where the analysis has them."""


class CollapseModel(Protocol):
    space: RandomSpace
    site_numbers: SiteNumbers
    load_columns: set[int]
    """The columns of x on which the loads depend."""
    costly: bool
    """Whether each evaluation calls the solver, or takes a limit programme of its own."""
    evaluations: int

    def collapses(self, x: Floats, ceiling: float = math.inf) -> list[Collapse]:
        """An analysis may stop at `ceiling`, with that factor and the failures so far."""

    def load_factors(self, x: Floats, ceiling: float = math.inf) -> Floats:
        """The factors alone, which can be quicker."""

    def load_direction_scaled(self, x: Floats, factors: Floats) -> Floats:
        """The points at which all loads are so many times larger; NaN where there are none."""


@runtime_checkable
class FatigueModel(CollapseModel, Protocol):
    """Its factors and onsets are times, as shares of the inspection interval `horizon`."""

    horizon: float

    def criterion(self, sequence: Sequence[int]) -> str | None:
        """By which criterion the system fails after a sequence that `collapses` gave."""

    def disagreements_along(self, sequences: Sequence[Sequence[int]]) -> list[list[float]]:
        """For each superposed state on each of those, by what share the solver differs."""


@dataclass(frozen=True)
class PlasticLimit:
    """The mechanism deforms each yield plane, at most by one, and each load pattern does work."""

    factor: float
    failures: tuple[Failure, ...]
    deformations: Floats
    works: Floats
    forces: Floats | None = None
    """The basic forces at collapse."""
    permanent_only: bool = False
    is_single: bool = True
    """Whether its planes free exactly one motion, rather than a blend of nearly equal ones."""


@runtime_checkable
class SuperposedStructure(CollapseModel, Protocol):
    """A collapse model whose margins are linear in the capacities and the load amplitudes.

    Each capacity is a multiple of a *term*, and the facets of a member share few of those.
    """

    member_ids: tuple[int, ...]
    ductile: bool
    """Whether limit analysis gives its collapse: nothing breaks, and nothing `sheds`."""
    sheds: bool
    """Whether any member falls to a residual capacity when it buckles."""
    has_own_models: bool
    """Whether each sample's cascade has its own stiffness and geometry. Margins take the mean."""
    is_intricate: bool
    """Whether hinges can travel or forces interact, so that a mechanism has many close variants."""
    has_slow_programmes: bool
    has_one_way_links: bool
    size: int
    """The number of its basic forces."""
    permanent: Bools
    """By load amplitude."""
    capacity_columns: set[int]
    model_columns: set[int]
    """The columns of x on which the stiffness or the geometry depends."""

    @property
    def facets(self) -> YieldPlanes: ...

    @property
    def failures_take_solves(self) -> bool:
        """Whether `prepare` has the solver deform each member."""

    def outcomes(self, x: Floats, ceiling: float = 1.0) -> list[Collapse]:
        """Like `collapses`, but a factor below the ceiling may be only an upper bound."""

    def amplitudes(self, x: Floats) -> Floats: ...

    def terms(self, failures: Sequence[Failure]) -> tuple[Ints, Floats]:
        """The term of each failure's capacity, and the factor on it."""

    def sequence_terms(self, sequence: Sequence[Failure]) -> tuple[Ints, Floats]:
        """The same, followed by those of the residual capacities of the members that buckle."""

    def strengths(self, x: Floats, terms: Ints, floored: bool) -> Floats:
        """By point and term. If `floored`, they stay positive, as in a limit analysis."""

    def term_columns(self, term: int) -> set[int]: ...

    def plastic_limits(self, x: Floats, searching: bool = False) -> list[PlasticLimit]:
        """By the lower-bound programme. A search for mechanisms may be given that of the load case
        which looks worst, rather than is."""

    def beam_mechanisms(self, x: Floats) -> list[PlasticLimit]:
        """At one point, the weakest of each loaded span by itself. They take no programme."""

    def single_mechanism(self, x: Floats) -> tuple[Failure, ...]:
        """At one point: the planes of a limit that `is_single`, however long that takes."""

    def prepare(self, facets: Sequence[int]) -> None:
        """Ask the solver, in one go, for what the failure of these facets will need."""

    def yield_order(self, x: Floats, mechanism: Sequence[Failure]) -> list[Failure]:
        """The order in which a mechanism's planes yield at one point, if no other does."""

    def sequence_margins(self, sequence: Sequence[Failure]) -> tuple[Floats, Floats]:
        """By stage, the margin's weights on the `sequence_terms`, and against the amplitudes."""

    def weakened_margin(
        self, x: Floats, sequence: Sequence[Failure]
    ) -> tuple[Ints, Floats, Floats]:
        """That of the mechanism at one point, with the sequence's buckled members at their
        residuals: its terms, its weights on them, and those against the amplitudes."""

    def elastic_effects(self, failures: Sequence[Failure], x: Floats | None = None) -> list[Floats]:
        """By failure and amplitude, in the intact structure: of all loads, and permanent ones.

        One-way links act both ways, unless they are slack at the point `x`.
        """

    def most_stressed(self, x: Floats) -> list[Failure]:
        """The planes that may be the first of their members to fail, near any of these points."""

    def disagreements(self, x: Floats) -> list[float]:
        """By what share the solver's own analysis of each collapse differs."""


class UndefinedMarginError(StudyError):
    """A margin is not a number at some point. `margins` holds all values, those NaNs included."""

    def __init__(self, message: str, margins: Floats) -> None:
        super().__init__(message)
        self.margins = margins


@runtime_checkable
class LimitStates(Protocol):
    """The whole fails where all margins of any cut set are below zero.

    A limit state of the study may stand here as several smooth *branches*, one for each way through
    its min(), max() and abs().
    """

    space: RandomSpace
    names: tuple[str, ...]
    owners: tuple[str, ...]
    """For each margin, the study's limit state of which it is the whole or a branch."""
    cut_sets: tuple[tuple[int, ...], ...]
    origins: tuple[int, ...]
    """For each cut set, which of the study's it comes from."""
    costly: bool
    """Whether each evaluation calls the solver."""
    evaluations: int

    def margins(self, x: Floats) -> Floats:
        """A column per limit state. Raises UndefinedMarginError rather than return NaN."""


class NonlinearCollapse(NamedTuple):
    factor: float
    """On the loads that grow. Below zero, the permanent loads fail by that share."""
    sequence: tuple[int, ...]
    proven: bool
    """If not, the factor is only known to be carried."""


class CorrectedStructure(Protocol):
    """A structure that the solver has to analyse at each point, beside its first-order model."""

    space: RandomSpace
    first_order: SuperposedStructure
    permanent: Bools
    """By load amplitude."""
    shaping_columns: set[int]
    """The columns of x on which its stiffness and geometry depend."""

    @property
    def evaluations(self) -> int:
        """The points that the solver has analysed."""

    def analyse(self, x: Floats, expected: Floats | None) -> list[NonlinearCollapse]:
        """`expected` are factors that are thought to be near the true ones, which saves steps."""
