"""The limit programme by an interior-point method (Mehrotra 1992), for large structures.

Their mechanisms deform hundreds of facets, and the simplex method visits thousands on its way
there. An interior path stays clear of the facets of members that do not yield, and each facet
involves one member, so a Newton step costs no more than an elastic analysis. Facets join as the
path nears them.
"""

from contextlib import suppress
from dataclasses import dataclass, field, fields
from typing import NamedTuple

import numpy as np
from scipy import sparse

from orchestrator.arrays import Bools, Floats, Ints
from orchestrator.models.interfaces import Failure, PlasticLimit
from orchestrator.models.plastic.assembly import Assembly
from orchestrator.models.plastic.facets import Facets
from orchestrator.models.structure.framework import Framework
from orchestrator.models.structure.members import MAJOR, MINOR, TENSION, TORQUE

ITERATIONS = 100
EXCESS = 1e-3
"""The factor found exceeds by at most this share one at which no facet at all is exceeded."""
# The path ends when the duality gap and the residuals, as shares, are below these.
GAP, RESIDUAL = 2e-5, 1e-4
# A facet joins when its force comes this near to its capacity.
NEAR = 0.9
# The share of the way to the boundary that a step takes.
STRIDE = 0.98
# Keeps forces that nothing determines from making their member's matrix singular. It is a share of
# the load factor. More of it slows the path, but steadies one that has failed.
PROXIMITIES = (4e-8, 1e-6)
# A multiplier below this share of their sum belongs to a facet that does not deform.
SLIGHT = 1e-5

_SIGN_BITS = np.array([1, 2, 4])


class _Residuals(NamedTuple):
    beyond: Floats
    """By row: force and slack less room."""
    unbalanced: Floats
    misfit: Floats
    """By member: how far its plastic deformations are from fitting the motion."""
    largest: float


@dataclass
class _Rows:
    """The facets that have joined, each as `weights @ (basic forces, factor) <= room`."""

    keys: Ints
    members: Ints
    weights: Floats
    room: Floats
    slack: Floats
    multiplier: Floats
    products: Floats = field(init=False)

    def __post_init__(self) -> None:
        self.products = (self.weights[:, :, None] * self.weights[:, None, :]).reshape(
            len(self.keys), -1
        )
        self._matrices: tuple[sparse.csr_array, sparse.csc_array] | None = None

    def extend(self, other: "_Rows") -> None:
        for name in (each.name for each in fields(self)):
            setattr(self, name, np.concatenate([getattr(self, name), getattr(other, name)]))
        self._matrices = None

    def matrices(self, members: int) -> tuple[sparse.csr_array, sparse.csc_array]:
        """From the unknowns to the forces on the rows, and its transpose."""
        if self._matrices is None:
            count, width = self.weights.shape
            columns = (width * self.members[:, None] + np.arange(width)).ravel()
            entries = self.weights.ravel(), columns, width * np.arange(count + 1)
            matrix = sparse.csr_array(entries, (count, width * members))
            self._matrices = matrix, matrix.T
        return self._matrices


class InteriorProgramme:
    """Basic forces are in units of their limits at the means.

    Each member has those of the six that any member has: in a truss, one.
    """

    def __init__(self, framework: Framework, facets: Facets) -> None:
        self.framework, self.facets = framework, facets
        statics, limits, stations = framework.statics, facets.limits, facets.stations
        units = limits.means[limits.slots[:, [TENSION, TORQUE, MINOR, MINOR, MAJOR, MAJOR]]]
        self.unit = limits.median
        units[limits.senses != 0, 0] = self.unit
        kinds = framework.exists.any(axis=0)
        self.units = np.where(np.isfinite(units), units, self.unit)[:, kinds]
        self.exists = framework.exists[:, kinds]
        columns = sparse.diags_array(self.units.ravel() / self.unit).tocsr()
        self.matrix = sparse.csr_array(statics.matrix @ columns[np.flatnonzero(self.exists)])
        self.transposed = sparse.csr_array(self.matrix.T)
        self.patterns = framework.loads @ statics.motions / self.unit
        along, shapes = stations.positions, np.zeros((len(stations), 4, 6))
        shapes[:, 0, 0] = shapes[:, 1, 1] = 1
        shapes[:, 2, 2] = shapes[:, 3, 4] = 1 - along
        shapes[:, 2, 3] = shapes[:, 3, 5] = along
        self.shapes = shapes[..., kinds] * (self.units * self.exists)[stations.members, None]
        """By station, from its member's basic forces to N, T, My and Mz."""
        self.assembly = Assembly(self.matrix, self.units.shape[1])

    def solve(self, limits: Floats, amplitudes: Floats, held: Floats) -> PlasticLimit | None:
        """None if the path does not end at an optimum, as where nothing can collapse."""
        for proximity in PROXIMITIES:
            with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError, RuntimeError):
                if found := _Path(self, limits, amplitudes, held).follow(proximity):
                    return found
        return None


