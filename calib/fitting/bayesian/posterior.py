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

    def at(self, chosen: Array | slice = slice(None)) -> dict[str, Array]:
        """These draws of every unknown, with the chains end to end."""
        return {name: draws.ravel()[chosen] for name, draws in self.draws.items()}

    def thinned(self, count: int) -> Array:
        """The indices of at most `count` evenly spread draws."""
        return np.linspace(0, len(self) - 1, min(max(count, 1), len(self))).astype(int)
