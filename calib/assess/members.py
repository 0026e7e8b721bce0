"""The formula, fit and members that a prediction is about, however the user named them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from calib.arrays import Array
from calib.assess.extrapolation import beyond_the_fit
from calib.assess.variation import as_dataset
from calib.data.dataset import Dataset
from calib.data.loading import load
from calib.data.opening import DataLike
from calib.data.specimens.doubts.plausibility import of_other_systems
from calib.data.specimens.measurements import idle_level, with_side
from calib.data.specimens.precision import of_members
from calib.data.specimens.preparation import prepare_members
from calib.data.specimens.sample import Sample
from calib.data.specimens.unused import unused
from calib.errors import InputError
from calib.files import PathLike
from calib.fitting.forecast.known_group import GroupPath, KnownGroup, find_group
from calib.fitting.result import Fit
from calib.fitting.storage import load_fit
from calib.formulas.formula import Formula
from calib.formulas.lookup import FormulaLike
from calib.formulas.lookup import formula as find_formula
from calib.glossary import GLOSSARY
from calib.measurand import Limit, Measurand
from calib.notices import Notice, of_options, of_predictions, of_specimens, of_units, option
from calib.phrasing import number
from calib.result import Provenance, Result
from calib.units import convert, convertible, has_offset, is_unit, same_unit, split_amount

FitLike = Fit | PathLike
FAR_TAIL = 1e-3


@dataclass(frozen=True, eq=False)
class Subject:
    formula: Formula
    fit: Fit | None
    members: Sample
    known: KnownGroup | None = None
    stated_units: tuple[str, ...] = ()
    """Those in which the members were given."""

    @property
    def measurand(self) -> Measurand:
        """What the answer refers to."""
        asked = replace(self.members.refers_to, unsafe=self.formula.output.unsafe)
        return asked.as_measured() if self.fit else asked

    def prepared(self, dataset: Dataset) -> Sample:
        """Other members, read as these were."""
        return members_for(self.formula, dataset, self.fit)

    @property
    def notices(self) -> list[Notice]:
        """Those of the members, and of the fit behind them."""
        return [*self.members.account, *(inherited(self.fit) if self.fit else ())]

    @property
    def sources(self) -> tuple[Provenance, ...]:
        own = [self.members.source] if self.members.source.checksum else []
        return tuple(dict.fromkeys([*own, *(self.fit.sources if self.fit else ())]))

    def limit(self, given: float | str | None) -> Limit | None:
        return None if given is None else Limit.on(self.measurand, given, option("limit"))


def inherited(result: Result) -> list[Notice]:
    """What a result made from this one must repeat."""
    return [
        (of_predictions.SET_IN_THE_FIT(**x.facts) if x.is_a(of_specimens.SET_VALUE) else x).inherited()
        for x in result.notices_of("warning", "assumed")
    ]


def limit_doubts(limit: Limit | None, values: Array, stated_units: Sequence[str]) -> list[Notice]:
    return (_may_be_a_rise(limit) or _distant(limit, values, stated_units)) if limit else []


def _may_be_a_rise(limit: Limit) -> list[Notice]:
    """A temperature and a rise of temperature convert differently."""
    unit, is_open = limit.measurand.unit, limit.measurand.quantity not in GLOSSARY and not limit.measurand.difference
    if not (is_open and limit.given_unit and unit and is_unit(unit) and has_offset(limit.given_unit, unit)):
        return []
    zero = convert(0.0, limit.given_unit, unit)
    return [of_units.TAKEN_AS_TEMPERATURE(name="The limit", source=limit.given_unit, target=unit, zero=zero)]


def _distant(limit: Limit, values: Array, stated_units: Sequence[str]) -> list[Notice]:
    """A limit without a unit that is far from every value may be meant in another."""
    sizes = values[np.isfinite(values) & (values > 0)]
    if limit.unit_stated or not len(sizes):
        return []
    unit, middle = limit.measurand.unit or "", np.median(sizes)
    if not sizes.min() / 5 < limit.value < 5 * sizes.max():
        return [of_predictions.DISTANT_LIMIT(value=limit.value, unit=unit)]
    others = [x for x in stated_units if unit and is_unit(unit) and convertible(x, unit) and not same_unit(x, unit)]
    for other in others:
        if abs(np.log(convert(limit.value, other, unit, difference=True) / middle)) < abs(np.log(limit.value / middle)):
            return [of_predictions.LIMIT_IN_OTHER_UNIT(value=limit.value, unit=unit, other=other)]
    # A force's unit does not show among inches and ksi.
    foreign = [] if others or unit in stated_units else of_other_systems(stated_units, unit)
    return [of_predictions.LIMIT_IN_OTHER_UNIT(value=limit.value, unit=unit, other=x) for x in foreign[:1]]


def far_tail(probabilities: Sequence[float] | Array) -> list[Notice]:
    return [of_predictions.FAR_TAIL(probability=FAR_TAIL)] if (np.asarray(probabilities) < FAR_TAIL).any() else []


def resolve_fit(formula: FormulaLike | None, fit: FitLike | None) -> tuple[Formula, Fit | None]:
    if fit is None:
        if formula is None:
            raise InputError(f"Name a formula, or a saved fit with {option('fit')}.")
        return find_formula(formula), None
    named = None if formula is None else find_formula(formula)
    fit = fit if isinstance(fit, Fit) else load_fit(fit, formula if isinstance(formula, Formula) else None)
    same = (
        named is None
        or fit.formula.id in (named.id, named.history_form)
        or (named.trees and named.trees == fit.formula.trees)
    )
    if named and not same:
        raise InputError(f"That fit is of {fit.formula.id}, not {named.id}. Name its formula, or none.")
    return fit.formula, fit


def members_for(formula: Formula, dataset: Dataset, fit: Fit | None, group: KnownGroup | None = None) -> Sample:
    if fit is None:
        return prepare_members(formula, dataset)
    members = prepare_members(formula, dataset, fit.model.sample, fit.fixed)
    members = of_members(fit.model.sample.precision, members, dataset, group.labels if group else {})
    return members.noting(*beyond_the_fit(fit, dataset, members, group))


def subject(
    formula: FormulaLike | None,
    data: DataLike | None,
    fit: FitLike | None,
    unsafe: str | None = None,
    known_group: GroupPath = None,
    also_read: Sequence[str] = (),
) -> Subject:
    """With a fit and no data, the members are new ones like its own rows."""
    declared, fitted = resolve_fit(formula, fit)
    dataset = load(data)
    declared, notices = with_side(declared, dataset, unsafe)
    if not fitted and (starts := [name for name, x in declared.coefficients.items() if x.free and not x.published]):
        notices.append(of_predictions.ONLY_STARTS(formula=declared.id, names=starts))
    known_group = str(known_group) if isinstance(known_group, int | float) else known_group
    group = find_group(fitted.model, known_group) if fitted and fitted.scatter else None
    if fitted and formula is not None and _differs(named := find_formula(formula), fitted.formula):
        notices.append(of_options.OTHER_FORMULA_NAMED(fitted=fitted.formula.id, named=named.id))
    if fitted and not dataset.columns and not dataset.constants and not fitted.model.sample.from_summary:
        notices += [*dataset.notices, of_predictions.LIKE_FITTED_ROWS()]
        return Subject(declared, fitted, replace(fitted.model.sample, notices=tuple(notices), left_out=()), group)
    members = members_for(declared, dataset, fitted, group)
    # The measured column of a file is no input, and nobody expects it to be used.
    read = {
        *members.used,
        *also_read,
        *([declared.output.name] if declared.output.name not in dataset.constants else []),
    }
    notices += unused(dataset, read, [(fitted.refitted if fitted else declared, members)], also_read)
    return Subject(
        declared, fitted, members.noting(*notices, *idle_level(declared, dataset)), group, _units_of(dataset)
    )


def _units_of(dataset: Dataset) -> tuple[str, ...]:
    of_values = [parts[1] for value in dataset.constants.values() if (parts := split_amount(str(value)))]
    return tuple(x for x in dict.fromkeys([*map(dataset.unit_of, dataset.columns), *of_values]) if x and is_unit(x))


def _differs(named: Formula, fitted: Formula) -> bool:
    """Whether a formula that is named beside a fit has been edited since, or holds other values, as a variant does."""
    if named.id == fitted.id and named.trees != fitted.trees:
        return True
    own, theirs = ({**x.inputs, x.output.name: x.output} for x in (named, fitted))
    if any(spec.unit and name in theirs and spec.unit != theirs[name].unit for name, spec in own.items()):
        return True
    pinned = any(spec.pinned and spec != fitted.inputs.get(name) for name, spec in named.inputs.items())
    return pinned or any(
        x.published and x.value != fitted.published.get(name) for name, x in named.coefficients.items()
    )


def with_members(
    formula: FormulaLike | None,
    data: DataLike | None,
    fit: FitLike | None,
    unsafe: str | None,
    also_read: Sequence[str] = (),
) -> tuple[Subject, Dataset]:
    """With a fit and no data, there is one member, with each input at its median over the fitted rows."""
    fitted = resolve_fit(formula, fit)[1]
    member = load(data)
    if fitted and not member.columns and not member.constants and not fitted.model.sample.from_summary:
        middle = fitted.model.sample.along()
        values = [f"{name} = {number(middle.inputs[name][0])}" for name in fitted.model.sample.varying]
        notices = (of_predictions.MEDIAN_MEMBER(values=values),) if values else ()
        member = replace(as_dataset(middle), metadata=member.metadata, notices=(*member.notices, *notices))
    return subject(formula, member, fitted, unsafe, also_read=also_read), member


def of_a_curve(notices: Iterable[Notice], called: str) -> list[Notice]:
    """The notices of points that calib laid out itself, all of which have the row number of the one member."""
    return [notice.with_rows_called(called) if notice.rows else notice for notice in notices]
