"""A comparison from published summaries."""

from calib.assess.comparison.summaries import PublishedComparison
from calib.fitting.estimate import Estimate
from calib.phrasing import listing, percent, percent_with_interval
from calib.report.canvas import INK, MARKERS, Drawing, panels
from calib.report.plots import forest, forest_height
from calib.report.table import Table
from calib.report.view import View


def title(result: PublishedComparison) -> str:
    return f"Comparison from the published summaries of {result.sources[0].name}"


def findings(result: PublishedComparison) -> list[str]:
    found = result.formulas
    biased = [f"{name} ({x.bias.cells()[0]})" for name, x in found.items() if not x.bias.lower <= 1 <= x.bias.upper]
    findings = [
        f"Measured/calculated is clearly off 1 for {listing(biased)}." if biased else "No formula is clearly biased."
    ]
    gaps = {name: x for name, x in found.items() if x.gap and not x.gap.lower <= 1 <= x.gap.upper}
    if gaps:
        pair = " and ".join(next(iter(gaps.values())).subsets)
        sizes = listing(f"{name} (by {100 * (x.gap.estimate - 1):.0f} %)" for name, x in gaps.items() if x.gap)
        findings.append(f"The bias clearly differs between {pair} specimens for {sizes}.")
    tails = {name: (x.crack_exceedance or x.exceedance).estimate for name, x in found.items()}
    least, most = min(tails, key=tails.__getitem__), max(tails, key=tails.__getitem__)
    span = f"{percent(tails[least])} ({least})"
    if len(tails) > 1:
        span += f" to {percent(tails[most])} ({most})"
    subject = "a single crack" if result.crack_sigma else "a new specimen's measurement"
    passes = "falls below" if result.unsafe == "low" else "exceeds"
    if result.unsafe is None and not result.crack_sigma:
        span += "; otherwise it falls below"
    return [
        *findings,
        f"The probability that {subject} {passes} {result.factor:g} times the calculated value is {span}.",
    ]


def tables(result: PublishedComparison) -> list[Table]:
    found = result.formulas
    rows = [[name, str(x.summary.n), x.bias.brief(), x.cov.brief()] for name, x in found.items()]
    tables = [
        Table(
            "Posterior mean and CoV of measured/calculated, with 95 % intervals",
            ["formula", "n", "bias", "CoV"],
            rows,
        )
    ]
    split = {name: x for name, x in found.items() if x.gap}
    for pair in dict.fromkeys(tuple(x.subsets) for x in split.values()):
        rows = [
            [name, *(bias.brief() for bias in x.subsets.values()), x.gap.brief()]
            for name, x in split.items()
            if x.gap and tuple(x.subsets) == pair
        ]
        tables.append(
            Table("The bias of each subset, and the gap between them", ["formula", *pair, " / ".join(pair)], rows)
        )
    rows = [
        [
            name,
            *(percent_with_interval(t.estimate, t.lower, t.upper) for t in (x.exceedance, x.crack_exceedance) if t),
        ]
        for name, x in found.items()
    ]
    columns = ["formula", "a specimen's mean"]
    passing = "falling below" if result.unsafe == "low" else "exceeding η ="
    if result.crack_sigma:
        columns.append(f"a single crack, σ = {result.crack_sigma}")
    return [
        *tables,
        Table(
            f"The probability of {passing} {result.factor:g} times the calculated value",
            columns,
            rows,
        ),
    ]


def figures(result: PublishedComparison) -> list[Drawing]:
    names, evidence = list(result.formulas), list(result.formulas.values())
    figure, (bias, cov) = panels(2, forest_height(1.6 * len(names)))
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


VIEW = View(title, findings, tables, figures, headline=findings)
