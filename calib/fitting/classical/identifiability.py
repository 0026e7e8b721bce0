"""Fits that cannot be made, and coefficients that the data does not determine: by name, with the cause."""

from dataclasses import replace

import numpy as np

from calib.errors import InputError
from calib.fitting.classical.least_squares import Solution
from calib.fitting.classical.linearisation import Linearisation
from calib.fitting.model import Model
from calib.formulas.error_models import LOGNORMAL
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
            "Add rows, or hold coefficients with --fix NAME=VALUE."
        )
    if np.ptp(sample.response) == 0:
        raise InputError(
            f"{name}: {output} is constant, {sample.response[0]:g} on every row, so {free} cannot be estimated. "
            f"Check that this is the measured column (--map {output}=COLUMN)."
        )
    if model.error is LOGNORMAL and (sample.response <= 0).any():
        raise InputError(
            f"{name}, {row_list(sample.rows[sample.response <= 0])}: {output} is zero or negative, which lognormal "
            "error cannot give. Write a reading below the gauge's limit as <0.05, or use --error normal."
        )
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
            " use --error normal,",
        ),
    ):
        if wrong.any():
            inputs = listing(f"{key} = {values[wrong][0]}" for key, values in sample.inputs.items())
            raise InputError(
                f"{name}, {row_list(sample.rows[wrong])}: the formula {problem}{at}; the first has {inputs}. "
                f"Try other --start values,{remedy} or leave the rows out with --where."
            )


def undetermined(solution: Solution) -> list[str]:
    model, linearisation = solution.model, solution.linearisation
    free = np.array(model.free)
    if not model.error.has_scatter and (np.abs(model.curve(solution.theta) - model.sample.response) < 0.5).all():
        return [
            f"The curve can part every yes from every no, so the records set no limit to its steepness and {listing(free)} "
            "are poorly determined. Add records near the divide, or use --bayes."
        ]
    warnings = []
    if model.censored:
        exact = Linearisation(replace(model, sample=model.sample.take(model.sample.censoring == 0)), solution.theta)
        if (bounded := exact.blind.any(axis=0) & ~linearisation.blind.any(axis=0)).any():
            warnings.append(
                f"Only censored rows determine {listing(free[bounded])}. Bounds on one side give a limit, not a value: "
                "use the closed end of the interval, and not the estimate."
            )
    for name in free[linearisation.idle]:
        constant = [key for key, values in model.sample.inputs.items() if values.dtype != object and not values.any()]
        clue = f" ({listing(constant)}: 0 on every row)" if constant else ""
        warnings.append(f"{name} is undetermined: no row depends on it{clue}. Add rows that do, or hold it with --fix.")
    traded = (linearisation.blind != 0).any(axis=0) & ~linearisation.idle
    if traded.any():
        surplus = len(linearisation.blind) - int(linearisation.idle.sum())
        warnings.append(
            f"{listing(free[traded], 20)} are undetermined: they trade off exactly against each other, so the data "
            f"fixes only a combination of them, such as a ratio or product. Hold {surplus} of them with --fix."
        )
    se = solution.uncertainty.spread(np.eye(len(free)))[0]
    with np.errstate(all="ignore"):
        tied = np.abs(solution.uncertainty.covariance / np.outer(se, se) - np.eye(len(free))) > NEARLY_TRADED
    loose = (tied & (se > LOOSE * np.abs(solution.theta))).any(axis=0)
    if loose.sum() > 1 and not solution.exact:
        warnings.append(
            f"{listing(free[loose], 20)} nearly trade off against each other: the data fixes a combination of them, such as "
            "their ratio, far better than any one. Quote that, or hold one with --fix."
        )
    return warnings


def doubts(solution: Solution) -> list[str]:
    """What weakens a least-squares answer without undoing it."""
    model, theta = solution.model, solution.theta
    warnings = [
        f"{name} is at its bound of {value:g}: the data pulls it further, so its interval is one-sided and its "
        "standard error only a guide."
        for name, value, lower, upper in zip(model.free, theta, *model.bounds, strict=True)
        if value in (lower, upper)
    ]
    for point, excess in solution.rivals:
        if excess < RIVAL_OF_NOTE:
            differing = ~np.isclose(point, theta, rtol=0.02, atol=0)
            values = listing(
                f"{name} = {number(x)}" for name, x, d in zip(model.free, point, differing, strict=True) if d
            )
            warnings.append(
                f"A second solution fits about as well: {values}. The intervals describe only the one shown; "
                "bound the coefficients to choose between them."
            )
    if solution.exact:
        warnings.append(
            f"The formula meets every row exactly, so there is no scatter from which to give {listing(model.free)} "
            "an error. Were the values calculated and not measured?"
        )
    return warnings
