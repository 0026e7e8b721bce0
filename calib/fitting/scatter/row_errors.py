"""Rows whose likelihood is not normal in their group's effect: intervals, and Student-t errors.

Each kind gives its log-likelihood at an effect, the normal evidence that imitates it near there, and a quadrature rule.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from calib.arrays import Array
from calib.fitting.scatter.backend import Backend
from calib.fitting.scatter.group_effects import Evidence, Normal

LOG_ROOT_2PI = float(np.log(2 * np.pi) / 2)
# An end that lies this many sds out is as good as absent, and unlike infinity it spoils no gradient.
_ABSENT = -1e6
STUDENT_NODES = 17


@dataclass(frozen=True, eq=False)
class Rule:
    """Nodes and log weights for a mean over a standard normal, and the steps that first find where to put them."""

    nodes: Array
    log_weights: Array
    steps: int

    @classmethod
    def gauss_hermite(cls, count: int, steps: int) -> "Rule":
        nodes, weights = np.polynomial.hermite_e.hermegauss(count)
        return cls(nodes, np.log(weights / weights.sum()), steps)

    @classmethod
    def heavy_tailed(cls, count: int, reach: float, steps: int) -> "Rule":
        """The trapezoidal rule after z = 2 sinh(t), whose nodes also reach far into a tail."""
        places = np.linspace(-1, 1, count) * np.arcsinh(reach / 2)
        nodes = 2 * np.sinh(places)
        logs = np.log(np.cosh(places)) - nodes**2 / 2
        return cls(nodes, logs - special.logsumexp(logs), steps)


_FOR_BOUNDS, _FOR_ROUNDING = Rule.gauss_hermite(9, steps=3), Rule.gauss_hermite(5, steps=2)
_FOR_STUDENT = Rule.heavy_tailed(15, reach=12, steps=4)


@dataclass(frozen=True, eq=False)
class Intervals:
    """A normal error that lies between two residuals. Where `sides` is -1 there is no lower, and where +1 no upper."""

    lower: Any
    upper: Any
    sides: Array
    variance: Any
    backend: Backend

    @property
    def rule(self) -> Rule:
        return _FOR_BOUNDS if self.sides.all() else _FOR_ROUNDING

    @property
    def first_guess(self) -> Evidence:
        """Sheppard's: the middle as a reading, with the variance of a uniform rounding error added. A bound says nothing yet."""
        precision = (self.sides == 0) / (self.variance + (self.upper - self.lower) ** 2 / 12)
        return Evidence(precision, precision * (self.lower + self.upper) / 2)

    def _scores(self, effect: Any, variance: Any) -> tuple[Any, Any, Any]:
        """The ends in sds, mirrored where that puts the interval in the lower tail; and the sign of that mirroring."""
        xp = self.backend.xp
        sd = xp.sqrt(variance)
        middle = ((self.lower + self.upper) / 2 - effect) / sd
        # A bound has no width, and PyTensor's simplifier never ends on a quotient of zero.
        half = 0.0 if self.sides.all() else (self.upper - self.lower) / 2 / sd
        sign = xp.where(self.sides != 0, -self.sides, xp.where(middle > 0, -1.0, 1.0))
        return xp.where(self.sides != 0, _ABSENT, sign * middle - half), sign * middle + half, sign

    def _log_between(self, low: Any, high: Any) -> Any:
        xp, below = self.backend.xp, self.backend.log_cdf(high)
        return below if self.sides.all() else below + xp.log(-xp.expm1(self.backend.log_cdf(low) - below))

    def logs(self, effect: Any) -> Any:
        return self._log_between(*self._scores(effect, self.variance)[:2])

    def logs_over(self, effect: Normal) -> Any:
        return self._log_between(*self._scores(effect.mean, self.variance + effect.variance)[:2])

    def evidence(self, effect: Any) -> Evidence:
        """Newton's: the log chance has the slope m/sd and the curvature (v - 1)/sd^2 by the effect.

        There m and v are the mean and variance of the standard normal between the ends.
        """
        xp = self.backend.xp
        low, high, sign = self._scores(effect, self.variance)
        chance = self._log_between(low, high)
        at_low, at_high = (xp.exp(-x * x / 2 - LOG_ROOT_2PI - chance) for x in (low, high))
        mean = at_low - at_high
        precision = xp.clip(mean * mean + high * at_high - low * at_low, 0, 1) / self.variance
        return Evidence(precision, precision * effect + sign * mean / xp.sqrt(self.variance))


def student_nodes(df: Array) -> tuple[Array, Array]:
    """Student's t is a normal whose variance is times df/chi2(df). These are such factors, and their weights.

    They stand on a new last axis, at even steps of the chi2's normal score.
    """
    scores = np.linspace(-5.5, 3.5, STUDENT_NODES)
    grid = np.geomspace(df.min(), df.max() * 1.001, 60)
    # The inverse of the chi2 is slow, and smooth in its degrees of freedom.
    logs = np.log(grid / 2 / special.gammaincinv(grid / 2, special.ndtr(scores)[:, None]))
    factors = np.exp(np.stack([np.interp(np.log(df), np.log(grid), row) for row in logs], axis=-1))
    return factors, special.softmax(-(scores**2) / 2)


@dataclass(frozen=True, eq=False)
class StudentErrors:
    residuals: Any
    variance: Any
    """The square of the scale."""
    df: Any
    backend: Backend

    rule = _FOR_STUDENT

    @property
    def first_guess(self) -> Evidence:
        precision = (0 * self.residuals + 1) / self.variance
        return Evidence(precision, precision * self.residuals)

    def logs(self, effect: Any) -> Any:
        xp, df, errors = self.backend.xp, self.df, self.residuals - effect
        height = (
            self.backend.log_gamma((df + 1) / 2)
            - self.backend.log_gamma(df / 2)
            - xp.log(np.pi * df * self.variance) / 2
        )
        return height - (df + 1) / 2 * xp.log(1 + errors * errors * (1 / (df * self.variance)))

    def logs_over(self, effect: Normal) -> Array:
        factors, weights = student_nodes(self.df)
        variances = effect.variance[..., None] + self.variance[..., None] * factors
        logs = -((self.residuals - effect.mean)[..., None] ** 2 / variances + np.log(variances)) / 2 - LOG_ROOT_2PI
        top = logs.max(axis=-1)
        return top + np.log(np.exp(logs - top[..., None]) @ weights)

    def evidence(self, effect: Any) -> Evidence:
        """The true slope, with Fisher's curvature times the row's robust weight: the true one may be negative."""
        errors = self.residuals - effect
        weight = (self.df + 1) / (self.df * self.variance + errors * errors)
        precision = weight * (self.df + 1) / (self.df + 3)
        return Evidence(precision, precision * effect + weight * errors)
