"""Finding a formula's quantities in a table, and the rows that count."""

from calib.notices.notice import assumed, note, warning
from calib.notices.wording import Wording

# Which rows count.
_LEFT_OUT = "Left out {count} of {total} rows ({share:percent})"
ROWS_LEFT_OUT = warning(
    "rows-left-out",
    Wording(
        _LEFT_OUT + ", namely {rows}: {reason}.",
        _LEFT_OUT + ", namely {rows}: {reason}.",
        _LEFT_OUT + "{condition:if , to keep only those with {condition}}{condition:unless , namely {rows}: {reason}}.",
    ),
    leads=True,
)
NO_SPECIMENS = note("no-specimens", "Left out {rows}{many:if  ({count} rows)}: {reason}.")
LEFT_OUT_WHERE_NEEDED = note(
    "left-out-where-needed", "Where needed: Left out {rows}{many:if  ({count} rows)}: {reason}."
)
NO_SUCH_LABEL = warning("no-such-label", "No row has {name} '{label}'; the values are {labels:list}.")
COPIED_ROWS = warning(
    "copied-rows",
    "Copies of an earlier row: {count:count row}, namely {copies:list}. "
    "They are kept; if they are one test entered twice, the intervals are too narrow.",
)

COPIES_RENAMED = warning(
    "copies-renamed",
    "Every number of {rows} repeats an earlier specimen of another name. If two sources report the same tests, the intervals "
    "are too narrow.",
)

