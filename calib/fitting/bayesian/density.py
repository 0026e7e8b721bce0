"""The posterior density over unbounded coordinates: the one description that every engine samples."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import optimize

from calib.arrays import Array, blocks
from calib.errors import InputError
from calib.fitting.classical.least_squares import Solution
from calib.fitting.likelihood import Likelihood
from calib.fitting.model import Model
from calib.fitting.scatter.backend import NUMPY, Backend
from calib.fitting.scatter.group_effects import Evidence, Normal
from calib.fitting.scatter.variances import POWER, Unknowns
from calib.formulas.priors import Prior
from calib.progress import track

MOST_SHRINKINGS = 8


@dataclass(frozen=True, eq=False)
class Mode:
    centre: Array
    root: Array
    """A square root of the covariance of the normal approximation there."""
    log_mass: float


@dataclass(frozen=True, eq=False)
class Density:
    """A point has the unknowns on its last axis: those with priors, and then a varying coefficient's value in each group."""

    model: Model
    priors: Mapping[str, Prior]
    guides: Evidence | None = None
    """Roughly what each group's own rows say of the varying coefficient."""

    @classmethod
    def of(cls, solution: Solution, priors: Mapping[str, Prior]) -> "Density":
        model = solution.model
        if not model.varying:
            return cls(model, priors)
        index, whitened = model.free.index(model.varying.name), solution.objective.whitened
        slopes = whitened(model.slopes_of_residual(solution.theta)[1][index] + model.varying.pivot)
        precision, pull = (
            model.outermost.sums(slopes * x) / solution.uncertainty.variances[0]
            for x in (slopes, whitened(model.residuals(solution.theta)))
        )
        return cls(model, priors, Evidence(precision, pull + precision * solution.theta[index]))

    def natural(self, points: Any, xp: Any = np) -> tuple[dict[str, Any], Any]:
        """The unknowns by name, and the log Jacobian of the way there."""
        values, log_jacobian = {}, 0.0
        for index, (name, prior) in enumerate(self.priors.items()):
            (lower, upper), free = prior.support, points[..., index]
            if np.isfinite(lower) and np.isfinite(upper):
                values[name] = lower + (upper - lower) / (1 + xp.exp(-free))
                log_jacobian = log_jacobian - xp.logaddexp(0, free) - xp.logaddexp(0, -free)
            elif np.isfinite(lower) or np.isfinite(upper):
                values[name] = lower + xp.exp(free) if np.isfinite(lower) else upper - xp.exp(free)
                log_jacobian = log_jacobian + free
            else:
                values[name] = free
        if self.guides is None:
            return values, log_jacobian
        by_group, log_weight = self._group_coefficients(values, points[..., len(self.priors) :], xp)
        return values | by_group, log_jacobian + log_weight

    def _group_coefficients(self, values: Unknowns, scores: Any, xp: Any) -> tuple[dict[str, Any], Any]:
        """With their log prior and Jacobian. Each is measured from where it is expected, which leaves no funnel."""
        assert self.model.varying and self.guides
        mean, sd = values[self.model.varying.name][..., None], values[self.model.varying.sd_name][..., None]
        expected = Normal(mean, sd**2).without(Evidence(-self.guides.precision, -self.guides.pull))
        own = expected.mean + xp.sqrt(expected.variance) * scores
        log_weight = (xp.log(expected.variance / sd**2) - ((own - mean) / sd) ** 2).sum(axis=-1) / 2
        return {name: own[..., index] for index, name in enumerate(self.model.group_coefficients)}, log_weight

    def log_prior(self, points: Any, xp: Any = np) -> tuple[dict[str, Any], Any]:
        """The unknowns by name, and their log prior in these coordinates."""
        values, total = self.natural(points, xp)
        for name, prior in self.priors.items():
            total = total + prior.log_kernel(values[name], xp)
        return values, total

    def log_density(self, points: Any, backend: Backend = NUMPY) -> Any:
        values, log_prior = self.log_prior(points, backend.xp)
        return log_prior + Likelihood(self.model, values, backend).total()

    @cached_property
    def _width(self) -> int:
        """How many numbers one point takes to evaluate."""
        shortcut = Likelihood(self.model, {}).shortcut
        return len(shortcut.weights) + len(shortcut.group_residuals) if shortcut else len(self.model.sample)

    def __call__(self, points: Array) -> Array:
        """The log density of each row of `points`; minus infinity where the formula is undefined."""
        with np.errstate(all="ignore"):
            parts = track(blocks(len(points), self._width), "Sampling")
            values = np.concatenate([self.log_density(points[part]) for part in parts])
        return np.where(np.isfinite(values), values, -np.inf)

    def _unbounded(self, values: Array, se: Array) -> tuple[Array, Array]:
        """A point just inside the priors' support near `values`, and `se` in the same coordinates."""
        point, scale = values.copy(), se.copy()
        for index, prior in enumerate(self.priors.values()):
            (lower, upper), spread = prior.support, se[index]
            margin = min(spread / 2, (upper - lower) / 4)
            value = np.clip(values[index], lower + margin, upper - margin)
            gaps = [(gap, sign) for gap, sign in ((value - lower, 1), (upper - value, -1)) if np.isfinite(gap)]
            if gaps:
                point[index] = sum(np.log(gap) * (sign if len(gaps) == 2 else 1) for gap, sign in gaps)
                scale[index] = min(spread * sum(1 / gap for gap, _ in gaps), 1.0)
        return point, scale

    def modes(self, solution: Solution) -> list[Mode]:
        """The modes reached from the least-squares minima, heaviest first."""
        scatter, scatter_se = _scatter_start(solution, self.priors)
        prior_se = np.array([np.ptp(prior.quantile([0.16, 0.84])) / 2 for prior in self.priors.values()])
        se = np.fmin(np.r_[solution.uncertainty.spread(np.eye(len(solution.theta)))[0], scatter_se], prior_se)
        starts = [solution.theta, *(point for point, _ in solution.rivals)]
        modes: list[Mode] = []
        for theta in starts:
            mode = self._climb(*self._unbounded(np.r_[theta, scatter], se))
            if mode and all(np.linalg.norm(np.linalg.solve(m.root, mode.centre - m.centre)) > 2 for m in modes):
                modes.append(mode)
        if not modes:
            raise InputError("The formula is undefined where the priors put the coefficients. Widen the priors.")
        return sorted(modes, key=lambda mode: -mode.log_mass)

    def mode_near(self, draws: Mapping[str, Array]) -> Mode | None:
        """The mode reached from the middle of another posterior over the same unknowns."""
        lower, middle, upper = np.quantile([draws[name].ravel() for name in self.priors], (0.16, 0.5, 0.84), axis=1)
        return self._climb(*self._unbounded(middle, (upper - lower) / 2))

    def _climb(self, start: Array, scale: Array) -> Mode | None:
        """The nearest mode. With H the Hessian there, Laplace's approximation of its log mass is ln p - ln|H|/2."""
        groups = len(self.model.group_coefficients)
        start, scale, size = np.r_[start, np.zeros(groups)], np.r_[scale, np.ones(groups)], len(start) + groups
        steps = 1e-3 * np.vstack([np.eye(size), -np.eye(size)])

        def descent(scaled: Array) -> tuple[float, Array]:
            heights = self(start + scale * np.vstack([scaled, scaled + steps]))
            if not np.isfinite(heights).all():
                return 1e300, np.zeros(size)
            return -heights[0], (heights[size + 1 :] - heights[1 : size + 1]) / 2e-3

        # Where the curve is flat in a coefficient, as in s^2 at 0, a step of its standard error leaves the formula's domain.
        for _ in range(MOST_SHRINKINGS):
            is_outside = ~np.isfinite(self(start + 10 * scale * steps)).reshape(2, size).all(axis=0)
            if not is_outside.any():
                break
            scale = np.where(is_outside, scale / 100, scale)
        with np.errstate(all="ignore"):
            found = optimize.minimize(descent, np.zeros(size), jac=True, method="BFGS", options={"gtol": 1e-2})
        if found.fun >= 1e300:
            return None
        slopes = np.array([descent(found.x + step)[1] for step in steps])
        hessian = (slopes[:size] - slopes[size:]) / 2e-3
        curvatures, axes = np.linalg.eigh((hessian + hessian.T) / 2)
        root = scale[:, None] * axes / np.sqrt(np.where(curvatures > 1e-4, curvatures, 1.0))
        return Mode(start + scale * found.x, root, float(np.linalg.slogdet(root)[1] - found.fun))


def _scatter_start(solution: Solution, priors: Mapping[str, Prior]) -> tuple[Array, Array]:
    """For each unknown after the coefficients: where to start, and about how well it is known."""
    model, found = solution.model, {name: float(x[0]) for name, x in solution.unknowns.items()}
    starts = {
        name: (found[name], found[name] / np.sqrt(2 * len(model.sample) * share))
        for name, share in zip(model.scatter.own_names, model.scatter.label_shares, strict=True)
    }
    for name, level in zip(model.scatter.level_names, model.nesting.levels, strict=True):
        sd = max(found[name], np.sqrt(solution.own_variance) / 3)
        starts[name] = sd, sd / np.sqrt(2 * level.count)
    if model.scatter.has_power:
        starts[POWER] = found[POWER], solution.uncertainty.se_of(np.eye(len(model.scatter.names))[-1]) or 1.0
    names = list(priors)[len(model.free) :]
    for name in (x for x in names if x not in starts):
        lower, middle, upper = priors[name].quantile([0.35, 0.5, 0.65])
        starts[name] = middle, (upper - lower) / 2
    return np.array([starts[name][0] for name in names]), np.array([starts[name][1] for name in names])
