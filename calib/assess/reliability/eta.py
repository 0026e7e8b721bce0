"""`calib.eta`: the factor from a member's mean crack to the crack that few exceed."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from calib.assess.crack_scatter import DISTRIBUTIONS, CrackScatter, MeasuredCracks, sigma_interval
from calib.assess.reliability.crack_tables import measured_cracks
from calib.data.loading import load
from calib.data.opening import DataLike
from calib.errors import InputError, require_between, require_choice
from calib.fitting.checks import ALARM
from calib.fitting.estimate import Estimate
from calib.notices import Notice, of_options, of_predictions, option
from calib.result import Result

# A likelihood ratio of 20.
DECISIVE = 3.0
_AS_FRACTION = "Give it as a fraction, like 0.05 for 5 %."


@dataclass(frozen=True)
class DistributionCheck:
    better: str | None
    """None where the cracks cannot tell."""
    log_likelihood: Mapping[str, float]
    p_value: Mapping[str, float]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Eta(Result):
    view = "reliability.eta"

    scatter: CrackScatter
    sigmas: Mapping[str, Estimate]
    """By distribution."""
    target: float
    factor: float | None
    measured: MeasuredCracks | None = None
    distribution_check: DistributionCheck | None = None

    def _across_sigma(self, method: str, argument: float, distribution: str, with_model: bool) -> Estimate:
        sigma = self.sigmas[distribution]
        base = replace(self.scatter, distribution=distribution, model_cov=self.scatter.model_cov if with_model else 0.0)
        value, *ends = (
            getattr(replace(base, sigma=sd), method)(argument) if math.isfinite(sd) else sd
            for sd in (sigma.estimate, sigma.lower, sigma.upper)
        )
        return Estimate(value, math.nan, *sorted(ends))

    def eta_for(self, distribution: str = "", with_model: bool = True) -> Estimate:
        return self._across_sigma("factor", self.target, distribution or self.scatter.distribution, with_model)

    def exceedance_for(self, distribution: str = "", with_model: bool = True) -> Estimate:
        if self.factor is None:
            return Estimate()
        found = self._across_sigma("exceedance", self.factor, distribution or self.scatter.distribution, with_model)
        return replace(found, upper=min(found.upper, 1)) if math.isinf(found.upper) else found

    @property
    def eta(self) -> float:
        """With the formula's error where one is given."""
        return self.eta_for().estimate

    @property
    def exceedance(self) -> float | None:
        return None if self.factor is None else self.exceedance_for().estimate

    def cases(self) -> list[tuple[str, bool]]:
        """Each distribution, without the formula's error and with it."""
        return list(itertools.product(self.sigmas, (False, True) if self.scatter.model_cov else (False,)))

    def frame(self) -> pd.DataFrame:
        rows = [
            {"distribution": case[0], "model_error": case[1], "eta": (eta := self.eta_for(*case)).estimate}
            | {"lower": eta.lower, "upper": eta.upper, "exceedance": self.exceedance_for(*case).estimate}
            for case in self.cases()
        ]
        return self._stamped(pd.DataFrame(rows))

    def _values(self) -> dict[str, Any]:
        eta, sigma = self.eta_for(), self.sigmas[self.scatter.distribution]
        values = {
            **vars(self.scatter),
            "eta": eta.estimate,
            "lower": eta.lower,
            "upper": eta.upper,
            "eta_without_model_error": self.eta_for(with_model=False).estimate,
            "sigma_lower": sigma.lower,
            "sigma_upper": sigma.upper,
            "target": self.target,
        }
        if self.factor is not None:
            tail = self.exceedance_for()
            values |= {"factor": self.factor, "exceedance": tail.estimate, "exceedance_lower": tail.lower}
            values |= {
                "exceedance_upper": tail.upper,
                "exceedance_without_model_error": self.exceedance_for("", False).estimate,
            }
        if self.measured and self.distribution_check:
            values |= {"n": len(self.measured.ratios), "specimens": len(self.measured.sizes)}
            values |= {"distribution_check": vars(self.distribution_check)}
        return values


