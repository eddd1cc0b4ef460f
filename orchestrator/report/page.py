"""report.html: one file with no outside reference, so that it opens offline and prints."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from orchestrator.estimates import Mode
from orchestrator.probability.normal import probability, reliability_index
from orchestrator.report import formats
from orchestrator.report.charts import HEIGHT, WIDTH, charts
from orchestrator.report.formats import by_dominance
from orchestrator.report.scene import result_scene, structure_scene
from orchestrator.report.verdict import verdict
from orchestrator.results import Drawing, Result

MODES_IN_TREE = 40
INPUTS_LISTED = 40
"""Of each kind: about a printed page."""
ROOM_FOR_SEQUENCE = 70
"""Characters. Picking a mode lists all of its steps."""


@dataclass
class Twig:
    """A node of the failure tree: the modes that begin with the same sites."""

    sites: list[int] = field(default_factory=list)
    """Those from the last fork to this one."""
    share: float = 0.0
    mode: int | None = None
    children: dict[int, "Twig"] = field(default_factory=dict)


def report_page(result: Result) -> str:
    modes = by_dominance(result.modes)
    data = result_scene(result, modes)
    groups = defaultdict(list)
    for mode in result.modes:
        if mode.pnet_group:
            groups[mode.pnet_group].append(mode)
    return _template("report.html.j2").render(
        title=result.title or "Untitled study",
        result=result,
        modes=modes,
        data=data,
        tree=_tree(modes[:MODES_IN_TREE]),
        groups=sorted(groups.items()),
        estimates=list(_estimates(result)),
        charts=list(charts(result)),
        verdict=verdict(result),
        governing=formats.governing_case(result),
        cases=formats.leading_cases(result),
    )


def check_page(title: str, drawing: Drawing | None, lines: Sequence[str]) -> str:
    data = structure_scene(drawing)
    return _template("check.html.j2").render(
        title=title or "Untitled study", lines=lines, data=data
    )


def notebook_table(result: Result) -> str:
    return _template("notebook.html.j2").render(result=result, modes=by_dominance(result.modes))


def _tree(modes: Sequence[Mode]) -> Twig:
    root = Twig()
    for number, mode in enumerate(modes):
        twig = root
        for site in mode.sequence:
            twig = twig.children.setdefault(site, Twig([site]))
            twig.share += mode.share or 0
        twig.mode = number
    unjoined = list(root.children.values())
    while unjoined:
        twig = unjoined.pop()
        while twig.mode is None and len(twig.children) == 1:
            (only,) = twig.children.values()
            twig.sites += only.sites
            twig.mode, twig.children = only.mode, only.children
        unjoined += twig.children.values()
    return root


def _estimates(result: Result) -> Iterator[tuple[str, list[float], list[float | None]]]:
    """Each estimate or range by name, as probabilities and as indices."""
    system, details = result.system, result.details
    opinion = result.second_opinion
    # Files from before the intervals had a meaning hold these bounds without their error.
    error = "with" if system.pf_bounds_meaning else "without"
    rows: dict[str, Any] = {
        f"Result of {result.method}": [system.pf],
        formats.interval_name(result): system.pf_bounds,
        "Ditlevsen bounds, with sampling error": details.get("ditlevsen_bounds"),
        f"Simple bounds, {error} sampling error": details.get("simple_bounds"),
        f"Check by {opinion and opinion.method}": opinion and [opinion.system.pf],
        "PNET": [None if system.pnet_beta is None else probability(system.pnet_beta)],
        "Independent estimate": [details.get("independent_pf")],
        "Likeliest mode alone": [max((mode.pf or 0 for mode in result.modes), default=None)],
    }
    for name, values in rows.items():
        if values and None not in values:
            yield name, list(values), [reliability_index(pf) for pf in reversed(values)]


@cache
def _template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("assets")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "index": formats.index,
        "chance": formats.chance,
        "share": formats.share,
        "sequence": lambda sites, room=ROOM_FOR_SEQUENCE: formats.sequence(sites, " → ", room),
        "first_failure": formats.first_failure,
        "solver": formats.solver_name,
        "leading_variables": formats.leading_variables,
        "work": formats.work,
        "on_mapdl": formats.on_mapdl,
    }
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.globals |= {"WIDTH": WIDTH, "HEIGHT": HEIGHT, "INPUTS_LISTED": INPUTS_LISTED}
    return environment.get_template(name)
