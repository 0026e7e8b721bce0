"""A document's tables, and every specimen's predictions unrounded, as an xlsx workbook."""

import datetime
import io
import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

from calib.report.document import Document
from calib.report.reader_words import plain

_NUMBER = re.compile(r"-?(?:0|[1-9]\d*)(?:\.\d+)?(?:e[-+]\d+)?")


def write(document: Document) -> dict[str, bytes]:
    import xlsxwriter

    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        book.set_properties({"created": datetime.datetime(2000, 1, 1)})
        bold, contents = book.add_format({"bold": True}), book.add_worksheet("Contents")
        contents.write_string(0, 0, document.title, bold)
        contents.set_column(0, 0, 16)

        def add(name: str, caption: str, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
            contents.write_string(len(book.worksheets()) + 1, 0, name)
            contents.write_string(len(book.worksheets()) + 1, 1, caption)
            sheet = book.add_worksheet(name)
            sheet.write_string(0, 0, caption, bold)
            sheet.freeze_panes(3, 0)
            for column, header in enumerate(columns):
                sheet.write_string(2, column, str(header), bold)
            sheet.set_column(0, len(columns), 22)
            for line, row in enumerate(rows, 3):
                for column, cell in enumerate(row):
                    # Always by type, never by `write`, which would run a name such as =1+1 as a formula.
                    if isinstance(cell, str):
                        sheet.write_string(line, column, cell)
                    elif cell is not None and math.isfinite(cell):
                        sheet.write_number(line, column, cell)

        if document.warnings:
            add("Warnings", "What to distrust in these tables", ["warning"], ([text] for text in document.warnings))
        for index, table in enumerate(document.tables, 1):
            named = [header in ("specimen", "series", "subset", "") for header in table.columns]
            rows = (
                [
                    float(x) if _NUMBER.fullmatch(x) and not name else plain(x)
                    for x, name in zip(row, named, strict=True)
                ]
                for row in table.rows
            )
            add(f"Table {index}", plain(table.caption), list(map(plain, table.columns)), rows)
        for index, (caption, frame) in enumerate(document.specimens(), 1):
            add(f"Rows {index}", caption, list(frame.columns), frame.itertuples(index=False))
    return {"tables.xlsx": stream.getvalue()}
