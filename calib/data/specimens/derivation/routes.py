"""The routes to each derived quantity. A row takes the first that is for its kind of member and that its data allows."""

from functools import cache

import numpy as np

from calib.arrays import Array
from calib.data.specimens.derivation import section, shown
from calib.data.specimens.derivation.route import REQUIRED, Derivation
from calib.data.specimens.derivation.section import ABSENT
from calib.formulas.catalogue import catalogue
from calib.glossary import GLOSSARY
from calib.mechanics.section import cage
from calib.mechanics.section.cage import REACH, SLAB_STRIP
from calib.mechanics.section.rows import known_or
from calib.units import convert

_OF_THE_BARS = [
    Derivation("b", repr(SLAB_STRIP), "slab", "a slab is taken as a strip 1000 mm wide, to which M, N and A_s refer."),
    Derivation("c_b", lambda bars: bars.underside[:, 0], shown=shown.bottom_cover),
    Derivation("c_b", "c_1 - phi / 2"),
    Derivation("c_s", "c_b", "slab", remark="as a slab has no side cover", overrides=True),
    Derivation(
        "c_s", lambda b, phi, n_bars: np.where(n_bars == 1, (b - phi) / 2, np.nan), "tie", remark="for a central bar"
    ),
    Derivation("c_1", lambda bars: bars.height[:, 0]),
    Derivation("c_1", "c_b + phi / 2"),
    Derivation("e", cage.clear_spacing, "with_sides", shown=shown.clear_spacing),
    Derivation("e", section.clear_from_centres, shown=lambda **_: "max(e_0 - phi, 0)"),
    Derivation("e_0", cage.centre_spacing, "with_sides", shown=shown.centre_spacing),
    Derivation("e_0", lambda bars, b, c_s=ABSENT: cage.slab_pitch(bars, b, c_s), "slab"),
    Derivation("e_0", "where(e == 0, 0, e + phi)"),
    Derivation("e_0", section.pitch_in_one_layer, "with_sides", remark="for bars in one layer"),
    Derivation("e_0", lambda n_bars: np.where(n_bars == 1, 0, np.nan), "tie"),
    Derivation("y_s", lambda bars: bars.centroid, shown=shown.centroid),
    Derivation("y_s", section.steel_height, shown=lambda **_: "h - d"),
    Derivation("y_s", "c_1", "tie"),
    Derivation("y_s", "c_1", "slab", "the slab is taken to have one layer of tension bars."),
    Derivation("d", "h - y_s"),
    Derivation(
        "phi", lambda bars: bars.total(bars.squared_diameters) / bars.total(bars.steel_width), shown=shown.diameter
    ),
    Derivation("n_bars", lambda bars: bars.total(bars.count)),
    Derivation("n_bars", "b / e_0", "slab"),
    Derivation("n_layers", lambda bars: bars.soffit_total(np.sign(bars.area))),
    Derivation("layer_ratio", lambda bars: bars.layer_ratio, shown=shown.layer_ratio),
    Derivation("layer_ratio", lambda n_layers: np.where(n_layers == 1, 0, np.nan)),
    Derivation("layer_rise", lambda bars: bars.rise),
    Derivation("layer_rise", lambda n_layers: np.where(n_layers == 1, 0, np.nan)),
    Derivation("layer_rise", "0", "tie"),
    Derivation("layer_rise", section.no_rise, "flexural"),
    Derivation(
        "layer_rise", "2 * max(y_s - c_1, 0)", "flexural", "from d and the cover, as for equal layers at even steps."
    ),
    Derivation("layer_rise", "0", "flexural", "the tension bars are taken to lie in one layer."),
    Derivation("perimeter", lambda bars: bars.total(bars.perimeter), shown=shown.perimeter),
    Derivation("perimeter", "n_bars * pi * phi"),
    Derivation("bond_centroid", lambda bars: bars.bond_centroid, shown=shown.bond_centroid),
    Derivation("A_s", lambda bars: bars.total(bars.area), shown=shown.area),
    Derivation("A_s", "n_bars * pi * phi^2 / 4"),
]

