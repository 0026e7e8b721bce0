"""The sampling distribution of a classical fit."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from calib.arrays import TAILS, Array


@dataclass(frozen=True, eq=False)
class Uncertainty:
    theta: Array
    covariance: Array
    covariance_slopes: Array
    """Of `covariance`, by each entry of `variances`."""
    variances: Array
    """The vector of the model's `Scatter`."""
    variance_covariance: Array
    blind: Array
    """Rows are the directions in which the coefficients can move without changing the fit."""
    fixed_df: float | None = None

    def spread(
        self, slopes: Array, added: Array | float = 0.0, added_slopes: Array | float = 0.0
    ) -> tuple[Array, Array]:
        """The sd and Satterthwaite's degrees of freedom of `slopes.T @ theta`, plus a variance with these slopes.

        With v the whole variance, g its gradient by the variances and A their covariance, df = 2 v^2/(g'Ag).
        NaN for a combination that the data does not determine.
        """
        with np.errstate(all="ignore"):
            variance = np.einsum("pn,pq,qn->n", slopes, self.covariance, slopes) + added
            gradient = np.einsum("pn,vpq,qn->vn", slopes, self.covariance_slopes, slopes) + added_slopes
            df = 2 * variance**2 / np.einsum("vn,vw,wn->n", gradient, self.variance_covariance, gradient)
            unseen = (np.abs(self.blind @ slopes) > 1e-5 * (np.abs(self.blind) @ np.abs(slopes))).any(axis=0)
            df = np.fmax(df, 1) if self.fixed_df is None else np.full(len(df), self.fixed_df)
            return np.where(unseen, np.nan, np.sqrt(np.maximum(variance, 0))), df

    def with_covariance(self, covariance: Array, df: float | None) -> "Uncertainty":
        return replace(self, covariance=covariance, fixed_df=df)

    def se_of(self, shares: Array) -> float:
        """Of a combination of the variances."""
        return float(np.sqrt(abs(shares @ self.variance_covariance @ shares)))

    def variance_interval(self, shares: Array) -> tuple[float, Array]:
        """A combination of the variances, with its chi-squared interval."""
        value, se = float(self.variances @ shares), self.se_of(shares)
        df = max(2 * (value / se) ** 2, 1.0) if value and se else 1.0
        return value, value * df / special.chdtri(df, TAILS)
