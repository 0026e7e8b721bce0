"""The numbers one formula needs from one dataset, with an account of every row that is not among them."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from calib.arrays import Array, read_only
from calib.data.dataset import Dataset, LeftOut
from calib.data.specimens.measurements import measurements
from calib.data.specimens.resolver import Resolver
from calib.errors import InputError, nearest
from calib.formulas.expression.evaluation import evaluate
from calib.formulas.expression.parsing import names, parse
from calib.formulas.formula import Formula
from calib.glossary import GLOSSARY, quantity_named
from calib.phrasing import labelled, listing, number, row_list, with_unit
from calib.result import Provenance
from calib.units import convert, is_unit

NO_GROUP = "none"


@dataclass(frozen=True, eq=False)
class Sample:
    inputs: Mapping[str, Array]
    response: Array
    """NaN throughout where only predictions are wanted."""
    censoring: Array
    rows: Array
    labels: Array
    groups: Array | None
    group_column: str | None
    units: Mapping[str, str | None]
    source: Provenance
    left_out: tuple[LeftOut, ...] = ()
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    assumed: tuple[str, ...] = ()
    outside: Mapping[str, tuple[int, ...]] = field(default_factory=dict)
    """Rows outside the formula's range of validity, by input."""
    from_summary: bool = False
    """The rows only carry a published n, mean and CoV. They are no specimens and are never shown."""

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def group_codes(self) -> Array:
        """Groups numbered from 0; without groups, each row is its own."""
        return np.arange(len(self)) if self.groups is None else pd.factorize(self.groups)[0]

    @property
    def group_count(self) -> int:
        return int(self.group_codes.max()) + 1

    @property
    def account(self) -> tuple[str, ...]:
        return (*self.notes, *map(str, self.left_out))

    def take(self, kept: Array | slice, reason: str | None = None) -> "Sample":
        """The rows that `kept` selects. With a reason, the others are recorded as left out."""
        others = np.delete(self.rows, kept).tolist() if reason else []
        dropped = (LeftOut(reason, tuple(others)),) if reason and others else ()
        return replace(
            self,
            inputs={name: read_only(values[kept]) for name, values in self.inputs.items()},
            groups=None if self.groups is None else read_only(self.groups[kept]),
            left_out=self.left_out + dropped,
            **{name: read_only(getattr(self, name)[kept]) for name in ("response", "censoring", "rows", "labels")},  # type: ignore[arg-type]
        )

    def along(self, name: str | None = None, values: Array | None = None) -> "Sample":
        """A member with each input at its median; or such members with one input running through `values`."""
        count = 1 if values is None else len(values)
        middle = {key: np.full(count, np.sort(x)[len(x) // 2], x.dtype) for key, x in self.inputs.items()}
        return replace(
            self.take(np.zeros(count, int)), inputs=middle | ({name: values} if name and values is not None else {})
        )

    @property
    def varying(self) -> list[str]:
        return [name for name, values in self.inputs.items() if values.dtype != object and np.ptp(values) > 0]

    def ungrouped(self) -> "Sample":
        return replace(self, groups=None, group_column=None)


def prepare(
    formula: Formula,
    dataset: Dataset,
    group: str | None = None,
    measured: bool = True,
    units: Mapping[str, str | None] | None = None,
) -> Sample:
    """`units` stands in for units that the formula does not declare: those of the data it was fitted to."""
    resolver = Resolver(dataset)
    inputs, used_units = _inputs(formula, resolver, units or {})
    output = formula.output
    response, censoring = np.full(len(dataset), np.nan), np.zeros(len(dataset), int)
    used_units[output.name] = (units or {}).get(output.name) if output.unit is None else output.unit
    if measured:
        column, response = measurements(formula, resolver)
        censoring = resolver.censoring(column)
        if output.unit is None:
            used_units[output.name] = resolver.unit_as_given(column)
    if output.unit is None:
        stands = listing((labelled(name, unit or "no unit stated") for name, unit in used_units.items()), 30)
        resolver.notes.append(f"Numbers are used as they stand, so the coefficients hold for {stands}.")

    group = None if group == NO_GROUP or not measured else group or dataset.metadata.group
    named = next((column for column in dataset.columns if column.quantity == "specimen"), None)
    sample = Sample(
        inputs=inputs,
        response=response,
        censoring=censoring,
        rows=dataset.rows,
        labels=named.texts if named else np.full(len(dataset), "", object),
        groups=resolver.labels(group, "--group") if group else None,
        group_column=group,
        units=used_units,
        source=dataset.provenance,
        left_out=dataset.left_out,
    )
    sample = _complete_rows(sample, output.name if measured else None)
    outside = _outside_range(formula, sample)
    warnings = [
        f"{name} is outside the formula's range of {range_text(formula, name)} in {row_list(rows)}."
        for name, rows in outside.items()
    ]
    warnings += _unmet_requirements(formula, sample, resolver)
    return replace(
        sample,
        outside=outside,
        warnings=tuple(dict.fromkeys((*dataset.warnings, *resolver.warnings, *warnings))),
        notes=(*dataset.notes, *resolver.notes),
        assumed=tuple(resolver.assumed),
    )


def range_text(formula: Formula, name: str) -> str:
    spec = formula.inputs[name]
    assert spec.range
    return with_unit(f"{number(spec.range[0])} to {number(spec.range[1])}", spec.unit)


def _inputs(
    formula: Formula, resolver: Resolver, fitted_units: Mapping[str, str | None]
) -> tuple[dict[str, Array], dict[str, str | None]]:
    inputs, units = {}, {}
    dataset = resolver.dataset
    for name in [*dataset.constants, *dataset.mapping]:
        if name in formula.coefficients:
            raise InputError(f"{name} is a coefficient of {formula.id}, not an input. Use --fix {name}=VALUE.")
        match = nearest(name, formula.inputs)
        if (
            match
            and name not in (*formula.inputs, formula.output.name)
            and not quantity_named(name)
            and not resolver.given(match)
        ):
            raise InputError(f"{formula.id} has no input '{name}'. Did you mean '{match}'?")
    for name, spec in formula.inputs.items():
        units[name] = spec.unit
        source = name if resolver.given(name) else spec.derived_as or name
        if spec.pinned or not resolver.has(source):
            if spec.default is None:
                raise resolver.missing(name, formula.id)
            inputs[name] = np.full(len(dataset), spec.default, object if isinstance(spec.default, str) else float)
            if not spec.pinned:
                resolver.assume_default(name, spec.default, spec.unit)
        elif name in formula.text_inputs:
            inputs[name] = resolver.texts(name)
        else:
            inputs[name] = resolver.numbers(source, spec.unit)
            if spec.unit is None:
                units[name] = stated = resolver.unit_as_given(name)
                fitted = fitted_units.get(name)
                if stated and name in fitted_units and stated != fitted:
                    inputs[name], units[name] = _as_fitted(name, inputs[name], stated, fitted), fitted or stated
                elif fitted:
                    units[name] = fitted
    resolver.check_section()
    unmapped = [
        name for name in (*formula.inputs, formula.output.name) if name not in (*dataset.mapping, *dataset.constants)
    ]
    for one, other in itertools.combinations(unmapped, 2):
        if one.casefold() == other.casefold() and (column := dataset.find(one)) and column is dataset.find(other):
            raise InputError(
                f"{dataset.name}: the column '{column.header}' cannot be both {one} and {other}. Use --map."
            )
    return inputs, units


def _as_fitted(name: str, values: Array, stated: str, fitted: str | None) -> Array:
    if fitted is None and name in GLOSSARY:
        fitted = GLOSSARY[name].unit
    if fitted is None or not is_unit(fitted):
        raise InputError(
            f"{name} is in {stated} here, but the fitted data gave it in '{fitted or 'no unit'}'. Use the same."
        )
    return convert(values, stated, fitted)


def _complete_rows(sample: Sample, response_name: str | None) -> Sample:
    def columns() -> dict[str, Array]:
        response = {response_name: sample.response} if response_name else {}
        groups = {} if sample.groups is None else {f"the group {sample.group_column}": sample.groups}
        return response | dict(sample.inputs) | groups

    sample = sample.take(slice(None))
    for name in columns():
        values = columns()[name]
        present = values != "" if values.dtype == object else np.isfinite(values)
        if not present.any():
            raise InputError(f"{sample.source.name}: no usable row has a value for {name}. Fill that column in.")
        if not present.all():
            sample = sample.take(present, f"no value for {name}")
    return sample


def _unmet_requirements(formula: Formula, sample: Sample, resolver: Resolver) -> list[str]:
    warnings = []
    for condition, message in formula.requirements.items():
        values, kept = dict(sample.inputs), np.isin(resolver.dataset.rows, sample.rows)
        for name in set(names(parse(condition))) - values.keys():
            if resolver.has(name):
                values[name] = resolver.numbers(name, GLOSSARY[name].unit if name in GLOSSARY else None)[kept]
            elif name in GLOSSARY and GLOSSARY[name].default is not None:
                values[name] = np.full(len(sample), GLOSSARY[name].default)
        if absent := [name for name in names(parse(condition)) if name not in values]:
            resolver.notes.append(f"Not checked, for want of {listing(absent)}: {message}")
            continue
        with np.errstate(all="ignore"):
            unmet = np.broadcast_to(evaluate(parse(condition), values) == 0, len(sample))
        warnings += [f"{message} See {row_list(sample.rows[unmet])}."] * bool(unmet.any())
    return warnings


def _outside_range(formula: Formula, sample: Sample) -> dict[str, tuple[int, ...]]:
    outside = {}
    for name, spec in formula.inputs.items():
        if spec.range and name not in formula.text_inputs:
            low, high = spec.range
            slack = 1e-9 * (high - low)
            beyond = (sample.inputs[name] < low - slack) | (sample.inputs[name] > high + slack)
            if beyond.any():
                outside[name] = tuple(sample.rows[beyond].tolist())
    return outside


def calculated(formula: Formula, sample: Sample, coefficients: Mapping[str, float] | None = None) -> Array:
    values = {**sample.inputs, **formula.published, **(coefficients or {})}
    return np.broadcast_to(formula.evaluate(values), len(sample)).astype(float)