_BY_EQUILIBRIUM = "by equilibrium of the forces on the cracked section"
_OF_THE_SECTION = [
    Derivation("alpha_e", "E_s * (1 + creep) / E_c"),
    Derivation("section", section.section),
    Derivation("solved", section.cracked),
    Derivation("uncracked", section.uncracked),
    Derivation(
        "x_n", lambda solved: solved.neutral_axis, "axial", remark=_BY_EQUILIBRIUM, shown=shown.axis_under_force
    ),
    Derivation("x_n", lambda solved: solved.neutral_axis, shown=shown.neutral_axis),
    Derivation("I_n", lambda solved: solved.inertia, shown=shown.inertia),
    Derivation("neutral_axis", "0", "tie"),
    Derivation("neutral_axis", "x_n", "flexural"),
    Derivation("eps_ratio", "1", "tie"),
    Derivation("eps_ratio", lambda solved: np.minimum(solved.top_over_soffit, 1), "axial", remark=_BY_EQUILIBRIUM),
    Derivation("eps_ratio", "0"),
    Derivation("beta", "1", "tie"),
    Derivation(
        "beta",
        lambda solved, y_s: solved.soffit_over(y_s),
        "axial",
        remark=_BY_EQUILIBRIUM,
        shown=lambda solved, y_s: shown.soffit_over(solved, y_s),
    ),
    Derivation(
        "beta",
        lambda h, neutral_axis, y_s: section.strain_ratio(h, neutral_axis, y_s),
        shown=lambda **_: "(h - neutral_axis) / (h - neutral_axis - y_s)",
    ),
    Derivation("soffit_ratio", "1", "tie"),
    Derivation(
        "soffit_ratio",
        lambda solved, c_1: solved.soffit_over(c_1),
        "axial",
        remark=_BY_EQUILIBRIUM,
        shown=lambda solved, c_1: shown.soffit_over(solved, c_1),
    ),
    Derivation(
        "soffit_ratio",
        lambda h, neutral_axis, c_1: section.strain_ratio(h, neutral_axis, c_1),
        shown=lambda **_: "(h - neutral_axis) / (h - neutral_axis - c_1)",
    ),
    Derivation("M_cr", section.cracking_moment, "flexural", shown=shown.cracking_moment),
    Derivation("sigma_sr", "f_t * (A_tie / A_s + E_s / E_c - 1)", "tie"),
    Derivation("sigma_sr", "alpha_e * M_cr * 10^6 * (d - x_n) / I_n", "bending"),
    Derivation("sigma_sr", section.cracking_stress, "axial", remark="by equilibrium with the cracking load"),
    Derivation("sigma_s", "1000 * abs(N_c) / A_s", "pulled_tie"),
    Derivation("sigma_s", "alpha_e * M * 10^6 * (d - x_n) / I_n", "bending", remark="at the steel's centroid"),
    Derivation(
        "sigma_s",
        lambda solved, M: solved.steel_stress(solved.section.d) + 0 * M,
        "axial",
        remark=_BY_EQUILIBRIUM,
        shown=lambda solved, M: shown.steel_stress(solved),
    ),
    Derivation("sigma_s1", "sigma_s * beta / soffit_ratio", remark="for the first layer"),
    Derivation("sigma_s_gb", "M * 10^6 / (0.87 * d * A_s)", "bending"),
    Derivation("sigma_s_gb", "sigma_s", "tie"),
    Derivation(
        "sigma_s_gb",
        "sigma_s",
        "axial",
        "from the cracked section, as the rules of GB 50010 for an eccentric force are not in calib.",
    ),
    Derivation("alpha_bs", "where(creep > 0, 1 + creep, 2) * E_s / E_c"),
    Derivation("solved_bs", section.cracked_bs),
    Derivation("neutral_axis_bs", "0", "tie"),
    Derivation(
        "neutral_axis_bs",
        lambda solved_bs: solved_bs.neutral_axis,
        "flexural",
        shown=lambda solved_bs: shown.neutral_axis(solved_bs),
    ),
    Derivation("sigma_s_bs", "sigma_s", "tie"),
    Derivation(
        "sigma_s_bs",
        lambda solved_bs, M: solved_bs.steel_stress(solved_bs.section.d) + 0 * M,
        "flexural",
        remark=_BY_EQUILIBRIUM,
        shown=lambda solved_bs, M: shown.steel_stress(solved_bs),
    ),
]


