"""Bars within a concrete section: spacings and effective areas. An impossible section is refused."""

from calib.errors import InputError
from calib.mechanics.section.bars import CONTACT_TOLERANCE, Reinforcement


def clear_spacing(bars: Reinforcement, b: float, c_s: float) -> float:
    """Clear distance between the evenly spaced bars or bundles of the first layer; 0 for a single one."""
    room = b - 2 * c_s
    for layer in bars.layers:
        if layer.steel_width > room + CONTACT_TOLERANCE:
            raise InputError(
                f"The bars at {layer.height:g} mm need {layer.steel_width:g} mm, but b = {b:g} mm with side covers "
                f"of {c_s:g} mm leaves {room:g} mm. Correct b, c_s or bars."
            )
    first = bars.layers[0]
    gaps = len(first.bundles) - 1
    return max(room - first.steel_width, 0) / gaps if gaps else 0.0


def centre_spacing(bars: Reinforcement, b: float, c_s: float) -> float:
    first = bars.layers[0]
    clear = clear_spacing(bars, b, c_s)
    return clear + first.steel_width / len(first.bundles) if len(first.bundles) > 1 else 0.0


def effective_depth(bars: Reinforcement, h: float) -> float:
    top = bars.layers[-1]
    if top.height + top.diameter / 2 >= h:
        raise InputError(f"The bars at {top.height:g} mm lie outside a section {h:g} mm deep. Correct h or bars.")
    return h - bars.centroid


def bond_steel_ratio(bars: Reinforcement, b: float) -> float:
    """Zhao and Maruyama's p_e: steel over the concrete area whose centroid is the bars' bond centroid."""
    return bars.area / (2 * b * bars.bond_centroid)


def steel_height(h: float, d: float) -> float:
    if d >= h:
        raise InputError(f"The effective depth d = {d:g} mm is not less than h = {h:g} mm. Correct one of them.")
    return h - d


def clear_from_centres(e_0: float, phi: float) -> float:
    if 0 < e_0 < phi - CONTACT_TOLERANCE:
        raise InputError(f"Bars of {phi:g} mm cannot be {e_0:g} mm apart, centre to centre. Correct e_0 or phi.")
    return max(e_0 - phi, 0)


def _reached_width(b: float, c_s: float, bars: Reinforcement, reach: float) -> float:
    """The width of concrete within `reach` of a first-layer bar's centre."""
    count, pitch = len(bars.layers[0].bundles), centre_spacing(bars, b, c_s)
    return (count - 1) * min(pitch, 2 * reach) + 2 * min((b - (count - 1) * pitch) / 2, reach)


def ceb_steel_ratio(bars: Reinforcement, b: float, h: float, c_s: float) -> float:
    """CEB-FIP 1978: steel over the concrete within 7.5 diameters of a bar's centre, across and up."""
    covered, reached = 0.0, 0.0
    for low, high in sorted((x.height - 7.5 * x.diameter, x.height + 7.5 * x.diameter) for x in bars.layers):
        covered += max(min(high, h) - max(low, reached), 0)
        reached = max(reached, min(high, h))
    return bars.area / (covered * _reached_width(b, c_s, bars, 7.5 * bars.layers[0].diameter))


def eurocode_2004_steel_ratio(A_s: float, b: float, h: float, d: float, neutral_axis: float) -> float:
    if neutral_axis >= d:
        raise InputError(
            f"The neutral axis, {neutral_axis:g} mm deep, lies below the steel at d = {d:g} mm. Correct it."
        )
    return A_s / (b * min(2.5 * steel_height(h, d), (h - neutral_axis) / 3, h / 2))


def eurocode_2023_height(
    c_1: float, phi: float, h: float, neutral_axis: float, bars: Reinforcement | None = None
) -> float:
    further_layers = bars.layers[-1].height - bars.layers[0].height if bars else 0
    return min(min(c_1 + 5 * phi, 10 * phi, 3.5 * c_1) + further_layers, h - neutral_axis, h / 2)


def eurocode_2023_steel_ratio(
    A_s: float,
    b: float,
    h_eff: float,
    phi: float,
    e_0: float,
    bars: Reinforcement | None = None,
    c_s: float | None = None,
) -> float:
    """Bars over ten diameters apart, and a single bar, each act on at most five diameters to either side."""
    if 0 < e_0 <= 10 * phi:
        return A_s / (h_eff * b)
    return A_s / (
        h_eff * (_reached_width(b, c_s, bars, 5 * phi) if bars and c_s else b * min(1, 10 * phi / (e_0 or b)))
    )
