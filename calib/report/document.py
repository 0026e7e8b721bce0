"""A report as a list of blocks, which every format is written from."""

import platform
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from importlib import metadata

import pandas as pd

from calib.formulas.catalogue import catalogue
from calib.progress import announce
from calib.report.blocks import Block, Bullets, Contents, Heading, Listing, marked
from calib.report.canvas import Drawing, stamp, styled
from calib.report.fonts import SUGGESTED, give_glyphs
from calib.report.notices import Said
from calib.report.opening.page import opening
from calib.report.reader_words import in_readers_words, names_in, plain, translator
from calib.report.table import Table
from calib.report.view import Paragraph, Section, sections_of, view_of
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
    "Score": (
        "ranking",
        "how well a formula predicts tests that were hidden from it (its elpd). Only differences matter.",
    ),
    "Reliability index": (
        "the factor for",
        "a probability as a number of standard deviations: 5 % is 1.64, and 0.1 % is 3.09.",
    ),
    "p": ("checks of", "how often sound data would look this odd. A check fails under 0.01, or its own stated limit."),
}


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


def with_glyphs(drawing: Drawing) -> Drawing:
    if not (lacking := give_glyphs(drawing.figure)):
        return drawing
    problem = (
        f"No installed font has {lacking[:8]}, so such letters show as boxes. Install {SUGGESTED}, or a font like it."
    )
    announce(f"In the figure '{drawing.name}': {problem}")
    return replace(drawing, caption=f"{drawing.caption} {problem}")


def compose(result: Result) -> Document:
    sections = sections_of(result)
    alone, stamps = sections[0].result is result, _stamps(sections)
    body, appendix = _body_and_appendix(result, sections, alone)
    names = names_in([Heading(result.title), *(block for part in body for block in part)])
    title = plain(translator(names)(result.title)) if alone else result.title
    rest = [block for part in body for block in in_readers_words(part, names if alone else None)]
    details = [block for part in appendix for block in in_readers_words(part)]
    rest += [*_terms([*rest, *details]), *details, *_reproduction(result, names)]
    blocks: list[Block] = [*stamps, Heading("Findings")]
    if not alone:
        blocks += opening(sections, result.notices_of("warning"), [Heading(title), *blocks])
        blocks.append(Contents([block for block in rest if isinstance(block, Heading) and block.anchor]))
    with styled():
        blocks = [with_glyphs(block) if isinstance(block, Drawing) else block for block in [*blocks, *rest]]
    shown = [block for block in blocks if not isinstance(block, Bullets) or block.items]
    return Document(
        title, _numbered(shown), sections, [translator(names)(x.worded("report")) for x in result.notices_of("warning")]
    )


def _stamps(sections: Sequence[Section]) -> list[Block]:
    if all(section.result.synthetic for section in sections):
        return [Paragraph(SYNTHETIC_STAMP, "stamp")]
    some = any(section.result.synthetic for section in sections)
    return [Paragraph("Parts of this report use SYNTHETIC DATA. Each is marked.", "stamp")] if some else []


def _body_and_appendix(
    result: Result, sections: Sequence[Section], alone: bool
) -> tuple[list[list[Block]], list[list[Block]]]:
    """Both come section by section."""
    body: list[list[Block]] = []
    appendix: list[list[Block]] = []
    said = Said()
    if isinstance(result, StudyResult) and result.text:
        body.append([Heading("About this study", anchor="about"), *_paragraphs(result.text)])
    for index, section in enumerate(sections, 1):
        title = Heading("Method and results" if alone else f"{index}. {section.title}", anchor=f"section-{index}")
        findings = said.around(section.result, Bullets([*section.result.findings(), *section.remarks]), index)
        is_marked = section.result.synthetic and not all(x.result.synthetic for x in sections)
        stamp = [Paragraph(SYNTHETIC_STAMP, "stamp")] if is_marked else []
        start = [*findings, title] if alone else [title, *stamp, *_paragraphs(section.text), *findings]
        front, back = exhibits_of(section, said, index)
        body.append([*start, *front])
        if back:
            appendix.append(back if alone else [Heading(f"For {title.text}", level=3), *back])
    return body, [[Heading("Appendix: diagnostics and details", anchor="appendix")], *appendix] if appendix else []


def _paragraphs(text: str) -> list[Block]:
    return [Paragraph(" ".join(part.split())) for part in text.split("\n\n") if part.strip()]


def exhibits_of(section: Section, said: Said, index: int) -> tuple[list[Block], list[Block]]:
    """Those for the section itself, and those that a reader needs only to check the work."""
    result, view = section.result, view_of(section.result)
    exhibits: list[Table | Drawing] = [*section.tables, *view.tables(result)]
    equations: list[Block] = []
    if not section.brief:
        exhibits += [*view.diagnostics(result), *drawn(section)]
        equations += view.equations(result)
    front = [x for x in exhibits if not (x.appendix or (isinstance(x, Table) and x.detail))]
    back = [] if section.brief else [x for x in exhibits if all(x is not other for other in front)]
    notes = said.notes([x for x in result.notices_of("note") if not view.is_told_otherwise(result, x)], index)
    return [*equations, *marked(front, result.synthetic)], [
        *marked(back, result.synthetic),
        *([notes] if notes.items else []),
    ]


def _terms(blocks: Sequence[Block]) -> list[Block]:
    """The statistical terms that this report uses, in plain words."""
    captions = " ".join(block.caption.casefold() for block in blocks if isinstance(block, Table | Drawing))
    captions += " ".join(column.casefold() for block in blocks if isinstance(block, Table) for column in block.columns)
    used = {term: meaning for term, (sign, meaning) in TERMS.items() if sign in captions}
    return (
        [
            Heading("Terms", anchor="terms"),
            Bullets(list(used.values()), tone="small", leads=[f"{term}:" for term in used]),
        ]
        if used
        else []
    )


def versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in LIBRARIES}
    return {"calib": __version__, "python": platform.python_version(), **libraries}


def _reproduction(result: Result, names: dict[str, str]) -> Iterator[Block]:
    yield Heading("Appendix: what reproduces this report", anchor="recipe")
    if names:
        rows = [[name, id, catalogue()[id].title] for id, name in names.items()]
        yield Table("The formulas, as calib names them", ["formula", "id", "title"], rows)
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
