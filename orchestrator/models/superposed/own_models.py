"""Event-to-event analysis in which each sample has its own stiffness and geometry.

When members shed load, the limit load depends on how the others share it.
"""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from orchestrator.arrays import Bools, Floats, Ints
from orchestrator.errors import StudyError
from orchestrator.mapdl.solver import Solver
from orchestrator.models.plastic.facets import Facets
from orchestrator.models.structure.elastic import ElasticAnalysis
from orchestrator.models.structure.framework import Framework
from orchestrator.models.structure.structure import Structure
from orchestrator.models.superposed.influences import Influences
from orchestrator.models.superposed.reliefs import Reliefs
from orchestrator.models.superposed.steps import Step, loaded, solve_steps

# By this share of the largest force, those worked out here may differ from the solver's.
AGREEMENT = 0.01

Analyser = Callable[[Ints, Sequence[Step]], list[Floats]]
"""From load steps, and the sample that each belongs to, to their basic forces."""


def changes_forces(structure: Structure) -> bool:
    """Whether the variables change how members share a load. One modulus for all does not."""
    if not structure.model_columns:
        return False
    deck = structure.definition.deck
    if structure.random_geometry or structure.definition.springs or (deck and deck.springs.nnz):
        return True
    at_means = structure.at_means.stiffness.diagonal()
    for x in _probes(structure, 8, spread=2.0):
        ratios = structure.framework(x).stiffness.diagonal() / at_means
        if np.ptp(ratios) > 1e-6 * ratios.max():
            return True
    return False


def theory_misfit(
    structure: Structure, analysis: ElasticAnalysis, unit: float, solver: Solver
) -> float:
    """By what share of the largest force the analysis misses the solver's forces.

    At a point away from the means: under the loads, and with every member strained by about `unit`.
    """
    x = _probes(structure, 1, spread=1.0)
    framework, sizes = structure.framework(x[0]), structure.loads.typical
    strained = unit * np.sin(np.arange(1, framework.exists.sum() + 1) ** 2)
    steps = [loaded(framework, sizes), Step(framework, 0 * sizes, strained)]
    ours = _analyser(analysis, x, [framework])(np.zeros(2, dtype=int), steps)
    misfits = []
    for step, own, solved in zip(steps, ours, solve_steps(solver, steps), strict=True):
        size = max(np.abs(part).max() for part in (solved, step.restrained, step.loads))
        misfits.append(float(np.abs(own - solved).max() / max(size, 1e-300)))
    return max(misfits)


class OwnModels:
    """The elastic analyses of samples. The solver checks those made here, or makes them all."""

    def __init__(
        self, structure: Structure, facets: Facets, influences: Influences, solver: Solver
    ) -> None:
        self._structure, self._facets = structure, facets
        self._influences, self._solver = influences, solver

    def reliefs(
        self, x: Floats, amplitudes: Floats, permanent: Bools, by_solver: bool
    ) -> "OwnReliefs":
        frameworks = list(map(self._structure.framework, x))
        analyse = self._by_solver if by_solver else _analyser(self._checked, x, frameworks)
        stages = np.stack([amplitudes * permanent, amplitudes * ~permanent], axis=1)
        return OwnReliefs(self._influences, self._facets, frameworks, stages, permanent, analyse)

    def _by_solver(self, samples: Ints, steps: Sequence[Step]) -> list[Floats]:
        return [
            step.framework.statics.balanced(forces, step.amplitudes @ step.framework.loads)
            for step, forces in zip(steps, solve_steps(self._solver, steps), strict=True)
        ]

    @cached_property
    def _checked(self) -> ElasticAnalysis:
        analysis = ElasticAnalysis(self._structure)
        misfit = theory_misfit(self._structure, analysis, self._influences.unit, self._solver)
        if misfit > AGREEMENT:
            raise StudyError(
                "structure: has members with a residual and a random stiffness or geometry, "
                f"but beam theory misses the solver's forces in it by {misfit:.1%}. "
                'Set collapse_model = "solver" with mrs or subset, or fix those variables.'
            )
        return analysis


