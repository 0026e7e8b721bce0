"""A table of text, and how it and other text print in a terminal."""

import html
import textwrap
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from calib.notices import Wording

TEXT_WIDTH = 110
PRINTED_ROWS, REPORTED_ROWS = 40, 200


@dataclass(frozen=True)
class Table:
    """Cells are text, already rounded."""

    caption: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    detail: bool = False
    """For a report's appendix, and left out of the terminal."""
    appendix: bool = False
    """For a report's appendix, and for the terminal too."""
    whole: bool = False
    """Printed in full however long."""

    @property
    def _printed(self) -> Sequence[Sequence[str]]:
        return self.rows if self.whole else self.rows[:PRINTED_ROWS]

    @property
    def shown(self) -> Sequence[Sequence[str]]:
        """The rows that a report shows."""
        return self.rows[:REPORTED_ROWS]

    @property
    def shown_caption(self) -> str:
        if len(self.rows) <= REPORTED_ROWS:
            return self.caption
        return f"{self.caption} (the first {REPORTED_ROWS} of {len(self.rows)} rows; results.json and the xlsx format have all)"

    def __str__(self) -> str:
        lines = [[printable(cell) for cell in row] for row in [self.columns, *self._printed]]
        widths = [max(_display_width(line[index]) for line in lines) for index in range(len(self.columns))]
        lines.insert(1, ["-" * width for width in widths])
        text = [
            "  ".join(cell + " " * (width - _display_width(cell)) for cell, width in zip(line, widths, strict=True))
            for line in lines
        ]
        if len(self.rows) > len(self._printed):
            whole = Wording("--json", "to_dict()")
            text.append(f"... and {len(self.rows) - PRINTED_ROWS} more rows; {whole} gives all.")
        return "\n".join([wrapped(self.caption), *(line.rstrip() for line in text)])

    def html(self) -> str:
        def row(cells: Sequence[str], tag: str) -> str:
            return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"

        body = "".join(row(cells, "td") for cells in self._printed)
        return f"<table><caption>{html.escape(self.caption)}</caption>{row(self.columns, 'th')}{body}</table>"


def printable(text: str) -> str:
    """One line with no control characters, which a terminal would obey."""
    return "".join(" " if unicodedata.category(letter) == "Cc" else letter for letter in text)


def wrapped(text: str, prefix: str = "") -> str:
    return textwrap.fill(prefix + printable(text), TEXT_WIDTH, subsequent_indent="  ", break_on_hyphens=False)


def _display_width(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in text)
