"""The likelihood, with normal group effects integrated out. One code serves NumPy and PyTensor.

`curve` has the rows on its last axis, and the sigmas are shaped like its other axes.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from calib.arrays import Array
from calib.fitting.model import Model
from calib.formulas.expression.evaluation import Apply, apply_numpy

_LOG_ROOT_2PI = float(np.log(2 * np.pi) / 2)
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(9)
NEWTON_STEPS = 3


@dataclass(frozen=True)
class Backend:
    xp: Any
    apply: Apply
    group_sums: Callable[[Model, Any], Any]
    log_cdf: Callable[[Any], Any]
    """Of the standard normal, accurate far into its tail."""
    frozen: Callable[[Any], Any]
    """Marks a value through which no gradient need be taken."""


NUMPY = Backend(np, apply_numpy, Model.group_sums, special.log_ndtr, lambda value: value)


def log_likelihood(model: Model, curve: Any, sigma: Any, group_sigma: Any, backend: Backend = NUMPY) -> Any:
    """A group of n rows has the covariance sigma^2 (I + q 11'), with q = (group_sigma/sigma)^2.

    Its determinant is sigma^(2n) (1 + n q), and by Sherman and Morrison its quadratic form is
    (sum(r^2) - q sum(r)^2/(1 + n q))/sigma^2.
    """
    xp, response = backend.xp, model.sample.response
    if model.censored:
        return group_log_likelihoods(model, curve, sigma, group_sigma if model.grouped else 0 * sigma, backend).sum(
            axis=-1
        )
    residuals = model.error.residual(response, curve, xp)
    squares = xp.einsum("...n,...n->...", residuals, residuals) if xp is np else (residuals * residuals).sum(axis=-1)
    total = model.error.log_stretch(response, curve, xp).sum(axis=-1) - len(response) * (xp.log(sigma) + _LOG_ROOT_2PI)
    if model.grouped:
        ratio = ((group_sigma / sigma) ** 2)[..., None]
        inflation = 1 + model.group_sizes * ratio
        squares = squares - (backend.group_sums(model, residuals) ** 2 * ratio / inflation).sum(axis=-1)
        total = total - xp.log(inflation).sum(axis=-1) / 2
    return total - squares / (2 * sigma**2)


def group_log_likelihoods(model: Model, curve: Any, sigma: Any, group_sigma: Any, backend: Backend = NUMPY) -> Any:
    """Of each group's rows together, as a new group; of each row where there are no groups."""
    xp, response, exact = backend.xp, model.sample.response, 1.0 * (model.sample.censoring == 0)
    sigma, ratio = sigma[..., None], ((group_sigma / sigma) ** 2)[..., None]
    scores = model.error.residual(response, curve, xp) / sigma
    each = model.error.log_stretch(response, curve, xp) - scores * scores / 2 - xp.log(sigma) - _LOG_ROOT_2PI
    sums, inflation = backend.group_sums(model, scores * exact), 1 + model.group_sums(exact) * ratio
    total = backend.group_sums(model, each * exact) + (sums**2 * ratio / inflation - xp.log(inflation)) / 2
    if not model.censored:
        return total
    rows, bounded, groups = model.censored
    # In sigmas, and given its exact rows, a group's effect is normal with this mean and sd.
    mean, sd = (sums * ratio / inflation)[..., groups], xp.sqrt(ratio / inflation)[..., groups]
    chance = _log_chance_of_bounds(bounded, scores[..., rows] - mean[..., bounded.sample.group_codes], sd, backend)
    place = np.zeros(len(model.group_sizes), int)
    place[groups] = np.arange(len(groups))
    return total + xp.where(np.isin(np.arange(len(place)), groups), chance[..., place], 0)


def _log_chance_of_bounds(bounded: Model, scores: Any, sd: Any, backend: Backend) -> Any:
    """That all of a group's censored rows lie beyond their bounds, over its effect sd * z with z standard normal.

        P = integral of phi(z) prod_i Phi(start_i + slope_i z) dz

    For one row that is Phi(start/sqrt(1 + slope^2)). Several take adaptive Gauss-Hermite quadrature (Liu and Pierce):
    Newton's steps find the integrand's peak, which may be far out, and its curvature there spaces the nodes. With the
    hazard h = phi/Phi, ln Phi(t) has the slope h and the curvature -h (h + t).
    """
    xp, codes, sides = backend.xp, bounded.sample.group_codes, bounded.sample.censoring
    start, slope = -sides * scores, sides * sd[..., codes]
    if bounded.group_sizes.max() == 1:
        return backend.log_cdf(start / xp.sqrt(1 + slope**2))
    peak = 0 * sd
    for _ in range(NEWTON_STEPS):
        at = start + slope * peak[..., codes]
        hazard = xp.exp(-at * at / 2 - _LOG_ROOT_2PI - backend.log_cdf(at))
        curvature = 1 + backend.group_sums(bounded, slope**2 * xp.clip(hazard * (hazard + at), 0, 1))
        peak = peak + (backend.group_sums(bounded, slope * hazard) - peak) / curvature
    peak, width = backend.frozen(peak), backend.frozen(1 / xp.sqrt(curvature))
    shape = (-1,) + (1,) * peak.ndim
    z = peak + width * _NODES.reshape(shape)
    logs = backend.group_sums(bounded, backend.log_cdf(start + slope * z[..., codes])) - z * z / 2
    logs = logs + (np.log(_WEIGHTS) + _NODES**2 / 2 - _LOG_ROOT_2PI).reshape(shape)
    top = backend.frozen(logs.max(axis=0))
    return top + xp.log(width * xp.exp(logs - top).sum(axis=0))


def row_log_likelihoods(model: Model, curve: Array, sigma: Array, group_sigma: Array) -> Array:
    """Draws by rows: each row given the other rows of its group.

    Given n - 1 others, a residual is normal with the mean t sum(others) and the variance sigma^2 (1 + t), where
    t = q/(1 + (n - 1) q). In a group with censored rows it is the group's likelihood over that without the row.
    """
    sample, codes = model.sample, model.sample.group_codes
    if not model.grouped:
        return group_log_likelihoods(model, curve, sigma, group_sigma)
    residuals = model.error.residual(sample.response, curve, np)
    ratio = (group_sigma / sigma)[:, None] ** 2
    trust = ratio / (1 + (model.group_sizes[codes] - 1) * ratio)
    variance = sigma[:, None] ** 2 * (1 + trust)
    surprise = residuals - trust * (model.group_sums(residuals)[:, codes] - residuals)
    logs = (
        model.error.log_stretch(sample.response, curve, np)
        - (surprise**2 / variance + np.log(variance)) / 2
        - _LOG_ROOT_2PI
    )

    def together(rows: Array) -> Array | float:
        part = replace(model, sample=sample.take(rows))
        return group_log_likelihoods(part, curve[:, rows], sigma, group_sigma)[:, 0] if len(rows) else 0.0

    for group in np.unique(codes[sample.censoring != 0]):
        members = np.flatnonzero(codes == group)
        whole = together(members)
        for row in members:
            logs[:, row] = whole - together(members[members != row])
    return logs
