"""Formulas along one input."""

import numpy as np

from calib.arrays import Array
from calib.assess.sweep import Curves
from calib.phrasing import labelled, listing, number, significant, with_unit
from calib.report.canvas import Drawing, lines, panels, shortened
from calib.report.table import Table
from calib.report.view import View

TABULATED = 20


def title(result: Curves) -> str:
    return f"Formulas along {result.name}"


def _cleaned(values: Array) -> Array:
    """What is zero but for rounding error reads as zero."""
    return np.where(np.abs(values) < 1e-12 * np.abs(values[np.isfinite(values)]).max(initial=0), 0, values)


def _course(result: Curves, values: Array, unit: str | None) -> str:
    """Its values at both ends, and where it goes beyond them."""
    known = np.isfinite(values)
    if not known.any():
        return "nothing finite"
    values, places = _cleaned(values[known]), result.values[known]
    if np.ptp(values) <= 1e-9 * np.abs(values).max():
        return f"{with_unit(number(values[0]), unit)} throughout"
    turns = [
        index for index in (int(values.argmin()), int(values.argmax())) if values[index] not in (values[0], values[-1])
    ]
    shown = [
        f"{with_unit(number(values[index], np.ptp(values) / 4), unit)} at "
        + with_unit(significant(places[index], 3), result.unit)
        for index in sorted([0, *turns, len(values) - 1])
    ]
    return listing([shown[0].replace(" at ", f" at {result.name} = "), *shown[1:]])


def findings(result: Curves) -> list[str]:
    if result.differences:
        return [
            f"{id} differs from {other} by {_course(result, 100 * shares, '%')}."
            for id, (other, shares) in result.differences.items()
        ]
    return [
        f"{id} gives {_course(result, values, result.formulas[id].output.unit)}."
        for id, values in result.curves.items()
    ]


def tables(result: Curves) -> list[Table]:
    rows = [
        [id, x.output.unit or "", *map(number, _cleaned(result.curves[id])[::TABULATED])]
        for id, x in result.formulas.items()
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
