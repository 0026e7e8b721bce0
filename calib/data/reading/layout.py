"""Where the table is on a sheet: its header rows, its columns, and the rows that are specimens."""

import itertools
import re
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from calib.data.cells import cell_text, is_blank, is_number, reading
from calib.data.reading.grid import Grid
from calib.data.reading.headers import Header, column_letter, read_headers
from calib.data.reading.remarks import Remarks
from calib.errors import InputError
from calib.glossary import header_key, quantity_named
from calib.notices import Notice, of_files, option
from calib.units import normalised

SURVEYED_ROWS = 500
MOST_HEADER_ROWS = 4
_BOUNDS = ("<", ">", "<=", ">=", "≤", "≥", "≦", "≧")
_SUMMARY = re.compile(
    r"(?:.* )?(?:mean|average|median|(?:sub|grand ?)?total|standard dev\w*|coefficient of variation)s?(?:[ :(].*)?"
    r"|.*[-_ (](?:avg?|ave|mean|average|平均|평균)\.?\)?|av\.|평균"
    r"|(?:avg|ave)(?:\. | ?\().*|overall|all (?:beams|specimens|tests|data)|全体"
    r"|(?:avg|ave|sum|sd|s\.d|std|st(?:d\.? ?|\.? ?)dev|cv|cov|c\.o\.v|min|max|minimum|maximum|count|n|σ"
    r"|mw|stabw|standardabweichung|[eé]cart[- ]type|desv\. t[ií]pica|mittelwert|summe|gesamt|moyenne|promedio|m[eé]dia|x̄|μ|all)"
    r"\.? ?(?:\(%\)|\[%\])? ?[:=]?"
    r"|.*(?:fractile|percentile|均[値值]) ?:?"
    r"|.*(?:平均値?|合計|小計|総計|標準偏差|変動係数|最[大小][値值]|中央値)(?: ?\(.*\))?|計|最大|最小|まとめ"
)
_INNER_SUMMARY = re.compile(
    r"(?:\S+[-_ ])?(?:mean|average|avg|ave|mittel(?:wert)?|moyenne|promedio|平均値?|평균)\.?(?: (?:of )?\S+)?:?"
    r"|s\.?d\.?|st(?:d\.? ?|\.? ?)dev\.?|standard deviation|c\.?o\.?v\.?|(?:sub)?total|標準偏差|変動係数"
)
_PLAIN_SUMMARIES = (
    "mean",
    "average",
    "avg",
    "ave",
    "av",
    "mittel",
    "mittelwert",
    "moyenne",
    "sd",
    "s.d",
    "stdev",
    "cov",
    "max",
    "min",
    "平均",
    "最大",
)
# No number that can be used, but no header either: 25±2, ~30.
_LOOSE_NUMBER = re.compile(r"[\d.,]+ ?(?:±|\+/?-) ?[\d.,]+|(?:[~≈]|ca\.) ?[\d.,]+")
_RANGE = re.compile(r"[\d.,]+ ?(?:[-–~〜]|to) ?[\d.,]+")


class NoTable(InputError):
    """The sheet holds no header with numbers under it."""


@dataclass(frozen=True, eq=False)
class Layout:
    headers: dict[int, Header]
    """By column index."""
    rows: list[int]
    left_out: dict[str, list[int]]
    notices: list[Notice]


def _cell(row: list[Any], column: int) -> Any:
    return row[column] if column < len(row) else ""


def _numeric_columns(rows: list[list[Any]]) -> list[int]:
    numbers = Counter(column for row in rows for column, cell in enumerate(row) if is_number(cell))
    filled = Counter(column for row in rows for column, cell in enumerate(row) if not is_blank(cell))
    most = max(numbers.values(), default=0)
    # The header rows count among the filled, so in a short table numbers need not be the majority.
    return sorted(
        c for c, count in numbers.items() if 2 * count > most and count + MOST_HEADER_ROWS + 1 >= filled[c] - count
    )


