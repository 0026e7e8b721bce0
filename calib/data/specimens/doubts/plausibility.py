"""Values that cannot be what their column says: sentinels, and numbers in another unit."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from calib.arrays import Array
from calib.data.dataset import Column, Dataset
from calib.data.resemblance import likelier_unit
from calib.errors import InputError
from calib.glossary import Quantity, quantity_named
from calib.notices import Notice, Wording, of_files, of_specimens, of_units, option
from calib.notices.wording import worded_option
from calib.phrasing import number, row_list, with_unit
from calib.units import convertible, is_made_of, is_unit, normalised, same_unit

# A file that states one of these is seldom in the glossary's unit elsewhere.
_OTHER_SYSTEMS = ("inch", "foot", "psi", "ksi", "kip", "force_pound", "pound", "force_kilogram", "force_metric_ton")
_ALSO_OF_ITS_KIND = {"mm": ("cm",), "mm2": ("cm", "cm2"), "MPa": ("kg/cm2",)}
_MECHANICAL = ("mm", "mm2", "MPa", "kN", "kN*m")
_SIGNED_BY_USERS = {
    "M": "For a hogging moment give its size, and turn the section over: heights are from the face in tension.",
    "Q_crack": "Give its size, whichever way the member was loaded.",
}
_SHORTHAND = {"k": "kip", "tons": "ton"}
SENTINELS = (-1, -9, -99, -999, -9999, -99999, -99.9, -999.9, 99, 999, 9999, 99999, 999.9)


class NoPlausibleUnit(InputError):
    """A column without a unit is far from what its quantity can be."""


@dataclass(frozen=True, eq=False)
class Origin:
    """Where some values stand, for a message about them."""

    place: str | Wording
    dataset: Dataset
    column: Column | None

    @property
    def rows(self) -> Array:
        return self.dataset.rows_in(self.column) if self.column else self.dataset.rows

    def as_missing(self, value: float) -> Wording:
        """The option that marks this value as missing, and spares any other column in which it may be true."""
        others = (column for column in self.dataset.columns if column is not self.column)
        elsewhere = abs(value) < 99 and any((column.numbers.values == value).any() for column in others)
        return worded_option("na", f"{self.column.name}={value:g}" if self.column and elsewhere else f"{value:g}")


def suspected_sentinels(values: Array, origin: Origin) -> list[Notice]:
    """For a column of unknown meaning: round nines or -1 that stand far from all its other values."""
    suspect = np.isin(values, SENTINELS)
    others = values[~suspect & np.isfinite(values)]
    if not suspect.any() or len(others) < 3:
        return []
    reach = 2 * np.ptp(others)
    suspect &= (values > others.max() + reach) | (values < others.min() - reach) | ((values < 0) & (others.min() > 0))
    return [
        of_specimens.SUSPECTED_MISSING_MARK(
            origin.rows[suspect], place=origin.place, value=x, option=origin.as_missing(x)
        )
        for x in values[suspect][:1]
    ]


def check_plausible(
    written: Array, values: Array, quantity: Quantity, unit_stated: bool, origin: Origin
) -> list[Notice]:
    """Refuse what is impossible or plainly in another unit, and warn of what is only unusual.

    `values` are those `written`, in the glossary's unit.
    """
    place, rows = origin.place, origin.rows
    low, high = quantity.plausible or (-np.inf, np.inf)
    telling = np.isfinite(values) & (values != 0)
    unusual = telling & ((values < low) | (values > high))
    impossible = values <= 0 if quantity.sign == "positive" else (values < 0) & (quantity.sign != "any")
    wrong = impossible | (unusual & np.isin(written, SENTINELS) & (np.abs(written) > 99))
    if wrong.any():
        first = f"{written[wrong][0]:g}"
        rule = f"; it must be {quantity.sign}" if np.any(impossible) else ""
        remedy = f"Correct it, or pass {origin.as_missing(written[wrong][0])} if it means missing."
        if quantity.name in _SIGNED_BY_USERS and written[wrong][0] < 0 and written[wrong][0] not in SENTINELS:
            remedy = _SIGNED_BY_USERS[quantity.name]
        raise InputError(f"{place}, {row_list(rows[wrong])}: {quantity.name} cannot be {first}{rule}. {remedy}")
    if not telling.any():
        return []
    notices = []
    if unusual.any():
        notices.append(of_specimens.IMPLAUSIBLE(rows[unusual], place=place, name=quantity.name, span=_span(quantity)))
    if not unit_stated:
        notices += _check_taken_unit(float(np.median(values[telling])), quantity, origin)
    if quantity.sign == "any":
        notices += suspected_sentinels(written, origin)
    return notices


def _span(quantity: Quantity) -> str:
    assert quantity.plausible
    return with_unit("{:g} to {:g}".format(*quantity.plausible), quantity.unit)


def _check_taken_unit(middle: float, quantity: Quantity, origin: Origin) -> list[Notice]:
    """For a column that states no unit, and has this median in the glossary's."""
    value, place = with_unit(number(middle), quantity.unit), origin.place
    if quantity.plausible and not quantity.plausible[0] <= middle <= quantity.plausible[1]:
        likely = likelier_unit(middle, quantity, quantity.plausible)
        question = f" Is it in {likely}?" if likely else ""
        if remarks := [x.facts["remark"] for x in origin.dataset.notices if x.is_a(of_files.REMARK_NOT_READ)]:
            likely, question = "UNIT", f" The remark '{remarks[0]}' is not read."
        raise NoPlausibleUnit(
            f"{place}: with no unit stated, {quantity.name} reads as about {value}, outside the plausible "
            f"{_span(quantity)}.{question} State the unit beside the name or number, or with "
            f"{option('unit', likely or quantity.unit or '-', of=quantity.name)}."
        )
    usual = quantity.usual
    if not usual or usual[0] / 3 <= middle <= 3 * usual[1]:
        return []
    if likely := likelier_unit(middle, quantity, usual):
        return [of_units.UNUSUAL_FOR_UNIT(place=place, name=quantity.name, value=value, unit=likely)]
    # A column may hold another quantity under a like name, as v_cr for a stress.
    is_alias = origin.column and origin.column.name != quantity.name and quantity.unit
    return (
        [of_units.UNUSUAL_WITHOUT_UNIT(place=place, name=quantity.name, meaning=quantity.meaning, value=value)]
        if is_alias
        else []
    )


