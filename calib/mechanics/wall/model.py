"""A quarter of the wall with a stated number of crack planes, taken through the time steps."""

import math
from dataclasses import dataclass

import numpy as np

from calib.arrays import Array
from calib.mechanics.wall.ageing import Laws, Step, steps
from calib.mechanics.wall.cracks import Bars, Cracks, Plane, Strengths
from calib.mechanics.wall.description import INNER_DEPTHS, Wall
from calib.mechanics.wall.grid import AIR, FIRST_LIFT, GROUND, Section, graded
from calib.mechanics.wall.heat import Responses
from calib.mechanics.wall.slices import CrossSection, Slice, at_corners
from calib.mechanics.wall.solid import Increment, Solid

# On the medium mesh, from a plane to midway between two; and the longest of them over the shortest.
SLICES, GROWTH = 3, 5
# Concrete weaker than this, in MPa, has hardly set.
LEAST_STRENGTH = 0.1
LONGEST_PART, MOST_PARTS = 0.5, 3


@dataclass(frozen=True)
class Bar:
    y: float
    z: float
    area: float
    pitch: float


def bars_of(wall: Wall) -> list[Bar]:
    """Of the half section. The second lift has surface bars like the first's."""
    face, bars = wall.thickness / 2, []
    for base, height in [(0, wall.height), (wall.height, wall.second_lift)][: len(wall.castings)]:
        count = max(round(height / wall.bar_pitch), 1)
        pitch = height / count
        area = wall.surface_steel_ratio * face * pitch
        bars += [Bar(face - wall.bar_depth, base + (row + 0.5) * pitch, area, pitch) for row in range(count)]
    if wall.bar_position != "surface":
        first = [bar for bar in bars if bar.z < wall.height]
        low = first[: max(round(wall.inner_bar_share * len(first)), 1)]
        area = (wall.steel_ratio - wall.surface_ratio) * face * wall.height / len(low)
        bars += [Bar(face - wall.thickness * INNER_DEPTHS[wall.bar_position], bar.z, area, bar.pitch) for bar in low]
    return [bar for bar in bars if bar.area > 0]


class WallSection:
    """The meshed section with its bars, and its matrices at every step. They are the same for any number of cracks."""

    def __init__(self, wall: Wall, laws: Laws, heat: Responses) -> None:
        self.wall, self.grid = wall, Section(wall, wall.fineness, for_cracks=True)
        grid, self.bars = self.grid, bars_of(wall)
        self.steps = steps(wall, laws, grid, heat)
        poisson = np.where(grid.parts == GROUND, wall.ground_poisson, wall.poisson)
        self.cross = cross = CrossSection(grid.y, grid.z, grid.parts != AIR, poisson)
        across, up = np.nonzero(grid.parts == FIRST_LIFT)
        self.lift = slice(across.max() + 1), slice(up.min(), up.max() + 1)
        self.y, self.z = grid.y[: across.max() + 2], grid.z[up.min() : up.max() + 2]

        self._bar_cells = (
            np.searchsorted(grid.y, [bar.y for bar in self.bars]) - 1,
            np.searchsorted(grid.z, [bar.z for bar in self.bars]) - 1,
        )
        self._patches = np.reshape([self._patch(bar) for bar in self.bars], (len(self.bars), len(cross.nodes)))
        # The footing does not crack, so the nodes on it do not open.
        self.opening_nodes = np.flatnonzero(cross.node_z > 0)
        self.points, point_nodes = np.nonzero(cross.values_at(np.array([0.0, 1.0])).toarray()[:, self.opening_nodes])
        mature = wall.tensile_factor * float(laws.tensile_strength(np.array(wall.f_28, float)))
        self.plane = Plane(
            point_nodes=point_nodes,
            point_areas=at_corners(cross.areas / 4)[self.points],
            spent=2 * wall.fracture_energy / mature,
            patches=self._patches[:, self.opening_nodes],
            bar_areas=np.array([bar.area for bar in self.bars]),
            bars=Bars(wall.bar_diameter, wall.E_s, wall.f_y),
        )
        self._slices: dict[Step, tuple[Slice, Slice]] = {}

    def _patch(self, bar: Bar) -> Array:
        """A bar's force is spread over a fixed area, because the opening at a point force does not converge."""
        reach = self.wall.bar_depth
        return self.cross.mean_over(
            (bar.y - reach, min(bar.y + reach, self.wall.thickness / 2)), (bar.z - bar.pitch / 2, bar.z + bar.pitch / 2)
        )

    def slices(self, step: Step) -> tuple[Slice, Slice]:
        """Within the wall's length, and of the ground beyond it."""
        if step not in self._slices:
            wall, cross = self.wall, self.cross
            steel = wall.E_s * self.plane.bar_areas * (step.modulus[self._bar_cells] > 0)
            warming = wall.steel_expansion * step.warming[self._bar_cells]
            self._slices[step] = (
                cross.with_bars(cross.slice(step.modulus, step.free_strain), self._patches, steel, warming),
                cross.slice(step.modulus * (self.grid.parts == GROUND), step.free_strain),
            )
        return self._slices[step]

    def strengths(self, step: Step) -> Strengths:
        return Strengths(at_corners(step.tensile_strength)[self.points], step.bond_strength[self._bar_cells])


