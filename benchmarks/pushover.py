"""First-order limit loads by an OpenSeesPy pushover, and the model of a plane, ductile truss."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import openseespy.opensees as ops

# Keeps the tangent regular in a mechanism, and adds nothing measurable to the load.
HARDENING = 1e-6
# The load has levelled off when it rises by less than this for each full step.
PLATEAU = 1e-4
SMALLEST_FRACTION = 1e-4
MOST_STEPS = 1000


class Limit(NamedTuple):
    factor: float
    level: bool
    """If not, the steps stalled or the load fell."""


def build(study: Mapping[str, Any], loads: Mapping[str, float], strengths: Sequence[float]) -> None:
    """`study` holds a study file's tables. Each load is `fy = "-NAME"`, with NAME in `loads`."""
    layout = study["structure"]
    ops.wipe()
    ops.model("basic", "-ndm", 2, "-ndf", 2)
    for node in layout["nodes"]:
        ops.node(node["id"], node["x"], node["y"])
        if fixed := node.get("fix"):
            ops.fix(node["id"], int("ux" in fixed), int("uy" in fixed))
    for member, strength in zip(layout["members"], strengths, strict=True):
        tag, section = member["id"], study["sections"][member["section"]]
        ops.uniaxialMaterial("Steel01", tag, strength, section["modulus"], HARDENING)
        ops.element("Truss", tag, member["start"], member["end"], section["area"], tag)
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    for load in layout["loads"]:
        ops.load(load["node"], 0.0, -loads[load["fy"].removeprefix("-")])


def limit_load_factor(node: int, step: float) -> float:
    """Push a node of the built truss along y."""
    prepare("NormDispIncr", 1e-6 * abs(step))
    return push([node], 2, step, PLATEAU).factor


def prepare(test: str, tolerance: float) -> None:
    ops.system("BandSPD")
    ops.numberer("RCM")
    ops.constraints("Plain")
    ops.test(test, tolerance, 8)
    ops.algorithm("Newton")
    ops.integrator("LoadControl", 0.0)
    ops.analysis("Static")


def push(nodes: Sequence[int], axis: int, step: float, plateau: float) -> Limit:
    """The factor on pattern 1 at which a full step adds less than `plateau` to it.

    Each step moves whichever of the nodes moved most in the last. Newton's method can cycle when
    two bars yield at once, so a step that fails is no proof of collapse: it is tried again,
    smaller.
    """
    factor, fraction, node, places = 0.0, 1.0, nodes[0], dict.fromkeys(nodes, 0.0)
    for _ in range(MOST_STEPS):
        ops.integrator("DisplacementControl", node, axis, fraction * step)
        if ops.analyze(1) == 0:
            previous, factor = factor, float(ops.getLoadFactor(1))
            if factor - previous < plateau * fraction:
                return Limit(factor, level=factor > previous - plateau)
            fraction = min(1.0, 2 * fraction)
            if len(nodes) > 1:
                before, places = places, {each: ops.nodeDisp(each, axis) for each in nodes}
                _, node = max((abs(places[each] - before[each]), each) for each in nodes)
        elif (fraction := fraction / 4) < SMALLEST_FRACTION:
            break
    return Limit(factor, level=False)
