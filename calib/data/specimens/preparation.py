"""From a dataset to the sample of one formula."""

import itertools
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from calib.arrays import Array
from calib.data.dataset import Dataset
from calib.data.specimens.measurements import measurements
from calib.data.specimens.resolver import Resolver
from calib.data.specimens.sample import NO_GROUP, Sample
from calib.errors import InputError, nearest
from calib.formulas.expression.evaluation import evaluate
from calib.formulas.expression.parsing import names, parse
from calib.formulas.formula import Formula
from calib.glossary import GLOSSARY, quantity_named
from calib.notices import Notice, distinct, of_specimens, option
from calib.phrasing import labelled, number, with_unit
from calib.units import convert, is_unit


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
        stands = [labelled(name, unit or "no unit stated") for name, unit in used_units.items()]
        resolver.notices.append(of_specimens.UNITS_AS_THEY_STAND(quantities=stands))

    group = None if group == NO_GROUP or not measured else group or dataset.metadata.group
    named = next((column for column in dataset.columns if column.quantity == "specimen"), None)
    sample = Sample(
        inputs=inputs,
        response=response,
        censoring=censoring,
        rows=dataset.rows,
        labels=named.texts if named else np.full(len(dataset), "", object),
        groups=resolver.labels(group, "group") if group else None,
        group_column=group,
        units=used_units,
        measurand=replace(output.measurand, unit=used_units[output.name]),
        source=dataset.provenance,
        left_out=dataset.left_out,
    )
    sample = _complete_rows(sample, output.name if measured else None)
    outside = _outside_range(formula, sample)
    doubts = [
        of_specimens.OUT_OF_RANGE(rows, name=name, span=_range_text(formula, name)) for name, rows in outside.items()
    ]
    doubts += _unmet_requirements(formula, sample, resolver)
    return replace(sample, outside=outside, notices=distinct([*dataset.notices, *resolver.notices, *doubts]))


def _range_text(formula: Formula, name: str) -> str:
    spec = formula.inputs[name]
    assert spec.range
    return with_unit(f"{number(spec.range[0])} to {number(spec.range[1])}", spec.unit)


def _inputs(
    formula: Formula, resolver: Resolver, fitted_units: Mapping[str, str | None]
) -> tuple[dict[str, Array], dict[str, str | None]]:
    _require_known_names(formula, resolver)
    inputs, units = {}, {}
    for name, spec in formula.inputs.items():
        units[name] = spec.unit
        source = name if resolver.given(name) else spec.derived_as or name
        if spec.pinned or not resolver.has(source):
            inputs[name] = _default(formula, name, resolver)
        elif name in formula.text_inputs:
            inputs[name] = resolver.texts(name)
        elif spec.unit is None:
            inputs[name], units[name] = _as_it_stands(name, resolver.numbers(source, None), resolver, fitted_units)
        else:
            inputs[name] = resolver.numbers(source, spec.unit)
    resolver.check_section()
    _require_own_columns(formula, resolver.dataset)
    return inputs, units


def _default(formula: Formula, name: str, resolver: Resolver) -> Array:
    spec = formula.inputs[name]
    if spec.default is None:
        raise resolver.missing(name, formula.id)
    if not spec.pinned:
        resolver.assume_default(name, spec.default, spec.unit)
    return np.full(len(resolver.dataset), spec.default, object if isinstance(spec.default, str) else float)


def _as_it_stands(
    name: str, values: Array, resolver: Resolver, fitted_units: Mapping[str, str | None]
) -> tuple[Array, str | None]:
    """The values and unit of an input that declares none: as in the file, or as in the data of the fit."""
    stated, fitted = resolver.unit_as_given(name), fitted_units.get(name)
    if stated and name in fitted_units and stated != fitted:
        values = _as_fitted(name, values, stated, fitted)
    return values, fitted or stated


def _require_known_names(formula: Formula, resolver: Resolver) -> None:
    for name in [*resolver.dataset.constants, *resolver.dataset.mapping]:
        if name in formula.coefficients:
            raise InputError(
                f"{name} is a coefficient of {formula.id}, not an input. Use {option('fix', 'VALUE', of=name)}."
            )
        known = name in (*formula.inputs, formula.output.name) or quantity_named(name)
        if not known and (match := nearest(name, formula.inputs)) and not resolver.given(match):
            raise InputError(f"{formula.id} has no input '{name}'. Did you mean '{match}'?")


def _require_own_columns(formula: Formula, dataset: Dataset) -> None:
    """Headers match in any case, so two names that differ only in case could find the same column."""
    unmapped = [
        name for name in (*formula.inputs, formula.output.name) if name not in (*dataset.mapping, *dataset.constants)
    ]
    for one, other in itertools.combinations(unmapped, 2):
        if one.casefold() == other.casefold() and (column := dataset.find(one)) and column is dataset.find(other):
            raise InputError(
                f"{dataset.name}: the column '{column.header}' cannot be both {one} and {other}. Use {option('map')}."
            )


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


def _unmet_requirements(formula: Formula, sample: Sample, resolver: Resolver) -> list[Notice]:
    notices = []
    for condition, message in formula.requirements.items():
        values, kept = dict(sample.inputs), np.isin(resolver.dataset.rows, sample.rows)
        for name in set(names(parse(condition))) - values.keys():
            if resolver.has(name):
                values[name] = resolver.numbers(name, GLOSSARY[name].unit if name in GLOSSARY else None)[kept]
            elif name in GLOSSARY and GLOSSARY[name].default is not None:
                values[name] = np.full(len(sample), GLOSSARY[name].default)
        if absent := [name for name in names(parse(condition)) if name not in values]:
            notices.append(of_specimens.REQUIREMENT_UNCHECKED(names=absent, requirement=message))
            continue
        with np.errstate(all="ignore"):
            unmet = np.broadcast_to(evaluate(parse(condition), values) == 0, len(sample))
        if unmet.any():
            notices.append(of_specimens.REQUIREMENT_UNMET(sample.rows[unmet], requirement=message))
    return notices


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
