"""The first-order limit load of the jacket in OpenSeesPy, by as cheap a model as gives it to 2%.

A member is one force-based element. Each end has a ring of four fibres, and the middle caps the
compression at the buckling load. Bars in place of the braces and struts are quicker, but up to
9% too weak. While the load only grows, a bilinear elastic law stands for plasticity.
"""

import math
import tomllib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import openseespy.opensees as ops

from benchmarks import pushover
from benchmarks.examples import study_file

STUDY = tomllib.loads(study_file("jacket").read_text(encoding="utf-8"))
LAYOUT = STUDY["structure"]
PLACES = {node["id"]: [float(node[axis]) for axis in "xyz"] for node in LAYOUT["nodes"]}
# With less, Newton's method often stalls before the limit.
HARDENING = 1e-3
# A top corner of each face that lies along the waves. Either face may be the one that fails.
CORNERS = (21, 26)
# The step in metres, and a rise of the load factor in it that counts as level. Longer steps fail
# so often that they are slower.
STEP, PLATEAU = 0.03, 0.009
# About one pushover in ten goes astray, and is run again with these shares of the step.
RETRIES = (1.0, 0.8, 0.6, 0.4, 0.2)
# In newtons: under a thousandth of the load at collapse.
UNBALANCE = 1e4
# The imperfection factor of curve c in EN 1993-1-1, which all sections have.
IMPERFECTION = 0.49
POISSON, GRAVITY = 0.3, 9.81
ENDS = ("start", "end")


def limit_load_factor(dead: float, strengths: Sequence[float]) -> float:
    """The factor on the mean of H, with G = `dead` and a strength for each member."""
    for share in RETRIES:
        _build(dead, strengths)
        pushover.prepare("NormUnbalance", UNBALANCE)
        if ops.analyze(1):
            raise RuntimeError("The permanent loads did not converge.")
        limit = pushover.push(CORNERS, 1, share * STEP, share * PLATEAU)
        if limit.level:
            return limit.factor
    raise RuntimeError(f"No pushover levelled off; the last ended at {limit.factor:.3f}.")


def _build(dead: float, strengths: Sequence[float]) -> None:
    ops.wipe()
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    for node in LAYOUT["nodes"]:
        ops.node(node["id"], *PLACES[node["id"]])
        if "fix" in node:
            ops.fix(node["id"], 1, 1, 1, 0, 0, 0)
    # Tubes have no axes of their own, and no member lies along this vector.
    ops.geomTransf("Linear", 1, 1.0, 1.0, 0.3)
    weights: dict[int, float] = defaultdict(float)
    for member, strength in zip(LAYOUT["members"], strengths, strict=True):
        weight = _add_member(member, strength)
        for end in ENDS:
            weights[member[end]] += weight / 2
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    for load in LAYOUT["loads"]:
        fx, fy, fz = (float(load.get(key, "0").partition("*")[0]) for key in ("fx", "fy", "fz"))
        waves = STUDY["variables"]["H"]["mean"]
        ops.load(load["node"], fx * waves, fy * waves, 0.0, 0.0, 0.0, 0.0)
        weights[load["node"]] -= fz
    ops.timeSeries("Constant", 2)
    ops.pattern("Plain", 2, 2)
    for joint, weight in weights.items():
        ops.load(joint, 0.0, 0.0, -dead * weight, 0.0, 0.0, 0.0)


def _add_member(member: Mapping[str, Any], strength: float) -> float:
    """Returns its weight."""
    section, tag = STUDY["sections"][member["section"]], member["id"]
    modulus, wall = section["modulus"], section["thickness"]
    radius = (section["diameter"] - wall) / 2
    area, length = 2 * math.pi * radius * wall, math.dist(*(PLACES[member[k]] for k in ENDS))
    gyration = math.sqrt(radius**2 / 2 + wall**2 / 8)
    buckling_length = section.get("buckling_length", 1) * length
    slenderness = buckling_length / (math.pi * gyration) * math.sqrt(strength / modulus)
    phi = (1 + IMPERFECTION * (slenderness - 0.2) + slenderness**2) / 2
    reduction = min(1.0, 1 / (phi + math.sqrt(phi**2 - slenderness**2)))

    ring, cap, strain = 2 * tag, 2 * tag + 1, strength / modulus
    ops.uniaxialMaterial("ElasticBilin", ring, modulus, HARDENING * modulus, strain)
    ops.section("Fiber", ring, "-GJ", modulus / (2 + 2 * POISSON) * area * radius**2)
    for y, z in ((1, 1), (1, -1), (-1, -1), (-1, 1)):
        ops.fiber(y * radius / math.sqrt(2), z * radius / math.sqrt(2), area / 4, ring)
    pulled = modulus * area, modulus * area, strain
    pushed = modulus * area, HARDENING * modulus * area, -reduction * strain
    ops.uniaxialMaterial("ElasticBilin", cap, *pulled, *pushed)
    ops.section("Aggregator", cap, cap, "P")
    ops.beamIntegration("UserDefined", tag, 3, ring, cap, ring, 0.0, 0.5, 1.0, 1 / 6, 2 / 3, 1 / 6)
    ops.element("forceBeamColumn", tag, member["start"], member["end"], 1, tag)
    return float(section["density"] * GRAVITY * area * length)
