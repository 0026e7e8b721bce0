"""Do the residuals look as the error model says? By statsmodels, or by replicating the data from a posterior."""

import warnings as python_warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from calib.arrays import Array, blocks
from calib.fitting.classical.least_squares import Solution
from calib.fitting.classical.linearisation import Linearisation
from calib.fitting.classical.objective import Objective
from calib.fitting.model import Model
from calib.phrasing import row_list

# Several checks run on every fit, so each must be strict for a warning to mean something.
ALARM = 0.01
LEAST_ROWS = 8
REPLICATES = 1000
# Just under inches against centimetres, the smallest usual slip.
STRAY_FACTOR = 2.2


@dataclass(frozen=True)
class Check:
    name: str
    method: str
    p_value: float
    failure: str
    """What it means, and what to do, if the check fails."""
    alarm: float = ALARM

    @property
    def passed(self) -> bool:
        return not self.p_value < self.alarm


_NOT_NORMAL = "The residuals are not normal, so small exceedance probabilities are doubtful. Try another --error."
_UNEVEN = "The scatter changes with the calculated value, so the bands are too wide at one end. Try another --error."
TREND = "The residuals follow a trend in the calculated value: the formula's shape is off. Free more coefficients."


def _outlier(row: object) -> str:
    return f"Row {row} lies further from the formula than chance explains. It is kept; check it against its source."


def _regression(objective: Objective, theta: Array) -> Any:
    """The whitened, linearised problem as an ordinary regression."""
    from statsmodels.regression.linear_model import OLS

    linear = Linearisation(objective.model, theta)
    design = objective.whitened(linear.basis).T if len(linear.basis) else np.ones((len(linear.residuals), 1))
    return OLS(objective.whitened(linear.residuals), design).fit()


def influence(objective: Objective, theta: Array) -> pd.DataFrame:
    """Each row's studentized residual, leverage and Cook's distance."""
    regression = _regression(objective, theta)
    with np.errstate(all="ignore"):
        found = regression.get_influence()
        internal, df = found.resid_studentized_internal, regression.df_resid
        return pd.DataFrame(
            {
                "studentized": internal * np.sqrt((df - 1) / (df - internal**2)),
                "leverage": found.hat_matrix_diag,
                "cooks_distance": found.cooks_distance[0],
            }
        )


def residual_checks(solution: Solution) -> tuple[list[Check], list[str]]:
    """The checks, and a warning about rows that move the fit on their own."""
    model = solution.model
    if len(model.sample) < LEAST_ROWS or solution.linearisation.df < 4 or solution.exact or not model.has_residuals:
        return [], []
    from statsmodels.regression.linear_model import OLS
    from statsmodels.stats.diagnostic import het_breuschpagan, normal_ad

    regression = _regression(solution.objective, solution.theta)
    rows = influence(solution.objective, solution.theta)
    size = _size_scores(model.curve(solution.theta))
    worst = int(rows["studentized"].abs().fillna(0).argmax())
    outlier = 2 * len(rows) * special.stdtr(regression.df_resid - 1, -abs(rows["studentized"].iloc[worst]))
    with python_warnings.catch_warnings():
        python_warnings.simplefilter("ignore")
        checks = [
            Check("normal residuals", "Anderson-Darling", float(normal_ad(regression.resid)[1]), _NOT_NORMAL),
            Check(
                "no outlier",
                "studentized residual, Bonferroni",
                min(float(outlier), 1),
                _outlier(model.sample.rows[worst]),
            ),
        ]
        if np.ptp(size):
            even = het_breuschpagan(regression.resid, np.column_stack([np.ones(len(size)), size]))[1]
            extra = solution.objective.whitened(np.vstack([size, size**2])).T
            wider = OLS(regression.model.endog, np.column_stack([regression.model.exog, extra])).fit()
            checks += [
                Check("even scatter", "Breusch-Pagan", float(even), _UNEVEN),
                Check(
                    "no trend with the calculated value",
                    "F test of added terms",
                    float(wider.compare_f_test(regression)[1]),
                    TREND,
                ),
            ]
    heavy = ((rows["cooks_distance"] > 1) | (rows["leverage"] > 0.999)).to_numpy()
    warning = f"The fit leans on {row_list(model.sample.rows[heavy])} (Cook's distance over 1). Check those values."
    return checks, [warning] * bool(heavy.any())