def _steel_within(name: str, height: str) -> list[Derivation]:
    """The routes to the steel that lies in an effective area of this height."""

    def route(tie: bool) -> Derivation:
        return Derivation(
            name,
            lambda A_s, eps_ratio, bars, **area: section.steel_within(area[height], A_s, eps_ratio, bars, tie),
            "tie" if tie else "flexural",
            shown=lambda A_s, eps_ratio, bars, **area: shown.steel_within(area[height], A_s, eps_ratio, bars),
            parameters=dict.fromkeys((height, "A_s", "eps_ratio"), REQUIRED) | {"bars": None},
        )

    return [route(tie=True), route(tie=False)]


_EFFECTIVE_AREAS = [
    Derivation("A_tie", "A_c", "round_tie"),
    Derivation("A_tie", "b * h", "tie"),
    *(Derivation(name, "A_s / A_c", "round_tie") for name in ("p_e", "p_e1", "p_e2", "rho_eff", "rho_eff_2023")),
    Derivation("half_depth", "h / 2"),
    *_steel_within("A_face", "half_depth"),
    Derivation("A_e", "A_s / (p_e1 * n_bars)", "tie"),
    Derivation("A_e", "2 * b * y_s / n_bars", "flexural"),
    Derivation("p_e", "A_face / (b * min(2 * bond_centroid, h / 2))", "tie"),
    Derivation("p_e", "A_s / (2 * b * bond_centroid)", "flexural"),
    Derivation("p_e1", "A_face / (b * min(2 * y_s, h / 2))", "tie"),
    Derivation("p_e1", "A_s / (2 * b * y_s)", "flexural"),
    Derivation("n_across", section.bars_across),
    Derivation("n_across", section.bars_that_fit, "with_sides"),
    Derivation("n_across", "where(e_0 > 0, b / e_0, 1)"),
    Derivation("h_eff_ceb", section.ceb_height),
    Derivation(
        "b_eff_ceb",
        lambda bars, b, e_0, n_across: section.reached_width(b, e_0, REACH * bars.diameter[:, 0], n_across),
        shown=lambda bars, b, e_0, n_across: shown.reached_width(b, e_0, REACH * bars.diameter[:, 0], n_across),
    ),
    Derivation("A_eff_ceb", section.ceb_steel),
    Derivation("p_e2", "A_eff_ceb / (b_eff_ceb * h_eff_ceb)"),
    Derivation(
        "h_eff_2004",
        section.eurocode_2004_height,
        shown=lambda neutral_axis, **_: (
            f"min(2.5 * (h - d), {'(h - neutral_axis) / 3, ' if neutral_axis[0] else ''}h / 2)"
        ),
    ),
    *_steel_within("A_eff_2004", "h_eff_2004"),
    Derivation("rho_eff", "A_eff_2004 / (b * h_eff_2004)"),
    Derivation("h_eff", "min(min(c_1 + 5 * phi, 10 * phi, 3.5 * c_1) + layer_rise, h - neutral_axis, h / 2)"),
    Derivation(
        "b_eff_2023",
        section.eurocode_2023_width,
        shown=lambda b, e_0, phi, n_across: (
            "b" if 0 < e_0[0] <= 10 * phi[0] else shown.reached_width(b, e_0, 5 * phi, n_across)
        ),
    ),
    *_steel_within("A_eff_2023", "h_eff"),
    Derivation("rho_eff_2023", "A_eff_2023 / (b_eff_2023 * h_eff)"),
    Derivation("y_g", section.tension_zone, remark="in the gross section, under N and M"),
    Derivation("k_fl", "1", "tie"),
    Derivation("k_fl", "where(y_g <= 0, 0.5, max(1 - h_eff / (2 * y_g), 0.5))", "flexural"),
    Derivation("rho_te", "A_s / A_tie", "tie"),
    Derivation("rho_te", "A_s / (0.5 * b * h)", "flexural"),
]


def _shear_cracking(b: Array, d: Array, shear_span: Array, f_c: Array, k_c: Array = ABSENT) -> Array:
    formula, values = catalogue()["ohno-arakawa.cracking"], {"b": b, "d": d, "shear_span": shear_span, "f_c": f_c}
    converted = {name: convert(x, GLOSSARY[name].unit, formula.inputs[name].unit or "") for name, x in values.items()}
    return formula(k_c=k_c, **converted)


