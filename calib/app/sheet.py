"""The chosen data as the library reads it, for the page to show and to correct."""

import json
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import pandas as pd

from calib.app.controls import DATA, ControlError
from calib.app.draft import Draft
from calib.app.workspace import Workspace
from calib.data.cells import cell_text
from calib.data.dataset import Column, Dataset
from calib.data.inspection import Inspection, inspect
from calib.data.reading.table_file import FileOptions, TableFile
from calib.data.registry import read_metadata
from calib.errors import CalibError, InputError
from calib.study.declaration import Data
from calib.study.references import References

_OF_THE_FILE = ("source", "sheet", "header_row", "decimal", "encoding", "visible")
_OF_THE_SHAPE = (*_OF_THE_FILE, "join", "on", "long")
_OF_THE_CELLS = (*_OF_THE_SHAPE, "na")


def data_table(draft: Draft) -> dict[str, Any]:
    """As it stands in a study."""
    table = _own_arguments(draft) | draft.arguments(DATA)
    table["na"] = [*table.get("na", []), *(f"{column}={mark}" for column, mark in draft.table("marks").items())]
    return {key: value for key, value in table.items() if value or value == 0}


def _own_arguments(draft: Draft) -> dict[str, Any]:
    ticks = {name: list(draft.ticked(name)) for name in ("sheet", "join", "ignore", "omit")}
    return {"source": draft.source} | ticks | {name: dict(draft.table(name)) for name in ("map", "unit")}


@dataclass
class Sheet:
    dataset: Dataset | None = None
    """With everything that was entered; None if that fails."""
    whole: Dataset | None = None
    """With no row or column taken out, and as much of the rest as works, so that its controls stay on the page."""
    inspection: Inspection | None = None
    error: CalibError | None = None
    is_shaped: bool = False
    """Whether `whole` has the shape that was asked for."""
    names: dict[str, str] = field(default_factory=dict)
    """By its letter, the name by which an option can point to each column."""

    @cached_property
    def frame(self) -> pd.DataFrame:
        return self.whole.frame() if self.whole else pd.DataFrame()

    @cached_property
    def places(self) -> list[str]:
        return [str(row) for row in self.whole.rows] if self.whole else []

    @cached_property
    def reasons(self) -> dict[str, str]:
        """Why each row that is left out is."""
        return {str(row): x.reason for x in (self.dataset.left_out if self.dataset else ()) for row in x.rows}

    def cells(self, index: int) -> list[str]:
        row = self.frame.iloc[index].tolist()[: len(self.names)]
        return ["" if pd.isna(x) else f"{x:.10g}" if isinstance(x, float) else cell_text(x) for x in row]

    def name_of(self, column: Column) -> str:
        return self.names[column.letter]


def read(draft: Draft, workspace: Workspace) -> Sheet:
    if not draft.source:
        return Sheet()
    try:
        return _sheet(json.dumps(data_table(draft)), workspace, workspace.version)
    except ControlError as error:
        # A field that cannot be read at all is left aside for now.
        others = Draft({**draft.texts, error.control: ""}, draft.ticks, draft.tables)
        return Sheet(error=error, whole=(found := read(others, workspace)).whole, names=found.names)


@lru_cache(maxsize=2)
def _sheet(text: str, workspace: Workspace, version: int) -> Sheet:
    table, sheet = json.loads(text), Sheet()

    def loaded(keys: Collection[str]) -> Dataset:
        return _loaded(json.dumps({key: table[key] for key in table if key in keys}), workspace, version)

    try:
        sheet.dataset = loaded(table)
        sheet.inspection = inspect(sheet.dataset)
    except CalibError as error:
        sheet.error = error
    for keys in (set(table) - {"omit", "where", "ignore"}, _OF_THE_CELLS, _OF_THE_SHAPE, _OF_THE_FILE):
        try:
            sheet.whole, sheet.is_shaped = loaded(keys), keys is not _OF_THE_FILE
        except CalibError:
            continue
        sheet.names = {column.letter: _name_of(column, sheet.whole) for column in sheet.whole.columns}
        break
    return sheet


@lru_cache(maxsize=4)
def _loaded(text: str, workspace: Workspace, version: int) -> Dataset:
    table = json.loads(text)
    require_at_hand(table, workspace)
    return References(workspace.uploads).load(Data.from_table(table, "The data"))


def _name_of(column: Column, dataset: Dataset) -> str:
    """Its header reads best in a study, unless another column shares that."""
    for name in (column.name, column.header):
        try:
            is_own = dataset.column(name) is column and name not in dataset.mapped
        except InputError:
            continue
        if is_own and name == name.strip() and "=" not in name:
            return name
    return f"column {column.letter}"


def file_of(source: str, workspace: Workspace) -> Path | None:
    place = workspace.place_of(source)
    if place and place.is_dir():
        metadata = read_metadata(place)
        return place / metadata.file if metadata.shape else None
    return place


@lru_cache(maxsize=64)
def _titles(source: str, workspace: Workspace, version: int) -> list[str]:
    try:
        path = file_of(source, workspace)
        return TableFile(path, FileOptions()).titles if path else []
    except CalibError:
        return []


def sheets_of(source: str, workspace: Workspace) -> list[str]:
    return _titles(source, workspace, workspace.version)


def joinable(source: str, workspace: Workspace) -> list[str]:
    """The other sheets of this workbook, and the other uploads."""
    own, others = sheets_of(source, workspace), []
    for name in (x for x in workspace.tables if x != source and (workspace.uploads / x).is_file()):
        titles = sheets_of(name, workspace)
        others += [f"{name}#{title}" for title in titles] if len(titles) > 1 else [name]
    return [*(own if len(own) > 1 else []), *others]


def require_at_hand(table: dict[str, Any], workspace: Workspace) -> None:
    if workspace.place_of(table["source"]) is None:
        raise ControlError(f"'{table['source'][:80]}' is no upload and no dataset. Add the file itself.", "source")
    known = joinable(table["source"], workspace) if table.get("join") else []
    if absent := [name for name in table.get("join", ()) if name not in known]:
        raise ControlError(f"'{absent[0][:80]}' is no sheet and no upload. Add the file itself, or untick it.", "join")


def forget_the_absent(draft: Draft, sheet: Sheet, before: Sheet) -> None:
    """Once the table has another shape, what was said of a column or a row holds only if that is still the same one."""
    if not (sheet.whole and sheet.is_shaped and before.whole):
        return
    old, new = ({x.names[c.letter]: c.header for c in x.whole.columns} if x.whole else {} for x in (before, sheet))
    gone = {name for name, header in old.items() if new.get(name) != header}
    for name in ("map", "group"):
        draft.tables[name] = {key: column for key, column in draft.table(name).items() if column not in gone}
    for name in ("unit", "marks"):
        draft.tables[name] = {column: text for column, text in draft.table(name).items() if column not in gone}
    draft.ticks["ignore"] = [column for column in draft.ticked("ignore") if column not in gone]
    is_same_table = sheet.whole.name == before.whole.name
    draft.ticks["omit"] = [row for row in draft.ticked("omit") if is_same_table and row in sheet.places]
