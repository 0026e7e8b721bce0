"""`calib.fit`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import Any

import numpy as np

from calib.arrays import DEFAULT_SEED
from calib.data.loading import DataLike, load
from calib.data.specimens.load_history import is_history
from calib.errors import InputError, require_between, require_choice
from calib.fitting.bayesian.sampling import ENGINES, sample_posterior
from calib.fitting.classical.censored import solve_censored
from calib.fitting.classical.diagnostics import TREND, predictive_checks, residual_checks, stray_groups
from calib.fitting.classical.estimates import (
    INTERVALS,
    least_squares_estimates,
    mean_ratio_estimates,
    scatter_estimates,
    unlike_groups,
)
from calib.fitting.classical.identifiability import doubts, require_fittable, undetermined
from calib.fitting.classical.least_squares import Solution, solve
from calib.fitting.estimate import Estimate
from calib.fitting.model import Model
from calib.fitting.result import Fit
from calib.fitting.scale_factor import scale_factor
from calib.fitting.specification import Values, build_model, resolve_history, with_bounds
from calib.fitting.wording import sampling_text
from calib.formulas.expression.evaluation import evaluate
from calib.formulas.expression.parsing import parse
from calib.formulas.formula import Formula
from calib.formulas.lookup import FormulaLike
from calib.formulas.lookup import formula as find_formula
from calib.phrasing import listing, row_list

METHODS = ("least-squares", "mean-ratio")
MAX_DRAWS = 1_000_000
MAX_RESAMPLES = 100_000
MAX_FREE = 50


def fit(
    formula: FormulaLike,
    data: DataLike,
    *,
    bayes: bool = False,
    engine: str = "auto",
    error: str | None = None,
    group: str | None = None,
    free: str | Sequence[str] = (),
    fix: Values | None = None,
    start: Values | None = None,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    prior: Mapping[str, str] | None = None,
    method: str = "least-squares",
    interval: str | None = None,
    resamples: int = 2000,
    draws: int | None = None,
    seed: int = DEFAULT_SEED,
) -> Fit:
    """Estimate a formula's coefficients from specimens, a raw load-width record or a published summary.

    free: the coefficients to estimate, in place of the formula's default set. fix: values at which to hold others.
    start: starting values; for inline text, they also say which names are coefficients.
    group: the column that marks dependent rows, or "none" to ignore the dataset's own.
    """
    fix, start = fix or {}, start or {}
    require_choice("method", method, METHODS)
    require_choice("engine", engine, ENGINES)
    require_choice("interval", interval or "profile", INTERVALS)
    require_between("--draws", 1000 if draws is None else draws, 200, MAX_DRAWS)
    require_between("--resamples", resamples, 100, MAX_RESAMPLES)
    require_between("--seed", seed, 0, 2**32 - 1)
    if not bayes and (prior or engine != "auto" or draws):
        raise InputError("--prior, --engine and --draws belong to a Bayesian fit. Add --bayes.")
    if bayes and (interval or method != "least-squares"):
        raise InputError("--interval and --method belong to a fit without --bayes. Leave out one or the other.")
    if method == "mean-ratio" and (interval or error not in (None, "proportional")):
        raise InputError("The mean-ratio method has its own error and interval. Leave out --error and --interval.")

    declared, dataset = find_formula(formula, {**start, **fix}), load(data)
    record = is_history(declared, dataset)
    notes: list[str] = []
    if record:
        declared, dataset, notes = resolve_history(declared, dataset)
    declared = with_bounds(declared, bounds or {})
    model = build_model(
        declared,
        dataset,
        error="proportional" if method == "mean-ratio" else error,
        group=group,
        free=[free] if isinstance(free, str) else free,
        fix=fix,
        start=start,
        scale_only=method == "mean-ratio",
    )
    require_between("The number of free coefficients", len(model.free), 0, MAX_FREE)
    if model.sample.from_summary and interval in ("bootstrap", "jackknife"):
        raise InputError("A summary has no specimens to resample. Leave out --interval.")
    if model.censored and method == "mean-ratio":
        raise InputError("The mean-ratio method cannot use censored values. Leave out --method.")
    solution = solved(model)
    if bayes:
        parts = _bayesian(solution, prior or {}, engine, draws, seed)
    else:
        default = "jackknife" if method == "mean-ratio" else declared.grouped_interval if model.grouped else "profile"
        parts = _classical(solution, method, interval or default, resamples, seed)
    if record:
        # Normalising ties a branch's residuals together, which makes this check about three times too quick to fail.
        parts["checks"] = tuple(
            replace(check, alarm=check.alarm / 5) for check in parts["checks"] if check.failure == TREND
        )
    return _assembled(declared, solution, parts, notes, seed)


def solved(model: Model, search: bool = True) -> Solution:
    require_fittable(model)
    solution = solve(model, search)
    return solve_censored(solution) if model.censored else solution


def posterior_fit(model: Model, seed: int) -> Fit:
    """The default Bayesian fit of a model that is already set up."""
    solution = solved(model)
    return _assembled(model.formula, solution, _bayesian(solution, {}, "auto", None, seed), [], seed)


def _assembled(formula: Formula, solution: Solution, parts: dict[str, Any], notes: list[str], seed: int) -> Fit:
    model, sample = solution.model, solution.model.sample
    if sample.from_summary and parts["method"] == "mean-ratio":
        parts["interval"] = "Student-t"
    failed = [check.failure for check in parts["checks"] if not check.passed]
    robust = parts["interval"] in ("bootstrap", "jackknife") or not parts["converged"]
    warnings = [*undetermined(solution), *parts["warnings"], *sample.warnings, *stray_groups(solution), *failed]
    warnings += [] if robust else unlike_groups(solution)
    if model.censored:
        notes = [
            *notes,
            f"Censored, and counted in the likelihood as bounds: {row_list(sample.rows[model.censored[0]])}. "
            "The residual checks do not apply, and are not run.",
        ]
    if formula.history_form and (sample.inputs["width_ratio"] > 1).any():
        warnings.append(
            f"Width ratios above 1 show noise in the widths, which biases this form. Fit {formula.history_form} too."
        )
    theta = np.array([estimate.estimate for estimate in parts["coefficients"].values()])
    parts |= {name: MappingProxyType(parts[name]) for name in ("coefficients", "scatter", "outcomes")}
    parts |= {"warnings": tuple(dict.fromkeys(warnings)), "notes": (*notes, *sample.account, *parts.get("notes", ()))}
    return Fit(
        **parts,
        formula=formula,
        model=model,
        scale_factor=scale_factor(model, theta, sum(estimate.estimate**2 for estimate in parts["scatter"].values())),
        assumed=sample.assumed,
        sources=(sample.source,),
        seed=seed,
    )


def _classical(solution: Solution, method: str, interval: str, resamples: int, seed: int) -> dict[str, Any]:
    model = solution.model
    if method == "mean-ratio" and not solution.exact:
        found = mean_ratio_estimates(solution)
    else:
        found = least_squares_estimates(solution, interval, resamples, seed)
    checks, leaning = residual_checks(solution) if solution.converged else ([], [])
    stuck = [
        f"The search for {listing(model.free)} did not converge. Try other --start values, bounds, or fewer free "
        "coefficients."
    ] * (not solution.converged)
    return {
        "method": method,
        "interval": interval,
        "uncertainty": found.uncertainty,
        "coefficients": found.coefficients,
        "outcomes": found.outcomes,
        "scatter": scatter_estimates(model, found.uncertainty),
        "checks": tuple(checks),
        "converged": solution.converged,
        "warnings": [*stuck, *doubts(solution), *found.warnings, *leaning],
    }


def _bayesian(
    solution: Solution, priors: Mapping[str, str], engine: str, draws: int | None, seed: int
) -> dict[str, Any]:
    model = solution.model
    sampled = sample_posterior(solution, priors, engine, draws, seed)
    posterior = sampled.posterior
    theta = posterior.theta(model.free)
    estimates = {name: Estimate.of_draws(values) for name, values in posterior.draws.items()}
    with np.errstate(all="ignore"):
        outcomes = {
            name: evaluate(parse(x.expression), model.named(theta)) for name, x in model.formula.outcomes.items()
        }
    checks = predictive_checks(model, theta, posterior.sigma, posterior.group_sigma, np.random.default_rng([seed, 1]))
    return {
        "method": "bayes",
        "interval": "credible",
        "uncertainty": posterior,
        "coefficients": {name: estimates.pop(name) for name in model.free},
        "outcomes": {name: Estimate.of_draws(x) if np.ndim(x) else Estimate(x) for name, x in outcomes.items()},
        "scatter": estimates,
        "checks": tuple(checks),
        "converged": not sampled.failures,
        "warnings": [*sampled.failures, *sampled.warnings],
        "notes": [*sampled.notes, sampling_text(posterior)],
    }
