"""Columns from another table, such as the specimens' beside their readings."""

import itertools
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from calib.arrays import Array
from calib.data.dataset import Column, Dataset
from calib.data.metadata import Metadata
from calib.data.shaping.parts import account_of, lettered, picked
from calib.data.shaping.stacking import SHEET
from calib.errors import InputError
from calib.files import checksum
from calib.glossary import header_key
from calib.notices import Notice, of_shapes, option
from calib.notices.wording import worded_option
from calib.phrasing import labelled, listing, row_list
from calib.units import convert, convertible, is_unit, normalised, same_unit

Key = tuple[str, ...]


def joined(dataset: Dataset, other: Dataset, on: Sequence[str]) -> Dataset:
    """Each of `on` is COLUMN, or OURS=THEIRS. Rows whose key the other table lacks are left out."""
    pairs = _key_columns(dataset, other, on)
    texts = [_in_one_unit(dataset, other, *pair) for pair in pairs]
    ours, theirs = (_keys(side) for side in zip(*texts, strict=True))
    key = " and ".join(column.name for column, _ in pairs)
    places, notices = _places(other, theirs, key, dataset)
    matched = np.array([own in places for own in ours])
    if not matched.any():
        raise InputError(
            f"No {key} of {dataset.name} ({_listed(ours)}) is in {other.name} ({_listed(places)}). Check {option('on')}, "
            "and spell the keys alike."
        )
    notices += _unmatched(dataset, other, key, ours, places)
    dataset = dataset.keep(matched, f"{other.name} has no row for that {key}")
    picks = np.array([places[own] for own in ours if own in places])
    added = []
    notices += _keys_of_several_laboratories(dataset, other, pairs, picks)
    for column in other.columns:
        if not any(column is theirs for _, theirs in pairs):
            column = replace(
                column,
                source=column.source or other.name,
                source_rows=column.source_rows or dict(zip(other.rows, other.rows, strict=True)),
            )
            kept, doubts = _beside_ours(picked(column, picks, other.rows, dataset.rows), dataset)
            added += kept
            notices += doubts
    return replace(
        dataset,
        columns=lettered([*dataset.columns, *(replace(x, letter="") for x in added)], dataset.columns),
        metadata=_merged_metadata(dataset, other),
        notices=(*dataset.notices, *account_of(other, other.name), *notices),
        already_read=dataset.already_read | {column.name for column, _ in pairs if column.quantity is None},
        shaping=(*dataset.shaping, f"Joined {other.name} by {key}."),
        parts=(*(dataset.parts or (dataset.metadata.checksum,)), other.metadata.checksum),
    )


def _key_columns(dataset: Dataset, other: Dataset, on: Sequence[str]) -> list[tuple[Column, Column]]:
    if not on:
        shared = [
            x.name for x in dataset.columns if (not x.is_numeric or x.quantity == "specimen") and _namesake(x, other)
        ]
        example = option("on", shared) if shared else option("on", "COLUMN=COLUMN")
        raise InputError(f"Say by which columns {other.name} is joined to {dataset.name}, as in {example}.")
    sides = [(ours.strip(), (theirs or ours).strip()) for ours, _, theirs in (text.partition("=") for text in on)]
    return [
        (dataset.find(ours) or dataset.column(ours), other.find(theirs) or other.column(theirs))
        for ours, theirs in sides
    ]


def has_key(other: Dataset, text: str) -> bool:
    return other.find(text.rpartition("=")[2].strip()) is not None


def _in_one_unit(dataset: Dataset, other: Dataset, ours: Column, theirs: Column) -> tuple[Sequence[str], Sequence[str]]:
    """The texts of a key in both tables. A load of 10 tf is not one of 10 kN."""
    own_unit, their_unit = ours.unit or "", theirs.unit or ""
    if not all(x.is_numeric and x.unit and is_unit(x.unit) for x in (ours, theirs)) or same_unit(own_unit, their_unit):
        return ours.texts.tolist(), theirs.texts.tolist()
    if not convertible(their_unit, own_unit):
        raise InputError(
            f"'{ours.header}' of {dataset.name} and '{theirs.header}' of {other.name} are in units that cannot be converted. "
            f"Check {option('on')}."
        )
    own, converted = (
        [f"{x:.6g}" if np.isfinite(x) else "" for x in values]
        for values in (ours.numbers.values, convert(theirs.numbers.values, their_unit, own_unit))
    )
    return own, converted


def _keys(columns: Sequence[Sequence[str]]) -> list[Key]:
    """A whole number is the same key whether it shows as 7 or as 7.0."""
    return list(zip(*([re.sub(r"^(\d+)\.0+$", r"\1", text) for text in column] for column in columns), strict=True))


def _listed(keys: Iterable[Key]) -> str:
    return listing(_texts(keys), 4)


def _texts(keys: Iterable[Key]) -> list[str]:
    return ["/".join(part or "(empty)" for part in key) for key in dict.fromkeys(keys)]


