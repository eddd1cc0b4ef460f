"""The plastic collapse of a structure at any point. It needs no solve."""

from dataclasses import replace

import numpy as np

from orchestrator.arrays import Floats
from orchestrator.models.interfaces import PlasticLimit
from orchestrator.models.plastic.facets import Facets
from orchestrator.models.plastic.interaction import Interaction
from orchestrator.models.plastic.interior import InteriorProgramme
from orchestrator.models.plastic.programme import LimitProgramme
from orchestrator.models.plastic.stations import place_stations
from orchestrator.models.sections.profiles import Profile
from orchestrator.models.sections.surfaces import (
    Bending,
    YieldSurface,
    plate_surface,
    yield_surface,
)
from orchestrator.models.structure.framework import Framework
from orchestrator.models.structure.members import MAJOR, MINOR, value_at_means
from orchestrator.models.structure.structure import Structure

# At a failure that matters, a load is seldom more than this many times its root mean square.
HEAVY = 2.5
# With more basic forces than this an interior path is the quicker: where forces interact, and not.
SIMPLEX_IF_INTERACTING, SIMPLEX_FORCES = 300, 1200


class LimitAnalysis:
    def __init__(self, structure: Structure) -> None:
        self.structure = structure
        self._programmes: dict[bool, tuple[Framework, LimitProgramme]] = {}
        self._interior: InteriorProgramme | None = None
        surfaces = {profile: self._surface(profile) for profile in set(structure.profiles)}
        self.surfaces = [surfaces[profile] for profile in structure.profiles]
        typical = structure.loads.typical
        self.facets = self._facets(HEAVY * typical)
        if len(structure.definition.pieces):
            # How finely a span needs stations depends on how far its load can grow.
            means = structure.loads.amplitudes(structure.space.means[None])[0]
            loads = np.where(means < 0, -typical, typical)
            cases = structure.loads.cases
            factors = [
                self.solve(structure.at_means, structure.limits.means, loads * case).factor
                for case in cases
            ]
            # No case grows much further than the one that fails first.
            factor = np.clip(min(factors), HEAVY, 1e12)
            self.facets = self._facets(factor * typical)
            self._programmes, self._interior = {}, None

    def simplex(self, framework: Framework, permanent: bool = False) -> LimitProgramme:
        """The permanent loads have their own, which starts from a basis that suits them."""
        if self.structure.random_geometry:
            permanent = False
        else:
            framework = self.structure.at_means
        if permanent not in self._programmes or self._programmes[permanent][0] is not framework:
            self._programmes[permanent] = framework, LimitProgramme(framework, self.facets)
        return self._programmes[permanent][1]

    def solve(
        self, framework: Framework, limits: Floats, amplitudes: Floats, held: Floats | None = None
    ) -> PlasticLimit:
        """The factor on `amplitudes`, on top of the amplitudes `held`, which must be carried."""
        most = SIMPLEX_IF_INTERACTING if len(self.facets.interaction) else SIMPLEX_FORCES
        if framework.exists.sum() > most:
            if self._interior is None or self._interior.framework is not framework:
                self._interior = InteriorProgramme(framework, self.facets)
            steady = np.zeros(len(amplitudes)) if held is None else held
            if found := self._interior.solve(limits, amplitudes, steady):
                return found
        permanent = not amplitudes[~self.structure.loads.permanent].any()
        return self.simplex(framework, permanent).solve(limits, amplitudes, held)

    def overall(
        self, framework: Framework, limits: Floats, amplitudes: Floats, carried: float = 0.0
    ) -> PlasticLimit:
        """The factor on all loads, or that on the permanent ones alone if it is less.

        By convexity, a structure that carries both carries every load between them. The permanent
        loads are known to be `carried` up to some factor.
        """
        whole = self.solve(framework, limits, amplitudes)
        if not self.structure.loads.permanent.any() or carried >= whole.factor:
            return whole
        return min(whole, self._permanent(framework, limits, amplitudes), key=lambda x: x.factor)

    def staged(self, framework: Framework, limits: Floats, amplitudes: Floats) -> PlasticLimit:
        """The factor on the growing loads. If the others are too much, by how far, below zero."""
        held = amplitudes * self.structure.loads.permanent
        if held.any() and (first := self._permanent(framework, limits, held)).factor < 1 + 1e-4:
            return replace(first, factor=min(first.factor - 1, 0.0))
        return self.solve(framework, limits, amplitudes - held, held)

    def _permanent(self, framework: Framework, limits: Floats, amplitudes: Floats) -> PlasticLimit:
        permanent = self.structure.loads.permanent
        limit = self.solve(framework, limits, amplitudes * permanent)
        return replace(limit, works=limit.works * permanent, permanent_only=True)

    def _facets(self, amplitudes: Floats) -> Facets:
        structure, limits, space = self.structure, self.structure.limits, self.structure.space
        moments = limits.means[limits.slots[:, [MINOR, MAJOR]]].min(axis=1)
        stations = place_stations(structure.at_means, amplitudes * structure.loads.cases, moments)
        # These only show which limits vary together, so they need not follow the study's seed.
        probes = space.to_physical(np.random.default_rng(0).standard_normal((4, space.size)) / 2)
        interaction = Interaction(stations, self.surfaces, limits, limits.usable(probes))
        round = np.array([profile.is_round for profile in structure.profiles])
        kinds = structure.brittle, structure.residuals.sheds, round
        numbers = structure.site_numbers
        return Facets(structure.at_means, stations, limits, interaction, numbers, *kinds)

    def _surface(self, profile: Profile) -> YieldSurface | None:
        """That of the mean dimensions. Random ones scale it, and hardly change its form."""
        if profile.interaction == "none":
            return None
        shape, study = profile.shape, self.structure.study
        if shape and shape.plates and profile.interaction == "plastic":
            return plate_surface(shape.plates, shape.may_be_mirrored)
        turned = bool(shape and shape.turned and profile.interaction == "plastic")
        bending: Bending = "both" if profile.role == "space" else "minor" if turned else "major"
        sizes = {k: value_at_means(study, v) for k, v in shape.dimensions.items()} if shape else {}
        found = yield_surface(profile.interaction, shape.name if shape else None, sizes, bending)
        order = [0, 2, 1] if turned else [0, 1, 2]
        return YieldSurface(found.planes[:, order], found.vertices[:, order]) if turned else found
