"""Hidden, struck-out and merged cells. A filter may be a passing view or a decision, so the user says which."""

from dataclasses import replace

import numpy as np

from calib.arrays import Array
from calib.data.dataset import Dataset
from calib.data.reading.grid import Marks
from calib.errors import InputError
from calib.notices import of_files, option


def with_marks(dataset: Dataset, indices: list[int], marks: Marks, visible_only: bool) -> Dataset:
    """`indices` are those of the dataset's columns on the sheet."""
    struck, merged = (_by_column(cells, indices, dataset.rows) for cells in (marks.struck, marks.merged))
    hidden = np.isin(dataset.rows, list(marks.hidden_rows))
    struck_rows = np.zeros(len(dataset), bool)
    if struck.any():
        filled = np.array([column.texts != "" for column in dataset.columns])
        names = np.array([column.quantity == "specimen" for column in dataset.columns])
        struck &= filled
        struck_rows = (2 * struck.sum(axis=0) > filled.sum(axis=0)) | struck[names].any(axis=0)
        struck &= ~struck_rows
    columns = [
        replace(
            column,
            cells=np.where(struck[place], "", column.cells) if visible_only and struck[place].any() else column.cells,
            hidden=index in marks.hidden_columns,
            struck_rows=() if visible_only else tuple(dataset.rows[struck[place]].tolist()),
            merged_rows=tuple(dataset.rows[merged[place]].tolist()),
        )
        for place, (index, column) in enumerate(zip(indices, dataset.columns, strict=True))
    ]
    dataset = replace(dataset, columns=tuple(columns))
    if visible_only:
        return _visible_part(dataset, hidden, struck_rows)
    notices = [
        kind(dataset.rows[which], count=int(which.sum()), total=len(dataset))
        for kind, which in ((of_files.HIDDEN_ROWS, hidden), (of_files.STRUCK_ROWS, struck_rows))
        if which.any()
    ]
    return replace(dataset, notices=(*dataset.notices, *notices))


def _by_column(cells: set[tuple[int, int]], indices: list[int], rows: Array) -> Array:
    """Whether each cell of the table is among `cells`: columns by rows."""
    numbers: dict[int, list[int]] = {index: [] for index in indices}
    for number, index in cells:
        numbers.get(index, []).append(number)
    return np.array([np.isin(rows, numbers[index]) for index in indices])


def _visible_part(dataset: Dataset, hidden: Array, struck: Array) -> Dataset:
    shown = tuple(column for column in dataset.columns if not column.hidden)
    if (hidden | struck).all() or not shown:
        raise InputError(f"Every row of {dataset.name} is hidden or struck out. Leave out {option('visible', True)}.")
    unseen = [column.header for column in dataset.columns if column.hidden]
    notices = [of_files.HIDDEN_COLUMNS_LEFT_OUT(columns=unseen)] if unseen else []
    dataset = replace(dataset, columns=shown, notices=(*dataset.notices, *notices))
    return dataset.keep(~hidden, "hidden in the sheet").keep(~struck[~hidden], "struck out in the sheet")
