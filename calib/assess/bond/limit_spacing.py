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
from calib.phrasing import listing
from calib.result import Result, Table

# From the paper: the concrete's modulus, its cracking strain, the bond limit, and the line that they gave.
E_C, CRACKING_STRAIN, BOND_LIMIT, PUBLISHED_LINE = 30_000.0, 100e-6, 15.0, (0.37, 0.053)
STEEL_RATIOS = 1 / np.linspace(10, 100 / 3, 8)
LENGTHS = np.array([1, 1.5, 2, 2.5, 3, 3.5, 4, 5, 6]) / 3
SOFT_WIDTHS = (2.5, 5.0, 10.0, 20.0)
RING_COUNTS = (3, 6, 12)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LimitSpacing(Result):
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

    @property
    def title(self) -> str:
        return "Ikeda's crack spacing, derived again"

    def findings(self) -> list[str]:
        intercept, slope = self.lines[RING_COUNTS[0]]
        shares = 100 * (self.spacings[RING_COUNTS[0]] / (PUBLISHED_LINE[0] + PUBLISHED_LINE[1] / STEEL_RATIOS) - 1)
        limits = listing(f"{fine:.2f} ({CASES[case]})" for case, (_, fine) in self.limits.items())
        return [
            f"The cylinder with the paper's limits gives l/b = {intercept:.2f} + {slope:.3f}/p, against its 0.37 + 0.053/p: "
            f"{shares.min():+.0f} to {shares.max():+.0f} % for p from 3 to 10 %.",
            f"The plane model's surface stress vanishes at l/b = {limits}; the paper finds 1.0 to 1.2.",
        ]

    def tables(self) -> list[Table]:
        lines = [[str(count), f"{intercept:.3f}", f"{slope:.4f}"] for count, (intercept, slope) in self.lines.items()]
        limits = [[CASES[case], *(f"{x:.3f}" for x in pair)] for case, pair in self.limits.items()]
        return [
            Table(
                "The line through the cylinder model. Three rings match the paper's seven elements.",
                ["rings", "intercept", "slope"],
                lines,
            ),
            Table(
                "The l/b at which the plane model's surface stress vanishes",
                ["case", "l/b", "on a mesh twice as fine"],
                limits,
            ),
            Table(
                "The softened case against the assumed width of its soft concrete",
                ["width [mm]", "l/b"],
                [[f"{width:g}", f"{x:.2f}"] for width, x in self.by_soft_width.items()],
            ),
        ]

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
        assumed=(
            f"E_s = {E_s:g} MPa and Poisson's ratio {poisson:g}, which the paper does not give.",
            "The cylinder's rings are equally thick, and the first is sheared from the bar's axis. The paper gives neither.",
            f"The softened concrete is {soft_width:g} mm wide on each side of the bar; the paper's mesh is not given.",
        ),
    )
