"""`calib.load`: a registry id, a file or a frame, with the user's mapping, constants and filter applied."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from calib.data.dataset import Dataset
from calib.data.metadata import Metadata
from calib.data.reading.tables import FileOptions, read_file, read_frame
from calib.data.registry import METADATA_FILE, SYNTHETIC_PREFIX, read_folder, registered
from calib.data.specimens.resolver import Resolver
from calib.errors import InputError, unknown
from calib.files import PathLike
from calib.formulas.expression.evaluation import evaluate
from calib.formulas.expression.parsing import names, parse, text_comparisons
from calib.notices import of_specimens, option
from calib.units import require_unit

DataLike: TypeAlias = Dataset | PathLike | pd.DataFrame


def load(
    data: DataLike | None = None,
    *,
    map: Mapping[str, str] | None = None,
    set: Mapping[str, float | str] | None = None,
    where: str | Sequence[str] = (),
    unit: Mapping[str, str] | None = None,
    na: str | Sequence[str] = (),
    sheet: str | None = None,
    header_row: int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Dataset:
    """Read a dataset. Without `data`, it is the one member that `set` describes.

    map: the column for a name. set: constants, which may carry a unit. where: conditions on the rows to keep,
    on the numbers as they stand in the file. unit: the unit of a column. na: further marks for a missing value.
    sheet, header_row, decimal, encoding: for a file that could be read in more than one way.
    """
    dataset = _open(data, FileOptions(sheet, header_row, decimal, encoding))
    marks = frozenset(str(mark).strip().casefold() for mark in _each(na))
    if marks:
        columns = [
            replace(c, notation=replace(c.notation, missing=c.notation.missing | marks)) for c in dataset.columns
        ]
        dataset = replace(dataset, columns=tuple(columns))
    dataset = replace(
        dataset, mapping={**dataset.mapping, **(map or {})}, constants={**dataset.constants, **(set or {})}
    )
    for header in dataset.mapping.values():
        dataset.column(header)
    for name, text in (unit or {}).items():
        require_unit(text)
        target = dataset.find(name) or dataset.column(name)
        dataset = replace(dataset, columns=tuple(replace(c, unit=text) if c is target else c for c in dataset.columns))
    for condition in _each(where):
        dataset = _filtered(dataset, condition)
    return dataset


def _each(texts: str | Sequence[str]) -> Sequence[str]:
    return [texts] if isinstance(texts, str) else texts


def _open(data: DataLike | None, options: FileOptions) -> Dataset:
    if data is None:
        return Dataset("the given member", (), np.array([1]), Metadata())
    if isinstance(data, Dataset):
        return data
    if isinstance(data, pd.DataFrame):
        return _with_origin(read_frame(data))
    if not isinstance(data, str | os.PathLike):
        raise InputError(f"Data must be a dataset id, a file or a pandas frame, not {type(data).__name__}.")
    path = Path(data).expanduser()
    if os.path.isfile(path):
        return _with_origin(read_file(path, options))
    if os.path.isfile(path / METADATA_FILE):
        return read_folder(path)
    if str(data) in registered():
        return read_folder(registered()[str(data)])
    nearby = [str(other) for other in path.parent.glob("*.*")] if path.suffix else []
    remedy = "Check the file's name and folder." if path.suffix else "`calib datasets list` shows the datasets."
    raise unknown("dataset or file", str(data), [*registered(), *nearby], remedy)


def _with_origin(dataset: Dataset) -> Dataset:
    """A synthetic file stays marked however it is copied: by its name, or by its `origin` column."""
    marked = any(column.name.casefold() == "origin" and "synthetic" in column.texts for column in dataset.columns)
    if marked or dataset.name.casefold().startswith(SYNTHETIC_PREFIX):
        return replace(dataset, metadata=dataset.metadata.model_copy(update={"kind": "synthetic"}))
    return dataset


def _filtered(dataset: Dataset, condition: str) -> Dataset:
    tree = parse(condition)
    resolver, compared = Resolver(dataset), text_comparisons(tree)
    values, units = {}, []
    known = np.ones(len(dataset), bool)
    notices = []
    named = option("where", condition)
    for name in names(tree):
        if not resolver.has(name):
            raise InputError(f"{resolver.missing(name, named)} Text goes in quotes.")
        if name in compared:
            values[name] = resolver.texts(name)
            present = list(dict.fromkeys(values[name]))
            absent = [text for text in compared[name] if text not in present]
            notices += [of_specimens.NO_SUCH_LABEL(name=name, label=text, labels=present) for text in absent]
        else:
            values[name] = resolver.numbers(name, None, bounds_allowed=True)
            known &= ~np.isnan(values[name])
            if unit := resolver.unit_as_given(name):
                units.append(f"{name} in {unit}")
    try:
        with np.errstate(all="ignore"):
            holds = np.broadcast_to(evaluate(tree, values), len(dataset))
    except TypeError:
        raise InputError(f"{named} does arithmetic on text. Compare text with == or != only.") from None
    if not np.isin(holds[known], (0, 1)).all():
        raise InputError(f"{named} is not a condition. Write a comparison, such as 'f_c > 30'.")
    label = condition + (f" ({', '.join(units)})" if units else "")
    kept = known & (holds == 1)
    if not kept.any():
        raise InputError(
            f"No row of {dataset.name} meets {label}. {' '.join(map(str, notices)) or 'Loosen the condition.'}"
        )
    dataset = dataset.keep(known, f"a value is missing for {label}").keep(kept[known], f"not {label}")
    return replace(dataset, notices=(*dataset.notices, *notices))
