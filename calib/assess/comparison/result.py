"""The result of comparing formulas on specimens."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import pandas as pd

from calib.arrays import Array
from calib.assess.comparison.ranking import Place, ranking_table, verdict
from calib.assess.comparison.ratios import RatioStatistics
from calib.assess.comparison.trends import GroupScatter, Trend
from calib.data.specimens.sample import Sample
from calib.fitting.estimate import Estimate
from calib.fitting.result import Fit
from calib.formulas.formula import Formula
from calib.phrasing import MISSING, counted, listing, number
from calib.result import Result, Table


@dataclass(frozen=True, eq=False)
class Entrant:
    formula: Formula
    sample: Sample
    calculated: Array
    published: RatioStatistics
    by: Mapping[str, RatioStatistics]
    fits: Mapping[str, Fit] = field(default_factory=dict)
    """As `published`, where only the scatter is estimated, and as `refitted`."""
    refitted_ratios: RatioStatistics | None = None
    trends: tuple[Trend, ...] = ()
    scatter: GroupScatter | None = None

    @property
    def ratios(self) -> Array:
        return self.sample.response / self.calculated

    @property
    def refitted(self) -> Fit | None:
        return self.fits.get("refitted")

    def to_dict(self) -> dict[str, Any]:
        values = self.published.to_dict() | {"by": {label: found.to_dict() for label, found in self.by.items()}}
        if self.refitted and self.refitted_ratios:
            fit = self.refitted.to_dict()
            values["refitted"] = self.refitted_ratios.to_dict() | {
                key: fit[key] for key in ("coefficients", "sigma", "group_sigma", "converged")
            }
        return values | {"trends": [asdict(x) for x in self.trends], "scatter": self.scatter and asdict(self.scatter)}


def _share(found: Estimate) -> str:
    span = f" ({100 * found.lower:.0f} to {100 * found.upper:.0f})" if found.upper >= 0 else ""
    return f"{100 * found.estimate:.0f} %{span}"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Comparison(Result):
    formulas: Mapping[str, Entrant]
    by: str | None
    labels: Array | None
    inputs: Mapping[str, Array]
    rankings: Mapping[str, Mapping[str, tuple[Place, ...]]]
    """By state (`refitted`, `published`), then by what is left out (`rows`, `groups`)."""

    @property
    def sample(self) -> Sample:
        return next(iter(self.formulas.values())).sample

    @property
    def title(self) -> str:
        return f"Comparison of {listing(self.formulas, 3)} on {self.sources[0].name}"

    def deciding(self, state: str) -> tuple[Place, ...]:
        """A code must serve laboratories that were not tested, so leaving out groups decides where there are any."""
        schemes = self.rankings.get(state, {})
        return schemes.get("groups") or schemes.get("rows") or ()

    def _left_out(self, scheme: str) -> str:
        return f"one {self.sample.group_column}" if scheme == "groups" else "one row"

    def findings(self) -> list[str]:
        findings = [
            f"{label}, {verdict(places)}"
            for state, label in (("refitted", "After refitting"), ("published", "As published"))
            if (places := self.deciding(state))
        ]
        means = {name: entrant.published.mean for name, entrant in self.formulas.items()}
        if len(means) <= 2:
            findings += [
                f"As published, measured/calculated by {name} averages {mean}." for name, mean in means.items()
            ]
        else:
            low = listing((name for name, mean in means.items() if mean.lower > 1), 12)
            high = listing((name for name, mean in means.items() if mean.upper < 1), 12)
            findings += [
                f"Too {side} on average, as published: {names}."
                for side, names in (("low", low), ("high", high))
                if names
            ]
            findings += ["No formula is clearly biased on average."] * (not low and not high)
        drifting = [
            f"{name} with {min(entrant.trends, key=lambda trend: trend.p_value).input}"
            for name, entrant in self.formulas.items()
            if any(trend.clear for trend in entrant.trends)
        ]
        return findings + [f"The bias changes along an input: {listing(drifting, 12)}."] * bool(drifting)

    def tables(self) -> list[Table]:
        sample = self.sample
        groups = f" in {counted(sample.group_count, 'group')} by {sample.group_column}" * (sample.groups is not None)
        unsafe = "above" if next(iter(self.formulas.values())).formula.output.unsafe == "high" else "below"
        rows = [
            [
                name,
                x.mean.brief(),
                number(x.sd, 0.01),
                x.cov.brief(),
                number(x.min, 0.1),
                number(x.max, 0.1),
                _share(x.unsafe_share),
            ]
            for name, x in ((name, entrant.published) for name, entrant in self.formulas.items())
        ]
        caption = (
            f"Measured/calculated as published, on {counted(len(sample), 'row')}{groups}, with 95 % intervals. "
            f"A row is unsafe if its measurement is {unsafe} the calculated value."
        )
        tables = [Table(caption, ["formula", "mean", "sd", "CoV", "min", "max", "unsafe"], rows)]
        tables += self._split_tables() + self._refit_tables()
        for state, schemes in self.rankings.items():
            for scheme, places in schemes.items():
                decides = places is self.deciding(state)
                caption = (
                    f"Ranking as {state}, leaving out {self._left_out(scheme)} at a time"
                    f"{f'; this gives the verdict as {state}' * (decides and len(schemes) > 1)}. A higher score predicts better."
                )
                tables.append(ranking_table(caption, places, detail=not decides))
        return tables + self._trend_tables()

    def _split_tables(self) -> list[Table]:
        levels = next(iter(self.formulas.values())).by
        if not levels:
            return []
        wide = [
            [
                name,
                *(
                    number(x, 0.01)
                    for s in (entrant.published, *entrant.by.values())
                    for x in (s.mean.estimate, s.cov.estimate)
                ),
            ]
            for name, entrant in self.formulas.items()
        ]
        headers = [
            x
            for label, s in {"all": None, **levels}.items()
            for x in (f"{label}{f' (n = {s.n})' if s else ''}: mean", "CoV")
        ]
        long = [
            [name, label, str(s.n), s.mean.brief(), s.cov.brief(), _share(s.unsafe_share)]
            for name, entrant in self.formulas.items()
            for label, s in entrant.by.items()
        ]
        narrow = len(levels) <= 3
        return [Table(f"Measured/calculated by {self.by}", ["formula", *headers], wide)] * narrow + [
            Table(
                f"Measured/calculated by {self.by}, with 95 % intervals where a subset has enough independent groups",
                ["formula", "subset", "n", "mean", "CoV", "unsafe"],
                long,
                narrow,
            )
        ]

    def _refit_tables(self) -> list[Table]:
        refits = [
            [
                name,
                "; ".join(f"{key} = {x.brief()}" for key, x in fit.coefficients.items()) or MISSING,
                ratios.mean.brief(),
                ratios.cov.brief(),
            ]
            for name, entrant in self.formulas.items()
            if (fit := entrant.refitted) and fit.converged and (ratios := entrant.refitted_ratios)
        ]
        scatter = [
            [
                name,
                number(x.classical_between, 0.01),
                x.between.brief(),
                number(x.classical_within, 0.01),
                x.within.brief(),
            ]
            for name, entrant in self.formulas.items()
            if (x := entrant.scatter)
        ]
        columns = ["formula", "between, classical", "between, Bayesian", "within, classical", "within, Bayesian"]
        tables = [
            Table(
                "As refitted: the coefficients, and measured/calculated",
                ["formula", "coefficients", "mean", "CoV"],
                refits,
            ),
            Table(
                f"The sd of ln(measured/calculated) between groups ({self.sample.group_column}) and within them",
                columns,
                scatter,
            ),
        ]
        return [table for table in tables if table.rows]

    def _trend_tables(self) -> list[Table]:
        rows = [
            [name, x.input, f"{number(x.low)} to {number(x.high)}", x.factor.brief(), "yes" if x.clear else "no"]
            for name, entrant in self.formulas.items()
            for place, x in enumerate(
                sorted(entrant.trends, key=lambda trend: (trend.p_value, -abs(trend.factor.estimate - 1)))
            )
            if len(self.formulas) <= 2 or place == 0 or (x.clear and place < 3)
        ]
        caption = (
            "Bias trends: the factor by which measured/calculated changes across the middle 80 % of an input."
            + " The strongest of each formula are shown; results.json has all." * (len(self.formulas) > 2)
        )
        return [Table(caption, ["formula", "input", "from, to", "factor", "clear"], rows, detail=True)] * bool(rows)

    def frame(self) -> pd.DataFrame:
        rows = {name: entrant.published.to_dict() for name, entrant in self.formulas.items()}
        return self._stamped(pd.DataFrame.from_dict(rows, orient="index").drop(columns="intervals"))

    def specimens(self) -> pd.DataFrame:
        columns = {"row": self.sample.rows, "specimen": self.sample.labels}
        for name, entrant in self.formulas.items():
            columns |= {f"{name}: measured": entrant.sample.response, f"{name}: published": entrant.calculated}
            columns |= {f"{name}: refitted": fit.model.curve(fit.theta)} if (fit := entrant.refitted) else {}
        return self._stamped(pd.DataFrame(columns))

    def headline(self) -> list[str]:
        findings = self.findings()
        return findings[:1] + findings[len(self.rankings) : len(self.rankings) + 2] if self.rankings else findings

    def _values(self) -> dict[str, Any]:
        return {
            "n": len(self.sample),
            "group": self.sample.group_column,
            "by": self.by,
            "formulas": {name: entrant.to_dict() for name, entrant in self.formulas.items()},
            "ranking": {
                state: {scheme: [vars(place) for place in places] for scheme, places in schemes.items()}
                for state, schemes in self.rankings.items()
            },
            "verdict": {state: verdict(self.deciding(state)) for state in self.rankings},
            "left_out": [
                vars(x) for x in dict.fromkeys(x for entrant in self.formulas.values() for x in entrant.sample.left_out)
            ],
        }
