"""From a dataset to the sample of one formula."""

import itertools
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from calib.arrays import Array
from calib.data.dataset import Dataset
from calib.data.specimens.doubts.member_state import signed_force, state_of_members
from calib.data.specimens.doubts.oversights import calculated_not_measured, overlooked, unmatched_labels
from calib.data.specimens.doubts.own_formulas import own_formula_doubts, rows_entangled
from calib.data.specimens.doubts.section_rules import beyond_the_rules
from calib.data.specimens.doubts.sections import contradictions
from calib.data.specimens.doubts.units import (
    bare_beside_foreign,
    derived_units,
    mixed_units,
    taken_units,
    undeclared_units,
    units_left_out,
)
from calib.data.specimens.doubts.validity import beyond_validity, outside_range
from calib.data.specimens.measured_side import is_transformed, measured_expression, measured_values
from calib.data.specimens.measurements import asked_for, is_catalogued, measurements
from calib.data.specimens.resolver import Resolver
from calib.data.specimens.sample import NO_GROUP, GroupColumns, Sample, group_columns, is_known
from calib.errors import InputError, nearest
from calib.formulas.declaration import Input
from calib.formulas.formula import Formula
from calib.glossary import GLOSSARY, quantity_named
from calib.notices import distinct, of_specimens, of_units, option
from calib.phrasing import with_unit
from calib.units import convert, convertible, has_offset, is_scaled_ratio, is_unit, same_unit


def prepare(
    formula: Formula, dataset: Dataset, group: GroupColumns = None, held: Mapping[str, float] | None = None
) -> Sample:
    """The specimens that a formula can be held against.

    `held` are the coefficients that will not move, by default all at their published values. They settle which branch
    a row takes, and so which inputs it needs.
    """
    resolver = resolver_for(formula, dataset)
    inputs, units = _inputs(formula, resolver, {})
    _require_needed_inputs(formula, inputs, resolver, held)
    name, conversion = formula.output.name, None
    if tree := measured_expression(formula, dataset):
        response, unit, of_names = measured_values(formula, tree, resolver)
        units |= of_names | {name: unit}
        resolver.notices += mixed_units(formula.id, [tree], {key: x for key, x in of_names.items() if x and is_unit(x)})
    else:
        name, response, conversion = measurements(formula, resolver)
        units[formula.output.name] = (
            resolver.unit_as_given(name) if formula.output.unit is None else formula.output.unit
        )
    columns = [x for x in group_columns(group or dataset.metadata.group) if x != NO_GROUP]
    sample = replace(
        _unmeasured(formula, inputs, units, dataset),
        response=response,
        censoring=resolver.censoring(name),
        grouping={column: resolver.labels(column, "group") for column in columns},
        conversion=conversion,
    )
    return _checked(formula, _complete_rows(formula, sample, held, measured=True), resolver, None)


def resolver_for(formula: Formula, dataset: Dataset) -> Resolver:
    """What a variant holds, or a user's formula assumes, is as if it were set, so that whatever is derived from it follows."""
    plain = Resolver(dataset)
    values = {name: text for name, spec in formula.inputs.items() if (text := _as_set(name, spec))}
    held = {name: text for name, text in values.items() if formula.inputs[name].pinned}
    assumed = {
        name: text
        for name, text in values.items()
        if not (name in held or is_catalogued(formula) or plain.has(source_of(formula, name, plain)))
    }
    if not (held or assumed):
        return plain

    def others(given: Mapping[str, Any]) -> dict[str, Any]:
        return {name: x for name, x in given.items() if not ((found := quantity_named(name)) and found.name in held)}

    constants = others(dataset.constants) | held | assumed
    resolver = Resolver(replace(dataset, constants=constants, mapping=others(dataset.mapping)))
    resolver.declared_defaults = frozenset(assumed)
    return resolver


def _as_set(name: str, spec: Input) -> str | None:
    """Its default, unless it may be another quantity than the glossary's, as an N without a unit may be."""
    if name not in GLOSSARY or spec.default is None:
        return None
    if isinstance(spec.default, str):
        return spec.default
    is_the_same = convertible(spec.unit, GLOSSARY[name].unit) if spec.unit is not None else not GLOSSARY[name].unit
    return f"{spec.default!r} {spec.unit or ''}".strip() if is_the_same else None


def prepare_members(
    formula: Formula, dataset: Dataset, fitted: Sample | None = None, held: Mapping[str, float] | None = None
) -> Sample:
    """The members for which a formula is to be calculated. Whatever it does not declare is as in the `fitted` sample."""
    resolver = resolver_for(formula, dataset)
    return _checked(formula, unchecked_members(formula, resolver, fitted, held), resolver, fitted)


