"""From whatever names data (a file, a registry id, a frame) to one table, stacked, joined and lengthened as asked."""

import os
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from calib.data.dataset import Dataset
from calib.data.metadata import Metadata
from calib.data.reading.table_file import FileOptions, TableFile
from calib.data.reading.tables import read_frame
from calib.data.registry import METADATA_FILE, SYNTHETIC_PREFIX, checked_file, read_folder, read_metadata, registered
from calib.data.shaping.joining import has_key, joined
from calib.data.shaping.lengthening import fits, lengthened
from calib.data.shaping.patterns import Pattern
from calib.data.shaping.stacking import SHEET, stacked
from calib.errors import InputError, unknown
from calib.files import PathLike, as_path
from calib.notices import of_options, option
from calib.phrasing import listing

DataLike: TypeAlias = Dataset | PathLike | pd.DataFrame
EVERY_SHEET = "*"


@dataclass(frozen=True)
class Shape:
    sheets: tuple[str, ...] = ()
    join: tuple[DataLike, ...] = ()
    on: tuple[str, ...] = ()
    long: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return any(vars(self).values())


def opened(
    data: DataLike | None, options: FileOptions, shape: Shape, marks: Collection[str], named: Collection[str]
) -> Dataset:
    """`marks` are those for a missing value, and `named` the columns that the user has named."""
    if shape.on and not shape.join:
        raise InputError(f"{option('on')} names the key of a join. Add {option('join')}, or leave it out.")
    path, metadata = _file_of(data)
    if metadata and not shape:
        shape = Shape(*(tuple(getattr(metadata.shape, key, ())) for key in ("sheet", "join", "on", "long")))
    patterns = [Pattern.of(text) for text in shape.long]
    source = (
        None
        if path is None
        else TableFile(path, options, (lambda text: any(x.values_in(text) for x in patterns)) if patterns else None)
    )
    dataset = _own_tables(source, shape, marks) if source else _without_reading(data, options, shape.sheets)
    # The wide columns may come with a join, and a join may be by the stage.
    others = [_joined_table(other, source, options) for other in shape.join]
    long_first = bool(patterns) and all(fits(dataset, pattern) for pattern in patterns)
    dataset = lengthened(dataset, patterns, marks, named) if long_first else dataset
    for other in others:
        dataset = joined(dataset, other, [key for key in shape.on if len(others) == 1 or has_key(other, key)])
    if idle := [key for key in shape.on if len(others) > 1 and not any(has_key(other, key) for other in others)]:
        raise InputError(f"None of the joined tables has the column of {option('on', idle[0])}. Correct it.")
    dataset = lengthened(dataset, patterns, marks, named) if patterns and not long_first else dataset
    if metadata and path:
        dataset = replace(
            dataset, name=path.parent.name, metadata=metadata.model_copy(update={"checksum": dataset.metadata.checksum})
        )
    return _with_origin(dataset)


def _file_of(data: DataLike | None) -> tuple[Path | None, Metadata | None]:
    """The file to be read, if it is one; and its metadata, if it is a workbook of the registry."""
    if not isinstance(data, str | os.PathLike):
        return None, None
    if os.path.isfile(as_path(data)):
        return as_path(data), None
    folder = _folder(data)
    metadata = read_metadata(folder)
    return (checked_file(folder, metadata), metadata) if metadata.shape else (None, None)


def _folder(data: PathLike) -> Path:
    path = as_path(data)
    if os.path.isfile(path / METADATA_FILE):
        return path
    if str(data) in registered():
        return registered()[str(data)]
    nearby = [str(other) for other in path.parent.glob("*.*")] if path.suffix else []
    remedy = "Check the file's name and folder." if path.suffix else "`calib datasets list` shows the datasets."
    raise unknown("dataset or file", str(data), [*registered(), *nearby], remedy)


def _own_tables(source: TableFile, shape: Shape, marks: Collection[str]) -> Dataset:
    joined_sheets = [title for other in shape.join if isinstance(other, str) and (title := source.title_of(other))]
    dataset = _of_sheets(source, shape, marks, joined_sheets)
    return replace(dataset, notices=(*dataset.notices, *source.notes(dataset, but=joined_sheets)))


def _of_sheets(source: TableFile, shape: Shape, marks: Collection[str], joined_sheets: Collection[str]) -> Dataset:
    if not shape.sheets:
        return source.only_table(joined_sheets)
    if shape.sheets == (EVERY_SHEET,):
        sheets = source.tables(joined_sheets)
    else:
        sheets = {source.title(name): source.table(name) for name in shape.sheets}
    if len(sheets) == 1 and not any(key.partition("=")[0].strip() == SHEET for key in shape.on):
        return sheets.popitem()[1]
    return stacked(sheets, source.name, marks)


def _joined_table(other: DataLike, source: TableFile | None, options: FileOptions) -> Dataset:
    """A sheet of the same workbook, a file, FILE#SHEET, a registry id or a frame."""
    own = FileOptions(decimal=options.decimal, encoding=options.encoding, visible=options.visible)
    if not isinstance(other, str | os.PathLike):
        return _with_origin(_without_reading(other, FileOptions(), ()))
    text = os.fspath(other)
    if source and source.title_of(text):
        return _with_origin(TableFile(source.path, own, lookup=True).table(text))
    file, _, sheet = (text, "", "") if os.path.isfile(as_path(text)) else text.rpartition("#")
    if file and os.path.isfile(as_path(file)):
        table = TableFile(as_path(file), own, lookup=True)
        found = (
            table.table(sheet)
            if sheet
            else table.only_table(remedy=f"Name one, as in {option('join', f'{file}#SHEET')}.")
        )
        found = replace(found, notices=(*found.notices, *table.notes(found)))
        # Reading options are for both files, so one that this file has no use for is not idle.
        notices = [x for x in found.notices if not x.is_a(of_options.OPTION_UNUSED, of_options.OPTION_WITHOUT_EFFECT)]
        return _with_origin(replace(found, notices=tuple(notices)))
    if source and source.titles and text not in registered() and not as_path(text).suffix:
        raise InputError(
            f"{source.name}: {unknown('sheet', text, source.titles, f'It has {listing(source.titles, 20)}.')} ({option('join')})"
        )
    return opened(other, FileOptions(), Shape(), (), ())


def _without_reading(data: DataLike | None, options: FileOptions, sheets: Sequence[str]) -> Dataset:
    if data is None:
        dataset = Dataset("the given member", (), np.array([1]), Metadata())
    elif isinstance(data, Dataset | pd.DataFrame):
        dataset = data if isinstance(data, Dataset) else read_frame(data)
    elif isinstance(data, str | os.PathLike):
        dataset = read_folder(_folder(data))
    else:
        raise InputError(f"Data must be a dataset id, a file or a pandas frame, not {type(data).__name__}.")
    given = vars(options) | {"sheet": sheets, "digitised": False}
    idle = [of_options.option_unused(name, "the data is no file to be read") for name, value in given.items() if value]
    return replace(dataset, notices=(*dataset.notices, *idle)) if idle else dataset


def _with_origin(dataset: Dataset) -> Dataset:
    """A synthetic file stays marked however it is copied: by its name, or by its `origin` column."""
    marked = any(column.name.casefold() == "origin" and "synthetic" in column.texts for column in dataset.columns)
    if not dataset.synthetic and (marked or dataset.name.casefold().startswith(SYNTHETIC_PREFIX)):
        return replace(dataset, metadata=dataset.metadata.model_copy(update={"kind": "synthetic"}))
    return dataset
