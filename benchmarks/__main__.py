"""The command line: chooses sections and rows, prints them and updates the docs."""

import argparse
import os
from collections.abc import Callable
from functools import partial

# As in the product's own command. It must be set before NumPy loads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from benchmarks import (
    intervals,
    limit_loads,
    methods,
    peer,
    peer_jacket,
    plain_checks,
    published,
    scale,
    second_order,
    standin,
    workers,
)
from benchmarks.page import PAGE, Section, update_page
from benchmarks.rows import TABLES, select

MEASUREMENTS: dict[str, Callable[[], Section]] = {
    "scale": scale.section,
    "large-frame": plain_checks.frame_section,
    "large-residual": plain_checks.residual_section,
    "peer": peer.section,
    "peer-jacket": peer_jacket.section,
    "intervals": intervals.section,
    "published": published.section,
    "limit-loads": limit_loads.section,
    "second-order": second_order.section,
    "stand-in": standin.section,
    "workers": workers.section,
}


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    names = [*TABLES, *MEASUREMENTS]
    parser.add_argument(
        "filters",
        nargs="*",
        help=f"sections ({', '.join(names)}), or the methods and studies whose rows to run",
    )
    parser.add_argument("--update-docs", action="store_true", help="rewrite docs/validation.md")
    options = parser.parse_args()

    words = {word for word in options.filters if word not in names}
    if words and options.update_docs:
        parser.error("--update-docs rewrites whole sections; name sections only")
    named = [name for name in names if name in options.filters]
    sections: dict[str, Callable[[], Section]] = {}
    for name in named or (list(TABLES) if words else names):
        if name in MEASUREMENTS:
            sections[name] = MEASUREMENTS[name]
        elif rows := select(TABLES[name], words):
            sections[name] = partial(methods.section, name, rows)
    if words and not sections.keys() & TABLES.keys():
        parser.error(f"no row matches {' '.join(sorted(words))}; see benchmarks/rows.py")

    failed = False
    for name, measure in sections.items():
        section = measure()
        print(section.markdown(name), end="\n\n", flush=True)
        failed |= section.failed
        if options.update_docs and section.measured:
            update_page(PAGE, name, section.markdown(name))
    return int(failed)


if __name__ == "__main__":
    raise SystemExit(main())
