"""What a factor rests on, for one member or for a table of them: the draws, the uncertain inputs and the single cracks."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from calib.arrays import DEFAULT_SEED
from calib.assess.crack_scatter import CrackScatter
from calib.assess.exceedance import QUADRATURE_NODES, Exceedance
from calib.assess.members import Subject, of_a_curve
from calib.assess.variation import VARIANTS, nominal, scattered, scattered_members, unit_for, varied
from calib.data.dataset import Dataset
from calib.data.specimens.measured_side import is_transformed
from calib.data.specimens.preparation import resolver_for, unchecked_members
from calib.data.specimens.resolver import Resolver
from calib.data.specimens.sample import Sample, calculated
from calib.errors import InputError, require_between
from calib.fitting.estimate import Estimate
from calib.fitting.forecast.parameter_draws import ParameterDraws, assumed_draws, node_count
from calib.fitting.reestimation import with_draws
from calib.fitting.scatter.variances import STUDENT_DF
from calib.glossary import GLOSSARY, LARGEST, quantity_named
from calib.notices import Notice, of_options, of_predictions, of_sections, of_specimens, option
from calib.phrasing import row_list
from calib.units import amount

# Draws are thinned so that one probability costs about this many evaluations.
CELLS = 1_000_000
LEAST_DRAWS, MOST_DRAWS = 200, 10_000
# The share of the draws in which the tests' scatter may be all there is.
SELDOM = 0.05
# These reach about 2.5 sds to either side.
CHECKED_VARIANTS = 64
# Under this probability few variants lie beyond the value, so more are taken and its error is looked at.
SMALL_TARGET, MOST_VARIANTS, MOST_VARIED_ROWS = 0.025, 2**15, 2**18
UNSTEADY = 0.02
SAME_CENTRE = 0.01


@dataclass(frozen=True)
class Assumptions:
    model_cov: float | None
    model_bias: float | None
    test_cov: float | None
    vary: Mapping[str, float | str]
    crack_sigma: float | None
    cracks: int
    distribution: str
    seed: int


@dataclass(frozen=True, eq=False)
class FactorCase:
    about: Subject
    draws: ParameterDraws
    cracks: CrackScatter | None
    vary: Mapping[str, float | str]
    variants: int
    seed: int

    def members(self, member: Dataset) -> Sample:
        """One member, or its variants if some of its inputs are uncertain."""
        formula = self.about.formula
        if self.vary:
            member = scattered_members(
                member, scattered(member, self.vary, formula, self.seed, self.variants)[0], formula
            )
        return self.about.prepared(member)

    def exceedance(self, members: Sample) -> Exceedance:
        draws, curves = self.draws, self.draws.curves(members)
        if not np.isfinite(curves).all():
            rows = row_list(members.rows[~np.isfinite(curves).all(axis=0)])
            raise InputError(
                f"{draws.formula.id} is undefined for {rows}, or for some of its varied inputs. Check them."
            )
        sd = draws.sd(members, curves) * (1 if draws.error.relative else members.factors)
        above = self.about.measurand.unsafe_above
        return Exceedance(curves * members.factors, sd, draws.error, above, self.cracks, draws.ess, draws.nodes)

    def variances(self, members: Sample) -> dict[str, float]:
        """By source, for one member's variants.

        Of the logarithm for relative errors, to which independent factors add; else of the value itself.
        """
        draws, nodes, curves = self.draws, self.draws.nodes, self.draws.curves(members)
        own = nodes.by_draw(draws.own_variances(members, curves)).mean()
        size = 1.0 if draws.error.relative else float(nodes.by_draw(curves).mean())
        if draws.error.relative:
            curves = np.log(curves) if (curves > 0).all() else curves / (curves.mean() or 1)
        centres = curves.mean(axis=1)
        levels = [nodes.by_draw(x).mean() for x in draws.level_variances()] or [0.0]
        of_varying = nodes.by_draw((centres - nodes.spread(nodes.by_draw(centres))) ** 2).mean()
        mean, sd = self.cracks.largest_moments() if self.cracks else (1.0, 0.0)
        return {
            "coefficients": nodes.by_draw(centres).var(),
            OUTERMOST: levels[0] + of_varying,
            **dict(zip(map(level_source, draws.scatter.columns[1:]), levels[1:], strict=True)),
            "model": own,
            "inputs": nodes.by_draw(curves.var(axis=1)).mean(),
            "cracks": np.log1p((sd / mean) ** 2) * size**2,
        }


OUTERMOST = "laboratory"
"""The name of the outermost level among the sources of scatter, whatever its column."""


def level_source(column: str) -> str:
    """Those of the inner levels are their columns."""
    return f"{column} (level)" if column in ("coefficients", OUTERMOST, "model", "inputs", "cracks") else column


def shares_of(variances: Mapping[str, float]) -> dict[str, float]:
    return {name: float(variance / sum(variances.values())) for name, variance in variances.items()}


def variants_for(about: Subject, target: float) -> int:
    """With a fit, each variant costs all the draws."""
    if about.fit or target >= SMALL_TARGET:
        return VARIANTS
    return int(np.clip(2 ** int(np.log2(MOST_VARIED_ROWS / len(about.members))), VARIANTS, MOST_VARIANTS))


def unsteady(tail: Exceedance, target: float, value: float, what: str = "the factor") -> list[Notice]:
    if target >= SMALL_TARGET or not np.isfinite(value):
        return []
    # Where one or two cases decide, they cannot show their own error either.
    share, hangs_on_few = tail.unsteadiness(target, value), tail.beyond(value).se > target / 2
    is_unsteady = share > UNSTEADY or hangs_on_few
    return [of_predictions.UNSTEADY_FACTOR(what=what, share=max(share, UNSTEADY))] if is_unsteady else []


def case_of(about: Subject, given: Assumptions, variants: int = VARIANTS) -> tuple[FactorCase, list[Notice]]:
    if about.formula.error == "binary" or (about.fit and not about.fit.scatter):
        raise InputError(f"{about.formula.id} gives a probability, which takes no factor. Use `calib predict`.")
    cracks = _crack_scatter(about, given.crack_sigma, given.cracks, given.distribution)
    if about.fit:
        cells = len(about.members) * (variants if given.vary else 1) * (QUADRATURE_NODES if cracks else 1)
        count = np.clip(CELLS // cells // node_count(about.fit.model), LEAST_DRAWS, MOST_DRAWS)
        seeded = about.fit if about.fit.posterior or given.seed == DEFAULT_SEED else replace(about.fit, seed=given.seed)
        fit, draws, notices = with_draws(seeded, int(count))
        about = replace(about, fit=fit)
    else:
        draws, notices = _assumed(about, given.model_cov or 0, given.model_bias)
    if given.test_cov:
        draws = replace(draws, test_cov=given.test_cov)
        notices += _about_test_scatter(draws, about.members)
    if about.measurand.unsafe is None and not cracks:
        notices.append(of_specimens.SIDE_UNKNOWN(quantity=about.measurand.quantity))
    notices += _about_cracks(cracks, given.distribution)
    if cracks and (named := quantity_named(about.measurand.quantity)) and named.name in LARGEST.values():
        notices.append(of_predictions.LARGEST_ALREADY(name=about.measurand.quantity))
    return FactorCase(about, draws, cracks, given.vary, variants, given.seed), about.notices + notices


def in_fitted_units(vary: Mapping[str, float | str], about: Subject, member: Dataset) -> dict[str, float | str]:
    """A member's bare number is in the unit of the fit's data, so an sd with a unit is brought to that."""
    spreads = dict(vary)
    for name, spread in vary.items():
        fitted = about.members.units.get(name) or (GLOSSARY[name].unit if name in GLOSSARY else None)
        if (
            about.fit
            and fitted
            and unit_for(name, about.formula, member) is None
            and not str(spread).strip().endswith("%")
        ):
            spreads[name] = amount(spread, fitted, f"{option('vary')} {name}", difference=True)
    return spreads


def _assumed(about: Subject, cov: float, bias: float | None) -> tuple[ParameterDraws, list[Notice]]:
    require_between(option("model_cov"), cov, 1e-6, 1.5, "Give it as a fraction, like 0.2.")
    if bias is not None:
        require_between(option("model_bias"), bias, 0.1, 10, "It is the mean of measured/calculated, like 1.1.")
        return assumed_draws(about.formula, cov, bias), [of_predictions.ASSUMED_BIAS(bias=bias, cov=cov)]
    notices = [of_predictions.ASSUMED_SCATTER(cov=cov)]
    if about.measurand.statistic == "characteristic":
        notices.append(of_predictions.ALREADY_CHARACTERISTIC(formula=about.formula.id))
    return assumed_draws(about.formula, cov), notices


def _about_test_scatter(draws: ParameterDraws, members: Sample) -> list[Notice]:
    require_between(option("test_cov"), draws.test_cov, 0, 1, "Give it as a fraction, like 0.05.")
    if STUDENT_DF in draws.unknowns:
        raise InputError(f"{option('test_cov')} cannot be combined with a fit that has Student-t errors. Leave it out.")
    curves = draws.curves(members)
    all_there_is = draws.nodes.by_draw(
        1.0 * (draws.measured_variances(members, curves) <= draws.test_variances(curves))
    )
    if (share := all_there_is.mean(axis=0).max()) > 0.5:
        raise InputError(
            f"{option('test_cov', draws.test_cov)} is as large as the whole scatter of a test"
            f"{' within its group' if draws.scatter.columns else ''}, of which it is a part. Give a smaller one."
        )
    notices = [of_predictions.TEST_SCATTER(cov=draws.test_cov)]
    return [*notices, of_predictions.TEST_SCATTER_LARGE(share=float(share))] if share > SELDOM else notices


def about_value(value: Estimate) -> list[Notice]:
    slack = 1e-3 * abs(value.estimate)
    outside = value.estimate > value.upper + slack or value.estimate < value.lower - slack
    return [of_predictions.FEW_DRAWS_DECIDE()] if outside else []


def about_inputs(case: FactorCase, member: Dataset) -> list[Notice]:
    """What is assumed of each uncertain input, and which of them change nothing."""
    if not case.vary:
        return []
    formula = case.about.formula
    notices = scattered(member, case.vary, formula, case.seed, case.variants)[1]
    for name, spread in case.vary.items():
        if changes_nothing(case, name, replace(case, vary={name: spread}).members(member)):
            notices.append(of_predictions.VARIED_IN_VAIN(name=name))
    straining = [name for name in case.vary if name in ("A_s", "d", "h", "c_b", "phi", "M", "N")]
    if straining and "sigma_s" not in case.vary and "sigma_s" in formula.inputs and Resolver(member).given("sigma_s"):
        notices.append(of_predictions.STRESS_HELD(names=straining))
    variants = replace(case, variants=CHECKED_VARIANTS).members(member)
    return notices + off_centre(case, member) + of_variants(variants, case.about.members)


def changes_nothing(case: FactorCase, name: str, variants: Sample) -> bool:
    acts_on_scatter = name in (variants.precision.weight_column, variants.precision.by)
    return not acts_on_scatter and not np.ptp(calculated(case.about.formula, variants))


def off_centre(case: FactorCase, member: Dataset) -> list[Notice]:
    """A quantity that is varied counts as given, which may change how others are derived."""
    formula, fit = case.about.formula, case.about.fit

    def value(dataset: Dataset) -> float:
        rows = unchecked_members(
            formula, resolver_for(formula, dataset), *((fit.model.sample, fit.fixed) if fit else ())
        )
        return float((calculated(fit.refitted if fit else formula, rows) * rows.factors)[0])

    centre = varied(member, {name: np.array([nominal(member, name, formula)]) for name in case.vary}, formula)
    own, found = value(member), value(centre)
    is_off = abs(found - own) > SAME_CENTRE * abs(own)
    return [of_predictions.VARIED_OFF_CENTRE(names=list(case.vary), found=found, own=own)] if is_off else []


def of_variants(variants: Sample, members: Sample) -> list[Notice]:
    """A stress that is varied is meant to differ from what the moment gives."""
    warnings = new_warnings(variants, members, "some of the varied members")
    return [x for x in warnings if not x.is_a(of_sections.STRESS_DISAGREES, of_sections.OTHER_STRESS)]


def new_warnings(points: Sample, members: Sample, called: str) -> list[Notice]:
    """Those that the members themselves do not raise, but points laid out about them do."""
    own = {(x.code, x.facts.get("name")) for x in members.notices}
    return of_a_curve(
        [x for x in points.notices if x.level == "warning" and (x.code, x.facts.get("name")) not in own], called
    )


def _about_cracks(cracks: CrackScatter | None, distribution: str) -> list[Notice]:
    if cracks is None:
        return (
            []
            if distribution == "normal"
            else [of_options.option_unused("distribution", "it is that of single cracks")]
        )
    notices = [of_predictions.SINGLE_CRACKS(distribution=distribution, sigma=cracks.sigma)]
    return [*notices, of_predictions.NEGATIVE_CRACKS()] if cracks.goes_negative else notices


def _crack_scatter(about: Subject, sigma: float | None, count: int, distribution: str) -> CrackScatter | None:
    output = about.measurand
    if sigma is None:
        if count > 1:
            raise InputError(
                f"The largest of several cracks needs their scatter. Pass {option('crack_sigma')}, such as 0.3."
            )
        return None
    require_between(option("crack_sigma"), sigma, 1e-6, 1.5, "It is the sd of crack/mean, like 0.288.")
    if output.statistic != "mean" or not output.unsafe_above or is_transformed(about.members):
        raise InputError(
            f"This refers to {output}, which is no mean crack, so {option('crack_sigma')} does not apply. Leave it out."
        )
    return CrackScatter(sigma, distribution, cracks=count)
