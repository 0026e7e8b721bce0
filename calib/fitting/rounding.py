"""Coefficients with few enough digits to be printed in a code, as Zhao and Maruyama's are in their eq. 18."""

from dataclasses import dataclass

import numpy as np

from calib.arrays import Array
from calib.fitting.model import Model

MOST_CHANGE = 0.01
MEDIAN_DRAWS = 2000
LEAST_DIGITS, MOST_DIGITS = 2, 12


@dataclass(frozen=True)
class Rounding:
    coefficients: dict[str, float]
    largest_change: float
    """Of a fitted row's prediction, as a share of it; with normal error, as a share of the largest prediction."""


def along_median_curve(model: Model, medians: Array, draws: Array) -> Array:
    """Coefficients that give a posterior's median curve. Where they trade off, their separate medians need not."""
    from scipy import optimize

    with np.errstate(all="ignore"):
        target = np.median(model.curve(draws[:: -(-len(draws) // MEDIAN_DRAWS)]), axis=0)
    sizes, spread = _sizes(model, target), np.ptp(np.quantile(draws, [0.16, 0.84], axis=0), axis=0)

    def misses(steps: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.nan_to_num(
                (model.curve(medians + spread * steps) - target)[sizes > 0] / sizes[sizes > 0],
                nan=1,
                posinf=1,
                neginf=1,
            )

    start = np.zeros(len(medians))
    if np.abs(misses(start)).max(initial=0) < MOST_CHANGE:
        return medians
    # The slight pull keeps what the curve does not determine at its median.
    found = optimize.least_squares(lambda steps: np.r_[misses(steps), 1e-3 * steps], start)
    return np.clip(medians + spread * found.x, draws.min(axis=0), draws.max(axis=0))


def _sizes(model: Model, curve: Array) -> Array:
    return np.abs(curve) if model.error.relative else np.full(len(curve), np.abs(curve).max())


def rounded(model: Model, theta: Array) -> Rounding:
    """Two digits each. While a prediction then moves by over 1 %, the coefficient whose rounding does most gets another."""
    exact = model.curve(theta)
    sizes = _sizes(model, exact)

    def change(values: Array) -> float:
        with np.errstate(all="ignore"):
            moves = np.abs(model.curve(values) - exact)[sizes > 0] / sizes[sizes > 0]
        return float(np.nan_to_num(moves, nan=np.inf).max(initial=0))

    digits = np.full(len(theta), LEAST_DIGITS)
    while True:
        values = np.array([float(f"{x:.{count}g}") for x, count in zip(theta, digits, strict=True)])
        open_to_more = np.flatnonzero(digits < MOST_DIGITS)
        if change(values) <= MOST_CHANGE or not len(open_to_more):
            return Rounding(dict(zip(model.free, values.tolist(), strict=True)), change(values))
        alone = [change(np.where(np.arange(len(theta)) == index, values, theta)) for index in open_to_more]
        digits[open_to_more[np.argmax(alone)]] += 1
