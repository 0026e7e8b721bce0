"""Reading what the data says of each row's own scatter: weights, a label or a number to scatter by, and rounding."""

from dataclasses import replace

import numpy as np
import pandas as pd

from calib.arrays import Array, among
from calib.data.dataset import Dataset
from calib.data.specimens.resolver import Resolver
from calib.data.specimens.sample import CALCULATED, Precision, Sample, is_known
from calib.errors import InputError
from calib.glossary import GLOSSARY, quantity_named
from calib.notices import Notice, of_scatter, option
from calib.notices.wording import worded_option
from calib.phrasing import listing, row_list, with_unit
from calib.units import amount, convert, convertible, is_unit, split_amount

MOST_LABELS = 30
LEAST_ROWS_OF_LABEL = 3


def with_precision(
    sample: Sample, dataset: Dataset, weight: str | None, scatter_by: str | None, resolution: float | str | None
) -> Sample:
    """Rows that lack a weight, or a value to scatter by, are left out."""
    resolver = Resolver(dataset)
    for named_by, name in {"weight": weight, "scatter_by": scatter_by}.items():
        column = name and name != CALCULATED and dataset.find(name)
        if column and column is dataset.find(sample.refers_to.quantity):
            raise InputError(
                f"{option(named_by, name)} is the measurement itself. Rows that happen to be high would count more or less "
                f"than those that are low, which biases the fit. Pass {option('scatter_by', CALCULATED)} in its place."
            )
    if weight is not None:
        weights = row_weights(resolver, weight, sample.rows)
        unit = resolver.unit_as_given(_name(resolver, weight, "weight"))
        sample = replace(sample, precision=Precision(weight, weights, unit if unit and is_unit(unit) else None))
        sample = sample.take(np.isfinite(weights), f"no value for the weight {weight}")
    if scatter_by is not None:
        sample = _scattering_by(sample, resolver, scatter_by)
    if resolution is not None:
        sample = _rounded(sample, dataset, resolution)
    return replace(sample, used=sample.used | resolver.used).noting(*resolver.notices)


def _name(resolver: Resolver, name: str, named_by: str) -> str:
    try:
        return name if resolver.has(name) else resolver.dataset.column(name).header
    except InputError as error:
        raise InputError(f"{error} ({option(named_by)})") from None


def _positive(
    resolver: Resolver, name: str, unit: str | None, rows: Array, named_by: str, zero_allowed: bool = False
) -> Array:
    values = resolver.numbers(name, unit)[among(resolver.dataset.rows, rows)]
    place, wrong = resolver.origin(name).place, values < 0 if zero_allowed else values <= 0
    if wrong.any():
        raise InputError(
            f"{place}, {row_list(rows[wrong])}: {option(named_by)} needs numbers above zero. Correct them, or leave "
            f"the rows out with {option('where')}."
        )
    if not (values > 0).any():
        raise InputError(f"{place} has no value for {option(named_by)}. Fill that column in.")
    return values


def row_weights(resolver: Resolver, column: str, rows: Array, zero_allowed: bool = False) -> Array:
    return _positive(resolver, _name(resolver, column, "weight"), None, rows, "weight", zero_allowed)


def _is_label(resolver: Resolver, name: str) -> bool:
    """Laboratories may be numbered, and are labels all the same."""
    column, quantity = resolver.dataset.find(name), quantity_named(name)
    return bool((quantity and quantity.is_text) or (column and not column.is_numeric))


