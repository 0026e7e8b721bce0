"""Fitting."""

from calib.notices.notice import assumed, note, warning
from calib.notices.wording import Wording

# The model.
SOLVED_FOR_WIDTH = note(
    "solved-for-width", "A record's noise is in its widths, so the curve is fitted solved for the width, as {formula}."
)
RECORD_NOISE = note(
    "record-noise",
    "The ratios of small cycles are noisier than those of large ones, so the residuals are checked for a trend only. "
    "sigma includes the gauge's noise, and the band of a new specimen is that of a reading.",
)
NOISY_WIDTH_RATIOS = warning(
    "noisy-width-ratios", "Width ratios above 1 show noise in the widths, which biases this form.", "Fit {formula} too."
)
BINARY_WITHOUT_GROUPS = warning(
    "binary-without-groups", "Yes-or-no records are fitted without group effects, so the intervals may be too narrow."
)
CENSORED = note(
    "censored",
    "Censored, and counted in the likelihood as bounds: {rows}. In the residual checks, each takes a "
    "value drawn at random beyond its bound.",
)

OFF_BY_A_UNIT = warning(
    "off-by-a-unit",
    "The saved {name} is WRONG: it makes the formula {factor:.4g} times what the summary says, by a fault in converting units.",
    "Fit the summary again.",
    leads=True,
)

# What the data does not determine.
NO_ROW_DEPENDS = warning(
    "no-row-depends",
    "{name} is undetermined: no row depends on it{zero_inputs:if  ({zero_inputs:list}: 0 on every row, which may be why)}.",
    Wording(
        "Add rows that do, or hold it with --fix. If it is a threshold, start it within the data's range.",
        "Add rows that do, or hold it with fix={{NAME: VALUE}}. If it is a threshold, start it within the data's range.",
    ),
)
RUNS_AWAY = warning(
    "runs-away",
    "{name} is undetermined: the fit improves as it goes on past {value:number}, until its term no longer counts.",
    "If another start gives the same, take that term out of the formula.",
)
TRADED_OFF = warning(
    "traded-off",
    "{names:list 20} are undetermined: they trade off exactly against each other, so the data fixes only a combination "
    "of them, such as a ratio or product.",
    Wording("Hold {surplus} of them with --fix.", "Hold {surplus} of them with fix={{NAME: VALUE}}."),
)
NEARLY_TRADED_OFF = warning(
    "nearly-traded-off",
    "{names:list 20} nearly trade off against each other: the data fixes a combination of them, such as their ratio, far "
    "better than any one.",
    Wording("Quote that, or hold one with --fix.", "Quote that, or hold one with fix={{NAME: VALUE}}."),
)
SEPARATED = warning(
    "separated",
    "The curve can part every yes from every no, so the records set no limit to its steepness and {names:list} are "
    "poorly determined.",
    "Add records near the divide.",
)
ONLY_CENSORED_ROWS = warning(
    "only-censored-rows",
    "Only censored rows determine {names:list}. Bounds on one side give a limit, not a value: use the closed end of the "
    "interval, and not the estimate.",
)
AT_BOUND = warning(
    "at-bound",
    "{name} is at its bound of {value:g}: the data pulls it further, so its interval is one-sided and its standard error "
    "only a guide.",
)
SECOND_SOLUTION = warning(
    "second-solution",
    "A second solution fits about as well: {values:list}. The intervals describe only the one shown; bound the "
    "coefficients to choose between them.",
)
EXACT_FIT = warning(
    "exact-fit",
    "The formula meets every row exactly, so there is no scatter from which to give {names:list} an error. Were the "
    "values calculated and not measured?",
)

# Least squares and its intervals.
SEARCH_FAILED = warning(
    "search-failed",
    "The search for {names:list} did not converge.",
    Wording(
        "Try other --start values, bounds, or fewer free coefficients.",
        "Try other values of start, bounds, or fewer free coefficients.",
    ),
)
BOOTSTRAP_FAILURES = warning(
    "bootstrap-failures", "{failed} of {resamples} bootstrap refits failed and are not counted."
)
SMALL_BOOTSTRAP = warning(
    "small-bootstrap",
    "A bootstrap of only {count} {units} tends to be too narrow.",
    Wording("Prefer --interval profile.", "Prefer interval='profile'."),
)
SAME_IN_EVERY_REFIT = warning(
    "same-in-every-refit", "{name} stays at one value in every refit, so this method gives it no interval."
)
OPEN_INTERVAL = warning(
    "open-interval", "The data does not limit {name} on one side: its interval is open, and its se misleads."
)

