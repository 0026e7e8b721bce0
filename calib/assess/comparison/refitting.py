"""The formulas of a comparison refitted, and ranked by how well they predict tests that are hidden from them."""

import itertools
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from calib.arrays import Array
from calib.assess.comparison.common_rows import misses
from calib.assess.comparison.cross_validation import leave_out
from calib.assess.comparison.entrants import is_unpublished
from calib.assess.comparison.ranking import last_place, rank
from calib.assess.comparison.ratios import statistics_of
from calib.assess.comparison.result import Entrant, Rankings, ratios_of
from calib.assess.comparison.trends import group_scatter, trends
from calib.data.specimens.independence import estimable_groups
from calib.data.specimens.measurements import is_catalogued
from calib.data.specimens.sample import Sample
from calib.errors import InputError
from calib.fitting.estimation import posterior_fit
from calib.fitting.model import Model
from calib.formulas.error_models import ERROR_MODELS
from calib.formulas.expression.parsing import Constant, walk
from calib.formulas.formula import Formula
from calib.notices import Notice, of_comparisons
from calib.progress import track

LEAST_ROWS = 6
LEAST_GROUPS = 3


def refitted(
    entrants: dict[str, Entrant], inputs: dict[str, Array], error: str | None, robust: bool, seed: int
) -> tuple[dict[str, Entrant], list[Notice]]:
    done, refusals = dict(entrants), []
    contenders = _contenders(entrants)
    ranked_rows = ~np.any([entrants[name].missed for name in contenders], axis=0)
    for name, entrant in track(entrants.items(), "Comparing"):
        rows = ranked_rows if name in contenders else ~entrant.missed
        if rows.sum() < LEAST_ROWS:
            refusals.append(of_comparisons.TOO_FEW_TO_RANK(least=LEAST_ROWS))
            continue
        try:
            done[name] = _with_fits(entrant, rows, inputs, error, robust, seed)
        except InputError as problem:
            refusals.append(of_comparisons.NOT_REFITTED(formula=name, error=str(problem), cause=problem.cause))
    return done, refusals


def _contenders(entrants: dict[str, Entrant]) -> list[str]:
    """Those that miss no crack that another predicts. If each does, all are ranked on the rows that none misses."""
    missed_by_all = np.all([entrant.missed for entrant in entrants.values()], axis=0)
    return [name for name, entrant in entrants.items() if (entrant.missed == missed_by_all).all()] or list(entrants)


def _with_fits(
    entrant: Entrant, rows: Array, inputs: dict[str, Array], error: str | None, robust: bool, seed: int
) -> Entrant:
    formula, ratios = entrant.formula, entrant.ratios[rows]
    sample = estimable_groups(replace(entrant.sample.take(rows), left_out=()))
    free = tuple(name for name, spec in formula.coefficients.items() if spec.free)
    model = Model(formula, sample, ERROR_MODELS[error or formula.error], free, formula.published, robust)
    # A group's own level would take up the bias for which the published formula is to be charged, so it has none.
    fits = (
        {}
        if is_unpublished(formula)
        else {"published": posterior_fit(replace(model, sample=sample.ungrouped(), free=()), seed)}
    )
    refit = posterior_fit(model, seed) if free or model.grouped else fits["published"]
    values = refit.model.curve(refit.theta, entrant.sample)
    missed = entrant.missed | misses(formula, entrant.sample, values)
    entrant = replace(
        entrant,
        fits=fits | {"refitted": refit},
        refitted_ratios=statistics_of(entrant.sample, ratios_of(entrant.sample, values, missed)),
    )
    if (sample.response <= 0).any():
        return entrant
    scatter = group_scatter(sample, ratios, robust, seed) if model.grouped else None
    return replace(
        entrant, trends=trends(sample, ratios, {name: x[rows] for name, x in inputs.items()}), scatter=scatter
    )