def _scattering_by(sample: Sample, resolver: Resolver, by: str) -> Sample:
    if by == CALCULATED:
        if resolver.given(by):
            sample = sample.noting(of_scatter.CALCULATED_IS_NO_COLUMN())
        sizes = np.abs(sample.response[sample.response != 0])
        return replace(sample, precision=replace(sample.precision, by=by, reference=_typical(sizes)))
    name = _name(resolver, by, "scatter_by")
    if _is_label(resolver, name) or by in sample.grouping:
        values, unit = resolver.labels(name, "scatter_by")[among(resolver.dataset.rows, sample.rows)], None
    else:
        # An input keeps the formula's unit, so that a member's value of it serves the scatter too.
        unit = (
            sample.units[name]
            if name in sample.inputs
            else GLOSSARY[name].unit
            if name in GLOSSARY
            else resolver.unit_as_given(name)
        )
        values = _positive(
            resolver, name, unit if unit is not None and is_unit(unit) else None, sample.rows, "scatter_by"
        )
        values = sample.inputs.get(name, values)
    sample = replace(sample, precision=replace(sample.precision, by=by, by_values=values, by_unit=unit))
    sample = sample.take(is_known(values), f"no value for {by}")
    values = values[is_known(values)]
    if len(set(values.tolist())) < 2:
        raise InputError(f"{sample.source.name}: {by} is the same on every row. Leave out {option('scatter_by')}.")
    if values.dtype != object:
        return replace(sample, precision=replace(sample.precision, reference=_typical(values)))
    return replace(sample, precision=replace(sample.precision, labels=_labels(values, by, sample.source.name)))


def _typical(values: Array) -> float:
    """The geometric mean, rounded so that it can be quoted."""
    return float(f"{np.exp(np.log(values).mean()):.3g}") if len(values) else 1.0


def _labels(values: Array, by: str, source: str) -> tuple[str, ...]:
    counts = pd.Series(values).value_counts()
    if len(counts) > MOST_LABELS:
        raise InputError(
            f"{source}: {by} has {len(counts)} labels, and {option('scatter_by')} takes at most {MOST_LABELS}. Choose a "
            "coarser column."
        )
    if rare := sorted(counts.index[counts < LEAST_ROWS_OF_LABEL]):
        raise InputError(
            f"{source}: under {LEAST_ROWS_OF_LABEL} rows have the {by} {listing(rare)}, which is too few for a scatter of "
            f"their own. Merge labels, or leave those rows out with {option('where')}."
        )
    return tuple(sorted(counts.index))


def _step(resolution: float | str, sample: Sample, dataset: Dataset) -> float:
    """In the unit of the sample. Without a unit of its own it is in that of the measured column."""
    parts, unit = split_amount(str(resolution)), sample.measurand.unit
    if parts is None or not 0 < parts[0] < np.inf:
        raise InputError(f"{option('resolution', resolution)} is no step. Give a size above zero, such as 0.05mm.")
    if parts[1] is not None:
        return amount(resolution, unit, option("resolution"), difference=True)
    column = dataset.find(sample.refers_to.quantity)
    if column and column.unit and unit and is_unit(column.unit) and convertible(column.unit, unit):
        return float(convert(parts[0], column.unit, unit, difference=True))
    return parts[0]


def on_steps(readings: Array, step: float) -> Array:
    return np.abs(readings / step - np.round(readings / step)) < 1e-4


def apparent_step(readings: Array) -> float | None:
    """The coarsest of the steps with which gauges and crack scales are read, if most of enough readings lie on it."""
    if len(readings) < 15 or not readings.any():
        return None
    power = np.floor(np.log10(np.abs(readings).max()))
    steps = [x * 10 ** (power - down) for down in range(3) for x in (5, 2.5, 2, 1)]
    return next((x for x in steps if np.mean(on_steps(readings, x)) > 0.8), None)


def _rounded(sample: Sample, dataset: Dataset, resolution: float | str) -> Sample:
    step, readings = _step(resolution, sample, dataset), sample.response * sample.factors
    plain = sample.censoring == 0
    rounded, shown = plain & on_steps(readings, step), with_unit(f"{step:.4g}", sample.measurand.unit)
    zeros = plain & (readings == 0)
    notices = [of_scatter.ROUNDED(step=shown, zeros=int(zeros.sum()))]
    if (~plain).any():
        notices.append(of_scatter.BOUNDS_NOT_ROUNDED(sample.rows[~plain], step=shown))
    if (plain & ~rounded).any():
        notices.append(of_scatter.NOT_ON_STEPS(sample.rows[plain & ~rounded], step=shown))
    if len(set(readings[plain])) > 3 and plain.sum() > 7 and on_steps(readings[plain], 5 * step).all():
        notices.append(of_scatter.STEP_TOO_FINE(step=shown))
    # A quantity that also takes negative values has nothing special about its zero.
    below = zeros & (readings >= 0).all()
    steps = np.where(rounded & ~below, step / sample.factors, 0)
    return replace(
        sample,
        response=np.where(below, step / 2 / sample.factors, sample.response),
        censoring=np.where(below, -1, sample.censoring),
        precision=replace(sample.precision, resolution=step, steps=steps),
    ).noting(*notices)


