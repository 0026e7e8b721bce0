"""Posterior predictive checks: Gelman, Meng and Stern's, with discrepancies that depend on the draw."""

import numpy as np

from calib.arrays import Array, blocks
from calib.fitting.checks import EVEN_SCATTER, LEAST_ROWS, NO_OUTLIER, NO_TREND, SYMMETRIC, Check, size_scores
from calib.fitting.model import Model

REPLICATES = 1000


def replicated_residuals(model: Model, sigma: Array, group_sigma: Array, rng: np.random.Generator) -> Array:
    """For each draw, the residuals of a repeat of all the tests in new groups."""
    sample = model.sample
    effects = group_sigma[:, None] * rng.standard_normal((len(sigma), sample.group_count))[:, sample.group_ranks]
    return (
        sigma[:, None] * rng.standard_normal((len(sigma), len(sample)))[:, sample.row_ranks]
        + effects[:, sample.group_codes]
    )


def predictive_checks(
    model: Model, theta: Array, sigma: Array, group_sigma: Array, rng: np.random.Generator
) -> list[Check]:
    """How often data replicated from the posterior is as extreme as the real data, on either side."""
    if not model.has_residuals or len(model.sample) < LEAST_ROWS:
        return []
    middle = np.median(theta, axis=0)
    size = size_scores(model.curve(middle))

    def statistics(residuals: Array) -> Array:
        centred = residuals - residuals.mean(axis=1, keepdims=True)
        squares = centred * centred
        variance = squares.mean(axis=1)
        skew = np.einsum("dn,dn->d", squares, centred) / variance**1.5
        return np.array(
            [skew, squares.max(axis=1) / variance, squares @ size / variance, centred @ size / variance**0.5]
        )

    chosen = np.linspace(0, len(theta) - 1, int(np.clip(2e7 / len(size), 250, REPLICATES))).astype(int)
    above = np.zeros(4)
    for part in blocks(len(chosen), len(size)):
        draws = chosen[part]
        replicas = replicated_residuals(model, sigma[draws], group_sigma[draws], rng)
        above += (statistics(replicas) >= statistics(model.residuals(theta[draws]))).sum(axis=1)
    p_values = np.minimum(2 * (np.minimum(above, len(chosen) - above) + 1) / (len(chosen) + 1), 1)
    residuals = model.residuals(middle)
    worst = model.sample.rows[np.abs(residuals - residuals.mean()).argmax()]
    # Only a residual larger than expected marks an outlier.
    p_values[1] = (above[1] + 1) / (len(chosen) + 1)
    method = "posterior predictive"
    checks = [
        Check(SYMMETRIC, method, float(p_values[0])),
        Check(NO_OUTLIER, method, float(p_values[1]), row=int(worst)),
        Check(EVEN_SCATTER, method, float(p_values[2])),
        Check(NO_TREND, method, float(p_values[3])),
    ]
    return checks if np.ptp(size) else checks[:2]
