"""The classical fit where some measurements are only bounds.

The coefficients maximise the likelihood. The variances maximise it with the coefficients integrated out (Laplace's
approximation), which without censoring is restricted maximum likelihood; so the result has the same form as any other.
"""

import itertools
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize

from calib.arrays import Array, blocks
from calib.fitting.classical.least_squares import Solution
from calib.fitting.classical.levenberg_marquardt import solve_many
from calib.fitting.classical.linearisation import Linearisation
from calib.fitting.classical.objective import Objective
from calib.fitting.likelihood import group_log_likelihoods
from calib.fitting.model import Model

STEP = 0.02


def _by_group(model: Model, theta: Array, variances: Array) -> Array:
    """The log-likelihood of each group for each row of `theta`. The variances are one pair, or a pair for each row."""
    sigmas = np.sqrt(np.broadcast_to(variances, (len(theta), 2)))
    with np.errstate(all="ignore"):
        parts = blocks(len(theta), len(model.sample))
        return np.vstack([group_log_likelihoods(model, model.curve(theta[part]), *sigmas[part].T) for part in parts])


@dataclass(frozen=True, eq=False)
class CensoredObjective(Objective):
    """-2 sigma^2 times the log-likelihood, plus `offset`: a sum of squares where nothing is censored."""

    variance: float = 1.0
    offset: float = 0.0

    def _costs(self, theta: Array, weights: Array | None) -> Array:
        logs = _by_group(self.model, theta, self.variance * np.array([1, self.variance_ratio]))
        counts = 1 if weights is None else self.model.group_sums(weights) / self.model.group_sizes
        return self.offset - 2 * self.variance * (logs * counts).sum(axis=1)

    def state(self, theta: Array, weights: Array | None) -> tuple[Array, Array, Array]:
        """Bounds taken as values give too much curvature, so steps are short but safe. The gradient is by differences."""
        curvature = (
            super().state(theta, weights)[2] / np.array([self.scale(point) ** 2 for point in theta])[:, None, None]
        )
        size, stiffness = theta.shape[1], np.einsum("bpp->bp", curvature)
        steps = 1e-4 * np.sqrt(self.variance / np.where(stiffness > 0, stiffness, 1))
        moves = np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])[:, None, :]
        points = (theta + moves * steps).reshape(len(moves) * len(theta), size)
        costs = self._costs(points, None if weights is None else np.tile(weights, (len(moves), 1))).reshape(
            len(moves), -1
        )
        return costs[0], (costs[1 : size + 1] - costs[size + 1 :]).T / (4 * steps), curvature

    def cost(self, theta: Array) -> float:
        return float(np.nan_to_num(self._costs(theta[None], None)[0], nan=np.inf))


def _laplace(model: Model, theta: Array, axes: Array, variances: Array) -> tuple[Array, Array, Array]:
    """For each pair of variances: the integrated log-likelihood, and the coefficients' best shift and covariance.

    With the log-likelihood l, its gradient g and its information H by central differences along `axes`, Laplace's
    approximation is l + g'H^-1 g/2 - ln|H|/2, the shift H^-1 g and the covariance H^-1.
    """
    size = axes.shape[1]
    unit, pairs = np.eye(size), list(itertools.combinations(range(size), 2))
    half = np.array([*unit, *(unit[i] + unit[j] for i, j in pairs)]).reshape(size + len(pairs), size)
    points = theta + STEP * np.vstack([np.zeros((1, size)), half, -half]) @ axes.T
    logs = _by_group(model, np.tile(points, (len(variances), 1)), np.repeat(variances, len(points), axis=0))
    logs = logs.sum(axis=1).reshape(len(variances), -1)
    ahead, behind = logs[:, 1 : len(half) + 1], logs[:, len(half) + 1 :]
    gradient, bend = (ahead - behind)[:, :size] / (2 * STEP), (2 * logs[:, :1] - ahead - behind) / STEP**2
    information = bend[:, :size, None] * unit
    for index, (i, j) in enumerate(pairs, size):
        information[:, i, j] = information[:, j, i] = (bend[:, index] - bend[:, i] - bend[:, j]) / 2
    sizes, directions = np.linalg.eigh(np.nan_to_num(information))
    sizes = np.maximum(sizes, 1e-8)
    covariance = directions / sizes[:, None, :] @ directions.transpose(0, 2, 1)
    # A coefficient at its bound cannot follow its gradient.
    at_bound = np.isin(theta, model.bounds).any()
    shift = np.zeros_like(gradient) if at_bound else np.einsum("vpq,vq->vp", covariance, gradient)
    integrated = logs[:, 0] + (gradient * shift).sum(axis=1) / 2 - np.log(sizes).sum(axis=1) / 2
    return integrated, shift @ axes.T, axes @ covariance @ axes.T


