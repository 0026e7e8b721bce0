"""Groups that scatter more under one label, or at one end of an input. The model has one sd for each level of groups."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import special

from calib.arrays import Array, first_of_each
from calib.fitting.checks import size_scores
from calib.fitting.classical.least_squares import Solution
from calib.fitting.likelihood import Likelihood
from calib.notices import Notice, of_scatter
from calib.notices.wording import worded_option

LEAST_GROUPS, LEAST_GROUPS_OF_LABEL = 12, 4
# For all labels and inputs together. The other checks already raise nearly as many false alarms as a report may have.
ALARM = 0.004
# For the label that the user says the scatter differs by.
NAMED_ALARM = 0.1
NOTABLE_RATIO = 1.3
_CALCULATED = "the calculated value"


@dataclass(frozen=True)
class _Test:
    level: str
    name: str
    p_value: float
    ratio: float
    """Of the largest sd to the least."""
    is_label: bool


def uneven_groups(solution: Solution, labels: Mapping[str, Array]) -> list[Notice]:
    """`labels` are codes for the rows, by column."""
    sample = solution.model.sample
    by = sample.precision.by
    tests = [test for depth in range(len(sample.grouping)) for test in _of_level(solution, depth, labels)]
    clear = [
        test
        for test in tests
        if test.ratio > NOTABLE_RATIO and test.p_value < (NAMED_ALARM if test.name == by else ALARM / len(tests))
    ]
    if not clear:
        return [of_scatter.ONE_SD_FOR_GROUPS(name=by, levels=list(sample.grouping))] if by and sample.grouping else []
    worst = min(clear, key=lambda test: test.p_value)
    if not solution.model.error.relative and any(test.name == _CALCULATED for test in clear):
        return [of_scatter.GROUPS_SCATTER_IN_PROPORTION(level=worst.level, option=worded_option("error", "lognormal"))]
    return [of_scatter.GROUP_SCATTER_DIFFERS(**vars(worst), option=worded_option("where"))]


def _of_level(solution: Solution, depth: int, labels: Mapping[str, Array]) -> list[_Test]:
    model, sample = solution.model, solution.model.sample
    groups, level = model.nesting.levels[depth], list(sample.grouping)[depth]
    scores, firsts, tests = _scores(solution, depth), first_of_each(groups.codes), []
    for name, codes in labels.items():
        of_groups = codes[firsts]
        if (of_groups[groups.codes] == codes).all() and (found := _bartlett(of_groups, scores)):
            tests.append(_Test(level, name, *found, is_label=True))
    numbers = {name: sample.inputs[name] for name in sample.varying} | {_CALCULATED: model.curve(solution.theta)}
    for name, values in numbers.items():
        means = groups.sums(values) / groups.sizes
        # What changes mostly within the groups, as the load does, is nothing that they differ by.
        if groups.count >= LEAST_GROUPS and np.ptp(values) and means.var() > 0.1 * values.var():
            tests.append(_Test(level, name, *_breusch_pagan(means, scores), is_label=False))
    return tests


def _scores(solution: Solution, depth: int) -> Array:
    """Each group's mean residual about its parent's level, over the sd that the model gives that mean."""
    model, likelihood = solution.model, Likelihood(solution.model, solution.unknowns)
    groups, levels = model.nesting.levels[depth], solution.uncertainty.variances[model.scatter.levels]
    residuals = likelihood.residuals[0]
    if depth:
        residuals = residuals - likelihood.effects.known(depth - 1).mean[0][model.nesting.levels[depth - 1].codes]
    shared = np.broadcast_to(likelihood.variances[0], len(residuals))
    for inner, variance in zip(model.nesting.levels[depth:], levels[depth:], strict=True):
        shared = shared + variance * inner.sizes[inner.codes]
    return groups.sums(residuals) / np.sqrt(groups.sums(shared))


def _bartlett(codes: Array, scores: Array) -> tuple[float, float] | None:
    """The p value and the ratio of sds, over the labels that have enough groups."""
    parts = [scores[codes == code] for code in np.flatnonzero(np.bincount(codes) >= LEAST_GROUPS_OF_LABEL)]
    if len(parts) < 2:
        return None
    sds = np.array([x.std(ddof=1) for x in parts])
    if not sds.all():
        return None
    from scipy.stats import bartlett

    return float(bartlett(*parts).pvalue), float(sds.max() / sds.min())


def _breusch_pagan(values: Array, scores: Array) -> tuple[float, float]:
    """The p value, and the ratio of sds between the upper and lower halves of the values."""
    ranks, squares = size_scores(values), scores**2 / np.mean(scores**2)
    halves = np.sqrt([squares[ranks > 0].mean(), squares[ranks <= 0].mean()])
    p_value = special.chdtrc(1, (ranks @ squares) ** 2 / (2 * ranks @ ranks))
    return float(p_value), float(halves.max() / max(halves.min(), 1e-300))
