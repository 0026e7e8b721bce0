"""Formulas compared from published statistics of measured/calculated alone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from calib.arrays import Array
from calib.assess.comparison.common_rows import on_one_side
from calib.assess.crack_scatter import CrackScatter
from calib.assess.exceedance import Exceedance
from calib.assess.members import far_tail
from calib.data.dataset import Dataset
from calib.data.specimens.summaries import OVERALL, SUMMARY_NAMES, Summary, overall, read_summaries, summary_doubts
from calib.data.specimens.unused import unused
from calib.errors import InputError, require_between
from calib.fitting.estimate import Estimate
from calib.formulas.catalogue import catalogue
from calib.formulas.error_models import ERROR_MODELS, LOGNORMAL, ErrorModel
from calib.formulas.lookup import formula as find_formula
from calib.notices import Notice, of_comparisons, of_options, of_predictions, option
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
    unsafe: str | None
    """If low, each formula's `exceedance` is of falling below the factor."""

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
        return {"formulas": formulas, "factor": self.factor, "crack_sigma": self.crack_sigma, "unsafe": self.unsafe}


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
    dataset: Dataset,
    named: Sequence[object],
    error: str | None,
    factor: float | None,
    crack_sigma: float | None,
    unsafe: str | None,
    seed: int,
) -> PublishedComparison:
    """Without `error`, the ratio is lognormal, as it is for the same formulas on specimens."""
    model = ERROR_MODELS[error or "lognormal"]
    if not model.relative:
        raise InputError(
            f"A summary of ratios says nothing of differences. Use {option('error', 'proportional')} or lognormal."
        )
    ids = [str(getattr(x, "id", x)) for x in named] or list(dict.fromkeys(x.formula for x in read_summaries(dataset)))
    side, notices = _side(ids, dataset, unsafe)
    if factor is None:
        factor = 1.0 if side == "low" else DEFAULT_FACTOR
    require_between(option("factor"), factor, 1e-3, 1e3)
    cracks = None
    if crack_sigma is not None and side == "low":
        notices.append(of_options.option_unused("crack_sigma", "these formulas give no crack"))
    elif crack_sigma is not None:
        require_between(option("crack_sigma"), crack_sigma, 1e-6, 1.5, "It is the sd of crack/mean.")
        cracks = CrackScatter(crack_sigma, "lognormal" if model is LOGNORMAL else "normal")
    formulas = {id or "the formula": _evidence(dataset, id, model, factor, cracks, side != "low", seed) for id in ids}
    notices += summary_doubts(dataset, [x.summary for x in formulas.values()])
    if cracks and (largest := [id for id in ids if id in catalogue() and catalogue()[id].output.statistic != "mean"]):
        notices.append(of_predictions.NO_MEAN_CRACK(formulas=largest))
    notices += [of_comparisons.NO_PAIRED_RANKING(), of_comparisons.SUMMARIES_HIDE_DETAIL()]
    notices += [
        of_comparisons.RATIO_DISTRIBUTION(lognormal=model is LOGNORMAL),
        *dataset.account,
        *unused(dataset, SUMMARY_NAMES),
    ]
    return PublishedComparison(
        formulas=formulas,
        factor=factor,
        crack_sigma=cracks.sigma if cracks else None,
        divides_by_n=dataset.metadata.cov_divisor == "n",
        unsafe=side,
        notices=notices + far_tail([(x.crack_exceedance or x.exceedance).estimate for x in formulas.values()]),
        sources=(dataset.provenance,),
        seed=seed,
    )


def _side(ids: Sequence[str], dataset: Dataset, unsafe: str | None) -> tuple[str | None, list[Notice]]:
    """A summary may name a formula that calib does not have, of which it knows nothing."""
    formulas = [catalogue()[id] for id in ids if id in catalogue()] or [find_formula("ratio = 1")]
    settled, notices = on_one_side(formulas, dataset, unsafe)
    return settled[0].output.unsafe, notices


def _evidence(
    dataset: Dataset, id: str, error: ErrorModel, factor: float, cracks: CrackScatter | None, above: bool, seed: int
) -> Evidence:
    rng, whole, lognormal = np.random.default_rng(seed), overall(dataset, id), error is LOGNORMAL
    bias, cov, curve, sd = _posterior(whole, lognormal, rng)
    own = [x for x in read_summaries(dataset) if x.formula == id and x.subset.casefold() != OVERALL]
    parts = {x.subset: _posterior(x, lognormal, rng)[0] for x in own}
    tail = Exceedance(curve[:, None], sd[:, None], error, above)
    return Evidence(
        summary=whole,
        bias=Estimate.of_draws(bias),
        cov=Estimate.of_draws(cov),
        subsets={label: Estimate.of_draws(draws) for label, draws in parts.items()},
        gap=Estimate.of_draws(np.divide(*parts.values())) if len(parts) == 2 else None,
        exceedance=tail.beyond(factor),
        crack_exceedance=replace(tail, cracks=cracks).beyond(factor) if cracks else None,
    )
