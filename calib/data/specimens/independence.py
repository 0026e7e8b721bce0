"""Rows that say less than their number suggests: copies, and groups that were not declared."""

from dataclasses import replace

import numpy as np
import pandas as pd

from calib.arrays import Array
from calib.data.dataset import Dataset
from calib.data.specimens.sample import NO_GROUP, Sample
from calib.phrasing import counted, listing


def screened(sample: Sample, dataset: Dataset, group: str | None) -> Sample:
    """The sample with a grouping that can be estimated, and warnings about rows that may not be independent."""
    warnings = repeated_rows(dataset, sample.rows)
    if sample.groups is None and group != NO_GROUP:
        warnings += _undeclared_groups(dataset)
    elif sample.groups is not None:
        column = sample.group_column
        used = pd.DataFrame(
            dict(enumerate([sample.group_codes, sample.response, sample.censoring, *sample.inputs.values()]))
        )
        firsts = ~used.duplicated().to_numpy()
        if sample.group_count == 1:
            warnings.append(
                f"group_sigma is undetermined: all rows share one {column}. The fit is without groups, and its "
                f"intervals hold for that {column} only."
            )
            sample = sample.ungrouped()
        elif firsts.sum() == sample.group_count:
            note = (
                f"Each {column} gives one distinct row, so the rows count as independent; sigma includes group_sigma."
            )
            sample = sample.take(firsts, f"the same values again for one {column}").ungrouped()
            sample = replace(sample, notes=(*sample.notes, note))
    return replace(sample, warnings=(*sample.warnings, *warnings))


def _undeclared_groups(dataset: Dataset) -> list[str]:
    for quantity in ("laboratory", "specimen"):
        for column in dataset.columns:
            labels = column.texts[column.texts != ""] if column.quantity == quantity else []
            if 1 < len(set(labels)) < len(labels):
                return [
                    f"Rows share values of '{column.name}' but are treated as independent, so the intervals may be too "
                    f"narrow. Pass --group '{column.name}', or --group {NO_GROUP} if they are independent."
                ]
    return []


def repeated_rows(dataset: Dataset, among: Array) -> list[str]:
    cells = pd.DataFrame({index: column.cells for index, column in enumerate(dataset.columns)}, dtype=object)
    copies = cells.duplicated().to_numpy() & np.isin(dataset.rows, among) if dataset.columns else np.zeros(0, bool)
    return (
        [
            f"Copies of an earlier row: {counted(int(copies.sum()), 'row')}, namely {listing(dataset.rows[copies])}. "
            "They are kept; if they are one test entered twice, the intervals are too narrow."
        ]
        if copies.any()
        else []
    )
