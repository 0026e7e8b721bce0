"""The prior of each unknown: the user's, the formula's, or a wide one on the scale of the data."""

from collections.abc import Mapping

import numpy as np

from calib.errors import InputError, require_choice
from calib.fitting.classical.least_squares import Solution
from calib.fitting.scatter.variances import CORRELATION, POWER, STUDENT_DF
from calib.formulas.priors import Prior, parse_prior
from calib.notices import option

# A scale factor's sign is beyond doubt if, with the other coefficients held, it is this many standard errors from 0.
CLEAR_OF_ZERO = 5.0
# With fewer degrees of freedom an error has no variance.
LEAST_DF = 2.0


def choose_priors(solution: Solution, given: Mapping[str, str]) -> tuple[dict[str, Prior], dict[str, str]]:
    """The priors, and whether the user, the formula or the data's scale chose each."""
    model = solution.model
    defaults = {name: _of_coefficient(solution, index) for index, name in enumerate(model.free)}
    defaults |= _of_scatter(solution) if model.error.has_scatter else {}
    for name in given:
        if name in model.formula.coefficients and name not in model.free:
            raise InputError(f"{name} is held fixed, so it takes no prior. Free it with {option('free', name)}.")
        require_choice("unknown for a prior", name, dict.fromkeys([*defaults, *map(_family_name, defaults)]))
    priors, origins = {}, {}
    for name, default in defaults.items():
        spec = model.formula.coefficients.get(name)
        own, declared = given.get(name) or given.get(_family_name(name)), spec.prior if spec else None
        limits = {POWER: (-np.inf, np.inf), STUDENT_DF: (LEAST_DF, np.inf), CORRELATION: (-1, 1)}.get(name, (0, np.inf))
        priors[name] = parse_prior(own or declared or default, *((spec.lower, spec.upper) if spec else limits))
        origins[name] = "given" if own else "declared" if declared else "automatic"
        if not priors[name].mass > 1e-12:
            raise InputError(f"The prior {priors[name]} of {name} lies outside that coefficient's bounds. Move it.")
    return priors, origins


def _family_name(name: str) -> str:
    """A prior for sigma holds for each label's, and one for group_sigma for each level's."""
    return name.partition("[")[0]


def _of_coefficient(solution: Solution, index: int) -> str:
    model, value = solution.model, solution.theta[index]
    se = solution.uncertainty.spread(np.eye(len(model.free)))[0][index]
    if value > 0 and se > 0 and _is_positive_scale(solution, index):
        # It trades off against the exponents along a line that is straight only in its logarithm.
        return f"lognormal({value:.1g}, {np.clip(10 * se / value, 5, 100):.1g})"
    # As wide as ten times what a single row could tell, or ten times the value itself.
    one_row = np.sqrt(len(model.sample) * solution.uncertainty.covariance[index, index])
    size = max(abs(value), abs(model.values[model.free[index]]), one_row) or 1.0
    return f"normal(0, {10 * size:.1g})"


def _is_positive_scale(solution: Solution, index: int) -> bool:
    model = solution.model
    # With a second solution, as k^2 has, the sign is open.
    if not model.formula.scale_power(model.free[index]) or not model.error.has_scatter or solution.rivals:
        return False
    signal = np.linalg.norm(solution.objective.whitened(model.curve(solution.theta)))
    return model.error.relative or bool(signal > CLEAR_OF_ZERO * np.sqrt(solution.uncertainty.variances[0]))


def _of_scatter(solution: Solution) -> dict[str, str]:
    model, scatter, variances = solution.model, solution.model.scatter, solution.uncertainty.variances
    total = float(np.sqrt(solution.own_variance + variances[scatter.levels].sum()))
    is_usual = model.error.relative and total > 0.005 and model.sample.precision.weights is None
    # With weights, sigma is for a weight of 1.
    centre = (
        total * np.sqrt(variances[0] / solution.own_variance) if model.sample.precision.weights is not None else total
    )
    defaults = dict.fromkeys(scatter.own_names, "lognormal(0.2, 2)" if is_usual else f"lognormal({centre:.1g}, 2)")
    # A wider prior makes the bands of a few groups too wide; the heavy tail still lets large differences through.
    defaults |= dict.fromkeys(scatter.level_names, f"halfcauchy({total / 2:.1g})")
    if len(scatter.level_names) > 1:
        # The means of the outermost groups then carry the inner levels too, and that scale would draw their sd down.
        defaults[scatter.level_names[0]] = f"halfcauchy({total:.1g})"
    if scatter.has_power:
        spread = float(scatter.log_sizes(model.sample.precision, model.curve(solution.theta)).std())
        defaults[POWER] = f"normal(0, {max(3, 1 / max(spread, 1e-3)):.1g})"
    if model.robust:
        # Juárez and Steel's.
        defaults[STUDENT_DF] = "gamma(2, 0.1)"
    if model.varying:
        slopes = model.slopes_of_residual(solution.theta)[1][model.free.index(model.varying.name)]
        defaults |= {
            model.varying.sd_name: f"halfcauchy({total / 2 / slopes.std():.1g})",
            CORRELATION: "uniform(-1, 1)",
        }
    return defaults
