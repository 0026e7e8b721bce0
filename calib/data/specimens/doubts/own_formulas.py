"""Where a user's own formula may mean something else by a name or a number than calib does."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from calib.data.specimens.doubts.units import unequal_ratios, unusual_units
from calib.data.specimens.measurements import is_catalogued
from calib.data.specimens.resolver import Resolver
from calib.data.specimens.sample import Sample, calculated
from calib.errors import InputError
from calib.formulas.expression.parsing import Call, Constant, Name, walk
from calib.formulas.formula import Formula
from calib.formulas.lookup import held_by_variant
from calib.glossary import GLOSSARY, quantity_named
from calib.notices import Notice, of_specimens, of_units
from calib.phrasing import labelled
from calib.units import convert, convertible, has_offset, is_scaled_ratio, is_unit, same_unit, split_amount

# Symbols that mean many things outside the glossary.
_EVERYDAY = ("e", "beta")
# Ratios of steel lie above this in percent, and below it as fractions.
SMALL_PERCENT = 0.1


def own_formula_doubts(formula: Formula, resolver: Resolver, units: Mapping[str, str | None]) -> list[Notice]:
    if is_catalogued(formula):
        return []
    doubts = _derived_unasked(formula, resolver) + _also_a_force(formula, resolver)
    doubts += unequal_ratios(formula) + _also_a_column(formula, resolver) + _of_the_variant(formula)
    doubts += (
        _bare_constants(formula, resolver, units) + _bare_aliases(formula, resolver) + _bare_numbers(formula, resolver)
    )
    return doubts + _fractions(formula, resolver) + (_degrees(formula, units) or _large_angles(formula, resolver))


def rows_entangled(formula: Formula, sample: Sample) -> list[Notice]:
    """A function that takes the mean or the least of a column gives a row another value among other rows."""
    if formula.function is None or is_catalogued(formula) or len(sample) < 2:
        return []
    try:
        together = calculated(formula, sample)[[0, -1]]
        alone = [calculated(formula, sample.take(rows))[0] for rows in (slice(1), slice(-1, None))]
    except InputError:
        return []
    return (
        []
        if np.allclose(alone, together, rtol=1e-4, atol=0, equal_nan=True)
        else [of_specimens.ROWS_ENTANGLED(formula=formula.id)]
    )


def _also_a_force(formula: Formula, resolver: Resolver) -> list[Notice]:
    """N is as often a number of load cycles."""
    if "N" not in formula.inputs or not (resolver.states("N") and resolver.has_derived("N_c")):
        return []
    is_force = formula.inputs["N"].unit or resolver.unit_as_given("N")
    return [] if is_force else [of_specimens.INPUT_ALSO_FORCE(formula=formula.id)]


def shifted_values(formula: Formula, given: Mapping[str, float | str]) -> list[Notice]:
    """A coefficient in degrees may be a temperature or a rise, and nothing declares which."""
    notices = []
    for name, value in given.items():
        spec, parts = formula.coefficients.get(name), split_amount(str(value))
        if spec and spec.unit and parts and parts[1] and has_offset(parts[1], spec.unit):
            converted = convert(parts[0], parts[1], spec.unit)
            notices.append(of_units.VALUE_AS_TEMPERATURE(name=name, value=value, converted=converted, unit=spec.unit))
    return notices


def _of_the_variant(formula: Formula) -> list[Notice]:
    held = held_by_variant(formula)
    notices = shifted_values(formula, held)
    for name, spec in formula.inputs.items():
        parts = split_amount(held.get(name, ""))
        if not (parts and spec.unit):
            continue
        if parts[1] is None and name in GLOSSARY and not same_unit(spec.unit, GLOSSARY[name].unit):
            usual = GLOSSARY[name].unit or "fractions"
            notices.append(of_units.IN_DECLARED_UNIT(formula=formula.id, name=name, unit=spec.unit, usual=usual))
        elif parts[1] and name not in GLOSSARY and not spec.difference and has_offset(parts[1], spec.unit):
            zero = convert(0.0, parts[1], spec.unit)
            notices.append(of_units.TAKEN_AS_TEMPERATURE(name=name, source=parts[1], target=spec.unit, zero=zero))
    return notices


def _also_a_column(formula: Formula, resolver: Resolver) -> list[Notice]:
    """In a*b*h*f_c^b, one b is meant for the width."""
    uses = Counter(x.name for tree in formula.trees.values() for x in walk(tree) if isinstance(x, Name))
    columns = {column.name for column in resolver.dataset.columns}
    return [
        of_specimens.COEFFICIENT_ALSO_COLUMN(formula=formula.id, name=name)
        for name in formula.coefficients
        if uses[name] > 1 and name in columns
    ]


def _derived_unasked(formula: Formula, resolver: Resolver) -> list[Notice]:
    return [
        of_specimens.DERIVED_UNASKED(
            formula=formula.id,
            name=name,
            meaning=GLOSSARY[name].meaning,
            has_default=spec.default is not None,
            is_e=name == "e",
        )
        for name, spec in formula.inputs.items()
        if (name in _EVERYDAY or spec.default is not None)
        and not (spec.pinned or spec.derived_as or resolver.given(name))
        and resolver.has(name)
    ]


def _bare_numbers(formula: Formula, resolver: Resolver) -> list[Notice]:
    """Someone who declares ksi may well type ksi."""
    return [
        of_units.NOT_IN_DECLARED_UNIT(
            formula=formula.id, name=name, unit=GLOSSARY[name].unit or "fractions", declared=spec.unit
        )
        for name, spec in {**formula.inputs, formula.output.name: formula.output}.items()
        if spec.unit
        and name in GLOSSARY
        and name in resolver.used
        and name not in formula.text_inputs
        and resolver.unit_as_given(name) is None
        if convertible(spec.unit, GLOSSARY[name].unit) and not same_unit(spec.unit, GLOSSARY[name].unit)
    ]


def _bare_constants(formula: Formula, resolver: Resolver, units: Mapping[str, str | None]) -> list[Notice]:
    """Elsewhere a bare number is in the glossary's unit, so it may be meant so beside columns in another."""
    others = {usual: labelled(name, units[name]) for name, usual in unusual_units(formula, units).items()}
    return [
        of_units.SET_AS_IT_STANDS(formula=formula.id, name=name, other=others[found.unit])
        for name in formula.inputs
        if name in resolver.dataset.set_values and units[name] is None and name not in formula.text_inputs
        if (found := quantity_named(name)) and found.unit and found.unit in others
    ]


