"""Rows that say less than their number suggests: copies, and groups that were not declared."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from calib.arrays import Array, among
from calib.data.dataset import Column, Dataset
from calib.data.specimens.sample import NO_GROUP, GroupColumns, Sample, group_columns, within
from calib.errors import InputError
from calib.glossary import LARGEST, quantity_named
from calib.notices import Notice, of_scatter, of_shapes, of_specimens, option
from calib.notices.wording import worded_option

# Two rows alike may be a beam's two sides or directions.
LEAST_READINGS = 3


def screened(sample: Sample, dataset: Dataset, group: GroupColumns) -> Sample:
    """The sample with a grouping that can be estimated, and warnings about rows that may not be independent."""
    # Yes-or-no records are often alike without being copies.
    if not np.isin(sample.response, (0, 1)).all():
        sample = sample.noting(*(repeated_rows(dataset, sample.rows) or _renamed_copies(dataset, sample)))
    if group_columns(group) != (NO_GROUP,):
        _require_outermost_first(sample)
        sample = _without_idle_levels(sample).noting(*_undeclared_groups(dataset, sample))
    return sample.noting(*_repeated_measurements(dataset, sample), *_single_readings(sample))


def _repeated_measurements(dataset: Dataset, sample: Sample) -> list[Notice]:
    """A specimen's own value stands beside each of its readings once the tables are joined or made long."""
    column = dataset.find(sample.refers_to.quantity)
    count = (
        len({column.first_rows.get(row, row) for row in sample.rows}) if column and column.first_rows else len(sample)
    )
    return (
        [of_shapes.MEASUREMENT_REPEATED(column=column.header, count=count, total=len(sample))]
        if column and count < len(sample)
        else []
    )


def _single_readings(sample: Sample) -> list[Notice]:
    if sample.refers_to.quantity not in LARGEST or sample.from_summary or not (sample.labels != "").all():
        return []
    alike = pd.DataFrame(dict(enumerate([sample.labels, *sample.level_codes, *sample.inputs.values()])))
    count = int(alike.value_counts(dropna=False).median())
    return [of_specimens.SINGLE_READINGS(count=count)] if count >= LEAST_READINGS else []


def _require_outermost_first(sample: Sample) -> None:
    columns, counts = list(sample.grouping), [len(set(labels)) for labels in sample.grouping.values()]
    kinds = [found and found.name for found in map(quantity_named, columns)]
    for depth in range(1, len(columns)):
        adds_nothing = sample.level_counts[depth] == sample.level_counts[depth - 1]
        is_coarser = adds_nothing and 1 < counts[depth] < counts[depth - 1]
        if is_coarser or (kinds[depth] == "laboratory" and "specimen" in kinds[:depth]):
            raise InputError(
                f"{sample.source.name}: each {columns[depth]} holds several of {columns[depth - 1]}, so it must come "
                f"before that. Give {option('group')} the outermost first."
            )


def _without_idle_levels(sample: Sample) -> Sample:
    """A level has no variance of its own if it has one group for each of the next outer level, or one for each row."""
    columns, counts = list(sample.grouping), sample.level_counts
    for depth, column in enumerate(columns):
        if counts[depth] == (counts[depth - 1] if depth else 1):
            if depth:
                notice = of_scatter.ONE_GROUP_IN_EACH(column=column, outer=columns[depth - 1])
            else:
                notice = (of_scatter.ONE_OUTER_GROUP if len(columns) > 1 else of_specimens.ONE_GROUP)(column=column)
            return _without_idle_levels(sample.without_level(column).noting(notice))
    if not columns:
        return sample
    used = pd.DataFrame(
        dict(enumerate([sample.level_codes[-1], sample.response, sample.censoring, *sample.inputs.values()]))
    )
    firsts = ~used.duplicated().to_numpy()
    # Readings that were rounded may be equal without being copies.
    if firsts.sum() == counts[-1] and (firsts.all() or sample.precision.resolution is None):
        sample = sample.take(firsts, f"the same values again for one {columns[-1]}")
        return sample.without_level(columns[-1]).noting(of_specimens.ONE_ROW_A_GROUP(column=columns[-1]))
    return sample


