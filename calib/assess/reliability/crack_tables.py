"""A table with a row for each crack, and the ways in which a table may only look like one."""

import numpy as np
import pandas as pd

from calib.arrays import Array
from calib.assess.crack_scatter import MeasuredCracks
from calib.data.dataset import Column, Dataset
from calib.data.specimens.precision import apparent_step
from calib.data.specimens.resolver import Resolver
from calib.data.specimens.sample import NO_GROUP, innermost_group, within
from calib.data.specimens.unused import unused
from calib.errors import InputError
from calib.notices import Notice, of_predictions, of_specimens, option
from calib.notices.wording import worded_option
from calib.phrasing import row_list

_STAGES = ("sigma_s", "M", "load", "Q", "age", "width_level")


def _measured_column(resolver: Resolver, column: str | None) -> str:
    dataset = resolver.dataset
    if column:
        return column if resolver.given(column) else dataset.column(column).header
    found = [name for name in ("spacing", "width") if resolver.given(name)]
    if len(found) != 1:
        problem = "both spacing and width" if found else "no column spacing or width"
        raise InputError(f"{dataset.name} has {problem}. Name the measured one with {option('column')}.")
    return found[0]


def measured_cracks(dataset: Dataset, column: str | None, group: str | None) -> tuple[MeasuredCracks, list[Notice]]:
    name = _measured_column(Resolver(dataset), column)
    taken, group = None if group else dataset.find("specimen"), group or _specimen_column(dataset)
    resolver = Resolver(dataset)
    values = resolver.numbers(name, None)
    specimens = np.full(len(dataset), "one", object) if group == NO_GROUP else resolver.labels(group, "group")
    complete = np.isfinite(values) & (specimens != "")
    dataset, values, specimens = (
        dataset.keep(complete, f"no value for {name} or {group}"),
        values[complete],
        specimens[complete],
    )
    if (values <= 0).any():
        raise InputError(
            f"{dataset.name}, {row_list(dataset.rows[values <= 0])}, column {name}: a crack's size must be positive. "
            f"Correct it, or if it marks a missing value, name it with {option('na')}."
        )
    several = pd.Series(specimens).duplicated(keep=False).to_numpy()
    dataset, values, specimens = (
        dataset.keep(several, "the only crack of its specimen"),
        values[several],
        specimens[several],
    )
    codes = pd.factorize(specimens)[0]
    if (
        taken
        and taken.is_numeric
        and (others := [x.header for x in dataset.columns if not x.is_numeric and len(set(x.texts)) > 1])
    ):
        resolver.notices.append(
            of_predictions.SPECIMEN_COLUMN(column=taken.header, others=others, option=worded_option("group", others[0]))
        )
    resolver.notices += _pooled(dataset, name, values, codes) + _tallied(dataset, name, values, codes)
    resolver.notices += _accumulating(name, values, codes) + _coarsely_read(values, codes)
    own = next((x for x in dataset.columns if x.quantity == "specimen" and not x.is_numeric), None)
    if own and len(codes) and codes.max() < within(codes, pd.factorize(own.texts)[0]).max() < len(codes) - 1:
        resolver.notices.append(of_predictions.SPECIMENS_POOLED(group=group, column=own.header))
    cracks = (
        MeasuredCracks(values / (np.bincount(codes, values) / np.bincount(codes))[codes], codes) if len(codes) else None
    )
    if cracks is None or cracks.df < 3 or np.ptp(cracks.ratios) < 1e-9:
        raise InputError(
            f"{dataset.name} has too few differing cracks in each specimen to show their scatter. "
            f"Give one row for each crack, not each specimen's mean; or give {option('sigma')}."
        )
    return cracks, [
        of_predictions.FROM_CRACKS(name=name, cracks=len(codes), specimens=len(cracks.sizes)),
        *dataset.account,
        *resolver.notices,
        *unused(dataset, resolver.used),
    ]


def _stages(dataset: Dataset, name: str, values: Array, codes: Array) -> list[Column]:
    """Columns that vary within a specimen and are a load or an age; failing those, one that sorts its cracks by size."""
    from scipy import stats

    measured = dataset.find(name)
    varying = [
        x for x in dataset.columns if x is not measured and (pd.Series(x.texts).groupby(codes).nunique() > 1).any()
    ]
    if named := [column for column in varying if column.quantity in _STAGES]:
        return named
    sizes, found = pd.Series(np.log(values)), []
    about_specimens = ((sizes - sizes.groupby(codes).transform("mean")) ** 2).sum()
    for column in varying:
        # The F test of a level of this column within a specimen, against the specimen alone.
        cells = sizes.groupby([codes, column.texts])
        added, left = cells.ngroups - (codes.max() + 1), len(sizes) - cells.ngroups
        within = ((sizes - cells.transform("mean")) ** 2).sum()
        if (
            left >= cells.ngroups
            and within > 0
            and stats.f.sf((about_specimens - within) / added / (within / left), added, left) < 1e-3
        ):
            found.append((cells.ngroups, column))
    return [min(found, key=lambda pair: pair[0])[1]] if found else []


def _specimen_column(dataset: Dataset) -> str:
    if found := "specimen" if dataset.find("specimen") else innermost_group(dataset):
        return found
    raise InputError(
        f"{dataset.name} does not say which specimen each crack is from. Name that column with {option('group')}, or pass "
        f"{option('group', NO_GROUP)} if all are from one."
    )


def _pooled(dataset: Dataset, name: str, values: Array, codes: Array) -> list[Notice]:
    """Where what counts as one specimen is several, or one at several stages."""
    laboratory = dataset.find("laboratory")
    if laboratory and (pd.Series(laboratory.texts).groupby(codes).nunique() > 1).any():
        return [of_predictions.NAMES_SHARED(column=laboratory.header)]
    return [of_predictions.STAGES_POOLED(name=column.header) for column in _stages(dataset, name, values, codes)]


def _tallied(dataset: Dataset, name: str, values: Array, codes: Array) -> list[Notice]:
    """In a tally no size comes twice, and whole numbers stand beside the sizes that do more than number the rows."""
    if not len(codes) or pd.DataFrame({"specimen": codes, "size": values}).duplicated().any():
        return []
    same = codes[1:] == codes[:-1]
    for column in dataset.columns:
        counts = column.numbers.values
        if column is not dataset.find(name) and column.is_numeric and column.unit is None and not np.any(counts % 1):
            steps = np.diff(counts)[same]
            if (steps > 0).any() and (steps < 0).any():
                return [of_predictions.CRACKS_COUNTED(column=column.header)]
    return []


def _accumulating(name: str, values: Array, codes: Array) -> list[Notice]:
    """Sizes that are merely sorted begin well above zero, and their steps are small beside the first."""
    runs = [run for _, run in pd.Series(values).groupby(codes) if len(run) > 3]
    if not runs or not all(run.is_monotonic_increasing for run in runs):
        return []
    even = np.median([run.diff().mean() / run.iloc[0] for run in runs]) > 0.4
    return [of_predictions.CRACKS_ACCUMULATE(name=name)] if even else []


def _coarsely_read(values: Array, codes: Array) -> list[Notice]:
    """Where rounding, whose variance is step^2/12, is over a tenth of that between a specimen's cracks."""
    step = apparent_step(values)
    is_coarse = step and (step**2 / 12 > 0.1 * pd.Series(values).groupby(codes).var().median())
    return [of_specimens.CRACKS_ROUNDED(step=f"{step:.3g}", what="σ and η, mostly upwards")] if is_coarse else []