def unchecked_members(
    formula: Formula, resolver: Resolver, fitted: Sample | None = None, held: Mapping[str, float] | None = None
) -> Sample:
    """Their numbers alone, without the notices."""
    dataset, fitted_units = resolver.dataset, fitted.units if fitted else {}
    inputs, units = _inputs(formula, resolver, fitted_units)
    _require_needed_inputs(formula, inputs, resolver, held)
    units[formula.output.name] = (
        fitted_units.get(formula.output.name) if formula.output.unit is None else formula.output.unit
    )
    conversion = asked_for(formula, resolver, fitted.conversion if fitted else None)
    sample = replace(_unmeasured(formula, inputs, units, dataset), conversion=conversion)
    return _complete_rows(formula, sample, held, measured=False)


def _unmeasured(formula: Formula, inputs: dict[str, Array], units: dict[str, str | None], dataset: Dataset) -> Sample:
    named = next((column for column in dataset.columns if column.quantity == "specimen"), None)
    return Sample(
        inputs=inputs,
        response=np.full(len(dataset), np.nan),
        censoring=np.zeros(len(dataset), int),
        rows=dataset.rows,
        labels=named.texts if named else np.full(len(dataset), "", object),
        units=units,
        measurand=replace(formula.output.measurand, unit=units[formula.output.name]),
        source=dataset.provenance,
        left_out=dataset.left_out,
    )


def _checked(formula: Formula, sample: Sample, resolver: Resolver, fitted: Sample | None) -> Sample:
    outside = outside_range(formula, sample)
    doubts = beyond_validity(formula, sample, resolver, outside) + state_of_members(formula, resolver, sample)
    if formula.output.unit is None:
        doubts += undeclared_units(formula, sample.units, fitted is not None)
        doubts += derived_units(formula.id, formula.inputs, resolver) if fitted is None else []
    else:
        doubts += bare_beside_foreign(formula, resolver)
    doubts += taken_units(formula) + overlooked(formula, resolver, sample.rows)
    doubts += calculated_not_measured(formula, sample) + units_left_out(formula, sample.units)
    doubts += signed_force(formula, resolver) + own_formula_doubts(formula, resolver, sample.units)
    doubts += rows_entangled(formula, sample) + beyond_the_rules(formula, resolver)
    if fitted is None and is_transformed(sample) and measured_expression(formula, resolver.dataset):
        doubts.append(of_specimens.SIDE_TRANSFORMED(expression=formula.output.name))
    sources = {name: spec.derived_as for name, spec in formula.inputs.items() if spec.derived_as}
    notices = distinct([*resolver.dataset.notices, *resolver.notices, *doubts])
    return replace(
        sample,
        outside=outside,
        notices=notices,
        used=frozenset(resolver.used),
        defaulted=frozenset(resolver.defaulted),
        trace=resolver.trace(sources),
    )


def _needed(
    formula: Formula, inputs: Mapping[str, Array], held: Mapping[str, float] | None, count: int
) -> dict[str, Array]:
    return formula.needed({**inputs, **(formula.published if held is None else held)}, count)


def _require_needed_inputs(
    formula: Formula, inputs: dict[str, Array], resolver: Resolver, held: Mapping[str, float] | None
) -> None:
    """An input may be absent altogether, if no row takes a branch that needs it."""
    absent = [
        name
        for name, spec in formula.inputs.items()
        if spec.default is None and not resolver.has(source_of(formula, name, resolver))
    ]
    if absent:
        present = {name: values for name, values in inputs.items() if name not in absent}
        needed = _needed(formula, present, held, len(resolver.dataset))
        for name in absent:
            if needed[name].any():
                raise resolver.missing(name, formula.id)


def source_of(formula: Formula, name: str, resolver: Resolver) -> str:
    """The quantity that stands for this one. A formula may derive it in its own way, as GB 50010 does sigma_s."""
    return name if resolver.given(name) or name not in formula.inputs else formula.inputs[name].derived_as or name


def _inputs(
    formula: Formula, resolver: Resolver, fitted_units: Mapping[str, str | None]
) -> tuple[dict[str, Array], dict[str, str | None]]:
    _require_known_names(formula, resolver)
    inputs, units = {}, {}
    for name, spec in formula.inputs.items():
        units[name] = spec.unit
        source = source_of(formula, name, resolver)
        if spec.pinned or name in resolver.declared_defaults or not resolver.has(source):
            inputs[name] = _default(formula, name, resolver)
        elif name in formula.text_inputs:
            inputs[name] = resolver.texts(name)
            resolver.notices += unmatched_labels(formula, name, inputs[name], resolver.dataset.rows)
        elif spec.unit is None:
            inputs[name], units[name] = _as_it_stands(name, resolver.numbers(source, None), resolver, fitted_units)
        else:
            inputs[name] = resolver.numbers(source, spec.unit, difference=spec.difference)
            if source == name and spec.derived_as and name in GLOSSARY and resolver.has(spec.derived_as):
                inputs[name] = _with_gaps_derived_as(name, spec, inputs[name], resolver)
    resolver.notices += contradictions(resolver, [name for name, spec in formula.inputs.items() if spec.pinned])
    _require_own_columns(formula, resolver.dataset)
    return inputs, units


