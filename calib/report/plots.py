"""Panels that several kinds of result draw."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from calib.arrays import Array
from calib.fitting.estimate import Estimate
from calib.report.canvas import ACCENT, INK, log_axis, points, shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_GROUPS = 30


def agreement_panel(axes: Axes, measured: Array, computed: Array, label: str) -> None:
    both = np.r_[measured, computed[np.isfinite(computed)]]
    wide = both.min() > 0 and both.max() > 50 * both.min()
    span = [0.8 * both.min(), 1.2 * both.max()] if wide else [min(0, both.min()), both.max() + 0.05 * np.ptp(both)]
    axes.plot(span, span, color=ACCENT, linewidth=1)
    axes.set(xlim=span, ylim=span, xlabel=f"calculated {label}", ylabel=f"measured {label}", box_aspect=1)
    if wide:
        log_axis(axes, "x")
        log_axis(axes, "y")


def strip(axes: Axes, labels: Array, values: Array, level: float) -> None:
    """Values side by side for each label, with their mean."""
    names = list(dict.fromkeys(labels))
    places = np.array([names.index(label) for label in labels])
    points(axes, values, places + 0.25 * np.sin(2.4 * np.arange(len(values))))
    axes.plot(pd.Series(values).groupby(places).mean(), range(len(names)), "|", color=ACCENT, markersize=14, mew=2)
    axes.axvline(level, color=INK, linewidth=0.6)
    axes.set_yticks(range(len(names)), [shortened(name) for name in names])
    axes.set_ylim(len(names) - 0.5, -0.5)


def forest(axes: Axes, names: Sequence[str], estimates: Sequence[Estimate], offset: float = 0, **style: object) -> None:
    middle, lower, upper = (np.array([getattr(x, end) for x in estimates]) for end in ("estimate", "lower", "upper"))
    errors = np.abs([middle - lower, upper - middle])
    look = {"fmt": "o", "color": ACCENT, "markersize": 4, "linewidth": 1} | style
    axes.errorbar(middle, np.arange(len(names)) + offset, xerr=errors, **look)  # type: ignore[arg-type]
    axes.set_yticks(range(len(names)), [shortened(name, 36) for name in names])
    axes.set_ylim(len(names) - 0.5, -0.5)


def forest_height(count: float) -> float:
    return 1.1 + 0.25 * count


def probability_axis(axes: Axes, label: str, lowest: float = 1e-3) -> None:
    axes.set(ylim=(lowest, 1), ylabel=label)
    log_axis(axes, "y", percent=True)
    axes.grid(axis="y", linewidth=0.4)
