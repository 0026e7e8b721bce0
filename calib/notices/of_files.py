"""Reading a file."""

from calib.notices.notice import note, warning
from calib.notices.wording import Wording

ENCODING_INFERRED = note(
    "encoding-inferred",
    "{file} is read as {encoding}.",
    Wording("If its labels look wrong, pass --encoding.", "If its labels look wrong, give load() the encoding."),
)
HEADER_ROWS = note("header-rows", "The header is in {rows}.")
CELLS_BESIDE = note("cells-beside-table", "Left out the cells in column {columns}: they lie beside the table.")
STRAY_CELLS = note("stray-cells", "Left out the cells {cells:list}: they lie far from any table.")
REMARK_NOT_READ = warning(
    "remark-not-read",
    "The remark '{remark}' is not read.",
    Wording(
        "Units count only in the header, or with --unit.",
        "Units count only in the header, or with load(unit=...).",
        "Units count only in the header.",
    ),
)
SHORT_ROWS = warning(
    "short-rows", "Fewer cells than the header has in {rows}.", "Check that no value has moved to the left."
)
FILLED_DOWN = note("filled-down", "In the column '{column}', {count} empty or ditto cells take the value above them.")
FOOTNOTE_MARKS = note("footnote-marks", "{place}: footnote marks are ignored in {rows}.")

NOT_A_NUMBER = warning(
    "not-a-number",
    "{place}, {rows}: '{cell}' is not a number.",
    Wording(
        "Correct it, or pass --na '{cell}' if it means missing.",
        "Correct it, or pass load(na={cell!r}) if it means missing.",
    ),
)
AMBIGUOUS_NUMBER = warning(
    "ambiguous-number",
    "{place}, {rows}: '{cell}' could be {small:g} or {large:g}.",
    Wording(
        "Say which mark is the decimal one: --decimal . or --decimal ,",
        "Say which mark is the decimal one: load(decimal='.') or load(decimal=',').",
    ),
)
OTHER_UNIT_IN_CELL = warning(
    "other-unit-in-cell",
    "{place}, {rows}: '{cell}' is in {unit}, but its column is in {column_unit}.",
    "Put one unit in the header.",
)
INFINITE_CELL = warning("infinite-cell", "{place}, {rows}: the value is infinite.", "Correct it, or clear the cell.")
