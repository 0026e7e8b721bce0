"""What a cell says: a number, a bound such as <0.05, a mark for missing, or text."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from calib.arrays import Array
from calib.notices import Notice, Wording, of_files
from calib.notices.notice import Kind
from calib.notices.wording import worded_option
from calib.units import convert, convertible, is_unit, normalised

# "n.d." is not among them: it may mean "not detected", which is a bound.
_MISSING_WORDS = (
    "- -- --- – — ― ー － ‐ − . .. ... … / ／ ? ？ * ＊ na n/a n.a. n.a nan null none nil missing unknown <na> nat "
    "#n/a #div/0! #value! #ref! #num! #name? 欠測 欠損 不明 未測定"
)
MISSING_MARKS = frozenset({"", *_MISSING_WORDS.split()})
_BOUNDS = {
    "<": -1,
    "<=": -1,
    "≤": -1,
    "≦": -1,
    "未満": -1,
    "以下": -1,
    ">": 1,
    ">=": 1,
    "≥": 1,
    "≧": 1,
    "以上": 1,
    "超": 1,
}
_READING = re.compile(
    r"(?P<before>[<>]=?|[≤≦≥≧])?\s*(?P<sign>[-+–‐])?\s?(?P<digits>\d[\d.,]*(?:[ '’]\d{3}[\d.,]*)*|[.,]\d+)"
    r"(?:[eE](?P<power>[-+]?\d{1,3})|\s*[x×*]\s*10\^(?P<ten>[-+]?\d{1,2}))?\s*(?P<rest>.{0,24}?)\s*(?P<after>未満|以下|以上|超)?"
)
# 2#5 is two bars, so no digit follows a # here.
_FOOTNOTE = re.compile(
    r"(?:\^?[*†‡※§]+\d?\)?|#+|\^[(\[]?\w{1,2}(?:,\w{1,2})*[)\]]?|\(?[a-c]\)|\([1-9]\)|\[\w{1,2}\]|(?<![^\s])[a-c])$"
)
_THOUSANDS = {mark: re.compile(rf"[1-9]\d{{0,2}}(?:{re.escape(mark)}\d{{3}})+") for mark in ".,"}
_PLAIN = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,2})?")
_NO_CRACK = re.compile(r"(?i)crack|^n\.?[cd]\.?$|ひび|なし")
_GUARDED = re.compile(r"'+[=+\-@]")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff"))


@dataclass(frozen=True)
class Notation:
    missing: frozenset[str] = frozenset()
    decimal: str | None = "."
    """Settles 1,234 and 1.234; None where nothing in the file does."""
    guessed_for: str = field(default="", compare=False)
    """Such a cell, where only other columns settle it and they may have been written otherwise."""


@dataclass(frozen=True)
class Shown:
    """A workbook's number with the unit or bound that its format shows. Its decimal mark is always a point."""

    text: str
    stored_as_fraction: bool = False

    def __str__(self) -> str:
        return self.text


UNCALCULATED = Shown("=")


class Problem(NamedTuple):
    """Why a cell gives no number."""

    kind: Kind
    facts: dict[str, Any]

    def at(self, place: str | Wording, row: int) -> Notice:
        remedy = {"option": worded_option("na", self.facts["cell"])} if self.kind is of_files.NOT_A_NUMBER else {}
        return self.kind([row], place=place, **self.facts, **remedy)


@dataclass(frozen=True, eq=False)
class Numbers:
    values: Array
    censoring: Array
    """-1 where the true value is below the number, +1 where it is above."""
    problems: dict[int, Problem]
    """For each cell that is neither a number nor missing."""
    marked: tuple[int, ...] = ()
    """Cells whose footnote mark was dropped."""
    converted: tuple[int, ...] = ()
    """Cells that are followed by a lone letter, which was read as a unit of their own."""


class Reading(NamedTuple):
    by_decimal: dict[str, float]
    """The value under each decimal mark that can read it."""
    censoring: int
    unit: str
    marked: bool


def cell_text(cell: Any) -> str:
    if isinstance(cell, float):
        return "" if math.isnan(cell) else f"{cell:.15g}"
    text = "" if cell is None else str(cell)
    text = (text if text.isascii() else text.translate(_INVISIBLE)).strip()
    # The apostrophe with which spreadsheets, and our own files, keep such text from being run as a formula.
    return text[1:] if text[:1] == "'" and _GUARDED.match(text) else text


