"""The calculation behind a prediction, step by step from the section to the answer."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from calib.arrays import Array
from calib.data.specimens.derivation.intermediates import INTERMEDIATES, STRUCTURES
from calib.data.specimens.derivation.route import Taken, Trace
from calib.data.specimens.derivation.routes import quantities_behind
from calib.data.specimens.sample import Sample, calculated
from calib.formulas.expression.branches import rows_reaching
from calib.formulas.expression.parsing import Name, Node, parse
from calib.formulas.expression.writing import as_taken, shown_number
from calib.formulas.formula import Formula
from calib.glossary import GLOSSARY, Quantity
from calib.mechanics.section.cage import Cage
from calib.mechanics.section.elastic import Cracked
from calib.phrasing import as_row, listing, with_unit
from calib.units import convert, convertible, same_unit


@dataclass(frozen=True)
class Step:
    name: str
    value: float | str
    unit: str | None
    meaning: str = ""
    tree: Node | None = None
    """The equation, with only the branches that were taken. None for what is given, or is read off the bars."""
    numbers: Mapping[str, Any] = field(default_factory=dict)
    """The values of the names in it."""
    reasons: Sequence[str] = ()
    """The conditions and caps that governed."""
    is_given: bool = False


@dataclass(frozen=True, eq=False)
class Working:
    """Of one member."""

    row: int
    steps: Sequence[Step]
    bars: Cage | None
    cracked: Cracked | None
    dimensions: Mapping[str, float]
    """Everything that is known of it, in the glossary's units."""


def _quantity(name: str) -> Quantity:
    return GLOSSARY.get(name) or INTERMEDIATES[name]


def _places(members: Sample) -> Array:
    """Of the members among the rows from which they were prepared."""
    assert members.trace
    return pd.Index(members.trace.rows).get_indexer(members.rows)


def working_values(formula: Formula, members: Sample) -> dict[str, Array]:
    """Every input, derived quantity and term, for all members. Those of the glossary are in its units."""
    values: dict[str, Array] = {}
    if members.trace:
        places = _places(members)
        values = {
            name: x[places]
            for name, x in members.trace.values.items()
            if name not in STRUCTURES and np.isfinite(x).any()
        }
    for name, given in members.inputs.items():
        unit = members.units.get(name)
        known = (
            name in GLOSSARY and unit is not None and given.dtype != object and convertible(unit, GLOSSARY[name].unit)
        )
        values.setdefault(
            name, convert(given, unit or "", GLOSSARY[name].unit, GLOSSARY[name].difference) if known else given
        )
    if formula.trees:
        terms = formula.evaluate_terms({**members.inputs, **formula.published})
        values |= {name: np.broadcast_to(terms[name], len(members)) for name in formula.terms if name not in values}
    return values


def working(formula: Formula, members: Sample, index: int) -> Working:
    """With the formula's coefficients at its own values."""
    inputs = {name: values[index] for name, values in members.inputs.items()}
    needed = [name for name, rows in formula.needed({**inputs, **formula.published}, 1).items() if rows.any()]
    trace = members.trace
    steps: dict[str, Step] = {}
    place = int(_places(members)[index]) if trace else 0
    for name in needed:
        _add_input(formula, name, inputs[name], members.units.get(name), trace, place, steps)
    known = {} if trace is None else {name: x[place : place + 1] for name, x in trace.values.items()}
    ordered = sorted(steps.values(), key=lambda step: not step.is_given)
    return Working(
        row=as_row(members.rows[index]),
        steps=[*ordered, *_of_the_formula(formula, inputs, members, index)],
        bars=known["bars"] if "bars" in known and known["bars"].is_given[0] else None,
        cracked=next(
            (known[name] for name in ("solved_bs", "solved") if name in _structures(trace, steps, place)), None
        ),
        dimensions={name: float(x[0]) for name, x in known.items() if name not in STRUCTURES and np.isfinite(x[0])},
    )


def _structures(trace: Trace | None, steps: Mapping[str, Step], place: int) -> set[str]:
    """Those that the steps were read from."""
    routes = [trace.route_of(name, place) for name in steps] if trace else []
    return {name for taken in routes if taken for name in taken.arguments if name in STRUCTURES}


