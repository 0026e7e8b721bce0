"""A fit in sentences and tables."""

import math
from typing import TYPE_CHECKING

from calib.arrays import TAILS
from calib.fitting.bayesian.posterior import Posterior
from calib.fitting.classical.diagnostics import ALARM
from calib.fitting.estimate import Estimate
from calib.fitting.scale_factor import ESTIMATORS
from calib.formulas.expression.evaluation import evaluate
from calib.formulas.expression.parsing import parse
from calib.phrasing import counted, labelled, listing, number, percent, with_unit
from calib.result import Table

if TYPE_CHECKING:
    from calib.fitting.result import Fit

NOT_CONVERGED = "DID NOT CONVERGE: do not use these numbers. The warnings say why."
_METHODS = {"least-squares": "Least squares", "mean-ratio": "The mean-ratio method", "bayes": "Bayesian estimation"}
_ENGINES = {"importance": "importance sampling", "nuts": "PyMC's NUTS", "smc": "PyMC's SMC"}
_ORIGINS = {"given": "you", "declared": "the formula", "automatic": "calib"}


def _standing(published: float, found: Estimate) -> str:
    if not found.lower <= published <= found.upper:
        return "lies outside that"
    if found.upper - found.lower > abs(published):
        return "lies within that, but the interval is too wide to confirm it"
    return "lies within that, so the data agrees with it"


def fit_findings(fit: "Fit") -> list[str]:
    if not fit.converged:
        return [NOT_CONVERGED]
    findings = []
    for name, found in fit.coefficients.items():
        spec = fit.formula.coefficients[name]
        sentence = (
            f"{name} is undetermined." if math.isnan(found.estimate) else f"{labelled(name, spec.unit)} = {found}."
        )
        if spec.published and not math.isnan(found.lower):
            sentence += f" The published {spec.value:.4g} {_standing(spec.value, found)}."
        findings.append(sentence)
    for name, found in fit.outcomes.items():
        meaning = fit.formula.outcomes[name].meaning
        findings.append(f"{name}{f', the {meaning},' if meaning else ''} is {found}.")
    if not fit.scatter:
        return findings
    total = math.hypot(fit.sigma, fit.group_sigma or 0)
    unit = fit.model.sample.units.get(fit.formula.output.name)
    if not fit.model.error.relative:
        scatter = with_unit(f"{total:.2g}", unit)
    elif total > 0.5 and fit.model.error.name == "lognormal":
        scatter = f"a factor of {math.exp(min(total, 50)):.2g}"
    else:
        scatter = f"{float(f'{100 * total:.2g}'):g} %"
    findings.append(
        f"A new specimen scatters about the fitted {fit.model.error.centre} curve by about {scatter} (one sd)."
    )
    if fit.unsafe_probability is not None:
        side = "above" if fit.formula.output.unsafe == "high" else "below"
        findings.append(
            f"The chance that it measures {side} the published formula's value is {percent(fit.unsafe_probability)}."
        )
    return findings


def method_text(fit: "Fit") -> str:
    model, sample = fit.model, fit.model.sample
    method = "Maximum likelihood" if (model.censored or not fit.scatter) and not fit.posterior else _METHODS[fit.method]
    groups = f" in {counted(sample.group_count, 'group')} by {sample.group_column}" * model.grouped
    within = " within a group, and group_sigma that between groups" * model.grouped
    held = listing((f"{name} = {value:g}" for name, value in fit.fixed.items()), 20)
    return (
        f"{method} on {counted(fit.n, 'specimen' if sample.from_summary else 'row')}{groups}, with {model.error.name} "
        f"error and {fit.interval} intervals."
        + f" sigma is the sd of {model.error.residual_text}{within}." * bool(fit.scatter)
        + f" Held: {held}." * bool(held)
    )


def fit_tables(fit: "Fit") -> list[Table]:
    formula = fit.formula
    published = {name: spec.value for name, spec in formula.coefficients.items() if spec.published}
    units = {name: spec.unit for name, spec in formula.coefficients.items()}
    if len(published) == len(formula.coefficients):
        published |= {
            name: evaluate(parse(outcome.expression), published) for name, outcome in formula.outcomes.items()
        }
    rows = [
        [labelled(name, units.get(name)), number(published.get(name)), *estimate.cells()]
        for name, estimate in {**fit.coefficients, **fit.outcomes, **fit.scatter}.items()
    ]
    middle = ["median", "sd"] if fit.posterior else ["estimate", "se"]
    tables = [Table(method_text(fit), ["", "published", *middle, "95 % interval"], rows)]
    if fit.scale_factor and fit.converged:
        se = fit.coefficients[fit.scale_factor.name].se
        rows = [[number(value, se), ESTIMATORS[key]] for key, value in fit.scale_factor.estimators.items()]
        caption = f"{fit.scale_factor.name} by each estimator"
        tables.append(Table(caption, [fit.scale_factor.name, "estimator"], rows))
    if len(fit.coefficients) > 1:
        rows = [[str(name), *(number(value, 0.1) for value in row)] for name, row in fit.correlation.iterrows()]
        tables.append(Table("Correlation of the coefficients", ["", *fit.coefficients], rows))
    if fit.posterior:
        tables.append(_priors(fit.posterior))
    if fit.checks:
        rows = [
            [
                c.name,
                c.method,
                "< 0.001" if c.p_value < 0.001 else number(c.p_value, 0.01),
                ("passed" if c.passed else "FAILED") + f"; its limit is {c.alarm:g}" * (c.alarm != ALARM),
            ]
            for c in fit.checks
        ]
        tables.append(Table("Checks of the error model", ["check", "method", "p", "result"], rows, detail=True))
    return tables


def _priors(posterior: Posterior) -> Table:
    rows = [
        [
            name,
            str(prior) + ", cut at its bounds" * (prior.mass < 0.999),
            " to ".join(f"{end:.2g}" for end in prior.quantile(TAILS)),
            _ORIGINS[posterior.prior_origins[name]],
        ]
        for name, prior in posterior.priors.items()
    ]
    return Table("Priors: what was taken as possible before the data", ["", "prior", "95 % of it", "chosen by"], rows)


def sampling_text(posterior: Posterior) -> str:
    found = posterior.diagnostics
    evidence = (
        f"Pareto-k {found['pareto_k']:.2f}, which must be under 0.7"
        if "pareto_k" in found
        else f"R-hat {found['r_hat']:.3f}, which must be under 1.01, and {found['divergences']} divergences"
    )
    return (
        f"The posterior was drawn by {_ENGINES[found['engine']]} ({evidence}). Its draws are worth {found['ess']:.0f} "
        f"independent ones, so another seed would move an estimate by about {125 / found['ess'] ** 0.5:.0f} % of its sd."
    )