def _kind(row: list[Any], numeric: list[int]) -> str:
    cells = [_cell(row, column) for column in numeric]
    numbers = sum(is_number(cell) or bool(_LOOSE_NUMBER.fullmatch(cell_text(cell))) for cell in cells)
    words = {cell_text(cell) for cell in cells if not is_blank(cell) and not is_number(cell)}
    texts = sum(cell_text(cell) in words for cell in cells)
    if (
        2 * texts > len(cells) - (len(cells) > 3) * len(cells) / 3
        and texts > 2 * numbers
        and (len(words) > 1 or len(cells) == 1)
    ):
        return "header"
    return "data" if numbers else "other"


def _only_numbers(row: list[Any]) -> bool:
    return any(map(is_number, row)) and all(is_number(cell) or is_blank(cell) for cell in row)


def _header_rows(grid: Grid, numeric: list[int], header_row: int | None) -> tuple[list[int], int]:
    """The header's row numbers, and that of the first specimen."""
    numbers = [number for number in grid.rows if number >= (header_row or 0)][:SURVEYED_ROWS]
    kinds = ["header" if number == header_row else _kind(grid.rows[number], numeric) for number in numbers]
    for place in range(1, len(kinds)):
        # Ranges may name the columns of a wide table, but a lone one under a header is a specimen's.
        cells = [cell_text(_cell(grid.rows[numbers[place]], column)) for column in numeric]
        if kinds[place - 1] == "header" and len(cells) == 1 and _RANGE.fullmatch(cells[0]):
            kinds[place] = "data"
    marks = "".join(kind[0] for kind in kinds)
    tables = list(re.finditer(r"(o{0,2}h[ho]*)(d[do]*)", marks))
    if not tables or (header_row and header_row not in grid.rows):
        raise NoTable(
            f"{grid.name} has no row of column names with numbers under it. Put the names above one row for each "
            f"specimen, or give their row with {option('header_row')}."
        )

    def size(table: re.Match[str]) -> int:
        return sum(is_number(cell) for number in numbers[slice(*table.span(2))][:3] for cell in grid.rows[number])

    table = tables[0] if header_row else next(x for x in tables if 2 * size(x) > max(map(size, tables)))
    above = [x for x in numbers[slice(*table.span(1))] if x == header_row or not _only_numbers(grid.rows[x])]
    widest = max(above, key=lambda number: len(set(map(cell_text, grid.rows[number]))))
    width = len(set(filter(None, map(cell_text, grid.rows[widest]))))

    def belongs(number: int) -> bool:
        """A title has one cell, and stands in the first column or apart."""
        texts = [cell_text(cell) for cell in grid.rows[number]]
        first = next(column for column, cell in enumerate(grid.rows[widest]) if cell_text(cell))
        several = len(set(filter(None, texts))) > 1 and not re.search(r"[:：=]$|^#", next(filter(None, texts), ""))
        return number == widest or (
            width > 1 and (several or not any(texts[: first + 1]) or (number > widest and sum(map(bool, texts)) > 1))
        )

    start = above.index(widest)
    while start and belongs(above[start - 1]) and above[start] - above[start - 1] == 1:
        start -= 1
    return [number for number in above[start:] if belongs(number)][-MOST_HEADER_ROWS:], numbers[table.start(2)]


def _own_columns(headers: list[Header], body: list[list[Any]]) -> tuple[list[int], list[int]]:
    """The table's columns, and those of other tables beside it."""
    filled = np.array([[not is_blank(_cell(row, column)) for column in range(len(headers))] for row in body])
    apart = [
        not header.name and (share < 0.5 or (0 < c < len(headers) - 1 and headers[c + 1].name != "" and share < 0.9))
        for c, (header, share) in enumerate(zip(headers, filled.mean(axis=0), strict=True))
    ]
    blocks = [list(block) for gap, block in itertools.groupby(range(len(headers)), apart.__getitem__) if not gap]
    blocks = [block for block in blocks if any(headers[column].name for column in block)]
    main = next(
        block for block in blocks if 2 * filled[:, block].sum() >= max(filled[:, other].sum() for other in blocks)
    )
    used = filled[:, main].sum(axis=1) * 2 > len(main) / 2
    own = list(main)
    for block in blocks:
        repeated = sum(header_key(headers[c].name) in {header_key(headers[m].name) for m in main} for c in block)
        # An empty column may be a mere spacer: then the same rows go on, under new names.
        if block is not main and np.mean(filled[:, block].any(axis=1) == used) > 0.85 and 2 * repeated < len(block):
            own += block
    return sorted(own), [c for c in range(len(headers)) if c not in own and filled[:, c].any()]


