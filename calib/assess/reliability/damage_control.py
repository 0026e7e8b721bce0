"""`calib.design`: the short-term shear force after which a shear crack closes to within a limit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from calib.arrays import DEFAULT_SEED, Array
from calib.assess.extrapolation import estimated_unlike, extrapolations
from calib.assess.members import FitLike, inherited, resolve_fit
from calib.data.dataset import Dataset
from calib.data.loading import load
from calib.data.opening import DataLike
from calib.data.specimens.carrying import read_otherwise
from calib.data.specimens.preparation import prepare_members
from calib.data.specimens.resolver import Resolver
from calib.data.specimens.sample import Sample, calculated
from calib.data.specimens.unused import unused
from calib.errors import InputError, require_between, require_choice, require_mappings
from calib.fitting.forecast.parameter_draws import ParameterDraws, assumed_draws
from calib.fitting.reestimation import posterior_draws, with_posterior
from calib.fitting.result import Fit
from calib.formulas.catalogue import catalogue
from calib.formulas.formula import Formula
from calib.glossary import quantity_named
from calib.notices import Notice, of_predictions, of_specimens, option
from calib.phrasing import listing
from calib.result import Result
from calib.units import amount, convert, convertible, is_unit

SPECIMENS = 100_000
# Each part of the model: what it gives, and the formula used where no fit is.
PARTS = {
    "cracking": ("Q_crack", "ohno-arakawa.cracking"),
    "loading": ("width_max", "shear-crack.loading"),
    "unloading": ("width_ratio", "shear-crack.closing"),
}


GIVEN_FORCE = "the given Q_crack"


@dataclass(frozen=True, eq=False)
class Part:
    """One of the three parts of the model, with its uncertainty: from a fit, or from an assumed CoV."""

    draws: ParameterDraws
    fit: Fit | None = None
    cov: float = 0.0

    @property
    def basis(self) -> str:
        """What an assumed CoV scatters about."""
        id = self.draws.formula.id
        return id if id == GIVEN_FORCE else f"the published {id}"


@dataclass(frozen=True, eq=False)
class Beams:
    """Simulated beams of one design, each with its own cracking force (kN), opening (mm/kN) and closing curve."""

    cracking: Array
    opening: Array
    closing: Mapping[str, Any]
    closing_factor: Array
    closing_shift: Array
    opening_shift: Array
    """In mm: a normal error of the width, which does not grow with the force."""

    def peak_width(self, peak: Array | float) -> Array:
        return np.where(
            peak > self.cracking, np.maximum(self.opening * (peak - self.cracking) + self.opening_shift, 0), 0
        )

    def width(self, peak: Array | float, load: Array | float) -> Array:
        """After unloading from `peak` to `load`."""
        curve = catalogue()["shear-crack.closing"].evaluate(
            {**self.closing, "load_ratio": load / np.maximum(peak, 1e-9)}
        )
        ratio = np.clip(curve * self.closing_factor + self.closing_shift, 0, 1)
        return self.peak_width(peak) * ratio

    def capacity(self, limit: float, long_term: float) -> Array:
        """The peak force that leaves each beam just at the limit; NaN where the long-term force alone passes it."""
        low = np.maximum(self.cracking, long_term) + 0 * self.opening
        high = low + 1e3 * (limit + np.abs(self.opening_shift)) / np.maximum(self.opening, 1e-300)
        for _ in range(45):
            middle = (low + high) / 2
            over = self.width(middle, long_term) > limit
            low, high = np.where(over, low, middle), np.where(over, middle, high)
        return np.where(self.peak_width(long_term) > limit, np.nan, low)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Design(Result):
    view = "reliability.damage_control"

    limit: float
    long_term: float
    target: float
    shear: float
    """The allowable short-term shear force in kN; NaN if there is none."""
    monte_carlo_error: float
    cases: Mapping[str, float]
    """The same force with only some of the uncertainty."""
    code: Mapping[str, tuple[float, float]]
    """Each allowable shear of the standard or the paper, with the probability that it leaves a wider crack."""
    parts: Mapping[str, Part]
    capacities: Array
    central: Beams

    def frame(self) -> pd.DataFrame:
        return self._stamped(pd.DataFrame({"shear": self.cases}))

    def _values(self) -> dict[str, Any]:
        code = {name: {"shear": force, "exceedance": probability} for name, (force, probability) in self.code.items()}
        keys = ("shear", "monte_carlo_error", "limit", "long_term", "target", "cases")
        return {key: getattr(self, key) for key in keys} | {"allowable_shears": code}


def design(
    data: DataLike,
    *,
    limit: float | str,
    fits: Sequence[FitLike] = (),
    model_cov: Mapping[str, float | str] | None = None,
    exceedance: float = 0.05,
    seed: int = DEFAULT_SEED,
) -> Design:
    """The short-term shear after which the residual crack at Q_long exceeds `limit` with the probability `exceedance`.

    The parts are cracking, loading and unloading. Each takes its uncertainty from a fit in `fits`, or from an assumed
    CoV in `model_cov`; a part with neither is taken as exact, with a warning.
    """
    require_mappings(model_cov=model_cov)
    member, bound = load(data), amount(limit, "mm", option("limit"))
    require_between(option("limit"), bound, 1e-3, 20, "Give the allowed residual width, like 0.3.")
    require_between(option("exceedance"), exceedance, 1e-3, 0.5, "Give it as a fraction, like 0.05 for 5 %.")
    if len(member) != 1:
        raise InputError(
            f"{member.name} has {len(member)} rows, but a design is for one member. Choose it with {option('where')}."
        )
    parts = _parts(member, _by_part([resolve_fit(None, fit)[1] for fit in fits]), model_cov or {})
    samples, resolver = _samples(member, parts), Resolver(member)
    long_term = float(resolver.numbers("Q_long", "kN")[0]) if resolver.given("Q_long") else 0.0

    def allowed(uncertain: Sequence[str]) -> tuple[float, Array]:
        capacities = np.sort(np.nan_to_num(_beams(parts, samples, uncertain, seed).capacity(bound, long_term), nan=-1))
        found = float(np.quantile(capacities, exceedance, method="lower"))
        return found if found >= 0 else np.nan, capacities

    shear, capacities = allowed(list(PARTS))
    uncertain = [name for name, part in parts.items() if not part.draws.is_exact]
    alone = {name: allowed([name])[0] for name in uncertain if len(uncertain) > 1}
    central = _beams(parts, samples, [], seed)
    notices = [of_predictions.PART_TAKEN_AS_EXACT(part=name) for name in PARTS if name not in uncertain]
    notices += _at_that_force(member, shear, float(central.cracking[0]), parts["loading"].fit) + _about_parts(
        member, parts, samples
    )
    code_samples = _code_shears(member)
    code = {id: float(calculated(catalogue()[id], sample)[0]) for id, sample in code_samples.items()}
    read = {name for sample in (*samples.values(), *code_samples.values()) for name in sample.used}
    notices += unused(member, read - {"Q"} | {"Q_long"})
    notices += [
        x
        for sample in code_samples.values()
        for x in sample.notices
        if x.is_a(of_specimens.DEFAULT_VALUE, of_specimens.REQUIREMENT_UNMET)
    ]
    sources = [member.provenance] if member.columns else []
    sources += [source for part in parts.values() if part.fit for source in part.fit.sources]
    return Design(
        limit=bound,
        long_term=long_term,
        target=exceedance,
        shear=shear,
        monte_carlo_error=_monte_carlo_error(capacities, exceedance, min(part.draws.ess for part in parts.values())),
        cases={"none": allowed([])[0], **alone, "all": shear},
        code={name: (force, float(np.mean(capacities < force))) for name, force in code.items()},
        parts=parts,
        capacities=capacities,
        central=central,
        notices=notices,
        sources=tuple(dict.fromkeys(sources)),
        seed=seed,
    )


def _samples(member: Dataset, parts: Mapping[str, Part]) -> dict[str, Sample]:
    cracking, loading = parts["cracking"], parts["loading"]
    # The width is linear in the force beyond cracking, so one kN of it gives the slope.
    unit_load = replace(member, constants={**member.constants, "Q": "2 kN", "Q_crack": "1 kN"})
    return {
        "cracking": prepare_members(
            cracking.draws.formula, member, cracking.fit.model.sample if cracking.fit else None
        ),
        "loading": prepare_members(loading.draws.formula, unit_load),
    }


def _monte_carlo_error(capacities: Array, probability: float, ess: float) -> float:
    """Of their quantile: half its range as the probability moves by its standard error, sqrt(p/n), either way."""
    worth = 1 / (1 / SPECIMENS + 0.25 / ess)
    ends = np.clip(probability + np.array([-1, 1]) * np.sqrt(probability / worth), 0, 1)
    return float(np.ptp(np.quantile(capacities, ends)) / 2)


def _about_parts(member: Dataset, parts: Mapping[str, Part], samples: Mapping[str, Sample]) -> list[Notice]:
    resolver, own_forces = Resolver(member), ("Q", "Q_crack")
    notices = [
        notice
        for sample in samples.values()
        for notice in sample.account
        if notice.level != "note" and not (notice.is_a(of_specimens.SET_VALUE) and notice.facts["name"] in own_forces)
    ]
    notices += [
        of_predictions.PART_SCATTER(part=name, cov=x.cov, formula=x.basis) for name, x in parts.items() if x.cov
    ]
    for name, sample in samples.items():
        if fit := parts[name].fit:
            notices += read_otherwise(fit.notices, member, sample.used - set(own_forces), sample.notices)
    if not resolver.given("Q_long"):
        notices.append(of_predictions.NO_LONG_TERM_SHEAR())
    if resolver.given("Q_crack") and parts["cracking"].fit:
        notices.append(of_predictions.CRACKING_FORCE_UNUSED())
    if (loading := parts["loading"].fit) and (parts["cracking"].fit or resolver.given("Q_crack")):
        notices += estimated_unlike(loading, ["Q_crack"], [])
    for name, part in parts.items():
        if part.fit:
            notices += inherited(part.fit)
            notices += extrapolations(part.fit.model.sample, samples[name], own_forces) if name in samples else []
    return [*notices, of_predictions.PARTS_INDEPENDENT()]


def _is_cracking_force(fit: Fit) -> bool:
    """Under another of its names, such as V_cr, it must have been fitted in a stated unit of force."""
    name, unit = fit.formula.output.name, fit.model.sample.measurand.unit
    is_alias = (found := quantity_named(name)) and found.name == "Q_crack"
    return name == "Q_crack" or bool(is_alias and unit and is_unit(unit) and convertible(unit, "kN"))


def _by_part(fits: Sequence[Fit | None]) -> dict[str, Fit]:
    found = {}
    for fit in filter(None, fits):
        name = fit.formula.id.partition("[")[0]
        part = "cracking" if _is_cracking_force(fit) else next((p for p, (_, id) in PARTS.items() if id == name), None)
        if name == "shear-crack.unloading":
            raise InputError(
                "A design needs the scatter of the width, not of the load. Fit the points as shear-crack.closing."
            )
        if part is None or part in found:
            wanted = listing(["a cracking force", "shear-crack.loading", "shear-crack.closing"])
            raise InputError(f"The fit of {fit.formula.id} has no place here. Give at most one each of {wanted}.")
        if fit.model.robust or fit.model.varying or not fit.model.scatter.is_even:
            raise InputError(
                f"A design cannot use the fit of {fit.formula.id}, which has weights, an uneven scatter, Student-t errors or a "
                "varying coefficient. Fit it without."
            )
        found[part] = with_posterior(fit)
    return found


def _parts(member: Dataset, fitted: Mapping[str, Fit], covs: Mapping[str, float | str]) -> dict[str, Part]:
    for name in covs:
        require_choice("part", name, PARTS)
        if name in fitted:
            raise InputError(f"The {name} part has both a fit and a {option('model_cov')}. Keep one.")
    parts = {}
    for name in PARTS:
        label = f"{option('model_cov')} {name}"
        cov = amount(covs.get(name, 0), "", label)
        require_between(label, cov, 0, 1.5, "Give it as a fraction, like 0.2.")
        if name in fitted:
            parts[name] = Part(posterior_draws(fitted[name], 10_000), fit=fitted[name])
        else:
            parts[name] = Part(assumed_draws(_unfitted(name, Resolver(member)), cov), cov=cov)
    return parts


def _unfitted(part: str, member: Resolver) -> Formula:
    if part != "cracking" or not member.given("Q_crack"):
        return catalogue()[PARTS[part][1]]
    force = float(member.numbers("Q_crack", "kN")[0])
    declaration = {"id": GIVEN_FORCE, "output": {"name": "Q_crack", "unit": "kN"}, "expression": repr(force)}
    return Formula.from_table(declaration, "Q_crack")


def _beams(parts: Mapping[str, Part], samples: Mapping[str, Sample], uncertain: Sequence[str], seed: int) -> Beams:
    by_part, drawn = {name: part.draws for name, part in parts.items()}, {}
    for index, (part, plausible) in enumerate(by_part.items()):
        central = {**plausible.held, **{name: np.median(draws) for name, draws in plausible.free.items()}}, np.zeros(1)
        drawn[part] = (
            plausible.specimens(SPECIMENS, np.random.default_rng([seed, index])) if part in uncertain else central
        )

    def specimens(part: str) -> Array:
        values, residuals = drawn[part]
        return by_part[part].error.response(
            residuals, by_part[part].formula.evaluate({**samples[part].inputs, **values})
        )

    cracking = convert(specimens("cracking"), samples["cracking"].measurand.unit or "kN", "kN")
    closing, residuals = drawn["unloading"]
    shift = by_part["unloading"].error.response(residuals, 0.0)
    factor = by_part["unloading"].error.response(residuals, 1.0) - shift
    opening_shift = by_part["loading"].error.response(drawn["loading"][1], 0.0)
    cracking, opening, factor = np.broadcast_arrays(cracking, specimens("loading") - opening_shift, factor)
    return Beams(cracking, opening, closing, factor, shift, opening_shift)


def _at_that_force(member: Dataset, shear: float, cracking: float, fit: Fit | None) -> list[Notice]:
    if np.isnan(shear):
        return []
    loaded = replace(member, constants={**member.constants, "Q": f"{shear} kN", "Q_crack": f"{cracking} kN"})
    sample = prepare_members(catalogue()["shear-crack.loading"], loaded)
    notices = [
        of_predictions.STIRRUPS_YIELD(x.rows, **x.facts)
        for x in sample.notices
        if x.is_a(of_specimens.REQUIREMENT_UNMET)
    ]
    return notices + (extrapolations(fit.model.sample, sample, sample.inputs.keys() - {"Q"}) if fit else [])


def _code_shears(member: Dataset) -> dict[str, Sample]:
    formulas = [
        formula for id, formula in catalogue().items() if id.startswith("aij2010.") and id != "aij2010.long-term"
    ]
    if not all(map(Resolver(member).has, ("shear_span", "f_c"))):
        return {}
    return {formula.id: prepare_members(formula, member) for formula in formulas}
