"""The numbers that one formula needs from one dataset, with an account of every row that is not among them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from calib.arrays import Array, read_only
from calib.data.dataset import LeftOut, left_out_notices
from calib.data.specimens.derivation.route import Trace
from calib.formulas.formula import Formula
from calib.measurand import Conversion, Measurand
from calib.notices import Notice
from calib.result import Provenance

NO_GROUP = "none"


def is_known(values: Array) -> Array:
    return values != "" if values.dtype == object else np.isfinite(values)


def known(values: Array) -> Array:
    return values[is_known(values)]


def _middle(values: Array) -> object:
    present = np.sort(known(values))
    return present[len(present) // 2] if len(present) else values[0]


@dataclass(frozen=True, eq=False)
class Sample:
    inputs: Mapping[str, Array]
    """NaN, or empty text, only where the row takes a branch that does not need it."""
    response: Array
    """NaN throughout where only predictions are wanted."""
    censoring: Array
    rows: Array
    labels: Array
    groups: Array | None
    group_column: str | None
    units: Mapping[str, str | None]
    measurand: Measurand
    """What the response, and any value calculated for these rows, refers to."""
    source: Provenance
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

    @cached_property
    def group_codes(self) -> Array:
        """Groups numbered from 0; without groups, each row is its own."""
        return np.arange(len(self)) if self.groups is None else pd.factorize(self.groups)[0]

    @property
    def group_count(self) -> int:
        return int(self.group_codes.max()) + 1

    @property
    def refers_to(self) -> Measurand:
        """What was measured, or is asked for."""
        return self.conversion.to if self.conversion else self.measurand

    @property
    def factors(self) -> Array:
        """From the formula's value to that."""
        return self.conversion.factors if self.conversion else np.ones(len(self))

    @cached_property
    def row_ranks(self) -> Array:
        """Places in an order that the file's does not change. Random numbers are dealt by it, so neither do results."""
        keys = [values for values in self.inputs.values() if values.dtype != object]
        labels = [] if self.groups is None else [pd.factorize(self.groups, sort=True)[0]]
        return np.argsort(np.lexsort([*labels, *(key.astype(np.float32) for key in [*keys, self.response])]))

    @cached_property
    def group_ranks(self) -> Array:
        """Likewise for the groups, by their codes."""
        return np.argsort(np.argsort(pd.Series(self.row_ranks).groupby(self.group_codes).min().to_numpy()))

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
            groups=None if self.groups is None else read_only(self.groups[kept]),
            left_out=self.left_out + dropped,
            conversion=self.conversion and replace(self.conversion, factors=self.conversion.factors[kept]),
            **{name: read_only(getattr(self, name)[kept]) for name in ("response", "censoring", "rows", "labels")},  # type: ignore[arg-type]
        )

    def along(self, name: str | None = None, values: Array | None = None) -> "Sample":
        """A member with each input at its median; or such members with one input running through `values`."""
        count = 1 if values is None else len(values)
        middle = {key: np.full(count, _middle(x), x.dtype) for key, x in self.inputs.items()}
        return replace(
            self.take(np.zeros(count, int)), inputs=middle | ({name: values} if name and values is not None else {})
        )

    @property
    def varying(self) -> list[str]:
        return [
            name for name, values in self.inputs.items() if values.dtype != object and len(np.unique(known(values))) > 1
        ]

    def ungrouped(self) -> "Sample":
        return replace(self, groups=None, group_column=None)


def calculated(formula: Formula, sample: Sample, coefficients: Mapping[str, float] | None = None) -> Array:
    values = {**sample.inputs, **formula.published, **(coefficients or {})}
    return np.broadcast_to(formula.evaluate(values), len(sample)).astype(float)
