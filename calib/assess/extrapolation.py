"""How new members differ from the rows that a fit was made on."""

from collections.abc import Collection

import numpy as np

from calib.arrays import among
from calib.data.dataset import Dataset
from calib.data.specimens.carrying import read_otherwise
from calib.data.specimens.doubts.member_state import kinds_of
from calib.data.specimens.resolver import Resolver
from calib.data.specimens.sample import Sample, known
from calib.errors import InputError
from calib.fitting.forecast.known_group import KnownGroup
from calib.fitting.result import Fit
from calib.formulas.expression.evaluation import evaluate
from calib.formulas.expression.parsing import names, parse, text_comparisons
from calib.glossary import quantity_named
from calib.notices import Notice, of_predictions, of_sections, of_specimens
from calib.notices.wording import worded_option
from calib.phrasing import interval, with_unit


def beyond_the_fit(fit: Fit, dataset: Dataset, members: Sample, group: KnownGroup | None) -> list[Notice]:
    notices = extrapolations(fit.model.sample, members) + _unlike_the_fitted(fit, members)
    notices += estimated_unlike(fit, (members.inputs.keys() & members.used) - members.defaulted, members.defaulted)
    notices += read_otherwise(fit.notices, dataset, members.used, members.notices)
    return notices + _outside_the_choice(fit, dataset, members) + _groups_named_in_vain(fit, dataset, group)


def extrapolations(fitted: Sample, members: Sample, ignored: Collection[str] = ()) -> list[Notice]:
    notices = []
    for name, values in members.inputs.items():
        seen = known(fitted.inputs.get(name, values[:0]))
        if name in ignored or not len(seen):
            continue
        if seen.dtype == object:
            beyond, span = ~np.isin(values, ["", *set(seen)]), ", ".join(sorted(set(seen)))
        else:
            slack = 1e-9 * np.abs(seen).max()
            beyond = (values < seen.min() - slack) | (values > seen.max() + slack)
            span = f"{seen[0]:g}" if np.ptp(seen) == 0 else interval(seen.min(), seen.max())
            span = with_unit(span, fitted.units.get(name))
        if beyond.any():
            notices.append(
                of_predictions.EXTRAPOLATED(members.rows[beyond], name=name, span=span, several=len(members) > 1)
            )
    return notices


def _unlike_the_fitted(fit: Fit, members: Sample) -> list[Notice]:
    """In what acts through the section. The formula's own inputs are held against their fitted range."""
    notices, seen, asked = [], kinds_of(fit.notices), kinds_of(members.notices)
    if seen and asked - seen:
        plurals = [[f"{kind}s" for kind in sorted(kinds)] for kinds in (seen, asked - seen)]
        notices.append(of_predictions.OTHER_KIND(fitted=plurals[0], asked=plurals[1]))
    given = [name for x in fit.notices if x.is_a(of_sections.SECTION_TAKES) for name in x.facts["names"]]
    if lost := [name for name in given if name in members.defaulted and (name != "N" or asked != {"tie"})]:
        notices.append(
            of_predictions.GIVEN_TO_THE_FIT_ONLY(names=lost, option=worded_option("set", "VALUE", of=lost[0]))
        )
    return notices


def estimated_unlike(fit: Fit, given: Collection[str], estimated: Collection[str]) -> list[Notice]:
    """Coefficients take up the error of an input that was estimated for the fit, and of no other."""
    in_fit = {x.facts["name"] for x in fit.notices if x.is_a(of_specimens.ESTIMATED)}
    notices = [of_predictions.ESTIMATED_IN_THE_FIT(name=name) for name in sorted(in_fit) if name in given]
    # Of all the estimates, this one's error is large beside a formula's own.
    if "Q_crack" in estimated and "Q_crack" in fit.model.sample.inputs and "Q_crack" not in in_fit:
        notices.append(of_predictions.MEASURED_IN_THE_FIT(name="Q_crack"))
    return notices


def _outside_the_choice(fit: Fit, dataset: Dataset, members: Sample) -> list[Notice]:
    """Members with a label that the fit left out. A condition on numbers shows in the fitted range."""
    notices, resolver = [], Resolver(dataset)
    for condition in (x.facts.get("condition") for x in fit.notices if x.is_a(of_specimens.ROWS_LEFT_OUT)):
        try:
            tree = parse(condition or "1")
            if not all(name in text_comparisons(tree) and resolver.given(name) for name in names(tree)):
                continue
            labels = {name: resolver.texts(name)[among(dataset.rows, members.rows)] for name in names(tree)}
        except InputError:
            continue
        if (unmet := np.broadcast_to(evaluate(tree, labels) == 0, len(members))).any():
            notices.append(of_predictions.OUTSIDE_THE_CHOICE(members.rows[unmet], condition=condition))
    return notices


def _groups_named_in_vain(fit: Fit, dataset: Dataset, group: KnownGroup | None) -> list[Notice]:
    """A new member is expected to come from a new laboratory and to be a new specimen, but not to be of a new kind."""
    notices, resolver = [], Resolver(dataset)
    for column, fitted in fit.model.sample.grouping.items():
        quantity = quantity_named(column)
        is_settled = (group and column in group.labels) or (quantity and quantity.name in ("laboratory", "specimen"))
        if not is_settled and resolver.given(column) and (seen := sorted(set(resolver.texts(column)) & set(fitted))):
            remedy = worded_option("known_group")
            notices.append(of_predictions.GROUP_NAMED_IN_VAIN(column=column, labels=seen, option=remedy))
    return notices
