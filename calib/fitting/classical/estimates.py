"""Estimates with intervals from a least-squares solution, or by the mean-ratio method."""

from dataclasses import dataclass, field, replace

import numpy as np

from calib.arrays import Array, first_of_each
from calib.errors import InputError
from calib.fitting.classical.intervals import bootstrap_refits, expanded_tails, jackknife_covariance, profile_limits
from calib.fitting.classical.least_squares import Solution
from calib.fitting.classical.linearisation import Linearisation
from calib.fitting.classical.restricted_likelihood import RestrictedLikelihood
from calib.fitting.classical.uncertainty import Uncertainty
from calib.fitting.estimate import Estimate
from calib.fitting.model import Model
from calib.fitting.scale_factor import cluster_mean, scale_coefficient
from calib.fitting.scatter.variances import GROUP_SIGMA, POWER, SIGMA
from calib.formulas.expression.evaluation import differentiate, evaluate
from calib.formulas.expression.parsing import parse
from calib.notices import Notice, of_fits, option
from calib.phrasing import listing

INTERVALS = ("profile", "wald", "bootstrap", "jackknife")
FEW_GROUPS = 10


@dataclass(frozen=True, eq=False)
class Classical:
    uncertainty: Uncertainty
    coefficients: dict[str, Estimate]
    outcomes: dict[str, Estimate]
    notices: list[Notice] = field(default_factory=list)


def least_squares_estimates(solution: Solution, interval: str, resamples: int, seed: int) -> Classical:
    model, uncertainty, theta = solution.model, solution.uncertainty, solution.theta
    if solution.exact or not solution.converged:
        seen = ~np.isnan(uncertainty.spread(np.eye(len(theta)))[0])
        bare = {name: Estimate(x if known else np.nan) for name, x, known in zip(model.free, theta, seen, strict=True)}
        return Classical(
            uncertainty, bare, {name: Estimate(x.estimate) for name, x in _outcomes(model, uncertainty).items()}
        )
    if interval == "bootstrap":
        return _bootstrapped(solution, resamples, seed)
    if interval == "jackknife":
        uncertainty = _jackknifed(solution)
    return _with_intervals(model, uncertainty, profile_limits(solution) if interval == "profile" else None)


def _with_intervals(model: Model, uncertainty: Uncertainty, limits: Array | None) -> Classical:
    """`limits` are the ends of each coefficient's interval; without them it is Wald's, cut at the bounds."""
    theta, coefficients, notices = uncertainty.theta, {}, []
    for index, (name, se, df) in enumerate(zip(model.free, *uncertainty.spread(np.eye(len(theta))), strict=True)):
        found = Estimate.student(theta[index], se, df)
        lower, upper = np.clip((found.lower, found.upper), model.bounds[0][index], model.bounds[1][index])
        if limits is not None and not np.isnan(se):
            lower, upper = limits[index]
        if se == 0:
            notices.append(of_fits.SAME_IN_EVERY_REFIT(name=name))
            found, lower, upper = Estimate(theta[index]), np.nan, np.nan
        coefficients[name] = replace(found, lower=lower, upper=upper)
        if np.isinf([lower, upper]).any():
            notices.append(of_fits.OPEN_INTERVAL(name=name))
    return Classical(uncertainty, coefficients, _outcomes(model, uncertainty), notices)


def _bootstrapped(solution: Solution, resamples: int, seed: int) -> Classical:
    model, groups = solution.model, solution.model.sample.group_count
    refits = bootstrap_refits(solution, resamples, np.random.default_rng(seed))
    failed, notices = np.isnan(refits).any(axis=1), []
    if failed.any():
        # This refuses where one group alone determines a coefficient.
        _jackknifed(solution)
        notices.append(of_fits.BOOTSTRAP_FAILURES(failed=int(failed.sum()), resamples=resamples))
    if failed.mean() > 0.5:
        raise InputError(f"Most bootstrap refits did not converge. Use {option('interval', 'profile')}.")
    if groups < FEW_GROUPS:
        notices.append(of_fits.SMALL_BOOTSTRAP(count=groups, units="groups" if model.grouped else "rows"))
    refits, tails = refits[~failed], expanded_tails(groups)
    uncertainty = solution.uncertainty.with_covariance(np.atleast_2d(np.cov(refits.T)), groups - 1)
    found = _with_intervals(model, uncertainty, np.quantile(refits, tails, axis=0).T)
    for name, outcome in model.formula.outcomes.items():
        with np.errstate(all="ignore"):
            lower, upper = np.quantile(evaluate(parse(outcome.expression), model.named(refits)), tails)
        found.outcomes[name] = replace(found.outcomes[name], lower=lower, upper=upper)
    return replace(found, notices=notices + found.notices)


