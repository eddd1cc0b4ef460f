"""What is run. A new benchmark is a row, and a new table is a key of TABLES."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

DEFAULT = "default"
"""In place of a method: the one that the product chooses."""


@dataclass(frozen=True)
class Published:
    """A paper's own figures for the same method and study."""

    source: str
    beta: float
    evaluations: int | None = None


@dataclass(frozen=True)
class Targets:
    """The most that a run may cost, and by which its beta may err. It must also converge."""

    seconds: float | None = None
    launches: int | None = None
    solves: int | None = None
    megabytes: float | None = None
    error: float = 0.03


@dataclass(frozen=True)
class Row:
    study: str
    method: str = DEFAULT
    settings: Mapping[str, bool | float | str] = field(default_factory=dict)
    """Keys to add to the study's [analysis]."""
    flags: tuple[str, ...] = ()
    published: Published | None = None
    reference: str | None = None
    """The key in reference.json, if it is not the study's name."""
    targets: Targets | None = None


_BATCH = ("--backend", "batch", "--executable", "fake-mapdl")

TABLES: dict[str, list[Row]] = {
    "collapse": [
        Row("sixbar", "unzip"),
        Row("sixbar", "influence"),
        Row("sixbar_deck", "unzip", reference="sixbar"),
        Row("sixbar_deck", "influence", reference="sixbar"),
        Row("bridge25", "unzip", published=Published("Chen", 2.584)),
        Row("bridge25", "influence"),
        Row("bridge25_brittle", "unzip"),
        Row("bridge25_brittle", "influence"),
        Row("tower25", "unzip", targets=Targets(solves=500)),
        Row("tower25", "unzip", {"collapse_model": "solver"}),
        Row("tower25", "influence"),
        Row("portal", "unzip"),
        Row("portal", "influence"),
        Row("twobay", "unzip"),
        Row("twobay", "influence"),
        Row("girder101", "unzip"),
        Row("girder101", "influence"),
        Row("girder1001", "influence"),
    ],
    "frames": [
        Row("steel_frame", "unzip"),
        Row("steel_frame", "influence"),
        *(Row(study, targets=Targets(seconds=20)) for study in ("building", "jacket")),
        *(
            Row(f"{study}_deck", "influence", flags=_BATCH, reference=study)
            for study in ("building", "jacket")
        ),
    ],
    "instability": [
        Row("mast", "influence"),
        Row("steel_frame_second_order", "corrected"),
    ],
    "limit-states": [
        Row("cantilever", "imprsm", published=Published("Başağa", 2.345, 28)),
        Row("cubic", "imprsm", published=Published("Başağa", 2.483, 32)),
        Row("oscillator", "imprsm", published=Published("Başağa", 1.843, 60)),
        Row("frame6", "imprsm", published=Published("Başağa", 2.573, 92)),
        Row("truss23", "imprsm", published=Published("Başağa", 2.466, 92)),
        *(Row("truss23", method) for method in ("form", "sorm", "rsm", "importance", "active")),
        Row("frame6", "active"),
        *(
            Row(study, method)
            for study in ("parabola", "exponential")
            for method in ("form", "rsm")
        ),
        Row("parallel4", "robust"),
    ],
    "searches": [
        Row("sixbar", "mrs", published=Published("Jiang", 3.04, 120)),
        Row("bridge25", "mrs", published=Published("Jiang", 2.51, 183)),
        Row(
            "sixbar",
            "hdm",
            {"collapse_model": "solver"},
            published=Published("Esposito", 3.019, 2983),
        ),
        Row("parallel4", "hdm", published=Published("Esposito", 2.92)),
        Row("sixbar", "selective", published=Published("Kim", 2.978)),
        Row("bridge25", "selective", published=Published("Kim", 2.548)),
        Row("bridge97", "selective", targets=Targets(launches=3, solves=400)),
    ],
}


def select(rows: Sequence[Row], words: set[str]) -> list[Row]:
    """The rows with one of the named methods, if any is named, and one of the named studies."""
    methods = words & {row.method for table in TABLES.values() for row in table}
    studies = words - methods
    return [
        row
        for row in rows
        if (not methods or row.method in methods) and (not studies or row.study in studies)
    ]
