"""Does the data agree with the published coefficients? Singly and jointly, and a mean formula against a mean."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from calib.arrays import Array
from calib.data.specimens.sample import calculated
from calib.fitting.classical.linearisation import Linearisation
from calib.fitting.estimate import Estimate
from calib.fitting.model import Model
from calib.fitting.scale_factor import cluster_mean, scale_coefficient, total_variance
from calib.formulas.error_models import LOGNORMAL
from calib.formulas.formula import Formula

# "Agrees" needs the whole 95 % interval within this share of the published value.
MARGIN = 0.1
Verdict = Literal["agrees", "inconclusive", "differs", "differs-slightly"]


@dataclass(frozen=True)
class Standing:
    """Of one published coefficient."""

    verdict: Verdict
    tested: Estimate
    """What it is held against."""
    for_mean: bool
    """Whether that is the estimate moved from the median curve to the mean one."""


@dataclass(frozen=True)
class Agreement:
    standings: dict[str, Standing]
    joint_p_value: float | None
    """Of all the free coefficients at their published values together."""
    ratio: Estimate | None
    """The mean of measured/published."""
    moved: tuple[str, ...] = ()
    """Coefficients held away from their published values. The others then make up for them, and get no verdict."""

    @property
    def rejected(self) -> bool:
        return self.joint_p_value is not None and self.joint_p_value < 0.05


def agreement(
    formula: Formula,
    model: Model,
    coefficients: Mapping[str, Estimate],
    scatter: Mapping[str, Estimate],
    covariance: Array,
    df: float,
    by_prior: Collection[str],
) -> Agreement:
    """`by_prior` are the coefficients that a prior decides: that it repeats the published value confirms nothing."""
    if moved := [
        name
        for name, x in formula.coefficients.items()
        if x.published and name not in model.free and model.values[name] != x.value
    ]:
        return Agreement({}, None, _ratio(formula, model), tuple(moved))
    shift, scale = _median_to_mean(formula, model, scatter), scale_coefficient(model)
    joint = _joint_p_value(formula, model, coefficients, covariance, df, shift)
    standings = {}
    for name, found in coefficients.items():
        spec = formula.coefficients[name]
        if spec.published and not np.isnan(found.lower):
            for_mean = bool(scale and scale[0] == name and shift.estimate and found.lower > 0)
            tested = _for_mean(found, shift, scale[1]) if scale and for_mean else found
            confirmable = name not in by_prior and not (joint is not None and joint < 0.05)
            confirmable &= spec.lower < found.lower and found.upper < spec.upper
            standings[name] = Standing(_verdict(spec.value, tested, confirmable), tested, for_mean)
    return Agreement(standings, joint, _ratio(formula, model))


def _verdict(published: float, found: Estimate, confirmable: bool) -> Verdict:
    close = confirmable and max(abs(found.lower - published), abs(found.upper - published)) <= MARGIN * abs(published)
    if found.lower <= published <= found.upper:
        return "agrees" if close else "inconclusive"
    return "differs-slightly" if close else "differs"


def _median_to_mean(formula: Formula, model: Model, scatter: Mapping[str, Estimate]) -> Estimate:
    """ln(mean/median) of a new specimen, which is half the variance of its logarithm; 0 where no mean is claimed."""
    if model.error is not LOGNORMAL or formula.output.statistic == "characteristic":
        return Estimate(0, 0)
    variance = total_variance(model, scatter)
    return Estimate(variance.estimate / 2, variance.se / 2)


def _for_mean(found: Estimate, shift: Estimate, power: float) -> Estimate:
    """On the log scale the shift's error adds to each side's in quadrature, as in Cox's interval for a lognormal mean."""
    centre = found.estimate * np.exp(shift.estimate / power)
    sides = np.hypot(np.log(np.array([found.lower, found.upper]) / found.estimate), 1.96 * shift.se / power)
    return Estimate(centre, found.se * centre / found.estimate, centre * np.exp(-sides[0]), centre * np.exp(sides[1]))


def _joint_p_value(
    formula: Formula, model: Model, coefficients: Mapping[str, Estimate], covariance: Array, df: float, shift: Estimate
) -> float | None:
    """Wald's F test, on the change of coefficients that would move the fitted curve to the published one.

    Taking that change from the curves, by their slopes at the fit, keeps the test true along a bent ridge.
    """
    theta = np.array([found.estimate for found in coefficients.values()])
    se = np.sqrt(np.abs(np.diag(covariance)))
    testable = len(theta) > 1 and model.error.has_scatter and all(formula.coefficients[x].published for x in model.free)
    if not testable or not all(found.se > 0 for found in coefficients.values()):
        return None
    linear = Linearisation(model, theta)
    published = np.array([formula.published[name] for name in model.free])
    gap = model.residuals(theta) - model.residuals(published)
    if linear.blind.size or not np.isfinite(gap).all():
        return None
    change, by_shift = (linear.to_theta @ linear.basis @ x / se for x in (gap - shift.estimate, np.ones(len(gap))))
    spread = covariance / np.outer(se, se) + np.outer(by_shift, by_shift) * shift.se**2
    return float(special.fdtrc(len(theta), df, change @ np.linalg.pinv(spread, rcond=1e-12) @ change / len(theta)))


def _ratio(formula: Formula, model: Model) -> Estimate | None:
    sample = model.sample
    if not formula.is_published or not model.error.relative or model.censored or sample.from_summary:
        return None
    values = calculated(formula, sample)
    return cluster_mean(sample.response / values, sample.group_codes)[0] if (values > 0).all() else None
