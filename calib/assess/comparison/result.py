"""The result of comparing formulas on specimens."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from calib.arrays import Array
from calib.assess.comparison.entrants import is_unpublished
from calib.assess.comparison.ranking import Place
from calib.assess.comparison.ratios import RatioStatistics
from calib.assess.comparison.trends import GroupScatter, Trend
from calib.data.specimens.sample import Sample
from calib.fitting.result import Fit
from calib.formulas.formula import Formula
from calib.result import Result

Rankings = dict[str, dict[str, tuple[Place, ...]]]
"""By state (`refitted`, `published`), then by what is left out (`rows`, `groups`)."""


def deciding(rankings: Rankings, state: str) -> tuple[Place, ...]:
    """A code must serve laboratories that were not tested, so leaving out groups decides where there are any."""
    schemes = rankings.get(state, {})
    return schemes.get("groups") or schemes.get("rows") or ()


def ratios_of(sample: Sample, calculated: Array, missed: Array) -> Array:
    return np.divide(sample.response, calculated, out=np.full(len(sample), np.inf), where=~missed)


@dataclass(frozen=True, eq=False)
class Entrant:
    formula: Formula
    sample: Sample
    calculated: Array
    missed: Array
    """The rows in which it gives no crack where one was measured."""
    published: RatioStatistics
    by: Mapping[str, RatioStatistics]
    fits: Mapping[str, Fit] = field(default_factory=dict)
    """As `published`, where only the scatter is estimated, and as `refitted`."""
    refitted_ratios: RatioStatistics | None = None
    trends: tuple[Trend, ...] = ()
    scatter: GroupScatter | None = None

    @property
    def ratios(self) -> Array:
        return ratios_of(self.sample, self.calculated, self.missed)

    @property
    def refitted(self) -> Fit | None:
        return self.fits.get("refitted")

    def to_dict(self) -> dict[str, Any]:
        values = self.published.to_dict() | {"by": {label: found.to_dict() for label, found in self.by.items()}}
        values |= {"refers_to": self.sample.measurand.to_dict(), "missed_rows": self.sample.rows[self.missed]}
        values["fitted_here"] = is_unpublished(self.formula)
        if self.refitted and self.refitted_ratios:
            fit = self.refitted.estimates_to_dict() | {"converged": self.refitted.converged}
            values["refitted"] = self.refitted_ratios.to_dict() | fit
        return values | {"trends": [asdict(x) for x in self.trends], "scatter": self.scatter and asdict(self.scatter)}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Comparison(Result):
    view = "comparison.specimens"

    formulas: Mapping[str, Entrant]
    by: str | None
    labels: Array | None
    inputs: Mapping[str, Array]
    rankings: Rankings

    @property
    def sample(self) -> Sample:
        return next(iter(self.formulas.values())).sample

    def deciding(self, state: str) -> tuple[Place, ...]:
        return deciding(self.rankings, state)

    def frame(self) -> pd.DataFrame:
        rows = {name: entrant.published.to_dict() for name, entrant in self.formulas.items()}
        return self._stamped(pd.DataFrame.from_dict(rows, orient="index").drop(columns="intervals"))

    def _values(self) -> dict[str, Any]:
        return {
            "n": len(self.sample),
            "group": self.sample.group_column,
            "levels": dict(zip(self.sample.grouping, self.sample.level_counts, strict=True)),
            "by": self.by,
            "formulas": {name: entrant.to_dict() for name, entrant in self.formulas.items()},
            "ranking": {
                state: {scheme: [vars(place) for place in places] for scheme, places in schemes.items()}
                for state, schemes in self.rankings.items()
            },
            "unsafe": self.sample.measurand.unsafe,
            "left_out": [entry.to_dict() for entry in self.sample.left_out],
        }
