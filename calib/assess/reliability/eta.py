"""`calib.eta`: the factor from a member's mean crack to the crack that few exceed."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from calib.assess.crack_scatter import DISTRIBUTIONS, CrackScatter, MeasuredCracks, sigma_interval
from calib.data.dataset import Dataset
from calib.data.loading import DataLike, load
from calib.data.specimens.resolver import Resolver
from calib.data.specimens.sample import NO_GROUP
from calib.errors import InputError, require_between, require_choice
from calib.fitting.classical.diagnostics import ALARM
from calib.fitting.estimate import Estimate
from calib.phrasing import counted, interval, listing, number, percent, row_list
from calib.result import Result, Table

# A likelihood ratio of 20.
DECISIVE = 3.0
_AS_FRACTION = "Give it as a fraction, like 0.05 for 5 %."


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Eta(Result):
    scatter: CrackScatter
    sigmas: Mapping[str, Estimate]
    """By distribution."""
    target: float
    factor: float | None
    measured: MeasuredCracks | None = None
    distribution_check: Mapping[str, Any] = field(default_factory=dict)

    def _across_sigma(self, method: str, argument: float, distribution: str, with_model: bool) -> Estimate:
        sigma = self.sigmas[distribution]
        base = replace(self.scatter, distribution=distribution, model_cov=self.scatter.model_cov * with_model)
        value, *ends = (
            getattr(replace(base, sigma=sd), method)(argument) if math.isfinite(sd) else sd
            for sd in (sigma.estimate, sigma.lower, sigma.upper)
        )
        return Estimate(value, math.nan, *sorted(ends))

    def _eta(self, distribution: str = "", with_model: bool = True) -> Estimate:
        return self._across_sigma("factor", self.target, distribution or self.scatter.distribution, with_model)

    def _exceedance(self, distribution: str = "", with_model: bool = True) -> Estimate:
        if self.factor is None:
            return Estimate()
        found = self._across_sigma("exceedance", self.factor, distribution or self.scatter.distribution, with_model)
        return replace(found, upper=min(found.upper, 1)) if math.isinf(found.upper) else found

    @property
    def eta(self) -> float:
        """With the formula's error where one is given."""
        return self._eta().estimate

    @property
    def exceedance(self) -> float | None:
        return None if self.factor is None else self._exceedance().estimate

    @property
    def title(self) -> str:
        return "η, the factor from the mean crack" + "".join(f", from {source.name}" for source in self.sources)

    def findings(self) -> list[str]:
        scatter, sigma = self.scatter, self.sigmas[self.scatter.distribution]
        crack = "a crack" if scatter.cracks == 1 else f"the largest of {scatter.cracks} cracks"
        findings = [
            f"η = {self._eta(with_model=False)}: {crack} exceeds that multiple of its member's true mean with a "
            f"probability of {percent(self.target)}, for {scatter.distribution} cracks with σ = {sigma}."
        ]
        if scatter.model_cov:
            findings.append(
                f"On a calculated mean whose own error has a CoV of {scatter.model_cov:g}, it takes η = {self._eta()}."
            )
        if self.factor is not None:
            without = percent(self._exceedance(with_model=False).estimate)
            with_model = f", and {percent(self.exceedance)} with the formula's error" * bool(scatter.model_cov)
            findings.append(
                f"η = {self.factor:g} is exceeded with a probability of {without} if the mean is known{with_model}."
            )
        if check := self.distribution_check:
            findings.append(
                f"The {check['better']} distribution fits these cracks better."
                if check["better"]
                else "These cracks cannot tell the normal from the lognormal distribution."
            )
        return findings

    def headline(self) -> list[str]:
        return self.findings()

    def _cases(self) -> list[tuple[str, bool]]:
        return [
            (name, with_model)
            for name in self.sigmas
            for with_model in (False, True)[: 1 + bool(self.scatter.model_cov)]
        ]

    def tables(self) -> list[Table]:
        known = not math.isnan(self.sigmas[self.scatter.distribution].lower)
        rows = []
        for distribution, with_model in self._cases():
            eta, tail = self._eta(distribution, with_model), self._exceedance(distribution, with_model)
            row = [
                distribution,
                "included" if with_model else "left out",
                eta.cells()[0],
                *[interval(eta.lower, eta.upper)] * known,
            ]
            tails = [percent(tail.estimate), *[f"{percent(tail.lower)} to {percent(tail.upper)}"] * known]
            rows.append(row + tails * (self.factor is not None))
        columns = ["distribution", "formula's error", "η", *["95 % interval"] * known]
        columns += [f"exceedance of {number(self.factor)}", *["95 % interval"] * known] * (self.factor is not None)
        tables = [Table(f"η for an exceedance of {percent(self.target)}", columns, rows)]
        if check := self.distribution_check:
            rows = [
                [
                    name,
                    str(self.sigmas[name]),
                    number(check["log_likelihood"][name], 1),
                    number(check["p_value"][name], 0.01),
                ]
                for name in DISTRIBUTIONS
            ]
            tables.append(
                Table("Which distribution fits", ["distribution", "σ", "log-likelihood", "Anderson-Darling p"], rows)
            )
        return tables

    def frame(self) -> pd.DataFrame:
        rows = [
            {"distribution": case[0], "model_error": case[1], "eta": (eta := self._eta(*case)).estimate}
            | {"lower": eta.lower, "upper": eta.upper, "exceedance": self._exceedance(*case).estimate}
            for case in self._cases()
        ]
        return self._stamped(pd.DataFrame(rows))

    def _values(self) -> dict[str, Any]:
        eta, sigma = self._eta(), self.sigmas[self.scatter.distribution]
        values = {
            **vars(self.scatter),
            "eta": eta.estimate,
            "lower": eta.lower,
            "upper": eta.upper,
            "eta_without_model_error": self._eta(with_model=False).estimate,
            "sigma_lower": sigma.lower,
            "sigma_upper": sigma.upper,
            "target": self.target,
        }
        if self.factor is not None:
            tail = self._exceedance()
            values |= {"factor": self.factor, "exceedance": tail.estimate, "exceedance_lower": tail.lower}
            values |= {
                "exceedance_upper": tail.upper,
                "exceedance_without_model_error": self._exceedance("", False).estimate,
            }
        if self.measured:
            values |= {"n": len(self.measured.ratios), "specimens": len(self.measured.sizes)}
            values |= {"distribution_check": self.distribution_check}
        return values


