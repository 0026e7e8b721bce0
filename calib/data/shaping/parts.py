"""What stacking, joining and lengthening share: new row numbers that remember their place, and columns made of pieces."""

import itertools
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from calib.arrays import Array, among
from calib.data.cells import Notation, Shown
from calib.data.dataset import Column, Dataset
from calib.data.reading.headers import column_letter
from calib.errors import InputError
from calib.notices import Notice, of_shapes
from calib.phrasing import labelled
from calib.units import convert, convertible, has_offset, is_same_text_or_unit, is_unit


def place_of(row: int, detail: str) -> str:
    """`3 (sheet A)`, and with a further detail `3 (sheet A, w_200)`."""
    return f"{str(row)[:-1]}, {detail})" if str(row).endswith(")") else f"{row} ({detail})"


def picked(column: Column, picks: Array, old_rows: Array, new_rows: Array) -> Column:
    """The column with its cells at `picks` as the new rows. What is recorded by row goes with them."""
    sources = old_rows[picks]
    cells = [column.first_rows.get(row, row) for row in sources]
    firsts = dict(zip(reversed(cells), reversed(new_rows), strict=True))
    return replace(
        column,
        cells=column.cells[picks],
        struck_rows=tuple(new_rows[among(sources, column.struck_rows)].tolist()),
        first_rows={row: firsts[cell] for row, cell in zip(new_rows, cells, strict=True)}
        if len(firsts) < len(cells)
        else {},
        reading_rows=tuple(new_rows[among(sources, column.reading_rows)].tolist()),
        merged_rows=tuple(new_rows[among(sources, column.merged_rows)].tolist()),
        source_rows={new: column.source_rows[old] for old, new in zip(sources, new_rows, strict=True)}
        if column.source_rows
        else {},
    )


def lettered(columns: Sequence[Column], of_the_file: Iterable[Column]) -> tuple[Column, ...]:
    """Each keeps the letter that the user sees in the file. One with none, or with another's, gets one beyond the file's."""
    last = max(((len(x.letter), x.letter) for x in of_the_file), default=(0, ""))
    free = (x for x in map(column_letter, itertools.count()) if (len(x), x) > last)
    found: dict[str, Column] = {}
    for column in columns:
        letter = column.letter if column.letter and column.letter not in found else next(free)
        found[letter] = replace(column, letter=letter)
    return tuple(found.values())


def added_column(name: str, cells: Sequence[object], unit: str | None = None) -> Column:
    return Column(name, labelled(name, unit), unit, "", np.array(cells, object))


def end_to_end(pieces: Mapping[str, Column], data: str, marks: Collection[str]) -> tuple[Column, list[Notice]]:
    """One column from pieces by their places, in the first unit that is stated. `marks` for missing are not converted."""
    first = next((piece for piece in pieces.values() if piece.unit), next(iter(pieces.values())))
    decimals = {piece.notation.decimal for piece in pieces.values()}
    is_label = first.quantity in ("specimen", "laboratory")
    cells = []
    for place, piece in pieces.items():
        differs = bool(piece.unit and first.unit and not is_same_text_or_unit(piece.unit, first.unit))
        if differs and not (
            piece.is_numeric
            and is_unit(piece.unit or "")
            and is_unit(first.unit or "")
            and convertible(piece.unit or "", first.unit or "")
        ):
            raise InputError(
                f"{data}: '{piece.header}' is in {piece.unit} in {place}, but in {first.unit} elsewhere. Give it one unit."
            )
        restate = differs or (len(decimals) > 1 and piece.is_numeric and not is_label)
        cells.append(
            _restated(piece, first.unit if differs else None, marks) if restate else piece.cells.astype(object)
        )
    whole = replace(
        first,
        of_several_units=len({piece.unit for piece in pieces.values() if any(piece.texts)}) > 1,
        remarks=tuple(dict.fromkeys(remark for piece in pieces.values() for remark in piece.remarks)),
        cells=np.concatenate(cells),
        notation=Notation(first.notation.missing, decimals.pop() if len(decimals) == 1 else None),
        filled_down=any(piece.filled_down for piece in pieces.values()),
        hidden=any(piece.hidden for piece in pieces.values()),
        struck_rows=tuple(row for piece in pieces.values() for row in piece.struck_rows),
        merged_rows=tuple(row for piece in pieces.values() for row in piece.merged_rows),
    )
    bare = [place for place, piece in pieces.items() if first.unit and not piece.unit and any(piece.texts)]
    notices = [of_shapes.UNIT_FROM_OTHERS(column=first.name, places=bare, unit=first.unit)] if bare else []
    shifted = [x.unit for x in pieces.values() if x.unit and first.unit and _is_shifted(x, first.unit)]
    if shifted:
        notices.append(of_shapes.PARTS_AS_TEMPERATURES(column=first.name, source=shifted[0], target=first.unit))
    return whole, notices


def _is_shifted(column: Column, unit: str) -> bool:
    """Whether it is converted as a temperature, though its name does not say that it is no rise."""
    own = column.unit or ""
    return column.namesake is None and is_unit(own) and is_unit(unit) and has_offset(own, unit)


def _restated(column: Column, unit: str | None, marks: Collection[str]) -> Array:
    """Its numbers as numbers, so that they no longer depend on its own unit or decimal mark."""
    values, sides, cells = column.numbers.values, column.numbers.censoring, column.cells.astype(object)
    if unit and column.unit:
        values = convert(values, column.unit, unit, bool(column.namesake and column.namesake.difference))
    for index in np.flatnonzero(np.isfinite(values) & ~np.isin(column.texts, list(marks))):
        cells[index] = (
            Shown(f"{'<' if sides[index] < 0 else '>'}{values[index]:.15g}") if sides[index] else float(values[index])
        )
    return cells


def account_of(dataset: Dataset, place: str | None = None) -> list[Notice]:
    """Its notices with those of its rows left out, whose numbers will mean nothing once it is reshaped."""
    return [notice.within(place) if place else notice for notice in dataset.account]
