"""Formulas in the order of how well they predict unseen tests, and which differences are more than noise."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import special

from calib.arrays import TAILS, Array
from calib.phrasing import listing, number
from calib.result import Table

# Below this difference its standard error is itself unreliable (Sivula, Magnusson, Matamoros and Vehtari).
LEAST_DIFFERENCE = 4.0
CANNOT_TELL = "this data cannot tell them apart"


@dataclass(frozen=True)
class Place:
    formula: str
    elpd: float
    """The expected log predictive density: higher is better."""
    difference: float
    """From the first."""
    se: float
    margin: float
    """Half the 95 % interval of the difference."""
    tied: bool


def rank(scores: Mapping[str, Array], sizes: Array) -> tuple[Place, ...]:
    """`scores` are summed over each independent group, and `sizes` are those groups' rows."""
    order = sorted(scores, key=lambda name: -scores[name].sum())
    count = len(sizes)
    places = []
    for name in order:
        differences = scores[name] - scores[order[0]]
        total = float(differences.sum())
        se = float(np.sqrt(count / (count - 1) * np.sum((differences - sizes * total / sizes.sum()) ** 2)))
        margin = float(special.stdtrit(count - 1, TAILS[1]) * se)
        places.append(
            Place(name, float(scores[name].sum()), total, se, margin, not -total > max(margin, LEAST_DIFFERENCE))
        )
    return tuple(places)


def verdict(places: tuple[Place, ...]) -> str:
    first, *others = places
    tied, worse = [x.formula for x in others if x.tied], [x.formula for x in others if not x.tied]
    behind = (
        f"the other {len(worse)} are" if len(worse) > 3 else f"{listing(worse)} {'are' if len(worse) > 1 else 'is'}"
    )
    if not tied:
        return f"{first.formula} predicts best; {behind} clearly worse."
    tie = f"{first.formula} comes first, with {listing(tied, 12)} within the noise: {CANNOT_TELL}"
    return f"{tie}; {behind} clearly worse." if worse else f"{tie}."


def ranking_table(caption: str, places: tuple[Place, ...], detail: bool) -> Table:
    rows = [
        [x.formula, number(x.elpd, 1), number(x.difference, 1), number(x.se, 1), "tied" if x.tied else "worse"]
        for x in places
    ]
    rows[0][2:] = ["0", "", "first"]
    return Table(caption, ["formula", "score (elpd)", "difference", "se", "verdict"], rows, detail=detail)