def eta(
    data: DataLike | None = None,
    *,
    sigma: float | None = None,
    n: int | None = None,
    model_cov: float = 0.0,
    exceedance: float = 0.05,
    factor: float | None = None,
    distribution: str = "normal",
    cracks: int = 1,
    column: str | None = None,
    group: str | None = None,
) -> Eta:
    """η from σ, the sd of crack/mean: given (with `n`, the cracks behind it), or from data with a row for each crack.

    model_cov: the CoV of the formula that calculates the mean. factor: an η whose true exceedance is wanted.
    cracks: η is for the largest of this many. column, group: the measured column and the specimen column.
    """
    require_choice("distribution", distribution, DISTRIBUTIONS)
    require_between("--exceedance", exceedance, 1e-9, 0.5, _AS_FRACTION)
    require_between("--model-cov", model_cov, 0, 1.5, _AS_FRACTION)
    require_between("--factor", 1 if factor is None else factor, 1e-3, 1e3)
    require_between("--cracks", cracks, 1, 1e6)
    if (data is None) == (sigma is None):
        raise InputError("Give either --sigma, the sd of crack/mean, or data with one row for each crack.")
    if sigma is None:
        details = _from_cracks(load(data), column, group, distribution)
    else:
        require_between("--sigma", sigma, 1e-6, 1.5, "It is the sd of crack/mean, like 0.288.")
        require_between("--n", 2 if n is None else n, 2, 1e9)
        squares = {"normal": sigma**2 / (1 + sigma**2), "lognormal": math.log1p(sigma**2)}
        details = {
            "sigmas": {name: sigma_interval(x, n - 1, name) if n else Estimate(sigma) for name, x in squares.items()}
        }
    scatter = CrackScatter(sigma or details["sigmas"][distribution].estimate, distribution, model_cov, cracks)
    notes = ["The formula's error is taken as unbiased and known exactly."] * bool(model_cov)
    notes += ["This takes the member's mean as known. If a formula gives it, pass its CoV with --model-cov."] * (
        not model_cov
    )
    warnings = [
        "With so much scatter a normal distribution gives over 1 % of cracks a negative size. Prefer lognormal."
    ] * (distribution == "normal" and max(scatter.sigma, model_cov) > 0.43)
    details |= {"notes": (*details.get("notes", ()), *notes), "warnings": (*details.get("warnings", ()), *warnings)}
    return Eta(scatter=scatter, target=exceedance, factor=factor, **details)


