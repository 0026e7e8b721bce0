"""Formulas in the order of how well they predict unseen tests, and which differences are more than noise."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import special

from calib.arrays import TAILS, Array

# Below this difference its standard error is itself unreliable (Sivula, Magnusson, Matamoros and Vehtari).
LEAST_DIFFERENCE = 4.0


@dataclass(frozen=True)
class Place:
    formula: str
    elpd: float
    """The expected log predictive density: higher is better."""
    difference: float
    """From the first."""
    se: float
    margin: float
    """Half the 95 % interval of the difference, widened for the number of rivals."""
    tied: bool
    missed: int = 0
    """The measured cracks that it does not predict."""


def rank(scores: Mapping[str, Array], sizes: Array) -> tuple[Place, ...]:
    """`scores` are summed over each independent group, and `sizes` are those groups' rows."""
    order = sorted(scores, key=lambda name: -scores[name].sum())
    count = len(sizes)
    # Hsu's comparisons with the best: any rival could have come first by luck, so they share the 5 % between them.
    tail = min(TAILS[0], 0.05 / max(len(order) - 1, 1))
    places = []
    for name in order:
        differences = scores[name] - scores[order[0]]
        total = float(differences.sum())
        se = float(np.sqrt(count / (count - 1) * np.sum((differences - sizes * total / sizes.sum()) ** 2)))
        margin = float(special.stdtrit(count - 1, 1 - tail) * se)
        places.append(
            Place(name, float(scores[name].sum()), total, se, margin, not -total > max(margin, LEAST_DIFFERENCE))
        )
    return tuple(places)


def last_place(formula: str, missed: int) -> Place:
    """A formula that gives no crack where there is one finds that measurement impossible."""
    return Place(formula, -np.inf, -np.inf, np.nan, np.nan, False, missed)
