"""How many programmes the search for mechanisms spends. The estimate is unbiased either way."""

from dataclasses import dataclass

from orchestrator.models.interfaces import SuperposedStructure

MANY_FORCES = 300
"""Basic forces: one in a bar, and up to six in a beam."""


@dataclass(frozen=True)
class Effort:
    directions: int
    """Random directions in which loads are made extreme, for each load variable."""
    radii: tuple[float, ...]
    """How extreme, in standard deviations."""
    followed: int
    """The most design points to analyse in one pass."""
    groups: int
    """The capacities are weakened in so many groups at first."""
    pilot_rounds: int
    pilot_lines: int
    least_lines: float
    """Over the target c.o.v. What only one line in so many would find is then of that order."""
    price: float
    """The cost of a programme, in samples."""


THOROUGH = Effort(16, (4, 9), 300, 2000, 5, 300, 2, 1000)
# In a large structure nearly every programme gives a new variant of a known mechanism.
FRUGAL = Effort(4, (4,), 20, 8, 4, 24, 1, 2000)


def is_large(model: SuperposedStructure) -> bool:
    return model.has_slow_programmes or model.size > MANY_FORCES


def effort_for(model: SuperposedStructure) -> Effort:
    return FRUGAL if is_large(model) else THOROUGH
