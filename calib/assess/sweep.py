"""`calib.sweep`: formulas as published, along one input."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from calib.arrays import Array
from calib.assess.variation import unit_for, varied
from calib.data.loading import DataLike, load
from calib.data.specimens.sample import calculated, prepare
from calib.errors import InputError
from calib.formulas.formula import Formula
from calib.formulas.lookup import FormulaLike
from calib.formulas.lookup import formula as find_formula
from calib.phrasing import interval, labelled, number, with_unit
from calib.result import Result, Table

POINTS = 121
TABULATED = 20


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Curves(Result):
    name: str
    unit: str | None
    values: Array
    formulas: Mapping[str, Formula]
    curves: Mapping[str, Array]
    differences: Mapping[str, tuple[str, Array]]
    """For a formula: the one it is held against, and its relative difference from that."""

    @property
    def title(self) -> str:
        return f"Formulas along {self.name}"

    def findings(self) -> list[str]:
        def span(values: Array) -> str:
            known = values[np.isfinite(values)]
            return (
                "nothing finite"
                if not len(known)
                else number(known[0])
                if not np.ptp(known)
                else interval(known.min(), known.max())
            )

        if self.differences:
            return [
                f"{id} differs from {other} by {span(100 * shares)} %."
                for id, (other, shares) in self.differences.items()
            ]
        return [
            f"{id} gives {with_unit(span(values), self.formulas[id].output.unit)}."
            for id, values in self.curves.items()
        ]

    def tables(self) -> list[Table]:
        rows = [
            [id, x.output.unit or "", *map(number, self.curves[id][::TABULATED])] for id, x in self.formulas.items()
        ]
        columns = ["formula", "unit", *map(number, self.values[::TABULATED])]
        return [Table(f"Values at {labelled(self.name, self.unit)}", columns, rows)]

    def frame(self) -> pd.DataFrame:
        return self._stamped(pd.DataFrame({self.name: self.values, **self.curves}))

    def _values(self) -> dict[str, Any]:
        differences = {id: {"from": other, "relative": shares} for id, (other, shares) in self.differences.items()}
        return {
            "along": self.name,
            "unit": self.unit,
            "values": self.values,
            "curves": self.curves,
            "differences": differences,
        }


def sweep(
    formulas: FormulaLike | Sequence[FormulaLike],
    data: DataLike | None = None,
    *,
    along: Mapping[str, tuple[float, float]],
    relative: bool = False,
) -> Curves:
    """The formulas' values for one member, with one input running through a range.

    relative: also each formula's difference from the first one that gives the same quantity.
    """
    member = load(data)
    named: list[Any] = list(formulas) if isinstance(formulas, list | tuple) else [formulas]
    declared = {formula.id: formula for formula in map(find_formula, named)}
    if len(along) != 1 or len(member) != 1 or not declared or not np.isfinite(list(along.values())).all():
        raise InputError("A sweep takes formulas, one member (--set or --where), and one --along NAME=LOW:HIGH.")
    ((name, span),) = along.items()
    values, first = np.linspace(*span, POINTS), next(iter(declared.values()))
    samples = {
        id: prepare(formula, varied(member, {name: values}, first), measured=False) for id, formula in declared.items()
    }
    if not any(sample.varying for sample in samples.values()):
        raise InputError(f"None of these formulas depends on {name}. {first.id} takes {', '.join(first.inputs)}.")
    curves = {id: calculated(declared[id], sample) for id, sample in samples.items()}
    differences = {}
    references: dict[tuple[str, str | None], str] = {}
    for id, formula in declared.items() if relative else ():
        if (other := references.setdefault((formula.output.name, formula.output.unit), id)) != id:
            with np.errstate(all="ignore"):
                differences[id] = other, curves[id] / curves[other] - 1
    return Curves(
        name=name,
        unit=unit_for(name, first, member),
        values=values,
        formulas=declared,
        curves=curves,
        differences=differences,
        warnings=tuple(
            dict.fromkeys(
                text.replace(f"row {member.rows[0]}.", "part of the sweep.")
                for x in samples.values()
                for text in x.warnings
            )
        ),
        notes=tuple(dict.fromkeys(text for x in samples.values() for text in x.account)),
        assumed=tuple(dict.fromkeys(text for x in samples.values() for text in x.assumed)),
        sources=(member.provenance,) * bool(member.columns),
    )
