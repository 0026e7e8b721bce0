"""From a member's quantities, in the glossary's units, to the section solver and back."""

from dataclasses import replace
from typing import Any

import numpy as np

from calib.arrays import Array
from calib.mechanics.section import elastic
from calib.mechanics.section.cage import REACH, Cage
from calib.mechanics.section.elastic import Cracked, Section, Uncracked
from calib.mechanics.section.notation import CONTACT_TOLERANCE
from calib.mechanics.section.rows import known_or, refuse

KN, KNM = 1e3, 1e6
ABSENT: Any = np.nan


def section(
    b: Array,
    d: Array,
    A_s: Array,
    alpha_e: Array,
    h: Array = ABSENT,
    b_f: Array = ABSENT,
    h_f: Array = ABSENT,
    bars: Cage | None = None,
    A_sc: Array = ABSENT,
    d_sc: Array = ABSENT,
) -> Section:
    areas, depths = A_s[:, None], d[:, None]
    if bars is not None:
        h = known_or(h, d + bars.centroid)
        # A given A_s or d wins over the bars: their tension steel is scaled and moved to agree.
        scale, shift = A_s / bars.total(bars.area), d - (h - bars.centroid)
        areas = np.nan_to_num(bars.area * np.where(bars.in_tension, scale[:, None], 1))
        depths = np.nan_to_num(h[:, None] - bars.height + bars.at_the_soffit * shift[:, None])
        areas[:, 0], depths[:, 0] = (np.where(bars.is_given, x[:, 0], lone) for x, lone in ((areas, A_s), (depths, d)))
        has_top_bars = ((areas > 0) & (depths < h[:, None] / 2) & ~bars.in_tension).any(axis=1)
        A_sc = np.where(has_top_bars, np.nan, A_sc)
    if (A_sc > 0).any():
        refuse(
            (A_sc > 0) & ~(d_sc < d),
            lambda _: "The compression steel A_sc needs its depth from the top, d_sc, less than d.",
        )
        areas, depths = np.column_stack([areas, known_or(A_sc, 0)]), np.column_stack([depths, known_or(d_sc, 0)])
    b_f, h_f = known_or(b_f, 0), known_or(h_f, 0)
    refuse(
        ((b_f > b) != (h_f > 0)) & (b_f != b) & np.isfinite(b),
        lambda _: "A T section needs a flange wider than its web, b_f, and its thickness, h_f. Give both or neither.",
    )
    refuse(h_f >= d, lambda i: f"A flange {h_f[i]:g} mm thick reaches the tension steel. Correct h_f.")
    return Section(b, h, np.where(h_f > 0, b_f - b, 0), h_f, d, areas, depths, alpha_e)


def cracked(section: Section, N_c: Array, M: Array = ABSENT, sigma_s: Array = ABSENT) -> Cracked:
    solved = elastic.cracked(section, KN * N_c, KNM * M, sigma_s)
    refuse(
        np.isnan(solved.slope),
        lambda i: (
            f"No sagging moment gives sigma_s = {sigma_s[i]:g} MPa under N = {N_c[i]:g} kN. Correct one, or give M."
        ),
    )
    return solved


def cracked_bs(section: Section, alpha_bs: Array, N_c: Array, M: Array = ABSENT, sigma_s: Array = ABSENT) -> Cracked:
    return cracked(replace(section, ratio=alpha_bs), N_c, M, sigma_s)


def uncracked(section: Section, E_c: Array, E_s: Array = ABSENT) -> Uncracked:
    """Creep does not enter: a member cracks when it is first loaded."""
    return Uncracked.of(replace(section, ratio=E_s / E_c))


def cracking_moment(uncracked: Uncracked, N_c: Array, f_t: Array) -> Array:
    return uncracked.cracking_load(KN * N_c, f_t)[1] / KNM


def cracking_stress(section: Section, uncracked: Uncracked, N_c: Array, M_cr: Array, f_t: Array) -> Array:
    force = uncracked.cracking_load(KN * N_c, f_t)[0]
    problem = (
        "The steel's stress at first cracking is needed, but under this tension and the small cracking moment the top would "
        "crack too. Give the top bars, or that stress as sigma_sr."
    )
    return elastic.cracked(section, force, KNM * M_cr, np.nan * M_cr, problem).steel_stress(section.d)


def tension_zone(b: Array, h: Array, N_c: Array, M: Array = ABSENT, b_f: Array = ABSENT, h_f: Array = ABSENT) -> Array:
    plain = section(b, h, 0 * b, 0 * b + 1, h, b_f, h_f, None, np.nan * b)
    return elastic.gross_tension_zone(plain, KN * N_c, KNM * M)


def axial_stress(b: Array, h: Array, N_c: Array, b_f: Array = ABSENT, h_f: Array = ABSENT) -> Array:
    plain = section(b, h, 0 * b, 0 * b + 1, h, b_f, h_f, None, np.nan * b)
    return KN * N_c / (b * h + plain.overhang * plain.h_f)


def no_rise(y_s: Array, c_1: Array) -> Array:
    """Zero where the steel's centroid is at the first layer, within the rounding of a drawing."""
    return np.where(y_s - c_1 <= 3, 0, np.nan)


