"""The fast engine: importance sampling from Student-t distributions around the mode, accepted only on its diagnostics."""

import warnings

import numpy as np

from calib.arrays import Array
from calib.fitting.bayesian.density import Density, Mode
from calib.fitting.bayesian.posterior import Run
from calib.fitting.bayesian.proposal import Proposal

PILOT_DRAWS = 1500
MAX_PARETO_K = 0.7
LEAST_ESS = 1000
# Trying again with these multiples of the draws asked for is still far quicker than NUTS.
OVERSAMPLING = (1, 3, 10)


def smoothed(log_weights: Array) -> tuple[Array, float]:
    """ArviZ's Pareto-smoothed weights, summing to 1, and the Pareto-k that says whether to trust them."""
    from arviz_stats.base import array_stats

    if not np.isfinite(log_weights).any():
        return np.full(len(log_weights), 1 / len(log_weights)), np.inf
    relative = np.maximum(log_weights - log_weights.max(), -700)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            # psislw takes log-likelihoods, whose negatives are the log weights.
            logs, pareto_k = array_stats.psislw(-relative)
        except ValueError:
            logs, pareto_k = relative, 0.0 if np.ptp(relative) < 1e-6 else np.inf
    weights = np.where(np.isfinite(log_weights), np.exp(logs - logs.max()), 0)
    return weights / weights.sum(), float(np.nan_to_num(pareto_k, nan=np.inf))


def _propose(density: Density, proposal: Proposal, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
    points = proposal.draw(count, rng)
    return points, density(points) - proposal.log_density(points)


def _refitted(proposal: Proposal, points: Array, log_weights: Array) -> tuple[Proposal, float]:
    """The proposal fitted to its own weighted draws, and the share of them that counted."""
    if not np.isfinite(log_weights).any():
        return proposal, 0.0
    weights = np.exp(log_weights - log_weights.max())
    # Ionides's truncation, at sqrt(n) times the mean weight; then Kish's effective size, 1/sum(w^2).
    weights = np.minimum(weights, weights.mean() * np.sqrt(len(weights)))
    weights /= weights.sum()
    ess = 1 / (weights @ weights)
    return proposal.refitted(points, weights) if ess > 3 * points.shape[1] else proposal, ess / len(weights)


def importance_sample(density: Density, mode: Mode, draws: int, rng: np.random.Generator) -> Run:
    proposal = Proposal(np.ones(1), mode.centre[None], mode.root[None])
    for _ in range(4):
        proposal, efficiency = _refitted(proposal, *_propose(density, proposal, PILOT_DRAWS, rng))
        if efficiency > 0.4:
            break
    for multiple in OVERSAMPLING:
        points, log_weights = _propose(density, proposal, multiple * draws, rng)
        weights, pareto_k = smoothed(log_weights)
        if pareto_k <= MAX_PARETO_K and 1 / (weights @ weights) >= min(max(1.5 * LEAST_ESS, draws / 3), draws):
            break
        proposal, _ = _refitted(proposal, points, log_weights)
    # Systematic resampling gives equally weighted draws and adds the least noise.
    picks = np.minimum(np.searchsorted(np.cumsum(weights), (rng.random() + np.arange(draws)) / draws), len(weights) - 1)
    ess = draws**2 / float(np.sum(np.bincount(picks) ** 2))
    failures = []
    if pareto_k > MAX_PARETO_K:
        failures.append(f"its Pareto-k is {pareto_k:.2f}, over {MAX_PARETO_K}")
    if ess < min(LEAST_ESS, draws / 2):
        failures.append(f"it gave only {ess:.0f} effective draws")
    diagnostics = {"engine": "importance", "ess": ess, "pareto_k": pareto_k}
    return Run(points[rng.permutation(picks)][None], diagnostics, tuple(failures))
