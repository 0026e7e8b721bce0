"""From the controls to a study file, and back. The page runs nothing but that file."""

import tomllib
from typing import Any

import tomli_w

from calib.app import choices
from calib.app.controls import COMPARE, CONTROLS, DATA, ETA, FIT, PREDICT, QUESTIONS, ControlError, lines
from calib.app.draft import ALL, LEVELS, ONE, PUBLISHED, REFITTED, Draft
from calib.app.sheet import Sheet, data_table
from calib.app.workspace import STUDY_FILE, Workspace
from calib.data.specimens.sample import NO_GROUP
from calib.errors import InputError
from calib.formulas.formula import Formula
from calib.formulas.lookup import is_inline
from calib.phrasing import with_unit
from calib.schema import FORMAT_VERSION, check_version
from calib.study.declaration import Study
from calib.units import split_amount

TESTS, MEMBER = "tests", "member"
Table = dict[str, Any]


def study_of(draft: Draft, sheet: Sheet, workspace: Workspace) -> Table:
    data = {}
    if draft.needs_data:
        if sheet.error or not sheet.dataset:
            raise sheet.error or ControlError("This question needs data. Choose a file or a dataset.", "source")
        data[TESTS] = data_table(draft, sheet)
    if draft.has_members and draft.members == ONE:
        data[MEMBER] = {"set": _member(draft, sheet, workspace)}
    about = {name: CONTROLS[name].value(draft.text(name)) for name in ("title", "seed") if draft.text(name).strip()}
    heading = {"version": FORMAT_VERSION, "title": f"{QUESTIONS[draft.question]}: {draft.source}".removesuffix(": ")}
    if not draft.needs_data:
        heading["title"] = QUESTIONS[draft.question]
    return heading | about | {"data": data, "steps": _steps(draft, sheet, workspace)}


def files_of(study: Table) -> list[str]:
    """The names in it that may be those of files."""
    tests = study["data"].get(TESTS, {})
    formulas = [name for step in study["steps"] for name in step.get("formulas", [step.get("formula", "")])]
    return [tests.get("source", ""), *(name.partition("#")[0] for name in tests.get("join", ())), *formulas]


def as_text(study: Table) -> str:
    """Each step is a table of its own, as a person would write it."""
    steps = [f"\n[[steps]]\n{_inline(step)}" for step in study["steps"]]
    data = [f"\n[data.{name}]\n{_inline(table)}" for name, table in study["data"].items()]
    return "".join([tomli_w.dumps({key: x for key, x in study.items() if key not in ("data", "steps")}), *data, *steps])


def _inline(table: Table) -> str:
    def written(value: Any) -> str:
        if isinstance(value, dict):
            return f"{{ {', '.join(pair(key, x) for key, x in value.items())} }}"
        return f"[{', '.join(map(written, value))}]" if isinstance(value, list) else tomli_w.dumps({"x": value})[4:-1]

    def pair(key: str, value: Any) -> str:
        return tomli_w.dumps({key: 0})[:-2] + written(value)

    return "".join(f"{pair(key, value)}\n" for key, value in table.items())


def _member(draft: Draft, sheet: Sheet, workspace: Workspace) -> Table:
    """Values that were entered for another formula wait for that one, unseen and unused."""
    formulas = [*choices.ticked(draft, workspace).values(), *(x.formula for x in choices.typed(draft, sheet.dataset))]
    shown = [name for names in choices.member_fields(formulas) for name in names]
    values = {name: draft.table("member")[name] for name in shown if name in draft.table("member")}
    if any(x.output.unit is None for x in formulas):
        # A typed formula would take a bare number in its data's unit, whatever the field's label says.
        units = choices.member_units(formulas, sheet.dataset if FIT in draft.kinds else None)
        values = {name: with_unit(x, units.get(name)) if _is_bare(x) else x for name, x in values.items()}
    further = CONTROLS["further"].value(draft.text("further"))
    if twice := [name for name in further if name in values]:
        raise ControlError(f"The member is given {twice[0]} twice. Keep one.", "further")
    return values | further


