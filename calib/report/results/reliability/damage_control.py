"""The short-term shear for damage control."""

from typing import Any

import numpy as np

from calib.assess.reliability.damage_control import PARTS, Design, Part
from calib.phrasing import number, percent
from calib.report.canvas import ACCENT, INK, Drawing, lines, panels
from calib.report.plots import probability_axis
from calib.report.table import Table
from calib.report.view import View


def title(result: Design) -> str:
    return "Short-term shear for damage control"


def findings(result: Design) -> list[str]:
    if np.isnan(result.shear):
        return [
            f"No short-term shear is allowable: the long-term {result.long_term:g} kN alone opens the crack too far."
        ]
    return [
        f"After a short-term shear of up to {result.shear:.0f} kN and unloading to {result.long_term:g} kN, the residual "
        f"crack exceeds {result.limit:g} mm with a probability of at most {percent(result.target)}.",
        f"With no uncertainty at all, the same parts would allow {number(result.cases['none'], 10)} kN.",
    ]


def tables(result: Design) -> list[Table]:
    labels = {"none": "none", "all": "all parts"} | {part: f"{part} alone" for part in PARTS}
    cases = [[labels[name], number(value, 10)] for name, value in result.cases.items()]
    code = [
        [
            name,
            "the paper's proposal" if name.endswith("-2") else "the standard",
            number(force, 10),
            percent(probability),
        ]
        for name, (force, probability) in result.code.items()
    ]
    tables = [
        Table("Where each part comes from", ["part", "source"], [list(item) for item in _sources(result).items()]),
        Table(
            f"The allowable force, whose Monte Carlo error is {result.monte_carlo_error:.1g} kN",
            ["uncertainty carried", "Q [kN]"],
            cases,
        ),
        Table(
            "Allowable shears under this model",
            ["formula", "form", "Q [kN]", f"P(residual > {result.limit:g} mm)"],
            code,
        ),
    ]
    return [table for table in tables if table.rows]


def _sources(result: Design) -> dict[str, str]:
    return {name: _source(part) for name, part in result.parts.items()}


def _source(part: Part) -> str:
    if part.fit:
        return part.fit.title
    return f"assumed CoV of {part.cov:g} about {part.basis}" if part.cov else f"{part.basis}, as exact"


def worded_keys(result: Design) -> dict[str, Any]:
    return {"parts": _sources(result)}


def figures(result: Design) -> list[Drawing]:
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


VIEW = View(title, findings, tables, figures, worded_keys=worded_keys)
