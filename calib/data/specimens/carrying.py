"""A fit does not carry its units, mapping and ignored columns to other data. It records them, so that a change is warned of."""

from collections.abc import Collection, Iterable, Iterator

import numpy as np

from calib.data.dataset import Column, Dataset
from calib.data.specimens.resolver import Resolver
from calib.errors import InputError
from calib.glossary import quantity_named
from calib.notices import Notice, of_options
from calib.notices.wording import worded_option
from calib.phrasing import labelled
from calib.units import convertible, is_unit, same_unit

# A bare number within this factor of the fitted data's, as they were written, may be in their unit.
NEAR = 3


def how_read(dataset: Dataset, used: Iterable[str]) -> list[Notice]:
    columns = {name: x for name in sorted(used) if name not in dataset.set_values and (x := dataset.find(name))}
    mapped = {name: column.name for name, column in columns.items() if name in dataset.mapped}
    units = {name: _as_written(column) for name, column in columns.items() if _is_in_other_unit(name, column)}
    notices = []
    if mapped:
        pairs = [f"'{header}' as {name}" for name, header in mapped.items()]
        notices.append(of_options.COLUMNS_MAPPED(pairs=pairs, columns=mapped))
    if units:
        notices.append(of_options.OTHER_UNITS(names=[labelled(x, columns[x].unit) for x in units], written=units))
    return notices


def _is_in_other_unit(name: str, column: Column) -> bool:
    quantity = quantity_named(name)
    if not (quantity and column.unit and is_unit(column.unit) and column.is_numeric):
        return False
    return convertible(column.unit, quantity.unit) and not same_unit(column.unit, quantity.unit)


def _as_written(column: Column) -> dict[str, object]:
    sizes = np.abs(column.numbers.values)
    return {"unit": column.unit, "low": float(np.nanmin(sizes)), "high": float(np.nanmax(sizes))}


def read_otherwise(
    of_fit: Iterable[Notice], dataset: Dataset, used: Collection[str], told: Iterable[Notice]
) -> list[Notice]:
    """`used` are the names read from this dataset, and `told` what has been said of it."""
    notices: list[Notice] = []
    settled = {x.facts.get("name") for x in told if x.level == "warning" and "unit" in x.facts}
    for record in of_fit:
        if record.is_a(of_options.COLUMNS_MAPPED):
            notices += _other_columns(record.facts["columns"], dataset)
        elif record.is_a(of_options.OTHER_UNITS):
            written = {name: x for name, x in record.facts["written"].items() if name in used and name not in settled}
            notices += _bare_numbers(written, dataset)
        elif record.is_a(of_options.COLUMNS_IGNORED):
            read = [dataset.find(name) for name in used if name not in (*dataset.set_values, *dataset.mapped)]
            notices += [
                of_options.IGNORED_BY_THE_FIT(column=x.header, option=worded_option("ignore", x.name))
                for x in dataset.columns
                if x in read and x.header in record.facts["columns"]
            ]
    return notices


def _other_columns(mapped: dict[str, str], dataset: Dataset) -> Iterator[Notice]:
    for name, header in mapped.items():
        is_there = any(column.name == header for column in dataset.columns)
        if is_there and name not in (*dataset.mapped, *dataset.set_values) and not _finds(dataset, name, header):
            yield of_options.MAPPING_NOT_CARRIED(name=name, column=header, option=worded_option("map", header, of=name))


def _finds(dataset: Dataset, name: str, header: str) -> bool:
    try:
        column = dataset.find(name)
    except InputError:
        return False
    return column is not None and column.name == header


def _bare_numbers(written: dict[str, dict], dataset: Dataset) -> Iterator[Notice]:
    resolver = Resolver(dataset)
    for name, fitted in written.items():
        if not resolver.given(name) or resolver.unit_as_given(name) is not None:
            continue
        values = resolver.numbers(name, None, bounds_allowed=True)
        sizes = np.abs(values[np.isfinite(values) & (values != 0)])
        if len(sizes) and fitted["low"] / NEAR < np.median(sizes) < fitted["high"] * NEAR:
            yield of_options.UNIT_NOT_CARRIED(name=name, unit=fitted["unit"])
