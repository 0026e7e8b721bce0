"""Nested groups, weights, uneven scatter and rounded readings."""

from calib.notices.notice import assumed, note, warning
from calib.notices.wording import Wording

# Levels.
LEVEL_NOT_GIVEN = warning(
    "level-not-given",
    "Rows share values of '{column}', which is not among the groups, so the intervals may be too narrow.",
    Wording.on_screen("Pass {option}."),
)
ONE_OUTER_GROUP = warning(
    "one-outer-group",
    "All rows share one {column}, so that level is left out, and the intervals hold for that {column} only.",
)
ONE_GROUP_IN_EACH = note(
    "one-group-in-each",
    "Each {outer} has one {column}, so the two cannot be told apart; the sd of {outer} includes both.",
)
KINDS_DIFFER = warning(
    "kinds-differ",
    "The tests follow different curves by {column}: those of '{label}' lie up to {size} the common one. That is counted as "
    "scatter, so predictions and factors are off for each kind.",
    Wording.on_screen("Fit the rows of each label apart, with {option}, or give the formula a term for it."),
    leads=True,
)
GROUP_SCATTER_DIFFERS = warning(
    "group-scatter-differs",
    "The scatter from one {level} to the next {is_label:if differs by}{is_label:unless changes with} {name}, about {ratio:.2g} "
    "times. The fit has one sd for them all, so its bands and factors are too small for some and too large for others.",
    Wording.on_screen(
        "Fit {is_label:if the rows of each label}{is_label:unless each part of the range} apart, with {option}."
    ),
    leads=True,
)
GROUPS_SCATTER_IN_PROPORTION = warning(
    "groups-scatter-in-proportion",
    "The scatter from one {level} to the next changes with the calculated value, but this error takes it as a fixed amount. "
    "The bands are too narrow at one end.",
    Wording.on_screen("Pass {option}."),
)
ONE_SD_FOR_GROUPS = assumed(
    "one-sd-for-groups",
    "Only the scatter within a group differs by {name}. That between groups ({levels:list}) is taken as the same for all.",
)

# A row's own scatter.
CALCULATED_IS_NO_COLUMN = warning(
    "calculated-is-no-column",
    "The scatter follows the formula's value, and not the column 'calculated'.",
    Wording.on_screen("For that column, name it by its letter, as 'column F'."),
)
WEIGHTS_DO_NOT_FIT = warning(
    "weights-do-not-fit",
    "The scatter does not fall with {name} as the weights say, so the bands are too narrow at one end and too wide at the "
    "other. A part of it may be the formula's own error, which no weight reduces.",
    Wording.on_screen("In place of the weight, pass {option}."),
    leads=True,
)
ALL_SCATTER_WEIGHTED = assumed(
    "all-scatter-weighted",
    "All of a row's own variance is inversely as {name}, the formula's error on that row included.",
)
WEIGHT_ONE = warning(
    "weight-one",
    "The fit was weighted by {column}, from {low:number} to {high:number}. Where that is not given, this is for a weight of 1.",
    Wording.on_screen("For another, pass {option}."),
    leads=True,
)
SCATTER_POOLED = warning(
    "scatter-pooled",
    "The fit's scatter differs by {name} ({labels:list}). None of those is given "
    "here{several:if  in {rows}}, so they are pooled.",
    Wording.on_screen("To choose one, pass {option}."),
    leads=True,
)
SCATTER_EXTRAPOLATED = warning(
    "scatter-extrapolated",
    "The scatter is a power of {name}, fitted from {low:number} to {high:number} and extrapolated in {rows}.",
)
SCATTER_DIFFERS = warning(
    "scatter-differs",
    "The scatter differs by '{column}', up to {ratio:.2g} times, so the bands are too narrow for some rows.",
    Wording.on_screen("Pass {option}."),
)
SCATTER_FOLLOWS = warning(
    "scatter-follows",
    "The scatter changes with {name}, so the bands are too narrow at one end.",
    Wording.on_screen("Pass {option}."),
)

# Rounding.
ROUNDED = note(
    "rounded",
    "Each reading stands for any value that rounds to it in steps of {step}"
    "{zeros:if , and the {zeros} zeros for any under half a step}. A fit's scatter and predictions are of unrounded values.",
)
BOUNDS_NOT_ROUNDED = assumed(
    "bounds-not-rounded",
    "The bounds in {rows} are on the true value, and not on a reading rounded to {step}.",
    "If <0.1 only says that the reading was a lower step, move the bound by half a step.",
)
NOT_ON_STEPS = warning(
    "not-on-steps",
    "The readings of {rows} are no multiples of {step}, so they are taken as exact.",
    "Check the step and its unit.",
    leads=True,
)
STEP_TOO_FINE = warning(
    "step-too-fine",
    "The readings are all multiples of a much coarser step than {step}, so their rounding is not allowed for.",
    "Give the step with its unit.",
    leads=True,
)
COARSE_ROUNDING = warning(
    "coarse-rounding",
    "The rounding hides nearly all of a row's own scatter, so sigma is poorly known and the intervals are only rough.",
)
LOOKS_ROUNDED = warning(
    "looks-rounded",
    "The readings are multiples of {step}, which is coarse beside the scatter. Taken as exact, they distort it.",
    Wording.on_screen("Pass {option}."),
)

# Student-t errors and a varying coefficient.
BAYESIAN_ONLY = note("bayesian-only", "The fit is Bayesian, as {option} needs.")
VARIES_AS_THE_LEVEL = note(
    "varies-as-the-level",
    "A change of {name} moves every row alike, as a {column}'s level does. Its sd is that level's, in terms of {name}.",
)
CLASSICAL_DRAWS = warning(
    "classical-draws",
    "No sound posterior was quickly found, so this rests on the classical fit's linear approximation. Small probabilities are "
    "only rough.",
    Wording("For a longer search, fit with --bayes.", "For a longer search, fit with bayes=True."),
)
