"""A document's tables, and every specimen's predictions unrounded, as an xlsx workbook."""

import datetime
import io
import math
import re
from collections.abc import Iterator, Sequence
from typing import Any

from calib.report.document import Document
from calib.report.reader_words import plain

_NUMBER = re.compile(r"-?(?:0|[1-9]\d*)(?:\.\d+)?(?:e[-+]\d+)?")
Rows = Sequence[Sequence[Any]]
# Widths are in letters.
NUMBER_WIDTH, CAPTION_WIDTH, WIDEST = 9, 80, 100
LINE_POINTS, SURVEYED_ROWS = 15, 200


def write(document: Document) -> dict[str, bytes]:
    import xlsxwriter

    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        book.set_properties({"created": datetime.datetime(2000, 1, 1)})
        sheets = list(_sheets(document))
        _add(book, "Contents", document.title, ["sheet", "holds"], [[name, caption] for name, caption, *_ in sheets])
        for sheet in sheets:
            _add(book, *sheet)
    return {"tables.xlsx": stream.getvalue()}


def _sheets(document: Document) -> Iterator[tuple[str, str, list[str], Rows]]:
    """Each with its name, caption, headers and rows."""
    if document.warnings:
        yield "Warnings", "What to distrust in these tables", ["warning"], [[plain(x)] for x in document.warnings]
    for index, table in enumerate(document.tables, 1):
        named = [header in ("specimen", "series", "subset", "") for header in table.columns]
        rows = [
            [float(x) if _NUMBER.fullmatch(x) and not name else plain(x) for x, name in zip(row, named, strict=True)]
            for row in table.rows
        ]
        yield f"Table {index}", plain(table.caption), list(map(plain, table.columns)), rows
    for index, (caption, frame) in enumerate(document.specimens(), 1):
        yield f"Rows {index}", caption, list(map(str, frame.columns)), list(frame.itertuples(index=False))


def _add(book: Any, name: str, caption: str, columns: list[str], rows: Rows) -> None:
    sheet, look = book.add_worksheet(name), {"align": "left", "valign": "top", "text_wrap": True}
    ordinary, bold = book.add_format(look), book.add_format(look | {"bold": True})
    lengths = [
        [len(x) if isinstance(x, str) else NUMBER_WIDTH for x in row] for row in [columns, *rows[:SURVEYED_ROWS]]
    ]
    widths = [min(max(column) + 3, WIDEST) for column in zip(*lengths, strict=True)]
    for column, width in enumerate(widths):
        sheet.set_column(column, column, width)
        sheet.write_string(2, column, columns[column], bold)
    # A spreadsheet neither wraps a caption across cells unless they are merged, nor then heightens its row.
    spare = max(math.ceil((CAPTION_WIDTH - sum(widths)) / 9), int(len(widths) == 1))
    sheet.merge_range(0, 0, 0, len(widths) - 1 + spare, "", bold)
    sheet.write_string(0, 0, caption, bold)
    sheet.set_row(0, LINE_POINTS * math.ceil(1.2 * len(caption) / (sum(widths) + 9 * spare) or 1))
    sheet.freeze_panes(3, 0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    for line, row in enumerate(rows, 3):
        if (longest := max((len(x) for x in row if isinstance(x, str)), default=0)) > WIDEST / 1.2:
            sheet.set_row(line, LINE_POINTS * math.ceil(1.2 * longest / WIDEST))
        for column, cell in enumerate(row):
            # Always by type, never by `write`, which would run a name such as =1+1 as a formula.
            if isinstance(cell, str):
                sheet.write_string(line, column, cell, ordinary)
            elif cell is not None and math.isfinite(cell):
                sheet.write_number(line, column, cell, ordinary)