def eta(
    data: DataLike | None = None,
    *,
    sigma: float | None = None,
    n: int | None = None,
    model_cov: float = 0.0,
    exceedance: float = 0.05,
    factor: float | None = None,
    distribution: str = "normal",
    cracks: int = 1,
    column: str | None = None,
    group: str | None = None,
) -> Eta:
    """η from σ, the sd of crack/mean: given (with `n`, the cracks behind it), or from data with a row for each crack.

    model_cov: the CoV of the formula that calculates the mean. factor: an η whose true exceedance is wanted.
    cracks: η is for the largest of this many. column, group: the measured column and the specimen column.
    """
    require_choice("distribution", distribution, DISTRIBUTIONS)
    require_between(option("exceedance"), exceedance, 1e-9, 0.5, _AS_FRACTION)
    require_between(option("model_cov"), model_cov, 0, 1.5, _AS_FRACTION)
    require_between(option("factor"), 1 if factor is None else factor, 1e-3, 1e3)
    require_between(option("cracks"), cracks, 1, 1e6)
    if (data is None) == (sigma is None):
        raise InputError(f"Give either {option('sigma')}, the sd of crack/mean, or data with one row for each crack.")
    notices: list[Notice] = []
    measured, check, sources = None, None, []
    if sigma is None:
        dataset = load(data)
        measured, notices = measured_cracks(dataset, column, group)
        check = _distribution_check(measured)
        notices += _doubts(measured, check, distribution)
        sigmas, sources = {family: measured.sigma(family) for family in DISTRIBUTIONS}, [dataset.provenance]
    else:
        sigmas = _given_sigmas(sigma, n)
    idle = {"n": n} if sigma is None else {"column": column, "group": group}
    reason = "the cracks are counted from the data" if sigma is None else "no data is read"
    notices += [of_options.option_unused(name, reason) for name, value in idle.items() if value is not None]
    scatter = CrackScatter(sigma or sigmas[distribution].estimate, distribution, model_cov, cracks)
    notices.append(of_predictions.MODEL_ERROR_KNOWN() if model_cov else of_predictions.MEAN_KNOWN())
    if scatter.goes_negative:
        notices.append(of_predictions.NEGATIVE_CRACKS())
    return Eta(
        scatter=scatter,
        sigmas=sigmas,
        target=exceedance,
        factor=factor,
        measured=measured,
        distribution_check=check,
        notices=notices,
        sources=tuple(sources),
    )


def _given_sigmas(sigma: float, n: int | None) -> dict[str, Estimate]:
    require_between(option("sigma"), sigma, 1e-6, 1.5, "It is the sd of crack/mean, like 0.288.")
    require_between(option("n"), 2 if n is None else n, 2, 1e9)
    squares = {"normal": sigma**2 / (1 + sigma**2), "lognormal": math.log1p(sigma**2)}
    return {name: sigma_interval(x, n - 1, name) if n else Estimate(sigma) for name, x in squares.items()}


def _distribution_check(cracks: MeasuredCracks) -> DistributionCheck:
    from statsmodels.stats.diagnostic import normal_ad

    likelihoods = {family: cracks.log_likelihood(family) for family in DISTRIBUTIONS}
    p_values = {family: float(normal_ad(cracks.contrasts(family))[1]) for family in DISTRIBUTIONS}
    lead = likelihoods["normal"] - likelihoods["lognormal"]
    better = "normal" if lead > 0 else "lognormal"
    return DistributionCheck(better if abs(lead) >= DECISIVE else None, likelihoods, p_values)


def _doubts(cracks: MeasuredCracks, check: DistributionCheck, distribution: str) -> list[Notice]:
    from scipy import stats

    notices = []
    if check.better not in (None, distribution):
        notices.append(of_predictions.OTHER_DISTRIBUTION_FITS(distribution=check.better))
    poor = [family for family, p_value in check.p_value.items() if p_value < ALARM]
    if distribution in poor:
        notices.append(of_predictions.DISTRIBUTION_REJECTED(distributions=poor))
    large = [cracks.ratios[cracks.codes == code] for code in np.flatnonzero(cracks.sizes >= 4)]
    if len(large) > 1 and stats.levene(*large).pvalue < ALARM:
        notices.append(of_predictions.UNEVEN_CRACK_SCATTER())
    return notices
