"""The look that all figures share: legible in greyscale, with users' text as plain text.

Matplotlib and seaborn are imported where they are used, so that printing a result does not load them.
"""

from __future__ import annotations

import contextlib
import itertools
import logging
import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from calib.arrays import Array
from calib.report.fonts import LATIN

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

WIDTH = 6.6
INK, ACCENT, BAND, WIDE_BAND = "#1a1a1a", "#1f5a8c", "#9dbbd4", "#e1eaf2"
MARKERS = "osD^vP<X>*"
DASHES: Sequence[Any] = ("-", "--", ":", "-.", (0, (6, 1, 1, 1, 1, 1)), (0, (8, 3)))
COLOURS = (ACCENT, "#b3541e", "#2e7040", "#6b4c9a", INK, "#8a7a1f")
# Beyond this many points a cloud is drawn as a picture, which keeps the file small.
MANY_POINTS = 1500
MAX_FILE_NAME = 80


@dataclass(frozen=True, eq=False)
class Drawing:
    name: str
    caption: str
    figure: Figure
    appendix: bool = False
    """It is for checking the work, so a report has it at the back."""

    @property
    def file_name(self) -> str:
        return re.sub(r"[^\w-]", "_", self.name)[:MAX_FILE_NAME]


@contextlib.contextmanager
def styled() -> Iterator[None]:
    import matplotlib
    import seaborn

    settings = {
        **seaborn.axes_style("ticks"),
        **seaborn.plotting_context("paper"),
        "axes.formatter.limits": (-3, 6),
        "axes.spines.top": False,
        "axes.spines.right": False,
        "legend.frameon": False,
        "text.parse_math": False,
        "svg.hashsalt": "calib",
        "font.family": [LATIN],
        "pdf.fonttype": 42,
    }
    logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)
    with matplotlib.rc_context(settings), warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        yield


def panels(count: int = 1, height: float = 3.2, across: int = 3) -> tuple[Figure, list[Axes]]:
    from matplotlib.figure import Figure

    across = min(count, across)
    down = -(-count // across)
    figure = Figure(figsize=(WIDTH, height * down), layout="constrained")
    return figure, [figure.add_subplot(down, across, index + 1) for index in range(count)]


def points(axes: Axes, x: Array, y: Array, **style: Any) -> None:
    import seaborn

    many = len(x) > MANY_POINTS
    look = {"s": 4 if many else 16, "facecolor": "none", "edgecolor": INK, "linewidth": 0.3 if many else 0.7}
    seaborn.scatterplot(
        x=np.asarray(x), y=np.asarray(y), ax=axes, rasterized=many, legend=False, zorder=3, **look | style
    )


def lines() -> Iterator[dict[str, Any]]:
    """Line styles that differ by dash as well as colour."""
    for turn in itertools.count():
        for index, dash in enumerate(DASHES):
            yield {"linestyle": dash, "color": COLOURS[(index + turn) % len(COLOURS)], "linewidth": 1.4}


def log_axis(axes: Axes, which: str, percent: bool = False) -> None:
    """Plain tick labels, as the typeset ones of a log axis need the math parser that is switched off."""
    from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

    getattr(axes, f"set_{which}scale")("log")
    axis = getattr(axes, f"{which}axis")
    low, high = axis.get_view_interval()
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high / low < 300 else (1,)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{100 * value:g} %" if percent else f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def shortened(label: object, most: int = 28) -> str:
    text = " ".join(str(label).split())
    return text if len(text) <= most else text[: most - 1] + "…"


def stamp(figure: Figure) -> None:
    figure.suptitle("SYNTHETIC DATA", x=0.99, ha="right", fontsize=8, fontweight="bold", color="#8a1f1f")
