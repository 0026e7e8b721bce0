"""η and its exceedance."""

import math
from dataclasses import replace

import numpy as np

from calib.assess.crack_scatter import DISTRIBUTIONS
from calib.assess.reliability.eta import Eta
from calib.phrasing import interval, number, percent
from calib.report.canvas import INK, Drawing, lines, panels
from calib.report.plots import probability_axis
from calib.report.table import Table
from calib.report.view import View


def title(result: Eta) -> str:
    return "η, the factor from the mean crack" + "".join(f", from {source.name}" for source in result.sources)


def findings(result: Eta) -> list[str]:
    scatter, sigma = result.scatter, result.sigmas[result.scatter.distribution]
    crack = "a crack" if scatter.cracks == 1 else f"the largest of {scatter.cracks} cracks"
    findings = [
        f"η = {result.eta_for(with_model=False)}: {crack} exceeds that multiple of its member's true mean with a "
        f"probability of {percent(result.target)}, for {scatter.distribution} cracks with σ = {sigma}."
    ]
    if scatter.model_cov:
        findings.append(
            f"On a calculated mean whose own error has a CoV of {scatter.model_cov:g}, it takes η = {result.eta_for()}."
        )
    if result.factor is not None:
        without = percent(result.exceedance_for(with_model=False).estimate)
        with_model = f", and {percent(result.exceedance)} with the formula's error" if scatter.model_cov else ""
        findings.append(
            f"η = {result.factor:g} is exceeded with a probability of {without} if the mean is known{with_model}."
        )
    if check := result.distribution_check:
        findings.append(
            f"The {check.better} distribution fits these cracks better."
            if check.better
            else "These cracks cannot tell the normal from the lognormal distribution."
        )
    return findings


def tables(result: Eta) -> list[Table]:
    known = not math.isnan(result.sigmas[result.scatter.distribution].lower)
    ends = ["95 % interval"] if known else []
    columns = ["distribution", "formula's error", "η", *ends]
    if result.factor is not None:
        columns += [f"exceedance of {number(result.factor)}", *ends]
    rows = []
    for distribution, with_model in result.cases():
        eta, tail = result.eta_for(distribution, with_model), result.exceedance_for(distribution, with_model)
        pairs = [(eta.cells()[0], interval(eta.lower, eta.upper))]
        if result.factor is not None:
            pairs.append((percent(tail.estimate), f"{percent(tail.lower)} to {percent(tail.upper)}"))
        cells = [cell for pair in pairs for cell in pair] if known else [value for value, _ in pairs]
        rows.append([distribution, "included" if with_model else "left out", *cells])
    tables = [Table(f"η for an exceedance of {percent(result.target)}", columns, rows)]
    if check := result.distribution_check:
        rows = [
            [
                name,
                str(result.sigmas[name]),
                number(check.log_likelihood[name], 1),
                number(check.p_value[name], 0.01),
            ]
            for name in DISTRIBUTIONS
        ]
        tables.append(
            Table("Which distribution fits", ["distribution", "σ", "log-likelihood", "Anderson-Darling p"], rows)
        )
    return tables


def figures(result: Eta) -> list[Drawing]:
    figure, (axes,) = panels()
    factors = np.linspace(1, max(1 + 2 * (result.eta - 1), 1.1 * (result.factor or 0)), 80)
    styles = lines()
    for distribution, sigma in result.sigmas.items():
        for cov in sorted({0.0, result.scatter.model_cov}):
            scatter = replace(result.scatter, distribution=distribution, sigma=sigma.estimate, model_cov=cov)
            label = f"{distribution}, with the formula's error" if cov else distribution
            axes.plot(factors, list(map(scatter.exceedance, factors)), label=label, **next(styles))
    axes.axhline(result.target, color=INK, linewidth=0.6)
    probability_axis(axes, "exceedance probability", min(1e-3, result.target / 10))
    axes.set_xlabel("η")
    axes.legend()
    found = [Drawing("exceedance", "How often η times the mean is exceeded. The level line is the target.", figure)]
    if result.measured:
        import seaborn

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


VIEW = View(title, findings, tables, figures, headline=findings)
