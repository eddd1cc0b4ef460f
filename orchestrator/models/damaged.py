"""The damaged structure as unzipping sees it: the forces on its facets, once some have failed."""

from collections.abc import Callable, Sequence

import numpy as np

from orchestrator.arrays import Floats, Ints
from orchestrator.models.damage_states import LoadedState, StateAnalyses
from orchestrator.models.interfaces import DamageRequest, Failure, SuperposedStructure
from orchestrator.models.load_cases import SuperposedCases
from orchestrator.models.plastic.analysis import LimitAnalysis
from orchestrator.models.structure.statics import compatible_deformations
from orchestrator.models.superposed.model import SuperposedCollapse

# Errors are measured against at least this share of the largest force, whose rounding they carry.
LEAST_SCALE = 0.01


class DamagedModel:
    """Its inputs are the random load amplitudes, then the variables that change its forces.

    `chosen` are its facets; by default the simple ones. `reference` is given if superposition is
    exact. Under several load cases it numbers the facets, and tells the case of each.
    """

    def __init__(
        self,
        analysis: LimitAnalysis,
        states: StateAnalyses,
        superposed: SuperposedCollapse,
        reference: SuperposedCollapse | SuperposedCases | None,
        chosen: Ints | None = None,
    ) -> None:
        self._analysis, self._states, self._superposed = analysis, states, superposed
        self._structure = structure = analysis.structure
        self._facets, self._reference = analysis.facets, reference
        count = len(structure.loads.cases)
        self._numbers = self._facets.simple * count if chosen is None else chosen
        self._chosen, self._cases = np.divmod(self._numbers, count)
        self._matrix = self._facets.matrix(self._chosen)
        self._self_stresses: dict[int, Floats] = {}
        self.space, self.member_ids = structure.space, structure.mesh.member_ids
        self.brittle = self._facets.is_brittle(self._chosen)
        self.sheds = self._facets.sheds(self._chosen, np.array(-1))
        needs_guide = superposed.is_intricate or superposed.has_one_way_links or count > 1
        needs_guide |= structure.sheds and bool(structure.loads.permanent.any())
        self.can_branch = not (reference and (structure.ductile or structure.sheds) and needs_guide)
        self.input_columns = structure.loads.columns | set(states.columns)
        self._counter = [0]
        random = structure.loads.random
        scatter = np.nan_to_num(structure.loads.sample[:, random], posinf=0, neginf=0).std(axis=0)
        self._amplitude_steps = np.where(scatter > 0, scatter, 1.0)

    @property
    def evaluations(self) -> int:
        """With those of the models that `among` made of it."""
        return self._counter[0]

    def among(self, facets: Sequence[int]) -> "DamagedModel":
        chosen = np.array(facets, dtype=int)
        part = DamagedModel(self._analysis, self._states, self._superposed, self._reference, chosen)
        part._counter = self._counter
        return part

    def superposed(self) -> SuperposedStructure | None:
        return self._reference

    def label(self, failure: Failure) -> int:
        return self._facets.label(self._plain(failure))

    def member_id(self, facet: int) -> int:
        return self._facets.member_id(int(self._chosen[facet]))

    def position(self, facet: int) -> float:
        return self._facets.position(int(self._chosen[facet]))

    def distinct(self, failures: Sequence[Failure]) -> list[int]:
        return self._facets.distinct(list(map(self._plain, failures)))

    def overall(self, failures: Sequence[Failure]) -> list[Failure]:
        return [Failure(int(self._numbers[facet]), sign) for facet, sign in failures]

    def inputs(self, x: Floats) -> Floats:
        loads = self._structure.loads
        return np.hstack([loads.amplitudes(x)[:, loads.random], x[:, self._states.columns]])

    def input_range(self, u: Floats, spread: float) -> tuple[Floats, Floats]:
        y, columns = self.space.correlate(u), self._states.columns
        below, centre, above = self.space.quantiles(np.array([y - spread, y, y + spread]))
        # Near the end of a bounded range, quantiles crowd too closely to fit a curve through.
        least = 1e-3 * self.space.stds
        below, above = np.minimum(below, centre - least), np.maximum(above, centre + least)
        step = spread * self._amplitude_steps
        amplitudes = self.inputs(centre[None])[0, : len(step)]
        return np.r_[amplitudes - step, below[columns]], np.r_[amplitudes + step, above[columns]]

    def capacities(self, x: Floats) -> Floats:
        return self._facets.capacities(self._structure.limits.at(x), self._chosen)

    def usable_capacities(self, x: Floats) -> Floats:
        return self._facets.capacities(self._structure.limits.usable(x), self._chosen)

    def residuals(self, x: Floats) -> Floats:
        if not self.sheds.any():
            return np.zeros((len(x), 0))
        shares = self._structure.residuals.at(x)[:, self._facets.members(self._chosen)]
        return np.where(self.sheds, shares, 1.0)

    def capacity_columns(self, facet: int) -> set[int]:
        terms = self._facets.table["terms"][self._chosen[facet]].tolist()
        (member,) = self._facets.members(self._chosen[[facet]])
        return self._structure.residuals.columns(member).union(*map(self._facets.columns, terms))

    def mechanism(self, removed: Sequence[int], facet: int) -> Floats | None:
        stresses = [self._self_stress(other) for other in removed]
        return compatible_deformations(stresses, self._self_stress(facet))

    def forces(self, requests: Sequence[DamageRequest]) -> list[Floats]:
        self._counter[0] += sum(len(r.inputs) * len(self._cases_of(r)) for r in requests)
        return self._analysed(requests, self._states.forces)

    def disagreements(self, requests: Sequence[DamageRequest]) -> list[float | None]:
        asked = {
            k: request
            for k, request in enumerate(requests)
            if self._states.can_be_checked(self._loaded(request, self._cases_of(request)[0]))
        }
        ours, solved = (
            self._analysed(list(asked.values()), analyse)
            for analyse in (self._states.forces, self._states.solved_forces)
        )
        capacities = self.capacities(self.space.means[None])[0].max(axis=0)
        found: list[float | None] = [None] * len(requests)
        for k, own, theirs in zip(asked, ours, solved, strict=True):
            sizes = np.maximum(np.abs(theirs), LEAST_SCALE * np.abs(theirs).max())
            found[k] = float((np.abs(own - theirs) / np.maximum(sizes, capacities)).max())
        return found

    def _analysed(
        self,
        requests: Sequence[DamageRequest],
        analyse: Callable[[Sequence[LoadedState], Ints], list[Floats]],
    ) -> list[Floats]:
        split = [
            (k, case) for k, request in enumerate(requests) for case in self._cases_of(request)
        ]
        found = [np.zeros((len(request.inputs), len(self._chosen))) for request in requests]
        states = [self._loaded(requests[k], case) for k, case in split]
        for (k, case), forces in zip(split, analyse(states, self._chosen), strict=True):
            found[k][:, self._cases == case] = forces[:, self._cases == case]
            found[k][:, list(requests[k].removed)] = 0
        return found

    def _cases_of(self, request: DamageRequest) -> list[int]:
        """Once a facet has failed, only those of its load case have a force."""
        cases: list[int] = np.unique(self._cases[list(request.removed[:1]) or slice(None)]).tolist()
        return cases

    def _loaded(self, request: DamageRequest, case: int) -> LoadedState:
        loads, split = self._structure.loads, len(self._amplitude_steps)
        amplitudes = np.ones((len(request.inputs), len(loads.random)))
        amplitudes[:, loads.random] = request.inputs[:, :split]
        return LoadedState(
            self._chosen[list(request.removed)],
            request.held,
            amplitudes * loads.cases[case],
            request.inputs[:, split:],
        )

    def _plain(self, failure: Failure) -> Failure:
        return Failure(int(self._chosen[failure.facet]), failure.sign)

    def _self_stress(self, facet: int) -> Floats:
        if facet not in self._self_stresses:
            row = self._matrix[[facet]].toarray()[0]
            self._self_stresses[facet] = self._structure.statics.balanced(row)
        return self._self_stresses[facet]
