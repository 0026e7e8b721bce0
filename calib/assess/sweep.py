"""`calib.sweep`: formulas as published, along one input."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from calib.arrays import Array
from calib.assess.defaults import with_same_defaults
from calib.assess.members import of_a_curve
from calib.assess.variation import alone, ends, unit_for, varied
from calib.data.loading import load
from calib.data.opening import DataLike
from calib.data.specimens.preparation import prepare_members
from calib.data.specimens.sample import Sample, calculated
from calib.data.specimens.unused import unused
from calib.errors import InputError, require_mappings
from calib.formulas.formula import Formula
from calib.formulas.lookup import FormulaLike
from calib.formulas.lookup import formula as find_formula
from calib.notices import of_comparisons, of_options, option
from calib.notices.wording import worded_option
from calib.result import Result
from calib.units import convert, convertible

POINTS = 121


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Curves(Result):
    view = "sweep"

    name: str
    unit: str | None
    values: Array
    formulas: Mapping[str, Formula]
    curves: Mapping[str, Array]
    differences: Mapping[str, tuple[str, Array]]
    """For a formula: the one it is held against, and its relative difference from that."""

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
    require_mappings(along=along)
    member = load(data)
    named: list[Any] = list(formulas) if isinstance(formulas, list | tuple) else [formulas]
    declared = {formula.id: formula for formula in map(find_formula, named)}
    if (
        len(along) != 1
        or len(member) != 1
        or not declared
        or any(x in (np.inf, -np.inf) for span in along.values() for x in span)
    ):
        raise InputError(
            f"A sweep takes formulas, one member ({option('set')} or {option('where')}), "
            f"and one {option('along', ('LOW', 'HIGH'), of='NAME')}."
        )
    ((name, span),) = along.items()
    first = next(iter(declared.values()))
    values = np.linspace(*ends(name, span, first, member), POINTS)
    alike, notices = with_same_defaults(list(declared.values()), member)
    declared, points = {formula.id: formula for formula in alike}, varied(member, {name: values}, first)
    samples = {id: prepare_members(formula, points) for id, formula in declared.items()}
    if not any(sample.varying for sample in samples.values()):
        raise InputError(f"None of these formulas depends on {name}. {first.id} takes {', '.join(first.inputs)}.")
    curves = {id: calculated(declared[id], sample) * sample.factors for id, sample in samples.items()}
    differences = _differences(samples, curves) if relative else {}
    notices += of_a_curve((notice for sample in samples.values() for notice in sample.account), "part of the sweep")
    notices += alone(name, member) + unused(member, {name, *(x for sample in samples.values() for x in sample.used)})
    if name in member.set_values:
        notices.append(
            of_options.OPTION_WITHOUT_EFFECT(
                option=worded_option("set", member.set_values[name], of=name), reason="the sweep runs through it"
            )
        )
    if len({x.refers_to.level for x in samples.values()} - {None}) > 1:
        notices.append(of_comparisons.LEVELS_DIFFER(option=worded_option("set", "bars", of="width_level")))
    if relative and not differences:
        notices.append(of_options.option_unused("relative", "no two formulas give the same quantity"))
    return Curves(
        name=name,
        unit=unit_for(name, first, member),
        values=values,
        formulas=declared,
        curves=curves,
        differences=differences,
        notices=notices,
        sources=(member.provenance,) if member.columns else (),
    )


def _differences(samples: Mapping[str, Sample], curves: Mapping[str, Array]) -> dict[str, tuple[str, Array]]:
    differences = {}
    references: dict[str, str] = {}
    for id, sample in samples.items():
        other = references.setdefault(sample.measurand.quantity, id)
        unit, wanted = sample.measurand.unit, samples[other].measurand.unit
        if other != id and (unit == wanted or (unit and wanted and convertible(unit, wanted))):
            values = (
                curves[id]
                if unit == wanted
                else convert(curves[id], str(unit), str(wanted), sample.measurand.difference)
            )
            with np.errstate(all="ignore"):
                differences[id] = other, values / curves[other] - 1
    return differences
