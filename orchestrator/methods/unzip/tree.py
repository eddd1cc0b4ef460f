"""The failure tree: solved damage states, and what each further failure leads to."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from orchestrator.arrays import Floats, Ints
from orchestrator.methods.design_point import Plane
from orchestrator.methods.response_surface import FIRST_SPREAD, LATER_SPREAD
from orchestrator.methods.unzip.states import ROUNDING, Damage, Points, State
from orchestrator.models.interfaces import DamagedStructure, Failure

INTACT: Damage = frozenset()


@dataclass(eq=False)
class Branch:
    """One more failure in a state. With neither children nor a mechanism, it leads nowhere."""

    state: State
    failure: Failure
    children: tuple[Damage, ...] = ()
    mechanism: Damage | None = None
    plane: Plane | None = None

    @property
    def unloads(self) -> bool:
        """Whether it makes a yielded facet elastic again."""
        return any(not self.state.damage < child for child in self.children)

    def margin(self, points: Points) -> Floats:
        return self.state.margin(points, self.failure)


class Tree:
    """A state depends on the set of failed facets, not their order, and is analysed once."""

    def __init__(self, model: DamagedStructure) -> None:
        self.model = model
        self.ductile = not (model.brittle.any() or model.sheds.any())
        self.states: dict[Damage, State] = {}
        self.branches: dict[Damage, dict[Failure, Branch]] = {}
        self.screened: set[Damage] = set()
        self.collapses: list[Branch] = []
        self._mean_capacities = model.capacities(model.space.means[None])[0]
        self._linear = False
        origin = np.zeros(model.space.size)
        intact = self._new_state(INTACT, origin)
        self._intact_forces = self.fit([(intact, origin)], FIRST_SPREAD)[0]
        # Removing members keeps a linear structure linear, so one side of each axis is enough.
        self._linear = intact.exact and intact.surfaces[0].curvature is None

    @property
    def exact(self) -> bool:
        """Whether the surfaces of every solved state are."""
        return all(state.exact for state in self.states.values())

    def solve(self, centres: Mapping[Damage, Floats]) -> None:
        """Add these states in one request to the model, each fitted around its point."""
        self.fit([(self._new_state(damage, u), u) for damage, u in centres.items()])

    def fit(
        self, fits: Sequence[tuple[State, Floats]], spread: float = LATER_SPREAD
    ) -> list[Floats]:
        designs = [state.design(self.model, u, spread, self._linear) for state, u in fits]
        responses = self.model.forces(
            [
                state.request(np.vstack([design.points(), design.check_point()]))
                for (state, _), design in zip(fits, designs, strict=True)
            ]
        )
        for (state, _), design, forces in zip(fits, designs, responses, strict=True):
            state.add_surface(design, forces)
        return responses

    def open_paths(self, sequences: Sequence[Sequence[Failure]], centres: Floats) -> list[Branch]:
        """Solve every state along these ductile sequences in one request. Returns their ends."""
        stages = {
            frozenset(sequence[:stage]): centre
            for sequence, centre in zip(sequences, centres, strict=True)
            for stage in range(len(sequence))
        }
        self.solve({damage: u for damage, u in stages.items() if damage not in self.states})
        return [self.branch(self.states[frozenset(path[:-1])], path[-1]) for path in sequences]

    def unsolved_state(self, damage: Damage, centre: Floats) -> State:
        """One whose branches can be opened at once, and whose surfaces `fit` may add later."""
        return self.states.get(damage) or self._new_state(damage, centre)

    def forget_unsolved(self) -> None:
        for damage in [damage for damage, state in self.states.items() if not state.surfaces]:
            del self.states[damage], self.branches[damage]

    def branch(self, state: State, failure: Failure) -> Branch:
        known = self.branches[state.damage]
        if failure not in known:
            known[failure] = self._new_branch(state, failure)
            if known[failure].mechanism:
                self.collapses.append(known[failure])
        return known[failure]

    def mechanisms(self) -> list[Branch]:
        """One branch for each distinct mechanism."""
        distinct: dict[Damage | None, Branch] = {}
        for branch in self.collapses:
            distinct.setdefault(branch.mechanism, branch)
        return list(distinct.values())

    def active(self, state: State, facets: Iterable[int] = ()) -> Ints:
        """The coordinates of u that move the margins of these facets in this state."""
        involved = [*facets, *(failure.facet for failure in state.yielded)]
        columns = self.model.input_columns.union(*map(self.model.capacity_columns, involved))
        return self.model.space.sources(columns)

    def _new_state(self, damage: Damage, centre: Floats) -> State:
        self.states[damage] = State(damage, centre, self._mean_capacities)
        self.branches[damage] = {}
        return self.states[damage]

    def _new_branch(self, state: State, failure: Failure) -> Branch:
        added = Failure(failure.facet, 0) if self.model.brittle[failure.facet] else failure
        damage = state.damage | {added}
        others = self.model.mechanism(state.removed, failure.facet)
        if others is None:
            return Branch(state, failure, children=(damage,))
        facets, motion = [*state.removed, failure.facet], failure.sign * np.r_[others, 1.0]
        work = self._intact_forces[:, facets] @ motion
        if (
            np.abs(work).max()
            <= ROUNDING * np.abs(motion).max() * np.abs(self._intact_forces).max()
        ):
            # A spinning joint or a loose node: the loads do no work, so nothing collapses.
            return Branch(state, failure)
        moves = dict(zip(facets, motion / np.abs(motion).max(), strict=True))
        against = [held for held in state.yielded if held.sign * moves[held.facet] < -ROUNDING]
        if against:
            # A yielded facet that would move against its force unloads and is elastic again.
            return Branch(state, failure, children=tuple(damage - {held} for held in against))
        moving = (facet for facet, move in moves.items() if abs(move) > ROUNDING)
        mechanism = frozenset(Failure(facet, int(np.sign(moves[facet]))) for facet in moving)
        return Branch(state, failure, mechanism=mechanism)
