"""Do the residuals look as the error model says? Which rows and groups move the fit? By statsmodels."""

import warnings as python_warnings
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from calib.arrays import Array
from calib.data.specimens.sample import predictors
from calib.fitting.checks import EVEN_SCATTER, LEAST_ROWS, NO_OUTLIER, NO_TREND, NORMAL, Check, size_scores
from calib.fitting.classical.least_squares import Solution
from calib.fitting.classical.linearisation import Linearisation
from calib.fitting.classical.objective import Objective
from calib.notices import Notice, of_fits
from calib.phrasing import as_row

# Just under inches against centimetres, the smallest usual slip.
STRAY_FACTOR = 2.2
# In median deviations, for outermost and for inner groups. Inner ones are many, so one lies far out more often by chance.
STRAY_SPREADS = (6, 8)
# For all the inputs together. The other checks already raise nearly as many false alarms as a report may have.
INPUT_ALARM = 0.001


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


def residual_checks(solution: Solution) -> tuple[list[Check], list[Notice]]:
    """The checks, and a warning about rows that move the fit on their own."""
    model = solution.model
    if len(model.sample) < LEAST_ROWS or solution.linearisation.df < 4 or solution.exact or not model.has_residuals:
        return [], []
    from statsmodels.regression.linear_model import OLS
    from statsmodels.stats.diagnostic import het_breuschpagan, normal_ad

    regression = _regression(solution.objective, solution.theta)
    rows = influence(solution.objective, solution.theta)
    size = size_scores(model.curve(solution.theta))
    worst = int(rows["studentized"].abs().fillna(0).argmax())
    outlier = 2 * len(rows) * special.stdtr(regression.df_resid - 1, -abs(rows["studentized"].iloc[worst]))
    with python_warnings.catch_warnings():
        python_warnings.simplefilter("ignore")
        checks = [
            Check(NORMAL, "Anderson-Darling", float(normal_ad(regression.resid)[1])),
            Check(
                NO_OUTLIER,
                "studentized residual, Bonferroni",
                min(float(outlier), 1),
                row=as_row(model.sample.rows[worst]),
            ),
        ]
        if np.ptp(size):
            even = het_breuschpagan(regression.resid, np.column_stack([np.ones(len(size)), size]))[1]
            extra = solution.objective.whitened(np.vstack([size, size**2])).T
            wider = OLS(regression.model.endog, np.column_stack([regression.model.exog, extra])).fit()
            checks += [
                Check(EVEN_SCATTER, "Breusch-Pagan", float(even)),
                Check(NO_TREND, "F test of added terms", float(wider.compare_f_test(regression)[1])),
            ]
    heavy = ((rows["cooks_distance"] > 1) | (rows["leverage"] > 0.999)).to_numpy()
    return checks, [of_fits.INFLUENTIAL_ROWS(model.sample.rows[heavy])] if heavy.any() else []


def input_trends(solution: Solution) -> list[Notice]:
    """Trends along two inputs may cancel in the calculated value, and one between specimens passes for their scatter."""
    model, df = solution.model, solution.linearisation.df - 1
    if len(model.sample) < LEAST_ROWS or df < 3 or solution.exact or not model.has_residuals:
        return []
    varied = {name: model.sample.inputs[name] for name in predictors(model.formula, model.sample)}
    varied = {name: values for name, values in varied.items() if np.isfinite(values).all()}
    if not varied:
        return []
    linear, whitened = solution.linearisation, solution.objective.whitened
    # With a level among them, a bias is not taken for a trend.
    known = whitened(np.vstack([linear.basis, np.ones(len(model.sample))])).T
    columns = whitened(np.vstack([linear.residuals, *map(size_scores, varied.values())])).T
    left = columns - known @ np.linalg.lstsq(known, columns, rcond=1e-10)[0]
    sizes = np.sum(left**2, axis=0)
    with np.errstate(all="ignore"):
        share = (left[:, 0] @ left[:, 1:]) ** 2 / (sizes[0] * sizes[1:])
        p_values = len(varied) * special.fdtrc(1, df, df * share / (1 - share))
    is_clear = (p_values < INPUT_ALARM) & (sizes[1:] > 1e-10 * np.sum(columns[:, 1:] ** 2, axis=0))
    names = [name for name, clear in zip(varied, is_clear, strict=True) if clear]
    return [of_fits.INPUT_TREND(names=names)] if names else []


def stray_groups(solution: Solution) -> list[Notice]:
    """A group's level absorbs a slip in its units, so no check of the residuals would find one. The outermost is named."""
    model, sample = solution.model, solution.model.sample
    if not model.error.relative:
        return []
    with np.errstate(all="ignore"):
        logs = pd.Series(np.log(sample.response / model.curve(solution.theta)))
    for depth, (column, codes) in enumerate(zip(sample.grouping, sample.level_codes, strict=True), 1):
        levels = logs.groupby(codes).median()
        # A reading that was rounded to zero says nothing of units.
        levels = levels[np.isfinite(levels)] if depth > 1 else levels
        if len(levels) < 2:
            continue
        code = (levels - levels.median()).abs().fillna(0).idxmax()
        others = levels.drop(code)
        gap = levels[code] - others.median()
        if abs(gap) > max(np.log(STRAY_FACTOR), STRAY_SPREADS[depth > 1] * (others - others.median()).abs().median()):
            name = "/".join(str(labels[codes == code][0]) for labels in list(sample.grouping.values())[:depth])
            rows = sample.rows[codes == code]
            return [of_fits.STRAY_GROUP(rows, group=name, column=column, factor=float(np.exp(gap)))]
    return []
