"""A failure sequence in an engineer's words. Plain ASCII, for the terminal's sake."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from orchestrator.results import Drawing
from orchestrator.sites import Site

ELASTIC_COLLAPSE = "collapse before any member yields"
# With these limits a description of any sequence fits in about four lines of a terminal.
MOST_CLAUSES = 6
MOST_IDS = 5

# Cosines of the angle to the vertical: a column is within 30 degrees of it, a beam of the level.
STEEP, LEVEL = math.cos(math.radians(30)), math.cos(math.radians(60))

MINOR = "minor-axis "

NOUNS = frozenset(
    {"bar", "beam", "boom", "brace", "cable", "chord", "column", "diagonal", "girder", "hanger"}
    | {"horizontal", "joist", "leg", "pier", "pile", "post", "purlin", "rafter", "rib", "rod"}
    | {"stanchion", "stay", "stringer", "strut", "tie", "vertical"}
)


@dataclass(frozen=True)
class _Failure:
    """`what` is a verb if the member fails as a whole, and else the name of what forms in it."""

    site: Site
    noun: str
    what: str
    where: str = ""
    """Words that hold for several members at once, such as "at the foot of"."""
    exactly: str = ""
    """Words for this member alone, such as "at node 5", where `where` does not say enough."""
    count: int = 1
    """Above one where several hinges of the member are told together."""


def describe(
    sequence: Sequence[int],
    drawing: Drawing,
    positions: Sequence[float] | None = None,
    *,
    fatigue: bool = False,
) -> str:
    """A short sequence is told step by step, and a long one with like failures gathered."""
    places = [None] * len(sequence) if positions is None else positions
    failures = [
        _failure(label, drawing, position, fatigue)
        for label, position in zip(sequence, places, strict=True)
    ]
    failures = _one_per_place(failures)
    groups = [list(run) for _, run in groupby(failures, _exact_likeness)]
    if len(groups) > MOST_CLAUSES:
        groups = _gathered(_ends_paired(_without_spent_hinges(failures)))
    if len(groups) > MOST_CLAUSES:
        groups = _gathered(_without_places(_without_spent_hinges(failures)))
    clauses = [_clause(group) for group in groups[:MOST_CLAUSES]]
    if rest := {failure.site.member for group in groups[MOST_CLAUSES:] for failure in group}:
        clauses.append(f"further failures in {len(rest)} member{'s' * (len(rest) > 1)}")
    if sequence and all(_is_slack(label, drawing) for label in sequence):
        return f"{'; '.join(clauses)}, and nothing else carries the load"
    return "; ".join(clauses)


def manner(label: int, drawing: Drawing, *, fatigue: bool = False) -> str:
    """How a site fails, with no word of where: "buckles", or "minor-axis hinge"."""
    return _failure(label, drawing, None, fatigue).what.format(s="s")


def _failure(label: int, drawing: Drawing, position: float | None, fatigue: bool) -> _Failure:
    site = drawing.site_numbers.site(label)
    row = drawing.member_rows[site.member]
    rise = _rise(drawing, row)
    noun = _noun(drawing, row, rise)
    if site.action in ("axial", "torque"):
        return _Failure(
            site, noun, "crack{s} in fatigue" if fatigue else _verb(label, drawing, row)
        )

    what = "fracture" if drawing.brittle and drawing.brittle[row] else "hinge"
    if site.action == "minor" and not (drawing.round and drawing.round[row]):
        what = MINOR + what
    if site.place == "span":
        exactly = "" if position is None else f"at {position:.2f} of its span"
        return _Failure(site, noun, what, "in the span of", exactly)
    at_end = site.place == "end"
    if rise is not None and abs(rise) > STEEP:
        where = "at the head of" if at_end == (rise > 0) else "at the foot of"
        return _Failure(site, noun, what, where)
    return _Failure(site, noun, what, "at one end of", f"at node {drawing.ends[row][at_end]}")


def _is_slack(label: int, drawing: Drawing) -> bool:
    """A sequence names such a link only if the structure collapses before anything fails."""
    row = drawing.member_rows[drawing.site_numbers.site(label).member]
    return bool(drawing.senses and drawing.senses[row] * label < 0)


def _verb(label: int, drawing: Drawing, row: int) -> str:
    """With `{s}` for the ending of the singular."""
    if _is_slack(label, drawing):
        return "slacken{s}" if label < 0 else "lift{s} off"
    twists = drawing.site_numbers.site(label).action == "torque"
    force = "torsion" if twists else "tension" if label > 0 else "compression"
    if force == "compression" and drawing.buckles and drawing.buckles[row]:
        return "buckle{s}"
    verb = "fail" if drawing.brittle is None else "break" if drawing.brittle[row] else "yield"
    return f"{verb}{{s}} in {force}"


def _rise(drawing: Drawing, row: int) -> float | None:
    """The cosine of the angle between the member, from start to end, and the way up."""
    if drawing.up is None:
        return None
    start, end = (drawing.coordinates[drawing.node_rows[node]] for node in drawing.ends[row])
    height = sum((b - a) * up for a, b, up in zip(start, end, drawing.up, strict=True))
    return height / math.dist(start, end)


def _noun(drawing: Drawing, row: int, rise: float | None) -> str:
    if drawing.sections and (name := drawing.sections[row].lower().removesuffix("s")) in NOUNS:
        return name
    if drawing.kind == "truss" or (drawing.bars and drawing.bars[row]):
        return "bar"
    if rise is None:
        return "member"
    return "column" if abs(rise) > STEEP else "beam" if abs(rise) < LEVEL else "member"


def _one_per_place(failures: Iterable[_Failure]) -> list[_Failure]:
    """Yield about both axes at one place is one hinge, and is not called minor."""
    found: dict[tuple[object, ...], _Failure] = {}
    for failure in failures:
        member, action, place = failure.site
        key = (member, place) if failure.where else (member, action, failure.what)
        first = found.setdefault(key, failure)
        if action == "major":
            found[key] = replace(first, what=failure.what)
    return list(found.values())


def _exact_likeness(failure: _Failure) -> object:
    """Equal for failures that one clause can tell with nothing lost."""
    return failure if failure.exactly else (failure.noun, failure.what, failure.where)


def _gathered(failures: Iterable[_Failure]) -> list[list[_Failure]]:
    """Like failures together, in the order in which each kind first appears."""
    groups: dict[tuple[str, str, str], list[_Failure]] = {}
    for failure in failures:
        groups.setdefault((failure.noun, failure.what, failure.where), []).append(failure)
    return list(groups.values())


def _without_spent_hinges(failures: Sequence[_Failure]) -> list[_Failure]:
    """A member that fails axially has no strength left for bending, so its hinges are no news."""
    spent = {failure.site.member for failure in failures if failure.site.action == "axial"}
    return [f for f in failures if not (f.where and f.site.member in spent)]


def _without_places(failures: Iterable[_Failure]) -> list[_Failure]:
    """A member's hinges as one failure, wherever they lie and about whichever axis."""
    found: dict[object, _Failure] = {}
    for failure in failures:
        if failure.where:
            what = failure.what.removeprefix(MINOR)
            count = 1 + (failure.site.member in found)
            found[failure.site.member] = _Failure(failure.site, failure.noun, what, "in", "", count)
        else:
            found[failure] = failure
    return list(found.values())


def _ends_paired(failures: Iterable[_Failure]) -> list[_Failure]:
    found: dict[object, _Failure] = {}
    for failure in failures:
        key = failure if failure.site.place == "span" else (failure.site.member, failure.what)
        if key in found:
            found[key] = replace(found[key], where="at both ends of", exactly="", count=2)
        else:
            found[key] = failure
    return list(found.values())


def _clause(group: Sequence[_Failure]) -> str:
    first, several = group[0], len(group) > 1
    members = f"{first.noun}{'s' * several} {_listed([f.site.member for f in group])}"
    if not first.where:
        return f"{members} {first.what.format(s='' if several else 's')}"
    if first.exactly and not several:
        return f"{first.what} in {members} {first.exactly}"
    plural = several or first.count > 1
    return f"{first.what}{'s' * plural} {first.where} {members}"


def _listed(ids: Sequence[int]) -> str:
    names = list(map(str, ids))
    if len(names) > MOST_IDS:
        names[MOST_IDS - 1 :] = [f"{len(names) - MOST_IDS + 1} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