def _places(other: Dataset, keys: list[Key], key: str, dataset: Dataset) -> tuple[dict[Key, int], list[Notice]]:
    """Where each key stands in the other table."""
    every: dict[Key, list[int]] = {}
    for index, own in enumerate(keys):
        if all(own):
            every.setdefault(own, []).append(index)
    doubled = {own: indices for own, indices in every.items() if len(indices) > 1}
    differing = {own: [x for x in other.columns if len(set(x.texts[indices])) > 1] for own, indices in doubled.items()}
    if clashes := [own for own, columns in differing.items() if columns]:
        places = [
            f"{text} ({row_list(other.rows[doubled[own]])})" for own, text in zip(clashes, _texts(clashes), strict=True)
        ]
        telling = [x.name for x in differing[clashes[0]] if _namesake(x, dataset)]
        remedy = f"Add {option('on', telling[0])}" if telling else "Keep one row for each, or join the other way round"
        raise InputError(f"{other.name} has several different rows for the {key} {listing(places, 6)}. {remedy}.")
    notices = [of_shapes.KEYS_REPEATED(other=other.name, key=key, keys=_texts(doubled))] if doubled else []
    return {own: indices[0] for own, indices in every.items()}, notices


def _unmatched(dataset: Dataset, other: Dataset, key: str, ours: list[Key], places: dict[Key, int]) -> list[Notice]:
    def loosely(own: Key) -> Key:
        return tuple(re.sub(r"[\W_]|(?<!\d)0+(?=\d)", "", normalised(part)).casefold() for part in own)

    lost, spare = [own for own in ours if own not in places], sorted(places.keys() - set(ours), key=places.__getitem__)
    notices = []
    if lost:
        rows, loose = dataset.rows[[own not in places for own in ours]], set(map(loosely, lost))
        alike = _texts(own for own in places if loosely(own) in loose)
        notices.append(of_shapes.KEYS_WITHOUT_MATCH(rows, other=other.name, key=key, keys=_texts(lost), alike=alike))
    if spare:
        notices.append(
            of_shapes.KEYS_WITHOUT_READINGS(data=dataset.name, other=other.name, key=key, keys=_texts(spare))
        )
    return notices


def _keys_of_several_laboratories(
    dataset: Dataset, other: Dataset, pairs: Sequence[tuple[Column, Column]], picks: Array
) -> list[Notice]:
    """Laboratories reuse names such as B1. Columns of one name are compared anyway."""
    keys = [column for pair in pairs for column in pair]
    laboratories = [x for x in other.columns if x.quantity == "laboratory" and not _namesake(x, dataset)]
    for ours, theirs in itertools.product(dataset.columns, laboratories):
        sheets_name_them = ours.name == SHEET and set(ours.texts) & set(theirs.texts)
        if ours in keys or theirs in keys or not (ours.quantity == "laboratory" or sheets_name_them):
            continue
        shared = pd.Series(ours.texts).groupby(picks).transform("nunique").to_numpy() > 1
        if shared.any():
            remedy = worded_option("on", f"{ours.name}={theirs.name}")
            return [of_shapes.KEY_IN_SEVERAL(dataset.rows[shared], column=ours.name, other=other.name, option=remedy)]
    return []


def _same_amounts(ours: Column, theirs: Column) -> Array:
    """By row, as 30 mm and 3 cm are."""
    own, other = ours.unit or "?", theirs.unit or "?"
    if not (is_unit(own) and is_unit(other) and convertible(other, own)):
        return np.zeros(len(ours.cells), bool)
    close = np.isclose(ours.numbers.values, convert(theirs.numbers.values, other, own), rtol=1e-9, atol=0)
    return close & (ours.numbers.censoring == theirs.numbers.censoring)


def _namesake(column: Column, dataset: Dataset) -> Column | None:
    return next((x for x in dataset.columns if header_key(x.name) == header_key(column.name)), None)


def _beside_ours(column: Column, dataset: Dataset) -> tuple[list[Column], list[Notice]]:
    """A column that both tables have is kept once, or under another name if they disagree."""
    ours = _namesake(column, dataset)
    if ours is None:
        return [column], []
    differs = ((ours.texts != column.texts) | (ours.unit != column.unit)) & ~_same_amounts(ours, column)
    if not differs.any():
        return [], []
    name = f"joined {column.name}"
    facts = {"column": ours.header, "data": dataset.name, "renamed": name, "option": worded_option("on", ours.name)}
    renamed = replace(column, name=name, header=labelled(name, column.unit), other_names=())
    return [renamed], [of_shapes.COLUMN_IN_BOTH(dataset.rows[differs], **facts)]


def _merged_metadata(dataset: Dataset, other: Dataset) -> Metadata:
    """The checksum covers both files, and the whole is synthetic or digitised if a part is."""
    own, theirs = dataset.metadata, other.metadata
    update: dict[str, object] = {"assumed": theirs.assumed | own.assumed, "columns": theirs.columns | own.columns}
    if theirs.checksum not in (own.checksum, *dataset.parts):
        update["checksum"] = checksum((own.checksum + theirs.checksum).encode())
    kind = next((kind for kind in ("synthetic", "digitised") if kind in (own.kind, theirs.kind)), own.kind)
    return own.model_copy(update=update | {"kind": kind})
