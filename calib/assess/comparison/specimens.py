"""`calib.compare`: formulas held against the same measurements."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from calib.arrays import DEFAULT_SEED, Array
from calib.assess.comparison.common_rows import common_samples, subsets, with_rivals
from calib.assess.comparison.cross_validation import leave_out
from calib.assess.comparison.ranking import Place, rank
from calib.assess.comparison.ratios import RatioStatistics, ratio_statistics
from calib.assess.comparison.result import Comparison, Entrant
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
from calib.fitting.result import Fit
from calib.formulas.error_models import ERROR_MODELS
from calib.formulas.formula import Formula
from calib.formulas.lookup import FormulaLike
from calib.formulas.lookup import formula as find_formula
from calib.phrasing import counted, listing, row_list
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
        raise InputError("--factor and --crack-sigma belong to published summaries. For specimens, use `calib factor`.")
    declared, dataset = with_rivals([find_formula(name) for name in named], rivals, dataset, measured)
    if "binary" in (error, *(formula.error for formula in declared)):
        raise InputError("Yes-or-no records have no ratio of measured to calculated. Refit the curve with `calib fit`.")
    samples = common_samples(declared, dataset, group)
    labels = subsets(dataset, by, samples[0].rows) if by else None
    inputs = {name: s.inputs[name] for s in samples for name in s.varying if not name.startswith("rival_")}
    warnings = [text for sample in samples for text in sample.warnings] + _unlike_claims(declared)
    notes = [text for sample in samples for text in sample.account]
    if (samples[0].censoring != 0).all():
        raise InputError(
            f"Every measurement of {dataset.name} is a bound, so no ratio can be formed. Add measured values."
        )
    if (bounded := samples[0].censoring != 0).any():
        warnings.append(
            f"The ratio statistics omit the censored {row_list(samples[0].rows[bounded])}, which biases them. "
            "The trends, refits and rankings count those rows."
        )
    if refit and len(samples[0]) < LEAST_ROWS:
        notes.append(f"With under {LEAST_ROWS} rows, nothing is refitted or ranked.")
        refit = False

    entrants = {}
    for formula, sample in track(zip(declared, samples, strict=True), "Comparing"):
        entrant = _as_published(formula, sample, labels)
        if refit:
            try:
                entrant = _with_fits(entrant, inputs, error, seed)
            except InputError as problem:
                warnings.append(f"{formula.id} is not refitted or ranked. {problem}")
        entrants[formula.id] = entrant
    warnings += _unlike_subsets(entrants, by) + _fit_warnings(entrants)
    rankings = _rankings(entrants, dataset, warnings, notes) if refit and len(entrants) > 1 else {}
    return Comparison(
        formulas=entrants,
        by=by,
        labels=labels,
        inputs=inputs,
        rankings=rankings,
        warnings=tuple(dict.fromkeys(warnings)),
        notes=tuple(dict.fromkeys(notes)),
        assumed=tuple(dict.fromkeys(text for sample in samples for text in sample.assumed)),
        sources=(dataset.provenance,),
        converged=all(fit.converged for entrant in entrants.values() for fit in entrant.fits.values()),
        seed=seed,
    )


def _unlike_subsets(entrants: dict[str, Entrant], by: str | None) -> list[str]:
    """A warning where two subsets' intervals of the mean ratio do not meet, as one factor then suits neither."""
    apart = []
    for name, entrant in entrants.items():
        means = {label: found.mean for label, found in entrant.by.items()}
        if pairs := [(low, high) for low in means for high in means if means[low].upper < means[high].lower]:
            ends = max(pairs, key=lambda pair: means[pair[1]].estimate - means[pair[0]].estimate)
            apart.append(f"{name} ({', '.join(f'{means[label].estimate:.2f} for {label}' for label in ends)})")
    return [
        f"Measured/calculated differs clearly by {by} for {listing(apart, 4)}. One factor for all hides that."
    ] * bool(apart)


def _fit_warnings(entrants: dict[str, Entrant]) -> list[str]:
    """Each warning once, after the formulas that it concerns."""
    concerned: dict[str, dict[str, None]] = {}
    for name, entrant in entrants.items():
        for fit in entrant.fits.values():
            for text in fit.warnings if fit is entrant.refitted or not fit.converged else ():
                if text not in entrant.sample.warnings:
                    concerned.setdefault(text, {})[name] = None
    return [f"{listing(names, 4)}: {text}" for text, names in concerned.items()]


