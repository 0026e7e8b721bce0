"""Values that cannot be what their column says: sentinels, and numbers in another unit."""

import numpy as np

from calib.arrays import Array
from calib.errors import InputError
from calib.glossary import Quantity, Span
from calib.notices import Notice, Wording, of_specimens, option
from calib.phrasing import number, row_list, with_unit
from calib.units import convert

SENTINELS = (-1, -9, -99, -999, -9999, -99999, -99.9, -999.9, 99, 999, 9999, 99999, 999.9)
_OTHER_UNITS = {
    "mm": ("cm", "m", "μm"),
    "mm2": ("cm2",),
    "MPa": ("kgf/cm2", "GPa", "psi", "Pa"),
    "kN": ("N", "tf"),
    "kN*m": ("N*mm",),
    "deg": ("rad",),
    "": ("%", "μ"),
}


def suspected_sentinels(values: Array, place: str | Wording, rows: Array) -> list[Notice]:
    """For a column of unknown meaning: round nines or -1 that stand far from all its other values."""
    suspect = np.isin(values, SENTINELS)
    others = values[~suspect & np.isfinite(values)]
    if not suspect.any() or len(others) < 3:
        return []
    reach = 2 * np.ptp(others)
    suspect &= (values > others.max() + reach) | (values < others.min() - reach) | ((values < 0) & (others.min() > 0))
    return [of_specimens.SUSPECTED_MISSING_MARK(rows[suspect], place=place, value=x) for x in values[suspect][:1]]


def _likelier_unit(middle: float, quantity: Quantity, span: Span) -> str | None:
    units = _OTHER_UNITS.get(quantity.unit, ())
    return next((unit for unit in units if span[0] <= convert(middle, unit, quantity.unit) <= span[1]), None)


def check_plausible(
    written: Array, values: Array, quantity: Quantity, unit_stated: bool, place: str | Wording, rows: Array
) -> list[Notice]:
    """Refuse what is impossible or plainly in another unit, and warn of what is only unusual.

    `values` are those `written`, in the glossary's unit; `place` names their file and column.
    """
    low, high = quantity.plausible or (-np.inf, np.inf)
    telling = np.isfinite(values) & (values != 0)
    unusual = telling & ((values < low) | (values > high))
    impossible = values <= 0 if quantity.sign == "positive" else (values < 0) & (quantity.sign != "any")
    wrong = impossible | (unusual & np.isin(written, SENTINELS) & (np.abs(written) > 99))
    if wrong.any():
        first = f"{written[wrong][0]:g}"
        rule = f"; it must be {quantity.sign}" if np.any(impossible) else ""
        raise InputError(
            f"{place}, {row_list(rows[wrong])}: {quantity.name} cannot be {first}{rule}. "
            f"Correct it, or pass {option('na', first)} if it means missing."
        )
    if not telling.any():
        return []
    notices = []
    if unusual.any():
        notices.append(of_specimens.IMPLAUSIBLE(rows[unusual], place=place, name=quantity.name, span=_span(quantity)))
    if not unit_stated:
        notices += _check_taken_unit(float(np.median(values[telling])), quantity, place)
    if quantity.sign == "any":
        notices += suspected_sentinels(written, place, rows)
    return notices


def _span(quantity: Quantity) -> str:
    assert quantity.plausible
    return with_unit("{:g} to {:g}".format(*quantity.plausible), quantity.unit)


def _check_taken_unit(middle: float, quantity: Quantity, place: str | Wording) -> list[Notice]:
    """For a column that states no unit, and has this median in the glossary's."""
    value = with_unit(number(middle), quantity.unit)
    if quantity.plausible and not quantity.plausible[0] <= middle <= quantity.plausible[1]:
        likely = _likelier_unit(middle, quantity, quantity.plausible)
        question = f" Is it in {likely}?" if likely else ""
        raise InputError(
            f"{place}: with no unit stated, {quantity.name} reads as about {value}, outside the plausible "
            f"{_span(quantity)}.{question} State the unit beside the name or number, or with "
            f"{option('unit', likely or quantity.unit or '-', of=quantity.name)}."
        )
    usual = quantity.usual
    if usual and not usual[0] / 3 <= middle <= 3 * usual[1] and (likely := _likelier_unit(middle, quantity, usual)):
        return [of_specimens.UNUSUAL_FOR_UNIT(place=place, name=quantity.name, value=value, unit=likely)]
    return []
