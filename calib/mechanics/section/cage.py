"""All the bars of a section, and which of them are its tension steel. Lengths are in mm."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from calib.arrays import Array
from calib.errors import InputError
from calib.mechanics.section.notation import CONTACT_TOLERANCE, parse_bars
from calib.mechanics.section.rows import ByRow, ImpossibleSection, known_or, refuse

# CEB-FIP 1978: a bar acts on the concrete within this many diameters of it.
REACH = 7.5
# Layers this close belong together, however thin their bars.
CLOSE_LAYERS = 75.0
SLAB_STRIP = 1000.0


@dataclass(frozen=True, eq=False)
class Cage(ByRow):
    """Layers run along the second axis, from the soffit up. Beyond a section's last, there is no steel."""

    height: Array
    underside: Array
    diameter: Array
    """Of the layer's thickest bar."""
    pitch: Array
    """Where the bars are given by it; otherwise 0."""
    count: Array
    bundles: Array
    area: Array
    steel_width: Array
    squared_diameters: Array
    perimeter: Array
    perimeter_moment: Array
    h: Array
    tie: Array

    @classmethod
    def of(cls, texts: Array, b: Array, h: Array, tie: Array, lone_pitch: Array) -> "Cage":
        """`lone_pitch`, where it is known, makes a slab of a strip that has one bar."""
        height, underside, diameter, pitch, *sums = _layer_table(texts)
        count, bundles = sums[:2]
        lone = (count[:, 0] == 1) & (pitch[:, 0] == 0) & (lone_pitch > 0)
        pitch = np.where(lone[:, None] & (count > 0) & (pitch == 0), lone_pitch[:, None], pitch)
        with np.errstate(all="ignore"):
            repeats = np.where(pitch > 0, known_or(b, SLAB_STRIP)[:, None] / pitch, 1)
            between = np.where(pitch > 0, pitch / bundles, 0)
        top = (height + diameter / 2).max(axis=1)
        refuse(
            top >= h,
            lambda i: f"The bars at {height[i].max():g} mm lie outside a section {h[i]:g} mm deep. Correct h or bars.",
        )
        count, bundles, area, width, squares, perimeter, moment = (values * repeats for values in sums)
        return cls(
            height, underside, diameter, between, count, bundles, area, width, squares, perimeter, moment, h, tie
        )

    @property
    def is_given(self) -> Array:
        return self.area[:, 0] > 0

    @cached_property
    def at_the_soffit(self) -> Array:
        """The first layer, and those that follow it closely in the lower half. The rest are side and top bars."""
        thinner = np.minimum(self.diameter[:, 1:], self.diameter[:, :-1])
        close = np.diff(self.height) <= np.maximum(REACH * thinner, CLOSE_LAYERS)
        upper = self.height[:, 1:] >= self.h[:, None] / 2 - CONTACT_TOLERANCE
        follows = np.cumprod(close & ~upper & ~self._up_the_sides & (self.area[:, 1:] > 0), axis=1) > 0
        return np.column_stack([np.ones(len(follows), bool), follows])

    @property
    def _up_the_sides(self) -> Array:
        """Of each layer after the first: whether it and the next are light pairs of bars, at the pitch of skin steel."""
        is_pair = (self.count[:, 1:] == 2) & (self.pitch[:, 1:] == 0) & (self.area[:, 1:] < self.area[:, :1])
        is_skin = is_pair & (np.diff(self.height) > CLOSE_LAYERS)
        is_skin &= ~(self.height[:, 1:] > 0.75 * self.h[:, None])
        is_skin[:, :-1] &= is_skin[:, 1:]
        is_skin[:, -1:] = False
        return is_skin

    @cached_property
    def in_tension(self) -> Array:
        """The tension steel: the layers at the soffit, or all of a tie's."""
        return self.at_the_soffit | (self.tie[:, None] & (self.area > 0))

    def total(self, values: Array) -> Array:
        """Over the tension steel."""
        return (values * self.in_tension).sum(axis=1)

    def soffit_total(self, values: Array) -> Array:
        return (values * self.at_the_soffit).sum(axis=1)

    @property
    def centroid(self) -> Array:
        return self.soffit_total(self.area * self.height) / self.soffit_total(self.area)

    @property
    def bond_centroid(self) -> Array:
        return self.soffit_total(self.perimeter_moment) / self.soffit_total(self.perimeter)

    @property
    def rise(self) -> Array:
        """From the first to the last of the layers at the soffit."""
        return (self.height * self.at_the_soffit).max(axis=1) - self.height[:, 0]

    @property
    def is_centred(self) -> Array:
        """Whether the centroid of all the steel is at mid-depth."""
        return np.abs((self.area * self.height).sum(axis=1) / self.area.sum(axis=1) - self.h / 2) <= 0.05 * self.h

    @property
    def upper_bond(self) -> tuple[Array, Array]:
        """The perimeter of the second and further layers at the soffit, and its moment."""
        return (
            self.soffit_total(self.perimeter) - self.perimeter[:, 0],
            self.soffit_total(self.perimeter_moment) - self.perimeter_moment[:, 0],
        )

    @property
    def layer_ratio(self) -> Array:
        """Zhao and Maruyama's eq. 16, (u_v/u_1)(c_1/c_v)."""
        (u_v, moment_v), u_1 = self.upper_bond, self.perimeter[:, 0]
        with np.errstate(invalid="ignore"):
            return np.where(u_v == 0, 0, (u_v / u_1) * (self.perimeter_moment[:, 0] / u_1) / (moment_v / u_v))

    def shares_within(self, height: Array, both_faces: Array) -> Array:
        """How much of each layer counts in an effective area of this height at the soffit.

        The first layer always does. Where both faces are in tension, they share a layer at mid-depth.
        """
        inside = self.height <= height[:, None] + 1e-9
        inside[:, 0] = True
        central = np.abs(self.height - self.h[:, None] / 2) <= CONTACT_TOLERANCE
        return inside * np.where(central & both_faces[:, None], 0.5, 1.0)


