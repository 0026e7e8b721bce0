"""Fujii, Yoshikawa and Kodama: crack spacing and width from the bond-slip law."""

from collections.abc import Callable
from typing import Any

from calib.arrays import Array
from calib.formulas.catalogue.building import Source, output, positive
from calib.formulas.declaration import Outcome
from calib.mechanics.bond.bond_slip import Tie

PAPER = "藤井健知, 吉川弘道, 小玉克巳, 等価線形法によるひびわれ幅・ひびわれ間隔の解析的研究"

_SOURCE = Source(
    citation=PAPER,
    checked="Against the paper's text and a numerical solution of its eq. 1. Its measured points were in figures.",
    coefficients={
        "U_0": positive(3.92266, "bond strength; the paper's guess for its tie, 40 kgf/cm2", 100, "MPa"),
        "g_0": positive(0.1, "slip at that strength; also a guess", 10, "mm"),
        "k": positive(1, "slope of the linear law, over U_0/g_0"),
    },
    terms={
        "n": "E_s / E_c",
        "b_c": "sqrt(g_0 * A_s * E_s / (k * U_0 * perimeter * (1 + n * p_tie)))",
        "sigma_cr": "(1 + n * p_tie) * f_t / p_tie",
        "mu_c": "arccosh(1 + sigma_cr / max(sigma_s - sigma_cr, 0))",
        "u": "(exp(1) - 1) * slip / g_0 + 1",
    },
)
_STIFFNESS = {"bond_stiffness": Outcome(expression="U_0 / g_0", meaning="ratio U_0/g_0 in MPa/mm")}
_BOTH: dict[str, Any] = {"free": ["U_0", "g_0"], "outcomes": _STIFFNESS}
_LINEAR: dict[str, Any] = {"free": ["U_0"], "outcomes": _STIFFNESS}
_UNCRACKED = "Below the cracking stress there is no crack: the width is 0 and the spacing infinite."
_BEAMS = "For a beam, p_tie is on the area b (7.5 phi + c_b)."
_NONLINEAR = f"{_UNCRACKED} {_BEAMS} With the parabola, a slip past 2 g_0 is undefined."
_WIDTH = output("width_max", level="bars")


def _of_tie(result: Callable[[Tie], Array], share: float = 1) -> Callable[..., Array]:
    def compute(
        sigma_s: Any,
        p_tie: Any,
        A_s: Any,
        perimeter: Any,
        f_t: Any,
        E_s: Any,
        E_c: Any,
        bond_law: Any,
        U_0: Any,
        g_0: Any,
    ) -> Array:
        return share * result(Tie(sigma_s, p_tie, A_s, perimeter, f_t, E_s, E_c, bond_law, U_0, g_0))

    return compute


SHORT_NAMES = {
    "bond-slip": "Bond-slip law",
    "fujii": "Fujii",
    "fujii-exact": "Fujii exact",
    "fujii-linear": "Fujii linear",
}
FORMULAS = [
    _SOURCE.formula(
        "fujii-linear.characteristic",
        "b_c",
        title="Bond characteristic, linear bond",
        equation="3b",
        output=output("bond_characteristic"),
        **_LINEAR,
    ),
    _SOURCE.formula(
        "fujii-linear.cracking-stress",
        "k_fit * sigma_cr",
        title="Steel stress at first cracking of a tie",
        equation="5",
        output=output("sigma_sr", unsafe="low"),
    ),
    _SOURCE.formula(
        "fujii-linear.slip",
        "b_c * sinh(abs(position) / b_c) / cosh(length / (2 * b_c)) * sigma_s / E_s",
        title="Slip between two cracks, linear bond",
        equation="4",
        output=output("slip"),
        requirements={"abs(position) <= length / 2": "position runs from the middle, so it cannot pass length/2."},
        **_LINEAR,
    ),
    _SOURCE.formula(
        "fujii-linear.spacing",
        "2 * b_c * mu_c",
        title="Upper bound of the crack spacing, linear bond",
        equation="5",
        output=output("spacing_max"),
        remarks=f"{_UNCRACKED} {_BEAMS}",
        **_LINEAR,
    ),
    _SOURCE.formula(
        "fujii-linear.least-spacing",
        "b_c * mu_c",
        title="Lower bound of the crack spacing, linear bond",
        equation="5, halved",
        output=output("spacing_min"),
        remarks=f"{_UNCRACKED} {_BEAMS}",
        **_LINEAR,
    ),
    _SOURCE.formula(
        "fujii-linear.width",
        "where(sigma_s > sigma_cr, 2 * b_c * tanh(mu_c) * sigma_s / E_s, 0)",
        title="Crack width, linear bond",
        equation="8",
        output=_WIDTH,
        remarks=f"{_UNCRACKED} {_BEAMS}",
        **_LINEAR,
    ),
    *(
        _SOURCE.solved(id, compute, title=title, equation=equation, output=gives, remarks=_NONLINEAR, **_BOTH)
        for id, compute, title, equation, gives in (
            (
                "fujii.characteristic",
                _of_tie(Tie.equivalent_characteristic),
                "Equivalent bond characteristic",
                "9, 10",
                output("bond_characteristic"),
            ),
            (
                "fujii.spacing",
                _of_tie(Tie.equivalent_spacing),
                "Upper bound of the crack spacing, equivalent linear",
                "5, 9, 10",
                output("spacing_max"),
            ),
            (
                "fujii.least-spacing",
                _of_tie(Tie.equivalent_spacing, 0.5),
                "Lower bound of the crack spacing, equivalent linear",
                "5, 9, 10",
                output("spacing_min"),
            ),
            ("fujii.width", _of_tie(Tie.equivalent_width), "Crack width, equivalent linear", "7, 9, 10", _WIDTH),
            (
                "fujii-exact.spacing",
                _of_tie(Tie.exact_spacing),
                "Upper bound of the crack spacing, solved exactly",
                "1",
                output("spacing_max"),
            ),
            ("fujii-exact.width", _of_tie(Tie.exact_width), "Crack width, solved exactly", "1", _WIDTH),
        )
    ),
    _SOURCE.formula(
        "bond-slip.morita",
        "U_0 * exp(1) * log(u) / u",
        title="Morita's bond-slip law",
        output=output("bond_stress", unsafe="low"),
        error="normal",
        **_BOTH,
    ),
    _SOURCE.formula(
        "bond-slip.parabola",
        "U_0 * max(1 - (1 - slip / g_0)^2, 0)",
        title="The parabolic bond-slip law",
        output=output("bond_stress", unsafe="low"),
        error="normal",
        remarks="Past 2 g_0, where the parabola turns negative, it is taken as 0.",
        **_BOTH,
    ),
]
