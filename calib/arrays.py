"""Array aliases and the conventions every statistic shares."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

TAILS = (0.025, 0.975)
DEFAULT_SEED = 0
# Cells of a draws-by-rows block: small enough to stay in cache and to keep memory flat in the row count.
BLOCK_CELLS = 30_000


def blocks(count: int, width: int) -> Iterator[slice]:
    """Slices of `count` items, each of which costs `width` cells."""
    step = max(1, BLOCK_CELLS // max(1, width))
    return (slice(start, min(start + step, count)) for start in range(0, count, step))


def read_only(values: Any) -> Array:
    array = np.array(values)
    array.flags.writeable = False
    return array


def among(rows: Array, others: Any) -> Array:
    """Which of the row numbers are among the others. Those of a reshaped table are objects, which NumPy is slow to match."""
    return np.isin(rows.astype(int), np.asarray(others, int))


def first_of_each(codes: Array) -> Array:
    """For each code, the index at which it first stands."""
    return np.unique(codes, return_index=True)[1]
