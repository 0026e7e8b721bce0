"""The options of a fit: which go together, and which were given to no purpose."""

from collections.abc import Collection

from calib.data.specimens.sample import NO_GROUP, GroupColumns, group_columns
from calib.errors import InputError, require_between, require_choice
from calib.fitting.bayesian.sampling import ENGINES
from calib.fitting.classical.estimates import INTERVALS
from calib.fitting.model import Model
from calib.fitting.result import Fit
from calib.fitting.varying import require_variable
from calib.notices import Notice, of_options, option
from calib.phrasing import listing

METHODS = ("least-squares", "mean-ratio")
MAX_DRAWS = 1_000_000
MAX_FREE = 50
RESAMPLES, MAX_RESAMPLES = 2000, 100_000


def require_known(method: str, engine: str, interval: str | None, draws: int | None, resamples: int, seed: int) -> None:
    require_choice("method", method, METHODS)
    require_choice("engine", engine, ENGINES)
    require_choice("interval", interval or "profile", INTERVALS)
    require_between(option("draws"), 1000 if draws is None else draws, 200, MAX_DRAWS)
    require_between(option("resamples"), resamples, 100, MAX_RESAMPLES)
    require_between(option("seed"), seed, 0, 2**32 - 1)


def require_one_method(
    bayes: bool, sampler_options: bool, method: str, interval: str | None, error: str | None
) -> None:
    if sampler_options and not bayes:
        named = listing(map(option, ("prior", "engine", "draws")))
        raise InputError(f"{named} belong to a Bayesian fit. Add {option('bayes', True)}.")
    if bayes and (interval or method != "least-squares"):
        raise InputError(
            f"{option('interval')} and {option('method')} belong to a fit without {option('bayes', True)}. "
            "Leave out one or the other."
        )
    if method == "mean-ratio" and (interval or error not in (None, "proportional")):
        raise InputError(
            f"The mean-ratio method has its own error and interval. Leave out {option('error')} and {option('interval')}."
        )


def require_posterior_for(needing: list[str], method: str, interval: str | None) -> None:
    if needing and (interval or method != "least-squares"):
        other = option("interval" if interval else "method")
        raise InputError(
            f"{option(needing[0])} needs a Bayesian fit, so it cannot be combined with {other}. Leave that out."
        )


def require_suited(model: Model, method: str, interval: str | None, varying: str | None) -> None:
    if varying is not None:
        require_variable(model, varying)
    require_between("The number of free coefficients", len(model.free), 0, MAX_FREE)
    if model.sample.from_summary and interval in ("bootstrap", "jackknife"):
        raise InputError(f"A summary has no specimens to resample. Leave out {option('interval')}.")
    if model.censored and method == "mean-ratio":
        raise InputError(f"The mean-ratio method cannot use censored values. Leave out {option('method')}.")


def idle_options(
    fit: Fit,
    group: GroupColumns,
    started: Collection[str],
    fixed: Collection[str],
    bounded: Collection[str],
    resamples: int,
) -> list[Notice]:
    notices = [of_options.option_unused("start", f"{name} is held fixed") for name in started if name in fixed]
    for name in bounded:
        # Bounds may also be given to make room for a fixed value.
        if name in fit.fixed and fit.fixed[name] == fit.formula.published[name]:
            notices.append(of_options.option_unused("bounds", f"{name} is not free"))
        elif name in fit.fixed and name not in fixed:
            notices.append(of_options.MOVED_BY_BOUNDS(name=name, value=fit.fixed[name]))
    if resamples != RESAMPLES and fit.interval != "bootstrap":
        notices.append(of_options.option_unused("resamples", "the interval is no bootstrap"))
    if group_columns(group) not in ((), (NO_GROUP,)) and fit.model.sample.from_summary:
        notices.append(of_options.option_unused("group", "a summary has no specimens to group"))
    return notices
