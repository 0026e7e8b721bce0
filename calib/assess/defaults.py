"""Rivals are held against the same members, so they must assume the same of what the data does not give."""

from collections.abc import Sequence

from calib.data.dataset import Dataset
from calib.data.specimens.resolver import Resolver
from calib.formulas.declaration import Input
from calib.formulas.formula import Formula
from calib.glossary import GLOSSARY, Quantity
from calib.notices import Notice, of_comparisons
from calib.notices.wording import worded_option
from calib.phrasing import with_unit
from calib.units import convert, convertible

# These choose among a source's own rules, and say nothing of the member.
_OF_THE_FORMULA = ("cover_rule", "w_f")


def with_same_defaults(formulas: Sequence[Formula], dataset: Dataset) -> tuple[list[Formula], list[Notice]]:
    alike, notices, resolver = {formula.id: formula for formula in formulas}, [], Resolver(dataset)
    for name in dict.fromkeys(name for formula in formulas for name in formula.inputs if not resolver.has(name)):
        if name in _OF_THE_FORMULA:
            continue
        specs = {
            x.id: spec
            for x in formulas
            if (spec := x.inputs.get(name)) and spec.default is not None and not spec.pinned
        }
        quantity = GLOSSARY.get(name)
        values = {id: _comparable(spec, quantity) for id, spec in specs.items()}
        shown = [f"{value} in {id}" for id, value in values.items()]
        remedy, usual = worded_option("set", "VALUE", of=name), quantity and quantity.default
        if len(set(values.values())) > 1 and quantity and usual is not None:
            for id, spec in specs.items():
                common = (
                    usual
                    if isinstance(usual, str)
                    else float(convert(usual, quantity.unit, spec.unit or quantity.unit))
                )
                alike[id] = alike[id].model_copy(
                    update={"inputs": alike[id].inputs | {name: spec.model_copy(update={"default": common})}}
                )
            notices.append(of_comparisons.DEFAULTS_MADE_ALIKE(name=name, values=shown, common=usual, option=remedy))
        elif len(set(values.values())) > 1:
            notices.append(of_comparisons.DEFAULTS_DIFFER(name=name, values=shown, option=remedy))
        elif (
            usual == 0
            and set(values.values()) - {"0"}
            and (without := [x.id for x in formulas if name not in x.inputs])
        ):
            # A formula with no such term is one for which it is zero.
            shown += [f"none in {id}" for id in without]
            notices.append(of_comparisons.DEFAULTS_DIFFER(name=name, values=shown, option=remedy))
    return list(alike.values()), notices


def _comparable(spec: Input, quantity: Quantity | None) -> str:
    if isinstance(spec.default, str):
        return spec.default
    if quantity and spec.unit is not None and convertible(spec.unit, quantity.unit):
        return with_unit(f"{convert(spec.default, spec.unit, quantity.unit):g}", quantity.unit if spec.default else "")
    return with_unit(f"{spec.default:g}", spec.unit)
