"""Predictions for members."""

from dataclasses import replace

import numpy as np

from calib.assess.reliability.prediction import Prediction, unsafe_column
from calib.assess.reliability.working import Working
from calib.measurand import Limit, Side
from calib.notices import Notice, of_specimens
from calib.phrasing import MISSING, interval, labelled, number, percent, with_unit
from calib.report.canvas import ACCENT, BAND, INK, Drawing, panels
from calib.report.plots import probability_axis
from calib.report.results.reliability import working
from calib.report.table import Table
from calib.report.view import Equations, Paragraph, View, passes, unsafe_side


def title(result: Prediction) -> str:
    return f"Prediction by {result.subject.formula.id}, {'refitted' if result.subject.fit else 'as published'}"


def _scatters(result: Prediction) -> bool:
    return bool(result.subject.fit and result.subject.fit.scatter)


def findings(result: Prediction) -> list[str]:
    columns, name, members = result.columns, result.subject.measurand.quantity, result.subject.members
    values = columns["value"]
    if "cracked" in columns and not columns["cracked"].any():
        return ["By this formula there is no crack."]
    if np.isnan(values).all():
        return [f"{name} is undetermined."]
    if len(members) > 1 and np.allclose(values, values[0], rtol=1e-9, atol=0):
        findings = [f"{name} is {with_unit(number(values[0]), result.subject.measurand.unit)} for every member."]
    elif len(members) > 1:
        findings = [
            f"{name} ranges from {with_unit(interval(np.nanmin(values), np.nanmax(values)), result.subject.measurand.unit)}."
        ]
    elif "lower" in columns:
        span = with_unit(interval(columns["lower"][0], columns["upper"][0]), result.subject.measurand.unit)
        value = with_unit(
            number(values[0], (columns["upper"][0] - columns["lower"][0]) / 4), result.subject.measurand.unit
        )
        band = "95 % of such members lie within" if _scatters(result) else "its 95 % interval is"
        findings = [f"{name} = {value}; {band} {span}."]
    else:
        findings = [f"{name} = {with_unit(number(values[0]), result.subject.measurand.unit)}."]
    if result.limit:
        findings += [
            _worst_probability(result, limit)
            for limit in _sides(result.limit)
            if np.isfinite(columns[unsafe_column(limit.measurand)]).any()
        ]
    if result.subject.known:
        findings.append(f"This is for {_group_meant(result)}. For a new group the answer differs.")
    return [*findings, f"The answer refers to {result.subject.measurand}.{unsafe_side(result.subject.measurand)}"]


def _group_meant(result: Prediction) -> str:
    assert result.subject.fit
    known = result.subject.known.labels if result.subject.known else {}
    levels = [f"the {x} {known[x]}" if x in known else f"a new {x}" for x in result.subject.fit.model.sample.grouping]
    return " of ".join(reversed(levels))


def _sides(limit: Limit) -> list[Limit]:
    """The limit from its unsafe side, or from both if that is not known."""
    sides: list[Side] = [limit.measurand.unsafe] if limit.measurand.unsafe else ["high", "low"]
    return [replace(limit, measurand=replace(limit.measurand, unsafe=side)) for side in sides]


def _worst_probability(result: Prediction, limit: Limit) -> str:
    probabilities, members = result.columns[unsafe_column(limit.measurand)], result.subject.members
    worst = int(np.nanargmax(probabilities))
    sentence = f"A new member {passes(limit.measurand)} {limit} with a probability of {percent(probabilities[worst])}"
    if (error := result.columns["monte_carlo_error"][worst]) > 0:
        sentence += f" (Monte Carlo error {percent(error)})"
    if len(members) > 1:
        sentence += f" at the most, in row {members.rows[worst]}"
    return f"{sentence}."


