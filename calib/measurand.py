"""What a number refers to. Formulas, measurements, rivals, fits and limits each carry one of these."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from calib.arrays import Array
from calib.glossary import LARGEST
from calib.units import amount, is_unit, split_amount

Statistic = Literal["mean", "characteristic", "maximum"]
Level = Literal["bars", "soffit"]
Side = Literal["high", "low"]

LEVELS = {"bars": "the level of the first layer", "soffit": "the soffit"}
COUNTERPARTS = LARGEST | {largest: mean for mean, largest in LARGEST.items()}


@dataclass(frozen=True)
class Measurand:
    quantity: str
    unit: str | None = None
    """None: not stated, so the numbers stand as they are."""
    statistic: Statistic = "mean"
    level: Level | None = None
    """Where on a beam a flexural crack width holds."""
    unsafe: Side = "high"
    """The side on which a measurement is worse than predicted: high for widths, low for strengths."""

    @property
    def unsafe_above(self) -> bool:
        return self.unsafe == "high"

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


@dataclass(frozen=True)
class Limit:
    """A value that a member should not pass."""

    value: float
    measurand: Measurand
    unit_stated: bool

    @classmethod
    def on(cls, measurand: Measurand, given: float | str, label: str) -> "Limit":
        """`given` may carry a unit, which is converted to the measurand's."""
        unit = measurand.unit if measurand.unit is not None and is_unit(measurand.unit) else None
        parts = split_amount(str(given))
        return cls(amount(given, unit, label), measurand, bool(parts and parts[1]))