def _steps(draft: Draft, sheet: Sheet, workspace: Workspace) -> list[Table]:
    if draft.question == ETA:
        return [{"kind": ETA, "name": ETA} | ({"data": TESTS} if draft.needs_data else {}) | draft.arguments(ETA)]
    typed = choices.typed(draft, sheet.dataset)
    formulas = choices.ticked(draft, workspace) | {x.text: x.formula for x in typed}
    starts: dict[str, dict[str, str]] = {name: {} for name in formulas} | {x.text: x.starts for x in typed}
    if (
        draft.has_members
        and len(formulas) > 1
        and len({x.output.unit for x in formulas.values()}) > 1
        and _is_bare(draft.text("limit"))
    ):
        raise ControlError("These formulas may not work in one unit. Give the limit with its own.", "limit")
    if sheet.dataset and {FIT, COMPARE} & set(draft.kinds) and not draft.text("measured").strip():
        choices.require_columns(typed, sheet.dataset)
    if draft.question == COMPARE and (starts or draft.text("rival").strip()):
        every = {name: x for own in starts.values() for name, x in own.items()}
        return [
            {"kind": COMPARE, "name": COMPARE, "formulas": list(starts)} | _on_the_tests(draft, sheet, COMPARE, every)
        ]
    if not starts:
        raise ControlError("No formula is chosen. Tick one, or type your own.", "formulas")
    steps = []
    for place, (formula, own) in enumerate(starts.items(), 1):
        suffix = f"-{place}" if len(starts) > 1 else ""
        if FIT in draft.kinds:
            options = _for_one(_on_the_tests(draft, sheet, FIT, own), formulas[formula], list(formulas.values()))
            steps.append({"kind": FIT, "name": FIT + suffix, "formula": formula} | options)
        if draft.has_members:
            step: Table = {"kind": draft.question, "name": draft.question + suffix}
            step |= {"fit": FIT + suffix} if FIT in draft.kinds else {"formula": formula}
            step |= {"data": MEMBER if draft.members == ONE else TESTS} | draft.arguments(draft.question)
            steps.append(step | ({"explain": True} if draft.question == PREDICT and draft.members == ONE else {}))
    return steps


def _on_the_tests(draft: Draft, sheet: Sheet, kind: str, starts: dict[str, str]) -> Table:
    own = {"data": TESTS, "group": [sheet.pointer(name, draft) for name in draft.groups], "start": starts}
    return {key: value for key, value in own.items() if value} | draft.arguments(kind)


def _for_one(options: Table, formula: Formula, every: list[Formula]) -> Table:
    """Without what is said of coefficients that only the other formulas have."""
    foreign = {name for other in every for name in other.coefficients} - set(formula.coefficients)
    own = {
        key: {name: x for name, x in options.get(key, {}).items() if name not in foreign}
        for key in ("fix", "bounds", "prior")
    }
    varying = options.get("varying") not in foreign and options.get("varying")
    shared = options | own | {"free": [x for x in options.get("free", ()) if x not in foreign], "varying": varying}
    return {key: value for key, value in shared.items() if value or key not in (*own, "free", "varying")}


def _is_bare(text: str) -> bool:
    parts = split_amount(text)
    return bool(parts and parts[1] is None)


def parsed(content: bytes) -> Table:
    try:
        table = tomllib.loads(content.decode("utf-8-sig"))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{STUDY_FILE} is not valid TOML in UTF-8: {error}. Correct that.") from None
    check_version(table.pop("version", 1), STUDY_FILE)
    for index, step in enumerate(Study.from_table(table, STUDY_FILE).steps, 1):
        step.options(f"{STUDY_FILE}, step {index}")
    return table


def draft_of(study: Table) -> Draft:
    """The controls that would give this study, as far as there are any."""
    last, draft = study["steps"][-1], Draft()
    if last["kind"] not in QUESTIONS:
        raise beyond_the_page(f"a step of the kind {last['kind']}")
    draft.texts["question"] = last["kind"]
    draft.texts |= {name: str(study[name]) for name in ("title", "seed") if name in study}
    for step in study["steps"]:
        _take_step(draft, step)
        if table := _data_of(step, study):
            _take_data(draft, table)
    if draft.has_members:
        draft.texts["fit"] = REFITTED if "fit" in last else PUBLISHED
        draft.texts["members"] = ALL if "source" in _data_of(last, study) else ONE
    if draft.text("title").partition(": ")[0] in QUESTIONS.values():
        del draft.texts["title"]
    return draft


def _each(value: Any) -> list[str]:
    return [str(x) for x in (value if isinstance(value, list) else [value])]


def _data_of(step: Table, study: Table) -> Table:
    return study.get("data", {}).get(step["data"], {"source": step["data"]}) if "data" in step else {}


