"""Bayesian re-estimation: choose an engine, run it, and say in plain words whether to trust the result."""

import warnings as python_warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from calib.arrays import TAILS, Array, read_only
from calib.errors import InputError
from calib.fitting.bayesian.default_priors import choose_priors
from calib.fitting.bayesian.density import Density, Mode
from calib.fitting.bayesian.importance import importance_sample
from calib.fitting.bayesian.mcmc import run_pymc
from calib.fitting.bayesian.posterior import Posterior
from calib.fitting.classical.least_squares import Solution
from calib.fitting.model import Model
from calib.fitting.scatter.variances import CORRELATION, STUDENT_DF
from calib.notices import Notice, of_fits
from calib.phrasing import listing, number

ENGINES = ("auto", "nuts")
QUICK = "importance"
"""The fast engine alone, for callers that have another way out if it fails."""
IMPORTANCE_DRAWS, PYMC_DRAWS = 10_000, 4000
MANY_ROWS = 5000
LEAST_MODE_SHARE = 0.01
# Beyond this Pareto shape a tail has no variance.
HEAVY_TAIL = 0.5
# A normal that is cut 1.6 sds from its centre has its 95 % interval end this share of its width from the cut.
CUT_OFF = 0.05


@dataclass(frozen=True)
class Sampled:
    posterior: Posterior
    converged: bool
    notices: list[Notice]


def sample_posterior(
    solution: Solution, given_priors: Mapping[str, str], engine: str, draws: int | None, seed: int
) -> Sampled:
    model = solution.model
    if solution.exact:
        raise InputError(
            f"The formula meets every row exactly, so {listing(model.free)} have no posterior. Check that "
            f"{model.formula.output.name} is measured and not calculated."
        )
    priors, origins = choose_priors(solution, given_priors)
    density = Density.of(solution, priors)
    modes = density.modes(solution)
    run, notes = None, []
    if engine != "nuts":
        count = draws or (IMPORTANCE_DRAWS if _cost(model) < MANY_ROWS else PYMC_DRAWS)
        run = importance_sample(density, modes[0], count, np.random.default_rng(seed))
        if run.failures:
            notes.append(of_fits.IMPORTANCE_REJECTED(reasons=run.failures))
    if run is None or (run.failures and engine != QUICK):
        run = run_pymc(density, modes[0], draws or PYMC_DRAWS, seed)
    values = {name: read_only(draws) for name, draws in density.natural(run.points)[0].items()}
    posterior = Posterior(values, priors, origins, run.diagnostics | {"draws": run.points[..., 0].size})
    failures = [of_fits.SAMPLER_FAILED(reasons=run.failures)] if run.failures else []
    on_log_scale = [name for name in model.free if _is_on_log_scale(name, model, posterior)]
    influence = _prior_influence(posterior, model.free, on_log_scale)
    decided = [notice.facts["name"] for notice in influence if notice.is_a(of_fits.PRIOR_DECIDES)]
    if arbitrary := [name for name in decided if name in model.free and origins[name] == "automatic"]:
        failures.append(of_fits.CLOSED_BY_PRIOR(names=arbitrary))
    failures += _second_mode(density, modes) + _heavy_tails(posterior, model.free, on_log_scale)
    return Sampled(
        posterior,
        not failures,
        [*failures, *influence, *_pressed(posterior, model.free), *notes, _how_drawn(posterior)],
    )


def _cost(model: Model) -> int:
    """In plain rows. Quadrature passes over them many times."""
    return len(model.sample) * (20 if model.needs_quadrature else 1)


def _is_on_log_scale(name: str, model: Model, posterior: Posterior) -> bool:
    """A scale factor of the user's may be uncertain by orders of magnitude, and the curve well known all the same."""
    has_log_prior = posterior.priors[name].family in ("lognormal", "loguniform")
    return bool(has_log_prior and posterior.prior_origins[name] != "declared" and model.formula.scale_power(name))


def _how_drawn(posterior: Posterior) -> Notice:
    found = posterior.diagnostics
    # The standard error of a normal's median is 1.25 sd/sqrt(n).
    ess, shift = found["ess"], 125 / found["ess"] ** 0.5
    if found["engine"] == "importance":
        return of_fits.DRAWN_BY_IMPORTANCE(pareto_k=found["pareto_k"], ess=ess, shift=shift)
    return of_fits.DRAWN_BY_PYMC(
        sampler=found["engine"].upper(), r_hat=found["r_hat"], divergences=found["divergences"], ess=ess, shift=shift
    )


