"""What is being fitted: a formula, its sample, an error model and the free coefficients. No solver appears here."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from calib.arrays import Array
from calib.data.specimens.sample import Sample
from calib.formulas.error_models import ErrorModel
from calib.formulas.formula import Formula

FEW_GROUPS = 20


@dataclass(frozen=True, eq=False)
class Model:
    """`theta` is a vector of the free coefficients, or a matrix with one such vector in each row."""

    formula: Formula
    sample: Sample
    error: ErrorModel
    free: tuple[str, ...]
    values: Mapping[str, float]
    """Every coefficient: where a free one starts, and where the others are held."""

    @property
    def start(self) -> Array:
        return np.array([self.values[name] for name in self.free], float)

    @cached_property
    def bounds(self) -> tuple[Array, Array]:
        specs = [self.formula.coefficients[name] for name in self.free]
        return np.array([spec.lower for spec in specs], float), np.array([spec.upper for spec in specs], float)

    @property
    def grouped(self) -> bool:
        return self.sample.groups is not None

    @cached_property
    def censored(self) -> "tuple[Array, Model, Array] | None":
        """The rows that hold a bound, the model of just those, and the groups they are in, in that model's order."""
        rows = np.flatnonzero(self.sample.censoring)
        groups = np.array(list(dict.fromkeys(self.sample.group_codes[rows].tolist())))
        return (rows, replace(self, sample=self.sample.take(rows)), groups) if len(rows) else None

    @property
    def has_residuals(self) -> bool:
        """Whether every row has a residual that should be normal."""
        return self.error.has_scatter and not self.censored and not self.sample.from_summary

    @cached_property
    def group_sizes(self) -> Array:
        return np.bincount(self.sample.group_codes)

    @cached_property
    def _group_order(self) -> tuple[Array | slice, Array]:
        codes = self.sample.group_codes
        order = slice(None) if (np.diff(codes) >= 0).all() else np.argsort(codes, kind="stable")
        return order, np.r_[0, np.cumsum(self.group_sizes)[:-1]]

    @cached_property
    def _membership(self) -> Array | None:
        """With few groups, one matrix product is much quicker than many short sums."""
        return np.eye(len(self.group_sizes))[self.sample.group_codes] if len(self.group_sizes) <= FEW_GROUPS else None

    def group_sums(self, values: Array) -> Array:
        """Sums over the rows of each group, along the last axis."""
        if self._membership is not None and np.isfinite(values.sum()):
            return values @ self._membership
        order, starts = self._group_order
        return np.add.reduceat(values[..., order], starts, axis=-1)

    def _free_values(self, theta: Array) -> dict[str, Any]:
        return {
            name: theta[:, index : index + 1] if theta.ndim == 2 else theta[index]
            for index, name in enumerate(self.free)
        }

    def named(self, theta: Array) -> dict[str, Any]:
        return {**self.values, **self._free_values(theta)}

    @cached_property
    def of_free(self) -> Formula:
        """The formula on the sample's rows, as a function of the free coefficients alone."""
        return self.formula.given(
            {**self.sample.inputs, **{k: x for k, x in self.values.items() if k not in self.free}}
        )

    def curve(self, theta: Array, members: Sample | None = None) -> Array:
        model = self if members is None else replace(self, sample=members)
        return np.broadcast_to(model.of_free.evaluate(self._free_values(theta)), (*theta.shape[:-1], len(model.sample)))

    def curve_and_slopes(self, theta: Array, members: Sample | None = None) -> tuple[Array, Array]:
        """The slopes have the coefficients on their second-to-last axis."""
        model = self if members is None else replace(self, sample=members)
        value, slopes = model.of_free.slopes(self._free_values(theta), self.free)
        stacked = np.empty((*theta.shape[:-1], len(self.free), len(model.sample)))
        for index, name in enumerate(self.free):
            stacked[..., index, :] = slopes[name]
        return np.broadcast_to(value, (*theta.shape[:-1], len(model.sample))), stacked

    def residuals(self, theta: Array) -> Array:
        with np.errstate(all="ignore"):
            return self.error.residual(self.sample.response, self.curve(theta), np)
