"""How a sheet looks, where that differs from the values that it stores."""

import re
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from calib.data.cells import Shown, reading

Place = tuple[int, int]
"""A row's number from 1, and a column's index from 0."""

# The parts of a number format: quoted text, an escaped letter, padding, a colour or condition, or any other letter.
_PARTS = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[[^\]]*\]|(General|[Ee][-+]|.)', re.IGNORECASE | re.DOTALL)


@dataclass
class Appearance:
    formats: dict[Place, str] = field(default_factory=dict)
    """The number formats that do more than round."""
    texts: dict[Place, str] = field(default_factory=dict)
    """Text with raised parts, each of which is written after a ^."""
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    struck: set[Place] = field(default_factory=set)
    uncalculated: set[Place] = field(default_factory=set)
    conditional_strike: bool = False
    notes: list[str] = field(default_factory=list)
    """The texts of comments and text boxes."""
    """A rule may strike cells out; which ones only a spreadsheet program can tell."""
    merged: list[tuple[Place, Place]] = field(default_factory=list)
    """First and last corners, for a format whose merged cells python-calamine does not give."""


class _Format(NamedTuple):
    before: str = ""
    after: str = ""
    scale: float = 1.0
    percent: bool = False


@lru_cache(maxsize=1024)
def _format(code: str) -> _Format:
    """Of its first section. The others, for negative numbers and zero, seldom mean anything else."""
    before, after, digits, percent = "", "", "", False
    for quoted, escaped, letter in _PARTS.findall(code):
        if letter == ";":
            break
        if letter and (letter in "0#?.," or len(letter) > 1):
            digits += letter
        elif digits:
            after += quoted + escaped + letter
        else:
            before += quoted + escaped + letter
        percent |= letter == "%"
    # Each comma after the last digit shows the number in thousands.
    thousands = len(digits) - len(digits.rstrip(","))
    scale = (100 if percent else 1) / 1000**thousands
    return _Format(before.strip(), after.strip(" []()"), scale, percent) if digits else _Format()


def does_more_than_round(code: str) -> bool:
    return _format(code) != _Format()


def as_shown(value: float, code: str) -> float | Shown:
    """With the scale, unit, bound and footnote mark that its format shows, but with all its digits."""
    found = _format(code)
    number = float(f"{value * found.scale:.15g}")
    text = f"{found.before}{number:.15g} {found.after}".strip()
    read = reading(text)
    if read and (read.unit or read.censoring or read.marked) and "." in read.by_decimal:
        return Shown(text, stored_as_fraction=found.percent)
    return number


def with_raised(runs: list[tuple[str, bool]]) -> str:
    """From parts of a text, each with whether it is raised. Run together, 12.5 and a raised 1 would be 12.51."""
    return "".join(f"^{text}" if raised and text.strip() else text for text, raised in runs)
