"""What a formula would get wrong about its data without any error: units that it does not convert, columns that it misses."""

import itertools
from collections.abc import Iterable, Iterator, Mapping
from functools import cache

import numpy as np

from calib.arrays import Array
from calib.data.dataset import Dataset
from calib.data.specimens.column_doubts import column_doubts
from calib.data.specimens.missing import WORTH_WARNING, likeliest_column
from calib.data.specimens.resolver import Resolver
from calib.errors import InputError, nearest
from calib.formulas.catalogue import catalogue
from calib.formulas.expression.parsing import Call, Name, Node, text_comparisons, walk
from calib.formulas.formula import Formula
from calib.glossary import GLOSSARY, Quantity, quantity_named
from calib.measurand import COUNTERPARTS
from calib.notices import Notice, of_options, of_specimens
from calib.notices.wording import worded_option
from calib.phrasing import labelled, with_unit
from calib.units import convertible, is_unit, same_unit

# A condition within this share of its usual value is the usual one, as is a steel modulus of 205 GPa.
USUAL_WITHIN = 0.06
_SAME_UNIT_NEEDED = ("+", "-", "/", "min", "max", "<", "<=", ">", ">=")


def undeclared_units(formula: Formula, units: Mapping[str, str | None], fitted: bool) -> list[Notice]:
    """For a formula that declares none, and so takes the numbers as they stand."""
    notices = [
        of_specimens.UNITS_AS_THEY_STAND(
            quantities=[labelled(x, unit or "no unit stated") for x, unit in units.items()]
        )
    ]
    stated = {name: unit for name, unit in units.items() if unit and is_unit(unit)}
    usual = {
        name: found.unit for name in stated if (found := quantity_named(name)) and convertible(stated[name], found.unit)
    }
    unusual = [name for name in usual if not same_unit(stated[name], usual[name])]
    # A fitted coefficient takes up the units of its data. A constant that was typed in cannot.
    if unusual and not fitted and not any(x.free and not x.published for x in formula.coefficients.values()):
        quantities, wanted = (
            [labelled(x, stated[x]) for x in unusual],
            list(dict.fromkeys(usual[x] or "fractions" for x in unusual)),
        )
        notices.append(of_specimens.NOT_CONVERTED(formula=formula.id, quantities=quantities, usual=wanted))
    for one, other in _combined(formula.trees.values()):
        if (
            one in stated
            and other in stated
            and convertible(stated[one], stated[other])
            and not same_unit(stated[one], stated[other])
        ):
            notices.append(
                of_specimens.MIXED_UNITS(
                    formula=formula.id, one=labelled(one, stated[one]), other=labelled(other, stated[other])
                )
            )
    return notices


def _combined(trees: Iterable[Node]) -> Iterator[tuple[str, str]]:
    """Pairs of names on the two sides of a sum, a ratio or a comparison."""
    for node in (node for tree in trees for node in walk(tree)):
        if isinstance(node, Call) and node.operation in _SAME_UNIT_NEEDED:
            left, right = ([x.name for x in walk(side) if isinstance(x, Name)] for side in node.arguments)
            yield from itertools.product(left, right)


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
    wanted = resolver.defaulted | (
        {"width_level"} if formula.output.level and not resolver.given("width_level") else set()
    )
    for name in sorted(wanted):
        if (column := likeliest_column(dataset, name, WORTH_WARNING)) and column not in read:
            remedy = worded_option("map", column.name, of=name)
            notices.append(of_options.COLUMN_RESEMBLES(column=column.header, name=name, option=remedy))
    columns = {column.quantity for column in dataset.columns if column not in read} | dataset.mapped.keys()
    for name in sorted(_conditions(formula.output.name) & columns - resolver.used - formula.inputs.keys()):
        if len(unusual := np.intersect1d(_unusual_rows(dataset, GLOSSARY[name]), rows)):
            usual = with_unit(str(GLOSSARY[name].default), GLOSSARY[name].unit)
            notices.append(of_options.CONDITION_IGNORED(unusual, formula=formula.id, name=name, usual=usual))
    return notices


def taken_units(formula: Formula) -> list[Notice]:
    """Where a declaration leaves one unit to the glossary, and gives another that is not the glossary's."""
    specs = {**formula.inputs, formula.output.name: formula.output}
    unusual = [
        (name, x.unit)
        for name, x in specs.items()
        if x.unit and name in GLOSSARY and not same_unit(x.unit, GLOSSARY[name].unit)
    ]
    return [
        of_specimens.UNIT_NOT_DECLARED(formula=formula.id, name=name, unit=spec.unit, other=other, other_unit=unit)
        for name, spec in specs.items()
        for other, unit in unusual[:1]
        if spec.unit_taken and spec.unit
    ]


@cache
def _conditions(output: str) -> set[str]:
    """What the catalogue's formulas for this quantity take into account, and assume if it is not given."""
    rivals = [x for x in catalogue().values() if x.output.name in (output, COUNTERPARTS.get(output))]
    return {name for x in rivals for name in x.inputs if GLOSSARY[name].default is not None}


def _unusual_rows(dataset: Dataset, quantity: Quantity) -> Array:
    usual = quantity.default
    try:
        if isinstance(usual, str):
            return dataset.rows[~np.isin(Resolver(dataset).texts(quantity.name), ["", usual])]
        assert usual is not None
        return dataset.rows[
            np.abs(Resolver(dataset).numbers(quantity.name, quantity.unit) - usual) > USUAL_WITHIN * usual
        ]
    except InputError:
        # It is not used, so a fault in it must not stop the work.
        return dataset.rows[:0]
