"""What a formula would miss in its data without any error: columns, labels and conditions."""

import itertools
import re
from collections.abc import Iterable
from functools import cache

import numpy as np
import pandas as pd

from calib.arrays import Array, among
from calib.data.dataset import Column, Dataset
from calib.data.specimens.doubts.columns import column_doubts
from calib.data.specimens.doubts.units import derived_units, mixed_units
from calib.data.specimens.measurements import is_catalogued, is_rival
from calib.data.specimens.missing import WORTH_WARNING, likeliest_column
from calib.data.specimens.resolver import Resolver
from calib.data.specimens.sample import Sample, calculated
from calib.errors import InputError, nearest
from calib.formulas.catalogue import catalogue
from calib.formulas.expression.parsing import Call, Constant, Name, Node, names, parse, text_comparisons, walk
from calib.formulas.formula import Formula
from calib.glossary import GLOSSARY, Quantity, header_key
from calib.measurand import COUNTERPARTS
from calib.notices import Notice, of_files, of_options, of_sections, of_specimens, of_units
from calib.notices.wording import worded_option
from calib.phrasing import with_unit
from calib.units import is_unit

# A condition within this share of its usual value is the usual one, as is a steel modulus of 205 GPa.
USUAL_WITHIN = 0.06
_BARS = re.compile(r"\d+\s*[-A-Zφ#]\S*\d\s*@\s*\d")
# No measured cracks follow a formula as closely as this.
CLOSER_THAN_TESTS = 0.03


def condition_doubts(condition: str, resolver: Resolver) -> list[Notice]:
    """A condition on the rows takes its numbers and labels as they stand."""
    tree, where = parse(condition), f"'{condition}'"
    stated = {name: unit for name in names(tree) if (unit := resolver.unit_as_given(name)) and is_unit(unit)}
    units = mixed_units(where, [tree], stated) or derived_units(where, names(tree), resolver)
    return units + _percent_cells(where, tree, resolver.dataset) + filled_labels(names(tree), resolver.dataset)


def _percent_cells(where: str, tree: Node, dataset: Dataset) -> list[Notice]:
    """Cells that show 0.4 % are held against a number that none of their fractions reaches."""
    headers, notices = [x.facts["column"] for x in dataset.notices if x.is_a(of_files.PERCENT_CELLS)], []
    for node in walk(tree):
        match node:
            case Call(sign, (Name(name), Constant(float(bound))) | (Constant(float(bound)), Name(name))) if (
                sign[0] in "<>=!"
            ):
                column = dataset.find(name)
                if column and column.header in headers and bound > 2 * np.nan_to_num(column.numbers.values).max():
                    notices.append(of_units.PERCENT_IN_CONDITION(where=where, column=column.header))
    return notices


def unmatched_labels(formula: Formula, name: str, labels: Array, rows: Array) -> list[Notice]:
    """A label that misses the formula's own by a capital or a slip takes the other branch."""
    expected = [text for tree in formula.trees.values() for text in text_comparisons(tree).get(name, ())]
    if name in GLOSSARY and GLOSSARY[name].choices:
        return []
    return [
        of_specimens.LABEL_NEARLY_MATCHES(rows[labels == label], name=name, found=label, expected=match)
        for label in dict.fromkeys(labels)
        if label not in expected and (match := nearest(label, expected, cutoff=0.8))
    ]


def overlooked(formula: Formula, resolver: Resolver, rows: Array) -> list[Notice]:
    """Columns that bear on the answer and are not used: for want of the right name, or of a place in the formula."""
    dataset, notices = resolver.dataset, []
    read = [dataset.find(name) for name in resolver.used if name not in dataset.set_values]
    for name in sorted(resolver.used - dataset.set_values.keys()):
        notices += column_doubts(formula, dataset, name, read)
    unread = [column for column in dataset.columns if column not in read]
    notices += _resembling_the_assumed(formula, resolver, unread)
    notices += _more_bars(unread) if "bars" in resolver.used else []
    notices += _named_as_terms(formula, unread) if is_catalogued(formula) else []
    return notices + ([] if is_rival(formula) else _ignored_conditions(formula, resolver, unread, rows))


def _resembling_the_assumed(formula: Formula, resolver: Resolver, unread: list[Column]) -> list[Notice]:
    dataset, notices = resolver.dataset, []
    level = {"width_level"} if formula.output.level and not resolver.given("width_level") else set()
    for name in sorted(resolver.defaulted | level):
        column = (
            likeliest_column(dataset, name, WORTH_WARNING)
            or _column_of_choices(dataset, name)
            or _modulus(dataset, name)
        )
        if column and column in unread:
            remedy = worded_option("map", column.name, of=name)
            notices.append(of_options.COLUMN_RESEMBLES(column=column.header, name=name, option=remedy))
    return notices


