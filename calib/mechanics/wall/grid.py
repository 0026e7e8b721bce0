"""The tensor grid of a half section: y from the wall's centre plane, z from the top of the footing."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from calib.arrays import Array
from calib.mechanics.wall.description import Wall

AIR, GROUND, FOOTING, FIRST_LIFT, SECOND_LIFT = range(5)


def graded(start: float, end: float, count: float, growth: float = 1) -> Array:
    """The edges after `start` of cells that grow by `growth` from the first to the last."""
    sizes = np.geomspace(1, growth, max(round(count), 1))
    return start + (end - start) * np.cumsum(sizes) / sizes.sum()


def middles(edges: Array) -> Array:
    return (edges[1:] + edges[:-1]) / 2


@dataclass(frozen=True, eq=False)
class Section:
    wall: Wall
    fineness: float
    for_cracks: bool = False
    """The skin then has cells of its own, and a thick wall or a deep footing has more."""

    @cached_property
    def y(self) -> Array:
        wall, count = self.wall, self.fineness
        face, toe = wall.thickness / 2, wall.footing_width / 2
        if self.for_cracks:
            core = face - min(wall.skin, 0.6 * face)
            within = np.r_[graded(0, core, np.clip(core // 240, 3, 6) * count, 0.5), graded(core, face, count)]
        else:
            within = graded(0, face, 4 * count, 0.5)
        return np.r_[
            0,
            within,
            graded(face, toe, 2 * count, 3),
            graded(toe, toe + wall.ground, count, 2),
        ]

    @cached_property
    def z(self) -> Array:
        wall, count = self.wall, self.fineness
        base, top = -wall.footing_depth, wall.height
        in_footing = np.clip(3.5 * wall.footing_depth // wall.height, 2, 5) if self.for_cracks else 2
        below = np.r_[graded(0, base, in_footing * count, 2), graded(base, base - wall.ground, 2 * count, 2)]
        above = graded(top, top + wall.second_lift, 4 * count, 4) if len(wall.castings) > 1 else np.zeros(0)
        return np.r_[below[::-1], 0, graded(0, top, 10 * count), above]

    @cached_property
    def parts(self) -> Array:
        """What each cell is made of, by y and z."""
        wall, (y, z) = self.wall, np.meshgrid(middles(self.y), middles(self.z), indexing="ij")
        within = y < wall.thickness / 2
        conditions = [
            z < -wall.footing_depth,
            (z < 0) & (y < wall.footing_width / 2),
            within & (z < wall.height),
            within,
        ]
        return np.select(conditions, [GROUND, FOOTING, FIRST_LIFT, SECOND_LIFT], AIR)
