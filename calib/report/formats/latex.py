"""A document's tables as LaTeX, to be input into a paper."""

import re
import unicodedata

import numpy as np

from calib.report.document import Document
from calib.report.formats.widths import LONG_WORD, column_widths
from calib.report.reader_words import marked_up
from calib.report.table import Table, printable

PDFLATEX = "% Compile with pdflatex. Needs \\usepackage[T1]{fontenc} and \\usepackage{array,booktabs,longtable}.\n"
LUALATEX = (
    "% Compile with lualatex. Needs \\usepackage{array,booktabs,longtable,fontspec}, and \\setmainfont with a font that has\n"
    "% the letters of your labels, such as Noto Sans CJK.\n"
)
# Characters that a line of a plain article holds in \footnotesize.
LINE = 72
_GREEK = {
    letter: unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
    for letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"
}
_SIGNS = {
    "∞": "infty",
    "≠": "ne",
    "±": "pm",
    "≤": "le",
    "≥": "ge",
    "≈": "approx",
    "√": "surd",
    "·": "cdot",
    "ϕ": "phi",
    "′": "prime",
}
_ESCAPES = str.maketrans(
    {sign: f"\\{sign}" for sign in "&%$#_{}"}
    | {letter: f"$\\{name.title() if letter.isupper() else name}$" for letter, name in _GREEK.items()}
    | {sign: f"$\\{name}$" for sign, name in _SIGNS.items()}
    | {raised: f"$^{{{sign}}}$" for raised, sign in zip("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789", strict=True)}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"}
    | {
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "[": r"\allowbreak{[}",
        "×": r"$\times$\allowbreak{}",
        "]": "{]}",
        "*": "{*}",
        "–": "--",
        "−": "$-$",
        "\N{NO-BREAK SPACE}": "~",
    }
)


def _text(text: str) -> str:
    """A long word, such as an id or a checksum, may break, or it would run out of its column."""

    def breakable(word: str) -> str:
        pieces = re.findall(r"[^_./]{1,6}[_./]?|.", word) if len(word) > LONG_WORD else [word]
        return r"\allowbreak{}".join(piece.translate(_ESCAPES) for piece in pieces)

    return marked_up(printable(text), lambda piece: " ".join(map(breakable, piece.split(" "))), r"\textsubscript{{}}")


def _table(table: Table) -> str:
    rows, widths = table.shown, column_widths(table, LINE, padding=2)
    shares = np.floor(1000 * widths / max(widths.sum(), LINE)) / 1000
    columns = "".join(rf">{{\raggedright\arraybackslash}}p{{\dimexpr {x:.3f}\linewidth - 2\tabcolsep}}" for x in shares)
    size = r"\footnotesize" if widths.sum() <= LINE + 1 else r"\scriptsize" if widths.sum() <= 1.15 * LINE else r"\tiny"
    lines = [" & ".join(map(_text, row)) + r" \\" for row in [table.columns, *rows]]
    # LaTeX numbers tables itself.
    caption = _text(table.shown_caption.split(". ", 1)[1])
    head = [
        "{" + size + r"\setlength{\tabcolsep}{3pt}",
        f"\\begin{{longtable}}{{{columns}}}",
        f"\\caption{{{caption}}} \\\\",
        r"\toprule",
        lines[0],
        r"\midrule",
    ]
    return "\n".join([*head, *lines[1:], r"\bottomrule", r"\end{longtable}}"])


def write(document: Document) -> dict[str, bytes]:
    warnings = [f"{{\\raggedright\\noindent\\textbf{{Warning:}} {_text(text)}\\par}}" for text in document.warnings]
    text = "\n\n".join([*warnings, *map(_table, document.tables), ""])
    # pdfLaTeX knows the Latin letters and the usual punctuation.
    engine = LUALATEX if re.search("[^\\x00-\u017f\u2010-\u2030]", text) else PDFLATEX
    return {"tables.tex": f"{engine}\n{text}".encode()}
