"""Predictions, factors, η and designs."""

from calib.notices.notice import assumed, note, warning
from calib.notices.wording import Wording

# The member.
LIKE_FITTED_ROWS = note(
    "like-fitted-rows", "No member was given, so these are new members with the inputs of the fitted rows."
)
MEDIAN_MEMBER = note(
    "median-member", "No member was given, so each input is at its median over the fitted rows: {values:list 30}."
)
SET_IN_THE_FIT = assumed("set-in-the-fit", "{name} = {value} was set for its own rows.")
OTHER_KIND = warning(
    "other-kind",
    "The fit was made on {fitted:list}, so it is extrapolated to {asked:list}.",
    "Check member.",
    leads=True,
)
ESTIMATED_IN_THE_FIT = warning(
    "estimated-in-the-fit",
    "The fit's data had no {name}, so it was estimated, and the coefficients took up that estimate's bias. With another {name}, "
    "as here, the answer is off by that bias.",
    "Refit with {name} as measured, or leave it to be estimated here too.",
    leads=True,
)
MEASURED_IN_THE_FIT = warning(
    "measured-in-the-fit",
    "The fit's data gave {name}, which is only estimated here. The bands do not cover that estimate's error.",
    leads=True,
)
OUTSIDE_THE_CHOICE = warning(
    "outside-the-choice", "The fit was made only on rows with {condition}, so it is extrapolated in {rows}.", leads=True
)
GROUP_NAMED_IN_VAIN = warning(
    "group-named-in-vain",
    "The answer is for a new {column}. It does not use what the fit knows of {labels:list 4}, which the members name.",
    Wording.on_screen("To predict for one of those, pass {option}. For a factor, fit its rows apart."),
    leads=True,
)
GIVEN_TO_THE_FIT_ONLY = warning(
    "given-to-the-fit-only",
    "The fit's data gave {names:list}, and these members do not. Nothing is carried over from the fit, so they have none.",
    Wording.on_screen("If that is not meant, pass {option}."),
    leads=True,
)
EXTRAPOLATED = warning(
    "extrapolated",
    "{name} lies outside the fitted data ({span}){several:if  in {rows}}: the bands do not cover that risk.",
)
UNCRACKED = warning(
    "uncracked",
    "The formula leaves {rows} uncracked: a width of 0, an infinite spacing. That is by its own rule; a real "
    "member may crack sooner.",
    leads=True,
)
NO_PREDICTION = warning(
    "no-prediction",
    "No prediction for {rows}: the formula is undefined there"
    "{fitted:if , or needs a coefficient that the fit left undetermined}.",
)

# Probabilities.
DISTANT_LIMIT = warning(
    "distant-limit",
    "The limit is taken as {value:g}{unit:if  {unit}}, far from the predicted values.",
    "If that is wrong, give its unit.",
)
LIMIT_IN_OTHER_UNIT = warning(
    "limit-in-other-unit",
    "The limit is taken as {value:g} {unit}, though the data uses {other}.",
    "Give its unit.",
)
FEW_TAIL_DRAWS = warning(
    "few-tail-draws",
    "The probability in {rows} rests on a few draws: its Monte Carlo error is over {share:.0%} of it.",
    Wording("Fit with more --draws.", "Fit with more draws=."),
)
FAR_TAIL = warning(
    "far-tail",
    "A probability under {probability:percent} comes from the assumed shape of the scatter; tests cannot confirm it.",
)
UNSTEADY_FACTOR = warning(
    "unsteady-factor",
    "So small a probability rests on few of the simulated cases. With another seed {what} would change by about "
    "{share:percent} or more, and it may be unsafe.",
    "It needs a larger target, more groups, or fewer members at a time.",
    leads=True,
)
TINY_SPREAD = warning(
    "tiny-spread",
    "The spread {spread} of {name} is taken as an sd, which is only {share:percent} of its value.",
    "For a CoV, write a percentage.",
    leads=True,
)
FEW_DRAWS_DECIDE = warning(
    "few-draws-decide",
    "The value lies outside its own interval: so small a probability rests on a few extreme draws of the scatter, and "
    "changes with the seed. Do not quote it.",
    "It needs more groups, or a larger target.",
    leads=True,
)
ASSUMED_SCATTER = assumed("assumed-scatter", "The formula is right on average, with lognormal scatter of CoV {cov:g}.")
ASSUMED_BIAS = assumed("assumed-bias", "Measured/calculated averages {bias:g}, with lognormal scatter of CoV {cov:g}.")
ASSUMPTION_CONTRADICTED = warning(
    "assumption-contradicted",
    "The factor assumes a bias of {bias:g} and a CoV of {cov:g}, but the tests of section {section} give {measured_bias} and "
    "{measured_cov}.",
    Wording.on_screen("Take the factor from a fit."),
    leads=True,
)
TEST_SCATTER = assumed(
    "test-scatter",
    "The tests themselves scatter with a CoV of {cov:g}. That is taken out of a row's own scatter, at the same mean.",
)
TEST_SCATTER_LARGE = warning(
    "test-scatter-large",
    "With a probability of {share:percent} the tests' scatter is more than the fit found in a row. None is then left.",
    "Check that value.",
)
ALREADY_CHARACTERISTIC = warning(
    "already-characteristic",
    "{formula} already gives a characteristic value, with a margin of its own. Taking it as right on average puts a "
    "second margin on that.",
    "Use a fit to measurements, an assumed bias, or a formula for the mean.",
    leads=True,
)
UNCERTAIN_INPUT = assumed("uncertain-input", "{name} is {family}, with mean {mean} and sd {sd}.")
UNCERTAIN_INPUTS = assumed(
    "uncertain-inputs",
    "About each member's own value, lognormally where it must be positive, these vary (one sd): {spreads:list}.",
)
SPREAD_WITHOUT_UNIT = warning(
    "spread-without-unit",
    "The sd of {name} is taken as {spread} {unit}, although {name} itself is given in {own}.",
    "State its unit.",
    leads=True,
)
ONLY_STARTS = warning(
    "only-starts",
    "{formula} has no published {names:list}. This is for their starting values, which were fitted to nothing.",
    "Fit the formula first.",
    leads=True,
)
VARIED_IN_VAIN = warning("varied-in-vain", "Varying {name} changes nothing: the formula does not depend on it here.")

