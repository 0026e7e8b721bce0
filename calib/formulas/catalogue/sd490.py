"""Shear cracking strengths and the closing of shear cracks, from the paper on beams with SD490 stirrups."""

from dataclasses import replace
from typing import Any

from calib.formulas.catalogue.building import Source, output, positive, signed
from calib.formulas.declaration import Outcome
from calib.formulas.formula import Formula

PAPER = "河南孝典, 磯雅人, 丸田誠, 越路正人, SD490 のせん断補強筋を用いた RC 梁部材のせん断ひび割れ開閉挙動"
_TESTED = "The range is that of the paper's 16 beams."

_PRINCIPAL_STRESS = Source(
    citation=f"AIJ ductility design guidelines (1999), as given in {PAPER}",
    checked="Gives the paper's ratio statistics on its 32 loads. Not checked against the guidelines themselves.",
    coefficients={
        "phi": positive(1, "strength factor"),
        "k_t": positive(0.33, "tensile strength over the root of f_c"),
        "kappa": positive(1.5, "peak over mean shear stress"),
    },
    terms={"sigma_T": "k_t * sqrt(f_c)"},
    inputs={"f_c": {"range": (18, 65)}},
)
_OHNO_ARAKAWA = Source(
    citation=f"Ohno and Arakawa, as given in {PAPER}",
    checked="Against the paper's text. The paper gives neither k_c nor d, so its ratio statistics are met only roughly.",
    coefficients={
        "k_shear": positive(0.085, "strength factor"),
        "f_0": positive(500, "strength added to f_c, in kgf/cm2"),
        "k_span": signed(1.7, 3, "added to the shear span ratio", lower=0),
    },
    terms={"j": "7 / 8 * d"},
    term_units={"j": "cm"},
    inputs={
        "b": {"unit": "cm"},
        "d": {"unit": "cm"},
        "shear_span": {"unit": "cm"},
        "f_c": {"unit": "kgf/cm2", "range": (183, 663)},
    },
)
_OPENING = Source(
    citation=PAPER,
    checked="Against the paper's text. Its measured widths and stirrup strains are not listed, so not against them.",
    coefficients={
        "k_stirrup": positive(1, "rise of the shear force over that of the stirrups' share"),
        "k_max": positive(1.5, "largest over mean crack width"),
        "amplitude": positive(1.54, "amplitude of the unloading curve"),
        "exponent": positive(0.546, "exponent of the unloading curve"),
    },
    terms={
        "j": "7 / 8 * d",
        "stirrups": "k_stirrup * p_w * b * j",
        "opening": "k_max * l_wv * cos(theta * pi / 180) / (n_cracks * E_s * stirrups)",
    },
    inputs={name: {"unit": "N"} for name in ("Q", "Q_crack", "Q_peak", "Q_long")} | {"p_w": {"range": (0.002, 0.012)}},
)
_ONE_CRACK = "One crack at 45 degrees, the default, is the paper's safe-side eq. 14."


def _elastic(force: str) -> dict[str, str]:
    return {
        f"{force} - Q_crack <= f_wy * p_w * b * 7 / 8 * d": "The stirrups must not yield (at f_wy if given, else 490 MPa)."
    }


def _closed(load_ratio: str) -> str:
    return f"1 - (max(1 - {load_ratio}, 0) / amplitude)^(1 / exponent)"


