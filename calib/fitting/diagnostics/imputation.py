"""Data that the usual checks can run on, by quantile residuals (Dunn and Smyth).

A censored or rounded reading is replaced by a value drawn from the fitted distribution within its interval, and a Student-t
error by the normal one of the same probability. If the model is right, the residuals are then normal like any others.
"""

from dataclasses import replace

import numpy as np
from scipy import special

from calib.arrays import Array
from calib.fitting.likelihood import Likelihood
from calib.fitting.model import Model
from calib.fitting.scatter.group_effects import Evidence, GroupEffects
from calib.fitting.scatter.variances import STUDENT_DF, Unknowns

SWEEPS = 30
# Stray rows are expected of a robust fit, and must not decide its checks.
FARTHEST_SCORE = 3.0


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


def plain_model(model: Model, unknowns: Unknowns) -> Model:
    """For one draw: the rows with normal errors, and without what their group's own coefficient adds."""
    likelihood, theta = Likelihood(model, unknowns), np.array([unknowns[name][0] for name in model.free])
    residuals = likelihood.residuals[0]
    if model.robust:
        effects = likelihood.effects.known().mean[0][model.nesting.levels[-1].codes] if model.grouped else 0.0
        scale = np.sqrt(likelihood.variances[0])
        errors = (residuals - effects) / scale
        scores = -np.sign(errors) * special.ndtri(special.stdtr(unknowns[STUDENT_DF][0], -np.abs(errors)))
        residuals = effects + scale * np.clip(scores, -FARTHEST_SCORE, FARTHEST_SCORE)
    sample = replace(model.sample, response=model.error.response(residuals, model.curve(theta)))
    return replace(model, sample=sample, values=model.named(theta), robust=False, varying=None)


def _between(lower: Array, upper: Array, uniform: Array) -> Array:
    """Standard normal values between the ends, worked in the lower tail, where no digits are lost."""
    mirrored = -lower < upper
    low, high = (special.log_ndtr(np.where(mirrored, -far, near)) for far, near in ((upper, lower), (lower, upper)))
    return np.where(mirrored, -1, 1) * special.ndtri_exp(high + np.log(uniform + (1 - uniform) * np.exp(low - high)))
