"""`calib.predict`: values for members, and with a fit their bands and the probability of exceeding a limit."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from calib.arrays import TAILS, Array, read_only
from calib.assess.members import FitLike, Subject, subject
from calib.data.loading import DataLike
from calib.data.specimens.sample import calculated
from calib.errors import InputError
from calib.fitting.prediction import forecast
from calib.formulas.lookup import FormulaLike
from calib.phrasing import MISSING, interval, labelled, number, percent, row_list, with_unit
from calib.result import Result, Table

# A probability whose Monte Carlo error is over this share of it rests on a few draws.
SHAKY = 0.2
FAR_TAIL = 1e-3


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Prediction(Result):
    subject: Subject
    columns: Mapping[str, Array]
    limit: float | None
    known_group: str | None

    @property
    def unit(self) -> str | None:
        return self.subject.unit

    @property
    def title(self) -> str:
        return f"Prediction by {self.subject.formula.id}, {'refitted' if self.subject.fit else 'as published'}"

    @property
    def _unsafe(self) -> tuple[str, str]:
        """The column that holds the probability of the unsafe side, and its verb."""
        return "exceedance" if self.subject.formula.output.unsafe == "high" else "shortfall", self.subject.verb

    @property
    def _scatters(self) -> bool:
        return bool(self.subject.fit and self.subject.fit.scatter)

    def findings(self) -> list[str]:
        columns, name, members = self.columns, self.subject.formula.output.name, self.subject.members
        values = columns["value"]
        if "cracked" in columns and not columns["cracked"].any():
            return ["By this formula there is no crack."]
        if np.isnan(values).all():
            return [f"{name} is undetermined."]
        if len(members) > 1:
            findings = [f"{name} ranges from {with_unit(interval(np.nanmin(values), np.nanmax(values)), self.unit)}."]
        elif "lower" in columns:
            span = with_unit(interval(columns["lower"][0], columns["upper"][0]), self.unit)
            value = with_unit(number(values[0], (columns["upper"][0] - columns["lower"][0]) / 4), self.unit)
            band = "95 % of such members lie within" if self._scatters else "its 95 % interval is"
            findings = [f"{name} = {value}; {band} {span}."]
        else:
            findings = [f"{name} = {with_unit(number(values[0]), self.unit)}."]
        key, verb = self._unsafe
        if key in columns and not np.isnan(columns[key]).all():
            worst = int(np.nanargmax(columns[key]))
            error = columns["monte_carlo_error"][worst]
            findings.append(
                f"A new member {verb} {with_unit(number(self.limit), self.unit)} with a probability of "
                f"{percent(columns[key][worst])}{f' (Monte Carlo error {percent(error)})' * bool(error > 0)}"
                f"{f' at the most, in row {members.rows[worst]}' * (len(members) > 1)}."
            )
        return findings

    def tables(self) -> list[Table]:
        columns, members = self.columns, self.subject.members
        cells = {"row": [str(row) for row in members.rows]}
        if any(members.labels):
            cells["specimen"] = list(members.labels)
        name = labelled(self.subject.formula.output.name, self.unit)
        spreads = (columns["curve_upper"] - columns["curve_lower"]) / 4 if "lower" in columns else [None] * len(members)
        cells[name] = list(map(number, columns["value"], spreads))
        if "lower" in columns:
            cells["95 % band of the curve"] = list(map(interval, columns["curve_lower"], columns["curve_upper"]))
        if self._scatters:
            cells["95 % band of a new specimen"] = list(map(interval, columns["lower"], columns["upper"]))
        key, _ = self._unsafe
        if key in columns:
            cells[f"P({'>' if key == 'exceedance' else '<'} {number(self.limit)})"] = list(map(percent, columns[key]))
            if self.subject.fit and self.subject.fit.posterior:
                ends = zip(columns[f"{key}_lower"], columns[f"{key}_upper"], strict=True)
                cells["95 % interval"] = [MISSING if np.isnan(a) else f"{percent(a)} to {percent(b)}" for a, b in ends]
                cells["Monte Carlo error"] = list(map(percent, columns["monte_carlo_error"]))
        fit = self.subject.fit
        place = f", in {f'the group {self.known_group}' if self.known_group else 'a new group'}"
        caption = "Predictions" + place * bool(fit and fit.model.grouped)
        return [Table(caption, list(cells), list(zip(*cells.values(), strict=True)))]

    def frame(self) -> pd.DataFrame:
        members = self.subject.members
        return self._stamped(pd.DataFrame({"row": members.rows, "specimen": members.labels, **self.columns}))

    def specimens(self) -> pd.DataFrame:
        return self.frame()

    def _values(self) -> dict[str, Any]:
        return {
            "formula": self.subject.formula.id,
            "quantity": self.subject.formula.output.name,
            "unit": self.unit,
            "limit": self.limit,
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
    members, remarks = about.members, about.remarks()
    bound = about.limit(limit)
    if about.fit is None:
        if limit is not None or known_group:
            raise InputError(
                "A probability needs the formula's scatter. Pass --fit DIR, from `calib fit ... --out DIR`; "
                "or assume one with `calib factor --model-cov`."
            )
        columns = {"value": calculated(about.formula, members)}
    else:
        outlook = forecast(about.fit, members, known_group)
        curve_lower, value, curve_upper = outlook.curve_band()
        columns = {"value": value, "lower": outlook.quantile(TAILS[0]), "upper": outlook.quantile(TAILS[1])}
        columns |= {"curve_lower": curve_lower, "curve_upper": curve_upper}
        if bound is not None:
            for key, above in (("exceedance", True), ("shortfall", False)):
                tail = outlook.tail(bound, above)
                columns |= {key: tail.probability, f"{key}_lower": tail.lower, f"{key}_upper": tail.upper}
                columns["monte_carlo_error"] = np.fmax(columns.get("monte_carlo_error", np.nan), tail.monte_carlo_error)
            remarks["warnings"] += _tail_warnings(columns, about) + about.doubt_about(limit, value)
    quantity, values = about.formula.output.name, columns["value"]
    uncracked = (np.isinf(values) & quantity.startswith("spacing")) | (
        (values == 0) & quantity.startswith("width") & (quantity != "width_ratio")
    )
    if uncracked.any():
        columns["cracked"] = ~uncracked
        remarks["notes"] += (
            f"The formula leaves {row_list(members.rows[uncracked])} uncracked: a width of 0, an infinite spacing.",
        )
    unknown = ~np.isfinite(columns["value"]) & ~uncracked
    if unknown.any():
        cause = "is undefined there" + ", or needs a coefficient that the fit left undetermined" * bool(about.fit)
        remarks["warnings"] += (f"No prediction for {row_list(members.rows[unknown])}: the formula {cause}.",)
    columns = {key: read_only(values) for key, values in columns.items()}
    seed = about.fit.seed if about.fit else None
    return Prediction(subject=about, columns=columns, limit=bound, known_group=known_group, seed=seed, **remarks)


def _tail_warnings(columns: Mapping[str, Array], about: Subject) -> tuple[str, ...]:
    small = columns["exceedance" if about.formula.output.unsafe == "high" else "shortfall"]
    shaky = columns["monte_carlo_error"] > SHAKY * small
    warnings = [
        f"The probability in {row_list(about.members.rows[shaky])} rests on a few draws: its Monte Carlo error is over "
        f"{SHAKY:.0%} of it. Fit with more --draws."
    ] * bool(shaky.any())
    warnings += [
        f"A probability under {percent(FAR_TAIL)} comes from the assumed shape of the scatter; tests cannot confirm it."
    ] * bool((small < FAR_TAIL).any())
    return tuple(warnings)
