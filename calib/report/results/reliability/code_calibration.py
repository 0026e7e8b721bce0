"""One factor for a table of members."""

import numpy as np
from scipy import special

from calib.assess.reliability.code_calibration import CodeCalibration
from calib.phrasing import counted, labelled, listing, number, percent, percent_with_interval
from calib.report.canvas import ACCENT, Drawing, panels, points
from calib.report.results.reliability.factor import applied_to, event, largest_share, shares_table
from calib.report.table import Table
from calib.report.view import View, unsafe_side

# Indices closer than this read as one.
ALIKE = 0.01


def title(result: CodeCalibration) -> str:
    return f"One factor on {result.subject.formula.id} for the members of {result.subject.members.source.name}"


def _called(result: CodeCalibration, place: int) -> str:
    members = result.subject.members
    label, row = members.labels[place], f"row {members.rows[place]}"
    return row if not label else label if (members.labels == label).sum() == 1 else f"{label} in {row}"


def findings(result: CodeCalibration) -> list[str]:
    measurand, indices = result.subject.measurand, result.indices
    base = "published" if result.subject.formula.is_published or not result.subject.fit else "refitted"
    weighted = f", weighted by {result.weight_column}" if result.weight_column else ""
    first = (
        f"factor of {result.factor} on {applied_to(result, base)} meets the target: averaged over the "
        f"{counted(len(indices), 'member')}{weighted}, {event(result)} the factored value with a probability of "
        f"{percent(result.target)}, a reliability index of {number(-special.ndtri(result.target), 0.1)}."
    )
    findings = [
        f"If high values are unsafe, a {first} If low ones are, the factor is {result.low_factor}."
        if result.low_factor
        else f"A {first}"
    ]
    if np.ptp(indices) < ALIKE:
        findings.append("Every member then has that index.")
    else:
        worst = listing(
            f"{_called(result, place)} ({percent(result.probabilities[place])})" for place in result.worst[:3]
        )
        findings.append(
            f"The members' indices then run from {number(indices.min(), 0.1)} to {number(indices.max(), 0.1)}; the worst are "
            f"{worst}. For every member to meet the target, the factor would be {number(result.factor_for_all, 0.1)}."
        )
    if result.limit and (tail := result.at_limit):
        findings.append(
            f"On average, {event(result)} {result.limit} with a probability of "
            f"{percent_with_interval(tail.estimate, tail.lower, tail.upper)}."
        )
    return [*findings, largest_share(result), f"The formula's value refers to {measurand}.{unsafe_side(measurand)}"]


def tables(result: CodeCalibration) -> list[Table]:
    members, measurand, order = (
        result.subject.members,
        result.subject.measurand,
        np.argsort(-result.probabilities, kind="stable"),
    )
    cells = {"row": [str(row) for row in members.rows]} | (
        {"specimen": list(members.labels)} if any(members.labels) else {}
    )
    cells |= {"weight": list(map(percent, result.weights))} if result.weight_column else {}
    cells |= {
        labelled(measurand.quantity, measurand.unit): list(map(number, result.bases)),
        "factored": list(map(number, result.factor.estimate * result.bases)),
        "probability": list(map(percent, result.probabilities)),
        "reliability index": [number(index, 0.1) for index in result.indices],
    }
    if result.limit and result.probabilities_at_limit is not None:
        cells[f"probability at {result.limit}"] = list(map(percent, result.probabilities_at_limit))
    rows = list(zip(*cells.values(), strict=True))
    return [
        Table(
            "Each member with that factor, the worst first",
            list(cells),
            [rows[place] for place in order],
            appendix=True,
        ),
        shares_table(result, "Shares of the variance, averaged over the members"),
    ]


def figures(result: CodeCalibration) -> list[Drawing]:
    measurand, target = result.subject.measurand, -special.ndtri(result.target)
    figure, (axes,) = panels(height=2.8)
    points(axes, result.bases, result.indices)
    axes.axhline(target, color=ACCENT, linewidth=1, label="the target")
    axes.set(xlabel=f"calculated {labelled(measurand.quantity, measurand.unit)}", ylabel="reliability index")
    low, high = axes.get_ylim()
    axes.set_ylim(min(low, target - 0.25), max(high, target + 0.25))
    axes.legend()
    return [Drawing("indices", "Each member's reliability index with the one factor.", figure)]


VIEW = View(title, findings, tables, figures)
