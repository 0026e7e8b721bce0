"""A fit in figures."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from calib.arrays import TAILS, Array
from calib.data.specimens.sample import Sample, calculated
from calib.errors import ConvergenceError
from calib.fitting.bayesian.compat import arviz_data, predictive_figure, rank_figure
from calib.fitting.bayesian.export import named_draws
from calib.fitting.bayesian.posterior import Posterior
from calib.fitting.reestimation import for_forecasts
from calib.fitting.result import Fit
from calib.formulas.declaration import Curve
from calib.phrasing import labelled, listing, significant, with_unit
from calib.report.canvas import ACCENT, BAND, INK, WIDE_BAND, WIDTH, Drawing, panels, points
from calib.report.plots import MOST_GROUPS, agreement_panel, strip

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_REPLICATED_ROWS = 2000


def can_forecast(fit: Fit) -> bool:
    try:
        return for_forecasts(fit).converged
    except ConvergenceError:
        return False


def figures(fit: Fit) -> list[Drawing]:
    found = [_prior_and_posterior(fit.posterior)] if fit.posterior else []
    if fit.posterior and fit.posterior.diagnostics["engine"] != "importance":
        draws = named_draws({name: fit.posterior.draws[name] for name in fit.posterior.priors})
        figure = rank_figure(arviz_data({"posterior": draws}, {}, {}), (WIDTH, 2.4 * -(-len(draws) // 3)))
        found.append(
            Drawing(
                "chains",
                "Ranks of the draws of each independent run. Runs that agree look alike.",
                figure,
                appendix=True,
            )
        )
    if fit.model.sample.from_summary:
        return found
    varying = fit.model.sample.varying
    if not fit.scatter:
        return [_bands(fit, varying), *found] if varying and can_forecast(fit) else found
    shown = [_agreement(fit)]
    if fit.converged:
        shown += [_term(fit, curve) for curve in fit.formula.curves if curve.against in varying]
        shown += [_bands(fit, varying)] if varying else []
    shown += [_residuals(fit, varying[:5])]
    shown += [_by_group(fit)] if fit.model.grouped and fit.model.sample.group_count <= MOST_GROUPS else []
    if fit.posterior and fit.n <= MOST_REPLICATED_ROWS and not fit.model.has_intervals:
        figure = predictive_figure(fit.to_arviz(replicates=True), (WIDTH, 2.8), 40)
        figure.axes[0].set(xlabel=axis_label(fit, fit.formula.output.name), ylabel="share of rows below", title="")
        caption = (
            "The measurements (dark) among 40 datasets replicated from the fit. A sound model's replicas surround them."
        )
        found.append(Drawing("replicates", caption, figure, appendix=True))
    return shown + found


def axis_label(fit: Fit, name: str) -> str:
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
        agreement_panel(panel, sample.response, values, axis_label(fit, fit.formula.output.name))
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
    axes.set(xlabel=axis_label(fit, name), ylabel=axis_label(fit, fit.formula.output.name))
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    others = listing(
        f"{key} = {with_unit(significant(members.inputs[key][0], 3), sample.units.get(key))}"
        for key in varying
        if key != name
    )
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
    axes.set(xlabel=axis_label(fit, curve.against), ylabel=curve.term)
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    caption = f"{curve.term} against {curve.against}. A point is the measurement over the rest of the refitted formula."
    return Drawing(curve.term, caption, figure)


def _residuals(fit: Fit, inputs: list[str]) -> Drawing:
    residuals = fit.model.residuals(fit.theta)
    against = {axis_label(fit, name): fit.model.sample.inputs[name] for name in inputs} or {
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
    return Drawing("residuals", caption, figure, appendix=True)


def _by_group(fit: Fit) -> Drawing:
    sample = fit.model.sample
    assert sample.groups is not None
    figure, (axes,) = panels(height=1 + 0.22 * sample.group_count)
    strip(axes, sample.groups, fit.model.residuals(fit.theta), 0)
    axes.set_xlabel(fit.model.error.residual_text)
    caption = f"Residuals by {sample.group_column}. A bar marks each group's mean."
    return Drawing("groups", caption, figure, appendix=True)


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
    return Drawing("posterior", caption, figure, appendix=True)
