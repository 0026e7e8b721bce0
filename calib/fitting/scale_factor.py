"""A coefficient that scales the whole formula has several estimators. Each is named wherever it is shown."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from calib.arrays import Array
from calib.fitting.estimate import Estimate
from calib.fitting.model import Model
from calib.fitting.scatter.variances import GROUP_SIGMA, SIGMA
from calib.formulas.error_models import LOGNORMAL


@dataclass(frozen=True)
class ScaleFactor:
    name: str
    estimators: dict[str, float]


def scale_coefficient(model: Model) -> tuple[str, float] | None:
    """The first free coefficient to whose power the formula is proportional, and that power."""
    return next(((name, power) for name in model.free if (power := model.formula.scale_power(name))), None)


def total_variance(model: Model, scatter: Mapping[str, Estimate]) -> Estimate:
    """Of the residual of a specimen like the fitted ones, in a new group."""
    weights = model.sample.precision.weights
    shares = {SIGMA: 1.0 if weights is None else float(np.mean(1 / weights)), GROUP_SIGMA: 1.0}
    parts = [(share, scatter[name]) for name, share in shares.items() if name in scatter]
    errors = [np.nan_to_num(2 * share * x.estimate * x.se) for share, x in parts]
    return Estimate(sum(share * x.estimate**2 for share, x in parts), float(np.linalg.norm(errors)))


def scale_factor(model: Model, theta: Array, variance: float) -> ScaleFactor | None:
    """`variance` is that of a new specimen's residual."""
    found = scale_coefficient(model)
    if found is None or np.isnan(theta).any():
        return None
    name, power = found
    factors = {"median": 1.0, "mean_unbiased": np.exp(variance / 2 / power)} if model.error is LOGNORMAL else {}
    if model.robust:
        # A logarithm with Student's tails leaves no mean.
        factors.pop("mean_unbiased", None)
    with np.errstate(all="ignore"):
        ratios = model.sample.response / model.curve(theta)
    if (np.isfinite(ratios) & (ratios > 0)).all() and not (model.sample.censoring.any() or model.sample.from_summary):
        factors |= {"mean_ratio": ratios.mean() ** (1 / power), "mean_of_specimens": (ratios ** (1 / power)).mean()}
    value = theta[model.free.index(name)]
    return ScaleFactor(name, {key: float(value * factor) for key, factor in factors.items()}) if factors else None


def cluster_mean(values: Array, codes: Array) -> tuple[Estimate, int]:
    """The plain mean, with an error from leaving out one group at a time, and its degrees of freedom.

    A few groups may agree by chance, so the error is never less than that of independent rows.
    """
    sums, sizes = np.bincount(codes, values), np.bincount(codes)
    sums, sizes = sums[sizes > 0], sizes[sizes > 0]
    if len(sizes) < 2:
        return Estimate(values.mean()), 0
    shifts = (sums.sum() - sums) / (sizes.sum() - sizes) - values.mean()
    df = len(sizes) - 1
    variance = max(df / len(sizes) * shifts @ shifts, values.var(ddof=1) / len(values))
    return Estimate.student(values.mean(), np.sqrt(variance), df), df
