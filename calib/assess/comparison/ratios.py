"""Statistics of measured/calculated, with intervals that respect the grouping."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from calib.arrays import TAILS, Array
from calib.data.specimens.sample import Sample
from calib.fitting.estimate import Estimate
from calib.fitting.scale_factor import cluster_mean
from calib.measurand import Measurand


@dataclass(frozen=True)
class RatioStatistics:
    n: int
    mean: Estimate
    cov: Estimate
    sd: float
    """With the divisor n - 1, as is the CoV."""
    min: float
    max: float
    unsafe_share: Estimate
    """Not known if the unsafe side is not."""
    share_above: Estimate
    share_below: Estimate

    def to_dict(self) -> dict[str, Any]:
        estimates = {name: value for name, value in vars(self).items() if isinstance(value, Estimate)}
        return {
            **{name: estimates[name].estimate if name in estimates else value for name, value in vars(self).items()},
            "intervals": {name: {"lower": found.lower, "upper": found.upper} for name, found in estimates.items()},
        }


def ratio_statistics(ratios: Array, codes: Array, measurand: Measurand) -> RatioStatistics:
    """An infinite ratio is a crack that was not predicted. It counts in the shares, and cannot in the moments."""
    codes = np.unique(codes, return_inverse=True)[1]
    above, below = _share(ratios > 1, codes), _share(ratios < 1, codes)
    unsafe = {"high": above, "low": below, None: Estimate()}[measurand.unsafe]
    finite, codes = ratios[np.isfinite(ratios)], np.unique(codes[np.isfinite(ratios)], return_inverse=True)[1]
    if not len(finite):
        return RatioStatistics(len(ratios), Estimate(), Estimate(), np.nan, np.nan, np.nan, unsafe, above, below)
    sd = float(finite.std(ddof=1)) if len(finite) > 1 else np.nan
    mean, cov = cluster_mean(finite, codes)[0], _cov(finite, codes, sd)
    return RatioStatistics(len(ratios), mean, cov, sd, float(ratios.min()), float(ratios.max()), unsafe, above, below)


def statistics_of(sample: Sample, ratios: Array, among: Array | bool = True) -> RatioStatistics:
    """Of the rows that are not censored."""
    exact = (sample.censoring == 0) & among
    return ratio_statistics(ratios[exact], sample.group_codes[exact], sample.measurand)


def _cov(ratios: Array, codes: Array, sd: float) -> Estimate:
    """A jackknife of its logarithm, but never narrower than independent normal ratios would give."""
    cov = sd / ratios.mean()
    centred = ratios - ratios.mean()
    count, total, squares = (values.sum() - values for values in (np.bincount(codes, centred**p) for p in range(3)))
    if not cov > 0 or count.min() < 2:
        return Estimate(cov)
    variances = np.maximum(squares - total**2 / count, 1e-300) / (count - 1)
    logs = np.log(np.sqrt(variances) / np.abs(ratios.mean() + total / count))
    variance = max((len(logs) - 1) * logs.var(), (0.5 + cov**2) / (len(ratios) - 1))
    with np.errstate(over="ignore"):
        return Estimate.student(np.log(cov), np.sqrt(variance), len(logs) - 1).through(np.exp)


def _share(hits: Array, codes: Array) -> Estimate:
    """Clopper and Pearson's interval on the number of independent rows that the data is worth (Korn and Graubard)."""
    share, df = cluster_mean(1.0 * hits, codes)
    if not df:
        return share
    p, n = share.estimate, len(hits)
    worth = min(p * (1 - p) / share.se**2, n) if share.se > 0 and df + 1 < n else df + 1
    worth *= (special.stdtrit(n - 1, TAILS[1]) / special.stdtrit(df, TAILS[1])) ** 2
    lower = special.betaincinv(p * worth, (1 - p) * worth + 1, TAILS[0]) if p > 0 else 0.0
    upper = special.betaincinv(p * worth + 1, (1 - p) * worth, TAILS[1]) if p < 1 else 1.0
    return replace(share, lower=lower, upper=upper)