def _summary_label(row: list[Any]) -> bool:
    """In the first cell. After a series or a laboratory, only a word for a mean or an sd is beyond doubt."""
    filled = (cell for cell in row if not is_blank(cell))
    first = next(filled, "")
    labels = itertools.takewhile(lambda x: not is_number(x), filled)
    if any(isinstance(x, str) and _INNER_SUMMARY.fullmatch(normalised(x).casefold()) for x in labels):
        return True
    return isinstance(first, str) and len(first) < 60 and bool(_SUMMARY.fullmatch(normalised(first).casefold()))


def find_table(grid: Grid, header_row: int | None = None) -> Layout:
    surveyed = [
        row for number, row in itertools.islice(grid.rows.items(), SURVEYED_ROWS) if number >= (header_row or 0)
    ]
    heading, first = _header_rows(grid, _numeric_columns(surveyed), header_row)
    below = [number for number in grid.rows if number > heading[-1]]
    body = [grid.rows[number] for number in below[:SURVEYED_ROWS] if number >= first]
    width = max(len(row) for row in [*body, *(grid.rows[number] for number in heading)])
    texts = [
        [re.sub(r"^Unnamed: \d+.*|^#\s*(?=\S{2})", "", cell_text(_cell(grid.rows[n], c))) for c in range(width)]
        for n in heading
    ]
    headers = read_headers(texts)
    own, beside = _own_columns(headers, body)
    layout = Layout({column: headers[column] for column in own}, [], dict(grid.left_out), list(grid.notices))
    numeric = _numeric_columns([[_cell(row, column) for column in own] for row in body])
    _sort_rows(grid, layout, below, numeric, [[row[column] for column in own] for row in texts])
    if not layout.rows:
        raise NoTable(f"{grid.name} has no specimen under its header in row {heading[-1]}. Fill in one row for each.")
    _check_row_lengths(grid, layout, max(len(grid.rows[number]) for number in heading), numeric)
    titles = [number for number in grid.rows if number < heading[-1] and number not in heading]
    if titles or len(heading) > 1:
        layout.notices.append(of_files.HEADER_ROWS(heading))
    if beside:
        letters = dict.fromkeys([column_letter(beside[0]), column_letter(beside[-1])])
        names = {header_key(headers[column].name) for column in own}
        continues = 2 * sum(header_key(headers[column].name) in names for column in beside) > len(own)
        layout.notices.append(
            (of_files.TABLE_BESIDE if continues else of_files.CELLS_BESIDE)(columns=" to ".join(letters))
        )
        named = [
            headers[x].text
            for x in beside
            if quantity_named(headers[x].name) and header_key(headers[x].name) not in names
        ]
        layout.notices.extend([of_files.QUANTITY_BESIDE(columns=named)] if named else [])
        if signs := [column_letter(x) for x in beside if any(cell_text(_cell(row, x)) in _BOUNDS for row in body)]:
            layout.notices.append(of_files.SIGNS_APART(columns=signs))
    layout.notices.extend(_commented_out(grid, layout.rows) + _continued(grid, layout))
    notes = layout.left_out.get(_NO_NUMBER, [])
    remarks = Remarks(grid, titles, heading[:-1], notes, layout.rows)
    layout.notices.extend(remarks.notices(has_units=all(headers[own[c]].unit for c in numeric)))
    return layout


