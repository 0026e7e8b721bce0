"""Every warning, assumption and note, declared with its text. `python docs/make_notices.py` lists them in the manual."""

from calib.notices import (
    of_comparisons,
    of_files,
    of_fits,
    of_mechanics,
    of_options,
    of_predictions,
    of_scatter,
    of_sections,
    of_shapes,
    of_specimens,
    of_units,
)
from calib.notices.notice import Notice, distinct
from calib.notices.wording import Wording, option

__all__ = [
    "Notice",
    "Wording",
    "distinct",
    "of_comparisons",
    "of_files",
    "of_fits",
    "of_mechanics",
    "of_options",
    "of_predictions",
    "of_scatter",
    "of_sections",
    "of_shapes",
    "of_specimens",
    "of_units",
    "option",
]