def of_members(fitted: Precision, members: Sample, dataset: Dataset, known: dict[str, str]) -> Sample:
    """The members with what the fit's scatter depends on. `known` are the labels of the groups that they are in."""
    resolver = Resolver(dataset)
    notices: list[Notice] = []
    own = replace(fitted, weights=None, by_values=None, steps=None)
    if fitted.weights is not None:
        weights, notices = _member_weights(fitted, members, resolver)
        own = replace(own, weights=weights)
    if fitted.by and fitted.by != CALCULATED:
        values, doubts = _member_values(fitted, members, resolver, known)
        own, notices = replace(own, by_values=values), notices + doubts
    return replace(members, precision=own, used=members.used | resolver.used).noting(*resolver.notices, *notices)


def _member_weights(fitted: Precision, members: Sample, resolver: Resolver) -> tuple[Array, list[Notice]]:
    assert fitted.weights is not None
    column, weights, notices = str(fitted.weight_column), np.full(len(members), np.nan), []
    low, high = fitted.weights.min(), fitted.weights.max()
    if resolver.given(column):
        unit = fitted.weight_unit if resolver.unit_as_given(column) else None
        weights = _positive(resolver, column, unit, members.rows, "weight")
    if np.isnan(weights).any():
        remedy = worded_option("set", "VALUE", of=column)
        notices.append(of_scatter.WEIGHT_ONE(column=column, low=low, high=high, option=remedy))
    if (beyond := (weights < low * 0.999) | (weights > high * 1.001)).any():
        notices.append(of_scatter.SCATTER_EXTRAPOLATED(members.rows[beyond], name=column, low=low, high=high))
    return np.nan_to_num(weights, nan=1.0), notices


def _member_values(
    fitted: Precision, members: Sample, resolver: Resolver, known: dict[str, str]
) -> tuple[Array, list[Notice]]:
    by, remedy = str(fitted.by), worded_option("set", "VALUE", of=fitted.by)
    if fitted.labels:
        labels = np.full(len(members), known.get(by, ""), object)
        if resolver.given(by) and by not in known:
            labels = resolver.texts(by)[among(resolver.dataset.rows, members.rows)]
        if not (strange := ~np.isin(labels, fitted.labels)).any():
            return labels, []
        facts = {"name": by, "labels": fitted.labels, "several": len(members) > 1, "option": remedy}
        return labels, [of_scatter.SCATTER_POOLED(members.rows[strange], **facts)]
    if by not in members.inputs and not resolver.has(by):
        raise InputError(f"The fit's scatter follows {by}, which is not given here. Add that column, or pass {remedy}.")
    unit = fitted.by_unit if fitted.by_unit and is_unit(fitted.by_unit) else None
    values = members.inputs[by] if by in members.inputs else _positive(resolver, by, unit, members.rows, "scatter_by")
    if (lacking := ~(values > 0)).any():
        raise InputError(
            f"{resolver.dataset.name}, {row_list(members.rows[lacking])}: the fit's scatter is a power of {by}, which must "
            "be above zero. Give it."
        )
    assert fitted.by_values is not None
    low, high = fitted.by_values.min(), fitted.by_values.max()
    beyond = ((values < low) | (values > high)) & (by not in members.inputs)
    return values, [
        of_scatter.SCATTER_EXTRAPOLATED(members.rows[beyond], name=by, low=low, high=high)
    ] if beyond.any() else []


def reading_noise(readings: Array) -> float:
    """The sd of a reading's noise, from third differences, which a smooth signal hardly enters.

    A third difference of white noise has 1 + 9 + 9 + 1 = 20 times its variance, and a quarter of a normal's sizes lie
    under 0.3186 sd. The low quantile ignores the kinks at reversals.
    """
    if len(readings) < 30:
        return 0.0
    return float(np.quantile(np.abs(np.diff(readings, 3)), 0.25) / 0.3186 / np.sqrt(20))
