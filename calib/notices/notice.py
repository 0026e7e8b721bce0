"""A notice is data: a code, a level, rows and facts. Code selects notices by their code, never by their words."""

import string
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from types import MappingProxyType
from typing import Any, Literal

from calib.notices.wording import READERS, Reader, Wording
from calib.phrasing import as_row, counted, listing, number, percent, row_list

Level = Literal["warning", "assumed", "note"]
LEVELS: tuple[Level, ...] = ("warning", "assumed", "note")


@dataclass(frozen=True, repr=False)
class Notice:
    code: str
    level: Level
    wording: Wording
    rows: tuple[int, ...] = ()
    """Numbered as in the file."""
    facts: Mapping[str, Any] = field(default_factory=dict, compare=False)
    from_fit: bool = False
    """It is about the fit behind this result, and so are its rows."""
    formulas: tuple[str, ...] = ()
    """In a comparison: those that it concerns."""
    sections: tuple[int, ...] = ()
    """In a study: those that it concerns, unless that is all of them."""

    def worded(self, reader: Reader | None = None) -> str:
        # A comparison has none of the options of a fit that the remedy would name.
        text = self.wording.to("report" if self.formulas else reader)
        if self.formulas:
            text = f"{listing(self.formulas, 4)}: {text}"
        if self.from_fit:
            text = f"From the fit: {text}"
        if self.sections:
            text += f" ({'Sections' if len(self.sections) > 1 else 'Section'} {listing(self.sections, 20)}.)"
        return text

    @property
    def text(self) -> str:
        return self.worded()

    @property
    def leads(self) -> bool:
        return self.code in KINDS and KINDS[self.code].leads

    def is_a(self, *kinds: "Kind") -> bool:
        return any(self.code == kind.code for kind in kinds)

    def inherited(self) -> "Notice":
        """As it stands in a result that was made from its fit."""
        return replace(self, from_fit=True)

    def within(self, place: str) -> "Notice":
        """For one of several tables."""
        return replace(self, wording=Wording(*(f"{place}: {self.wording.to(reader)}" for reader in READERS)))

    def with_rows_called(self, name: str) -> "Notice":
        """For rows that calib made itself, whose numbers would tell the user nothing."""
        numbered = row_list(self.rows)
        return replace(self, wording=Wording(*(self.wording.to(x).replace(numbered, name) for x in READERS)), rows=())

    def without_remedy(self) -> "Notice":
        """Where the option that would answer it is already in use."""
        return replace(self, wording=Wording.of(self.wording.report))

    def to_dict(self) -> dict[str, Any]:
        return {"code": self.code, "level": self.level, "text": self.text, "rows": self.rows, "from_fit": self.from_fit}

    def __repr__(self) -> str:
        return f"<{self.level} {self.code}: {self.text}>"

    def __str__(self) -> str:
        return self.text


def distinct(notices: Iterable[Notice]) -> tuple[Notice, ...]:
    """In order, with each said once."""
    first: dict[tuple[Level, str], Notice] = {}
    for notice in notices:
        # What is assumed of both the member and the fit need not be said twice. A warning's rows may be of either.
        plain = replace(notice, from_fit=False) if notice.level == "assumed" else notice
        first.setdefault((notice.level, plain.worded("terminal")), notice)
    return tuple(first.values())


class _Template(string.Formatter):
    """Python's format strings, with a few more formats.

    {names:list} or {names:list 20}, {x:number}, {p:percent}, {n:count row}, {fact:if TEXT} and {fact:unless TEXT}.
    """

    def __init__(self, reader: Reader) -> None:
        self.reader = reader

    def format_field(self, value: Any, format_spec: str) -> str:
        style, _, argument = format_spec.partition(" ")
        match style:
            case "list":
                return listing(value, int(argument or 8))
            case "number":
                return number(value)
            case "percent":
                return percent(value)
            case "count":
                return counted(value, argument)
            case "if":
                return argument if value else ""
            case "unless":
                return "" if value else argument
        return format(value.to(self.reader) if isinstance(value, Wording) else value, format_spec)


def _fields(template: str) -> Iterable[str]:
    for _, name, spec, _ in string.Formatter().parse(template):
        if name:
            yield name
            yield from _fields(spec or "")


@dataclass(frozen=True)
class Kind:
    """The declaration of a notice. Call it with the rows and the facts that its text names."""

    code: str
    level: Level
    text: str | Wording
    remedy: str | Wording = ""
    leads: bool = False
    """It changes which rows count or what a number means, so even a report gives it before the answer."""

    def template(self, reader: Reader) -> str:
        return f"{Wording.of(self.text).to(reader)} {Wording.of(self.remedy).to(reader)}".strip()

    @cached_property
    def facts(self) -> frozenset[str]:
        return frozenset(name for reader in READERS for name in _fields(self.template(reader))) - {"rows"}

    def worded(self, facts: Mapping[str, Any]) -> Wording:
        return Wording(*(_Template(reader).vformat(self.template(reader), (), facts) for reader in READERS))

    def __call__(self, rows: Iterable[int] = (), **facts: Any) -> Notice:
        numbers = tuple(dict.fromkeys(map(as_row, rows)))
        wording = self.worded({"rows": row_list(numbers), **facts})
        plain = {name: x.to("report") if isinstance(x, Wording) else x for name, x in facts.items()}
        return Notice(self.code, self.level, wording, numbers, MappingProxyType(plain))


KINDS: dict[str, Kind] = {}


def _declared(kind: Kind) -> Kind:
    if KINDS.setdefault(kind.code, kind) != kind:
        raise ValueError(f"The notice code '{kind.code}' is taken.")
    return kind


def warning(code: str, text: str | Wording, remedy: str | Wording = "", leads: bool = False) -> Kind:
    """For whatever could change the answer, which rows count, or what a number means."""
    return _declared(Kind(code, "warning", text, remedy, leads))


def assumed(code: str, text: str | Wording, remedy: str | Wording = "") -> Kind:
    """For a value that the data does not give."""
    return _declared(Kind(code, "assumed", text, remedy))


def note(code: str, text: str | Wording, remedy: str | Wording = "") -> Kind:
    """For what a careful reader could skip."""
    return _declared(Kind(code, "note", text, remedy))
