"""One way to work a quantity out from others, for all rows at once. Values are in the glossary's units."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from calib.arrays import Array
from calib.formulas.expression.evaluation import evaluate
from calib.formulas.expression.parsing import names, parse
from calib.glossary import GLOSSARY

Kind = Literal["tie", "pulled_tie", "round_tie", "slab", "with_sides", "flexural", "bending", "axial", "with_force"]
REQUIRED = inspect.Parameter.empty


@dataclass(frozen=True, eq=False)
class Derivation:
    name: str
    how: str | Callable[..., Any]
    """An expression, or a function whose parameters name what it needs.

    What has a default, in the glossary or as a parameter, is taken as the data gives it and is never derived.
    """
    only: Kind | None = None
    """The rows that it is for; see `Members`."""
    assumption: str = ""
    remark: str = ""
    shown: Callable[..., str] | None = None
    """For a function: one row's arithmetic as an expression, from the same arguments."""
    overrides: bool = False
    """It replaces a value that the data gives."""
    is_measurement: bool = False
    """It only converts readings, so a formula can be held against it."""
    parameters: Mapping[str, Any] | None = None
    """With their defaults, for a function whose signature does not name them."""

    @cached_property
    def _defaults(self) -> dict[str, Any]:
        if isinstance(self.how, str):
            optional = {name for name, quantity in GLOSSARY.items() if quantity.default is not None}
            return {name: None if name in optional else REQUIRED for name in names(parse(self.how))}
        if self.parameters:
            return dict(self.parameters)
        return {name: parameter.default for name, parameter in inspect.signature(self.how).parameters.items()}

    @cached_property
    def needs(self) -> list[str]:
        return [name for name, default in self._defaults.items() if default is REQUIRED]

    @cached_property
    def may_use(self) -> list[str]:
        return [name for name in self._defaults if name not in self.needs]

    def compute(self, values: Mapping[str, Any]) -> Any:
        with np.errstate(all="ignore"):
            return evaluate(parse(self.how), values) if isinstance(self.how, str) else self.how(**values)


@dataclass(frozen=True, eq=False)
class Taken:
    route: Derivation
    rows: Array
    """Whether each row got its value this way."""
    arguments: Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class Trace:
    """How the inputs of a formula were found."""

    rows: Array
    values: Mapping[str, Any]
    taken: Mapping[str, list[Taken]]
    sources: Mapping[str, str]
    """The quantity that was derived in an input's place."""

    def route_of(self, name: str, index: int) -> Taken | None:
        return next((taken for taken in self.taken.get(name, ()) if taken.rows[index]), None)
