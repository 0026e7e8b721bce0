"""The appearance of the sheets of an xlsx file. openpyxl gives hidden rows only by holding every cell in memory."""

import io
import posixpath
import re
from collections.abc import Mapping
from dataclasses import dataclass
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from calib.data.reading.grid import MAX_COLUMNS
from calib.data.reading.workbook.appearance import Appearance, Place, does_more_than_round, with_raised

_PERCENT_FORMATS = {"9": "0%", "10": "0.00%"}
_TRUE = ("1", "true")
# A sheet with none of these, in a workbook with plain styles, need not be walked.
_SIGNS = re.compile(rb"hidden=.(?:1|true)|[<:]f[ >/]|vertAlign|strike|\bht=.0")


def column_index(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters.upper()))) - 1


@dataclass(frozen=True)
class _Styles:
    """By the index of a cell's style, or of its shared text."""

    formats: dict[str, str]
    struck: set[str]
    raised_texts: dict[str, str]
    struck_texts: set[str]


def appearance(parts: Mapping[str, bytes], title: str) -> Appearance:
    book = ElementTree.fromstring(parts["xl/workbook.xml"])
    xml, styles, found = parts[_sheet_path(parts, book, title)], _styles(parts), Appearance()
    found.notes = _notes(parts, _sheet_path(parts, book, title))
    rules = parts.get("xl/styles.xml", b"").partition(b"dxfs")[2]
    found.conditional_strike = b"conditionalFormatting" in xml and b"strike" in rules
    if not (any(vars(styles).values()) or _SIGNS.search(xml)):
        return found
    results: dict[Place, str | None] = {}
    number = 0
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        tag = element.tag.rpartition("}")[2]
        if tag == "col" and element.get("hidden") in _TRUE:
            found.hidden_columns.update(
                range(int(element.attrib["min"]) - 1, min(int(element.attrib["max"]), MAX_COLUMNS))
            )
        elif tag == "row":
            number = int(element.get("r", number + 1))
            _read_row(element, number, styles, found, results)
            element.clear()
    # A program that writes formulas leaves their results empty, or writes 0 and asks for a calculation on opening.
    asks = any(x.get("fullCalcOnLoad") in _TRUE for x in book.iterfind("{*}calcPr"))
    unknown = (None, "0") if asks and set(results.values()) <= {None, "0"} else (None,)
    found.uncalculated = {place for place, result in results.items() if result in unknown}
    return found


def _sheet_path(parts: Mapping[str, bytes], book: Element, title: str) -> str:
    sheet = next(x for x in book.iterfind(".//{*}sheet") if x.get("name") == title)
    id = next(value for key, value in sheet.attrib.items() if key.endswith("}id"))
    target = next(
        x.attrib["Target"] for x in ElementTree.fromstring(parts["xl/_rels/workbook.xml.rels"]) if x.get("Id") == id
    )
    return posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")


def _notes(parts: Mapping[str, bytes], sheet: str) -> list[str]:
    folder, name = posixpath.split(sheet)
    notes = []
    for link in ElementTree.fromstring(parts.get(f"{folder}/_rels/{name}.rels", b"<none/>")):
        path = posixpath.normpath(posixpath.join(f"/{folder}", link.get("Target", ""))).lstrip("/")
        if link.get("Type", "").endswith(("/comments", "/drawing")) and path in parts:
            root = ElementTree.fromstring(parts[path])
            for note in (*root.iterfind(".//{*}comment"), *root.iterfind(".//{*}txBody")):
                if text := " ".join("".join(note.itertext()).split()):
                    notes.append(f"'{text[:60]}'" + (f" at {note.get('ref')}" if note.get("ref") else ""))
    return notes


def _read_row(row: Element, number: int, styles: _Styles, found: Appearance, results: dict[Place, str | None]) -> None:
    if row.get("hidden") in _TRUE or row.get("ht") == "0":
        found.hidden_rows.add(number)
    space, column = row.tag.removesuffix("row"), -1
    for cell in row.iterfind(f"{space}c"):
        column = column_index(cell.attrib["r"].rstrip("0123456789")) if "r" in cell.attrib else column + 1
        place, style, value = (number, column), cell.get("s", "0"), cell.findtext(f"{space}v") or None
        shared = value if cell.get("t") == "s" else None
        inline = cell.find(f"{space}is")
        if style in styles.formats:
            found.formats[place] = styles.formats[style]
        if style in styles.struck or shared in styles.struck_texts or (inline is not None and _has_struck_run(inline)):
            found.struck.add(place)
        if text := styles.raised_texts.get(shared or "") or (inline is not None and _raised_text(inline)):
            found.texts[place] = text
        if cell.find(f"{space}f") is not None and cell.get("t") != "str":
            results[place] = value


def _is_struck(font: Element) -> bool:
    return any(mark.get("val", "1") in _TRUE for mark in font.iterfind("{*}strike"))


def _has_struck_run(text: Element) -> bool:
    return any(map(_is_struck, text.iterfind("{*}r/{*}rPr")))


def _raised_text(text: Element) -> str | None:
    runs = [
        (run.findtext("{*}t") or "", run.find("{*}rPr/{*}vertAlign[@val='superscript']") is not None)
        for run in text.iterfind("{*}r")
    ]
    return (text.findtext("{*}t") or "") + with_raised(runs) if any(raised for _, raised in runs) else None


def _styles(parts: Mapping[str, bytes]) -> _Styles:
    root = ElementTree.fromstring(parts.get("xl/styles.xml", b"<none/>"))
    codes = _PERCENT_FORMATS | {
        x.attrib["numFmtId"]: x.attrib["formatCode"] for x in root.iterfind("{*}numFmts/{*}numFmt")
    }
    struck_fonts = {str(index) for index, font in enumerate(root.iterfind("{*}fonts/{*}font")) if _is_struck(font)}
    styles = {str(index): style for index, style in enumerate(root.iterfind("{*}cellXfs/{*}xf"))}
    formats = {index: codes.get(style.get("numFmtId", ""), "") for index, style in styles.items()}
    strings = parts.get("xl/sharedStrings.xml", b"")
    rich = list(ElementTree.fromstring(strings)) if b"vertAlign" in strings or b"strike" in strings else []
    return _Styles(
        formats={index: code for index, code in formats.items() if does_more_than_round(code)},
        struck={index for index, style in styles.items() if style.get("fontId") in struck_fonts},
        raised_texts={str(index): text for index, item in enumerate(rich) if (text := _raised_text(item))},
        struck_texts={str(index) for index, item in enumerate(rich) if _has_struck_run(item)},
    )