def _mean_over_gauges(gauges: Array, E_s: Array = ABSENT, f_wy: Array = ABSENT) -> Array:
    """The SD490 paper's eq. 8, over the gauges that have a reading."""
    stresses = np.minimum(gauges * E_s[:, None], f_wy[:, None])
    return np.nansum(stresses, axis=1) / np.isfinite(stresses).sum(axis=1)


def _tensile_strength(f_c: Array) -> Array:
    return np.where(f_c <= 58, 0.3 * np.where(f_c > 8, f_c - 8, np.nan) ** (2 / 3), 2.12 * np.log(1 + f_c / 10))


_BY_EUROCODE = "from f_c as a mean strength, by EN 1992-1-1:2004, Table 3.1."
_OTHERS = [
    Derivation(
        "A_all",
        lambda A_s, bars=None: (
            A_s if bars is None else A_s * known_or(bars.area.sum(axis=1) / bars.total(bars.area), 1)
        ),
    ),
    Derivation("p_round", "A_all / (pi * b^2 / 4)"),
    Derivation("p_square", "A_all / b^2"),
    Derivation("p_tie", "A_all / A_c"),
    Derivation("p_tie", "A_s / A_tie", "tie"),
    Derivation(
        "p_tie",
        lambda A_s, b, phi, c_b, h=ABSENT: A_s / (b * np.fmin(REACH * phi + c_b, h)),
        remark="as for a beam, on b (7.5 phi + c_b); for a tie give A_c",
        shown=lambda h, **_: "A_s / (b * min(7.5 * phi + c_b, h))" if h[0] > 0 else "A_s / (b * (7.5 * phi + c_b))",
    ),
    Derivation(
        "sigma_0",
        section.axial_stress,
        "with_force",
        remark="with N",
        shown=lambda b_f, **_: "1000 * N_c / (b * h + (b_f - b) * h_f)" if b_f[0] > 0 else "1000 * N_c / (b * h)",
    ),
    Derivation("sigma_w", "min(eps_w * E_s, f_wy)", is_measurement=True),
    Derivation("sigma_w", _mean_over_gauges, remark="as their mean", is_measurement=True),
    Derivation("w_f_aij", "min(f_wy, 390)"),
    Derivation("w_f_proposed", "min(f_wy, 490)"),
    Derivation("bond_stress", "1000 * pull / (pi * phi * length)"),
    Derivation("bond_stress", "200 * pull / (pi * phi^2)", assumption="over Ikeda's embedment of five diameters."),
    Derivation("E_c", "22000 * (f_c / 10)^0.3", assumption=_BY_EUROCODE),
    Derivation(
        "f_t",
        _tensile_strength,
        assumption=_BY_EUROCODE,
        shown=lambda f_c: "where(f_c <= 58, 0.3 * (f_c - 8)^(2 / 3), 2.12 * log(1 + f_c / 10))",
    ),
    Derivation("f_tk", "f_t", assumption="taken as f_t. For a check to the code, give its characteristic value."),
    Derivation("Q_crack", _shear_cracking, assumption="calculated by ohno-arakawa.cracking, as in the SD490 paper."),
]
DERIVATIONS = [*_OF_THE_BARS, *_OF_THE_SECTION, *_EFFECTIVE_AREAS, *_OTHERS]


@cache
def routes_to(name: str) -> tuple[Derivation, ...]:
    return tuple(derivation for derivation in DERIVATIONS if derivation.name == name)


def beam_routes_to(name: str) -> list[Derivation]:
    return [route for route in routes_to(name) if route.only in (None, "with_sides", "flexural", "bending")]


def quantities_behind(route: Derivation) -> list[str]:
    """Its needs, with each intermediate replaced by the quantities that it comes from."""
    found: list[str] = []
    for name in route.needs:
        if name in GLOSSARY:
            found.append(name)
        elif name == "gauges":
            found.append("the gauges eps_w1, eps_w2 and so on")
        elif inner := beam_routes_to(name) or routes_to(name)[-1:]:
            found += quantities_behind(inner[-1])
    return list(dict.fromkeys(found))