def ranked(entrants: dict[str, Entrant]) -> tuple[Rankings, list[Notice]]:
    if different_measurements(entrants):
        return {}, []
    contenders = {name: entrants[name] for name in _contenders(entrants)}
    out = sorted((x for name, x in entrants.items() if name not in contenders), key=lambda x: x.missed.sum())
    last = tuple(last_place(x.formula.id, int(x.missed.sum())) for x in out)
    first = next((x.fits["refitted"].model.sample for x in contenders.values() if x.fits), None)
    if first is None:
        return {}, []
    schemes = ["rows", "groups"] if first.groups is not None and first.group_count >= LEAST_GROUPS else ["rows"]
    rankings: Rankings = {}
    notices, refits = [], 0
    for state, scheme in itertools.product(("refitted", "published"), schemes):
        fits = {name: x.fits[state] for name, x in contenders.items() if state in x.fits and x.fits[state].converged}
        if not fits or len(fits) + len(last) < 2:
            continue
        sums = {}
        for name, fit in track(fits.items(), f"Ranking as {state}"):
            scores = leave_out(fit, first.group_codes if scheme == "groups" else None)
            refits += scores.refits
            if scores.unreliable:
                notices.append(
                    of_comparisons.UNRELIABLE_SCORES(formula=name, count=scores.unreliable, units=scheme, state=state)
                )
            by_group = scores.values if scheme == "groups" else np.bincount(first.group_codes, scores.values)
            sums[name] = by_group + _to_common_scale(fit.model.sample, first)
        places = [
            replace(x, missed=int(entrants[x.formula].missed.sum())) for x in rank(sums, np.bincount(first.group_codes))
        ]
        rankings.setdefault(state, {})[scheme] = (*places, *last)
    if refits:
        notices.append(of_comparisons.REFITTED_FOR_SCORES(count=refits))
    return rankings, notices + (_unequal_terms([x.formula for x in entrants.values()]) if rankings else [])


def different_measurements(entrants: Mapping[str, Entrant]) -> list[str]:
    """Empty if all are held against the same."""
    targets = sorted({x.sample.refers_to.quantity for x in entrants.values()})
    return targets if len(targets) > 1 and not _same_numbers(entrants) else []


def _same_numbers(entrants: Mapping[str, Entrant]) -> bool:
    """Whether the formulas are held against one column, whatever they call it."""
    first, *others = (x.sample.response * x.sample.factors for x in entrants.values())
    return all(np.allclose(first, other) for other in others)


def _unequal_terms(formulas: list[Formula]) -> list[Notice]:
    notices = []
    if own := [formula.id for formula in formulas if not is_catalogued(formula) and not _refits_its_shape(formula)]:
        notices.append(of_comparisons.ONLY_SCALE_VALIDATED(formulas=own))
    fixed = [formula.id for formula in formulas if not any(spec.free for spec in formula.coefficients.values())]
    if 0 < len(fixed) < len(formulas):
        notices.append(of_comparisons.NOTHING_TO_REFIT(formulas=fixed))
    return notices


def _refits_its_shape(formula: Formula) -> bool:
    """All its coefficients are refitted, and they do more than scale it, or else it has no constants of its own."""
    specs, nodes = formula.coefficients, [node for tree in formula.trees.values() for node in walk(tree)]
    is_bare = is_unpublished(formula) and bool(nodes) and not any(isinstance(node, Constant) for node in nodes)
    return all(spec.free for spec in specs.values()) and (is_bare or not all(map(formula.scale_power, specs)))


def _to_common_scale(sample: Sample, reference: Sample) -> Array:
    """By group, the log Jacobian between measurements that were converted differently for two formulas."""
    exact = (sample.censoring == 0) & (sample.steps == 0) & (reference.response != 0)
    stretch = np.divide(sample.response, reference.response, out=np.ones(len(sample)), where=exact)
    return np.bincount(reference.group_codes, np.log(stretch))
