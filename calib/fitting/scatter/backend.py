"""What a likelihood needs beyond arithmetic, so that one code serves NumPy and PyTensor."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from calib.fitting.scatter.nesting import Partition
from calib.formulas.expression.evaluation import Apply, apply_numpy


@dataclass(frozen=True)
class Backend:
    xp: Any
    apply: Apply
    sums: Callable[[Partition, Any], Any]
    log_cdf: Callable[[Any], Any]
    """Of the standard normal, accurate far into its tail."""
    log_gamma: Callable[[Any], Any]


NUMPY = Backend(np, apply_numpy, Partition.sums, special.log_ndtr, special.gammaln)