def _add_input(
    formula: Formula,
    name: str,
    value: Any,
    unit: str | None,
    trace: Trace | None,
    place: int,
    steps: dict[str, Step],
) -> None:
    source = trace.sources.get(name, name) if trace else name
    if trace and (source not in trace.values or (name in trace.values and _is_given(trace, name, place))):
        source = name
    if trace is None or source not in trace.values or formula.inputs[name].pinned or unit is None:
        steps[name] = Step(name, value, unit, formula.inputs[name].meaning, is_given=True)
        return
    _follow(trace, source, place, steps)
    if source != name or not same_unit(unit, _quantity(source).unit):
        own = with_unit(shown_number(steps[source].value), steps[source].unit)
        reasons = () if same_unit(unit, _quantity(source).unit) else (f"{own} in the formula's unit",)
        steps[f"{name} in the formula"] = Step(
            name, value, unit, "as the formula takes it", Name(source), reasons=reasons
        )


def _is_given(trace: Trace, name: str, place: int) -> bool:
    return trace.route_of(name, place) is None and bool(np.isfinite(trace.values[name][place]))


def _follow(trace: Trace, name: str, place: int, steps: dict[str, Step], given: Array | None = None) -> None:
    """Add the steps to a quantity, and then its own. `given` are its values where it was taken as the data gives it."""
    taken = trace.route_of(name, place) if given is None else None
    if name in steps:
        return
    if taken:
        for need, values in taken.arguments.items():
            _follow(trace, need, place, steps, values if need in taken.route.may_use and need != "bars" else None)
    if name in STRUCTURES:
        return
    value, quantity = float((trace.values[name] if given is None else given)[place]), _quantity(name)
    if taken:
        steps[name] = _derived(taken, place, value, quantity)
    elif np.isfinite(value) and (value or name not in ("N_c", "creep")):
        steps[name] = Step(name, value, quantity.unit, quantity.meaning, is_given=True)


def _derived(taken: Taken, place: int, value: float, quantity: Quantity) -> Step:
    route = taken.route
    one = {name: None if x is None else x[place : place + 1] for name, x in taken.arguments.items()}
    with np.errstate(all="ignore"):
        text = route.how if isinstance(route.how, str) else route.shown(**one) if route.shown else ""
    remarks = [route.remark or route.assumption.rstrip(".")] if route.remark or route.assumption else []
    if route.only in ("tie", "pulled_tie", "round_tie", "slab"):
        remarks.append("for a slab" if route.only == "slab" else "for a tie")
    if not text:
        source = "from the bars" if "bars" in route.needs else f"from {listing(quantities_behind(route))}"
        return Step(quantity.name, value, quantity.unit, quantity.meaning, reasons=remarks or [source])
    numbers = {name: float(x[0]) for name, x in one.items() if name not in STRUCTURES and x is not None}
    tree, reasons = as_taken(parse(text), numbers)
    return Step(quantity.name, value, quantity.unit, quantity.meaning, tree, numbers, [*remarks, *reasons])


def _of_the_formula(formula: Formula, inputs: Mapping[str, Any], members: Sample, index: int) -> list[Step]:
    output, given = formula.output, {**inputs, **formula.published}
    unit, value = members.units[output.name], float(calculated(formula, members.take(np.array([index])))[0])
    steps = [Step(output.name, value, unit, output.meaning, reasons=["by the formula's solver"])]
    if formula.trees:
        values, steps = formula.evaluate_terms(given), []
        reached = rows_reaching(formula.trees, given, 1)
        *terms, last = formula.trees
        for name in (name for name in terms if np.any(reached.get(name, False))):
            tree, reasons = as_taken(formula.trees[name], values)
            steps.append(Step(name, float(values[name]), formula.term_units.get(name), "", tree, values, reasons))
        tree, reasons = as_taken(formula.trees[last], values)
        steps.append(
            Step(output.name, float(values[last]), output.computed_in or unit, output.meaning, tree, values, reasons)
        )
        if output.computed_in:
            steps.append(Step(output.name, value, unit, reasons=[f"converted from {output.computed_in}"]))
    if (factor := float(members.factors[index])) != 1:
        tree = parse(f"{factor!r} * {output.name}")
        steps.append(
            Step(members.refers_to.quantity, factor * value, unit, str(members.refers_to), tree, {output.name: value})
        )
    return steps
