"""Rows that err alike though no group says so: by a column of labels, by a part of their names, or by standing together."""

import re
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd
from scipy import special

from calib.arrays import Array, among, first_of_each
from calib.data.dataset import Column, Dataset
from calib.data.specimens.independence import label_columns
from calib.data.specimens.sample import Sample, within
from calib.glossary import quantity_named
from calib.notices import Notice, of_scatter, of_specimens
from calib.notices.wording import Wording, worded_option

GROUP_ALARM = 0.01
# The other checks already raise nearly as many false alarms as a report may have.
NAME_ALARM = NEIGHBOUR_ALARM = 0.002
# A correlation of neighbours under this widens an interval by less than a quarter.
NOTABLE_CORRELATION = 0.2
# What is left of B3-250 without its end, of B3a, and of 250-B3 without its start.
_STEMS = (re.compile(r"(.+)[-_ /@(:.].+"), re.compile(r"(.*\d)[^\W\d]+\d*"), re.compile(r".+?[-_ /:](.+)"))


def hidden_groups(dataset: Dataset, sample: Sample, residuals: Array) -> list[Notice]:
    """One warning at most: that with the plainest remedy."""
    warned = any(x.is_a(of_specimens.UNDECLARED_GROUPS, of_scatter.LEVEL_NOT_GIVEN) for x in sample.notices)
    if sample.from_summary or warned or not np.isfinite(residuals).all():
        return []
    columns, kept = dict(label_columns(dataset, sample)), among(dataset.rows, sample.rows)
    return (
        _by_column(columns, sample, residuals)
        or _by_name(columns, kept, sample, residuals)
        or _by_place(sample, residuals)
    )


def _clearest(labels: Sequence[Array], sample: Sample, residuals: Array, alarm: float) -> tuple[int, int] | None:
    """Which of the labels the residuals differ by most clearly, if any, and its depth among the levels."""
    levels = [np.zeros(len(sample), int), *sample.level_codes, np.arange(len(sample))]
    found = {index: test for index, codes in enumerate(labels) if (test := _level_test(codes, levels, residuals))}
    index = min(found, key=found.__getitem__, default=None)
    return (index, found[index][1]) if index is not None and found[index][0] * len(found) < alarm else None


def _by_column(columns: Mapping[Column, Array], sample: Sample, residuals: Array) -> list[Notice]:
    labels = {column.name: codes for column, codes in columns.items()}
    if not (found := _clearest(list(labels.values()), sample, residuals, GROUP_ALARM)):
        return []
    name, depth = list(labels)[found[0]], found[1]
    remedy, other = _with_level(sample, name, depth), _other_order(sample, labels[name], name, depth)
    return [of_specimens.GROUPS_MATTER(column=name, option=remedy, other_order=other)]


def _by_name(columns: Iterable[Column], kept: Array, sample: Sample, residuals: Array) -> list[Notice]:
    parts = []
    for column in (x for x in columns if not x.is_numeric):
        codes, names = pd.factorize(column.texts[kept])
        for pattern in _STEMS:
            stems = np.array([match[1] if (match := pattern.fullmatch(name)) else name for name in names], object)
            if len(set(stems)) < len(names):
                parts.append((column, pattern, pd.factorize(stems)[0][codes]))
    if not (found := _clearest([codes for *_, codes in parts], sample, residuals, NAME_ALARM)):
        return []
    column, pattern, codes = parts[found[0]]
    examples = list(dict.fromkeys(column.texts[kept][codes == np.bincount(codes).argmax()]))[:2]
    return [
        of_specimens.NAMES_ERR_ALIKE(
            column=column.name, ends_alike=pattern is _STEMS[-1], examples=examples, option=worded_option("group")
        )
    ]


def _by_place(sample: Sample, residuals: Array) -> list[Notice]:
    """Wald and Wolfowitz's serial correlation, of ranks, within each laboratory. Other groups may be the specimens already."""
    if not all((found := quantity_named(name)) and found.name == "laboratory" for name in sample.grouping):
        return []
    codes = sample.level_codes[-1] if sample.grouping else np.zeros(len(sample), int)
    ranks = pd.Series(residuals - pd.Series(residuals).groupby(codes).transform("mean")).rank().to_numpy()
    ranks, together = ranks - ranks.mean(), codes[1:] == codes[:-1]
    if not (together.any() and ranks.any()):
        return []
    correlation = np.mean((ranks[1:] * ranks[:-1])[together]) / ranks.var()
    # Taking out each group's mean leaves its rows with a slight negative correlation.
    expected = -np.mean(1 / (np.bincount(codes)[codes[1:][together]] - 1))
    p_value = special.ndtr((expected - correlation) * np.sqrt(together.sum()))
    is_clear = p_value < NEIGHBOUR_ALARM and correlation > NOTABLE_CORRELATION
    return [of_specimens.NEIGHBOURS_ERR_ALIKE(option=worded_option("group"))] if is_clear else []


def _with_level(sample: Sample, column: str, depth: int) -> Wording:
    columns = list(sample.grouping)
    return worded_option("group", [*columns[:depth], column, *columns[depth:]] if columns else column)


def _other_order(sample: Sample, codes: Array, column: str, depth: int) -> Wording | str:
    """Names that are reused look crossed, so labels that seem to lie within a level may as well hold it."""
    if not depth or within(sample.level_codes[depth - 1], codes).max() == within(np.zeros_like(codes), codes).max():
        return ""
    other, inner = _with_level(sample, column, depth - 1), list(sample.grouping)[depth - 1]
    return Wording(*(f" If each {column} has its own {inner} names, pass {x}." for x in (other.terminal, other.python)))


def _level_test(codes: Array, levels: Sequence[Array], residuals: Array) -> tuple[float, int] | None:
    """The p value and depth of labels as a further level: an F test on the means of the groups just inside it."""
    depth = next(index for index, inner in enumerate(levels[1:]) if within(inner, codes).max() == inner.max())
    firsts, inner = first_of_each(levels[depth + 1]), levels[depth + 1]
    means = np.bincount(inner, residuals) / np.bincount(inner)
    outer, labelled = levels[depth][firsts], within(levels[depth], codes)[firsts]
    df = (int(labelled.max() - outer.max()), len(means) - int(labelled.max()) - 1)
    if df[0] < 2 or df[1] <= labelled.max():
        return None
    about_outer, about_labels = (
        float(np.sum((means - (np.bincount(x, means) / np.bincount(x))[x]) ** 2)) for x in (outer, labelled)
    )
    return float(special.fdtrc(*df, (about_outer - about_labels) / df[0] / max(about_labels / df[1], 1e-300))), depth
