"""From what a user names as rivals (ids, files, inline text, saved fits) to formulas, each with what it refits."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from calib.assess.members import inherited
from calib.data.specimens.independence import estimable_groups
from calib.data.specimens.sample import Sample
from calib.errors import ConvergenceError, InputError, require_choice, unknown
from calib.files import as_path
from calib.fitting.estimation import solved
from calib.fitting.model import Model
from calib.fitting.result import Fit
from calib.fitting.specification import Values
from calib.fitting.storage import load_fit
from calib.formulas.catalogue import catalogue
from calib.formulas.declaration import Input
from calib.formulas.error_models import ERROR_MODELS
from calib.formulas.formula import Formula
from calib.formulas.lookup import formula as find_formula
from calib.formulas.lookup import is_inline
from calib.notices import Notice, of_options, option
from calib.phrasing import listing
from calib.units import amount, is_unit

NOTHING = "none"
_NAMED_TEXT = re.compile(r"\s*([\w.-]+)\s*:\s*(.*=.*)", re.DOTALL)


@dataclass
class Field:
    formulas: list[Formula] = field(default_factory=list)
    saved: dict[str, Fit] = field(default_factory=dict)
    """The fits that some of them come from."""
    notices: list[Notice] = field(default_factory=list)


class _Choices:
    """Names of coefficients, each for whichever formula has it, or as ID:NAME for one. ID may be its place in the list."""

    def __init__(self, keys: Sequence[str], named_by: str) -> None:
        self.named_by, self.unmatched = named_by, dict.fromkeys(keys)
        self.keys = {key: tuple(part.strip() for part in key.rpartition(":")[::2]) for key in keys}

    def of(self, ids: Sequence[str], known: Sequence[str]) -> dict[str, str]:
        """For one formula: the key that was given for each name. Its own keys win."""
        found = {name: key for key, (id, name) in self.keys.items() if not id and name in known}
        for key, (id, name) in self.keys.items():
            if id in ids:
                require_choice(f"coefficient of {ids[0]}", name, known)
                found[name] = key
            if id in ids or (not id and name in known):
                self.unmatched.pop(key, None)
        return found

    def require_all_matched(self, ids: Sequence[str]) -> None:
        for key in self.unmatched:
            id, name = self.keys[key]
            problem = (
                f"{unknown('formula', id, ids, 'Give its id, or its place in the list.')}"
                if id
                else f"No formula has the coefficient {name}."
            )
            raise InputError(f"{option(self.named_by, key)}: {problem}")


def field_of(named: Sequence[Any], start: Values, free: Sequence[str]) -> Field:
    found, starts, frees = Field(), _Choices(list(start), "start"), _Choices(free, "free")
    for place, source in enumerate(named, 1):
        if _is_saved(source):
            formula = _from_fit(source, found)
        elif (isinstance(source, str) and is_inline(source)) or (callable(source) and not isinstance(source, Formula)):
            formula = _from_text(source, place, start, starts)
        else:
            formula = find_formula(source)
        ids = [formula.id, str(place)]
        if chosen := frees.of(ids, [*formula.coefficients, NOTHING]):
            formula = _changed(formula, {name: {"free": name in chosen} for name in formula.coefficients})
        started = {name: start[key] for name, key in starts.of(ids, list(formula.coefficients)).items()}
        unpublished = {name: x for name, x in started.items() if not formula.coefficients[name].published}
        formula = formula.at(
            {name: amount(x, formula.coefficients[name].unit, name) for name, x in unpublished.items()}
        )
        found.notices += [
            of_options.option_unused("start", f"{formula.id} starts from its own {name}")
            for name in started
            if name not in unpublished
        ]
        found.formulas.append(formula)
    for choices in (starts, frees):
        choices.require_all_matched([formula.id for formula in found.formulas])
    return found


def _changed(formula: Formula, changes: Mapping[str, dict[str, Any]]) -> Formula:
    coefficients = {name: spec.model_copy(update=changes.get(name, {})) for name, spec in formula.coefficients.items()}
    return formula.model_copy(update={"coefficients": coefficients})


def _from_text(source: Any, place: int, start: Values, starts: _Choices) -> Formula:
    """Text may begin with a name for itself, as in 'mine: width = k*sigma_s'."""
    labelled = _NAMED_TEXT.fullmatch(source) if isinstance(source, str) else None
    text = labelled[2] if labelled else source
    plain = find_formula(text)
    id = labelled[1] if labelled else plain.id
    own = starts.of([id, str(place)], list(plain.inputs))
    return find_formula(text, {name: start[key] for name, key in own.items()}).model_copy(update={"id": id})


def _is_saved(source: Any) -> bool:
    if isinstance(source, Fit | NamedFit):
        return True
    is_path = isinstance(source, str | os.PathLike) and source not in catalogue() and not is_inline(source)
    return is_path and (
        os.path.isdir(as_path(source)) or (os.path.isfile(as_path(source)) and as_path(source).suffix == ".json")
    )


@dataclass(frozen=True, eq=False)
class NamedFit:
    name: str
    fit: Fit


def _from_fit(source: Any, found: Field) -> Formula:
    """Its estimates stand as published values, in the units of its own data."""
    if isinstance(source, Fit):
        source = NamedFit(f"{source.formula.id}, fitted", source)
    elif not isinstance(source, NamedFit):
        source = NamedFit(os.fspath(source).rstrip("/\\"), load_fit(source))
    id, fit = source.name, source.fit
    if id in found.saved and found.saved[id] is not fit:
        id = f"{id} ({len(found.formulas) + 1})"
    if not fit.converged or any(np.isnan(x.estimate) for x in fit.coefficients.values()):
        raise InputError(
            f"The fit {id} did not converge, or left a coefficient undetermined. Mend it, or leave it out."
        )
    formula = _changed(
        fit.refitted, {name: {"published": True, "free": name in fit.model.free} for name in fit.formula.coefficients}
    )
    units = {name: unit for name, unit in fit.model.sample.units.items() if unit and is_unit(unit)}
    inputs = {
        name: x if x.unit is not None else x.model_copy(update={"unit": units.get(name)})
        for name, x in formula.inputs.items()
    }
    # The names on a measured side such as V/(b*d*sqrt(f_c)) must come in the fit's units too.
    inputs |= {name: Input(unit=unit) for name, unit in units.items() if name not in (*inputs, formula.output.name)}
    if formula.output.unit is None:
        formula = formula.with_output(unit=units.get(formula.output.name))
    found.saved[id] = fit
    found.notices += [replace(notice, formulas=(id,)) for notice in inherited(fit)]
    return formula.model_copy(update={"id": id, "inputs": inputs, "error": fit.model.error.name})


def is_unpublished(formula: Formula) -> bool:
    return any(spec.free and not spec.published for spec in formula.coefficients.values())


def fitted_here(formula: Formula, sample: Sample, error: str | None) -> Formula:
    """With estimates in place of values that are only a start."""
    if not is_unpublished(formula):
        return formula
    free = tuple(name for name, spec in formula.coefficients.items() if spec.free and not spec.published)
    model = Model(formula, estimable_groups(sample), ERROR_MODELS[error or formula.error], free, formula.published)
    solution = solved(model)
    if not solution.converged:
        raise ConvergenceError(
            f"The search for {listing(free)} of {formula.id} did not converge. Try other {option('start')} values."
        )
    return formula.at(dict(zip(free, solution.theta.tolist(), strict=True)))
