"""The result of setting a factor."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd
from scipy import special

from calib.arrays import Array
from calib.assess.crack_scatter import CrackScatter
from calib.assess.members import Subject
from calib.assess.reliability.annex_d import AnnexD
from calib.fitting.estimate import Estimate
from calib.measurand import Limit
from calib.result import Result


@dataclass(frozen=True, eq=False)
class Sweep:
    """Probabilities against the limit or along an input."""

    name: str
    unit: str | None
    values: Array
    probabilities: tuple[Estimate, ...]

    def records(self) -> list[dict[str, float]]:
        return [
            {"value": value, "probability": found.estimate, "lower": found.lower, "upper": found.upper}
            for value, found in zip(self.values, self.probabilities, strict=True)
        ]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Factor(Result):
    view = "reliability.factor"

    subject: Subject
    target: float
    cracks: CrackScatter | None
    value: Estimate
    """The value passed with the target probability. Its interval is over what is not known of the formula."""
    low_value: Estimate | None
    """Where the unsafe side is not known, `value` is for the high one and this for the low."""
    published: float
    refitted: float
    limit: Limit | None
    at_limit: Estimate | None
    sweeps: tuple[Sweep, ...]
    shares: Mapping[str, float]
    annex_d: AnnexD | None
    fractiles: Mapping[str, float]

    def over(self, base: float, value: Estimate | None = None) -> Estimate:
        return Estimate(*(x / base for x in vars(value or self.value).values())) if base > 0 else Estimate()

    @property
    def base(self) -> float:
        """The published formula's value, or the refitted one's where nothing is published."""
        return self.refitted if math.isnan(self.published) else self.published

    @property
    def factor(self) -> Estimate:
        return self.over(self.base)

    @property
    def reliability_index(self) -> float | None:
        return None if self.at_limit is None else float(-special.ndtri(self.at_limit.estimate))

    def frame(self) -> pd.DataFrame:
        """The exceedance curves."""
        return self._stamped(pd.DataFrame([{"along": x.name} | record for x in self.sweeps for record in x.records()]))

    def _values(self) -> dict[str, Any]:
        values = {
            "formula": self.subject.formula.id,
            "unit": self.subject.measurand.unit,
            "unsafe": self.subject.measurand.unsafe,
            "refers_to": self.subject.measurand.to_dict(),
            "factor_if_low": self.low_value and vars(self.over(self.base, self.low_value)),
            "target": self.target,
            "beta": -special.ndtri(self.target),
            "factor": vars(self.factor),
            "factor_on_refitted": vars(self.over(self.refitted)),
            "value": vars(self.value),
            "published": self.published,
            "refitted": self.refitted,
            "variance_shares": self.shares,
            "curves": {sweep.name: sweep.records() for sweep in self.sweeps},
            "annex_d": self.annex_d
            and asdict(self.annex_d)
            | {"ours": {k: x / (self.published or math.nan) for k, x in self.fractiles.items()}},
        }
        if self.limit and (tail := self.at_limit):
            values |= {"limit": self.limit.value, "probability": tail.estimate, "probability_lower": tail.lower}
            values |= {
                "probability_upper": tail.upper,
                "monte_carlo_error": tail.se,
                "reliability_index": self.reliability_index,
            }
        return values
