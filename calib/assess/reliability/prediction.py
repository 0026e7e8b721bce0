"""`calib.predict`: values for members, and with a fit their bands and the probability of exceeding a limit."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from calib.arrays import TAILS, Array, read_only
from calib.assess.members import FitLike, Subject, distant_limit, subject
from calib.data.loading import DataLike
from calib.data.specimens.sample import calculated
from calib.errors import InputError
from calib.fitting.estimation import for_forecasts
from calib.fitting.prediction import Forecast
from calib.formulas.lookup import FormulaLike
from calib.measurand import Limit, Measurand
from calib.notices import Notice, of_predictions, option
from calib.result import Result

# A probability whose Monte Carlo error is over this share of it rests on a few draws.
SHAKY = 0.2
FAR_TAIL = 1e-3


def unsafe_column(measurand: Measurand) -> str:
    return "exceedance" if measurand.unsafe_above else "shortfall"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Prediction(Result):
    view = "reliability.prediction"

    subject: Subject
    columns: Mapping[str, Array]
    limit: Limit | None
    known_group: str | None

    @property
    def unsafe_probabilities(self) -> Array:
        """Of lying on the unsafe side of the limit."""
        return self.columns[unsafe_column(self.subject.measurand)]

    def frame(self) -> pd.DataFrame:
        members = self.subject.members
        return self._stamped(pd.DataFrame({"row": members.rows, "specimen": members.labels, **self.columns}))

    def _values(self) -> dict[str, Any]:
        return {
            "formula": self.subject.formula.id,
            "quantity": self.subject.formula.output.name,
            "unit": self.subject.measurand.unit,
            "limit": self.limit and self.limit.value,
            "known_group": self.known_group,
            "predictions": self.frame().to_dict("records"),
            "left_out": [vars(entry) for entry in self.subject.members.left_out],
        }


def predict(
    formula: FormulaLike | None = None,
    data: DataLike | None = None,
    *,
    fit: FitLike | None = None,
    limit: float | str | None = None,
    known_group: str | None = None,
) -> Prediction:
    """Each row's value. With a fit, `lower` and `upper` bound a new specimen and `curve_*` the curve itself.

    limit: gives `exceedance`, the probability of lying above it, and `shortfall`, of lying below.
    known_group: predict for one of the fitted groups, not for a new one.
    """
    about = subject(formula, data, fit)
    bound, notices = about.limit(limit), about.notices
    if about.fit:
        columns = _forecast_columns(for_forecasts(about.fit).forecast(about.members, known_group), bound)
    elif bound or known_group:
        raise InputError(
            f"A probability needs the formula's scatter. Pass {option('fit')}, the folder of a saved fit; or assume a "
            f"scatter with {option('model_cov')} in `calib factor`."
        )
    else:
        columns = {"value": calculated(about.formula, about.members)}
    if bound:
        notices += _tail_warnings(columns, about) + distant_limit(bound, columns["value"])
    uncracked = _uncracked(about.measurand, columns["value"])
    if uncracked.any():
        columns["cracked"] = ~uncracked
        notices.append(of_predictions.UNCRACKED(about.members.rows[uncracked]))
    if (unknown := ~np.isfinite(columns["value"]) & ~uncracked).any():
        notices.append(of_predictions.NO_PREDICTION(about.members.rows[unknown], fitted=about.fit is not None))
    return Prediction(
        subject=about,
        columns={key: read_only(values) for key, values in columns.items()},
        limit=bound,
        known_group=known_group,
        notices=notices,
        sources=about.sources,
        seed=about.fit.seed if about.fit else None,
    )


def _forecast_columns(outlook: Forecast, limit: Limit | None) -> dict[str, Array]:
    curve_lower, value, curve_upper = outlook.curve_band()
    columns = {"value": value, "lower": outlook.quantile(TAILS[0]), "upper": outlook.quantile(TAILS[1])}
    columns |= {"curve_lower": curve_lower, "curve_upper": curve_upper}
    if limit:
        for key, above in (("exceedance", True), ("shortfall", False)):
            tail = outlook.tail(limit.value, above)
            columns |= {key: tail.probability, f"{key}_lower": tail.lower, f"{key}_upper": tail.upper}
            columns["monte_carlo_error"] = np.fmax(columns.get("monte_carlo_error", np.nan), tail.monte_carlo_error)
    return columns


def _uncracked(measurand: Measurand, values: Array) -> Array:
    if measurand.quantity.startswith("spacing"):
        return np.isinf(values)
    is_width = measurand.quantity.startswith("width") and measurand.quantity != "width_ratio"
    return (values == 0) & is_width


def _tail_warnings(columns: Mapping[str, Array], about: Subject) -> list[Notice]:
    small, notices = columns[unsafe_column(about.measurand)], []
    if (shaky := columns["monte_carlo_error"] > SHAKY * small).any():
        notices.append(of_predictions.FEW_TAIL_DRAWS(about.members.rows[shaky], share=SHAKY))
    if (small < FAR_TAIL).any():
        notices.append(of_predictions.FAR_TAIL(probability=FAR_TAIL))
    return notices
