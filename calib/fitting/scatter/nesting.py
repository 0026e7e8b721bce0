"""Rows within groups within larger groups, and sums over them."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from calib.arrays import Array, first_of_each

FEW_GROUPS = 20


class Partition:
    """Items shared among `count` groups, by their codes. A group may be empty."""

    def __init__(self, codes: Array, count: int | None = None) -> None:
        self.codes = codes
        self.sizes = np.bincount(codes, minlength=count or 0)
        self.count = len(self.sizes)

    @cached_property
    def _order(self) -> tuple[Array | slice, Array]:
        order = slice(None) if (np.diff(self.codes) >= 0).all() else np.argsort(self.codes, kind="stable")
        return order, (np.cumsum(self.sizes) - self.sizes)[self.sizes > 0]

    @cached_property
    def _membership(self) -> Array | None:
        """With few groups, one matrix product is much quicker than many short sums."""
        return np.eye(self.count)[self.codes] if self.count <= FEW_GROUPS else None

    def sums(self, values: Array) -> Array:
        """Over the items of each group, along the last axis."""
        if self._membership is not None and np.isfinite(values.sum()):
            return values @ self._membership
        order, starts = self._order
        filled = np.add.reduceat(values[..., order], starts, axis=-1)
        if len(starts) == self.count:
            return filled
        sums = np.zeros((*values.shape[:-1], self.count))
        sums[..., self.sizes > 0] = filled
        return sums


class Nesting:
    """Levels run from the outermost inwards. There may be none."""

    def __init__(self, level_codes: Sequence[Array]) -> None:
        self.levels = [Partition(codes) for codes in level_codes]
        """Each shares out the rows."""
        self.parents = [Partition(outer[first_of_each(inner)]) for outer, inner in pairwise(level_codes)]
        """Each shares out the groups of the next level among those of its own."""

    def __len__(self) -> int:
        return len(self.levels)
