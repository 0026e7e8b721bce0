"""Transient conduction in the cross-section of wall, footing and ground. Cooling through the wall's ends is left out.

The problem is linear, so one run gives the response to each cause, and to several rates of hydration at once.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from calib.arrays import Array
from calib.mechanics.wall.description import Wall
from calib.mechanics.wall.grid import AIR, FIRST_LIFT, GROUND, Section

# Heat is in kJ, time in days and length in m within this module.
WATT = 86.4
FINENESS = 3.0
YEAR = 365.25
RATE_RANGE, TRANSFER_RANGE = (0.1, 5.0), (2.0, 30.0)
RATE_NODES, TRANSFER_NODES = 12, 7


def time_points(wall: Wall, first: float, growth: float, longest: float) -> Array:
    """Steps that start short at each casting and lengthen, and that land on every event."""
    events = sorted(
        {t for cast in wall.castings for t in (cast, cast + wall.form_removal) if t < wall.end} | {wall.end}
    )
    times = [0.0]
    for start, end in pairwise(events):
        cast = max(cast for cast in wall.castings if cast <= start)
        while times[-1] < end:
            # Doubling keeps to a few step sizes, and so to a few factorisations.
            step = wall.time_step * min(first * 2 ** np.floor(np.log2(1 + growth * (times[-1] - cast))), longest)
            times.append(end if times[-1] + 1.3 * step > end else times[-1] + step)
    return np.array(times)


@dataclass(frozen=True, eq=False)
class Responses:
    """The temperature above the air's, by time, y, z and cause.

    The air's is that at casting. The causes are a degree of the fresh concrete's excess, a degree of the ground's, the
    air's whole change with the seasons, and a degree of Q_inf at each rate.
    """

    section: Section
    times: Array
    values: Array

    def at(self, times: Any, y: Any, z: Any) -> Array:
        from scipy.interpolate import RegularGridInterpolator

        table = RegularGridInterpolator((self.times, self.section.y, self.section.z), self.values, bounds_error=False)
        return table(np.stack(np.broadcast_arrays(times, y, z), axis=-1))


def seasonal_change(wall: Wall, age: Any) -> Array:
    """Of the air since casting, along a yearly cosine."""
    return wall.air_swing * (np.cos(2 * np.pi * (wall.season + age) / YEAR) - np.cos(2 * np.pi * wall.season / YEAR))


def _to_nodes(cells: Array) -> Array:
    """A quarter of each cell to each of its corners."""
    padded = np.pad(cells, 1) / 4
    return (padded[1:, 1:] + padded[1:, :-1] + padded[:-1, 1:] + padded[:-1, :-1]).ravel()


def _surface_transfer(section: Section, solid: Array, sides: Array) -> Array:
    """By node. `sides` holds the coefficient of each cell's outer side; every top is open."""
    widths, heights = np.diff(section.y)[:, None] / 1000, np.diff(section.z) / 1000
    transfer = np.zeros((len(section.y), len(section.z)))
    outward = solid & ~np.pad(solid[1:], ((0, 1), (0, 0)), constant_values=True)
    upward = solid & ~np.pad(solid[:, 1:], ((0, 0), (0, 1)))
    for shift in (slice(None, -1), slice(1, None)):
        transfer[1:, shift] += outward * sides * heights / 2
        transfer[shift, 1:] += upward * section.wall.h_open * widths / 2
    return WATT * transfer.ravel()


def _stepper(
    wall: Wall, section: Section, capacities: Array
) -> Callable[[int, tuple[bool, ...], float], tuple[Any, Any, Array]]:
    """For a stage of building and a time step dt: C + K dt/2 factorised, C - K dt/2, and what a degree of air brings.

    C holds the lumped heat capacities, and K conduction and the transfer through the surfaces.
    """
    from scipy import sparse
    from scipy.sparse.linalg import splu
    from skfem import Basis, BilinearForm, ElementQuad1, MeshQuad
    from skfem.helpers import dot, grad

    parts, mesh = section.parts, MeshQuad.init_tensor(section.y / 1000, section.z / 1000)
    basis, order = Basis(mesh, ElementQuad1()), np.lexsort(mesh.p[::-1])
    cell_of = tuple(
        np.searchsorted(edges, 1000 * centres) - 1
        for edges, centres in zip((section.y, section.z), mesh.p[:, mesh.t].mean(axis=1), strict=True)
    )
    conductivities = WATT * np.where(parts == GROUND, wall.ground_conductivity, wall.conductivity)

    @lru_cache
    def stepper(cast_count: int, stripped: tuple[bool, ...], step: float) -> tuple[Any, Any, Array]:
        solid = (parts != AIR) & (parts < FIRST_LIFT + cast_count)
        sides = np.full(parts.shape, float(wall.h_open))
        for index, is_open in enumerate(stripped):
            sides[parts == FIRST_LIFT + index] = wall.h_open if is_open else wall.h_form
        form = BilinearForm(lambda u, v, _: (conductivities * solid)[cell_of][:, None] * dot(grad(u), grad(v)))
        transfer = _surface_transfer(section, solid, sides)
        losses = form.assemble(basis)[order][:, order] + sparse.diags(transfer)
        stored = sparse.diags(_to_nodes(capacities * solid) + 1e-12)
        return splu((stored + step / 2 * losses).tocsc()), (stored - step / 2 * losses).tocsr(), step * transfer

    return stepper


