"""Scatter that the model does not allow for, each with the option that would: by a label, by an input, from rounding."""

import numpy as np
import pandas as pd
from scipy import special

from calib.arrays import Array, among
from calib.data.dataset import Dataset
from calib.data.specimens.independence import label_columns
from calib.data.specimens.precision import apparent_step
from calib.data.specimens.sample import Sample, within
from calib.fitting.checks import ALARM, size_scores
from calib.fitting.classical.least_squares import Solution
from calib.fitting.diagnostics.label_effects import label_effects
from calib.fitting.diagnostics.uneven_groups import uneven_groups
from calib.notices import Notice, of_scatter
from calib.notices.wording import worded_option
from calib.phrasing import with_unit
from calib.units import is_unit

LEAST_ROWS, LEAST_ROWS_OF_LABEL, MOST_LABELS = 30, 8, 12
# Smaller differences of sd hardly move a 5 % value.
NOTABLE_RATIO = 1.5
WEIGHT_ALARM = 0.02
COARSEST = 5.0


def unmodelled_scatter(solution: Solution, dataset: Dataset) -> list[Notice]:
    sample = solution.model.sample
    notices = _looks_rounded(solution) if sample.precision.resolution is None else []
    labels = _labels(sample, dataset)
    codes = {name: pd.factorize(texts)[0] for name, texts in labels.items()}
    # An inner level may hold kinds, as slabs within laboratories. But its names may as well be reused, and mean nothing.
    notices += label_effects(solution, dict(sample.grouping) | labels)
    return [*notices, *_misweighted(solution), *_uneven_rows(solution, codes), *uneven_groups(solution, codes)]


def _labels(sample: Sample, dataset: Dataset) -> dict[str, Array]:
    """Each row's, by column."""
    # Whole numbers are labels if they hold for a whole group. Otherwise they may count its load stages.
    inner = sample.level_codes[-1] if sample.grouping else None
    columns = [
        column
        for column, codes in label_columns(dataset, sample)
        if not column.is_numeric or (inner is not None and within(inner, codes).max() == inner.max())
    ]
    if "member" in sample.used and (member := dataset.find("member")):
        columns.append(member)
    labels = {column.name: column.texts[among(dataset.rows, sample.rows)].astype(object) for column in columns}
    labels |= {**sample.inputs, **dict(list(sample.grouping.items())[:1])}
    if sample.precision.by and sample.precision.by_values is not None:
        labels[sample.precision.by] = sample.precision.by_values
    return {name: texts for name, texts in labels.items() if texts.dtype == object}


def _misweighted(solution: Solution) -> list[Notice]:
    """A mean of many cracks is more precise, but the formula is no nearer to it. Only a group's level can hold that error."""
    own = solution.model.sample.precision
    if own.weights is None or not np.ptp(own.weights) or own.by == own.weight_column:
        return []
    residuals = solution.objective.whitened(solution.model.residuals(solution.theta))
    test = _by_number(str(own.weight_column), own.weights, residuals) if len(residuals) >= LEAST_ROWS else None
    if test and test[0] < WEIGHT_ALARM:
        return [
            of_scatter.WEIGHTS_DO_NOT_FIT(name=own.weight_column, option=worded_option("scatter_by", own.weight_column))
        ]
    return [of_scatter.ALL_SCATTER_WEIGHTED(name=own.weight_column)]


def _uneven_rows(solution: Solution, labels: dict[str, Array]) -> list[Notice]:
    """Brown and Forsythe's and Glejser's tests, both of the residuals' sizes."""
    sample = solution.model.sample
    if len(sample) < LEAST_ROWS:
        return []
    residuals, by = solution.objective.whitened(solution.model.residuals(solution.theta)), sample.precision.by
    tests = [_by_label(name, codes, residuals) for name, codes in labels.items() if name != by]
    tests += [_by_number(name, sample.inputs[name], residuals) for name in sample.varying if name != by]
    found = [test for test in tests if test]
    p_value, notice = min(found, key=lambda test: test[0], default=(1.0, None))
    if notice is None or not p_value * len(found) < ALARM:
        return []
    # The option that would answer it takes one column only.
    return [notice.without_remedy() if by else notice]


def _by_label(name: str, codes: Array, residuals: Array) -> tuple[float, Notice | None] | None:
    sizes = np.bincount(codes)
    if not 1 < len(sizes) <= MOST_LABELS or sizes.min() < LEAST_ROWS_OF_LABEL:
        return None
    spreads = np.abs(residuals - pd.Series(residuals).groupby(codes).transform("median").to_numpy())
    means = np.bincount(codes, spreads) / sizes
    df = (len(sizes) - 1, len(codes) - len(sizes))
    between, inside = sizes @ (means - spreads.mean()) ** 2, np.sum((spreads - means[codes]) ** 2)
    p_value, ratio = (
        special.fdtrc(*df, between / df[0] / max(inside / df[1], 1e-300)),
        means.max() / max(means.min(), 1e-300),
    )
    notice = of_scatter.SCATTER_DIFFERS(column=name, ratio=ratio, option=worded_option("scatter_by", name))
    return float(p_value), notice if ratio > NOTABLE_RATIO else None


def _by_number(name: str, values: Array, residuals: Array) -> tuple[float, Notice | None] | None:
    if not (values > 0).all():
        return None
    scores, spreads = size_scores(values), np.abs(residuals)
    correlation, df = np.corrcoef(scores, spreads)[0, 1], len(values) - 2
    p_value = special.fdtrc(1, df, df * correlation**2 / max(1 - correlation**2, 1e-300))
    # From the lowest tenth of the values to the highest.
    change = 0.45 * abs(scores @ spreads / (scores @ scores)) / spreads.mean()
    notice = of_scatter.SCATTER_FOLLOWS(name=name, option=worded_option("scatter_by", name))
    return float(p_value), notice if 1 + change > NOTABLE_RATIO * (1 - change) else None


def _looks_rounded(solution: Solution) -> list[Notice]:
    """Where rounding is over a tenth of the rows' own variance."""
    model, sample = solution.model, solution.model.sample
    readings = (sample.response * sample.factors)[sample.censoring == 0]
    step = apparent_step(readings)
    # Loads are stepped on purpose, and are exact.
    if step is None or sample.measurand.quantity == "load_ratio":
        return []
    curve = model.curve(solution.theta)
    if np.mean((step / sample.factors * model.error.slope(curve, curve)) ** 2) / 12 < 0.1 * solution.own_variance:
        return []
    unit = sample.measurand.unit if is_unit(sample.measurand.unit or "") else None
    remedy = worded_option("resolution", f"{step:.3g}{unit or ''}")
    return [of_scatter.LOOKS_ROUNDED(step=with_unit(f"{step:.3g}", unit), option=remedy)]


def coarse_rounding(solution: Solution) -> list[Notice]:
    """Where a typical step spans so many sds that the readings hardly show a row's own scatter."""
    model = solution.model
    if not (rounded := model.sample.steps > 0).any():
        return []
    lower, upper = model.residual_limits(model.curve(solution.theta))
    ratio = float(np.median((upper - lower)[rounded]) / np.sqrt(solution.own_variance))
    return [of_scatter.COARSE_ROUNDING()] if ratio > COARSEST else []
