"""The session as HTML. The templates escape every text, and take markup only from the report's own writer."""

import inspect
from collections.abc import Iterable
from functools import cache, lru_cache
from typing import Any

import jinja2
from markupsafe import Markup

from calib.app import choices, controls
from calib.app.controls import COMPARE, CONTROLS, DATA, FIT, LABELS, Control, ControlError
from calib.app.draft import LEVELS, ONE
from calib.app.job import DOWNLOADS
from calib.app.recipe import TESTS
from calib.app.session import Fault, Session
from calib.app.sheet import Sheet, joinable, sheets_of
from calib.data.dataset import Column
from calib.data.registry import registered
from calib.data.specimens.resolver import Resolver
from calib.data.specimens.sample import group_columns
from calib.errors import CalibError
from calib.files import MAX_FILE_BYTES
from calib.formulas.catalogue import catalogue, short_name
from calib.formulas.formula import Formula
from calib.glossary import GLOSSARY
from calib.notices import Notice
from calib.notices.wording import for_browser
from calib.phrasing import counted, listing
from calib.report.formats.html import mathml
from calib.result import SYNTHETIC_STAMP
from calib.study.declaration import STEPS

PAGE_ROWS = 50


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("calib.app"), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    environment.globals |= {"CONTROLS": CONTROLS, "GLOSSARY": GLOSSARY, "QUESTIONS": controls.QUESTIONS}
    environment.globals |= {
        "DOWNLOADS": DOWNLOADS,
        "LEVELS": LEVELS,
        "PAGE_ROWS": PAGE_ROWS,
        "MAX_BYTES": MAX_FILE_BYTES,
    }
    environment.filters |= {"counted": counted, "listing": listing, "stretches": lambda x: for_browser(x, LABELS)}
    return environment


def render(session: Session, token: str, template: str) -> str:
    session.collect()
    faults = list(filter(None, (session.of_upload, session.of_data)))
    sheet = session.sheet
    formulas, chosen = _formulas(session, sheet, faults)
    parts = {"data": _data(session, sheet), "formulas": formulas, "question": _question(session, chosen)}
    faults = list(dict.fromkeys([*faults, *filter(None, [session.of_run])]))
    shared = {"session": session, "draft": session.draft, "token": token, "faults": faults}
    return _environment().get_template(template).render(shared | parts | {"answer": _answer(session)})


def _data(session: Session, sheet: Sheet) -> dict[str, Any]:
    workspace, source, found = session.workspace, session.draft.source, sheet.inspection
    wanted = set(session.singled_out)
    indices = [index for index, place in enumerate(sheet.places) if not wanted or place in wanted]
    first = min(session.first_row, max(len(indices) - 1, 0))
    return {
        "sheet": sheet,
        "uploads": workspace.tables,
        "datasets": [name for name in registered() if name not in workspace.tables],
        "sheets": list(dict.fromkeys([*sheets_of(source, workspace), *session.draft.ticked("sheet")])),
        "joinable": list(dict.fromkeys([*joinable(source, workspace), *session.draft.ticked("join")]))
        if source
        else [],
        "fields": controls.of_steps(DATA),
        "own_groups": group_columns(sheet.whole.metadata.group) if sheet.whole else (),
        "columns": [_column(session, sheet, column) for column in sheet.whole.columns] if sheet.whole else [],
        "rows": [(sheet.places[index], sheet.cells(index)) for index in indices[first : first + PAGE_ROWS]],
        "first": first,
        "count": len(indices),
        "stamp": SYNTHETIC_STAMP if sheet.whole and sheet.whole.synthetic else "",
        "notices": _notices(found.notices) if found else [],
        "problems": found.problems if found else (),
    }


def _notices(notices: Iterable[Notice]) -> list[dict[str, Any]]:
    return [{"level": x.level, "text": x.text, "rows": [str(row) for row in x.rows]} for x in notices]


def _column(session: Session, sheet: Sheet, column: Column) -> dict[str, Any]:
    name = sheet.name_of(column)
    summary = (
        next((x for x in sheet.inspection.columns if x.letter == column.letter), None) if sheet.inspection else None
    )
    mapped = [quantity for quantity, other in session.draft.table("map").items() if other == name]
    # A header's own meaning no longer holds once another column has been given it.
    found = summary.quantity if summary and summary.quantity not in session.draft.table("map") else None
    return {
        "name": name,
        "letter": column.letter,
        "header": column.header,
        "quantity": ", ".join(mapped) or found or "",
        "meaning": summary.meaning or "" if summary and (mapped or found) else "",
        "unit": session.draft.table("unit").get(name) or column.unit or "",
        "taken": f"{summary.unit} (taken)" if summary and summary.unit and not summary.unit_stated else "",
    }


def _typeset(formula: Formula) -> list[Markup]:
    free = [name for name, spec in formula.coefficients.items() if spec.free]
    latex, texts = formula.latex(coloured=free), formula.lines()
    if not latex:
        return [Markup("<code>{}</code>").format(text) for text in texts]
    return [_equation(one, text) for one, text in zip(latex, texts, strict=False)]


@lru_cache(maxsize=2048)
def _equation(latex: str, text: str) -> Markup:
    return Markup(mathml(latex, text))


def _entry(name: str, formula: Formula, note: str = "", typeset: bool = True) -> dict[str, Any]:
    label = short_name(name, in_full=True) if name in catalogue() else name
    return {
        "name": name,
        "label": label,
        "title": formula.title,
        "note": note,
        "equations": _typeset(formula) if typeset else [],
    }