class OwnReliefs(Reliefs):
    """Each sample has its own. `stages` are its permanent amplitudes, and its growing ones."""

    def __init__(
        self,
        influences: Influences,
        facets: Facets,
        frameworks: Sequence[Framework],
        stages: Floats,
        permanent: Bools,
        analyse: Analyser,
    ) -> None:
        super().__init__(influences, facets, lambda members, usage: None)
        self._frameworks, self._analyse, self._permanent = frameworks, analyse, permanent
        self._rows = np.zeros((len(stages), 0), dtype=int)
        self._elastic = np.zeros((len(stages), 2, self.values.shape[1]))
        self._spans = np.zeros((len(stages), 2, len(facets.stations), 4))
        acting = np.nonzero(stages.any(axis=2))
        steps = [loaded(frameworks[k], stages[k, stage]) for k, stage in zip(*acting, strict=True)]
        if steps:
            self._elastic[acting] = analyse(acting[0], steps)
        self._has_spans = bool(facets.span_forces(influences.framework).any())
        for k, framework in enumerate(frameworks if self._has_spans else ()):
            self._spans[k] = np.tensordot(stages[k], facets.span_forces(framework), 1)

    def rows(self, samples: Ints, facets: Ints) -> Ints:
        return self._rows[samples, facets]

    def include(self, samples: Ints, facets: Ints, usage: Callable[[], Floats]) -> None:
        if (more := self.facets.count - self._rows.shape[1]) > 0:
            self._rows = np.pad(self._rows, ((0, 0), (0, more + len(self.facets.simple))))
        new = self._rows[samples, facets] == 0
        if not new.any():
            return
        samples, facets, unloaded = samples[new], facets[new], np.zeros(len(self._permanent))
        frameworks = [self._frameworks[k] for k in samples.tolist()]
        strains = self.facets.matrix(facets).toarray()
        held = np.array([f.stiffness @ row for f, row in zip(frameworks, strains, strict=True)])
        sizes = self.influences.unit / np.abs(held).max(axis=1, keepdims=True)
        steps = [Step(f, unloaded, row) for f, row in zip(frameworks, sizes * held, strict=True)]
        reliefs = np.array(self._analyse(samples, steps)) / sizes
        self._rows[samples, facets] = self._append(reliefs, (strains * held).sum(axis=1))

    def elastic(self, samples: Ints, amplitudes: Floats) -> Floats:
        return self._staged(self._elastic, samples, amplitudes)

    def span_terms(self, samples: Ints, amplitudes: Floats, facets: Ints) -> Floats | float:
        if not self._has_spans:
            return 0.0
        table, spans = self.facets.table, self._staged(self._spans, samples, amplitudes)
        there = spans[np.arange(len(samples))[:, None], table["station"][facets]]
        return np.asarray((there * table["normal"][facets]).sum(axis=2))

    def simple_span_terms(self, samples: Ints, amplitudes: Floats) -> Floats | float:
        return self.span_terms(samples, amplitudes, self.facets.simple[None])

    def resultants(self, samples: Ints, amplitudes: Floats, forces: Floats) -> Floats:
        spans = self._staged(self._spans, samples, amplitudes)[:, self.facets.interaction.stations]
        return super().resultants(samples, 0 * amplitudes, forces) + spans[..., [0, 2, 3]]

    def _staged(self, values: Floats, samples: Ints, amplitudes: Floats) -> Floats:
        """A sample's `amplitudes` are those of one of its stages, or none at all."""
        parts = amplitudes[:, self._permanent], amplitudes[:, ~self._permanent]
        acting = np.column_stack([part.any(axis=1) for part in parts])
        return np.asarray(np.einsum("st,st...->s...", acting, values[samples]))


def _analyser(analysis: ElasticAnalysis, x: Floats, frameworks: Sequence[Framework]) -> Analyser:
    models, works = list(map(analysis.at, x, frameworks)), analysis.motions.T

    def analyse(samples: Ints, steps: Sequence[Step]) -> list[Floats]:
        loads = works @ np.transpose([step.amplitudes @ step.framework.loads for step in steps])
        rows = zip(samples.tolist(), loads.T, steps, strict=True)
        return [models[k].forces(row, step.restrained) for k, row, step in rows]

    return analyse


def _probes(structure: Structure, count: int, spread: float) -> Floats:
    """These only test the model, so they need not follow the study's seed."""
    u = np.random.default_rng(0).uniform(-spread, spread, (count, structure.space.size))
    return structure.space.to_physical(u)
