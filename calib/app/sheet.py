"""The chosen data as the library reads it, for the page to show and to correct."""

import contextlib
import json
from collections.abc import Collection
from dataclasses import dataclass, field, replace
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
from calib.glossary import quantity_named
from calib.study.declaration import Data
from calib.study.references import References

_OF_THE_FILE = ("source", "sheet", "header_row", "decimal", "encoding", "visible")
_OF_THE_SHAPE = (*_OF_THE_FILE, "join", "on", "long")


def data_table(draft: Draft, sheet: "Sheet") -> dict[str, Any]:
    """As it stands in a study."""
    pointers = {name: sheet.pointer(name, draft) for part in ("unit", "marks") for name in draft.table(part)}
    table = _shape_and_cells(draft) | {name: list(draft.ticked(name)) for name in ("ignore", "omit")}
    table |= {"map": dict(draft.table("map")), "unit": {pointers[name]: x for name, x in draft.table("unit").items()}}
    table["na"] = [*table.get("na", []), *(f"{pointers[name]}={x}" for name, x in draft.table("marks").items())]
    return _filled(table)


def _shape_and_cells(draft: Draft) -> dict[str, Any]:
    return {"source": draft.source} | {x: list(draft.ticked(x)) for x in ("sheet", "join")} | draft.arguments(DATA)


def _filled(table: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if value or value == 0}


@dataclass
class Sheet:
    dataset: Dataset | None = None
    """With everything that was entered; None if that fails."""
    whole: Dataset | None = None
    """With no row or column taken out, and as much of the rest as works, so that its controls stay on the page."""
    inspection: Inspection | None = None
    error: CalibError | None = None
    shape: str = ""
    """The options that give the table its rows and columns, as text. Empty if `whole` does not have that shape."""
    names: dict[str, str] = field(default_factory=dict)
    """By its letter, each column's name. It does not change with the quantities that columns are given."""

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

    def pointer(self, name: str, draft: Draft) -> str:
        """How an option must name this column. Once its header is a quantity that another column has, it would mean that one."""
        taken = {x for given in draft.table("map") for x in (given, getattr(quantity_named(given), "name", given))}
        letter = next((letter for letter, own in self.names.items() if own == name), None)
        return f"column {letter}" if letter and name in taken else name


def read(draft: Draft, workspace: Workspace) -> Sheet:
    if not draft.source:
        return Sheet()
    try:
        shape = {key: x for key, x in _filled(_shape_and_cells(draft)).items() if key in _OF_THE_SHAPE}
    except ControlError as error:
        # A field that cannot be read at all is left aside for now.
        others = read(Draft({**draft.texts, error.control: ""}, draft.ticks, draft.tables), workspace)
        return Sheet(error=error, whole=others.whole, names=others.names)
    bare = _bare(json.dumps(shape), workspace, workspace.version)
    return _sheet(json.dumps(data_table(draft, bare)), json.dumps(shape), workspace, workspace.version)


@lru_cache(maxsize=2)
def _bare(shape: str, workspace: Workspace, version: int) -> Sheet:
    """The table before anything is said of its columns; failing that, before it is joined or lengthened."""
    table = json.loads(shape)
    for keys in (_OF_THE_SHAPE, _OF_THE_FILE):
        with contextlib.suppress(CalibError):
            whole = _with_only(table, keys, workspace, version)
            names = {column.letter: _name_of(column, whole) for column in whole.columns}
            return Sheet(whole=whole, shape=shape if keys is _OF_THE_SHAPE else "", names=names)
    return Sheet()


@lru_cache(maxsize=2)
def _sheet(text: str, shape: str, workspace: Workspace, version: int) -> Sheet:
    table, sheet = json.loads(text), replace(_bare(shape, workspace, version))
    try:
        sheet.dataset = _with_only(table, table, workspace, version)
        sheet.inspection = inspect(sheet.dataset)
    except CalibError as error:
        sheet.error = error
    with contextlib.suppress(CalibError):
        sheet.whole = _with_only(table, set(table) - {"omit", "where", "ignore"}, workspace, version)
    return sheet


def _with_only(table: dict[str, Any], keys: Collection[str], workspace: Workspace, version: int) -> Dataset:
    return _loaded(json.dumps({key: table[key] for key in sorted(table) if key in keys}), workspace, version)


@lru_cache(maxsize=4)
def _loaded(text: str, workspace: Workspace, version: int) -> Dataset:
    table = json.loads(text)
    require_at_hand(table, workspace)
    return References(workspace.uploads).load(Data.from_table(table, "The data"))


def _name_of(column: Column, dataset: Dataset) -> str:
    """Its header reads best in a study, unless another column shares that."""
    for name in (column.name, column.header):
        try:
            is_own = dataset.column(name) is column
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
