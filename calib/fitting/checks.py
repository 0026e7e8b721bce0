"""A check of the error model, by whichever test, and the warning that it gives if it fails."""

from dataclasses import dataclass

import pandas as pd

from calib.arrays import Array
from calib.data.specimens.sample import CALCULATED
from calib.fitting.model import Model
from calib.notices import Notice, of_fits
from calib.notices.notice import Kind

# Several checks run on every fit, so each must be strict for a warning to mean something.
ALARM = 0.01
LEAST_ROWS = 8
NORMAL, SYMMETRIC, NO_OUTLIER = "normal residuals", "symmetric residuals", "no outlier"
EVEN_SCATTER, NO_TREND = "even scatter", "no trend with the calculated value"
_FAILURES: dict[str, Kind] = {
    NORMAL: of_fits.NOT_NORMAL,
    SYMMETRIC: of_fits.NOT_NORMAL,
    EVEN_SCATTER: of_fits.UNEVEN_SCATTER,
    NO_TREND: of_fits.RESIDUAL_TREND,
}
OF_RESIDUALS = (*_FAILURES.values(), of_fits.OUTLIER, of_fits.INPUT_TREND)


@dataclass(frozen=True)
class Check:
    name: str
    method: str
    p_value: float
    alarm: float = ALARM
    row: int | None = None
    """The row that the check of outliers points to."""

    @property
    def passed(self) -> bool:
        return not self.p_value < self.alarm

    def failure(self, model: Model) -> Notice:
        """It names the option that answers it, unless that is in use."""
        sample = model.sample
        if self.row is None:
            notice = _FAILURES[self.name]()
        else:
            notice = of_fits.OUTLIER([self.row], row=self.row, specimen=sample.labels[sample.rows == self.row][0])
        is_in_use = (
            model.robust if self.row is not None else self.name == EVEN_SCATTER and sample.precision.by == CALCULATED
        )
        return notice.without_remedy() if is_in_use else notice


def size_scores(curve: Array) -> Array:
    """The calculated values as centred ranks, so that a few large ones do not decide a test."""
    return pd.Series(curve).rank().to_numpy() / (len(curve) + 1) - 0.5
