"""The appearance of the sheets of an OpenDocument spreadsheet."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from calib.data.reading.grid import MAX_COLUMNS, MAX_ROWS
from calib.data.reading.workbook.appearance import Appearance, Place, does_more_than_round, with_raised


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _attributes(element: Element) -> dict[str, str]:
    return {_local(key): value for key, value in element.attrib.items()}


@dataclass(frozen=True)
class _Style:
    format: str = ""
    struck: bool = False
    raised: bool = False


def _format_code(style: Element) -> str:
    """As Excel would write it, so that one reader of formats serves all."""
    parts = []
    for part in style:
        if _local(part.tag) in ("number", "scientific-number"):
            factor = _attributes(part).get("display-factor", "1")
            parts.append("0" + "," * (len(factor) // 3))
        elif _local(part.tag) == "text":
            text = part.text or ""
            parts.append(text if _local(style.tag) == "percentage-style" else f'"{text}"')
    return "".join(parts)


def _styles(roots: list[Element]) -> dict[str, _Style]:
    elements = [x for root in roots for group in root if _local(group.tag).endswith("styles") for x in group]
    codes = {
        _attributes(x).get("name"): _format_code(x)
        for x in elements
        if _local(x.tag) in ("number-style", "percentage-style")
    }
    styles: dict[str, _Style] = {}
    for element in (x for x in elements if _local(x.tag) == "style"):
        own = _attributes(element)
        parent = styles.get(own.get("parent-style-name", ""), _Style())
        text = next(map(_attributes, element.iterfind("{*}text-properties")), {})
        position = text.get("text-position", "0")
        styles[own["name"]] = _Style(
            format=codes.get(own.get("data-style-name"), parent.format),
            struck=text["text-line-through-style"] != "none" if "text-line-through-style" in text else parent.struck,
            raised=position.startswith("super") or position[0] in "123456789",
        )
    return styles


def _repeated(elements: Iterator[Element], kind: str, first: int, most: int) -> Iterator[tuple[range, Element]]:
    """Each row, column or cell with the numbers that it stands for."""
    for element in elements:
        count = int(_attributes(element).get(f"number-{kind}-repeated", 1))
        yield range(first, min(first + count, most)), element
        first += count


def appearance(parts: Mapping[str, bytes], title: str) -> Appearance:
    roots = [ElementTree.fromstring(parts[name]) for name in ("styles.xml", "content.xml") if name in parts]
    table = next(x for x in roots[-1].iterfind(".//{*}table") if _attributes(x).get("name") == title)
    styles, found = _styles(roots), Appearance()
    column_styles: dict[int, str] = {}
    for columns, element in _repeated(table.iterfind(".//{*}table-column"), "columns", 0, MAX_COLUMNS):
        column_styles |= dict.fromkeys(columns, _attributes(element).get("default-cell-style-name", ""))
        if _attributes(element).get("visibility", "visible") != "visible":
            found.hidden_columns.update(columns)
    for numbers, row in _repeated(table.iterfind(".//{*}table-row"), "rows", 1, MAX_ROWS):
        if _attributes(row).get("visibility", "visible") != "visible":
            found.hidden_rows.update(numbers)
        for columns, cell in _repeated(iter(row), "columns", 0, MAX_COLUMNS):
            own = _attributes(cell)
            if "value-type" in own or "formula" in own:
                for place in itertools.product(numbers, columns):
                    name = (
                        own.get("style-name")
                        or _attributes(row).get("default-cell-style-name")
                        or column_styles.get(place[1], "")
                    )
                    _read_cell(cell, place, styles.get(name, _Style()), styles, found)
    return found


def _read_cell(cell: Element, place: Place, style: _Style, styles: Mapping[str, _Style], found: Appearance) -> None:
    own = _attributes(cell)
    code = style.format or ("0%" if own.get("value-type") == "percentage" else "")
    if does_more_than_round(code):
        found.formats[place] = code
    if "value-type" not in own and not len(cell):
        found.uncalculated.add(place)
    down, across = (int(own.get(f"number-{kind}-spanned", 1)) for kind in ("rows", "columns"))
    if down * across > 1:
        found.merged.append((place, (place[0] + down - 1, place[1] + across - 1)))
    runs = [run for paragraph in cell.iterfind("{*}p") for run in _runs(paragraph, styles)]
    if style.struck or any(look.struck for _, look in runs):
        found.struck.add(place)
    if any(look.raised for _, look in runs):
        found.texts[place] = with_raised([(text, look.raised) for text, look in runs])


def _runs(paragraph: Element, styles: Mapping[str, _Style]) -> Iterator[tuple[str, _Style]]:
    yield paragraph.text or "", _Style()
    for span in paragraph:
        yield "".join(span.itertext()) or " ", styles.get(_attributes(span).get("style-name", ""), _Style())
        yield span.tail or "", _Style()
    yield " ", _Style()
