"""What a number refers to. Formulas, measurements, rivals, fits and limits each carry one of these."""

import math
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from calib.arrays import Array
from calib.glossary import LARGEST
from calib.phrasing import number, with_unit
from calib.units import amount, is_unit, split_amount

Statistic = Literal["mean", "characteristic", "maximum"]
Level = Literal["bars", "soffit"]
Side = Literal["high", "low"]

LEVELS = {"bars": "the level of the first layer", "soffit": "the soffit", "mixed": "each row's own level"}
_STATISTICS = {"mean": "mean", "characteristic": "characteristic", "maximum": "largest"}
COUNTERPARTS = LARGEST | {largest: mean for mean, largest in LARGEST.items()}


@dataclass(frozen=True)
class Measurand:
    quantity: str
    unit: str | None = None
    """None: not stated, so the numbers stand as they are."""
    statistic: Statistic = "mean"
    level: Level | Literal["mixed"] | None = None
    """Where on a beam a flexural crack width holds; mixed if each row has its own."""
    unsafe: Side | None = None
    """The side on which a measurement is worse than predicted: high for widths, low for strengths."""
    difference: bool = False
    """A difference of temperatures."""

    @property
    def unsafe_above(self) -> bool:
        """Also where the side is not known. Whoever relies on that must give the other side too."""
        return self.unsafe != "low"

    def as_measured(self) -> "Measurand":
        """A measurement is no fractile, and so neither is a formula that was refitted to measurements."""
        if self.statistic != "characteristic":
            return self
        return replace(self, statistic="maximum" if self.quantity in LARGEST.values() else "mean")

    def to_dict(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("quantity", "unit", "statistic", "level", "unsafe")}

    def __str__(self) -> str:
        place = f" at {LEVELS[self.level]}" if self.level else ""
        if self.quantity in COUNTERPARTS:
            return f"the {_STATISTICS[self.statistic]} crack {self.quantity.removesuffix('_max')}{place}"
        return (
            f"{self.quantity}{place}"
            if self.statistic == "mean"
            else f"the {_STATISTICS[self.statistic]} {self.quantity}{place}"
        )

    def counterpart(self) -> "Measurand":
        """The largest crack for the mean one, and the mean for the largest."""
        statistic: Statistic = "maximum" if self.quantity in LARGEST else "mean"
        return replace(self, quantity=COUNTERPARTS[self.quantity], statistic=statistic)

    def factor_from(self, source: "Measurand", max_over_mean: Array | float, soffit_ratio: Array | float) -> Array:
        """What a value of `source` is multiplied by to become one of these, given the ratios that link the two."""
        factor = np.array(1.0)
        if source.quantity != self.quantity:
            factor = factor * max_over_mean ** (1 if source.quantity in LARGEST else -1)
        if source.level and self.level and source.level != self.level:
            factor = factor * soffit_ratio ** (1 if self.level == "soffit" else -1)
        return factor


@dataclass(frozen=True, eq=False)
class Conversion:
    """From a formula's own value to what was measured, or is asked for."""

    to: Measurand
    factors: Array
    """By row."""
    soffit_ratio: float | None = None
    """The median of those used."""


@dataclass(frozen=True)
class Limit:
    """A value that a member should not pass."""

    value: float
    measurand: Measurand
    given_value: float
    given_unit: str | None

    @property
    def unit_stated(self) -> bool:
        return bool(self.given_unit)

    def __str__(self) -> str:
        text = with_unit(number(self.value), self.measurand.unit)
        if math.isclose(self.given_value, self.value):
            return text
        return f"{text} ({with_unit(f'{self.given_value:g}', self.given_unit)})"

    @classmethod
    def on(cls, measurand: Measurand, given: float | str, label: str) -> "Limit":
        """`given` may carry a unit, which is converted to the measurand's."""
        unit = measurand.unit if measurand.unit is not None and is_unit(measurand.unit) else None
        value = amount(given, unit, label, measurand.difference)
        return cls(value, measurand, *(split_amount(str(given)) or (value, None)))
