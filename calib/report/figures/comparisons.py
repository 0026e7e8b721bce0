"""Figures of a comparison."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calib.assess.comparison.result import Comparison
from calib.assess.comparison.summaries import PublishedComparison
from calib.fitting.estimate import Estimate
from calib.phrasing import labelled
from calib.report.canvas import ACCENT, INK, MARKERS, Drawing, drawings, panels, points, shortened
from calib.report.figures.fits import MOST_GROUPS, agreement_panel, strip


def forest(axes: Axes, names: Sequence[str], estimates: Sequence[Estimate], offset: float = 0, **style: object) -> None:
    middle, lower, upper = (np.array([getattr(x, end) for x in estimates]) for end in ("estimate", "lower", "upper"))
    errors = np.abs([middle - lower, upper - middle])
    look = {"fmt": "o", "color": ACCENT, "markersize": 4, "linewidth": 1} | style
    axes.errorbar(middle, np.arange(len(names)) + offset, xerr=errors, **look)  # type: ignore[arg-type]
    axes.set_yticks(range(len(names)), [shortened(name, 36) for name in names])
    axes.set_ylim(len(names) - 0.5, -0.5)


def _forest_height(count: float) -> float:
    return 1.1 + 0.25 * count


@drawings.register
def _(result: Comparison) -> list[Drawing]:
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
                Drawing(name, f"Measured/calculated by {label}. A bar marks the mean.", _strips(result, labels))
            )
    return found + _trends(result)


def _strips(result: Comparison, labels: np.ndarray) -> Figure:
    figure, axes = panels(len(result.formulas), 0.7 + 0.16 * max(len(set(labels)), 4))
    for index, (panel, (name, entrant)) in enumerate(zip(axes, result.formulas.items(), strict=True)):
        strip(panel, labels, entrant.ratios, 1)
        panel.set_title(shortened(name, 26))
        panel.tick_params(labelleft=index % 3 == 0)
    figure.supxlabel("measured/calculated", fontsize=9.6)
    return figure


def _trends(result: Comparison) -> list[Drawing]:
    strongest = {
        name: max(
            entrant.trends, key=lambda x: abs(np.log(x.factor.estimate)) / np.log(x.factor.upper / x.factor.lower)
        )
        for name, entrant in result.formulas.items()
        if entrant.trends
    }
    if not strongest:
        return []
    figure, axes = panels(len(strongest), 2.4 if len(strongest) < 3 else 1.9)
    for panel, (name, trend) in zip(axes, strongest.items(), strict=True):
        values, ratios = result.inputs[trend.input], result.formulas[name].ratios
        points(panel, values, ratios)
        grid = np.linspace(values.min(), values.max(), 40)
        line = np.exp(np.log(ratios).mean()) * trend.factor.estimate ** (
            (grid - values.mean()) / (trend.high - trend.low)
        )
        panel.plot(grid, line, color=ACCENT, linestyle="-" if trend.clear else ":")
        panel.axhline(1, color=INK, linewidth=0.6)
        unit = next(
            (
                x.sample.units[trend.input]
                for x in reversed(list(result.formulas.values()))
                if trend.input in x.sample.inputs
            ),
            None,
        )
        panel.set(title=shortened(name, 26), xlabel=labelled(trend.input, unit))
    figure.supylabel("measured/calculated", fontsize=9.6)
    caption = "Each formula against the input along which its bias changes most. A dotted trend could be chance."
    return [Drawing("trends", caption, figure)]


def _ranking(result: Comparison, state: str) -> Drawing:
    places = result.deciding(state)
    figure, (axes,) = panels(height=_forest_height(len(places)))
    estimates = [Estimate(x.difference, x.se, x.difference - x.margin, x.difference + x.margin) for x in places]
    forest(axes, [x.formula for x in places], estimates, markerfacecolor="white")
    tied = [index for index, place in enumerate(places) if place.tied]
    axes.plot([places[index].difference for index in tied], tied, "o", color=ACCENT, markersize=5, zorder=4)
    axes.axvline(0, color=INK, linewidth=0.6)
    axes.set_xlabel("score less that of the first")
    caption = f"The ranking as {state}, with 95 % intervals. A filled point cannot be told from the first."
    return Drawing(f"ranking-{state}", caption, figure)


@drawings.register
def _(result: PublishedComparison) -> list[Drawing]:
    names, evidence = list(result.formulas), list(result.formulas.values())
    figure, (bias, cov) = panels(2, _forest_height(1.6 * len(names)))
    forest(bias, names, [x.bias for x in evidence], label="all")
    for index, subset in enumerate(list(evidence[0].subsets)[:2]):
        style = {"fmt": MARKERS[index + 1], "color": INK, "markerfacecolor": "white", "linewidth": 0.6, "label": subset}
        forest(bias, names, [x.subsets.get(subset, Estimate()) for x in evidence], 0.24 * (2 * index - 1), **style)
    bias.axvline(1, color=INK, linewidth=0.6)
    bias.set_xlabel("mean of measured/calculated")
    forest(cov, names, [x.cov for x in evidence])
    cov.set(xlabel="its CoV", yticklabels=[])
    figure.legend(loc="outside lower center", ncols=3)
    return [Drawing("bias", "Each formula's bias and scatter, with 95 % intervals.", figure)]
