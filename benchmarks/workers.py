"""What a second worker gains on a study whose time goes into the solver."""

import numpy as np

from benchmarks.command import run_row
from benchmarks.markdown import table
from benchmarks.methods import mapdl_estimate
from benchmarks.page import Section
from benchmarks.rows import Row

STUDY = "twobay"
WORKERS = (1, 2)
ROUNDS = 3
SETTINGS: dict[str, bool | float | str] = {
    "collapse_model": "solver",
    "max_evaluations": 1500,
    "target_cov": 0.9,
}


def section() -> Section:
    # Taking turns keeps a drift in the machine's speed from passing for a speed-up.
    rounds = [
        [run_row(Row(STUDY, "mc", SETTINGS, ("--workers", str(n)))) for n in WORKERS]
        for _ in range(ROUNDS)
    ]
    seconds = np.array([[outcome.timing.seconds for outcome in turn] for turn in rounds]).T
    rows = [
        {
            "Workers": str(workers),
            "pf": f"{outcome.result['system']['pf']:.4e}",
            "Launches": str(outcome.result["cost"]["launches"]),
            "Seconds": f"{np.median(times):.1f}",
            **mapdl_estimate(outcome.result),
            "Speed-up": f"{np.median(seconds[0] / times):.2f}",
            "By round": ", ".join(f"{ratio:.2f}" for ratio in seconds[0] / times),
        }
        for workers, outcome, times in zip(WORKERS, rounds[0], seconds, strict=True)
    ]
    note = (
        f"`mc` on {STUDY}, with {SETTINGS['max_evaluations']:,} limit loads from the stand-in.\n"
        f"Seconds and speed-up are medians of {ROUNDS} rounds. MAPDL's are summed over the workers."
    )
    return Section("Two workers", f"{note}\n\n{table(rows)}")
