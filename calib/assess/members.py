"""The formula, fit and members that a prediction is about, however the user named them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from calib.arrays import Array
from calib.assess.variation import as_dataset
from calib.data.dataset import Dataset
from calib.data.loading import DataLike, load
from calib.data.specimens.sample import Sample, prepare
from calib.errors import InputError
from calib.files import PathLike
from calib.fitting.result import Fit
from calib.fitting.storage import load_fit
from calib.formulas.formula import Formula
from calib.formulas.lookup import FormulaLike
from calib.formulas.lookup import formula as find_formula
from calib.phrasing import interval, listing, number, row_list
from calib.result import INHERITED
from calib.units import amount, is_unit, split_amount

FitLike = Fit | PathLike


@dataclass(frozen=True, eq=False)
class Subject:
    formula: Formula
    fit: Fit | None
    members: Sample

    @property
    def unit(self) -> str | None:
        return self.members.units.get(self.formula.output.name)

    @property
    def verb(self) -> str:
        """What a member does on the unsafe side of a limit."""
        return "exceeds" if self.formula.output.unsafe == "high" else "falls below"

    def limit(self, given: float | str | None) -> float | None:
        known = self.unit is not None and is_unit(self.unit)
        return None if given is None else amount(given, self.unit if known else None, "--limit")

    def doubt_about(self, limit: float | str | None, values: Array) -> tuple[str, ...]:
        """A warning where a limit without a unit is so far from every value that another unit may be meant."""
        parts = None if limit is None else split_amount(str(limit))
        sizes = values[np.isfinite(values) & (values > 0)]
        if not parts or parts[1] or not self.unit or not len(sizes) or sizes.min() / 5 < parts[0] < 5 * sizes.max():
            return ()
        return (
            f"The limit is taken as {parts[0]:g} {self.unit}, far from the predicted values. If that is wrong, give its unit.",
        )

    def remarks(self) -> dict[str, Any]:
        """The warnings, notes, assumptions and sources of the members and of the fit behind them."""
        members, fit = self.members, self.fit
        sources = [members.source] * bool(members.source.checksum) + list(fit.sources if fit else ())
        return {
            "warnings": (*members.warnings, *(INHERITED + text for text in (fit.warnings if fit else ()))),
            "notes": members.account,
            "assumed": tuple(dict.fromkeys((*members.assumed, *(fit.assumed if fit else ())))),
            "sources": tuple(dict.fromkeys(sources)),
        }


def resolve_fit(formula: FormulaLike | None, fit: FitLike | None) -> tuple[Formula, Fit | None]:
    if fit is None:
        if formula is None:
            raise InputError("Name a formula, or a saved fit with --fit.")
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
        note = "No member was given, so these are new members with the inputs of the fitted rows."
        return Subject(declared, fitted, replace(own, warnings=(), notes=(note,), left_out=(), assumed=()))
    members = prepare(declared, dataset, measured=False, units=own.units)
    return Subject(declared, fitted, replace(members, warnings=(*members.warnings, *extrapolations(own, members))))


def one_member(formula: FormulaLike | None, data: DataLike | None, fit: FitLike | None) -> tuple[Subject, Dataset]:
    """With a fit and no data, the member has each input at its median over the fitted rows."""
    declared, fitted = resolve_fit(formula, fit)
    member = load(data)
    if fitted and not member.columns and not member.constants and not fitted.model.sample.from_summary:
        middle = fitted.model.sample.along()
        values = listing((f"{name} = {number(middle.inputs[name][0])}" for name in fitted.model.sample.varying), 30)
        note = f"No member was given, so each input is at its median over the fitted rows: {values}."
        member = replace(as_dataset(middle), metadata=member.metadata, notes=(note,) * bool(values))
    if len(member) != 1:
        raise InputError(f"{member.name} has {len(member)} rows, but this is for one member. Choose it with --where.")
    return subject(declared, member, fitted), member


def extrapolations(fitted: Sample, members: Sample, ignored: Sequence[str] = ()) -> list[str]:
    warnings = []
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
            where = f" in {row_list(members.rows[beyond])}" * (len(members) > 1)
            warnings.append(f"{name} lies outside the fitted data ({span}){where}: the bands do not cover that risk.")
    return warnings
