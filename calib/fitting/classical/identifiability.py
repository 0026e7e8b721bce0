"""Fits that cannot be made, and coefficients that the data does not determine: by name, with the cause."""

import numpy as np

from calib.errors import InputError
from calib.fitting.classical.least_squares import Solution
from calib.fitting.classical.linearisation import Linearisation
from calib.fitting.model import Model
from calib.formulas.error_models import LOGNORMAL
from calib.notices import Notice, of_fits, option
from calib.phrasing import counted, listing, number, row_list

# Another minimum within this many sigma^2 would lie inside a 95 % region.
RIVAL_OF_NOTE = 4.0
# Coefficients nearly trade off if they correlate beyond this while each has a standard error over that share of it.
NEARLY_TRADED, LOOSE = 0.99, 0.25


def require_fittable(model: Model) -> None:
    sample, free = model.sample, listing(model.free, 20) or "sigma"
    name, output = sample.source.name, model.formula.output.name
    exact = int(np.sum(sample.censoring == 0))
    if exact <= max(len(model.free), 1):
        raise InputError(
            f"{name}: {counted(exact, 'uncensored row' if model.censored else 'usable row')} cannot determine "
            f"{free} and the scatter. "
            f"Add rows, or hold coefficients with {option('fix', 'VALUE', of='NAME')}."
        )
    if np.ptp(sample.response) == 0:
        raise InputError(
            f"{name}: {output} is constant, {sample.response[0]:g} on every row, so {free} cannot be estimated. "
            f"Check that this is the measured column ({option('map', 'COLUMN', of=output)})."
        )
    if model.error is LOGNORMAL and (sample.response <= 0).any():
        raise InputError(
            f"{name}, {row_list(sample.rows[sample.response <= 0])}: {output} is zero or negative, which lognormal "
            f"error cannot give. If readings are rounded, give the step with {option('resolution', 0.05)}; or write one "
            f"below the gauge's limit as <0.05; or use {option('error', 'normal')}."
        )
    _require_usable_start(model)


def _require_usable_start(model: Model) -> None:
    sample, name, output = model.sample, model.sample.source.name, model.formula.output.name
    curve = model.curve(model.start)
    if (
        not model.error.has_scatter
        and (wrong := ~np.isin(sample.response, (0, 1)) | (sample.censoring != 0) | (np.abs(curve - 0.5) > 0.5)).any()
    ):
        raise InputError(
            f"{name}, {row_list(sample.rows[wrong])}: with binary error, {output} must be 1 or 0 (or yes or no), and the "
            "formula a probability. Correct those rows."
        )
    starts = listing((f"{coefficient} = {model.values[coefficient]:g}" for coefficient in model.free), 20)
    at = f" at {starts}" if starts else ""
    for wrong, problem, remedy in (
        (
            ~np.isfinite(curve),
            "is undefined (a root or log of a negative number, a division by zero, too large, or infinite as below cracking)",
            "",
        ),
        (
            (curve <= 0) & model.error.relative,
            f"is not positive, as {model.error.name} error needs,",
            f" use {option('error', 'normal')},",
        ),
    ):
        if wrong.any():
            inputs = listing(f"{key} = {values[wrong][0]}" for key, values in sample.inputs.items())
            raise InputError(
                f"{name}, {row_list(sample.rows[wrong])}: the formula {problem}{at}; the first has {inputs}. "
                f"Try other {option('start')} values,{remedy} or leave the rows out with {option('where')}."
            )


def undetermined(solution: Solution) -> list[Notice]:
    model, linearisation = solution.model, solution.linearisation
    free = np.array(model.free, object)
    if not model.error.has_scatter and (np.abs(model.curve(solution.theta) - model.sample.response) < 0.5).all():
        return [of_fits.SEPARATED(names=model.free)]
    notices = []
    if model.censored:
        exact = Linearisation(model.of_rows(model.sample.censoring == 0), solution.theta)
        if (bounded := exact.blind.any(axis=0) & ~linearisation.blind.any(axis=0)).any():
            notices.append(of_fits.ONLY_CENSORED_ROWS(names=list(free[bounded])))
    ran_away = (
        linearisation.idle & ~Linearisation(model, model.start).idle if linearisation.idle.any() else linearisation.idle
    )
    for name, value in zip(free[ran_away], solution.theta[ran_away], strict=True):
        notices.append(of_fits.RUNS_AWAY(name=name, value=float(value)))
    for name in free[linearisation.idle & ~ran_away]:
        zero = [key for key, values in model.sample.inputs.items() if values.dtype != object and not values.any()]
        notices.append(of_fits.NO_ROW_DEPENDS(name=name, zero_inputs=zero))
    traded = (linearisation.blind != 0).any(axis=0) & ~linearisation.idle
    if traded.any():
        surplus = len(linearisation.blind) - int(linearisation.idle.sum())
        notices.append(of_fits.TRADED_OFF(names=list(free[traded]), surplus=surplus))
    se = solution.uncertainty.spread(np.eye(len(free)))[0]
    with np.errstate(all="ignore"):
        tied = np.abs(solution.uncertainty.covariance / np.outer(se, se) - np.eye(len(free))) > NEARLY_TRADED
    loose = (tied & (se > LOOSE * np.abs(solution.theta))).any(axis=0)
    if loose.sum() > 1 and not solution.exact:
        notices.append(of_fits.NEARLY_TRADED_OFF(names=list(free[loose])))
    return notices


def doubts(solution: Solution) -> list[Notice]:
    """What weakens a least-squares answer without undoing it."""
    model, theta = solution.model, solution.theta
    notices = [
        of_fits.AT_BOUND(name=name, value=float(value))
        for name, value, lower, upper in zip(model.free, theta, *model.bounds, strict=True)
        if value in (lower, upper)
    ]
    for point, excess in solution.rivals:
        if excess < RIVAL_OF_NOTE:
            differing = np.flatnonzero(~np.isclose(point, theta, rtol=0.02, atol=0))
            notices.append(of_fits.SECOND_SOLUTION(values=[f"{model.free[i]} = {number(point[i])}" for i in differing]))
    if solution.exact:
        notices.append(of_fits.EXACT_FIT(names=model.free))
    return notices