def _best_variances(model: Model, theta: Array, axes: Array, start: Array) -> Array:
    count = 1 + model.grouped
    moves = 1e-4 * np.vstack([np.zeros(2), np.eye(2)[:count]])

    def variances(points: Array) -> Array:
        return np.exp(points[:, :1]) * np.column_stack([np.ones(len(points)), np.expm1(points[:, 1])])

    def descent(point: Array) -> tuple[float, Array]:
        heights = np.nan_to_num(_laplace(model, theta, axes, variances(np.r_[point, 0][:2] + moves))[0], nan=-1e100)
        return -heights[0], (heights[0] - heights[1:]) / 1e-4

    first = np.array([np.log(start[0]), np.log1p(start[1] / start[0])])
    bounds = [(first[0] - 3, first[0] + 3), (0, 12)][:count]
    found = optimize.minimize(
        descent, first[:count], jac=True, method="L-BFGS-B", bounds=bounds, options={"ftol": 1e-9, "gtol": 1e-3}
    )
    return variances(np.r_[found.x, 0][None, :2])[0]


def solve_censored(start: Solution) -> Solution:
    """`start` is the fit that takes each bound for a measurement."""
    model, theta, variances = start.model, start.theta, np.maximum(start.uncertainty.variances, [1e-300, 0])
    converged = False
    for _ in range(30):
        objective = CensoredObjective(model, variances[1] / variances[0], variances[0])
        objective = replace(objective, offset=start.linearisation.df * variances[0] - objective.cost(theta))
        found = solve_many(objective, theta[None], max_steps=1000)
        theta, previous = found.theta[0], variances
        linear = Linearisation(model, theta)
        axes = linear.to_theta * np.sqrt(variances[0])
        variances = _best_variances(model, theta, axes, previous)
        if np.abs(variances - previous).sum() < 1e-3 * previous.sum():
            converged, variances = bool(found.converged[0]), previous
            break

    plain = linear.uncertainty(objective.variance_ratio)
    moves = STEP * variances[0] * np.eye(2) * [1, model.grouped]
    trials = np.vstack([variances, variances + moves, variances * np.exp(STEP), variances * np.exp(-STEP)])
    integrated, shifts, covariances = _laplace(model, theta, axes, trials)
    # The curvature along ln(variance) is half the degrees of freedom that the rows are worth.
    df = np.clip(2 * (2 * integrated[0] - integrated[3] - integrated[4]) / STEP**2, 1, linear.df)
    variance_covariance = plain.variance_covariance * (variances[0] / plain.variances[0]) ** 2 * linear.df / df
    # With bounds, the coefficients' best values depend on the variances, and so share their uncertainty.
    drift = (shifts[1:3] - shifts[0]).T / (STEP * variances[0])
    uncertainty = replace(
        plain,
        covariance=covariances[0] + drift @ variance_covariance @ drift.T,
        covariance_slopes=(covariances[1:3] - covariances[0]) / (STEP * variances[0]),
        variances=variances,
        variance_covariance=variance_covariance,
    )
    objective = replace(objective, offset=objective.offset + linear.df * variances[0] - objective.cost(theta))
    widening = np.sqrt(np.diag(uncertainty.covariance) / np.maximum(np.diag(covariances[0]), 1e-300))
    return Solution(objective, linear, uncertainty, converged, start.rivals, widening)