def _more_bars(unread: list[Column]) -> list[Notice]:
    others = [x for x in unread if not x.is_numeric and not re.search("(?i)stirrup|link|shear|あばら", x.name)]
    return [of_sections.MORE_BARS(column=x.header) for x in others if any(map(_BARS.match, x.texts[:200]))]


def _named_as_terms(formula: Formula, unread: list[Column]) -> list[Notice]:
    return [
        of_options.COLUMN_NAMED_AS_TERM(column=column.header, formula=formula.id, name=name)
        for column in unread
        for name in (*formula.terms, *formula.coefficients)
        if not column.quantity and name[0] in "kK" and header_key(name) == header_key(column.name)
    ]


def _ignored_conditions(formula: Formula, resolver: Resolver, unread: list[Column], rows: Array) -> list[Notice]:
    given, notices = {column.quantity for column in unread} | resolver.dataset.mapped.keys(), []
    is_of_shear = is_catalogued(formula) and any(
        name.startswith("Q") for name in (*formula.inputs, formula.output.name)
    )
    axial = {"N", "sigma_0"} if is_of_shear and "sigma_0" not in formula.inputs else set()
    for name in sorted((_conditions(formula.output.name) | axial) & given - resolver.used - formula.inputs.keys()):
        if len(unusual := rows[among(rows, _unusual_rows(resolver.dataset, GLOSSARY[name]))]):
            usual = with_unit(str(GLOSSARY[name].default or 0), GLOSSARY[name].unit)
            notices.append(of_options.CONDITION_IGNORED(unusual, formula=formula.id, name=name, usual=usual))
    return notices


def _column_of_choices(dataset: Dataset, name: str) -> Column | None:
    """A column, of whatever name, that holds this option's words, and not only the one that is assumed."""
    quantity = GLOSSARY.get(name)
    if quantity is None or not quantity.choices or name == "cover_rule":
        return None
    for column in dataset.columns:
        if column.quantity is None and not column.is_numeric:
            meant = [
                quantity.choice_spelt(text) for text in itertools.islice(filter(None, dict.fromkeys(column.texts)), 20)
            ]
            if 2 * meant.count(None) <= len(meant) and set(meant) - {None, quantity.default}:
                return column
    return None


def _modulus(dataset: Dataset, name: str) -> Column | None:
    """Whatever its name, an unassigned column in GPa may be the bars' modulus."""
    unassigned = (x for x in dataset.columns if name == "E_s" and x.quantity is None and x.unit == "GPa")
    return next((x for x in unassigned if not re.search(r"(?i)^E_?c|conc", x.name)), None)


def calculated_not_measured(formula: Formula, sample: Sample) -> list[Notice]:
    """A spreadsheet often keeps the code's value beside the test's, and under the code's own symbol."""
    if not (formula.covers and formula.is_published) or sample.source.kind == "synthetic" or len(sample) < 6:
        return []
    with np.errstate(all="ignore"):
        scatter = float(pd.Series(np.log(sample.response / calculated(formula, sample))).std())
    if not 1e-6 < scatter < CLOSER_THAN_TESTS:
        return []
    name = sample.refers_to.quantity
    remedy = worded_option("map", "COLUMN", of=name)
    return [
        of_specimens.AS_IF_CALCULATED(
            name=name, data=sample.source.name, scatter=scatter, formula=formula.id, option=remedy
        )
    ]


def filled_labels(used: Iterable[str], dataset: Dataset) -> list[Notice]:
    """For the columns by which rows are chosen. A laboratory or a specimen is expected to be written once."""
    columns = [column for name in used if (column := dataset.find(name)) and column.filled_down]
    return [
        of_specimens.LABELS_FILLED_DOWN(column=x.header)
        for x in columns
        if x.quantity not in ("laboratory", "specimen")
    ]


@cache
def _conditions(output: str) -> set[str]:
    """What the catalogue's formulas for this quantity take into account, and assume if it is not given."""
    rivals = [x for x in catalogue().values() if x.output.name in (output, COUNTERPARTS.get(output))]
    return {name for x in rivals for name in x.inputs if GLOSSARY[name].default is not None}


def _unusual_rows(dataset: Dataset, quantity: Quantity) -> Array:
    usual = quantity.default or 0
    try:
        if isinstance(usual, str):
            return dataset.rows[~np.isin(Resolver(dataset).texts(quantity.name), ["", usual])]
        return dataset.rows[
            np.abs(Resolver(dataset).numbers(quantity.name, quantity.unit) - usual) > USUAL_WITHIN * usual
        ]
    except InputError:
        # It is not used, so a fault in it must not stop the work.
        return dataset.rows[:0]
