"""`calib.compare`: formulas held against the same measurements."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from calib.arrays import DEFAULT_SEED, Array
from calib.assess.comparison.common_rows import common_samples, subsets, with_rivals
from calib.assess.comparison.cross_validation import leave_out
from calib.assess.comparison.ranking import rank
from calib.assess.comparison.ratios import RatioStatistics, ratio_statistics
from calib.assess.comparison.result import Comparison, Entrant, Rankings
from calib.assess.comparison.summaries import PublishedComparison, compare_summaries
from calib.assess.comparison.trends import group_scatter, trends
from calib.data.dataset import Dataset
from calib.data.loading import DataLike, load
from calib.data.specimens.measurements import measured_name
from calib.data.specimens.resolver import Resolver
from calib.data.specimens.sample import Sample, calculated
from calib.data.specimens.summaries import is_summary
from calib.errors import InputError, require_choice
from calib.fitting.estimation import posterior_fit
from calib.fitting.model import Model
from calib.formulas.error_models import ERROR_MODELS
from calib.formulas.formula import Formula
from calib.formulas.lookup import FormulaLike
from calib.formulas.lookup import formula as find_formula
from calib.notices import Notice, of_comparisons, option
from calib.progress import track

LEAST_ROWS = 6
LEAST_GROUPS = 3


def compare(
    data: DataLike,
    formulas: FormulaLike | Sequence[FormulaLike] = (),
    *,
    by: str | None = None,
    group: str | None = None,
    rivals: Sequence[str] = (),
    measured: str | None = None,
    refit: bool = True,
    error: str | None = None,
    factor: float | None = None,
    crack_sigma: float | None = None,
    seed: int = DEFAULT_SEED,
) -> Comparison | PublishedComparison:
    """Compare formulas, as published and as refitted, on the rows that all of them can use.

    by: a column or a condition by which to split the statistics. rivals: columns of predictions computed elsewhere.
    measured: the measured column, where no formula names it. refit: False gives the ratio statistics alone.
    factor, crack_sigma: for published summaries, the η whose exceedance is wanted and the sd of crack/mean.
    """
    dataset = load(data)
    named: list[Any] = list(formulas) if isinstance(formulas, list | tuple) else [formulas]
    if error is not None:
        require_choice("error model", error, ERROR_MODELS)
    if is_summary(dataset) and not rivals:
        return compare_summaries(
            dataset, [str(getattr(name, "id", name)) for name in named], error, factor, crack_sigma, seed
        )
    if factor is not None or crack_sigma is not None:
        raise InputError(
            f"{option('factor')} and {option('crack_sigma')} belong to published summaries. For specimens, use `calib factor`."
        )
    declared, dataset = with_rivals([find_formula(name) for name in named], rivals, dataset, measured)
    if "binary" in (error, *(formula.error for formula in declared)):
        raise InputError("Yes-or-no records have no ratio of measured to calculated. Refit the curve with `calib fit`.")
    samples = common_samples(declared, dataset, group)
    labels = subsets(dataset, by, samples[0].rows) if by else None
    inputs = {name: s.inputs[name] for s in samples for name in s.varying if not name.startswith("rival_")}
    notices = [notice for sample in samples for notice in sample.account]
    notices += _unlike_statistics(samples) + _censored_rows(samples[0])
    entrants = {x.id: _as_published(x, sample, labels) for x, sample in zip(declared, samples, strict=True)}
    if refit and len(samples[0]) < LEAST_ROWS:
        notices.append(of_comparisons.TOO_FEW_TO_RANK(least=LEAST_ROWS))
        refit = False
    if refit:
        entrants, refusals = _refitted(entrants, inputs, error, seed)
        notices += refusals
    notices += _unlike_subsets(entrants, by) + _fit_warnings(entrants)
    rankings, doubts = _rankings(entrants, dataset) if refit and len(entrants) > 1 else ({}, [])
    return Comparison(
        formulas=entrants,
        by=by,
        labels=labels,
        inputs=inputs,
        rankings=rankings,
        notices=notices + doubts,
        sources=(dataset.provenance,),
        converged=all(fit.converged for entrant in entrants.values() for fit in entrant.fits.values()),
        seed=seed,
    )


def _censored_rows(sample: Sample) -> list[Notice]:
    bounded = sample.censoring != 0
    if bounded.all():
        raise InputError(
            f"Every measurement of {sample.source.name} is a bound, so no ratio can be formed. Add measured values."
        )
    return [of_comparisons.RATIOS_OMIT_CENSORED(sample.rows[bounded])] if bounded.any() else []


def _unlike_subsets(entrants: dict[str, Entrant], by: str | None) -> list[Notice]:
    """A warning where two subsets' intervals of the mean ratio do not meet, as one factor then suits neither."""
    apart = []
    for name, entrant in entrants.items():
        means = {label: found.mean for label, found in entrant.by.items()}
        if pairs := [(low, high) for low in means for high in means if means[low].upper < means[high].lower]:
            ends = max(pairs, key=lambda pair: means[pair[1]].estimate - means[pair[0]].estimate)
            apart.append(f"{name} ({', '.join(f'{means[label].estimate:.2f} for {label}' for label in ends)})")
    return [of_comparisons.SUBSETS_DIFFER(by=by, formulas=apart)] if apart else []


