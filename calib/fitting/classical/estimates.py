"""Estimates with intervals from a least-squares solution, or by the mean-ratio method."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy import special

from calib.arrays import Array
from calib.errors import InputError
from calib.fitting.classical.diagnostics import ALARM
from calib.fitting.classical.intervals import bootstrap_refits, expanded_tails, jackknife_covariance, profile_limits
from calib.fitting.classical.least_squares import Solution
from calib.fitting.classical.linearisation import Linearisation, Uncertainty
from calib.fitting.estimate import Estimate
from calib.fitting.model import Model
from calib.fitting.scale_factor import cluster_mean, scale_coefficient
from calib.formulas.expression.evaluation import differentiate, evaluate
from calib.formulas.expression.parsing import parse
from calib.phrasing import listing

INTERVALS = ("profile", "wald", "bootstrap", "jackknife")
FEW_GROUPS = 10


@dataclass(frozen=True, eq=False)
class Classical:
    uncertainty: Uncertainty
    coefficients: dict[str, Estimate]
    outcomes: dict[str, Estimate]
    warnings: list[str] = field(default_factory=list)


def least_squares_estimates(solution: Solution, interval: str, resamples: int, seed: int) -> Classical:
    model, uncertainty, theta = solution.model, solution.uncertainty, solution.theta
    if solution.exact or not solution.converged:
        seen = ~np.isnan(uncertainty.spread(np.eye(len(theta)))[0])
        bare = {name: Estimate(x if known else np.nan) for name, x, known in zip(model.free, theta, seen, strict=True)}
        return Classical(
            uncertainty, bare, {name: Estimate(x.estimate) for name, x in _outcomes(model, uncertainty).items()}
        )
    warnings, refits, limits = [], None, None
    groups = model.sample.group_count
    if interval == "bootstrap":
        refits = bootstrap_refits(solution, resamples, np.random.default_rng(seed))
        failed = np.isnan(refits).any(axis=1)
        if failed.any():
            _jackknifed(solution)
        if failed.mean() > 0.5:
            raise InputError("Most bootstrap refits did not converge. Use --interval profile.")
        warnings += [f"{failed.sum()} of {resamples} bootstrap refits failed and are not counted."] * bool(failed.any())
        warnings += [
            f"A bootstrap of only {groups} {'groups' if model.grouped else 'rows'} tends to be too narrow. "
            "Prefer --interval profile."
        ] * (groups < FEW_GROUPS)
        refits = refits[~failed]
        uncertainty = uncertainty.with_covariance(np.atleast_2d(np.cov(refits.T)), groups - 1)
        limits = np.quantile(refits, expanded_tails(groups), axis=0).T
    elif interval == "jackknife":
        uncertainty = _jackknifed(solution)
    elif interval == "profile":
        limits = profile_limits(solution)

    coefficients = {}
    for index, (name, se, df) in enumerate(zip(model.free, *uncertainty.spread(np.eye(len(theta))), strict=True)):
        found = Estimate.student(theta[index], se, df)
        lower, upper = np.clip((found.lower, found.upper), model.bounds[0][index], model.bounds[1][index])
        if limits is not None and not np.isnan(se):
            lower, upper = limits[index]
        if se == 0:
            warnings.append(f"{name} stays at one value in every refit, so this method gives it no interval.")
            found, lower, upper = Estimate(theta[index]), np.nan, np.nan
        coefficients[name] = replace(found, lower=lower, upper=upper)
        if np.isinf([lower, upper]).any():
            warnings.append(f"The data does not limit {name} on one side: its interval is open, and its se misleads.")
    outcomes = _outcomes(model, uncertainty)
    for name, outcome in model.formula.outcomes.items() if refits is not None else ():
        assert refits is not None
        with np.errstate(all="ignore"):
            values = evaluate(parse(outcome.expression), model.named(refits))
        lower, upper = np.quantile(values, expanded_tails(groups))
        outcomes[name] = replace(outcomes[name], lower=lower, upper=upper)
    return Classical(uncertainty, coefficients, outcomes, warnings)


def _jackknifed(solution: Solution) -> Uncertainty:
    covariance, df = jackknife_covariance(solution)
    if np.isnan(covariance).any():
        unit = solution.model.sample.group_column or "row"
        raise InputError(
            f"Without one {unit}, {listing(solution.model.free)} cannot all be refitted, so resampling would give too narrow "
            "an interval. Use --interval profile."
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
    at_estimate = Linearisation(model, np.array([estimate.estimate])).uncertainty(solution.objective.variance_ratio)
    uncertainty = at_estimate.with_covariance(np.array([[estimate.se**2]]), df)
    return Classical(uncertainty, {name: estimate}, _outcomes(model, uncertainty))


def scatter_estimates(model: Model, uncertainty: Uncertainty) -> dict[str, Estimate]:
    def as_sd(variance: float, limits: Array, variance_se: float) -> Estimate:
        sd = np.sqrt(variance)
        return Estimate(sd, variance_se / (2 * sd) if sd else np.nan, *np.sqrt(np.maximum(limits, 0)))

    if not model.error.has_scatter:
        return {}
    errors = np.sqrt(np.abs(np.diag(uncertainty.variance_covariance)))
    within, within_limits = uncertainty.variance_interval((1, 0))
    scatter = {"sigma": as_sd(within, within_limits, errors[0])}
    if model.grouped:
        # The variance of a group's mean less the part from within it; their intervals add in quadrature (MOVER).
        share = float(np.mean(1 / model.group_sizes))
        of_means, limits = uncertainty.variance_interval((share, 1))
        margins = np.hypot(limits - of_means, share * (within_limits[::-1] - within))
        between = uncertainty.variances[1]
        scatter["group_sigma"] = as_sd(between, between + margins * [-1, 1], errors[1])
    return scatter


def _slopes_differ(solution: Solution) -> bool:
    """The F test of coefficients of their own for each group, beyond a level of its own."""
    model, linear = solution.model, solution.linearisation
    columns = np.vstack([linear.basis, linear.residuals])
    columns = columns - (model.group_sums(columns) / model.group_sizes)[:, model.sample.group_codes]
    products = np.stack([model.group_sums(columns * column) for column in columns]).T

    def explained(moments: Array) -> tuple[float, int]:
        sizes, axes = np.linalg.eigh(moments[:, :-1, :-1])
        along = np.einsum("gpq,gp->gq", axes, moments[:, :-1, -1])
        return float(np.sum(along[sizes > 1e-10] ** 2 / sizes[sizes > 1e-10])), int(np.sum(sizes > 1e-10))

    (apart, spent), (together, shared) = explained(products), explained(products.sum(axis=0)[None])
    left, df = products[:, -1, -1].sum() - apart, len(model.sample) - len(products) - spent
    if spent <= shared or df < 1 or left <= 0:
        return False
    return bool(special.fdtrc(spent - shared, df, (apart - together) / (spent - shared) / (left / df)) < ALARM)


def unlike_groups(solution: Solution) -> list[str]:
    """A warning where the coefficients vary more between groups than a shift in level can explain."""
    model = solution.model
    if not model.grouped or model.censored or solution.exact or not _slopes_differ(solution):
        return []
    covariance, _ = jackknife_covariance(solution)
    se, _ = solution.uncertainty.spread(np.eye(len(model.free)))
    names = [name for name, ratio in zip(model.free, np.diag(covariance) / se**2, strict=True) if ratio > 2]
    return [
        f"The groups ({model.sample.group_column}) differ in {listing(names)} by more than a shift in level explains, "
        "so these intervals are too narrow. A fit without --bayes and with --interval jackknife allows for that."
    ] * bool(names)