def refit_posterior(model: Model, like: Posterior, draws: int, seed: Sequence[int]) -> Posterior | None:
    """The posterior of other rows under the same priors, by the fast engine alone; None if that fails."""
    density = Density(model, like.priors)
    mode = density.mode_near(like.draws)
    run = mode and importance_sample(density, mode, draws, np.random.default_rng(seed))
    if not run or run.failures:
        return None
    return replace(like, draws=density.natural(run.points)[0], diagnostics=run.diagnostics)


def _second_mode(density: Density, modes: list[Mode]) -> list[Notice]:
    masses = np.exp([mode.log_mass - modes[0].log_mass for mode in modes])
    share = 1 - 1 / masses.sum()
    if share < LEAST_MODE_SHARE:
        return []
    first, second = (density.natural(mode.centre)[0] for mode in modes[:2])
    differing = [name for name in density.model.free if not np.isclose(first[name], second[name], rtol=0.05, atol=0)]
    places = [f"{name} near {number(first[name])} or {number(second[name])}" for name in differing]
    return [of_fits.SECOND_MODE(places=places, share=float(share))]


def _heavy_tails(posterior: Posterior, free: tuple[str, ...], on_log_scale: list[str]) -> list[Notice]:
    from arviz_stats.base import array_stats

    def heavy(draws: Array) -> bool:
        centred = np.abs(draws - np.median(draws))
        # The quantiles rule out most posteriors at once; they would be 3.8 apart for a normal.
        if np.quantile(centred, 0.99) < 8 * np.median(centred):
            return False
        with python_warnings.catch_warnings():
            python_warnings.simplefilter("ignore")
            try:
                return bool(array_stats.pareto_khat(draws, r_eff=1) > HEAVY_TAIL)
            except ValueError:
                # A whole tail is copies of one far draw, which only a heavy tail gives so much weight.
                return True

    names = [
        name for name in free if heavy(np.log(posterior.draws[name]) if name in on_log_scale else posterior.draws[name])
    ]
    return [of_fits.HEAVY_TAIL(names=names)] if names else []


def _pressed(posterior: Posterior, free: tuple[str, ...]) -> list[Notice]:
    """The coefficients whose posterior is cut off by a bound, or by the end of a prior that does not fade towards it."""
    notices = []
    for name in free:
        prior, (low, high) = posterior.priors[name], np.quantile(posterior.draws[name], TAILS)
        least, most = prior.support
        for end, gap in ((least, low - least), (most, most - high)):
            fades = end == 0 and prior.family in ("lognormal", "loguniform", "gamma")
            if gap < CUT_OFF * (high - low) and not fades:
                notices.append(of_fits.PRESSED_ON_BOUND(name=name, bound=end))
    return notices


def _prior_influence(posterior: Posterior, free: tuple[str, ...], on_log_scale: list[str]) -> list[Notice]:
    """A warning about every prior that counts.

    Raising a prior to a power moves any posterior mean at the rate of its covariance with the log prior (the
    power-scaling of Kallioinen, Paananen, Bürkner and Vehtari).
    """
    notices = []
    for name, prior in posterior.priors.items():
        # The data seldom says much of these, and the answer hardly depends on them.
        if name in (STUDENT_DF, CORRELATION) and posterior.prior_origins[name] == "automatic":
            continue
        draws, ends = posterior.draws[name].ravel(), prior.quantile([0.1, 0.9])
        log_prior = prior.log_kernel(draws)
        if name in on_log_scale:
            draws, ends, log_prior = np.log(draws), np.log(ends), log_prior + np.log(draws)
        standard, log_prior = (draws - draws.mean()) / (draws.std() or 1), log_prior - log_prior.mean()
        shift, narrowing = np.mean(standard * log_prior), -np.mean(standard**2 * log_prior)
        kept = np.ptp(np.quantile(draws, [0.1, 0.9])) / np.ptp(ends)
        if kept > 0.7 or (name in free and narrowing > 0.4 and kept > 0.1):
            notices.append(of_fits.PRIOR_DECIDES(name=name, prior=str(prior)))
        elif abs(shift) > 1 and (name in free or posterior.prior_origins[name] == "given"):
            notices.append(of_fits.PRIOR_PULLS(name=name, prior=str(prior), direction="up" if shift > 0 else "down"))
    return notices
