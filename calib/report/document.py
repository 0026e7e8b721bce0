"""A report as a list of blocks, which every format is written from."""

import platform
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from importlib import metadata
from typing import Literal

import pandas as pd

from calib.notices.notice import Level
from calib.report.canvas import Drawing, stamp, styled
from calib.report.table import Table
from calib.report.view import Equations, Paragraph, Section, sections_of, view_of
from calib.result import SYNTHETIC_STAMP, Result
from calib.study.result import StudyResult
from calib.version import __version__

LIBRARIES = ("numpy", "scipy", "pandas", "statsmodels", "pymc", "arviz")
# Each term with the word in a caption that calls for it, and its meaning.
TERMS = {
    "95 % interval": (
        "interval",
        "the values that the data leaves plausible. One in twenty such intervals misses the truth.",
    ),
    "Band of the curve, band of a new specimen": (
        "bands",
        "the first says how well the formula's centre is known, and narrows with more tests. The second says where one "
        "more test will fall, and does not.",
    ),
    "CoV": ("cov", "the standard deviation (sd) over the mean."),
    "Lognormal error": (
        "lognormal",
        "measurements miss the formula by a percentage. The fitted curve is then their median.",
    ),
    "Group": (
        "group",
        "rows that resemble each other, as from one laboratory. They count for less than independent tests.",
    ),
    "Prior, posterior": ("prior", "what was taken as possible before the data, and what remains plausible after it."),
    "Score (elpd)": ("ranking", "how well a formula predicts tests that were hidden from it. Only differences matter."),
    "Reliability index": (
        "the factor for",
        "a probability as a number of standard deviations: 5 % is 1.64, and 0.1 % is 3.09.",
    ),
    "p": ("checks of", "how often sound data would look this odd. Under 0.01, a check fails."),
}


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 2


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


Block = Heading | Paragraph | Bullets | Equations | Listing | Table | Drawing


@dataclass(frozen=True)
class Document:
    title: str
    blocks: list[Block]
    sections: Sequence[Section]
    warnings: list[str]
    """For the formats that hold only tables."""

    @property
    def tables(self) -> list[Table]:
        return [block for block in self.blocks if isinstance(block, Table)]

    @property
    def drawings(self) -> list[Drawing]:
        return [block for block in self.blocks if isinstance(block, Drawing)]

    def specimens(self) -> Iterator[tuple[str, pd.DataFrame]]:
        for section in self.sections:
            rows = view_of(section.result).specimens
            if rows and (frame := rows(section.result)) is not None:
                yield f"{section.lead} each row, unrounded", frame


def drawn(section: Section) -> list[Drawing]:
    with styled():
        found = view_of(section.result).figures(section.result)
        if section.result.synthetic:
            for drawing in found:
                stamp(drawing.figure)
    return [replace(drawing, name=f"{section.name}-{drawing.name}".lstrip("-")) for drawing in found]


def _texts(result: Result, level: Level) -> list[str]:
    """A committee is not told which option to pass."""
    return [notice.worded("report") for notice in result.notices_of(level)]


def _among_warnings(result: Result, findings: Bullets) -> list[Block]:
    warnings = result.notices_of("warning")
    return [
        Bullets([notice.worded("report") for notice in warnings if notice.leads], "Read this first", "warning"),
        findings,
        Bullets([notice.worded("report") for notice in warnings if not notice.leads], "What to distrust", "warning"),
    ]


def compose(result: Result) -> Document:
    sections = sections_of(result)
    alone = sections[0].result is result
    blocks: list[Block] = []
    if result.synthetic:
        whole = all(section.result.synthetic for section in sections)
        blocks.append(
            Paragraph(SYNTHETIC_STAMP if whole else "Parts of this report use SYNTHETIC DATA. Each is marked.", "stamp")
        )
    summary = Bullets([section.headline for section in sections], leads=[section.lead for section in sections])
    blocks += [Heading("Findings"), *_among_warnings(result, Bullets(result.findings()) if alone else summary)]
    blocks.append(Bullets(_texts(result, "assumed"), "Assumed values", "small"))
    if isinstance(result, StudyResult) and result.text:
        blocks += [Heading("About this study"), *_paragraphs(result.text)]
    for index, section in enumerate(sections, 1):
        blocks.append(Heading("Method and diagnostics" if alone else f"{index}. {section.title}"))
        blocks += _section(section, alone)
    blocks += [*_terms(blocks), *_reproduction(result)]
    return Document(
        result.title,
        _numbered([block for block in blocks if not isinstance(block, Bullets) or block.items]),
        sections,
        _texts(result, "warning"),
    )


def _paragraphs(text: str) -> list[Block]:
    return [Paragraph(" ".join(part.split())) for part in text.split("\n\n") if part.strip()]


def _section(section: Section, alone: bool) -> Iterator[Block]:
    result = section.result
    repeated = {x.worded("report") for x in result.notices if view_of(result).is_told_otherwise(result, x)}
    notes = [text for text in _texts(result, "note") if text not in repeated]
    if not alone:
        if result.synthetic:
            yield Paragraph(SYNTHETIC_STAMP, "stamp")
        yield from _paragraphs(section.text)
        yield from _among_warnings(result, Bullets([*result.findings(), *section.remarks]))
        notes = [f"Assumed: {text}" for text in _texts(result, "assumed")] + notes
    view = view_of(result)
    tables = [*section.tables, *view.tables(result)]
    exhibits: list[Table | Drawing] = [table for table in tables if not table.detail]
    if not section.brief:
        yield from view.equations(result)
        exhibits += [*drawn(section), *(table for table in tables if table.detail), *view.diagnostics(result)]
    for exhibit in exhibits:
        yield replace(exhibit, caption=f"{exhibit.caption} [SYNTHETIC]") if result.synthetic else exhibit
    yield Bullets(notes, "Notes", "small")


def _terms(blocks: Sequence[Block]) -> list[Block]:
    """The statistical terms that this report uses, in plain words."""
    captions = " ".join(block.caption.casefold() for block in blocks if isinstance(block, Table | Drawing))
    used = {term: meaning for term, (sign, meaning) in TERMS.items() if sign in captions}
    return (
        [Heading("Terms"), Bullets(list(used.values()), tone="small", leads=[f"{term}:" for term in used])]
        if used
        else []
    )


def versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in LIBRARIES}
    return {"calib": __version__, "python": platform.python_version(), **libraries}


def _reproduction(result: Result) -> Iterator[Block]:
    yield Heading("What reproduces this report")
    if result.sources:
        rows = [
            [source.name, source.kind, f"{source.source} {source.shaping}".strip(), source.checksum]
            for source in result.sources
        ]
        yield Table("Data", ["name", "kind", "source", "checksum"], rows)
    seed = f" Seed {result.seed}." if result.seed is not None else ""
    yield Paragraph(", ".join(f"{name} {version}" for name, version in versions().items()) + f".{seed}")
    if isinstance(result, StudyResult):
        yield Listing(result.file_text)


def _numbered(blocks: list[Block]) -> list[Block]:
    counts = {Table: 0, Drawing: 0}
    numbered: list[Block] = []
    for block in blocks:
        if isinstance(block, Table | Drawing):
            counts[type(block)] += 1
            block = replace(
                block,
                caption=f"{'Table' if isinstance(block, Table) else 'Figure'} {counts[type(block)]}. {block.caption}",
            )
        numbered.append(block)
    return numbered
