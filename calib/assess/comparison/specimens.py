"""`calib.compare`: formulas held against the same measurements."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from calib.arrays import DEFAULT_SEED, Array
from calib.assess.comparison.common_rows import common_samples, misses, on_one_side, own_sample, subsets, with_rivals
from calib.assess.comparison.entrants import Field, field_of, fitted_here, is_unpublished
from calib.assess.comparison.misfits import fit_warnings, leader, merged, overlooked_groups
from calib.assess.comparison.ratios import statistics_of
from calib.assess.comparison.refitting import LEAST_ROWS, different_measurements, ranked, refitted
from calib.assess.comparison.result import Comparison, Entrant, ratios_of
from calib.assess.comparison.summaries import PublishedComparison, compare_summaries
from calib.assess.defaults import with_same_defaults
from calib.data.dataset import Dataset
from calib.data.loading import load
from calib.data.opening import DataLike
from calib.data.specimens.carrying import read_otherwise
from calib.data.specimens.measurements import with_level
from calib.data.specimens.resolver import Resolver
from calib.data.specimens.sample import NO_GROUP, Sample, calculated, group_columns, predictors
from calib.data.specimens.summaries import is_summary
from calib.data.specimens.unused import unused
from calib.errors import InputError, require_choice, require_mappings
from calib.fitting.result import Fit
from calib.fitting.specification import Structure, Values
from calib.formulas.error_models import ERROR_MODELS
from calib.formulas.formula import Formula
from calib.formulas.lookup import FormulaLike
from calib.measurand import COUNTERPARTS
from calib.notices import Notice, of_comparisons, of_options, of_sections, of_specimens, option
from calib.notices.wording import worded_option

_OF_ONE_FORMULA = (of_sections.CRACKS_FORMING, of_sections.NO_RULE_FOR_TENSION, of_specimens.REQUIREMENT_UNMET)


def compare(
    data: DataLike,
    formulas: FormulaLike | Fit | Sequence[FormulaLike | Fit] = (),
    *,
    by: str | None = None,
    group: str | Sequence[str] | None = None,
    rivals: Sequence[str] = (),
    measured: str | None = None,
    refit: bool = True,
    error: str | None = None,
    factor: float | None = None,
    crack_sigma: float | None = None,
    start: Values | None = None,
    free: str | Sequence[str] = (),
    weight: str | None = None,
    scatter_by: str | None = None,
    resolution: float | str | None = None,
    robust: bool = False,
    unsafe: str | None = None,
    seed: int = DEFAULT_SEED,
) -> Comparison | PublishedComparison:
    """Compare formulas, as published and as refitted, on the rows that all of them can use.

    by: a column or a condition by which to split the statistics. rivals: columns of predictions computed elsewhere.
    measured: the measured column, where no formula names it. refit: False gives the ratio statistics alone.
    factor, crack_sigma: for published summaries, the η whose exceedance is wanted and the sd of crack/mean.
    formulas may be saved fits too. start, free: as in `fit`; ID:NAME picks one formula's, and ID:none frees nothing.
    group, weight, scatter_by, resolution, robust: as in `fit`.
    unsafe: high or low, where neither the formulas nor the measured quantity say which side is the unsafe one.
    """
    require_mappings(start=start)
    if by is not None and not isinstance(by, str):
        raise InputError(f"{option('by')} takes one column or condition. Give one.")
    dataset, structure = load(data), Structure(group, weight, scatter_by, resolution, robust)
    named: list[Any] = list(formulas) if isinstance(formulas, list | tuple) else [formulas]
    if error is not None:
        require_choice("error model", error, ERROR_MODELS)
    if is_summary(dataset) and not rivals:
        given = {"by": by, "measured": measured, "no_refit": not refit, "start": start, "free": free} | vars(structure)
        idle = [name for name, value in given.items() if value]
        published = compare_summaries(dataset, named, error, factor, crack_sigma, unsafe, seed)
        return published.noting(*(of_options.option_unused(name, "a summary has no specimens") for name in idle))
    if factor is not None or crack_sigma is not None:
        raise InputError(
            f"{option('factor')} and {option('crack_sigma')} belong to published summaries. For specimens, use `calib factor`."
        )
    field = field_of(named, start or {}, [free] if isinstance(free, str) else free)
    declared, dataset = with_rivals(field.formulas, [rivals] if isinstance(rivals, str) else rivals, dataset, measured)
    if "binary" in (error, *(formula.error for formula in declared)):
        raise InputError("Yes-or-no records have no ratio of measured to calculated. Refit the curve with `calib fit`.")
    declared, about_side = on_one_side(declared, dataset, unsafe)
    levelled = [with_level(formula, dataset) for formula in declared]
    declared, about_level = [formula for formula, _ in levelled], [x for _, notices in levelled for x in notices]
    declared, about_defaults = with_same_defaults(declared, dataset)
    if refit:
        declared = [
            fitted_here(x, own_sample(x, dataset, structure), error) if is_unpublished(x) else x for x in declared
        ]
    found = _compared(declared, dataset, by, structure, refit, error, seed)
    for_refits = {"error": error, "free": free, "weight": weight, "scatter_by": scatter_by, "robust": robust}
    # Without a refit, the step only says what a zero means.
    for_refits["resolution"] = bool(resolution) and not any(x.sample.censoring.any() for x in found.formulas.values())
    notices = [
        of_options.option_unused(name, "nothing is refitted") for name, x in for_refits.items() if x and not refit
    ]
    notices += [
        *about_side,
        *about_level,
        *_about_rivals(found, len(named), dataset, measured),
        *about_defaults,
        *field.notices,
    ]
    for id, fit in field.saved.items():
        notices += read_otherwise(fit.notices, dataset, (sample := found.formulas[id].sample).used, sample.notices)
    notices += _values_not_carried(field, dataset) + (_not_carried(field, found, structure) if refit else [])
    sources = (*found.sources, *(source for fit in field.saved.values() for source in fit.sources))
    return replace(found, sources=tuple(dict.fromkeys(sources))).noting(*notices, *_seen_before(field, dataset, refit))


def _not_carried(field: Field, found: Comparison, structure: Structure) -> list[Notice]:
    """A saved fit brings its coefficients. How the rows scatter is the comparison's, and the same for every formula."""
    notices = []
    for id, fit in field.saved.items():
        own = fit.model.sample.precision
        lacking = {
            "weight": own.weight_column and not structure.weight,
            "scatter_by": own.by and not structure.scatter_by,
            "resolution": own.resolution and not structure.resolution,
            "robust": fit.model.robust and not structure.robust,
            "varying": fit.model.varying,
            "prior": fit.posterior and "given" in fit.posterior.prior_origins.values(),
            "group": len(fit.model.sample.grouping) > len(found.formulas[id].sample.grouping),
        }
        notices += [
            of_comparisons.STRUCTURE_NOT_CARRIED(formula=id, option=worded_option(name))
            for name, lacks in lacking.items()
            if lacks
        ]
    return notices


