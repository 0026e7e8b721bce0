"""The formulas that are ticked or typed, and what each name in a typed one stands for."""

import contextlib
from dataclasses import dataclass

from calib.app.controls import COMPARE, FIT, ControlError, lines
from calib.app.draft import Draft
from calib.app.workspace import Workspace
from calib.data.dataset import Dataset
from calib.data.loading import load
from calib.data.specimens.derivation.routes import beam_routes_to
from calib.data.specimens.missing import lacking_for
from calib.data.specimens.resolver import Resolver
from calib.errors import CalibError, InputError
from calib.formulas.catalogue import catalogue
from calib.formulas.expression.parsing import names, parse
from calib.formulas.formula import Formula
from calib.formulas.lookup import formula, is_inline
from calib.glossary import GLOSSARY, quantity_named
from calib.units import is_unit

COEFFICIENT, QUANTITY = "coefficient", "quantity"
"""What a typed name can be, other than one of the columns."""
USUAL_START = "1"
# Any section serves to ask what else a formula would need.
_SECTION: dict[str, float | str] = {"b": 300, "h": 500, "c_s": 40, "bars": "3-20@50"}


@dataclass(frozen=True)
class Typed:
    text: str
    formula: Formula
    names: list[str]
    """In the order in which they are written."""
    measured: list[str]
    starts: dict[str, str]
    """Of its coefficients."""


def ticked(draft: Draft, workspace: Workspace) -> dict[str, Formula]:
    return {name: listed(name, workspace) for name in draft.ticked("formulas")}


def listed(name: str, workspace: Workspace) -> Formula:
    if name in catalogue():
        return catalogue()[name]
    if name not in workspace.formula_files:
        raise ControlError(f"'{name[:80]}' is not in the catalogue, and is no upload. Add its file.", "formulas")
    try:
        return formula(workspace.uploads / name)
    except InputError as error:
        raise ControlError(str(error).replace(str(workspace.uploads / name), name), "formulas") from None


def typed(draft: Draft, dataset: Dataset | None) -> list[Typed]:
    try:
        return [_typed(text, draft, dataset) for text in dict.fromkeys(lines(draft.text("typed")))]
    except ControlError:
        raise
    except InputError as error:
        raise ControlError(str(error), "typed") from None


def _typed(text: str, draft: Draft, dataset: Dataset | None) -> Typed:
    if not is_inline(text):
        raise InputError(f"'{text[:80]}' is no equation. Write what is measured, then =, then the formula.")
    plain, measured = formula(text), list(names(parse(text.partition("=")[0])))
    is_refitted = bool({FIT, COMPARE} & set(draft.kinds))
    coefficients = [x for x in plain.inputs if is_refitted and x not in measured and is_coefficient(x, draft, dataset)]
    starts = {name: draft.table("start").get(name, USUAL_START) for name in coefficients}
    return Typed(text, formula(text, dict.fromkeys(starts, 1.0)), [*measured, *plain.inputs], measured, starts)


def is_coefficient(name: str, draft: Draft, dataset: Dataset | None) -> bool:
    """A name that the data cannot give is offered as one. The page shows which, before anything is fitted."""
    if name in draft.table("start"):
        return True
    if name in draft.ticked("typed") or name in draft.table("map"):
        return False
    if dataset is None:
        return True
    resolver, namesake = Resolver(dataset), quantity_named(name)
    try:
        return not (resolver.has(name) or (namesake and resolver.given(namesake.name)))
    except CalibError:
        # Several columns could be it.
        return False


def require_columns(own: list[Typed], dataset: Dataset) -> None:
    """Asked here, beside the names, where the library would point to the sheet."""
    resolver = Resolver(dataset)
    for name in (name for x in own for name in x.names if name not in x.starts and not resolver.has(name)):
        raise ControlError(f"{dataset.name} has no column called {name}. Choose what {name} stands for.", "start")


def give_role(draft: Draft, name: str, role: str) -> None:
    """`role` is one of the two above, or `=` and a column's name."""
    draft.put("start", name, draft.table("start").get(name, USUAL_START) if role == COEFFICIENT else "")
    draft.put("map", name, role[1:] if role.startswith("=") else "")
    draft.tick("typed", name, role == QUANTITY)


def member_fields(formulas: list[Formula]) -> tuple[list[str], list[str]]:
    """What describes a member for these formulas, and their further inputs, which are derived or assumed if not given."""
    declared = [x for x in formulas if x.output.unit is not None]
    needed = [name for x in formulas for name, spec in x.inputs.items() if spec.default is None]
    of_section = {name for x in declared for name in x.inputs if any("bars" in r.needs for r in beam_routes_to(name))}
    main = needed
    if of_section - {"d"}:
        resolver = Resolver(load(set=_SECTION))
        main = [*_SECTION, *(root for name in needed for root in lacking_for(name, resolver))]
    others = [name for x in formulas for name in x.inputs if name not in main]
    return list(dict.fromkeys(main)), list(dict.fromkeys(others))


def member_units(formulas: list[Formula], fitted: Dataset | None) -> dict[str, str]:
    """Of each field: the glossary's, or for what only typed formulas use, that of the column which they are fitted to."""
    units = {}
    for name in (name for x in formulas if x.output.unit is None for name in x.inputs):
        with contextlib.suppress(CalibError):
            column = fitted.find(name) if fitted and name not in fitted.set_values else None
            units[name] = column.unit if column and column.unit and is_unit(column.unit) else ""
    declared = [x for x in formulas if x.output.unit is not None]
    typed_only = set(units) - {name for names in member_fields(declared) for name in names}
    shown = {name for names in member_fields(formulas) for name in names} - typed_only
    return units | {name: GLOSSARY[name].unit for name in shown if name in GLOSSARY}
