"""Reading a file."""

from calib.notices.notice import assumed, note, warning
from calib.notices.wording import Wording

ENCODING_INFERRED = note(
    "encoding-inferred",
    "{file} is read as {encoding}.",
    Wording("If its labels look wrong, pass --encoding.", "If its labels look wrong, give load() the encoding."),
)
HEADER_ROWS = note("header-rows", "The header is in {rows}.")
CELLS_BESIDE = note("cells-beside-table", "Left out the cells in column {columns}: they lie beside the table.")
SIGNS_APART = warning(
    "signs-apart",
    "Column {columns:list} has no header and holds signs such as >. They are not read, so those bounds count as exact values.",
    "Write each sign in the cell of its number.",
    leads=True,
)
WHICH_TON = warning(
    "which-ton",
    "The ton of '{column}' is taken as 1000 kgf, although '{other}' is in US units, whose ton is 907 kgf.",
    "If it is that, give the column in kips.",
    leads=True,
)
ROWS_COMMENTED = warning(
    "rows-commented",
    "The mark # or // begins {rows}. They are used all the same.",
    "If they should not count, remove them.",
    leads=True,
)
NOTES_NOT_READ = warning(
    "notes-not-read",
    "{file} has comments or text boxes, which are not read: {notes:list 4}.",
    "If one gives a unit or rejects a value, put that in the table.",
)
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

CONDITION_IN_REMARK = warning(
    "condition-in-remark",
    "The file says '{remark}' outside its columns. That is not read, though it may bear on the answer.",
    "If it does, correct the values, or give it as a column such as bar_type, load_type, width_level or member.",
    leads=True,
)
REMARKS_CHANGE_NOTHING = assumed(
    "remarks-change-nothing",
    "The text outside the columns is not read, and is taken to change no column's meaning: {remarks:list 6}.",
)
SHEET_OF_NOTES = assumed(
    "sheet-of-notes", "The sheet '{sheet}' is not read, and is taken to change no column's meaning: {remarks:list 12}."
)
UNIT_AMONG_ROWS = warning(
    "unit-among-rows",
    "The remark '{remark}' in {rows} is not read: the rows below it keep the header's units.",
    "Bring each column to one unit.",
    leads=True,
)
ROW_GOES_ON = warning(
    "row-goes-on",
    "Left out {rows}, with no number but with '{cell}' under '{column}'.",
    "If that continues the row above, write it in that row's cell; layers of bars are parted by semicolons.",
    leads=True,
)
CELLS_CONVERTED = warning(
    "cells-converted",
    "{place}, {rows}: the letter after the number is read as a unit, so '{cell}' is {value}.",
    "If it means something else, such as tension, remove it.",
    leads=True,
)
SHORT_ROWS = warning(
    "short-rows", "Fewer cells than the header has in {rows}.", "Check that no value has moved to the left."
)
FILLED_DOWN = note("filled-down", "In the column '{column}', {count} empty or ditto cells take the value above them.")
FOOTNOTE_MARKS = note("footnote-marks", "{place}: footnote marks are ignored in {rows}.")

NOT_A_NUMBER = warning(
    "not-a-number",
    "{place}, {rows}: '{cell}' is not a number.",
    Wording.on_screen(
        "Correct it, or pass {option} if it means missing."
        "{no_crack:if  No crack is not missing: give the load reached, as >LOAD, or a width of 0.}"
        "{spread:if  Of a mean ± its spread, keep the mean, and put the spread in a column of its own.}"
    ),
)
AMBIGUOUS_NUMBER = warning(
    "ambiguous-number",
    "{place}, {rows}: '{cell}' could be {small:g} or {large:g}.",
    Wording(
        "Say which mark is the decimal one: --decimal . for the point, or --decimal , for the comma.",
        "Say which mark is the decimal one: load(decimal='.') or load(decimal=',').",
    ),
)
SIGN_BY_LETTER = warning(
    "sign-by-letter",
    "{place}: the letter in '{cell}' is not read as tension or compression.",
    "Give compression as a positive number, and tension as a negative one.",
    leads=True,
)
MARK_GUESSED = assumed(
    "mark-guessed",
    "{place}: '{cell}' is read as {value:g}, going by how other numbers in the file are written.",
    "If that is wrong, write it as they are.",
)
OTHER_UNIT_IN_CELL = warning(
    "other-unit-in-cell",
    "{place}, {rows}: '{cell}' is in {unit}, but its column is in {column_unit}.",
    "Put one unit in the header.",
)
INFINITE_CELL = warning("infinite-cell", "{place}, {rows}: the value is infinite.", "Correct it, or clear the cell.")


NOT_CALCULATED = warning(
    "not-calculated",
    "{place}, {rows}: the cell holds a formula whose result was never stored.",
    "Open the workbook in a spreadsheet program, recalculate and save it.",
)

# How a workbook looks.
_VISIBLE = Wording("To take only what shows, pass --visible.", "To take only what shows, pass load(visible=True).")
HIDDEN_ROWS = warning(
    "hidden-rows",
    "Hidden or filtered out in the sheet, but counted here: {rows} ({count} of {total}).",
    _VISIBLE,
    leads=True,
)
STRUCK_ROWS = warning(
    "struck-rows", "Struck out in the sheet, but counted here: {rows} ({count} of {total}).", _VISIBLE, leads=True
)
STRUCK_CELLS = warning("struck-cells", "{place}, {rows}: struck out in the sheet, but used here.", _VISIBLE, leads=True)
HIDDEN_COLUMN = warning("hidden-column", "{place} is hidden in the sheet, but used here.", _VISIBLE, leads=True)
HIDDEN_COLUMNS_LEFT_OUT = note("hidden-columns-left-out", "Left out the hidden columns {columns:list}.")
HIDDEN_SHEETS = note("hidden-sheets", "The hidden sheets {sheets:list} are not read.")
MERGED_MEASUREMENT = warning(
    "merged-measurement",
    "{place}, {rows}: merged cells give several rows one measurement, which then counts several times and makes the "
    "intervals too narrow.",
    "Keep one row for each measurement.",
    leads=True,
)
PERCENT_CELLS = note(
    "percent-cells", "The column '{column}' shows percentages. They are read as fractions: 5 % is 0.05."
)
FORMATS_NOT_READ = warning(
    "formats-not-read",
    "The formats of {file} cannot be read, so percent cells, raised marks and hidden rows are taken as they are stored.",
    "Save it as xlsx.",
    leads=True,
)
DOUBTFUL_COLUMN = warning(
    "doubtful-column",
    "The column '{column}' is named like {name} ({meaning}), but is not taken for it: {reason}.",
    Wording.on_screen("If it is {name}, state its unit and pass {option}."),
)


TABLE_BESIDE = warning(
    "table-beside",
    "The cells in column {columns} repeat the table's headers, and are left out.",
    "If they are more specimens, move them below the others.",
    leads=True,
)
QUANTITY_BESIDE = warning(
    "quantity-beside",
    "The cells headed {columns:list} lie apart from the table, and are left out.",
    "If they belong to it, remove the empty columns between.",
    leads=True,
)
RATIO_INVERTED = warning(
    "ratio-inverted",
    "The file says '{remark}'. A mean or CoV in it is read as that of measured/calculated, the other way up.",
    leads=True,
)
CONDITIONAL_STRIKE = warning(
    "conditional-strike",
    "{file} strikes cells out by a conditional format, which is not read: all its rows count.",
    Wording.on_screen("Leave such rows out by the same condition, with {option}."),
    leads=True,
)
WHEN_ADDED = warning("when-added", "When {dataset} was added from its file: {text}", leads=True)