def _seen_before(field: Field, dataset: Dataset, refit: bool) -> list[Notice]:
    """The formulas whose values, as they stand, come from these very rows or from nowhere."""
    notices = []
    if own := [formula.id for formula in field.formulas if is_unpublished(formula)]:
        notices.append((of_comparisons.FITTED_HERE if refit else of_comparisons.AT_ITS_START)(formulas=own))
    if same := [id for id, fit in field.saved.items() if fit.model.sample.source.checksum == dataset.metadata.checksum]:
        notices.append(of_comparisons.FITTED_TO_THIS_DATA(formulas=same))
    return notices


def _compared(
    formulas: Sequence[Formula],
    dataset: Dataset,
    by: str | None,
    structure: Structure,
    refit: bool,
    error: str | None,
    seed: int,
) -> Comparison:
    samples, splitter = common_samples(formulas, dataset, structure), Resolver(dataset)
    labels = subsets(splitter, by, samples[0].rows) if by else None
    inputs = {name: s.inputs[name] for x, s in zip(formulas, samples, strict=True) for name in predictors(x, s)}
    inputs = {name: values for name, values in inputs.items() if not name.startswith("rival_")}
    notices = [*_of_the_samples(formulas, samples), *splitter.notices]
    notices += _unlike_statistics(samples) + _censored_rows(samples[0])
    if structure.weight is not None and refit:
        notices.append(of_comparisons.RATIOS_UNWEIGHTED())
    entrants = {x.id: _as_published(x, sample, labels) for x, sample in zip(formulas, samples, strict=True)}
    notices += [_missed_cracks(entrant) for entrant in entrants.values() if entrant.missed.any()]
    if targets := different_measurements(entrants):
        notices.append(of_comparisons.DIFFERENT_MEASUREMENTS(names=targets))
    notices += _rounded_ratios(entrants.values())
    if refit and len(samples[0]) < LEAST_ROWS:
        notices.append(of_comparisons.TOO_FEW_TO_RANK(least=LEAST_ROWS))
        refit = False
    if refit:
        entrants, refusals = refitted(entrants, inputs, error, structure.robust, seed)
        notices += refusals
    rankings, doubts = ranked(entrants) if refit and len(entrants) > 1 else ({}, [])
    by_formula = {name: fit_warnings(entrant) for name, entrant in entrants.items()}
    if group_columns(structure.group) != (NO_GROUP,):
        by_formula = {name: overlooked_groups(entrants[name], dataset, by) + x for name, x in by_formula.items()}
    notices += _unlike_subsets(entrants, by) + merged(by_formula, leader(entrants, rankings))
    notices += unused(
        dataset, splitter.used.union(*(x.used for x in samples)), list(zip(formulas, samples, strict=True))
    )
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


