"""The page put together, within its length."""

from collections.abc import Iterator, Sequence

from calib.assess.comparison.result import Comparison
from calib.assess.reliability.code_calibration import CodeCalibration
from calib.assess.reliability.factor_result import Factor
from calib.notices import Notice
from calib.report.blocks import Block, Bullets, marked
from calib.report.canvas import Drawing
from calib.report.opening.cautions import cautions_of, distrusted
from calib.report.opening.findings import as_bullets, findings_of, weight
from calib.report.opening.formulas import figure_of, rows_of, table
from calib.report.reader_words import in_readers_words, names_in, texts_of
from calib.report.table import Table
from calib.report.view import Section

MOST_WORDS = 350
LEAST_CAUTIONS, MOST_CAUTIONS = 2, 6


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
        findings_of(sections, comparisons, {x.formula.id for x in subjects}),
        cautions_of(sections, warnings),
    )
    rows = rows_of(sections, comparisons, subjects)
    # A finding or a row says which quantity it is of, so the source's name is enough unless one comparison has two of it.
    names = names_in([Bullets([*findings.values(), *cautions[:MOST_CAUTIONS], *(row.id for row in rows)])])
    for comparison in comparisons.values():
        names |= names_in([Bullets(list(comparison.formulas))])
    synthetic = any(sections[row.section - 1].result.synthetic for row in rows)
    shown: list[Table | Drawing] = [table(rows, sections), figure_of(rows, names, synthetic)] if len(rows) > 1 else []
    exhibits = in_readers_words(marked(shown, synthetic), names)
    for dropped, count in _economies(sections, list(findings)):
        page = in_readers_words([as_bullets(sections, findings, dropped), distrusted(cautions, count)], names)
        if _word_count([*above, *page, *exhibits]) <= MOST_WORDS:
            break
    return [*page, *exhibits]


def _economies(sections: Sequence[Section], told: list[int]) -> Iterator[tuple[list[int], int]]:
    """The findings to leave out and the number of cautions to give, from the fullest page to the barest."""
    lightest = sorted(told, key=lambda index: (weight(sections[index - 1]), -index))
    yield from (([], count) for count in range(MOST_CAUTIONS, LEAST_CAUTIONS, -1))
    yield from ((lightest[:count], LEAST_CAUTIONS) for count in range(len(lightest)))
    yield lightest[:-1], 1