def _with_gaps_derived_as(name: str, spec: Input, values: Array, resolver: Resolver) -> Array:
    gaps = np.isnan(resolver.stated(name))
    return np.where(gaps, resolver.numbers(str(spec.derived_as), spec.unit), values) if gaps.any() else values


def _default(formula: Formula, name: str, resolver: Resolver) -> Array:
    spec = formula.inputs[name]
    if spec.default is None:
        return (
            np.full(len(resolver.dataset), "", object)
            if name in formula.text_inputs
            else np.full(len(resolver.dataset), np.nan)
        )
    if not spec.pinned:
        resolver.assume_default(name, spec.default, spec.unit)
    elif (spec.unit and not isinstance(spec.default, str)) or resolver.dataset.find(name):
        value = spec.default if isinstance(spec.default, str) else with_unit(f"{spec.default:g}", spec.unit)
        resolver.notices.append(of_specimens.HELD_BY_VARIANT(name=name, value=value, formula=formula.id))
    return np.full(len(resolver.dataset), spec.default, object if isinstance(spec.default, str) else float)


def _as_it_stands(
    name: str, values: Array, resolver: Resolver, fitted_units: Mapping[str, str | None]
) -> tuple[Array, str | None]:
    """The values and unit of an input that declares none: as in the file, or as in the data of the fit."""
    stated, fitted = resolver.unit_as_given(name), fitted_units.get(name)
    if stated == "" and fitted and not resolver.given(name):
        # A derived ratio is a fraction, whatever the fit's data was in.
        return convert(values, "", fitted), fitted
    if stated and name in fitted_units and stated != fitted:
        values = _as_fitted(name, values, stated, fitted)
        if fitted is None:
            resolver.notices.append(of_units.FIT_WITHOUT_UNIT(name=name, unit=GLOSSARY[name].unit or "fractions"))
            return values, GLOSSARY[name].unit
        if fitted and has_offset(stated, fitted) and name not in GLOSSARY:
            zero = convert(0.0, stated, fitted)
            resolver.notices.append(of_units.TAKEN_AS_TEMPERATURE(name=name, source=stated, target=fitted, zero=zero))
    elif fitted and not stated and (usual := quantity_named(name)) and _is_another_unit(fitted, usual.unit, name):
        resolver.notices.append(of_units.UNIT_OF_FIT(name=name, unit=fitted, usual=usual.unit or "fractions"))
    elif fitted and not stated and is_scaled_ratio(fitted):
        resolver.notices.append(of_units.UNIT_OF_FIT(name=name, unit=fitted, usual="fractions"))
    elif fitted and not stated and not quantity_named(name) and not same_unit(fitted, ""):
        resolver.notices.append(of_units.TAKEN_AS_FITTED(name=name, unit=fitted))
    return values, fitted or stated


def _is_another_unit(fitted: str, usual: str, name: str) -> bool:
    """A mere alias may stand for a quantity of another kind."""
    return not same_unit(fitted, usual) and (name in GLOSSARY or convertible(fitted, usual))


def _require_known_names(formula: Formula, resolver: Resolver) -> None:
    for name in [*resolver.dataset.constants, *resolver.dataset.mapping]:
        if name in formula.coefficients:
            raise InputError(
                f"{name} is a coefficient of {formula.id}, not an input. Name the formula as "
                f"'{formula.id.partition('[')[0]}[{name}=VALUE]', "
                f"or in a fit use {option('fix', 'VALUE', of=name)}."
            )
        known = name in (
            *formula.inputs,
            *re.findall(r"\w+", formula.output.name),
            formula.output.name,
        ) or quantity_named(name)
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
    return convert(values, stated, fitted, name in GLOSSARY and GLOSSARY[name].difference)


def _complete_rows(formula: Formula, sample: Sample, held: Mapping[str, float] | None, measured: bool) -> Sample:
    needed = _needed(formula, sample.inputs, held, len(sample))
    lacks = {}
    if sample.conversion:
        lacks["width_level or the ratio that converts it"] = np.isnan(sample.factors)
    if measured:
        lacks[formula.output.name] = np.isnan(sample.response)
    lacks |= {name: needed[name] & ~is_known(values) for name, values in sample.inputs.items()}
    lacks |= {f"the group {column}": labels == "" for column, labels in sample.grouping.items()}
    kept, sample = np.ones(len(sample), bool), sample.take(slice(None))
    for name, lacking in lacks.items():
        if lacking[kept].all():
            raise InputError(f"{sample.source.name}: no usable row has a value for {name}. Fill that column in.")
        if lacking[kept].any():
            sample, kept = sample.take(~lacking[kept], f"no value for {name}"), kept & ~lacking
    return sample
