"""A fit in sentences and tables."""

import math

import pandas as pd

from calib.arrays import TAILS
from calib.fitting.agreement import MARGIN, Standing
from calib.fitting.bayesian.posterior import Posterior
from calib.fitting.checks import ALARM, Check
from calib.fitting.estimate import Estimate
from calib.fitting.reestimation import for_forecasts
from calib.fitting.result import Fit
from calib.fitting.scatter.variances import GROUP_SIGMA, SIGMA
from calib.formulas.expression.evaluation import evaluate
from calib.formulas.expression.parsing import parse
from calib.phrasing import counted, labelled, listing, number, percent, significant, with_unit
from calib.report.results.fit.figures import axis_label, can_forecast
from calib.report.results.fit.scatter import scatter_findings, scatter_legend
from calib.report.table import Table
from calib.report.view import grouping, unsafe_side

NOT_CONVERGED = "DID NOT CONVERGE: do not use these numbers. The warnings say why."
_METHODS = {
    "least-squares": "Least squares",
    "mean-ratio": "The mean-ratio method",
    "maximum-likelihood": "Maximum likelihood",
    "bayes": "Bayesian estimation",
}
_IN_BRIEF = {
    "agrees": "which agrees with",
    "inconclusive": "inconclusive on",
    "differs": "which rules out",
    "differs-slightly": "slightly off",
}
_ORIGINS = {"given": "the author", "declared": "the formula", "automatic": "calib"}
ESTIMATORS = {
    "median": "the fitted value: half of all specimens lie above its curve",
    "mean_unbiased": "the same fit, moved to the mean of its lognormal scatter",
    "mean_ratio": "the mean-ratio method: measured/calculated averages 1 over these rows",
    "mean_of_specimens": "the mean of the values that fit each row exactly",
}
MOST_INFLUENTIAL = 5


def title(fit: Fit) -> str:
    return f"Fit of {fit.formula.id} to {fit.model.sample.source.name}"


def headline(fit: Fit) -> list[str]:
    return findings(fit)[: max(len(fit.coefficients) + len(_jointly(fit)) + len(fit.outcomes), 1)]


def in_brief(fit: Fit) -> str:
    if not fit.converged or not fit.coefficients:
        return headline(fit)[0]
    sentences = []
    for name, found in fit.coefficients.items():
        spec, standing = fit.formula.coefficients[name], fit.agreement.standings.get(name)
        sentence = f"{name} = {with_unit(found.brief(), spec.unit)}"
        if standing and standing.for_mean and _shows(standing, found, spec.value):
            sentence += f" for the median curve, and {standing.tested.brief()} for the mean"
        if standing:
            sentence += f", {_IN_BRIEF[standing.verdict]} the published {spec.value:.4g}"
        sentences.append(f"{name} is undetermined" if math.isnan(found.estimate) else sentence)
    together = " Together, the published values are rejected." if fit.agreement.rejected else ""
    return f"{'; '.join(sentences)}.{together}"


def findings(fit: Fit) -> list[str]:
    if not fit.converged:
        return [NOT_CONVERGED]
    findings = []
    for name, found in fit.coefficients.items():
        spec = fit.formula.coefficients[name]
        sentence = (
            f"{name} is undetermined." if math.isnan(found.estimate) else f"{labelled(name, spec.unit)} = {found}."
        )
        if standing := fit.agreement.standings.get(name):
            sentence += " " + _standing(spec.value, found, standing, fit.agreement.rejected)
        findings.append(sentence)
    findings += _jointly(fit)
    for name, found in fit.outcomes.items():
        meaning = fit.formula.outcomes[name].meaning
        findings.append(f"{name}{f', the {meaning},' if meaning else ''} is {found}.")
    if not fit.scatter:
        return findings
    findings += scatter_findings(fit)
    if fit.probability_above is not None:
        side, chance = (
            ("above", fit.probability_above) if fit.measurand.unsafe_above else ("below", 1 - fit.probability_above)
        )
        which = "one with the weights of those tested" if fit.model.sample.precision.weight_column else "it"
        findings.append(f"The chance that {which} measures {side} the published formula's value is {percent(chance)}.")
    measured = fit.model.sample.refers_to.as_measured()
    converted = f", converted from {measured} as measured" if measured != fit.measurand else ""
    return [*findings, f"The fit refers to {fit.measurand}{converted}.{unsafe_side(fit.measurand)}"]


def _standing(published: float, found: Estimate, standing: Standing, jointly_rejected: bool) -> str:
    margin = f"{100 * MARGIN:.0f} %"
    verdicts = {
        "agrees": f"lies within that, and all of it is within {margin}, so the data agrees with it",
        "inconclusive": f"lies within that, but the data cannot confirm it to {margin}: inconclusive",
        "differs": "lies outside that",
        "differs-slightly": f"lies outside that, though all of it is within {margin}",
    }
    verdict = (
        "lies within that, taken on its own"
        if jointly_rejected and standing.verdict == "inconclusive"
        else verdicts[standing.verdict]
    )
    for_mean = (
        f"That is for the median curve; to be right on average, the formula takes {standing.tested.brief()}. "
        if standing.for_mean and _shows(standing, found, published)
        else ""
    )
    return f"{for_mean}The published {published:.4g} {verdict}."


def _shows(standing: Standing, found: Estimate, published: float) -> bool:
    """Whether the step from the median to the mean is large enough to see, or decides the verdict."""
    inside = [x.lower <= published <= x.upper for x in (found, standing.tested)]
    return inside[0] != inside[1] or abs(standing.tested.estimate / found.estimate - 1) > 0.01


