"""What a fit says of new members: the curve, its band, the wider band of a specimen, and tail probabilities."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from calib.arrays import TAILS, Array, blocks
from calib.data.specimens.sample import Sample
from calib.errors import InputError, unknown
from calib.fitting.bayesian.posterior import Posterior
from calib.fitting.classical.linearisation import Uncertainty
from calib.fitting.model import Model
from calib.formulas.formula import Formula
from calib.notices import option
from calib.progress import track

# Draws are thinned so that draws times rows stays under this, but never below LEAST_DRAWS.
MAX_CELLS = 5_000_000
LEAST_DRAWS = 1000


@dataclass(frozen=True, eq=False)
class Tail:
    """The probability of lying beyond a limit, by row. The last three come from a posterior only."""

    probability: Array
    lower: Array
    upper: Array
    monte_carlo_error: Array


def _rows_of(group: str, fitted: Model) -> Model:
    groups = fitted.sample.groups
    if groups is None:
        raise InputError(f"This fit has no groups, so none can be named. Fit with {option('group')}.")
    if group not in groups:
        raise unknown("group", group, dict.fromkeys(groups))
    peers = replace(fitted, sample=fitted.sample.take(groups == group))
    if peers.censored:
        raise InputError(
            f"The group {group} has censored rows, so its own level is not offered. Leave out {option('known_group')}."
        )
    return peers


class _Forecast:
    def __init__(self, formula: Formula, fitted: Model, members: Sample, known_group: str | None) -> None:
        self.members = members
        # A fit to a summary was made on ratios, but predicts with the whole formula.
        self.model = replace(fitted, formula=formula)
        self.error = fitted.error
        self.peers = None if known_group is None else _rows_of(known_group, fitted)

    def _residual(self, value: Array | float, curve: Array) -> Array:
        with np.errstate(all="ignore"):
            residual = self.error.residual(np.maximum(value, 0) if self.error.name == "lognormal" else value, curve, np)
        # With a relative error, a value of zero, as below cracking, is certain.
        residual = np.where(
            self.error.relative & (curve == 0), np.where(np.asarray(value) >= 0, np.inf, -np.inf), residual
        )
        return np.where(self.error.relative & (curve < 0), np.nan, residual)


def _no_surer_than(specimen: tuple[Array, Array], curve: tuple[Array, Array]) -> tuple[Array, Array]:
    """A specimen's sd, with no more degrees of freedom than keep its band outside the curve's.

    Satterthwaite's method can give it far more than the curve has, as with two laboratories. Yet its 95 % margin is at
    least the curve's and that of a normal scatter of known size, added in quadrature.
    """
    (sd, df), (curve_sd, curve_df) = specimen, curve
    with np.errstate(all="ignore"):
        scatter = special.ndtri(TAILS[1]) * np.sqrt(np.maximum(sd**2 - curve_sd**2, 0))
        least = np.hypot(special.stdtrit(curve_df, TAILS[1]) * curve_sd, scatter) / sd
        too_sure = least > special.stdtrit(df, TAILS[1]) * (1 + 1e-9)
    df = df.copy()
    df[too_sure] = special.stdtridf(TAILS[1], least[too_sure])
    return sd, df


class StudentForecast(_Forecast):
    """From a least-squares fit, by the delta method on the scale of the residuals.

    A known group's level is its best linear unbiased predictor: `trust` times its rows' mean residual, where
    trust = group_sigma^2/(group_sigma^2 + sigma^2/n). That leaves (1 - trust) group_sigma^2 of it unknown.
    """

    def __init__(
        self, formula: Formula, fitted: Model, uncertainty: Uncertainty, members: Sample, known_group: str | None
    ) -> None:
        super().__init__(formula, fitted, members, known_group)
        self.curve, slopes = self.model.curve_and_slopes(uncertainty.theta, members)
        with np.errstate(all="ignore"):
            certain = np.isinf(self.curve) | (self.error.relative & (self.curve == 0))
            slopes = np.where(certain, 0, -slopes * self.error.slope(self.curve, self.curve))
        self.shift, trust = 0.0, 0.0
        if self.peers:
            within, between = uncertainty.variances
            trust = between / (between + within / len(self.peers.sample))
            curve, peer_slopes = self.peers.curve_and_slopes(uncertainty.theta)
            self.shift = trust * self.peers.residuals(uncertainty.theta).mean()
            slopes = slopes + trust * (peer_slopes * self.error.slope(curve, curve)).mean(axis=1, keepdims=True)
        self._of_curve = uncertainty.spread(slopes, (0, 1 - trust if self.peers else 0))
        self._of_specimen = _no_surer_than(uncertainty.spread(slopes, (1, 1 - trust)), self._of_curve)

    def _at(self, spread: tuple[Array, Array], probability: float) -> Array:
        with np.errstate(over="ignore", invalid="ignore"):
            value = self.error.response(self.shift + spread[0] * special.stdtrit(spread[1], probability), self.curve)
        return np.where(self.error.relative & (self.curve < 0), np.nan, value)

    def curve_band(self) -> Array:
        """Lower end, value and upper end."""
        return np.array([self._at(self._of_curve, p) for p in (TAILS[0], 0.5, TAILS[1])])

    def quantile(self, probability: float) -> Array:
        return self._at(self._of_specimen, probability)

    def tail(self, limit: Array | float, above: bool = True) -> Tail:
        sd, df = self._of_specimen
        distance = (self._residual(limit, self.curve) - self.shift) / sd
        return Tail(special.stdtr(df, -distance if above else distance), *np.full((3, len(sd)), np.nan))


class PosteriorForecast(_Forecast):
    """From a posterior: for each draw a specimen is normal on the residual scale, so no noise need be simulated."""

    def __init__(
        self,
        formula: Formula,
        fitted: Model,
        posterior: Posterior,
        members: Sample,
        known_group: str | None,
        seed: int | None,
    ) -> None:
        super().__init__(formula, fitted, members, known_group)
        self.posterior = posterior
        chosen = posterior.thinned(max(MAX_CELLS // len(members), LEAST_DRAWS))
        self.theta = posterior.theta(self.model.free)[chosen]
        within, between = posterior.sigma[chosen, None] ** 2, posterior.group_sigma[chosen, None] ** 2
        self.shift = self.effect = np.zeros_like(within)
        if self.peers:
            trust = between / (between + within / len(self.peers.sample))
            means = [
                self.peers.residuals(self.theta[part]).mean(axis=1)
                for part in blocks(len(chosen), len(self.peers.sample))
            ]
            self.shift, between = trust * np.concatenate(means)[:, None], between * (1 - trust)
            self.effect = self.shift + np.sqrt(between) * np.random.default_rng(seed).standard_normal(within.shape)
        self.sd = np.sqrt(within + between)
        self._kept: dict[int, Array] = {}

    def _curves(self, part: slice) -> Array:
        """Kept between calls where they fit in memory, as a formula may need a solver."""
        curves = self._kept.get(part.start)
        if curves is None:
            curves = self.model.curve(self.theta, self.members.take(part))
            if len(self.theta) * len(self.members) <= MAX_CELLS:
                self._kept[part.start] = curves
        return curves

    def _by_rows(self, compute: Callable[[Array, slice], Array]) -> Array:
        with np.errstate(all="ignore"):
            parts = track(blocks(len(self.members), len(self.theta)), "Predicting")
            return np.concatenate([compute(self._curves(part), part) for part in parts], axis=-1)

    def curve_band(self) -> Array:
        """Lower end, value and upper end."""
        levels = (TAILS[0], 0.5, TAILS[1])
        return self._by_rows(
            lambda curves, _: np.quantile(self.error.response(self.effect, curves), levels, axis=0, method="nearest")
        )

    def quantile(self, probability: float) -> Array:
        from scipy.optimize import elementwise

        def solve(curves: Array, _: slice) -> Array:
            def excess(value: Array, row: Array) -> Array:
                scores = (self._residual(value, curves[:, row.astype(int)]) - self.shift) / self.sd
                return special.ndtri(special.ndtr(scores).mean(axis=0).clip(1e-300, 1 - 1e-16)) - special.ndtri(
                    probability
                )

            each = self.error.response(self.shift + self.sd * special.ndtri(probability), curves)
            bracket, rows = (each.min(axis=0), each.max(axis=0)), np.arange(curves.shape[1])
            found = elementwise.find_root(excess, bracket, args=(rows,), tolerances={"xrtol": 1e-8, "fatol": 1e-7})
            return np.where(bracket[0] == bracket[1], bracket[0], found.x)

        return self._by_rows(solve)

    def tail(self, limit: Array | float, above: bool = True) -> Tail:
        limits = np.broadcast_to(limit, len(self.members))

        def summarise(curves: Array, part: slice) -> Array:
            scores = (self._residual(limits[part], curves) - self.shift) / self.sd
            each = special.ndtr(-scores if above else scores)
            return np.array(
                [each.mean(axis=0), *np.quantile(each, TAILS, axis=0), self.posterior.monte_carlo_error(each)]
            )

        return Tail(*self._by_rows(summarise))


class ChanceForecast:
    """For yes-or-no outcomes the curve is itself a probability, and its band is the only one. It is a posterior's."""

    def __init__(self, fitted: Model, posterior: Posterior, members: Sample) -> None:
        theta = posterior.theta(fitted.free)[posterior.thinned(max(MAX_CELLS // len(members), LEAST_DRAWS))]
        self.chances = np.vstack([fitted.curve(theta[part], members) for part in blocks(len(theta), len(members))])

    def curve_band(self) -> Array:
        return np.quantile(self.chances, (TAILS[0], 0.5, TAILS[1]), axis=0)

    def quantile(self, probability: float) -> Array:
        return np.quantile(self.chances, probability, axis=0)

    def tail(self, limit: Array | float, above: bool = True) -> Tail:
        each = np.where(np.asarray(limit) < 0, 1, np.where(np.asarray(limit) < 1, self.chances, 0))
        each = each if above else 1 - each
        return Tail(each.mean(axis=0), *np.quantile(each, TAILS, axis=0), each.std(axis=0) / np.sqrt(len(each)))  # type: ignore[call-arg]


Forecast = StudentForecast | PosteriorForecast | ChanceForecast
