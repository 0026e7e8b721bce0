"""Shorthand for catalogue entries: one source's inputs, coefficients and terms, shared by its formulas."""

import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from calib.formulas.declaration import Coefficient, Input, Output
from calib.formulas.expression.parsing import names, parse
from calib.formulas.formula import Formula
from calib.glossary import GLOSSARY


def positive(value: float, meaning: str, upper: float = math.inf, unit: str | None = None) -> Coefficient:
    """A positive constant. Its prior spans a factor of 7 either way, so the published value hardly counts."""
    return Coefficient(value=value, lower=0, upper=upper, prior=f"lognormal({value}, 1)", meaning=meaning, unit=unit)


def signed(value: float, spread: float, meaning: str, lower: float = -math.inf, upper: float = math.inf) -> Coefficient:
    """A constant that may be zero or change sign."""
    return Coefficient(value=value, lower=lower, upper=upper, prior=f"normal({value}, {spread})", meaning=meaning)


SEVERAL_BARS = {
    "e_0 > 0": "The formula is for a row of bars. For a strip of slab, give the bars by their pitch, like 12/150@31."
}
COVER = (
    "where(cover_rule == 'bottom', c_b, where(cover_rule == 'least', min(c_b, c_s), where(cover_rule == 'largest', "
    "max(c_b, c_s), where(cover_rule == 'side', c_s, where(cover_rule == 'mean', (c_b + c_s) / 2, "
    "w_bottom * c_b + (1 - w_bottom) * c_s)))))"
)
BOTTOM_SHARE = signed(0.75, 1, "share of the bottom cover, for cover_rule weighted", lower=0, upper=1)
# The catalogue's terms that have a unit, by that unit. A source that works in others says so.
_TERM_UNITS = {
    "mm": ("c", "j", "L_av", "L_max", "S_c", "s_r", "s_rm", "s_max", "l_s", "a_cr", "b_c"),
    "MPa": ("sigma_cm", "sigma_T", "sigma_stable", "sigma_cr", "f_s", "tau", "G"),
    "mm2": ("stirrups",),
    "mm/N": ("opening",),
    "1/mm": ("lambda",),
}
CALIBRATION = positive(1, "calibration factor; the source has none")


def output(name: str, **details: Any) -> Output:
    return Output.model_validate(
        {
            "name": name,
            "unit": GLOSSARY[name].unit,
            "meaning": GLOSSARY[name].meaning,
            "unsafe": GLOSSARY[name].unsafe or "high",
        }
        | details
    )


@dataclass(frozen=True)
class Source:
    citation: str
    checked: str
    coefficients: Mapping[str, Coefficient]
    terms: Mapping[str, str] = field(default_factory=dict)
    inputs: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """Where an input differs from the glossary: its unit, default or range."""
    covers: tuple[str, ...] = ()
    term_units: Mapping[str, str] = field(default_factory=dict)

    def formula(self, id: str, expression: str, free: Sequence[str] = ("k_fit",), **details: Any) -> Formula:
        """A formula with just the terms, coefficients and inputs that its expression reaches."""
        used = names(parse(expression))
        for name in used:
            if name in self.terms:
                used += [inner for inner in names(parse(self.terms[name])) if inner not in used]
        terms = {name: text for name, text in self.terms.items() if name in used}
        units = {name: unit for unit, named in _TERM_UNITS.items() for name in named} | dict(self.term_units)
        details |= {
            "expression": expression,
            "terms": terms,
            "term_units": {name: units[name] for name in terms if name in units},
        }
        return self._declared(id, [name for name in used if name not in terms], free, **details)

    def solved(
        self, id: str, function: Callable[..., Any], free: Sequence[str], also: Sequence[str] = (), **details: Any
    ) -> Formula:
        """A formula that needs a solver. It takes the function's required parameters, and `also` those named."""
        required = [name for name, x in inspect.signature(function).parameters.items() if x.default is x.empty]
        return self._declared(id, [*required, *also], free, function=function, vectorised=True, **details)

    def _declared(self, id: str, used: Sequence[str], free: Sequence[str], **details: Any) -> Formula:
        coefficients = {name: x for name, x in {"k_fit": CALIBRATION, **self.coefficients}.items() if name in used}
        details = {"source": self.citation, "checked": self.checked, "covers": self.covers} | details
        return Formula(
            **details,
            id=id,
            inputs={
                name: self._input(name) for name in sorted(set(used) - coefficients.keys(), key=list(GLOSSARY).index)
            },
            coefficients={name: x.model_copy(update={"free": name in free}) for name, x in coefficients.items()},
        )

    def _input(self, name: str) -> Input:
        usual = {"unit": GLOSSARY[name].unit, "meaning": GLOSSARY[name].meaning, "default": GLOSSARY[name].default}
        if name == "eps_ratio":
            usual["default"] = 0
        return Input.model_validate(usual | dict(self.inputs.get(name, {})))
