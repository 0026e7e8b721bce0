"""One factor for a table of members, as a code needs."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, special

from calib.arrays import Array, among
from calib.assess.crack_scatter import CrackScatter
from calib.assess.exceedance import Exceedance
from calib.assess.members import Subject, far_tail, limit_doubts
from calib.assess.reliability.factor_case import (
    Assumptions,
    FactorCase,
    about_inputs,
    about_value,
    case_of,
    changes_nothing,
    of_variants,
    off_centre,
    shares_of,
    unsteady,
    variants_for,
)
from calib.data.dataset import Dataset, with_places
from calib.data.specimens.precision import row_weights
from calib.data.specimens.resolver import Resolver
from calib.data.specimens.sample import Sample, calculated
from calib.errors import InputError
from calib.fitting.estimate import Estimate
from calib.measurand import Limit
from calib.notices import Notice, of_predictions, option
from calib.progress import track
from calib.result import Result

# With uncertain inputs: the variants of each member, and how many members that allows.
VARIANTS, MOST_VARIED = 256, 200
MOST_MEMBERS = 20_000
WORST = 5


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CodeCalibration(Result):
    view = "reliability.code_calibration"

    subject: Subject
    target: float
    cracks: CrackScatter | None
    factor: Estimate
    """At which the members' probabilities average the target. Its interval is over what is not known of the formula."""
    low_factor: Estimate | None
    """Where the unsafe side is not known, `factor` is for the high one and this for the low."""
    factor_for_all: float
    """At which the worst member meets the target."""
    weight_column: str | None
    weights: Array
    bases: Array
    """Each member's value by the published formula, or by the refitted one where nothing is published."""
    probabilities: Array
    """Of passing the factor times that."""
    limit: Limit | None
    at_limit: Estimate | None
    probabilities_at_limit: Array | None
    shares: Mapping[str, float]

    @property
    def reliability_index(self) -> float | None:
        return None if self.at_limit is None else float(-special.ndtri(self.at_limit.estimate))

    @property
    def indices(self) -> Array:
        return -special.ndtri(self.probabilities)

    @property
    def worst(self) -> Array:
        """The places of the least safe members, the worst first."""
        return np.argsort(-self.probabilities, kind="stable")[:WORST]

    def frame(self) -> pd.DataFrame:
        members = self.subject.members
        columns = {
            "row": members.rows,
            "specimen": members.labels,
            "weight": self.weights,
            "calculated": self.bases,
            "value": self.factor.estimate * self.bases,
            "probability": self.probabilities,
            "reliability_index": self.indices,
        }
        if self.probabilities_at_limit is not None:
            columns["probability_at_limit"] = self.probabilities_at_limit
        return self._stamped(pd.DataFrame(columns))

    def _values(self) -> dict[str, Any]:
        records = with_places(self.frame().to_dict("records"), self.subject.members.rows)
        return {
            "formula": self.subject.formula.id,
            "unit": self.subject.measurand.unit,
            "unsafe": self.subject.measurand.unsafe,
            "refers_to": self.subject.measurand.to_dict(),
            "target": self.target,
            "beta": -special.ndtri(self.target),
            "factor": vars(self.factor),
            "factor_if_low": self.low_factor and vars(self.low_factor),
            "factor_for_all": self.factor_for_all,
            "factor_on": "published" if self.subject.formula.is_published or not self.subject.fit else "refitted",
            "weight": self.weight_column,
            "members": records,
            "worst": [records[place] for place in self.worst],
            "variance_shares": self.shares,
            "limit": self.limit and self.limit.value,
            "probability": self.at_limit and self.at_limit.estimate,
            "reliability_index": self.reliability_index,
            "left_out": [entry.to_dict() for entry in self.subject.members.left_out],
        }


