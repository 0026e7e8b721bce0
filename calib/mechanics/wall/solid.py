"""Half of an ageing elastic solid, symmetric about x = 0, that can open on evenly spaced planes across x.

The bays between the planes are alike, so each increment condenses one bay onto its faces, and then the row of bays onto
the planes' openings. Only the cracks are nonlinear, and they are solved on that small stiffness alone.
"""

from dataclasses import dataclass

import numpy as np

from calib.arrays import Array
from calib.mechanics.wall.chain import Chain
from calib.mechanics.wall.slices import CrossSection, Ends, Slice


@dataclass(frozen=True, eq=False)
class Solid:
    section: CrossSection
    count: int
    """Of the planes in the whole solid."""
    half_bay: Array
    """The lengths of the slices from a plane to midway between two."""
    beyond: Array
    """Those of the slices after the last bay."""
    opening_nodes: Array
    held_end: bool = False
    """Whether the far end is held along x."""

    @property
    def shares(self) -> Array:
        """Of each plane, from the far end. Half of a crack on the plane of symmetry belongs to the mirror image."""
        return np.r_[np.ones(self.count // 2), np.full(self.count % 2, 0.5)]


class Increment:
    """One increment of free strain. Its energy is w' stiffness w / 2 - load' w, in the growth w of the openings."""

    def __init__(self, solid: Solid, within: Slice, beyond: Slice) -> None:
        self.solid, section = solid, solid.section
        # A node with no stiffness is in air, or in a lift not yet cast.
        self._kept = np.flatnonzero((within.along.diagonal() > 0) & ~section.held)
        along_x = np.isin(self._kept, section.along_x)
        self._mirror = np.where(along_x, -1.0, 1.0)
        # A bay's movement is a part that is symmetric about its middle, and one that is antisymmetric.
        slices = within.ends(solid.half_bay, self._kept)
        self._even, self._odd = (Chain(slices, {len(slices): held}, {}) for held in (along_x, ~along_x))

        pieces = [*self._bays(), *beyond.ends(solid.beyond, self._kept)]
        held = ({1: along_x} if solid.count % 2 else {}) | ({len(pieces): along_x} if solid.held_end else {})
        jump = np.equal.outer(self._kept, section.along_x[solid.opening_nodes])
        self._row = Chain(pieces, held, {station: share * jump for station, share in enumerate(solid.shares[::-1], 1)})
        self.stiffness, self.load = self._row.opening_stiffness, self._row.opening_load

    def _bays(self) -> list[Ends]:
        """The first piece is the half bay at x = 0, or nothing if a plane lies there."""
        even, odd, load, mirror = (
            self._even.first_stiffness,
            self._odd.first_stiffness,
            self._even.first_load,
            self._mirror,
        )
        signs, near = np.outer(mirror, mirror), (even + odd) / 2
        bay = Ends(near, mirror[:, None] * (even - odd) / 2, signs * near, load, mirror * load)
        is_half = 1 - self.solid.count % 2
        first = Ends(0 * near, 0 * near, is_half * signs * even, 0 * load, is_half * mirror * load)
        return [first, *[bay] * len(self.solid.shares)]

    def _faces(self, growth: Array) -> tuple[Array, Array]:
        """The symmetric and antisymmetric parts of the movement of each bay's near face, from x = 0 on."""
        near, far = (x[: len(growth) + 1] for x in self._row.displacements(0 * self._mirror, list(growth)))
        near[0] = self._mirror * far[0]
        even, odd = (near + self._mirror * far) / 2, (near - self._mirror * far) / 2
        return even[self.solid.count % 2 :], odd[self.solid.count % 2 :]

    def _strains(self, near: Array, far: Array, length: float) -> Array:
        whole = np.zeros((2, self.solid.section.size))
        whole[:, self._kept] = near, far
        return self.solid.section.normal_strains(whole[0], whole[1], length)

    def strains_midway(self, growth: Array) -> list[Array]:
        """In each bay, for the growth of the openings by plane and node. The antisymmetric part has none there."""
        halves = [self._even.displacements(face) for face in self._faces(growth)[0]]
        return [self._strains(near[-1], far[-1], self.solid.half_bay[-1]) for near, far in halves]

    def strains_if_uncracked(self) -> Array:
        """Next to x = 0."""
        closed = np.zeros((len(self.solid.shares), len(self.solid.opening_nodes)))
        if not self.solid.count % 2:
            return self.strains_midway(closed)[0]
        even, odd = self._faces(closed)
        near, far = np.add(self._even.displacements(even[0]), self._odd.displacements(odd[0], loaded=False))
        return self._strains(near[0], far[0], self.solid.half_bay[0])