def _layer_table(texts: Array) -> Array:
    """The cage's fields along the first axis, before bars at a pitch are counted. A row without text is NaN."""
    codes, distinct = pd.factorize(texts)
    places, numbers = [], []
    for code, text in enumerate(distinct):
        try:
            layers = parse_bars(text) if text else []
        except InputError as error:
            raise ImpossibleSection(str(error), int(np.argmax(codes == code))) from None
        for place, layer in enumerate(layers):
            row = layer.row
            places.append((code, place))
            numbers.append((
                layer.height, layer.underside, row.diameter, row.pitch, len(row.bars), len(row.bundles), row.area,
                row.steel_width, row.squared_diameters, layer.perimeter, layer.perimeter_moment,
            ))  # fmt: skip
    table = np.zeros((len(distinct), 1 + max((place for _, place in places), default=0), 11))
    if places:
        table[tuple(np.transpose(places))] = numbers
    table[distinct == ""] = np.nan
    return np.moveaxis(table, -1, 0)[:, codes]


def centre_spacing(bars: Cage, b: Array, c_s: Array) -> Array:
    """Of the evenly spaced bars or bundles of the first layer; 0 for a single one."""
    clear = clear_spacing(bars, b, c_s)
    return np.where(bars.bundles[:, 0] == 1, 0, clear + bars.steel_width[:, 0] / bars.bundles[:, 0])


def clear_spacing(bars: Cage, b: Array, c_s: Array) -> Array:
    room, widest, gaps = b - 2 * c_s, bars.steel_width.argmax(axis=1), bars.bundles[:, 0] - 1
    refuse(
        bars.steel_width.max(axis=1) > room + CONTACT_TOLERANCE,
        lambda i: (
            f"The bars at {bars.height[i, widest[i]]:g} mm need {bars.steel_width[i, widest[i]]:g} mm, but b = {b[i]:g} mm "
            f"with side covers of {c_s[i]:g} mm leaves {room[i]:g} mm. Correct b, c_s or bars."
        ),
    )
    return np.where(gaps == 0, 0, np.maximum(room - bars.steel_width[:, 0], 0) / np.where(gaps == 0, 1, gaps))


def slab_pitch(bars: Cage, b: Array, c_s: Array) -> Array:
    """As written. Counted bars are spread between the side covers if those are given, or else over the whole strip."""
    counted = bars.pitch[:, 0] == 0
    between_covers = centre_spacing(bars, b, np.where(counted, c_s, np.nan))
    return np.where(counted, np.where(between_covers > 0, between_covers, b / bars.bundles[:, 0]), bars.pitch[:, 0])