# Groups.
UNDECLARED_GROUPS = warning(
    "undeclared-groups",
    "Rows share values of '{column}' but are treated as independent, so the intervals may be too narrow.",
    Wording(
        "Pass {option}, or --group none if they are independent.",
        "Pass {option}, or group='none' if they are independent.",
    ),
)
GROUPS_MATTER = warning(
    "groups-matter",
    "Rows with the same '{column}' err alike, but are treated as independent, so the intervals are too narrow.",
    Wording(
        "Pass {option}, or --group none to leave it so.{other_order}",
        "Pass {option}, or group='none' to leave it so.{other_order}",
    ),
)
NAMES_ERR_ALIKE = warning(
    "names-err-alike",
    "Rows whose '{column}' {ends_alike:if ends}{ends_alike:unless begins} alike, such as {examples:list}, err alike. They are "
    "treated as independent, so the intervals are too narrow.",
    Wording.on_screen("Put that part of the name in a column of its own, and pass it to {option}."),
)
NEIGHBOURS_ERR_ALIKE = warning(
    "neighbours-err-alike",
    "Rows that follow each other err alike, as the load stages of one beam or the tests of one series do. They are treated as "
    "independent, so the intervals are too narrow.",
    Wording.on_screen(
        "Add a column that names each row's beam or series, and pass it to {option}. If the rows are sorted by an input, the "
        "formula misses a trend along it."
    ),
)
SINGLE_READINGS = warning(
    "single-readings",
    "A specimen has about {count} rows with the same inputs, as single cracks would. The scatter, bands and factors are then "
    "those of one such reading, not of a member's mean, and already hold the scatter between cracks.",
    "For the mean crack, give each specimen's mean.",
    leads=True,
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
COLUMN_UNDER = note("column-under", "The column '{column}' under '{above}' is taken as {name}.")
HEADING_CHANGES_NOTHING = assumed(
    "heading-changes-nothing", "The heading '{above}' over the column '{column}' leaves it as {name} ({meaning})."
)
COLUMN_UNDER_OTHER = warning(
    "column-under-other",
    "The column '{column}' under '{above}' is taken as {name} ({meaning}).",
    Wording.on_screen("If that is another quantity, name the right column with {option}."),
    leads=True,
)
TWO_COLUMNS = warning(
    "two-columns",
    "The column '{column}' is taken as {name}, though '{other}' could be it too and has other values.",
    Wording.on_screen("To take that one, pass {option}."),
    leads=True,
)
QUALIFIER_NOT_READ = warning(
    "qualifier-not-read",
    "The column '{column}' is taken as {name} ({meaning}). The word '{word}' in its header is not acted on.",
    leads=True,
)
CRACKS_OF_A_STIRRUP = warning(
    "cracks-of-a-stirrup",
    "The column '{column}' is taken as the number of cracks that cross one stirrup, and so divides the width.",
    Wording.on_screen("If it counts all of a member's cracks, pass {option}."),
    leads=True,
)
SIDE_TRANSFORMED = warning(
    "side-transformed",
    "The measured side is {expression}. Every ratio, CoV, limit and factor here is of that, and not of what it is made from.",
    "For those, put the quantity itself on the left.",
    leads=True,
)
SIDE_ESTIMATED = warning(
    "side-estimated",
    "The measured side holds {name}, which is not in the data but calculated by a formula.",
    leads=True,
)
LABELS_NO_NAMES = warning(
    "labels-no-names",
    "In {name}, each of {labels:list} counts as a group of its own.",
    "If it continues the label above, write that on every row.",
    leads=True,
)
HIGH_BARS = warning(
    "high-bars",
    "The lowest bars lie over a third of the depth above the soffit in {rows}.",
    "The number after @ is the height of the bars' centres, not a pitch or an effective depth.",
    leads=True,
)
THIN_COVER = warning(
    "thin-cover",
    "The lowest bars have under 8 mm of cover in {rows}.",
    "Their height is in the unit of the header of bars, or else in mm.",
    leads=True,
)
COEFFICIENT_ALSO_COLUMN = warning(
    "coefficient-also-column",
    "In {formula}, {name} is the coefficient wherever it stands, and never the column {name}.",
    "If the column is meant too, give the coefficient another name.",
    leads=True,
)
RECORD_BACKWARDS = warning(
    "record-backwards",
    "'{column}' falls from row to row. If the record runs backwards, its loading branches are taken for unloading ones.",
    "Sort it in the order recorded.",
    leads=True,
)
OPEN_AT_THE_START = warning(
    "open-at-the-start",
    "The record begins with an open crack under almost no load, in {rows}. That width counts towards the residual one.",
    "If the gauge was not zeroed, take its first reading off all the others.",
    leads=True,
)
GAUGE_AT_ITS_END = warning(
    "gauge-at-its-end",
    "The width stays at its largest value while the load changes, in {rows}, as when a gauge runs out of travel.",
    "If it did, leave those cycles out: their peak widths are too small, and their residual ratios too large.",
    leads=True,
)
OPENS_AS_LOAD_FALLS = warning(
    "opens-as-load-falls",
    "The crack opens further while the load falls, in {rows}, as it does after failure. That is taken for unloading.",
    "If the member had failed, leave those rows out.",
    leads=True,
)
CRACKS_ROUNDED = warning(
    "cracks-rounded",
    "The readings are multiples of {step}, which is coarse beside their differences. They are taken as exact, which "
    "distorts {what}.",
)
BRANCH_FILLED_DOWN = warning(
    "branch-filled-down",
    "Empty cells of the column '{column}' take the word above them, which decides the formula's branch.",
    "If an empty cell means something else, write that in it.",
    leads=True,
)

LABELS_FILLED_DOWN = warning(
    "labels-filled-down",
    "Empty cells of the column '{column}' take the word above them, which decides the rows that are chosen.",
    "If an empty cell means something else, write that in it.",
    leads=True,
)
AS_IF_CALCULATED = warning(
    "as-if-calculated",
    "The {name} of {data} scatters by only {scatter:percent} about {formula}, which no tests do. It may be a calculated column.",
    Wording.on_screen("Name the measured one with {option}."),
    leads=True,
)
DERIVED = note(
    "derived", "{name} is derived from {needs:list}{in_gaps:if  where its cell is empty}{remark:if , {remark}}."
)
ESTIMATED = assumed("estimated", "{name}: {how}")
ASSUMED_COLUMN = assumed("assumed-column", "{name}: {reason}")
DEFAULT_VALUE = assumed("default-value", "{name} = {value}, as the data does not give it.")
SET_VALUE = assumed("set-value", "{name} = {value}, set for every row{replaces_column:if , in place of the column}.")
COLUMN_OVERRULED = warning(
    "column-overruled",
    "The column '{column}' differs from row to row, but is not used: every row has {name} = {value}.",
    Wording.on_screen("To fill only its gaps, type the value into them."),
)
RATIO_TAKEN_AS = assumed("ratio-taken-as", "The mean and CoV are of measured/calculated, and not of its inverse.")
HELD_BY_VARIANT = assumed("held-by-variant", "{name} = {value} in {formula}, whatever the data says.")
INPUT_ALSO_FORCE = warning(
    "input-also-force",
    "N is an input of {formula}, and is also taken as an axial force in kN, which changes the stresses that are derived.",
    "If it is a force, give its unit. If it is a count, give it another name.",
    leads=True,
)
DERIVED_UNASKED = warning(
    "derived-unasked",
    "In {formula}, {name} is derived from the member as the {meaning}{has_default:if , and its declared default is not used}."
    "{is_e:if  It is not Euler's number: write exp(...) for that.}",
    "If it is something else, give it another name or a value.",
    leads=True,
)
DISAGREES_WITH_BARS = warning(
    "disagrees-with-bars",
    "{name} as given disagrees with the bars in {rows}; {used:if the given value is}{used:unless the bars are} used.",
)

# Doubtful values.
ROWS_ENTANGLED = warning(
    "rows-entangled",
    "{formula} gives a row another value alone than among the others, so its predictions for new members are wrong.",
    "Put a number in place of a column's mean, and use np.minimum and np.maximum for np.min and np.max.",
    leads=True,
)
LABEL_NEARLY_MATCHES = warning(
    "label-nearly-matches",
    "{name} is '{found}' in {rows}, which is not the formula's '{expected}', so the other branch is taken.",
    "If they mean the same, spell them alike.",
    leads=True,
)
IMPLAUSIBLE = warning("implausible", "{place}, {rows}: {name} is outside the plausible {span}.", "Check it.")
SUSPECTED_MISSING_MARK = warning(
    "suspected-missing-mark",
    "{place}, {rows}: {value:g} looks like a mark for a missing value, but is used as a number.",
    Wording.on_screen("If it is one, pass {option}."),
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
LEVEL_CARRIED = warning(
    "level-carried",
    "The fit's widths were measured at {level}, so these are for there too.",
    Wording.on_screen("For the other level, pass {option}."),
    leads=True,
)
STATISTIC_DIFFERS = warning(
    "statistic-differs",
    "The fit was made on measured {measured}, converted by max_over_mean. This gives {calculated}, with the scatter of "
    "{measured}.",
    Wording.on_screen("For {measured} itself, pass {option}."),
    leads=True,
)
RATIO_FROM_FIT = assumed("ratio-from-fit", "soffit_ratio = {value:.4g}, the median of the fitted rows.")
RESULT_CONVERTED = note(
    "result-converted", "{formula} gives {own}. Its value is converted to {wanted} by {ratios:list}."
)
LEVEL_NOT_DECLARED = warning(
    "level-not-declared",
    "{formula} is taken to give the width at the bars, and the widths measured at the soffit are converted to there.",
    "If it holds at the soffit, declare that level in a formula file. If it gives each row's own level, take each level apart.",
    leads=True,
)
LEVEL_IDLE = warning(
    "level-idle",
    "{formula} is not tied to a level, so width_level does not change its value.",
    "Declare its level in a formula file, or refit it to widths whose width_level is given.",
    leads=True,
)
RIVAL_AT_OWN_LEVEL = assumed(
    "rival-at-own-level", "The column '{formula}' predicts each width at the level at which it was measured."
)
LEVELS_POOLED = warning(
    "levels-pooled",
    "Some widths are at the bars and some at the soffit. With no soffit_ratio to convert them, they are pooled.",
    Wording.on_screen("Give soffit_ratio, or keep one level with {option}."),
    leads=True,
)
SIDE_UNKNOWN = warning(
    "side-unknown",
    "Nothing says whether a high or a low {quantity} is the unsafe one, so both sides are given.",
    Wording("Say which with --unsafe high or --unsafe low.", "Say which with unsafe='high' or unsafe='low'."),
    leads=True,
)
SIDES_DIFFER = warning(
    "sides-differ", "The formulas do not agree on the unsafe side. For all of them it is taken as {side}.", leads=True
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


SUBSETS_POOLED = warning(
    "subsets-pooled",
    "The summary has no single row for all specimens, so {subsets:list} are pooled, as if no specimen were in two of them.",
    "If some overlap, add a row with the subset 'all'.",
    leads=True,
)
