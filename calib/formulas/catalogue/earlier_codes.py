"""The five earlier formulas for flexural cracks, as Zhao and Maruyama give them."""

from typing import Any

from calib.formulas.catalogue.building import BOTTOM_SHARE, COVER, Source, output, positive, signed
from calib.formulas.catalogue.zhao_maruyama import CONCRETE_SHARES, CONCRETE_STRESS, PAPER

_CHECKED = "Against Zhao and Maruyama's text only, not the original."
_FROM_LARGEST = "The source gives a largest value; the paper divides it by 1.45 and rounds."
_SPACING: dict[str, Any] = {"title": "Mean flexural crack spacing", "output": output("spacing")}
_LARGEST_SPACING: dict[str, Any] = {"title": "Largest flexural crack spacing", "output": output("spacing_max")}
_STRAIN: dict[str, Any] = {"title": "Mean steel strain", "output": output("strain")}
_LARGEST_WIDTH: dict[str, Any] = {"title": "Largest flexural crack width", "output": output("width_max", level="bars")}
_CHARACTERISTIC_WIDTH: dict[str, Any] = {
    "title": "Characteristic flexural crack width",
    "output": output("width_max", statistic="characteristic", level="bars"),
}

_JSCE = Source(
    citation=f"JSCE Standard Specification (1991), as given in {PAPER}",
    checked=_CHECKED,
    covers=("flexure",),
    coefficients={
        "k_cover": positive(4, "weight of the cover"),
        "k_clear": signed(0.7, 2, "weight of the clear distance between bars", lower=0),
        "m_cover": positive(2.76, "weight of the cover in the mean spacing"),
        "m_clear": signed(0.48, 2, "weight of the clear distance in the mean spacing", lower=0),
        "w_bottom": BOTTOM_SHARE,
        "k_plain": positive(1.3, "k_1 for plain bars"),
    },
    terms={
        "k_1": "where(bar_type == 'plain', k_plain, 1)",
        "c": COVER,
    },
    inputs={"shrinkage": {"default": 150e-6}},
)
_COVERS = "The code takes the least cover; cover_rule also has the four of the paper's Fig. 4."
_ACI = Source(
    citation=f"ACI 318-83, as given in {PAPER}",
    checked=_CHECKED,
    covers=("flexure",),
    coefficients={
        "k_spacing": positive(1.88, "factor of the mean spacing"),
        "k_width": positive(1.08e-6, "factor of the width, in cm2/kgf"),
        "power": positive(1 / 3, "power of c_1 A_e, in mm3"),
    },
    inputs={"sigma_s": {"unit": "kgf/cm2"}, "beta": {"default": 1.2}},
)
_CEB = Source(
    citation=f"CEB-FIP Model Code 1978, as given in {PAPER}",
    checked=_CHECKED,
    covers=("flexure", "tension", "forming"),
    coefficients={
        "k_cover": positive(2, "weight of the cover term"),
        "k_pitch": signed(0.1, 0.5, "weight of the bar spacing", lower=0),
        "pitch_cap": positive(15, "largest bar spacing that counts, in diameters"),
        "k_deformed": positive(0.4, "k_2 for deformed bars"),
        "k_plain": positive(0.8, "k_2 for plain bars"),
        "k_3": positive(0.125, "strain distribution: bending"),
        "k_tie": positive(0.25, "strain distribution: pure tension"),
        "k_bond": positive(2.5, "beta_1 is 1/(k_bond k_2)"),
        "k_lasting": positive(0.5, "beta_2 for sustained or repeated load"),
        "floor": signed(0.4, 0.5, "least mean strain over that at the crack", lower=0, upper=1),
        "eta": positive(1.7, "characteristic over mean crack width"),
    },
    terms={
        "k_2": "where(bar_type == 'plain', k_plain, k_deformed)",
        "beta_2": "where(load_type == 'short', 1, k_lasting)",
        "k_d": "k_3 + (k_tie - k_3) * eps_ratio",
        "L_av": "k_cover * (c_b + k_pitch * min(e_0, pitch_cap * phi)) + k_2 * k_d * phi / p_e2",
        "eps_sm": "max(1 - beta_2 / (k_bond * k_2) * (sigma_sr / sigma_s)^2, floor) * sigma_s / E_s",
    },
)
_AIJ = Source(
    citation=f"AIJ guidelines for partially prestressed concrete (1986), as given in {PAPER}",
    checked=_CHECKED,
    covers=("flexure", "forming"),
    coefficients={
        "k_cover": positive(2, "weight of the cover term"),
        "k_pitch": signed(0.1, 0.5, "weight of the bar spacing", lower=0),
        "k_bond": positive(0.1, "weight of phi/p_e1"),
        "k_strain": positive(2000, "loss of tension stiffening with strain"),
        "k_0": positive(0.8, "1 over the tension stiffening at no strain"),
        "floor": signed(0.4, 0.5, "least mean strain over that at the crack", lower=0, upper=1),
        "eta": positive(1.5, "characteristic over mean crack width"),
    },
    terms={
        "L_av": "k_cover * ((c_b + c_s) / 2 + k_pitch * e_0) + k_bond * phi / p_e1",
        "eps_0": "sigma_s / E_s",
        "D": "(k_strain * eps_0 + k_0)^2 - 4 * k_strain * f_t / (p_e1 * E_s)",
        "eps_sm": "max(where(D > 0, (k_strain * eps_0 - k_0 + sqrt(abs(D))) / (2 * k_strain), 0), floor * eps_0)",
    },
)
_QUADRATIC = "Eqs. 9 and 10 are solved as a quadratic; where it has no root the floor holds."
_KAKUTA = Source(
    citation=f"Kakuta, as given in {PAPER}",
    checked=_CHECKED,
    covers=("flexure",),
    coefficients={
        "k_4": positive(5.4, "largest spacing over cover, for bars with transverse ribs"),
        "k_clear": signed(0.18, 1, "weight of the clear distance between bars", lower=0),
        "k_wide": positive(1.45, "divisor for widely spaced bars"),
        "m_close": positive(3.72, "mean spacing over cover, for close bars"),
        "m_cover": positive(2.57, "weight of the cover, for widely spaced bars"),
        "m_clear": signed(0.46, 2, "weight of the clear distance, for widely spaced bars", lower=0),
        "wide": positive(2.5, "e over the cover beyond which bars are widely spaced"),
        **CONCRETE_SHARES,
    },
    terms={
        "c": "(c_b + c_s) / 2",
        "L_max": "k_4 * c * where(e / c <= wide, 1, (1 + k_clear * e / c) / k_wide)",
        "sigma_cm": CONCRETE_STRESS,
        "eps_sm": "max(sigma_s / E_s - sigma_cm / (E_s * p_e1), 0)",
    },
)