VARIED_ALONE = warning(
    "varied-alone",
    "Only {name} itself varies. Whatever else follows from the bars, such as their area and cover, stays as it is.",
    "For all of them to follow, give the section by numbers in place of bars.",
    leads=True,
)

FEW_EXPLAINED = note(
    "few-explained",
    "The calculation is written out for the first {count} members. The JSON has the values of all.",
    Wording.on_screen("Choose others with {option}."),
)
SINGLE_CRACKS = assumed(
    "single-cracks", "Single cracks are {distribution} about their member's mean, with σ = {sigma:g}."
)

# η.
FROM_CRACKS = note(
    "from-cracks",
    "From the {name} of {cracks:count crack} of {specimens:count specimen}, allowing for each mean being estimated.",
)
MODEL_ERROR_KNOWN = note("model-error-known", "The formula's error is taken as unbiased and known exactly.")
MEAN_KNOWN = note(
    "mean-known",
    "This takes the member's mean as known.",
    Wording(
        "If a formula gives it, pass its CoV with --model-cov.", "If a formula gives it, pass its CoV as model_cov=."
    ),
)
NEGATIVE_CRACKS = warning(
    "negative-cracks",
    "With so much scatter a normal distribution gives over 1 % of cracks a negative size.",
    "Prefer lognormal.",
)
OTHER_DISTRIBUTION_FITS = warning(
    "other-distribution-fits",
    "The {distribution} distribution fits better.",
    Wording("Pass --distribution {distribution}.", "Pass distribution={distribution!r}."),
)
DISTRIBUTION_REJECTED = warning(
    "distribution-rejected", "The cracks depart from the {distributions:list} distribution, so η is doubtful."
)
SPECIMEN_COLUMN = warning(
    "specimen-column",
    "The numbers in '{column}' are taken to name the specimens, though {others:list} could do so too.",
    Wording.on_screen("If they number the cracks, pass {option}."),
    leads=True,
)
CRACKS_COUNTED = warning(
    "cracks-counted",
    "The column '{column}' may count the cracks of each size, but every row is taken as one crack.",
    "If it does, repeat each row that often.",
    leads=True,
)
CRACKS_ACCUMULATE = warning(
    "cracks-accumulate",
    "In every specimen, {name} grows from row to row by even steps, as the cracks' positions would.",
    "If they are positions, give their differences.",
    leads=True,
)
LARGEST_ALREADY = warning(
    "largest-already",
    "{name} is named as the largest crack. If it is that, the scatter of single cracks is counted twice.",
    leads=True,
)
VARIED_ABOUT_DRAWS = assumed(
    "varied-about-draws", "The scatter of {name} comes on top of what the heat fit leaves uncertain."
)
VARIED_OFF_CENTRE = warning(
    "varied-off-centre",
    "With {names:list} varied, the formula scatters about {found:number}, and not about the member's {own:number}, as "
    "other quantities are then derived differently.",
    "Vary what the member is given by.",
    leads=True,
)
STRESS_HELD = assumed("stress-held", "sigma_s is given, so it stays as it is while {names:list} varies.")
STAGES_POOLED = warning(
    "stages-pooled",
    "{name} varies within a specimen, so cracks at several stages share one mean, and η is too large.",
    "Keep one stage, or group by a column that names the specimen and its stage. If several specimens share a name, "
    "rename them.",
    leads=True,
)

SPECIMENS_POOLED = warning(
    "specimens-pooled",
    "With the group {group}, cracks of several '{column}' share one mean, so η includes the scatter between those.",
    "For η, the group is the specimen.",
    leads=True,
)
NAMES_SHARED = warning(
    "names-shared",
    "Specimens of one name come from several values of '{column}'. They are taken as one, so η may be too large.",
    "Give each specimen a name of its own.",
    leads=True,
)
NO_LONG_TERM_SHEAR = warning(
    "no-long-term-shear",
    "No long-term shear is given, so the beam is unloaded to 0. That closes the crack most, and allows the largest force.",
    "Give Q_long.",
    leads=True,
)
NO_MEAN_CRACK = warning(
    "no-mean-crack",
    "{formulas:list} gives no mean crack, so the scatter of single cracks about it means nothing.",
    leads=True,
)
UNEVEN_CRACK_SCATTER = warning(
    "uneven-crack-scatter", "The scatter differs between specimens (Levene's test), so the interval on η is too narrow."
)

# Damage control of shear cracks.
PART_TAKEN_AS_EXACT = warning(
    "part-taken-as-exact",
    "The {part} part is taken as exact, so the probability is too low.",
    Wording("Give it a fit or a --model-cov.", "Give it a fit, or model_cov={{{part!r}: COV}}."),
)
PART_SCATTER = assumed("part-scatter", "The {part} part has an assumed CoV of {cov:g} about {formula}.")
STIRRUPS_YIELD = warning("stirrups-yield", "At the allowable force: {requirement} See {rows}.")
CRACKING_FORCE_UNUSED = warning(
    "cracking-force-unused", "The member's own Q_crack is not used: the cracking force comes from the fit."
)
PARTS_INDEPENDENT = note(
    "parts-independent", "The three parts are taken as independent. The model comes from beams of about half full size."
)
