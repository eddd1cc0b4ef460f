"""A structure of mean stiffness in which some facets hold given forces.

`amplitudes` and `held` forces have a row for each analysis.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from orchestrator.arrays import Floats, Ints
from orchestrator.models.plastic.facets import Facets
from orchestrator.models.structure.framework import Framework
from orchestrator.models.superposed.influences import Influences
from orchestrator.models.superposed.steps import TOLERANCE, Step

# The solver's forces have seven digits, and removal.inp.j2 leaves a dead bar this much stiffness.
ROUNDING, DEAD_STIFFNESS = 1e-7, 1e-9


class RemovalErrors(NamedTuple):
    """About what share of the forces is wrong when some bars are removed, by either route."""

    superposed: float
    solved: float

    @classmethod
    def of(cls, reliefs: Floats, columns: Sequence[int] | Ints, stiffness: Floats) -> Self:
        """By bar: the basic forces that a unit gap takes away, the place of its own, its stiffness.

        Where a bar is far stiffer than the rest, the nodal forces that open its gap dwarf their
        effect, which is then lost in their rounding. Near a mechanism, a gap opens so widely that
        even a dead bar resists it.
        """
        try:
            gaps = np.linalg.inv(reliefs[:, columns])
        except np.linalg.LinAlgError:
            return cls(np.inf, 1.0)
        applied, effects = (np.abs(f).max(axis=1) for f in (gaps * stiffness, gaps @ reliefs))
        return cls(ROUNDING * (applied / effects).max(), DEAD_STIFFNESS * applied.max())

    @property
    def needs_solver(self) -> bool:
        return not self.superposed <= max(TOLERANCE, self.solved)

    @property
    def can_be_checked(self) -> bool:
        """Whether it is superposed, and the solver is accurate enough to confirm that."""
        return bool(max(self) <= TOLERANCE)


def damaged_forces(
    data: Influences, facets: Facets, amplitudes: Floats, failed: Ints, held: Floats
) -> Floats:
    """The basic forces, by superposition."""
    data.fetch(facets.members(failed).tolist())
    deformations = _deformations(data, amplitudes, failed, held)
    return np.asarray(amplitudes @ data.elastic - deformations @ data.reliefs(failed))


def damaged_steps(
    data: Influences, facets: Facets, amplitudes: Floats, failed: Ints, held: Floats
) -> list[Step]:
    """The same for the solver: bars are killed, and hinges take their plastic deformations."""
    framework = data.framework
    restrained = data.restrained(amplitudes)
    if (hinges := ~framework.model.mesh.bars[facets.members(failed)]).any():
        data.fetch(facets.members(failed).tolist())
        deformations = _deformations(data, amplitudes, failed, held) * hinges
        restrained -= deformations @ (facets.matrix(failed) @ framework.stiffness)
    return with_bars_killed(framework, facets, amplitudes, restrained, failed, held)


def with_bars_killed(
    framework: Framework,
    facets: Facets,
    amplitudes: Floats,
    restrained: Floats,
    failed: Ints,
    held: Floats,
) -> list[Step]:
    """Each failed bar is removed, and the force that it holds acts on its nodes instead."""
    members = facets.members(failed)
    bars = framework.model.mesh.bars[members]
    own = held[:, bars] - amplitudes @ facets.span_terms(framework, failed[bars])
    restrained[:, framework.columns[members[bars], 0]] = own
    removed = tuple(sorted(set(members[bars].tolist())))
    return [Step(framework, *row, removed) for row in zip(amplitudes, restrained, strict=True)]


def largest_strain(
    data: Influences, facets: Facets, amplitudes: Floats, failed: Ints, held: Floats
) -> float:
    """The most that any failed bar deforms, as the force that this would take if it were whole."""
    members, framework = facets.members(failed), data.framework
    bars = framework.model.mesh.bars[members]
    if not bars.any():
        return 0.0
    stiffness = framework.stiffness.diagonal()[framework.columns[members[bars], 0]]
    return float(np.abs(_deformations(data, amplitudes, failed, held)[:, bars] * stiffness).max())


def _deformations(data: Influences, amplitudes: Floats, failed: Ints, held: Floats) -> Floats:
    excess = amplitudes @ data.on_facets(failed) - held
    return np.asarray(np.linalg.lstsq(data.coupling(failed), excess.T, rcond=1e-12)[0].T)
