"""The numbers that one formula needs from one dataset, with an account of every row that is not among them."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from calib.arrays import Array, read_only
from calib.data.dataset import Dataset, LeftOut, left_out_notices
from calib.data.specimens.derivation.route import Trace
from calib.errors import InputError
from calib.formulas.expression.parsing import names
from calib.formulas.formula import Formula
from calib.measurand import Conversion, Measurand
from calib.notices import Notice, option
from calib.phrasing import listing
from calib.result import Provenance

NO_GROUP = "none"
MOST_LEVELS = 3
CALCULATED = "calculated"
GroupColumns = str | Sequence[str] | None
"""The columns that mark dependent rows, the outermost first."""


def group_columns(group: GroupColumns) -> tuple[str, ...]:
    columns = tuple(dict.fromkeys([group] if isinstance(group, str) else group or ())) if group else ()
    if len(columns) > 1 and NO_GROUP in columns:
        raise InputError(f"{option('group')} is given as {listing(columns)}. Give either columns or {NO_GROUP}.")
    if len(columns) > MOST_LEVELS:
        raise InputError(f"{option('group')} takes up to {MOST_LEVELS} levels, not {listing(columns)}. Leave one out.")
    return columns


def innermost_group(dataset: Dataset) -> str | None:
    return next(reversed(group_columns(dataset.metadata.group)), None)


def within(outer: Array, inner: Array) -> Array:
    """Codes for the inner groups, such that one code in two outer groups is two groups."""
    return pd.factorize(outer.astype(np.int64) * (int(inner.max()) + 1) + inner)[0]


def is_known(values: Array) -> Array:
    return values != "" if values.dtype == object else np.isfinite(values)


def known(values: Array) -> Array:
    return values[is_known(values)]


def _middle(values: Array) -> object:
    present = np.sort(known(values))
    return present[len(present) // 2] if len(present) else values[0]


@dataclass(frozen=True, eq=False)
class Precision:
    """What the data says of each row's own scatter."""

    weight_column: str | None = None
    weights: Array | None = None
    weight_unit: str | None = None
    by: str | None = None
    """What the scatter differs by: a label, a number, or the calculated value."""
    by_values: Array | None = None
    by_unit: str | None = None
    labels: tuple[str, ...] = ()
    """Those that have a scatter of their own."""
    reference: float = 1.0
    """For a number: the value at which the sd is sigma."""
    resolution: float | None = None
    steps: Array | None = None
    """The step to which each response is rounded, or 0."""

    def take(self, kept: Array | slice) -> "Precision":
        names = [name for name in ("weights", "by_values", "steps") if getattr(self, name) is not None]
        return replace(self, **{name: read_only(getattr(self, name)[kept]) for name in names})  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False)
