"""How single cracks scatter about their member's mean, and how often one exceeds a multiple of it."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from calib.arrays import TAILS, Array
from calib.fitting.estimate import Estimate

DISTRIBUTIONS = ("normal", "lognormal")
# A plain grid: the integrand can be too steep for Gauss-Hermite nodes when the formula's error dominates.
_SCORES = np.linspace(-8, 8, 3201)
_WEIGHTS = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()


@dataclass(frozen=True)
class CrackScatter:
    """Crack/mean has mean 1 and sd `sigma`. So has the formula's error, with sd `model_cov`, in the same family."""

    sigma: float
    distribution: str = "normal"
    model_cov: float = 0.0
    cracks: int = 1

    @property
    def goes_negative(self) -> bool:
        """Whether over 1 % of it lies below zero."""
        return self.distribution == "normal" and max(self.sigma, self.model_cov) > 0.43

    def ratio_at(self, score: Array | float, sd: float) -> Array:
        if self.distribution == "normal":
            return np.asarray(1 + sd * score)
        log_sd = np.sqrt(np.log1p(sd**2))
        return np.exp(log_sd * score - log_sd**2 / 2)

    def largest_at(self, score: Array | float) -> Array:
        """The largest crack over the mean, at the fractile that has this normal score."""
        return self.ratio_at(special.ndtri_exp(special.log_ndtr(score) / self.cracks), self.sigma)

    def largest_moments(self) -> tuple[float, float]:
        """Its mean and sd."""
        ratios = self.largest_at(_SCORES)
        mean = float(_WEIGHTS @ ratios)
        return mean, float(np.sqrt(_WEIGHTS @ (ratios - mean) ** 2))

    def beyond(self, multiples: Array) -> Array:
        """The probability that the largest of the cracks exceeds these multiples of the true mean."""
        with np.errstate(all="ignore"):
            if self.distribution == "normal":
                score = (multiples - 1) / self.sigma
            else:
                log_sd = np.sqrt(np.log1p(self.sigma**2))
                score = np.log(np.maximum(multiples, 0)) / log_sd + log_sd / 2
            return -np.expm1(self.cracks * special.log_ndtr(score))

    def exceedance(self, factor: float) -> float:
        """The same of `factor` times the calculated mean."""
        if not self.model_cov:
            return float(self.beyond(np.array(factor)))
        bias = self.ratio_at(_SCORES, self.model_cov)
        return float(_WEIGHTS[bias > 0] @ self.beyond(factor / bias[bias > 0]))

    def factor(self, probability: float) -> float:
        if not self.model_cov:
            return float(self.largest_at(-special.ndtri(probability)))
        return float(
            optimize.brentq(lambda factor: self.exceedance(factor) - probability, 1e-9, 1e9, xtol=1e-12, maxiter=500)
        )


@dataclass(frozen=True, eq=False)
class MeasuredCracks:
    """Single cracks, each over the mean of its own specimen."""

    ratios: Array
    codes: Array

    @property
    def sizes(self) -> Array:
        return np.bincount(self.codes)

    @property
    def df(self) -> int:
        """Each specimen spends one degree of freedom on its mean."""
        return len(self.ratios) - len(self.sizes)

    def _centred_logs(self) -> Array:
        logs = np.log(self.ratios)
        return logs - (np.bincount(self.codes, logs) / self.sizes)[self.codes]

    def sigma(self, distribution: str) -> Estimate:
        """The interval is exact for lognormal cracks, and by McKay's chi-squared for normal ones."""
        if distribution == "lognormal":
            return sigma_interval(float(np.sum(self._centred_logs() ** 2)) / self.df, self.df, distribution)
        squares = np.bincount(self.codes, (self.ratios - 1) ** 2) / self.sizes
        return sigma_interval(float(self.sizes @ (squares / (1 + squares))) / self.df, self.df, distribution)

    def log_likelihood(self, distribution: str) -> float:
        """With each specimen's unknown scale integrated out, so that neither family gains from small specimens.

        A specimen's n ratios x have the likelihood: integral of t^n prod(p(t x)) d(ln t). For lognormal cracks that is
        the restricted likelihood of the logarithms; for normal ones it is summed on a grid of ln t about its peak.
        """
        sigma, sizes = self.sigma(distribution).estimate, self.sizes
        if distribution == "lognormal":
            variance = np.log1p(sigma**2)
            spread = np.sum(self._centred_logs() ** 2) / variance + self.df * np.log(2 * np.pi * variance)
            return float(-(spread + np.log(sizes).sum()) / 2 - np.log(self.ratios).sum())
        squares = np.bincount(self.codes, self.ratios**2)[:, None]
        step, counts = sigma / np.sqrt(sizes[:, None]) / 10, sizes[:, None]
        peak = (counts + np.sqrt(counts**2 + 4 * squares * counts * sigma**2)) / (2 * squares)
        scale = peak * np.exp(step * np.arange(-100, 101))
        logs = counts * np.log(scale) - (scale**2 * squares - 2 * scale * counts + counts) / (2 * sigma**2)
        return float(
            special.logsumexp(logs, b=step, axis=1).sum() - len(self.ratios) * np.log(sigma * np.sqrt(2 * np.pi))
        )

    def contrasts(self, distribution: str) -> Array:
        """Residuals scaled to one variance whatever the specimen's size, with one left out of each."""
        centred = self._centred_logs() if distribution == "lognormal" else self.ratios - 1
        firsts = np.unique(self.codes, return_index=True)[1]
        # Reflecting the left-out residual into the others makes them independent (Householder).
        independent = centred - (centred[firsts] / (np.sqrt(self.sizes) + 1))[self.codes]
        return np.delete(independent, firsts)


def sigma_interval(mean_square: float, df: int, distribution: str) -> Estimate:
    """`mean_square` is the variance of the logarithms, or for normal cracks McKay's sigma^2/(1 + sigma^2)."""
    squares = mean_square * np.r_[1, df / special.chdtri(df, TAILS)]
    with np.errstate(all="ignore"):
        sigmas = np.sqrt(np.expm1(squares) if distribution == "lognormal" else squares / np.maximum(1 - squares, 0))
    return Estimate(sigmas[0], sigmas[0] * np.sqrt((0.5 + sigmas[0] ** 2) / df), *sigmas[1:])
