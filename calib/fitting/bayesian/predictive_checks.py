"""Posterior predictive checks: Gelman, Meng and Stern's, with discrepancies that depend on the draw."""

import numpy as np

from calib.arrays import Array, blocks
from calib.fitting.bayesian.posterior import Posterior
from calib.fitting.checks import EVEN_SCATTER, LEAST_ROWS, NO_OUTLIER, NO_TREND, SYMMETRIC, Check, size_scores
from calib.fitting.model import Model
from calib.fitting.scatter.variances import STUDENT_DF, Unknowns
from calib.phrasing import as_row

REPLICATES = 1000


def replicated_residuals(model: Model, unknowns: Unknowns, curves: Array, rng: np.random.Generator) -> Array:
    """For each draw, the residuals of a repeat of all the tests in new groups."""
    sample, count, effects = model.sample, len(curves), 0.0
    for variance, ranks, codes in zip(
        model.scatter.level_variances(unknowns), sample.level_ranks, sample.level_codes, strict=True
    ):
        effects += (np.sqrt(variance)[:, None] * rng.standard_normal((count, len(ranks)))[:, ranks])[:, codes]
    shape = (count, len(sample))
    scores = rng.standard_t(unknowns[STUDENT_DF][:, None], shape) if model.robust else rng.standard_normal(shape)
    return effects + _row_sds(model, unknowns, curves) * scores[:, sample.row_ranks]


def _row_sds(model: Model, unknowns: Unknowns, curves: Array) -> Array:
    return (
        np.sqrt(model.scatter.row_variances(unknowns, model.sample.precision, curves))
        if model.error.has_scatter
        else np.ones(1)
    )


def _standardised(model: Model, unknowns: Unknowns, curves: Array, residuals: Array) -> Array:
    """Where the scatter is uneven, each residual over its own sd in a new group."""
    if model.scatter.is_even:
        return residuals
    between = np.reshape(sum(model.scatter.level_variances(unknowns)), (-1, 1))
    return residuals / np.sqrt(_row_sds(model, unknowns, curves) ** 2 + between)


def predictive_checks(model: Model, posterior: Posterior, rng: np.random.Generator) -> list[Check]:
    """How often data replicated from the posterior is as extreme as the real data, on either side."""
    if not model.has_residuals or len(model.sample) < LEAST_ROWS:
        return []
    middle = np.median(posterior.theta(model.free), axis=0)
    size = size_scores(model.curve(middle))

    def statistics(residuals: Array) -> Array:
        centred = residuals - residuals.mean(axis=1, keepdims=True)
        largest = (centred * centred).max(axis=1) / (centred * centred).mean(axis=1)
        if model.robust:
            # Stray rows are expected, and must not decide the other checks.
            centred = np.clip(centred, *np.quantile(centred, (0.05, 0.95), axis=1, keepdims=True))
            centred = centred - centred.mean(axis=1, keepdims=True)
        squares = centred * centred
        variance = squares.mean(axis=1)
        skew = np.einsum("dn,dn->d", squares, centred) / variance**1.5
        return np.array([skew, largest, squares @ size / variance, centred @ size / variance**0.5])

    chosen = np.linspace(0, len(posterior) - 1, int(np.clip(2e7 / len(size), 250, REPLICATES))).astype(int)
    above = np.zeros(4)
    for part in blocks(len(chosen), len(size)):
        unknowns = posterior.at(chosen[part])
        curves = np.broadcast_to(model.curve_at(unknowns), (part.stop - part.start, len(size)))
        with np.errstate(all="ignore"):
            both = (
                replicated_residuals(model, unknowns, curves, rng),
                model.error.residual(model.sample.response, curves, np),
            )
            replicas, measured = (statistics(_standardised(model, unknowns, curves, x)) for x in both)
        above += (replicas >= measured).sum(axis=1)
    p_values = np.minimum(2 * (np.minimum(above, len(chosen) - above) + 1) / (len(chosen) + 1), 1)
    medians = {name: np.median(draws, keepdims=True) for name, draws in posterior.at().items()}
    residuals = _standardised(model, medians, model.curve(middle), model.residuals(middle))
    worst = model.sample.rows[np.abs(residuals - residuals.mean()).argmax()]
    # Only a residual larger than expected marks an outlier.
    p_values[1] = (above[1] + 1) / (len(chosen) + 1)
    method = "posterior predictive"
    checks = [
        Check(SYMMETRIC, method, float(p_values[0])),
        Check(NO_OUTLIER, method, float(p_values[1]), row=as_row(worst)),
        Check(EVEN_SCATTER, method, float(p_values[2])),
        Check(NO_TREND, method, float(p_values[3])),
    ]
    return checks if np.ptp(size) else checks[:2]
