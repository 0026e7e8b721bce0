"""What each cell of the section is like over each time step: its stiffness, its strengths and its free strain."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from calib.arrays import Array
from calib.mechanics.wall.description import Wall
from calib.mechanics.wall.grid import AIR, FIRST_LIFT, FOOTING, GROUND, Section, middles
from calib.mechanics.wall.heat import Responses, time_points

# Fresh concrete keeps this modulus, in MPa, so that the stiffness stays regular.
LEAST_MODULUS = 1.0
ACTIVATION = 4000.0


@dataclass(frozen=True)
class Laws:
    strength: Callable[[Array, float], Array]
    """From the age and the 28-day strength."""
    tensile_strength: Callable[[Array], Array]
    modulus: Callable[[Array], Array]


@dataclass(frozen=True, eq=False)
class Step:
    """By cell. Air, and a lift not yet cast, have no modulus. Strengths are at the step's end, of young concrete only."""

    start: float
    end: float
    modulus: Array
    warming: Array
    free_strain: Array
    tensile_strength: Array
    bond_strength: Array


def _cell_histories(wall: Wall, section: Section, heat: Responses) -> tuple[Array, Array, Array]:
    """By the heat's time and by cell: mean temperature, adjusted age, and the time since casting."""
    offsets = np.array([-1, 1]) / np.sqrt(12)
    y, z = (middles(edges)[:, None] + np.diff(edges)[:, None] * offsets for edges in (section.y, section.z))
    mean = heat.at(heat.times[:, None, None, None, None], y[:, None, :, None], z[None, :, None, :]).mean(axis=(-1, -2))
    cast = np.select([section.parts == FIRST_LIFT + index for index in range(len(wall.castings))], wall.castings, 0.0)
    since = heat.times[:, None, None] - cast
    mean = np.where((since <= 0) & (section.parts >= FIRST_LIFT), wall.T_placing, mean)
    mean[0] = np.where(section.parts >= FIRST_LIFT, wall.T_placing, wall.T_ground)
    pace = np.exp(ACTIVATION * (1 / 293 - 1 / (273 + (mean[1:] + mean[:-1]) / 2))) if wall.maturity else 1
    ages = np.concatenate([0 * mean[:1], np.cumsum(np.diff(np.maximum(since, 0), axis=0) * pace, axis=0)])
    return mean, ages, since


def _peak_age(wall: Wall, heat: Responses) -> float:
    """Of the first lift's hottest point. It is found between the time steps, so that it does not move with them."""
    from scipy.interpolate import CubicSpline

    first = heat.times <= [*wall.castings, np.inf][1]
    hottest = heat.at(heat.times[first, None], 0, wall.height * np.linspace(0.1, 0.9, 9)).max(axis=1)
    ages = np.arange(0, heat.times[first][-1], 0.01)
    return float(ages[CubicSpline(heat.times[first], hottest)(ages).argmax()])


def steps(wall: Wall, laws: Laws, section: Section, heat: Responses) -> list[Step]:
    from scipy.interpolate import make_interp_spline

    histories = _cell_histories(wall, section, heat)
    temperature, age, since = (make_interp_spline(heat.times, values, k=1) for values in histories)
    peak = _peak_age(wall, heat)
    young = section.parts >= FIRST_LIFT
    old_modulus = np.where(section.parts == FOOTING, laws.modulus(np.array(wall.f_28, float)), wall.ground_modulus)
    expansion = np.where(section.parts == GROUND, wall.ground_expansion, wall.expansion)

    def step(start: float, end: float) -> Step:
        halfway, warming = (start + end) / 2, temperature(end) - temperature(start)
        # The creep factor changes quickly, so it is weighted by when in the step the temperature moves.
        times = np.linspace(start, end, 9)
        factors = np.interp(since(middles(times)), [peak, peak + 1], [wall.creep_rising, wall.creep_falling])
        moves = np.abs(np.diff(temperature(times), axis=0)) + 1e-9
        creep = (factors * moves).sum(axis=0) / moves.sum(axis=0)
        growing = np.maximum(creep * laws.modulus(laws.strength(age(halfway), wall.f_28)), LEAST_MODULUS)
        shrinking = np.exp(-age(start) / wall.shrinkage_time) - np.exp(-age(end) / wall.shrinkage_time)
        f_c = laws.strength(age(end), wall.f_28) * young
        return Step(
            start=start,
            end=end,
            modulus=np.where(young, growing, old_modulus) * (section.parts != AIR) * (since(halfway) > 0),
            warming=warming,
            free_strain=expansion * warming - wall.shrinkage * shrinking * young,
            tensile_strength=wall.tensile_factor * laws.tensile_strength(f_c),
            bond_strength=wall.bond_factor * np.sqrt(f_c),
        )

    return [step(start, end) for start, end in pairwise(time_points(wall, 0.125, 2, 4))]
