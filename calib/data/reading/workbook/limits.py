"""python-calamine holds a sheet as a full rectangle.

So what would make that rectangle huge, a far stray cell or a packed bomb, is dealt with before it opens the file.
"""

import io
import itertools
import re
import zipfile
from collections.abc import Mapping

from calib.data.reading.grid import MAX_CELLS, require_size
from calib.data.reading.workbook.xlsx import column_index
from calib.errors import InputError
from calib.notices import Notice, of_files

MAX_UNPACKED_BYTES = 400 * 2**20
SMALL_SHEET = 2_000_000
# Cells beyond a gap of this many rows or columns are strays.
ROW_GAP, COLUMN_GAP = 5000, 100
_CELL = re.compile(
    rb"<(?:\w+:)?c\s[^<>]*?\br=[\"']([A-Za-z]{1,7})(\d{1,10})[\"'][^<>]*(?<!/)>.*?</(?:\w+:)?c>", re.DOTALL
)
_ODS_ROW = re.compile(rb"<table:table-row\b[^<>]*/>|<table:table-row\b.*?</table:table-row>", re.DOTALL)
_REPEATS = {kind: re.compile(rb'(?<=number-%s-repeated=")\d+' % kind) for kind in (b"rows", b"columns")}


def unpacked(content: bytes, name: str) -> tuple[dict[str, bytes], list[Notice]]:
    """The parts of a zipped workbook, without what would make its sheets huge."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{name} unpacks to over {MAX_UNPACKED_BYTES // 2**20} MB, the limit. Save just the table as CSV."
            )
        # Reading checks each part against its stated size, which a bomb may understate.
        parts = {entry.filename: archive.read(entry) for entry in archive.infolist()}
    notices: list[Notice] = []
    for path, xml in parts.items():
        if path == "content.xml":
            parts[path] = _shortened_ods(xml, name)
        elif b"sheetData" in xml:
            parts[path] = _without_strays(xml, name, notices)
    return parts, notices


def packed(parts: Mapping[str, bytes]) -> bytes:
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for path, xml in parts.items():
            archive.writestr(path, xml)
    return stream.getvalue()


def _column_number(letters: bytes) -> int:
    return column_index(letters.decode()) + 1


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
