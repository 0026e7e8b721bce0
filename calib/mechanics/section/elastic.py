"""Elastic sections, rectangular or T, under a moment and an axial force. Forces are in N and lengths in mm.

Depths are from the top. A sagging moment and a compressive force are positive, and both act at the gross centroid.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from calib.arrays import Array
from calib.mechanics.section.rows import ByRow, refuse

TOP_CRACKS = "Under this tension the top cracks and the soffit is compressed. Give the top bars, or check N and M."


@dataclass(frozen=True, eq=False)
class Section(ByRow):
    b: Array
    h: Array
    """May be NaN where there is no axial force."""
    overhang: Array
    """The flange's width beyond the web."""
    h_f: Array
    d: Array
    """The depth of the tension steel's centroid."""
    areas: Array
    depths: Array
    """Of each layer of steel, along the second axis."""
    ratio: Array
    """The steel's modulus over the concrete's."""

    def concrete(self, power: int, low: Array | float, high: Array) -> Array:
        """The integral of depth^power over the concrete between two depths."""
        order = power + 1
        flange = np.minimum(high, self.h_f) ** order - np.minimum(low, self.h_f) ** order
        return (self.b * (high**order - low**order) + self.overhang * flange) / order

    def steel(self, power: int) -> Array:
        return (self.areas * self.depths**power).sum(axis=1)

    @cached_property
    def centroid(self) -> Array:
        return self.concrete(1, 0, self.h) / self.concrete(0, 0, self.h)

    def resultants(self, top: Array, slope: Array) -> tuple[Array, Array]:
        """N and M of the cracked section, where concrete in compression has the stress top - slope * depth."""
        zone = self.compression_zone(top, slope)
        area, first, second = (self.concrete(power, *zone) + self.ratio * self.steel(power) for power in range(3))
        force = top * area - slope * first
        return force, force * self.centroid - (top * first - slope * second)

    def compression_zone(self, top: Array, slope: Array) -> tuple[Array, Array]:
        with np.errstate(all="ignore"):
            edge = np.fmin(np.maximum(top / slope, 0), self.h)
        return np.where(slope < 0, edge, 0), np.where(slope < 0, self.h, edge)


@dataclass(frozen=True, eq=False)
class Cracked(ByRow):
    """Concrete in compression has the stress scale * (top - slope * depth), and each bar `ratio` times that.

    Bars in compression displace no concrete, as in the Eurocode's worked examples.
    """

    section: Section
    top: Array
    slope: Array
    scale: Array
    """NaN where only the shape is known, for want of a load."""
    as_in_bending: Array
    """Where an axial force could not be taken into the shape: it is that of a moment alone."""

    def steel_stress(self, depth: Array) -> Array:
        """Tension is positive."""
        return self.scale * self.section.ratio * self._stretch(depth)

    def _stretch(self, depth: Array) -> Array:
        return self.slope * depth - self.top

    @property
    def neutral_axis(self) -> Array:
        """The depth of the compression zone; 0 where the whole section is in tension."""
        with np.errstate(all="ignore"):
            return np.where(self.top <= 0, 0, self.top / self.slope)

    @property
    def inertia(self) -> Array:
        """About the neutral axis, in terms of concrete."""
        section, x = self.section, self.neutral_axis
        concrete = section.b * x**3 + section.overhang * (x**3 - np.maximum(x - section.h_f, 0) ** 3)
        return concrete / 3 + section.ratio * (section.areas * (section.depths - x[:, None]) ** 2).sum(axis=1)

    def soffit_over(self, height: Array) -> Array:
        """The strain at the soffit over that at `height` above it."""
        return self._stretch(self.section.h) / self._stretch(self.section.h - height)

    @property
    def top_over_soffit(self) -> Array:
        """Of the strains in a section that is wholly in tension; otherwise 0."""
        return np.maximum(-self.top / self._stretch(self.section.h), 0)


def cracked(section: Section, force: Array, moment: Array, stress: Array, if_top_cracks: str = TOP_CRACKS) -> Cracked:
    """Under a force and a moment. Where the moment is NaN, under the force and this `stress` of the tension steel."""
    x, ones = _bending_axis(section), np.ones(len(force))
    shape = Cracked(section, x, ones, ones, ones == 0)
    top, slope, scale = x.copy(), ones.copy(), moment / shape.inertia
    axial = (force != 0) & np.isfinite(x + section.h)
    for rows, solve, load in (
        (axial & np.isfinite(moment), _under_moment, moment),
        (axial & np.isnan(moment) & np.isfinite(stress), _under_stress, stress),
    ):
        if rows.any():
            top[rows], slope[rows] = solve(section[rows], force[rows], load[rows])
            scale[rows] = 1
    refuse((slope < 0) & (slope * section.h < top), lambda _: if_top_cracks)
    unsolved = (force != 0) & ~(axial & (np.isfinite(moment) | np.isfinite(stress)))
    # Steel that is not in tension has no crack beside it, and so no effective area either.
    compressed = slope * section.d <= top
    scale = np.where(unsolved, np.nan, np.where(compressed, 0, scale))
    return Cracked(section, np.where(compressed, x, top), np.where(compressed, 1, slope), scale, compressed | unsolved)