def _values_not_carried(field: Field, dataset: Dataset) -> list[Notice]:
    resolver, notices = Resolver(dataset), []
    for id, fit in field.saved.items():
        given = {x.facts["name"]: x.facts["value"] for x in fit.notices if x.is_a(of_specimens.SET_VALUE)}
        if lost := {name: value for name, value in given.items() if not resolver.given(name)}:
            first, values = next(iter(lost)), [f"{name} = {value}" for name, value in lost.items()]
            remedy = worded_option("set", lost[first], of=first)
            notices.append(of_comparisons.VALUES_NOT_CARRIED(formula=id, values=values, option=remedy))
    return notices


def _of_the_samples(formulas: Sequence[Formula], samples: Sequence[Sample]) -> list[Notice]:
    """What holds of only some of the formulas is said once, with their names."""
    notices: list[Notice] = []
    concerned: dict[Notice, list[str]] = {}
    defaults = {x for sample in samples for x in sample.notices if x.is_a(of_specimens.DEFAULT_VALUE)}
    values = Counter(x.facts["name"] for x in defaults)
    for formula, sample in zip(formulas, samples, strict=True):
        for notice in sample.account:
            if notice.is_a(*_OF_ONE_FORMULA) or (notice in defaults and values[notice.facts["name"]] > 1):
                concerned.setdefault(notice, []).append(formula.id)
            else:
                notices.append(notice)
    first = samples[0]
    if ERROR_MODELS[formulas[0].error].relative and (zeros := (first.response == 0) & (first.censoring == 0)).any():
        notices.append(
            of_comparisons.MEASURED_ZERO(
                first.rows[zeros], option=worded_option("na", "0"), step=worded_option("resolution")
            )
        )
    return notices + [replace(notice, formulas=tuple(ids)) for notice, ids in concerned.items()]


