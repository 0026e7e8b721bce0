"""Groups that differ in their slopes, where the model lets them differ in their level only."""

import numpy as np
from scipy import special

from calib.arrays import Array
from calib.data.specimens.sample import predictors
from calib.fitting.checks import ALARM
from calib.fitting.classical.intervals import jackknife_covariance
from calib.fitting.classical.least_squares import Solution
from calib.notices import Notice, of_fits
from calib.notices.wording import worded_option

# For all inputs together.
INNER_ALARM = 0.002
# Of the slopes' variance to what the rows' scatter explains. An interval is too narrow by about its root.
NOTABLE_RATIO = 1.5


def unlike_groups(solution: Solution, resampled: bool) -> list[Notice]:
    """`resampled`: the coefficients' intervals come from leaving out or repeating whole groups."""
    model = solution.model
    if not model.grouped or model.has_intervals or solution.exact:
        return []
    inputs = _inner_slopes(solution)
    if not inputs:
        return _outermost(solution, resampled, [])
    inner, slopes = model.nesting.levels[-1], model.slopes_of_residual(solution.theta)[1]
    inside = slopes - (inner.sums(slopes) / inner.sizes)[:, inner.codes]
    names = [x for x, own, whole in zip(model.free, inside, slopes, strict=True) if own @ own > 1e-12 * whole @ whole]
    notice = of_fits.INNER_SLOPES_DIFFER(
        column=list(model.sample.grouping)[-1],
        inputs=inputs,
        names=[] if resampled else names,
        option=worded_option("interval", "jackknife"),
    )
    return [notice, *_outermost(solution, resampled, names)]


def _inner_slopes(solution: Solution) -> list[str]:
    """The inputs along which the innermost groups differ, by the F test of a slope for each beyond one for its parent."""
    model, sample = solution.model, solution.model.sample
    if len(model.nesting) < 2:
        return []
    inner, parents, curve = model.nesting.levels[-1], model.nesting.parents[-1], model.curve(solution.theta)
    weights = np.ones(len(sample)) / model.scatter.row_variances(solution.unknowns, sample.precision, curve)[0]

    def centred(values: Array) -> Array:
        return (values - (inner.sums(weights * values) / inner.sums(weights))[inner.codes]) * np.sqrt(weights)

    residuals, p_values = centred(solution.linearisation.residuals), {}
    for name in predictors(model.formula, sample):
        values = sample.inputs[name]
        values = np.log(values) if (values > 0).all() else values
        along = centred(values - values.mean())
        squares, products = inner.sums(along * along), inner.sums(along * residuals)
        tells = squares > 1e-10 * values.var() * weights.mean()
        squares, products, sloped = squares * tells, products * tells, parents.sums(1.0 * tells) > 0
        apart = np.sum(products[tells] ** 2 / squares[tells])
        together = np.sum(parents.sums(products)[sloped] ** 2 / parents.sums(squares)[sloped])
        df, left = (tells.sum() - sloped.sum(), len(sample) - inner.count - tells.sum()), residuals @ residuals - apart
        if min(df) > 0 and left > 0:
            ratio = (apart - together) / df[0] / (left / df[1])
            p_values[name] = special.fdtrc(*df, ratio) if ratio > NOTABLE_RATIO else 1.0
    return [name for name, p_value in p_values.items() if p_value * len(p_values) < INNER_ALARM]


def _slopes_differ(solution: Solution) -> bool:
    """The F test of coefficients of their own for each group, beyond a level of its own."""
    model, linear = solution.model, solution.linearisation
    groups, columns = model.outermost, solution.objective.whitened(np.vstack([linear.basis, linear.residuals]))
    level = solution.objective.whitened(np.ones(len(model.sample)))
    columns = columns - level * (groups.sums(columns * level) / groups.sums(level * level))[:, groups.codes]
    products = np.stack([groups.sums(columns * column) for column in columns]).T

    def explained(moments: Array) -> tuple[float, int]:
        sizes, axes = np.linalg.eigh(moments[:, :-1, :-1])
        along = np.einsum("gpq,gp->gq", axes, moments[:, :-1, -1])
        return float(np.sum(along[sizes > 1e-10] ** 2 / sizes[sizes > 1e-10])), int(np.sum(sizes > 1e-10))

    (apart, spent), (together, shared) = explained(products), explained(products.sum(axis=0)[None])
    left, df = products[:, -1, -1].sum() - apart, len(model.sample) - len(products) - spent
    if spent <= shared or df < 1 or left <= 0:
        return False
    return bool(special.fdtrc(spent - shared, df, (apart - together) / (spent - shared) / (left / df)) < ALARM)


def _outermost(solution: Solution, resampled: bool, told: list[str]) -> list[Notice]:
    """A warning where the coefficients vary more between groups than a shift in level can explain."""
    model = solution.model
    if not _slopes_differ(solution):
        return []
    covariance, _ = jackknife_covariance(solution)
    se, _ = solution.uncertainty.spread(np.eye(len(model.free)))
    names = [name for name, ratio in zip(model.free, np.diag(covariance) / se**2, strict=True) if ratio > 2]
    if not (names := [name for name in names if name not in told]):
        return []
    kind = of_fits.SHAPE_NOT_IN_BANDS if resampled else of_fits.GROUPS_DIFFER_IN_SHAPE
    remedy = worded_option("varying", min(names, key=lambda name: bool(model.formula.scale_power(name))))
    return [kind(column=model.sample.group_column, names=names, option=remedy)]
