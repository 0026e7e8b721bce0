"""What the header rows say of each column: its name, its other names and its unit."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from calib.glossary import quantity_named
from calib.units import convertible, is_same_text_or_unit, is_unit, normalised

_BRACKETED = re.compile(r"(.*?)\s*(?:\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\))", re.DOTALL)
_MARK = re.compile(r"\s*[*†‡※]+\d?\)?$")
_SEPARATOR = re.compile(r" in |\s*[,/]\s*|[ _]")
_RAISED_MARK = re.compile(r"(?<=[)\]])\s*\^\S{1,3}$|\^[a-d*†‡]\)?(?=\s*(?:[(\[]|$))|\^\(\d\)$")
_FUNCTION = re.compile(r"(?:\b(?:sqrt|root|log|log10|ln|exp|abs|sin|cos|tan)|[√/*+])\s*$", re.IGNORECASE)
_ANY_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
# Among the other words of a header, these can be nothing but a unit. After a number they belong to it: "w at 200 MPa".
_PLAIN_UNIT = re.compile(
    r"(?<![^\W_])(?<!\d[ _])((?:N|kN|daN|kgf?)/[mc]?m\^?2|[mc]m\^?2|mm|[kMG]Pa|[kp]si|kN(?:[-.*·]?m)?|kips?|kgf|pct|percent"
    r"|%|(?<=[^\W\d_]{3} )cm)(?![^\W_]|[/^])",
    re.IGNORECASE,
)
_US_UNIT = re.compile(r"\b(?:kips?|[kp]si|lbf?s?|ft|in)\b")
MAX_LENGTH = 300


@dataclass(frozen=True)
class Header:
    name: str
    text: str
    unit: str | None = None
    other_names: tuple[str, ...] = ()
    above: str = ""
    """What the upper header rows say of it."""
    remarks: tuple[str, ...] = ()
    """What else stands in brackets or in a row of units, beside the unit that is taken."""


def _tidy(text: str) -> str:
    return " ".join(normalised(text[:MAX_LENGTH]).translate(str.maketrans("【】〔〕{}", "[][][]")).split())


def split_header(header: str) -> tuple[str, str | None]:
    """`c_b [cm]` as ('c_b', 'cm'). Whatever stands in the last brackets is taken for the unit."""
    text = _MARK.sub("", _RAISED_MARK.sub("", _tidy(header))) or _tidy(header)
    if text.count(")") > text.count("("):
        text = re.sub(r"\^\d\)$", "", text)
    if match := _BRACKETED.fullmatch(text):
        if match.group(3) is not None and _FUNCTION.search(match.group(1)):
            return text, None
        name, unit = _MARK.sub("", match.group(1)), (match.group(2) or match.group(3) or "").strip()
        # As in "(MPa, megapascals)" and "(in mm)".
        spellings = (unit, unit.split(",")[0], unit.removeprefix("in "))
        known = next((spelling for spelling in spellings if is_unit(spelling)), None)
        if known is None and quantity_named(text):
            return text, None
        return name, (unit if known is None else known) or None
    if quantity_named(text):
        return text, None
    # Without brackets, an ending counts as a unit only if it suits the quantity before it: c_b_cm, but not f_cm.
    for separator in _SEPARATOR.finditer(text):
        quantity, unit = quantity_named(text[: separator.start()]), text[separator.end() :]
        if (
            quantity
            and not quantity.is_text
            and len(unit) > (unit != "%")
            and is_unit(unit)
            and convertible(unit, quantity.unit)
        ):
            return text[: separator.start()], unit
    return text, None


def _unit_within(text: str) -> str | None:
    """The one unit that stands elsewhere than at the end, as in `Strength (ksi) 28d` and `fc_28d_ksi`."""
    text = _tidy(text)
    bracketed = [
        found.group(1).strip()
        for found in _ANY_BRACKETS.finditer(text)
        if is_unit(found.group(1)) and not _FUNCTION.search(text[: found.start()])
    ]
    # A lone letter in brackets is as often a symbol, as in f(t).
    units = {unit for unit in bracketed if len(unit) > 1 or unit in ("%", "m", "N")} or set(
        _PLAIN_UNIT.findall(text)
    ) - {text}
    return units.pop() if len(units) == 1 and not quantity_named(text) else None


def with_inner_unit(header: Header) -> Header:
    if (header.unit and is_unit(header.unit)) or not (unit := _unit_within(header.text)):
        return header
    # What stood in the last brackets was then no unit but a part of the name: `f_c [MPa] (cube)` is not f_c.
    return (
        Header(_tidy(header.text), header.text, unit, above=header.above) if header.unit else replace(header, unit=unit)
    )


def _bare(cell: str) -> str:
    match = _BRACKETED.fullmatch(_tidy(cell))
    return (match.group(2) or match.group(3) or "").strip() if match and not match.group(1) else _tidy(cell)


def _is_unit_row(row: Sequence[str]) -> bool:
    """d and h are symbols before they are days and hours."""
    filled = [cell for cell in row if cell]
    units = [
        cell for cell in filled if is_unit(_bare(cell)) and (_bare(cell) != _tidy(cell) or not quantity_named(cell))
    ]
    return 2 * len(units) >= len(filled) > 0 and 2 * sum(
        bool(quantity_named(cell)) for cell in filled if cell not in units
    ) <= len(filled)


def read_headers(rows: Sequence[Sequence[str]]) -> list[Header]:
    """The lowest row that is not of units names the columns. A sparser row above it names groups of them."""
    rows = [_without_dittos(row) for row in rows]
    unit_rows = [row for row in rows[1:] if _is_unit_row(row)]
    if len(unit_rows) < len(rows) - 1 and _is_unit_row(rows[0]):
        unit_rows.insert(0, rows[0])
    name_rows = [row for row in rows if not any(row is other for other in unit_rows)]
    if unit_rows and name_rows:
        name_rows, unit_rows = _with_sub_headings(name_rows, unit_rows)
    spread = [_spread(row, name_rows[-1]) for row in name_rows[:-1]] + [list(name_rows[-1])]
    headers = []
    for index in range(len(rows[0])):
        stack = list(dict.fromkeys(row[index] for row in spread if row[index]))
        parts = [split_header(text) for text in stack]
        names = [name for name, _ in parts if name]
        units = [_bare(row[index]) for row in unit_rows if row[index]]
        units += [unit for place, (_, unit) in enumerate(reversed(parts)) if unit and (place == 0 or is_unit(unit))]
        units = [unit for unit in units if unit not in ("-", "")] or units
        name = names[-1] if names else ""
        alone = [split_header(row[index])[0] for row in spread[:-1] if row[index] and row.count(row[index]) == 1]
        joined = [
            " ".join(order) for above in names[:-1] for order in ((above, name), (name.removesuffix("値"), above))
        ]
        stem = re.split(r"\s*[(\[]", name)[0]
        others = [*joined, *alone] if quantity_named(stem) else [*joined, *alone, stem]
        text = " ".join(stack[-1].split()) if stack else ""
        headers.append(
            Header(
                name,
                text,
                units[0] if units else None,
                tuple(x for x in dict.fromkeys(others) if x and x != name),
                " ".join(stack[:-1]),
                tuple(dict.fromkeys(x for x in units[1:] if not is_same_text_or_unit(x, units[0]))),
            )
        )
    return headers


def _with_sub_headings(
    name_rows: list[list[str]], unit_rows: list[list[str]]
) -> tuple[list[list[str]], list[list[str]]]:
    """A row of units may hold words, such as `calc` and `test`, under a name that spans columns. Those name the columns."""
    names, cells = name_rows[-1], unit_rows[0]
    is_word = [any(map(str.isalpha, cell)) and not is_unit(_bare(cell)) for cell in cells]
    above, lowest, units = list(names), list(names), list(cells)
    for index in range(1, len(cells)):
        if is_word[index - 1] and is_word[index] and above[index - 1] and names[index] in ("", above[index - 1]):
            above[index] = above[index - 1]
            for place in (index - 1, index):
                lowest[place], units[place] = cells[place], ""
    if lowest == names:
        return name_rows, unit_rows
    return [*name_rows[:-1], above, lowest], [units, *unit_rows[1:]]


def _without_dittos(row: Sequence[str]) -> list[str]:
    cells: list[str] = []
    for cell in row:
        # Beside US units, a double quote is the inch.
        is_ditto = cell in ("〃", "同左") or (
            cell in ('"', "″", "''") and bool(cells and cells[-1]) and not any(map(_US_UNIT.search, row))
        )
        cells.append(cells[-1] if cells and is_ditto else cell)
    return cells


def _spread(row: Sequence[str], names: Sequence[str]) -> list[str]:
    """A group's label over all its columns, as a CSV file leaves merged cells empty after the first."""
    spread = list(row)
    for index in range(1, len(row)):
        if not row[index] and names[index] and names[index - 1] and not quantity_named(split_header(names[index])[0]):
            spread[index] = spread[index - 1]
    return spread


def column_letter(index: int) -> str:
    return (column_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)
