"""A structure for one set of values of the variables that shape it: equilibrium and stiffness.

A *load vector* has six entries a node, in global directions, with the forces multiplied by the
lever as the basic N is.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from orchestrator.arrays import Bools, Floats, Ints
from orchestrator.errors import StudyError
from orchestrator.mapdl.cases import Mesh, Model
from orchestrator.models.structure.beams import (
    SpanForces,
    basic_forces,
    interpolation,
    quadrature,
)
from orchestrator.models.structure.definition import Definition, LoadSet
from orchestrator.models.structure.statics import Statics, admissible_motions
from orchestrator.study.structure import DIRECTIONS

# Among the basic forces: T, and My at both ends.
_OUT_OF_PLANE = np.array([False, True, True, True, False, False])


def force_columns(mesh: Mesh, released: Bools) -> Ints:
    """By member and basic force, its place among all that exist; -1 for one that is always zero."""
    exists = ~released
    exists[:, 2:] &= np.tile(~mesh.pinned, 2)
    exists[mesh.bars, 1:] = False
    if mesh.normal is not None:
        exists[:, _OUT_OF_PLANE] = False
    return np.where(exists, np.cumsum(exists).reshape(exists.shape) - 1, -1)


def node_actions(axes: Floats, offsets: Floats) -> Floats:
    """By member and end, from its section forces to the load on the node that they balance.

    `offsets` lead from the nodes to the centroid, where N acts, along the member's y and z. Two
    more may lead to the shear centre, where the shears act.
    """
    centroids, shear_centres = offsets[:, :2], offsets[:, -2:]
    arms = np.stack([centroids, shear_centres, shear_centres], axis=1) @ axes[:, 1:]
    matrix = np.zeros((len(axes), 6, 6))
    matrix[:, :3, :3] = matrix[:, 3:, 3:] = axes.transpose(0, 2, 1)
    matrix[:, 3:, :3] = np.cross(arms, axes).transpose(0, 2, 1)
    return np.stack([-matrix, matrix], axis=1)


def node_turns(node_axes: Floats) -> sparse.csr_array:
    """From the global directions of all nodes to their own."""
    count = 2 * len(node_axes)
    blocks = np.repeat(node_axes, 2, axis=0), np.arange(count), np.arange(count + 1)
    return sparse.csr_array(sparse.bsr_array(blocks))


class Framework:
    """`stiffness` and `offsets` are by member. `patterns` are the loads of unit amplitudes."""

    def __init__(
        self,
        definition: Definition,
        model: Model,
        stiffness: dict[str, Floats],
        offsets: Floats,
        patterns: LoadSet,
        lever: float,
    ) -> None:
        self.model, self.lever, self.pieces = model, lever, definition.pieces
        self._deck, self._profiles, self.properties = (
            definition.deck,
            definition.profiles,
            stiffness,
        )
        self._definition = definition
        self.offsets = offsets.reshape(len(model.axes), -1)
        self._given_patterns = patterns
        released = np.array([profile.fittings.released for profile in self._profiles])
        self.columns = force_columns(model.mesh, released)
        self.exists: Bools = self.columns >= 0
        self.load_units = np.tile(np.repeat([lever, 1.0], 3), len(model.coordinates))

    def in_space(self) -> "Framework":
        """A deck's plane frame, free to leave its plane as far as its supports let it."""
        model = replace(self.model, mesh=replace(self.model.mesh, normal=None))
        parts = self.properties, self.offsets, self._given_patterns, self.lever
        return Framework(self._definition, model, *parts)

    @cached_property
    def patterns(self) -> LoadSet:
        """With the span loads of bars passed to their nodes."""
        nodal, spread, points = self._given_patterns
        on_bars = self.model.mesh.bars[self.pieces.members]
        if not spread[:, on_bars].any():
            return self._given_patterns
        bars, nodal = self.pieces.members[on_bars], nodal.copy()
        halves = spread[:, on_bars, :, :3] * self.model.lengths[bars, None, None] / 2
        _add_to_each(nodal[..., :3], self.model.mesh.ends[bars], halves)
        return LoadSet(nodal, spread * ~on_bars[:, None, None], points)

    @cached_property
    def spans(self) -> SpanForces:
        return SpanForces(self.pieces, self.patterns, self.model.axes, self.model.lengths)

    @cached_property
    def equilibrium(self) -> sparse.csr_array:
        """From the basic forces to the load vector that they balance."""
        ends = self.model.mesh.ends
        blocks = self._actions @ self._to_ends * self.load_units[:6, None]
        rows = np.broadcast_to(6 * ends[..., None, None] + np.arange(6)[:, None], blocks.shape)
        columns = np.broadcast_to(self.columns[:, None, None], blocks.shape)
        kept = (columns >= 0) & (np.abs(blocks) > 1e-13)
        shape = len(self.load_units), int(self.exists.sum())
        return sparse.csr_array((blocks[kept], (rows[kept], columns[kept])), shape)

    @cached_property
    def loads(self) -> Floats:
        """By pattern, the load vector that the basic forces have to balance."""
        nodal = self.patterns.nodal.copy()
        members, forces = self._span_ends
        reactions = np.einsum("meij,kmej->kmei", self._actions[members], forces)
        _add_to_each(nodal, self.model.mesh.ends[members], -reactions)
        return np.asarray(nodal.reshape(len(nodal), -1) * self.load_units)

    @cached_property
    def statics(self) -> Statics:
        """Springs never fail, so to a mechanism they are as rigid as supports and ties."""
        motions = self.motions()
        matrix = sparse.csr_array(motions.T @ self.equilibrium)
        if self._deck:
            # MAPDL leaves out a direction without stiffness, unless it is loaded.
            stiff = np.flatnonzero(abs(matrix).sum(axis=1) > 1e-9)
            self._check_unloaded(motions[:, np.setdiff1d(np.arange(matrix.shape[0]), stiff)])
            matrix, motions = matrix[stiff], motions[:, stiff]
        while (motion := (statics := Statics(matrix, motions)).free_motion()) is not None:
            if not self._is_idle_spin(motions @ motion):
                raise self._mechanism_error(motions @ motion)
            self._check_unloaded(sparse.csr_array((motions @ motion)[:, None]))
            kept = np.delete(np.arange(len(motion)), np.abs(motion).argmax())
            matrix, motions = matrix[kept], motions[:, kept]
        return statics

    def motions(self) -> sparse.csr_array:
        """A basis of the motions that supports, ties and springs allow."""
        mesh = self.model.mesh
        held = (mesh.fixed | (self.model.springs > 0)).ravel()
        if self._deck is None:
            return admissible_motions(held, sparse.csr_array((0, len(held))))[0]
        turns, units = node_turns(self._deck.host.node_axes), sparse.diags_array(self.load_units)
        rows = [self._deck.ties @ units, self._deck.springs @ units]
        if mesh.normal is not None:
            rows.append(_out_of_plane(mesh, mesh.normal, self.model.axes[0, :2]) @ turns.T)
        basis, _ = admissible_motions(held, sparse.vstack(rows, format="csr"))
        return sparse.csr_array(turns.T @ basis)

    @cached_property
    def stiffness(self) -> sparse.csr_array:
        """From the deformations that go with the basic forces to those forces."""
        places, weights = quadrature(np.zeros(1), np.ones(1))
        shapes = interpolation(places, self.model.lengths[:, None], self.lever)
        works = shapes.mT @ self._softness[:, None] @ shapes
        return self.stiffness_from(np.einsum("g,mgij->mij", weights[0], works))

    def stiffness_from(self, flexibility: Floats) -> sparse.csr_array:
        """`flexibility` is by member, for all six basic forces."""
        both = self.exists[:, :, None] & self.exists[:, None, :]
        blocks = np.linalg.inv(np.where(both, flexibility, np.eye(6)))
        rows, columns = np.broadcast_arrays(self.columns[:, :, None], self.columns[:, None, :])
        kept = both & (blocks != 0)
        return sparse.csr_array((blocks[kept], (rows[kept], columns[kept])))

    @cached_property
    def fixed_end_forces(self) -> Floats:
        """By pattern, the basic forces that span loads cause while all nodes are held."""
        pieces, count = self.pieces, len(self.patterns.nodal)
        places, weights = quadrature(pieces.starts, pieces.stops)
        forces = self.spans.at(np.repeat(np.arange(len(pieces)), 3), places.ravel())
        shapes = interpolation(places, self.model.lengths[pieces.members, None], self.lever)
        strains = forces.reshape(count, -1, 3, 6) @ self._softness[pieces.members]
        deformations = np.zeros((count, *self.exists.shape))
        works = np.einsum("pg,pgsi,kpgs->kpi", weights, shapes, strains)
        _add_to_each(deformations, pieces.members, works)
        return np.asarray(-deformations[:, self.exists] @ self.stiffness)

    @cached_property
    def always_zero(self) -> Bools:
        """By member and basic force. Supports may push on a member that they keep in a plane."""
        lateral = np.outer([profile.fittings.guided for profile in self._profiles], _OUT_OF_PLANE)
        return np.asarray(~self.exists & ~lateral)

    @cached_property
    def stiffness_is_whole(self) -> Bools:
        """By basic force that exists: whether `stiffness` is all that the solver has for it."""
        plain = np.ones(self.exists.shape, dtype=bool)
        plain[:, 1] = [not profile.fittings.warps for profile in self._profiles]
        return np.asarray(plain[self.exists])

    def drilling_part(self, loads: Floats) -> Floats | None:
        """Of a load vector, what only the drilling stiffness of shells takes, if any can."""
        if self._deck is None or (drilling := self._deck.host.drilling) is None:
            return None
        return np.asarray(self.load_units * (drilling @ (loads / self.load_units)))

    def basic(self, ends: Floats) -> Floats:
        """The basic forces that exist, from the section forces by member and end."""
        return basic_forces(ends, self.lever)[self.exists]

    def end_forces(self, forces: Floats, amplitudes: Floats) -> Floats:
        """The section forces by member and end."""
        ends = np.einsum("meij,mj->mei", self._to_ends, forces[self.columns] * self.exists)
        members, of_spans = self._span_ends
        ends[members] += np.tensordot(amplitudes, of_spans, 1)
        return np.asarray(ends)

    @cached_property
    def _actions(self) -> Floats:
        return node_actions(self.model.axes, self.offsets)

    @cached_property
    def _to_ends(self) -> Floats:
        return interpolation(np.array([0.0, 1.0]), self.model.lengths[:, None], self.lever)

    @cached_property
    def _span_ends(self) -> tuple[Ints, Floats]:
        """The members with span loads and, by pattern, member and end, those loads' forces."""
        members, first, counts = np.unique(self.pieces.members, True, return_counts=True)
        pieces = np.column_stack([first, first + counts - 1]).ravel()
        forces = self.spans.at(pieces, np.tile([0.0, 1.0], len(members)))
        return members, forces.reshape(len(forces), len(members), 2, 6)

    @cached_property
    def _softness(self) -> Floats:
        """By member, from its section forces to their strains times its length."""
        values = self.properties
        rigidity = np.column_stack(
            [
                values["modulus"] * values["area"],
                values["shear_stiffness_y"],
                values["shear_stiffness_z"],
                values["shear_modulus"] * values["torsion_constant"],
                values["modulus"] * values["inertia_minor"],
                values["modulus"] * values["inertia"],
            ]
        )
        direct = self.model.lengths[:, None] / np.where(rigidity > 0, rigidity, np.inf)
        softness = direct[:, None] * np.eye(6)
        coupling = np.array([profile.fittings.shear_coupling for profile in self._profiles])
        softness[:, 1, 2] = softness[:, 2, 1] = -coupling * np.sqrt(direct[:, 1] * direct[:, 2])
        softness[:, 1:3, 1:3] /= 1 - coupling[:, None, None] ** 2
        return np.asarray(softness)

    def _is_idle_spin(self, motion: Floats) -> bool:
        """A pinned column under a shell can spin on its own axis. Holding it changes no force."""
        if self._deck is None or self._deck.host.drilling is None:
            return False
        moves, turns = np.abs(motion).reshape(-1, 2, 3).max(axis=(0, 2))
        return bool(moves < 1e-6 * turns)

    def _check_unloaded(self, motions: sparse.csr_array) -> None:
        works = (
            np.abs(self.loads @ motions)
            / np.maximum(np.abs(self.loads).max(axis=1), 1e-300)[:, None]
        )
        for column in np.flatnonzero(works.max(axis=0, initial=0) > 1e-4).tolist():
            raise self._mechanism_error(motions[:, [column]].toarray().ravel())

    def _mechanism_error(self, motion: Floats) -> StudyError:
        node, direction = divmod(int(np.argmax(np.abs(motion))), 6)
        return StudyError(
            f"structure: is a mechanism before anything fails: node "
            f"{self.model.mesh.node_ids[node]} moves freely in {DIRECTIONS[direction]}; add a "
            "member or a support"
        )


def _add_to_each(patterns: Floats, places: Ints, values: Floats) -> None:
    """A place may come more than once."""
    np.add.at(np.moveaxis(patterns, 0, -1), places, np.moveaxis(values, 0, -1))


def _out_of_plane(mesh: Mesh, normal: Floats, in_plane: Floats) -> sparse.csr_array:
    """Three rows for each joint: its motion along the normal, and its turns out of the plane."""
    rows = np.zeros((3, 6))
    rows[0, :3], rows[1:, 3:] = normal, in_plane
    joints = sparse.eye_array(len(mesh.node_ids), format="csr")[np.unique(mesh.ends)]
    return sparse.csr_array(sparse.kron(joints, sparse.csr_array(rows)))
