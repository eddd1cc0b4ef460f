"""Reads the file that a deck writes: upper-case tags, each followed by its numbers."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from orchestrator.arrays import Bools, Floats
from orchestrator.errors import SolverError
from orchestrator.mapdl.cases import Arc, Cascade, Case, Host, Model, Ramp, Response, Trace
from orchestrator.mapdl.plasticity import force_offsets
from orchestrator.mapdl.refined import Buckling, Path, Pushover
from orchestrator.mapdl.user.cases import DeckCase
from orchestrator.mapdl.user.steps import member_forces

UNCONVERGED_SUBSTEP = 999_999
# A bar that was removed may report this share of the largest force, for its trace of stiffness.
_LEFT_IN_BAR = 1e-4

Record = dict[str, Floats]

# Opening with a plain set of letters lets the search skip over millions of digits.
_TAG = re.compile(r"[A-Z][A-Z]{2,}(?!\S)")


def read_records(text: str, run_id: str) -> tuple[str, list[Record]]:
    """The solver's release and one record per case, if the file is whole and from this run."""
    opening = re.match(rf"\s*RUN {run_id} +(\d+\.\d+)", text)
    if not opening:
        raise SolverError("the result file does not carry this run's id, so it is stale or foreign")
    ending = f"END {run_id}"
    if (end := text.rfind(ending)) < 0 or text[end:].rstrip() != ending:
        raise SolverError("the result file is cut off: it lacks its end marker")
    texts: list[dict[str, list[slice]]] = []
    is_open, prefix = False, ""
    for tag, numbers in _tagged(text, opening.end(), end):
        # A deck that calls our macro writes under DECK before its CASE begins.
        if tag == "DECK" or (tag == "CASE" and not is_open):
            texts.append({})
        if not texts:
            raise SolverError(f"the result file has {tag} out of place")
        if tag in ("DECK", "CASE", "SOLVE", "MODEL"):
            is_open, prefix = tag == "DECK" or (is_open and tag != "CASE"), ""
        texts[-1].setdefault(prefix + tag, []).append(numbers)
        if tag == "MODEL" and (count := len(texts[-1][tag])) > 1:
            prefix = f"{count}:"
    records = [
        {tag: _numbers(tag, " ".join(text[part] for part in parts)) for tag, parts in case.items()}
        for case in texts
    ]
    return str(float(opening[1])), records


def _tagged(text: str, start: int, end: int) -> Iterator[tuple[str, slice]]:
    """Each word of three or more capitals, and where its numbers are. The text can be huge."""
    tag = None
    for found in _TAG.finditer(text, start, end):
        if text[found.start() - 1].isspace():
            if tag:
                yield tag, slice(start, found.start())
            tag, start = found[0], found.end()
    if tag:
        yield tag, slice(start, end)


def models_of(record: Record) -> dict[int, Record]:
    """By the number of its SOLVE, each model that a run of a user's deck read back.

    The first has its own tags, and later ones have their count before each tag, as in 2:NODES.
    """
    models: list[Record] = [{} for _ in record["MODEL"][::2]] if "MODEL" in record else []
    for key, values in record.items() if models else ():
        count, _, tag = key.rpartition(":")
        models[int(count or 1) - 1][tag] = values
    numbers = np.rint(record.get("MODEL", np.zeros(0))[::2]).astype(int).tolist()
    return dict(zip(numbers, models, strict=True))


def to_responses(cases: Sequence[Case | DeckCase], records: Sequence[Record]) -> list[Any]:
    """What each Case asks for, and the checked record itself for each DeckCase."""
    if len(records) != len(cases):
        raise SolverError(f"the result file holds {len(records)} cases instead of {len(cases)}")
    return [
        _response(case, record) if isinstance(case, Case) else _converged(record)
        for case, record in zip(cases, records, strict=True)
    ]


