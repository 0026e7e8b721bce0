"""The reader's words in place of the program's: short names for formulas, and symbols for quantities.

Results word their text with ids and names, which the terminal needs. A report's body is translated here, in one place.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

from calib.formulas.catalogue import catalogue, short_name
from calib.glossary import GLOSSARY
from calib.mechanics.wall.description import Wall
from calib.report.blocks import Block, Bullets, Heading
from calib.report.canvas import Drawing
from calib.report.table import Table
from calib.report.view import Equations, Paragraph

# Private-use characters enclose a subscript, so that each format can escape the text first and set it afterwards.
_DOWN, _UP = "\ue000", "\ue001"
_SUBSCRIPT = re.compile(f"{_DOWN}([^{_DOWN}{_UP}]*){_UP}")
_GREEK = {"alpha": "α", "beta": "β", "eps": "ε", "eta": "η", "gamma": "γ", "phi": "φ", "psi": "ψ", "rho": "ρ"}
_GREEK |= {"kappa": "κ", "sigma": "σ", "tau": "τ", "theta": "θ"}
_IN_LATEX = _GREEK | {"varepsilon": "ε", "varphi": "φ", "lambda": "λ", "nu": "ν", "Delta": "Δ", "Sigma": "Σ"}
_SIGNS = {" != ": " ≠ ", " == ": " = ", " >= ": " ≥ ", " <= ": " ≤ "}
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_POWER_OF_TEN = re.compile(r"(?<![\w.])(\d+(?:\.\d+)?)e([-+]\d\d)(?!\w)")
# As in fujii.width[U_0=2, g_0=0.05].
_VARIANT = re.compile(r"(?<=[a-z\d])\[(\w+ ?=[^\[\]]*)\]")
_WORDS = {"width_max": "largest width", "spacing_max": "largest spacing", "spacing_min": "least spacing"}
_WORDS |= {"group_sigma": f"σ{_DOWN}group{_UP}", "n_wall_cracks": "number of cracks", "sigma": "σ"}
# Quoted text is a header of the user's, and stays as it is. So does a file's name.
_TOKEN = re.compile(r"(?<!\w)'[^']*'(?!\w)|`[^`]*`|[\w-]+(?:\.[\w-]+)*")
_OF_THE_USER = ("specimen", "series", "subset", "name", "key")


def pieces(text: str) -> Iterator[tuple[str, bool]]:
    """Each stretch of the text, and whether it is a subscript."""
    for index, piece in enumerate(_SUBSCRIPT.split(text)):
        yield piece, bool(index % 2)


def marked_up(text: str, escaped: Callable[[str], str], subscript: str) -> str:
    """`subscript` is a format's way to write one, with {} for its text."""
    return "".join(subscript.replace("{}", escaped(x)) if is_low else escaped(x) for x, is_low in pieces(text))


def plain(text: str) -> str:
    return marked_up(text, str, "_{}")


def symbol_of(name: str) -> str:
    """A quantity's symbol in equations, as text: L_av for spacing."""
    latex = GLOSSARY[name].symbol if name in GLOSSARY else ""
    letters = re.sub(r"\\([A-Za-z]+) ?", lambda found: _IN_LATEX.get(found[1], ""), latex)
    return re.sub("[{}]", "", letters).replace(",", "_") or name


@cache
def _symbols() -> dict[str, str]:
    names = {
        *GLOSSARY,
        *Wall.model_fields,
        *_GREEK,
        *(part for name in GLOSSARY for part in symbol_of(name).split("/")),
        *("alpha_e", "k_n", "u_v", "c_v", "u_1"),
        *(name for formula in catalogue().values() for name in (*formula.coefficients, *formula.outcomes)),
    }
    symbols = {}
    for name in names:
        base, _, index = name.partition("_")
        if len(base) == 1 or base in _GREEK:
            symbols[name] = _GREEK.get(base, base) + (f"{_DOWN}{index.replace('_', ',')}{_UP}" if index else "")
        else:
            symbols[name] = name.replace("_", " ")
    # Unless it is given a value, psi is the unit.
    return symbols | _WORDS | {"psi": "psi"}


