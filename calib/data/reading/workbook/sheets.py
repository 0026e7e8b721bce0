"""The sheets of a workbook (xlsx, xls, ods), with each cell as it shows."""

import contextlib
import io
import itertools
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any

from calib.data.cells import UNCALCULATED, is_number
from calib.data.reading.grid import Grid, Marks, require_size
from calib.data.reading.workbook import ods, xls, xlsx
from calib.data.reading.workbook.appearance import Appearance, Place, as_shown
from calib.data.reading.workbook.limits import packed, unpacked
from calib.errors import InputError, unknown
from calib.notices import Notice, of_files
from calib.notices.wording import worded_option
from calib.phrasing import listing


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


@contextlib.contextmanager
def _opening(name: str) -> Iterator[None]:
    from python_calamine import CalamineError

    try:
        yield
    except BaseException as error:
        damaged = (
            CalamineError,
            zipfile.BadZipFile,
            zlib.error,
            EOFError,
            OSError,
            RuntimeError,
            OverflowError,
            UnicodeError,
        )
        # A panic in the Rust reader arrives as a BaseException whose class cannot be imported.
        if not isinstance(error, damaged) and type(error).__name__ != "PanicException":
            raise
        raise InputError(
            f"{name} is damaged, protected by a password, or no workbook. Save it again as xlsx or CSV."
        ) from None


def sheet_titles(content: bytes, name: str) -> list[str]:
    from python_calamine import CalamineWorkbook

    with _opening(name):
        parts = unpacked(content, name)[0] if content.startswith(b"PK") else {}
        return CalamineWorkbook.from_filelike(io.BytesIO(packed(parts) if parts else content)).sheet_names


def read_sheets(content: bytes, name: str, sheet: str | None) -> dict[str, Grid]:
    """The named sheet, or all the visible ones."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with _opening(name):
        parts, notices = unpacked(content, name) if content.startswith(b"PK") else ({}, [])
        book = CalamineWorkbook.from_filelike(io.BytesIO(packed(parts) if parts else content))
        sheets = [found for found in book.sheets_metadata if found.typ == SheetTypeEnum.WorkSheet]
        titles = [found.name for found in sheets]
        wanted = [found.name for found in sheets if found.visible == SheetVisibleEnum.Visible]
        if sheet is not None:
            wanted = [named_sheet(sheet, titles, name)]
        elif hidden := [title for title in titles if title not in wanted]:
            notices.append(of_files.HIDDEN_SHEETS(sheets=hidden))
        grids = {}
        for title in wanted:
            label, values = f"{name} (sheet {title})" if len(sheets) > 1 else name, book.get_sheet_by_name(title)
            looks = _appearance(content, parts, title) if values.height else Appearance()
            unknown_looks = [] if looks else [of_files.FORMATS_NOT_READ(file=label)]
            grids[title] = _grid(label, values, looks or Appearance(), notices + unknown_looks)
        return grids


def named_sheet(sheet: str, titles: list[str], name: str) -> str:
    alike = [title for title in titles if title.strip().casefold() == sheet.strip().casefold()]
    if not alike:
        raise InputError(f"{name}: {unknown('sheet', sheet, titles, f'It has {listing(titles, 20)}.')}")
    return sheet if sheet in titles else alike[0]


def _appearance(content: bytes, parts: dict[str, bytes], title: str) -> Appearance | None:
    """None where it cannot be read, as from an xlsb file. The values are still worth having."""
    try:
        if not parts:
            return xls.appearance(content, title)
        return ods.appearance(parts, title) if "content.xml" in parts else xlsx.appearance(parts, title)
    except Exception:  # Each reader fails in its own ways on a file that bends its format.
        return None


def _grid(name: str, sheet: Any, looks: Appearance, notices: list[Notice]) -> Grid:
    if not sheet.height:
        return Grid(name, {})
    top, left = sheet.start
    width = max([left + sheet.width, *(column + 1 for _, column in looks.uncalculated)])
    require_size(name, sheet.height, width)
    before, after = [""] * left, [""] * (width - left - sheet.width)
    rows = {
        number: before + row + after
        for number, row in enumerate(sheet.to_python(), top + 1)
        if row.count("") < len(row)
    }
    _show(rows, looks)
    merged = [((a + 1, b), (c + 1, d)) for (a, b), (c, d) in sheet.merged_cell_ranges or ()] or looks.merged
    copies = {place for first, last in merged for place in _fill_merged(rows, first, last, sheet.width)}
    if looks.conditional_strike:
        notices = [*notices, of_files.CONDITIONAL_STRIKE(file=name, option=worded_option("where"))]
    if looks.notes:
        notices = [*notices, of_files.NOTES_NOT_READ(file=name, notes=looks.notes)]
    marks = Marks(looks.hidden_rows, looks.hidden_columns, looks.struck, copies)
    return Grid(name, rows, None, notices, marks)


def _show(rows: dict[int, list[Any]], looks: Appearance) -> None:
    """Puts what the cells show in place of what they store."""
    for (number, column), code in looks.formats.items():
        row = rows.get(number, [])
        if column < len(row) and type(row[column]) in (int, float):
            row[column] = as_shown(row[column], code)
    for (number, column), shown in (looks.texts | dict.fromkeys(looks.uncalculated, UNCALCULATED)).items():
        if column < len(rows.get(number, [])):
            rows[number][column] = shown


def _fill_merged(rows: dict[int, list[Any]], first: Place, last: Place, sheet_width: int) -> list[Place]:
    """Gives every row of a merged range its value. Returns the places, if there are several rows."""
    top = rows.get(first[0], [])
    if first[1] >= len(top):
        return []
    value, across = top[first[1]], range(first[1], min(last[1] + 1, len(top)))
    # A title across the sheet stays one cell, and a number is not copied sideways into another quantity.
    spreads = (
        isinstance(value, str) and not is_number(value) and len(across) < sheet_width and sum(x != "" for x in top) > 1
    )
    down = [number for number in range(first[0], min(last[0], next(reversed(rows))) + 1) if number in rows]
    places = list(itertools.product(down, across if spreads else across[:1]))
    for number, column in places:
        rows[number][column] = value
    return places if len(down) > 1 else []
