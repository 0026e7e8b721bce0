"""Zhao and Maruyama's own formulas for flexural cracks in beams with several layers of bars."""

from calib.formulas.catalogue.building import Source, output, positive, signed
from calib.formulas.declaration import Curve

PAPER = "Zhao and Maruyama, Reevaluation of Present Equations for Flexural Crack Width of RC Beams"

# Kakuta's tension stiffening, which the paper adopts.
CONCRETE_SHARES = {
    "k_short": signed(0.4, 1, "mean concrete stress over f_t, short-term load"),
    "k_sustained": signed(0, 1, "the same, sustained load"),
    "k_repeated": signed(0.2, 1, "the same at the upper limit of a repeated load; negative at its lower limit"),
}
CONCRETE_STRESS = (
    "f_t * where(load_type == 'short', k_short, where(load_type == 'sustained', k_sustained, "
    "where(load_type == 'repeated', k_repeated, -k_repeated)))"
)

_SOURCE = Source(
    citation=PAPER,
    checked="Against the paper's text and its rounded eq. 18. Its 86 specimens are not listed, so not against them.",
    covers=("flexure",),
    coefficients={
        "a": positive(1.3, "calibration factor"),
        "k_layer": signed(0.2, 1, "strength of the multi-layer effect in K2", lower=0),
        "k_cover": positive(4, "weight of the cover"),
        "k_clear": signed(0.7, 2, "weight of the clear distance between bars", lower=0),
        "w_bottom": signed(0.75, 1, "share of the bottom cover in c", lower=0, upper=1),
        "m_cover": positive(3.1, "weight of the cover in eq. 18"),
        "m_clear": signed(0.54, 2, "weight of the clear distance in eq. 18", lower=0),
        "k_plain": positive(1.3, "K1 for plain bars"),
        **CONCRETE_SHARES,
        "eta": positive(1.5, "largest over mean crack width"),
    },
    terms={
        "K1": "where(bar_type == 'plain', k_plain, 1)",
        "K2": "1 / (k_layer * layer_ratio + 1)",
        "c": "w_bottom * c_b + (1 - w_bottom) * c_s",
        "L_av": "K1 * K2 * (k_cover * c + k_clear * e) / a",
        "sigma_cm": CONCRETE_STRESS,
        "eps_sm": "max(sigma_s / E_s - sigma_cm / (E_s * p_e), 0)",
    },
    # The ranges of the paper's Table 3.
    inputs={
        "c_b": {"range": (10, 98)},
        "c_s": {"range": (10, 88)},
        "e": {"range": (0, 230)},
        "sigma_s": {"derived_as": "sigma_s1"},
    },
)
_K2 = (Curve(term="K2", against="layer_ratio"),)
_WIDTH_REMARKS = (
    "For stabilised cracking, on the side face at the first layer. Shrinkage is positive here and widens the crack; "
    "the paper writes it negative, and suggests 100 to 300 microstrain. The mean strain is kept from going negative."
)

SHORT_NAMES = {"zhao-maruyama": "Zhao–Maruyama"}
FORMULAS = [
    _SOURCE.formula(
        "zhao-maruyama.spacing",
        _SOURCE.terms["L_av"],
        free=["a", "k_layer"],
        title="Mean flexural crack spacing with the multi-layer factor K2",
        equation="14, 17",
        output=output("spacing"),
        curves=_K2,
    ),
    _SOURCE.formula(
        "zhao-maruyama.spacing-rounded",
        "k_fit * K1 * K2 * (m_cover * c + m_clear * e)",
        title="Mean flexural crack spacing, with the constants as printed",
        equation="18",
        output=output("spacing"),
        remarks="Within 0.8 % of zhao-maruyama.spacing.",
    ),
    _SOURCE.formula(
        "zhao-maruyama.spacing-max",
        "eta * L_av",
        free=["a", "k_layer"],
        title="Flexural crack spacing exceeded by 5 % of cracks",
        equation="15, 21",
        output=output("spacing_max", statistic="characteristic"),
        curves=_K2,
    ),
    _SOURCE.formula(
        "zhao-maruyama.strain", "k_fit * eps_sm", title="Mean steel strain", equation="22", output=output("strain")
    ),
    _SOURCE.formula(
        "zhao-maruyama.mean-width",
        "L_av * (eps_sm + shrinkage)",
        free=["a", "k_layer"],
        title="Mean flexural crack width",
        equation="22, 23",
        output=output("width", level="bars"),
        curves=_K2,
        remarks=_WIDTH_REMARKS,
    ),
    _SOURCE.formula(
        "zhao-maruyama.width",
        "eta * L_av * (eps_sm + shrinkage)",
        free=["a", "k_layer"],
        title="Flexural crack width exceeded by 5 % of cracks",
        equation="22 to 24",
        output=output("width_max", statistic="characteristic", level="bars"),
        curves=_K2,
        remarks=_WIDTH_REMARKS,
    ),
]
