"""From a definition to a structure, for the kind of analysis that the study calls for."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

from orchestrator import progress
from orchestrator.errors import Reservation, StudyError
from orchestrator.mapdl.solver import Solver
from orchestrator.mapdl.user.deck import UserDeck
from orchestrator.mapdl.user.linear import Linearised
from orchestrator.models.deck.laws import law_warnings, material_moduli, read_laws
from orchestrator.models.deck.reading import DeckModels, read_models
from orchestrator.models.incremental.model import nonlinearities, solver_obstacles
from orchestrator.models.plastic.analysis import LimitAnalysis
from orchestrator.models.second_order.admission import (
    needs_spreading,
    spreading_obstacles,
    spreads_plasticity,
    without_residual,
)
from orchestrator.models.sections.profiles import Profile
from orchestrator.models.structure.definition import Definition
from orchestrator.models.structure.structure import Structure
from orchestrator.study.schema import Study

_LINEAR_METHODS = ("influence", "unzip")


def build_structure(study: Study, definition: Definition) -> Structure:
    if study.layout.large_displacements and study.failure.needs_capacities:
        structure = Structure(study, definition.with_profiles(without_residual))
        if spreads_plasticity(structure):
            return structure
        hinged = Structure(study, definition.with_profiles(Profile.without_axial_limits))
        if needs_spreading(hinged):
            raise StudyError("\n".join(dict.fromkeys(spreading_obstacles(structure))))
        return hinged
    if study.analysis.asks_for_limit_analysis or study.failure.has_criterion:
        # The solver's hinges only bend, so axial force is checked afterwards.
        definition = definition.with_profiles(Profile.without_axial_limits)
    structure = Structure(study, definition)
    if study.failure.needs_capacities and nonlinearities(structure):
        for obstacle in solver_obstacles(structure)[:1]:
            raise StudyError(obstacle)
    return structure


def structure_of_deck(study: Study, deck: UserDeck, solver: Solver) -> Structure:
    """Of several models in one deck, the weakest. Its NLGEOM is followed where that can be done."""
    assert deck.linear is not None
    progress.stage("reading the deck")
    models = read_models(study, deck, solver)
    if deck.linear.keeps_bows:
        # The earlier models only serve to find the shape of the imperfection.
        definition = models.last()
    else:
        definition = weakest_model(study, models)
        definition = _warned(definition, *models.others_left_out(definition))
    if study.layout.large_displacements:
        return _under_large_displacements(study, definition, deck.linear, models)
    if command := deck.linear.large_displacements:
        reason = "the study asks for a linear analysis"
        if wants_second_order(study) is None:
            layout = study.layout.model_copy(update={"large_displacements": True})
            nonlinear = study.model_copy(update={"structure": layout})
            with suppress(StudyError):
                return _under_large_displacements(nonlinear, definition, deck.linear, models)
            reason = "only a linear analysis can take this model"
        doubt = Reservation(
            f"The deck's large displacements are set aside (`{command.text}` at "
            f"{command.place}), as {reason}. Equilibrium is found on the undeformed shape, "
            "which overstates the strength of a slender structure.",
            "the deck's large displacements are set aside",
        )
        definition = _warned(definition, doubt)
    return build_structure(study, definition)


def _under_large_displacements(
    study: Study, definition: Definition, copy: Linearised, models: DeckModels
) -> Structure:
    """With the deck's own plasticity, if the analysis can take it."""
    moduli = material_moduli(study, definition)
    by_point = [read_laws(copy.laws, rows, moduli) or {} for rows in models.surveyor.laws]
    if by_point and by_point[0]:
        lawful = replace(definition, laws=by_point[0])
        structure = build_structure(study, _warned(lawful, *law_warnings(study, lawful, by_point)))
        if spreads_plasticity(structure):
            return structure
    return build_structure(study, definition)


def _warned(definition: Definition, *warnings: str) -> Definition:
    return replace(definition, warnings=(*definition.warnings, *warnings))


def weakest_model(study: Study, models: DeckModels) -> Definition:
    first, *others = models.definitions
    return min(models.definitions, key=partial(_least_factor, study)) if others else first


def wants_second_order(study: Study) -> bool | None:
    """None if the study leaves that to its deck."""
    analysis, layout = study.analysis, study.layout
    if layout.large_displacements or "large_displacements" in layout.model_fields_set:
        return layout.large_displacements
    is_linear = analysis.method in _LINEAR_METHODS or analysis.collapse_model == "superposition"
    return False if is_linear else None


def _least_factor(study: Study, definition: Definition) -> float:
    """On all loads at the means, by limit analysis."""
    structure = Structure(study, definition)
    analysis, loads = LimitAnalysis(structure), structure.loads
    return min(
        analysis.overall(structure.at_means, structure.limits.means, loads.at_means(case)).factor
        for case in range(len(loads.cases))
    )
