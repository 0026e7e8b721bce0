"""Formulas compared from published statistics of measured/calculated alone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from calib.arrays import Array
from calib.assess.crack_scatter import CrackScatter
from calib.assess.exceedance import Exceedance
from calib.data.dataset import Dataset
from calib.data.specimens.summaries import OVERALL, Summary, overall, read_summaries
from calib.errors import InputError, require_between
from calib.fitting.estimate import Estimate
from calib.formulas.error_models import ERROR_MODELS
from calib.notices import of_comparisons, option
from calib.result import Result

DRAWS = 40_000
DEFAULT_FACTOR = 1.5


@dataclass(frozen=True)
class Evidence:
    summary: Summary
    bias: Estimate
    cov: Estimate
    subsets: Mapping[str, Estimate]
    gap: Estimate | None
    """The bias of the first of two subsets over that of the second."""
    exceedance: Estimate
    crack_exceedance: Estimate | None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PublishedComparison(Result):
    view = "comparison.summaries"

    formulas: Mapping[str, Evidence]
    factor: float
    crack_sigma: float | None
    divides_by_n: bool

    def frame(self) -> pd.DataFrame:
        rows = {
            name: {
                "n": x.summary.n,
                "bias": x.bias.estimate,
                "cov": x.cov.estimate,
                "gap": x.gap.estimate if x.gap else None,
            }
            | {"exceedance": (x.crack_exceedance or x.exceedance).estimate}
            for name, x in self.formulas.items()
        }
        return self._stamped(pd.DataFrame.from_dict(rows, orient="index"))

    def _values(self) -> dict[str, Any]:
        formulas: dict[str, dict[str, Any]] = {}
        for name, x in self.formulas.items():
            n, mean = x.summary.n, x.summary.mean
            sd = x.summary.sd * (np.sqrt((n - 1) / n) if self.divides_by_n else 1)
            estimates = {key: getattr(x, key) for key in ("bias", "cov", "gap", "exceedance", "crack_exceedance")}
            formulas[name] = {"n": n, "mean": mean, "sd": sd, "cov": sd / mean, "min": None, "max": None}
            formulas[name] |= {"posterior": {key: found and vars(found) for key, found in estimates.items()}}
            formulas[name] |= {"by": {label: vars(bias) for label, bias in x.subsets.items()}}
        return {"formulas": formulas, "factor": self.factor, "crack_sigma": self.crack_sigma}


def _posterior(summary: Summary, lognormal: bool, rng: np.random.Generator) -> tuple[Array, Array, Array, Array]:
    """Draws of the ratio's mean and CoV, and of the curve and residual sd that say the same. The prior is 1/sigma."""
    centre, spread = summary.moments(lognormal)
    sd = spread * np.sqrt((summary.n - 1) / rng.chisquare(summary.n - 1, DRAWS))
    middle = centre + sd / np.sqrt(summary.n) * rng.standard_normal(DRAWS)
    if not lognormal:
        return middle, sd / middle, middle, sd / np.abs(middle)
    with np.errstate(over="ignore"):
        return np.exp(middle + sd**2 / 2), np.sqrt(np.expm1(sd**2)), np.exp(middle), sd


def compare_summaries(
    dataset: Dataset, ids: Sequence[str], error: str | None, factor: float | None, crack_sigma: float | None, seed: int
) -> PublishedComparison:
    error, factor = error or "proportional", DEFAULT_FACTOR if factor is None else factor
    if not ERROR_MODELS[error].relative:
        raise InputError(
            f"A summary of ratios says nothing of differences. Use {option('error', 'proportional')} or lognormal."
        )
    require_between(option("factor"), factor, 1e-3, 1e3)
    require_between(
        option("crack_sigma"), 0.3 if crack_sigma is None else crack_sigma, 1e-6, 1.5, "It is the sd of crack/mean."
    )
    lognormal, summaries = error == "lognormal", read_summaries(dataset)
    cracks = CrackScatter(crack_sigma, "lognormal" if lognormal else "normal") if crack_sigma else None
    formulas = {}
    for id in ids or dict.fromkeys(summary.formula for summary in summaries):
        rng, whole = np.random.default_rng(seed), overall(dataset, id)
        bias, cov, curve, sd = _posterior(whole, lognormal, rng)
        parts = {
            x.subset: _posterior(x, lognormal, rng)[0]
            for x in summaries
            if x.formula == id and x.subset.casefold() != OVERALL
        }
        tails = [
            Exceedance(curve[:, None], sd, ERROR_MODELS[error], True, scatter).beyond(factor)
            for scatter in dict.fromkeys([None, cracks])
        ]
        formulas[id or "the formula"] = Evidence(
            summary=whole,
            bias=Estimate.of_draws(bias),
            cov=Estimate.of_draws(cov),
            subsets={label: Estimate.of_draws(draws) for label, draws in parts.items()},
            gap=Estimate.of_draws(np.divide(*parts.values())) if len(parts) == 2 else None,
            exceedance=tails[0],
            crack_exceedance=tails[1] if cracks else None,
        )
    return PublishedComparison(
        formulas=formulas,
        factor=factor,
        crack_sigma=crack_sigma,
        divides_by_n=dataset.metadata.cov_divisor == "n",
        notices=[
            of_comparisons.NO_PAIRED_RANKING(),
            of_comparisons.SUMMARIES_HIDE_DETAIL(),
            of_comparisons.RATIO_DISTRIBUTION(lognormal=lognormal),
            *(entry.notice() for entry in dataset.left_out),
        ],
        sources=(dataset.provenance,),
        seed=seed,
    )
