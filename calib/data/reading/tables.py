"""From cells under headers to a Dataset's columns: of a frame, of the registry's files, and of any table."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from calib.arrays import Array
from calib.data.cells import Notation, Shown, cell_text, decimal_marks, is_ambiguous, is_blank, is_number, shared_unit
from calib.data.dataset import Column, Dataset
from calib.data.metadata import Metadata
from calib.data.reading.grid import require_size
from calib.data.reading.headers import Header, column_letter, read_headers, with_inner_unit
from calib.data.reading.labels import filled_down
from calib.data.reading.layout import SURVEYED_ROWS
from calib.errors import InputError
from calib.files import checksum, read_bytes
from calib.notices import Notice, of_files


def read_stored(path: Path) -> Dataset:
    """A file of the registry is one header over plain rows. Nothing is inferred, so it reads the same for good."""
    content = read_bytes(path)
    try:
        table = pd.read_csv(path, header=None, dtype=object, na_filter=False, encoding="utf-8-sig").to_numpy()
    except ValueError:
        raise InputError(f"{path} is damaged. Restore it, or add the dataset again.") from None
    headers = read_headers([[cell.removeprefix("'") for cell in table[0]]])
    columns = tuple(
        Column(x.name, x.text, x.unit, column_letter(index), table[1:, index]) for index, x in enumerate(headers)
    )
    return Dataset(path.name, columns, np.arange(2, len(table) + 1), Metadata(checksum=checksum(content)))


def columns_of(
    headers: Mapping[int, Header], cells: Mapping[int, Array], decimal: str | None, delimiter: str | None
) -> tuple[tuple[Column, ...], list[Notice]]:
    surveyed: dict[int, list[object]] = {
        index: values[:SURVEYED_ROWS].tolist() if values.dtype == object else [] for index, values in cells.items()
    }
    numeric = {
        index: cells[index].dtype == float
        or 2 * sum(map(is_number, values)) > sum(not is_blank(cell) for cell in values)
        for index, values in surveyed.items()
    }
    proven = {index: decimal_marks(values) if numeric[index] else set() for index, values in surveyed.items()}
    in_file: set[str] = set().union(*proven.values())
    has_commas = any("," in str(cell) for index, values in surveyed.items() if numeric[index] for cell in values)
    columns: list[Column] = []
    notices: list[Notice] = []
    for index, header in zip(headers, map(with_inner_unit, headers.values()), strict=True):
        # Without proof, a point is decimal, except beside commas or in the semicolon files of decimal-comma countries.
        marks = proven[index] or in_file or ({"."} if delimiter != ";" and not has_commas else set())
        notation = Notation(decimal=decimal or (next(iter(marks)) if len(marks) == 1 else None))
        if not (decimal or proven[index]) and notation.decimal and numeric[index]:
            # Pasted from another source, 2.540 may be a decimal among decimal commas.
            grouped = (cell_text(x) for x in surveyed[index] if is_ambiguous(x) and notation.decimal not in str(x))
            notation = replace(notation, guessed_for=next(grouped, ""))
        name = header.name or f"column {column_letter(index)}"
        values, filled = filled_down(name, cells[index], numeric[index])
        unit = header.unit or (shared_unit(surveyed[index]) if numeric[index] else None)
        if unit == "%" and not header.unit and any(map(_is_fraction, surveyed[index])):
            # A formula in the sheet would take a cell that shows 5 % as 0.05, and so does one that is typed here.
            unit = "-"
            notices.append(of_files.PERCENT_CELLS(column=header.text))
        columns.append(
            Column(
                name,
                header.text or name,
                unit,
                column_letter(index),
                values,
                notation,
                header.other_names,
                header.above,
                header.remarks,
                filled_down=bool(filled),
            )
        )
        notices += filled
    return tuple(columns), notices


def _is_fraction(cell: object) -> bool:
    return isinstance(cell, Shown) and cell.stored_as_fraction


def read_frame(frame: pd.DataFrame, name: str = "the data frame") -> Dataset:
    """Rows are numbered from 1. A named index counts as a column."""
    require_size(name, *frame.shape)
    if not len(frame):
        raise InputError(f"{name} has no rows. Give one for each specimen.")
    if any(level not in (None, "row", *frame.columns) for level in frame.index.names):
        frame = frame.reset_index()
    levels = [[str(label) for label in frame.columns.get_level_values(level)] for level in range(frame.columns.nlevels)]
    cells = {
        index: series.to_numpy(float, na_value=np.nan, copy=True)
        if series.dtype.kind in "iufb"
        else np.array(series.to_numpy(object, na_value=None))
        for index, (_, series) in enumerate(frame.items())
    }
    columns, notices = columns_of(dict(enumerate(read_headers(levels))), cells, None, None)
    content = repr(levels).encode() + b"".join(
        x.tobytes() if x.dtype == float else repr(x.tolist()).encode() for x in cells.values()
    )
    return Dataset(
        name, columns, np.arange(1, len(frame) + 1), Metadata(checksum=checksum(content)), notices=tuple(notices)
    )
