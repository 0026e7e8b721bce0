"""Many sections are worked at once, one in each row of an array. NaN stands for what is not known."""

import dataclasses
from collections.abc import Callable
from typing import Any, Self

import numpy as np

from calib.arrays import Array
from calib.errors import InputError


class ImpossibleSection(InputError):
    def __init__(self, message: str, index: int) -> None:
        super().__init__(message)
        self.index = index


def refuse(wrong: Array, why: Callable[[int], str]) -> None:
    if np.any(wrong):
        first = int(np.argmax(wrong))
        raise ImpossibleSection(why(first), first)


def known_or(values: Any, otherwise: Any) -> Array:
    return np.where(np.isnan(values), otherwise, values)


@dataclasses.dataclass(frozen=True, eq=False)
class ByRow:
    """A value whose every field has a row for each section."""

    def __getitem__(self, index: Any) -> Self:
        return type(self)(**{field.name: getattr(self, field.name)[index] for field in dataclasses.fields(self)})
