"""What is being fitted: a formula, its sample, an error model and the free coefficients. No solver appears here."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from calib.arrays import Array
from calib.data.specimens.sample import Sample
from calib.fitting.scatter.backend import NUMPY, Backend
from calib.fitting.scatter.nesting import Nesting, Partition
from calib.fitting.scatter.variances import CORRELATION, VARYING, Scatter, Unknowns, part
from calib.formulas.error_models import ErrorModel
from calib.formulas.formula import Formula


@dataclass(frozen=True)
class Varying:
    """A coefficient that is normal over the outermost groups.

    A group's curve turns about the average row, so that its level means the same with and without this. There the level
    may be correlated with the coefficient.
    """

    name: str
    pivot: float
    """The average row's change of residual for a unit change of the coefficient."""

    @property
    def sd_name(self) -> str:
        return part(VARYING, self.name)

    def turned(
        self, curve: Any, deviation: Any, unknowns: Unknowns, scatter: Scatter, error: ErrorModel, xp: Any = np
    ) -> Any:
        """A curve whose coefficient deviates so much, moved to the level that is then to be expected."""
        rise = unknowns[CORRELATION] * unknowns[scatter.level_names[0]] / unknowns[self.sd_name]
        shift = deviation * (self.pivot + rise[..., None])
        return curve * xp.exp(shift) if error.relative else curve + shift


