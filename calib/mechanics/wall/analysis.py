"""One wall from casting to the end: temperatures, then stresses with and without cracking, on a quarter model."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from calib.arrays import Array
from calib.mechanics.wall.description import INNER_DEPTHS, Wall
from calib.mechanics.wall.grid import AIR, FIRST_LIFT, FOOTING, GROUND, Section, graded, middles
from calib.mechanics.wall.heat import Responses, temperatures, time_points
from calib.mechanics.wall.solid import Bar, Material, Solid, Steel

# Fresh or absent concrete keeps this modulus, in MPa, so that the stiffness stays regular.
LEAST_MODULUS = 1.0
ACTIVATION = 4000.0


@dataclass(frozen=True)
class Laws:
    strength: Callable[[Array, float], Array]
    """From the age and the 28-day strength."""
    tensile_strength: Callable[[Array], Array]
    modulus: Callable[[Array], Array]


@dataclass(frozen=True, eq=False)
class Analysis:
    """Stresses are along the wall, without cracking, on its middle section: by time, y cell and z cell of the first lift."""

    heat_times: Array
    centre: Array
    surface: Array
    """Temperatures at mid-height."""
    times: Array
    y: Array
    z: Array
    stress: Array
    strength: Array
    x: Array
    heights: Array
    crack_strain: Array
    """At the end, nearest the surface, by x cell and height."""
    bar_stress: float
    misfit: float

    @property
    def index(self) -> Array:
        """Tensile strength over stress; infinite in compression."""
        return np.divide(
            self.strength,
            self.stress,
            out=np.full(self.stress.shape, np.inf),
            where=(self.stress > 0.01) & (self.strength > 0),
        )


def _bars(wall: Wall) -> list[Bar]:
    """Of the half section."""
    count = round(wall.height / wall.bar_pitch)
    heights, half_section = (np.arange(count) + 0.5) * wall.height / count, wall.thickness / 2 * wall.height
    at_surface = wall.steel_ratio if wall.bar_position == "surface" else wall.surface_ratio
    bars = [
        Bar(wall.thickness / 2 - wall.bar_depth, z, at_surface * half_section / count) for z in heights if at_surface
    ]
    if wall.bar_position != "surface":
        low = heights[: max(round(wall.inner_bar_share * count), 1)]
        area = (wall.steel_ratio - at_surface) * half_section / len(low)
        bars += [Bar(wall.thickness * (0.5 - INNER_DEPTHS[wall.bar_position]), z, area) for z in low]
    return bars


def _quarter_model(wall: Wall, section: Section, bars: list[Bar]) -> tuple[Solid, Array]:
    """The solid, and which part each of its cells is."""
    count = max(round(wall.length / 2 / (wall.height / 12) * wall.fineness), 3)
    along = np.r_[0, (np.arange(count) + 0.5) / (count - 0.5) * wall.length / 2]
    x = np.r_[along, graded(wall.length / 2, wall.length / 2 + wall.ground, 2 * wall.fineness, 2)]
    parts = np.where((middles(x) < wall.length / 2)[:, None, None] | (section.parts == GROUND), section.parts, AIR)

    def held(nodes: Array) -> Array:
        return np.array([nodes[0] == 0, nodes[1] == 0, 0 * nodes[2] > 0]) | np.isclose(nodes[2], section.z[0])

    poisson = np.where(parts == GROUND, wall.ground_poisson, wall.poisson)
    return Solid(
        (x, section.y, section.z),
        parts != AIR,
        poisson,
        parts == FIRST_LIFT,
        held,
        bars,
        Steel(wall.E_s, wall.f_y),
        True,
    ), parts


def _cell_histories(wall: Wall, section: Section, heat: Responses) -> tuple[Array, Array, Array]:
    """By the heat's time and by cell: mean temperature, adjusted age, and the creep factor."""
    offsets = np.array([-1, 1]) / np.sqrt(12)
    y, z = (middles(edges)[:, None] + np.diff(edges)[:, None] * offsets for edges in (section.y, section.z))
    mean = heat.at(heat.times[:, None, None, None, None], y[:, None, :, None], z[None, :, None, :]).mean(axis=(-1, -2))
    cast = np.select([section.parts == FIRST_LIFT + index for index in range(len(wall.castings))], wall.castings, 0.0)
    since = heat.times[:, None, None] - cast
    mean = np.where((since <= 0) & (section.parts >= FIRST_LIFT), wall.T_placing, mean)
    mean[0] = np.where(section.parts >= FIRST_LIFT, wall.T_placing, wall.T_ground)
    pace = np.exp(ACTIVATION * (1 / 293 - 1 / (273 + (mean[1:] + mean[:-1]) / 2))) if wall.maturity else 1
    ages = np.concatenate([0 * mean[:1], np.cumsum(np.diff(np.maximum(since, 0), axis=0) * pace, axis=0)])
    first = heat.times <= [*wall.castings, np.inf][1]
    peak = heat.times[mean[first][:, section.parts == FIRST_LIFT].max(axis=1).argmax()]
    return mean, ages, np.interp(since, [peak, peak + 1], [wall.creep_rising, wall.creep_falling])