def _fit_warnings(entrants: dict[str, Entrant]) -> list[Notice]:
    """Each warning once, after the formulas that it concerns."""
    concerned: dict[Notice, dict[str, None]] = {}
    for name, entrant in entrants.items():
        telling = [fit for fit in entrant.fits.values() if fit is entrant.refitted or not fit.converged]
        for notice in (notice for fit in telling for notice in fit.notices_of("warning")):
            if notice not in entrant.sample.account:
                concerned.setdefault(notice, {})[name] = None
    return [replace(notice, formulas=tuple(names)) for notice, names in concerned.items()]


def _unlike_statistics(samples: Sequence[Sample]) -> list[Notice]:
    claims = {sample.measurand.statistic for sample in samples}
    return [of_comparisons.UNLIKE_STATISTICS()] if "characteristic" in claims and len(claims) > 1 else []


def _statistics(sample: Sample, values: Array, among: Array | bool = True) -> RatioStatistics:
    exact = (sample.censoring == 0) & among
    return ratio_statistics((sample.response / values)[exact], sample.group_codes[exact], sample.measurand)


def _as_published(formula: Formula, sample: Sample, labels: Array | None) -> Entrant:
    values = calculated(formula, sample)
    levels = [] if labels is None else sorted(set(labels[sample.censoring == 0]), key=_natural_order)
    split = {level: _statistics(sample, values, labels == level) for level in levels}
    return Entrant(formula, sample, values, _statistics(sample, values), split)


def _natural_order(label: str) -> tuple[float, str]:
    try:
        return float(label.split(" to ")[0]), label
    except ValueError:
        return np.inf, label


def _refitted(
    entrants: dict[str, Entrant], inputs: dict[str, Array], error: str | None, seed: int
) -> tuple[dict[str, Entrant], list[Notice]]:
    refitted, refusals = dict(entrants), []
    for name, entrant in track(entrants.items(), "Comparing"):
        try:
            refitted[name] = _with_fits(entrant, inputs, error, seed)
        except InputError as problem:
            refusals.append(of_comparisons.NOT_REFITTED(formula=name, error=str(problem), cause=problem.cause))
    return refitted, refusals


def _with_fits(entrant: Entrant, inputs: dict[str, Array], error: str | None, seed: int) -> Entrant:
    formula, sample = entrant.formula, entrant.sample
    model = Model(formula, sample, ERROR_MODELS[error or formula.error], (), formula.published)
    free = tuple(name for name, spec in formula.coefficients.items() if spec.free)
    fits = {"published": posterior_fit(model, seed)}
    fits["refitted"] = posterior_fit(replace(model, free=free), seed) if free else fits["published"]
    entrant = replace(
        entrant,
        fits=fits,
        refitted_ratios=_statistics(sample, fits["refitted"].model.curve(fits["refitted"].theta)),
    )
    if (sample.response <= 0).any():
        return entrant
    scatter = group_scatter(sample, entrant.ratios, seed) if model.grouped else None
    return replace(entrant, trends=trends(sample, entrant.ratios, inputs), scatter=scatter)


def _rankings(entrants: dict[str, Entrant], dataset: Dataset) -> tuple[Rankings, list[Notice]]:
    resolver = Resolver(dataset)
    if len(targets := {measured_name(entrant.formula, resolver) for entrant in entrants.values()}) > 1:
        return {}, [of_comparisons.DIFFERENT_MEASUREMENTS(names=sorted(targets))]
    first = next(iter(entrants.values())).sample
    schemes = ["rows", "groups"] if first.groups is not None and first.group_count >= LEAST_GROUPS else ["rows"]
    rankings: Rankings = {}
    notices, refits = [], 0
    for state, scheme in itertools.product(("refitted", "published"), schemes):
        fits = {name: x.fits[state] for name, x in entrants.items() if x.fits and x.fits[state].converged}
        if len(fits) < 2:
            continue
        sums = {}
        for name, fit in track(fits.items(), f"Ranking as {state}"):
            scores = leave_out(fit, whole_groups=scheme == "groups")
            refits += scores.refits
            if scores.unreliable:
                notices.append(
                    of_comparisons.UNRELIABLE_SCORES(formula=name, count=scores.unreliable, units=scheme, state=state)
                )
            by_group = scores.values if scheme == "groups" else np.bincount(first.group_codes, scores.values)
            sums[name] = by_group + _to_common_scale(fit.model.sample, first)
        rankings.setdefault(state, {})[scheme] = rank(sums, np.bincount(first.group_codes))
    if refits:
        notices.append(of_comparisons.REFITTED_FOR_SCORES(count=refits))
    return rankings, notices


def _to_common_scale(sample: Sample, reference: Sample) -> Array:
    """By group, the log Jacobian between measurements that were converted differently for two formulas."""
    exact = (sample.censoring == 0) & (reference.response != 0)
    stretch = np.divide(sample.response, reference.response, out=np.ones(len(sample)), where=exact)
    return np.bincount(reference.group_codes, np.log(stretch))
