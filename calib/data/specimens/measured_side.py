"""A measured side that is an expression of several columns, as in V/(b*d) = k*sqrt(f_c)."""

from collections.abc import Mapping

import numpy as np

from calib.arrays import Array
from calib.data.dataset import Dataset
from calib.data.specimens.resolver import Resolver
from calib.data.specimens.sample import Sample
from calib.errors import InputError
from calib.formulas.expression.evaluation import evaluate, power_of
from calib.formulas.expression.parsing import Call, Node, names, parse
from calib.formulas.formula import Formula
from calib.glossary import GLOSSARY
from calib.notices import of_specimens, option
from calib.phrasing import row_list
from calib.units import convert, convertible, has_multiplier, is_unit


def measured_expression(formula: Formula, dataset: Dataset) -> Node | None:
    """None where the output is a plain name, or the header of a column."""
    text = formula.output.name
    if text.isidentifier() or Resolver(dataset).given(text):
        return None
    try:
        tree = parse(text)
    except InputError:
        return None
    return tree if isinstance(tree, Call) and names(tree) else None


def is_transformed(sample: Sample) -> bool:
    """Whether the measured side is as log(width), and not proportional to any of its names as V/(b*d) is."""
    try:
        tree = parse(sample.measurand.quantity)
    except InputError:
        return False
    return isinstance(tree, Call) and all(power_of(tree, {name: 1.0}) != 1 for name in names(tree))


def measured_values(
    formula: Formula, tree: Node, resolver: Resolver
) -> tuple[Array, str | None, dict[str, str | None]]:
    """The values, their unit where that follows, and the unit in which each name was taken."""
    values, units = {}, {}
    for name in names(tree):
        if name in formula.coefficients:
            raise InputError(
                f"The measured side '{formula.output.name}' holds the coefficient {name}. Move that to the right."
            )
        if not resolver.has(name):
            raise resolver.missing(name, formula.id)
        declared = formula.inputs[name].unit if name in formula.inputs else None
        usual = GLOSSARY[name].unit if name in GLOSSARY and formula.output.unit is not None else None
        units[name] = declared or resolver.unit_as_given(name) or usual
        values[name] = resolver.numbers(name, declared or (units[name] if usual else None))
        if name in resolver.defaulted and not resolver.given(name):
            # The first name is the measurement itself, as V is in V/(b*d*f_t).
            if name == names(tree)[0]:
                raise resolver.missing(name, formula.id)
            resolver.notices.append(of_specimens.SIDE_ESTIMATED(name=name))
    with np.errstate(all="ignore"):
        result = np.asarray(evaluate(tree, values), float)
    if (undefined := ~np.isfinite(result) & np.isfinite(list(values.values())).all(axis=0)).any():
        raise InputError(
            f"{resolver.dataset.name}, {row_list(resolver.dataset.rows[undefined])}: {formula.output.name} is undefined, as by "
            f"a division by zero. Correct those rows, or leave them out with {option('where')}."
        )
    unit, wanted = _unit_of_product(tree, units), formula.output.unit
    if wanted is None:
        return result, unit, units
    if unit is None or not convertible(unit, wanted):
        raise InputError(
            f"{formula.id}: {formula.output.name} is in {unit or 'no unit that follows from its columns'}, which cannot be "
            f"converted to the declared '{wanted}'. State each column's unit, or declare none for the output."
        )
    return convert(result, unit, wanted, difference=True), wanted, units


def _unit_of_product(tree: Node, units: Mapping[str, str | None]) -> str | None:
    """Only of whole powers of names with units. A typed number may be a conversion, so with one the unit is not known."""
    powers = {name: power_of(tree, {name: 1.0}) for name in units}
    with np.errstate(all="ignore"):
        has_no_factor = evaluate(tree, dict.fromkeys(units, 1.0)) == 1
    sides: dict[bool, list[str]] = {True: [], False: []}
    for name, power in powers.items():
        unit = units[name]
        if not has_no_factor or power is None or power % 1 or not unit or not is_unit(unit) or has_multiplier(unit):
            return None
        above, *below = unit.split("/")
        sides[power > 0] += [above] * abs(int(power))
        sides[power < 0] += below * abs(int(power))
    text = "*".join(sides[True]) or "1"
    text += f"/({'*'.join(sides[False])})" if len(sides[False]) > 1 else "".join(f"/{x}" for x in sides[False])
    return text if is_unit(text) else None
