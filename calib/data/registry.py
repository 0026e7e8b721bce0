"""Named datasets: those shipped, and those in the user's own registry folder."""

import os
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import tomli_w

from calib.arrays import among
from calib.data.dataset import Column, Dataset
from calib.data.metadata import Metadata
from calib.data.reading.tables import read_stored
from calib.data.specimens.doubts.columns import other_words
from calib.data.specimens.doubts.plausibility import Origin, taken_unit
from calib.data.specimens.sample import group_columns
from calib.data.writing import frame_csv
from calib.errors import InputError
from calib.files import checksum, read_bytes, shipped, write_files
from calib.glossary import GLOSSARY, quantity_named
from calib.notices import Notice, of_files, of_options, of_shapes, of_units
from calib.phrasing import labelled
from calib.schema import FORMAT_VERSION, read_toml
from calib.units import is_unit, split_amount

METADATA_FILE = "dataset.toml"
SYNTHETIC_PREFIX = "synthetic-"
_ID = re.compile(r"[^\W_][\w.-]{0,79}")


def user_folder() -> Path:
    return Path(os.environ.get("CALIB_REGISTRY") or "~/.calib/datasets").expanduser()


def _folders_in(root: Path) -> dict[str, Path]:
    return {path.parent.name: path.parent for path in sorted(root.glob(f"*/{METADATA_FILE}"))}


def registered() -> dict[str, Path]:
    """Folders by id. The user's own wins, so that a later release cannot change what their id means."""
    return _folders_in(shipped("datasets")) | _folders_in(user_folder())


def read_metadata(folder: Path) -> Metadata:
    return Metadata.from_table(read_toml(folder / METADATA_FILE), folder / METADATA_FILE)


def checked_file(folder: Path, metadata: Metadata) -> Path:
    if metadata.checksum != checksum(read_bytes(folder / metadata.file)):
        raise InputError(
            f"{folder / metadata.file} has changed since it was registered: its checksum differs. Restore it, or "
            f"accept the change with: calib datasets add {folder / metadata.file} --id {folder.name} --force"
        )
    return folder / metadata.file


def read_folder(folder: Path) -> Dataset:
    metadata = read_metadata(folder)
    dataset = read_stored(checked_file(folder, metadata))
    columns = tuple(
        replace(
            column,
            unit=metadata.units.get(column.name, column.unit),
            merged_rows=tuple(metadata.merged.get(column.name, ())),
        )
        for column in dataset.columns
    )
    notices = tuple(of_files.WHEN_ADDED(dataset=folder.name, text=text) for text in metadata.warnings)
    return replace(dataset, name=folder.name, columns=columns, metadata=metadata, notices=notices)


def add(dataset: Dataset, id: str, details: dict[str, object], force: bool = False) -> Path:
    """Store the dataset as it was understood, with mapped names and set constants as columns of their own."""
    folder = _free_folder(id, force)
    earlier = read_metadata(folder) if (folder / METADATA_FILE).exists() else None
    metadata = _stated_metadata(dataset, id, earlier or dataset.metadata, details)
    names = _stored_names(dataset)
    stored = replace(
        dataset,
        columns=tuple(replace(x, name=name, unit=_stored_unit(dataset, name, x.unit)) for x, name in names.items()),
    )
    _require_settled_numbers(stored)
    constants = {name: _constant_column(value) for name, value in dataset.constants.items()}
    content = frame_csv(
        stored.frame().assign(
            **{labelled(name, _stored_unit(dataset, name, unit)): x for name, (x, unit) in constants.items()}
        )
    )
    digest = checksum(content)
    assumed = dict.fromkeys(dataset.constants, "set when the dataset was added")
    for name, reason in metadata.assumed.items():
        if earlier and name in earlier.assumed and name not in dataset.constants and not dataset.find(name):
            continue
        assumed[name if name in dataset.constants else names[dataset.column(name)]] = reason
    levels = [names[dataset.find(name) or dataset.column(name)] for name in group_columns(metadata.group)]
    update = {
        "checksum": digest,
        "shape": None,
        "notes": " ".join(dict.fromkeys(filter(None, [metadata.notes, *dataset.shaping]))),
        # A replacement goes in under a new name, so that the old pair of files stays valid until the last rename.
        "file": f"data-{digest[-8:]}.csv" if earlier else "data.csv",
        "group": levels if len(levels) > 1 else next(iter(levels), None),
        "units": {column.name: column.unit for column in stored.columns if column.unit},
        "assumed": assumed,
        "warnings": _lasting_warnings(dataset),
        "merged": {
            x.name: (np.flatnonzero(among(stored.rows, x.merged_rows)) + 2).tolist()
            for x in stored.columns
            if x.merged_rows
        },
    }
    metadata = metadata.model_copy(update=update)
    table = {"version": FORMAT_VERSION} | metadata.model_dump(
        exclude_none=True, exclude={x for x in ("warnings", "merged") if not update[x]}
    )
    write_files({folder / metadata.file: content, folder / METADATA_FILE: tomli_w.dumps(table).encode()})
    if earlier and earlier.file != metadata.file:
        (folder / earlier.file).unlink(missing_ok=True)
    return folder


