"""The linear elastic analysis of a structure at any point, by the displacement method.

It serves where the solver would take hours: where every sample has its own stiffness or geometry
and needs tens of load steps, and for the deformations of a large model. The solver checks it.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from orchestrator.arrays import Floats
from orchestrator.models.structure.framework import Framework, node_turns
from orchestrator.models.structure.statics import admissible_motions
from orchestrator.models.structure.structure import Structure

# A joint may be free to spin. Each direction is held by this share of its stiffness.
TRACE = 1e-13


class ElasticAnalysis:
    """What all points share: the motions that supports and ties allow, and that strain anything."""

    def __init__(self, structure: Structure) -> None:
        self._structure, framework, deck = structure, structure.at_means, structure.definition.deck
        units = sparse.diags_array(framework.load_units)
        size = len(framework.load_units)
        ties, turns = sparse.csr_array((0, size)), sparse.eye_array(size, format="csr")
        springs = turns[[6 * node + direction for node, direction in structure.definition.springs]]
        if deck:
            ties, turns, springs = deck.ties, node_turns(deck.host.node_axes), deck.springs
        basis = admissible_motions(structure.mesh.fixed.ravel(), sparse.csr_array(ties @ units))[0]
        self.motions = sparse.csr_array(turns.T @ basis)
        self._stretches = sparse.csr_array(springs @ units @ basis)
        strained = np.flatnonzero(abs(self._deformations(framework)).sum(axis=0) > 1e-9)
        self.motions, self._stretches = self.motions[:, strained], self._stretches[:, strained]
        self._at_means = self._deformations(framework)

    def at(self, x: Floats, framework: Framework) -> "ElasticModel":
        """`framework` is the structure's at the point `x`."""
        structure, stiffness = self._structure, framework.stiffness
        if self._stretches.shape[0]:
            springs = sparse.diags_array(structure.spring_rates(x))
            stiffness = sparse.block_diag([stiffness, springs], format="csr")
        moved = structure.random_geometry
        return ElasticModel(self._deformations(framework) if moved else self._at_means, stiffness)

    def _deformations(self, framework: Framework) -> sparse.csr_array:
        """From the motions to the deformations of the members, and then of the springs."""
        return sparse.vstack([framework.equilibrium.T @ self.motions, self._stretches], "csr")


class ElasticModel:
    """At one point, with its stiffness matrix factorised."""

    def __init__(self, deformations: sparse.csr_array, stiffness: sparse.csr_array) -> None:
        self._equilibrium, self._forces = deformations.T, stiffness @ deformations
        whole = sparse.csc_array(self._equilibrium @ self._forces)
        whole.setdiag(whole.diagonal() * (1 + TRACE))
        self._factors = splu(whole, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})

    def forces(self, loads: Floats | float, restrained: Floats) -> Floats:
        """The basic forces under loads on the motions, from those while all nodes are held.

        A second pass leaves them in balance to double precision, by which mechanisms are told.
        Both may have a column for each of several analyses.
        """
        forces = np.zeros((self._forces.shape[0], *restrained.shape[1:]))
        forces[: len(restrained)] = restrained
        for _ in range(2):
            forces += self._forces @ self._factors.solve(loads - self._equilibrium @ forces)
        return forces[: len(restrained)]