class _Path:
    """One solution. A row's key tells its simple facet and sense, or its place, plane and signs."""

    def __init__(
        self, programme: InteriorProgramme, limits: Floats, amplitudes: Floats, held: Floats
    ) -> None:
        self.programme, self.facets = programme, programme.facets
        self.limits, self.amplitudes, self.held = limits, amplitudes, held
        facets, spans = self.facets, self.facets.span_forces(programme.framework)
        self.table = facets.table[facets.simple]
        self.capacities = facets.capacities(limits[None], facets.simple)[0]
        # A slack link has no capacity to measure its force by, so its row has a room of zero.
        self.slackens = facets.is_slack(facets.simple, np.array([[1], [-1]]))
        self.capacities[self.slackens] = programme.unit
        self.section_limits = limits[facets.interaction.slots]
        growing, self.constant = np.tensordot([amplitudes, held], spans, 1)
        loads = amplitudes @ programme.patterns
        self.size = max(np.abs(loads).max(), np.abs(growing).max() / programme.unit)
        self.loads, self.held_loads = loads / self.size, held @ programme.patterns
        self.shapes = np.concatenate([programme.shapes, growing[..., None] / self.size], axis=2)
        self.x, self.motion = np.zeros(np.add(programme.units.shape, (0, 1))), np.zeros(len(loads))
        """By member, its basic forces and then the factor, which all share."""
        self.at_start = facets.stations.positions[self.table["station"]] % 0.5 == 0
        first = np.flatnonzero(self.at_start)
        opening = self._simple_rows(np.tile(first, 2), np.repeat([1, -1], len(first)))
        self.rows, self.joined = self._rows(*opening, np.ones(2 * len(first)), 1), set[int]()

    def follow(self, proximity: float) -> PlasticLimit | None:
        carried, excess, settled, safest = 0.0, 0.0, False, self.x
        for _ in range(ITERATIONS):
            factor, gap = self.x[0, -1], float(self.rows.slack @ self.rows.multiplier)
            if not settled:
                excess = self._join_near_facets(gap / len(self.rows.keys), gap / max(factor, 1e-30))
                # Scaled down by their excess, these forces are a lower bound.
                bound = factor / (1 + max(excess, 0))
                if bound > carried and self._spares_slack_links():
                    carried, safest = bound, self.x.copy()
            residuals = self._residuals()
            settled = factor + gap <= carried * (1 + EXCESS) and residuals.largest < 0.01
            if settled and gap <= GAP * factor and residuals.largest < RESIDUAL:
                # Later forces may exceed facets that have not joined, and so would bound nothing.
                return self._mechanism(
                    self.x if self.held.any() else safest * factor / safest[0, -1]
                )
            if not factor < 1e9:
                break
            # While facets are exceeded, a smaller gap would leave no room for them to join.
            least_gap = factor * max(GAP / 3, 0 if settled else excess / 3)
            self._step(residuals, least_gap, proximity * max(factor, gap / len(self.rows.keys)))
        return None

    def _join_near_facets(self, mean_product: float, gap: float) -> float:
        """Returns by what share the forces exceed the worst facet."""
        facets, interaction, table = self.facets, self.facets.interaction, self.table
        forces = (
            np.einsum("sij,sj->si", self.shapes, self.x[facets.stations.members]) + self.constant
        )
        carried = forces[table["station"], table["action"]]
        usage = (carried / self.capacities * [[1], [-1]] + self.slackens).max(axis=0)
        bound = max(NEAR, 1 - 100 * gap)
        near = np.flatnonzero((usage > bound) & ~self.at_start)
        near = near[
            facets.worst_of_parts(table["station"][near], usage[near], table["action"][near])
        ]
        shares = forces[interaction.stations][:, [0, 2, 3]] / self.section_limits
        _, places, planes, used = interaction.excess(shares[None], bound)
        worst = facets.worst_of_parts(interaction.stations[places], used, 0)
        parts = (
            (*self._simple_rows(near, np.where(carried[near] < 0, -1, 1)), usage[near]),
            (*self._plane_rows(places[worst], planes[worst], shares[places[worst]]), used[worst]),
        )
        keys, stations, normals, values = map(np.concatenate, zip(*parts, strict=True))
        if new := [k for k, key in enumerate(keys.tolist()) if key not in self.joined]:
            self.joined.update(keys.tolist())
            slack = np.maximum(np.abs(1 - values[new]), 0.3 * min(gap, 0.1))
            self.rows.extend(
                self._rows(keys[new], stations[new], normals[new], slack, mean_product)
            )
        return float(max(usage.max(), used.max(initial=0)) - 1)

    def _simple_rows(self, facets: Ints, signs: Ints) -> tuple[Ints, Ints, Floats]:
        """Keys, stations and normals, which are scaled to a capacity of one."""
        scales = signs / self.capacities[(signs < 0).astype(int), facets]
        normals = self.table["normal"][facets] * scales[:, None]
        return -1 - 2 * facets - (signs < 0), self.table["station"][facets], normals

    def _plane_rows(self, places: Ints, planes: Ints, shares: Floats) -> tuple[Ints, Ints, Floats]:
        interaction, normals = self.facets.interaction, np.zeros((len(places), 4))
        sizes = interaction.normals(places, planes) / self.section_limits[places]
        negative = (interaction.sides(places, planes, shares) < 0) & (sizes > 0)
        normals[:, [0, 2, 3]] = np.where(negative, -sizes, sizes)
        keys = 8 * (planes * len(interaction) + places) + negative @ _SIGN_BITS
        return keys, interaction.stations[places], normals

    def _rows(
        self, keys: Ints, stations: Ints, normals: Floats, slack: Floats, product: float
    ) -> _Rows:
        weights = (normals[:, None] @ self.shapes[stations])[:, 0]
        room = 1 - (normals * self.constant[stations]).sum(axis=1) - self._is_slack(keys)
        members = self.facets.stations.members[stations]
        return _Rows(keys, members, weights, room, slack, product / slack)

    def _spares_slack_links(self) -> bool:
        """No scaling down would take a force out of one."""
        rows, slack = self.rows, self._is_slack(self.rows.keys)
        return bool(((rows.weights[slack] * self.x[rows.members[slack]]).sum(axis=1) < GAP).all())

    def _is_slack(self, keys: Ints) -> Bools:
        return np.asarray((keys < 0) & self.slackens.T.ravel()[np.maximum(-1 - keys, 0)])

    def _residuals(self) -> _Residuals:
        programme, rows, count = self.programme, self.rows, len(self.x)
        spread, collect = rows.matrices(count)
        applied = self.x[0, -1] * self.loads + self.held_loads
        unbalanced = programme.matrix @ self.x[:, :-1].ravel() - applied
        misfit = (collect @ rows.multiplier).reshape(count, -1)
        misfit[:, :-1] += (programme.transposed @ self.motion).reshape(count, -1)
        misfit[:, -1] = (misfit[:, -1].sum() - 1 - self.loads @ self.motion) / count
        largest = max(np.abs(unbalanced).max(), np.abs(misfit).sum() / rows.multiplier.sum())
        beyond = spread @ self.x.ravel() + rows.slack - rows.room
        return _Residuals(beyond, unbalanced, misfit, float(largest))

    def _step(self, residuals: _Residuals, least_gap: float, proximity: float) -> None:
        """A predictor and a corrector, with each member's forces eliminated first."""
        programme, rows, count, width = self.programme, self.rows, len(self.x), len(self.x[0])
        slack, multiplier, total = rows.slack, rows.multiplier, len(rows.keys)
        (spread, collect), (beyond, unbalanced, misfit, _) = rows.matrices(count), residuals
        gather = sparse.csc_array(
            (multiplier / slack, rows.members, np.arange(total + 1)), (count, total)
        )
        hessian = (gather @ rows.products).reshape(count, width, width)
        blocks = hessian[:, :-1, :-1] + proximity * np.eye(width - 1)
        softness = np.linalg.inv(blocks) if width > 2 else 1 / blocks
        drift = _times(softness, hessian[:, :-1, -1])
        solve = programme.assembly.factorise(softness)
        # The factor borders the matrix with one more row and column, and is eliminated last.
        border = programme.matrix @ drift.ravel() + self.loads
        per_factor = solve(border)
        pivot = hessian[:, -1, -1].sum() - (drift * hessian[:, :-1, -1]).sum() + border @ per_factor

        def direction(target: Floats) -> tuple[Floats, Floats, Floats, Floats]:
            push = -misfit - (collect @ ((target + multiplier * beyond) / slack)).reshape(count, -1)
            free = _times(softness, push[:, :-1])
            on_factor = push[:, -1].sum() - (drift * push[:, :-1]).sum()
            motion = solve(programme.matrix @ free.ravel() + unbalanced)
            growth = (on_factor + border @ motion) / pivot
            motion -= growth * per_factor
            strains = (programme.transposed @ motion).reshape(count, -1)
            dx = np.full((count, width), growth)
            dx[:, :-1] = free - drift * growth - _times(softness, strains)
            ds = -beyond - spread @ dx.ravel()
            return dx, motion, ds, (target - multiplier * ds) / slack

        products = slack * multiplier
        *_, ds, dz = direction(-products)
        reached = (slack + _reach(slack, ds) * ds) @ (multiplier + _reach(multiplier, dz) * dz)
        gap = products.sum()
        aim = np.clip(least_gap, gap * (reached / gap) ** 3, gap)
        dx, dy, ds, dz = direction(aim / total - products - ds * dz)
        primal, dual = STRIDE * _reach(slack, ds), STRIDE * _reach(multiplier, dz)
        self.x += primal * dx
        rows.slack = slack + primal * ds
        self.motion += dual * dy
        rows.multiplier = multiplier + dual * dz

    def _mechanism(self, forces: Floats) -> PlasticLimit:
        programme, facets, rows = self.programme, self.facets, self.rows
        moving = np.flatnonzero(rows.multiplier > SLIGHT * rows.multiplier.sum())
        keys, dissipations = rows.keys[moving], rows.multiplier[moving]
        simple = keys < 0
        found, signs = np.divmod(-1 - keys, 2)
        signs = 1 - 2 * signs
        planes, places = np.divmod(keys[~simple] // 8, len(facets.interaction))
        sides = np.where(keys[~simple, None] & _SIGN_BITS, -1.0, 1.0)
        found[~simple], signs[~simple] = facets.crossed(places, planes, sides, self.limits)
        capacities = facets.capacities(self.limits[None], found)[0]
        capacities[:, slack := self._is_slack(keys)] = programme.unit
        moves = dissipations / capacities[(signs < 0).astype(int), np.arange(len(found))]
        works = facets.span_terms(programme.framework, found) @ (signs * moves)
        works -= programme.patterns @ self.motion
        factor = float(self.x[0, -1] / self.size)
        # The work is made to match the dissipation that is left without the slight facets.
        works *= dissipations[~slack].sum() / (works @ (factor * self.amplitudes + self.held))
        order, largest = np.argsort(found), moves.max()
        return PlasticLimit(
            factor=factor,
            failures=tuple(map(Failure, found[order].tolist(), signs[order].tolist())),
            deformations=moves[order] / largest,
            works=works / largest,
            forces=(forces[:, :-1] * programme.units)[programme.exists],
            is_single=False,
        )


def _times(blocks: Floats, vectors: Floats) -> Floats:
    return np.asarray(np.einsum("mij,mj->mi", blocks, vectors))


def _reach(values: Floats, changes: Floats) -> float:
    """The longest step, up to one, that keeps the values positive."""
    return float(1 / max((-changes / values).max(), 1))