# Diagnostics.
NOT_NORMAL = warning(
    "not-normal",
    "The residuals are not normal, so small exceedance probabilities are doubtful.",
    Wording(
        "For heavy tails pass --robust; for skewed residuals, another --error.",
        "For heavy tails pass robust=True; for skewed residuals, another error= model.",
    ),
)
UNEVEN_SCATTER = warning(
    "uneven-scatter",
    "The scatter changes with the calculated value, so the bands are too wide at one end and too narrow at the other.",
    Wording(
        "Pass --scatter-by calculated, or another --error.", "Pass scatter_by='calculated', or another error= model."
    ),
)
RESIDUAL_TREND = warning(
    "residual-trend",
    "The residuals follow a trend in the calculated value: the formula's shape is off.",
    Wording("Free more coefficients, with --free.", "Free more coefficients, with free=."),
)
INPUT_TREND = warning(
    "input-trend",
    "The residuals follow a trend along {names:list}: the formula's shape is off, most of all at the ends of the range.",
    Wording("Free more coefficients, with --free.", "Free more coefficients, with free=."),
)
OFF_CENTRE = warning(
    "off-centre",
    "On average the tests lie {size} the fitted curve, and no free coefficient can take that up. It is counted as scatter, so "
    "the estimates, bands and probabilities are all off.",
    Wording.on_screen(
        "{can_free:if Pass {option}.}{can_free:unless Free a coefficient that moves the whole curve, or add one.}"
    ),
    leads=True,
)
OFF_AT_ZERO_LOAD = warning(
    "off-at-zero-load",
    "Near zero load the readings lie {size} the fitted curve, so its shape does not suit them and the residual ratio is off.",
    "Take that ratio from the readings themselves, or fit a curve of your own.",
    leads=True,
)
LABEL_OFF_CENTRE = warning(
    "label-off-centre",
    "The tests whose {column} is '{label}' lie {size} the fitted curve on average. That is counted as their scatter, so "
    "predictions for them are off.",
    "Fit them on their own, or give them a coefficient.",
    leads=True,
)
OUTLIER = warning(
    "outlier",
    "Row {row}{specimen:if  ({specimen})} lies further from the formula than chance explains. "
    "It is kept; check it against its source.",
    Wording("With --robust such rows count for less.", "With robust=True such rows count for less."),
)
INFLUENTIAL_ROWS = warning(
    "influential-rows", "The fit leans on {rows} (Cook's distance over 1).", "Check those values."
)
STRAY_GROUP = warning(
    "stray-group",
    "Against the formula, {group} ({column}) measures {factor:.2g} times what the rest do. That moves the estimates and "
    "widens every interval.",
    Wording(
        "Check that group's units, or leave it out with --where.",
        "Check that group's units, or leave it out with load(where=...).",
        "Check that group's units.",
    ),
)
GROUPS_DIFFER_IN_SHAPE = warning(
    "groups-differ-in-shape",
    "The groups ({column}) differ in {names:list} by more than a shift in level explains, so these intervals are too narrow.",
    Wording(
        "Pass {option}. For the coefficients alone, --interval jackknife without --bayes will do.",
        "Pass {option}. For the coefficients alone, interval='jackknife' with bayes=False will do.",
    ),
)
INNER_SLOPES_DIFFER = warning(
    "inner-slopes-differ",
    "Each {column} has a slope of its own along {inputs:list}, which the fit counts as scatter. Towards the ends of that range, "
    "bands are too narrow and a prediction for a known {column} may be far off.{names:if  The interval of {names:list} is too "
    "narrow.}",
    Wording.on_screen("{names:if For that, pass {option}.}"),
)
SHAPE_NOT_IN_BANDS = warning(
    "shape-not-in-bands",
    "The groups ({column}) differ in {names:list} by more than a shift in level explains. The coefficients' intervals allow "
    "for that, but a new specimen's band and probabilities do not: they are too narrow towards the ends of the range.",
    Wording.on_screen("For those, pass {option}."),
)

