"""Kinds of specimen, such as slabs and ties, that follow another curve than the rest. The fit counts that as scatter."""

from collections.abc import Mapping

import numpy as np
from scipy import special

from calib.arrays import Array
from calib.fitting.classical.least_squares import Solution
from calib.fitting.diagnostics.centring import shift_in_words
from calib.glossary import quantity_named
from calib.notices import Notice, of_scatter
from calib.notices.wording import worded_option

MOST_LABELS, LEAST_ROWS_OF_LABEL = 30, 5
# For all columns together.
ALARM = 0.004
# In sds of the residuals. Less hardly moves a probability.
NOTABLE_SHIFT = 0.3


def label_effects(solution: Solution, labels: Mapping[str, Array]) -> list[Notice]:
    """`labels` are each row's, by column."""
    tests = {name: _own_curves(solution, texts) for name, texts in labels.items() if _are_kinds(solution, name, texts)}
    if not tests:
        return []
    name = min(tests, key=lambda name: tests[name][0])
    p_value, shifts = tests[name]
    worst = int(np.abs(shifts).argmax())
    if not p_value * len(tests) < ALARM or abs(shifts[worst]) < NOTABLE_SHIFT * solution.linearisation.residuals.std():
        return []
    size = shift_in_words(solution.model, float(shifts[worst]))
    return [of_scatter.KINDS_DIFFER(column=name, label=labels[name][worst], size=size, option=worded_option("where"))]


def _are_kinds(solution: Solution, name: str, texts: Array) -> bool:
    quantity, counts = quantity_named(name), np.unique(texts, return_counts=True)[1]
    is_a_group = name == solution.model.sample.group_column or (
        quantity and quantity.name in ("laboratory", "specimen")
    )
    return not is_a_group and len(counts) <= MOST_LABELS and bool(np.sum(counts >= LEAST_ROWS_OF_LABEL) > 1)


def _own_curves(solution: Solution, texts: Array) -> tuple[float, Array]:
    """The F test of a level and coefficients for each label, and how far those would move each row from the common curve.

    The level alone is tested too, as slopes that do not differ would hide it.
    """
    linear, whitened = solution.linearisation, solution.objective.whitened
    common = np.vstack([np.ones(len(texts)), linear.basis])
    masks = [texts == label for label in np.unique(texts) if np.sum(texts == label) >= LEAST_ROWS_OF_LABEL]

    def fitted(terms: Array) -> tuple[float, int, Array]:
        design, residuals = whitened(terms).T, whitened(linear.residuals)
        weights, _, rank, _ = np.linalg.lstsq(design, residuals, rcond=1e-9)
        return float(np.sum((residuals - design @ weights) ** 2)), int(rank), weights @ terms

    together, spent, curve = fitted(common)
    found = [(1.0, np.zeros(len(texts)))]
    for own in (common[:1], common):
        apart, rank, curves = fitted(np.vstack([common, *(own * mask for mask in masks)]))
        df = (rank - spent, len(texts) - rank)
        if min(df) > 0 and apart > 0:
            found.append((2 * float(special.fdtrc(*df, (together - apart) / df[0] / (apart / df[1]))), curves - curve))
    return min(found, key=lambda test: test[0])
