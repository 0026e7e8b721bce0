"""Values that cannot be what their column says: sentinels, and numbers in another unit."""

import numpy as np

from calib.arrays import Array
from calib.errors import InputError
from calib.glossary import Quantity, Span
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


def suspected_sentinels(values: Array, place: str, rows: Array) -> list[str]:
    """For a column of unknown meaning: round nines or -1 that stand far from all its other values."""
    suspect = np.isin(values, SENTINELS)
    others = values[~suspect & np.isfinite(values)]
    if not suspect.any() or len(others) < 3:
        return []
    reach = 2 * np.ptp(others)
    suspect &= (values > others.max() + reach) | (values < others.min() - reach) | ((values < 0) & (others.min() > 0))
    return [
        f"{place}, {row_list(rows[suspect])}: {value:g} looks like a mark for a missing value, but is used as a number. "
        f"If it is one, pass --na {value:g}."
        for value in values[suspect][:1]
    ]


def _likelier_unit(middle: float, quantity: Quantity, span: Span) -> str | None:
    units = _OTHER_UNITS.get(quantity.unit, ())
    return next((unit for unit in units if span[0] <= convert(middle, unit, quantity.unit) <= span[1]), None)


def check_plausible(
    written: Array, values: Array, quantity: Quantity, unit_stated: bool, place: str, rows: Array
) -> list[str]:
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
        raise InputError(
            f"{place}, {row_list(rows[wrong])}: {quantity.name} cannot be {first}"
            f"{f'; it must be {quantity.sign}' * bool(np.any(impossible))}. Correct it, or pass --na {first} if it means missing."
        )
    if not telling.any():
        return []
    expected = with_unit(f"{low:g} to {high:g}", quantity.unit)
    middle = float(np.median(values[telling]))
    reads = f"{place}: with no unit stated, {quantity.name} reads as about {with_unit(number(middle), quantity.unit)}"
    if not unit_stated and not low <= middle <= high:
        likely = _likelier_unit(middle, quantity, (low, high))
        raise InputError(
            f"{reads}, outside the plausible {expected}.{f' Is it in {likely}?' * bool(likely)} State the unit beside the "
            f"name or number, or with --unit {quantity.name}={likely or quantity.unit or '-'}."
        )
    warnings = [
        f"{place}, {row_list(rows[unusual])}: {quantity.name} is outside the plausible {expected}. Check it."
    ] * bool(unusual.any())
    usual = quantity.usual
    if (
        not unit_stated
        and usual
        and not usual[0] / 3 <= middle <= 3 * usual[1]
        and (likely := _likelier_unit(middle, quantity, usual))
    ):
        warnings.append(f"{reads}, which is unusual. If it is in {likely}, pass --unit {quantity.name}={likely}.")
    return warnings + (suspected_sentinels(written, place, rows) if quantity.sign == "any" else [])
