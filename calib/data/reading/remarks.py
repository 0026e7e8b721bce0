"""Titles and notes about a table. None is read, so each is quoted; one that speaks of a unit or a condition is a warning."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from calib.data.cells import cell_text
from calib.data.reading.grid import Grid
from calib.notices import Notice, of_files

MOST_NOTES = 50
_SIGN_RULE = re.compile(r"(?i)positive.*(?:tensi|hogging)|(?:tensi|hogging).*(?:positive|\+)|引張.*正")
INVERTED_RATIO = re.compile(
    r"(?i)(?:cal|pre|theo|model|code|計算)[\w.]*[ -]?(?:/|÷|to|over)[ -]?\w{0,2}[_,]?(?:meas|test|exp|obs|実験)"
)
_ANY_UNIT = re.compile(
    r"単位|\bunits?\b|(?<![A-Za-z])(?:[mc]m|kN|MPa|kgf|tf|kips?|[kp]si|lbf?)(?![A-Za-z])|[(\[](?:in|N|t)[)\]]"
)
_CONDITION = re.compile(
    r"soffit|bottom face|(?:plain|smooth|round) bars?|sustained|long.term|repeated|cyclic"
    r"|\b(?:slabs|ties|[bcg]?frp)\b|底面|丸鋼|持続|長期|繰り?返"
    r"|\bcovers?\b.*\b(?:cent(?:re|er|roid)|ax[ie]s|stirrups?|links?)\b|\b(?:lower|upper) bounds?\b|\bcubes?\b|^[*†‡※]"
    r"|\bjack|\btotal loads?\b|\bP ?= ?2 ?[VQ]\b|\b[VQ] ?= ?P ?/ ?2\b|self.weight|全荷重|自重",
    re.IGNORECASE,
)
_UNIT_NOTICE = re.compile(
    r"単位|トン|\b(?:units?|cm|mils?|inch(?:es)?|kgf|tf|tons?|tonnes?|kips?|[kp]si|lbf?|lbs)\b|[(\[]in\b"
    r"|[µμ]m\b|(?:0[.,]0*1|1/10+|10\^?-\d) ?mm\b",
    re.IGNORECASE,
)


def _quote(text: str) -> str:
    return text if len(text) <= 200 else f"{text[:200]}…"


@dataclass(frozen=True)
class Remarks:
    """The rows of a sheet, by their numbers."""

    grid: Grid
    titles: list[int]
    upper: list[int]
    """Upper header rows, which may be titles too."""
    notes: list[int]
    specimens: list[int]

    def _cells(self, rows: Iterable[int]) -> list[str]:
        return [text for number in rows for cell in self.grid.rows[number] if (text := cell_text(cell))]

    def _line(self, number: int) -> str:
        return " ".join(dict.fromkeys(self._cells([number])))

    def notices(self, has_units: bool) -> list[Notice]:
        warnings = list(self._warnings(has_units))
        quoted = {notice.facts["remark"] for notice in warnings}
        lines = dict.fromkeys(_quote(self._line(number)) for number in [*self.titles, *self.notes[:MOST_NOTES]])
        rest = [f"'{line}'" for line in lines if line not in quoted and any(map(str.isalnum, line))]
        return [*warnings, of_files.REMARKS_CHANGE_NOTHING(remarks=rest)] if rest else warnings

    def _warnings(self, has_units: bool) -> Iterator[Notice]:
        remarks = self._cells([*self.titles, *self.notes[:MOST_NOTES]])
        if (remark := next(filter(_UNIT_NOTICE.search, remarks), None)) and not has_units:
            yield of_files.REMARK_NOT_READ(remark=_quote(remark))
        remarks += [text for text in self._cells(self.upper) if " " in text or "/" in text]
        if remark := next(filter(INVERTED_RATIO.search, remarks), None):
            yield of_files.RATIO_INVERTED(remark=_quote(remark))
        if remark := next((x for x in remarks if _CONDITION.search(x) or _SIGN_RULE.search(x)), None):
            yield of_files.CONDITION_IN_REMARK(remark=_quote(remark))
        for number in (x for x in self.notes if self.specimens[0] < x < self.specimens[-1]):
            if _ANY_UNIT.search(text := self._line(number)):
                yield of_files.UNIT_AMONG_ROWS([number], remark=_quote(text))


def sheet_of_notes(title: str, grid: Grid, has_units: bool) -> list[Notice]:
    remarks = Remarks(grid, list(grid.rows)[:MOST_NOTES], [], [], [])
    return [
        of_files.SHEET_OF_NOTES(sheet=title, **x.facts) if x.is_a(of_files.REMARKS_CHANGE_NOTHING) else x
        for x in remarks.notices(has_units)
    ]
