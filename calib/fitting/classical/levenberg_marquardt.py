"""Levenberg-Marquardt on many nearby problems at once: resamples, profile points and scattered starts.

SciPy solves one problem a call, and for a small fit nearly all of that call is overhead.
"""

from dataclasses import dataclass

import numpy as np

from calib.arrays import Array
from calib.fitting.classical.objective import Objective

MAX_STEPS = 200
# A step that promises less than this share of one row's mean square is a thousandth of a standard error.
SETTLED = 1e-7


@dataclass(frozen=True, eq=False)
class Solutions:
    theta: Array
    cost: Array
    converged: Array
    curvature: Array


def solve_many(
    objective: Objective,
    starts: Array,
    weights: Array | None = None,
    held: Array | None = None,
    max_steps: int = MAX_STEPS,
) -> Solutions:
    """One problem for each row of `starts`, with its own row weights and its own coefficients held still.

    Each step solves (J'J + damping diag(J'J)) step = -J'r, with Marquardt's scaling, and is cut at the bounds.
    """
    lower, upper = objective.model.bounds
    theta = starts.copy()
    count, size = theta.shape
    held = np.zeros(theta.shape, bool) if held is None else held
    identity = np.eye(size)

    def state(points: Array, which: Array) -> tuple[Array, Array, Array]:
        cost, gradient, curvature = objective.state(points, None if weights is None else weights[which])
        usable = np.isfinite(cost) & np.isfinite(curvature).all(axis=(1, 2)) & np.isfinite(gradient).all(axis=1)
        return np.where(usable, cost, np.inf), gradient, curvature

    with np.errstate(all="ignore"):
        cost, gradient, curvature = state(theta, np.arange(count))
        damping = np.full(count, 1e-6)
        converged = np.zeros(count, bool)
        active = np.flatnonzero(np.isfinite(cost))
        for _ in range(max_steps):
            point, pull = theta[active], gradient[active]
            norms = np.sqrt(np.einsum("bpp->bp", curvature[active]))
            still = held[active] | (norms == 0) | ((point <= lower) & (pull > 0)) | ((point >= upper) & (pull < 0))
            scales = np.where(still, 0, 1 / norms)
            system = curvature[active] * scales[:, :, None] * scales[:, None, :]
            step = -np.linalg.solve(system + damping[active, None, None] * identity, (pull * scales)[..., None])[..., 0]
            promised = -(step * pull * scales).sum(axis=1)
            small = promised <= SETTLED * np.abs(cost[active]) / len(objective.model.sample)
            # A small step means little while the damping is high, unless no step at all helps, as at a kink.
            done = (small & (damping[active] <= 1e-6)) | (damping[active] > 1e8)
            converged[active[done]] = True
            trial = np.clip(point + step * scales, lower, upper)[~done]
            active = active[~done]
            if not len(active):
                break
            new_cost, new_gradient, new_curvature = state(trial, active)
            better = new_cost < cost[active]
            moved = active[better]
            theta[moved], cost[moved] = trial[better], new_cost[better]
            gradient[moved], curvature[moved] = new_gradient[better], new_curvature[better]
            damping[active] = np.where(
                better, np.maximum(damping[active] / 10, 1e-13), np.maximum(damping[active] * 20, 1e-5)
            )
    return Solutions(theta, cost, converged, curvature)
