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
from calib.phrasing import listing, percent, percent_with_interval
from calib.result import Result, Table

DRAWS = 40_000
DEFAULT_FACTOR = 1.5
LIMITS = (
    "Summaries cannot give a paired ranking. The formulas were scored on the same specimens, so their errors go "
    "together by an unknown amount: overlapping intervals do not show a tie, nor does the smallest CoV show a winner.",
    "Nor can summaries show trends, outliers, the shape of the scatter or laboratory effects. Specimens are taken as "
    "independent, so the intervals may be too narrow, and a formula calibrated on them looks better than it is.",
)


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
    formulas: Mapping[str, Evidence]
    factor: float
    crack_sigma: float | None
    divides_by_n: bool

    @property
    def title(self) -> str:
        return f"Comparison from the published summaries of {self.sources[0].name}"

    def findings(self) -> list[str]:
        found = self.formulas
        biased = [f"{name} ({x.bias.cells()[0]})" for name, x in found.items() if not x.bias.lower <= 1 <= x.bias.upper]
        findings = [
            f"Measured/calculated is clearly off 1 for {listing(biased)}."
            if biased
            else "No formula is clearly biased."
        ]
        gaps = {name: x for name, x in found.items() if x.gap and not x.gap.lower <= 1 <= x.gap.upper}
        if gaps:
            pair = " and ".join(next(iter(gaps.values())).subsets)
            sizes = listing(f"{name} (by {100 * (x.gap.estimate - 1):.0f} %)" for name, x in gaps.items() if x.gap)
            findings.append(f"The bias clearly differs between {pair} specimens for {sizes}.")
        tails = {name: (x.crack_exceedance or x.exceedance).estimate for name, x in found.items()}
        least, most = min(tails, key=tails.__getitem__), max(tails, key=tails.__getitem__)
        span = f"{percent(tails[least])} ({least})" + f" to {percent(tails[most])} ({most})" * (len(tails) > 1)
        subject = "a single crack" if self.crack_sigma else "a new specimen's measurement"
        return [
            *findings,
            f"The probability that {subject} exceeds {self.factor:g} times the calculated value is {span}.",
        ]

    def headline(self) -> list[str]:
        return self.findings()

    def tables(self) -> list[Table]:
        found = self.formulas
        rows = [[name, str(x.summary.n), x.bias.brief(), x.cov.brief()] for name, x in found.items()]
        tables = [
            Table(
                "Posterior mean and CoV of measured/calculated, with 95 % intervals",
                ["formula", "n", "bias", "CoV"],
                rows,
            )
        ]
        split = {name: x for name, x in found.items() if x.gap}
        for pair in dict.fromkeys(tuple(x.subsets) for x in split.values()):
            rows = [
                [name, *(bias.brief() for bias in x.subsets.values()), x.gap.brief()]
                for name, x in split.items()
                if x.gap and tuple(x.subsets) == pair
            ]
            tables.append(
                Table("The bias of each subset, and the gap between them", ["formula", *pair, " / ".join(pair)], rows)
            )
        rows = [
            [
                name,
                *(percent_with_interval(t.estimate, t.lower, t.upper) for t in (x.exceedance, x.crack_exceedance) if t),
            ]
            for name, x in found.items()
        ]
        columns = [
            "formula",
            "a specimen's mean",
            *[f"a single crack, σ = {self.crack_sigma}"] * bool(self.crack_sigma),
        ]
        return [
            *tables,
            Table(f"The probability of exceeding η = {self.factor:g} times the calculated value", columns, rows),
        ]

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
        raise InputError("A summary of ratios says nothing of differences. Use --error proportional or lognormal.")
    require_between("--factor", factor, 1e-3, 1e3)
    require_between(
        "--crack-sigma", 0.3 if crack_sigma is None else crack_sigma, 1e-6, 1.5, "It is the sd of crack/mean."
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
            for scatter in {None: 0, cracks: 0}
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
    shape = "lognormal, by matching moments" if lognormal else "normal, for which n, mean and CoV are all that matters"
    return PublishedComparison(
        formulas=formulas,
        factor=factor,
        crack_sigma=crack_sigma,
        divides_by_n=dataset.metadata.cov_divisor == "n",
        warnings=LIMITS,
        notes=(
            f"The ratio is taken as {shape}, with a flat prior on its mean and on ln(sd).",
            *map(str, dataset.left_out),
        ),
        sources=(dataset.provenance,),
        seed=seed,
    )
