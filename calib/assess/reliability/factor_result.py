"""The result of setting a factor."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd
from scipy import special

from calib.arrays import Array
from calib.assess.crack_scatter import CrackScatter
from calib.assess.members import Subject
from calib.assess.reliability.annex_d import FRACTILES, AnnexD
from calib.fitting.estimate import Estimate
from calib.phrasing import labelled, number, percent, percent_with_interval, with_unit
from calib.result import Result, Table

SOURCES = {
    "coefficients": "the coefficients, known only so well",
    "laboratory": "differences between groups",
    "model": "the formula's error on one specimen",
    "inputs": "uncertain inputs",
    "cracks": "crack to crack",
}


@dataclass(frozen=True, eq=False)
class Sweep:
    """Probabilities against the limit or along an input."""

    name: str
    unit: str | None
    values: Array
    probabilities: tuple[Estimate, ...]

    def records(self) -> list[dict[str, float]]:
        return [
            {"value": value, "probability": found.estimate, "lower": found.lower, "upper": found.upper}
            for value, found in zip(self.values, self.probabilities, strict=True)
        ]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Factor(Result):
    subject: Subject
    target: float
    cracks: CrackScatter | None
    value: Estimate
    """The value passed with the target probability. Its interval is over what is not known of the formula."""
    published: float
    refitted: float
    limit: float | None
    at_limit: Estimate | None
    sweeps: tuple[Sweep, ...]
    shares: Mapping[str, float]
    annex_d: AnnexD | None
    fractiles: Mapping[str, float]

    def _over(self, base: float) -> Estimate:
        return Estimate(*(x / base for x in vars(self.value).values())) if base > 0 else Estimate()

    @property
    def factor(self) -> Estimate:
        """On the published formula, or on the refitted one where nothing is published."""
        return self._over(self.refitted if math.isnan(self.published) else self.published)

    @property
    def reliability_index(self) -> float | None:
        return None if self.at_limit is None else float(-special.ndtri(self.at_limit.estimate))

    @property
    def title(self) -> str:
        return f"Factor and exceedance for {self.subject.formula.id}"

    @property
    def event(self) -> str:
        """What passes a limit, and on which side."""
        if self.cracks:
            return (
                "a crack exceeds" if self.cracks.cracks == 1 else f"the largest of {self.cracks.cracks} cracks exceeds"
            )
        return f"a new member's {self.subject.formula.output.name} {self.subject.verb}"

    def findings(self) -> list[str]:
        unit = self.subject.unit
        base = "refitted" if math.isnan(self.published) else "published"
        findings = [
            f"A factor of {self.factor} on the {base} formula meets the target: {self.event} "
            f"{with_unit(self.value.cells()[0], unit)} with a probability of {percent(self.target)}."
        ]
        if tail := self.at_limit:
            findings.append(
                f"The probability that {self.event} {with_unit(number(self.limit), unit)} is "
                f"{percent_with_interval(tail.estimate, tail.lower, tail.upper)}, a reliability index of "
                f"{number(self.reliability_index, 0.1)}.{f' Its Monte Carlo error is {percent(tail.se)}.' * (tail.se > 0)}"
            )
        largest = max(self.shares, key=self.shares.__getitem__)
        return [
            *findings,
            f"The largest share of the variance, {100 * self.shares[largest]:.0f} %, is from {SOURCES[largest]}.",
        ]

    def tables(self) -> list[Table]:
        name = labelled(self.subject.formula.output.name, self.subject.unit)
        bases = {"as published": self.published, "as refitted": self.refitted}
        rows = [
            [label, number(base), self._over(base).brief()] for label, base in bases.items() if not math.isnan(base)
        ]
        caption = (
            f"The factor for a probability of {percent(self.target)}. It already allows for what is not known of the "
            "formula; its 95 % interval shows where more tests could move it."
        )
        shares = [[SOURCES[source], f"{100 * share:.0f} %"] for source, share in self.shares.items() if share > 1e-12]
        tables = [
            Table(caption, ["formula", name, "factor"], rows),
            Table("Shares of the variance", ["source", "share"], shares),
        ]
        if (annex := self.annex_d) and self.published > 0:
            rows = [
                [
                    kind,
                    percent(special.ndtr(-k)),
                    number(annex.k[kind], 0.1),
                    number(annex.factors[kind], 0.1),
                    number(self.fractiles[kind] / self.published, 0.1),
                ]
                for kind, (_, k) in FRACTILES.items()
            ]
            adapted = " The upper fractile is our adaptation; the Annex treats resistances." * (
                self.subject.verb == "exceeds"
            )
            caption = (
                f"Factors on the published formula by EN 1990 Annex D (b = {annex.b:.3f}, V = {annex.v_delta:.3f}) beside "
                f"ours, without crack-to-crack scatter. The Annex takes the {annex.n} rows as independent and refits only "
                f"b; its procedure is from secondary sources.{adapted}"
            )
            tables.append(Table(caption, ["value", "probability", "k_n", "Annex D", "Bayesian"], rows))
        for sweep in self.sweeps[1:]:
            rows = [
                [
                    number(value),
                    percent_with_interval(x.estimate, x.lower, x.upper),
                    number(-special.ndtri(x.estimate), 0.1),
                ]
                for value, x in zip(sweep.values, sweep.probabilities, strict=True)
            ]
            columns = [labelled(sweep.name, sweep.unit), "probability", "reliability index"]
            tables.append(
                Table(f"The probability that {self.event} {self.swept_limit}, along {sweep.name}", columns, rows)
            )
        return tables

    @property
    def swept_limit(self) -> str:
        return with_unit(number(self.value.estimate if self.limit is None else self.limit), self.subject.unit)

    def frame(self) -> pd.DataFrame:
        """The exceedance curves."""
        return self._stamped(pd.DataFrame([{"along": x.name} | record for x in self.sweeps for record in x.records()]))

    def _values(self) -> dict[str, Any]:
        values = {
            "formula": self.subject.formula.id,
            "unit": self.subject.unit,
            "unsafe": self.subject.formula.output.unsafe,
            "target": self.target,
            "factor": vars(self.factor),
            "factor_on_refitted": vars(self._over(self.refitted)),
            "value": vars(self.value),
            "published": self.published,
            "refitted": self.refitted,
            "variance_shares": self.shares,
            "curves": {sweep.name: sweep.records() for sweep in self.sweeps},
            "annex_d": self.annex_d
            and asdict(self.annex_d)
            | {"ours": {k: x / (self.published or math.nan) for k, x in self.fractiles.items()}},
        }
        if tail := self.at_limit:
            values |= {"limit": self.limit, "probability": tail.estimate, "probability_lower": tail.lower}
            values |= {
                "probability_upper": tail.upper,
                "monte_carlo_error": tail.se,
                "reliability_index": self.reliability_index,
            }
        return values