@lru_cache(maxsize=65536)
def reading(text: str) -> Reading | None:
    text = normalised(text.removeprefix("'")) if len(text) < 80 else ""
    match = _READING.fullmatch(text)
    if not match:
        return None
    rest = match["rest"]
    if re.fullmatch(r"\[[^\W\d]{2}\]", rest) and is_unit(rest[1:-1]):
        rest = rest[1:-1]
    unit, marked = (
        (rest, 0) if not rest or (rest[0].isalpha() and "^" in rest and is_unit(rest)) else _FOOTNOTE.subn("", rest)
    )
    unit = unit.strip()
    # 10^3 is a power, not a footnote; and a letter that could be a unit or a name makes the cell text.
    if (unit and (not is_unit(unit) or unit[0] in "-/x*×0123456789")) or (
        match["digits"] == "10" and re.fullmatch(r"\^\d+", rest)
    ):
        return None
    by_decimal = {}
    for decimal, thousands in (".,", ",."):
        whole, _, fraction = re.sub(r"[ '’]", "", match["digits"]).partition(decimal)
        if (fraction.isdigit() or not fraction) and (
            whole.isdigit() or not whole or _THOUSANDS[thousands].fullmatch(whole)
        ):
            value = float(f"{whole.replace(thousands, '') or 0}.{fraction}e{match['power'] or match['ten'] or 0}")
            if math.isfinite(value):
                by_decimal[decimal] = -value if match["sign"] not in (None, "+") else value
    bound = _BOUNDS.get(match["before"] or match["after"], 0)
    return Reading(by_decimal, bound, unit, bool(marked)) if by_decimal else None


def is_number(cell: Any) -> bool:
    if isinstance(cell, str):
        return bool(_PLAIN.fullmatch(cell) or reading(cell_text(cell)))
    return isinstance(cell, int | float | Shown) and not isinstance(cell, bool) and cell == cell


def is_ambiguous(cell: Any) -> bool:
    """As 1,234 is."""
    found = reading(cell_text(cell)) if isinstance(cell, str) else None
    return bool(found and len(set(found.by_decimal.values())) > 1)


def is_blank(cell: Any) -> bool:
    return cell_text(cell).casefold() in MISSING_MARKS


def decimal_marks(cells: Iterable[Any]) -> set[str]:
    """The decimal marks that these cells prove."""
    readings = (reading(cell_text(cell)) for cell in set(cells) if isinstance(cell, str))
    return {next(iter(found.by_decimal)) for found in readings if found and len(found.by_decimal) == 1}


def shared_unit(cells: Iterable[Any]) -> str | None:
    """The unit that every number of a column carries, as in 0.6%."""
    units = {found.unit if (found := reading(cell_text(cell))) else "" for cell in set(cells) if is_number(cell)}
    return units.pop() or None if len(units) == 1 else None


def read_texts(cells: Array, notation: Notation) -> Array:
    marks = MISSING_MARKS | notation.missing
    return np.array(
        ["" if (text := cell_text(cell)).casefold() in marks else text for cell in cells.tolist()], dtype=object
    )


def read_numbers(cells: Array, notation: Notation, unit: str | None) -> Numbers:
    """In `unit`, the column's own, to which a cell that carries another is converted."""
    values, censoring = np.full(len(cells), np.nan), np.zeros(len(cells), int)
    problems, marked, converted = {}, [], []
    if cells.dtype == float:
        values[:] = cells
    for index, cell in enumerate(cells.tolist() if cells.dtype != float else ()):
        if isinstance(cell, float) or (notation.decimal == "." and isinstance(cell, str) and _PLAIN.fullmatch(cell)):
            values[index] = float(cell)
        elif cell is UNCALCULATED:
            problems[index] = Problem(of_files.NOT_CALCULATED, {})
        elif (text := cell_text(cell)).casefold() not in MISSING_MARKS and text.casefold() not in notation.missing:
            found = reading(text)
            value = _value(text, found, notation.decimal if isinstance(cell, str) else ".", unit)
            if isinstance(value, Problem):
                problems[index] = value
            elif found:
                values[index], censoring[index] = value, found.censoring
                if found.marked:
                    marked.append(index)
                if len(letter := found.unit.strip("() ")) == 1 and letter.isalpha() and letter != unit:
                    converted.append(index)
    problems |= {int(index): Problem(of_files.INFINITE_CELL, {}) for index in np.flatnonzero(np.isinf(values))}
    sentinels = [
        x
        for mark in notation.missing
        if (found := reading(mark)) and not found.censoring
        for x in found.by_decimal.values()
    ]
    values[np.isin(values, sentinels) | np.isinf(values)] = np.nan
    return Numbers(values, censoring, problems, tuple(marked), tuple(converted))


def _value(text: str, found: Reading | None, decimal: str | None, unit: str | None) -> float | Problem:
    if found is None:
        return Problem(
            of_files.NOT_A_NUMBER, {"cell": text[:60], "no_crack": bool(_NO_CRACK.search(text)), "spread": "±" in text}
        )
    choices = set(found.by_decimal.values())
    if len(choices) > 1 and decimal is None:
        small, large = sorted(choices, key=abs)
        return Problem(of_files.AMBIGUOUS_NUMBER, {"cell": text, "small": small, "large": large})
    value = choices.pop() if len(choices) == 1 else found.by_decimal[decimal or "."]
    if not found.unit or found.unit == unit:
        return value
    if not convertible(found.unit, unit or ""):
        facts = {"cell": text, "unit": found.unit, "column_unit": unit or "no stated unit"}
        return Problem(of_files.OTHER_UNIT_IN_CELL, facts)
    return float(convert(value, found.unit, unit or ""))
