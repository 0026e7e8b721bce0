"""A document's tables as LaTeX, to be input into a paper."""

from calib.report.document import Document
from calib.report.table import Table, printable

PDFLATEX = "% Compile with pdflatex. Needs \\usepackage[T1]{fontenc} and \\usepackage{booktabs,longtable}.\n"
LUALATEX = (
    "% Compile with lualatex. Needs \\usepackage{booktabs,longtable,fontspec}, and \\setmainfont with a font that has\n"
    "% the letters of your labels, such as Noto Sans CJK.\n"
)
# Characters that a line of the page holds in the tables' size.
LINE = 88
# Beyond this many columns, they are set closer and smaller.
MANY_COLUMNS = 7
LONG_WORD = 16
_GREEK = {
    letter: unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
    for letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"
}
_SIGNS = {"∞": "infty", "≤": "le", "≥": "ge", "≈": "approx", "√": "surd", "·": "cdot", "ϕ": "phi", "′": "prime"}
_ESCAPES = str.maketrans(
    {sign: f"\\{sign}" for sign in "&%$#_{}"}
    | {letter: f"$\\{name.title() if letter.isupper() else name}$" for letter, name in _GREEK.items()}
    | {sign: f"$\\{name}$" for sign, name in _SIGNS.items()}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "[": "{[}", "]": "{]}", "*": "{*}", "–": "--", "−": "$-$"}
)


def _text(text: str) -> str:
    """A long word, such as an id or a checksum, may break, or it would run out of its column."""

    def breakable(word: str) -> str:
        pieces = re.findall(r"[^_./]{1,6}[_./]?|.", word) if len(word) > LONG_WORD else [word]
        return r"\allowbreak{}".join(piece.translate(_ESCAPES) for piece in pieces)

    return " ".join(map(breakable, printable(text).split(" ")))


def _table(table: Table) -> str:
    rows = table.shown
    widths = [max([6, *(min(len(row[index]), 40) for row in rows)]) + 2 for index in range(len(table.columns))]
    share = 1 / max(sum(widths), LINE)
    columns = "".join(f"p{{\\dimexpr {width * share:.3f}\\linewidth - 2\\tabcolsep}}" for width in widths)
    lines = [" & ".join(map(_text, row)) + r" \\" for row in [table.columns, *rows]]
    # LaTeX numbers tables itself.
    caption = _text(table.shown_caption.split(". ", 1)[1])
    head = [
        r"{\footnotesize",
        f"\\begin{{longtable}}{{{columns}}}",
        f"\\caption{{{caption}}} \\\\",
        r"\toprule",
        lines[0],
        r"\midrule",
    ]
    return "\n".join([*head, *lines[1:], r"\bottomrule", r"\end{longtable}}"])


def write(document: Document) -> dict[str, bytes]:
    warnings = [f"\\noindent\\textbf{{Warning:}} {_text(text)}" for text in document.warnings]
    return {"tables.tex": "\n\n".join([PREAMBLE, *warnings, *map(_table, document.tables), ""]).encode()}
