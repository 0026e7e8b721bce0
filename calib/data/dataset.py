"""A table of specimens as it was read: cells, headers, units, and where each row came from."""

import html
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from calib.arrays import Array
from calib.data.cells import Notation, Numbers, read_numbers, read_texts
from calib.data.metadata import Metadata
from calib.data.resemblance import contradiction
from calib.errors import InputError, unknown
from calib.glossary import GLOSSARY, Quantity, header_key, quantity_named
from calib.notices import Notice, of_specimens, option
from calib.notices.notice import Kind
from calib.phrasing import Row, labelled, listing
from calib.result import SYNTHETIC_STAMP, Provenance

_UNMISTAKABLE = ("b", "h", "d", "bars", "laboratory", "specimen")


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    """The header without its unit."""
    header: str
    unit: str | None
    letter: str
    cells: Array
    notation: Notation = field(default_factory=Notation)
    other_names: tuple[str, ...] = ()
    """What else the header rows call it."""
    above: str = ""
    """What the upper header rows say of it."""
    remarks: tuple[str, ...] = ()
    """Words in its header that are neither its name nor its unit."""
    of_several_units: bool = False
    """It was put together from sheets or columns that do not all state the same unit."""
    filled_down: bool = False
    hidden: bool = False
    struck_rows: tuple[int, ...] = ()
    merged_rows: tuple[int, ...] = ()
    """Those whose cell is merged with another row's."""
    reading_rows: tuple[int, ...] = ()
    """For a column of a wide table: the rows that were made from its own cells."""
    first_rows: Mapping[int, int] = field(default_factory=dict)
    """Where reshaping has put one cell into several rows: for each row, the first that has its cell."""
    source: str = ""
    """The table that it was joined from."""
    source_rows: Mapping[int, int] = field(default_factory=dict)
    """For each row, its number there."""

    @cached_property
    def numbers(self) -> Numbers:
        return read_numbers(self.cells, self.notation, self.unit)

    @cached_property
    def texts(self) -> Array:
        return read_texts(self.cells, self.notation)

    @property
    def is_numeric(self) -> bool:
        return bool(np.isfinite(self.numbers.values).sum() > len(self.numbers.problems))

    @property
    def names(self) -> tuple[str, ...]:
        return (self.header, self.name, *self.other_names)

    @cached_property
    def namesake(self) -> Quantity | None:
        """The glossary's quantity that its name suggests."""
        return next((found for name in self.names if (found := quantity_named(name))), None)

    @cached_property
    def contradiction(self) -> str | None:
        """Why it cannot be its namesake, as when a beam's width is named like a crack's."""
        if self.namesake is None or self.named_exactly:
            return None
        return contradiction(self.namesake, self.numbers, self.texts, self.unit)

    @property
    def named_exactly(self) -> bool:
        """By the glossary's own symbol, which unlike an alias or an everyday word is no accident."""
        symbol = self.namesake.name if self.namesake else ""
        return self.name == symbol and (not symbol.isalpha() or symbol in _UNMISTAKABLE)

    @property
    def quantity(self) -> str | None:
        return self.namesake.name if self.namesake and not self.contradiction else None


SET_OR_MAPPED = "calib: set or mapped"
UNMET = "they do not meet "


@dataclass(frozen=True)
class LeftOut:
    reason: str
    rows: tuple[int, ...]
    routine: bool = False
    """These rows are no specimens, so nothing is lost with them."""

    @property
    def condition(self) -> str:
        """The one that these rows do not meet, if that is why."""
        return self.reason.removeprefix(UNMET) if self.reason.startswith(UNMET) else ""

    def note(self, kind: Kind = of_specimens.NO_SPECIMENS) -> Notice:
        return kind(self.rows, reason=self.reason, count=len(self.rows), many=len(self.rows) > 8)

    def to_dict(self) -> dict[str, object]:
        return {"reason": self.reason, "rows": self.rows}