def stray_groups(solution: Solution) -> list[str]:
    """A group's level absorbs a slip in its units, so no check of the residuals would find one."""
    model, sample = solution.model, solution.model.sample
    if sample.groups is None or not model.error.relative:
        return []
    with np.errstate(all="ignore"):
        logs = pd.Series(np.log(sample.response / model.curve(solution.theta)))
    levels = logs.groupby(sample.groups).median()
    name = (levels - levels.median()).abs().fillna(0).idxmax()
    others = levels.drop(name)
    gap = levels[name] - others.median()
    if not abs(gap) > max(np.log(STRAY_FACTOR), 6 * (others - others.median()).abs().median()):
        return []
    return [
        f"Against the formula, {name} ({sample.group_column}) measures {np.exp(gap):.2g} times what the rest do. That moves "
        "the estimates and widens every interval. Check that group's units, or leave it out with --where."
    ]


def _size_scores(curve: Array) -> Array:
    """The calculated values as centred ranks, so that a few large ones do not decide a test."""
    return pd.Series(curve).rank().to_numpy() / (len(curve) + 1) - 0.5


def replicated_residuals(model: Model, sigma: Array, group_sigma: Array, rng: np.random.Generator) -> Array:
    """For each draw, the residuals of a repeat of all the tests in new groups."""
    sample = model.sample
    effects = group_sigma[:, None] * rng.standard_normal((len(sigma), sample.group_count))
    return sigma[:, None] * rng.standard_normal((len(sigma), len(sample))) + effects[:, sample.group_codes]


def predictive_checks(
    model: Model, theta: Array, sigma: Array, group_sigma: Array, rng: np.random.Generator
) -> list[Check]:
    """How often data replicated from the posterior is as extreme as the real data, on either side."""
    if not model.has_residuals or len(model.sample) < LEAST_ROWS:
        return []
    middle = np.median(theta, axis=0)
    size = _size_scores(model.curve(middle))

    def statistics(residuals: Array) -> Array:
        centred = residuals - residuals.mean(axis=1, keepdims=True)
        squares = centred * centred
        variance = squares.mean(axis=1)
        skew = np.einsum("dn,dn->d", squares, centred) / variance**1.5
        return np.array(
            [skew, squares.max(axis=1) / variance, squares @ size / variance, centred @ size / variance**0.5]
        )

    chosen = np.linspace(0, len(theta) - 1, int(np.clip(2e7 / len(size), 250, REPLICATES))).astype(int)
    above = np.zeros(4)
    for part in blocks(len(chosen), len(size)):
        draws = chosen[part]
        replicas = replicated_residuals(model, sigma[draws], group_sigma[draws], rng)
        above += (statistics(replicas) >= statistics(model.residuals(theta[draws]))).sum(axis=1)
    p_values = np.minimum(2 * (np.minimum(above, len(chosen) - above) + 1) / (len(chosen) + 1), 1)
    residuals = model.residuals(middle)
    worst = model.sample.rows[np.abs(residuals - residuals.mean()).argmax()]
    # Only a residual larger than expected marks an outlier.
    p_values[1] = (above[1] + 1) / (len(chosen) + 1)
    failures = {
        "symmetric residuals": _NOT_NORMAL,
        "no outlier": _outlier(worst),
        "even scatter": _UNEVEN,
        "no trend with the calculated value": TREND,
    }
    checks = [
        Check(name, "posterior predictive", float(p_value), failure)
        for (name, failure), p_value in zip(failures.items(), p_values, strict=True)
    ]
    return checks if np.ptp(size) else checks[:2]