# The posterior.
_WORTH = (
    "Its draws are worth {ess:.0f} independent ones, so another seed would move an estimate by about {shift:.0f} % of "
    "its sd."
)
DRAWN_BY_IMPORTANCE = note(
    "drawn-by-importance",
    "The posterior was drawn by importance sampling (Pareto-k {pareto_k:.2f}, which must be under 0.7). " + _WORTH,
)
DRAWN_BY_PYMC = note(
    "drawn-by-pymc",
    "The posterior was drawn by PyMC's {sampler} (R-hat {r_hat:.3f}, which must be under 1.01, and {divergences} "
    "divergences). " + _WORTH,
)
IMPORTANCE_REJECTED = note(
    "importance-rejected", "Importance sampling was not accepted, as {reasons:list}; PyMC ran in its place."
)
SAMPLER_FAILED = warning(
    "sampler-failed",
    "The sampler did not settle: {reasons:list}.",
    Wording(
        "Free fewer coefficients, give tighter priors, or raise --draws.",
        "Free fewer coefficients, give tighter priors, or raise draws=.",
    ),
)
CLOSED_BY_PRIOR = warning(
    "closed-by-prior",
    "The data leaves {names:list} open, and only the automatic prior closes the posterior's tail.",
    Wording(
        "Give a --prior that you can defend, or hold a coefficient with --fix.",
        "Give a prior that you can defend, or hold a coefficient with fix={{NAME: VALUE}}.",
    ),
)
SECOND_MODE = warning(
    "second-mode",
    "The posterior has more than one mode ({places:list}), with about {share:percent} of it away from the main one. No "
    "single interval describes that.",
    Wording(
        "Choose between them with a --prior such as uniform(LOW, HIGH).",
        "Choose between them with a prior such as uniform(LOW, HIGH).",
    ),
)
HEAVY_TAIL = warning(
    "heavy-tail",
    "The posterior of {names:list} has so heavy a tail that its sd means nothing and its interval is unsteady.",
    Wording("Add data, or give a tighter --prior.", "Add data, or give a tighter prior."),
)
PRESSED_ON_BOUND = warning(
    "pressed-on-bound",
    "The interval of {name} is cut off at {bound:g}, by its bound or its prior. The data alone would allow values beyond.",
)
PRIOR_DECIDES = warning("prior-decides", "The prior, not the data, decides {name}: its interval owes much to {prior}.")
PRIOR_PULLS = warning(
    "prior-pulls",
    "The prior {prior} pulls {name} {direction} from where the data would put it.",
    Wording("Compare with a fit without --bayes.", "Compare with a fit with bayes=False."),
)
INTERVAL_NOT_CARRIED = warning(
    "interval-not-carried",
    "The fit's {interval} allowed for groups that differ in more than their level. Its posterior does not, so this may "
    "be too narrow.",
)
RE_ESTIMATE_DIFFERS = warning(
    "re-estimate-differs",
    "The refitted formula is here the Bayesian one, with {values:list}. It lies up to {percent:.0f} % from the classical fit's, "
    "so a factor on it does not hold for that fit's coefficients.",
    Wording(
        "Fit with --bayes, and print that fit beside the factor.",
        "Fit with bayes=True, and print that fit beside the factor.",
    ),
    leads=True,
)
RE_ESTIMATED = note(
    "re-estimated",
    Wording(
        "The fit was classical, so its model is re-estimated here as with --bayes.",
        "The fit was classical, so its model is re-estimated here as with bayes=True.",
        "The fit was classical, so its model is re-estimated here as a Bayesian one.",
    ),
)


# A fit saved in format version 1 has only the text of its notices.
SAVED_WARNING = warning("saved-warning", "{text}")
SAVED_ASSUMPTION = assumed("saved-assumption", "{text}")
SAVED_NOTE = note("saved-note", "{text}")


SAVED_CONVERSION = warning(
    "saved-conversion",
    "The fit converted its measurements to the formula's own level or statistic, and was saved without saying from which. "
    "Check what the answer refers to, or run the fit again.",
    leads=True,
)
SAVED_SIDE = warning(
    "saved-side",
    "The fit was saved with high values as unsafe, which was then the default. For {quantity} the low side is taken.",
    leads=True,
)
