"""What a fit says of new members: the curve, its band, the wider band of a specimen, and tail probabilities."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from calib.arrays import TAILS, Array, blocks
from calib.data.specimens.sample import Sample
from calib.fitting.bayesian.posterior import Posterior
from calib.fitting.classical.uncertainty import Uncertainty
from calib.fitting.forecast.known_group import KnownGroup
from calib.fitting.forecast.parameter_draws import node_count, of_posterior
from calib.fitting.model import Model
from calib.fitting.scatter.group_effects import Normal
from calib.formulas.formula import Formula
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


class _Forecast:
    def __init__(self, formula: Formula, fitted: Model, members: Sample, known: KnownGroup | None) -> None:
        self.members = members
        # A fit to a summary was made on ratios, but predicts with the whole formula.
        self.model = replace(fitted, formula=formula)
        self.error = fitted.error
        self.new_levels = slice(known.depth + 1 if known else 0, None)
        """Those in which a member has a group of its own."""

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


def _no_wider_than(spread: tuple[Array, Array], widest: tuple[Array, Array]) -> tuple[Array, Array]:
    """With enough degrees of freedom to keep its 95 % margin within the other's."""
    (sd, df), most = spread, special.stdtrit(widest[1], TAILS[1]) * widest[0]
    with np.errstate(all="ignore"):
        most = np.maximum(most / sd, special.stdtrit(1e6, TAILS[1]))
        too_wide = special.stdtrit(df, TAILS[1]) > most
    df = df.copy()
    df[too_wide] = special.stdtridf(TAILS[1], most[too_wide])
    return sd, df


def _from_own_rows(known: KnownGroup, fitted: Model, uncertainty: Uncertainty, slopes: Array) -> tuple[Array, Array]:
    """The spread of a known group's curve if the other groups said nothing of its level. It can be no less sure than that.

    Satterthwaite's method would make it so where the groups' variance is small and poorly known.
    """
    variances = uncertainty.variances.copy()
    variances[fitted.scatter.levels.start + known.depth] = 1e4 * variances[: fitted.scatter.levels.stop].sum()
    _, left, shift_slopes, left_slopes = _level_and_slopes(known, fitted, replace(uncertainty, variances=variances))
    return uncertainty.spread(slopes + shift_slopes, left, left_slopes)


def _level_and_slopes(known: KnownGroup, fitted: Model, uncertainty: Uncertainty) -> tuple[float, float, Array, Array]:
    """A known group's level, the variance left of it, and their slopes: by the coefficients, and by the variances."""
    theta, variances = uncertainty.theta, uncertainty.variances
    steps = 1e-4 * np.sqrt(np.abs(np.diag(uncertainty.covariance))) + 1e-9 * np.abs(theta) + 1e-30
    moved = known.level(
        fitted.unknowns(theta + np.vstack([np.zeros(len(theta)), np.diag(steps), -np.diag(steps)]), variances)
    )
    ahead, behind = np.split(moved.mean[1:], 2)
    variance_steps = 1e-4 * np.sqrt(np.abs(np.diag(uncertainty.variance_covariance))) + 1e-30
    left = known.level(fitted.unknowns(theta, variances + np.diag(variance_steps))).variance
    return (
        moved.mean[0],
        moved.variance[0],
        ((ahead - behind) / (2 * steps))[:, None],
        ((left - moved.variance[0]) / variance_steps)[:, None],
    )


