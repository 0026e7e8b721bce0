"""From a user's formula, data and options to a Model."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from calib.data.dataset import Dataset
from calib.data.specimens.independence import screened
from calib.data.specimens.load_history import unloading_points
from calib.data.specimens.sample import prepare
from calib.data.specimens.summaries import carrier_sample, is_summary, overall
from calib.errors import InputError, require_between, require_choice
from calib.fitting.model import Model
from calib.formulas.error_models import ERROR_MODELS, LOGNORMAL
from calib.formulas.formula import Formula
from calib.formulas.lookup import formula as find_formula
from calib.phrasing import listing
from calib.units import amount

Values = Mapping[str, float | str]


def with_bounds(formula: Formula, bounds: Mapping[str, tuple[float, float]]) -> Formula:
    coefficients = dict(formula.coefficients)
    for name, (lower, upper) in bounds.items():
        require_choice("coefficient", name, coefficients)
        if not lower < upper:
            raise InputError(f"The bounds of {name} are {lower:g} and {upper:g}. Give the lower first.")
        coefficients[name] = coefficients[name].model_copy(update={"lower": lower, "upper": upper})
    return formula.model_copy(update={"coefficients": coefficients}) if bounds else formula


def resolve_history(formula: Formula, dataset: Dataset) -> tuple[Formula, Dataset, list[str]]:
    """For a raw load-width record: its unloading points, and the form of the curve that suits them."""
    uneven = (
        "The ratios of small cycles are noisier than those of large ones, so the residuals are checked for a trend "
        "only. sigma includes the gauge's noise, and the band of a new specimen is that of a reading."
    )
    solved = (
        f"A record's noise is in its widths, so the curve is fitted solved for the width, as {formula.history_form}."
    )
    form = find_formula(formula.history_form or formula)
    return form, unloading_points(dataset), [solved] * bool(formula.history_form) + [uneven]


def build_model(
    formula: Formula,
    dataset: Dataset,
    *,
    error: str | None,
    group: str | None,
    free: Sequence[str],
    fix: Values,
    start: Values,
    scale_only: bool = False,
) -> Model:
    """`scale_only` frees just the coefficient that scales the formula, as a summary or a mean ratio can tell no more."""
    summary = is_summary(dataset) and dataset.find(formula.output.name) is None
    error = error or formula.error
    require_choice("error model", error, ERROR_MODELS)
    for name in (*free, *fix, *start):
        if name in formula.inputs:
            raise InputError(f"{name} is an input of {formula.id}, not a coefficient. Use --set {name}=VALUE.")
        require_choice("coefficient", name, formula.coefficients)
    if both := [name for name in free if name in fix]:
        raise InputError(f"{listing(both)} is given to both --free and --fix. Choose one.")
    if not formula.coefficients:
        raise InputError(f"'{formula.id}' has no coefficient to fit. Name each with its start, as in --start k=1.")
    values = {name: min(max(spec.value, spec.lower), spec.upper) for name, spec in formula.coefficients.items()}
    for name, given in {**start, **fix}.items():
        spec = formula.coefficients[name]
        values[name] = amount(given, spec.unit, name)
        require_between(name, values[name], spec.lower, spec.upper, f"Widen that with --bounds {name}=LOW:HIGH.")
    chosen = tuple(
        name for name, spec in formula.coefficients.items() if (name in free if free else spec.free and name not in fix)
    )
    if idle := [
        name for name in start if name not in chosen and name not in fix and formula.coefficients[name].published
    ]:
        raise InputError(f"{idle[0]} is not free, so it has no start. Add --free {idle[0]}, or hold it with --fix.")
    if summary or scale_only:
        chosen = _scale_alone(formula, chosen, bool(free), "A summary" if summary else "The mean-ratio method")
    if not summary:
        sample = screened(prepare(formula, dataset, group), dataset, group)
        if not ERROR_MODELS[error].has_scatter and sample.groups is not None:
            warning = "Yes-or-no records are fitted without group effects, so the intervals may be too narrow."
            sample = replace(sample.ungrouped(), warnings=(*sample.warnings, warning))
        return Model(formula, sample, ERROR_MODELS[error], chosen, values)

    if moved := [name for name, value in values.items() if name not in chosen and value != formula.published[name]]:
        raise InputError(f"A summary holds for the published {listing(moved)} only. Leave out that --fix.")
    if not ERROR_MODELS[error].relative:
        raise InputError("A summary of ratios says nothing of differences. Use --error lognormal or proportional.")
    sample = carrier_sample(overall(dataset, formula.id), dataset, ERROR_MODELS[error] is LOGNORMAL)
    return Model(ratio_formula(formula, chosen[0]), sample, ERROR_MODELS[error], chosen, values)


def ratio_formula(formula: Formula, name: str) -> Formula:
    """The formula over its published self, where only the scale coefficient differs."""
    expression = f"({name} / {formula.published[name]!r}) ** {formula.scale_power(name)!r}"
    return Formula(id=formula.id, output=formula.output, coefficients=formula.coefficients, expression=expression)


def _scale_alone(formula: Formula, chosen: tuple[str, ...], asked: bool, subject: str) -> tuple[str, ...]:
    scales = [name for name in chosen if formula.scale_power(name)]
    if not scales or (asked and len(chosen) > 1):
        candidates = listing([name for name in formula.coefficients if formula.scale_power(name)], joiner="or")
        raise InputError(
            f"{subject} determines one coefficient that scales the whole formula ({candidates or 'here none does'}), "
            f"not {listing(chosen) or 'none'}. Fit specimens by least squares for the others."
        )
    return (scales[0],)
