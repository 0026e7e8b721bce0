"""The scatter of a fit in sentences."""

import math

from calib.data.specimens.sample import CALCULATED
from calib.fitting.result import Fit
from calib.fitting.scatter.variances import CORRELATION, POWER, STUDENT_DF
from calib.phrasing import listing, with_unit


def _size(fit: Fit, sd: float) -> str:
    if not fit.model.error.relative:
        return with_unit(f"{float(f'{sd:.2g}'):g}", fit.measurand.unit)
    if sd > 0.5 and fit.model.error.name == "lognormal":
        return f"a factor of {math.exp(min(sd, 50)):.2g}"
    return f"{float(f'{100 * sd:.2g}'):g} %"


def _reference(fit: Fit) -> str:
    own = fit.model.sample.precision
    if own.by == CALCULATED:
        return f"a calculated value of {with_unit(f'{own.reference:g}', fit.measurand.unit)}"
    return f"{own.by} = {with_unit(f'{own.reference:g}', own.by_unit)}"


def scatter_findings(fit: Fit) -> list[str]:
    model, own = fit.model, fit.model.sample.precision
    which = " of weight 1" if own.weight_column else ""
    which += f" at {_reference(fit)}" if model.scatter.has_power else ""
    sentence = (
        f"A new specimen{which} scatters about the fitted {model.error.centre} curve by about "
        f"{_size(fit, math.hypot(fit.sigma, fit.group_sigma or 0))}"
    )
    if model.robust:
        sentence += " (the scale of a Student t: with its long tails, the sd is larger)"
    else:
        sentence += " (one sd), if it is like the average row" if model.varying else " (one sd)"
    if len(fit.group_sigmas) > 1:
        parts = [f"{_size(fit, sd)} by {column}" for column, sd in fit.group_sigmas.items()]
        sentence += f": {listing([*parts, f'{_size(fit, fit.sigma)} by reading'])}"
    findings = [f"{sentence}."]
    if model.scatter.has_power:
        size = "the calculated value" if own.by == CALCULATED else own.by
        findings.append(f"A row's own sd goes as {size} to the power {fit.scatter[POWER]}.")
    elif own.labels:
        sds = [
            f"{_size(fit, fit.scatter[name].estimate)} for {label}"
            for name, label in zip(model.scatter.own_names, own.labels, strict=True)
        ]
        findings.append(f"A row's own sd differs by {own.by}: {listing(sds, len(sds))}.")
    findings += [
        f"{name} differs by {model.sample.group_column} with an sd of {sd}." for name, sd in fit.varying.items()
    ]
    return findings


def scatter_legend(fit: Fit) -> list[str]:
    """What the names in the table of estimates mean."""
    model, own = fit.model, fit.model.sample.precision
    sentence = f"sigma is the {'scale' if model.robust else 'sd'} of {model.error.residual_text}"
    sentence += " within a group" if model.grouped else ""
    sentence += f", for a {own.weight_column} of 1" if own.weight_column else ""
    sentence += f", at {_reference(fit)}" if model.scatter.has_power else f", pooled over {own.by}" if own.by else ""
    sentence += ", and group_sigma that between groups" if model.grouped else ""
    sentences = [f"{sentence}{', of all levels together' if len(fit.group_sigmas) > 1 else ''}."]
    if model.robust:
        sentences.append(f"The errors are Student-t: the smaller {STUDENT_DF}, the heavier their tails.")
    if model.varying:
        sentences.append(f"{CORRELATION} is that of a group's {model.varying.name} with its level at the average row.")
    return sentences
