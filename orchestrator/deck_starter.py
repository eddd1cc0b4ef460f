"""Writes a first study for a user's deck, from the model that the solver reads back."""

import json
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import combinations
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from orchestrator.arrays import Bools
from orchestrator.connection import open_solver, solver_options
from orchestrator.errors import SolverError
from orchestrator.mapdl.user.deck import UserDeck
from orchestrator.mapdl.user.library import SECTIONED, element_name
from orchestrator.mapdl.user.parameters import free_parameters, value_of
from orchestrator.models.building import weakest_model
from orchestrator.models.deck.reading import NoLoadsError, read_models
from orchestrator.models.deck.survey import Survey
from orchestrator.models.problem import Inputs
from orchestrator.progress import Progress
from orchestrator.study.expressions import RESERVED_NAMES
from orchestrator.study.messages import number_ranges
from orchestrator.study.schema import SolverOptions, Study
from orchestrator.study.section import DIMENSIONS

# The mean yield strain of S235 steel, 280 MPa over 210 GPa. As a ratio, it suits any units.
YIELD_STRAIN = 1 / 750
# A deck that gives each element a section of its own is grouped by materials instead.
MOST_SECTIONS = 60
MOST_LISTED = 30


@dataclass(frozen=True)
class Strength:
    name: str
    mean: float
    reason: str


@dataclass(frozen=True)
class Group:
    """Elements that share a section of the study."""

    name: str
    picks: dict[str, Any]
    strength: Strength
    description: str = ""
    buckles: bool = False


@dataclass
class Findings:
    """What the study is written from. `notes` are for the user to read at once."""

    groups: list[Group] = field(default_factory=list)
    solves: list[str] = field(default_factory=list)
    static: list[int] = field(default_factory=list)
    models: list[str] = field(default_factory=list)
    """The SOLVEs of each model, the weakest first, if there are several."""
    notes: list[str] = field(default_factory=list)


def deck_study(
    path: Path, study_file: Path, backend: str | None, progress: Progress | None = None
) -> tuple[str, list[str]]:
    """The text of the study, and what its user should know."""
    options = solver_options(SolverOptions(), {"backend": backend})
    # Which model is the weakest, and which load cases cannot govern, does not depend on this value.
    sections = {"all": {"elements": "all", "strength": 1.0}}
    layout = {"kind": "apdl", "deck": path, "join_elements": True}
    study = Study(sections=sections, structure=layout)
    deck = Inputs.of(study).linear_deck
    taken = {word for statement in deck.all_statements for word in statement.words()}
    try:
        findings = _examine(study, deck, options, taken, progress)
    except SolverError as error:
        if options.backend != "standin":
            raise
        findings = _from_text(deck, taken, error)
    parameters = [p for p in free_parameters(deck.statements) if p.name not in RESERVED_NAMES]
    environment = jinja2.Environment(
        trim_blocks=True, keep_trailing_newline=True, undefined=jinja2.StrictUndefined
    )
    environment.filters["toml"] = _toml
    template = Path(__file__).with_name("deck_starter.toml.j2").read_text(encoding="utf-8")
    text = environment.from_string(template).render(
        **vars(findings),
        title=path.stem,
        deck=_relative(path, study_file.parent),
        strengths=list(dict.fromkeys(group.strength for group in findings.groups)),
        factor=_unused("LF", taken),
        parameters=sorted(parameters, key=lambda p: "loads" not in p.changes)[:MOST_LISTED],
        large_displacements=deck.linear and deck.linear.large_displacements,
        backend=backend,
    )
    return text, findings.notes


def _examine(
    study: Study, deck: UserDeck, options: SolverOptions, taken: set[str], progress: Progress | None
) -> Findings:
    findings, covered = Findings(), list[int]()
    with open_solver(options, "", None, progress) as solver:
        try:
            models = read_models(study, deck, solver)
            surveyor, chosen = models.surveyor, weakest_model(study, models)
            covered = [case.solve for case in chosen.covered]
            findings.static = chosen.solves
        except NoLoadsError as error:
            surveyor = error.surveyor
            findings.static = surveyor.models()[-1]
            findings.notes.append(f"It cannot run yet: {error}")
    others = [group for group in surveyor.models() if group != findings.static]
    if others or surveyor.refusals:
        findings.models = list(map(number_ranges, [findings.static, *others]))
    if len(surveyor.solves) > 1:
        rows: dict[tuple[str, str], list[int]] = {}
        for number, place, kind in surveyor.solves.values():
            fate = "a load case" if number in findings.static else "another model"
            fate = "cannot govern" if number in covered else fate
            fate = fate if kind == "static" else f"{kind}, skipped"
            rows.setdefault((place, fate), []).append(number)
        findings.solves = [
            f"SOLVE {number_ranges(numbers)} ({place}): {fate}"
            for (place, fate), numbers in list(rows.items())[:MOST_LISTED]
        ]
    findings.groups = list(_groups(surveyor.surveys[findings.static[0]][0], deck, taken))
    return findings


def _from_text(deck: UserDeck, taken: set[str], error: SolverError) -> Findings:
    """Where the stand-in cannot run the deck, MAPDL still may."""
    moduli = (
        use.field(3 + (use.key == "MPDA"))
        for use in deck.uses("MP", "MPDA")
        if use.field(1) == "EX"
    )
    modulus = next(filter(None, (value_of(text, deck.statements) for text in moduli)), 2.1e11)
    strength = _strength(_unused("strength", taken), modulus, None)
    note = (
        "The stand-in cannot run this deck, so all its elements are in one section, without "
        "buckling. Run the study, or init, with --backend batch. The cause: "
        + " ".join(str(error).split("\n")[1:2] or [str(error)])
    )
    return Findings([Group("all", {"elements": "all"}, strength)], notes=[note])


