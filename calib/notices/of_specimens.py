"""Finding a formula's quantities in a table, and the rows that count."""

from calib.notices.notice import assumed, note, warning
from calib.notices.wording import Wording

# Which rows count.
ROWS_LEFT_OUT = note("rows-left-out", "Left out {rows}{many:if  ({count} rows)}: {reason}.")
LEFT_OUT_WHERE_NEEDED = note(
    "left-out-where-needed", "Where needed: Left out {rows}{many:if  ({count} rows)}: {reason}."
)
NO_SUCH_LABEL = warning("no-such-label", "No row has {name} '{label}'; the values are {labels:list}.")
COPIED_ROWS = warning(
    "copied-rows",
    "Copies of an earlier row: {count:count row}, namely {copies:list}. "
    "They are kept; if they are one test entered twice, the intervals are too narrow.",
)

# Groups.
UNDECLARED_GROUPS = warning(
    "undeclared-groups",
    "Rows share values of '{column}' but are treated as independent, so the intervals may be too narrow.",
    Wording(
        "Pass --group '{column}', or --group none if they are independent.",
        "Pass group={column!r}, or group='none' if they are independent.",
    ),
)
ONE_GROUP = warning(
    "one-group",
    "group_sigma is undetermined: all rows share one {column}. The fit is without groups, and its intervals hold for "
    "that {column} only.",
)
ONE_ROW_A_GROUP = note(
    "one-row-a-group",
    "Each {column} gives one distinct row, so the rows count as independent; sigma includes group_sigma.",
)
SIMILAR_LABELS = warning(
    "similar-labels",
    "Values of {name} differ only in spacing or case, and count as different: {spellings:list 5}.",
    "If they are the same, spell them alike.",
)

# Where a value comes from.
COLUMN_TAKEN_AS = note("column-taken-as", "The column '{column}' is taken as {name}.")
DERIVED = note(
    "derived", "{name} is derived from {needs:list}{in_gaps:if  where its cell is empty}{remark:if , {remark}}."
)
ESTIMATED = assumed("estimated", "{name}: {how}")
ASSUMED_COLUMN = assumed("assumed-column", "{name}: {reason}")
DEFAULT_VALUE = assumed("default-value", "{name} = {value}, as the data does not give it.")
SET_VALUE = assumed("set-value", "{name} = {value}, set for every row{replaces_column:if , in place of the column}.")
DISAGREES_WITH_BARS = warning(
    "disagrees-with-bars", "{name} as given disagrees with the bars in {rows}; the given value is used."
)

# Units and doubtful values.
UNITS_AS_THEY_STAND = note(
    "units-as-they-stand", "Numbers are used as they stand, so the coefficients hold for {quantities:list 30}."
)
MM_AMONG_CM = warning("mm-among-cm", "{place} has no unit and is taken in mm, though other columns are in cm.")
UNUSUAL_FOR_UNIT = warning(
    "unusual-for-unit",
    "{place}: with no unit stated, {name} reads as about {value}, which is unusual.",
    Wording(
        "If it is in {unit}, pass --unit {name}={unit}.",
        "If it is in {unit}, pass load(unit={{{name!r}: {unit!r}}}).",
        "It may be in {unit}.",
    ),
)
IMPLAUSIBLE = warning("implausible", "{place}, {rows}: {name} is outside the plausible {span}.", "Check it.")
SUSPECTED_MISSING_MARK = warning(
    "suspected-missing-mark",
    "{place}, {rows}: {value:g} looks like a mark for a missing value, but is used as a number.",
    Wording("If it is one, pass --na {value:g}.", "If it is one, pass load(na='{value:g}')."),
)

# What the formula is for.
OUT_OF_RANGE = warning("out-of-range", "{name} is outside the formula's range of {span} in {rows}.")
REQUIREMENT_UNMET = warning("requirement-unmet", "{requirement} See {rows}.")
REQUIREMENT_UNCHECKED = note("requirement-unchecked", "Not checked, for want of {names:list}: {requirement}")

# What a measurement refers to.
STATISTIC_CONVERTED = note(
    "statistic-converted", "For {formula}, the measured {measured} is converted to {calculated} by max_over_mean."
)
LEVEL_ASSUMED = assumed("level-assumed", "width_level: the widths were measured at {level}, where the formula holds.")
LEVEL_CONVERTED = note(
    "level-converted",
    "For {formula}, measured widths are converted to {level} by soffit_ratio, in proportion to the distance from the "
    "neutral axis.",
)

# Load-width records and published summaries.
UNLOADING_CURVES = note(
    "unloading-curves",
    "Found {count:count unloading curve} ({positive} from positive and {negative} from negative peaks). Each is "
    "normalised by its peak load, and by the peak width that its readings point to.",
)
FITTED_TO_SUMMARY = note(
    "fitted-to-summary",
    "Fitted to the published n, mean and CoV of measured/calculated ({subset})."
    "{lognormal:if  Their logarithmic moments are approximate, by matching those of a lognormal.}",
)
SUMMARY_HIDES_GROUPS = warning(
    "summary-hides-groups",
    "A summary cannot show whether specimens of one laboratory resemble each other. They are taken as independent, so "
    "the interval may be too narrow; nor can residuals be checked.",
)
