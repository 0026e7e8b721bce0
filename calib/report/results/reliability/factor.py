"""A factor, and what lies behind it."""

import math
from itertools import pairwise

import numpy as np
from scipy import special

from calib.assess.reliability.annex_d import FRACTILES, AnnexD
from calib.assess.reliability.code_calibration import CodeCalibration
from calib.assess.reliability.factor_case import OUTERMOST, level_source
from calib.assess.reliability.factor_result import Factor, Sweep
from calib.phrasing import labelled, number, percent, percent_with_interval, with_unit
from calib.report.canvas import ACCENT, BAND, INK, Drawing, panels
from calib.report.plots import probability_axis
from calib.report.table import Table
from calib.report.view import View, passes, unsafe_side

SOURCES = {
    "coefficients": "the coefficients, known only so well",
    "laboratory": "differences between groups",
    "model": "the formula's error on one specimen",
    "inputs": "uncertain inputs",
    "cracks": "crack to crack",
}


def title(result: Factor) -> str:
    return f"Factor and exceedance for {result.subject.formula.id}"


def event(result: Factor | CodeCalibration) -> str:
    """What passes a limit, and on which side."""
    if result.cracks:
        return (
            "a crack exceeds" if result.cracks.cracks == 1 else f"the largest of {result.cracks.cracks} cracks exceeds"
        )
    return f"a new member's {result.subject.measurand.quantity} {passes(result.subject.measurand)}"


def applied_to(result: Factor | CodeCalibration, base: str) -> str:
    """A factor comes on top of a conversion, and not in its place."""
    members, held = result.subject.members, result.subject.formula.id.partition("[")[2].rstrip("]")
    named = f"the {base} formula" + (f" with {held}" if held else "")
    if not members.conversion:
        return named
    times = f" (times {members.factors[0]:.4g})" if np.ptp(members.factors) == 0 else ""
    return f"{named}, after its conversion to {result.subject.measurand}{times},"


def _source(result: Factor | CodeCalibration, name: str) -> str:
    columns = result.subject.fit.model.scatter.columns if result.subject.fit else ()
    levels = {level_source(inner): f"differences by {inner} within a {outer}" for outer, inner in pairwise(columns)}
    if len(columns) > 1:
        levels |= {OUTERMOST: f"differences by {columns[0]}", "model": "the formula's error on one reading"}
    return (SOURCES | levels)[name]


def largest_share(result: Factor | CodeCalibration) -> str:
    largest = max(result.shares, key=result.shares.__getitem__)
    return (
        f"The largest share of the variance, {100 * result.shares[largest]:.0f} %, is from {_source(result, largest)}."
    )


def shares_table(result: Factor | CodeCalibration, caption: str) -> Table:
    rows = [[_source(result, name), f"{100 * share:.0f} %"] for name, share in result.shares.items() if share > 1e-12]
    return Table(caption, ["source", "share"], rows)


def _swept_limit(result: Factor) -> str:
    return with_unit(
        number(result.value.estimate if result.limit is None else result.limit.value), result.subject.measurand.unit
    )


def findings(result: Factor) -> list[str]:
    unit = result.subject.measurand.unit
    base = "refitted" if math.isnan(result.published) else "published"
    factor = f"A factor of {result.factor} on {applied_to(result, base)} meets the target"
    findings = [
        f"{'The factor is undetermined' if math.isnan(result.factor.estimate) else factor}: {event(result)} "
        f"{with_unit(result.value.cells()[0], unit)} with a probability of {percent(result.target)}."
    ]
    if result.low_value:
        findings[0] = (
            f"If high values are unsafe, {findings[0][0].lower()}{findings[0][1:]} If low ones are, the factor is "
            f"{result.over(result.base, result.low_value)}."
        )
    if result.limit and (tail := result.at_limit):
        error = f" Its Monte Carlo error is {percent(tail.se)}." if tail.se > 0 else ""
        findings.append(
            f"The probability that {event(result)} {result.limit} is "
            f"{percent_with_interval(tail.estimate, tail.lower, tail.upper)}, a reliability index of "
            f"{number(result.reliability_index, 0.1)}.{error}"
        )
    return [
        *findings,
        largest_share(result),
        f"The formula's value refers to {result.subject.measurand}.{unsafe_side(result.subject.measurand)}",
    ]


def tables(result: Factor) -> list[Table]:
    name = labelled(result.subject.measurand.quantity, result.subject.measurand.unit)
    bases = {"as published": result.published, "as refitted": result.refitted}
    rows = [[label, number(base), result.over(base).brief()] for label, base in bases.items() if not math.isnan(base)]
    caption = f"The factor for a probability of {percent(result.target)}."
    if result.subject.fit:
        caption += " It already allows for what is not known of the formula;"
        caption += " its 95 % interval shows where more tests could move it."
    tables = [
        Table(caption, ["formula", name, "factor"], rows),
        shares_table(result, "Shares of the variance"),
    ]
    if result.annex_d and result.published > 0:
        tables.append(_annex_table(result, result.annex_d))
    return tables + [_sweep_table(result, sweep) for sweep in result.sweeps[1:]]


def _annex_table(result: Factor, annex: AnnexD) -> Table:
    rows = [
        [
            kind,
            percent(special.ndtr(-k)),
            *(number(x, 0.1) for x in (annex.k[kind], annex.factors[kind], result.fractiles[kind] / result.published)),
        ]
        for kind, (_, k) in FRACTILES.items()
    ]
    caption = (
        f"Factors on the published formula by EN 1990 Annex D (b = {annex.b:.3f}, V = {annex.v_delta:.3f}) beside "
        f"ours, without crack-to-crack scatter. The Annex takes the {annex.n} rows as independent and refits only "
        "b; its procedure is from secondary sources."
    )
    if result.subject.measurand.unsafe_above:
        caption += " The upper fractile is our adaptation; the Annex treats resistances."
    if any(map(math.isnan, result.fractiles.values())):
        caption += " Ours is left out where it would rest on a few extreme draws."
    return Table(caption, ["value", "probability", "k_n", "Annex D", "Bayesian"], rows)


def _sweep_table(result: Factor, sweep: Sweep) -> Table:
    rows = [
        [number(value), percent_with_interval(x.estimate, x.lower, x.upper), number(-special.ndtri(x.estimate), 0.1)]
        for value, x in zip(sweep.values, sweep.probabilities, strict=True)
    ]
    caption = f"The probability that {event(result)} {_swept_limit(result)}, along {sweep.name}"
    return Table(caption, [labelled(sweep.name, sweep.unit), "probability", "reliability index"], rows)


def figures(result: Factor) -> list[Drawing]:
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
        what = f"{_swept_limit(result)}, along {sweep.name}" if index else "a limit"
        found.append(Drawing(f"along-{sweep.name}", f"The probability that {event(result)} {what}.", figure))
    return found


VIEW = View(title, findings, tables, figures)