def left_out_notices(entries: Sequence[LeftOut], kept: int) -> list[Notice]:
    total = kept + sum(len(entry.rows) for entry in entries if not entry.routine)
    return [
        x.note()
        if x.routine
        else of_specimens.ROWS_LEFT_OUT(
            x.rows, reason=x.reason, condition=x.condition, count=len(x.rows), total=total, share=len(x.rows) / total
        )
        for x in entries
    ]


def renumbered(places: Sequence[str]) -> Array:
    rows = np.empty(len(places), object)
    rows[:] = [Row(number, place) for number, place in enumerate(places, 1)]
    return rows


def with_places(records: list[dict[Any, Any]], rows: Array) -> list[dict[Any, Any]]:
    """For the JSON of a reshaped table, where a row's number does not say where it stands in the file."""
    return [x | {"place": str(row)} for x, row in zip(records, rows, strict=True)] if rows.dtype == object else records


@dataclass(frozen=True, eq=False, repr=False)
class Dataset:
    name: str
    columns: tuple[Column, ...]
    rows: Array
    """Each row's number in the file, as a spreadsheet shows it; once reshaped, a `Row`."""
    metadata: Metadata = field(default_factory=Metadata)
    mapping: Mapping[str, str] = field(default_factory=dict)
    constants: Mapping[str, float | str] = field(default_factory=dict)
    left_out: tuple[LeftOut, ...] = ()
    notices: tuple[Notice, ...] = ()
    already_read: frozenset[str] = frozenset()
    """The names that were used in choosing or reshaping its rows."""
    adjustments: tuple[tuple[tuple[str, ...], Notice], ...] = ()
    """For each option that changed some columns: their letters, and what to say if none of them is used."""
    shaping: tuple[str, ...] = ()
    """How it was stacked, joined and lengthened, a sentence for each step."""
    parts: tuple[str, ...] = ()
    """The checksums of the tables that were joined."""

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def provenance(self) -> Provenance:
        return Provenance(
            self.name,
            self.metadata.kind,
            self.metadata.checksum,
            self.metadata.source,
            " ".join(self.shaping),
            self.parts,
        )

    @property
    def account(self) -> tuple[Notice, ...]:
        """Its notices, and those of the rows left out."""
        return (*self.notices, *left_out_notices(self.left_out, len(self)))

    def place(self, column: Column) -> str:
        return f"{column.source or self.name}, column '{column.header}'"

    def rows_in(self, column: Column) -> Array:
        """The rows in which its cells stand at that place."""
        return np.array([column.source_rows[row] for row in self.rows], object) if column.source_rows else self.rows

    @property
    def synthetic(self) -> bool:
        return self.metadata.kind == "synthetic"

    @cached_property
    def set_values(self) -> dict[str, float | str]:
        """The constants under their own names and under those of the quantities they are aliases of."""
        return {found.name: x for name, x in self.constants.items() if (found := quantity_named(name))} | dict(
            self.constants
        )

    @cached_property
    def mapped(self) -> dict[str, str]:
        """Likewise the mapping."""
        return {found.name: x for name, x in self.mapping.items() if (found := quantity_named(name))} | dict(
            self.mapping
        )

    def find(self, name: str) -> Column | None:
        """The column for a name: the mapped one, else the one so headed, else one that means the same."""
        if name not in self._found:
            self._found[name] = self._search(name)
        return self._found[name]

    @cached_property
    def _found(self) -> dict[str, Column | None]:
        return {}

    def _search(self, name: str) -> Column | None:
        if name in self.mapped:
            return self.column(self.mapped[name])
        taken = [self.column(header) for header in self.mapping.values()]
        free = [column for column in self.columns if column not in taken]
        return self._headed(name, self.columns) or self._lettered(name) or self._alike(name, free)

    def column(self, header: str) -> Column:
        """The column that a user names by its header, or as `column F`."""
        found = self._headed(header, self.columns) or self._lettered(header) or self._alike(header, self.columns)
        if found is None:
            headers = [column.name for column in self.columns]
            problem = unknown("column", header, headers, f"The columns are {listing(headers, 15)}.")
            raise InputError(f"{self.name}: {problem}")
        return found

    def _lettered(self, text: str) -> Column | None:
        found = re.fullmatch(r"column ([A-Za-z]{1,3})", text.strip())
        return next((column for column in self.columns if found and column.letter == found[1].upper()), None)

    def _headed(self, name: str, columns: Sequence[Column]) -> Column | None:
        whole = [column for column in columns if name == column.header != column.name]
        return (
            self._only(name, whole)
            or self._only(name, [column for column in columns if name == column.name])
            or self._only(name, [column for column in columns if name in column.other_names])
        )

    def _alike(self, name: str, columns: Sequence[Column]) -> Column | None:
        """Spelt with other spacing; failing that in another case; failing that by an alias."""
        for keep_case in (True, False):
            key = header_key(name, keep_case)
            if found := self._only(name, [c for c in columns if any(header_key(x, keep_case) == key for x in c.names)]):
                return found
        return self._only(name, [column for column in columns if column.quantity == name])

    def _only(self, name: str, matches: list[Column]) -> Column | None:
        if len(matches) > 1:
            places = listing(f"'{column.header}' (column {column.letter})" for column in matches)
            example = option("map", f"column {matches[0].letter}", of=name)
            raise InputError(f"{self.name}: {places} could each be {name}. Choose one, as in {example}.")
        return matches[0] if matches else None

    def unit_of(self, column: Column) -> str | None:
        """The stated unit, or else the glossary's for the quantity that the column stands for."""
        mapped = next((name for name, header in self.mapping.items() if self.column(header) is column), None)
        quantity = GLOSSARY.get(mapped or column.quantity or "")
        return column.unit if column.unit is not None or quantity is None else quantity.unit

    def keep(self, kept: Array, reason: str) -> "Dataset":
        """The rows where `kept` is true; the others are recorded as left out."""
        if kept.all():
            return self
        return replace(
            self,
            columns=tuple(replace(column, cells=column.cells[kept]) for column in self.columns),
            rows=self.rows[kept],
            left_out=(*self.left_out, LeftOut(reason, tuple(self.rows[~kept].tolist()))),
        )

    def frame(self) -> pd.DataFrame:
        """The rows in the file's own units, which the headers carry. What was set or mapped is not among them."""

        def values(column: Column) -> Array:
            if not column.is_numeric or column.quantity in ("specimen", "laboratory"):
                return np.where(column.texts == "", None, column.texts)  # type: ignore[call-overload]
            numbers = column.numbers
            if not numbers.problems and not numbers.censoring.any():
                return numbers.values
            cells = numbers.values.astype(object)
            for index in np.flatnonzero(numbers.censoring):
                cells[index] = f"{'<' if numbers.censoring[index] < 0 else '>'}{numbers.values[index]:.15g}"
            cells[list(numbers.problems)] = column.texts[list(numbers.problems)]
            return cells

        frame = pd.DataFrame({index: values(column) for index, column in enumerate(self.columns)})
        frame.columns = [labelled(column.name, column.unit) for column in self.columns]
        frame.index = pd.Index(self.rows, name="row")
        if self.mapping or self.constants:
            frame.attrs[SET_OR_MAPPED] = [*self.mapping, *self.constants]
        return frame.assign(origin="synthetic") if self.synthetic and "origin" not in frame else frame

    def records(self) -> list[dict[str, object]]:
        frame = self.frame()
        return with_places(
            [dict(zip(frame.columns, row, strict=True)) for row in frame.itertuples(index=False)], self.rows
        )

    def _heading(self) -> str:
        size = f"{self.name}: {len(self)} rows."
        return f"{size} {SYNTHETIC_STAMP}" if self.synthetic else size

    def __repr__(self) -> str:
        return f"{self._heading()}\n{self.frame()!r}"

    def _repr_html_(self) -> str:
        return f"<p>{html.escape(self._heading())}</p>{self.frame().to_html(max_rows=20)}"
