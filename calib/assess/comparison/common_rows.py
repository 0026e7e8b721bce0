"""Formulas and columns of predictions, set up on the same rows and the same measurements."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from calib.arrays import Array, among
from calib.data.dataset import Dataset, LeftOut
from calib.data.specimens.doubts.oversights import condition_doubts, filled_labels
from calib.data.specimens.independence import estimable_groups
from calib.data.specimens.measurements import RIVAL_TITLE, measured_name, measured_quantity, with_side
from calib.data.specimens.resolver import Resolver
from calib.data.specimens.sample import Sample, calculated
from calib.errors import InputError
from calib.fitting.specification import Structure, structured_sample
from calib.formulas.catalogue.building import CALIBRATION
from calib.formulas.error_models import ERROR_MODELS
from calib.formulas.expression.evaluation import evaluate
from calib.formulas.expression.parsing import names, parse, text_comparisons
from calib.formulas.formula import Formula
from calib.glossary import GLOSSARY
from calib.measurand import COUNTERPARTS
from calib.notices import Notice, of_comparisons, of_options, of_specimens, option
from calib.notices.wording import worded_option
from calib.phrasing import listing, number

MOST_LEVELS = 12


def with_rivals(
    formulas: Sequence[Formula], rivals: Sequence[str], dataset: Dataset, measured: str | None
) -> tuple[list[Formula], Dataset]:
    """Each column of predictions becomes a formula: that column times a calibration factor."""
    if measured is None and not formulas:
        raise InputError(
            f"Name a formula; or to compare columns alone, name the measured one with {option('measured')}."
        )
    entrants, doubts = list(formulas), []
    dataset, name = _with_measured(dataset, formulas, measured)
    # A column of predictions is of the measured quantity, and without a unit of its own is in that column's.
    mapping, truth = dict(dataset.mapping), dataset.find(name)
    unit = dataset.unit_of(truth) if truth else None
    for index, header in enumerate(rivals, 1):
        column = dataset.column(header)
        if column is truth:
            raise InputError(f"The column '{column.header}' is the measured one, so it is no rival. Name another.")
        if column.unit is None and truth and truth.unit:
            doubts.append(of_comparisons.RIVAL_IN_MEASURED_UNIT(column=column.header, unit=truth.unit))
        mapping[f"rival_{index}"] = f"column {column.letter}"
        declaration = {
            "id": column.name,
            "title": RIVAL_TITLE,
            "output": {"name": name, "unit": unit},
            "inputs": {f"rival_{index}": {"unit": unit}},
            "coefficients": {"k_fit": CALIBRATION},
            "expression": f"k_fit * rival_{index}",
        }
        entrants.append(Formula.from_table(declaration, option("rival", header)))
    ids = [formula.id for formula in entrants]
    if twice := [id for id in ids if ids.count(id) > 1]:
        raise InputError(f"'{twice[0]}' is named twice. Give each formula once, or its own id.")
    return entrants, replace(dataset, mapping=mapping, notices=(*dataset.notices, *doubts))


def _with_measured(dataset: Dataset, formulas: Sequence[Formula], measured: str | None) -> tuple[Dataset, str]:
    """The dataset in which every formula finds the column that was named as measured, and the name that it has there."""
    if measured is None:
        return dataset, measured_name(formulas[0], Resolver(dataset))
    truth = dataset.find(measured) or dataset.column(measured)
    outputs = [formula.output.name for formula in formulas]
    if truth.quantity is None and (paired := [name for name in outputs if name in COUNTERPARTS]):
        remedy = worded_option("map", truth.name, of=paired[0])
        if COUNTERPARTS[paired[0]] in outputs:
            raise InputError(
                f"Some formulas give {paired[0]} and others {COUNTERPARTS[paired[0]]}, and '{truth.header}' does not say which "
                f"it is. Say so in place of {option('measured')}, as in {remedy}."
            )
        doubt = of_comparisons.MEASURED_TAKEN_AS(column=truth.header, meaning=GLOSSARY[paired[0]].meaning)
        dataset = replace(dataset, notices=(*dataset.notices, doubt))
    # A mean is not passed off as a largest value. Hiding the formula's own column makes it ask for the conversion.
    converted = [name for name in outputs if truth.quantity and COUNTERPARTS.get(name) == truth.quantity]
    names = [truth.quantity if name in converted and truth.quantity else name for name in outputs] or [
        truth.quantity
        or (truth.name if truth.name.isidentifier() and truth.name not in ("k_fit", "pi") else "measured")
    ]
    if converted and not Resolver(dataset).given("max_over_mean"):
        raise InputError(
            f"The measured column '{truth.header}' is {truth.quantity}, but a formula gives {converted[0]}. State the "
            f"conversion, as in {option('set', 1.5, of='max_over_mean')}."
        )
    hidden = [dataset.find(name) for name in converted]
    return replace(
        dataset,
        columns=tuple(column for column in dataset.columns if column not in hidden),
        mapping={name: x for name, x in dataset.mapping.items() if name not in converted}
        | dict.fromkeys(names, f"column {truth.letter}"),
    ), names[0]


def on_one_side(
    formulas: Sequence[Formula], dataset: Dataset, unsafe: str | None
) -> tuple[list[Formula], list[Notice]]:
    """The formulas, all with the same unsafe side."""
    whole = [with_side(formula, dataset)[0] for formula in formulas]
    sides, notices = {formula.output.unsafe for formula in whole} - {None}, []
    quantity = measured_quantity(whole[0].output.name, dataset)
    side = next(iter(sides)) if len(sides) == 1 else quantity and quantity.unsafe
    settled, idle = with_side(whole[0].with_output(unsafe=side), dataset, unsafe)
    if settled.output.unsafe is None:
        notices.append(of_specimens.SIDE_UNKNOWN(quantity="measurement"))
    elif len(sides) > 1:
        notices.append(of_specimens.SIDES_DIFFER(side=settled.output.unsafe))
    return [formula.with_output(unsafe=settled.output.unsafe) for formula in whole], notices + idle


def common_samples(formulas: Sequence[Formula], dataset: Dataset, structure: Structure) -> list[Sample]:
    levels = {formula.output.level for formula in formulas} - {None}
    if len(levels) > 1 and not Resolver(dataset).given("width_level"):
        at_soffit = listing(formula.id for formula in formulas if formula.output.level == "soffit")
        raise InputError(
            f"{at_soffit} gives widths at the soffit, the others at the bars. Say where {dataset.name} was measured: "
            f"{option('set', 'bars', of='width_level')} or {option('set', 'soffit', of='width_level')}."
        )
    samples = []
    for formula in formulas:
        sample = own_sample(formula, dataset, structure)
        values = calculated(formula, sample)
        counts = (np.isfinite(values) & (values > 0)) | misses(formula, sample, values)
        samples.append(sample.take(counts, f"{formula.id} is undefined there, or gives no ratio"))
    common = sorted(set.intersection(*(set(sample.rows.tolist()) for sample in samples)))
    if not common:
        raise InputError(f"No row of {dataset.name} gives a positive value by every formula. Compare fewer.")
    left_out = _each_row_once(entry for sample in samples for entry in sample.left_out)
    samples = [replace(sample.take(among(sample.rows, common)), left_out=left_out) for sample in samples]
    shared = set.intersection(*(set(estimable_groups(sample).grouping) for sample in samples))
    return [
        replace(x, grouping={name: labels for name, labels in x.grouping.items() if name in shared}) for x in samples
    ]


def own_sample(formula: Formula, dataset: Dataset, structure: Structure) -> Sample:
    held = {name: spec.value for name, spec in formula.coefficients.items() if not spec.free}
    return structured_sample(formula, dataset, structure, held)


def misses(formula: Formula, sample: Sample, values: Array) -> Array:
    """The rows where something was measured and the formula gives nothing: a width of 0, or an infinite spacing."""
    measured = (sample.response > 0) & (sample.censoring >= 0)
    return ((values <= 0) | np.isposinf(values)) & measured & ERROR_MODELS[formula.error].relative


def _each_row_once(entries: Iterable[LeftOut]) -> tuple[LeftOut, ...]:
    """A row that one formula cannot use is left out for all, under the first reason."""
    seen: set[int] = set()
    merged = []
    for entry in entries:
        if rows := tuple(row for row in entry.rows if row not in seen):
            merged.append(replace(entry, rows=rows))
            seen.update(rows)
    return tuple(merged)


def subsets(resolver: Resolver, by: str, rows: Array) -> Array:
    """A label for each row: a column's value, its third of a numeric range, or whether a condition holds."""
    kept = among(resolver.dataset.rows, rows)
    if not resolver.has(by) and any(sign in by for sign in "<>="):
        tree = parse(by)
        if absent := [name for name in names(tree) if not resolver.has(name)]:
            raise resolver.missing(absent[0], option("by", by))
        values = {
            name: (resolver.texts(name) if name in text_comparisons(tree) else resolver.numbers(name, None))[kept]
            for name in names(tree)
        }
        resolver.notices += condition_doubts(by, resolver)
        known = ~pd.DataFrame(values, index=range(len(rows))).isna().any(axis=1).to_numpy()
        sides = np.where(known, np.where(evaluate(tree, values), by, f"not {by}"), "missing").astype(object)
        if len(set(sides)) == 1:
            resolver.notices.append(of_options.option_unused("by", "in the file's own units, it parts no rows", by))
        return sides
    labels = resolver.labels(by, "by")[kept]
    resolver.notices += filled_labels([by], resolver.dataset)
    numbers = pd.to_numeric(pd.Series(labels).replace("", np.nan), errors="coerce")
    if len(set(labels)) > MOST_LEVELS and numbers.notna().sum() == (labels != "").sum():
        thirds = numbers.groupby(pd.qcut(numbers, 3, duplicates="drop"), observed=True)
        spans = zip(thirds.transform("min"), thirds.transform("max"), strict=True)
        labels = np.array(["" if np.isnan(low) else f"{number(low)} to {number(high)}" for low, high in spans], object)
    return np.where(labels == "", "missing", labels)