class StudentForecast(_Forecast):
    """From a least-squares fit, by the delta method on the scale of the residuals.

    A known group's level is its best linear unbiased predictor, which depends on the coefficients and the variances too.
    """

    def __init__(
        self, formula: Formula, fitted: Model, uncertainty: Uncertainty, members: Sample, known: KnownGroup | None
    ) -> None:
        super().__init__(formula, fitted, members, known)
        scatter, variances = fitted.scatter, uncertainty.variances
        self.curve, slopes = self.model.slopes_of_residual(uncertainty.theta, members)
        self.shift, left, left_slopes = 0.0, 0.0, np.zeros((len(variances), 1))
        if known:
            self.shift, left, shift_slopes, left_slopes = _level_and_slopes(known, fitted, uncertainty)
            slopes = slopes + shift_slopes
        new = np.zeros(len(variances))
        new[scatter.levels][self.new_levels] = 1
        with np.errstate(all="ignore"):
            own = scatter.row_variances(scatter.named(variances), members.precision, self.curve)
            own_slopes = scatter.row_variance_slopes(variances, members.precision, self.curve)
        self._of_curve = uncertainty.spread(slopes, left, left_slopes)
        if known:
            self._of_curve = _no_wider_than(
                self._of_curve, _from_own_rows(known, fitted, uncertainty, slopes - shift_slopes)
            )
        of_specimen = uncertainty.spread(slopes, left + new @ variances + own, left_slopes + new[:, None] + own_slopes)
        self._of_specimen = _no_surer_than(of_specimen, self._of_curve)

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
    """From a posterior: at each node of each draw a specimen is normal on the residual scale, so no noise is simulated."""

    def __init__(
        self,
        formula: Formula,
        fitted: Model,
        posterior: Posterior,
        members: Sample,
        known: KnownGroup | None,
        seed: int | None,
    ) -> None:
        super().__init__(formula, fitted, members, known)
        nodes = node_count(fitted)
        draws = of_posterior(
            formula, fitted, posterior, max(MAX_CELLS // len(members) // nodes**2, int(LEAST_DRAWS / nodes**0.25))
        )
        level = known.level(draws.unknowns) if known else Normal(np.zeros(len(draws)), np.zeros(len(draws)))
        if known and fitted.varying:
            own, typical = (draws.unknowns[name] for name in (known.peers.group_coefficients[0], fitted.varying.name))
            draws = replace(draws, deviations=own - typical)
        self.draws, self.shift = draws, draws.nodes.spread(level.mean)[:, None]
        self.between = (draws.nodes.spread(level.variance) + sum(draws.level_variances()[self.new_levels]))[:, None]
        self.effect = (level.mean + np.sqrt(level.variance) * np.random.default_rng(seed).standard_normal(len(draws)))[
            :, None
        ]
        self._kept: dict[int, Array] = {}

    def _curves(self, part: slice) -> Array:
        """Kept between calls where they fit in memory, as a formula may need a solver."""
        curves = self._kept.get(part.start)
        if curves is None:
            curves = self.draws.curves(self.members.take(part))
            if len(self.shift) * len(self.members) <= MAX_CELLS:
                self._kept[part.start] = curves
        return curves

    def _by_rows(self, compute: Callable[[Array, Array, slice], Array]) -> Array:
        results = []
        with np.errstate(all="ignore"):
            for part in track(blocks(len(self.members), len(self.shift)), "Predicting"):
                curves = self._curves(part)
                sd = np.sqrt(self.between + self.draws.own_variances(self.members.take(part), curves))
                results.append(compute(curves, np.broadcast_to(sd, curves.shape), part))
        return np.concatenate(results, axis=-1)

    def curve_band(self) -> Array:
        """Lower end, value and upper end."""

        def ends(curves: Array, _: Array, part: slice) -> Array:
            typical = curves if len(curves) == len(self.draws) else self.draws.typical(self.members.take(part))
            return np.quantile(
                self.error.response(self.effect, typical), (TAILS[0], 0.5, TAILS[1]), axis=0, method="nearest"
            )

        return self._by_rows(ends)

    def quantile(self, probability: float) -> Array:
        from scipy.optimize import elementwise

        def solve(curves: Array, sd: Array, _: slice) -> Array:
            def excess(value: Array, row: Array) -> Array:
                scores = (self._residual(value, curves[:, row.astype(int)]) - self.shift) / sd[:, row.astype(int)]
                below = self.draws.nodes.by_draw(special.ndtr(scores)).mean(axis=0)
                return special.ndtri(below.clip(1e-300, 1 - 1e-16)) - special.ndtri(probability)

            each = self.error.response(self.shift + sd * special.ndtri(probability), curves)
            # The far nodes count for nothing here, and would stretch the search over many orders of magnitude.
            each = each[self.draws.nodes.weights.ravel() > 1e-3 / self.draws.nodes.weights.shape[1]]
            bracket, rows = (each.min(axis=0), each.max(axis=0)), np.arange(curves.shape[1])
            found = elementwise.find_root(excess, bracket, args=(rows,), tolerances={"xrtol": 1e-8, "fatol": 1e-7})
            return np.where(bracket[0] == bracket[1], bracket[0], found.x)

        return self._by_rows(solve)

    def tail(self, limit: Array | float, above: bool = True) -> Tail:
        limits = np.broadcast_to(limit, len(self.members))

        def summarise(curves: Array, sd: Array, part: slice) -> Array:
            scores = (self._residual(limits[part], curves) - self.shift) / sd
            each = self.draws.nodes.by_draw(special.ndtr(-scores if above else scores))
            return np.array(
                [each.mean(axis=0), *np.quantile(each, TAILS, axis=0), each.std(axis=0) / np.sqrt(self.draws.ess)]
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
