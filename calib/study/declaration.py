"""The study file. A step's options are those of the Python function of the same name."""

import inspect
import typing
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

from pydantic import ConfigDict, Field, create_model

from calib.assess.bond.limit_spacing import limit_spacing
from calib.assess.bond.pullout import pullout
from calib.assess.comparison.specimens import compare
from calib.assess.reliability.damage_control import design
from calib.assess.reliability.eta import eta
from calib.assess.reliability.factor import factor
from calib.assess.reliability.prediction import predict
from calib.assess.sweep import sweep
from calib.assess.wall.cases import wall_cases
from calib.assess.wall.crack_widths import crack_widths
from calib.assess.wall.heat import wall_heat
from calib.assess.wall.single import wall
from calib.errors import InputError, require_choice
from calib.fitting.estimation import fit
from calib.result import Result
from calib.schema import Declaration

STEPS: Mapping[str, Callable[..., Result]] = {
    "fit": fit,
    "compare": compare,
    "eta": eta,
    "predict": predict,
    "factor": factor,
    "design": design,
    "wall": wall,
    "wall-heat": wall_heat,
    "wall-cases": wall_cases,
    "crack-widths": crack_widths,
    "sweep": sweep,
    "pullout": pullout,
    "limit-spacing": limit_spacing,
}
# Options that name something else in the study, and so are text in the file whatever the function takes.
_REFERENCES: Mapping[str, Any] = {
    "formula": str,
    "formulas": list[str],
    "data": str,
    "fit": str,
    "heat": str,
    "wall": str,
    "fits": list[str],
}


class Data(Declaration):
    """The arguments of `calib.load`."""

    source: str | None = None
    simulate: dict[str, Any] | None = None
    """In place of a source: the arguments of `calib.simulate`."""
    checksum: str | None = None
    """If given, the study refuses to run on other data."""
    map: dict[str, str] = Field(default_factory=dict)
    set: dict[str, float | str] = Field(default_factory=dict)
    where: str | list[str] = Field(default_factory=list)
    unit: dict[str, str] = Field(default_factory=dict)
    na: str | int | float | list[str | int | float] = Field(default_factory=list)
    sheet: str | list[str] | None = None
    join: str | list[str] = Field(default_factory=list)
    """A sheet, a file, or other data of the study."""
    on: str | list[str] = Field(default_factory=list)
    long: str | list[str] = Field(default_factory=list)
    digitised: bool = False
    omit: int | str | list[int | str] = Field(default_factory=list)
    ignore: str | list[str] = Field(default_factory=list)
    header_row: int | None = None
    decimal: str | None = None
    encoding: str | None = None
    visible: bool = False


class Published(Declaration):
    """A value from the literature, to be shown beside the result at `key`, a dotted path into the step's JSON."""

    label: str
    key: str
    value: float


class Step(Declaration):
    model_config = ConfigDict(frozen=True, extra="allow")

    kind: str
    name: str | None = Field(default=None, pattern=r"^\w[\w-]{0,59}$")
    title: str = ""
    text: str = ""
    brief: bool = False
    published: list[Published] = Field(default_factory=list)

    def options(self, where: str) -> dict[str, Any]:
        try:
            require_choice("kind of step", self.kind, STEPS)
        except InputError as error:
            raise InputError(f"{where}: {error}") from None
        own = inspect.signature(STEPS[self.kind]).parameters
        if misplaced := [key for key in self.model_extra or {} if key in Data.model_fields and key not in own]:
            raise InputError(
                f"{where}: '{misplaced[0]}' says how data is read. Move it to that data's [data.NAME] table."
            )
        return options_for(STEPS[self.kind], self.model_extra or {}, where)


class Study(Declaration):
    title: str = ""
    text: str = ""
    seed: int = Field(default=0, ge=0, lt=2**32)
    data: dict[str, Data] = Field(default_factory=dict)
    formulas: dict[str, dict[str, Any]] = Field(default_factory=dict)
    walls: dict[str, dict[str, Any]] = Field(default_factory=dict)
    steps: list[Step] = Field(min_length=1)


def options_for(function: Callable[..., Any], table: Mapping[str, Any], where: str) -> dict[str, Any]:
    """The table's entries, checked against the function's parameters."""
    checked = _options_model(function).from_table(table, where)
    return {name: getattr(checked, name) for name in checked.model_fields_set}


@cache
def _options_model(function: Callable[..., Any]) -> type[Declaration]:
    hints = typing.get_type_hints(function)
    fields: dict[str, Any] = {
        name: (_REFERENCES.get(name, hints[name]), ... if parameter.default is parameter.empty else parameter.default)
        for name, parameter in inspect.signature(function).parameters.items()
    }
    return create_model(function.__name__, __base__=Declaration, **fields)
