"""Coefficients with few enough digits to be printed in a code, as Zhao and Maruyama's are in their eq. 18."""

from dataclasses import dataclass

import numpy as np

from calib.arrays import Array
from calib.fitting.model import Model

MOST_CHANGE = 0.01
LEAST_DIGITS, MOST_DIGITS = 2, 12


@dataclass(frozen=True)
class Rounding:
    coefficients: dict[str, float]
    largest_change: float
    """Of a fitted row's prediction, as a share of it; with normal error, as a share of the largest prediction."""


def rounded(model: Model, theta: Array) -> Rounding:
    """Two digits each. While a prediction then moves by over 1 %, the coefficient whose rounding does most gets another."""
    exact = model.curve(theta)
    sizes = np.abs(exact) if model.error.relative else np.full(len(exact), np.abs(exact).max())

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
