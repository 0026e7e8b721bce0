"""From whatever names a formula (an id, a TOML file, inline text, a function) to the one Formula type."""

import inspect
import os
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from calib.errors import InputError, require_choice, unknown
from calib.files import PathLike, as_path, file_name
from calib.formulas.catalogue import catalogue
from calib.formulas.expression.parsing import Call, Constant, names, parse
from calib.formulas.formula import Formula
from calib.glossary import GLOSSARY, NOT_IMPLIED
from calib.notices import option
from calib.schema import read_toml
from calib.units import amount, convert, split_amount

FormulaLike = Formula | PathLike | Callable[..., Any]
_VARIANT = re.compile(r"([^=\[\]]+)\[([^\[\]]+)\]")
# These codes are rules for a crack width, so their bare name means that.
_WIDTH_BY_DEFAULT = ("ec2-2004", "ec2-2023", "mc2010", "frosch", "jsce", "ciria-c766", "ec2-3", "jci2008")


def formula(source: FormulaLike, start: Mapping[str, float | str] | None = None, **declaration: Any) -> Formula:
    """A catalogue id, a TOML file, text such as "f_t = k * f_c**n", or a Python function.

    For text and functions the names in `start` are the coefficients, and `declaration` takes the keys of a
    TOML formula; a function needs at least `output`.
    """
    if not isinstance(source, Formula) and (callable(source) or is_inline(source)):
        return _declared_here(source, start or {}, declaration)
    if declaration:
        raise InputError(f"{', '.join(declaration)} can be given only with inline text or a function.")
    if isinstance(source, Formula):
        return source
    text = os.fspath(source)
    if text in catalogue():
        return catalogue()[text]
    if variant := _VARIANT.fullmatch(text):
        return _variant(formula(variant.group(1)), text, variant.group(2))
    if text in _WIDTH_BY_DEFAULT:
        return catalogue()[f"{text}.width"].model_copy(update={"id": text})
    if is_file_name(text):
        return declared_formula({"id": Path(file_name(as_path(text))).stem} | read_toml(as_path(text)), text)
    family = [name for name in catalogue() if name.startswith(f"{text}.")]
    if family:
        raise InputError(f"'{text}' names several formulas. Choose one: {', '.join(family)}.")
    raise unknown("formula", text, catalogue(), "`calib formulas` lists them; inline text looks like 'y = k * x'.")


def is_file_name(source: PathLike) -> bool:
    return os.fspath(source).lower().endswith(".toml")


def is_inline(source: object) -> bool:
    return isinstance(source, str) and "=" in source and not is_file_name(source) and not _VARIANT.fullmatch(source)


def _variant(base: Formula, id: str, settings: str) -> Formula:
    """`id[name=value, ...]`: the formula with those coefficients and inputs held, so that variants can be compared."""
    inputs: dict[str, Any] = dict(base.inputs)
    coefficients: dict[str, Any] = dict(base.coefficients)
    held: dict[str, str] = {}
    for name, value in _settings(settings):
        if held.setdefault(name, value) != value:
            raise InputError(f"{id} gives {name} twice. Keep one.")
        require_choice(f"input or coefficient of {base.id}", name, [*inputs, *coefficients])
        if name in coefficients:
            coefficients[name] = dict(coefficients[name]) | {
                "value": amount(value, base.coefficients[name].unit, name),
                "free": False,
            }
            continue
        if name in GLOSSARY and GLOSSARY[name].choices:
            require_choice(name, value, GLOSSARY[name].choices)
        default = value if name in base.text_inputs else _held_input(base, name, value)
        inputs[name] = dict(inputs[name]) | {"default": default, "pinned": True}
    fields = {name: getattr(base, name) for name in Formula.model_fields}
    return Formula.from_table(fields | {"id": id, "inputs": inputs, "coefficients": coefficients}, id)


def _held_input(base: Formula, name: str, value: str) -> float:
    """A catalogue formula keeps its source's units to itself, so a bare number is in the glossary's, as anywhere else."""
    unit, parts = base.inputs[name].unit, split_amount(value)
    is_listed = base.id in catalogue() or base.id in _WIDTH_BY_DEFAULT
    if is_listed and unit is not None and parts and parts[1] is None:
        return float(convert(parts[0], GLOSSARY[name].unit, unit, GLOSSARY[name].difference))
    return amount(value, unit, name, base.inputs[name].is_difference(name))


def held_by_variant(formula: Formula) -> dict[str, str]:
    """What stands in its brackets, as it was written."""
    variant = _VARIANT.fullmatch(formula.id)
    return dict(_settings(variant.group(2))) if variant else {}


def _settings(text: str) -> list[tuple[str, str]]:
    parts = (setting.partition("=") for setting in text.split(","))
    return [(name.strip(), value.strip()) for name, _, value in parts]


def declared_formula(table: dict[str, Any], where: str) -> Formula:
    """A declared variable that names a glossary quantity but no unit takes the glossary's."""
    declared = Formula.from_table(table, where)

    def filled(name: str, spec: Any) -> dict[str, Any]:
        taken = spec.unit is None and name in GLOSSARY and name not in NOT_IMPLIED
        return dict(spec) | ({"unit": GLOSSARY[name].unit, "unit_taken": True} if taken else {})

    inputs = {name: filled(name, spec) for name, spec in declared.inputs.items()}
    return Formula.from_table(
        table | {"inputs": inputs, "output": filled(declared.output.name, declared.output)}, where
    )


def _declared_here(source: Any, start: Mapping[str, float | str], declaration: dict[str, Any]) -> Formula:
    if callable(source):
        used = list(inspect.signature(source).parameters)
        table: dict[str, Any] = {"id": getattr(source, "__name__", "function"), "function": source}
    else:
        output, _, expression = (part.strip() for part in source.partition("="))
        table = {"id": source.strip(), "output": output, "expression": expression} | _of_measured_side(output, source)
        texts = [*declaration.get("terms", {}).values(), expression]
        used = [name for text in texts for name in names(parse(text)) if name not in declaration.get("terms", {})]
    coefficients = {
        name: {"value": amount(value, None, f"The value of {name}"), "published": False}
        for name, value in start.items()
    } | declaration.get("coefficients", {})
    for name in coefficients:
        if name not in used:
            raise unknown("coefficient", name, list(dict.fromkeys(used)), "The formula does not use that name.")
    inputs = {name: {} for name in used if name not in coefficients} | declaration.get("inputs", {})
    table |= declaration | {"inputs": inputs, "coefficients": coefficients}
    where = f"The formula '{table['id'][:100]}'"
    return declared_formula(table, where) if "inputs" in declaration else Formula.from_table(table, where)


def _of_measured_side(text: str, source: str) -> dict[str, str]:
    """What a left side implies for the declaration. A logarithm is not to be taken twice."""
    try:
        tree = None if text.isidentifier() else parse(text)
    except InputError:
        tree = Constant(0.0)
    if tree and not (isinstance(tree, Call) and names(tree)):
        raise InputError(
            f"The left side of '{source[:100]}' must be the measured column's name, or an expression such as V/(b*d). "
            f"For a column with another header, use {option('map', 'COLUMN', of='NAME')}."
        )
    return {"error": "normal"} if isinstance(tree, Call) and tree.operation.startswith("log") else {}
