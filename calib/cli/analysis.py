"""The commands that compute: each passes its options to the function of the same name."""

import os
from pathlib import Path
from typing import Annotated

import calib
from calib.cli.options import (
    DataArgument,
    Error,
    FormulaArgument,
    Group,
    Many,
    Reading,
    Reporting,
    Resolution,
    Robust,
    ScatterBy,
    Unsafe,
    Weight,
    argument,
    names,
    names_by_formula,
    option,
    pairs,
    spans,
    stretches,
)
from calib.notices import of_options

FitFolder = Annotated[Path | None, option("A folder written by `calib fit --out`.", "DIR")]
OptionalFormula = Annotated[str | None, argument("A formula; with --fit it may be left out.", "[FORMULA]")]
OptionalData = Annotated[str | None, argument("The members. Or describe one with --set.", "[DATA]")]
CrackSigma = Annotated[float | None, option("The sd of crack/mean, for single cracks.", "S")]
Target = Annotated[float, option("The target probability. Default: 0.05.", "P")]
Cracks = Annotated[int, option("For the largest of this many cracks. Default: 1.", "N")]
Distribution = Annotated[str, option("Of single cracks: normal (the default) or lognormal.", "NAME")]
Start = Annotated[
    Many, option("Where to start a coefficient. In inline text, this names the coefficients.", "NAME=VALUE")
]


def run(
    study: Annotated[str, argument("A TOML file or a shipped study's name.", "STUDY")], *, reporting: Reporting
) -> None:
    """Run a study and write its report, by default to out/STUDY."""
    result = calib.run(study, seed=reporting.seed)
    reporting.deliver(result, Path("out") / result.name)


def fit(
    formula: FormulaArgument,
    data: DataArgument,
    bayes: Annotated[bool, option("Give a posterior in place of a least-squares fit.", None, "--bayes")] = False,
    engine: Annotated[str, option("auto (the default) or nuts.", "NAME")] = "auto",
    error: Error = None,
    group: Group = None,
    free: Annotated[Many, option("Estimate just these coefficients, not the formula's default set.", "NAME")] = None,
    fix: Annotated[Many, option("Hold a coefficient at a value.", "NAME=VALUE")] = None,
    start: Start = None,
    bounds: Annotated[Many, option("Limit a coefficient; either end may be empty.", "NAME=LOW:HIGH")] = None,
    prior: Annotated[Many, option("Replace a prior, such as 'a=normal(1.3, 0.5)'.", "NAME=SPEC")] = None,
    method: Annotated[str, option("least-squares (the default) or mean-ratio.", "NAME")] = "least-squares",
    interval: Annotated[str | None, option("profile (the default), wald, bootstrap or jackknife.", "NAME")] = None,
    resamples: Annotated[int, option("Bootstrap refits. Default: 2000.", "N")] = 2000,
    draws: Annotated[int | None, option("Posterior draws to keep.", "N")] = None,
    weight: Weight = None,
    scatter_by: ScatterBy = None,
    resolution: Resolution = None,
    robust: Robust = False,
    varying: Annotated[str | None, option("A coefficient that differs between the outermost groups.", "NAME")] = None,
    unsafe: Unsafe = None,
    *,
    reading: Reading,
    reporting: Reporting,
) -> None:
    """Refit a formula's coefficients to data."""
    result = calib.fit(
        formula,
        reading.load(data),
        bayes=bayes,
        engine=engine,
        error=error,
        group=group,
        free=names(free),
        fix=pairs(fix, "--fix"),
        start=pairs(start, "--start"),
        bounds=spans(bounds, "--bounds"),
        prior=pairs(prior, "--prior"),
        method=method,
        interval=interval,
        resamples=resamples,
        draws=draws,
        weight=weight,
        scatter_by=scatter_by,
        resolution=resolution,
        robust=robust,
        varying=varying,
        unsafe=unsafe,
        seed=reporting.seed or 0,
    )
    reporting.deliver(result)