def estimable_groups(sample: Sample) -> Sample:
    """For a part of a screened sample, which may be left with one group, or with one row in each."""
    counts = [1, *sample.level_counts]
    for column, outer, count in zip(sample.grouping, counts, counts[1:], strict=False):
        if not outer < count < len(sample):
            return estimable_groups(sample.without_level(column))
    return sample


def _undeclared_groups(dataset: Dataset, sample: Sample) -> list[Notice]:
    """A laboratory or a specimen that has several rows, or several groups, and is no level."""
    declared = [
        dataset.find(name) or dataset.column(name)
        for name in sample.grouping
        if name not in dataset.set_values and _is_column(dataset, name)
    ]
    kept = among(dataset.rows, sample.rows)
    wanted: dict[str, Column] = {}
    for quantity in ("laboratory", "specimen"):
        for column in (x for x in dataset.columns if x.quantity == quantity and x not in declared):
            labels = column.texts[kept]
            named = labels != ""
            codes = pd.factorize(labels)[0]
            if quantity == "specimen":
                outer = [*sample.level_codes, *(pd.factorize(x.texts[kept])[0] for x in wanted.values())]
                codes = within(outer[-1], codes) if outer else codes
            is_new = not any(_same_groups(codes, level) for level in sample.level_codes)
            is_level = quantity == "specimen" or not any(x.quantity == quantity for x in declared)
            if is_new and is_level and 1 < len(set(codes[named])) < named.sum():
                wanted.setdefault(quantity, column)
    if not wanted:
        return []
    outer_name, inner_name = ([wanted[key].name] if key in wanted else [] for key in ("laboratory", "specimen"))
    levels = [*outer_name, *sample.grouping, *inner_name]
    remedy, first = worded_option("group", levels if len(levels) > 1 else levels[0]), next(iter(wanted.values())).name
    if sample.grouping:
        return [of_scatter.LEVEL_NOT_GIVEN(column=first, option=remedy)]
    return [of_specimens.UNDECLARED_GROUPS(column=first, option=remedy)]


def _is_column(dataset: Dataset, name: str) -> bool:
    return name.startswith("column ") or dataset.find(name) is not None


def _same_groups(one: Array, other: Array) -> bool:
    return bool(one.max() == other.max() == within(one, other).max())


def label_columns(dataset: Dataset, sample: Sample) -> Iterator[tuple[Column, Array]]:
    """The unused columns that could be labels, words or whole numbers, each with its codes for the sample's rows."""
    read = [dataset.find(name) for name in sample.used if name not in dataset.set_values]
    kept = among(dataset.rows, sample.rows)
    for column in (x for x in dataset.columns if x not in read):
        is_count = (
            column.quantity is None
            and column.unit is None
            and column.is_numeric
            and not np.nansum(column.numbers.values % 1)
        )
        if is_count or not column.is_numeric or column.quantity in ("laboratory", "specimen"):
            yield column, pd.factorize(column.texts[kept])[0]


def repeated_rows(dataset: Dataset, rows: Array) -> list[Notice]:
    if not dataset.columns:
        return []
    cells = pd.DataFrame({index: column.cells for index, column in enumerate(dataset.columns)}, dtype=object)
    copies = dataset.rows[cells.duplicated().to_numpy() & among(dataset.rows, rows)].tolist()
    return [of_specimens.COPIED_ROWS(copies, count=len(copies), copies=copies)] if copies else []


def _renamed_copies(dataset: Dataset, sample: Sample) -> list[Notice]:
    """Coarse readings of like specimens are often equal by chance, so only fine ones are judged."""
    kept = among(dataset.rows, sample.rows)
    numbers = [
        x.numbers.values[kept]
        for x in dataset.columns
        if x.is_numeric and (x.unit or x.quantity not in (None, "specimen"))
    ]
    if len(numbers) < 3 or len(set(sample.response)) < len(sample) / 2:
        return []
    rows = pd.DataFrame(dict(enumerate(numbers)))
    copies = (rows.duplicated() & ~rows.assign(name=sample.labels).duplicated()).to_numpy()
    return [of_specimens.COPIES_RENAMED(sample.rows[copies])] if copies.sum() > max(2, len(sample) / 10) else []