def still_carries(case: Case, record: Record) -> bool:
    """Whether a bar that the case removes has a force, as it would if MAPDL ignored the removal."""
    if not case.analysis:
        forces = _elastic(case, record).ends[:, 0, 0]
        left = np.abs(forces[list(case.removed)]).max(initial=0)
    else:
        trace = _trace(case, record)
        forces, gone = trace.forces, _broken(case, trace)
        if isinstance(case.analysis, Ramp):
            # Far along a plastic mechanism, even a trace of stiffness takes up a force.
            gone &= trace.steps[:, None] <= len(case.analysis.plan)
        left = np.abs(forces[gone]).max(initial=0)
    loads = np.abs(case.loads[:, :3]).max() * (not case.analysis)
    moments = np.abs(case.loads[:, 3:]).max() / case.model.size
    return bool(left > _LEFT_IN_BAR * max(np.abs(forces).max(initial=0), loads, moments))


def _converged(record: Record) -> Record:
    substeps = [*_values(record, "SET", 1), *record.get("MODEL", np.zeros(0))[1::2]]
    if UNCONVERGED_SUBSTEP in substeps or "VALUES" not in record:
        raise SolverError("the deck's own analysis did not converge, which is no sign of failure")
    return record


def _numbers(tag: str, text: str) -> Floats:
    try:
        values = np.array(text.split(), dtype=float)
    except ValueError as error:
        raise SolverError(f"the result file is unreadable under {tag}: {error!s:.100}") from None
    if not np.isfinite(values).all():
        raise SolverError(f"the result file holds a value that is not finite under {tag}")
    return values


def _values(record: Record, tag: str, *shape: int) -> Floats:
    values, count = record.get(tag, np.zeros(0)), math.prod(shape)
    if len(values) != count:
        raise SolverError(
            f"the result file holds {len(values)} values under {tag} instead of {count}"
        )
    return values.reshape(shape)


