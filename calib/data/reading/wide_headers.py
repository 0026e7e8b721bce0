"""Tables that the search for a header of words over numbers would miss: stages as headers, and lists of labels."""

from collections.abc import Callable

import numpy as np

from calib.data.cells import cell_text, is_number, reading
from calib.data.reading.grid import Grid
from calib.data.reading.headers import read_headers, split_header
from calib.data.reading.layout import Layout, NoTable

LEAST_STAGES, FIRST_ROWS = 3, 20


def stage_text(cell: object) -> str:
    """A header without a unit in brackets: 100 [kN] is the stage 100."""
    return split_header(cell_text(cell))[0]


def row_of_stages(grid: Grid, fits: Callable[[str], bool] | None) -> int | None:
    """The first row with numbers, if it is names followed by rising or falling numbers, and nothing names those above.

    With `fits`, the user's pattern says which cells are stages.
    """
    rows = list(grid.rows.items())[:FIRST_ROWS]
    place = next(
        (index for index, (_, row) in enumerate(rows) if sum(is_number(stage_text(cell)) for cell in row) > 1), None
    )
    if place is None or place == len(grid.rows) - 1:
        return None
    number, row = rows[place][0], [stage_text(cell) for cell in rows[place][1]]
    stages = [index for index, cell in enumerate(row) if is_number(cell)]
    values = [min(found.by_decimal.values(), key=abs) for index in stages if (found := reading(cell_text(row[index])))]
    above = {cell_text(cell) for index, cell in enumerate(rows[place - 1][1] if place else []) if index in stages} - {
        ""
    }
    is_asked_for = fits is not None and all(fits(cell_text(row[index])) for index in stages)
    in_order = abs(np.sign(np.diff(values)).sum()) == len(values) - 1 and len(values) >= LEAST_STAGES
    return number if stages[0] > 0 and 2 * len(above) <= len(stages) and (is_asked_for or in_order) else None


def of_labels(grid: Grid) -> Layout:
    """A table without numbers, which says for instance where each specimen was tested."""
    numbers = [number for number, row in grid.rows.items() if sum(cell_text(cell) != "" for cell in row) > 1]
    if len(numbers) < 2:
        raise NoTable(f"{grid.name} has no table. Put column names above one row for each specimen.")
    headers = read_headers([[cell_text(cell) for cell in grid.rows[numbers[0]]]])
    return Layout({index: x for index, x in enumerate(headers) if x.name}, numbers[1:], {}, list(grid.notices))
