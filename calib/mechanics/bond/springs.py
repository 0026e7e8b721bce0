"""Ikeda's spring models: a tie whose internal cracks grow with the bar's stress, and a lap splice with clamps.

The unknowns are the bar's forces between the shear springs, along the first axis. Other axes are broadcast.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from calib.arrays import Array

MAX_STEPS = 60


def _tridiagonal(below: Array, diagonal: Array, above: Array, right: Array) -> Array:
    """Thomas's algorithm over many systems at once, which SciPy's banded solvers would take one by one."""
    diagonal, right = diagonal.copy(), right.copy()
    for row in range(1, len(right)):
        factor = below[row] / diagonal[row - 1]
        diagonal[row] -= factor * above[row - 1]
        right[row] -= factor * right[row - 1]
    right[-1] /= diagonal[-1]
    for row in range(len(right) - 2, -1, -1):
        right[row] = (right[row] - above[row] * right[row + 1]) / diagonal[row]
    return right


def _interpolated(values: Array, place: Array) -> Array:
    """Along the first axis, linearly, at a fractional index; beyond the ends the last segment runs on."""
    index = np.broadcast_to(np.clip(np.floor(np.nan_to_num(place)), 0, len(values) - 2).astype(int), values.shape[1:])[
        None
    ]
    low, high = (np.take_along_axis(values, index + step, axis=0)[0] for step in (0, 1))
    return low + (high - low) * (place - index[0])


@dataclass(frozen=True, eq=False)
class Profile:
    """The bar's force at evenly spaced points from `start` to `end`, with a spring midway between each two."""

    forces: Array
    start: Any
    end: Any

    def _place(self, position: Any) -> Array:
        share = (position - self.start) / (self.end - self.start)
        return np.where((share >= 0) & (share <= 1), share, np.nan) * (len(self.forces) - 1)

    def force(self, position: Any) -> Array:
        return _interpolated(self.forces, self._place(position))

    def flow(self, position: Any) -> Array:
        """The bond force for each unit of length."""
        springs = np.diff(self.forces, axis=0) * (len(self.forces) - 1) / (self.end - self.start)
        return _interpolated(springs, self._place(position) - 0.5)


def cracked_tie(
    load: Any, length: Any, bar: Any, concrete: Any, compliance: Any, onset: Any, softening: Any, count: int
) -> Profile:
    """Half a tie, from its middle. `bar` and `concrete` are EA.

    A unit length of springs yields `compliance` + `softening` * (N - `onset`)^3 under unit force, at a bar force N past
    the onset of internal cracks: eqs. 7 to 9. Each spring takes the mean of that over the forces on its two sides.
    """
    arrays = np.broadcast_arrays(load, length, bar, concrete, compliance, onset, softening)
    load, length, bar, concrete, compliance, onset, softening = arrays
    coupling = (length / 2 / count) ** 2 * (1 / bar + 1 / concrete)
    far = load * bar / (bar + concrete)
    forces = np.stack([load * 1.0] * (count + 1))
    for _ in range(MAX_STEPS):
        beyond = np.maximum(forces - onset, 0)
        cubes = softening * beyond * beyond * beyond
        slopes, integrals = compliance + cubes, compliance * forces + cubes * beyond / 4
        # The middle is a mirror: its outer neighbour counts twice.
        mirrored = np.concatenate([integrals[1:2], integrals])
        misfit = mirrored[2:] - 2 * mirrored[1:-1] + mirrored[:-2] - coupling * (forces[:-1] - far)
        above = np.concatenate([2 * slopes[1:2], slopes[2:]])
        step = _tridiagonal(np.concatenate([slopes[:1], slopes[:-2]]), -2 * slopes[:-1] - coupling, above, -misfit)
        forces[:-1] += step
        unsettled = np.abs(step).max(axis=0) > 1e-7 * np.abs(load)
        if not unsettled.any():
            break
    return Profile(np.where(unsettled, np.nan, forces), 0.0, length / 2)


def clamped_splice(
    load: Any,
    length: Any,
    bar: Any,
    stiffness: Any,
    clamp_length: Any,
    clamp_factor: Any,
    count: int,
    at_ends: bool = False,
) -> Profile:
    """The bar that is loaded at -length/2. Springs of `stiffness` a unit length are stiffer within a clamp.

    There is one at the centre, or one at each end.
    """
    load, length, bar, stiffness, clamp_length, clamp_factor = np.broadcast_arrays(
        load, length, bar, stiffness, clamp_length, clamp_factor
    )
    edges = np.multiply.outer(np.linspace(-0.5, 0.5, count + 1), length)
    middle = np.maximum(length / 2 - clamp_length, 0) if at_ends else clamp_length / 2
    within_middle = np.diff(np.clip(edges, -middle, middle), axis=0)
    clamped = length / count - within_middle if at_ends else within_middle
    compliances = 1 / (stiffness * (length / count + (clamp_factor - 1) * clamped))
    stretch = length / count / bar
    right = np.stack([-stretch * load] * (count - 1))
    right[0] -= compliances[0] * load
    inner = _tridiagonal(compliances[:-1], -compliances[:-1] - compliances[1:] - 2 * stretch, compliances[1:], right)
    return Profile(np.concatenate([load[None], inner, 0 * load[None]]), -length / 2, length / 2)
