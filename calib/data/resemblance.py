"""Whether a column whose name resembles a quantity of the glossary can be that quantity."""

import numpy as np

from calib.arrays import Array
from calib.data.cells import Numbers
from calib.glossary import Quantity, Span
from calib.notices import of_files
from calib.phrasing import number, with_unit
from calib.units import convert, convertible, is_unit, per_length

# The units in which a column without one is most often meant, by the glossary's.
OTHER_UNITS = {
    "mm": ("cm", "m", "μm", "in"),
    "mm2": ("cm2",),
    "MPa": ("kgf/cm2", "GPa", "psi", "Pa"),
    "kN": ("N", "tf"),
    "kN*m": ("N*mm",),
    "deg": ("rad",),
    "": ("%", "μ"),
}


def likelier_unit(middle: float, quantity: Quantity, span: Span) -> str | None:
    units = OTHER_UNITS.get(quantity.unit, ())
    return next((unit for unit in units if span[0] <= convert(middle, unit, quantity.unit) <= span[1]), None)


def contradiction(quantity: Quantity, numbers: Numbers, texts: Array, unit: str | None) -> str | None:
    """What speaks against it in the column as a whole. A few bad cells, or a unit left unsaid, do not."""
    if quantity.is_text:
        return _unlike_its_words(quantity, texts[texts != ""])
    if quantity.name == "N" and unit is None:
        return "it has no unit of force"
    if quantity.per_width and unit and (parts := per_length(unit, quantity.unit)):
        unit = parts[0]
    values = numbers.values[np.isfinite(numbers.values) & (numbers.values != 0)]
    if quantity.name == "cracked" or any(x.kind is not of_files.NOT_A_NUMBER for x in numbers.problems.values()):
        return None
    if len(numbers.problems) > np.isfinite(numbers.values).sum():
        return "it holds text"
    if unit is not None and is_unit(unit) and not convertible(unit, quantity.unit):
        return f"it is in {unit}"
    if not len(values) or quantity.plausible is None:
        return None
    # A gauge may count either way, so the sign says nothing here.
    middle, (low, high) = float(np.median(np.abs(values) if quantity.plausible[0] >= 0 else values)), quantity.plausible
    if unit is not None and is_unit(unit):
        fits = low / 2 <= convert(middle, unit, quantity.unit, quantity.difference) <= 2 * high
    else:
        fits = low <= middle <= high or likelier_unit(middle, quantity, quantity.plausible) is not None
    return None if fits else f"its values are about {with_unit(number(middle), unit)}"


def _unlike_its_words(quantity: Quantity, texts: Array) -> str | None:
    if not len(texts):
        return None
    if quantity.choices and not any(quantity.choice_spelt(text) for text in set(texts)):
        return f"it holds words such as '{texts[0][:30]}'"
    if quantity.name == "bars" and not any("@" in text for text in texts):
        return f"it holds words such as '{texts[0][:30]}', with no height after an @"
    return None
