"""Comparing formulas."""

from calib.notices.notice import assumed, note, warning
from calib.notices.wording import Wording

UNLIKE_STATISTICS = warning(
    "unlike-statistics",
    "Some formulas give a characteristic value and others a largest or a mean one, so their published ratios need not "
    "centre on the same level. The refitted ranking is free of that.",
)
RATIOS_OMIT_CENSORED = warning(
    "ratios-omit-censored",
    "The ratio statistics omit the censored {rows}, which biases them. The trends, refits and rankings count those rows.",
)
SUBSETS_DIFFER = warning(
    "subsets-differ",
    "Measured/calculated differs clearly by {by} for {formulas:list 4}. One factor for all hides that.",
)
TOO_FEW_TO_RANK = warning("too-few-to-rank", "With under {least} rows, nothing is refitted or ranked.")
NOT_REFITTED = warning("not-refitted", "{formula} is not refitted or ranked.", Wording("{error}", "{error}", "{cause}"))
DIFFERENT_MEASUREMENTS = warning(
    "different-measurements",
    "The formulas predict different measurements ({names:list}). Each is held against its own, and they are not ranked.",
    leads=True,
)
UNRELIABLE_SCORES = warning(
    "unreliable-scores", "{formula}: the score of {count} left-out {units} is unreliable, as {state}."
)
REFITTED_FOR_SCORES = note(
    "refitted-for-scores",
    "For {count:count left-out part} the quick approximation was not reliable, so the model was refitted.",
)
MISSES_CRACKS = warning(
    "misses-cracks",
    "{formula} gives {nothing} where one was measured, in {count} of {total} rows ({share:percent}), namely {rows}. They count "
    "against it in its unsafe share and in the ranking; its mean, CoV and refit are of the other rows.",
    leads=True,
)
ONLY_SCALE_VALIDATED = warning(
    "only-scale-validated",
    "The constants within {formulas:list} were fixed elsewhere, so only a scale or free coefficient is cross-validated. "
    "If they were fitted to these very rows, no test was hidden from them, and the ranking flatters them.",
)
FITTED_HERE = warning(
    "fitted-here",
    "{formulas:list}: with no published values, the ratios 'as published' are of a fit to these rows, and flatter it. Only the "
    "refitted ranking holds it fairly against the others.",
    leads=True,
)
AT_ITS_START = warning(
    "at-its-start", "{formulas:list}: nothing is refitted, so the starting values are used as they stand.", leads=True
)
FITTED_TO_THIS_DATA = warning(
    "fitted-to-this-data",
    "{formulas:list}: fitted to this very data, which flatters it 'as published'. Only the refitted "
    "ranking hides tests from it.",
    leads=True,
)
RATIOS_ROUNDED = warning(
    "ratios-rounded",
    "The ratio statistics take each reading as it stands, so about {share:percent} of their variance is from rounding. The "
    "trends, refits and rankings allow for it.",
)
RATIOS_UNWEIGHTED = note(
    "ratios-unweighted", "The weights act on the refits, trends and rankings. The ratio statistics count each row once."
)
RIVAL_TAKEN_AS = warning(
    "rival-taken-as",
    "{rivals:list} is held against the measured {measured}, which is not the only statistic or level here.",
    Wording.on_screen("If it predicts something else, convert it first, or name that column with {option}."),
    leads=True,
)
NOTHING_TO_REFIT = warning(
    "nothing-to-refit", "{formulas:list} has no free coefficient, so it stands as published among refitted rivals."
)
DEFAULTS_MADE_ALIKE = warning(
    "defaults-made-alike",
    "The data does not give {name}, and the formulas would assume different values ({values:list}). All get {common}.",
    Wording.on_screen("To choose another, pass {option}."),
    leads=True,
)
DEFAULTS_DIFFER = warning(
    "defaults-differ",
    "The data does not give {name}, and the formulas do not assume the same of it: {values:list}.",
    Wording.on_screen("To give all one value, pass {option}."),
    leads=True,
)
LEVELS_DIFFER = warning(
    "levels-differ",
    "Some of these widths hold at the bars and some at the soffit.",
    Wording.on_screen("To bring all to one level, pass {option}."),
    leads=True,
)

# From published summaries.
NO_PAIRED_RANKING = warning(
    "no-paired-ranking",
    "Summaries cannot give a paired ranking. The formulas were scored on the same specimens, so their errors go "
    "together by an unknown amount: overlapping intervals do not show a tie, nor does the smallest CoV show a winner.",
)
SUMMARIES_HIDE_DETAIL = warning(
    "summaries-hide-detail",
    "Nor can summaries show trends, outliers, the shape of the scatter or laboratory effects. Specimens are taken as "
    "independent, so the intervals may be too narrow, and a formula calibrated on them looks better than it is.",
)
RATIO_DISTRIBUTION = note(
    "ratio-distribution",
    "The ratio is taken as {lognormal:if lognormal, by matching moments}"
    "{lognormal:unless normal, for which n, mean and CoV are all that matters}, with a flat prior on its mean and on ln(sd).",
)


MEASURED_ZERO = warning(
    "measured-zero",
    "The measurement is 0 in {rows}, and counts as that in the ratios.",
    Wording.on_screen(
        "If it was not read, pass {option}. If readings are rounded, give {step}. Write one below the gauge's limit as <0.05."
    ),
    leads=True,
)
RIVAL_IN_MEASURED_UNIT = assumed(
    "rival-in-measured-unit", "The column '{column}' states no unit, and is taken in that of the measurements, {unit}."
)
STRUCTURE_NOT_CARRIED = warning(
    "structure-not-carried",
    "The fit {formula} was made with {option}, which this comparison lacks in whole or in part. Only its coefficients are "
    "taken over.",
)
VALUES_NOT_CARRIED = warning(
    "values-not-carried",
    "The fit {formula} was made with {values:list}, which this comparison does not give. Its coefficients may not suit what "
    "is assumed here.",
    Wording.on_screen("To give the same, pass {option}."),
    leads=True,
)
MEASURED_TAKEN_AS = warning(
    "measured-taken-as",
    "The column '{column}' is taken as the {meaning}, because the formulas give that.",
    Wording(
        "If it is another statistic, name it with --map.", "If it is another statistic, name it with load(map=...)."
    ),
    leads=True,
)
