"""Slopes of margins in thousands of variables, from a few evaluations.

A strength depends on few variables. Those that share no strength get one *colour*, and move
together in one finite difference (Curtis, Powell and Reid 1974). Slopes are against the normal
images y of the variables, which correlation has not mixed.
"""

from collections.abc import Iterator
from itertools import count

import numpy as np
from scipy import sparse

from orchestrator.arrays import Floats, Ints
from orchestrator.methods.design_point import STEP
from orchestrator.models.interfaces import SuperposedStructure


class Slopes:
    """For margins `resistance @ strengths - effect @ amplitudes`, with a strength for each term."""

    def __init__(self, model: SuperposedStructure, terms: Ints) -> None:
        self._model, self._terms = model, terms
        self.loads = np.array(sorted(model.load_columns), dtype=int)
        """The variables of the loads, which have the first colours to themselves."""
        needs = [model.term_columns(term) for term in terms.tolist()]
        self.colours = np.full(model.space.size, -1)
        """By variable; -1 for one that no margin depends on."""
        for column, colour in _colours(self.loads.tolist(), needs).items():
            self.colours[column] = colour
        self.owners = np.full((self.colours.max(initial=-1) + 1, len(terms)), -1)
        """By colour and term, the variable on which the term depends, or -1."""
        for place, columns in enumerate(map(list, needs)):
            self.owners[self.colours[columns], place] = columns

    def gradients(
        self, resistance: sparse.csr_array, effect: Floats, u: Floats
    ) -> tuple[Floats, Floats]:
        """Each margin's value and gradient in u, at its own row of `u`."""
        space, entries = self._model.space, resistance.tocoo()
        parts = self.parts(entries, effect, space.correlate(u), np.arange(len(u)))
        resisted, applied = next(parts)
        gradients = np.zeros(u.shape)
        for colour, (strength, load) in enumerate(parts):
            known = (columns := self.owners[colour, entries.col]) >= 0
            np.add.at(gradients, (entries.row[known], columns[known]), strength[known])
            if colour < len(self.loads):
                gradients[:, self.loads[colour]] -= load
        # The root of the correlations is symmetric, so it also takes slopes from y to u.
        return np.bincount(entries.row, resisted, len(u)) - applied, space.correlate(gradients)

    def parts(
        self, entries: sparse.coo_array, effect: Floats, y: Floats, points: Ints
    ) -> Iterator[tuple[Floats, Floats]]:
        """The resistance by entry and the load effect by margin, and then their slopes by colour.

        `points` tells each margin's row of `y`.
        """
        model, terms, cells = self._model, self._terms, (points[entries.row], entries.col)
        x, moved = model.space.quantiles(y), model.space.quantiles(y + STEP)
        resisted = entries.data * model.strengths(x, terms, False)[cells]
        applied = (model.amplitudes(x)[points] * effect).sum(axis=1)
        yield resisted, applied
        for colour, owners in enumerate(self.owners):
            columns = np.flatnonzero(self.colours == colour)
            kept, x[:, columns] = x[:, columns], moved[:, columns]
            strength, load = resisted, applied
            if owners.max(initial=-1) >= 0:
                strength = entries.data * model.strengths(x, terms, False)[cells]
            if colour < len(self.loads):
                load = (model.amplitudes(x)[points] * effect).sum(axis=1)
            x[:, columns] = kept
            yield (strength - resisted) / STEP, (load - applied) / STEP


def _colours(loads: list[int], needs: list[set[int]]) -> dict[int, int]:
    """Greedily, so that no two variables of one term are alike."""
    colours = {column: k for k, column in enumerate(loads)}
    neighbours: dict[int, set[int]] = {}
    for columns in needs:
        for column in columns - colours.keys():
            neighbours.setdefault(column, set()).update(columns)
    for column in sorted(neighbours):
        taken = {colours.get(other) for other in neighbours[column]}
        colours[column] = next(k for k in count(len(loads)) if k not in taken)
    return colours
