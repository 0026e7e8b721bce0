"""Numbers and lists as they read in a sentence or a table."""

import math
import re
from collections.abc import Iterable
from typing import Any

MISSING = "–"


def number(value: float | None, uncertainty: float | None = None) -> str:
    """`value` to the second digit of its uncertainty, or to four significant digits."""
    if value is None or math.isnan(value):
        return MISSING
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if uncertainty is None or not 1e-12 * abs(value) < uncertainty < math.inf:
        return f"{value:.0f}" if 1e4 <= abs(value) < 1e7 else f"{value:.4g}"
    decimals = 1 - math.floor(math.log10(uncertainty))
    if value and (not 1e-4 <= abs(value) < 1e7 or decimals > 8):
        digits = decimals + math.floor(math.log10(abs(value))) + 1
        if digits > 0:
            return f"{value:.{min(digits, 10)}g}"
    return f"{round(value, decimals) + 0.0:.{max(min(decimals, 12), 0)}f}"


def significant(value: float, digits: int) -> str:
    """28700 and not 2.87e+04."""
    return f"{float(f'{value:.{digits}g}'):g}"


def interval(lower: float | None, upper: float | None, uncertainty: float | None = None) -> str:
    if lower is None or upper is None or math.isnan(lower) or math.isnan(upper):
        return MISSING
    # A standard error is boundless where the formula is flat, though the interval is not.
    uncertainty = uncertainty if uncertainty and not 0 < upper - lower < uncertainty else (upper - lower) / 4
    return f"{number(lower, uncertainty)} to {number(upper, uncertainty)}"


def percent(probability: float | None) -> str:
    """A probability to two digits, never rounded to certainty."""
    if probability is None or math.isnan(probability):
        return MISSING
    if probability < 1e-8:
        return "< 0.000001 %"
    if probability > 0.999:
        return "> 99.9 %"
    if probability > 0.99:
        return f"{100 * probability:.1f} %"
    return f"{100 * probability:.{max(0, 1 - math.floor(math.log10(100 * probability)))}f} %"


def percent_with_interval(probability: float, lower: float, upper: float) -> str:
    return percent(probability) + ("" if math.isnan(lower) else f" ({percent(lower)} to {percent(upper)})")


def with_unit(text: str, unit: str | None) -> str:
    if not unit:
        return text
    # As in 7.5 × 0.001 in. A unit such as 1/day has no multiplier.
    return f"{text} × {unit}" if unit[0].isdigit() and not re.match(r"1/[^\d]", unit) else f"{text} {unit}"


def labelled(name: str, unit: str | None) -> str:
    return f"{name} [{unit}]" if unit else name


def listing(items: Iterable[object], most: int = 8, joiner: str = "and") -> str:
    words = [str(item) for item in items]
    if len(words) > most:
        return f"{', '.join(words[:most])} and {len(words) - most} more"
    return f"{', '.join(words[:-1])} {joiner} {words[-1]}" if len(words) > 1 else "".join(words)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


class Row(int):
    """A row of a reshaped table. It counts through that table, and reads as its place in the file: `3 (sheet A)`."""

    place: str

    def __new__(cls, number: int, place: str = "") -> "Row":
        row = super().__new__(cls, number)
        row.place = place
        return row

    def __str__(self) -> str:
        return self.place


def as_row(number: Any) -> int:
    """A plain int, unless it has a place."""
    return number if isinstance(number, Row) else int(number)


def row_list(rows: Iterable[object], most: int = 8) -> str:
    """Rows of one sheet or column name it once: `rows 3, 15 (sheet A) and 4 (sheet B)`."""
    numbers = list(dict.fromkeys(rows))
    by_place: dict[str, list[str]] = {}
    for row in numbers[:most]:
        head, _, place = str(row).partition(" (")
        by_place.setdefault(place, []).append(head)
    parts = [x for place, heads in by_place.items() for x in ([f"{', '.join(heads)} ({place}"] if place else heads)]
    parts += [f"{len(numbers) - most} more"] if len(numbers) > most else []
    return f"{'row' if len(numbers) == 1 else 'rows'} {listing(parts, most + 1)}"