def taken_unit(origin: Origin, name: str, unit: str) -> list[Notice]:
    """What the user is told of a column that states no unit."""
    column = origin.column
    if column is None:
        return []
    own = "" if quantity_named(column.header) else column.header
    listed = [x.texts[0] for x in origin.dataset.columns if x.name.casefold() in ("unit", "units", "単位")]
    words = re.findall(r"[^\W_]+(?:/\w+)?|[%‰]", normalised(" ".join([*listed, column.above, own])))
    if mentioned := [
        x for word in words if word not in ("in", name) and _another_unit(x := _SHORTHAND.get(word, word), unit)
    ]:
        remedy = worded_option("unit", mentioned[-1], of=name)
        return [
            of_units.UNIT_NOT_READ(place=origin.place, unit=unit or "fractions", mentioned=mentioned[-1], option=remedy)
        ]
    if not unit:
        return []
    if stated := of_other_systems([x.unit for x in origin.dataset.columns if x.unit], unit):
        return [of_units.UNLIKE_OTHER_COLUMNS(place=origin.place, unit=unit, other=stated[0])]
    return [of_units.UNIT_TAKEN(column=column.header, unit=unit)]


def of_other_systems(stated: Iterable[str], unit: str) -> list[str]:
    """Those of the stated units beside which a bare number may not be in this one."""
    others = [x for x in stated if is_made_of(x, *_OTHER_SYSTEMS) or x in _ALSO_OF_ITS_KIND.get(unit, ())]
    return others if unit in _MECHANICAL else []


def _another_unit(word: str, unit: str) -> bool:
    # Alone, most letters are symbols.
    telling = len(word) > 1 or word in ("m", "N", "t", "%", "‰", "μ")
    return (
        telling
        and not word.endswith("1")
        and not word.isdigit()
        and is_unit(word)
        and convertible(word, unit)
        and not same_unit(word, unit)
    )
