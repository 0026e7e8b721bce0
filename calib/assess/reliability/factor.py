"""`calib.factor`: the factor that makes a formula safe enough, and what lies behind it."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy import special

from calib.arrays import DEFAULT_SEED, Array
from calib.assess.crack_scatter import DISTRIBUTIONS
from calib.assess.exceedance import Exceedance
from calib.assess.members import FitLike, Subject, far_tail, limit_doubts, with_members
from calib.assess.reliability.annex_d import FRACTILES, AnnexD, annex_d
from calib.assess.reliability.code_calibration import CodeCalibration, calibrate
from calib.assess.reliability.factor_case import (
    Assumptions,
    FactorCase,
    about_inputs,
    about_value,
    case_of,
    in_fitted_units,
    new_warnings,
    shares_of,
    unsteady,
    variants_for,
)
from calib.assess.reliability.factor_result import Factor, Sweep
from calib.assess.variation import VARIANTS, alone, ends, unit_for, varied
from calib.data.dataset import Dataset
from calib.data.opening import DataLike
from calib.data.specimens.sample import calculated
from calib.errors import InputError, require_between, require_choice, require_mappings
from calib.formulas.lookup import FormulaLike
from calib.notices import Notice, of_options, option

CURVE_POINTS = 21
USUAL_TARGET = 0.05


def factor(
    formula: FormulaLike | None = None,
    data: DataLike | None = None,
    *,
    fit: FitLike | None = None,
    model_cov: float | None = None,
    exceedance: float = USUAL_TARGET,
    limit: float | str | None = None,
    along: Mapping[str, tuple[float, float]] | None = None,
    vary: Mapping[str, float | str] | None = None,
    crack_sigma: float | None = None,
    cracks: int = 1,
    distribution: str = "normal",
    beta: float | None = None,
    model_bias: float | None = None,
    test_cov: float | None = None,
    weight: str | None = None,
    unsafe: str | None = None,
    seed: int = DEFAULT_SEED,
) -> Factor | CodeCalibration:
    """For a member of a new group: the value, and so the factor, that is passed on the unsafe side with `exceedance`.

    For a table of members: the one factor at which their probabilities average that, with the column `weight` if given.

    fit, or model_cov: the formula's scatter, estimated or assumed. limit: gives its probability and reliability index.
    along: inputs with ranges over which to follow that probability. vary: uncertain inputs, each with an sd or a
    CoV such as "10%". crack_sigma, cracks, distribution: for single cracks about the mean, or the largest of several.
    beta: a reliability index, in place of exceedance. model_bias: with model_cov, the mean of measured/calculated.
    test_cov: the tests' own scatter, to be taken out.
    unsafe: high or low, where neither the formula nor its quantity says which side is the unsafe one.
    """
    require_mappings(along=along, vary=vary)
    target = _target(exceedance, beta)
    require_between(option("cracks"), cracks, 1, 1e6)
    require_choice("distribution", distribution, DISTRIBUTIONS)
    if (fit is None) == (model_cov is None):
        raise InputError(
            f"Give the formula's scatter in one way: a saved fit with {option('fit')}, or an assumed {option('model_cov')}."
        )
    if fit is not None and model_bias is not None:
        raise InputError(
            f"A fit has its own bias, so {option('model_bias')} goes with {option('model_cov')} only. Leave it out."
        )
    about, members = with_members(
        formula, data, fit, unsafe, [*([weight] if weight else []), *(vary or ()), *(along or ())]
    )
    if weight and about.fit and weight == about.fit.model.sample.precision.weight_column:
        raise InputError(
            f"The fit is weighted by {weight}, so that column says how precise a member's reading is. It cannot also say "
            f"how often the member occurs. Give {option('weight')} a column of another name."
        )
    given = Assumptions(
        model_cov,
        model_bias,
        test_cov,
        in_fitted_units(vary or {}, about, members),
        crack_sigma,
        cracks,
        distribution,
        seed,
    )
    if len(members) == 1:
        idle = [of_options.option_unused("weight", "there is one member")] if weight else []
        return _for_one(about, members, given, target, limit, along or {}).noting(*idle)
    if along:
        raise InputError(
            f"{members.name} has {len(members)} rows, but {option('along')} is for one member. Choose it with {option('where')}."
        )
    return calibrate(about, members, given, target, weight, limit)


def _target(exceedance: float, beta: float | None) -> float:
    if beta is None:
        require_between(option("exceedance"), exceedance, 1e-7, 0.5, "Give it as a fraction, like 0.05 for 5 %.")
        return exceedance
    # By identity, which tells the default from the same number given on purpose.
    if exceedance is not USUAL_TARGET:
        raise InputError(f"{option('beta')} and {option('exceedance')} both set the target. Keep one.")
    require_between(option("beta"), beta, 0, 5.2, "It is a reliability index, like 1.5.")
    return float(special.ndtr(-beta))


def _for_one(
    about: Subject,
    member: Dataset,
    given: Assumptions,
    exceedance: float,
    limit: float | str | None,
    along: Mapping[str, tuple[float, float]],
) -> Factor:
    case, notices = case_of(about, given, variants_for(about, exceedance))
    about, variants = case.about, case.members(member)
    tail = case.exceedance(variants)
    if tail.error.relative and not (tail.curves > 0).any():
        raise InputError(
            f"{about.formula.id} gives zero for this member, as below cracking, and no factor changes that. Check its load."
        )
    value, bound = tail.value(exceedance), about.limit(limit)
    notices += (
        about_inputs(case, member)
        + about_value(value)
        + limit_doubts(bound, np.array([value.estimate]), about.stated_units)
    )
    notices += unsteady(tail, exceedance, value.estimate)
    along = {
        name: ends(name, span, about.formula, member, about.members.units.get(name)) for name, span in along.items()
    }
    notices += _along_the_curves(about, member, along)
    sweeps = [_along_limit(tail, exceedance, about.measurand.unit)]
    sweeps += [
        _along(
            replace(case, variants=min(case.variants, 4 * VARIANTS)),
            member,
            name,
            span,
            bound.value if bound else value.estimate,
        )
        for name, span in along.items()
    ]
    probabilities = [exceedance, *([tail.beyond(bound.value).estimate] if bound else [])]
    notices += far_tail(probabilities + [x.estimate for sweep in sweeps[1:] for x in sweep.probabilities])
    annex, plain, scale = _annex_d(about, tail), replace(tail, cracks=None), about.members.factors[0]
    return Factor(
        subject=about,
        target=exceedance,
        cracks=case.cracks,
        value=value,
        low_value=None if about.measurand.unsafe or case.cracks else replace(tail, above=False).value(exceedance),
        published=float(calculated(about.formula, about.members)[0] * scale)
        if about.formula.is_published or not about.fit
        else np.nan,
        refitted=float(np.median(case.draws.typical(about.members)) * scale) if about.fit else np.nan,
        limit=bound,
        at_limit=tail.beyond(bound.value) if bound else None,
        sweeps=tuple(sweeps),
        shares=shares_of(case.variances(variants)),
        annex_d=annex,
        fractiles={name: _fractile(plain, k) for name, (_, k) in FRACTILES.items()} if annex else {},
        notices=notices,
        sources=about.sources,
        seed=given.seed,
    )


def _fractile(tail: Exceedance, index: float) -> float:
    """Nobody asked for it, so one that hangs on the seed is left out."""
    probability = float(special.ndtr(-index))
    value = tail.value_at(probability)
    return np.nan if unsteady(tail, probability, value) else value


def _along_the_curves(about: Subject, member: Dataset, along: Mapping[str, tuple[float, float]]) -> list[Notice]:
    notices = []
    for name, span in along.items():
        points = about.prepared(varied(member, {name: _points(name, span)}, about.formula))
        notices += alone(name, member) + new_warnings(points, about.members, f"part of the curve along {name}")
    return notices


def _points(name: str, span: tuple[float, float]) -> Array:
    if not np.isfinite(span).all():
        raise InputError(f"{name} needs both ends, as in {option('along', (20, 60), of=name)}.")
    return np.linspace(*span, CURVE_POINTS // 2 + 1)


def _along_limit(tail: Exceedance, target: float, unit: str | None) -> Sweep:
    ends = tail.value_at(0.9), tail.value_at(min(target / 10, 1e-3))
    limits = np.linspace(min(ends), max(ends), CURVE_POINTS)
    return Sweep("limit", unit, limits, tuple(map(tail.beyond, limits)))


def _along(case: FactorCase, member: Dataset, name: str, span: tuple[float, float], limit: float) -> Sweep:
    formula, values = case.about.formula, _points(name, span)
    tails = [case.exceedance(case.members(varied(member, {name: np.array([value])}, formula))) for value in values]
    if np.array_equal(tails[0].curves, tails[-1].curves) and np.array_equal(tails[0].sd, tails[-1].sd):
        raise InputError(f"{formula.id} does not depend on {name} here. Its inputs are {', '.join(formula.inputs)}.")
    return Sweep(name, unit_for(name, formula, member), values, tuple(tail.beyond(limit) for tail in tails))


def _annex_d(about: Subject, tail: Exceedance) -> AnnexD | None:
    sample = about.fit.model.sample if about.fit else None
    if sample is None or sample.from_summary or sample.censoring.any():
        return None
    values = calculated(about.formula, sample)
    if not ((values > 0) & (sample.response > 0)).all() or not about.formula.is_published:
        return None
    by_member = (tail.nodes.by_draw(tail.curves) if tail.nodes else tail.curves).mean(axis=0)
    return annex_d(sample.response, values, float(by_member.std() / (by_member.mean() or 1)), tail.above)
