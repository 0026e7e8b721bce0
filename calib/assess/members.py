"""The formula, fit and members that a prediction is about, however the user named them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from calib.arrays import Array
from calib.assess.variation import as_dataset
from calib.data.dataset import Dataset
from calib.data.loading import DataLike, load
from calib.data.specimens.preparation import prepare
from calib.data.specimens.sample import Sample
from calib.errors import InputError
from calib.files import PathLike
from calib.fitting.result import Fit
from calib.fitting.storage import load_fit
from calib.formulas.formula import Formula
from calib.formulas.lookup import FormulaLike
from calib.formulas.lookup import formula as find_formula
from calib.measurand import Limit, Measurand
from calib.notices import Notice, of_predictions, option
from calib.phrasing import interval, number
from calib.result import Provenance, Result

FitLike = Fit | PathLike


@dataclass(frozen=True, eq=False)
class Subject:
    formula: Formula
    fit: Fit | None
    members: Sample

    @property
    def measurand(self) -> Measurand:
        return self.members.measurand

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
    return [notice.inherited() for notice in result.notices_of("warning", "assumed")]


def distant_limit(limit: Limit | None, values: Array) -> list[Notice]:
    """A warning where a limit without a unit is so far from every value that another unit may be meant."""
    sizes = values[np.isfinite(values) & (values > 0)]
    if limit is None or limit.unit_stated or not limit.measurand.unit or not len(sizes):
        return []
    if sizes.min() / 5 < limit.value < 5 * sizes.max():
        return []
    return [of_predictions.DISTANT_LIMIT(value=limit.value, unit=limit.measurand.unit)]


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


def subject(formula: FormulaLike | None, data: DataLike | None, fit: FitLike | None) -> Subject:
    """With a fit and no data, the members are new ones like its own rows."""
    declared, fitted = resolve_fit(formula, fit)
    dataset: Dataset = load(data)
    if fitted is None:
        return Subject(declared, None, prepare(declared, dataset, measured=False))
    own = fitted.model.sample
    if not dataset.columns and not dataset.constants and not own.from_summary:
        return Subject(declared, fitted, replace(own, notices=(of_predictions.LIKE_FITTED_ROWS(),), left_out=()))
    members = prepare(declared, dataset, measured=False, units=own.units)
    return Subject(declared, fitted, members.noting(*extrapolations(own, members)))


def one_member(formula: FormulaLike | None, data: DataLike | None, fit: FitLike | None) -> tuple[Subject, Dataset]:
    """With a fit and no data, the member has each input at its median over the fitted rows."""
    declared, fitted = resolve_fit(formula, fit)
    member = load(data)
    if fitted and not member.columns and not member.constants and not fitted.model.sample.from_summary:
        middle = fitted.model.sample.along()
        values = [f"{name} = {number(middle.inputs[name][0])}" for name in fitted.model.sample.varying]
        notices = (of_predictions.MEDIAN_MEMBER(values=values),) if values else ()
        member = replace(as_dataset(middle), metadata=member.metadata, notices=notices)
    if len(member) != 1:
        raise InputError(
            f"{member.name} has {len(member)} rows, but this is for one member. Choose it with {option('where')}."
        )
    return subject(declared, member, fitted), member


def extrapolations(fitted: Sample, members: Sample, ignored: Sequence[str] = ()) -> list[Notice]:
    notices = []
    for name, known in fitted.inputs.items():
        if name in ignored:
            continue
        values = members.inputs[name]
        if known.dtype == object:
            beyond, span = ~np.isin(values, list(set(known))), ", ".join(sorted(set(known)))
        else:
            slack = 1e-9 * np.abs(known).max()
            beyond = (values < known.min() - slack) | (values > known.max() + slack)
            span = f"{known[0]:g}" if np.ptp(known) == 0 else interval(known.min(), known.max())
        if beyond.any():
            notices.append(
                of_predictions.EXTRAPOLATED(members.rows[beyond], name=name, span=span, several=len(members) > 1)
            )
    return notices
