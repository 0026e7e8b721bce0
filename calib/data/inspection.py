"""What was understood of a dataset, and which formulas it can feed."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from calib.data.dataset import Column, Dataset
from calib.data.specimens.independence import repeated_rows
from calib.data.specimens.load_history import is_history, unloading_points
from calib.data.specimens.plausibility import suspected_sentinels
from calib.data.specimens.resolver import Resolver
from calib.data.specimens.sample import NO_GROUP, prepare
from calib.data.specimens.summaries import is_summary, read_summaries
from calib.errors import InputError
from calib.formulas.catalogue import catalogue
from calib.formulas.formula import Formula
from calib.glossary import GLOSSARY
from calib.phrasing import MISSING, counted, listing, number
from calib.result import Result, Table


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Inspection(Result):
    dataset: Dataset
    columns: tuple[dict[str, Any], ...]
    feeds: dict[str, int]
    """Usable rows by formula."""
    lacks: dict[str, list[str]]
    """For formulas whose output the data has: the inputs it does not."""
    problems: tuple[str, ...]

    @property
    def title(self) -> str:
        return f"{self.dataset.name}: {self.dataset.metadata.title}".removesuffix(": ")

    def findings(self) -> list[str]:
        metadata = self.dataset.metadata
        grouping = f", grouped by {metadata.group}" if metadata.group else ""
        lines = [f"{counted(len(self.dataset), 'row')}{grouping}. Kind: {metadata.kind}. {metadata.checksum}"]
        lines += [f"Source: {metadata.source}"] * bool(metadata.source) + [metadata.notes] * bool(metadata.notes)
        if not self.feeds and not self.lacks:
            lines.append("No catalogue formula gives a quantity found here. Use --map, or a formula of your own.")
        return lines + [f"Problem: {problem}" for problem in self.problems]

    def tables(self) -> list[Table]:
        rows = [
            [
                column["letter"],
                column["header"],
                column["quantity"] or MISSING,
                (column["unit"] or MISSING) + " (taken)" * (bool(column["unit"]) and not column["unit_stated"]),
                str(column["filled"]),
                column["values"] + " (assumed)" * column["assumed"],
            ]
            for column in self.columns
        ]
        formulas = [[name, counted(count, "row")] for name, count in self.feeds.items()]
        formulas += [[name, f"lacks {listing(inputs)}"] for name, inputs in self.lacks.items()]
        tables = [Table("Columns", ["", "header", "quantity", "unit", "filled", "values"], rows, whole=True)]
        return tables + [Table("Formulas it can feed", ["formula", "usable"], formulas, whole=True)] * bool(formulas)

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.columns)

    def _values(self) -> dict[str, Any]:
        return {
            "n": len(self.dataset),
            "metadata": self.dataset.metadata.model_dump(),
            "columns": self.columns,
            "formulas": self.feeds,
            "lacks": self.lacks,
            "left_out": [vars(entry) for entry in self.dataset.left_out],
            "problems": self.problems,
        }


def inspect(dataset: Dataset) -> Inspection:
    resolver = Resolver(dataset)
    problems, remarks, feeds, lacks = [], [], {}, {}
    skipped: list[str] = []
    mapped = {dataset.column(header): name for name, header in dataset.mapping.items()}
    quantities = {column: mapped.get(column, column.quantity) for column in dataset.columns}
    signed = is_history(catalogue()["shear-crack.closing"], dataset)
    for name in dict.fromkeys(filter(None, quantities.values())):
        try:
            if name == "laboratory":
                resolver.labels(name, "--group")
            elif name == "cracked":
                resolver.answers(name)
            elif name in GLOSSARY and GLOSSARY[name].is_text:
                resolver.texts(name)
            elif name in GLOSSARY:
                resolver.numbers(name, None if signed else GLOSSARY[name].unit, bounds_allowed=True)
        except InputError as error:
            problems.append(str(error))
    for column, quantity in quantities.items():
        place = f"{dataset.name}, column '{column.header}'"
        if quantity is None and column.is_numeric:
            remarks += suspected_sentinels(column.numbers.values, place, dataset.rows)
            remarks += [
                f"{place}, row {dataset.rows[row]}: {text}" for row, text in list(column.numbers.problems.items())[:1]
            ]
    remarks += repeated_rows(dataset, dataset.rows)
    for formula in catalogue().values():
        try:
            usable = _usable(formula, resolver, skipped)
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
        warnings=(*dataset.warnings, *resolver.warnings, *remarks),
        notes=(*dataset.notes, *map(str, dataset.left_out), *dict.fromkeys(skipped)),
        assumed=tuple(f"{name}: {reason}" for name, reason in dataset.metadata.assumed.items()),
        sources=(dataset.provenance,),
    )


def _usable(formula: Formula, resolver: Resolver, skipped: list[str]) -> int | list[str]:
    """The number of rows the formula can use, or the inputs it lacks. Rows it cannot use are added to `skipped`."""
    dataset = resolver.dataset
    if is_summary(dataset):
        return sum(summary.formula == formula.id for summary in read_summaries(dataset)) or []
    if is_history(formula, dataset) and resolver.given("width"):
        return len(unloading_points(dataset))
    if not resolver.given(formula.output.name):
        return []
    lacking = [name for name, spec in formula.inputs.items() if spec.default is None and not resolver.has(name)]
    if lacking:
        # Someone who gave the bars means the section's values to be derived.
        roots = [(resolver.given("bars") and resolver.lacking_for(name)) or [name] for name in lacking]
        return list(dict.fromkeys(name for names in roots for name in names))
    sample = prepare(formula, dataset, NO_GROUP)
    skipped += [f"Where needed: {entry}" for entry in sample.left_out if entry not in dataset.left_out]
    return len(sample)


def _described(column: Column, quantity: str | None, dataset: Dataset) -> dict[str, Any]:
    if column.is_numeric:
        low, high = np.nanmin(column.numbers.values), np.nanmax(column.numbers.values)
        values = number(low) if low == high else f"{number(low)} to {number(high)}"
    else:
        values = listing([text[:20] for text in dict.fromkeys(column.texts) if text], 2)
    return {
        "letter": column.letter,
        "header": column.header,
        "quantity": quantity,
        "meaning": GLOSSARY[quantity].meaning
        if quantity and quantity in GLOSSARY
        else dataset.metadata.columns.get(column.name),
        "unit": dataset.unit_of(column),
        "unit_stated": column.unit is not None,
        "filled": int((column.texts != "").sum()),
        "values": values,
        "assumed": column.name in dataset.metadata.assumed,
    }