def _about_rivals(found: Comparison, first_rival: int, dataset: Dataset, named: str | None) -> list[Notice]:
    """A column declares nothing, so it cannot be converted as a formula is."""
    entrants = list(found.formulas.values())
    rivals = entrants[first_rival:]
    quantities = {x.sample.measurand.quantity for x in entrants}
    # Unless the user names it, the measured column may be the other of a mean and a largest one.
    has_both = named is None and any(dataset.find(COUNTERPARTS[x]) for x in quantities if x in COUNTERPARTS)
    if not rivals or (len(quantities) == 1 and not has_both and not any(x.sample.conversion for x in entrants)):
        return []
    ids, measured = [x.formula.id for x in rivals], rivals[0].sample.refers_to.quantity
    return [of_comparisons.RIVAL_TAKEN_AS(rivals=ids, measured=measured, option=worded_option("measured"))]


def _missed_cracks(entrant: Entrant) -> Notice:
    count, total = int(entrant.missed.sum()), len(entrant.sample)
    is_crack = entrant.sample.measurand.quantity.startswith(("width", "spacing"))
    facts = {
        "count": count,
        "total": total,
        "share": count / total,
        "nothing": "no crack" if is_crack else "no positive value",
    }
    return of_comparisons.MISSES_CRACKS(entrant.sample.rows[entrant.missed], formula=entrant.formula.id, **facts)


def _censored_rows(sample: Sample) -> list[Notice]:
    bounded = sample.censoring != 0
    if bounded.all():
        raise InputError(
            f"Every measurement of {sample.source.name} is a bound, so no ratio can be formed. Add measured values."
        )
    return [of_comparisons.RATIOS_OMIT_CENSORED(sample.rows[bounded])] if bounded.any() else []


def _rounded_ratios(entrants: Iterable[Entrant]) -> list[Notice]:
    """A rounding error is uniform, with the variance step^2/12. It counts most for the formula that scatters least."""
    shares = [0.0]
    for entrant in entrants:
        rows = (entrant.sample.censoring == 0) & ~entrant.missed
        if entrant.sample.steps[rows].any() and entrant.published.sd > 0:
            shares.append(
                np.mean((entrant.sample.steps[rows] / entrant.calculated[rows]) ** 2) / 12 / entrant.published.sd**2
            )
    return [of_comparisons.RATIOS_ROUNDED(share=min(max(shares), 1))] if max(shares) > 0.1 else []


def _unlike_subsets(entrants: dict[str, Entrant], by: str | None) -> list[Notice]:
    """A warning where two subsets' intervals of the mean ratio do not meet, as one factor then suits neither."""
    apart = []
    for name, entrant in entrants.items():
        means = {label: found.mean for label, found in entrant.by.items()}
        if pairs := [(low, high) for low in means for high in means if means[low].upper < means[high].lower]:
            ends = max(pairs, key=lambda pair: means[pair[1]].estimate - means[pair[0]].estimate)
            apart.append(f"{name} ({', '.join(f'{means[label].estimate:.2f} for {label}' for label in ends)})")
    return [of_comparisons.SUBSETS_DIFFER(by=by, formulas=apart)] if apart else []


def _unlike_statistics(samples: Sequence[Sample]) -> list[Notice]:
    claims = {sample.measurand.statistic for sample in samples}
    return [of_comparisons.UNLIKE_STATISTICS()] if "characteristic" in claims and len(claims) > 1 else []


def _as_published(formula: Formula, sample: Sample, labels: Array | None) -> Entrant:
    values = calculated(formula, sample)
    missed = misses(formula, sample, values)
    ratios = ratios_of(sample, values, missed)
    levels = [] if labels is None else sorted(set(labels[sample.censoring == 0]), key=_natural_order)
    split = {level: statistics_of(sample, ratios, labels == level) for level in levels}
    return Entrant(formula, sample, values, missed, statistics_of(sample, ratios), split)


def _natural_order(label: str) -> tuple[float, str]:
    try:
        return float(label.split(" to ")[0]), label
    except ValueError:
        return np.inf, label