def _bare_aliases(formula: Formula, resolver: Resolver) -> list[Notice]:
    """And the reverse: V_cr is taken in the unit that is declared for it, where Q_crack would be in the glossary's."""
    return [
        of_units.IN_DECLARED_UNIT(formula=formula.id, name=name, unit=spec.unit, usual=found.unit or "fractions")
        for name, spec in {**formula.inputs, formula.output.name: formula.output}.items()
        if spec.unit and name not in GLOSSARY and (found := quantity_named(name)) and not found.is_text
        if name in resolver.used and resolver.given(name) and resolver.unit_as_given(name) is None
        if convertible(spec.unit, found.unit) and not same_unit(spec.unit, found.unit)
    ]


def _fractions(formula: Formula, resolver: Resolver) -> list[Notice]:
    """Outside the glossary, a bare number is in the unit that the formula declares."""
    notices = []
    for name, spec in formula.inputs.items():
        is_scaled = is_scaled_ratio(spec.unit or "")
        is_ratio = is_scaled or (spec.unit == "" and name.startswith(("rho", "ρ", "p_")))
        if is_ratio and name not in GLOSSARY and resolver.given(name) and resolver.unit_as_given(name) is None:
            largest = np.nan_to_num(resolver.numbers(name, None)).max(initial=0)
            if is_scaled and 0 < largest < SMALL_PERCENT:
                notices.append(of_units.FRACTIONS_AS_PERCENT(formula=formula.id, name=name, unit=spec.unit))
            elif spec.unit == "" and largest > 2 * SMALL_PERCENT:
                notices.append(of_units.PERCENT_AS_FRACTIONS(formula=formula.id, name=name, largest=largest))
    return notices


def _degrees(formula: Formula, units: Mapping[str, str | None]) -> list[Notice]:
    """An angle in degrees within sin, cos or tan, with no number beside it that could convert it."""
    notices = []
    for node in (node for tree in formula.trees.values() for node in walk(tree)):
        if isinstance(node, Call) and node.operation in ("sin", "cos", "tan"):
            inside = list(walk(node.arguments[0]))
            converts = any(isinstance(x, Constant) and isinstance(x.value, float) and x.value % 1 for x in inside)
            for name in (x.name for x in inside if isinstance(x, Name) and not converts):
                unit = units.get(name) or (GLOSSARY[name].unit if name in GLOSSARY and name in formula.inputs else "")
                if unit and is_unit(unit) and same_unit(unit, "deg"):
                    notices.append(of_units.DEGREES_AS_RADIANS(formula=formula.id, function=node.operation, name=name))
    return notices


def _large_angles(formula: Formula, resolver: Resolver) -> list[Notice]:
    """A bare number of over a full turn, as in cos(45)."""
    notices = []
    for node in (node for tree in formula.trees.values() for node in walk(tree)):
        match node:
            case Call("sin" | "cos" | "tan" as function, (Constant(float(size)),)):
                angle = f"{size:g}"
            case Call("sin" | "cos" | "tan" as function, (Name(angle),)) if angle in formula.coefficients:
                size = formula.coefficients[angle].value
            case Call("sin" | "cos" | "tan" as function, (Name(angle),)) if angle in formula.inputs:
                spec = formula.inputs[angle]
                values = resolver.numbers(angle, spec.unit) if resolver.has(angle) else np.array([spec.default], float)
                size = float(np.nan_to_num(np.abs(values)).max())
            case _:
                continue
        if abs(size) > 2 * np.pi:
            notices.append(of_units.LARGE_ANGLE(formula=formula.id, function=function, angle=angle))
    return notices
