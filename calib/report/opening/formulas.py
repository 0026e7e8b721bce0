"""The formulas side by side, in one table and one figure."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from calib.assess.comparison.entrants import is_unpublished
from calib.assess.comparison.result import Comparison
from calib.assess.comparison.summaries import PublishedComparison
from calib.assess.members import Subject
from calib.fitting.estimate import Estimate
from calib.phrasing import MISSING, number
from calib.report.canvas import INK, Drawing, panels, shortened, stamp, styled
from calib.report.opening.standing import entrant_for, on_its_rows, verdicts_of
from calib.report.plots import forest, forest_height
from calib.report.reader_words import plain, translator
from calib.report.table import Table
from calib.report.view import Section

MOST_ROWS = 9


@dataclass(frozen=True)
class Row:
    section: int
    id: str
    bias: Estimate
    cov: Estimate
    unsafe_share: float
    verdict: str
    is_fitted_here: bool = False


def rows_of(sections: Sequence[Section], comparisons: dict[int, Comparison], subjects: list[Subject]) -> list[Row]:
    """The leading formulas of each comparison, and any that a factor is for. Summaries count where there is nothing else."""
    rows = []
    for index, comparison in comparisons.items():
        adopted = [entrant_for(x, comparison) for x in subjects if on_its_rows(x, comparisons) in (index, None)]
        for place, (id, verdict) in enumerate(verdicts_of(comparison).items()):
            entrant, ratios = comparison.formulas[id], comparison.formulas[id].published
            if place < max(MOST_ROWS // len(comparisons), 1) or entrant in adopted:
                share = ratios.unsafe_share.estimate
                rows.append(Row(index, id, ratios.mean, ratios.cov, share, verdict, is_unpublished(entrant.formula)))
    summaries = [
        Row(index, id, found.bias, found.cov, math.nan, "not ranked")
        for index, section in enumerate(sections, 1)
        if isinstance(section.result, PublishedComparison)
        for id, found in section.result.formulas.items()
    ]
    return rows or summaries[:MOST_ROWS]


def table(rows: list[Row], sections: Sequence[Section]) -> Table:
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


def figure_of(rows: list[Row], names: dict[str, str], synthetic: bool) -> Drawing:
    with styled():
        figure, (axes,) = panels(height=0.7 * forest_height(len(rows)))
        labels = [f"{row.section}. {shortened(plain(translator(names)(row.id)), 30)}" for row in rows]
        forest(axes, labels, [row.bias for row in rows])
        axes.axvline(1, color=INK, linewidth=0.6)
        axes.set_xlabel("measured/calculated")
        if synthetic:
            stamp(figure)
    return Drawing("bias", "Each bias, with its 95 % interval.", figure)
