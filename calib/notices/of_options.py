"""What was given and not used."""

from calib.notices.notice import Notice, assumed, note, warning
from calib.notices.wording import Wording, worded_option

OPTION_UNUSED = warning("option-unused", "Not used: {option}, as {reason}.")
MOVED_BY_BOUNDS = warning(
    "moved-by-bounds", "{name} is not free, and its bounds exclude its published value, so it is held at {value:g}."
)
VALUES_UNUSED = warning(
    "values-unused",
    "Given, but not used: {names:list 20}. Nothing here depends on that, so the answer does not allow for it.",
    leads=True,
)
OPTION_WITHOUT_EFFECT = note("option-without-effect", "{option} changes nothing: {reason}.")
USED_BY_OTHER_STEPS = note("used-by-other-steps", "Used by other steps, but not by this one: {names:list 20}.")
WITHOUT_EFFECT = note(
    "without-effect",
    "A small change of {names:list 20} would not change the answer: it cancels out, or another branch governs.",
)
COLUMNS_IGNORED = note("columns-ignored", "Columns that were set aside, and not read: {columns:list 30}.")
COLUMNS_MAPPED = note("columns-mapped", "Read as asked: {pairs:list 20}.")
OTHER_UNITS = note("other-units", "The data's own units: {names:list 20}.")
MAPPING_NOT_CARRIED = warning(
    "mapping-not-carried",
    "The fit took {name} from the column '{column}'. This data has that column too, but here it is not taken as {name}.",
    Wording.on_screen("To read it as the fit did, pass {option}."),
    leads=True,
)
UNIT_NOT_CARRIED = warning(
    "unit-not-carried",
    "{name} has no unit here, and is not taken in {unit}, as it was in the fit's data.",
    "Give its unit.",
    leads=True,
)
IGNORED_BY_THE_FIT = warning(
    "ignored-by-the-fit",
    "The column '{column}' is used here, though the fit set it aside.",
    Wording.on_screen("To set it aside again, pass {option}."),
    leads=True,
)
UNKNOWN_UNIT_SET = warning(
    "unknown-unit-set",
    "{name} is taken as {value:g}. What follows that, '{text}', is no known unit and is not acted on.",
    leads=True,
)
COLUMNS_UNUSED = note("columns-unused", "Columns that are not used: {columns:list 40}.")
COLUMNS_BESIDE_ASSUMPTIONS = warning(
    "columns-beside-assumptions",
    "Not recognised, and so not used: the {many:if columns}{many:unless column} {columns:list 12}. The answer rests on "
    "assumed values of {names:list 12}, whatever is written there.",
    Wording.on_screen("If a column gives one of these, name it with {option}."),
)
ROW_REMARKS = warning(
    "row-remarks",
    "The column '{column}' is not read, so every row counts as its numbers stand, whatever it says: {texts:list 5}.",
    Wording.on_screen("Choose the rows with {option}, or write a bound as >VALUE."),
)
MARKED_UNCRACKED = warning(
    "marked-uncracked",
    "The column '{column}' says that there was no crack in {rows}, but their values count as measured.",
    "If a load was reached without a crack, write it as a bound: >VALUE.",
    leads=True,
)
CONDITION_IGNORED = warning(
    "condition-ignored",
    "{formula} takes no account of {name}, which other such formulas do, and which is not the usual {usual} in {rows}.",
    leads=True,
)
COLUMN_RESEMBLES = warning(
    "column-resembles",
    "The column '{column}' is not used, and {name} is assumed or estimated without it.",
    Wording.on_screen("If it is {name}, pass {option}."),
    leads=True,
)

COLUMN_NAMED_AS_TERM = warning(
    "column-named-as-term",
    "The column '{column}' is not used: {formula} has its own {name}, which follows from its inputs and coefficients.",
    leads=True,
)
HEADER_UNIT_REPLACED = assumed(
    "header-unit-replaced", "The column '{column}' is taken in {unit}, as given, and not in {stated}."
)
MARK_IN_SEVERAL_COLUMNS = warning(
    "mark-in-several-columns",
    "{mark} counts as missing in each of the columns {columns:list}, though in some it may be a true value.",
    Wording("For one column, pass --na 'COLUMN={mark}'.", "For one column, pass load(na='COLUMN={mark}')."),
    leads=True,
)
OTHER_FORMULA_NAMED = warning(
    "other-formula-named",
    "The fit's own {fitted} is used. Where {named} differs from it, that is not used.",
    leads=True,
)


def option_unused(name: str, reason: str, value: object = None, of: str | None = None) -> Notice:
    return OPTION_UNUSED(option=worded_option(name, value, of), name=name, reason=reason)
