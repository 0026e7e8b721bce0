"""Elastic bending of a rectangular or T section, with its flange in compression. Lengths in mm, moments in kN m.

Compression steel is not counted. The steel stress is that at the centroid of the tension bars.
"""

import math

from calib.errors import InputError
from calib.mechanics.section.bars import Reinforcement

STEEL_MODULUS = 200_000.0


def _overhang(b: float, b_f: float, h_f: float, depth: float) -> float:
    """The flange's width beyond the web."""
    if bool(b_f > b) != bool(h_f) and b_f != b:
        raise InputError(
            "A T section needs a flange wider than its web, b_f, and its thickness, h_f. Give both or neither."
        )
    if h_f >= depth:
        raise InputError(f"A flange {h_f:g} mm thick reaches the tension steel. Correct h_f.")
    return b_f - b if h_f else 0.0


def neutral_axis(
    b: float, d: float, A_s: float, E_c: float, E_s: float = STEEL_MODULUS, b_f: float = 0, h_f: float = 0
) -> float:
    """The depth of the cracked section's compression zone."""
    steel, overhang = E_s / E_c * A_s, _overhang(b, b_f, h_f, d)

    def root(width: float, area: float, moment: float) -> float:
        return (math.sqrt(area**2 + 2 * width * moment) - area) / width

    within_flange = root(b + overhang, steel, steel * d)
    if within_flange <= h_f:
        return within_flange
    return root(b, steel + overhang * h_f, steel * d + overhang * h_f**2 / 2)


def _own_inertia(bars: Reinforcement | None) -> float:
    """Of the layers about their common centroid."""
    return sum(layer.area * (layer.height - bars.centroid) ** 2 for layer in bars.layers) if bars else 0.0


def steel_stress(
    M: float,
    b: float,
    d: float,
    A_s: float,
    E_c: float,
    E_s: float = STEEL_MODULUS,
    b_f: float = 0,
    h_f: float = 0,
    bars: Reinforcement | None = None,
) -> float:
    ratio, x = E_s / E_c, neutral_axis(b, d, A_s, E_c, E_s, b_f, h_f)
    concrete = (b * x**3 + _overhang(b, b_f, h_f, d) * (x**3 - max(x - h_f, 0) ** 3)) / 3
    return ratio * 1e6 * M * (d - x) / (concrete + ratio * (A_s * (d - x) ** 2 + _own_inertia(bars)))


def _centroid_and_inertia(parts: list[tuple[float, float, float]]) -> tuple[float, float]:
    """Each part is an area, the depth of its centre, and its own height."""
    centroid = sum(area * depth for area, depth, _ in parts) / sum(area for area, _, _ in parts)
    return centroid, sum(area * ((depth - centroid) ** 2 + height**2 / 12) for area, depth, height in parts)


def _concrete(b: float, h: float, b_f: float, h_f: float) -> list[tuple[float, float, float]]:
    return [(b * h, h / 2, h), (_overhang(b, b_f, h_f, h) * h_f, h_f / 2, h_f)]


def gross_centroid(b: float, h: float, b_f: float = 0, h_f: float = 0) -> float:
    return _centroid_and_inertia(_concrete(b, h, b_f, h_f))[0]


def cracking_moment(
    f_t: float,
    b: float,
    h: float,
    d: float,
    A_s: float,
    E_c: float,
    E_s: float = STEEL_MODULUS,
    b_f: float = 0,
    h_f: float = 0,
    bars: Reinforcement | None = None,
) -> float:
    """The moment at which the soffit of the uncracked, transformed section reaches f_t."""
    added = E_s / E_c - 1
    centroid, inertia = _centroid_and_inertia([*_concrete(b, h, b_f, h_f), (added * A_s, d, 0)])
    return f_t * (inertia + added * _own_inertia(bars)) / (h - centroid) / 1e6


def cracking_stress(
    M_cr: float,
    b: float,
    d: float,
    A_s: float,
    E_c: float,
    E_s: float = STEEL_MODULUS,
    b_f: float = 0,
    h_f: float = 0,
    bars: Reinforcement | None = None,
) -> float:
    return steel_stress(M_cr, b, d, A_s, E_c, E_s, b_f, h_f, bars)


def strain_ratio(h: float, neutral_axis: float, height: float) -> float:
    """The strain at the soffit over that at `height` above it."""
    if height >= h - neutral_axis:
        raise InputError(f"Steel {height:g} mm above the soffit lies in the compression zone. Check h and the bars.")
    return (h - neutral_axis) / (h - neutral_axis - height)
