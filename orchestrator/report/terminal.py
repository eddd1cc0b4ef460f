"""The summary that a run prints. Plain ASCII, since Windows consoles garble the rest."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate

from rich.console import Group, RenderableType
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from orchestrator.estimates import Mode
from orchestrator.report.formats import (
    by_dominance,
    chance,
    first_failure,
    governing_case,
    index,
    interval_name,
    leading_variables,
    on_mapdl,
    sequence,
    share,
    solver_name,
    work,
)
from orchestrator.report.verdict import verdict
from orchestrator.results import Result, Solution

MEMBERS_SHOWN = 5
MODES_SHOWN = 12
FEWEST_MODES_SHOWN = 3
ROOM_FOR_WORDS = 1200
"""Characters of description after which no further mode is shown: about a screenful."""
ROOM_FOR_SEQUENCE = 40
"""With the figures beside it, this fills 80 columns."""


def summary(result: Result) -> Group:
    parts: list[RenderableType] = [
        Text(result.title or "Untitled study", style="bold"),
        Text(f"Method: {result.method}, seed {result.seed}"),
    ]
    if result.method_reason:
        parts.append(Text(f"Why this method: {result.method_reason}"))
    parts.append(Text(f"Solver: {solver_name(result.solver)}"))
    if result.members:
        rows = [
            (m.id, m.site, index(m.beta), first_failure(m.site, result))
            for m in result.members[:MEMBERS_SHOWN]
        ]
        parts += _table("Weakest members (first failure)", ("Member", "Site", "beta", ""), rows)
    if result.modes:
        parts += _modes(by_dominance(result.modes))
    if result.design_points:
        points = [
            (
                p.limit_state,
                index(p.beta),
                ", ".join(f"{k} = {p.values[k]:.5g}" for k in leading_variables(p, 8)),
            )
            for p in result.design_points[:MODES_SHOWN]
        ]
        parts += _table("Design points", ("Limit state", "beta", "Variables"), points)
    parts += [Text(), *_system(result), Text(f"Cost: {work(result.cost)}")]
    if estimate := on_mapdl(result):
        parts.append(Text(f"On MAPDL: {estimate}"))
    parts += [Text(f"Warning: {warning}", style="yellow") for warning in result.warnings]
    return Group(*parts)


def solution_summary(solution: Solution) -> Group:
    lines = [f"Solver: {solver_name(solution.solver)}"]
    if solution.analysis:
        lines.append(f"Analysis: {solution.analysis}")
    if solution.limit_load_factor is not None:
        caveat = "" if solution.converged else "  NOT CONVERGED"
        lines.append(f"Limit load factor at the means: {solution.limit_load_factor:.5g}{caveat}")
        lines.append(f"Failure sequence: {sequence(solution.sequence) or 'none'}")
    elif not solution.converged:
        lines.append("NOT CONVERGED")
    lines += filter(None, [governing_case(solution)])
    if solution.description:
        lines.append(f"In words: {solution.description}")
    lines += [f"Limit state {name}: {g:.6g}" for name, g in solution.limit_states.items()]
    lines += [f"Warning: {warning}" for warning in solution.warnings]
    return Group(Text(solution.title or "Untitled study", style="bold"), *map(Text, lines))


def _modes(modes: Sequence[Mode]) -> Iterator[RenderableType]:
    """Laid out without a table, whose cells could not give a description the whole width."""
    lengths = accumulate(len(mode.description or "") for mode in modes[:MODES_SHOWN])
    shown = modes[: max(sum(length <= ROOM_FOR_WORDS for length in lengths), FEWEST_MODES_SHOWN)]
    names = [sequence(mode.sequence, room=ROOM_FOR_SEQUENCE) for mode in shown]
    width = max(map(len, [*names, "Sequence"]))

    def row(name: str, beta: str, pf: str, part: str) -> str:
        return f" {name:{width}}  {beta:>6}  {pf:>9}  {part:>17}"

    yield Text(f"\nDominant failure sequences ({len(shown)} of {len(modes)})", style="bold")
    yield Text(row("Sequence", "beta", "pf", "Share of failures"), style="bold")
    for name, mode in zip(names, shown, strict=True):
        yield Text(row(name, index(mode.beta), chance(mode.pf), share(mode.share)))
        if mode.description:
            yield Padding.indent(Text(mode.description), 5)


def _system(result: Result) -> Iterator[Text]:
    system = result.system
    below, above = ("<=", ">=") if result.details.get("lower_bound") else ("=", "=")
    line = f"System: beta {below} {index(system.beta)}, pf {above} {chance(system.pf)}"
    if system.cov is not None:
        line += f" (sampling c.o.v. {system.cov:.1%})"
    yield Text(line if result.converged else f"{line}  NOT CONVERGED", style="bold")
    if system.pf_bounds:
        lower, upper = map(chance, system.pf_bounds)
        yield Text(f"{interval_name(result)}: pf from {lower} to {upper}")
    if opinion := result.second_opinion:
        caveat = "" if opinion.converged else " (not converged)"
        yield Text(f"Check by {opinion.method}: beta = {index(opinion.system.beta)}{caveat}")
    if judgement := verdict(result):
        yield Text(judgement, style="bold")
    if governing := governing_case(result):
        yield Text(governing)
    if system.pnet_beta is not None:
        yield Text(f"PNET: beta = {index(system.pnet_beta)}")
    if system.coverage is not None:
        yield Text(f"Coverage: the listed modes explain {system.coverage:.1%} of all failures")
    if result.importance:
        shares = list(result.importance.items())[:MEMBERS_SHOWN]
        yield Text("Importance: " + ", ".join(f"{name} {part:.0%}" for name, part in shares))


def _table(
    title: str, headings: Sequence[str], rows: Iterable[Sequence[object]]
) -> list[RenderableType]:
    """A column without a heading holds words."""
    table = Table(box=None)
    for position, heading in enumerate(headings):
        table.add_column(heading, justify="right" if position and heading else "left")
    for row in rows:
        table.add_row(*(Text("" if cell is None else str(cell)) for cell in row))
    return [Text(f"\n{title}", style="bold"), table]