def _stored_unit(dataset: Dataset, name: str, unit: str | None) -> str | None:
    """Without a unit, a stored N would not be known for a force."""
    return (
        GLOSSARY[name].unit if unit is None and name == "N" and name in (*dataset.mapping, *dataset.constants) else unit
    )


def _constant_column(value: float | str) -> tuple[float | str, str | None]:
    parts = split_amount(str(value))
    return parts if parts and (parts[1] is None or is_unit(parts[1])) else (value, None)


def _lasting_warnings(dataset: Dataset) -> list[str]:
    """The stored CSV is clean, so nothing in it would raise these again."""
    notices = [
        x
        for x in dataset.account
        if (x.level == "warning" or x.is_a(of_files.REMARKS_CHANGE_NOTHING, of_files.SHEET_OF_NOTES))
        and not x.is_a(of_options.OPTION_UNUSED, of_shapes.DIGITISED)
    ]
    for column in dataset.columns:
        if len(struck := dataset.rows_in(column)[among(dataset.rows, column.struck_rows)]):
            notices.append(of_files.STRUCK_CELLS(struck, place=dataset.place(column)))
        unread = []
        if column.unit is None and column.quantity and (unit := GLOSSARY[column.quantity].unit):
            doubts = taken_unit(Origin(dataset.place(column), dataset, column), column.quantity, unit)
            unread = [x for x in doubts if x.is_a(of_units.UNIT_NOT_READ)]
        if column.quantity and column.name not in dataset.mapping.values():
            # A heading whose unit is in doubt is not also said to change nothing.
            levels = ("warning",) if unread else ("warning", "assumed")
            notices += [x for x in other_words(column, column.quantity, measured=False) if x.level in levels]
        notices += unread + _names_lost(dataset, column)
    return [x.facts["text"] if x.is_a(of_files.WHEN_ADDED) else x.worded("report") for x in notices]


def _names_lost(dataset: Dataset, column: Column) -> list[Notice]:
    """A file's column may serve under its own name and under any that is mapped to it. A stored one has one name."""
    names = [name for name, header in dataset.mapping.items() if dataset.column(header) is column]
    own = [column.name] if column.name in GLOSSARY and column.name not in (*dataset.mapped, *dataset.set_values) else []
    lost = [*own, *names[:-1]]
    return [of_shapes.STORED_UNDER_ONE_NAME(column=column.header, name=names[-1], lost=lost)] if names and lost else []


def _free_folder(id: str, force: bool) -> Path:
    if not _ID.fullmatch(id):
        raise InputError(f"'{id}' cannot be a dataset's id. Use letters, digits and hyphens, with --id.")
    folder = user_folder() / id
    if id in _folders_in(shipped("datasets")):
        raise InputError(f"'{id}' is a shipped dataset. Choose another name with --id.")
    if folder.is_dir() and any(folder.iterdir()) and not force:
        raise InputError(f"{folder} exists. Choose another --id, or pass --force to replace it.")
    return folder


def _stated_metadata(dataset: Dataset, id: str, inherited: Metadata, details: dict[str, object]) -> Metadata:
    metadata = Metadata.from_table(inherited.model_dump(exclude_defaults=True) | details, f"The dataset {id}")
    if not (dataset.synthetic or id.startswith(SYNTHETIC_PREFIX) or metadata.kind == "synthetic"):
        return metadata
    if not id.startswith(SYNTHETIC_PREFIX) or details.get("kind", "synthetic") != "synthetic":
        raise InputError(f"Synthetic data, and only that, is named {SYNTHETIC_PREFIX}*. Correct --id or --kind.")
    return metadata.model_copy(update={"kind": "synthetic"})


def _stored_names(dataset: Dataset) -> dict[Column, str]:
    renamed = {dataset.column(header): name for name, header in dataset.mapping.items()}
    displaced = {*dataset.mapping, *dataset.constants}
    return {
        column: renamed.get(column)
        or (f"{column.name} original" if column.name in displaced else _lasting_name(column))
        for column in dataset.columns
    }


def _require_settled_numbers(dataset: Dataset) -> None:
    """A stored 1,234 would later be read with a decimal point, whatever was meant."""
    for column in dataset.columns:
        for index, problem in column.numbers.problems.items():
            if problem.kind is of_files.AMBIGUOUS_NUMBER and column.is_numeric:
                raise InputError(problem.at(dataset.place(column), dataset.rows[index]).text)


def _lasting_name(column: Column) -> str:
    """One header row is stored, so a column that was recognised by several takes the quantity's own name."""
    return column.name if quantity_named(column.name) or not column.quantity else column.quantity
