"""A fit in sentences, tables and figures."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import special

from calib.arrays import TAILS, Array
from calib.data.specimens.sample import Sample, calculated
from calib.errors import ConvergenceError
from calib.fitting.agreement import MARGIN, Standing
from calib.fitting.bayesian.compat import arviz_data, predictive_figure, rank_figure
from calib.fitting.bayesian.export import named_draws
from calib.fitting.bayesian.posterior import Posterior
from calib.fitting.checks import ALARM, Check
from calib.fitting.estimate import Estimate
from calib.fitting.estimation import for_forecasts
from calib.fitting.result import Fit
from calib.formulas.declaration import Curve
from calib.formulas.description import FormulaSheet
from calib.formulas.expression.evaluation import evaluate
from calib.formulas.formula import Formula
from calib.phrasing import counted, labelled, listing, number, percent
from calib.report.canvas import ACCENT, BAND, INK, WIDE_BAND, WIDTH, Drawing, panels, points
from calib.report.plots import MOST_GROUPS, agreement_panel, strip
from calib.report.results.fit_scatter import scatter_findings, scatter_legend
from calib.report.table import Table
from calib.report.view import Equations, Paragraph, View, grouping, unsafe_side

if TYPE_CHECKING:
    from matplotlib.axes import Axes

from calib.formulas.expression.parsing import parse
from calib.report.results import formula as formula_sheet

NOT_CONVERGED = "DID NOT CONVERGE: do not use these numbers. The warnings say why."
_METHODS = {
    "least-squares": "Least squares",
    "mean-ratio": "The mean-ratio method",
    "maximum-likelihood": "Maximum likelihood",
    "bayes": "Bayesian estimation",
}
_ORIGINS = {"given": "you", "declared": "the formula", "automatic": "calib"}
ESTIMATORS = {
    "median": "the fitted value: half of all specimens lie above its curve",
    "mean_unbiased": "the same fit, moved to the mean of its lognormal scatter",
    "mean_ratio": "the mean-ratio method: measured/calculated averages 1 over these rows",
    "mean_of_specimens": "the mean of the values that fit each row exactly",
}
MOST_INFLUENTIAL = 5
MOST_REPLICATED_ROWS = 2000


def title(fit: Fit) -> str:
    return f"Fit of {fit.formula.id} to {fit.model.sample.source.name}"


def headline(fit: Fit) -> list[str]:
    return findings(fit)[: max(len(fit.coefficients) + len(_jointly(fit)) + len(fit.outcomes), 1)]


def findings(fit: Fit) -> list[str]:
    if not fit.converged:
        return [NOT_CONVERGED]
    findings = []
    for name, found in fit.coefficients.items():
        spec = fit.formula.coefficients[name]
        sentence = (
            f"{name} is undetermined." if math.isnan(found.estimate) else f"{labelled(name, spec.unit)} = {found}."
        )
        if standing := fit.agreement.standings.get(name):
            sentence += " " + _standing(spec.value, found, standing, fit.agreement.rejected)
        findings.append(sentence)
    findings += _jointly(fit)
    for name, found in fit.outcomes.items():
        meaning = fit.formula.outcomes[name].meaning
        findings.append(f"{name}{f', the {meaning},' if meaning else ''} is {found}.")
    if not fit.scatter:
        return findings
    findings += scatter_findings(fit)
    if fit.probability_above is not None:
        side, chance = (
            ("above", fit.probability_above) if fit.measurand.unsafe_above else ("below", 1 - fit.probability_above)
        )
        findings.append(f"The chance that it measures {side} the published formula's value is {percent(chance)}.")
    measured = fit.model.sample.refers_to.as_measured()
    converted = f", converted from {measured} as measured" if measured != fit.measurand else ""
    return [*findings, f"The fit refers to {fit.measurand}{converted}.{unsafe_side(fit.measurand)}"]


def _standing(published: float, found: Estimate, standing: Standing, jointly_rejected: bool) -> str:
    margin = f"{100 * MARGIN:.0f} %"
    verdicts = {
        "agrees": f"lies within that, and all of it is within {margin}, so the data agrees with it",
        "inconclusive": f"lies within that, but the data cannot confirm it to {margin}: inconclusive",
        "differs": "lies outside that",
        "differs-slightly": f"lies outside that, though all of it is within {margin}",
    }
    verdict = (
        "lies within that, taken on its own"
        if jointly_rejected and standing.verdict == "inconclusive"
        else verdicts[standing.verdict]
    )
    for_mean = (
        f"That is for the median curve; the formula is for the mean, which takes {standing.tested.brief()}. "
        if standing.for_mean and _shows(standing, found, published)
        else ""
    )
    return f"{for_mean}The published {published:.4g} {verdict}."


def _shows(standing: Standing, found: Estimate, published: float) -> bool:
    """Whether the step from the median to the mean is large enough to see, or decides the verdict."""
    inside = [x.lower <= published <= x.upper for x in (found, standing.tested)]
    return inside[0] != inside[1] or abs(standing.tested.estimate / found.estimate - 1) > 0.01


def _jointly(fit: Fit) -> list[str]:
    found, sentences = fit.agreement, []
    if found.joint_p_value is not None:
        p_value = "p < 0.001" if found.joint_p_value < 0.001 else f"p = {found.joint_p_value:.2g}"
        sentences.append(
            f"Taken together, the published values are {'rejected' if found.rejected else 'not rejected'} ({p_value})."
        )
    if found.moved:
        sentences.append(
            f"With {listing(found.moved)} held away from the published value, the others cannot be judged against theirs."
        )
    if found.ratio and not math.isnan(found.ratio.lower):
        sentences.append(f"Measured/published averages {found.ratio}.")
    if found.standings and fit.formula.output.statistic == "characteristic":
        sentences.append(
            "The published formula is a characteristic value, so it is not meant to lie amid the measurements."
        )
    return [" ".join(sentences)] if sentences else []


def _method(fit: Fit) -> str:
    model, sample = fit.model, fit.model.sample
    method = _METHODS[fit.method]
    rows = counted(fit.n, "specimen" if sample.from_summary else "row")
    rows += grouping(sample)
    sentences = [f"{method} on {rows}, with {model.error.name} error and {fit.interval} intervals."]
    if fit.scatter:
        sentences += scatter_legend(fit)
    if fit.fixed:
        sentences.append(f"Held: {listing((f'{name} = {value:g}' for name, value in fit.fixed.items()), 20)}.")
    return " ".join(sentences)


def tables(fit: Fit) -> list[Table]:
    formula = fit.formula
    published = {name: spec.value for name, spec in formula.coefficients.items() if spec.published}
    units = {name: spec.unit for name, spec in formula.coefficients.items()}
    if len(published) == len(formula.coefficients):
        published |= {
            name: evaluate(parse(outcome.expression), published) for name, outcome in formula.outcomes.items()
        }
    rows = [
        [labelled(name, units.get(name)), number(published.get(name)), *estimate.cells()]
        for name, estimate in {**fit.coefficients, **fit.outcomes, **fit.scatter}.items()
    ]
    middle = ["median", "sd"] if fit.posterior else ["estimate", "se"]
    tables = [Table(_method(fit), ["", "published", *middle, "95 % interval"], rows)]
    if fit.by_group:
        rows = [[label, *estimate.cells()] for label, estimate in fit.by_group.items()]
        tables.append(
            Table(
                f"{listing(fit.varying)} in each {fit.model.sample.group_column}", ["", *middle, "95 % interval"], rows
            )
        )
    if fit.scale_factor and fit.converged:
        se = fit.coefficients[fit.scale_factor.name].se
        rows = [[number(value, se), ESTIMATORS[key]] for key, value in fit.scale_factor.estimators.items()]
        caption = f"{fit.scale_factor.name} by each estimator"
        tables.append(Table(caption, [fit.scale_factor.name, "estimator"], rows))
    if len(fit.coefficients) > 1:
        rows = [[str(name), *(number(value, 0.1) for value in row)] for name, row in fit.correlation.iterrows()]
        tables.append(Table("Correlation of the coefficients", ["", *fit.coefficients], rows))
    if fit.posterior:
        tables.append(_priors(fit.posterior))
    if fit.checks:
        rows = [_check_cells(check) for check in fit.checks]
        tables.append(Table("Checks of the error model", ["check", "method", "p", "result"], rows, detail=True))
    return tables


def _check_cells(check: Check) -> list[str]:
    outcome = "passed" if check.passed else "FAILED"
    if check.alarm != ALARM:
        outcome += f"; its limit is {check.alarm:g}"
    return [check.name, check.method, "< 0.001" if check.p_value < 0.001 else number(check.p_value, 0.01), outcome]


def _priors(posterior: Posterior) -> Table:
    rows = [
        [
            name,
            f"{prior}, cut at its bounds" if prior.mass < 0.999 else str(prior),
            " to ".join(f"{end:.2g}" for end in prior.quantile(TAILS)),
            _ORIGINS[posterior.prior_origins[name]],
        ]
        for name, prior in posterior.priors.items()
    ]
    return Table("Priors: what was taken as possible before the data", ["", "prior", "95 % of it", "chosen by"], rows)


def equations(fit: Fit) -> list[Equations | Paragraph]:
    formula = fit.formula
    units = dict(fit.model.sample.units) | {name: spec.unit for name, spec in formula.inputs.items() if spec.unit}
    legend = "; ".join(
        f"{labelled(name, units.get(name))}: {spec.meaning}" if spec.meaning else labelled(name, units.get(name))
        for name, spec in {formula.output.name: formula.output, **formula.inputs}.items()
    )
    about = [f"{text.rstrip('.')}." for text in formula_sheet.findings(FormulaSheet(formula=formula))[1:]]
    notes = [" ".join([f"{legend}.", *about])]
    if formula.output.computed_in:
        notes.append(f"The equation returns {formula.output.computed_in}; results are in {formula.output.unit}.")
    return [
        _typeset(formula, "The formula", {}),
        *_with_numbers(fit),
        *_of_rounding(fit),
        *(Paragraph(text, "small") for text in notes),
    ]


def _of_rounding(fit: Fit) -> list[Paragraph]:
    if not fit.rounded:
        return []
    values = listing((f"{name} = {value:.12g}" for name, value in fit.rounded.coefficients.items()), 20)
    size = "" if fit.model.error.relative else " of the largest"
    curve = " The curve runs amid the tests, with no margin of safety." if fit.scatter else ""
    change = math.ceil(1000 * fit.rounded.largest_change) / 10
    return [
        Paragraph(
            f"For print: {values}. That rounding changes no fitted row's prediction by more than {change:g} %{size}.{curve}"
        )
    ]


def _with_numbers(fit: Fit) -> Iterator[Equations]:
    """The lines in which a refitted coefficient stands, as published and as refitted."""
    formula = fit.formula
    if not formula.trees:
        return
    cases = {"As published": formula.published} if formula.is_published else {}
    if fit.rounded:
        cases["As refitted, and rounded"] = fit.fixed | fit.rounded.coefficients
    elif fit.converged and np.isfinite(fit.theta).all():
        cases["As refitted"] = fit.refitted.published
    zeroed = formula.latex(dict.fromkeys([*fit.model.free, *fit.agreement.moved], 0.0))
    changed = [general != other for general, other in zip(formula.latex(), zeroed, strict=True)]
    for label, values in cases.items():
        whole = _typeset(formula, label, values)
        yield Equations(
            label, list(itertools.compress(whole.latex, changed)), list(itertools.compress(whole.text, changed))
        )


def _typeset(formula: Formula, label: str, values: dict[str, float]) -> Equations:
    latex = formula.latex(values)
    # The math font has Latin and Greek only, so an equation with Japanese names stays text.
    return Equations(label, latex if max("".join(latex), default="") < "\u0400" else [], formula.lines(values))


def diagnostics(fit: Fit) -> list[Table]:
    if not fit.model.has_residuals or not fit.model.free:
        return []
    rows = fit.residuals().nlargest(MOST_INFLUENTIAL, "cooks_distance")
    cells = [
        [
            str(x.row),
            x.specimen,
            number(x.measured),
            number(x.calculated),
            number(x.studentized, 0.1),
            number(x.cooks_distance, 0.1),
        ]
        for x in rows.itertuples()
    ]
    columns = ["row", "specimen", "measured", "calculated", "studentized residual", "Cook's distance"]
    return [Table("The rows that move the fit most. None is dropped.", columns, cells, detail=True)]


def _can_forecast(fit: Fit) -> bool:
    try:
        return for_forecasts(fit).converged
    except ConvergenceError:
        return False


def specimens(fit: Fit) -> pd.DataFrame | None:
    sample = fit.model.sample
    if sample.from_summary or not _can_forecast(fit):
        return None
    outlook = for_forecasts(fit).forecast(sample)
    bands = {"lower": outlook.quantile(TAILS[0]), "upper": outlook.quantile(TAILS[1])}
    return fit.residuals().assign(**bands, **{_label(fit, name): x for name, x in sample.inputs.items()})


def figures(fit: Fit) -> list[Drawing]:
    found = [_prior_and_posterior(fit.posterior)] if fit.posterior else []
    if fit.posterior and fit.posterior.diagnostics["engine"] != "importance":
        draws = named_draws({name: fit.posterior.draws[name] for name in fit.posterior.priors})
        figure = rank_figure(arviz_data({"posterior": draws}, {}, {}), (WIDTH, 2.4 * -(-len(draws) // 3)))
        found.append(
            Drawing("chains", "Ranks of the draws of each independent run. Runs that agree look alike.", figure)
        )
    if fit.model.sample.from_summary:
        return found
    varying = fit.model.sample.varying
    if not fit.scatter:
        return [_bands(fit, varying), *found] if varying and _can_forecast(fit) else found
    shown = [_agreement(fit)]
    if fit.converged:
        shown += [_term(fit, curve) for curve in fit.formula.curves if curve.against in varying]
        shown += [_bands(fit, varying)] if varying else []
    shown += [_residuals(fit, varying[:5])]
    shown += [_by_group(fit)] if fit.model.grouped and fit.model.sample.group_count <= MOST_GROUPS else []
    if fit.posterior and fit.n <= MOST_REPLICATED_ROWS and not fit.model.has_intervals:
        figure = predictive_figure(fit.to_arviz(replicates=True), (WIDTH, 2.8), 40)
        figure.axes[0].set(xlabel=_label(fit, fit.formula.output.name), ylabel="share of rows below", title="")
        caption = (
            "The measurements (dark) among 40 datasets replicated from the fit. A sound model's replicas surround them."
        )
        found.append(Drawing("replicates", caption, figure))
    return shown + found


def _label(fit: Fit, name: str) -> str:
    return labelled(name, fit.model.sample.units.get(name))


def _rows(axes: Axes, fit: Fit, x: Array, y: Array) -> None:
    censoring = fit.model.sample.censoring
    for side, marker, label in ((0, "o", "measured"), (-1, "v", "below this"), (1, "^", "above this")):
        if (censoring == side).any():
            points(axes, x[censoring == side], y[censoring == side], marker=marker, label=label)


def _agreement(fit: Fit) -> Drawing:
    sample = fit.model.sample
    cases = {"refitted": fit.model.curve(fit.theta)}
    if fit.formula.is_published:
        cases = {"as published": calculated(fit.formula, sample)} | cases
    figure, axes = panels(len(cases))
    for panel, (title, values) in zip(axes, cases.items(), strict=True):
        _rows(panel, fit, values, sample.response)
        agreement_panel(panel, sample.response, values, _label(fit, fit.formula.output.name))
        panel.set_title(title)
    return Drawing("agreement", "Measured against calculated. On the line they agree.", figure)


def _grid(values: Array) -> Array:
    return np.linspace(np.nanmin(values), np.nanmax(values), 120)


def _bands(fit: Fit, varying: list[str]) -> Drawing:
    model, sample = fit.model, fit.model.sample
    name = max(
        varying,
        key=lambda key: np.nan_to_num(np.ptp(model.curve(fit.theta, sample.along(key, _grid(sample.inputs[key]))))),
    )
    members = sample.along(name, _grid(sample.inputs[name]))
    grid, outlook = members.inputs[name], for_forecasts(fit).forecast(members)
    lower, middle, upper = outlook.curve_band()
    figure, (axes,) = panels()
    if fit.scatter:
        axes.fill_between(
            grid,
            outlook.quantile(TAILS[0]),
            outlook.quantile(TAILS[1]),
            color=WIDE_BAND,
            label="95 % band of a new specimen",
        )
    axes.fill_between(grid, lower, upper, color=BAND, label="95 % band of the curve")
    axes.plot(grid, middle, color=ACCENT, label="refitted", zorder=4)
    if fit.formula.is_published:
        axes.plot(
            grid,
            calculated(fit.formula, members),
            color=INK,
            linestyle="--",
            linewidth=1,
            label="as published",
            zorder=4,
        )
    moved = model.error.response(
        model.residuals(fit.theta), model.curve(fit.theta, sample.along(name, sample.inputs[name]))
    )
    _rows(axes, fit, sample.inputs[name], moved if fit.scatter else sample.response)
    axes.set(xlabel=_label(fit, name), ylabel=_label(fit, fit.formula.output.name))
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    others = listing(f"{key} = {number(members.inputs[key][0])}" for key in varying if key != name)
    held = f" It is drawn at {others}, and each point is moved there with its own residual." if others else ""
    return Drawing("bands", f"The fitted curve against {name}, with its 95 % bands.{held}", figure)


def _term_band(fit: Fit, term: Callable[[Array], Array]) -> Array:
    if isinstance(fit.uncertainty, Posterior):
        return np.quantile(term(fit.uncertainty.theta(fit.model.free)[fit.uncertainty.thinned(4000)]), TAILS, axis=0)
    steps = 1e-4 * np.array([estimate.se for estimate in fit.coefficients.values()])
    middle = term(fit.theta[None])
    se, df = fit.uncertainty.spread((term(fit.theta + np.diag(steps)) - middle) / steps[:, None])
    return middle + np.outer([-1, 1], se * special.stdtrit(df, TAILS[1]))


def _term(fit: Fit, curve: Curve) -> Drawing:
    model, sample = fit.model, fit.model.sample
    members = sample.along(curve.against, _grid(sample.inputs[curve.against]))
    grid = members.inputs[curve.against]

    def term(rows: Sample, values: dict[str, float]) -> Array:
        return fit.formula.evaluate_terms({**rows.inputs, **values})[curve.term]

    figure, (axes,) = panels()
    if model.free and not any(np.isnan(estimate.se) for estimate in fit.coefficients.values()):
        lower, upper = _term_band(fit, lambda theta: np.atleast_2d(term(members, model.named(theta))))
        axes.fill_between(grid, lower, upper, color=BAND, label="95 % band of the curve")
    axes.plot(grid, term(members, model.named(fit.theta)), color=ACCENT, label="refitted")
    axes.plot(grid, term(members, fit.formula.published), color=INK, linestyle="--", linewidth=1, label="as published")
    _rows(
        axes,
        fit,
        sample.inputs[curve.against],
        term(sample, model.named(fit.theta)) * sample.response / model.curve(fit.theta),
    )
    axes.set(xlabel=_label(fit, curve.against), ylabel=curve.term)
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    caption = f"{curve.term} against {curve.against}. A point is the measurement over the rest of the refitted formula."
    return Drawing(curve.term, caption, figure)


def _residuals(fit: Fit, inputs: list[str]) -> Drawing:
    residuals = fit.model.residuals(fit.theta)
    against = {_label(fit, name): fit.model.sample.inputs[name] for name in inputs} or {
        "calculated": fit.model.curve(fit.theta)
    }
    figure, axes = panels(len(against) + 1, 2.3)
    for panel, (label, values) in zip(axes, against.items(), strict=False):
        panel.axhline(0, color=ACCENT, linewidth=1)
        _rows(panel, fit, values, residuals)
        panel.set_xlabel(label)
    scores = special.ndtri((np.argsort(np.argsort(residuals)) + 0.5) / fit.n)
    axes[-1].axline((0, residuals.mean()), slope=residuals.std(), color=ACCENT, linewidth=1)
    _rows(axes[-1], fit, scores, residuals)
    axes[-1].set_xlabel("normal score")
    figure.supylabel(fit.model.error.residual_text, fontsize=9.6)
    caption = (
        "Residuals against the inputs, which should show no trend, and against normal scores, which they should follow."
    )
    return Drawing("residuals", caption, figure)


def _by_group(fit: Fit) -> Drawing:
    sample = fit.model.sample
    assert sample.groups is not None
    figure, (axes,) = panels(height=1 + 0.22 * sample.group_count)
    strip(axes, sample.groups, fit.model.residuals(fit.theta), 0)
    axes.set_xlabel(fit.model.error.residual_text)
    return Drawing("groups", f"Residuals by {sample.group_column}. A bar marks each group's mean.", figure)


def _prior_and_posterior(posterior: Posterior) -> Drawing:
    import seaborn

    figure, axes = panels(len(posterior.priors), 2.1, 2 if len(posterior.priors) == 4 else 3)
    for panel, name in zip(axes, posterior.priors, strict=True):
        draws = posterior.draws[name]
        low, high = np.quantile(draws, (0.002, 0.998))
        support = posterior.priors[name].support
        grid = np.linspace(max(low - (high - low) / 2, support[0]), min(high + (high - low) / 2, support[1]), 200)
        seaborn.histplot(
            draws.ravel(),
            bins=60,
            binrange=(grid[0], grid[-1]),
            stat="density",
            element="step",
            color=ACCENT,
            ax=panel,
            label="posterior",
        )
        panel.plot(grid, posterior.priors[name].density(grid), color=INK, linestyle="--", linewidth=1, label="prior")
        panel.set(xlabel=name, ylabel="", yticks=[])
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    caption = "What was taken as possible before the data (prior) and after it (posterior). A flat prior lets the data decide."
    return Drawing("posterior", caption, figure)


VIEW = View(title, findings, tables, figures, headline, equations, diagnostics, specimens)
