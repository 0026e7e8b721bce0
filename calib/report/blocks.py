"""The kinds of block that a report is made of, beside tables, drawings, paragraphs and equations."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from calib.report.canvas import Drawing
from calib.report.table import Table
from calib.report.view import Equations, Paragraph


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 2
    anchor: str = ""
    """For those that the contents list."""


@dataclass(frozen=True)
class Contents:
    headings: list[Heading]


@dataclass(frozen=True)
class Bullets:
    items: list[str]
    label: str = ""
    tone: Literal["plain", "warning", "small"] = "plain"
    leads: Sequence[str] = ()
    """Words in bold before each item."""

    @property
    def entries(self) -> list[tuple[str, str]]:
        return list(zip(self.leads or [""] * len(self.items), self.items, strict=True))


@dataclass(frozen=True)
class Listing:
    text: str


Block = Heading | Contents | Paragraph | Bullets | Equations | Listing | Table | Drawing


def marked(exhibits: Sequence[Table | Drawing], synthetic: bool) -> list[Block]:
    return [replace(x, caption=f"{x.caption} [SYNTHETIC]") if synthetic else x for x in exhibits]
