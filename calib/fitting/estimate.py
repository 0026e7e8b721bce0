"""A number with its uncertainty."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from calib.arrays import TAILS, Array
from calib.phrasing import interval, number


@dataclass(frozen=True)
class Estimate:
    """`lower` and `upper` bound a 95 % equal-tailed interval. What the data does not determine is NaN."""

    estimate: float = math.nan
    se: float = math.nan
    lower: float = math.nan
    upper: float = math.nan

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            object.__setattr__(self, name, float(value))

    @classmethod
    def of_draws(cls, draws: Array) -> "Estimate":
        if not np.isfinite(draws).all():
            return cls()
        lower, median, upper = np.quantile(draws, (TAILS[0], 0.5, TAILS[1]))
        return cls(median, float(draws.std()), lower, upper)

    @classmethod
    def student(cls, value: float, se: float, df: float) -> "Estimate":
        margin = special.stdtrit(df, TAILS[1]) * se
        return cls() if math.isnan(se) else cls(value, se, value - margin, value + margin)

    def through(self, function: Callable[[float], float]) -> "Estimate":
        """The estimate of a monotone function of this number."""
        value = function(self.estimate)
        lower, upper = sorted((function(self.lower), function(self.upper)))
        slope = (function(self.estimate + 1e-4 * self.se) - value) / 1e-4
        return Estimate(value, abs(slope), lower, upper)

    @property
    def _precision(self) -> float:
        if not self.se > 0:
            return (self.upper - self.lower) / 4
        # The sd of a factor that is uncertain by orders of magnitude would round its value and lower end away.
        return max(self.lower, self.estimate / 10) if 0 < self.lower < self.estimate < self.se else self.se

    def cells(self) -> list[str]:
        """Estimate, standard error and interval, rounded to the uncertainty."""
        value = "undetermined" if math.isnan(self.estimate) else number(self.estimate, self._precision)
        return [value, number(self.se, self._precision), interval(self.lower, self.upper, self._precision)]

    def brief(self) -> str:
        value, _, span = self.cells()
        return value if math.isnan(self.lower) else f"{value} ({span})"

    def __str__(self) -> str:
        value, _, span = self.cells()
        return value if math.isnan(self.lower) else f"{value} (95 % interval {span})"
