"""`calib.factor`: the factor that makes a formula safe enough, and what lies behind it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from calib.arrays import DEFAULT_SEED, Array
from calib.assess.crack_scatter import DISTRIBUTIONS, CrackScatter
from calib.assess.exceedance import QUADRATURE_NODES, Exceedance
from calib.assess.members import FitLike, Subject, distant_limit, far_tail, of_a_curve, one_member
from calib.assess.parameter_draws import ParameterDraws, assumed_draws, posterior_draws
from calib.assess.reliability.annex_d import FRACTILES, AnnexD, annex_d
from calib.assess.reliability.factor_result import Factor, Sweep
from calib.assess.variation import VARIANTS, ends, scattered, unit_for, varied
from calib.data.dataset import Dataset
from calib.data.loading import DataLike
from calib.data.specimens.sample import Sample, calculated
from calib.errors import InputError, require_between, require_choice, require_mappings
from calib.fitting.estimation import with_posterior
from calib.formulas.lookup import FormulaLike
from calib.notices import Notice, of_fits, of_options, of_predictions, of_specimens, option

# Draws are thinned so that one probability costs about this many evaluations.
CELLS = 1_000_000
LEAST_DRAWS, MOST_DRAWS = 200, 10_000
CURVE_POINTS = 21


@dataclass(frozen=True, eq=False)
class _Case:
    about: Subject
    member: Dataset
    draws: ParameterDraws
    cracks: CrackScatter | None
    vary: Mapping[str, float | str]
    seed: int

    def members(self, member: Dataset) -> Sample:
        formula = self.about.formula
        return self.about.prepared(
            varied(member, scattered(member, self.vary, formula, self.seed)[0], formula) if self.vary else member
        )

    def exceedance(self, member: Dataset) -> Exceedance:
        draws, members = self.draws, self.members(member)
        curves = draws.curves(members) * members.factors
        if not np.isfinite(curves).all():
            raise InputError(
                f"{draws.formula.id} is undefined for this member, or for some of its varied inputs. Check them."
            )
        if member is self.member and draws.error.relative and not (curves > 0).any():
            raise InputError(
                f"{draws.formula.id} gives zero for this member, as below cracking, and no factor changes that. Check its load."
            )
        sd = draws.sd if draws.error.relative else draws.sd * members.factors.mean()
        return Exceedance(curves, sd, draws.error, self.about.measurand.unsafe_above, self.cracks, draws.ess)


def factor(
    formula: FormulaLike | None = None,
    data: DataLike | None = None,
    *,
    fit: FitLike | None = None,
    model_cov: float | None = None,
    exceedance: float = 0.05,
    limit: float | str | None = None,
    along: Mapping[str, tuple[float, float]] | None = None,
    vary: Mapping[str, float | str] | None = None,
    crack_sigma: float | None = None,
    cracks: int = 1,
    distribution: str = "normal",
    unsafe: str | None = None,
    seed: int = DEFAULT_SEED,
) -> Factor:
    """For one member of a new group: the value, and so the factor, that is passed on the unsafe side with `exceedance`.

    fit, or model_cov: the formula's scatter, estimated or assumed. limit: gives its probability and reliability index.
    along: inputs with ranges over which to follow that probability. vary: uncertain inputs, each with an sd or a
    CoV such as "10%". crack_sigma, cracks, distribution: for single cracks about the mean, or the largest of several.
    unsafe: high or low, where neither the formula nor its quantity says which side is the unsafe one.
    """
    require_mappings(along=along, vary=vary)
    require_between(option("exceedance"), exceedance, 1e-7, 0.5, "Give it as a fraction, like 0.05 for 5 %.")
    require_between(option("cracks"), cracks, 1, 1e6)
    require_choice("distribution", distribution, DISTRIBUTIONS)
    if (fit is None) == (model_cov is None):
        raise InputError(
            f"Give the formula's scatter in one way: a saved fit with {option('fit')}, or an assumed {option('model_cov')}."
        )
    about, member = one_member(formula, data, fit, unsafe)
    case, notices = _case(
        about, member, model_cov, _crack_scatter(about, crack_sigma, cracks, distribution), vary or {}, seed
    )
    about, tail = case.about, case.exceedance(member)
    value, bound = tail.value(exceedance), about.limit(limit)
    notices += _about_inputs(case) + distant_limit(bound, np.array([value.estimate]))
    along = {name: ends(name, span, about.formula, case.member) for name, span in (along or {}).items()}
    notices += _about_cracks(case.cracks, distribution) + _along_the_curves(case, along)
    sweeps = [_along_limit(tail, exceedance, about.measurand.unit)]
    sweeps += [_along(case, name, span, bound.value if bound else value.estimate) for name, span in along.items()]
    probabilities = [exceedance, *([tail.beyond(bound.value).estimate] if bound else [])]
    notices += far_tail(probabilities + [x.estimate for sweep in sweeps[1:] for x in sweep.probabilities])
    annex, plain, scale = _annex_d(about, tail), replace(tail, cracks=None), about.members.factors[0]
    return Factor(
        subject=about,
        target=exceedance,
        cracks=case.cracks,
        value=value,
        low_value=None if about.measurand.unsafe or case.cracks else replace(tail, above=False).value(exceedance),
        published=float(calculated(about.formula, about.members)[0] * scale) if about.formula.is_published else np.nan,
        refitted=float(np.median(case.draws.curves(about.members)) * scale) if about.fit else np.nan,
        limit=bound,
        at_limit=tail.beyond(bound.value) if bound else None,
        sweeps=tuple(sweeps),
        shares=_variance_shares(case.draws, tail),
        annex_d=annex,
        fractiles={name: plain.value_at(float(special.ndtr(-k))) for name, (_, k) in FRACTILES.items()}
        if annex
        else {},
        notices=notices,
        sources=about.sources,
        seed=seed,
    )


def _case(
    about: Subject,
    member: Dataset,
    model_cov: float | None,
    cracks: CrackScatter | None,
    vary: Mapping[str, float | str],
    seed: int,
) -> tuple[_Case, list[Notice]]:
    if about.formula.error == "binary" or (about.fit and not about.fit.scatter):
        raise InputError(f"{about.formula.id} gives a probability, which takes no factor. Use `calib predict`.")
    if about.fit:
        fit = with_posterior(about.fit)
        notices = [] if fit is about.fit else [of_fits.RE_ESTIMATED()]
        about = replace(about, fit=fit)
        cells = (VARIANTS if vary else 1) * (QUADRATURE_NODES if cracks else 1)
        draws = posterior_draws(fit, int(np.clip(CELLS // cells, LEAST_DRAWS, MOST_DRAWS)))
    else:
        require_between(option("model_cov"), model_cov or 0, 1e-6, 1.5, "Give it as a fraction, like 0.2.")
        draws, notices = assumed_draws(about.formula, model_cov or 0), [of_predictions.ASSUMED_SCATTER(cov=model_cov)]
        if about.measurand.statistic == "characteristic":
            notices.append(of_predictions.ALREADY_CHARACTERISTIC(formula=about.formula.id))
    if about.measurand.unsafe is None and not cracks:
        notices.append(of_specimens.SIDE_UNKNOWN(quantity=about.measurand.quantity))
    return _Case(about, member, draws, cracks, vary, seed), about.notices + notices


def _about_inputs(case: _Case) -> list[Notice]:
    """What is assumed of each uncertain input, and which of them change nothing."""
    if not case.vary:
        return []
    formula = case.about.formula
    notices = scattered(case.member, case.vary, formula, case.seed)[1]
    for name, spread in case.vary.items():
        if not np.ptp(calculated(formula, replace(case, vary={name: spread}).members(case.member))):
            notices.append(of_predictions.VARIED_IN_VAIN(name=name))
    return notices


def _about_cracks(cracks: CrackScatter | None, distribution: str) -> list[Notice]:
    if cracks is None:
        return (
            []
            if distribution == "normal"
            else [of_options.option_unused("distribution", "it is that of single cracks")]
        )
    notices = [of_predictions.SINGLE_CRACKS(distribution=distribution, sigma=cracks.sigma)]
    return [*notices, of_predictions.NEGATIVE_CRACKS()] if cracks.goes_negative else notices


def _along_the_curves(case: _Case, along: Mapping[str, tuple[float, float]]) -> list[Notice]:
    """The warnings that the member itself does not raise, but points of its curves do."""
    notices = []
    for name, span in along.items():
        points = case.about.prepared(varied(case.member, {name: _points(name, span)}, case.about.formula))
        own = {(x.code, x.facts.get("name")) for x in case.about.members.notices}
        new = [x for x in points.notices if x.level == "warning" and (x.code, x.facts.get("name")) not in own]
        notices += of_a_curve(new, f"part of the curve along {name}")
    return notices


def _points(name: str, span: tuple[float, float]) -> Array:
    if not np.isfinite(span).all():
        raise InputError(f"{name} needs both ends, as in {option('along', (20, 60), of=name)}.")
    return np.linspace(*span, CURVE_POINTS // 2 + 1)


def _along_limit(tail: Exceedance, target: float, unit: str | None) -> Sweep:
    ends = tail.value_at(0.9), tail.value_at(min(target / 10, 1e-3))
    limits = np.linspace(min(ends), max(ends), CURVE_POINTS)
    return Sweep("limit", unit, limits, tuple(map(tail.beyond, limits)))


def _crack_scatter(about: Subject, sigma: float | None, count: int, distribution: str) -> CrackScatter | None:
    output = about.measurand
    if sigma is None:
        if count > 1:
            raise InputError(
                f"The largest of several cracks needs their scatter. Pass {option('crack_sigma')}, such as 0.3."
            )
        return None
    require_between(option("crack_sigma"), sigma, 1e-6, 1.5, "It is the sd of crack/mean, like 0.288.")
    if output.statistic != "mean" or not output.unsafe_above:
        raise InputError(
            f"This refers to {output}, which is no mean crack, so {option('crack_sigma')} does not apply. Leave it out."
        )
    return CrackScatter(sigma, distribution, cracks=count)


def _along(case: _Case, name: str, span: tuple[float, float], limit: float) -> Sweep:
    formula, values = case.about.formula, _points(name, span)
    tails = [case.exceedance(varied(case.member, {name: np.array([value])}, formula)) for value in values]
    if np.array_equal(tails[0].curves, tails[-1].curves):
        raise InputError(f"{formula.id} does not depend on {name} here. Its inputs are {', '.join(formula.inputs)}.")
    return Sweep(name, unit_for(name, formula, case.member), values, tuple(tail.beyond(limit) for tail in tails))


def _variance_shares(draws: ParameterDraws, tail: Exceedance) -> dict[str, float]:
    """Of the logarithm for relative errors, to which independent factors add; else of the value itself."""
    curves: Array = tail.curves
    size = 1.0 if draws.error.relative else float(curves.mean())
    if draws.error.relative:
        curves = np.log(curves) if (curves > 0).all() else curves / (curves.mean() or 1)
    mean, sd = tail.cracks.largest_moments() if tail.cracks else (1.0, 0.0)
    variances = {
        "coefficients": curves.mean(axis=1).var(),
        "laboratory": np.mean(draws.group_sigma**2),
        "model": np.mean(draws.sigma**2),
        "inputs": curves.var(axis=1).mean(),
        "cracks": np.log1p((sd / mean) ** 2) * size**2,
    }
    return {name: float(variance / sum(variances.values())) for name, variance in variances.items()}


def _annex_d(about: Subject, tail: Exceedance) -> AnnexD | None:
    sample = about.fit.model.sample if about.fit else None
    if sample is None or sample.from_summary or sample.censoring.any():
        return None
    values = calculated(about.formula, sample)
    if not ((values > 0) & (sample.response > 0)).all() or not about.formula.is_published:
        return None
    by_member = tail.curves.mean(axis=0)
    return annex_d(sample.response, values, float(by_member.std() / (by_member.mean() or 1)), tail.above)
