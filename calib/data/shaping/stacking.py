"""Several sheets as one table."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from calib.data.dataset import Column, Dataset, renumbered
from calib.data.shaping.parts import account_of, added_column, end_to_end, lettered, picked, place_of
from calib.errors import InputError
from calib.glossary import header_key
from calib.notices import of_shapes
from calib.phrasing import listing

SHEET = "sheet"


def stacked(sheets: Mapping[str, Dataset], name: str, marks: Collection[str]) -> Dataset:
    """Columns are matched by name, or by the quantity that they name. The column `sheet` is added."""
    rows = renumbered([place_of(row, f"sheet {title}") for title, sheet in sheets.items() for row in sheet.rows])
    new_rows = dict(zip(sheets, np.split(rows, np.cumsum([len(sheet) for sheet in sheets.values()])[:-1]), strict=True))
    notices = [notice for title, sheet in sheets.items() for notice in account_of(sheet, f"Sheet {title}")]
    columns = []
    for found in _matched(sheets).values():
        first = next(iter(found.values()))
        if first.name == SHEET:
            raise InputError(f"{name} has a column '{SHEET}' of its own, and stacking adds one. Rename yours.")
        if lacking := [title for title in sheets if title not in found]:
            notices.append(of_shapes.NOT_ON_EVERY_SHEET(column=first.header, sheets=lacking, many=len(lacking) > 1))
        pieces = {
            f"sheet {title}": picked(found[title], np.arange(len(sheet)), sheet.rows, new_rows[title])
            if title in found
            else replace(
                added_column(first.name, [""] * len(sheet)),
                header=first.header,
                notation=first.notation,
                other_names=first.other_names,
                above=first.above,
            )
            for title, sheet in sheets.items()
        }
        column, doubts = end_to_end(pieces, name, marks)
        columns.append(replace(column, letter=first.letter))
        notices += doubts
    titles = added_column(SHEET, [title for title, sheet in sheets.items() for _ in sheet.rows])
    return Dataset(
        name,
        lettered([*columns, titles], (x for sheet in sheets.values() for x in sheet.columns)),
        rows,
        next(iter(sheets.values())).metadata,
        notices=tuple(notices),
        shaping=(f"Stacked the sheets {listing(sheets, 30)}.",),
    )


def _matched(sheets: Mapping[str, Dataset]) -> dict[tuple[str, int], dict[str, Column]]:
    """For each column of the whole, that of each sheet. A name that a sheet repeats is matched in order."""
    matched: dict[tuple[str, int], dict[str, Column]] = {}
    for title, sheet in sheets.items():
        quantities, seen = Counter(column.quantity for column in sheet.columns), Counter[str]()
        for column in sheet.columns:
            key = header_key(column.name)
            if (key, 0) not in matched and column.quantity and quantities[column.quantity] == 1:
                alike = [
                    name
                    for (name, _), found in matched.items()
                    if next(iter(found.values())).quantity == column.quantity
                ]
                key = alike[0] if len(alike) == 1 else key
            matched.setdefault((key, seen[key]), {})[title] = column
            seen[key] += 1
    return matched
