"""Cracks after the fib Model Codes 2010 and 2020."""

from dataclasses import replace

from calib.formulas.catalogue.building import BOTTOM_SHARE, COVER, Source, output, positive
from calib.formulas.catalogue.eurocode import ALL_STATES, DURATION

_BOND = {
    "k_tau": positive(1.8, "mean bond stress over f_t"),
    "k_tau_forming": positive(1.35, "the same under long-term load while cracks are forming"),
    **DURATION,
}


def _stages(rho: str) -> dict[str, str]:
    """Below sigma_stable cracks are still forming. The mean strain's floor is its value at that stage."""
    return {
        "sigma_stable": f"f_t * (1 / {rho} + E_s / E_c)",
        "k_t": "where(load_type == 'short' or sigma_s < sigma_stable, k_short, k_long)",
        "k_bond": "where(load_type == 'short' or sigma_s >= sigma_stable, k_tau, k_tau_forming)",
        "eps_sm": "max(sigma_s - k_t * sigma_stable, (1 - k_t) * sigma_s) / E_s",
    }


_2010 = Source(
    citation="fib Model Code 2010",
    checked="Against secondary sources only, and in part unconfirmed.",
    covers=ALL_STATES,
    coefficients={"k_cover": positive(1, "weight of the cover"), **_BOND},
    terms={**_stages("rho_eff"), "l_s": "k_cover * c_b + phi / (4 * k_bond * rho_eff)"},
)
_FORMING = "While cracks are forming it follows Model Code 2020; that 2010 has the same rules is unconfirmed."
_2020 = Source(
    citation="fib Model Code 2020",
    checked="Against a draft in the structuralcodes library, and our separate working of one case. Not against "
    "the printed code, nor a published example.",
    covers=ALL_STATES,
    coefficients={
        "k_stable": positive(1.7, "largest over mean crack spacing, stabilised"),
        "k_forming": positive(2, "the same while cracks are forming"),
        "k_cover": positive(1.5, "weight of the cover"),
        "k_b": positive(0.9, "bond conditions: good"),
        "w_bottom": BOTTOM_SHARE,
        **_BOND,
    },
    terms={
        **_stages("rho_eff_2023"),
        "c": COVER,
        "beta_w": "where(sigma_s < sigma_stable, k_forming, k_stable)",
        "s_max": "beta_w * (k_cover * c + k_fl * k_b * phi / (4 * k_bond * rho_eff_2023))",
    },
    inputs={"cover_rule": {"default": "bottom"}},
)

SHORT_NAMES = {"mc2010": "Model Code 2010", "mc2020": "Model Code 2020"}
FORMULAS = [
    replace(_2010, terms={"l_s": "k_cover * c_b + phi / (4 * k_tau * rho_eff)"}).formula(
        "mc2010.spacing",
        "k_fit * 2 * l_s",
        title="Largest flexural crack spacing",
        output=output("spacing_max"),
        remarks="For stabilised cracking.",
    ),
    _2010.formula(
        "mc2010.strain", "k_fit * eps_sm", title="Mean strain difference", output=output("strain"), remarks=_FORMING
    ),
    _2010.formula(
        "mc2010.width",
        "k_fit * 2 * l_s * (eps_sm + shrinkage)",
        title="Design flexural crack width",
        output=output("width_max", statistic="characteristic", level="bars"),
        remarks=f"{_FORMING} Shrinkage is positive here and widens the crack.",
    ),
    _2020.formula(
        "mc2020.spacing", "k_fit * s_max", title="Largest flexural crack spacing", output=output("spacing_max")
    ),
    _2020.formula(
        "mc2020.width",
        "k_fit * beta * s_max * eps_sm",
        title="Calculated flexural crack width at the soffit",
        output=output("width_max", statistic="characteristic", level="soffit"),
        remarks="For ribbed bars, and without shrinkage. The effective area is that of EN 1992-1-1:2023.",
    ),
]
