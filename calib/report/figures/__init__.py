"""Figures for each kind of result. Importing a module here registers its drawings."""

from calib.report.canvas import Drawing, drawings, styled
from calib.report.figures import comparisons, fits, mechanics, tails, walls  # noqa: F401

__all__ = ["Drawing", "drawings", "styled"]