def compare(
    data: DataArgument,
    formulas: Annotated[
        Many,
        argument("The formulas, or folders of saved fits. For published summaries, none means all.", "[FORMULA]..."),
    ] = None,
    by: Annotated[
        str | None, option("Split the statistics by a column, or a condition such as 'n_layers > 1'.", "COLUMN")
    ] = None,
    group: Group = None,
    rival: Annotated[Many, option("A column of predictions computed elsewhere.", "COLUMN")] = None,
    measured: Annotated[str | None, option("The measured column, where only rivals are compared.", "COLUMN")] = None,
    no_refit: Annotated[bool, option("Give the ratio statistics alone.", None, "--no-refit")] = False,
    error: Error = None,
    factor: Annotated[
        float | None, option("For summaries: the η whose exceedance is wanted. Default: 1.5.", "ETA")
    ] = None,
    crack_sigma: CrackSigma = None,
    start: Annotated[Many, option("Name and start the coefficients of inline text.", "[ID:]NAME=VALUE")] = None,
    free: Annotated[
        Many, option("Refit just these coefficients, or none. ID may be a formula's place.", "[ID:]NAME")
    ] = None,
    weight: Weight = None,
    scatter_by: ScatterBy = None,
    resolution: Resolution = None,
    robust: Robust = False,
    unsafe: Unsafe = None,
    *,
    reading: Reading,
    reporting: Reporting,
) -> None:
    """Hold formulas against the same measurements, and rank them."""
    result = calib.compare(
        reading.load(data),
        formulas or (),
        by=by,
        group=group,
        rivals=rival or (),
        measured=measured,
        refit=not no_refit,
        error=error,
        factor=factor,
        crack_sigma=crack_sigma,
        start=pairs(start, "--start", last=True),
        free=names_by_formula(free),
        weight=weight,
        scatter_by=scatter_by,
        resolution=resolution,
        robust=robust,
        unsafe=unsafe,
        seed=reporting.seed or 0,
    )
    reporting.deliver(result)


def formula_and_data(first: str | None, second: str | None, fit: Path | None) -> tuple[str | None, str | None]:
    """With a fit, a lone argument that names a dataset or a data file is the data."""
    from calib.data.registry import registered
    from calib.formulas.lookup import is_file_name, is_inline

    lone = fit and first and not second and not is_file_name(first) and not is_inline(first)
    return (
        (None, first)
        if lone and first and (first in registered() or os.path.exists(os.path.expanduser(first)))
        else (first, second)
    )


def predict(
    formula: OptionalFormula = None,
    data: OptionalData = None,
    fit: FitFolder = None,
    limit: Annotated[str | None, option("Give the probability of exceeding this, such as 0.3mm.", "VALUE")] = None,
    known_group: Annotated[
        Many, option("Predict for this fitted group, not for a new one. Repeat it for an inner one.", "NAME")
    ] = None,
    unsafe: Unsafe = None,
    explain: Annotated[
        bool, option("Show the calculation step by step, with the numbers put in.", None, "--explain")
    ] = False,
    *,
    reading: Reading,
    reporting: Reporting,
) -> None:
    """Calculate members; with a fit, their bands and exceedance probabilities."""
    formula, data = formula_and_data(formula, data, fit)
    reporting.deliver(
        calib.predict(
            formula, reading.load(data), fit=fit, limit=limit, known_group=known_group, unsafe=unsafe, explain=explain
        )
    )


