"""What was understood of a dataset, and which formulas it can feed."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from calib.data.dataset import Column, Dataset
from calib.data.reading.labels import near_duplicates
from calib.data.shaping.patterns import likely_patterns
from calib.data.specimens.doubts.columns import other_words
from calib.data.specimens.doubts.plausibility import NoPlausibleUnit, Origin, suspected_sentinels
from calib.data.specimens.independence import repeated_rows
from calib.data.specimens.load_history import is_history, unloading_points
from calib.data.specimens.missing import lacking_for
from calib.data.specimens.preparation import prepare
from calib.data.specimens.resolver import Resolver
from calib.data.specimens.sample import NO_GROUP
from calib.data.specimens.summaries import is_summary, read_summaries
from calib.errors import InputError
from calib.formulas.catalogue import catalogue
from calib.formulas.formula import Formula
from calib.glossary import GLOSSARY
from calib.measurand import COUNTERPARTS
from calib.notices import Notice, of_files, of_shapes, of_specimens
from calib.notices.wording import worded_option
from calib.phrasing import listing, number
from calib.result import Result
from calib.units import is_unit


@dataclass(frozen=True)
class ColumnSummary:
    letter: str
    header: str
    quantity: str | None
    meaning: str | None
    unit: str | None
    unit_stated: bool
    filled: int
    values: str
    """Their range, or the first few."""
    assumed: bool


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Inspection(Result):
    view = "dataset"

    dataset: Dataset
    columns: tuple[ColumnSummary, ...]
    feeds: dict[str, int]
    """Usable rows by formula."""
    lacks: dict[str, list[str]]
    """For formulas whose output the data has: the inputs it does not."""
    problems: tuple[str, ...]
    """The errors that using this data would meet."""

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(map(vars, self.columns))

    def _values(self) -> dict[str, Any]:
        return {
            "n": len(self.dataset),
            "metadata": self.dataset.metadata.model_dump(),
            "columns": [vars(column) for column in self.columns],
            "formulas": self.feeds,
            "lacks": self.lacks,
            "left_out": [entry.to_dict() for entry in self.dataset.left_out],
            "problems": self.problems,
        }


def inspect(dataset: Dataset) -> Inspection:
    mapped = {dataset.column(header): name for name, header in dataset.mapping.items()}
    doubts = {
        column: reason for column in dataset.columns if column not in mapped and (reason := _doubt(column, dataset))
    }
    quantities = {
        column: None if column in doubts else mapped.get(column, column.quantity) for column in dataset.columns
    }
    resolver = Resolver(replace(dataset, columns=tuple(column for column in dataset.columns if column not in doubts)))
    problems = _unreadable(resolver, list(dict.fromkeys(filter(None, quantities.values()))))
    notices = [*dataset.account, *(notice for notice in resolver.notices if notice.level == "warning")]
    for column, quantity in quantities.items():
        if column in doubts and (known := column.namesake):
            remedy = worded_option("map", column.name, of=known.name)
            notices.append(
                of_files.DOUBTFUL_COLUMN(
                    column=column.header, name=known.name, meaning=known.meaning, reason=doubts[column], option=remedy
                )
            )
        if quantity is None and column.is_numeric:
            notices += _doubts_about(column, dataset)
    for column in (x for x in dataset.columns if x.name not in dataset.mapping.values()):
        if column.quantity and column.quantity not in ("specimen", "laboratory"):
            notices += [x for x in other_words(column, column.quantity, measured=False) if x.level == "warning"]
    notices += repeated_rows(dataset, dataset.rows)
    notices += [
        of_shapes.WIDE_TABLE(columns=[column.header for column in columns], option=worded_option("long", pattern))
        for pattern, columns in likely_patterns(dataset)
    ]
    notices += [of_specimens.ASSUMED_COLUMN(name=name, reason=why) for name, why in dataset.metadata.assumed.items()]
    feeds, lacks = {}, {}
    for formula in catalogue().values():
        try:
            usable = _usable(formula, resolver, notices)
        except InputError as error:
            problems.append(str(error))
            continue
        if isinstance(usable, int):
            feeds[formula.id] = usable
        elif usable:
            lacks[formula.id] = usable
    return Inspection(
        dataset=dataset,
        columns=tuple(_described(column, quantity, dataset) for column, quantity in quantities.items()),
        feeds=feeds,
        lacks=lacks,
        problems=tuple(dict.fromkeys(problems)),
        notices=notices,
        sources=(dataset.provenance,),
    )


def _doubt(column: Column, dataset: Dataset) -> str | None:
    """Why a column that only resembles a quantity is left unassigned. It must not block a file that has other uses."""
    quantity = column.namesake
    if quantity is None or column.named_exactly or column.contradiction:
        return column.contradiction
    if quantity.name in ("specimen", "laboratory") or quantity.name in dataset.mapped:
        return None
    if rivals := [other.header for other in dataset.columns if other.quantity == quantity.name and other is not column]:
        return f"'{rivals[0]}' could be it too"
    if column.unit is not None and not is_unit(column.unit):
        return f"'{column.unit}' is no known unit"
    try:
        if not quantity.is_text and quantity.name != "cracked":
            Resolver(replace(dataset, columns=(column,), mapping={}, constants={})).numbers(
                quantity.name, quantity.unit, bounds_allowed=True
            )
    except NoPlausibleUnit:
        return f"its values are not plausible in {quantity.unit or 'fractions'}"
    except InputError:
        negative = (column.numbers.values < 0).sum() > (column.numbers.values > 0).sum()
        return "its values are negative" if negative and quantity.name not in ("width", "width_max") else None
    return None


def _unreadable(resolver: Resolver, quantities: list[str]) -> list[str]:
    """The error of each quantity that cannot be read."""
    problems = []
    signed = is_history(catalogue()["shear-crack.closing"], resolver.dataset)
    for name in quantities:
        try:
            if name in ("laboratory", "specimen"):
                for column in (x for x in resolver.dataset.columns if x.quantity == name == "laboratory"):
                    resolver.notices += near_duplicates(name, column.texts)
            elif name == "cracked":
                resolver.answers(name)
            elif name in GLOSSARY and GLOSSARY[name].is_text:
                resolver.texts(name)
            elif name in GLOSSARY:
                resolver.numbers(name, None if signed else GLOSSARY[name].unit, bounds_allowed=True)
        except InputError as error:
            problems.append(str(error))
    return problems


def _doubts_about(column: Column, dataset: Dataset) -> list[Notice]:
    """For a column of numbers whose meaning is not known."""
    place, numbers = dataset.place(column), column.numbers
    first = [problem.at(place, dataset.rows_in(column)[index]) for index, problem in list(numbers.problems.items())[:1]]
    return suspected_sentinels(numbers.values, Origin(place, dataset, column)) + first


def _usable(formula: Formula, resolver: Resolver, skipped: list[Notice]) -> int | list[str]:
    """The number of rows the formula can use, or the inputs it lacks. Rows it cannot use are added to `skipped`."""
    dataset = resolver.dataset
    if is_summary(dataset):
        return sum(summary.formula == formula.id for summary in read_summaries(dataset)) or []
    if is_history(formula, dataset) and resolver.given("width"):
        try:
            return len(unloading_points(dataset))
        except InputError:
            # A table of widths and loads need not be a record of cycles.
            return []
    measured = formula.output.name
    is_converted = not resolver.given(measured) and measured in COUNTERPARTS and resolver.given(COUNTERPARTS[measured])
    if not (resolver.given(measured) or is_converted):
        return []
    needed = [name for name, spec in formula.inputs.items() if spec.default is None]
    lacking = [name for name in [*needed, *(["max_over_mean"] if is_converted else [])] if not resolver.has(name)]
    if lacking:
        # Someone who gave the bars means the section's values to be derived.
        roots = [lacking_for(name, resolver) if resolver.given("bars") else [name] for name in lacking]
        return list(dict.fromkeys(name for names in roots for name in names))
    sample = prepare(formula, dataset, NO_GROUP)
    skipped += [
        entry.note(of_specimens.LEFT_OUT_WHERE_NEEDED) for entry in sample.left_out if entry not in dataset.left_out
    ]
    return len(sample)


def _described(column: Column, quantity: str | None, dataset: Dataset) -> ColumnSummary:
    if column.is_numeric:
        low, high = np.nanmin(column.numbers.values), np.nanmax(column.numbers.values)
        values = number(low) if low == high else f"{number(low)} to {number(high)}"
    else:
        values = listing([text[:20] for text in dict.fromkeys(column.texts) if text], 2)
    known = GLOSSARY.get(quantity or "")
    return ColumnSummary(
        letter=column.letter,
        header=column.header,
        quantity=quantity,
        meaning=known.meaning if known else dataset.metadata.columns.get(column.name),
        unit=dataset.unit_of(column),
        unit_stated=column.unit is not None,
        filled=int((column.texts != "").sum()),
        values=values,
        assumed=column.name in dataset.metadata.assumed,
    )