def _ageing(
    wall: Wall, laws: Laws, section: Section, heat: Responses, bars: list[Bar], shape: tuple[int, ...]
) -> Callable[[float, float], Material]:
    """The material of the solid's cells over an increment from one time to the next."""
    from scipy.interpolate import make_interp_spline

    temperature, age, creep = (
        make_interp_spline(heat.times, values, k=1) for values in _cell_histories(wall, section, heat)
    )
    young, mature = section.parts >= FIRST_LIFT, np.array(wall.f_28, float)
    old_modulus = np.where(section.parts == FOOTING, laws.modulus(mature), wall.ground_modulus)
    expansion = np.where(section.parts == GROUND, wall.ground_expansion, wall.expansion)
    bar_cells = tuple(
        np.searchsorted(edges, [getattr(bar, axis) for bar in bars]) - 1
        for edges, axis in ((section.y, "y"), (section.z, "z"))
    )

    def material(start: float, end: float) -> Material:
        halfway, warming = (start + end) / 2, temperature(end) - temperature(start)
        modulus = np.where(young, creep(halfway) * laws.modulus(laws.strength(age(halfway), wall.f_28)), old_modulus)
        grown = laws.tensile_strength(laws.strength(age(end), wall.f_28))
        shrinking = wall.shrinkage * (
            np.exp(-age(start) / wall.shrinkage_time) - np.exp(-age(end) / wall.shrinkage_time)
        )
        return Material(
            modulus=np.broadcast_to(np.maximum(modulus, LEAST_MODULUS), shape),
            free_strain=np.broadcast_to(expansion * warming - shrinking * young, shape),
            strength=np.broadcast_to(wall.tensile_factor * grown, shape),
            fracture_energy=np.broadcast_to(wall.fracture_energy * grown / laws.tensile_strength(mature), shape),
            bar_free_strain=wall.steel_expansion * warming[bar_cells],
        )

    return material


def analyse(wall: Wall, laws: Laws) -> Analysis:
    heat, section, bars = temperatures(wall), Section(wall, wall.fineness), _bars(wall)
    solid, parts = _quarter_model(wall, section, bars)
    material_over = _ageing(wall, laws, section, heat, bars, parts.shape)
    times = time_points(wall, 0.25 / wall.fineness, 0.5, 4 / wall.fineness)

    middle = solid.point_cells[0] == 0
    across, up = (index[middle] for index in solid.point_cells[1:])
    shape, cell = (across.max() + 1, np.ptp(up) + 1), across * (np.ptp(up) + 1) + up - up.min()
    lift = slice(shape[0]), slice(up.min(), up.max() + 1)
    stresses, strengths = [np.zeros(shape)], [np.zeros(shape)]
    for start, end in pairwise(times):
        material = material_over(start, end)
        solid.advance(material)
        stresses.append((np.bincount(cell, solid.uncracked_stress[middle]) / np.bincount(cell)).reshape(shape))
        strengths.append(material.strength[0][lift])

    outermost = solid.point_places[:, 0] > solid.point_places[:, 0].max() - 1e-3
    heights = np.unique(solid.point_places[outermost, 1])
    surface = solid.crack_strain[outermost].reshape(-1, len(heights))
    return Analysis(
        heat_times=heat.times,
        centre=heat.at(heat.times, 0, wall.height / 2),
        surface=heat.at(heat.times, wall.thickness / 2, wall.height / 2),
        times=times,
        y=section.y[: shape[0] + 1],
        z=section.z[up.min() : up.max() + 2],
        stress=np.array(stresses),
        strength=np.array(strengths),
        x=solid.edges[0][: len(surface) + 1],
        heights=heights,
        crack_strain=surface,
        bar_stress=float(solid.bar_stress.max(initial=0)),
        misfit=solid.misfit,
    )
