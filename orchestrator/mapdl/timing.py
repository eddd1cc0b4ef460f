"""How long real MAPDL would take. An estimate: none of our decks has been timed on ANSYS.

The constants come from other people's runs. Result files state the processor time at each result
set; those read are in ansys/example-data and ansys/pymapdl-reader, of releases 15.0 to 25.2.
"""

import re

from orchestrator.mapdl.cases import Case, Ramp
from orchestrator.mapdl.refined import Buckling, Pushover
from orchestrator.mapdl.result_file import Record
from orchestrator.mapdl.user.cases import DeckCase
from orchestrator.mapdl.user.deck import UserDeck

START_SECONDS = 8.0
"""To start the program and take a licence: two public logs of tiny models show 6 s and 10 s."""
SOLVE_SECONDS = 0.1
"""Small models took 0.05 to 0.14 s for a load step, and about as long for a nonlinear substep."""
CLEAR_SECONDS = 0.4
"""Assumed: /CLEAR and building a small model cost what a fresh process needs for its first result,
0.4 to 0.7 s, less the load step."""
ELEMENT_SECONDS = 1e-4
"""Assumed, for each element in each clear and solve. Models of 2,000 to 4,000 solids or shells
took 0.2 to 1 ms an element to be read and solved; links and beams have fewer nodes."""

_CLEAR = re.compile(rb"^ */CLE", re.IGNORECASE | re.MULTILINE)
# read_model.inp.j2 writes this many numbers for an element.
_ELEMENT_ROW = 9


def mapdl_seconds(starts: int, clears: int, solves: int, elements: int = 0) -> float:
    """`solves` are load steps or substeps, of a model with so many elements."""
    fixed = starts * START_SECONDS + clears * CLEAR_SECONDS + solves * SOLVE_SECONDS
    return fixed + (clears + solves) * elements * ELEMENT_SECONDS


def count_clears(deck: bytes, own: UserDeck | None) -> int:
    """Those of our deck, and those in each run of the user's `own`. One in a loop counts once."""
    clears = len(_CLEAR.findall(deck))
    if own:
        # Each of our blocks begins with a clear, and runs the user's deck once.
        clears *= 1 + sum(len(_CLEAR.findall(content)) for content in own.files.values())
    return clears


def count_steps(case: Case | DeckCase, record: Record) -> int:
    """The load steps and substeps of a case, as far as its results show them."""
    if isinstance(case, DeckCase):
        substeps = int(record["SET"][0]) if "SET" in record else 1
        solves = len(record.get("MODEL", ())) // 2 or case.deck.solves + case.needs_solve
        return max(solves + substeps - 1, 1)
    if case.analysis is None:
        return 1
    if isinstance(case.analysis, Buckling):
        return 2
    sets = max(len(record.get("STATE", record.get("SET", ()))) // 2, 1)
    if not isinstance(case.analysis, Ramp):
        return sets
    # An elastic solve comes first. A pass that fails beyond the plan is repeated in finer steps,
    # and only the last is stored.
    ramp, factors = case.analysis, record["LOADS"]
    is_repeated = factors[-1] < ramp.ceiling and len(factors) > max(len(ramp.plan), 1)
    return 1 + sets * (ramp.passes if is_repeated else 1)


def count_elements(case: Case | DeckCase, record: Record) -> int:
    """Zero for a user's deck that is not read back."""
    if isinstance(case, DeckCase):
        return len(record.get("ELEMENTS", ())) // _ELEMENT_ROW
    if isinstance(case.analysis, Buckling | Pushover):
        return len(case.analysis.mesh.members)
    return len(case.model.mesh.member_ids)