def calibrate(
    about: Subject, table: Dataset, given: Assumptions, target: float, weight: str | None, limit: float | str | None
) -> CodeCalibration:
    about, weights = _counted_members(about, table, weight)
    most = MOST_VARIED if given.vary else MOST_MEMBERS
    if len(weights) > most:
        varied = f" with {option('vary')}" if given.vary else ""
        raise InputError(
            f"{table.name} has {len(weights)} members, and a factor{varied} takes up to {most}. Give fewer, with weights."
        )
    case, notices = case_of(about, given, variants_for(about, target))
    about, bound = case.about, about.limit(limit)
    samples, doubts = _each_member(case, table)
    tail = _joined([case.exceedance(x) for x in samples] if given.vary else [case.exceedance(about.members)], weights)
    bases = _bases(about)
    relative = tail.over(bases)
    found = relative.value(target)
    probabilities = relative.by_member(found.estimate)
    for_all, worst = _for_all(relative, target, found.estimate), int(probabilities.argmax())
    notices += unsteady(relative, target, found.estimate) or unsteady(
        replace(relative, weights=np.eye(1, len(weights), worst)[0]), target, for_all, "the factor for every member"
    )
    each = [shares_of(case.variances(sample)) for sample in samples]
    notices += (
        doubts
        + about_value(found)
        + limit_doubts(bound, bases, about.stated_units)
        + far_tail([target, *([tail.beyond(bound.value).estimate] if bound else [])])
    )
    return CodeCalibration(
        subject=about,
        target=target,
        cracks=case.cracks,
        factor=found,
        low_factor=None if about.measurand.unsafe or case.cracks else replace(relative, above=False).value(target),
        factor_for_all=for_all,
        weight_column=weight,
        weights=weights,
        bases=bases,
        probabilities=probabilities,
        limit=bound,
        at_limit=tail.beyond(bound.value) if bound else None,
        probabilities_at_limit=tail.by_member(bound.value) if bound else None,
        shares={name: float(weights @ [shares[name] for shares in each]) for name in each[0]},
        notices=notices,
        sources=about.sources,
        seed=given.seed,
    )


def _bases(about: Subject) -> Array:
    formula = about.fit.refitted if about.fit and not about.formula.is_published else about.formula
    return calculated(formula, about.members) * about.members.factors


def _counted_members(about: Subject, table: Dataset, weight: str | None) -> tuple[Subject, Array]:
    """Those that a factor acts on, and their weights, which add up to 1."""
    members, bases = about.members, _bases(about)
    if not (acts := np.isfinite(bases) & (bases > 0)).any():
        raise InputError(
            f"{about.formula.id} gives no positive value for any member of {table.name}, so no factor acts. Check their loads."
        )
    members = members.take(
        acts, f"{about.formula.id} gives no positive value there, as below cracking, so no factor acts"
    )
    weights = np.ones(len(members))
    if weight is not None:
        weights = row_weights(Resolver(table), weight, members.rows, zero_allowed=True)
        members, weights = members.take(weights > 0, f"the weight {weight} is zero or empty"), weights[weights > 0]
    return replace(about, members=members), weights / weights.sum()


def _each_member(case: FactorCase, table: Dataset) -> tuple[list[Sample], list[Notice]]:
    """Its variants, or itself; and what is assumed of the uncertain inputs."""
    members = case.about.members
    if not case.vary:
        return [members.take(slice(place, place + 1)) for place in range(len(members))], []
    singles = [table.keep(among(table.rows, [row]), "another member") for row in members.rows]
    samples = [case.members(single) for single in track(singles, "Varying the members")]
    notices = [
        x
        for x in about_inputs(case, singles[0])
        if x.is_a(of_predictions.VARIED_ALONE, of_predictions.SPREAD_WITHOUT_UNIT, of_predictions.TINY_SPREAD)
    ]
    notices += [x for sample in samples for x in of_variants(sample, members)]
    notices += [x for single in singles for x in off_centre(case, single)]
    notices = list({(x.code, x.facts.get("name")): x for x in notices}.values())
    for name, spread in case.vary.items():
        alone = replace(case, vary={name: spread}, variants=2)
        if all(changes_nothing(case, name, alone.members(single)) for single in singles):
            notices.append(of_predictions.VARIED_IN_VAIN(name=name))
    spreads = [f"{name} by {spread}" for name, spread in case.vary.items()]
    return samples, [*notices, of_predictions.UNCERTAIN_INPUTS(spreads=spreads)]


def _joined(tails: list[Exceedance], weights: Array) -> Exceedance:
    curves = np.hstack([tail.curves for tail in tails])
    sd = np.hstack([np.broadcast_to(tail.sd, tail.curves.shape) for tail in tails])
    return replace(tails[0], curves=curves, sd=sd, weights=weights)


def _for_all(relative: Exceedance, target: float, start: float) -> float:
    def excess(factor: float) -> float:
        return float(relative.by_member(factor).max() - target)

    if excess(start) < 1e-6 * target:
        return start
    for step in np.geomspace(0.1, 1e3, 12) * (1 if relative.above else -1):
        if excess(start + step) < 0:
            return float(optimize.brentq(excess, start, start + step, xtol=1e-5))
    return math.nan
