"""The fit's linear approximation: what it determines, its variance components and their degrees of freedom."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from calib.arrays import TAILS, Array
from calib.fitting.classical.objective import Objective
from calib.fitting.model import Model

# Below this share of the largest singular value, a direction is lost in rounding (or in finite differences).
RANK_TOLERANCE = {True: 1e-10, False: 1e-7}
MAX_VARIANCE_RATIO = 1e6


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """The sampling distribution of a least-squares fit. Variances are ordered (sigma^2, group_sigma^2)."""

    theta: Array
    covariance: Array
    covariance_slopes: Array
    """Of `covariance`, by each variance."""
    variances: Array
    variance_covariance: Array
    blind: Array
    """Rows are the directions in which the coefficients can move without changing the fit."""
    fixed_df: float | None = None

    def spread(self, slopes: Array, scatter: tuple[float, float] = (0, 0)) -> tuple[Array, Array]:
        """The sd and Satterthwaite's degrees of freedom of `slopes.T @ theta`, plus those shares of the variances.

        With v that variance, g its gradient by the two variances and A their covariance, df = 2 v^2/(g'Ag).
        NaN for a combination that the data does not determine.
        """
        with np.errstate(all="ignore"):
            variance = np.einsum("pn,pq,qn->n", slopes, self.covariance, slopes) + self.variances @ scatter
            gradient = np.einsum("pn,vpq,qn->vn", slopes, self.covariance_slopes, slopes) + np.array(scatter)[:, None]
            df = 2 * variance**2 / np.einsum("vn,vw,wn->n", gradient, self.variance_covariance, gradient)
            unseen = (np.abs(self.blind @ slopes) > 1e-5 * (np.abs(self.blind) @ np.abs(slopes))).any(axis=0)
            df = np.fmax(df, 1) if self.fixed_df is None else np.full(len(df), self.fixed_df)
            return np.where(unseen, np.nan, np.sqrt(np.maximum(variance, 0))), df

    def with_covariance(self, covariance: Array, df: float | None) -> "Uncertainty":
        return replace(self, covariance=covariance, fixed_df=df)

    def variance_interval(self, shares: tuple[float, float]) -> tuple[float, Array]:
        """A combination of the variances, with its chi-squared interval."""
        value = float(self.variances @ shares)
        df = max(2 * value**2 / (np.array(shares) @ self.variance_covariance @ shares), 1.0) if value else 1.0
        return value, value * df / special.chdtri(df, TAILS)


class Linearisation:
    """Works in an orthonormal basis of the slopes, so that badly scaled coefficients lose no digits."""

    def __init__(self, model: Model, theta: Array) -> None:
        self.model, self.theta = model, theta
        plain = Objective(model)
        terms, jacobian = plain.terms(theta)
        scale = plain.scale(theta)
        if not model.error.has_scatter:
            # For yes-or-no records the expected information is steadier than the deviance residuals' slopes.
            chances, slopes = model.curve_and_slopes(theta)
            jacobian = slopes / np.sqrt(np.maximum(chances * (1 - chances), 1e-300))
        self.residuals, jacobian = terms / scale, np.nan_to_num(jacobian / scale, posinf=0, neginf=0)
        norms = np.linalg.norm(jacobian, axis=1)
        self.idle = norms == 0
        norms[self.idle] = 1
        left, singular, right = np.linalg.svd(jacobian / norms[:, None], full_matrices=False)
        seen = singular > RANK_TOLERANCE[model.formula.function is None] * singular.max(initial=0)
        self.basis = right[seen]
        self.to_theta = left[:, seen] / singular[seen] / norms[:, None]
        unseen = left[:, ~seen].T
        self.blind = np.where(np.abs(unseen) > 1e-6, unseen, 0) / norms
        self.df = len(model.sample) - len(self.basis)

    @cached_property
    def _moments(self) -> tuple[Array, Array]:
        """Within-group cross-products and scaled group means of the basis, with the residuals as a last column."""
        columns = np.vstack([self.basis, self.residuals])
        means = self.model.group_sums(columns) / self.model.group_sizes
        centred = columns - means[:, self.model.sample.group_codes]
        return centred @ centred.T, means * np.sqrt(self.model.group_sizes)

    def _restricted_deviances(self, ratios: Array) -> Array:
        """df ln(r'Pr) + ln|V| + ln|X'V^-1 X| for each variance ratio, with sigma profiled out (Patterson and Thompson)."""
        within, between = self._moments
        inflation = 1 + self.model.group_sizes * ratios[:, None]
        products = within + (between / inflation[:, None, :]) @ between.T
        information = np.linalg.slogdet(products[:, :-1, :-1])[1]
        log_squares = np.linalg.slogdet(products)[1] - information
        return self.df * log_squares + np.log(inflation).sum(axis=1) + information

    def restricted_variance_ratio(self) -> float:
        """(group_sigma / sigma)^2 by restricted maximum likelihood, on ever finer grids."""
        grid = np.r_[0, np.geomspace(1e-4, MAX_VARIANCE_RATIO, 32)]
        for _ in range(5):
            best = int(np.argmin(self._restricted_deviances(grid)))
            ratio, grid = grid[best], np.linspace(grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)], 33)
        return float(ratio)

    def uncertainty(self, ratio: float) -> Uncertainty:
        """C = (X'V^-1 X)^-1 and its slopes C X'V^-1 V_i V^-1 X C, where V_i is V's derivative by the ith variance.

        The variances have the information tr(P V_i P V_j)/2, with P = V^-1 - V^-1 X C X'V^-1 (Harville). V has the
        eigenvalue 1 within a group and 1 + n ratio along its mean, so each product is one weighted sum of the two parts.
        """
        whitened = Objective(self.model, ratio).whitened(self.residuals)
        variance = float(whitened @ whitened) / self.df if self.model.error.has_scatter else 1.0
        rank, sizes = len(self.basis), self.model.group_sizes
        within, between = self._moments[0][:-1, :-1], self._moments[1][:-1]
        inflation = 1 + sizes * ratio

        def product(within_weight: float, between_weights: Array) -> Array:
            return within_weight * within + (between * between_weights) @ between.T

        # With sigma = 1: each variance's derivative of the covariance matrix, within groups and along their means.
        parts = [(1.0, np.ones(len(sizes))), (0.0, sizes)][: 1 + self.model.grouped]
        covariance = np.linalg.inv(product(1, 1 / inflation))
        first = [covariance @ product(inside, along / inflation**2) for inside, along in parts]
        information = np.zeros((2, 2))
        for i, (inside_i, along_i) in enumerate(parts):
            for j, (inside_j, along_j) in enumerate(parts):
                inside, along = inside_i * inside_j, along_i * along_j
                whole = inside * (sizes.sum() - len(sizes)) + (along / inflation**2).sum()
                second = np.trace(covariance @ product(inside, along / inflation**3))
                information[i, j] = (whole - 2 * second + np.trace(first[i] @ first[j])) / 2
        slopes = np.zeros((2, rank, rank))
        slopes[: len(parts)] = [matrix @ covariance for matrix in first]
        return Uncertainty(
            theta=self.theta,
            covariance=variance * self.to_theta @ covariance @ self.to_theta.T,
            covariance_slopes=self.to_theta @ slopes @ self.to_theta.T,
            variances=variance * np.array([1, ratio]),
            variance_covariance=variance**2 * np.linalg.pinv(information),
            blind=self.blind,
            fixed_df=None if self.model.error.has_scatter else 1e9,
        )
