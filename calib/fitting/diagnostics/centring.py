"""A bias that the fit cannot take up, and so counts as scatter. Every band and probability is then off centre."""

import numpy as np
import pandas as pd
from scipy import special

from calib.arrays import Array
from calib.fitting.classical.least_squares import Solution
from calib.fitting.model import Model
from calib.notices import Notice, of_fits
from calib.notices.wording import worded_option
from calib.phrasing import with_unit

# Looser than the other checks. It can fail only where the level is not fitted, and a few laboratories give it little power.
OFF_CENTRE_ALARM = 0.025
# In sds of the rows about their own mean. Less hardly moves a probability.
NOTABLE_SHIFT = 0.25
UNLOADED, NOTABLE_RATIO = 0.05, 0.01


def off_centre(solution: Solution) -> list[Notice]:
    """Of all rows; or else of those with a label that has its own sd, which hides a bias just as a group's level does."""
    model = solution.model
    residuals, own = model.residuals(solution.theta), model.sample.precision
    if (shift := _clear_shift(model, residuals, np.ones(len(residuals), bool), OFF_CENTRE_ALARM)) is not None:
        held = [
            name for name in model.formula.coefficients if name not in model.free and model.formula.scale_power(name)
        ]
        remedy = worded_option("free", [*model.free, *held[:1]])
        return [of_fits.OFF_CENTRE(size=shift_in_words(model, shift), can_free=bool(held), option=remedy)]
    shifts = {
        x: _clear_shift(model, residuals, np.asarray(own.by_values == x), OFF_CENTRE_ALARM / len(own.labels))
        for x in own.labels
    }
    is_a_group = own.by in model.sample.grouping
    return [
        of_fits.LABEL_OFF_CENTRE(column=own.by, label=label, size=shift_in_words(model, shift))
        for label, shift in shifts.items()
        if shift is not None and not is_a_group
    ]


def off_at_zero_load(solution: Solution) -> list[Notice]:
    """An unloading curve is fitted for its end, the residual width. A misfit there hides among the rest of the branch."""
    model = solution.model
    rows, residuals = model.sample.inputs["load_ratio"] < UNLOADED, model.residuals(solution.theta)
    shift = _clear_shift(model, residuals, rows, OFF_CENTRE_ALARM) if rows.any() else None
    # Specimens that differ much hide it too, but each shows it about a curve of its own.
    if shift is None and rows.any() and model.grouped:
        own = _clear_shift(model, _about_own_curves(solution), rows, OFF_CENTRE_ALARM)
        common = float(residuals[rows].mean())
        shift = common if own is not None and own * common > 0 else None
    is_notable = shift is not None and abs(shift) > NOTABLE_RATIO
    return [of_fits.OFF_AT_ZERO_LOAD(size=shift_in_words(model, shift))] if shift and is_notable else []


def _about_own_curves(solution: Solution) -> Array:
    """The residuals that would be left if each outermost group had its own coefficients, to first order."""
    linear, codes = solution.linearisation, solution.model.sample.group_codes
    left = linear.residuals.copy()
    for rows in pd.Series(codes).groupby(codes).indices.values():
        slopes = linear.basis[:, rows].T
        left[rows] -= slopes @ np.linalg.lstsq(slopes, left[rows], rcond=None)[0]
    return left


def _clear_shift(model: Model, residuals: Array, rows: Array, alarm: float) -> float | None:
    """Student's test on the means of the outermost groups."""
    codes = model.sample.group_codes if model.grouped else np.arange(len(residuals))
    means = pd.Series(residuals[rows]).groupby(codes[rows]).mean()
    if len(means) < 2 or not abs(shift := float(means.mean())) > NOTABLE_SHIFT * residuals[rows].std():
        return None
    p_value = 2 * special.stdtr(len(means) - 1, -abs(shift) / max(means.sem(), 1e-300))
    # With two or three groups the test is blind, while the bias may be plain to see.
    is_plain = abs(shift) > 2 * residuals[rows].std() and rows.sum() >= 6
    return shift if p_value < alarm or is_plain else None


def shift_in_words(model: Model, shift: float) -> str:
    side = "above" if shift > 0 else "below"
    if not model.error.relative:
        return f"{with_unit(f'{abs(shift):.2g}', model.sample.measurand.unit)} {side}"
    return f"{100 * abs(float(model.error.response(np.array(shift), np.array(1.0))) - 1):.0f} % {side}"