def tables(result: Prediction) -> list[Table]:
    columns, members = result.columns, result.subject.members
    cells = {"row": [str(row) for row in members.rows]}
    if any(members.labels):
        cells["specimen"] = list(members.labels)
    name = labelled(result.subject.measurand.quantity, result.subject.measurand.unit)
    spreads = (columns["curve_upper"] - columns["curve_lower"]) / 4 if "lower" in columns else [None] * len(members)
    cells[name] = list(map(number, columns["value"], spreads))
    if "lower" in columns:
        cells["95 % band of the curve"] = list(map(interval, columns["curve_lower"], columns["curve_upper"]))
    if _scatters(result):
        cells["95 % band of a new specimen"] = list(map(interval, columns["lower"], columns["upper"]))
    if result.limit:
        key = unsafe_column(result.limit.measurand)
        limit = with_unit(number(result.limit.value), result.limit.measurand.unit)
        cells[f"P({'>' if key == 'exceedance' else '<'} {limit})"] = list(map(percent, columns[key]))
        if result.subject.fit and result.subject.fit.posterior:
            ends = zip(columns[f"{key}_lower"], columns[f"{key}_upper"], strict=True)
            cells["95 % interval"] = [MISSING if np.isnan(a) else f"{percent(a)} to {percent(b)}" for a, b in ends]
            cells["Monte Carlo error"] = list(map(percent, columns["monte_carlo_error"]))
        if result.limit.measurand.unsafe is None:
            cells[f"P(< {limit})"] = list(map(percent, columns["shortfall"]))
    fit = result.subject.fit
    caption = f"Predictions, for {_group_meant(result)}" if fit and fit.model.grouped else "Predictions"
    return [Table(caption, list(cells), list(zip(*cells.values(), strict=True))), *_of_the_members(result)]


def _workings(result: Prediction) -> list[tuple[Working, bool]]:
    """Those that were asked for, each with whether it is one of several."""
    return [(one, len(result.subject.members) > 1) for one in result.workings()] if result.explained else []


def _of_the_members(result: Prediction) -> list[Table]:
    if result.explained:
        return [table for one in _workings(result) for table in working.forces(*one)]
    if len(result.subject.members) > 1:
        return []
    table = working.key_values(result.workings()[0], result.formula.inputs)
    return [table] if table.rows else []


def calculation(result: Prediction) -> list[str]:
    return [working.as_text(*one) for one in _workings(result)]


def equations(result: Prediction) -> list[Equations | Paragraph]:
    declares_units = result.formula.output.unit is not None
    return [part for one in _workings(result) for part in working.equations(*one, declares_units)]


def is_told_otherwise(result: Prediction, notice: Notice) -> bool:
    return notice.is_a(of_specimens.DERIVED) and (result.explained or len(result.subject.members) == 1)


def figures(result: Prediction) -> list[Drawing]:
    return [*(drawing for one in _workings(result) for drawing in working.drawing(*one)), *_exceedance(result)]


def _exceedance(result: Prediction) -> list[Drawing]:
    about, columns = result.subject, result.columns
    if about.fit is None or not about.fit.scatter or np.isnan(columns["lower"]).all():
        return []
    above = about.measurand.unsafe_above
    worst = int(np.nanargmax(columns["value"] if above else -columns["value"]))
    one = about.fit.forecast(about.members.take(np.array([worst])), about.known)
    ends = [*one.quantile(0.03 if above else 0.001), *one.quantile(0.999 if above else 0.97)]
    limits = np.linspace(ends[0], ends[1], 80)
    tail = about.fit.forecast(about.members.take(np.full(len(limits), worst)), about.known).tail(limits, above)
    limits, ends = limits * about.members.factors[worst], [end * about.members.factors[worst] for end in ends]
    figure, (axes,) = panels()
    if about.fit.posterior:
        axes.fill_between(limits, tail.lower, tail.upper, color=BAND, label="95 % band")
    axes.plot(limits, tail.probability, color=ACCENT, label="probability")
    if result.limit is not None and ends[0] <= result.limit.value <= ends[1]:
        axes.axvline(result.limit.value, color=INK, linestyle="--", linewidth=1, label="the limit")
    probability_axis(axes, f"probability of lying {'above' if above else 'below'}")
    axes.set_xlabel(f"limit on {labelled(about.measurand.quantity, result.subject.measurand.unit)}")
    axes.legend()
    which = f" like row {about.members.rows[worst]}, the least safe," if len(about.members) > 1 else ""
    return [Drawing("exceedance", f"The probability that a new member{which} lies beyond a limit.", figure)]


VIEW = View(
    title,
    findings,
    tables,
    figures,
    equations=equations,
    specimens=Prediction.frame,
    calculation=calculation,
    is_told_otherwise=is_told_otherwise,
)
