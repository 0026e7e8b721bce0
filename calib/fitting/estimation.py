"""`calib.fit`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from types import MappingProxyType

import numpy as np

from calib.arrays import DEFAULT_SEED
from calib.data.loading import load
from calib.data.opening import DataLike
from calib.data.specimens.carrying import how_read
from calib.data.specimens.doubts.own_formulas import shifted_values
from calib.data.specimens.load_history import is_history
from calib.data.specimens.measurements import with_level, with_side
from calib.data.specimens.sample import NO_GROUP, group_columns
from calib.data.specimens.unused import unused
from calib.errors import require_mappings
from calib.fitting.bayesian.posterior import Posterior
from calib.fitting.bayesian.predictive_checks import predictive_checks
from calib.fitting.bayesian.sampling import sample_posterior
from calib.fitting.checks import NO_TREND, Check
from calib.fitting.classical.censored import solve_censored
from calib.fitting.classical.estimates import (
    least_squares_estimates,
    mean_ratio_estimates,
    scatter_estimates,
)
from calib.fitting.classical.identifiability import doubts, require_fittable, undetermined
from calib.fitting.classical.least_squares import Solution, solve
from calib.fitting.classical.uncertainty import Uncertainty
from calib.fitting.diagnostics.centring import off_at_zero_load, off_centre
from calib.fitting.diagnostics.dependence import hidden_groups
from calib.fitting.diagnostics.group_slopes import unlike_groups
from calib.fitting.diagnostics.imputation import completed_model, plain_model
from calib.fitting.diagnostics.residuals import input_trends, residual_checks, stray_groups
from calib.fitting.diagnostics.typed_constants import typed_constants
from calib.fitting.diagnostics.unmodelled import coarse_rounding, unmodelled_scatter
from calib.fitting.estimate import Estimate
from calib.fitting.model import Model
from calib.fitting.options import (
    RESAMPLES,
    idle_options,
    require_known,
    require_one_method,
    require_posterior_for,
    require_suited,
)
from calib.fitting.result import Fit
from calib.fitting.scale_factor import scale_factor, total_variance
from calib.fitting.scatter.variances import VARYING, part
from calib.fitting.specification import Structure, Values, build_model, resolve_history, with_bounds
from calib.fitting.varying import level_slope, with_varying
from calib.formulas.expression.evaluation import evaluate
from calib.formulas.expression.parsing import parse
from calib.formulas.formula import Formula
from calib.formulas.lookup import FormulaLike
from calib.formulas.lookup import formula as find_formula
from calib.notices import Notice, of_fits, of_options, of_scatter
from calib.notices.wording import worded_option


def fit(
    formula: FormulaLike,
    data: DataLike,
    *,
    bayes: bool = False,
    engine: str = "auto",
    error: str | None = None,
    group: str | Sequence[str] | None = None,
    free: str | Sequence[str] = (),
    fix: Values | None = None,
    start: Values | None = None,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    prior: Mapping[str, str] | None = None,
    method: str = "least-squares",
    interval: str | None = None,
    resamples: int = RESAMPLES,
    draws: int | None = None,
    weight: str | None = None,
    scatter_by: str | None = None,
    resolution: float | str | None = None,
    robust: bool = False,
    varying: str | None = None,
    unsafe: str | None = None,
    seed: int = DEFAULT_SEED,
) -> Fit:
    """Estimate a formula's coefficients from specimens, a raw load-width record or a published summary.

    free: the coefficients to estimate, in place of the formula's default set. fix: values at which to hold others.
    start: starting values; for inline text, they also say which names are coefficients.
    group: the columns that mark dependent rows, the outermost first; or "none" to ignore the dataset's own.
    weight: a column to which a row's own variance is inversely proportional. scatter_by: a column of labels that each
    have their own sd, or a number (or "calculated") of which the sd is a power. resolution: the step to which readings
    are rounded. robust: Student-t errors. varying: a coefficient that differs between the outermost groups.
    unsafe: high or low, where neither the formula nor its quantity says which side is the unsafe one.
    """
    require_mappings(fix=fix, start=start, bounds=bounds, prior=prior)
    fix, start = fix or {}, start or {}
    require_known(method, engine, interval, draws, resamples, seed)
    needing_posterior = [name for name, given in {"robust": robust, "varying": varying}.items() if given]
    require_posterior_for(needing_posterior, method, interval)
    sampler_options = bool(prior or engine != "auto" or draws)
    require_one_method(bayes or bool(needing_posterior), sampler_options, method, interval, error)

    unbounded = (
        [of_options.option_unused("bounds", "a mean ratio has none")] if bounds and method == "mean-ratio" else []
    )
    bounds = {} if unbounded else bounds or {}

    declared, dataset = find_formula(formula, {**start, **fix}), load(data)
    record = is_history(declared, dataset)
    if record:
        declared, dataset = resolve_history(declared, dataset)
    declared, about_level = with_level(with_bounds(declared, bounds), dataset)
    declared, notices = with_side(declared, dataset, unsafe)
    model = build_model(
        declared,
        dataset,
        error="proportional" if method == "mean-ratio" else error,
        structure=Structure(group, weight, scatter_by, resolution, robust),
        free=[free] if isinstance(free, str) else free,
        fix=fix,
        start=start,
        scale_only=method == "mean-ratio",
    )
    require_suited(model, method, interval, varying)
    solution = solved(model)
    as_level = level_slope(solution, varying) if varying else None
    if varying and as_level is None:
        solution = with_varying(solution, varying)
    if bayes or sampler_options or robust or solution.model.varying:
        found = _bayesian(solution, prior or {}, engine, draws, seed)
        notices += [] if bayes else [of_scatter.BAYESIAN_ONLY(option=worded_option(needing_posterior[0]))]
    else:
        default = "jackknife" if method == "mean-ratio" else declared.grouped_interval if model.grouped else "profile"
        found = _classical(solution, method, interval or default, resamples, seed)
    if varying and as_level:
        found = _varying_as_level(found, model, varying, as_level)
    if record:
        # Normalising ties a branch's residuals together, which makes this check about three times too quick to fail.
        found = replace(found, checks=[replace(x, alarm=x.alarm / 5) for x in found.checks if x.name == NO_TREND])
    result = _assembled(declared, solution, found, seed)
    notices += idle_options(result, group, start, fix, bounds, resamples) + unbounded + shifted_values(declared, fix)
    if model.error.has_scatter and not (solution.exact or model.sample.from_summary):
        notices += (
            []
            if group_columns(group) == (NO_GROUP,)
            else hidden_groups(dataset, model.sample, model.residuals(result.theta))
        )
        if found.converged:
            completed = _plain(solution, found.uncertainty, seed)
            notices += off_centre(completed) + ([] if record else unmodelled_scatter(completed, dataset))
            notices += off_at_zero_load(completed) if "load_ratio" in model.sample.inputs else []
    notices += how_read(dataset, model.sample.used)
    probed = [] if model.sample.from_summary else [(declared.at(model.named(result.theta)), model.sample)]
    return result.noting(*about_level, *notices, *unused(dataset, model.sample.used, probed))


def solved(model: Model, search: bool = True) -> Solution:
    require_fittable(model)
    solution = solve(model, search)
    return solve_censored(solution) if model.has_intervals else solution


def posterior_fit(model: Model, seed: int, engine: str = "auto") -> Fit:
    """The default Bayesian fit of a model that is already set up."""
    solution = solved(model)
    return _assembled(model.formula, solution, _bayesian(solution, {}, engine, None, seed), seed)


@dataclass(frozen=True, eq=False)
class _Estimates:
    """What a method of estimation returns."""

    method: str
    interval: str
    uncertainty: Uncertainty | Posterior
    coefficients: dict[str, Estimate]
    outcomes: dict[str, Estimate]
    scatter: dict[str, Estimate]
    checks: list[Check]
    converged: bool
    notices: list[Notice]


def _assembled(formula: Formula, solution: Solution, found: _Estimates, seed: int) -> Fit:
    model, sample = solution.model, solution.model.sample
    notices = [of_fits.CENSORED(sample.rows[sample.censoring != 0])] if model.censored else []
    notices += undetermined(solution) + coarse_rounding(solution)
    notices += [notice for notice in found.notices if notice.level == "warning"]
    notices += [*sample.account, *found.notices, *stray_groups(solution)]
    notices += [check.failure(model) for check in found.checks if not check.passed]
    if found.converged:
        completed = _plain(solution, found.uncertainty, seed)
        notices += typed_constants(model, solution.theta)
        notices += unlike_groups(completed, resampled=found.interval in ("bootstrap", "jackknife"))
        if found.checks and not any(x.is_a(of_fits.RESIDUAL_TREND) for x in notices):
            notices += input_trends(completed)
    if formula.history_form and (sample.inputs["width_ratio"] > 1).any():
        notices.append(of_fits.NOISY_WIDTH_RATIOS(formula=formula.history_form))
    theta = np.array([estimate.estimate for estimate in found.coefficients.values()])
    return Fit(
        formula=formula,
        model=model,
        method=found.method,
        interval=found.interval,
        uncertainty=found.uncertainty,
        coefficients=MappingProxyType(found.coefficients),
        outcomes=MappingProxyType(found.outcomes),
        scatter=MappingProxyType(found.scatter),
        checks=tuple(
            replace(x, method=f"{x.method}, on randomised quantile residuals") if model.has_intervals else x
            for x in found.checks
        ),
        scale_factor=scale_factor(model, theta, total_variance(model, found.scatter).estimate),
        converged=found.converged,
        notices=notices,
        sources=(sample.source,),
        seed=seed,
    )


@lru_cache(maxsize=1)
def _for_checks(solution: Solution, seed: int) -> Solution:
    """The solution itself, or with censored or rounded rows that of the completed data."""
    if not solution.model.has_intervals or solution.exact:
        return solution
    return solve(completed_model(solution.model, solution.theta, solution.uncertainty.variances, seed), search=False)


@lru_cache(maxsize=1)
def _plain(solution: Solution, found: Uncertainty | Posterior, seed: int) -> Solution:
    """Likewise, and with Student-t errors or a varying coefficient that of the data without them."""
    completed = _for_checks(solution, seed)
    if not (isinstance(found, Posterior) and (solution.model.robust or solution.model.varying)):
        return completed
    medians = {name: np.median(draws, keepdims=True) for name, draws in found.at().items()}
    return solve(plain_model(completed.model, medians), search=False)


def _varying_as_level(found: _Estimates, model: Model, name: str, slope: float) -> _Estimates:
    level = found.scatter[model.scatter.level_names[0]]
    own = Estimate(*(value / abs(slope) for value in vars(level).values()))
    notice = of_scatter.VARIES_AS_THE_LEVEL(name=name, column=model.sample.group_column)
    return replace(found, scatter=found.scatter | {part(VARYING, name): own}, notices=[*found.notices, notice])


def _classical(solution: Solution, method: str, interval: str, resamples: int, seed: int) -> _Estimates:
    model = solution.model
    if method == "mean-ratio" and not solution.exact:
        found = mean_ratio_estimates(solution)
    else:
        found = least_squares_estimates(solution, interval, resamples, seed)
    checks, leaning = residual_checks(_for_checks(solution, seed)) if solution.converged else ([], [])
    stuck = [] if solution.converged else [of_fits.SEARCH_FAILED(names=model.free)]
    return _Estimates(
        method="maximum-likelihood" if model.has_intervals or not model.error.has_scatter else method,
        interval="Student-t" if model.sample.from_summary and method == "mean-ratio" else interval,
        uncertainty=found.uncertainty,
        coefficients=found.coefficients,
        outcomes=found.outcomes,
        scatter=scatter_estimates(model, found.uncertainty),
        checks=checks,
        converged=solution.converged,
        notices=[*stuck, *doubts(solution), *found.notices, *leaning],
    )


def _bayesian(solution: Solution, priors: Mapping[str, str], engine: str, draws: int | None, seed: int) -> _Estimates:
    model = solution.model
    sampled = sample_posterior(solution, priors, engine, draws, seed)
    posterior = sampled.posterior
    theta = posterior.theta(model.free)
    totals = model.scatter.totals(posterior.draws) if model.error.has_scatter else {}
    estimates = {name: Estimate.of_draws(values) for name, values in {**totals, **posterior.draws}.items()}
    with np.errstate(all="ignore"):
        outcomes = {
            name: evaluate(parse(x.expression), model.named(theta)) for name, x in model.formula.outcomes.items()
        }
    return _Estimates(
        method="bayes",
        interval="credible",
        uncertainty=posterior,
        coefficients={name: estimates[name] for name in model.free},
        outcomes={name: Estimate.of_draws(x) if np.ndim(x) else Estimate(x) for name, x in outcomes.items()},
        scatter={
            name: estimate
            for name, estimate in estimates.items()
            if name not in (*model.free, *model.group_coefficients)
        },
        checks=predictive_checks(_for_checks(solution, seed).model, posterior, np.random.default_rng([seed, 1])),
        converged=sampled.converged,
        notices=sampled.notices,
    )
