"""A table that was pasted from a PDF, where only spaces part the cells and an empty cell leaves no trace."""

import re
from collections import Counter
from functools import cache

from calib.data.cells import is_blank, is_number
from calib.data.reading.headers import split_header
from calib.errors import InputError
from calib.glossary import quantity_named
from calib.units import convertible, is_unit

_TOKEN = re.compile(r"[(\[][^()\[\]]*[)\]]\S*|(?:[<>≤≥]=? ?)?\S+(?: ?± ?\S+)?")
_BRACKETED = re.compile(r"[(\[](.*)[)\]]")
UNPLACED = "it has too few or too many cells to tell their columns"


def pasted_rows(text: str, name: str) -> tuple[dict[int, list[str]], list[int]]:
    """The cells by row number, and the rows of numbers whose cells cannot be given to columns."""
    lines = {number: _TOKEN.findall(line) for number, line in enumerate(text.splitlines(), 1) if line.strip()}
    body = {number: cells for number, cells in lines.items() if _is_of_values(cells)}
    above = [number for number in lines if number < min(body, default=0)]
    if not above:
        return lines, []
    units = above.pop() if len(above) > 1 and _is_of_units(lines[above[-1]]) else None
    heading = _with_their_units(lines[above[-1]])
    lengths = Counter(map(len, body.values()))
    usual = len(heading) if len(heading) in lengths else lengths.most_common(1)[0][0]
    if len(heading) > usual:
        heading = _names_of_several_words(lines[above[-1]], usual, f"{name}, row {above[-1]}")
    rows, unplaced = {number: [" ".join(cells)] for number, cells in lines.items()}, []
    stems = Counter(cells[0] for cells in body.values())
    # Where other rows are named as "B 1", a row that begins with B and seems complete lacks a cell.
    parted = {cells[0] for cells in body.values() if len(cells) == len(heading) + 1 and cells[0].isalpha()}
    for number, cells in body.items():
        lacks_one = len(cells) == len(heading) and cells[0] in parted
        if not lacks_one and (placed := _placed(cells, len(heading), stems[cells[0]] > 1)):
            rows[number] = placed
        else:
            unplaced.append(number)
            del rows[number]
    if len(unplaced) > len(body) / 2:
        raise InputError(
            f"{name}, row {unplaced[0]}: it has {len(body[unplaced[0]])} cells under a header of {len(heading)}. Write - in each "
            "empty cell, and _ for a space within a name."
        )
    rows[above[-1]] = heading
    # Rows of words alone, such as one of dashes or the header again, keep their cells if they have the right number.
    rows |= {
        number: cells
        for number, cells in lines.items()
        if number > min(body)
        and number not in body
        and (_with_their_units(cells) == heading or (len(cells) == len(heading) and all(map(is_blank, cells[1:]))))
    }
    if units:
        values = [rows[number] for number in body if number in rows]
        rows[units] = _placed_units(lines[units], heading, values, f"{name}, row {units}")
    return dict(sorted(rows.items())), unplaced


def _is_of_values(cells: list[str]) -> bool:
    """A title or a footnote is mostly words, and ends in one."""
    numbers = sum(map(is_number, cells))
    if re.match(r"(?i)tab(?:le|elle|\.)|表", cells[0]) or not numbers:
        return False
    return 2 * (numbers + sum(map(is_blank, cells)) + sum("±" in cell or "@" in cell for cell in cells)) >= len(
        cells
    ) - (len(cells) > 2 and is_number(cells[-1]))


def _is_of_units(cells: list[str]) -> bool:
    return all(
        _BRACKETED.fullmatch(cell) or is_blank(cell) or (is_unit(cell) and not quantity_named(cell)) for cell in cells
    )


def _with_their_units(cells: list[str]) -> list[str]:
    names: list[str] = []
    for cell in cells:
        if names and _BRACKETED.fullmatch(cell):
            names[-1] += f" {cell}"
        else:
            names.append(cell)
    return names


def _names_of_several_words(cells: list[str], width: int, place: str) -> list[str]:
    """Words go together where the glossary knows them as one name."""
    names = _with_their_units(cells)
    for size in (3, 2):
        for start in range(len(names)):
            joined = " ".join(names[start : start + size])
            if (
                start + size <= len(names)
                and len(names) - size + 1 >= width
                and quantity_named(split_header(joined)[0])
                and not any(x.endswith((")", "]")) for x in names[start : start + size - 1])
            ):
                names[start : start + size] = [joined]
    if len(names) != width:
        raise InputError(
            f"{place}: the header has {len(names)} words over rows of {width} cells. Write _ for a space within a name, and - "
            "in each empty cell."
        )
    return names


def _placed(cells: list[str], width: int, shares_first_word: bool) -> list[str] | None:
    """Cells beyond the header's belong to the row's name, if they are words, or a number after a word that rows share."""
    extra = len(cells) - width
    if extra <= 0:
        return None if extra else cells
    is_name = not is_number(cells[0]) and (
        not is_number(cells[extra]) or (extra == 1 and shares_first_word and cells[0].isalpha())
    )
    return [" ".join(cells[: extra + 1]), *cells[extra + 1 :]] if is_name else None


def _placed_units(units: list[str], heading: list[str], values: list[list[str]], place: str) -> list[str]:
    """A column without a unit leaves no gap, so each unit goes to a column of numbers that it suits, if just one way does."""
    if len(units) == len(heading):
        return units
    numeric = [
        index
        for index in range(len(heading))
        if 2 * sum(is_number(row[index]) or is_blank(row[index]) for row in values) > len(values)
    ]

    @cache
    def ways(first_unit: int, first_column: int) -> list[tuple[int, ...]]:
        """Up to two."""
        if first_unit == len(units):
            return [()]
        suited = [index for index in numeric if index >= first_column and _suits(units[first_unit], heading[index])]
        return [(index, *rest) for index in suited for rest in ways(first_unit + 1, index + 1)][:2]

    found = [tuple(numeric)] if len(numeric) == len(units) else ways(0, 0)
    if len(found) != 1:
        raise InputError(
            f"{place}: {len(units)} units stand under {len(heading)} names, so it is not known whose they "
            "are. Write - for each column that has none."
        )
    by_column = dict(zip(found[0], units, strict=True))
    return [by_column.get(index, "") for index in range(len(heading))]


def _suits(unit: str, name: str) -> bool:
    bare, quantity = unit.strip("()[]"), quantity_named(name)
    return quantity is None or (not quantity.is_text and (not is_unit(bare) or convertible(bare, quantity.unit)))