def _formulas(session: Session, sheet: Sheet, faults: list[Fault]) -> tuple[dict[str, Any], list[Formula]]:
    """With the formulas that are chosen. What is wrong with one is added to `faults`."""
    draft, workspace = session.draft, session.workspace
    feeds, lacks = (sheet.inspection.feeds, sheet.inspection.lacks) if sheet.inspection else ({}, {})
    ticked, fed, own, chosen = draft.ticked("formulas"), [], [], []
    for name in workspace.formula_files:
        try:
            fed.append(_entry(name, formula := choices.listed(name, workspace), "your file"))
            chosen += [formula] if name in ticked else []
        except ControlError as error:
            fed.append({"name": name, "label": name, "note": "cannot be read"})
            faults += [Fault.of(error, "formulas")] if name in ticked else []
    try:
        own = choices.typed(draft, sheet.dataset or sheet.whole)
    except ControlError as error:
        faults.append(Fault.of(error, "typed"))
    fed += [_entry(id, catalogue()[id], counted(count, "row")) for id, count in feeds.items()]
    lacking = [_entry(id, catalogue()[id], f"lacks {listing(map(_described, names))}") for id, names in lacks.items()]
    others = [
        _entry(id, x, f"needs {_described(x.output.name)} to be measured" if sheet.inspection else "", id in ticked)
        for id, x in catalogue().items()
        if id not in feeds and id not in lacks
    ]
    chosen += [*(catalogue()[id] for id in ticked if id in catalogue()), *(x.formula for x in own)]
    typed = {
        "equations": [line for x in own for line in _typeset(x.formula)],
        "names": _typed_names(own, session, sheet),
    }
    return {"fed": fed, "lacking": lacking, "others": others, "typed": typed}, chosen


def _described(name: str) -> str:
    return f"{name} ({GLOSSARY[name].meaning.partition(';')[0]})" if name in GLOSSARY else name


def _typed_names(own: list[choices.Typed], session: Session, sheet: Sheet) -> list[dict[str, Any]]:
    starts = {name: start for x in own for name, start in x.starts.items()}
    is_refitted = bool({FIT, COMPARE} & set(session.draft.kinds))
    measured, found = {name for x in own for name in x.measured}, []
    for name in dict.fromkeys(name for x in own for name in x.names):
        try:
            column = None if name in starts or not sheet.whole else sheet.whole.find(name)
            is_known = not sheet.whole or Resolver(sheet.whole).has(name) or not is_refitted
        except CalibError:
            column, is_known = None, False
        is_set = bool(sheet.whole and name in sheet.whole.set_values)
        role = f"={sheet.name_of(column)}" if column and not is_set else choices.QUANTITY
        found.append(
            {"name": name, "role": choices.COEFFICIENT if name in starts else role, "start": starts.get(name, "")}
            | {"is_measured": name in measured, "is_known": is_known}
        )
    return found


def _default(control: Control) -> str:
    """The library's own, which an empty field stands for."""
    defaults = [
        inspect.signature(STEPS[kind]).parameters[control.key].default for kind in control.steps if kind != DATA
    ]
    return str(defaults[0]) if defaults and len(set(map(repr, defaults))) == 1 and defaults[0] not in (None, ()) else ""


def _question(session: Session, chosen: list[Formula]) -> dict[str, Any]:
    draft = session.draft
    fields = list(dict.fromkeys(control for kind in reversed(draft.kinds) for control in draft.fields(kind)))
    of_one = draft.has_members and draft.members == ONE
    fields += [CONTROLS[name] for name in (*(["further"] if of_one else []), "seed", "title")]
    units = choices.member_units(chosen, session.sheet.dataset if FIT in draft.kinds else None) if of_one else {}
    idle = [x.label for x in controls.of_steps(*controls.QUESTIONS) if x not in fields and draft.text(x.name).strip()]
    main, others = choices.member_fields(chosen) if of_one else ([], [])
    specs = {name: spec for formula in chosen for name, spec in formula.inputs.items()}
    declared = {name for formula in chosen if formula.output.unit is not None for name in formula.inputs}

    def entry(name: str) -> dict[str, Any]:
        known = GLOSSARY.get(name) if name in declared or name not in specs else None
        default = specs[name].default if name in specs else None
        is_usual = known and name in specs and specs[name].unit in (None, known.unit)
        return {
            "name": name,
            "unit": units.get(name, ""),
            "meaning": known.meaning if known else "",
            "choices": list(known.choices) if known else [],
            "default": default if default is not None and is_usual else "",
        }

    return {
        "fields": fields,
        "idle": idle,
        "defaults": {x.name: _default(x) for x in fields},
        "chosen": [short_name(x.id, in_full=True) if x.id in catalogue() else x.id for x in chosen],
        "main": list(map(entry, main)),
        "others": list(map(entry, others)),
    }


def _answer(session: Session) -> list[dict[str, Any]]:
    """The sections that answer the question come first, and then the fits that led to them."""
    if not (job := session.answered):
        return []
    steps = {step["name"]: step for step in job.study["steps"]}
    last = job.study["steps"][-1]["kind"]
    sections = [
        section
        | {"leads": steps[section["name"]]["kind"] == last, "on_sheet": steps[section["name"]].get("data") == TESTS}
        for section in job.answer
    ]
    return sorted(sections, key=lambda section: not section["leads"])
