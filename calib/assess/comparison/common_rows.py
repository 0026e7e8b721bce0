"""Formulas and columns of predictions, set up on the same rows and the same measurements."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from calib.arrays import Array
from calib.data.dataset import Dataset
from calib.data.specimens.independence import screened
from calib.data.specimens.measurements import measured_name
from calib.data.specimens.preparation import prepare
from calib.data.specimens.resolver import Resolver
from calib.data.specimens.sample import Sample, calculated
from calib.errors import InputError
from calib.formulas.catalogue.building import CALIBRATION
from calib.formulas.expression.evaluation import evaluate
from calib.formulas.expression.parsing import names, parse, text_comparisons
from calib.formulas.formula import Formula
from calib.notices import option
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
    entrants, mapping = list(formulas), dict(dataset.mapping)
    if formulas and measured is None:
        name = measured_name(formulas[0], Resolver(dataset))
    else:
        truth = dataset.find(measured or "") or dataset.column(measured or "")
        name = truth.quantity or (formulas[0].output.name if formulas else "measured")
        mapping[name] = f"column {truth.letter}"
    # A column of predictions is of the measured quantity, and without a unit of its own is in that column's.
    mapped = replace(dataset, mapping=dict(mapping))
    found = mapped.find(name)
    unit = mapped.unit_of(found) if found else None
    unsafe = formulas[0].output.unsafe if formulas else "low" if name.startswith(("Q", "f_")) else "high"
    for index, header in enumerate(rivals, 1):
        column = dataset.column(header)
        mapping[f"rival_{index}"] = f"column {column.letter}"
        declaration = {
            "id": column.name,
            "title": "Predictions computed elsewhere",
            "output": {"name": name, "unit": unit, "unsafe": unsafe},
            "inputs": {f"rival_{index}": {"unit": unit}},
            "coefficients": {"k_fit": CALIBRATION},
            "expression": f"k_fit * rival_{index}",
        }
        entrants.append(Formula.from_table(declaration, option("rival", header)))
    ids = [formula.id for formula in entrants]
    if twice := [id for id in ids if ids.count(id) > 1]:
        raise InputError(f"'{twice[0]}' is named twice. Give each formula once, or its own id.")
    return entrants, replace(dataset, mapping=mapping)


def common_samples(formulas: Sequence[Formula], dataset: Dataset, group: str | None) -> list[Sample]:
    levels = {formula.output.level for formula in formulas} - {None}
    if len(levels) > 1 and not Resolver(dataset).given("width_level"):
        at_soffit = listing(formula.id for formula in formulas if formula.output.level == "soffit")
        raise InputError(
            f"{at_soffit} gives widths at the soffit, the others at the bars. Say where {dataset.name} was measured: "
            f"{option('set', 'bars', of='width_level')} or {option('set', 'soffit', of='width_level')}."
        )
    samples = []
    for formula in formulas:
        sample = screened(prepare(formula, dataset, group), dataset, group)
        values = calculated(formula, sample)
        samples.append(sample.take(np.isfinite(values) & (values > 0), f"{formula.id} is undefined or not positive"))
    common = sorted(set.intersection(*(set(sample.rows.tolist()) for sample in samples)))
    if not common:
        raise InputError(f"No row of {dataset.name} gives a positive value by every formula. Compare fewer.")
    samples = [sample.take(np.isin(sample.rows, common), "not every formula can use it") for sample in samples]
    usable = all(1 < sample.group_count < len(sample) for sample in samples)
    return samples if usable else [sample.ungrouped() for sample in samples]


def subsets(dataset: Dataset, by: str, rows: Array) -> Array:
    """A label for each row: a column's value, its third of a numeric range, or whether a condition holds."""
    resolver, kept = Resolver(dataset), np.isin(dataset.rows, rows)
    if not resolver.has(by) and any(sign in by for sign in "<>="):
        tree = parse(by)
        if absent := [name for name in names(tree) if not resolver.has(name)]:
            raise resolver.missing(absent[0], option("by", by))
        values = {
            name: (resolver.texts(name) if name in text_comparisons(tree) else resolver.numbers(name, None))[kept]
            for name in names(tree)
        }
        known = ~pd.DataFrame(values, index=range(len(rows))).isna().any(axis=1).to_numpy()
        return np.where(known, np.where(evaluate(tree, values), by, f"not {by}"), "missing").astype(object)
    labels = resolver.labels(by, "by")[kept]
    numbers = pd.to_numeric(pd.Series(labels).replace("", np.nan), errors="coerce")
    if len(set(labels)) > MOST_LEVELS and numbers.notna().sum() == (labels != "").sum():
        thirds = numbers.groupby(pd.qcut(numbers, 3, duplicates="drop"), observed=True)
        spans = zip(thirds.transform("min"), thirds.transform("max"), strict=True)
        labels = np.array(["" if np.isnan(low) else f"{number(low)} to {number(high)}" for low, high in spans], object)
    return np.where(labels == "", "missing", labels)
