"""`calib.factor`: the factor that makes a formula safe enough, and what lies behind it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from calib.arrays import DEFAULT_SEED, Array
from calib.assess.crack_scatter import DISTRIBUTIONS, CrackScatter
from calib.assess.exceedance import QUADRATURE_NODES, Exceedance
from calib.assess.members import FitLike, Subject, one_member
from calib.assess.parameter_draws import ParameterDraws, assumed_draws, posterior_draws, with_posterior
from calib.assess.reliability.annex_d import FRACTILES, AnnexD, annex_d
from calib.assess.reliability.factor_result import Factor, Sweep
from calib.assess.variation import VARIANTS, scattered, unit_for, varied
from calib.data.dataset import Dataset
from calib.data.loading import DataLike
from calib.data.specimens.sample import NO_GROUP, Sample, calculated, prepare
from calib.errors import InputError, require_between, require_choice
from calib.formulas.lookup import FormulaLike

# Draws are thinned so that one probability costs about this many evaluations.
CELLS = 1_000_000
LEAST_DRAWS, MOST_DRAWS = 200, 10_000
CURVE_POINTS = 21


@dataclass(frozen=True, eq=False)
class _Case:
    about: Subject
    member: Dataset
    belief: ParameterDraws
    cracks: CrackScatter | None
    vary: Mapping[str, float | str]
    seed: int

    def members(self, member: Dataset) -> Sample:
        formula, fit = self.about.formula, self.about.fit
        rows = varied(member, scattered(member, self.vary, formula, self.seed)[0], formula) if self.vary else member
        return prepare(formula, rows, NO_GROUP, measured=False, units=fit.model.sample.units if fit else None)

    def exposure(self, member: Dataset) -> Exceedance:
        belief = self.belief
        curves = belief.curves(self.members(member))
        if not np.isfinite(curves).all():
            raise InputError(
                f"{belief.formula.id} is undefined for this member, or for some of its varied inputs. Check them."
            )
        return Exceedance(
            curves, belief.sd, belief.error, belief.formula.output.unsafe == "high", self.cracks, belief.ess
        )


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
    seed: int = DEFAULT_SEED,
) -> Factor:
    """For one member of a new group: the value, and so the factor, that is passed on the unsafe side with `exceedance`.

    fit, or model_cov: the formula's scatter, estimated or assumed. limit: gives its probability and reliability index.
    along: inputs with ranges over which to follow that probability. vary: uncertain inputs, each with an sd or a
    CoV such as "10%". crack_sigma, cracks, distribution: for single cracks about the mean, or the largest of several.
    """
    require_between("--exceedance", exceedance, 1e-7, 0.5, "Give it as a fraction, like 0.05 for 5 %.")
    require_between("--cracks", cracks, 1, 1e6)
    require_choice("distribution", distribution, DISTRIBUTIONS)
    if (fit is None) == (model_cov is None):
        raise InputError("Give the formula's scatter in one way: a saved fit with --fit, or an assumed --model-cov.")
    about, member = one_member(formula, data, fit)
    classical = bool(about.fit and not about.fit.posterior)
    about = replace(about, fit=about.fit and with_posterior(about.fit))
    remarks, declared, vary = about.remarks(), about.formula, vary or {}
    if declared.error == "binary" or (about.fit and not about.fit.scatter):
        raise InputError(f"{declared.id} gives a probability, which takes no factor. Use `calib predict`.")
    scatter = _crack_scatter(about, crack_sigma, cracks, distribution)
    if about.fit:
        cells = (VARIANTS if vary else 1) * (QUADRATURE_NODES if scatter else 1)
        belief = posterior_draws(about.fit, int(np.clip(CELLS // cells, LEAST_DRAWS, MOST_DRAWS)))
        remarks["notes"] += about.fit.notes * classical
    else:
        require_between("--model-cov", model_cov or 0, 1e-6, 1.5, "Give it as a fraction, like 0.2.")
        belief = assumed_draws(declared, model_cov or 0)
        remarks["assumed"] += (f"The formula is right on average, with lognormal scatter of CoV {model_cov:g}.",)
    case = _Case(about, member, belief, scatter, vary, seed)
    exposure = case.exposure(member)
    if vary:
        remarks["assumed"] += tuple(scattered(member, vary, declared, seed)[1])
        idle = [
            name
            for name in vary
            if not np.ptp(calculated(declared, replace(case, vary={name: vary[name]}).members(member)))
        ]
        remarks["warnings"] += tuple(
            f"Varying {name} changes nothing: the formula does not depend on it here." for name in idle
        )
    if scatter:
        remarks["assumed"] += (
            f"Single cracks are {distribution} about their member's mean, with σ = {crack_sigma:g}.",
        )

    value, bound = exposure.value(exceedance), about.limit(limit)
    remarks["warnings"] += about.doubt_about(limit, np.array([value.estimate]))
    ends = exposure.value_at(0.9), exposure.value_at(min(exceedance / 10, 1e-3))
    limits = np.linspace(min(ends), max(ends), CURVE_POINTS)
    sweeps = [Sweep("limit", about.unit, limits, tuple(map(exposure.beyond, limits)))]
    sweeps += [
        _along(case, name, span, value.estimate if bound is None else bound) for name, span in (along or {}).items()
    ]
    annex = _annex_d(about, exposure)
    plain = replace(exposure, cracks=None)
    return Factor(
        subject=about,
        target=exceedance,
        cracks=scatter,
        value=value,
        published=float(calculated(declared, about.members)[0])
        if all(c.published for c in declared.coefficients.values())
        else np.nan,
        refitted=float(np.median(belief.curves(about.members))) if about.fit else np.nan,
        limit=bound,
        at_limit=None if bound is None else exposure.beyond(bound),
        sweeps=tuple(sweeps),
        shares=_variance_shares(belief, exposure),
        annex_d=annex,
        fractiles={name: plain.value_at(float(special.ndtr(-k))) for name, (_, k) in FRACTILES.items()}
        if annex
        else {},
        seed=seed,
        **remarks,
    )


def _crack_scatter(about: Subject, sigma: float | None, count: int, distribution: str) -> CrackScatter | None:
    output = about.formula.output
    if sigma is None:
        if count > 1:
            raise InputError("The largest of several cracks needs their scatter. Pass --crack-sigma, such as 0.3.")
        return None
    require_between("--crack-sigma", sigma, 1e-6, 1.5, "It is the sd of crack/mean, like 0.288.")
    if output.statistic != "mean" or output.unsafe != "high":
        raise InputError(f"{about.formula.id} gives no mean crack, so --crack-sigma does not apply. Leave it out.")
    return CrackScatter(sigma, distribution, cracks=count)


def _along(case: _Case, name: str, span: tuple[float, float], limit: float) -> Sweep:
    formula = case.about.formula
    if not np.isfinite(span).all():
        raise InputError(f"--along {name} needs both ends, as in {name}=20:60.")
    values = np.linspace(*span, CURVE_POINTS // 2 + 1)
    exposures = [case.exposure(varied(case.member, {name: np.array([value])}, formula)) for value in values]
    if np.array_equal(exposures[0].curves, exposures[-1].curves):
        raise InputError(f"{formula.id} does not depend on {name} here. Its inputs are {', '.join(formula.inputs)}.")
    return Sweep(
        name, unit_for(name, formula, case.member), values, tuple(exposure.beyond(limit) for exposure in exposures)
    )


def _variance_shares(belief: ParameterDraws, exposure: Exceedance) -> dict[str, float]:
    """Of the logarithm for relative errors, to which independent factors add; else of the value itself."""
    curves: Array = exposure.curves
    size = 1.0 if belief.error.relative else float(curves.mean())
    if belief.error.relative:
        curves = np.log(curves) if (curves > 0).all() else curves / (curves.mean() or 1)
    mean, sd = exposure.cracks.largest_moments() if exposure.cracks else (1.0, 0.0)
    variances = {
        "coefficients": curves.mean(axis=1).var(),
        "laboratory": np.mean(belief.group_sigma**2),
        "model": np.mean(belief.sigma**2),
        "inputs": curves.var(axis=1).mean(),
        "cracks": np.log1p((sd / mean) ** 2) * size**2,
    }
    return {name: float(variance / sum(variances.values())) for name, variance in variances.items()}


def _annex_d(about: Subject, exposure: Exceedance) -> AnnexD | None:
    sample = about.fit.model.sample if about.fit else None
    if sample is None or sample.from_summary or sample.censoring.any():
        return None
    values = calculated(about.formula, sample)
    if not ((values > 0) & (sample.response > 0)).all() or not all(
        c.published for c in about.formula.coefficients.values()
    ):
        return None
    by_member = exposure.curves.mean(axis=0)
    return annex_d(sample.response, values, float(by_member.std() / (by_member.mean() or 1)), exposure.above)
