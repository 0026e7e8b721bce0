"""From a user's formula, data and options to a Model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from calib.data.dataset import Dataset
from calib.data.specimens.independence import screened
from calib.data.specimens.load_history import unloading_points
from calib.data.specimens.measured_side import measured_expression
from calib.data.specimens.precision import with_precision
from calib.data.specimens.preparation import prepare
from calib.data.specimens.sample import GroupColumns, Sample
from calib.data.specimens.summaries import carrier_sample, is_summary, overall
from calib.errors import InputError, require_between, require_choice
from calib.fitting.model import Model
from calib.formulas.error_models import ERROR_MODELS, LOGNORMAL, ErrorModel
from calib.formulas.formula import Formula
from calib.formulas.lookup import formula as find_formula
from calib.notices import of_fits, option
from calib.phrasing import listing
from calib.units import amount

Values = Mapping[str, float | str]


@dataclass(frozen=True)
class Structure:
    """How the user says that the rows scatter."""

    group: GroupColumns = None
    weight: str | None = None
    scatter_by: str | None = None
    resolution: float | str | None = None
    robust: bool = False

    @property
    def beyond_groups(self) -> list[str]:
        """The names of the other options that are given."""
        return [
            name for name, value in vars(self).items() if name != "group" and value is not None and value is not False
        ]


def structured_sample(formula: Formula, dataset: Dataset, structure: Structure, held: Mapping[str, float]) -> Sample:
    if structure.resolution is not None and measured_expression(formula, dataset):
        raise InputError(
            f"{option('resolution')} cannot be combined with a measured side that is an expression. Put the rounded "
            "reading alone on the left."
        )
    sample = prepare(formula, dataset, structure.group, held)
    sample = with_precision(sample, dataset, structure.weight, structure.scatter_by, structure.resolution)
    if structure.robust and (structure.resolution is not None or sample.censoring.any()):
        other = "censored readings" if structure.resolution is None else option("resolution")
        raise InputError(f"{option('robust', True)} cannot be combined with {other}. Leave out one of them.")
    return screened(sample, dataset, structure.group)


def with_bounds(formula: Formula, bounds: Mapping[str, tuple[float, float]]) -> Formula:
    coefficients = dict(formula.coefficients)
    for name, (lower, upper) in bounds.items():
        require_choice("coefficient", name, coefficients)
        if lower is None or upper is None:
            raise InputError(f"A bound of {name} is None. For an open end, give math.inf or -math.inf.")
        if not lower < upper:
            raise InputError(f"The bounds of {name} are {lower:g} and {upper:g}. Give the lower first.")
        coefficients[name] = coefficients[name].model_copy(update={"lower": lower, "upper": upper})
    return formula.model_copy(update={"coefficients": coefficients}) if bounds else formula


def resolve_history(formula: Formula, dataset: Dataset) -> tuple[Formula, Dataset]:
    """For a raw load-width record: its unloading points, and the form of the curve that suits them."""
    points = unloading_points(dataset)
    notices = [of_fits.SOLVED_FOR_WIDTH(formula=formula.history_form)] if formula.history_form else []
    notices += [of_fits.RECORD_NOISE(), *points.notices]
    return find_formula(formula.history_form or formula), replace(points, notices=tuple(notices))


def build_model(
    formula: Formula,
    dataset: Dataset,
    *,
    error: str | None,
    structure: Structure,
    free: Sequence[str],
    fix: Values,
    start: Values,
    scale_only: bool = False,
) -> Model:
    """`scale_only` frees just the coefficient that scales the formula, as a summary or a mean ratio can tell no more."""
    summary = is_summary(dataset) and dataset.find(formula.output.name) is None
    error = error or formula.error
    require_choice("error model", error, ERROR_MODELS)
    _require_coefficients(formula, free, fix, start)
    values, chosen = _values(formula, {**start, **fix}), _chosen(formula, free, fix, start)
    if summary or scale_only:
        chosen = _scale_alone(formula, chosen, bool(free), "A summary" if summary else "The mean-ratio method")
    if (summary or scale_only or not ERROR_MODELS[error].has_scatter) and (extra := structure.beyond_groups):
        subject = "a summary" if summary else "the mean-ratio method" if scale_only else "yes-or-no records"
        raise InputError(f"{option(extra[0])} cannot be combined with {subject}. Leave it out.")
    if summary:
        return _summary_model(formula, dataset, ERROR_MODELS[error], chosen[0], values)
    held = {name: value for name, value in values.items() if name not in chosen}
    # Yes-or-no records are read as answers, whichever error the formula itself declares.
    read_as = formula.model_copy(update={"error": error}) if error == "binary" else formula
    sample = structured_sample(read_as, dataset, structure, held)
    if not ERROR_MODELS[error].has_scatter and sample.groups is not None:
        sample = sample.ungrouped().noting(of_fits.BINARY_WITHOUT_GROUPS())
    return Model(formula, sample, ERROR_MODELS[error], chosen, values, structure.robust)


def _require_coefficients(formula: Formula, free: Sequence[str], fix: Values, start: Values) -> None:
    for name in (*free, *fix, *start):
        if name in formula.inputs:
            raise InputError(
                f"{name} is an input of {formula.id}, not a coefficient. Use {option('set', 'VALUE', of=name)}."
            )
        require_choice("coefficient", name, formula.coefficients)
    if both := [name for name in free if name in fix]:
        raise InputError(f"{listing(both)} is given to both {option('free')} and {option('fix')}. Choose one.")
    if not formula.coefficients:
        raise InputError(
            f"'{formula.id}' has no coefficient to fit. Name each with its start, as in {option('start', 1, of='k')}."
        )


def _values(formula: Formula, given: Values) -> dict[str, float]:
    """Where each coefficient starts or is held."""
    values = {name: min(max(spec.value, spec.lower), spec.upper) for name, spec in formula.coefficients.items()}
    for name, value in given.items():
        spec = formula.coefficients[name]
        values[name] = amount(value, spec.unit, name)
        hint = f"Widen that with {option('bounds', ('LOW', 'HIGH'), of=name)}."
        require_between(name, values[name], spec.lower, spec.upper, hint)
    return values


def _chosen(formula: Formula, free: Sequence[str], fix: Values, start: Values) -> tuple[str, ...]:
    """The coefficients to estimate, in the order declared."""
    wanted = free or [name for name, spec in formula.coefficients.items() if spec.free and name not in fix]
    for name in start:
        if name not in wanted and name not in fix and formula.coefficients[name].published:
            raise InputError(
                f"{name} is not free, so it has no start. Add {option('free', name)}, or hold it with {option('fix')}."
            )
    return tuple(name for name in formula.coefficients if name in wanted)


def _summary_model(
    formula: Formula, dataset: Dataset, error: ErrorModel, scale: str, values: dict[str, float]
) -> Model:
    if moved := [name for name, value in values.items() if name != scale and value != formula.published[name]]:
        raise InputError(f"A summary holds for the published {listing(moved)} only. Leave out that {option('fix')}.")
    if not error.relative:
        raise InputError(
            f"A summary of ratios says nothing of differences. Use {option('error', 'lognormal')} or proportional."
        )
    sample = carrier_sample(overall(dataset, formula.id), dataset, formula.output.measurand, error is LOGNORMAL)
    return Model(ratio_formula(formula, scale), sample, error, (scale,), values)


def ratio_formula(formula: Formula, name: str) -> Formula:
    """The formula over its published self, where only the scale coefficient differs."""
    expression = f"({name} / {formula.published[name]!r}) ** {formula.scale_power(name)!r}"
    # A ratio has no unit to be converted.
    output = formula.output.model_copy(update={"computed_in": None})
    # The user's bounds need not hold the published value, so they go in unchecked.
    plain = Formula.from_table(
        {"id": formula.id, "output": output, "coefficients": formula.published, "expression": expression}, formula.id
    )
    return plain.model_copy(update={"coefficients": formula.coefficients})


def _scale_alone(formula: Formula, chosen: tuple[str, ...], asked: bool, subject: str) -> tuple[str, ...]:
    scales = [name for name in chosen if formula.scale_power(name)]
    if not scales or (asked and len(chosen) > 1):
        candidates = listing([name for name in formula.coefficients if formula.scale_power(name)], joiner="or")
        raise InputError(
            f"{subject} determines one coefficient that scales the whole formula ({candidates or 'here none does'}), "
            f"not {listing(chosen) or 'none'}. Fit specimens by least squares for the others."
        )
    return (scales[0],)
