"""The arithmetic of what is summed over bars, as an expression in numbers. Each argument has one row."""

from collections.abc import Iterable

import numpy as np

from calib.arrays import Array
from calib.mechanics.section.cage import Cage
from calib.mechanics.section.elastic import Cracked, Uncracked


def _n(value: float | Array) -> str:
    return f"{float(np.ravel(value)[0]):.5g}"


def _sum(parts: Iterable[str]) -> str:
    return " + ".join(parts)


def _each(chosen: Array, *values: Array) -> Iterable[tuple[str, ...]]:
    return (tuple(map(_n, layer)) for layer in zip(*(x[0][chosen[0] > 0] for x in values), strict=True))


def _per_bar(bars: Cage, values: Array, chosen: Array) -> str:
    """A layer of mixed sizes is shown by its total."""
    is_even = np.isclose(bars.steel_width, bars.count * bars.diameter)
    counts = np.where(is_even, np.maximum(bars.count, 1e-12), 1)
    return _sum(each if count == "1" else f"{count} * {each}" for count, each in _each(chosen, counts, values / counts))


def bottom_cover(bars: Cage) -> str:
    return f"{_n(bars.underside + bars.diameter / 2)} - {_n(bars.diameter)} / 2"


def area(bars: Cage) -> str:
    return _per_bar(bars, bars.area, bars.in_tension)


def perimeter(bars: Cage) -> str:
    return _per_bar(bars, bars.perimeter, bars.in_tension)


def diameter(bars: Cage) -> str:
    return f"{_n(bars.total(bars.squared_diameters))} / {_n(bars.total(bars.steel_width))}"


def _weighted(bars: Cage, weights: Array, heights: Array) -> str:
    parts = _sum(f"{weight} * {height}" for weight, height in _each(bars.at_the_soffit, weights, heights))
    return f"({parts}) / {_n(bars.soffit_total(weights))}"


def centroid(bars: Cage) -> str:
    return _weighted(bars, bars.area, bars.height)


def bond_centroid(bars: Cage) -> str:
    return _weighted(bars, bars.perimeter, bars.perimeter_moment / np.maximum(bars.perimeter, 1e-12))


def layer_ratio(bars: Cage) -> str:
    (u_v, moment), u_1 = bars.upper_bond, bars.perimeter[:, 0]
    if not u_v[0]:
        return ""
    return f"({_n(u_v)} / {_n(u_1)}) * ({_n(bars.perimeter_moment[:, 0] / u_1)} / {_n(moment / u_v)})"


def clear_spacing(bars: Cage, b: Array, c_s: Array) -> str:
    return f"(b - 2 * c_s - {_n(bars.steel_width)}) / {_n(bars.bundles - 1)}" if bars.bundles[0, 0] > 1 else ""


def centre_spacing(bars: Cage, b: Array, c_s: Array) -> str:
    bundle = bars.steel_width[:, 0] / bars.bundles[:, 0]
    return f"(b - 2 * c_s - {_n(bundle)}) / {_n(bars.bundles - 1)}" if bars.bundles[0, 0] > 1 else ""


def steel_within(height: Array, A_s: Array, eps_ratio: Array, bars: Cage | None) -> str:
    if bars is None or not bars.is_given[0]:
        return ""
    shares = np.where(bars.area > 0, bars.shares_within(height, eps_ratio > 0), 0) * A_s / bars.total(bars.area)
    return _sum(area if share == "1" else f"{share} * {area}" for share, area in _each(shares, shares, bars.area))


def reached_width(b: Array, e_0: Array, reach: Array, count: Array) -> str:
    if not e_0[0]:
        return f"min(b, 2 * {_n(reach)})"
    gaps = count - 1
    return f"{_n(gaps)} * min(e_0, 2 * {_n(reach)}) + 2 * min((b - {_n(gaps)} * e_0) / 2, {_n(reach)})"


def _over_the_section(solved: Cracked, power: int) -> tuple[str, str]:
    """A moment about the neutral axis: that of the compressed concrete, and that of the steel."""
    section, x, order = solved.section, _n(solved.neutral_axis), power + 1
    concrete = f"{_n(section.b + section.overhang)} * {x}^{order} / {order}"
    if section.overhang[0] and solved.neutral_axis[0] > section.h_f[0]:
        concrete += f" - {_n(section.overhang)} * ({x} - {_n(section.h_f)})^{order} / {order}"
    raised = "^2" if power == 2 else ""
    layers = _sum(
        f"{area} * ({depth} - {x}){raised}" for area, depth in _each(section.areas, section.areas, section.depths)
    )
    return concrete, f"{_n(section.ratio)} * ({layers})"


def neutral_axis(solved: Cracked) -> str:
    """In bending, the first moments balance."""
    is_bending = solved.slope[0] == 1
    return " == ".join(_over_the_section(solved, 1)) if is_bending else ""


def inertia(solved: Cracked) -> str:
    return _sum(_over_the_section(solved, 2))


def cracking_moment(uncracked: Uncracked, N_c: Array, f_t: Array) -> str:
    modulus = f"{_n(uncracked.inertia)} / {_n(uncracked.section.h - uncracked.centroid)} / 10^6"
    if not N_c[0]:
        return f"f_t * {modulus}"
    return f"max(f_t - ({_n(uncracked.soffit_stress(1e3 * N_c, 0))}), 0) * {modulus}"


def _stretch(solved: Cracked, depth: Array) -> str:
    """The plane of stress that equilibrium gives, in terms of concrete and with tension positive."""
    scale = np.where(solved.scale > 0, solved.scale, 1)
    return f"({scale[0] * solved.slope[0]:.7g} * {_n(depth)} - ({scale[0] * solved.top[0]:.7g}))"


def steel_stress(solved: Cracked) -> str:
    return f"{_n(solved.section.ratio)} * {_stretch(solved, solved.section.d)}" if solved.scale[0] > 0 else ""


def soffit_over(solved: Cracked, height: Array) -> str:
    return f"{_stretch(solved, solved.section.h)} / {_stretch(solved, solved.section.h - height)}"


def axis_under_force(solved: Cracked) -> str:
    """The stress at the top over its fall with depth."""
    return (
        f"max({_n(solved.scale * solved.top)}, 0) / {_n(solved.scale * solved.slope)}"
        if solved.scale[0] * solved.slope[0] > 0
        else ""
    )
