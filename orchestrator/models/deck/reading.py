"""Reads a user's model back from the solver, as the definition of a structure."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from orchestrator.arrays import Floats
from orchestrator.errors import Reservation, StudyError
from orchestrator.mapdl.cases import Mesh
from orchestrator.mapdl.solver import Solver
from orchestrator.mapdl.user.deck import UserDeck, idle_warning
from orchestrator.models.deck import fitting
from orchestrator.models.deck.entries import load_entries, own_forces
from orchestrator.models.deck.envelope import may_govern
from orchestrator.models.deck.hosting import deck_parts
from orchestrator.models.deck.listing import OTHER_WAY
from orchestrator.models.deck.members import find_runs, section_names
from orchestrator.models.deck.parts import unfailing_parts, with_one_way_links
from orchestrator.models.deck.plane import plane_normal
from orchestrator.models.deck.profiles import DeckProfiles, member_profiles
from orchestrator.models.deck.quantities import Reading, fit_quantities
from orchestrator.models.deck.realised import realise
from orchestrator.models.deck.signs import may_switch, may_taper
from orchestrator.models.deck.solves import Surveyor
from orchestrator.models.deck.survey import Survey
from orchestrator.models.sections.profiles import Profile
from orchestrator.models.structure.definition import (
    Definition,
    LoadSet,
)
from orchestrator.models.structure.tables import nodal_entries
from orchestrator.models.variables import Variables
from orchestrator.study.checks import names_in
from orchestrator.study.expressions import linear_terms, names, parse
from orchestrator.study.messages import number_ranges
from orchestrator.study.schema import Study

TOLERATED_MISFIT = 5e-3


class NoLoadsError(StudyError):
    def __init__(self, surveyor: Surveyor) -> None:
        super().__init__(
            "structure.loads: neither the deck nor the study loads the model; add loads"
        )
        self.surveyor = surveyor


@dataclass(frozen=True)
class DeckModels:
    """The models that a deck solves: one, unless it changes more than its loads."""

    definitions: list[Definition]
    surveyor: Surveyor
    errors: dict[int, StudyError]
    """Of those that the study does not fit, by each of their SOLVEs."""

    def last(self) -> Definition:
        """That of the last SOLVE. No earlier model takes its place if it cannot be analysed."""
        errors = self.errors | self.surveyor.refusals
        if (number := max([*self.surveyor.surveys, *errors])) in errors:
            raise errors[number]
        return next((d for d in self.definitions if number in d.solves), self.definitions[-1])

    def others_left_out(self, chosen: Definition) -> Iterator[str]:
        taken = chosen.solves
        if not taken or not (others := [g for g in self.surveyor.models() if g != taken]):
            return
        listing = "; ".join(number_ranges(group) for group in others[:8]) + "; …" * (
            len(others) > 8
        )
        yield Reservation(
            f"The model itself differs between SOLVEs, in its "
            f"{self.surveyor.difference(taken[0], others[0][0])}. Only that of SOLVE "
            f"{number_ranges(taken)} is analysed, as it is the weakest at the means. The others "
            f"are those of SOLVE {listing}. Choose one with cases, or with solves = "
            f'"{number_ranges(others[0])}" under [structure].'
            + "".join(
                f" Not all could be compared: {error}" for error in [*self.errors.values()][:1]
            ),
            "the deck's other models are left out",
        )


def read_models(study: Study, deck: UserDeck, solver: Solver) -> DeckModels:
    """One launch, or two if variables multiply each other."""
    variables = Variables(study, (), {})
    surveyor = Surveyor(study, deck, variables, solver)
    design = _Design(deck, variables, surveyor)
    groups = surveyor.models()
    if len(groups) > 1 and study.layout.cases:
        one, other = groups[0][0], groups[1][0]
        raise StudyError(
            f"structure.cases: the model itself differs between SOLVE {one} and SOLVE {other}, in "
            f"its {surveyor.difference(one, other)}, so their loads cannot be added; name SOLVEs "
            "of one model"
        )
    definitions, errors = [], dict[int, StudyError]()
    for group in groups:
        try:
            reading = _read(study, deck, design, group)
            definitions.append(_define(study, deck, surveyor, reading, group))
        except StudyError as error:
            errors |= dict.fromkeys(group, error)
    if not definitions:
        raise errors[groups[-1][0]]
    return DeckModels(definitions, surveyor, errors)


class _Design:
    """The values of the deck's random variables at which it has been read back."""

    def __init__(self, deck: UserDeck, variables: Variables, surveyor: Surveyor) -> None:
        self._space, self.surveyor = variables.space, surveyor
        self.names = [n for n in deck.variables if n in self._space.names and n not in deck.idle]
        self.x = np.zeros((0, len(self.names)))
        self.has_corners = False
        first = fitting.first_design(len(self.names))
        if may_switch(deck):
            first = np.vstack([first, fitting.far_design(len(self.names))])
        self._visit(first)

    def add_corners(self) -> bool:
        """False if they would tell nothing new."""
        if self.has_corners or len(self.names) < 2:
            return False
        self._visit(fitting.corner_design(len(self.names)))
        self.has_corners = True
        return True

    def _visit(self, offsets: Floats) -> None:
        space = self._space
        columns = [space.names.index(name) for name in self.names]
        y = np.zeros((len(offsets), space.size))
        y[:, columns] = offsets
        points = np.where(y == 0, space.means, space.quantiles(y))
        # So far out, a normal variable must not hand the deck a dimension below zero.
        far = (np.abs(y) > fitting.CHECK_SPREAD) & (space.means > 0)
        points = np.where(far, np.maximum(points, space.means / 10), points)
        self.surveyor.visit(points)
        self.x = np.vstack([self.x, points[:, columns]])


