"""Formulas along one input."""

import numpy as np

from calib.arrays import Array
from calib.assess.sweep import Curves
from calib.phrasing import interval, labelled, number, with_unit
from calib.report.canvas import Drawing, lines, panels, shortened
from calib.report.table import Table
from calib.report.view import View

TABULATED = 20


def title(result: Curves) -> str:
    return f"Formulas along {result.name}"


def findings(result: Curves) -> list[str]:
    def span(values: Array) -> str:
        known = values[np.isfinite(values)]
        return (
            "nothing finite"
            if not len(known)
            else number(known[0])
            if not np.ptp(known)
            else interval(known.min(), known.max())
        )

    if result.differences:
        return [
            f"{id} differs from {other} by {span(100 * shares)} %."
            for id, (other, shares) in result.differences.items()
        ]
    return [
        f"{id} gives {with_unit(span(values), result.formulas[id].output.unit)}."
        for id, values in result.curves.items()
    ]


def tables(result: Curves) -> list[Table]:
    rows = [
        [id, x.output.unit or "", *map(number, result.curves[id][::TABULATED])] for id, x in result.formulas.items()
    ]
    columns = ["formula", "unit", *map(number, result.values[::TABULATED])]
    return [Table(f"Values at {labelled(result.name, result.unit)}", columns, rows)]


def figures(result: Curves) -> list[Drawing]:
    labels = {id: labelled(formula.output.name, formula.output.unit) for id, formula in result.formulas.items()}
    groups: dict[str, dict] = {}
    for id, values in result.curves.items():
        groups.setdefault(labels[id], {})[id] = values
    if result.differences:
        groups["difference [%]"] = {id: 100 * shares for id, (_, shares) in result.differences.items()}
    figure, axes = panels(len(groups), 2.2, across=1)
    for panel, (label, curves) in zip(axes, groups.items(), strict=True):
        for (id, values), style in zip(curves.items(), lines(), strict=False):
            panel.plot(result.values, values, label=id if len(id) < 80 else shortened(id, 48), **style)
        panel.set(ylabel=label, xlim=(result.values.min(), result.values.max()))
        panel.legend(loc="center left", bbox_to_anchor=(1, 0.5), fontsize=7.5)
    axes[-1].set_xlabel(labelled(result.name, result.unit))
    return [Drawing("curves", f"The formulas along {result.name}. These are calculations, not measurements.", figure)]


VIEW = View(title, findings, tables, figures, illustrates=True)