class Sample:
    inputs: Mapping[str, Array]
    """NaN, or empty text, only where the row takes a branch that does not need it."""
    response: Array
    """NaN throughout where only predictions are wanted."""
    censoring: Array
    rows: Array
    labels: Array
    units: Mapping[str, str | None]
    measurand: Measurand
    """What the response, and any value calculated for these rows, refers to."""
    source: Provenance
    grouping: Mapping[str, Array] = field(default_factory=dict)
    """Each row's labels by column, the outermost level first."""
    precision: Precision = field(default_factory=Precision)
    left_out: tuple[LeftOut, ...] = ()
    notices: tuple[Notice, ...] = ()
    outside: Mapping[str, tuple[int, ...]] = field(default_factory=dict)
    """Rows outside the formula's range of validity, by input."""
    conversion: Conversion | None = None
    """Where the rows were measured, or are wanted, at another level or as another statistic than the formula's."""
    used: frozenset[str] = frozenset()
    """The dataset's columns and constants that were read, by the names they were read as."""
    defaulted: frozenset[str] = frozenset()
    """What was assumed or estimated, for want of a value."""
    trace: Trace | None = None
    """How the inputs were found. A saved fit does not keep it."""
    from_summary: bool = False
    """The rows only carry a published n, mean and CoV. They are no specimens and are never shown."""

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def groups(self) -> Array | None:
        """The labels of the outermost level, whose groups are the independent units."""
        return next(iter(self.grouping.values()), None)

    @property
    def group_column(self) -> str | None:
        return next(iter(self.grouping), None)

    @cached_property
    def level_codes(self) -> list[Array]:
        """For each level, its groups numbered from 0. A label that is reused in two outer groups is two groups."""
        return list(itertools.accumulate((pd.factorize(labels)[0] for labels in self.grouping.values()), within))

    @property
    def level_counts(self) -> list[int]:
        return [int(codes.max()) + 1 for codes in self.level_codes]

    @cached_property
    def group_codes(self) -> Array:
        """Those of the outermost level; without groups, each row is its own."""
        return self.level_codes[0] if self.grouping else np.arange(len(self))

    @property
    def steps(self) -> Array:
        return np.zeros(len(self)) if self.precision.steps is None else self.precision.steps

    @property
    def group_count(self) -> int:
        return int(self.group_codes.max()) + 1

    @property
    def refers_to(self) -> Measurand:
        """What was measured, or is asked for."""
        return replace(self.conversion.to, unit=self.measurand.unit) if self.conversion else self.measurand

    @property
    def factors(self) -> Array:
        """From the formula's value to that."""
        return self.conversion.factors if self.conversion else np.ones(len(self))

    @cached_property
    def row_ranks(self) -> Array:
        """Places in an order that the file's does not change. Random numbers are dealt by it, so neither do results."""
        keys = [values for values in self.inputs.values() if values.dtype != object]
        labels = [pd.factorize(labels, sort=True)[0] for labels in self.grouping.values()]
        return np.argsort(np.lexsort([*labels, *(key.astype(np.float32) for key in [*keys, self.response])]))

    def ranks_of(self, codes: Array) -> Array:
        """Likewise for groups, by their codes."""
        return np.argsort(np.argsort(pd.Series(self.row_ranks).groupby(codes).min().to_numpy()))

    @cached_property
    def level_ranks(self) -> list[Array]:
        return [self.ranks_of(codes) for codes in self.level_codes]

    @property
    def group_ranks(self) -> Array:
        return self.level_ranks[0] if self.grouping else self.row_ranks

    @property
    def account(self) -> tuple[Notice, ...]:
        """Its notices, and those of the rows left out."""
        return (*self.notices, *left_out_notices(self.left_out, len(self)))

    def noting(self, *notices: Notice) -> "Sample":
        return replace(self, notices=(*self.notices, *notices))

    def take(self, kept: Array | slice, reason: str | None = None) -> "Sample":
        """The rows that `kept` selects. With a reason, the others are recorded as left out."""
        others = np.delete(self.rows, kept).tolist() if reason else []
        dropped = (LeftOut(reason, tuple(others)),) if reason and others else ()
        return replace(
            self,
            inputs={name: read_only(values[kept]) for name, values in self.inputs.items()},
            grouping={column: read_only(labels[kept]) for column, labels in self.grouping.items()},
            precision=self.precision.take(kept),
            left_out=self.left_out + dropped,
            conversion=self.conversion and replace(self.conversion, factors=self.conversion.factors[kept]),
            **{name: read_only(getattr(self, name)[kept]) for name in ("response", "censoring", "rows", "labels")},  # type: ignore[arg-type]
        )

    def along(self, name: str | None = None, values: Array | None = None) -> "Sample":
        """A member with each input at its median; or such members with one input running through `values`."""
        count = 1 if values is None else len(values)
        middle = {key: np.full(count, _middle(x), x.dtype) for key, x in self.inputs.items()}
        inputs = middle | ({name: values} if name and values is not None else {})
        own = self.precision
        typical = {
            key: np.full(count, _middle(x), x.dtype)
            for key in ("weights", "by_values")
            if (x := getattr(own, key)) is not None
        }
        if own.labels:
            # No fitted label, so that their scatters are pooled.
            typical["by_values"] = np.full(count, "", object)
        if own.by in inputs:
            typical["by_values"] = inputs[own.by]
        members = self.take(np.zeros(count, int))
        return replace(members, inputs=inputs, precision=replace(members.precision, **typical))  # type: ignore[arg-type]

    @property
    def varying(self) -> list[str]:
        return [
            name for name, values in self.inputs.items() if values.dtype != object and len(np.unique(known(values))) > 1
        ]

    def ungrouped(self) -> "Sample":
        return replace(self, grouping={})

    def without_level(self, column: str) -> "Sample":
        return replace(self, grouping={name: labels for name, labels in self.grouping.items() if name != column})


def calculated(formula: Formula, sample: Sample, coefficients: Mapping[str, float] | None = None) -> Array:
    values = {**sample.inputs, **formula.published, **(coefficients or {})}
    return np.broadcast_to(formula.evaluate(values), len(sample)).astype(float)


def predictors(formula: Formula, sample: Sample) -> list[str]:
    """The inputs that vary. A saved fit also lists those of its measured side, and no residual is held against them."""
    used = {name for tree in formula.trees.values() for name in names(tree)} if formula.trees else sample.inputs
    return [name for name in sample.varying if name in used]