def _define(
    study: Study, deck: UserDeck, surveyor: Surveyor, reading: Reading, solves: Sequence[int]
) -> Definition:
    survey, runs, quantities = reading.survey, reading.runs, reading.quantities
    inner = np.setdiff1d(runs.nodes(survey), runs.ends(survey))
    nodes = np.setdiff1d(np.arange(len(survey.node_ids)), inner)
    mesh = Mesh(
        node_ids=tuple(survey.node_ids[nodes].tolist()),
        member_ids=tuple(survey.element_ids[runs.leaders].tolist()),
        ends=np.searchsorted(nodes, runs.ends(survey)),
        fixed=survey.held[nodes],
        bars=survey.bars[runs.leaders],
        pinned=reading.at_means.pinned,
        normal=reading.normal,
    )
    maker = DeckProfiles(study)
    profiles = list(member_profiles(maker, reading))
    warnings = [
        *maker.check(profiles, mesh.member_ids),
        *surveyor.warnings(),
        *_warnings(reading, profiles, study),
    ]
    lengths = np.bincount(runs.members, reading.at_means.recovered.lengths).astype(float)
    pieces, loads = load_entries(study, reading, nodes, lengths)
    if not loads:
        raise NoLoadsError(surveyor)
    cases = [] if study.layout.cases else [surveyor.solves[number].case for number in solves]
    lever = float(np.median(lengths)) if mesh.kind == "frame" else 1.0
    host = surveyor.host(next(iter(reading.loads)))
    return Definition(
        mesh=mesh,
        places=quantities["coordinates"][nodes].ravel().tolist(),
        profiles=with_one_way_links(profiles, reading),
        buckling_spans=np.bincount(runs.unbraced, lengths)[runs.unbraced] / lengths,
        pieces=pieces,
        loads=loads,
        rolls=[0.0] * len(lengths),
        deck=deck_parts(host, reading, nodes, lever, own_forces(study, reading)),
        warnings=tuple(dict.fromkeys([*warnings, *_idle_variables(study, deck, reading)])),
        cases=tuple(case for case in cases if case.solve in reading.loads),
        covered=tuple(case for case in cases if case.solve not in reading.loads),
    )


def _read(study: Study, deck: UserDeck, design: _Design, solves: Sequence[int]) -> Reading:
    reading = _interpret(study, deck, design, solves)
    if reading.misfit > fitting.EXACT and design.add_corners():
        reading = _interpret(study, deck, design, solves)
    if reading.misfit > TOLERATED_MISFIT:
        raise StudyError(
            "structure.deck: a load, section or coordinate is neither a quadratic nor a product "
            f"of powers of {', '.join(design.names)} (misfit {reading.misfit:.1%}). Make that "
            f"quantity itself the variable. {OTHER_WAY}"
        )
    return reading


