"""A document's tables as LaTeX, to be input into a paper."""

from calib.report.document import Document
from calib.report.table import Table, printable

PREAMBLE = "% Needs \\usepackage{booktabs,longtable}. Text beyond Latin and Greek needs LuaLaTeX or XeLaTeX.\n"
# Characters that a line of this width holds in \small.
LINE = 88
_GREEK = dict(
    zip(
        "αβγδεηθκλμνρστφΔΣΦ",
        [
            "alpha",
            "beta",
            "gamma",
            "delta",
            "varepsilon",
            "eta",
            "theta",
            "kappa",
            "lambda",
            "mu",
            "nu",
            "rho",
            "sigma",
            "tau",
            "phi",
            "Delta",
            "Sigma",
            "Phi",
        ],
        strict=True,
    )
)
_ESCAPES = str.maketrans(
    {sign: f"\\{sign}" for sign in "&%$#_{}"}
    | {letter: f"$\\{name}$" for letter, name in _GREEK.items()}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "[": "{[}", "]": "{]}", "*": "{*}", "–": "--", "∞": r"$\infty$"}
)


def _text(text: str) -> str:
    return printable(text).translate(_ESCAPES)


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
