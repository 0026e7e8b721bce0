"""Fonts for the users' labels in figures. Japanese is shipped; other scripts come from the fonts that are installed."""

from __future__ import annotations

import contextlib
from functools import cache
from importlib import metadata
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LATIN = "DejaVu Sans"
# It has all of Chinese, Japanese and Korean, and is free.
SUGGESTED = "Noto Sans CJK"


def _added(path: str) -> str:
    from matplotlib import font_manager

    font_manager.fontManager.addfont(path)
    return font_manager.FontProperties(fname=path).get_name()


@cache
def _japanese_file() -> str:
    """The font that matplotlib-fontja ships. Importing that package would change the user's own plot settings."""
    return str(next(x for x in metadata.files("matplotlib-fontja") or () if x.suffix == ".ttf").locate())


@cache
def _letters(path: str) -> frozenset[str]:
    from matplotlib.ft2font import FT2Font

    with contextlib.suppress(RuntimeError, OSError):
        if (font := FT2Font(path)).scalable:
            return frozenset(map(chr, font.get_charmap()))
    return frozenset()


@cache
def _fonts_for(letters: frozenset[str]) -> tuple[tuple[str, ...], frozenset[str]]:
    """The families that together have these letters, and the letters that none has."""
    from matplotlib import font_manager

    families, lacking = [LATIN], letters - _letters(font_manager.findfont(LATIN))
    if lacking & _letters(_japanese_file()):
        families.append(_added(_japanese_file()))
        lacking -= _letters(_japanese_file())
    # Searched afresh, as Matplotlib's own list misses a font that was installed after it was made.
    installed = sorted(font_manager.findSystemFonts()) if lacking else []
    for path in sorted(
        installed, key=lambda path: any(x in path.lower() for x in ("bold", "serif", "italic", "light"))
    ):
        if lacking and lacking & _letters(path):
            families.append(_added(path))
            lacking -= _letters(path)
    return tuple(families), lacking


def give_glyphs(figure: Figure) -> str:
    """Sets a font for every label beyond ASCII. Returns the letters for which there is none."""
    from matplotlib.text import Text

    for axes in figure.axes:
        # This writes the ticks' texts, which are otherwise empty until the figure is drawn.
        axes.get_xticklabels(), axes.get_yticklabels()
    texts = [text for text in figure.findobj(Text) if not text.get_text().isascii()]
    letters = frozenset(letter for text in texts for letter in text.get_text() if letter.isprintable())
    families, lacking = _fonts_for(letters) if letters else ((), frozenset())
    for text in texts:
        text.set_fontfamily(list(families))
    return "".join(sorted(lacking))
