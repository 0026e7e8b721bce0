"""A report as a list of blocks, which every format is written from."""

import platform
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from importlib import metadata
from typing import Literal

import numpy as np
import pandas as pd

from calib.fitting.result import Fit
from calib.formulas.description import FormulaSheet
from calib.formulas.formula import Formula
from calib.phrasing import labelled, number
from calib.report.canvas import stamp
from calib.report.figures import Drawing, drawings, styled
from calib.result import SYNTHETIC_STAMP, Result, Section, Table
from calib.version import __version__

LIBRARIES = ("numpy", "scipy", "pandas", "statsmodels", "pymc", "arviz")
MOST_INFLUENTIAL = 5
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
class Paragraph:
    text: str
    tone: Literal["plain", "stamp", "small"] = "plain"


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
class Equations:
    label: str
    latex: list[str]
    text: list[str]


@dataclass(frozen=True)
class Listing:
    text: str


Block = Heading | Paragraph | Bullets | Equations | Listing | Table | Drawing


@dataclass(frozen=True)
class Document:
    title: str
    blocks: list[Block]
    sections: Sequence[Section]

    @property
    def tables(self) -> list[Table]:
        return [block for block in self.blocks if isinstance(block, Table)]

    @property
    def drawings(self) -> list[Drawing]:
        return [block for block in self.blocks if isinstance(block, Drawing)]

    def specimens(self) -> Iterator[tuple[str, "pd.DataFrame"]]:
        for section in self.sections:
            if (frame := section.result.specimens()) is not None:
                yield f"{section.lead} each row, unrounded", frame


def drawn(result: Result) -> list[Drawing]:
    with styled():
        found = drawings(result)
        for drawing in found if result.synthetic else ():
            stamp(drawing.figure)
    return found


def compose(result: Result) -> Document:
    sections = result.sections()
    alone = sections[0].result is result
    blocks: list[Block] = []
    if result.synthetic:
        whole = all(section.result.synthetic for section in sections)
        blocks.append(
            Paragraph(SYNTHETIC_STAMP if whole else "Parts of this report use SYNTHETIC DATA. Each is marked.", "stamp")
        )
    summary = Bullets([section.headline for section in sections], leads=[section.lead for section in sections])
    blocks += [Heading("Findings"), Bullets(result.findings()) if alone else summary]
    blocks += [
        Bullets(list(result.warnings), "What to distrust", "warning"),
        Bullets(list(result.assumed), "Assumed values", "small"),
    ]
    blocks += [Heading("About this study"), *_paragraphs(result.introduction())] if result.introduction() else []
    for index, section in enumerate(sections, 1):
        blocks.append(Heading("Method and diagnostics" if alone else f"{index}. {section.title}"))
        blocks += _section(section, alone)
    blocks += [*_terms(blocks), *_reproduction(result)]
    return Document(
        result.title, _numbered([block for block in blocks if not isinstance(block, Bullets) or block.items]), sections
    )


def _paragraphs(text: str) -> list[Block]:
    return [Paragraph(" ".join(part.split())) for part in text.split("\n\n") if part.strip()]


def _section(section: Section, alone: bool) -> Iterator[Block]:
    result = section.result
    if not alone:
        yield from [Paragraph(SYNTHETIC_STAMP, "stamp")] * result.synthetic
        yield from _paragraphs(section.text)
        yield Bullets([*result.findings(), *section.remarks])
        yield Bullets(list(result.warnings), "What to distrust", "warning")
    tables = [*section.tables, *result.tables()]
    if isinstance(result, Fit) and not section.brief:
        yield from _equations(result)
        tables += _influential_rows(result)
    mark = " [SYNTHETIC]" * result.synthetic
    yield from (replace(table, caption=table.caption + mark) for table in tables if not table.detail)
    for drawing in () if section.brief else drawn(result):
        yield replace(drawing, name=f"{section.name}-{drawing.name}".lstrip("-"), caption=drawing.caption + mark)
    yield from (replace(table, caption=table.caption + mark) for table in tables if table.detail and not section.brief)
    yield Bullets([f"Assumed: {text}" for text in result.assumed if not alone] + list(result.notes), "Notes", "small")


def _equations(fit: Fit) -> Iterator[Block]:
    formula = fit.formula
    yield _typeset(formula, "The formula", {})
    if formula.trees:
        general = formula.latex()
        cases = {"As published": formula.published} if all(c.published for c in formula.coefficients.values()) else {}
        if fit.converged and not any(np.isnan(found.estimate) for found in fit.coefficients.values()):
            cases["As refitted"] = fit.fixed | {
                name: float(found.cells()[0]) for name, found in fit.coefficients.items()
            }
        # Only the lines in which a refitted coefficient stands are written again.
        changed = [a != b for a, b in zip(general, formula.latex(dict.fromkeys(fit.model.free, 0.0)), strict=True)]
        for label, values in cases.items():
            whole = _typeset(formula, label, values)
            yield Equations(
                label,
                *([x for x, keep in zip(lines, changed, strict=False) if keep] for lines in (whole.latex, whole.text)),
            )
    units = dict(fit.model.sample.units) | {name: spec.unit for name, spec in formula.inputs.items() if spec.unit}
    meanings = {name: spec.meaning for name, spec in {formula.output.name: formula.output, **formula.inputs}.items()}
    legend = "; ".join(
        labelled(name, units.get(name)) + f": {meaning}" * bool(meaning) for name, meaning in meanings.items()
    )
    yield Paragraph(
        " ".join([f"{legend}.", *(f"{x.rstrip('.')}." for x in FormulaSheet(formula=formula).findings()[1:])]), "small"
    )
    if formula.output.computed_in:
        yield Paragraph(
            f"The equation returns {formula.output.computed_in}; results are in {formula.output.unit}.", "small"
        )


def _typeset(formula: Formula, label: str, values: dict[str, float]) -> Equations:
    latex = formula.latex(values)
    # The math font has Latin and Greek only, so an equation with Japanese names stays text.
    return Equations(label, latex if max("".join(latex), default="") < "\u0400" else [], formula.lines(values))


def _influential_rows(fit: Fit) -> list[Table]:
    if not fit.model.has_residuals or not fit.model.free:
        return []
    rows = fit.residuals().nlargest(MOST_INFLUENTIAL, "cooks_distance")
    cells = [
        [
            str(x.row),
            x.specimen,
            number(x.measured),
            number(x.calculated),
            number(x.studentized, 0.1),
            number(x.cooks_distance, 0.1),
        ]
        for x in rows.itertuples()
    ]
    columns = ["row", "specimen", "measured", "calculated", "studentized residual", "Cook's distance"]
    return [Table("The rows that move the fit most. None is dropped.", columns, cells, detail=True)]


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
        rows = [[source.name, source.kind, source.source, source.checksum] for source in result.sources]
        yield Table("Data", ["name", "kind", "source", "checksum"], rows)
    seed = f" Seed {result.seed}." if result.seed is not None else ""
    yield Paragraph(", ".join(f"{name} {version}" for name, version in versions().items()) + f".{seed}")
    if result.recipe():
        yield Listing(result.recipe())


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