def _jointly(fit: Fit) -> list[str]:
    found, sentences = fit.agreement, []
    if found.joint_p_value is not None:
        p_value = "p < 0.001" if found.joint_p_value < 0.001 else f"p = {found.joint_p_value:.2g}"
        sentences.append(
            f"Taken together, the published values are {'rejected' if found.rejected else 'not rejected'} ({p_value})."
        )
    if found.moved:
        sentences.append(
            f"With {listing(found.moved)} held away from the published value, the others cannot be judged against theirs."
        )
    if found.ratio and not math.isnan(found.ratio.lower):
        sentences.append(f"Measured/published averages {found.ratio}.")
    if found.standings and fit.formula.output.statistic == "characteristic":
        sentences.append(
            "The published formula is a characteristic value, so it is not meant to lie amid the measurements."
        )
    return [" ".join(sentences)] if sentences else []


def _method(fit: Fit) -> str:
    model, sample = fit.model, fit.model.sample
    method = _METHODS[fit.method]
    rows = counted(fit.n, "specimen" if sample.from_summary else "row")
    rows += grouping(sample)
    sentences = [f"{method} on {rows}, with {model.error.name} error and {fit.interval} intervals."]
    if fit.scatter:
        sentences += scatter_legend(fit)
    if fit.fixed:
        sentences.append(f"Held: {listing((f'{name} = {value:g}' for name, value in fit.fixed.items()), 20)}.")
    return " ".join(sentences)


def tables(fit: Fit) -> list[Table]:
    formula = fit.formula
    published = {name: spec.value for name, spec in formula.coefficients.items() if spec.published}
    units = {name: spec.unit for name, spec in formula.coefficients.items()}
    if not fit.model.error.relative:
        units |= {name: fit.measurand.unit for name in fit.scatter if name.startswith((SIGMA, GROUP_SIGMA))}
    if len(published) == len(formula.coefficients):
        published |= {
            name: evaluate(parse(outcome.expression), published) for name, outcome in formula.outcomes.items()
        }
    rows = [
        [labelled(name, units.get(name)), number(published.get(name)), *estimate.cells()]
        for name, estimate in {**fit.coefficients, **fit.outcomes, **fit.scatter}.items()
    ]
    middle = ["median", "sd"] if fit.posterior else ["estimate", "se"]
    tables = [Table(_method(fit), ["", "published", *middle, "95 % interval"], rows)]
    if fit.by_group:
        rows = [[label, *estimate.cells()] for label, estimate in fit.by_group.items()]
        tables.append(
            Table(
                f"{listing(fit.varying)} in each {fit.model.sample.group_column}", ["", *middle, "95 % interval"], rows
            )
        )
    if fit.scale_factor and fit.converged:
        se = fit.coefficients[fit.scale_factor.name].se
        rows = [[number(value, se), ESTIMATORS[key]] for key, value in fit.scale_factor.estimators.items()]
        caption = f"{fit.scale_factor.name} by each estimator"
        tables.append(Table(caption, [fit.scale_factor.name, "estimator"], rows, appendix=True))
    if len(fit.coefficients) > 1:
        rows = [[str(name), *(number(value, 0.1) for value in row)] for name, row in fit.correlation.iterrows()]
        tables.append(Table("Correlation of the coefficients", ["", *fit.coefficients], rows, appendix=True))
    if fit.posterior:
        tables.append(_priors(fit.posterior))
    if fit.checks:
        rows = [_check_cells(check) for check in fit.checks]
        tables.append(Table("Checks of the error model", ["check", "method", "p", "result"], rows, detail=True))
    return tables


def _check_cells(check: Check) -> list[str]:
    outcome = "passed" if check.passed else "FAILED"
    if check.alarm != ALARM:
        outcome += f"; its limit is {check.alarm:g}"
    return [check.name, check.method, "< 0.001" if check.p_value < 0.001 else number(check.p_value, 0.01), outcome]


def _priors(posterior: Posterior) -> Table:
    rows = [
        [
            name,
            f"{prior}, cut at its bounds" if prior.mass < 0.999 else str(prior),
            " to ".join(significant(end, 2) for end in prior.quantile(TAILS)),
            _ORIGINS[posterior.prior_origins[name]],
        ]
        for name, prior in posterior.priors.items()
    ]
    caption = "Priors: what was taken as possible before the data"
    return Table(caption, ["", "prior", "95 % of it", "chosen by"], rows, appendix=True)


def diagnostics(fit: Fit) -> list[Table]:
    if not fit.model.has_residuals or not fit.model.free:
        return []
    rows = fit.residuals().nlargest(MOST_INFLUENTIAL, "cooks_distance")
    cells = [
        [
            str(x.row),
            x.specimen,
            number(x.measured),
            number(x.calculated),
            number(x.studentized, 0.1),
            number(x.cooks_distance, 0.1),
        ]
        for x in rows.itertuples()
    ]
    values = [labelled(name, fit.measurand.unit) for name in ("measured", "calculated")]
    columns = ["row", "specimen", *values, "studentized residual", "Cook's distance"]
    return [Table("The rows that move the fit most. None is dropped.", columns, cells, detail=True)]


def specimens(fit: Fit) -> pd.DataFrame | None:
    sample = fit.model.sample
    if sample.from_summary or not can_forecast(fit):
        return None
    outlook = for_forecasts(fit).forecast(sample)
    bands = {"lower": outlook.quantile(TAILS[0]), "upper": outlook.quantile(TAILS[1])}
    return fit.residuals().assign(**bands, **{axis_label(fit, name): x for name, x in sample.inputs.items()})
