"""Published statistics of measured/calculated (n, mean, CoV) as data."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from calib.data.dataset import Dataset
from calib.data.reading.remarks import INVERTED_RATIO
from calib.data.specimens.resolver import Resolver
from calib.data.specimens.sample import Sample
from calib.errors import InputError, unknown
from calib.measurand import Measurand
from calib.notices import Notice, of_files, of_options, of_specimens

OVERALL = "all"
_TOTALS = (OVERALL, "total", "overall", "combined", "pooled", "全体", "合計")
_COLUMNS = ("n", "mean", "cov")
SUMMARY_NAMES = frozenset((*_COLUMNS, "formula", "subset"))


@dataclass(frozen=True)
class Summary:
    formula: str
    subset: str
    n: int
    mean: float
    sd: float
    """Of the sample, with the divisor n - 1."""
    pooled_from: tuple[str, ...] = ()

    def moments(self, lognormal: bool) -> tuple[float, float]:
        """Mean and sd of the ratio, or of its logarithm by matching moments."""
        if not lognormal:
            return self.mean, self.sd
        variance = math.log1p((self.sd / self.mean) ** 2)
        return math.log(self.mean) - variance / 2, math.sqrt(variance)


def is_summary(dataset: Dataset) -> bool:
    return all(dataset.find(name) for name in reversed(_COLUMNS))


def read_summaries(dataset: Dataset) -> list[Summary]:
    resolver = Resolver(dataset)
    counts, means, covs = (resolver.numbers(name, "") for name in _COLUMNS)
    formulas, subsets = (
        resolver.texts(name) if resolver.given(name) else np.full(len(dataset), default)
        for name, default in (("formula", ""), ("subset", OVERALL))
    )
    summaries = []
    for row, formula, subset, n, mean, cov in zip(dataset.rows, formulas, subsets, counts, means, covs, strict=True):
        if not (2 <= n <= 1e6 and n == int(n) and mean > 0 and 0 < cov < 2):
            raise InputError(
                f"{dataset.name}, row {row}: n, mean and cov are {n:g}, {mean:g} and {cov:g}. Give a whole n of 2 or "
                "more, a positive mean, and the CoV as a fraction or under the header 'cov [%]'."
            )
        correction = math.sqrt(n / (n - 1)) if dataset.metadata.cov_divisor == "n" else 1
        summaries.append(Summary(str(formula), str(subset), int(n), float(mean), float(mean * cov * correction)))
    return [replace(x, subset=OVERALL) if _is_total(x, summaries) else x for x in summaries]


def _is_total(row: Summary, rows: list[Summary]) -> bool:
    others = [other.n for other in rows if other.formula == row.formula and other is not row]
    return row.subset.casefold() in _TOTALS or (len(others) > 1 and sum(others) == row.n)


def overall(dataset: Dataset, formula_id: str) -> Summary:
    """The formula's row for all specimens, or else its subsets pooled."""
    summaries = read_summaries(dataset)
    own = [summary for summary in summaries if summary.formula in (formula_id, "")]
    if not own:
        raise InputError(f"{dataset.name}: {unknown('formula', formula_id, {s.formula: 0 for s in summaries})}")
    parts = [summary for summary in own if summary.subset.casefold() == OVERALL] or own
    n = sum(part.n for part in parts)
    mean = sum(part.n * part.mean for part in parts) / n
    squares = sum((part.n - 1) * part.sd**2 + part.n * (part.mean - mean) ** 2 for part in parts)
    return Summary(
        formula_id,
        " + ".join(part.subset for part in parts),
        n,
        mean,
        math.sqrt(squares / (n - 1)),
        tuple(part.subset for part in parts) if len(parts) > 1 else (),
    )


def summary_doubts(dataset: Dataset, used: Sequence[Summary]) -> list[Notice]:
    notices = [of_specimens.SUBSETS_POOLED(subsets=x.pooled_from) for x in used if x.pooled_from]
    texts = (text for x in dataset.columns for text in (x.header, *(() if x.is_numeric else x.texts)))
    if remark := next(filter(INVERTED_RATIO.search, texts), None):
        notices.append(of_files.RATIO_INVERTED(remark=remark[:80]))
    elif dataset.metadata.kind != "summary":
        notices.append(of_specimens.RATIO_TAKEN_AS())
    # The ratios are taken as they stand, so a column that asks for a conversion cannot have one.
    idle = [name for name in ("width_level", "soffit_ratio", "max_over_mean") if dataset.find(name)]
    return [*notices, of_options.VALUES_UNUSED(names=idle)] if idle else notices


def carrier_sample(summary: Summary, dataset: Dataset, measurand: Measurand, lognormal: bool) -> Sample:
    """Ratios with exactly the summary's mean and sd. These are sufficient, so any such set gives the same fit."""
    pattern = np.linspace(-1, 1, summary.n)
    centre, spread = summary.moments(lognormal)
    ratios = centre + spread * pattern / pattern.std(ddof=1)
    return Sample(
        inputs={},
        response=np.exp(ratios) if lognormal else ratios,
        censoring=np.zeros(summary.n, int),
        rows=np.arange(1, summary.n + 1),
        labels=np.full(summary.n, "", object),
        units={},
        measurand=replace(measurand, unit=None),
        source=dataset.provenance,
        from_summary=True,
        used=SUMMARY_NAMES,
        notices=(
            *dataset.account,
            *summary_doubts(dataset, [summary]),
            of_specimens.FITTED_TO_SUMMARY(subset=summary.subset, lognormal=lognormal),
            of_specimens.SUMMARY_HIDES_GROUPS(),
        ),
    )