def _measured_column(resolver: Resolver, column: str | None) -> str:
    dataset = resolver.dataset
    if column:
        return column if resolver.given(column) else dataset.column(column).header
    found = [name for name in ("spacing", "width") if resolver.given(name)]
    if len(found) != 1:
        problem = "both spacing and width" if found else "no column spacing or width"
        raise InputError(f"{dataset.name} has {problem}. Name the measured one with --column.")
    return found[0]


def _from_cracks(dataset: Dataset, column: str | None, group: str | None, distribution: str) -> dict[str, Any]:
    from scipy import stats
    from statsmodels.stats.diagnostic import normal_ad

    name = _measured_column(Resolver(dataset), column)
    group = group or ("specimen" if dataset.find("specimen") else dataset.metadata.group)
    if group is None:
        raise InputError(
            f"{dataset.name} does not say which specimen each crack is from. Name that column with --group, or pass "
            f"--group {NO_GROUP} if all are from one."
        )

    def read(rows: Dataset) -> tuple[np.ndarray, np.ndarray]:
        resolver = Resolver(rows)
        specimens = np.full(len(rows), "one", object) if group == NO_GROUP else resolver.labels(group, "--group")
        return resolver.numbers(name, None), specimens

    values, specimens = read(dataset)
    dataset = dataset.keep(np.isfinite(values) & (specimens != ""), f"no value for {name} or {group}")
    values, specimens = read(dataset)
    if (values <= 0).any():
        raise InputError(
            f"{dataset.name}, {row_list(dataset.rows[values <= 0])}, column {name}: a crack's size must be positive. "
            "Correct it, or if it marks a missing value, name it with --na."
        )
    dataset = dataset.keep(pd.Series(specimens).duplicated(keep=False).to_numpy(), "the only crack of its specimen")
    values, specimens = read(dataset)
    codes = pd.factorize(specimens)[0]
    cracks = (
        MeasuredCracks(values / (np.bincount(codes, values) / np.bincount(codes))[codes], codes) if len(codes) else None
    )
    if cracks is None or cracks.df < 3 or np.ptp(cracks.ratios) < 1e-9:
        raise InputError(
            f"{dataset.name} has too few differing cracks in each specimen to show their scatter. "
            "Give one row for each crack, not each specimen's mean; or give --sigma."
        )
    likelihoods = {family: cracks.log_likelihood(family) for family in DISTRIBUTIONS}
    p_values = {family: float(normal_ad(cracks.contrasts(family))[1]) for family in DISTRIBUTIONS}
    lead = likelihoods["normal"] - likelihoods["lognormal"]
    better = None if abs(lead) < DECISIVE else "normal" if lead > 0 else "lognormal"
    warnings = [f"The {better} distribution fits better. Pass --distribution {better}."] * (
        better not in (None, distribution)
    )
    if poor := [family for family, p_value in p_values.items() if p_value < ALARM]:
        warnings += [f"The cracks depart from the {listing(poor)} distribution, so η is doubtful."] * (
            distribution in poor
        )
    large = [cracks.ratios[codes == code] for code in np.flatnonzero(cracks.sizes >= 4)]
    if len(large) > 1 and stats.levene(*large).pvalue < ALARM:
        warnings.append("The scatter differs between specimens (Levene's test), so the interval on η is too narrow.")
    counts = f"{counted(len(codes), 'crack')} of {counted(len(cracks.sizes), 'specimen')}"
    return {
        "sigmas": {family: cracks.sigma(family) for family in DISTRIBUTIONS},
        "measured": cracks,
        "distribution_check": {"better": better, "log_likelihood": likelihoods, "p_value": p_values},
        "warnings": (*dataset.warnings, *warnings),
        "notes": (
            f"From the {name} of {counts}, allowing for each mean being estimated.",
            *dataset.notes,
            *map(str, dataset.left_out),
        ),
        "sources": (dataset.provenance,),
    }
