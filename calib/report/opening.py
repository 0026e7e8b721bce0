"""The page that opens a study's report: what to adopt, the formulas side by side, and what to distrust."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from calib.assess.comparison.entrants import is_unpublished
from calib.assess.comparison.result import Comparison
from calib.assess.comparison.summaries import PublishedComparison
from calib.assess.members import Subject
from calib.assess.reliability.code_calibration import CodeCalibration
from calib.assess.reliability.factor_result import Factor
from calib.fitting.estimate import Estimate
from calib.fitting.result import Fit
from calib.notices import Notice, of_specimens
from calib.phrasing import MISSING, counted, listing, number, percent, row_list
from calib.report.blocks import Block, Bullets, marked
from calib.report.canvas import INK, Drawing, panels, shortened, stamp, styled
from calib.report.plots import forest, forest_height
from calib.report.reader_words import in_readers_words, names_in, plain, texts_of, translator, with_full_names
from calib.report.table import Table
from calib.report.view import Section, passes, view_of

MOST_WORDS = 350
MOST_ROWS, LEAST_CAUTIONS, MOST_CAUTIONS = 9, 2, 4
# A study of this few steps has room for their whole headlines.
FEW_SECTIONS = 2


@dataclass(frozen=True)
class Row:
    section: int
    id: str
    bias: Estimate
    cov: Estimate
    unsafe_share: float
    verdict: str
    is_fitted_here: bool = False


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
            said["first"] = f"It ranks first of {len(verdicts)}" + (f", tied with {tied}" if tied else "")
            said["tied"] = f"It ties with {best}"
        if verdicts.get(id) in said:
            return f" {said[verdicts[id]]} (section {index})."
    return ""


def _proposal(result: Factor | CodeCalibration, comparisons: dict[int, Comparison]) -> str:
    subject = result.subject
    if subject.measurand.unsafe is None or subject.members.conversion:
        return " ".join(view_of(result).findings(result)[:1]) + _standing(subject, comparisons)
    base = "published" if subject.formula.is_published or not subject.fit else "refitted"
    scope = "for this one member only" if isinstance(result, Factor) else "over all members"
    if result.cracks:
        what = "a single crack" if result.cracks.cracks == 1 else f"the largest of {result.cracks.cracks} cracks"
    else:
        what = "a test"
    return (
        f"{subject.formula.id} as {base}, times {result.factor.brief()}, {scope}. {what.capitalize()} "
        f"{passes(subject.measurand)} that with probability {percent(result.target)}"
        f"{'' if subject.fit else ', if its assumed bias and scatter hold'}."
        f"{_standing(subject, comparisons)}"
    )


def _outcome(section: Section, is_one_of_few: bool) -> str:
    result = section.result
    if isinstance(result, Comparison) and "first" in (verdicts := _verdicts(result)).values():
        first, tied = next(iter(verdicts)), list(verdicts.values()).count("tied")
        if tied == len(verdicts) - 1:
            return f"The data cannot choose among the {len(verdicts)} formulas; {first} leads."
        return f"{first} predicts best of {len(verdicts)}" + (f", tied with {tied}." if tied else ".")
    text = section.headline if is_one_of_few else section.in_brief
    # A curve's title does not say of which quantity it is.
    return with_full_names(text) if view_of(result).illustrates else text


def _findings(sections: Sequence[Section], comparisons: dict[int, Comparison], adopted: set[str]) -> dict[int, str]:
    """By section. The factors come first, and stand for the comparisons and, if several, the fits that led to them."""
    factors = {n: x.result for n, x in enumerate(sections, 1) if isinstance(x.result, Factor | CodeCalibration)}
    said = {index: _proposal(result, comparisons) for index, result in factors.items() if comparisons}
    quoted = {_on_its_rows(result.subject, comparisons) for result in factors.values()}
    stand_for_fits = len(said) > 1
    for index, section in enumerate(sections, 1):
        result = section.result
        is_told = index in quoted or (stand_for_fits and isinstance(result, Fit) and result.formula.id in adopted)
        if not (is_told or index in said):
            said[index] = _outcome(section, len(sections) <= FEW_SECTIONS)
    return said


def _weight(section: Section) -> tuple[bool, bool, bool, bool]:
    """A full page leaves out the lightest findings."""
    result = section.result
    decides = isinstance(result, Factor | CodeCalibration | Comparison)
    return not result.converged, decides, not view_of(result).illustrates, bool(section.remarks) or not result.synthetic


def _rows(sections: Sequence[Section], comparisons: dict[int, Comparison], subjects: list[Subject]) -> list[Row]:
    """The leading formulas of each comparison, and any that a factor is for. Summaries count where there is nothing else."""
    rows = []
    for index, comparison in comparisons.items():
        adopted = {x.formula.id for x in subjects if _on_its_rows(x, comparisons) in (index, None)}
        for place, (id, verdict) in enumerate(_verdicts(comparison).items()):
            entrant, ratios = comparison.formulas[id], comparison.formulas[id].published
            if place < max(MOST_ROWS // len(comparisons), 1) or id in adopted:
                share = ratios.unsafe_share.estimate
                rows.append(Row(index, id, ratios.mean, ratios.cov, share, verdict, is_unpublished(entrant.formula)))
    summaries = [
        Row(index, id, found.bias, found.cov, math.nan, "not ranked")
        for index, section in enumerate(sections, 1)
        if isinstance(section.result, PublishedComparison)
        for id, found in section.result.formulas.items()
    ]
    return rows or summaries[:MOST_ROWS]


def _table(rows: list[Row], sections: Sequence[Section]) -> Table:
    def cells(row: Row) -> list[str]:
        return [
            str(row.section),
            row.id + (" (fitted here)" if row.is_fitted_here else ""),
            number(row.bias.estimate, 0.1),
            number(row.cov.estimate, 0.1),
            f"{100 * row.unsafe_share:.0f}\N{NO-BREAK SPACE}%" if row.unsafe_share >= 0 else MISSING,
            row.verdict,
        ]

    compared = [x.result for x in sections if isinstance(x.result, Comparison | PublishedComparison)]
    caption = f"The {'' if len(rows) == sum(len(x.formulas) for x in compared) else 'leading '}formulas. "
    caption += "Bias is measured/calculated, as published; verdicts are as refitted."
    return Table(caption, ["section", "formula", "bias", "CoV", "unsafe", "verdict"], [cells(row) for row in rows])


def _figure(rows: list[Row], names: dict[str, str], synthetic: bool) -> Drawing:
    with styled():
        figure, (axes,) = panels(height=0.7 * forest_height(len(rows)))
        labels = [f"{row.section}. {shortened(plain(translator(names)(row.id)), 30)}" for row in rows]
        forest(axes, labels, [row.bias for row in rows])
        axes.axvline(1, color=INK, linewidth=0.6)
        axes.set_xlabel("measured/calculated")
        if synthetic:
            stamp(figure)
    return Drawing("bias", "Each bias, with its 95 % interval.", figure)


def _cautions(sections: Sequence[Section], warnings: Sequence[Notice]) -> list[str]:
    """One of each kind. First come those of a step that failed, then those that reach a factor or change what counts."""
    every = range(1, len(sections) + 1)
    failed = {index for index in every if not sections[index - 1].result.converged}
    deciding = {index for index in every if isinstance(sections[index - 1].result, Factor | CodeCalibration)}
    kinds: dict[str, list[Notice]] = {}
    for notice in warnings:
        kinds.setdefault(notice.code, []).append(notice)

    def urgency(notice: Notice) -> tuple[bool, bool, bool, bool, bool, int]:
        places = set(notice.sections or every)
        is_chosen = notice.is_a(of_specimens.ROWS_LEFT_OUT) and notice.facts["condition"]
        return (
            bool(places & failed),
            not is_chosen,
            bool(places & deciding),
            notice.leads,
            not notice.formulas,
            len(places),
        )

    ranked = sorted(kinds.values(), key=lambda alike: max(map(urgency, alike)), reverse=True)
    return [_caution(max(alike, key=urgency), alike) for alike in ranked]


def _caution(notice: Notice, alike: Sequence[Notice]) -> str:
    """The section lists the rows. Here they are counted."""
    text = replace(notice, sections=()).worded("report")
    if len(notice.rows) > 3:
        rows = row_list(notice.rows)
        text = text.replace(f", namely {rows}", "").replace(rows, counted(len(notice.rows), "row"))
    places = [f"Section{'s' * (len(notice.sections) > 1)} {listing(notice.sections)}"] if notice.sections else []
    if len(alike) > 1:
        others = sorted({index for x in alike for index in x.sections} - set(notice.sections))
        places.append(f"likewise {listing(others)}" if others and places else f"{len(alike) - 1} more like it")
    return f"{text} ({'; '.join(places)}.)" if places else text


def _word_count(blocks: Sequence[Block]) -> int:
    # A caption is given its number later.
    numbering = 2 * sum(isinstance(block, Table | Drawing) for block in blocks)
    labels = [block.label for block in blocks if isinstance(block, Bullets) and block.items]
    return numbering + len(" ".join([*labels, *(text for block in blocks for text in texts_of(block))]).split())


def opening(sections: Sequence[Section], warnings: Sequence[Notice], above: Sequence[Block]) -> list[Block]:
    """`above` is what already stands on the page."""
    comparisons = {index: x.result for index, x in enumerate(sections, 1) if isinstance(x.result, Comparison)}
    subjects = [x.result.subject for x in sections if isinstance(x.result, Factor | CodeCalibration)]
    findings, cautions = (
        _findings(sections, comparisons, {x.formula.id for x in subjects}),
        _cautions(sections, warnings),
    )
    rows = _rows(sections, comparisons, subjects)
    # A finding or a row says which quantity it is of, so the source's name is enough unless one comparison has two of it.
    names = names_in([Bullets([*findings.values(), *cautions[:MOST_CAUTIONS], *(row.id for row in rows)])])
    for comparison in comparisons.values():
        names |= names_in([Bullets(list(comparison.formulas))])
    synthetic = any(sections[row.section - 1].result.synthetic for row in rows)
    shown: list[Table | Drawing] = [_table(rows, sections), _figure(rows, names, synthetic)] if len(rows) > 1 else []
    exhibits = in_readers_words(marked(shown, synthetic), names)
    for dropped, count in _economies(sections, list(findings)):
        page = in_readers_words([_said(sections, findings, dropped), _distrusted(cautions, count)], names)
        if _word_count([*above, *page, *exhibits]) <= MOST_WORDS:
            break
    return [*page, *exhibits]


def _economies(sections: Sequence[Section], told: list[int]) -> Iterator[tuple[list[int], int]]:
    """The findings to leave out and the number of cautions to give, from the fullest page to the barest."""
    lightest = sorted(told, key=lambda index: (_weight(sections[index - 1]), -index))
    yield from (([], count) for count in range(MOST_CAUTIONS, LEAST_CAUTIONS, -1))
    yield from ((lightest[:count], LEAST_CAUTIONS) for count in range(len(lightest)))
    yield lightest[:-1], 1


def _said(sections: Sequence[Section], findings: dict[int, str], dropped: list[int]) -> Bullets:
    is_mixed = not all(section.result.synthetic for section in sections)
    kept = [index for index in findings if index not in dropped]
    leads = [sections[index - 1].lead if is_mixed else f"{sections[index - 1].title}:" for index in kept]
    texts = [findings[index] for index in kept]
    if not dropped:
        return Bullets(texts, leads=leads)
    return Bullets(
        [*texts, f"See section{'s' * (len(dropped) > 1)} {listing(sorted(dropped), 20)}."], leads=[*leads, "More:"]
    )


def _distrusted(cautions: list[str], count: int) -> Bullets:
    rest = [f"The sections give {counted(len(cautions) - count, 'further kind')} of warning."]
    return Bullets(cautions[:count] + (rest if len(cautions) > count else []), "What to distrust", "warning")
