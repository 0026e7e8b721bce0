"""Randomised quantile residuals (Dunn and Smyth) for censored rows, so that the usual checks can run.

Each bound is replaced by a value drawn from the fitted distribution beyond it. If the model is right, the completed
residuals are normal like any others.
"""

from dataclasses import replace

import numpy as np
from scipy import special

from calib.arrays import Array
from calib.fitting.model import Model

SWEEPS = 30


def completed_model(model: Model, theta: Array, sigma: float, group_sigma: float, seed: int) -> Model:
    sample, rng = model.sample, np.random.default_rng([seed, 2])
    bounds, sides, codes = model.residuals(theta), sample.censoring, sample.group_codes
    residuals, effects = bounds, np.zeros(sample.group_count)
    # With groups, Gibbs sweeps draw the rows given their group's level, and the level given its rows.
    for _ in range(SWEEPS if model.grouped else 1):
        log_beyond = special.log_ndtr(-sides * (bounds - effects[codes]) / sigma)
        uniform = 1 - rng.random(len(sample))[sample.row_ranks]
        drawn = effects[codes] - sides * sigma * special.ndtri_exp(log_beyond + np.log(uniform))
        residuals = np.where(sides == 0, bounds, drawn)
        trust = group_sigma**2 / (group_sigma**2 + sigma**2 / model.group_sizes)
        noise = rng.standard_normal(sample.group_count)[sample.group_ranks]
        effects = trust * model.group_sums(residuals) / model.group_sizes + group_sigma * np.sqrt(1 - trust) * noise
    response = np.where(sides == 0, sample.response, model.error.response(residuals, model.curve(theta)))
    completed = replace(sample, response=response, censoring=np.zeros(len(sample), int))
    return replace(model, sample=completed, values=model.named(theta))