def _interpret(study: Study, deck: UserDeck, design: _Design, solves: Sequence[int]) -> Reading:
    surveyor = design.surveyor
    for number in surveyor.refusals.keys() & set(solves):
        raise surveyor.refusals[number]
    surveys = surveyor.surveys[solves[0]]
    first = surveys[0]
    for survey in surveys[1:]:
        if change := _difference(first, survey):
            raise StudyError(f"structure.deck: its {change} with the variables. {OTHER_WAY}")
    sections = section_names(study, first)
    loaded = [survey for number in solves for survey in surveyor.surveys[number]]
    normal = plane_normal(loaded, _study_loads(study, first))
    added = [load.node for load in study.layout.loads if load.node]
    runs = find_runs(surveys, sections, normal, study.layout.join_elements, added)
    tapered = may_taper(deck)
    realised = {
        number: [realise(each, first, runs, normal, tapered) for each in surveyor.surveys[number]]
        for number in solves
    }
    kept = list(solves) if study.layout.cases else may_govern(study, realised)
    fits = [
        fit_quantities(design.names, design.x, realised[n], design.has_corners, n != kept[0])
        for n in kept
    ]
    return Reading(
        survey=surveyor.surveys[kept[0]][0],
        sections=sections,
        normal=normal,
        runs=runs,
        at_means=realised[kept[0]][0],
        quantities=fits[0][0],
        misfit=max(misfit for _, misfit in fits),
        loads={
            n: {p: fit[p] for p in LoadSet._fields} for n, (fit, _) in zip(kept, fits, strict=True)
        },
        realised={number: realised[number][0] for number in kept},
    )


def _difference(first: Survey, other: Survey) -> str | None:
    keys = ("node_ids", "element_ids", "names", "ends", "held", "spring_ids", "shapes")
    if not all(np.array_equal(getattr(first, key), getattr(other, key)) for key in keys):
        return "mesh changes"
    for key in ("ties", "springs"):
        before, after = getattr(first, key), getattr(other, key)
        if before.shape != after.shape or np.abs((before - after).data).max(initial=0) > 1e-9:
            return f"{key} change"
    return None if np.allclose(first.node_axes, other.node_axes) else "nodes turn"


def _study_loads(study: Study, survey: Survey) -> Floats:
    """The direction of each independent load that the study adds, as a force and a moment."""
    vectors: dict[object, Floats] = {}
    for load in nodal_entries(study.layout.loads, survey.node_ids.tolist()):
        for coefficient, term in linear_terms(load.value):
            vectors.setdefault((load.at[0], term), np.zeros(6))[load.at[1]] += coefficient
    rows = np.reshape(list(vectors.values()), (-1, 2, 3))
    return np.asarray(rows / np.maximum(np.linalg.norm(rows, axis=2, keepdims=True), 1e-300))


def _idle_variables(study: Study, deck: UserDeck, reading: Reading) -> Iterator[str]:
    fitted = [
        *reading.quantities.values(),
        *(p for s in reading.loads.values() for p in s.values()),
    ]
    expressions = {each for array in fitted for each in array.ravel().tolist()}
    used = names_in(study).union(*map(names, expressions))
    for name in deck.variables:
        # A constant is not varied, so only the deck's text can tell.
        if name not in used and (study.variables[name].moments()[1] or name in deck.idle):
            yield idle_warning(name)


def _warnings(reading: Reading, profiles: Sequence[Profile], study: Study) -> Iterator[str]:
    runs = reading.runs
    yield from unfailing_parts(reading)
    for profile in dict.fromkeys(profiles[k] for k in np.flatnonzero(runs.unjoined).tolist()):
        used = set().union(*(names(parse(f)) for f in profile.section.formulas().values()))
        if own := sorted(name for name in used if study.variables[name].per_member):
            yield Reservation(
                f"sections.{profile.name}: each element has its own {' and '.join(own)}, although "
                "several make up one member, so pf depends on the mesh. Set join_elements = true "
                "to give each member one.",
                "pf depends on the mesh",
            )
    if reading.misfit > 100 * fitting.EXACT:
        yield Reservation(
            "The deck's dependence on its variables is approximated, to within "
            f"{reading.misfit:.2%}.",
            "the deck's dependence on its variables is approximated",
        )
