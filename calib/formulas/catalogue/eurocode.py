"""Flexural cracks after both generations of Eurocode 2."""

from dataclasses import replace

from calib.formulas.catalogue.building import BOTTOM_SHARE, COVER, SEVERAL_BARS, Source, output, positive, signed

_CHECKED = "Against the structuralcodes library on random inputs. Not against the printed standard."
DURATION = {
    "k_short": signed(0.6, 1, "tension stiffening under short-term load", lower=0, upper=1),
    "k_long": signed(0.4, 1, "tension stiffening under sustained or repeated load", lower=0, upper=1),
}
ALL_STATES = ("flexure", "tension", "forming")
K_T = "where(load_type == 'short', k_short, k_long)"

_2004 = Source(
    citation="EN 1992-1-1:2004, 7.3.4",
    checked=_CHECKED,
    covers=ALL_STATES,
    coefficients={
        "k_3": positive(3.4, "weight of the cover"),
        "k_4": positive(0.425, "weight of the bond term"),
        "k_2": positive(0.5, "strain distribution: bending"),
        "k_tie": positive(1, "strain distribution: pure tension"),
        "k_deformed": positive(0.8, "k_1 for ribbed bars"),
        "k_plain": positive(1.6, "k_1 for plain bars"),
        "wide": positive(5, "bar spacing over c + phi/2 beyond which bars are widely spaced"),
        "k_far": positive(1.3, "crack spacing over the tension zone's depth, for widely spaced bars"),
        "floor": signed(0.6, 0.5, "least mean strain over that at the crack", lower=0, upper=1),
        **DURATION,
    },
    terms={
        "k_1": "where(bar_type == 'plain', k_plain, k_deformed)",
        "k_t": K_T,
        "k_d": "k_2 + (k_tie - k_2) * eps_ratio",
        "s_r": "where(e_0 > wide * (c_b + phi / 2), k_far * (h - neutral_axis), k_3 * c_b + k_1 * k_d * k_4 * phi / rho_eff)",
        "eps_sm": "max(sigma_s - k_t * f_t * (1 / rho_eff + E_s / E_c), floor * sigma_s) / E_s",
    },
)
_2023 = Source(
    citation="EN 1992-1-1:2023, 9.2.3",
    checked=f"{_CHECKED} The effective tension area follows a secondary source.",
    covers=ALL_STATES,
    inputs={"cover_rule": {"default": "bottom"}},
    term_units={"s_bond": "mm"},
    coefficients={
        "k_w": positive(1.7, "characteristic over mean crack width"),
        "k_cover": positive(1.5, "weight of the cover"),
        "k_b": positive(0.9, "bond conditions: good"),
        "k_bond": positive(7.2, "divisor of the bond term"),
        "k_far": positive(1.3, "largest crack spacing over the tension zone's depth"),
        "w_bottom": BOTTOM_SHARE,
        **DURATION,
    },
    terms={
        "k_t": K_T,
        "c": COVER,
        "s_bond": "k_cover * c + k_fl * k_b * phi / (k_bond * rho_eff_2023)",
        "s_rm": "where(eps_ratio > 0, s_bond, min(s_bond, k_far * (h - neutral_axis) / k_w))",
        "eps_sm": "max(sigma_s - k_t * f_t * (1 / rho_eff_2023 + E_s / E_c), (1 - k_t) * sigma_s) / E_s",
    },
)
_K_W = (
    "Sources conflict on k_w, 1.7 against 1.3; 1.7 is taken. For ribbed bars. The cover is the bottom one; "
    "structuralcodes takes the larger of it and the side cover, which is cover_rule largest. A section wholly in "
    "tension has no compression zone to cap its spacing; that reading is unconfirmed."
)
_ROW_OF_BARS = {"e_0 > 0 or eps_ratio > 0": SEVERAL_BARS["e_0 > 0"]}

SHORT_NAMES = {"ec2-2004": "Eurocode 2 (2004)", "ec2-2023": "Eurocode 2 (2023)"}
FORMULAS = [
    _2004.formula(
        "ec2-2004.spacing",
        "k_fit * s_r",
        title="Largest flexural crack spacing",
        requirements=_ROW_OF_BARS,
        output=output("spacing_max"),
    ),
    _2004.formula("ec2-2004.strain", "k_fit * eps_sm", title="Mean strain difference", output=output("strain")),
    _2004.formula(
        "ec2-2004.width",
        "k_fit * s_r * eps_sm",
        title="Characteristic flexural crack width",
        requirements=_ROW_OF_BARS,
        output=output("width_max", statistic="characteristic", level="bars"),
        remarks="It has no factor for curvature, so it is taken to hold at the bars. The cover is the bottom one.",
    ),
    _2023.formula(
        "ec2-2023.spacing", "k_fit * s_rm", title="Mean flexural crack spacing", output=output("spacing"), remarks=_K_W
    ),
    _2023.formula("ec2-2023.strain", "k_fit * eps_sm", title="Mean strain difference", output=output("strain")),
    # Its factor for curvature starts from the first layer, so the stress must be that layer's.
    replace(_2023, inputs={**_2023.inputs, "sigma_s": {"derived_as": "sigma_s1"}}).formula(
        "ec2-2023.width",
        "k_fit * k_w * soffit_ratio * s_rm * eps_sm",
        title="Characteristic flexural crack width at the soffit",
        output=output("width_max", statistic="characteristic", level="soffit"),
        remarks=_K_W,
    ),
]
