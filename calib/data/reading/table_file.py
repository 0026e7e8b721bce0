"""The tables that a user's file holds."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from calib.arrays import Array
from calib.data.cells import cell_text, is_ambiguous, is_number
from calib.data.dataset import Column, Dataset, LeftOut, renumbered
from calib.data.metadata import Metadata
from calib.data.reading.delimited import read_delimited
from calib.data.reading.digitised import Point, points_of, project_axes, project_points
from calib.data.reading.grid import Grid
from calib.data.reading.headers import Header, read_headers, split_header
from calib.data.reading.layout import ROUTINE, Layout, NoTable, find_table
from calib.data.reading.marks import with_marks
from calib.data.reading.remarks import sheet_of_notes
from calib.data.reading.tables import columns_of
from calib.data.reading.wide_headers import of_labels, row_of_stages, stage_text
from calib.data.reading.workbook.sheets import is_workbook, named_sheet, read_sheets, sheet_titles
from calib.errors import InputError, require_choice
from calib.files import checksum, file_name, read_bytes
from calib.notices import Notice, of_files, of_options, of_shapes, option
from calib.notices.wording import worded_option
from calib.phrasing import listing
from calib.units import is_made_of

_NOTES = re.compile(
    r"(?i)\b(?:notes?|legend|read ?me|key|info|symbols?|notation|remarks?|definitions?)\b|凡例|備考|説明|注記"
)


@dataclass(frozen=True)
class FileOptions:
    """What settles a file that could be read in more than one way."""

    header_row: int | None = None
    decimal: str | None = None
    encoding: str | None = None
    visible: bool = False
    digitised: bool = False


class TableFile:
    """The tables of one file. `fits` says whether a header is a stage that the user asked for.

    A `lookup` is a table to be joined, which need hold no number.
    """

    def __init__(
        self, path: Path, options: FileOptions, fits: Callable[[str], bool] | None = None, lookup: bool = False
    ) -> None:
        self.path, self.options, self.fits, self.lookup = path, options, fits, lookup
        self.content, self.name = read_bytes(path), file_name(path)
        self._read: set[str] = set()
        self._without_table: dict[str, Grid] = {}
        if options.decimal is not None:
            require_choice("decimal mark", options.decimal, (".", ","))

    @cached_property
    def titles(self) -> list[str]:
        return sheet_titles(self.content, self.name) if is_workbook(self.content) else []

    def title(self, sheet: str) -> str:
        if not is_workbook(self.content):
            raise InputError(f"{self.name} is a text file, which has no sheets. Leave out {option('sheet')}.")
        return named_sheet(sheet, self.titles, self.name)

    def title_of(self, text: str) -> str | None:
        """If that names a sheet."""
        return next((title for title in self.titles if title.strip().casefold() == text.strip().casefold()), None)

    def table(self, sheet: str) -> Dataset:
        self._read.add(self.title(sheet))
        return self._dataset(read_sheets(self.content, self.name, self.title(sheet)).popitem()[1])

    def tables(self, but: Collection[str] = ()) -> dict[str, Dataset]:
        """Of the visible sheets that hold one."""
        if not is_workbook(self.content):
            points = project_points(self.content, self.name)
            return {
                self.name: self._of_points(points, None)
                if points
                else self._dataset(read_delimited(self.content, self.name, self.options.encoding))
            }
        grids = read_sheets(self.content, self.name, None)
        tables: dict[str, Dataset] = {}
        failure = NoTable(f"{self.name} has no sheet with a table. Put column names above one row for each specimen.")
        for title, grid in grids.items():
            try:
                tables |= {} if title in but else {title: self._dataset(grid)}
            except NoTable as error:
                self._without_table[title] = grid
                failure = error if grid.rows and len(grids) == 1 else failure
        if not tables:
            raise failure
        self._read |= tables.keys()
        return tables

    def notes(self, dataset: Dataset, but: Collection[str] = ()) -> list[Notice]:
        """On the sheets that were passed over for want of a table, and those that are named as notes and not read."""
        grids = dict(self._without_table)
        for title in (x for x in self.titles if _NOTES.search(x) and x not in (*but, *self._read, *grids)):
            grids |= read_sheets(self.content, self.name, title)
        has_units = all(column.unit for column in dataset.columns if column.is_numeric)
        return [notice for title, grid in grids.items() for notice in sheet_of_notes(title, grid, has_units)]

    def only_table(self, but: Collection[str] = (), remedy: str = "") -> Dataset:
        tables = self.tables(but)
        if len(tables) > 1:
            sizes = listing((f"{title} ({len(table)} rows)" for title, table in tables.items()), 20)
            remedy = (
                remedy
                or f"Choose one with {option('sheet')}, name several to stack them, or add one with {option('join')}."
            )
            raise InputError(f"{self.name} has a table on several sheets: {sizes}. {remedy}")
        return tables.popitem()[1]

    def _layout(self, grid: Grid) -> Layout:
        asked = self.fits is not None and self.options.header_row is None
        if (
            asked
            and (row := row_of_stages(grid, self.fits))
            and self.fits
            and any(self.fits(stage_text(cell)) for cell in grid.rows[row])
        ):
            return _with_corner(find_table(grid, row))
        try:
            return _with_corner(find_table(grid, self.options.header_row))
        except NoTable:
            if self.lookup:
                return of_labels(grid)
            if self.options.header_row or not (row := row_of_stages(grid, None)):
                raise
        layout = _with_corner(find_table(grid, row))
        return replace(layout, notices=[*layout.notices, of_shapes.HEADER_OF_NUMBERS([row])])

    def _dataset(self, grid: Grid) -> Dataset:
        if points := points_of(grid, self.options.digitised):
            return self._of_points(points, grid)
        layout = self._layout(grid)
        rows = [grid.rows[number] for number in layout.rows]
        cells = {
            index: np.array([row[index] if index < len(row) else "" for row in rows], object)
            for index in layout.headers
        }
        in_headers = np.array(
            [x for header in layout.headers.values() for x in re.findall(r"\d[\d.,]*\d", header.text)], object
        )
        columns, notices = columns_of(layout.headers, cells, self.options.decimal, grid.delimiter)
        dataset = Dataset(
            grid.name,
            columns,
            np.array(layout.rows),
            Metadata(checksum=checksum(self.content)),
            left_out=tuple(
                LeftOut(why, tuple(numbers), routine=why in ROUTINE) for why, numbers in layout.left_out.items()
            ),
            notices=(
                *layout.notices,
                *notices,
                *_doubtful_tons(columns),
                *self._idle_options([*cells.values(), in_headers]),
            ),
        )
        return with_marks(dataset, list(layout.headers), grid.marks, self.options.visible)

    def _of_points(self, points: list[Point], grid: Grid | None) -> Dataset:
        places, *values = zip(*points, strict=True)
        named = {
            name: np.array(cells, object)
            for name, cells in zip(("specimen", "X", "Y"), values, strict=True)
            if any(map(cell_text, cells))
        }
        headers = dict(enumerate(read_headers([list(named)])))
        columns, _ = columns_of(
            headers, dict(enumerate(named.values())), self.options.decimal, grid.delimiter if grid else None
        )
        notice = of_shapes.CURVE_COLUMNS(columns=list(named), option=worded_option("map", "Y", of="width"))
        axes = [] if grid else project_axes(self.content)
        doubts = grid.notices if grid else [of_shapes.SEVERAL_AXES(axes=axes)] if len(axes) > 1 else []
        return Dataset(
            grid.name if grid else self.name,
            columns,
            renumbered(places),
            Metadata(checksum=checksum(self.content), kind="digitised"),
            notices=(*doubts, notice, *self._idle_options(named.values())),
        )

    def _idle_options(self, cells: Iterable[Array]) -> list[Notice]:
        options, idle = self.options, []
        if options.encoding and is_workbook(self.content):
            idle.append(of_options.option_unused("encoding", "a workbook states its own"))
        if options.visible and not is_workbook(self.content):
            idle.append(of_options.option_unused("visible", "a text file hides nothing"))
        if options.decimal and not any(is_ambiguous(cell) for values in cells for cell in set(values.tolist())):
            idle.append(
                of_options.OPTION_WITHOUT_EFFECT(
                    option=worded_option("decimal"), reason="no number can be read in two ways"
                )
            )
        return idle


def _doubtful_tons(columns: Sequence[Column]) -> list[Notice]:
    units = {column.header: column.unit or "" for column in columns}
    american = [header for header, unit in units.items() if is_made_of(unit, "foot", "inch", "psi", "ksi", "kip")]
    tons = [header for header, unit in units.items() if re.search(r"(?i)\btonf?\b", unit)]
    return [of_files.WHICH_TON(column=header, other=other) for header in tons for other in american[:1]]


def _with_corner(layout: Layout) -> Layout:
    """In `x \\ P` over a table whose other headers are numbers, x is the first column and P is what those numbers are."""
    if sum(is_number(header.name) for header in layout.headers.values()) < 2:
        return layout
    headers = dict(layout.headers)
    for index, header in layout.headers.items():
        if "\\" in header.text:
            name, unit = split_header(header.text.partition("\\")[0])
            headers[index] = Header(name, header.text, unit)
    return replace(layout, headers=headers)
