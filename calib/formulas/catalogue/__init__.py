"""The built-in formulas. Each module here is one source and lists its FORMULAS, and the SHORT_NAMES of their families."""

import importlib
import pkgutil
from collections.abc import Mapping
from functools import cache
from types import MappingProxyType, ModuleType

from calib.formulas.formula import Formula

# A code's name alone stands for its rule for one of these.
_PLAIN_PARTS = ("width", "spacing", "cracking")


@cache
def _modules() -> list[ModuleType]:
    return [importlib.import_module(f"{__name__}.{module.name}") for module in pkgutil.iter_modules(__path__)]


@cache
def catalogue() -> Mapping[str, Formula]:
    formulas = [formula for module in _modules() for formula in getattr(module, "FORMULAS", ())]
    return MappingProxyType({formula.id: formula for formula in sorted(formulas, key=lambda formula: formula.id)})


def short_name(id: str, in_full: bool = False) -> str:
    """As a report calls a catalogue formula, such as CEB-FIP 1978."""
    family, _, part = id.partition(".")
    name = next(x.SHORT_NAMES[family] for x in _modules() if family in getattr(x, "SHORT_NAMES", ()))
    return name if part in _PLAIN_PARTS and not in_full else f"{name} {part.replace('-', ' ')}"
