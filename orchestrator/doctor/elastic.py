"""Elastic analyses of structures that tables define."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from orchestrator.doctor.check import SINGLE_PRECISION, Check, Comparisons
from orchestrator.doctor.structures import (
    BAR,
    NO_VARIABLES,
    ROOT2,
    SHARE,
    Tables,
    problem_of,
    propped_cantilever,
    responses,
    three_bars,
)
from orchestrator.mapdl.blocks import MAX_STEPS
from orchestrator.mapdl.solver import Solver
from orchestrator.methods.settings import Settings
from orchestrator.models.interfaces import DamageRequest

_SPACE_BEAM = {"area": 1e-2, "modulus": 2e11, "inertia": 1e-5, "inertia_minor": 4e-6}
_SPACE_BEAM["torsion_constant"] = 2e-6
_EI, _EI_MINOR, _GJ = 2e6, 8e5, 2e11 / 2.6 * 2e-6
_HELD, _CLAMP = "ux uy uz", "ux uy uz rotx roty rotz"
_CANTILEVER: list[Tables] = [{"x": 0, "y": 0, "fix": _CLAMP}, {"x": 2, "y": 0}]
_BY_SOLVER = Settings(collapse_model="solver")


def _elastic(
    name: str, tables: Tables, expected: dict[str, float], tolerance: float = 0.002
) -> Check:
    return Check(name, partial(responses, tables, expected), tolerance)


def _chain(nodes: Sequence[Tables], members: Sequence[Tables], *loads: Tables) -> Tables:
    """A frame in space, in which each member runs from one node to the next."""
    layout = {
        "kind": "frame",
        "nodes": [{"id": k, "z": 0, **node} for k, node in enumerate(nodes, 1)],
        "members": [
            {"id": k, "start": k, "end": k + 1, "section": "beam", **member}
            for k, member in enumerate(members, 1)
        ],
        "loads": loads,
    }
    return {"sections": {"beam": _SPACE_BEAM, "bar": BAR}, "structure": layout}


def _tripod() -> Tables:
    """Bars of 3 m along the axes of a turned cube, so that each takes the load along itself."""
    feet = [(2, 2, -1), (2, -1, 2), (-1, 2, 2)]
    nodes = [{"id": k, "x": x, "y": y, "z": z, "fix": _HELD} for k, (x, y, z) in enumerate(feet, 2)]
    tables = three_bars()
    tables["structure"]["nodes"] = [{"id": 1, "x": 0, "y": 0, "z": 0}, *nodes]
    return tables


def _bars_on_a_spring() -> Tables:
    """The spring is as stiff as the three bars together."""
    tables = three_bars()
    tables["structure"]["nodes"][0]["ky"] = 2e7 / SHARE
    return tables


def _removal(held: float, solver: Solver) -> Comparisons:
    """The vertical bar has failed, and holds a given force."""
    model = problem_of(three_bars(), solver).damaged(_BY_SOLVER)
    (forces,) = model.forces([DamageRequest((0,), NO_VARIABLES, np.array([[held]]))])
    return {"the force in the other bars": (forces[0, 1:], [(1e4 - held) / ROOT2] * 2)}


def _removal_in_a_frame(solver: Solver) -> Comparisons:
    """A cantilever of 2 m under a span load loses the tie at its tip, which holds 500 N."""
    beam = {"plastic_moment": 3e4, "plastic_moment_minor": 1e4, "plastic_torque": 1e4}
    nodes = [*_CANTILEVER, {"x": 2, "y": 0, "z": 1, "fix": _HELD}]
    tables = _chain(nodes, [{}, {"type": "bar", "section": "bar"}], {"member": 1, "wz": -1e3})
    tables["sections"]["beam"] = _SPACE_BEAM | beam
    problem = problem_of(tables, solver)
    clamp, tie = (failure.facet for failure in problem.analysis.facets.named([1, 12]))
    model = problem.damaged(_BY_SOLVER).among([clamp, tie])
    lever = problem.structure.at_means.lever
    (forces,) = model.forces([DamageRequest((1,), NO_VARIABLES, np.array([[500 * lever]]))])
    return {"the moment at the clamp": (forces[0, 0], -2e3 + 500 * 2)}


def _hinge(solver: Solver) -> Comparisons:
    """A hinge at the clamp leaves a simple beam."""
    structure = problem_of(propped_cantilever(), solver).structure
    case = structure.case(NO_VARIABLES[0], displacements=True)
    (response,) = solver.run([replace(case, hinges=(0,))])
    return {
        "the moment under the load": (response.ends[0, 1, 5], 1e4),
        "the deflection": (response.displacements[0, 1], -0.32 / 48),
    }


def _cases_apart(solver: Solver) -> Comparisons:
    """Nothing of a load step, of a removal or of a model may reach the cases after it."""
    soft, stiff = (
        problem_of(three_bars(modulus=modulus), solver).structure.case(NO_VARIABLES[0], True)
        for modulus in (1e11, 4e11)
    )
    sideways = replace(soft, loads=np.roll(soft.loads, -1, axis=1))
    cases = [
        soft,
        sideways,
        replace(soft, loads=0 * soft.loads),
        replace(soft, removed=(0,)),
        stiff,
    ]
    found = [response.displacements[0, :2] for response in solver.run(cases)]
    expected = [(0, SHARE), (ROOT2, 0), (0, 0), (0, ROOT2), (0, SHARE / 4)]
    return {"the displacements": (found, -1e-3 * np.array(expected))}


def _steps_of_a_frame(solver: Solver) -> Comparisons:
    """Nor may a span load or a nodal load reach the next step."""
    tables = _chain(_CANTILEVER, [{}], {"member": 1, "wz": -1e3}, {"node": 2, "fz": -500})
    tables["failure"] = {"limit_states": {"g": "uz(2)"}}
    both = problem_of(tables, solver).structure.case(NO_VARIABLES[0])
    cases = [both, replace(both, span_loads=None), replace(both, loads=0 * both.loads)]
    found = [response.ends[0, 0, 5] for response in solver.run(cases)]
    return {"the moment at the clamp": (found, [-3e3, -1e3, -2e3])}


def _long_deck(solver: Solver) -> Comparisons:
    """As many load steps as one analysis ever has, and then the start of another."""
    case = problem_of(three_bars(), solver).structure.case(NO_VARIABLES[0])
    factors = np.linspace(1, 2, MAX_STEPS + 2)
    found = solver.run([replace(case, loads=factor * case.loads) for factor in factors])
    return {"the force": ([each.ends[0, 0, 0] for each in found], 1e4 * SHARE * factors)}


ELASTIC_TRUSS = _elastic(
    "elastic truss",
    three_bars(),
    {"force(1)": 1e4 * SHARE, "stress(2)": 5e7 * SHARE, "uy(1)": -5e-4 * SHARE},
    SINGLE_PRECISION,
)
LONG_DECK = Check("a deck of a thousand load steps", _long_deck, SINGLE_PRECISION)

CHECKS = (
    _elastic(
        "space truss",
        _tripod(),
        {"force(1)": 2e4 / 3, "force(2)": -1e4 / 3, "uy(1)": -1.5e-3},
        SINGLE_PRECISION,
    ),
    _elastic(
        "truss on a spring",
        _bars_on_a_spring(),
        {"force(1)": 5e3 * SHARE, "uy(1)": -2.5e-4 * SHARE},
        SINGLE_PRECISION,
    ),
    _elastic(
        "elastic frame",
        propped_cantilever(),
        {"moment(1)": -7.5e3, "moment(2)": 6.25e3, "uy(1)": -0.32 * 7 / 768, "rotz(3)": 2.5e-3},
    ),
    Check("hinge", _hinge),
    # An arm of 2 m along X, and a loaded one of 1 m along Y.
    _elastic(
        "space frame",
        _chain(
            [*_CANTILEVER, {"x": 2, "y": 1}],
            [{}, {}],
            {"member": 2, "wz": -1e3},
        ),
        {"shear_y(1)": -1e3, "torque(1)": -500, "moment_z(1)": -2e3, "moment_z(3)": -500}
        | {"uz(3)": -1e3 * (1 / (8 * _EI) + 8 / (3 * _EI) + 1 / _GJ)},
    ),
    # The section's z points along -Y. The spring is as stiff as the cantilever in torsion.
    _elastic(
        "span loads along and across a beam",
        _chain(
            [{"x": 0, "y": 0, "fix": _CLAMP}, {"x": 2, "y": 0, "krx": _GJ / 2}],
            [{}],
            {"member": 1, "wx": 3e3, "wy": 1e3},
            {"node": 2, "mx": 800},
        ),
        {"axial(1)": 6e3, "shear_z(1)": -2e3, "moment_y(1)": 2e3, "torque(2)": 400}
        | {"uy(2)": 2e3 / _EI_MINOR, "rotx(2)": 800 / _GJ},
    ),
    # The loaded arm is skew, 5 m long, pinned at both ends and propped.
    _elastic(
        "pins and springs",
        _chain(
            [*_CANTILEVER, {"x": 5, "y": 4, "fix": "ux uy", "kz": 1e5}],
            [{}, {"pinned": "start end"}],
            {"member": 2, "wz": -1e3},
        ),
        {"shear_y(1)": -2.5e3, "moment_z(1)": -5e3, "uz(3)": -2.5e3 / 1e5},
    ),
    Check("load steps of a frame", _steps_of_a_frame),
    Check("cases that share a deck", _cases_apart, SINGLE_PRECISION, removes_bars=True),
    Check("removal", partial(_removal, 0.0), SINGLE_PRECISION, removes_bars=True),
    Check("equivalent forces", partial(_removal, 4e3), SINGLE_PRECISION, removes_bars=True),
    Check("removal in a space frame", _removal_in_a_frame, removes_bars=True),
)
