"""Ikeda's two derivations of crack spacing, done again: the line of eq. 10, and the plane model's limit."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from calib.arrays import Array
from calib.errors import require_between
from calib.mechanics.bond.axial_elements import spacing_at_limits
from calib.mechanics.bond.plane_tie import CASES, WIDTH, PlaneTie
from calib.notices import of_mechanics
from calib.result import Result

# From the paper: the concrete's modulus, its cracking strain, the bond limit, and the line that they gave.
E_C, CRACKING_STRAIN, BOND_LIMIT, PUBLISHED_LINE = 30_000.0, 100e-6, 15.0, (0.37, 0.053)
STEEL_RATIOS = 1 / np.linspace(10, 100 / 3, 8)
LENGTHS = np.array([1, 1.5, 2, 2.5, 3, 3.5, 4, 5, 6]) / 3
SOFT_WIDTHS = (2.5, 5.0, 10.0, 20.0)
RING_COUNTS = (3, 6, 12)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LimitSpacing(Result):
    view = "bond.limit_spacing"

    spacings: Mapping[int, Array]
    """l/b at STEEL_RATIOS, by the number of concrete rings."""
    surface_stresses: Mapping[str, Array]
    limits: Mapping[str, tuple[float, float]]
    """The l/b of each case, and the same on a mesh twice as fine."""
    by_soft_width: Mapping[float, float]

    @property
    def lines(self) -> dict[int, tuple[float, float]]:
        """Intercept and slope."""
        return {count: tuple(np.polyfit(1 / STEEL_RATIOS, x, 1)[::-1]) for count, x in self.spacings.items()}

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.spacings, index=pd.Index(STEEL_RATIOS, name="p"))

    def _values(self) -> dict[str, Any]:
        return {
            "lines": {
                count: {"intercept": intercept, "slope": slope} for count, (intercept, slope) in self.lines.items()
            },
            "limits": {case: fine for case, (_, fine) in self.limits.items()},
            "softened_by_width": self.by_soft_width,
            "limits_on_coarse_mesh": {case: coarse for case, (coarse, _) in self.limits.items()},
        }


def limit_spacing(*, E_s: float = 210_000.0, poisson: float = 0.2, soft_width: float = 10.0) -> LimitSpacing:
    """The arguments are what the paper does not give: a modulus in MPa, Poisson's ratio, and a width in mm."""
    require_between("E_s", E_s, 150_000, 250_000)
    require_between("poisson", poisson, 0, 0.3)
    require_between("soft_width", soft_width, 1, 40)
    ties = {case: PlaneTie(case, E_s, E_C, poisson, soft_width) for case in CASES}
    return LimitSpacing(
        spacings={
            count: np.array(
                [spacing_at_limits(p, count, E_s, E_C, poisson, CRACKING_STRAIN, BOND_LIMIT) for p in STEEL_RATIOS]
            )
            for count in RING_COUNTS
        },
        surface_stresses={
            case: np.array([tie.stresses(ratio * WIDTH)[0] for ratio in LENGTHS]) for case, tie in ties.items()
        },
        limits={case: (tie.limit(), replace(tie, refinement=2).limit()) for case, tie in ties.items()},
        by_soft_width={width: replace(ties["softened"], soft_width=width).limit() for width in SOFT_WIDTHS},
        notices=[
            of_mechanics.TIE_MATERIALS(E_s=E_s, poisson=poisson),
            of_mechanics.TIE_RINGS(),
            of_mechanics.TIE_SOFT_ZONE(width=soft_width),
        ],
    )
