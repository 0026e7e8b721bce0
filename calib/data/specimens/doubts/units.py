"""Units that are not converted: by a formula that declares none, or in a condition on the rows."""

import itertools
import math
import re
from collections.abc import Iterable, Iterator, Mapping

from calib.data.specimens.doubts.plausibility import of_other_systems
from calib.data.specimens.resolver import Resolver
from calib.formulas.expression.parsing import Call, Constant, Name, Node, walk
from calib.formulas.formula import Formula
from calib.glossary import GLOSSARY, quantity_named
from calib.notices import Notice, of_units
from calib.phrasing import labelled
from calib.units import convert, convertible, is_made_of, is_unit, same_unit, split_amount

_USUAL = ("", "mm", "mm2", "MPa", "kN", "kN*m")
_SAME_UNIT_NEEDED = ("+", "-", "/", "min", "max", "<", "<=", ">", ">=")
_Scaled = tuple[str, float]


def undeclared_units(formula: Formula, units: Mapping[str, str | None], fitted: bool) -> list[Notice]:
    """For a formula that declares none, and so takes the numbers as they stand."""
    notices = [
        of_units.UNITS_AS_THEY_STAND(quantities=[labelled(x, unit or "no unit stated") for x, unit in units.items()])
    ]
    stated = {name: unit for name, unit in units.items() if unit and is_unit(unit)}
    # Whether a fitted coefficient takes up the units of its data is known once it is fitted.
    is_fitted = fitted or any(x.free and not x.published for x in formula.coefficients.values())
    if not is_fitted and (usual := unusual_units(formula, units)):
        notices.append(not_converted(formula, units, usual))
    return notices + mixed_units(formula.id, formula.trees.values(), stated) + _forces_in_kilonewtons(formula, stated)


def _forces_in_kilonewtons(formula: Formula, stated: Mapping[str, str]) -> list[Notice]:
    """The usual units are no system: mm and MPa go with N. Within a sum, only a coefficient or a power of ten bridges that."""
    free = {name for name, spec in formula.coefficients.items() if spec.free}
    for node in (node for tree in formula.trees.values() for node in walk(tree)):
        if isinstance(node, Call) and node.operation in _SAME_UNIT_NEEDED and node.operation != "/":
            inside = [x.name for x in walk(node) if isinstance(x, Name)]
            forces = [x for x in inside if is_made_of(stated.get(x, ""), "kilonewton")]
            others = [x for x in inside if is_made_of(stated.get(x, ""), "millimeter", "megapascal")]
            if forces and others and free.isdisjoint(inside) and not any(map(_may_convert, walk(node))):
                one, other = (labelled(name, stated[name]) for name in (forces[0], others[0]))
                return [of_units.FORCE_IN_KILONEWTONS(formula=formula.id, one=one, other=other)]
    return []


def _may_convert(node: Node) -> bool:
    """As 1000, 0.00017 and the 10 of 10^6 may."""
    value = node.value if isinstance(node, Constant) else None
    return isinstance(value, int | float) and (value == 10 or value >= 100 or 0 < value < 0.005)


def unusual_units(formula: Formula, units: Mapping[str, str | None]) -> dict[str, str]:
    """For each name that declares no unit and comes in an unusual one: the usual one."""
    usual = {}
    for name, unit in units.items():
        is_declared = name in formula.inputs and formula.inputs[name].unit is not None
        if unit and is_unit(unit) and not is_declared:
            own = [found.unit] if (found := quantity_named(name)) else []
            others = () if is_made_of(unit, "degree", "radian") else _USUAL
            wanted = next((x for x in (*own, *others) if convertible(unit, x)), unit)
            # A force outside the glossary is as usual in N, beside mm and MPa.
            if not same_unit(unit, wanted) and (own or unit not in ("N", "N*mm")):
                usual[name] = wanted
    return usual


def not_converted(formula: Formula, units: Mapping[str, str | None], usual: Mapping[str, str]) -> Notice:
    quantities, wanted = [labelled(x, units[x]) for x in usual], dict.fromkeys(x or "fractions" for x in usual.values())
    return of_units.NOT_CONVERTED(formula=formula.id, quantities=quantities, usual=list(wanted))


def mixed_units(where: str, trees: Iterable[Node], stated: Mapping[str, str]) -> list[Notice]:
    return [
        of_units.MIXED_UNITS(formula=where, one=labelled(one, stated[one]), other=labelled(other, stated[other]))
        for (one, by_one), (other, by_other) in _combined(trees)
        if one in stated
        and other in stated
        and convertible(stated[one], stated[other])
        and not same_unit(stated[one], stated[other])
        and not math.isclose(convert(1.0, stated[one], stated[other], difference=True), by_one / by_other, rel_tol=2e-3)
        # An angle has no dimension either, but is never converted to a strain.
        and is_made_of(stated[one], "degree", "radian") == is_made_of(stated[other], "degree", "radian")
    ]


