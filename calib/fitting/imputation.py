"""Randomised quantile residuals (Dunn and Smyth) for censored and rounded rows, so that the usual checks can run.

Each such reading is replaced by a value drawn from the fitted distribution within its interval. If the model is right, the
completed residuals are normal like any others.
"""

from dataclasses import replace

import numpy as np
from scipy import special

from calib.arrays import Array
from calib.fitting.model import Model
from calib.fitting.scatter.group_effects import Evidence, GroupEffects

SWEEPS = 30


def completed_model(model: Model, theta: Array, variances: Array, seed: int) -> Model:
    sample, rng, curve = model.sample, np.random.default_rng([seed, 2]), model.curve(theta)
    unknowns = model.scatter.named(variances)
    sd = np.sqrt(model.scatter.row_variances(unknowns, sample.precision, curve)) + np.zeros(len(sample))
    lower, upper = model.residual_limits(curve)
    lower, upper = np.where(sample.censoring < 0, -np.inf, lower), np.where(sample.censoring > 0, np.inf, upper)
    residuals, effects = model.residuals(theta), np.zeros(len(sample))
    # With groups, Gibbs sweeps draw the rows given their groups' levels, and the levels given the rows.
    for _ in range(SWEEPS if model.grouped else 1):
        scores = _between((lower - effects) / sd, (upper - effects) / sd, 1 - rng.random(len(sample))[sample.row_ranks])
        residuals = np.where(model.inexact, effects + sd * scores, residuals)
        if model.grouped:
            inner = model.nesting.levels[-1]
            evidence = Evidence(inner.sums(sd**-2), inner.sums(residuals / sd**2))
            noises = [rng.standard_normal(len(ranks))[ranks] for ranks in sample.level_ranks]
            effects = GroupEffects(model.nesting, model.scatter.level_variances(unknowns), evidence).drawn(noises)[
                inner.codes
            ]
    completed = replace(
        sample,
        response=np.where(model.inexact, model.error.response(residuals, curve), sample.response),
        censoring=np.zeros(len(sample), int),
        precision=replace(sample.precision, steps=None),
    )
    return replace(model, sample=completed, values=model.named(theta))


def _between(lower: Array, upper: Array, uniform: Array) -> Array:
    """Standard normal values between the ends, worked in the lower tail, where no digits are lost."""
    mirrored = -lower < upper
    low, high = (special.log_ndtr(np.where(mirrored, -far, near)) for far, near in ((upper, lower), (lower, upper)))
    return np.where(mirrored, -1, 1) * special.ndtri_exp(high + np.log(uniform + (1 - uniform) * np.exp(low - high)))