def _bending_axis(section: Section) -> Array:
    """The depth about which the compression zone and the steel have equal first moments: a quadratic."""
    steel, moment = section.ratio * section.steel(0), section.ratio * section.steel(1)

    def root(width: Array, area: Array, moment: Array) -> Array:
        return (np.sqrt(area**2 + 2 * width * moment) - area) / width

    flange = section.overhang * section.h_f
    in_flange = root(section.b + section.overhang, steel, moment)
    in_web = root(section.b, steel + flange, moment + flange * section.h_f / 2)
    return np.where(in_flange <= section.h_f, in_flange, in_web)


def _under_moment(section: Section, force: Array, moment: Array) -> tuple[Array, Array]:
    """A plane of stress is a size and a direction: cos(angle) at the centroid, and sin(angle) over the depth.

    The resultants grow with the size, and turn with the angle without ever lagging by over a right angle, since their
    work is positive. So one search within a right angle of the load's direction finds the plane.
    """
    from scipy.optimize import elementwise

    def plane(part: Section, angle: Array) -> tuple[Array, Array]:
        slope = np.sin(angle) / part.h
        return np.cos(angle) + slope * part.centroid, slope

    def lag(angle: Array, index: Array) -> Array:
        part = section[index.astype(int)]
        n, m = part.resultants(*plane(part, angle))
        wanted = aim[index.astype(int)]
        return (m / part.h * np.cos(wanted) - n * np.sin(wanted)) / np.hypot(n, m / part.h)

    aim = np.arctan2(moment / section.h, force)
    angle = elementwise.find_root(lag, (aim - np.pi / 2, aim + np.pi / 2), args=(np.arange(len(aim)),)).x
    top, slope = plane(section, angle)
    n, m = section.resultants(top, slope)
    size = np.hypot(force, moment / section.h) / np.hypot(n, m / section.h)
    return size * top, size * slope


def _under_stress(section: Section, force: Array, stress: Array) -> tuple[Array, Array]:
    """With the steel's stress held, the axial force grows with the slope. NaN where no sagging moment gives the two."""
    from scipy.optimize import elementwise

    at_steel = stress / section.ratio

    def excess(slope: Array, index: Array) -> Array:
        rows = index.astype(int)
        return section[rows].resultants(slope * section.d[rows] - at_steel[rows], slope)[0] - force[rows]

    index, level = np.arange(len(force)), np.zeros(len(force))
    surplus = excess(level, index)
    unreachable = surplus > 0.02 * np.abs(force)
    slope = np.where(surplus >= 0, 0, elementwise.find_root(excess, (level, level + 1e3), args=(index,)).x)
    slope = np.where(unreachable, np.nan, slope)
    return slope * section.d - at_steel, slope


@dataclass(frozen=True, eq=False)
class Uncracked(ByRow):
    """The transformed section, with the concrete that the bars displace taken out."""

    area: Array
    centroid: Array
    inertia: Array
    section: Section

    @classmethod
    def of(cls, section: Section) -> "Uncracked":
        area, first, second = (
            section.concrete(power, 0, section.h) + (section.ratio - 1) * section.steel(power) for power in range(3)
        )
        return cls(area, first / area, second - first**2 / area, section)

    @property
    def modulus(self) -> Array:
        return self.inertia / (self.section.h - self.centroid)

    def soffit_stress(self, force: Array, moment: Array | float) -> Array:
        """Tension is positive."""
        return (moment + force * (self.centroid - self.section.centroid)) / self.modulus - force / self.area

    def cracking_load(self, force: Array, f_t: Array) -> tuple[Array, Array]:
        """The force and the moment at which the soffit reaches f_t. The force is less only if it cracks it alone."""
        from_force = self.soffit_stress(force, 0)
        return force * f_t / np.maximum(from_force, f_t), np.maximum(f_t - from_force, 0) * self.modulus


def gross_tension_zone(section: Section, force: Array, moment: Array) -> Array:
    """The height of the neutral axis of the concrete alone, before it cracks; infinite in pure tension."""
    plain = Uncracked.of(replace(section, ratio=np.ones(len(force))))
    with np.errstate(all="ignore"):
        shift = np.where((force == 0) | np.isnan(moment), 0, force * plain.inertia / (plain.area * moment))
    return section.h - plain.centroid - shift
