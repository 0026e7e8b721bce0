"""A sheet's cells before any meaning is given to them."""

from dataclasses import dataclass, field
from typing import Any

from calib.errors import InputError
from calib.notices import Notice

MAX_ROWS = 1_000_000
MAX_COLUMNS = 2000
MAX_CELLS = 20_000_000


@dataclass(frozen=True, eq=False)
class Marks:
    """What a workbook does to its cells beyond showing them. A cell is its row's number and its column's index."""

    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    struck: set[tuple[int, int]] = field(default_factory=set)
    merged: set[tuple[int, int]] = field(default_factory=set)


@dataclass(frozen=True, eq=False)
class Grid:
    name: str
    rows: dict[int, list[Any]]
    """The rows that hold anything, by their number."""
    delimiter: str | None = None
    notices: list[Notice] = field(default_factory=list)
    marks: Marks = field(default_factory=Marks)
    left_out: dict[str, list[int]] = field(default_factory=dict)
    """By reason, the rows that are not among `rows` though they hold something."""


def require_size(name: str, rows: int, columns: int) -> None:
    if rows > MAX_ROWS or columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise InputError(
            f"{name} spans {rows:,} rows by {columns:,} columns; the limits are {MAX_ROWS:,} rows, {MAX_COLUMNS:,} "
            f"columns and {MAX_CELLS:,} cells. Keep only what is needed."
        )
