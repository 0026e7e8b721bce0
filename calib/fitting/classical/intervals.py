"""Intervals of a least-squares fit that do not rest on its linear approximation: profile, bootstrap, jackknife."""

import numpy as np
from scipy import special

from calib.arrays import TAILS, Array, blocks
from calib.fitting.classical.least_squares import Solution
from calib.fitting.classical.levenberg_marquardt import solve_many
from calib.progress import track

# A profile still below its threshold this many standard errors out is taken to stay there.
FARTHEST = 1e5
MAX_JACKKNIFE_PARTS = 200


def profile_limits(solution: Solution) -> Array:
    """For each coefficient, where the sum of squares, minimised over the others, has risen by t^2 sigma^2.

    This is Bates and Watts's profile t function, sqrt(S - S_min)/sigma. Both ends of every interval are sought at once:
    outwards until the height is passed, then by false position.
    """
    theta, objective = solution.theta, solution.objective
    size = len(theta)
    se, df = solution.uncertainty.spread(np.eye(size))
    limits = np.full((size, 2), np.nan)
    which = np.repeat(np.flatnonzero(se > 0), 2)
    side = np.tile([-1, 1], len(which) // 2)
    target = (special.stdtrit(df, TAILS[1]) * solution.widening)[which]
    bounds = np.where(side < 0, *(bound[which] for bound in objective.model.bounds))
    room = np.minimum(np.abs(bounds - theta[which]) / se[which], FARTHEST)
    cost = objective.cost(theta)
    variance = cost / solution.linearisation.df if objective.model.error.has_scatter else 1.0
    # Distances are in standard errors. `near` is known to lie inside the interval and `far` outside.
    near, far = np.zeros(len(which)), np.full(len(which), np.inf)
    near_height, far_height = near.copy(), far.copy()
    inside = np.tile(theta, (len(which), 1))
    drift = solution.uncertainty.covariance[which] / se[which, None] * side[:, None]
    distance = np.minimum(target, room)
    active = np.flatnonzero(room > 0)
    for attempt in range(60):
        for part in blocks(len(active), len(objective.model.sample)):
            chosen = active[part]
            held = np.eye(size, dtype=bool)[which[chosen]]
            along = np.clip(inside[chosen] + (distance - near)[chosen, None] * drift[chosen], *objective.model.bounds)
            # The straight line to the next point may leave a curved valley, so the last point inside starts too.
            starts = np.vstack([along, np.where(held, along, inside[chosen])])
            found = solve_many(objective, starts, held=np.vstack([held, held]))
            best = np.arange(len(chosen)) + len(chosen) * found.cost.reshape(2, -1).argmin(axis=0)
            height = np.sqrt(np.maximum(found.cost[best] - cost, 0) / variance)
            below = height < target[chosen]
            inside[chosen[below]] = found.theta[best[below]]
            near[chosen[below]], near_height[chosen[below]] = distance[chosen[below]], height[below]
            far[chosen[~below]], far_height[chosen[~below]] = distance[chosen[~below]], height[~below]
        miss = np.minimum(target - near_height, far_height - target)
        active = np.flatnonzero((miss > 1e-5 * target) & (near < room) & (far - near > 1e-9 * near))
        if not len(active):
            break
        with np.errstate(all="ignore"):
            outwards = near * np.clip(target / near_height, 1, 4) * (1 + 0.5 * (attempt > 2))
            between = near + (far - near) * (target - near_height) / (far_height - near_height)
            halve = np.isinf(far_height) | (attempt > 4 and attempt % 2 == 0)
            proposal = np.where(np.isinf(far), outwards, np.where(halve, (near + far) / 2, between))
        distance[active] = np.minimum(proposal, room)[active]
    # A profile that stays flat until the formula overflows has no end either.
    endless = (near >= room) | (np.isinf(far_height) & (near_height < target / 2) & (near > 0))
    limits[which, (side + 1) // 2] = np.where(endless, bounds, theta[which] + side * distance * se[which])
    return limits


def _refits(solution: Solution, weights: Array) -> Array:
    """Coefficients with each group counted as often as a row of `weights` says; NaN where that fails."""
    starts = np.tile(solution.theta, (len(weights), 1))
    found = solve_many(solution.objective, starts, weights[:, solution.model.sample.group_codes])
    # Without the only group that tells of a coefficient, a refit would leave it unmoved and so seem very sure of it.
    axes = solution.linearisation.to_theta / solution.objective.scale(solution.theta)
    support = np.linalg.eigvalsh(np.nan_to_num(axes.T @ found.curvature @ axes)).min(axis=1, initial=1)
    return np.where((found.converged & (support > 1e-10))[:, None], found.theta, np.nan)


def bootstrap_refits(solution: Solution, count: int, rng: np.random.Generator) -> Array:
    """Refits to resamples of whole groups, or of rows where there are none."""
    groups = solution.model.sample.group_count
    refits = []
    for part in track(blocks(count, len(solution.model.sample)), "Bootstrap"):
        size = part.stop - part.start
        picks = rng.integers(groups, size=(size, groups)) + groups * np.arange(size)[:, None]
        counts = np.bincount(picks.ravel(), minlength=size * groups).reshape(size, groups)
        refits.append(_refits(solution, counts[:, solution.model.sample.group_ranks]))
    return np.vstack(refits)


def expanded_tails(groups: int) -> Array:
    """Hesterberg's wider percentiles: a plain bootstrap interval is too narrow by z/t and by sqrt((n - 1)/n)."""
    return special.ndtr(np.sqrt(groups / (groups - 1)) * special.stdtrit(groups - 1, TAILS))


def jackknife_covariance(solution: Solution) -> tuple[Array, int]:
    """From leaving out one group at a time (a batch of them where there are many), with its degrees of freedom.

    (G - 1)/G sum((theta_g - theta)(theta_g - theta)'), centred on the full fit: MacKinnon, Nielsen and Webb's CV3.
    """
    groups = solution.model.sample.group_count
    parts = min(groups, MAX_JACKKNIFE_PARTS)
    owner = solution.model.sample.group_ranks % parts
    refits = [
        _refits(solution, 1.0 * (owner != np.arange(parts)[part, None]))
        for part in track(blocks(parts, len(solution.model.sample)), "Jackknife")
    ]
    shifts = np.vstack(refits) - solution.theta
    return (parts - 1) / parts * shifts.T @ shifts, parts - 1
