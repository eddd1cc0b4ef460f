"""Builds, from a study, whichever model a method needs."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

from orchestrator.arrays import Floats
from orchestrator.errors import Reservation, StudyError
from orchestrator.mapdl.cases import Case
from orchestrator.mapdl.licence import Licence
from orchestrator.mapdl.solver import Solver
from orchestrator.mapdl.user.cases import DeckCase
from orchestrator.mapdl.user.deck import UserDeck, idle_warning, read_deck
from orchestrator.mapdl.user.linear import PLASTICITY_SET_ASIDE
from orchestrator.methods.settings import Settings
from orchestrator.models.building import build_structure, structure_of_deck, wants_second_order
from orchestrator.models.corrected import CorrectedCollapse
from orchestrator.models.damage_states import StateAnalyses
from orchestrator.models.damaged import DamagedModel
from orchestrator.models.deck.admission import check_deck_text
from orchestrator.models.deck.signs import stand_in_doubts
from orchestrator.models.deck.solves import survey_cases
from orchestrator.models.fatigue.model import FatigueCascade
from orchestrator.models.incremental.model import (
    SolvedCollapse,
    nonlinearities,
    opening_cases,
    solver_takes,
)
from orchestrator.models.limit_states import ExpressionLimitStates, Responses
from orchestrator.models.load_cases import SuperposedCases, WorstCase
from orchestrator.models.plastic.analysis import LimitAnalysis
from orchestrator.models.pointwise import PointwiseCollapse
from orchestrator.models.responses import deck_cases, deck_responses, table_responses
from orchestrator.models.second_order.admission import can_spread, spreads_plasticity
from orchestrator.models.second_order.model import SecondOrderCollapse
from orchestrator.models.second_order.trials import opening_pushover
from orchestrator.models.sections.profiles import Profile
from orchestrator.models.structure.structure import Structure
from orchestrator.models.structure.tables import define_from_tables
from orchestrator.models.superposed.model import SuperposedCollapse, superposition_obstacles
from orchestrator.models.variables import Variables
from orchestrator.study.checks import names_in
from orchestrator.study.expressions import END_FORCES, LIMIT_LOAD, Probe
from orchestrator.study.idle import idle_entries
from orchestrator.study.schema import Study


@dataclass(frozen=True)
class Inputs:
    """All that can be read and checked before a solver starts."""

    study: Study
    variables: Variables
    structure: Structure | None = None
    deck: UserDeck | None = None
    """As the limit states run it or, if none does, the same as `linear_copy`."""
    linear_copy: UserDeck | None = None

    @classmethod
    def of(cls, study: Study) -> "Inputs":
        layout = study.structure
        if layout is None:
            return cls(study, Variables(study, (), {}))
        if layout.deck is None:
            structure = build_structure(study, define_from_tables(study))
            return cls(study, structure.variables, structure)
        shared = [name for name, variable in study.variables.items() if not variable.per_member]
        read = partial(read_deck, layout.deck, shared, layout.files, encoding=study.encoding)
        probes = [probe for probe in study.failure.probes if probe != LIMIT_LOAD]
        linear = None
        if study.failure.needs_capacities:
            linear = read(True, linear=True, second_order=wants_second_order(study))
            check_deck_text(linear)
        if linear and not probes:
            return cls(study, Variables(study, (), {}), deck=linear, linear_copy=linear)
        at_ends = any(probe.kind in ("moment", *END_FORCES) for probe in probes)
        outputs = [str(probe.place) for probe in probes if probe.kind == "parameter"]
        deck = read(bool(linear) or at_ends, outputs=outputs)
        if layout.loads and not linear and (deck.solves or deck.uses("FK")):
            raise StudyError(
                "structure.loads: limit states read the deck's own solution, which would not "
                "have these loads; apply them in the deck"
            )
        return cls(study, Variables(study, (), {}), deck=deck, linear_copy=linear)

    @property
    def linear_deck(self) -> UserDeck:
        """The copy from which a model is read back for collapse, and in which it is loaded."""
        assert self.linear_copy is not None
        return self.linear_copy

    @property
    def deck_warnings(self) -> list[str]:
        found = [w for deck in (self.deck, self.linear_copy) if deck for w in deck.warnings]
        if self.deck and not self.linear_copy:
            in_study = names_in(self.study)
            found += [idle_warning(name) for name in self.deck.idle if name not in in_study]
        return list(dict.fromkeys(found))

    def unused_variables(self) -> list[str]:
        used = names_in(self.study).union(self.deck.variables if self.deck else ())
        return [name for name in self.study.variables if name not in used]

    def cases_at_means(self, licence: Licence | None = None) -> list[Case | DeckCase]:
        """What `solve` sends first."""
        means, layout = self.variables.space.means, self.study.structure
        if structure := self.structure:
            takes = nonlinearities(structure) or solver_takes(structure, licence or Licence())
            by_solver = structure.can_fail and takes
            limit = []
            if by_solver and spreads_plasticity(structure):
                limit = opening_pushover(LimitAnalysis(structure))
            elif by_solver:
                limit = opening_cases(LimitAnalysis(structure), means)
            return [structure.case(means, displacements=True), *limit]
        if self.deck is None or layout is None:
            raise StudyError("structure: is missing, so there is no deck; use the command run")
        if probes := [probe for probe in self.study.failure.probes if probe != LIMIT_LOAD]:
            return [*deck_cases(self.deck, layout.loads, self.variables, probes, means[None])]
        return [*survey_cases(self.study, self.linear_deck, self.variables, means[None])]


class Problem:
    """The models of one study, on one solver."""

    def __init__(self, inputs: Inputs, solver: Solver) -> None:
        self._inputs, self.solver = inputs, solver

    @property
    def warnings(self) -> list[str]:
        """What a user should know of the input, as far as the models have shown it."""
        inputs, structure = self._inputs, self.known_structure()
        lawful = structure and structure.definition.laws
        found = [
            *_unconfirmed(inputs.study),
            *inputs.study.notes,
            *self.solver.warnings,
            *(
                f"The variable {n} is declared, but nothing uses it."
                for n in inputs.unused_variables()
            ),
            *idle_entries(structure.study if structure else inputs.study),
            *self.solver.writer.licence.warnings,
            *(w for w in inputs.deck_warnings if not (lawful and PLASTICITY_SET_ASIDE in w)),
            *(stand_in_doubts(inputs.deck) if inputs.deck and self.solver.tally.stand_in else ()),
            *(structure.definition.warnings if structure else ()),
            *(self.linear.influences.warnings if "linear" in vars(self) else ()),
        ]
        if "second_order" in vars(self):
            found += self.second_order.warnings
        if structure and structure.definition.deck:
            found += [
                f"Your changes to the template {name} have no effect: a deck is now read back by "
                "the templates read_*.inp.j2."
                for name in self.solver.writer.edited_retired()
            ]
        return found + [
            f"{entry} was sampled at or below zero, and taken as almost zero there; a lognormal "
            "distribution would suit it better."
            for entry in sorted(structure.stiffnesses.floored if structure else ())
        ]

    @cached_property
    def structure(self) -> Structure:
        """For a user's deck, as read back from the solver."""
        inputs = self._inputs
        if inputs.structure:
            return inputs.structure
        return structure_of_deck(inputs.study, inputs.linear_deck, self.solver)

    def known_structure(self) -> Structure | None:
        """The structure, if it can be had without a further solve."""
        return self.structure if self._inputs.structure or "structure" in vars(self) else None

    @cached_property
    def analysis(self) -> LimitAnalysis:
        return LimitAnalysis(self.structure)

    @cached_property
    def linear(self) -> SuperposedCollapse:
        """At the mean geometry and stiffness, whether or not superposition is exact, and under the
        first load case."""
        model = SuperposedCollapse(self.analysis, self.solver)
        if self.structure.definition.deck and superposition_obstacles(self.structure):
            # No method will ask for influence data, which are what checks a deck.
            model.prepare(())
        return model

    @cached_property
    def all_cases(self) -> SuperposedCollapse | SuperposedCases:
        """The same under whichever load case is the worst."""
        several = len(self.structure.loads.cases) > 1
        return SuperposedCases(self.structure, self.linear) if several else self.linear

    @cached_property
    def with_axial_limits(self) -> "Problem | None":
        """The same with any axial limits of beams that the analysis leaves out."""
        structure = self.known_structure()
        if structure is None or not structure.study.failure.needs_capacities:
            return None
        if not any(profile.unmodelled for profile in structure.profiles):
            return None
        definition = structure.definition.with_profiles(Profile.with_axial_limits)
        limited = Structure(structure.study, definition)
        return Problem(replace(self._inputs, structure=limited), self.solver)

    def unzip_obstacles(self) -> list[str]:
        structure, facets = self.structure, self.analysis.facets
        found = nonlinearities(structure)
        interacts = bool(len(facets.interaction))
        # With these, only limit analysis can guide the search, or tell that it is complete.
        causes = {
            "sections whose forces interact": interacts,
            "one-way links": facets.has_one_way_links,
            "permanent loads": structure.loads.permanent.any(),
            "several load cases": len(structure.loads.cases) > 1,
        }
        if not (found or structure.sheds) and any(causes.values()):
            cause = next(cause for cause, applies in causes.items() if applies)
            others = (
                ["brittle members"]
                if structure.brittle.any()
                else superposition_obstacles(structure)
            )
            found += [f"{cause} together with {other}" for other in others]
        return found

    def damaged(self, settings: Settings) -> DamagedModel:
        exact = not superposition_obstacles(self.structure)
        if found := self.unzip_obstacles():
            raise StudyError(_refusal("unzip", found, "influence, " if exact else ""))
        by_solver = settings.collapse_model == "solver"
        states = StateAnalyses(self.analysis, self.linear.influences, self.solver, by_solver)
        return DamagedModel(self.analysis, states, self.linear, self.all_cases if exact else None)

    def superposed(self, settings: Settings) -> SuperposedCollapse | SuperposedCases:
        if found := superposition_obstacles(self.structure):
            also = "" if self.unzip_obstacles() else "unzip, "
            raise StudyError(_refusal("superposition", found, also))
        return self.all_cases

    def collapse(
        self, settings: Settings
    ) -> (
        SuperposedCollapse
        | SuperposedCases
        | SolvedCollapse
        | SecondOrderCollapse
        | PointwiseCollapse
        | WorstCase[PointwiseCollapse]
    ):
        structure, choice, _ = self.structure, settings.collapse_model, self.linear
        if choice == "superposition" or not (choice or superposition_obstacles(structure)):
            return self.superposed(settings)
        if structure.sheds and not nonlinearities(structure):
            return self.all_cases.by_solver()
        licence = self.solver.writer.licence
        if choice or nonlinearities(structure) or solver_takes(structure, licence):
            return self.solved
        if structure.brittle.any():
            remedy = "" if self.unzip_obstacles() else "use unzip, or "
            raise StudyError(
                "analysis.method: no limit load can be found where this structure has brittle "
                f"members and a random stiffness or geometry; {remedy}fix those at their means"
            )
        return self.pointwise

    @cached_property
    def solved(self) -> SecondOrderCollapse | SolvedCollapse:
        """The solver's own limit analysis at each point."""
        if spreads_plasticity(self.structure):
            return self.second_order
        return SolvedCollapse(self.analysis, self.solver)

    @cached_property
    def second_order(self) -> SecondOrderCollapse:
        return SecondOrderCollapse(self.analysis, self.solver)

    def corrected(self, settings: Settings) -> CorrectedCollapse:
        structure = self.structure
        if not nonlinearities(structure) or structure.brittle.any():
            raise StudyError(
                "analysis.method: corrected is for ductile members with large_displacements, "
                "hardening or a collapse criterion; choose another, or leave the choice open"
            )
        # It goes far from the means, where only this analysis copes with any path that it meets.
        solved = self.second_order if can_spread(structure) else self.solved
        return CorrectedCollapse(structure, self.all_cases, solved)

    @cached_property
    def pointwise(self) -> PointwiseCollapse | WorstCase[PointwiseCollapse]:
        cases = range(len(self.structure.loads.cases))
        models = [PointwiseCollapse(self.analysis, self.linear.under(case)) for case in cases]
        return WorstCase(models, self.analysis.facets) if len(models) > 1 else models[0]

    def fatigue(self, settings: Settings) -> FatigueCascade:
        failure = self._inputs.study.failure
        assert failure.fatigue is not None
        by_solver = settings.collapse_model == "solver"
        return FatigueCascade(failure, failure.fatigue, self.structure, self.solver, by_solver)

    def limit_states(self, settings: Settings) -> ExpressionLimitStates:
        return ExpressionLimitStates(self._inputs.study.failure, *self._responses(settings))

    def branches(self, settings: Settings) -> ExpressionLimitStates:
        failure = self._inputs.study.failure
        return ExpressionLimitStates(failure, *self._responses(settings), branched=True)

    def solver_branches(self, settings: Settings) -> ExpressionLimitStates:
        """Formulas stay whole: they are cheap enough to be searched from many starts."""
        variables, sources, costly = self._responses(settings)
        failure = self._inputs.study.failure
        return ExpressionLimitStates(failure, variables, sources, costly, branched=costly)

    def _responses(self, settings: Settings) -> tuple[Variables, list[Responses], bool]:
        inputs, variables = self._inputs, self._inputs.variables
        failure, layout = inputs.study.failure, inputs.study.structure
        sources: list[Responses] = []
        probes = [probe for probe in failure.probes if probe != LIMIT_LOAD]
        costly = bool(probes)
        if LIMIT_LOAD in failure.probes:
            variables, collapse = self.structure.variables, self.collapse(settings)

            def limit_loads(x: Floats) -> dict[Probe, Floats]:
                return {LIMIT_LOAD: collapse.growing_factors(x)}

            sources.append(limit_loads)
            costly |= collapse.costly
        if probes and inputs.structure:
            sources.append(partial(table_responses, inputs.structure, self.solver, probes))
        elif probes and inputs.deck and layout:
            sources.append(
                partial(deck_responses, inputs.deck, layout.loads, variables, self.solver, probes)
            )
        return variables, sources, costly


def _unconfirmed(study: Study) -> Iterator[str]:
    if study.assumed:
        yield Reservation(
            f"These values are assumed, and not yet confirmed: {', '.join(study.assumed)}. "
            "Check each in the study file, and take it off the list `assumed` there.",
            "the study has assumed values",
        )


def _refusal(subject: str, obstacles: list[str], also: str = "") -> str:
    also += "corrected, " * ("large displacements" in obstacles)
    return (
        f"analysis.method: {subject} does not hold for this study, which has "
        f"{' and '.join(obstacles)}; use {also}mrs, hdm or subset instead"
    )
