"""The page that opens a study's report: what to adopt, the formulas side by side, and what to distrust."""

from collections.abc import Sequence
from dataclasses import dataclass

from calib.assess.comparison.entrants import is_unpublished
from calib.assess.comparison.result import Comparison, Entrant
from calib.assess.members import Subject
from calib.assess.reliability.code_calibration import CodeCalibration
from calib.assess.reliability.factor_result import Factor
from calib.fitting.result import Fit
from calib.notices import Notice, of_specimens
from calib.phrasing import MISSING, counted, number, percent
from calib.report.blocks import Block, Bullets, marked
from calib.report.canvas import INK, Drawing, panels, shortened, stamp, styled
from calib.report.plots import forest, forest_height
from calib.report.reader_words import in_readers_words, names_in, plain, translator
from calib.report.table import Table
from calib.report.view import Section, passes, view_of

MOST_WORDS = 350
# For headings, the figure's caption, and names that take several words where an id took one.
FIXED_WORDS = 50
# Rows that a study leaves out are mostly those that it asks to, unless they are this large a share.
MANY_LEFT_OUT = 0.25
MOST_ROWS, MOST_CAUTIONS = 9, 4


@dataclass(frozen=True)
class Row:
    section: int
    entrant: Entrant
    verdict: str


def _verdicts(comparison: Comparison) -> dict[str, str]:
    """By formula: the first, those tied with it, and the rest. As refitted, since a code would adjust what it adopts."""
    places = comparison.deciding("refitted") or comparison.deciding("published")
    verdicts = {
        x.formula: "misses cracks" if x.missed else "first" if x is places[0] else "tied" if x.tied else "worse"
        for x in sorted(places, key=lambda place: not place.tied)
    }
    return verdicts | {name: "not ranked" for name in comparison.formulas if name not in verdicts}


def _on_its_rows(subject: Subject, comparisons: dict[int, Comparison]) -> int | None:
    """The comparison that holds this formula on the very rows that it was fitted to."""
    for index, comparison in comparisons.items():
        if subject.fit and subject.formula.id in comparison.formulas:
            own, other = subject.fit.model.sample, comparison.sample
            if own.source.checksum == other.source.checksum and set(own.rows) == set(other.rows):
                return index
    return None


def _standing(subject: Subject, comparisons: dict[int, Comparison]) -> str:
    """Only a comparison on its own rows speaks for a formula. Without one, any may speak against it."""
    id, own = subject.formula.id, _on_its_rows(subject, comparisons)
    for index in [own] if own else comparisons:
        verdicts = _verdicts(comparisons[index])
        tied, best = list(verdicts.values()).count("tied"), next(iter(verdicts))
        said = {"worse": f"But {best} predicts clearly better", "misses cracks": "But it misses measured cracks"}
        if own:
            said["first"] = f"Refitted, it is first of {len(verdicts)}" + (f", tied with {tied}" if tied else "")
            said["tied"] = f"Refitted, it is tied with {best}"
        if verdicts.get(id) in said:
            return f" {said[verdicts[id]]} (section {index})."
    return ""


def _proposal(result: Factor | CodeCalibration, comparisons: dict[int, Comparison]) -> str:
    subject = result.subject
    if subject.measurand.unsafe is None or subject.members.conversion:
        return " ".join(view_of(result).findings(result)[:1]) + _standing(subject, comparisons)
    base = "published" if subject.formula.is_published or not subject.fit else "refitted"
    scope = "for this one member only" if isinstance(result, Factor) else "on average over the members"
    if result.cracks:
        what = "a single crack" if result.cracks.cracks == 1 else f"the largest of {result.cracks.cracks} cracks"
    else:
        what = "a test"
    return (
        f"{subject.formula.id} as {base}, times {result.factor.brief()}, {scope}: {what} {passes(subject.measurand)} that "
        f"with a probability of {percent(result.target)}{'' if subject.fit else ', if its assumed bias and scatter hold'}."
        f"{_standing(subject, comparisons)}"
    )


def _outcome(section: Section) -> str:
    result = section.result
    if isinstance(result, Comparison) and "first" in (verdicts := _verdicts(result)).values():
        tied = list(verdicts.values()).count("tied")
        return f"{next(iter(verdicts))} predicts best of {len(verdicts)}" + (f", tied with {tied}." if tied else ".")
    # Another result's second sentence may qualify its first.
    if not (isinstance(result, Fit) or result.view.startswith("wall")):
        return section.headline
    return " ".join([*(view_of(result).headline or view_of(result).findings)(result)[:1], *section.remarks])


def _findings(sections: Sequence[Section], comparisons: dict[int, Comparison], adopted: set[str]) -> Bullets:
    """Where formulas are compared, the factors come first. Several of them stand for the fits that led to them."""
    if not comparisons:
        is_long = _words(" ".join(f"{x.lead} {x.headline}" for x in sections)) > 0.7 * MOST_WORDS
        return Bullets([_outcome(x) if is_long else x.headline for x in sections], leads=[x.lead for x in sections])
    factors = [(x.lead, x.result) for x in sections if isinstance(x.result, Factor | CodeCalibration)]
    said = [(lead, _proposal(result, comparisons)) for lead, result in factors]
    quoted = {_on_its_rows(result.subject, comparisons) for _, result in factors}
    for index, section in enumerate(sections, 1):
        result = section.result
        is_told = index in quoted or (len(adopted) > 1 and isinstance(result, Fit) and result.formula.id in adopted)
        if not (is_told or isinstance(result, Factor | CodeCalibration)):
            said.append((section.lead, _outcome(section)))
    return Bullets([text for _, text in said], leads=[lead for lead, _ in said])


