"""How one kind of result is shown, and how the view of a result is found."""

import importlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, Literal, TypeVar

import pandas as pd

from calib.data.specimens.sample import Sample
from calib.measurand import Measurand
from calib.notices import Notice
from calib.phrasing import counted
from calib.report.canvas import Drawing
from calib.report.table import Table
from calib.result import Result

Shown = TypeVar("Shown", bound=Result)


@dataclass(frozen=True)
class Equations:
    label: str
    latex: list[str]
    text: list[str]
    is_step: bool = False
    """Of a calculation, whose labels are too long to stand beside it."""


@dataclass(frozen=True)
class Paragraph:
    text: str
    tone: Literal["plain", "stamp", "small"] = "plain"


@dataclass(frozen=True)
class Section:
    """One result within a report, with what its author says of it."""

    name: str
    title: str
    result: Result
    text: str = ""
    tables: Sequence[Table] = ()
    remarks: Sequence[str] = ()
    """Findings beside the result's own, such as where it differs from a published value."""
    brief: bool = False
    """Without its equations, figures and diagnostics."""

    @property
    def lead(self) -> str:
        return f"{self.title} (synthetic):" if self.result.synthetic else f"{self.title}:"

    @property
    def headline(self) -> str:
        view = view_of(self.result)
        findings = view.headline(self.result) if view.headline else view.findings(self.result)[:2]
        return " ".join([*findings, *self.remarks])

    @property
    def in_brief(self) -> str:
        view = view_of(self.result)
        return " ".join([view.in_brief(self.result), *self.remarks]) if view.in_brief else self.headline


def _nothing(result: Result) -> list:
    return []


@dataclass(frozen=True)
class View(Generic[Shown]):
    """Each part is a function of the result. Only the first three must be given."""

    title: Callable[[Shown], str]
    findings: Callable[[Shown], list[str]]
    tables: Callable[[Shown], list[Table]]
    figures: Callable[[Shown], list[Drawing]] = _nothing
    headline: Callable[[Shown], list[str]] | None = None
    """The findings that a study prints for this step; by default the first two."""
    in_brief: Callable[[Shown], str] | None = None
    """Shorter still, for the opening page of a study of many steps; by default the headline."""
    illustrates: bool = False
    """It decides nothing, so a full opening page leaves it out first."""
    equations: Callable[[Shown], list[Equations | Paragraph]] = _nothing
    diagnostics: Callable[[Shown], list[Table]] = _nothing
    """Tables that take time to make, and so are made for a full report only."""
    specimens: Callable[[Shown], "pd.DataFrame | None"] | None = None
    """A row for each specimen with what is predicted for it, for the workbook."""
    sections: Callable[[Shown], list[Section]] | None = None
    """For a result that is made of others."""
    worded_keys: Callable[[Shown], dict[str, Any]] | None = None
    """Keys of the JSON that hold sentences."""
    calculation: Callable[[Shown], list[str]] = _nothing
    """Blocks of laid-out text, where there is no typesetting."""
    is_told_otherwise: Callable[[Shown, Notice], bool] = lambda result, notice: False
    """Whether a note only repeats what the view shows."""
    printed: Callable[[Shown], str] | None = None
    """In place of the usual layout in a terminal."""


def view_of(result: Result) -> View[Any]:
    return importlib.import_module(f"calib.report.results.{result.view}").VIEW


def sections_of(result: Result) -> list[Section]:
    view = view_of(result)
    return view.sections(result) if view.sections else [Section("", view.title(result), result)]


def passes(measurand: Measurand) -> str:
    """What a member does on the unsafe side of a limit."""
    return "exceeds" if measurand.unsafe_above else "falls below"


def unsafe_side(measurand: Measurand) -> str:
    """A sentence to follow another, if the side is known."""
    return f" A {measurand.unsafe} value is the unsafe one." if measurand.unsafe else ""


def grouping(sample: Sample) -> str:
    """As it follows a count of rows."""
    levels = [
        f"{counted(count, 'group')} by {column}"
        for column, count in zip(sample.grouping, sample.level_counts, strict=True)
    ]
    return f" in {', within '.join(reversed(levels))}" if levels else ""