def eta(
    data: Annotated[str | None, argument("One row for each crack, with its specimen.", "[DATA]")] = None,
    sigma: Annotated[float | None, option("The sd of crack/mean, in place of DATA.", "S")] = None,
    n: Annotated[int | None, option("The number of cracks behind --sigma, for an interval.", "N", "--n")] = None,
    model_cov: Annotated[float, option("The CoV of the formula that calculates the mean.", "V")] = 0.0,
    exceedance: Target = 0.05,
    factor: Annotated[float | None, option("Give the true exceedance of this η.", "ETA")] = None,
    distribution: Distribution = "normal",
    cracks: Cracks = 1,
    column: Annotated[str | None, option("The measured column. Default: spacing or width.", "COLUMN")] = None,
    group: Annotated[str | None, option("The column that names the specimen.", "COLUMN")] = None,
    *,
    reading: Reading,
    reporting: Reporting,
) -> None:
    """The factor η from the mean crack to the one that few exceed."""
    result = calib.eta(
        None if data is None else reading.load(data),
        sigma=sigma,
        n=n,
        model_cov=model_cov,
        exceedance=exceedance,
        factor=factor,
        distribution=distribution,
        cracks=cracks,
        column=column,
        group=group,
    )
    idle = [name for name, value in vars(reading).items() if value and data is None]
    reporting.deliver(result.noting(*(of_options.option_unused(name, "no data is read") for name in idle)))


def factor(
    formula: OptionalFormula = None,
    data: OptionalData = None,
    fit: FitFolder = None,
    model_cov: Annotated[float | None, option("An assumed CoV of the formula, in place of --fit.", "V")] = None,
    model_bias: Annotated[float | None, option("With --model-cov: the mean of measured/calculated.", "M")] = None,
    test_cov: Annotated[float | None, option("The tests' own scatter, to be taken out.", "V")] = None,
    exceedance: Annotated[float | None, option("The target probability. Default: 0.05.", "P")] = None,
    beta: Annotated[float | None, option("A target reliability index, in place of --exceedance.", "B")] = None,
    weight: Annotated[str | None, option("For a table of members: how much each counts.", "COLUMN")] = None,
    limit: Annotated[str | None, option("Give this limit's probability and reliability index.", "VALUE")] = None,
    along: Annotated[Many, option("Follow that probability along an input.", "NAME=LOW:HIGH")] = None,
    vary: Annotated[Many, option("An uncertain input, with its sd (c_b=5mm) or CoV (f_c=15%).", "NAME=SPREAD")] = None,
    crack_sigma: CrackSigma = None,
    cracks: Cracks = 1,
    distribution: Annotated[str | None, option("Of single cracks: normal (the default) or lognormal.", "NAME")] = None,
    unsafe: Unsafe = None,
    *,
    reading: Reading,
    reporting: Reporting,
) -> None:
    """The factor that meets a target probability, for one member or across a table of them."""
    from calib.assess.reliability.factor import USUAL_TARGET

    formula, data = formula_and_data(formula, data, fit)
    result = calib.factor(
        formula,
        reading.load(data),
        fit=fit,
        model_cov=model_cov,
        model_bias=model_bias,
        test_cov=test_cov,
        exceedance=USUAL_TARGET if exceedance is None else exceedance,
        beta=beta,
        weight=weight,
        limit=limit,
        along=stretches(along, "--along"),
        vary=pairs(vary, "--vary"),
        crack_sigma=crack_sigma,
        cracks=cracks,
        distribution=distribution or "normal",
        unsafe=unsafe,
        seed=reporting.seed or 0,
    )
    if result.subject.fit and not vary and reporting.seed not in (None, result.subject.fit.seed):
        result = result.noting(of_options.option_unused("seed", "the draws are those of the fit"))
    if distribution == "normal" and crack_sigma is None:
        result = result.noting(of_options.option_unused("distribution", "it is that of single cracks"))
    reporting.deliver(result)


def design(
    limit: Annotated[str, option("The allowed residual crack width.", "VALUE")],
    data: OptionalData = None,
    fit: Annotated[Many, option("A saved fit of the cracking force, the loading or the unloading.", "DIR")] = None,
    model_cov: Annotated[Many, option("An assumed CoV of cracking, loading or unloading.", "PART=V")] = None,
    exceedance: Target = 0.05,
    *,
    reading: Reading,
    reporting: Reporting,
) -> None:
    """The short-term shear that keeps the residual shear crack under a limit."""
    covs = pairs(model_cov, "--model-cov")
    seed = reporting.seed or 0
    reporting.deliver(
        calib.design(reading.load(data), limit=limit, fits=fit or (), model_cov=covs, exceedance=exceedance, seed=seed)
    )