def _groups(survey: Survey, deck: UserDeck, taken: set[str]) -> Iterator[Group]:
    by_section = np.isin(survey.names, SECTIONED)
    if deck.link_sections is not None:
        is_plain = ~np.isin(survey.attributes["section_number"], deck.link_sections)
        by_section &= ~((survey.names == 180) & is_plain)
    materials = survey.attributes["material"]
    numbers = np.where(by_section, survey.attributes["section_number"], survey.attributes["real"])
    keys = np.column_stack([~by_section, numbers, materials, survey.names])
    is_coarse = len(np.unique(keys, axis=0)) > MOST_SECTIONS
    keys[:, :2] *= not is_coarse
    yields, strengths = _yield_stresses(deck), dict[int, Strength]()
    for material in np.unique(materials).tolist():
        name = "strength" if len(set(materials)) == 1 else f"strength_{material}"
        modulus = survey.properties["modulus"][materials == material][0]
        strength = _strength(_unused(name, taken), modulus, yields.get(material))
        # Decks often repeat one steel under many numbers.
        same = (
            s for s in strengths.values() if (s.mean, s.reason) == (strength.mean, strength.reason)
        )
        strengths[material] = next(same, strength)
    names: set[str] = set()
    for key in np.unique(keys, axis=0):
        has_real, number, material, kind = key.tolist()
        members = (keys == key).all(axis=1)
        own = {} if is_coarse else {"real" if has_real else "section_number": number}
        picks = _picks(survey, members, own, {"element_type": kind, "material": material})
        title = None if has_real or is_coarse else _section_name(deck, number)
        stem = title or ("material" if is_coarse else "real" if has_real else "section")
        name = stem if title else f"{stem}_{material if is_coarse else number}"
        name = _unused(f"{name}_material_{material}" if name.upper() in names else name, names)
        names.add(name.upper())
        first = int(members.argmax())
        size = "of several sections" if is_coarse else _size(survey, first)
        description = f"{members.sum()} {element_name(kind)}, {size}"
        yield Group(name, picks, strengths[material], description, not survey.bars[first])


def _picks(
    survey: Survey, members: Bools, own: dict[str, int], more: dict[str, int]
) -> dict[str, Any]:
    """With as few of `more` as tell these members from the others."""
    columns = survey.attributes | {"element_type": survey.names}
    choices = (
        keys for count in range(not own, len(more) + 1) for keys in combinations(more, count)
    )
    for keys in choices:
        picks = own | {key: more[key] for key in keys}
        if (np.all([columns[k] == v for k, v in picks.items()], axis=0) == members).all():
            return {k: element_name(v) if k == "element_type" else v for k, v in picks.items()}
    return {"elements": number_ranges(survey.element_ids[members].tolist())}


def _size(survey: Survey, element: int) -> str:
    values = {key: column[element] for key, column in survey.properties.items()}
    sense = {1: ", tension only", -1: ", compression only"}.get(round(values["sense"]), "")
    sizes = [f"{key.replace('_', ' ')} {values[key]:.4g}" for key in DIMENSIONS if values.get(key)]
    shape = survey.shapes[element]
    return (f"{shape}: {', '.join(sizes)}" if shape else f"area {values['area']:.4g}") + sense


def _section_name(deck: UserDeck, number: int) -> str | None:
    titles = {
        use.fields[3] for use in deck.uses("SECT") if use.field(1) == str(number) and use.field(4)
    }
    title = titles.pop().strip("'") if len(titles) == 1 else ""
    return title if re.fullmatch(r"[A-Za-z][\w-]*", title, re.ASCII) else None


def _yield_stresses(deck: UserDeck) -> dict[int, float]:
    """By material, from the first constant of a bilinear law or the first point of a curve."""
    found: dict[int, float] = {}
    material = None
    for use in deck.linear.laws if deck.linear else ():
        if use.key == "TB":
            material = value_of(use.field(2) or "1", deck.all_statements)
            law = {use.field(1)[:4], use.field(5)[:4]}
            material = material if law & {"BISO", "BKIN", "MISO", "KINH"} else None
        elif material and (use.key == "TBPT" or (use.key == "TBDA" and use.field(1) in ("", "1"))):
            stress = value_of(use.field(3 if use.key == "TBPT" else 2), deck.all_statements)
            found |= {round(material): stress} if stress and round(material) not in found else {}
    return found


def _strength(name: str, modulus: float, yield_stress: float | None) -> Strength:
    if yield_stress:
        return Strength(name, yield_stress, "the yield stress of the deck's TB, taken as the mean")
    mean = float(f"{YIELD_STRAIN * modulus:.2g}")
    return Strength(name, mean, f"the modulus, {modulus:.4g}, over 750, as for mild steel")


def _unused(name: str, taken: set[str]) -> str:
    """A variable would replace a parameter of the deck that had its name."""
    while name.upper() in taken:
        name += "_"
    return name


def _relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # On another drive
        return path.resolve().as_posix()


def _toml(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.12g}" if abs(value) < 1e6 else np.format_float_scientific(value, trim="-")
    return json.dumps(value, ensure_ascii=False)