_ALLOWABLE = Source(
    citation=f"AIJ standard for reinforced concrete (2010), as given in {PAPER}",
    checked="Eqs. 1 to 5 against the paper; alpha, j, f_s and the caps on p_w against secondary sources only, not the standard.",
    coefficients={
        "k_alpha": positive(4, "numerator of the shear span factor"),
        "k_low": positive(30, "f_c over the allowable shear stress of weak concrete"),
        "f_base": positive(0.49, "base of the allowable shear stress, in MPa"),
        "k_high": positive(100, "f_c over its part of the allowable shear stress"),
        "k_short": positive(1.5, "short-term over long-term allowable stress"),
        "k_damage": positive(2 / 3, "share of the concrete term for damage control"),
        "k_web": positive(0.5, "weight of the stirrups"),
        "p_0": signed(0.002, 0.004, "stirrup ratio that does not count"),
        "p_1": signed(0.001, 0.004, "stirrup ratio that does not count, for high-strength stirrups"),
        "p_long": positive(0.006, "largest stirrup ratio that counts, long-term"),
        "p_short": positive(0.012, "the same, short-term"),
        "w_long": positive(195, "long-term allowable stress of the stirrups", unit="MPa"),
    },
    terms={
        "j": "7 / 8 * d",
        "alpha": "min(max(k_alpha / (shear_span / d + 1), 1), 2)",
        "f_s": "min(f_c / k_low, f_base + f_c / k_high)",
    },
)


def _allowable(
    name: str, equation: int, title: str, concrete: str, web: str, w_f: dict[str, Any], **details: Any
) -> Formula:
    return replace(_ALLOWABLE, inputs={"w_f": w_f, "p_w": {"range": (0.002, 0.012)}}).formula(
        f"aij2010.{name}",
        f"k_fit * b * j * ({concrete}alpha * f_s + k_web * {web})",
        title=title,
        equation=str(equation),
        output=output("Q_allow", computed_in="N", unsafe="low", statistic="characteristic"),
        **details,
    )


_LONG_TERM: dict[str, Any] = {
    "web": "min(w_f, w_long) * (min(p_w, p_long) - p_0)",
    "w_f": {"default": 195},
    "requirements": {
        "p_w <= 0.006": "The standard counts no long-term p_w over 0.6 %, so the rest is left out.",
        "w_f <= 195": "A w_f over 195 MPa is a short-term stress. The long-term shear takes 195.",
    },
    "remarks": "The standard's own.",
}
_STANDARD: dict[str, Any] = {
    "web": "w_f * (min(p_w, p_short) - p_0)",
    "w_f": {"default": 390, "derived_as": "w_f_aij"},
    "requirements": {"w_f <= 390": "A w_f over 390 MPa is the SD490 paper's proposal, and not the standard's."},
    "remarks": "The standard's own, with w_f the stirrups' yield stress f_wy up to 390 MPa. For the paper's, give w_f = 490.",
}
_PROPOSED: dict[str, Any] = {
    "web": "w_f * (min(p_w, p_short) - p_1)",
    "w_f": {"default": 490, "derived_as": "w_f_proposed"},
    "remarks": "The paper's proposal, and not the standard's: p_w - 0.001, and w_f the yield stress f_wy up to 490 MPa.",
}


_UNLOADING_DETAILS = {
    "equation": "15, 16",
    "error": "normal",
    "grouped_interval": "jackknife",
    "outcomes": {
        "residual_ratio": Outcome(
            expression="1 - (1 / amplitude)^(1 / exponent)", meaning="crack width at zero load over that at the peak"
        )
    },
}