class QuarterWall:
    def __init__(self, section: WallSection, count: int) -> None:
        self.section, wall = section, section.wall
        half_bay = graded(0, wall.length / (count + 1) / 2, math.ceil(SLICES * wall.fineness), GROWTH)
        beyond = graded(0, wall.ground, 2 * wall.fineness, 2)
        self.solid = Solid(
            section.cross, count, np.diff(half_bay, prepend=0), np.diff(beyond, prepend=0), section.opening_nodes
        )
        self.cracks = Cracks(section.plane, self.solid.shares)
        cells = section.grid.parts[section.lift].shape
        self.stress_midway = np.zeros((count // 2 + 1, *cells))
        self.uncracked_stress = np.zeros(cells)
        """On the middle section. Both are by the first lift's cells."""

    def advance(self, step: Step) -> None:
        section = self.section

        def stress(strains: Array) -> Array:
            return section.cross.stress_along(strains, step.modulus, step.free_strain)[section.lift]

        increment = Increment(self.solid, *section.slices(step))
        # A long step would carry the first crack too far before the others join it. Its parts cost little.
        parts, strengths = min(math.ceil((step.end - step.start) / LONGEST_PART), MOST_PARTS), section.strengths(step)
        growth = np.sum(
            [self.cracks.advance(increment.stiffness, increment.load / parts, strengths) for _ in range(parts)], axis=0
        )
        self.stress_midway = self.stress_midway + [stress(strains) for strains in increment.strains_midway(growth)]
        self.uncracked_stress = self.uncracked_stress + stress(increment.strains_if_uncracked())

    def openings(self) -> Array:
        """By plane, and by the first lift's nodes across and up. What a closed plane is pressed together is none."""
        section = self.section
        own = at_corners(section.grid.parts == FIRST_LIFT)[section.points]
        nodes = section.opening_nodes[section.plane.point_nodes[own]]
        across, up = (
            np.searchsorted(section.y, section.cross.node_y[nodes]),
            np.searchsorted(section.z, section.cross.node_z[nodes]),
        )
        openings = np.zeros((len(self.solid.shares), len(section.y), len(section.z)))
        openings[:, across, up] = self.cracks.cracked_opening[:, own]
        return openings

    def stress_between(self, step: Step) -> float:
        """Over the strength, midway between cracks: the mean through the thickness, in the middle half of the height.

        At the footing the wall is always held fast, and cracks that start there need not run up it.
        """
        section = self.section
        depths, centres = np.diff(section.y), (section.z[1:] + section.z[:-1]) / 2
        ratios = (
            depths @ self.stress_midway / (depths @ np.maximum(step.tensile_strength[section.lift], LEAST_STRENGTH))
        )
        heights = section.wall.height * np.linspace(0.25, 0.75, 11)
        return float(max(np.interp(heights, centres, ratio).max() for ratio in ratios))
