"""The posterior density over unbounded coordinates: the one description that every engine samples."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize

from calib.arrays import Array, blocks
from calib.errors import InputError, require_choice
from calib.fitting.classical.least_squares import Solution
from calib.fitting.likelihood import NUMPY, Backend, log_likelihood
from calib.fitting.model import Model
from calib.formulas.priors import Prior, parse_prior
from calib.notices import option
from calib.progress import track


def choose_priors(solution: Solution, given: Mapping[str, str]) -> tuple[dict[str, Prior], dict[str, str]]:
    """The prior of each unknown, and whether the user, the formula or the data's scale chose it."""
    model, uncertainty = solution.model, solution.uncertainty
    total = float(np.sqrt(uncertainty.variances.sum()))
    defaults = {}
    for index, name in enumerate(model.free):
        # As wide as ten times what a single row could tell, or ten times the value itself.
        one_row = np.sqrt(len(model.sample) * uncertainty.covariance[index, index])
        size = max(abs(solution.theta[index]), abs(model.values[name]), one_row) or 1.0
        defaults[name] = f"normal(0, {10 * size:.1g})"
    defaults["sigma"] = "lognormal(0.2, 2)" if model.error.relative and total > 0.005 else f"lognormal({total:.1g}, 2)"
    if not model.error.has_scatter:
        del defaults["sigma"]
    if model.grouped:
        # A wider prior makes the bands of a few groups too wide; the heavy tail still lets large differences through.
        defaults["group_sigma"] = f"halfcauchy({total / 2:.1g})"
    for name in given:
        if name in model.formula.coefficients and name not in model.free:
            raise InputError(f"{name} is held fixed, so it takes no prior. Free it with {option('free', name)}.")
        require_choice("unknown for a prior", name, defaults)
    priors, origins = {}, {}
    for name, default in defaults.items():
        spec = model.formula.coefficients.get(name)
        declared = spec.prior if spec else None
        priors[name] = parse_prior(
            given.get(name) or declared or default, *((spec.lower, spec.upper) if spec else (0,))
        )
        origins[name] = "given" if name in given else "declared" if declared else "automatic"
        if not priors[name].mass > 1e-12:
            raise InputError(f"The prior {priors[name]} of {name} lies outside that coefficient's bounds. Move it.")
    return priors, origins


@dataclass(frozen=True, eq=False)
class Mode:
    centre: Array
    root: Array
    """A square root of the covariance of the normal approximation there."""
    log_mass: float


@dataclass(frozen=True, eq=False)
class Density:
    """A point has the unknowns on its last axis: the free coefficients, sigma, and with groups group_sigma."""

    model: Model
    priors: Mapping[str, Prior]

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
        return values, log_jacobian

    def log_density(self, points: Any, backend: Backend = NUMPY) -> Any:
        model = self.model
        values, total = self.natural(points, backend.xp)
        for name, prior in self.priors.items():
            total = total + prior.log_kernel(values[name], backend.xp)
        free = {name: values[name][..., None] if points.ndim > 1 else values[name] for name in model.free}
        curve = model.of_free.evaluate(free, backend.apply)
        if backend is not NUMPY or np.shape(curve)[-1:] != (len(model.sample),):
            curve = curve + np.zeros(len(model.sample))
        return total + log_likelihood(model, curve, values.get("sigma", 1.0), values.get("group_sigma"), backend)

    def __call__(self, points: Array) -> Array:
        """The log density of each row of `points`; minus infinity where the formula is undefined."""
        with np.errstate(all="ignore"):
            parts = track(blocks(len(points), len(self.model.sample)), "Sampling")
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
        uncertainty, sample = solution.uncertainty, self.model.sample
        sigma, group_sigma = np.sqrt(uncertainty.variances)
        scatter = [sigma, max(group_sigma, sigma / 3)][: len(self.priors) - len(solution.theta)]
        scatter_se = [sigma / np.sqrt(2 * len(sample)), max(group_sigma, sigma / 3) / np.sqrt(2 * sample.group_count)][
            : len(scatter)
        ]
        prior_se = np.array([np.ptp(prior.quantile([0.16, 0.84])) / 2 for prior in self.priors.values()])
        se = np.fmin(np.r_[uncertainty.spread(np.eye(len(solution.theta)))[0], scatter_se], prior_se)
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
        size = len(start)
        steps = 1e-3 * np.vstack([np.eye(size), -np.eye(size)])

        def descent(scaled: Array) -> tuple[float, Array]:
            heights = self(start + scale * np.vstack([scaled, scaled + steps]))
            if not np.isfinite(heights).all():
                return 1e300, np.zeros(size)
            return -heights[0], (heights[size + 1 :] - heights[1 : size + 1]) / 2e-3

        with np.errstate(all="ignore"):
            found = optimize.minimize(descent, np.zeros(size), jac=True, method="BFGS", options={"gtol": 1e-2})
        if found.fun >= 1e300:
            return None
        slopes = np.array([descent(found.x + step)[1] for step in steps])
        hessian = (slopes[:size] - slopes[size:]) / 2e-3
        curvatures, axes = np.linalg.eigh((hessian + hessian.T) / 2)
        root = scale[:, None] * axes / np.sqrt(np.where(curvatures > 1e-4, curvatures, 1.0))
        return Mode(start + scale * found.x, root, float(np.linalg.slogdet(root)[1] - found.fun))