def unequal_ratios(formula: Formula) -> list[Notice]:
    """A declaration converts each input to its own unit and no further, so M/(Q*d) in kN*m, kN and mm is 1000 times too small."""
    units = {
        name: spec.unit
        for name, spec in formula.inputs.items()
        if spec.unit and re.fullmatch(r"[A-Za-z][\w*]*", spec.unit)
    }
    notices = []
    for node in (node for tree in formula.trees.values() for node in walk(tree)):
        # Within a further product, a number may convert it.
        for term in node.arguments if isinstance(node, Call) and node.operation not in ("*", "/") else ():
            powers = _powers(term)
            if powers and len(powers) > 1 and all(name in units for name, _ in powers):
                unit = "*".join(units[name] for name, power in powers if power > 0)
                unit += "".join(f"/{units[name]}" for name, power in powers if power < 0)
                if is_unit(unit) and convertible(unit, "") and not same_unit(unit, ""):
                    names = [labelled(name, units[name]) for name, _ in powers]
                    notices.append(
                        of_units.UNEQUAL_RATIO(formula=formula.id, names=names, factor=convert(1.0, unit, ""))
                    )
    return notices


def _powers(node: Node, power: int = 1) -> list[tuple[str, int]] | None:
    """Of the names in a product or a ratio of names alone."""
    match node:
        case Name(name):
            return [(name, power)]
        case Call("*" | "/" as operation, (left, right)):
            sides = _powers(left, power), _powers(right, power if operation == "*" else -power)
            return sides[0] + sides[1] if sides[0] and sides[1] else None
    return None


def derived_units(where: str, used: Iterable[str], resolver: Resolver) -> list[Notice]:
    """Where numbers are used as they stand: what is derived is in the glossary's unit, which the file may not be."""
    notices, used = [], list(used)
    beside = [column.unit for name in used if (column := resolver.dataset.find(name))]
    for name in used:
        if name in GLOSSARY and GLOSSARY[name].unit and not resolver.given(name) and resolver.has(name):
            unit = GLOSSARY[name].unit
            given = [
                column.unit for column in resolver.dataset.columns if column.quantity not in ("width", "width_max")
            ]
            alike = [x for x in given if x and is_unit(x) and convertible(x, unit)]
            others = [x for x in alike if not same_unit(x, unit)]
            if others and (others == alike or set(others) & set(beside)):
                notices.append(of_units.DERIVED_IN_OTHER_UNIT(where=where, name=name, unit=unit, other=others[0]))
    return notices


def _combined(trees: Iterable[Node]) -> Iterator[tuple[_Scaled, _Scaled]]:
    """Pairs of names on the two sides of a sum, a ratio or a comparison."""
    for node in (node for tree in trees for node in walk(tree)):
        if isinstance(node, Call) and node.operation in _SAME_UNIT_NEEDED:
            # In a sum, a number is as likely a constant of the formula, like the 10 of c + s/10.
            sides = (
                [(name, by if node.operation == "/" else 1.0) for name, by in _scaled_names(x)] for x in node.arguments
            )
            yield from itertools.product(*sides)


def _scaled_names(node: Node) -> list[_Scaled]:
    """Each name, with the number by which it alone is multiplied, as in 1000*a or d/25.4."""
    match node:
        case Name(name=name):
            return [(name, 1.0)]
        case Call(
            operation="*",
            arguments=(Name(name=name), Constant(value=float(by))) | (Constant(value=float(by)), Name(name=name)),
        ) if by:
            return [(name, by)]
        case Call(operation="/", arguments=(Name(name=name), Constant(value=float(by)))) if by:
            return [(name, 1 / by)]
        case Call(arguments=arguments):
            return [found for argument in arguments for found in _scaled_names(argument)]
    return []


def bare_beside_foreign(formula: Formula, resolver: Resolver) -> list[Notice]:
    """A value that is set with no unit, as M=90 beside b=12in."""
    own = {name for name, spec in formula.inputs.items() if spec.pinned} | resolver.declared_defaults
    amounts = {name: split_amount(str(x)) for name, x in resolver.dataset.set_values.items() if name not in own}
    stated = [parts[1] for parts in amounts.values() if parts and parts[1] and is_unit(parts[1])]
    return [
        of_units.UNLIKE_OTHER_VALUES(name=name, unit=GLOSSARY[name].unit, other=others[0])
        for name, parts in amounts.items()
        if parts and parts[0] and not parts[1] and name in resolver.used and name in GLOSSARY
        if (others := of_other_systems(stated, GLOSSARY[name].unit))
    ]


def taken_units(formula: Formula) -> list[Notice]:
    """Where a declaration leaves one unit to the glossary, and gives another that is not the glossary's."""
    specs = {**formula.inputs, formula.output.name: formula.output}
    unusual = [
        (name, x.unit)
        for name, x in specs.items()
        if x.unit and name in GLOSSARY and not same_unit(x.unit, GLOSSARY[name].unit)
    ]
    return [
        of_units.UNIT_NOT_DECLARED(formula=formula.id, name=name, unit=spec.unit, other=other, other_unit=unit)
        for name, spec in specs.items()
        for other, unit in unusual[:1]
        if spec.unit_taken and spec.unit
    ]


def units_left_out(formula: Formula, units: Mapping[str, str | None]) -> list[Notice]:
    """Where a declaration gives other quantities a unit and this one none, while the data states one for it."""
    return [
        of_units.INPUT_WITHOUT_UNIT(formula=formula.id, name=name, unit=unit)
        for name, spec in formula.inputs.items()
        if spec.unit is None
        and formula.output.unit is not None
        and (unit := units[name])
        and is_unit(unit)
        and not same_unit(unit, "")
    ]
