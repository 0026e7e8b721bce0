"""Rows that say less than their number suggests: copies, and groups that were not declared."""

import numpy as np
import pandas as pd
from scipy import special

from calib.arrays import Array
from calib.data.dataset import Dataset
from calib.data.specimens.sample import NO_GROUP, Sample
from calib.notices import Notice, of_specimens
from calib.notices.wording import worded_option

GROUP_ALARM = 0.01


def screened(sample: Sample, dataset: Dataset, group: str | None) -> Sample:
    """The sample with a grouping that can be estimated, and warnings about rows that may not be independent."""
    sample = sample.noting(*repeated_rows(dataset, sample.rows))
    if sample.groups is None:
        return sample if group == NO_GROUP else sample.noting(*_undeclared_groups(dataset))
    column = sample.group_column
    if sample.group_count == 1:
        return sample.ungrouped().noting(of_specimens.ONE_GROUP(column=column))
    used = pd.DataFrame(
        dict(enumerate([sample.group_codes, sample.response, sample.censoring, *sample.inputs.values()]))
    )
    firsts = ~used.duplicated().to_numpy()
    if firsts.sum() == sample.group_count:
        sample = sample.take(firsts, f"the same values again for one {column}")
        return sample.ungrouped().noting(of_specimens.ONE_ROW_A_GROUP(column=column))
    return sample


def estimable_groups(sample: Sample) -> Sample:
    """For a part of a screened sample, which may be left with one group, or with one row in each."""
    return sample if 1 < sample.group_count < len(sample) else sample.ungrouped()


def _undeclared_groups(dataset: Dataset) -> list[Notice]:
    for quantity in ("laboratory", "specimen"):
        for column in dataset.columns:
            labels = column.texts[column.texts != ""] if column.quantity == quantity else []
            if 1 < len(set(labels)) < len(labels):
                return [of_specimens.UNDECLARED_GROUPS(column=column.name, option=worded_option("group", column.name))]
    return []


def groups_that_matter(dataset: Dataset, sample: Sample, residuals: Array) -> list[Notice]:
    """The unused column of labels, whatever its name, by which the residuals differ most clearly: one-way F tests."""
    if (
        sample.groups is not None
        or sample.from_summary
        or any(x.is_a(of_specimens.UNDECLARED_GROUPS) for x in sample.notices)
    ):
        return []
    kept, read = np.isfinite(residuals), [dataset.find(name) for name in sample.used if name not in dataset.set_values]
    p_values = {}
    for column in (x for x in dataset.columns if x not in read and (not x.is_numeric or x.quantity == "laboratory")):
        codes = pd.factorize(column.texts[np.isin(dataset.rows, sample.rows)][kept])[0]
        sizes, values = np.bincount(codes), residuals[kept]
        if 2 < len(sizes) <= len(values) / 2:
            within = float(np.sum((values - (np.bincount(codes, values) / sizes)[codes]) ** 2))
            between, df = len(values) * values.var() - within, (len(sizes) - 1, len(values) - len(sizes))
            p_values[column.name] = special.fdtrc(*df, between / df[0] / max(within / df[1], 1e-300))
    clearest = min(p_values, key=p_values.__getitem__, default=None)
    if clearest is None or not p_values[clearest] * len(p_values) < GROUP_ALARM:
        return []
    return [of_specimens.GROUPS_MATTER(column=clearest, option=worded_option("group", clearest))]


def repeated_rows(dataset: Dataset, among: Array) -> list[Notice]:
    if not dataset.columns:
        return []
    cells = pd.DataFrame({index: column.cells for index, column in enumerate(dataset.columns)}, dtype=object)
    copies = dataset.rows[cells.duplicated().to_numpy() & np.isin(dataset.rows, among)].tolist()
    return [of_specimens.COPIED_ROWS(copies, count=len(copies), copies=copies)] if copies else []
