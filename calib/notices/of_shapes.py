"""Stacking, joining and lengthening tables, and tables that come from a paper's pages."""

from calib.notices.notice import note, warning
from calib.notices.wording import Wording

SHAPED = note("shaped", "{data}: {steps}")
NOT_ON_EVERY_SHEET = warning(
    "not-on-every-sheet",
    "The column '{column}' is not on the {many:if sheets}{many:unless sheet} {sheets:list}, so it is empty there.",
    "If it has another name there, spell them alike.",
    leads=True,
)
STAGE_UNIT_NOT_READ = warning(
    "stage-unit-not-read",
    "In the headers, '{word}' is not read as a unit of {name}, which therefore has none stated.",
    "Give its unit in the braces, as in {{age [week]}}.",
    leads=True,
)
PARTS_AS_TEMPERATURES = warning(
    "parts-as-temperatures",
    "Part of '{column}' is converted from {source} to {target} as a temperature, which is wrong for a rise or a drop.",
    "If it is one, head it T_rise or T_drop, or give it in one unit.",
    leads=True,
)
KEY_IN_SEVERAL = warning(
    "key-in-several",
    "Rows that differ in {column} are given the same row of {other}, in {rows}.",
    Wording.on_screen("If they are different specimens with one name, add {option}."),
    leads=True,
)
STORED_UNDER_ONE_NAME = warning(
    "stored-under-one-name", "The column '{column}' is stored as {name} alone, so it no longer gives {lost:list}."
)
NOT_IN_THE_FRAME = warning(
    "not-in-the-frame",
    "This frame came from a dataset in which {names:list} had been set or mapped. A frame holds only the file's own columns.",
    "Pass the dataset itself, or set and map them again.",
    leads=True,
)
UNIT_FROM_OTHERS = warning(
    "unit-from-others",
    "'{column}' states no unit in {places:list}, and is taken there in {unit} like the rest.",
    "State its unit everywhere.",
    leads=True,
)
CONDITION_ON_SEVERAL_UNITS = warning(
    "condition-on-several-units",
    "'{column}' comes in several units. The condition {condition} takes all of it in {unit}, the first one stated.",
    "Check that the condition's numbers are in {unit}.",
    leads=True,
)
KEYS_WITHOUT_MATCH = warning(
    "keys-without-match",
    "{other} has no row for the {key} {keys:list 12}, so {rows} are left out.{alike:if  It has {alike:list}, spelt otherwise.}",
    leads=True,
)
KEYS_WITHOUT_READINGS = warning(
    "keys-without-readings", "No row of {data} has the {key} {keys:list 12}, which {other} lists.", leads=True
)
KEYS_REPEATED = warning(
    "keys-repeated", "{other} lists the {key} {keys:list 12} more than once, with the same values. Each counts once."
)
COLUMN_IN_BOTH = warning(
    "column-in-both",
    "Both tables have the column '{column}', and they differ in {rows}. That of {data} is used; the other is '{renamed}'.",
    Wording.on_screen("If it is a part of the key, add {option}."),
    leads=True,
)
NOT_LENGTHENED = warning(
    "not-lengthened",
    "The columns {columns:list} fit '{pattern}' only with words where the others have numbers, so they give no rows.",
    leads=True,
)
HEADER_SAYS_MORE = warning(
    "header-says-more",
    "The headers {columns:list} say more than '{pattern}' does. They are read as {name} like any other.",
    "If they hold something else, rename them so that they do not fit.",
    leads=True,
)
READINGS_MISSING = warning(
    "readings-missing",
    "{count} of {total} cells ({share:percent}) hold no reading and give no row, most of all under '{column}'. If those cracks "
    "were too fine or too wide to read, the rest are a biased sample.",
    Wording.on_screen("Write such a reading as a bound, like <0.05."),
    leads=True,
)
STAGES_UNEVEN = warning("stages-uneven", "{name} has no column for {stages:list}, so it is empty there.", leads=True)
INPUT_IS_READING = warning(
    "input-is-reading",
    "The column '{column}' is {name}, and also gives the readings of {rows}. Those are then predicted from themselves.",
    Wording.on_screen("Leave that stage out with {option}."),
    leads=True,
)
MEASUREMENT_REPEATED = warning(
    "measurement-repeated",
    "The column '{column}' holds {count} measurements, which reshaping has repeated into {total} rows. The "
    "intervals are too narrow.",
    "For that column, read its own table without joining or lengthening.",
    leads=True,
)
WIDE_TABLE = note(
    "wide-table",
    "The columns {columns:list 4} look like one quantity at several stages.",
    Wording.on_screen("For a row for each reading, pass {option}, with the names that you want."),
)
HEADER_OF_NUMBERS = warning(
    "header-of-numbers",
    "The numbers in {rows} are taken as the header. If they are a specimen, put a header above them.",
    leads=True,
)

DIGITISED = warning(
    "digitised",
    "{data} was read off a figure. Its scatter includes that of the reading, and points that hid each other are missing.",
)
CURVE_COLUMNS = note(
    "curve-columns",
    "Read as digitised points, with the columns {columns:list}.",
    Wording.on_screen("Say what the axes are, and their units, as in {option}."),
)
SEVERAL_AXES = warning(
    "several-axes",
    "The curves are drawn on different axes ({axes:list}), and are read into one X and one Y.",
    "If those differ in quantity or unit, export each figure by itself.",
    leads=True,
)
PASTED = note(
    "pasted",
    "The cells are parted by spaces, as in text that is pasted from a PDF. Check the columns against the page.",
)
