"""Quantities that can be worked out from others. Values are in the glossary's units."""

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from calib.formulas.catalogue import catalogue
from calib.glossary import GLOSSARY
from calib.mechanics.section import bending, geometry
from calib.units import convert


@dataclass(frozen=True)
class Derivation:
    name: str
    compute: Callable[..., float]
    """For one row. Its parameters name the quantities it needs; `bars` arrives parsed."""
    assumption: str = ""
    remark: str = ""

    @cached_property
    def needs(self) -> list[str]:
        parameters = inspect.signature(self.compute).parameters.values()
        return [parameter.name for parameter in parameters if parameter.default is parameter.empty]

    @property
    def may_use(self) -> list[str]:
        return [name for name in inspect.signature(self.compute).parameters if name not in self.needs]


def _concrete_modulus(f_c: float) -> float:
    return float(22_000 * (f_c / 10) ** 0.3)


def _tensile_strength(f_c: float) -> float:
    if f_c <= 8:
        return math.nan
    return float(0.3 * (f_c - 8) ** (2 / 3)) if f_c <= 58 else 2.12 * math.log(1 + f_c / 10)


def _shear_cracking(b: float, d: float, shear_span: float, f_c: float, k_c: float = 0.72) -> float:
    formula, values = catalogue()["ohno-arakawa.cracking"], {"b": b, "d": d, "shear_span": shear_span, "f_c": f_c}
    converted = {name: convert(x, GLOSSARY[name].unit, formula.inputs[name].unit or "") for name, x in values.items()}
    return float(formula(k_c=k_c, **converted))


def _flexure_factor(b: float, h: float, h_eff: float, b_f: float = 0, h_f: float = 0) -> float:
    return max(1 - h_eff / (h - bending.gross_centroid(b, h, b_f, h_f)) / 2, 0.5)


_BY_EUROCODE = "from f_c as a mean strength, by EN 1992-1-1:2004, Table 3.1."
# Where a quantity has several routes, the first that the data allows is taken.
DERIVATIONS = [
    Derivation("c_b", lambda bars: bars.bottom_cover),
    Derivation("c_b", lambda c_1, phi: c_1 - phi / 2),
    Derivation("c_1", lambda bars: bars.layers[0].height),
    Derivation("c_1", lambda c_b, phi: c_b + phi / 2),
    Derivation("e", geometry.clear_spacing),
    Derivation("e", geometry.clear_from_centres),
    Derivation("e_0", geometry.centre_spacing),
    Derivation("e_0", lambda e, phi: e + phi if e else 0.0),
    Derivation("d", geometry.effective_depth),
    Derivation("y_s", lambda bars: bars.centroid),
    Derivation("y_s", geometry.steel_height),
    Derivation("phi", lambda bars: bars.diameter),
    Derivation("n_bars", lambda bars: bars.count),
    Derivation("n_layers", lambda bars: len(bars.layers)),
    Derivation("layer_ratio", lambda bars: bars.layer_ratio),
    Derivation("layer_ratio", lambda n_layers: 0.0 if n_layers == 1 else math.nan),
    Derivation("perimeter", lambda bars: bars.perimeter),
    Derivation("bond_centroid", lambda bars: bars.bond_centroid),
    Derivation("A_s", lambda bars: bars.area),
    Derivation("A_s", lambda n_bars, phi: n_bars * math.pi * phi**2 / 4),
    Derivation("A_e", lambda b, y_s, n_bars: 2 * b * y_s / n_bars),
    Derivation("p_e", geometry.bond_steel_ratio),
    Derivation("p_e1", lambda A_s, b, y_s: A_s / (2 * b * y_s)),
    Derivation("p_e2", geometry.ceb_steel_ratio),
    Derivation("rho_eff", geometry.eurocode_2004_steel_ratio),
    Derivation("h_eff", geometry.eurocode_2023_height),
    Derivation("rho_eff_2023", geometry.eurocode_2023_steel_ratio),
    Derivation("k_fl", _flexure_factor),
    Derivation("neutral_axis", bending.neutral_axis),
    Derivation("beta", lambda h, neutral_axis, y_s: bending.strain_ratio(h, neutral_axis, y_s)),
    Derivation("soffit_ratio", lambda h, neutral_axis, c_1: bending.strain_ratio(h, neutral_axis, c_1)),
    Derivation("M_cr", bending.cracking_moment),
    Derivation("sigma_sr", bending.cracking_stress),
    Derivation("sigma_s", bending.steel_stress, remark="at the steel's centroid"),
    Derivation(
        "sigma_s1", lambda sigma_s, beta, soffit_ratio: sigma_s * beta / soffit_ratio, remark="for the first layer"
    ),
    Derivation("p_round", lambda A_s, b: A_s / (math.pi * b**2 / 4)),
    Derivation("p_square", lambda A_s, b: A_s / b**2),
    Derivation("sigma_w", lambda eps_w, E_s=bending.STEEL_MODULUS, f_wy=490: min(eps_w * E_s, f_wy)),
    Derivation("perimeter", lambda n_bars, phi: n_bars * math.pi * phi),
    Derivation("p_tie", lambda A_s, A_c: A_s / A_c),
    Derivation(
        "p_tie",
        lambda A_s, b, phi, c_b, h=math.inf: A_s / (b * min(7.5 * phi + c_b, h)),
        remark="as for a beam, on b (7.5 phi + c_b); for a tie give A_c",
    ),
    Derivation("bond_stress", lambda pull, phi, length: 1000 * pull / (math.pi * phi * length)),
    Derivation(
        "bond_stress", lambda pull, phi: 200 * pull / (math.pi * phi**2), "over Ikeda's embedment of five diameters."
    ),
    Derivation("E_c", _concrete_modulus, _BY_EUROCODE),
    Derivation("f_t", _tensile_strength, _BY_EUROCODE),
    Derivation("Q_crack", _shear_cracking, "calculated by ohno-arakawa.cracking, as in the SD490 paper."),
]


def routes_to(name: str) -> list[Derivation]:
    return [derivation for derivation in DERIVATIONS if derivation.name == name]