def texts_of(block: Block) -> list[str]:
    found: list[str] = []

    def collected(text: str) -> str:
        found.append(text)
        return text

    _reworded(block, collected)
    return found


def _reworded(block: Block, reword: Callable[[str], str]) -> Block:
    match block:
        case Heading() | Paragraph():
            return replace(block, text=reword(block.text))
        case Bullets():
            return replace(block, items=list(map(reword, block.items)), leads=list(map(reword, block.leads)))
        case Equations():
            return replace(block, label=reword(block.label))
        case Drawing():
            return replace(block, caption=reword(block.caption))
        case Table():
            kept = [header in _OF_THE_USER for header in block.columns]
            rows = [[x if keep else reword(x) for x, keep in zip(row, kept, strict=True)] for row in block.rows]
            return replace(block, caption=reword(block.caption), columns=list(map(reword, block.columns)), rows=rows)
    return block


def names_in(blocks: Sequence[Block]) -> dict[str, str]:
    """The short name of each catalogue formula that these blocks mention. Two of one source say which they are."""
    ids = {x for block in blocks for text in texts_of(block) for x in _TOKEN.findall(text) if x in catalogue()}
    names = [short_name(id) for id in ids]
    return {id: short_name(id, in_full=names.count(short_name(id)) > 1) for id in sorted(ids)}


def with_full_names(text: str) -> str:
    return _TOKEN.sub(lambda found: short_name(found[0], in_full=True) if found[0] in catalogue() else found[0], text)


def translator(names: dict[str, str]) -> Callable[[str], str]:
    words = _symbols() | names

    def reword(text: str) -> str:
        text = text.replace(_DOWN, "").replace(_UP, "")
        text = _VARIANT.sub(lambda found: f" ({re.sub(' ?= ?', ' = ', found[1])})", text)
        text = _POWER_OF_TEN.sub(lambda found: f"{found[1]}×10{str(int(found[2])).translate(_RAISED)}", text)
        text = re.sub(r"(?<![\w.])psi(?= = )", _GREEK["psi"], text)
        for typed, sign in _SIGNS.items():
            text = text.replace(typed, sign)
        return _TOKEN.sub(lambda found: words.get(found[0], found[0]), text)

    return reword


def in_readers_words(blocks: Sequence[Block], names: dict[str, str] | None = None) -> list[Block]:
    reword = translator(names_in(blocks) if names is None else names)
    for block in blocks:
        if isinstance(block, Drawing):
            _relabel(block.figure, reword)
    return [_reworded(block, reword) for block in blocks]


def _relabel(figure: Any, reword: Callable[[str], str]) -> None:
    """Titles, legends, and the labels of axes and of rows."""
    legends = [*figure.legends, *(axes.get_legend() for axes in figure.axes if axes.get_legend())]
    texts = [*figure.texts, *(text for legend in legends for text in (*legend.get_texts(), legend.get_title()))]
    for axes in figure.axes:
        texts += [axes.title, axes.xaxis.label, axes.yaxis.label]
        rows = [label.get_text() for label in axes.get_yticklabels()]
        if any(row in catalogue() for row in rows):
            axes.set_yticks(axes.get_yticks(), [plain(reword(row)) for row in rows])
    for text in texts:
        worded = reword(text.get_text())
        # Matplotlib's math has Latin and Greek only, and would obey a user's dollar sign.
        if _DOWN in worded and not re.search(r"[$\\]|[^\x00-\u03ff\u2010-\u2030]", plain(worded)):
            text.set(text=marked_up(worded, str, r"$_{\mathregular{{}}}$"), parse_math=True)
        else:
            text.set_text(plain(worded))