def _take_step(draft: Draft, step: Table) -> None:
    draft.take(step["kind"], step)
    for name in step.get("formulas", [step["formula"]] if "formula" in step else []):
        if is_inline(name):
            draft.texts["typed"] = f"{draft.text('typed')}\n{name}".strip()
        else:
            draft.tick("formulas", name, True)
    if step["kind"] in (FIT, COMPARE):
        draft.tables["group"] = dict(zip(LEVELS, _each(step.get("group", [])), strict=False))
        draft.table("start").update({name: str(x) for name, x in step.get("start", {}).items()})


def _take_data(draft: Draft, table: Table) -> None:
    if "source" not in table:
        draft.tables["member"] = {name: str(x) for name, x in table.get("set", {}).items()}
        return
    draft.texts["source"] = table["source"]
    draft.take(DATA, table)
    draft.ticks |= {name: _each(table.get(name, [])) for name in ("sheet", "join", "ignore", "omit")}
    draft.tables |= {name: dict(table.get(name, {})) for name in ("map", "unit")}


def settle(draft: Draft, sheet: Sheet, workspace: Workspace) -> None:
    """What `draft_of` cannot know without the data and the formulas."""
    own = choices.typed(draft, sheet.dataset)
    for name in (name for x in own for name in x.starts if name not in draft.table("start")):
        draft.tick("typed", name, True)
    formulas = [*choices.ticked(draft, workspace).values(), *(x.formula for x in choices.typed(draft, sheet.dataset))]
    shown = [name for names in choices.member_fields(formulas) for name in names]
    further = {name: draft.table("member").pop(name) for name in list(draft.table("member")) if name not in shown}
    draft.texts["further"] = CONTROLS["further"].text(further)


def put_under_columns(draft: Draft, sheet: Sheet) -> None:
    """A study may name a column by its header, its letter or its quantity. The sheet's fields know one name."""
    if not (whole := sheet.whole):
        return

    def named(text: str, by_quantity: bool = True) -> str:
        try:
            return sheet.name_of((by_quantity and whole.find(text)) or whole.column(text))
        except InputError:
            return text

    marks = [mark.partition("=") for mark in lines(draft.text("na"))]
    own = [(named(name.strip()), mark.strip()) for name, _, mark in marks]
    if len({name for name, _ in own}) == len(own):
        draft.tables["marks"] = {name: mark for name, mark in own if mark and name in sheet.names.values()}
        draft.texts["na"] = "\n".join(
            "".join(x) for x, (name, _) in zip(marks, own, strict=True) if name not in draft.table("marks")
        )
    draft.tables["unit"] = {named(name): unit for name, unit in draft.table("unit").items()}
    draft.tables["group"] = {level: x if x == NO_GROUP else named(x) for level, x in draft.table("group").items()}
    draft.tables["map"] = {quantity: named(x, by_quantity=False) for quantity, x in draft.table("map").items()}
    draft.ticks["ignore"] = [named(x, by_quantity=False) for x in draft.ticked("ignore")]


def require_same(given: Table, ours: Table) -> None:
    """Nothing of an opened study may be dropped unsaid."""
    for key in given.keys() - {"title", "seed", "data", "steps"}:
        raise beyond_the_page(f"the key '{key}'")
    theirs, own = _meaning(given), _meaning(ours)
    if len(theirs) != len(own):
        raise beyond_the_page("this sequence of steps")
    for index, (one, other) in enumerate(zip(theirs, own, strict=True), 1):
        if differing := sorted(key for key in one.keys() | other.keys() if one.get(key) != other.get(key)):
            raise beyond_the_page(f"'{differing[0]}' as it stands in step {index}")


def _meaning(study: Table) -> list[Table]:
    """The steps, without the names and the ways of writing that make no difference."""

    def plain(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: plain(x) for key, x in value.items()}
        if isinstance(value, list):
            return [x for item in value for x in plain(item)]
        return [str(value).removesuffix(".0")]

    names, steps = [step.get("name") for step in study["steps"]], []
    for step in study["steps"]:
        own = {key: x for key, x in step.items() if key not in ("name", "data", "explain")}
        own |= {"fit": names.index(step["fit"])} if step.get("fit", "") in names else {}
        own |= {f"data.{key}": x for key, x in _data_of(step, study).items()}
        steps.append({key: plain(x) for key, x in own.items() if x not in ([], {})})
    return steps


def beyond_the_page(what: str) -> InputError:
    return InputError(f"The page has no control for {what}, in {STUDY_FILE}. Unpack the zip, and use calib run.")
