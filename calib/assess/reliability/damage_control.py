"""`calib.design`: the short-term shear force after which a shear crack closes to within a limit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from calib.arrays import DEFAULT_SEED, Array
from calib.assess.members import FitLike, extrapolations, resolve_fit
from calib.assess.parameter_draws import ParameterDraws, assumed_draws, posterior_draws, with_posterior
from calib.data.dataset import Dataset
from calib.data.loading import DataLike, load
from calib.data.specimens.resolver import Resolver
from calib.data.specimens.sample import Sample, calculated, prepare
from calib.errors import InputError, require_between, require_choice
from calib.fitting.result import Fit
from calib.formulas.catalogue import catalogue
from calib.formulas.formula import Formula
from calib.phrasing import listing, number, percent
from calib.result import INHERITED, Result, Table
from calib.units import amount, convert

SPECIMENS = 100_000
# Each part of the model: what it gives, and the formula used where no fit is.
PARTS = {
    "cracking": ("Q_crack", "ohno-arakawa.cracking"),
    "loading": ("width_max", "shear-crack.loading"),
    "unloading": ("width_ratio", "shear-crack.closing"),
}


@dataclass(frozen=True, eq=False)
class Beams:
    """Simulated beams of one design, each with its own cracking force (kN), opening (mm/kN) and closing curve."""

    cracking: Array
    opening: Array
    closing: Mapping[str, Any]
    closing_factor: Array
    closing_shift: Array

    def width(self, peak: Array | float, load: Array | float) -> Array:
        """After unloading from `peak` to `load`."""
        curve = catalogue()["shear-crack.closing"].evaluate(
            {**self.closing, "load_ratio": load / np.maximum(peak, 1e-9)}
        )
        ratio = np.clip(curve * self.closing_factor + self.closing_shift, 0, 1)
        return self.opening * np.maximum(peak - self.cracking, 0) * ratio

    def capacity(self, limit: float, long_term: float) -> Array:
        """The peak force that leaves each beam just at the limit; NaN where the long-term force alone passes it."""
        low = np.maximum(self.cracking, long_term) + 0 * self.opening
        high = low + 1e3 * limit / np.maximum(self.opening, 1e-300)
        for _ in range(45):
            middle = (low + high) / 2
            over = self.width(middle, long_term) > limit
            low, high = np.where(over, low, middle), np.where(over, middle, high)
        return np.where(self.opening * (long_term - self.cracking) > limit, np.nan, low)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Design(Result):
    limit: float
    long_term: float
    target: float
    shear: float
    """The allowable short-term shear force in kN; NaN if there is none."""
    monte_carlo_error: float
    cases: Mapping[str, float]
    """The same force with only some of the uncertainty."""
    code: Mapping[str, tuple[float, float]]
    """Each allowable shear of the standard, with the probability that it leaves a wider crack."""
    parts: Mapping[str, str]
    capacities: Array
    central: Beams

    @property
    def title(self) -> str:
        return "Short-term shear for damage control"

    def findings(self) -> list[str]:
        if np.isnan(self.shear):
            return [
                f"No short-term shear is allowable: the long-term {self.long_term:g} kN alone opens the crack too far."
            ]
        return [
            f"After a short-term shear of up to {self.shear:.0f} kN and unloading to {self.long_term:g} kN, the residual "
            f"crack exceeds {self.limit:g} mm with a probability of at most {percent(self.target)}.",
            f"With no uncertainty at all, the same parts would allow {number(self.cases['none'], 10)} kN.",
        ]

    def tables(self) -> list[Table]:
        labels = {"none": "none", "all": "all parts"} | {part: f"{part} alone" for part in PARTS}
        cases = [[labels[name], number(value, 10)] for name, value in self.cases.items()]
        code = [[name, number(force, 10), percent(probability)] for name, (force, probability) in self.code.items()]
        tables = [
            Table("Where each part comes from", ["part", "source"], [list(item) for item in self.parts.items()]),
            Table(
                f"The allowable force, whose Monte Carlo error is {self.monte_carlo_error:.1g} kN",
                ["uncertainty carried", "Q [kN]"],
                cases,
            ),
            Table(
                "The standard's allowable shears under this model",
                ["formula", "Q [kN]", f"P(residual > {self.limit:g} mm)"],
                code,
            ),
        ]
        return [table for table in tables if table.rows]

    def frame(self) -> pd.DataFrame:
        return self._stamped(pd.DataFrame({"shear": self.cases}))

    def _values(self) -> dict[str, Any]:
        code = {name: {"shear": force, "exceedance": probability} for name, (force, probability) in self.code.items()}
        keys = ("shear", "monte_carlo_error", "limit", "long_term", "target", "cases", "parts")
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
    member, bound = load(data), amount(limit, "mm", "--limit")
    require_between("--limit", bound, 1e-3, 20, "Give the allowed residual width, like 0.3.")
    require_between("--exceedance", exceedance, 1e-3, 0.5, "Give it as a fraction, like 0.05 for 5 %.")
    if len(member) != 1:
        raise InputError(
            f"{member.name} has {len(member)} rows, but a design is for one member. Choose it with --where."
        )
    fitted = _by_part([resolve_fit(None, fit)[1] for fit in fits])
    beliefs, parts = _beliefs(fitted, model_cov or {})
    resolver = Resolver(member)
    if resolver.given("Q_crack") and "cracking" not in fitted:
        force = float(resolver.numbers("Q_crack", "kN")[0])
        given = Formula.from_table(
            {"id": "the given Q_crack", "output": {"name": "Q_crack", "unit": "kN"}, "expression": repr(force)},
            "Q_crack",
        )
        beliefs["cracking"] = replace(beliefs["cracking"], formula=given)
        parts["cracking"] = parts["cracking"].replace(f"the published {PARTS['cracking'][1]}", given.id)
    long_term = float(resolver.numbers("Q_long", "kN")[0]) if resolver.given("Q_long") else 0.0
    # The width is linear in the force beyond cracking, so one kN of it gives the slope.
    unit_load = replace(member, constants={**member.constants, "Q": 2, "Q_crack": 1})
    samples = {
        "cracking": prepare(
            beliefs["cracking"].formula,
            member,
            measured=False,
            units=fitted["cracking"].model.sample.units if "cracking" in fitted else None,
        ),
        "loading": prepare(beliefs["loading"].formula, unit_load, measured=False),
    }

    def allowed(uncertain: Sequence[str]) -> tuple[float, Array]:
        capacities = np.sort(
            np.nan_to_num(_beams(beliefs, samples, uncertain, seed).capacity(bound, long_term), nan=-1)
        )
        found = float(np.quantile(capacities, exceedance, method="lower"))
        return found if found >= 0 else np.nan, capacities

    shear, capacities = allowed(list(PARTS))
    uncertain = [part for part in PARTS if beliefs[part].sd.any()]
    cases = (
        {"none": allowed([])[0]}
        | {part: allowed([part])[0] for part in uncertain if len(uncertain) > 1}
        | {"all": shear}
    )
    worth = 1 / (1 / SPECIMENS + 0.25 / min(belief.ess for belief in beliefs.values()))
    spread = np.quantile(capacities, np.clip(exceedance + np.array([-1, 1]) * np.sqrt(exceedance / worth), 0, 1))
    central = _beams(beliefs, samples, [], seed)
    warnings = [
        f"The {part} part is taken as exact, so the probability is too low. Give it a fit or a --model-cov."
        for part in PARTS
        if part not in uncertain
    ]
    warnings += _yielding(member, shear, float(central.cracking[0])) + [
        text for sample in samples.values() for text in sample.warnings
    ]
    if resolver.given("Q_crack") and "cracking" in fitted:
        warnings.append("The member's own Q_crack is not used: the cracking force comes from the fit.")
    for part, fit in fitted.items():
        warnings += [INHERITED + text for text in fit.warnings]
        warnings += extrapolations(fit.model.sample, samples[part], ("Q", "Q_crack")) if part in samples else []
    assumed = [
        text for sample in samples.values() for text in sample.assumed if not text.startswith(("Q =", "Q_crack ="))
    ]
    assumed += [f"The {part} part has an {text}." for part, text in parts.items() if text.startswith("assumed")]
    assumed += ["Q_long = 0, as the data does not give it."] * (not resolver.given("Q_long"))
    return Design(
        limit=bound,
        long_term=long_term,
        target=exceedance,
        shear=shear,
        monte_carlo_error=float(np.ptp(spread) / 2),
        cases=cases,
        code={name: (force, float(np.mean(capacities < force))) for name, force in _code_shears(member).items()},
        parts=parts,
        capacities=capacities,
        central=central,
        warnings=tuple(dict.fromkeys(warnings)),
        assumed=tuple(dict.fromkeys([*assumed, *(text for fit in fitted.values() for text in fit.assumed)])),
        notes=("The three parts are taken as independent. The model comes from beams of about half full size.",),
        sources=tuple(
            dict.fromkeys(
                [*[member.provenance] * bool(member.columns), *(x for fit in fitted.values() for x in fit.sources)]
            )
        ),
        seed=seed,
    )


def _by_part(fits: Sequence[Fit | None]) -> dict[str, Fit]:
    found = {}
    for fit in filter(None, fits):
        name = fit.formula.id.partition("[")[0]
        part = (
            "cracking"
            if fit.formula.output.name == "Q_crack"
            else next((p for p, (_, id) in PARTS.items() if id == name), None)
        )
        if name == "shear-crack.unloading":
            raise InputError(
                "A design needs the scatter of the width, not of the load. Fit the points as shear-crack.closing."
            )
        if part is None or part in found:
            wanted = listing(["a cracking force", "shear-crack.loading", "shear-crack.closing"])
            raise InputError(f"The fit of {fit.formula.id} has no place here. Give at most one each of {wanted}.")
        found[part] = with_posterior(fit)
    return found


def _beliefs(
    fitted: Mapping[str, Fit], covs: Mapping[str, float | str]
) -> tuple[dict[str, ParameterDraws], dict[str, str]]:
    for part in covs:
        require_choice("part", part, PARTS)
        if part in fitted:
            raise InputError(f"The {part} part has both a fit and a --model-cov. Keep one.")
    beliefs, sources = {}, {}
    for part, (_, id) in PARTS.items():
        cov = amount(covs.get(part, 0), "", f"--model-cov {part}")
        require_between(f"--model-cov {part}", cov, 0, 1.5, "Give it as a fraction, like 0.2.")
        if part in fitted:
            beliefs[part], sources[part] = posterior_draws(fitted[part], 10_000), fitted[part].title
        else:
            beliefs[part] = assumed_draws(catalogue()[id], cov)
            sources[part] = (
                f"assumed CoV of {cov:g} about the published {id}" if cov else f"the published {id}, as exact"
            )
    return beliefs, sources


def _beams(
    beliefs: Mapping[str, ParameterDraws], samples: Mapping[str, Sample], uncertain: Sequence[str], seed: int
) -> Beams:
    drawn = {}
    for index, (part, belief) in enumerate(beliefs.items()):
        central = {**belief.held, **{name: np.median(draws) for name, draws in belief.free.items()}}, np.zeros(1)
        drawn[part] = (
            belief.specimens(SPECIMENS, np.random.default_rng([seed, index])) if part in uncertain else central
        )

    def specimens(part: str) -> Array:
        values, residuals = drawn[part]
        return beliefs[part].error.response(
            residuals, beliefs[part].formula.evaluate({**samples[part].inputs, **values})
        )

    cracking = convert(specimens("cracking"), samples["cracking"].units["Q_crack"] or "kN", "kN")
    closing, residuals = drawn["unloading"]
    shift = beliefs["unloading"].error.response(residuals, 0.0)
    factor = beliefs["unloading"].error.response(residuals, 1.0) - shift
    cracking, opening, factor = np.broadcast_arrays(cracking, specimens("loading"), factor)
    return Beams(cracking, opening, closing, factor, shift)


def _yielding(member: Dataset, shear: float, cracking: float) -> list[str]:
    if np.isnan(shear):
        return []
    loaded = replace(member, constants={**member.constants, "Q": shear, "Q_crack": cracking})
    warnings = prepare(catalogue()["shear-crack.loading"], loaded, measured=False).warnings
    return [f"At the allowable force: {text}" for text in warnings if "yield" in text]


def _code_shears(member: Dataset) -> dict[str, float]:
    formulas = [
        formula for id, formula in catalogue().items() if id.startswith("aij2010.") and id != "aij2010.long-term"
    ]
    if not all(map(Resolver(member).has, ("shear_span", "f_c"))):
        return {}
    return {formula.id: float(calculated(formula, prepare(formula, member, measured=False))[0]) for formula in formulas}