def _commented_out(grid: Grid, rows: list[int]) -> list[Notice]:
    """Where most rows begin with #, that is a part of their names."""
    marked = [
        number for number in rows if isinstance(first := grid.rows[number][0], str) and first.startswith(("#", "//"))
    ]
    return [of_files.ROWS_COMMENTED(marked)] if 0 < len(marked) <= len(rows) / 2 else []


def _continued(grid: Grid, layout: Layout) -> list[Notice]:
    """A row without numbers may hold the rest of a specimen's cell, as a second layer of bars."""
    for column, header in list(layout.headers.items())[1:]:
        if (quantity := quantity_named(header.name)) and quantity.is_text:
            cells = {x: cell_text(_cell(grid.rows[x], column)) for x in layout.left_out.get(_NO_NUMBER, ())}
            if rows := [x for x, text in cells.items() if re.search(r"\d", text) and x > layout.rows[0]]:
                return [of_files.ROW_GOES_ON(rows, cell=cells[rows[0]][:60], column=header.text)]
    return []


_NO_NUMBER, _HEADER_AGAIN = "a note or label, with no number", "the header again"
# Rows that are left out for these reasons cannot have been specimens.
ROUTINE = (_NO_NUMBER, _HEADER_AGAIN)


@dataclass
class _RowSorter:
    """Goes down the rows under a header, and says of each why it is no specimen, if it is none."""

    numeric: list[int]
    heading: list[list[str]]
    usual: float
    """The number of filled cells in an ordinary row."""
    has_summaries: bool
    names: set[str]
    """What stands first in the rows that have numbers."""
    begun: bool = False
    detached: bool = False
    """A summary or a note has come since the last specimen."""
    ended: bool = False

    @classmethod
    def of(cls, sample: list[list[Any]], numeric: list[int], heading: list[list[str]]) -> "_RowSorter":
        filled = [_filled(row) for row in sample if any(map(is_number, row))]
        # Where most rows begin with such a word, it is a category and not a summary.
        few = 2 * sum(map(_summary_label, sample)) <= len(sample)
        has_summaries = few or (len(sample) < 12 and not _summary_label(sample[0]))
        # A count comes with other statistics. Several rows of N alone are a laboratory or a series.
        labels = [next(cell for cell in row if not is_blank(cell)) for row in sample if _summary_label(row)]
        has_summaries &= len(labels) < 2 or set(labels) != {"N"}
        names = {cell_text(row[0]) for row in sample if any(map(is_number, row))} - {""}
        return cls(numeric, heading, float(np.median(filled or [1])), has_summaries, names)

    def reason(self, row: list[Any], after_gap: bool) -> str | None:
        ordinary = all(is_number(row[column]) for column in self.numeric[:2])
        apart = self.begun and (after_gap or self.detached)
        if not ordinary and [cell_text(cell) for cell in row] in self.heading:
            return _HEADER_AGAIN
        if not self.begun and self._numbers_the_columns(row):
            return "the columns' numbers"
        if self.ended or (apart and not ordinary and len(self.numeric) > 1 and _kind(row, self.numeric) == "header"):
            self.ended = True
            return "a second table or notes below the first"
        among_numbers = not ordinary and any(
            cell_text(row[column]).casefold().rstrip(".:") in _PLAIN_SUMMARIES for column in self.numeric
        )
        if among_numbers or (self.has_summaries and _summary_label(row)):
            self.detached = True
            return "a summary, such as a mean"
        if not ordinary and self._is_note(row):
            self.detached = True
            parts = re.split(r"[;|\t]|,(?!\d+\b[;|\t])| +", " ".join(map(cell_text, row)).strip())
            is_run_together = len(parts) > 2 and sum(map(is_number, parts)) >= max(2, len(parts) - 2, len(self.numeric))
            return "its values stand in one cell, parted by another mark" if is_run_together else _NO_NUMBER
        if apart and 2 * _filled(row) <= self.usual - (self.usual < 3):
            return "stray cells apart from the table"
        self.begun, self.detached = True, False
        return None

    def _numbers_the_columns(self, row: list[Any]) -> bool:
        """1, 2, 3 may be a specimen, unless one of them stands over labels or they are in brackets."""
        texts = [cell_text(cell) for cell in row]
        counts = len(texts) > 2 and [text.strip("()[].") for text in texts] == [str(x + 1) for x in range(len(texts))]
        return counts and (len(texts) > 3 or len(self.numeric) < len(texts) or not texts[0].isdigit())

    def _is_note(self, row: list[Any]) -> bool:
        sparse = 2 * sum(not is_blank(cell) for cell in row) <= self.usual or len(set(row) - {""}) == 1
        # In a narrow table, that is all there is to a specimen's empty reading.
        is_reading = self.usual <= 3 and cell_text(row[0]) in self.names and all(map(is_blank, row[1:]))
        return sparse and not is_reading and self.usual > 1 and not any(map(is_number, row))