def steel_height(h: Array, d: Array) -> Array:
    refuse(
        d >= h, lambda i: f"The effective depth d = {d[i]:g} mm is not less than h = {h[i]:g} mm. Correct one of them."
    )
    return h - d


def clear_from_centres(e_0: Array, phi: Array) -> Array:
    refuse(
        (e_0 > 0) & (e_0 < phi - CONTACT_TOLERANCE),
        lambda i: f"Bars of {phi[i]:g} mm cannot be {e_0[i]:g} mm apart, centre to centre. Correct e_0 or phi.",
    )
    return np.maximum(e_0 - phi, 0)


def pitch_in_one_layer(b: Array, c_s: Array, phi: Array, n_bars: Array, n_layers: Array) -> Array:
    pitch = np.where(n_bars == 1, 0, (b - 2 * c_s - phi) / (n_bars - 1))
    return np.where((n_layers == 1) & ((pitch == 0) | (pitch >= phi)), pitch, np.nan)


def strain_ratio(h: Array, neutral_axis: Array, height: Array) -> Array:
    """The strain at the soffit over that at `height` above it."""
    refuse(
        height >= h - neutral_axis,
        lambda i: f"Steel {height[i]:g} mm above the soffit lies in the compression zone. Check h and the bars.",
    )
    return (h - neutral_axis) / (h - neutral_axis - height)


def eurocode_2004_height(h: Array, d: Array, neutral_axis: Array) -> Array:
    refuse(
        neutral_axis >= d,
        lambda i: (
            f"The neutral axis, {neutral_axis[i]:g} mm deep, lies below the steel at d = {d[i]:g} mm. Correct it."
        ),
    )
    return np.minimum(2.5 * steel_height(h, d), np.where(neutral_axis > 0, (h - neutral_axis) / 3, h / 2))


def steel_within(height: Array, A_s: Array, eps_ratio: Array, bars: Cage | None, tie: bool = False) -> Array:
    """The steel in an effective area at the soffit. Without bars, that is all the tension steel, or half of a tie's."""
    share = np.full(len(A_s), 0.5 if tie else 1.0)
    if bars is not None:
        inside = (bars.area * bars.shares_within(height, eps_ratio > 0)).sum(axis=1)
        share = np.where(bars.is_given, inside / bars.total(bars.area), share)
    return np.where(np.isnan(height), np.nan, share * A_s)


def bars_across(bars: Cage, b: Array, e_0: Array) -> Array:
    """The number of bars or bundles in the first layer, but no more than a given pitch leaves room for."""
    return np.where(bars.is_given, np.where(e_0 > 0, np.minimum(bars.bundles[:, 0], b / e_0 + 1), 1), np.nan)


def bars_that_fit(b: Array, e_0: Array, phi: Array, A_s: Array, c_s: Array = ABSENT) -> Array:
    """Between the side covers; without them, as many as the steel's area makes."""
    by_covers, by_area = np.round((b - 2 * c_s - phi) / e_0) + 1, A_s / (np.pi * phi**2 / 4)
    within_width = np.floor((b - phi) / e_0) + 1
    return np.where(e_0 > 0, np.clip(known_or(by_covers, by_area), 1, within_width), 1)


def reached_width(b: Array, e_0: Array, reach: Array, count: Array) -> Array:
    """The width of concrete within `reach` of a first-layer bar's centre."""
    gaps = count - 1
    return gaps * np.minimum(e_0, 2 * reach) + 2 * np.minimum((b - gaps * e_0) / 2, reach)


def eurocode_2023_width(b: Array, e_0: Array, phi: Array, n_across: Array) -> Array:
    """Bars over ten diameters apart, and a single bar, each act on at most five diameters to either side."""
    return np.where((e_0 > 0) & (e_0 <= 10 * phi), b, reached_width(b, e_0, 5 * phi, n_across))


def ceb_height(bars: Cage, h: Array, eps_ratio: Array) -> Array:
    """CEB-FIP 1978: the height of the concrete within 7.5 diameters of the tension steel."""
    # Under a tension that is off centre, the far half belongs to the top bars.
    h = np.where((eps_ratio > 0) & ~bars.tie, h / 2, h)
    reach = REACH * bars.diameter * bars.in_tension
    lows, highs = (np.clip((bars.height + side * reach) * bars.in_tension, 0, h[:, None]) for side in (-1, 1))
    order = np.argsort(lows, axis=1)
    lows, highs = np.take_along_axis(lows, order, 1), np.take_along_axis(highs, order, 1)
    below = np.column_stack([0 * h, np.maximum.accumulate(highs, axis=1)[:, :-1]])
    return np.maximum(highs - np.maximum(lows, below), 0).sum(axis=1)


def ceb_steel(bars: Cage, h: Array, eps_ratio: Array) -> Array:
    top = np.minimum(((bars.height + REACH * bars.diameter) * bars.in_tension).max(axis=1), h / 2)
    return (bars.area * np.where(bars.tie[:, None], 1, bars.shares_within(top, eps_ratio > 0))).sum(axis=1)
