"""How a table's columns share a printed line."""

import numpy as np

from calib.arrays import Array
from calib.report.reader_words import plain
from calib.report.table import Table

LONG_WORD, LONG_CELL = 12, 40


def column_widths(table: Table, line: int, padding: int) -> Array:
    """In letters. No column is narrower than its longest word. What is left of the line goes to those with much text."""
    by_column = [list(map(plain, cells)) for cells in zip(table.columns, *table.shown, strict=True)]
    words = np.array([max(len(word) for word in [*" ".join(cells).split(), "000"]) for cells in by_column])
    least = words.clip(max=LONG_WORD) + padding
    wanted = np.maximum([min(max(map(len, cells[1:]), default=0), LONG_CELL) + padding for cells in by_column], least)
    return least + (wanted - least) * np.clip((line - least.sum()) / max((wanted - least).sum(), 1), 0, 1)
