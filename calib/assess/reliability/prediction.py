"""`calib.predict`: values for members, and with a fit their bands and the probability of exceeding a limit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from calib.arrays import TAILS, Array, read_only
from calib.assess.members import FitLike, Subject, far_tail, limit_doubts, subject
from calib.assess.reliability.working import Working, working, working_values
from calib.data.dataset import with_places
from calib.data.opening import DataLike
from calib.data.specimens.sample import calculated
from calib.errors import InputError
from calib.fitting.forecast.prediction import Forecast
from calib.fitting.reestimation import for_forecasts
from calib.formulas.formula import Formula
from calib.formulas.lookup import FormulaLike
from calib.measurand import Limit, Measurand
from calib.notices import Notice, of_options, of_predictions, of_specimens, option
from calib.notices.wording import worded_option
from calib.result import Result

# A probability whose Monte Carlo error is over this share of it rests on a few draws.
SHAKY = 0.2
MOST_EXPLAINED = 6


def unsafe_column(measurand: Measurand) -> str:
    return "exceedance" if measurand.unsafe_above else "shortfall"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Prediction(Result):
    view = "reliability.prediction"

    subject: Subject
    columns: Mapping[str, Array]
    limit: Limit | None
    explained: bool = False

    @property
    def known_group(self) -> str | None:
        return self.subject.known.name if self.subject.known else None

    @property
    def formula(self) -> Formula:
        """With the coefficients that the answer rests on."""
        return self.subject.fit.refitted if self.subject.fit else self.subject.formula

    def workings(self) -> list[Working]:
        """Of the first few members."""
        members = self.subject.members
        return [working(self.formula, members, index) for index in range(min(len(members), MOST_EXPLAINED))]

    def _records(self) -> list[dict[Any, Any]]:
        records = with_places(self.frame().to_dict("records"), self.subject.members.rows)
        if self.explained:
            values = pd.DataFrame(working_values(self.formula, self.subject.members), index=range(len(records)))
            for record, own in zip(records, values.to_dict("records"), strict=True):
                record["working"] = {name: x for name, x in own.items() if pd.notna(x)}
        return records

    def frame(self) -> pd.DataFrame:
        members = self.subject.members
        return self._stamped(pd.DataFrame({"row": members.rows, "specimen": members.labels, **self.columns}))

    def _values(self) -> dict[str, Any]:
        return {
            "formula": self.subject.formula.id,
            "quantity": self.subject.measurand.quantity,
            "refers_to": self.subject.measurand.to_dict(),
            "unit": self.subject.measurand.unit,
            "limit": self.limit and self.limit.value,
            "known_group": self.known_group,
            "predictions": self._records(),
            "left_out": [entry.to_dict() for entry in self.subject.members.left_out],
        }


def predict(
    formula: FormulaLike | None = None,
    data: DataLike | None = None,
    *,
    fit: FitLike | None = None,
    limit: float | str | None = None,
    known_group: str | Sequence[str] | None = None,
    unsafe: str | None = None,
    explain: bool = False,
) -> Prediction:
    """Each row's value. With a fit, `lower` and `upper` bound a new specimen and `curve_*` the curve itself.

    limit: gives `exceedance`, the probability of lying above it, and `shortfall`, of lying below.
    known_group: predict for one of the fitted groups, not for a new one. For an inner group, its labels from the
    outermost inwards: ['North', 'B1'] or 'North/B1'.
    unsafe: high or low, where neither the formula nor its quantity says which side is the unsafe one.
    explain: also show the calculation step by step, and give each row's `working` in the JSON.
    """
    about = subject(formula, data, fit, unsafe, known_group)
    bound, notices = about.limit(limit), about.notices
    if about.fit:
        columns = _forecast_columns(
            for_forecasts(about.fit).forecast(about.members, about.known), bound, about.members.factors
        )
    elif bound or known_group:
        raise InputError(
            f"A probability needs the formula's scatter. Pass {option('fit')}, the folder of a saved fit; or assume a "
            f"scatter with {option('model_cov')} in `calib factor`."
        )
    else:
        columns = {"value": calculated(about.formula, about.members) * about.members.factors}
    if bound:
        notices += _tail_warnings(columns, about) + limit_doubts(bound, columns["value"], about.stated_units)
    if bound and about.measurand.unsafe is None:
        notices.append(of_specimens.SIDE_UNKNOWN(quantity=about.measurand.quantity))
    if known_group and about.fit and not about.fit.scatter:
        notices.append(of_options.option_unused("known_group", "yes-or-no records are fitted without groups"))
    uncracked = _uncracked(about.measurand, columns["value"])
    if uncracked.any():
        columns["cracked"] = ~uncracked
        notices.append(of_predictions.UNCRACKED(about.members.rows[uncracked]))
    if (unknown := ~np.isfinite(columns["value"]) & ~uncracked).any():
        notices.append(of_predictions.NO_PREDICTION(about.members.rows[unknown], fitted=about.fit is not None))
    if explain and len(about.members) > MOST_EXPLAINED:
        notices.append(of_predictions.FEW_EXPLAINED(count=MOST_EXPLAINED, option=worded_option("where")))
    return Prediction(
        explained=explain,
        subject=about,
        columns={key: read_only(values) for key, values in columns.items()},
        limit=bound,
        notices=notices,
        sources=about.sources,
        seed=about.fit.seed if about.fit else None,
    )


def _forecast_columns(outlook: Forecast, limit: Limit | None, factors: Array) -> dict[str, Array]:
    """`factors` take the formula's own value to what is asked for."""
    curve_lower, value, curve_upper = outlook.curve_band()
    columns = {"value": value, "lower": outlook.quantile(TAILS[0]), "upper": outlook.quantile(TAILS[1])}
    columns |= {"curve_lower": curve_lower, "curve_upper": curve_upper}
    columns = {key: values * factors for key, values in columns.items()}
    if limit:
        for key, above in (("exceedance", True), ("shortfall", False)):
            tail = outlook.tail(limit.value / factors, above)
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
    return notices + far_tail(small)