def _unlike_claims(formulas: Sequence[Formula]) -> list[str]:
    claims = {formula.output.statistic for formula in formulas}
    return [
        "Some formulas give a characteristic value and others a largest or a mean one, so their published ratios need "
        "not centre on the same level. The refitted ranking is free of that."
    ] * ("characteristic" in claims and len(claims) > 1)


def _statistics(formula: Formula, sample: Sample, values: Array, among: Array | bool = True) -> RatioStatistics:
    exact = (sample.censoring == 0) & among
    return ratio_statistics((sample.response / values)[exact], sample.group_codes[exact], formula.output.unsafe)


def _as_published(formula: Formula, sample: Sample, labels: Array | None) -> Entrant:
    values = calculated(formula, sample)
    levels = [] if labels is None else sorted(set(labels[sample.censoring == 0]), key=_natural_order)
    split = {level: _statistics(formula, sample, values, labels == level) for level in levels}
    return Entrant(formula, sample, values, _statistics(formula, sample, values), split)


def _natural_order(label: str) -> tuple[float, str]:
    try:
        return float(label.split(" to ")[0]), label
    except ValueError:
        return np.inf, label


def _with_fits(entrant: Entrant, inputs: dict[str, Array], error: str | None, seed: int) -> Entrant:
    formula, sample = entrant.formula, entrant.sample
    model = Model(formula, sample, ERROR_MODELS[error or formula.error], (), formula.published)
    free = tuple(name for name, spec in formula.coefficients.items() if spec.free)
    fits = {"published": posterior_fit(model, seed)}
    fits["refitted"] = posterior_fit(replace(model, free=free), seed) if free else fits["published"]
    entrant = replace(
        entrant,
        fits=fits,
        refitted_ratios=_statistics(formula, sample, fits["refitted"].model.curve(fits["refitted"].theta)),
    )
    if (sample.response <= 0).any():
        return entrant
    scatter = group_scatter(sample, entrant.ratios, seed) if model.grouped else None
    return replace(entrant, trends=trends(sample, entrant.ratios, inputs), scatter=scatter)


def _rankings(
    entrants: dict[str, Entrant], dataset: Dataset, warnings: list[str], notes: list[str]
) -> dict[str, dict[str, tuple[Place, ...]]]:
    resolver = Resolver(dataset)
    if len(targets := {measured_name(entrant.formula, resolver) for entrant in entrants.values()}) > 1:
        notes.append(
            f"The formulas predict different measurements ({listing(sorted(targets))}), so they are not ranked."
        )
        return {}
    first = next(iter(entrants.values())).sample
    schemes = {"rows": False} | (
        {"groups": True} if first.groups is not None and first.group_count >= LEAST_GROUPS else {}
    )
    rankings: dict[str, dict[str, tuple[Place, ...]]] = {}
    refits = 0
    for state in ("refitted", "published"):
        fits: dict[str, Fit] = {
            name: x.fits[state] for name, x in entrants.items() if x.fits and x.fits[state].converged
        }
        for scheme, whole_groups in schemes.items() if len(fits) > 1 else ():
            sums = {}
            for name, fit in track(fits.items(), f"Ranking as {state}"):
                scores = leave_out(fit, whole_groups)
                refits += scores.refits
                if scores.unreliable:
                    warnings.append(
                        f"{name}: the score of {scores.unreliable} left-out {scheme} is unreliable, as {state}."
                    )
                by_group = scores.values if whole_groups else np.bincount(first.group_codes, scores.values)
                sums[name] = by_group + _to_common_scale(fit.model.sample, first)
            rankings.setdefault(state, {})[scheme] = rank(sums, np.bincount(first.group_codes))
    notes += [
        f"For {counted(refits, 'left-out part')} the quick approximation was not reliable, so the model was refitted."
    ] * bool(refits)
    return rankings


def _to_common_scale(sample: Sample, reference: Sample) -> Array:
    """By group, the log Jacobian between measurements that were converted differently for two formulas."""
    exact = (sample.censoring == 0) & (reference.response != 0)
    stretch = np.divide(sample.response, reference.response, out=np.ones(len(sample)), where=exact)
    return np.bincount(reference.group_codes, np.log(stretch))