def conduct(wall: Wall, rates: Array) -> Responses:
    """By Crank and Nicolson's steps, with the heat of hydration released exactly over each."""
    section, times = Section(wall, FINENESS), time_points(wall, 1 / 16, 0.4, 1)
    parts = section.parts
    capacities = (
        np.where(parts == GROUND, wall.ground_heat_capacity, wall.heat_capacity)
        * np.outer(np.diff(section.y), np.diff(section.z))
        / 1e6
    )
    lifts = {cast: _to_nodes(capacities * (parts == FIRST_LIFT + index)) for index, cast in enumerate(wall.castings)}

    stepper = _stepper(wall, section, capacities)
    held = _to_nodes(capacities * ((parts != AIR) & (parts < FIRST_LIFT)))
    state = np.zeros((len(held), 3 + len(rates)))
    state[:, 1] = held > 0
    values: list[Array] = []
    for start, end in pairwise(times):
        if start in lifts:
            # Where fresh concrete meets old, the node takes the mean that keeps their heat.
            share = (lifts[start] / np.maximum(held + lifts[start], 1e-300))[:, None]
            state, held = state * (1 - share) + share * np.eye(state.shape[1])[0], held + lifts[start]
        if not values:
            values.append(state)
        cast_so_far = [cast for cast in lifts if cast <= start]
        solver, explicit, from_air = stepper(
            len(cast_so_far), tuple(start >= cast + wall.form_removal for cast in cast_so_far), round(end - start, 9)
        )
        right = explicit @ state
        right[:, 2] += from_air * seasonal_change(wall, (start + end) / 2)
        for cast in cast_so_far:
            right[:, 3:] += np.outer(lifts[cast], np.exp(-rates * (start - cast)) - np.exp(-rates * (end - cast)))
        state = solver.solve(right)
        values.append(state)
    return Responses(section, times, np.reshape(values, (len(times), len(section.y), len(section.z), -1)))


def temperatures(wall: Wall) -> Responses:
    """The same record, with the temperature itself as the only cause."""
    unit = conduct(wall, np.array([wall.r]))
    causes = np.array([wall.T_placing - wall.T_air, wall.T_ground - wall.T_air, 1, wall.Q_inf])
    return Responses(unit.section, unit.times, wall.T_air + unit.values @ causes)


def _nodes(span: tuple[float, float], count: int) -> Array:
    return np.exp(np.log(span).mean() + np.ptp(np.log(span)) / 2 * np.polynomial.chebyshev.chebpts1(count))


def _weights(values: Any, span: tuple[float, float], count: int) -> Array:
    """Of the values at Chebyshev nodes, for the polynomial in the logarithm through them."""
    chebyshev, logs = np.polynomial.chebyshev, np.log(span)
    scaled = (np.log(values) - logs.mean()) / (np.ptp(logs) / 2)
    vandermonde = chebyshev.chebvander(np.where(np.abs(scaled) <= 1 + 1e-9, scaled, np.nan), count - 1)
    return vandermonde.reshape(*np.shape(values), count) @ np.linalg.inv(
        chebyshev.chebvander(chebyshev.chebpts1(count), count - 1)
    )


@lru_cache(maxsize=4)
def _runs(wall: Wall) -> list[Responses]:
    rates = _nodes(RATE_RANGE, RATE_NODES)
    return [
        conduct(wall.model_copy(update={"h_form": transfer}), rates)
        for transfer in _nodes(TRANSFER_RANGE, TRANSFER_NODES)
    ]


@dataclass(frozen=True, eq=False)
class Probes:
    """Temperatures at fixed times and places for any heat parameters, without solving again."""

    table: Array
    """By probe, transfer coefficient and cause."""

    @classmethod
    def of(cls, wall: Wall, times: Any, y: Any, z: Any) -> "Probes":
        return cls(np.stack([run.at(times, y, z) for run in _runs(wall)], axis=-2))

    def __call__(self, Q_inf: Any, r: Any, h_form: Any, T_placing: Any, T_ground: Any, T_air: Any) -> Array:
        """The arguments broadcast against the probes."""
        by_transfer, by_rate = _weights(h_form, TRANSFER_RANGE, TRANSFER_NODES), _weights(r, RATE_RANGE, RATE_NODES)
        placed, ground, seasons = (
            np.einsum("...h,...h->...", by_transfer, self.table[..., cause]) for cause in range(3)
        )
        both = by_transfer[..., :, None] * by_rate[..., None, :]
        hydration = np.einsum("...hr,...hr->...", both, self.table[..., 3:], optimize=True)
        return T_air + (T_placing - T_air) * placed + (T_ground - T_air) * ground + seasons + Q_inf * hydration
