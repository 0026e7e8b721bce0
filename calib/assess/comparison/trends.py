"""Where a formula errs: along its inputs, and between laboratories or within them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from calib.arrays import Array
from calib.data.specimens.independence import estimable_groups
from calib.data.specimens.sample import CALCULATED, Sample
from calib.fitting.estimate import Estimate
from calib.fitting.estimation import posterior_fit, solved
from calib.fitting.model import Model
from calib.fitting.scatter.variances import GROUP_SIGMA, SIGMA
from calib.formulas.error_models import LOGNORMAL
from calib.formulas.lookup import formula

LEAST_ROWS = 6


@dataclass(frozen=True)
class Trend:
    input: str
    low: float
    high: float
    factor: Estimate
    """By which measured/calculated changes from `low` to `high`."""
    p_value: float
    """After Holm's correction for the number of inputs tried."""

    @property
    def clear(self) -> bool:
        return self.p_value < 0.05


def _ratio_model(sample: Sample, ratios: Array, position: Array | None = None) -> Model:
    text, start = (
        ("exp(level)", {"level": 0.0}) if position is None else ("exp(level + slope * x)", {"level": 0.0, "slope": 0.0})
    )
    own, calculated = sample.precision, sample.response / ratios
    if own.by == CALCULATED:
        own = replace(own, by="the formula's value", by_values=calculated)
    own = replace(own, steps=None if own.steps is None else own.steps / calculated)
    rows = replace(
        sample, response=ratios, inputs={} if position is None else {"x": position}, precision=own, notices=()
    )
    return Model(formula(f"ratio = {text}", start), rows, LOGNORMAL, tuple(start), start)


def trends(sample: Sample, ratios: Array, inputs: Mapping[str, Array]) -> tuple[Trend, ...]:
    """A straight line through ln(measured/calculated) against each input on its own, with the groups' levels."""
    if len(ratios) < LEAST_ROWS or np.ptp(ratios) <= 1e-9:
        return ()
    found = []
    for name, every in inputs.items():
        given = np.isfinite(every)
        values = every[given]
        if len(values) < LEAST_ROWS or not np.ptp(values) or not np.ptp(ratios[given]):
            continue
        low, high = np.quantile(values, (0.1, 0.9))
        low, high = (low, high) if high > low else (values.min(), values.max())
        solution = solved(
            _ratio_model(estimable_groups(sample.take(given)), ratios[given], (values - low) / (high - low)),
            search=False,
        )
        (se,), (df,) = solution.uncertainty.spread(np.array([[0.0], [1.0]]))
        if se > 0:
            slope = solution.theta[1]
            with np.errstate(over="ignore"):
                factor = Estimate.student(slope, se, df).through(np.exp)
            found.append(Trend(name, float(low), float(high), factor, float(2 * special.stdtr(df, -abs(slope) / se))))
    adjusted = _holm(np.array([trend.p_value for trend in found]))
    return tuple(replace(trend, p_value=float(p_value)) for trend, p_value in zip(found, adjusted, strict=True))


def _holm(p_values: Array) -> Array:
    """The k-th smallest of n is multiplied by n - k + 1. statsmodels' own collects garbage, for a third of a comparison."""
    order = np.argsort(p_values)
    adjusted = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)[np.argsort(order)]


@dataclass(frozen=True)
class GroupScatter:
    """The sd of ln(measured/calculated) between groups and within them."""

    classical_between: float
    classical_within: float
    between: Estimate
    within: Estimate
    levels: dict[str, Estimate]
    """The parts of `between`, by column."""


def group_scatter(sample: Sample, ratios: Array, robust: bool, seed: int) -> GroupScatter:
    model = replace(_ratio_model(sample, ratios), robust=robust)
    solution = solved(replace(model, robust=False), search=False)
    classical = {name: float(x[0]) for name, x in model.scatter.totals(solution.unknowns).items()}
    bayesian = posterior_fit(model, seed)
    found = {name: x if bayesian.converged else Estimate() for name, x in bayesian.scatter.items()}
    levels = {
        column: found[name] for column, name in zip(model.scatter.columns, model.scatter.level_names, strict=True)
    }
    return GroupScatter(classical[GROUP_SIGMA], classical[SIGMA], found[GROUP_SIGMA], found[SIGMA], levels)
