"""The parts a formula is declared from. A TOML formula file has the same keys."""

import math
from typing import Any, Literal, Self

from pydantic import FiniteFloat, field_validator, model_validator

from calib.errors import InputError
from calib.formulas.priors import parse_prior
from calib.glossary import GLOSSARY, LARGEST
from calib.measurand import Level, Measurand, Side, Statistic
from calib.schema import Declaration
from calib.units import require_unit

ErrorName = Literal["lognormal", "normal", "proportional", "binary"]


class Variable(Declaration):
    unit: str | None = None
    """None: the numbers are used as they stand in the file."""
    meaning: str = ""

    @field_validator("unit")
    @classmethod
    def _known(cls, unit: str | None) -> str | None:
        if unit is not None:
            require_unit(unit)
        return unit


class Physical(Variable):
    difference: bool = False
    """A difference of temperatures, which converts without the offset between their scales."""
    unit_taken: bool = False
    """The declaration gave no unit, so this is the glossary's."""

    def is_difference(self, name: str) -> bool:
        return self.difference or (name in GLOSSARY and GLOSSARY[name].difference)


class Input(Physical):
    default: FiniteFloat | str | None = None
    """Used, and reported as assumed, where the data does not give the input."""
    derived_as: str | None = None
    """The glossary quantity to derive in its place, where the data does not give it."""
    pinned: bool = False
    """Use the default whatever the data says."""
    range: tuple[FiniteFloat, FiniteFloat] | None = None
    """The range of validity, in `unit`."""

    @model_validator(mode="before")
    @classmethod
    def _unit_alone(cls, given: Any) -> Any:
        return {"unit": given} if isinstance(given, str) else given

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.range and self.range[0] > self.range[1]:
            raise InputError("The range must be [lowest, highest].")
        return self


class Output(Physical):
    name: str
    computed_in: str | None = None
    """The unit the expression returns, where that is not `unit`."""
    statistic: Statistic = "mean"
    unsafe: Side | None = None
    level: Level | None = None

    @property
    def measurand(self) -> Measurand:
        return Measurand(self.name, self.unit, self.statistic, self.level, self.unsafe, self.is_difference(self.name))

    @model_validator(mode="before")
    @classmethod
    def _name_alone(cls, given: Any) -> Any:
        given = {"name": given} if isinstance(given, str) else given
        largest = isinstance(given, dict) and given.get("name") in LARGEST.values()
        return {"statistic": "maximum"} | given if largest else given

    @model_validator(mode="after")
    def _named_for_what_it_is(self) -> Self:
        if self.name in LARGEST and self.statistic != "mean":
            raise InputError(f"{self.name} is a mean. Name a {self.statistic} value {LARGEST[self.name]}.")
        if self.name in LARGEST.values() and self.statistic == "mean":
            raise InputError(f"{self.name} is no mean. Name a mean value {self.name.removesuffix('_max')}.")
        return self


class Coefficient(Variable):
    value: FiniteFloat
    lower: float = -math.inf
    upper: float = math.inf
    prior: str | None = None
    free: bool = True
    published: bool = True
    """False where the value is only a place to start the search."""

    @model_validator(mode="before")
    @classmethod
    def _value_alone(cls, given: Any) -> Any:
        return {"value": given} if isinstance(given, int | float) else given

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not (self.lower <= self.value <= self.upper and self.lower < self.upper):
            raise InputError(
                f"The value {self.value:g} must lie between lower {self.lower:g} and upper {self.upper:g}."
            )
        if self.prior is not None:
            parse_prior(self.prior)
        return self


class Outcome(Declaration):
    """A function of the coefficients that is reported with its own interval."""

    expression: str
    meaning: str = ""


class Curve(Declaration):
    """A term that multiplies the result, drawn against the one input it depends on."""

    term: str
    against: str
