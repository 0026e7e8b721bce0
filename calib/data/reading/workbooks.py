"""Workbooks (xlsx, xls, ods) through python-calamine, which holds a sheet as a full rectangle.

So what would make that rectangle huge, a far stray cell or a packed bomb, is dealt with before it opens the file.
"""

import contextlib
import io
import itertools
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any

from calib.data.reading.grid import MAX_CELLS, Grid, require_size
from calib.errors import InputError, unknown
from calib.notices import Notice, of_files
from calib.phrasing import listing

MAX_UNPACKED_BYTES = 400 * 2**20
SMALL_SHEET = 2_000_000
# Cells beyond a gap of this many rows or columns are strays.
ROW_GAP, COLUMN_GAP = 5000, 100
_CELL = re.compile(
    rb"<(?:\w+:)?c\s[^<>]*?\br=[\"']([A-Za-z]{1,7})(\d{1,10})[\"'][^<>]*(?<!/)>.*?</(?:\w+:)?c>", re.DOTALL
)
_ODS_ROW = re.compile(rb"<table:table-row\b[^<>]*/>|<table:table-row\b.*?</table:table-row>", re.DOTALL)
_REPEATS = {kind: re.compile(rb'(?<=number-%s-repeated=")\d+' % kind) for kind in (b"rows", b"columns")}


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


def read_sheets(content: bytes, name: str, sheet: str | None) -> dict[str, Grid]:
    """The named sheet, or all the visible ones."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with _opening(name):
        content, notices = _tamed(content, name) if content.startswith(b"PK") else (content, [])
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [found for found in book.sheets_metadata if found.typ == SheetTypeEnum.WorkSheet]
        wanted = [found.name for found in sheets if found.visible == SheetVisibleEnum.Visible]
        if sheet is not None:
            titles = [found.name for found in sheets]
            wanted = [title for title in titles if title == sheet] or [
                x for x in titles if x.strip().casefold() == sheet.strip().casefold()
            ]
            if not wanted:
                raise InputError(f"{name}: {unknown('sheet', sheet, titles, f'It has {listing(titles, 20)}.')}")
        label = "{} (sheet {})" if len(sheets) > 1 else "{}"
        return {
            title: Grid(label.format(name, title), _rows(book.get_sheet_by_name(title), name), None, notices)
            for title in wanted
        }


def _rows(sheet: Any, name: str) -> dict[int, list[Any]]:
    if not sheet.height:
        return {}
    top, left = sheet.start
    require_size(name, sheet.height, left + sheet.width)
    rows = {
        number: [""] * left + row for number, row in enumerate(sheet.to_python(), top + 1) if row.count("") < len(row)
    }
    for first, last in sheet.merged_cell_ranges or ():
        _fill_merged(rows, first, last, left, sheet.width)
    return rows


def _fill_merged(
    rows: dict[int, list[Any]], first: tuple[int, int], last: tuple[int, int], left: int, width: int
) -> None:
    """`first` and `last` are the corners of a merged range, as row and column from 0."""
    top = rows.get(first[0] + 1, [])
    if first[1] >= len(top):
        return
    value, across = top[first[1]], range(first[1], min(last[1] + 1, left + width))
    # A title across the sheet stays one cell, and a number is not copied sideways into another quantity.
    spreads = isinstance(value, str) and len(across) < width and sum(x != "" for x in top) > 1
    columns = across if spreads else across[:1]
    for number in range(first[0] + 1, min(last[0] + 1, next(reversed(rows))) + 1):
        if number in rows:
            for column in columns:
                rows[number][column] = value


def _tamed(content: bytes, name: str) -> tuple[bytes, list[Notice]]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{name} unpacks to over {MAX_UNPACKED_BYTES // 2**20} MB, the limit. Save just the table as CSV."
            )
        # Reading checks each part against its stated size, which a bomb may understate.
        parts = {entry.filename: archive.read(entry) for entry in archive.infolist()}
    notices: list[Notice] = []
    tamed = {
        path: _shortened_ods(xml, name)
        if path == "content.xml"
        else _without_strays(xml, name, notices)
        if b"sheetData" in xml
        else xml
        for path, xml in parts.items()
    }
    if tamed == parts:
        return content, notices
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for path, xml in tamed.items():
            archive.writestr(path, xml)
    return stream.getvalue(), notices


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters.upper())))


def _before_gap(numbers: set[int], gap: int) -> int:
    ordered = sorted(numbers)
    return next((this for this, following in itertools.pairwise(ordered) if following - this > gap), ordered[-1])


def _without_strays(xml: bytes, name: str, notices: list[Notice]) -> bytes:
    rows, columns = set(), set()
    for cell in _CELL.finditer(xml):
        columns.add(cell[1])
        rows.add(cell[2])
    if not rows or max(map(int, rows)) * max(map(_column_number, columns)) <= SMALL_SHEET:
        return xml
    height, width = (
        _before_gap(set(map(int, rows)), ROW_GAP),
        _before_gap(set(map(_column_number, columns)), COLUMN_GAP),
    )
    require_size(name, height, width)
    strays = []

    def kept(cell: re.Match[bytes]) -> bytes:
        if int(cell[2]) <= height and _column_number(cell[1]) <= width:
            return cell[0]
        strays.append((cell[1] + cell[2]).decode())
        return b""

    xml = _CELL.sub(kept, xml)
    if strays:
        notices.append(of_files.STRAY_CELLS(cells=strays))
    return xml


def _shortened_ods(xml: bytes, name: str) -> bytes:
    """ODS writes a run of equal rows or cells once, with a count. Long empty runs are cut short."""
    height = width = 0

    def shortened(match: re.Match[bytes]) -> bytes:
        nonlocal height, width
        row = match[0]
        if b"office:value-type" not in row:
            row = _REPEATS[b"rows"].sub(lambda count: b"%d" % min(int(count[0][:12]), ROW_GAP), row)
        else:
            filled = row[: row.rindex(b"office:value-type") + 200]
            repeats = sum(
                int(count[:12]) for count in _REPEATS[b"columns"].findall(filled[: filled.rindex(b"office:value-type")])
            )
            width = max(width, repeats + row.count(b"<table:table-cell"))
        height += sum(int(count[:12]) for count in _REPEATS[b"rows"].findall(row)) or 1
        return row

    xml = _ODS_ROW.sub(shortened, xml)
    if height * width > MAX_CELLS:
        require_size(name, height, width)
    return xml
