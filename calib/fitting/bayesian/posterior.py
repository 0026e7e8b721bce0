"""Draws from a posterior, with what is needed to judge them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from calib.arrays import Array
from calib.formulas.priors import Prior


@dataclass(frozen=True, eq=False)
class Run:
    """What an engine returns. `points` is chains by draws by unknowns."""

    points: Array
    diagnostics: dict[str, Any]
    failures: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Posterior:
    draws: Mapping[str, Array]
    """By unknown, chains by draws."""
    priors: Mapping[str, Prior]
    prior_origins: Mapping[str, str]
    diagnostics: Mapping[str, Any]

    def __len__(self) -> int:
        return next(iter(self.draws.values())).size

    def theta(self, names: tuple[str, ...]) -> Array:
        return np.array([self.draws[name].ravel() for name in names]).reshape(len(names), len(self)).T

    @property
    def sigma(self) -> Array:
        return self.draws["sigma"].ravel() if "sigma" in self.draws else np.ones(len(self))

    @property
    def group_sigma(self) -> Array:
        return self.draws["group_sigma"].ravel() if "group_sigma" in self.draws else np.zeros(len(self))

    def thinned(self, count: int) -> Array:
        """The indices of at most `count` evenly spread draws."""
        return np.linspace(0, len(self) - 1, min(max(count, 1), len(self))).astype(int)

    def monte_carlo_error(self, values: Array) -> Array:
        """Of the mean of `values` over its first axis, which runs over all draws or evenly thinned ones."""
        return values.std(axis=0) / np.sqrt(min(len(values), self.diagnostics["ess"]))