SHORT_NAMES = {
    "aci318-83": "ACI 318-83",
    "aij1986": "AIJ 1986",
    "cebfip1978": "CEB-FIP 1978",
    "jsce1991": "JSCE 1991",
    "kakuta": "Kakuta",
}
FORMULAS = [
    _JSCE.formula(
        "jsce1991.spacing",
        "k_fit * k_1 * (m_cover * c + m_clear * e)",
        equation="in Table 1",
        remarks=f"{_FROM_LARGEST} {_COVERS}",
        **_SPACING,
    ),
    _JSCE.formula(
        "jsce1991.spacing-max",
        "k_fit * k_1 * (k_cover * c + k_clear * e)",
        equation="1, without the strain",
        remarks=_COVERS,
        **_LARGEST_SPACING,
    ),
    _JSCE.formula(
        "jsce1991.width",
        "k_fit * k_1 * (k_cover * c + k_clear * e) * (sigma_s / E_s + shrinkage)",
        equation="1",
        remarks=_COVERS,
        **_LARGEST_WIDTH,
    ),
    _ACI.formula(
        "aci318-83.spacing",
        "k_spacing * (c_1 * A_e)^power",
        ["k_spacing"],
        equation="in Table 1",
        remarks=_FROM_LARGEST,
        **_SPACING,
    ),
    _ACI.formula(
        "aci318-83.width",
        "k_width * beta * (c_1 * A_e)^power * sigma_s",
        ["k_width"],
        title="Largest flexural crack width at the soffit",
        equation="2",
        output=output("width_max", level="soffit"),
    ),
    _CEB.formula("cebfip1978.spacing", "k_fit * L_av", equation="4", **_SPACING),
    _CEB.formula("cebfip1978.strain", "k_fit * eps_sm", equation="5", **_STRAIN),
    _CEB.formula("cebfip1978.width", "eta * L_av * eps_sm", ["eta"], equation="3 to 5", **_CHARACTERISTIC_WIDTH),
    _AIJ.formula("aij1986.spacing", "k_fit * L_av", equation="8", **_SPACING),
    _AIJ.formula("aij1986.strain", "k_fit * eps_sm", equation="9, 10", remarks=_QUADRATIC, **_STRAIN),
    _AIJ.formula(
        "aij1986.mean-width",
        "k_fit * L_av * eps_sm",
        title="Mean flexural crack width",
        equation="6",
        output=output("width", level="bars"),
        remarks=_QUADRATIC,
    ),
    _AIJ.formula(
        "aij1986.width", "eta * L_av * eps_sm", ["eta"], equation="6 to 10", remarks=_QUADRATIC, **_CHARACTERISTIC_WIDTH
    ),
    _KAKUTA.formula(
        "kakuta.spacing",
        "k_fit * where(e / c <= wide, m_close * c, m_cover * c + m_clear * e)",
        equation="in Table 1",
        remarks=_FROM_LARGEST,
        **_SPACING,
    ),
    _KAKUTA.formula("kakuta.spacing-max", "L_max", ["k_4"], equation="12, 13", **_LARGEST_SPACING),
    _KAKUTA.formula("kakuta.strain", "k_fit * eps_sm", equation="11", **_STRAIN),
    _KAKUTA.formula("kakuta.width", "L_max * (eps_sm + shrinkage)", ["k_4"], equation="11 to 13", **_LARGEST_WIDTH),
]