def _filled(row: list[Any]) -> int:
    return sum(cell_text(cell) != "" for cell in row)


def _sort_rows(grid: Grid, layout: Layout, below: list[int], numeric: list[int], heading: list[list[str]]) -> None:
    own = list(layout.headers)
    whole = own == list(range(len(own)))

    def cells(number: int) -> list[Any]:
        row = grid.rows[number]
        return row if whole and len(row) == len(own) else [_cell(row, column) for column in own]

    sorter = _RowSorter.of([cells(number) for number in below[:SURVEYED_ROWS]], numeric, heading)
    previous = below[0] - 1
    for number in below:
        row = cells(number)
        if all(cell == "" or not cell_text(cell) for cell in row):
            continue
        if reason := sorter.reason(row, after_gap=number - previous > 1):
            layout.left_out.setdefault(reason, []).append(number)
        else:
            layout.rows.append(number)
        previous = number
    if layout.rows and _is_total([cells(number) for number in layout.rows[-SURVEYED_ROWS:]], numeric):
        layout.left_out["the sum or mean of the rows above"] = [layout.rows.pop()]


def _is_total(rows: list[list[Any]], numeric: list[int]) -> bool:
    """Whether the last row is an unlabelled sum or mean."""
    labels = [column for column in range(len(rows[0])) if column not in numeric and not is_blank(rows[0][column])]
    if len(rows) < 5:
        return False
    # A row with a name of its own is a specimen, unless it is the mean to several digits.
    named = bool(labels) and all(not is_blank(rows[-1][column]) for column in labels)
    matches = []
    for column in numeric:
        found = [reading(cell_text(row[column])) for row in rows]
        values = [min(x.by_decimal.values(), key=abs) for x in found if x]
        if found[-1] and len(values) > 3 and np.ptp(values[:-1]):
            tolerance = (1e-4 if named else 0.02) * np.std(values[:-1])
            matches.append(
                min(abs(values[-1] - np.mean(values[:-1])), abs(values[-1] - np.sum(values[:-1]))) < tolerance
            )
    return len(matches) >= 2 and all(matches)


def _check_row_lengths(grid: Grid, layout: Layout, width: int, numeric: list[int]) -> None:
    """In a text file, a delimiter too many or too few moves every later value into the wrong column."""
    last = max(layout.headers)
    if grid.delimiter is None or last < width - 1:
        return
    ends_in_number = len(layout.headers) - 1 in numeric
    for number in layout.rows:
        extra = cell_text(_cell(grid.rows[number], width))
        if extra and (is_number(extra) or not ends_in_number):
            raise InputError(
                f"{grid.name}, row {number}: it has {len(grid.rows[number])} cells under a header of {width}. Put quotes "
                f"around any value that holds '{grid.delimiter}', or name the extra column."
            )
    if short := [number for number in layout.rows if len(grid.rows[number]) < width]:
        layout.notices.append(of_files.SHORT_ROWS(short))