SHORT_NAMES = {
    "aij1999": "AIJ 1999",
    "aij2010": "AIJ 2010",
    "ohno-arakawa": "Ohno–Arakawa",
    "shear-crack": "Shear crack",
}
FORMULAS = [
    _PRINCIPAL_STRESS.formula(
        "aij1999.cracking",
        "phi * sqrt(sigma_T^2 + sigma_T * sigma_0) * b * h / kappa",
        free=["phi"],
        title="Shear cracking force from the principal stress",
        equation="7",
        output=output("Q_crack", computed_in="N", unsafe="low"),
        remarks=_TESTED,
    ),
    _OHNO_ARAKAWA.formula(
        "ohno-arakawa.cracking",
        "k_c * (f_0 + f_c) * k_shear / (shear_span / d + k_span) * b * j",
        free=["k_shear"],
        title="Shear cracking force after Ohno and Arakawa",
        equation="6",
        output=output("Q_crack", computed_in="kgf", unsafe="low"),
        remarks=_TESTED,
    ),
    _OPENING.formula(
        "shear-crack.unloading",
        "1 - amplitude * max(1 - width_ratio, 0)^exponent",
        free=["amplitude", "exponent"],
        title="Shear force against crack width on unloading",
        output=output("load_ratio", unsafe="low"),
        history_form="shear-crack.closing",
        remarks="A width ratio above 1 counts as 1. A raw load-width history is fitted as shear-crack.closing.",
        **_UNLOADING_DETAILS,
    ),
    _OPENING.formula(
        "shear-crack.closing",
        _closed("load_ratio"),
        free=["amplitude", "exponent"],
        title="Crack width against shear force on unloading",
        output=output("width_ratio"),
        remarks="The unloading curve solved for the width: the form to fit when the noise is in the width gauge.",
        **_UNLOADING_DETAILS,
    ),
    _OPENING.formula(
        "shear-crack.stirrup-stress",
        "max(abs(Q) - Q_crack, 0) / stirrups",
        free=["k_stirrup"],
        title="Mean stress of the stirrups across a shear crack",
        equation="9",
        remarks="The measured stress may be given as strains: eps_w, or eps_w1, eps_w2 and so on for eq. 8's mean over gauges.",
        output=output("sigma_w"),
        requirements=_elastic("abs(Q)"),
    ),
    _OPENING.formula(
        "shear-crack.loading",
        "opening * max(abs(Q) - Q_crack, 0)",
        free=["k_max"],
        title="Largest shear crack width on loading",
        equation="13, 14, solved for the width",
        output=output("width_max"),
        remarks=_ONE_CRACK,
        requirements=_elastic("abs(Q)"),
    ),
    _OPENING.formula(
        "shear-crack.residual",
        f"opening * max(abs(Q) - Q_crack, 0) * ({_closed('Q_long / abs(Q)')})",
        free=["k_max"],
        title="Largest shear crack width left after unloading from Q to Q_long",
        equation="13 and 16",
        output=output("width_residual", statistic="maximum"),
        remarks=_ONE_CRACK,
        requirements=_elastic("abs(Q)") | {"Q_long <= abs(Q)": "The force must fall from Q to Q_long."},
    ),
    _OPENING.formula(
        "shear-crack.loop",
        "opening * where(branch == 'loading', max(abs(Q) - Q_crack, 0), "
        f"max(Q_peak - Q_crack, 0) * ({_closed('abs(Q) / Q_peak')}))",
        free=["k_max", "amplitude", "exponent"],
        title="Largest shear crack width through one cycle of opening and closing",
        equation="13 and 16",
        output=output("width_max"),
        remarks=f"{_ONE_CRACK} The paper has no rule for reloading.",
        requirements=_elastic("Q_peak"),
    ),
    _OPENING.formula(
        "shear-crack.mean-width",
        "k_fit * l_wv * cos(theta * pi / 180) / (n_cracks * E_s * stirrups) * max(abs(Q) - Q_crack, 0)",
        title="Mean shear crack width on loading",
        equation="12, solved for the width",
        output=output("width"),
        requirements=_elastic("abs(Q)"),
    ),
    _OPENING.formula(
        "shear-crack.vertical-width",
        "k_fit * l_wv / (n_cracks * E_s * stirrups) * max(abs(Q) - Q_crack, 0)",
        title="Mean opening of a shear crack along the stirrups",
        equation="11, solved for the width",
        output=output("width_vertical"),
        requirements=_elastic("abs(Q)"),
    ),
    _allowable("long-term", 1, "Long-term allowable shear, Q_AL", "", **_LONG_TERM),
    _allowable(
        "damage-control",
        2,
        "Short-term allowable shear for damage control, Q_AS1",
        "k_damage * k_short * ",
        **_STANDARD,
    ),
    _allowable(
        "damage-control-2",
        3,
        "Proposed allowable shear for damage control, Q_AS2",
        "k_damage * k_short * ",
        **_PROPOSED,
    ),
    _allowable("safety", 4, "Short-term allowable shear for safety, Q_A1", "k_short * ", **_STANDARD),
    _allowable("safety-2", 5, "Proposed allowable shear for safety, Q_A2", "k_short * ", **_PROPOSED),
]