def _rows(comparisons: dict[int, Comparison], adopted: set[str]) -> list[Row]:
    each = max(MOST_ROWS // len(comparisons), 1)
    return [
        Row(index, comparison.formulas[id], verdict)
        for index, comparison in comparisons.items()
        for place, (id, verdict) in enumerate(_verdicts(comparison).items())
        if place < each or id in adopted
    ]


def _table(rows: list[Row], comparisons: dict[int, Comparison]) -> Table:
    def cells(row: Row) -> list[str]:
        found, share = row.entrant.published, row.entrant.published.unsafe_share.estimate
        return [
            str(row.section),
            row.entrant.formula.id + (" (fitted here)" if is_unpublished(row.entrant.formula) else ""),
            number(found.mean.estimate, 0.1),
            number(found.cov.estimate, 0.1),
            f"{100 * share:.0f}\N{NO-BREAK SPACE}%" if share >= 0 else MISSING,
            row.verdict,
        ]

    whole = len(rows) == sum(len(x.formulas) for x in comparisons.values())
    caption = f"The {'' if whole else 'leading '}formulas. Bias is measured/calculated, as published; "
    caption += "verdicts are as refitted."
    return Table(caption, ["section", "formula", "bias", "CoV", "unsafe", "verdict"], [cells(row) for row in rows])


def _figure(rows: list[Row], names: dict[str, str], synthetic: bool) -> Drawing:
    with styled():
        figure, (axes,) = panels(height=0.7 * forest_height(len(rows)))
        labels = [f"{row.section}. {shortened(plain(translator(names)(row.entrant.formula.id)), 30)}" for row in rows]
        forest(axes, labels, [row.entrant.published.mean for row in rows])
        axes.axvline(1, color=INK, linewidth=0.6)
        axes.set_xlabel("measured/calculated")
        if synthetic:
            stamp(figure)
    return Drawing("bias", "That bias, with its 95 % interval.", figure)


def _cautions(sections: Sequence[Section], warnings: Sequence[Notice], room: int) -> Bullets:
    """One of each kind. First come those of a step that failed, then those that reach a factor or change what counts."""
    every = range(1, len(sections) + 1)
    failed = {index for index in every if not sections[index - 1].result.converged}
    deciding = {index for index in every if isinstance(sections[index - 1].result, Factor | CodeCalibration)}
    kinds: dict[str, list[Notice]] = {}
    for notice in warnings:
        kinds.setdefault(notice.code, []).append(notice)

    def urgency(notice: Notice) -> tuple[bool, bool, bool, bool, int]:
        places = set(notice.sections or every)
        is_routine = notice.is_a(of_specimens.ROWS_LEFT_OUT) and notice.facts["share"] < MANY_LEFT_OUT
        return (
            bool(places & failed),
            bool(places & deciding) and not is_routine,
            notice.leads,
            not notice.formulas,
            len(places),
        )

    shown: list[str] = []
    for alike in sorted(kinds.values(), key=lambda alike: max(map(urgency, alike)), reverse=True)[:MOST_CAUTIONS]:
        text = max(alike, key=urgency).worded("report")
        text += f" And {len(alike) - 1} more like it." if len(alike) > 1 else ""
        if shown and _words(" ".join([*shown, text])) > room:
            break
        shown.append(text)
    if len(kinds) > len(shown):
        shown.append(f"The sections give {counted(len(kinds) - len(shown), 'further kind')} of warning.")
    return Bullets(shown, "What to distrust", "warning")


def _words(text: str) -> int:
    return len(text.split(" "))


def _word_count(findings: Bullets, tables: Sequence[Table]) -> int:
    cells = [text for table in tables for row in (table.columns, *table.rows, [table.caption]) for text in row]
    return _words(" ".join([*findings.leads, *findings.items, *cells]))


def opening(sections: Sequence[Section], warnings: Sequence[Notice], taken: int) -> list[Block]:
    """`taken` is the number of words that the title and the stamp have used."""
    comparisons = {index: x.result for index, x in enumerate(sections, 1) if isinstance(x.result, Comparison)}
    adopted = {x.result.subject.formula.id for x in sections if isinstance(x.result, Factor | CodeCalibration)}
    findings = _findings(sections, comparisons, adopted)
    rows = _rows(comparisons, adopted) if comparisons else []
    tables = [_table(rows, comparisons)] if len(rows) > 1 else []
    cautions = _cautions(sections, warnings, MOST_WORDS - FIXED_WORDS - taken - _word_count(findings, tables))
    # A finding or a row says which quantity it is of, so the source's name is enough unless one comparison has two of it.
    names = names_in([findings, cautions])
    for comparison in comparisons.values():
        names |= names_in([Bullets(list(comparison.formulas))])
    synthetic = any(x.synthetic for x in comparisons.values())
    exhibits: list[Table | Drawing] = [*tables, _figure(rows, names, synthetic)] if tables else []
    return in_readers_words([findings, cautions, *marked(exhibits, synthetic)], names)
