"""The unknowns that describe the scatter of a model: their names, and the variances that they give."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from calib.arrays import Array
from calib.data.specimens.sample import CALCULATED, Precision

Unknowns = Mapping[str, Any]
"""By name: each a number, an array of draws, or a PyTensor scalar."""

SIGMA, GROUP_SIGMA = "sigma", "group_sigma"
POWER, STUDENT_DF = "scatter_power", "student_df"
VARYING, CORRELATION = "varying", "varying_correlation"


def part(name: str, label: str) -> str:
    """The name of an unknown that holds for one label, level or coefficient."""
    return f"{name}[{label}]"


@dataclass(frozen=True, eq=False)
class Scatter:
    """A row's own sd is sigma/sqrt(weight), with a sigma for each label or times (number/reference)^power.

    The classical fit keeps the same unknowns as a vector: the own variances, those of the levels, and the power.
    """

    fitted: Precision = field(default_factory=Precision)
    columns: tuple[str, ...] = ()
    """Of the levels, the outermost first."""

    @cached_property
    def own_names(self) -> list[str]:
        return [part(SIGMA, label) for label in self.fitted.labels] or [SIGMA]

    @cached_property
    def level_names(self) -> list[str]:
        return [part(GROUP_SIGMA, x) for x in self.columns] if len(self.columns) != 1 else [GROUP_SIGMA]

    @property
    def has_power(self) -> bool:
        return self.fitted.by is not None and not self.fitted.labels

    @property
    def is_even(self) -> bool:
        return self.fitted.by is None and self.fitted.weights is None

    @property
    def names(self) -> list[str]:
        return [*self.own_names, *self.level_names, *([POWER] if self.has_power else [])]

    @property
    def levels(self) -> slice:
        """Where the levels stand in the vector."""
        return slice(len(self.own_names), len(self.own_names) + len(self.columns))

    @cached_property
    def label_shares(self) -> Array:
        """Of the fitted rows."""
        if not self.fitted.labels:
            return np.ones(1)
        counts = np.bincount(self._label_codes(self.fitted), minlength=len(self.own_names))
        return counts / counts.sum()

    def _label_codes(self, rows: Precision) -> Array:
        """-1 for a label that was not fitted."""
        return pd.Index(self.fitted.labels).get_indexer(rows.by_values)

    def named(self, vector: Array) -> dict[str, Array]:
        """From a vector, or from a matrix with one in each row."""
        return {
            name: vector[..., index] if name == POWER else np.sqrt(vector[..., index])
            for index, name in enumerate(self.names)
        }

    def scaled(self, vector: Array, factor: float) -> Array:
        """With every variance times the factor."""
        return vector * np.where(np.arange(len(vector)) < self.levels.stop, factor, 1)

    def level_variances(self, unknowns: Unknowns) -> list[Any]:
        """With a varying coefficient, the outermost is what that coefficient does not tell of a group's level."""
        variances = [unknowns[name] ** 2 for name in self.level_names]
        if CORRELATION in unknowns:
            variances[0] = variances[0] * (1 - unknowns[CORRELATION] ** 2)
        return variances

    def pooled(self, unknowns: Unknowns) -> Any:
        """The own variance, averaged over the labels."""
        return sum(share * unknowns[name] ** 2 for name, share in zip(self.own_names, self.label_shares, strict=True))

    def log_sizes(self, rows: Precision, curve: Any, xp: Any = np) -> Any:
        """Of the number that the scatter is a power of, over its reference."""
        sizes: Any = xp.abs(curve) if self.fitted.by == CALCULATED else rows.by_values
        return xp.log(xp.maximum(sizes / self.fitted.reference, 1e-100))

    def row_variances(self, unknowns: Unknowns, rows: Precision, curve: Any, xp: Any = np) -> Any:
        """The rows are on the last axis, which has the length 1 if they all scatter alike."""
        if self.fitted.labels:
            by_label = [*(unknowns[name] ** 2 for name in self.own_names), self.pooled(unknowns)]
            variances = xp.stack(by_label, axis=-1)[..., self._label_codes(rows)]
        else:
            variances = (unknowns[SIGMA] ** 2)[..., None]
        if self.has_power:
            variances = variances * xp.exp(2 * unknowns[POWER][..., None] * self.log_sizes(rows, curve, xp))
        return variances if rows.weights is None else variances / rows.weights

    def row_variance_slopes(self, vector: Array, rows: Precision, curve: Array) -> Array:
        """By each entry of the vector, for each row."""
        slopes, count = np.zeros((len(vector), len(curve))), len(self.own_names)
        for index in range(count):
            alone = np.r_[np.eye(count)[index], vector[count:]]
            slopes[index] = self.row_variances(self.named(alone), rows, curve)
        if self.has_power:
            slopes[-1] = 2 * self.log_sizes(rows, curve) * vector[0] * slopes[0]
        return slopes

    def totals(self, unknowns: Unknowns) -> dict[str, Any]:
        """sigma over all labels, and group_sigma over all levels."""
        totals = {SIGMA: np.sqrt(self.pooled(unknowns))}
        if self.columns:
            totals[GROUP_SIGMA] = np.sqrt(sum(unknowns[name] ** 2 for name in self.level_names))
        return totals
