"""A space frame and results for it, written out so that the report is tested with no analysis."""

from dataclasses import replace
from itertools import product

from orchestrator.estimates import MemberIndex, Mode, System
from orchestrator.results import Cost, Drawing, Result, SolverInfo

CORNERS = [[0, 0], [6, 0], [6, 4], [0, 4]]
HELD = "ux uy uz rotx roty rotz"


def canopy(**changes):
    """Columns 1 to 4, of which 2 runs downwards; beams 5 to 8; braces 9 and 10; a brittle bar 11.

    Sites: 2k - 1 and 2k at the ends, 100 + k axial, 200 + k in the span, 300 + k in torsion, and
    from 400 and 500 about the minor axis. Column 4 is round and stands on a spring.
    """
    ends = [[1, 5], [6, 2], [3, 7], [4, 8], [5, 6], [6, 7], [7, 8], [8, 5], [1, 6], [2, 7], [5, 7]]
    ids = tuple(range(1, 12))
    drawing = Drawing(
        kind="frame",
        directions=("ux", "uy", "uz", "rotx", "roty", "rotz"),
        node_ids=tuple(range(1, 9)),
        coordinates=[[x, y, z] for z in (0, 3.5) for x, y in CORNERS],
        supports=[HELD, HELD, "ux uy uz"] + [""] * 5,
        loads=[[4e4 * (node == 5), 0, 0, 0] for node in range(1, 9)],
        member_ids=ids,
        ends=ends,
        site_base=100,
        bars=[k > 8 for k in ids],
        buckles=[k in (9, 10) for k in ids],
        brittle=[k == 11 for k in ids],
        round=[k == 4 or k > 8 for k in ids],
        sections=["HE200"] * 4 + ["IPE330"] * 4 + ["BRACES"] * 2 + ["s3"],
        pinned=[[k == 7, False] for k in ids],
        span_loads=[[0, 0, -2e4 if k in (5, 7) else -100] for k in ids],
        springs=[node == 4 for node in range(1, 9)],
        up=[0, 0, 1],
    )
    return replace(drawing, **changes)


def mode(sequence, share=0.5, **fields):
    return Mode(tuple(sequence), 3.1, 1e-3, share=share, **fields)


def result_with(drawing, modes, **changes):
    result = Result(
        title="Canopy",
        method="influence",
        seed=0,
        solver=SolverInfo("standin", True, "0"),
        cost=Cost(1, 1, 1, 0, 0.1),
        converged=True,
        system=System(1e-3, 3.09),
        modes=tuple(modes),
        members=(MemberIndex(9, 1.9, -109), MemberIndex(1, 2.7, 1), MemberIndex(5, 3.8, 205)),
        inputs={"failure_kind": "collapse"},
        structure=drawing,
    )
    return replace(result, **changes)


def lattice(side):
    """A cubic lattice of bars with `side` nodes along each edge, of which every one is loaded."""
    number = {place: k for k, place in enumerate(product(range(side), repeat=3), 1)}
    ends = [
        [number[x, y, z], number[other]]
        for x, y, z in number
        for other in ((x + 1, y, z), (x, y + 1, z), (x, y, z + 1))
        if other in number
    ]
    return Drawing(
        kind="truss",
        directions=("ux", "uy", "uz"),
        node_ids=tuple(number.values()),
        coordinates=[list(map(float, place)) for place in number],
        supports=["ux uy uz"] + [""] * (len(number) - 1),
        loads=[[0, 0, -1, 0]] * len(number),
        member_ids=tuple(range(1, len(ends) + 1)),
        ends=ends,
        bars=[True] * len(ends),
        brittle=[False] * len(ends),
    )
