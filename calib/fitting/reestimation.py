"""A posterior for any fit: its own, or that of a classical one's model estimated again."""

from dataclasses import replace

import numpy as np

from calib.errors import ConvergenceError
from calib.fitting.bayesian.sampling import QUICK
from calib.fitting.checks import OF_RESIDUALS
from calib.fitting.classical.uncertainty import Uncertainty
from calib.fitting.estimation import posterior_fit
from calib.fitting.forecast.parameter_draws import ParameterDraws, of_classical, of_posterior
from calib.fitting.result import Fit
from calib.notices import Notice, of_fits, of_scatter
from calib.phrasing import number

# Of a curve, when its fit is estimated again.
NOTABLE_CHANGE = 0.05
_OF_SLOPES = (of_fits.GROUPS_DIFFER_IN_SHAPE, of_fits.SHAPE_NOT_IN_BANDS, of_fits.INNER_SLOPES_DIFFER)


def _curve_moved(classical: Fit, bayesian: Fit) -> list[Notice]:
    if not (bayesian.converged and bayesian.scatter):
        return []
    model = classical.model
    with np.errstate(all="ignore"):
        old, new = (
            model.curve(np.array([x.estimate for x in fit.coefficients.values()])) for fit in (classical, bayesian)
        )
        change = float(np.max(np.abs(new - old) / (np.abs(old) if model.error.relative else np.abs(old).max())))
    values = [f"{name} = {number(x.estimate)}" for name, x in bayesian.coefficients.items()]
    return [of_fits.RE_ESTIMATE_DIFFERS(values=values, percent=100 * change)] if change > NOTABLE_CHANGE else []


def _estimated_again(fit: Fit, engine: str) -> Fit:
    again = posterior_fit(fit.model, fit.seed or 0, engine)
    told_of_slopes = any(x.is_a(*_OF_SLOPES) for x in fit.notices)
    # The fit has had its own checks of the residuals. A second set would only add false alarms.
    settled = (*(OF_RESIDUALS if fit.checks else ()), *(_OF_SLOPES if told_of_slopes else ()))
    notices = [x for x in again.notices_of("warning") if not x.is_a(*settled)]
    notices += [*fit.notices_of("warning", "assumed"), of_fits.RE_ESTIMATED(), *_curve_moved(fit, again)]
    is_resampled = fit.interval in ("bootstrap", "jackknife") and fit.method != "mean-ratio"
    if is_resampled and fit.model.grouped and not told_of_slopes:
        notices.append(of_fits.INTERVAL_NOT_CARRIED(interval=fit.interval))
    return replace(again, formula=fit.formula, notices=notices)


def with_posterior(fit: Fit, engine: str = "auto") -> Fit:
    """The fit itself, or a classical one's model re-estimated with the default priors.

    Draws from a classical fit's linear approximation would leave the curved ridge that its likelihood follows.
    """
    if fit.converged and not fit.posterior:
        fit = _estimated_again(fit, engine)
    if not fit.converged:
        raise ConvergenceError(
            f"The fit of {fit.formula.id} has no sound posterior, so nothing follows from it. {fit.warnings[0]}"
        )
    return fit


def posterior_draws(fit: Fit, count: int) -> ParameterDraws:
    """At most `count` draws of the fit's posterior."""
    posterior = with_posterior(fit).posterior
    assert posterior
    return of_posterior(fit.formula, fit.model, posterior, count)


def with_draws(fit: Fit, count: int) -> tuple[Fit, ParameterDraws, list[Notice]]:
    """Likewise, with the fit that they are of. A classical fit that has no quick and sound posterior stands for itself."""
    try:
        again = with_posterior(fit, QUICK)
    except ConvergenceError:
        if not (fit.converged and isinstance(fit.uncertainty, Uncertainty)):
            raise
        draws = of_classical(replace(fit.model, formula=fit.formula), fit.uncertainty, count, fit.seed or 0)
        return fit, draws, [of_scatter.CLASSICAL_DRAWS()]
    return again, posterior_draws(again, count), [] if again is fit else [of_fits.RE_ESTIMATED()]


def for_forecasts(fit: Fit) -> Fit:
    """The band of a probability must stay between 0 and 1, so yes-or-no records are forecast from a posterior."""
    if fit.scatter or not fit.converged:
        return fit
    # Records that part cleanly leave only the prior to close the posterior. PyMC would take minutes to find that out.
    return with_posterior(fit, QUICK if any(x.is_a(of_fits.SEPARATED) for x in fit.notices) else "auto")
