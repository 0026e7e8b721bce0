"""The classical fit where some measurements are only intervals: censored, or rounded.

The coefficients maximise the likelihood. The variances maximise it with the coefficients integrated out (Laplace's
approximation), which without censoring is restricted maximum likelihood; so the result has the same form as any other.
"""

import itertools
from dataclasses import dataclass, field, replace

import numpy as np

from calib.arrays import Array, blocks
from calib.fitting.classical.least_squares import Solution
from calib.fitting.classical.levenberg_marquardt import solve_many
from calib.fitting.classical.linearisation import Linearisation
from calib.fitting.classical.objective import Objective, Whitening
from calib.fitting.classical.restricted_likelihood import RestrictedLikelihood
from calib.fitting.classical.uncertainty import Uncertainty
from calib.fitting.likelihood import Likelihood
from calib.fitting.model import Model

STEP = 0.02
MOST_ROUNDS = 60


def _by_group(model: Model, theta: Array, variances: Array) -> Array:
    """The log-likelihood of each group for each row of `theta`. The variances are one vector, or one for each row."""
    variances = np.broadcast_to(variances, (len(theta), variances.shape[-1]))
    with np.errstate(all="ignore"):
        parts = blocks(len(theta), 3 * len(model.sample))
        return np.vstack([Likelihood(model, model.unknowns(theta[part], variances[part])).by_group() for part in parts])


@dataclass(frozen=True, eq=False)
class CensoredObjective(Objective):
    """-2 sigma^2 times the log-likelihood, plus `offset`: a sum of squares where nothing is censored."""

    variances: Array = field(default_factory=lambda: np.ones(1))
    offset: float = 0.0

    @property
    def variance(self) -> float:
        return float(self.variances[0])

    def _costs(self, theta: Array, weights: Array | None) -> Array:
        logs = _by_group(self.model, theta, self.variances)
        counts = 1 if weights is None else self.model.outermost.sums(weights) / self.model.outermost.sizes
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
    """For each vector of variances: the integrated log-likelihood, and the coefficients' best shift and covariance.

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


def _best_variances(model: Model, linear: Linearisation, axes: Array, start: Array) -> Array:
    """By Fisher's scoring, with the information of the same rows if they were normal. Then along that line."""
    restricted = RestrictedLikelihood(linear, _rounding_variances(model, linear.theta))
    levels, variances = np.zeros(len(start), bool), start
    levels[model.scatter.levels] = True
    positive = np.arange(len(start)) < model.scatter.levels.start
    steps = 1e-4 * restricted.steps(variances)
    heights = _laplace(model, linear.theta, axes, np.vstack([variances, variances + np.diag(steps)]))[0]
    gradient = np.nan_to_num((heights[1:] - heights[0]) / steps)
    moving = ~(levels & (variances == 0) & (gradient < 0))
    information = np.linalg.pinv(restricted.uncertainty(variances).variance_covariance / np.outer(steps, steps))
    move = np.zeros(len(start))
    move[moving] = steps[moving] * np.linalg.lstsq(information[np.ix_(moving, moving)], (gradient * steps)[moving])[0]
    trials = variances + np.array([0, 0.25, 0.5, 1, 1.5, 2.5])[:, None] * move
    trials = np.where(positive, np.maximum(trials, variances / 10), np.where(levels, np.maximum(trials, 0), trials))
    return trials[np.nanargmax(np.nan_to_num(_laplace(model, linear.theta, axes, trials)[0], nan=-np.inf))]


def _rounding_variances(model: Model, theta: Array) -> Array:
    """Sheppard's: a rounded reading is about as good as an exact one with this much more variance."""
    lower, upper = model.residual_limits(model.curve(theta))
    return (upper - lower) ** 2 / 12


def _objective(linear: Linearisation, variances: Array) -> CensoredObjective:
    """At the coefficients of `linear`, it has the sum of squares that a fit with these variances would."""
    model, scale = linear.model, variances[0]
    rows = RestrictedLikelihood(linear, _rounding_variances(model, linear.theta)).row_variances(variances)
    objective = CensoredObjective(
        model, Whitening(model.nesting, rows / scale, variances[model.scatter.levels] / scale), variances
    )
    return replace(objective, offset=linear.df * scale - objective.cost(linear.theta))


def _axes(linear: Linearisation, objective: Objective, variance: float) -> Array:
    """Directions in which the coefficients are about uncorrelated, each a standard error long."""
    whitened = objective.whitened(linear.basis)
    return linear.to_theta @ np.linalg.inv(np.linalg.cholesky(whitened @ whitened.T / variance)).T


def solve_censored(start: Solution) -> Solution:
    """`start` is the fit that takes each bound or rounded reading for a measurement."""
    model, linear, variances = start.model, start.linearisation, start.uncertainty.variances.copy()
    variances[0], converged = max(variances[0], 1e-300), False
    for _ in range(MOST_ROUNDS):
        objective = _objective(linear, variances)
        found = solve_many(objective, linear.theta[None], max_steps=1000)
        linear, previous = Linearisation(model, found.theta[0]), variances
        axes = _axes(linear, objective, variances[0])
        variances = _best_variances(model, linear, axes, previous)
        if (np.abs(variances - previous) < 1e-3 * RestrictedLikelihood(linear).steps(previous)).all():
            converged, variances = bool(found.converged[0]), previous
            break
    uncertainty, given_variances = _uncertainty(linear, axes, variances)
    widening = np.sqrt(np.diag(uncertainty.covariance) / np.maximum(np.diag(given_variances), 1e-300))
    return Solution(_objective(linear, variances), linear, uncertainty, converged, start.rivals, widening)


def _uncertainty(linear: Linearisation, axes: Array, variances: Array) -> tuple[Uncertainty, Array]:
    """And the covariance that the coefficients would have if the variances were known."""
    model, scatter = linear.model, linear.model.scatter
    restricted = RestrictedLikelihood(linear, _rounding_variances(model, linear.theta))
    plain, steps = restricted.uncertainty(variances), STEP * restricted.steps(variances)
    scaled = [scatter.scaled(variances, np.exp(sign * STEP)) for sign in (1, -1)]
    integrated, shifts, covariances = _laplace(
        model, linear.theta, axes, np.vstack([variances, variances + np.diag(steps), *scaled])
    )
    # The curvature along ln(variance) is half the degrees of freedom that the rows are worth.
    along = (variances - scatter.scaled(variances, 0)) / steps
    as_if_normal = 2 * along @ np.linalg.pinv(plain.variance_covariance / np.outer(steps, steps)) @ along
    df = min(max(2 * (2 * integrated[0] - integrated[-2] - integrated[-1]) / STEP**2, 1), as_if_normal)
    variance_covariance = plain.variance_covariance * as_if_normal / df
    # With bounds, the coefficients' best values depend on the variances, and so share their uncertainty.
    drift = (shifts[1:-2] - shifts[0]).T / steps
    uncertainty = replace(
        plain,
        covariance=covariances[0] + drift @ variance_covariance @ drift.T,
        covariance_slopes=(covariances[1:-2] - covariances[0]) / steps[:, None, None],
        variance_covariance=variance_covariance,
    )
    return uncertainty, covariances[0]
