"""Numbers and names as the terminal and the report both show them."""

from collections.abc import Sequence

from orchestrator.estimates import DesignPoint, LoadCaseResult, Mode
from orchestrator.progress import duration
from orchestrator.report.words import describe
from orchestrator.results import Cost, Result, Solution, SolverInfo
from orchestrator.study.messages import number_ranges

CASES_SHOWN = 25


def index(beta: float | None) -> str:
    return "n/a" if beta is None else f"{beta:.3f}"


def chance(pf: float | None) -> str:
    return "n/a" if pf is None else f"{pf:.3e}"


def share(part: float | None) -> str:
    return "" if part is None else "<0.1%" if 0 < part < 5e-4 else f"{part:.1%}"


def sequence(sites: Sequence[int], arrow: str = " > ", room: int | None = None) -> str:
    """With as many of the first sites as fit in `room` characters, and a count of the rest."""
    text, shown = arrow.join(map(str, sites)), len(sites)
    while room and len(text) > room and shown > 1:
        shown = min(shown - 1, room // len(arrow))
        text = arrow.join([*map(str, sites[:shown]), f"({len(sites) - shown} more)"])
    return text


def first_failure(site: int | None, result: Result) -> str:
    """A weakest member's site in words."""
    return describe([site], result.structure) if site and result.structure else ""


def leading_variables(point: DesignPoint, count: int) -> list[str]:
    """Those that matter most at the point, in the study's order."""
    leading = set(sorted(point.values, key=lambda name: -abs(point.alphas.get(name, 0)))[:count])
    return [name for name in point.values if name in leading]


def by_dominance(modes: Sequence[Mode]) -> list[Mode]:
    return sorted(modes, key=lambda mode: -(mode.share or 0))


def solver_name(solver: SolverInfo) -> str:
    if solver.backend is None:
        return "none was needed"
    caveat = ", a stand-in and not ANSYS" if solver.stand_in else ""
    return f"{solver.version} ({solver.backend} backend){caveat}"


def work(cost: Cost) -> str:
    def counted(count: int, noun: str, plural: str = "s") -> str:
        return f"{count} {noun}{plural * (count != 1)}"

    parts = [counted(cost.evaluations, "evaluation"), counted(cost.launches, "launch", "es")]
    parts += [counted(cost.clears, "clear")] if cost.clears else []
    parts += [counted(cost.solves, "solve"), *[f"{cost.cached} from the store"] * bool(cost.cached)]
    return f"{', '.join(parts)}, {cost.seconds:.1f} s"


def on_mapdl(result: Result) -> str | None:
    """Only for a run on the stand-in: one on MAPDL has measured its time."""
    if not (result.solver.stand_in and (seconds := result.cost.mapdl_seconds)):
        return None
    return f"roughly {duration(seconds)}, an estimate that has not been timed on ANSYS"


def interval_name(result: Result) -> str:
    """Files from before `pf_bounds_meaning` tell it only by their method."""
    if meaning := result.system.pf_bounds_meaning:
        return meaning
    if result.method == "unzip":
        return "Ditlevsen bounds, without their sampling error"
    return "95% confidence interval" if "confidence" in result.details else "Surrogate's bounds"


def governing_case(found: Result | Solution) -> str | None:
    cases = found.load_cases or ()
    if not (first := next((c for c in cases if c.solve == found.governing_case), None)):
        return None
    line = f"Governing load case: SOLVE {first.solve} ({first.place}), one of {len(cases)}"
    if first.share is not None and sum(case.can_govern for case in cases) > 1:
        line += f", with {first.share:.0%} of the listed modes"
    covered = [case.solve for case in cases if not case.can_govern]
    return f"{line}." + f" SOLVE {number_ranges(covered)} cannot govern." * bool(covered)


def leading_cases(result: Result) -> list[LoadCaseResult]:
    """Those that can govern, the likeliest first, if there is a choice."""
    cases = [case for case in result.load_cases or () if case.can_govern]
    cases.sort(key=lambda case: (-(case.share or 0), case.limit_load_factor or 0))
    return cases[:CASES_SHOWN] if len(cases) > 1 else []