def _jackknifed(solution: Solution) -> Uncertainty:
    covariance, df = jackknife_covariance(solution)
    if np.isnan(covariance).any():
        unit = solution.model.sample.group_column or "row"
        raise InputError(
            f"Without one {unit}, {listing(solution.model.free)} cannot all be refitted, so resampling would give too narrow "
            f"an interval. Use {option('interval', 'profile')}."
        )
    return solution.uncertainty.with_covariance(covariance, df)


def _outcomes(model: Model, uncertainty: Uncertainty) -> dict[str, Estimate]:
    """By the delta method."""
    known = {name: (x, {name: 1.0} if name in model.free else {}) for name, x in model.named(uncertainty.theta).items()}
    outcomes = {}
    for name, outcome in model.formula.outcomes.items():
        with np.errstate(all="ignore"):
            value, slopes = differentiate(parse(outcome.expression), known)
        se, df = uncertainty.spread(np.array([slopes.get(free, 0.0) for free in model.free]).reshape(-1, 1))
        outcomes[name] = Estimate.student(value, se[0], df[0]) if slopes else Estimate(value)
    return outcomes


def mean_ratio_estimates(solution: Solution) -> Classical:
    """The value of the scale coefficient at which measured/calculated averages 1."""
    model, found = solution.model, scale_coefficient(solution.model)
    assert found
    name, power = found
    mean, df = cluster_mean(model.sample.response / model.curve(solution.theta), model.sample.group_codes)
    estimate = mean.through(lambda ratio: solution.theta[0] * ratio ** (1 / power) if ratio > 0 else np.inf * -power)
    restricted, found_before = (
        RestrictedLikelihood(Linearisation(model, np.array([estimate.estimate]))),
        solution.uncertainty.variances,
    )
    at_estimate = restricted.uncertainty(restricted.scaled(model.scatter.scaled(found_before, 1 / found_before[0])))
    uncertainty = at_estimate.with_covariance(np.array([[estimate.se**2]]), df)
    return Classical(uncertainty, {name: estimate}, _outcomes(model, uncertainty))


def scatter_estimates(model: Model, uncertainty: Uncertainty) -> dict[str, Estimate]:
    if not model.error.has_scatter:
        return {}
    scatter, unit = model.scatter, np.eye(len(uncertainty.variances))
    estimates = {SIGMA: _as_sd(uncertainty, scatter.label_shares @ unit[: scatter.levels.start])}
    estimates |= {name: _as_sd(uncertainty, unit[index]) for index, name in enumerate(scatter.own_names)}
    if scatter.has_power:
        df = len(model.sample) - len(model.free) - 1
        estimates[POWER] = Estimate.student(uncertainty.variances[-1], uncertainty.se_of(unit[-1]), max(df, 1))
    if model.grouped:
        inside = [_within_means(model, uncertainty, depth) for depth in range(len(model.nesting))]
        estimates[GROUP_SIGMA] = _as_sd(uncertainty, unit[scatter.levels].sum(axis=0), inside[-1])
        for name, shares, rest in zip(scatter.level_names, unit[scatter.levels], inside, strict=True):
            estimates[name] = _as_sd(uncertainty, shares, rest)
    return estimates


def _within_means(model: Model, uncertainty: Uncertainty, depth: int) -> Array:
    """The share of each variance that the mean of a group of this level has from within the group."""
    scatter, vector, level = model.scatter, uncertainty.variances, model.nesting.levels[depth]
    relative = scatter.scaled(vector, 1 / vector[0]) if vector[0] else np.eye(len(vector))[0]
    slopes = scatter.row_variance_slopes(relative, model.sample.precision, model.curve(uncertainty.theta))[
        : scatter.levels.start
    ]
    precisions = 1 / (relative[: scatter.levels.start] @ slopes)
    shares = np.zeros(len(vector))
    shares[: scatter.levels.start] = (level.sums(slopes * precisions**2) / level.sums(precisions) ** 2).mean(axis=1)
    for inner in range(depth + 1, len(model.nesting)):
        counts = np.bincount(level.codes[first_of_each(model.nesting.levels[inner].codes)])
        shares[scatter.levels.start + inner] = np.mean(1 / counts)
    return shares


def _as_sd(uncertainty: Uncertainty, shares: Array, rest: Array | None = None) -> Estimate:
    """A level's variance is that of its groups' means less the `rest` from within; their intervals add in quadrature (MOVER)."""
    variance, limits = uncertainty.variance_interval(shares)
    if rest is not None:
        (whole, whole_limits), (inner, inner_limits) = map(uncertainty.variance_interval, (shares + rest, rest))
        limits = variance + np.hypot(whole_limits - whole, inner_limits[::-1] - inner) * [-1, 1]
    sd = np.sqrt(variance)
    return Estimate(sd, uncertainty.se_of(shares) / (2 * sd) if sd else np.nan, *np.sqrt(np.maximum(limits, 0)))
