"""A comparison of formulas on specimens."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from calib.assess.comparison.entrants import is_unpublished
from calib.assess.comparison.misfits import MISFITS
from calib.assess.comparison.ranking import Place
from calib.assess.comparison.ratios import RatioStatistics
from calib.assess.comparison.refitting import different_measurements
from calib.assess.comparison.result import Comparison
from calib.assess.comparison.trends import Trend
from calib.fitting.estimate import Estimate
from calib.glossary import GLOSSARY
from calib.phrasing import MISSING, counted, labelled, listing, number, with_unit
from calib.report.canvas import ACCENT, INK, Drawing, panels, points, shortened
from calib.report.plots import MOST_GROUPS, agreement_panel, forest, forest_height, strip
from calib.report.table import Table
from calib.report.view import View, grouping
from calib.units import convert, convertible, is_unit

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STATES = {"After refitting": "refitted", "As published": "published"}
CANNOT_TELL = "this data cannot tell them apart"


def title(result: Comparison) -> str:
    return f"Comparison of {listing(result.formulas, 3)} on {result.sources[0].name}"


def _left_out(result: Comparison, scheme: str) -> str:
    return f"one {result.sample.group_column}" if scheme == "groups" else "one row"


def findings(result: Comparison) -> list[str]:
    ranked = [(label, x) for label, state in _STATES.items() if (x := result.deciding(state))]
    # What a formula misses is said with the first ranking only.
    findings = [f"{label}, {verdict(places)}" for label, places in ranked[:1]]
    findings += [f"{label}, {_order([x for x in places if np.isfinite(x.elpd)])}" for label, places in ranked[1:]]
    findings += [
        f"{name} predicts nothing in {int(x.missed.sum())} of {len(x.sample)} rows where something was measured"
        + (
            f", and is unsafe in {100 * x.published.unsafe_share.estimate:.0f} % of all."
            if x.sample.measurand.unsafe
            else "."
        )
        for name, x in result.formulas.items()
        if x.missed.any() and not ranked
    ]
    means = {
        name: entrant.published.mean for name, entrant in result.formulas.items() if not is_unpublished(entrant.formula)
    }
    if len(means) <= 2:
        findings += [f"As published, measured/calculated by {name} averages {mean}." for name, mean in means.items()]
    else:
        low = listing((name for name, mean in means.items() if mean.lower > 1), 12)
        high = listing((name for name, mean in means.items() if mean.upper < 1), 12)
        findings += [
            f"Too {side} on average, as published: {names}." for side, names in (("low", low), ("high", high)) if names
        ]
        if not low and not high:
            findings.append("No formula is clearly biased on average.")
    drifting = [
        f"{name} with {min(entrant.trends, key=lambda trend: trend.p_value).input}"
        for name, entrant in result.formulas.items()
        if any(trend.clear for trend in entrant.trends)
    ]
    if drifting:
        findings.append(f"The bias changes along an input: {listing(drifting, 12)}.")
    if doubted := [name for notice in result.notices_of("note") if notice.is_a(*MISFITS) for name in notice.formulas]:
        findings.append(f"The residuals of {listing(dict.fromkeys(doubted), 4)} fail a check; the notes say which.")
    return findings or ["With nothing published and no rival, there is no verdict. The tables give the refit."]


def headline(result: Comparison) -> list[str]:
    found, verdicts = findings(result), len(result.rankings)
    return found[:1] + found[verdicts : verdicts + 2] if verdicts else found


def tables(result: Comparison) -> list[Table]:
    sample = result.sample
    groups = grouping(sample)
    rows = [
        [
            name,
            x.mean.brief(),
            number(x.sd, x.cov.se * x.mean.estimate if x.cov.se > 0 else 0.01),
            x.cov.brief(),
            number(x.min, 0.1),
            number(x.max, 0.1),
            *_shares(x),
        ]
        for name, x in ((name, entrant.published) for name, entrant in result.formulas.items())
    ]
    bounds = f" ({count} of them only bounds)" if (count := np.count_nonzero(sample.censoring)) else ""
    caption = (
        f"Measured/calculated as published, on {counted(len(sample), 'row')}{bounds}{groups}, with 95 % intervals. "
        f"The measurements are of {_measured(result)}."
    )
    if sample.measurand.unsafe:
        side = "above" if sample.measurand.unsafe_above else "below"
        caption += f" A row is unsafe if its measurement is {side} the calculated value."
    tables = [Table(caption, ["formula", "mean", "sd", "CoV", "min", "max", *_share_headers(result)], rows)]
    tables += _split_tables(result) + _refit_tables(result)
    tables += _ranking_tables(result)
    return tables + _trend_tables(result)


def _measured(result: Comparison) -> str:
    if not different_measurements(result.formulas):
        return str(result.sample.refers_to.as_measured())
    formulas: dict[str, list[str]] = {}
    for name, entrant in result.formulas.items():
        formulas.setdefault(str(entrant.sample.refers_to.as_measured()), []).append(name)
    return ", and of ".join(f"{measured} for {listing(names, 12)}" for measured, names in formulas.items())


def _split_tables(result: Comparison) -> list[Table]:
    levels = next(iter(result.formulas.values())).by
    if not levels:
        return []
    wide = [
        [
            name,
            *(
                number(x, 0.01)
                for s in (entrant.published, *entrant.by.values())
                for x in (s.mean.estimate, s.cov.estimate)
            ),
        ]
        for name, entrant in result.formulas.items()
    ]
    headers = [
        x
        for label, s in {"all": None, **levels}.items()
        for x in (f"{label}{f' (n = {s.n})' if s else ''}: mean", "CoV")
    ]
    long = [
        [name, label, str(s.n), s.mean.brief(), s.cov.brief(), *_shares(s)]
        for name, entrant in result.formulas.items()
        for label, s in entrant.by.items()
    ]
    narrow = len(levels) <= 3
    caption = f"Measured/calculated by {result.by}"
    tables = [Table(caption, ["formula", *headers], wide)] if narrow else []
    caption += ", with 95 % intervals where a subset has enough independent groups"
    return [
        *tables,
        Table(caption, ["formula", "subset", "n", "mean", "CoV", *_share_headers(result)], long, detail=narrow),
    ]


def _refit_tables(result: Comparison) -> list[Table]:
    refits = [
        [
            name,
            "; ".join(
                f"{key} = {with_unit(x.brief(), fit.formula.coefficients[key].unit)}"
                for key, x in fit.coefficients.items()
            )
            or MISSING,
            ratios.mean.brief(),
            ratios.cov.brief(),
        ]
        for name, entrant in result.formulas.items()
        if (fit := entrant.refitted) and fit.converged and (ratios := entrant.refitted_ratios)
    ]
    scatter = [
        [
            name,
            number(x.classical_between, 0.01),
            x.between.brief(),
            *(level.brief() for level in x.levels.values() if len(x.levels) > 1),
            number(x.classical_within, 0.01),
            x.within.brief(),
        ]
        for name, entrant in result.formulas.items()
        if (x := entrant.scatter)
    ]
    levels = next((list(x.scatter.levels) for x in result.formulas.values() if x.scatter), [])
    parts = [f"of that, {column}" for column in levels if len(levels) > 1]
    columns = ["formula", "between, classical", "between, Bayesian", *parts, "within, classical", "within, Bayesian"]
    tables = [
        Table(
            "As refitted: the coefficients, and measured/calculated. The coefficients' 95 % intervals are Bayesian; with few "
            "groups they may be narrower than those of a classical fit.",
            ["formula", "coefficients", "mean", "CoV"],
            refits,
        ),
        Table(
            f"The sd of ln(measured/calculated) between groups ({listing(levels)}) and within them",
            columns,
            scatter,
            detail=len(result.formulas) > 3,
            appendix=True,
        ),
    ]
    return [table for table in tables if table.rows]


def _in_usual_unit(result: Comparison, name: str, values: Any) -> tuple[Any, str | None]:
    """A formula may work in its source's units. A report keeps to the glossary's."""
    unit = next(
        (x.sample.units[name] for x in reversed(list(result.formulas.values())) if name in x.sample.varying), None
    )
    if unit and name in GLOSSARY and is_unit(unit) and convertible(unit, GLOSSARY[name].unit):
        return convert(values, unit, GLOSSARY[name].unit, GLOSSARY[name].difference), GLOSSARY[name].unit
    return values, unit


def _span(result: Comparison, trend: Trend) -> str:
    (low, high), unit = _in_usual_unit(result, trend.input, np.array([trend.low, trend.high]))
    return with_unit(f"{number(low, (high - low) / 10)} to {number(high, (high - low) / 10)}", unit)


def _trend_tables(result: Comparison) -> list[Table]:
    rows = [
        [name, x.input, _span(result, x), x.factor.brief(), "yes" if x.clear else "no"]
        for name, entrant in result.formulas.items()
        for place, x in enumerate(
            sorted(entrant.trends, key=lambda trend: (trend.p_value, -abs(trend.factor.estimate - 1)))
        )
        if len(result.formulas) <= 2 or place == 0 or (x.clear and place < 3)
    ]
    caption = "Bias trends: the factor by which measured/calculated changes across the middle 80 % of an input."
    if len(result.formulas) > 2:
        caption += " The strongest of each formula are shown; results.json has all."
    return [Table(caption, ["formula", "input", "from, to", "factor", "clear"], rows, detail=True)] if rows else []


def specimens(result: Comparison) -> pd.DataFrame:
    columns = {"row": result.sample.rows, "specimen": result.sample.labels}
    for name, entrant in result.formulas.items():
        columns |= {f"{name}: measured": entrant.sample.response, f"{name}: published": entrant.calculated}
        columns |= (
            {f"{name}: refitted": fit.model.curve(fit.theta, entrant.sample)} if (fit := entrant.refitted) else {}
        )
    return result._stamped(pd.DataFrame(columns))


def verdict(places: tuple[Place, ...]) -> str:
    sentence = _order([x for x in places if np.isfinite(x.elpd)])
    if missing := [f"{x.formula} ({counted(x.missed, 'row')})" for x in places if x.missed]:
        where = "which puts that last" if np.isinf(places[-1].elpd) else "and this ranking is of the other rows"
        sentence += f" No crack is predicted where one was measured by {listing(missing, 4)}, {where}."
    return sentence


def _order(places: list[Place]) -> str:
    first, *others = places
    tied, worse = [x.formula for x in others if x.tied], [x.formula for x in others if not x.tied]
    if not others:
        return f"{first.formula} comes first."
    behind = (
        f"the other {len(worse)} are" if len(worse) > 3 else f"{listing(worse)} {'are' if len(worse) > 1 else 'is'}"
    )
    if not tied:
        return f"{first.formula} predicts best; {behind} clearly worse."
    tie = f"{first.formula} comes first, with {listing(tied, 12)} within the noise: {CANNOT_TELL}"
    return f"{tie}; {behind} clearly worse." if worse else f"{tie}."


def _ranking_tables(result: Comparison) -> list[Table]:
    """The one that gives the verdicts, and where that leaves out groups, the one that leaves out rows."""
    schemes = [x for x in ("groups", "rows") if any(x in by_scheme for by_scheme in result.rankings.values())]
    tables = []
    for scheme in schemes:
        states = {state: found[scheme] for state, found in result.rankings.items() if scheme in found}
        names = dict.fromkeys(place.formula for places in states.values() for place in places)
        rows = [[name, *(cell for places in states.values() for cell in _place_cells(name, places))] for name in names]
        columns = [header for state in states for header in (f"as {state}: score ± se", "verdict")]
        caption = (
            f"The ranking, leaving out {_left_out(result, scheme)} at a time. Scores are from that of the first, and "
            "lower is worse. A tie is a gap that is within its own noise, however large."
        )
        tables.append(Table(caption, ["formula", *columns], rows, detail=scheme != schemes[0]))
    return tables


def _place_cells(name: str, places: tuple[Place, ...]) -> list[str]:
    place = next((x for x in places if x.formula == name), None)
    if place is None or not np.isfinite(place.elpd):
        return [MISSING, "misses cracks" if place else "not ranked"]
    if place is places[0]:
        return ["0", "first"]
    return [f"{number(place.difference, 1)} ± {number(place.se, 1)}", "tied" if place.tied else "worse"]


def _share_headers(result: Comparison) -> list[str]:
    return ["unsafe"] if result.sample.measurand.unsafe else ["measured above", "measured below"]


def _shares(found: RatioStatistics) -> list[str]:
    known = not math.isnan(found.unsafe_share.estimate)
    return [_share(x) for x in ([found.unsafe_share] if known else [found.share_above, found.share_below])]


def _share(found: Estimate) -> str:
    span = f" ({100 * found.lower:.0f} to {100 * found.upper:.0f})" if found.upper >= 0 else ""
    return f"{100 * found.estimate:.0f} %{span}"


def worded_keys(result: Comparison) -> dict[str, Any]:
    return {"verdict": {state: verdict(result.deciding(state)) for state in result.rankings}}


def figures(result: Comparison) -> list[Drawing]:
    found = [_ranking(result, state) for state in result.rankings]
    figure, axes = panels(len(result.formulas), 3 if len(result.formulas) < 3 else 2.2)
    for panel, (name, entrant) in zip(axes, result.formulas.items(), strict=True):
        points(panel, entrant.calculated, entrant.sample.response)
        unit = entrant.sample.units.get(entrant.formula.output.name)
        agreement_panel(panel, entrant.sample.response, entrant.calculated, labelled("", unit).strip())
        panel.set_title(shortened(name, 30))
    found.append(Drawing("agreement", "Measured against calculated, as published. On the line they agree.", figure))
    for name, label, labels in (
        ("subsets", result.by, result.labels),
        ("groups", result.sample.group_column, result.sample.groups),
    ):
        if labels is not None and len(set(labels)) <= MOST_GROUPS:
            found.append(
                Drawing(
                    name,
                    f"Measured/calculated by {label}. A bar marks the mean.",
                    _strips(result, labels),
                    appendix=True,
                )
            )
    return found + _trends(result)


def _strips(result: Comparison, labels: np.ndarray) -> Figure:
    figure, axes = panels(len(result.formulas), 0.7 + 0.16 * max(len(set(labels)), 4))
    for index, (panel, (name, entrant)) in enumerate(zip(axes, result.formulas.items(), strict=True)):
        strip(panel, labels, np.where(entrant.missed, np.nan, entrant.ratios), 1)
        panel.set_title(shortened(name, 26))
        panel.tick_params(labelleft=index % 3 == 0)
    figure.supxlabel("measured/calculated", fontsize=9.6)
    return figure


def _trends(result: Comparison) -> list[Drawing]:
    strongest = {}
    for name, entrant in result.formulas.items():
        if bounded := [x for x in entrant.trends if 0 < x.factor.lower < x.factor.upper < np.inf]:
            strongest[name] = max(
                bounded, key=lambda x: abs(np.log(x.factor.estimate)) / np.log(x.factor.upper / x.factor.lower)
            )
    if not strongest:
        return []
    figure, axes = panels(len(strongest), 2.4 if len(strongest) < 3 else 1.9)
    for panel, (name, trend) in zip(axes, strongest.items(), strict=True):
        values, ratios = result.inputs[trend.input], result.formulas[name].ratios
        drawable = np.isfinite(values) & np.isfinite(ratios)
        values, ratios = values[drawable], ratios[drawable]
        shown, unit = _in_usual_unit(result, trend.input, values)
        points(panel, shown, ratios)
        grid = np.linspace(values.min(), values.max(), 40)
        line = np.exp(np.log(ratios).mean()) * trend.factor.estimate ** (
            (grid - values.mean()) / (trend.high - trend.low)
        )
        panel.plot(
            _in_usual_unit(result, trend.input, grid)[0], line, color=ACCENT, linestyle="-" if trend.clear else ":"
        )
        panel.axhline(1, color=INK, linewidth=0.6)
        panel.set(title=shortened(name, 26), xlabel=labelled(trend.input, unit))
    figure.supylabel("measured/calculated", fontsize=9.6)
    caption = "Each formula against the input along which its bias changes most. A dotted trend could be chance."
    return [Drawing("trends", caption, figure, appendix=len(strongest) > 3)]


def _ranking(result: Comparison, state: str) -> Drawing:
    places = [place for place in result.deciding(state) if np.isfinite(place.elpd)]
    figure, (axes,) = panels(height=forest_height(len(places)))
    estimates = [Estimate(x.difference, x.se, x.difference - x.margin, x.difference + x.margin) for x in places]
    forest(axes, [x.formula for x in places], estimates, markerfacecolor="white")
    tied = [index for index, place in enumerate(places) if place.tied]
    axes.plot([places[index].difference for index in tied], tied, "o", color=ACCENT, markersize=5, zorder=4)
    axes.axvline(0, color=INK, linewidth=0.6)
    axes.set_xlabel("score less that of the first")
    caption = f"The ranking as {state}, with 95 % intervals widened for the number of rivals."
    caption += " A filled point cannot be told from the first."
    return Drawing(f"ranking-{state}", caption, figure, appendix=True)


VIEW = View(title, findings, tables, figures, headline, specimens=specimens, worded_keys=worded_keys)