@dataclass(frozen=True, eq=False)
class Model:
    """`theta` is a vector of the free coefficients, or a matrix with one such vector in each row."""

    formula: Formula
    sample: Sample
    error: ErrorModel
    free: tuple[str, ...]
    values: Mapping[str, float]
    """Every coefficient: where a free one starts, and where the others are held."""
    robust: bool = False
    """A row's own error is Student-t."""
    varying: Varying | None = None

    @property
    def start(self) -> Array:
        return np.array([self.values[name] for name in self.free], float)

    @cached_property
    def bounds(self) -> tuple[Array, Array]:
        specs = [self.formula.coefficients[name] for name in self.free]
        return np.array([spec.lower for spec in specs], float), np.array([spec.upper for spec in specs], float)

    @property
    def grouped(self) -> bool:
        return bool(self.sample.grouping)

    @cached_property
    def scatter(self) -> Scatter:
        return Scatter(self.sample.precision, tuple(self.sample.grouping))

    @cached_property
    def nesting(self) -> Nesting:
        return Nesting(self.sample.level_codes)

    @cached_property
    def outermost(self) -> Partition:
        """Without groups, each row is its own."""
        return self.nesting.levels[0] if self.grouped else Partition(self.sample.group_codes)

    @cached_property
    def censored(self) -> bool:
        return bool(self.sample.censoring.any())

    @cached_property
    def inexact(self) -> Array:
        """For each row, whether it is only known to lie in an interval: beyond a bound, or within a rounding step."""
        return (self.sample.censoring != 0) | (self.sample.steps > 0)

    @cached_property
    def has_intervals(self) -> bool:
        return bool(self.inexact.any())

    @property
    def needs_quadrature(self) -> bool:
        """Group effects integrate out in closed form only if every row is normal."""
        return self.grouped and (self.robust or self.has_intervals)

    @cached_property
    def not_normal(self) -> tuple[Array | slice, Partition | None]:
        """The rows that are not plain normal ones, and their share among the innermost groups."""
        rows = slice(None) if self.robust or self.inexact.all() else np.flatnonzero(self.inexact)
        inner = self.nesting.levels[-1] if self.grouped else None
        return rows, inner and Partition(inner.codes[rows], inner.count)

    @property
    def has_residuals(self) -> bool:
        """Whether every row has a residual of its own."""
        return self.error.has_scatter and not self.has_intervals and not self.sample.from_summary

    def of_rows(self, rows: Array) -> "Model":
        return replace(self, sample=self.sample.take(rows))

    def _free_values(self, theta: Array) -> dict[str, Any]:
        return {
            name: theta[:, index : index + 1] if theta.ndim == 2 else theta[index]
            for index, name in enumerate(self.free)
        }

    def named(self, theta: Array) -> dict[str, Any]:
        return {**self.values, **self._free_values(theta)}

    def unknowns(self, theta: Array, variances: Array) -> dict[str, Array]:
        """By name, from the classical fit's two vectors. Either may be a matrix; each unknown is a row of draws."""
        values = dict(zip(self.free, np.atleast_2d(theta).T, strict=True)) | self.scatter.named(
            np.atleast_2d(variances)
        )
        return dict(zip(values, np.broadcast_arrays(*values.values()), strict=True))

    @cached_property
    def of_free(self) -> Formula:
        """The formula on the sample's rows, as a function of the free coefficients alone."""
        return self.formula.given(
            {**self.sample.inputs, **{k: x for k, x in self.values.items() if k not in self.free}}
        )

    def curve(self, theta: Array, members: Sample | None = None) -> Array:
        model = self if members is None else replace(self, sample=members)
        return np.broadcast_to(model.of_free.evaluate(self._free_values(theta)), (*theta.shape[:-1], len(model.sample)))

    @cached_property
    def group_coefficients(self) -> list[str]:
        """The names of the varying coefficient's values, by the code of the group."""
        groups = self.sample.groups
        return (
            [part(self.varying.name, x) for x in dict.fromkeys(groups)] if self.varying and groups is not None else []
        )

    def curve_at(self, unknowns: Unknowns, backend: Backend = NUMPY) -> Any:
        """With the rows on the last axis. A varying coefficient has the value of each row's group."""
        free = {name: unknowns[name][..., None] for name in self.free}
        if self.varying:
            by_group = backend.xp.stack([unknowns[name] for name in self.group_coefficients], axis=-1)
            own = by_group[..., self.sample.group_codes]
            curve = self.of_free.evaluate(free | {self.varying.name: own}, backend.apply)
            return self.varying.turned(
                curve, own - free[self.varying.name], unknowns, self.scatter, self.error, backend.xp
            )
        curve = self.of_free.evaluate(free, backend.apply)
        return (
            curve
            if backend is NUMPY and np.shape(curve)[-1:] == (len(self.sample),)
            else curve + np.zeros(len(self.sample))
        )

    def curve_and_slopes(self, theta: Array, members: Sample | None = None) -> tuple[Array, Array]:
        """The slopes have the coefficients on their second-to-last axis."""
        model = self if members is None else replace(self, sample=members)
        value, slopes = model.of_free.slopes(self._free_values(theta), self.free)
        stacked = np.empty((*theta.shape[:-1], len(self.free), len(model.sample)))
        for index, name in enumerate(self.free):
            stacked[..., index, :] = slopes[name]
        return np.broadcast_to(value, (*theta.shape[:-1], len(model.sample))), stacked

    def slopes_of_residual(self, theta: Array, members: Sample | None = None) -> tuple[Array, Array]:
        """The curve, and how far it rises on the scale of the residuals for a unit change of each coefficient."""
        curve, slopes = self.curve_and_slopes(theta, members)
        with np.errstate(all="ignore"):
            certain = np.isinf(curve) | (self.error.relative & (curve == 0))
            return curve, np.where(certain, 0, -slopes * self.error.slope(curve, curve))

    def residuals(self, theta: Array) -> Array:
        with np.errstate(all="ignore"):
            return self.error.residual(self.sample.response, self.curve(theta), np)

    def residual_limits(self, curve: Any, rows: Array | slice = slice(None), xp: Any = np) -> tuple[Any, Any]:
        """The residuals of each row's reading, less and plus half its rounding step."""
        response, half = self.sample.response[rows], self.sample.steps[rows] / 2
        return self.error.residual(response - half, curve, xp), self.error.residual(response + half, curve, xp)