def _response(case: Case, record: Record) -> Response | Trace | Path | float:
    """What MAPDL reports for a dead element is not documented, so such forces are set here."""
    if isinstance(case.analysis, Buckling):
        return _values(record, "FACTOR", 1).item()
    if isinstance(case.analysis, Pushover):
        return _path(case.analysis, record)
    if case.analysis:
        trace = _trace(case, record)
        trace.forces[_broken(case, trace)] = 0
        return trace
    response = _elastic(case, record)
    response.ends[list(case.removed)] = 0
    for site in case.hinges:
        response.ends[site // 2, site % 2, 5] = 0
    return response


def _elastic(case: Case, record: Record) -> Response:
    model, count = case.model, len(case.model.mesh.member_ids)
    nodes = len(model.mesh.node_ids) if case.displacements else 0
    if case.is_elementary:
        substep = _values(record, "SET", 2)[0]
        ends, moves = _elementary_ends(model, record), np.zeros((nodes, 6))
        moves[:, [0, 1, 2, 5]] = _values(record, "MOVE", nodes, 4)
    else:
        substep, moves = _values(record, "STEP", 1)[0], _values(record, "MOVE", nodes, 6)
        if model.host:
            ends = _hosted_ends(model, model.host, record)
        else:
            ends = _values(record, "ENDS", count, 2, 6).copy()
            ends[model.mesh.bars, :, 1:] = 0
            ends[model.mesh.bars, 1] = ends[model.mesh.bars, 0]
    if substep == UNCONVERGED_SUBSTEP:
        raise SolverError("an elastic analysis did not converge")
    return Response(ends, moves)


def _elementary_ends(model: Model, record: Record) -> Floats:
    count = len(model.mesh.member_ids)
    table = _values(record, "FORCE", count, 3 if model.mesh.kind == "frame" else 1)
    ends = np.zeros((count, 2, 6))
    ends[:, :, 0] = table[:, :1]
    if model.mesh.kind == "truss":
        return ends
    ends[:, :, 5] = table[:, 1:]
    return _with_shears(model, ends)


def _hosted_ends(model: Model, host: Host, record: Record) -> Floats:
    table = _values(record, "ENDS", len(np.unique(host.elements)), 6)
    return _with_shears(model, member_forces(host, table))


def _with_shears(model: Model, ends: Floats) -> Floats:
    """The shears that go with the end moments: dMy/dx = Vz and dMz/dx = -Vy."""
    slopes = (ends[:, 1, 4:] - ends[:, 0, 4:]) / model.lengths[:, None]
    ends[:, :, 1], ends[:, :, 2] = -slopes[:, 1:], slopes[:, :1]
    return ends


def _trace(case: Case, record: Record) -> Trace:
    mesh, analysis = case.model.mesh, case.analysis
    assert isinstance(analysis, Ramp | Arc | Cascade)
    count = len(record.get("SET", ())) // 2
    substeps, steps = _values(record, "SET", count, 2).T
    frame = mesh.kind == "frame"
    table = _values(record, "FORCE", count, len(mesh.member_ids), 3 if frame else 1)
    forces = table[..., int(frame) :].reshape(count, mesh.site_count).copy()
    moves = _values(record, "MOVE", count, len(mesh.node_ids) if case.displacements else 0, 4)
    good = substeps != UNCONVERGED_SUBSTEP
    if isinstance(analysis, Cascade):
        good = np.logical_and.accumulate(good)
        steps, factors = _breaks(analysis, record, forces), np.ones(count)
        if not np.isin(steps[good], np.arange(mesh.site_count)).all():
            raise SolverError("the result file names a bar under BREAK that does not exist")
    else:
        planned = np.r_[0, record.get("LOADS", np.zeros(0))]
        if len(planned) < 2:
            raise SolverError("the result file holds no load factors under LOADS")
        forces += np.minimum(steps, 1)[:, None] * force_offsets(analysis.behaviour)
        if isinstance(analysis, Ramp):
            factors = np.interp(steps, np.arange(len(planned)), planned)
            if steps.max(initial=0) > len(planned) - 1 + 1e-6:
                raise SolverError("the result file holds a set that an earlier analysis left")
        else:
            factors = steps * planned[1]
    return Trace(forces[good], moves[good, :, :3], steps[good], factors[good], bool(good.all()))


def _path(pushover: Pushover, record: Record) -> Path:
    if "PATH" not in record:
        raise SolverError("the result file holds no PATH of the second-order analysis")
    count, mesh = len(record.get("STATE", ())) // 2, pushover.mesh
    substeps, gauge = _values(record, "STATE", count, 2).T
    moves = _values(record, "MOVE", count, len(mesh.coordinates), 3)
    forces = _values(record, "FORCE", count, len(mesh.members), 3).copy()
    links = np.array([section.subtype == "LINK" for section in mesh.sections])
    forces[:, links[mesh.members], 1:] = 0
    good = np.logical_and.accumulate(substeps != UNCONVERGED_SUBSTEP)
    loads = gauge / pushover.gauge
    return Path(loads[good], moves[good], forces[good], bool(count and good.all()))


def _breaks(cascade: Cascade, record: Record, forces: Floats) -> Floats:
    """The bar that breaks after each stage. Without EKILL, the deck solves the first alone."""
    if "BREAK" in record or len(forces) != 1:
        return _values(record, "BREAK", len(forces)) - 1
    tension, compression = cascade.behaviour.capacities
    return np.array([np.maximum(forces / tension, -forces / compression).argmax()], dtype=float)


def _broken(case: Case, trace: Trace) -> Bools:
    """By set and site: whether the bar had been removed."""
    broken = np.zeros(trace.forces.shape, dtype=bool)
    if isinstance(case.analysis, Cascade):
        for stage, site in enumerate(trace.steps.tolist()):
            broken[stage + 1 :, int(site)] = True
    elif isinstance(case.analysis, Ramp):
        for step, (_, bar) in enumerate(case.analysis.plan):
            if bar is not None:
                broken[trace.steps > step, bar] = True
    return broken
