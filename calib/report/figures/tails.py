"""Figures of exceedance probabilities."""

from dataclasses import replace

import numpy as np
import seaborn
from matplotlib.axes import Axes

from calib.assess.reliability.damage_control import Design
from calib.assess.reliability.eta import Eta
from calib.assess.reliability.factor_result import Factor
from calib.assess.reliability.prediction import Prediction
from calib.fitting.prediction import forecast
from calib.phrasing import labelled
from calib.report.canvas import ACCENT, BAND, INK, Drawing, drawings, lines, log_axis, panels


def probability_axis(axes: Axes, label: str, lowest: float = 1e-3) -> None:
    axes.set(ylim=(lowest, 1), ylabel=label)
    log_axis(axes, "y", percent=True)
    axes.grid(axis="y", linewidth=0.4)


@drawings.register
def _(result: Eta) -> list[Drawing]:
    figure, (axes,) = panels()
    factors = np.linspace(1, max(1 + 2 * (result.eta - 1), 1.1 * (result.factor or 0)), 80)
    styles = lines()
    for distribution, sigma in result.sigmas.items():
        for cov in sorted({0.0, result.scatter.model_cov}):
            scatter = replace(result.scatter, distribution=distribution, sigma=sigma.estimate, model_cov=cov)
            label = distribution + ", with the formula's error" * bool(cov)
            axes.plot(factors, list(map(scatter.exceedance, factors)), label=label, **next(styles))
    axes.axhline(result.target, color=INK, linewidth=0.6)
    probability_axis(axes, "exceedance probability", min(1e-3, result.target / 10))
    axes.set_xlabel("η")
    axes.legend()
    found = [Drawing("exceedance", "How often η times the mean is exceeded. The level line is the target.", figure)]
    if result.measured:
        figure, (axes,) = panels(height=2.6)
        seaborn.ecdfplot(result.measured.ratios, color=INK, linewidth=1, label="measured", ax=axes)
        grid = np.linspace(0, result.measured.ratios.max(), 200)
        # A crack is nearer to its own specimen's mean than to the true one.
        narrowing = np.sqrt(result.measured.df / len(result.measured.ratios))
        for (distribution, sigma), style in zip(result.sigmas.items(), lines(), strict=False):
            scatter = replace(result.scatter, distribution=distribution, sigma=narrowing * sigma.estimate, cracks=1)
            axes.plot(grid, 1 - scatter.beyond(grid), label=distribution, **style)
        axes.set(xlabel="crack / mean of its specimen", ylabel="share of cracks below")
        axes.legend()
        found.append(Drawing("cracks", "The measured cracks beside both distributions.", figure))
    return found


@drawings.register
def _(result: Prediction) -> list[Drawing]:
    about, columns = result.subject, result.columns
    if about.fit is None or not about.fit.scatter or np.isnan(columns["lower"]).all():
        return []
    above = about.formula.output.unsafe == "high"
    worst = int(np.nanargmax(columns["value"] if above else -columns["value"]))
    one = forecast(about.fit, about.members.take(np.array([worst])), result.known_group)
    ends = [*one.quantile(0.03 if above else 0.001), *one.quantile(0.999 if above else 0.97)]
    limits = np.linspace(ends[0], ends[1], 80)
    tail = forecast(about.fit, about.members.take(np.full(len(limits), worst)), result.known_group).tail(limits, above)
    figure, (axes,) = panels()
    if about.fit.posterior:
        axes.fill_between(limits, tail.lower, tail.upper, color=BAND, label="95 % band")
    axes.plot(limits, tail.probability, color=ACCENT, label="probability")
    if result.limit is not None and ends[0] <= result.limit <= ends[1]:
        axes.axvline(result.limit, color=INK, linestyle="--", linewidth=1, label="the limit")
    probability_axis(axes, f"probability of lying {'above' if above else 'below'}")
    axes.set_xlabel(f"limit on {labelled(about.formula.output.name, result.unit)}")
    axes.legend()
    which = f" like row {about.members.rows[worst]}, the least safe," * (len(about.members) > 1)
    return [Drawing("exceedance", f"The probability that a new member{which} lies beyond a limit.", figure)]


@drawings.register
def _(result: Factor) -> list[Drawing]:
    found = []
    for index, sweep in enumerate(result.sweeps):
        figure, (axes,) = panels(height=2.8)
        middle, lower, upper = np.array([(x.estimate, x.lower, x.upper) for x in sweep.probabilities]).T
        if np.isfinite(lower).all():
            axes.fill_between(sweep.values, lower, upper, color=BAND, label="95 % band")
        axes.plot(sweep.values, middle, color=ACCENT, label="probability")
        axes.axhline(result.target, color=INK, linestyle="--", linewidth=0.8, label="the target")
        probability_axis(axes, "probability", min(1e-3, result.target / 10))
        axes.set_xlabel(labelled(sweep.name, sweep.unit))
        axes.legend()
        what = f"{result.swept_limit}, along {sweep.name}" if index else "a limit"
        found.append(Drawing(f"along-{sweep.name}", f"The probability that {result.event} {what}.", figure))
    return found


@drawings.register
def _(result: Design) -> list[Drawing]:
    if np.isnan(result.shear):
        return []
    figure, (loop, tail) = panels(2, 2.9)
    beams = result.central
    for peak, label, style in zip(
        (result.shear, result.cases["none"]), ("allowable", "with no uncertainty"), lines(), strict=False
    ):
        loads = np.linspace(peak, min(result.long_term, peak), 40)
        opened = beams.width(peak, peak)
        loop.plot(
            [0, 0, *opened, *beams.width(peak, loads)],
            [0, min(beams.cracking[0], peak), peak, *loads],
            label=label,
            **style,
        )
    loop.axvline(result.limit, color=INK, linewidth=0.6)
    loop.set(xlabel="largest crack width [mm]", ylabel="Q [kN]")
    loop.legend()
    shares = np.geomspace(1e-3, 0.99, 80)
    tail.plot(np.maximum(np.quantile(result.capacities, shares), result.long_term), shares, color=ACCENT)
    tail.axhline(result.target, color=INK, linestyle="--", linewidth=0.8)
    probability_axis(tail, "P(residual width > limit)")
    tail.set_xlabel("short-term Q [kN]")
    caption = (
        "Left: opening and closing of a central beam, with the limit. Right: the risk of each force, with the target."
    )
    return [Drawing("loop", caption, figure)]
