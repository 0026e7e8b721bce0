"""One analysed wall: its cracks and its numbers."""

from dataclasses import dataclass
from typing import Any

from calib.formulas.catalogue import catalogue
from calib.mechanics.wall.analysis import Analysis, Cracking
from calib.mechanics.wall.crack_strains import VISIBLE
from calib.mechanics.wall.cracks import TOLERANCE
from calib.mechanics.wall.description import Wall


@dataclass(frozen=True)
class ThroughCrack:
    """Each width is the largest up the crack."""

    position: float
    width: float
    """At the surface, at the end."""
    height: float
    core_width: float
    peak_width: float
    """At the surface, at any age."""


@dataclass(frozen=True, eq=False)
class Case:
    wall: Wall
    analysis: Analysis

    def cracks_of(self, found: Cracking) -> list[ThroughCrack]:
        """Those that are open at the end."""
        return [
            ThroughCrack(
                position=round(float(position), 3) + 0.0,
                width=float(surface[-1].max()),
                height=float(self.analysis.z[surface[-1].argmax()]),
                core_width=float(core.max()),
                peak_width=float(surface.max()),
            )
            for position, surface, core in zip(
                found.positions, found.surface.swapaxes(0, 1), found.core[-1], strict=True
            )
            if max(surface[-1].max(), core.max()) >= VISIBLE
        ]

    @property
    def cracks(self) -> list[ThroughCrack]:
        return self.cracks_of(self.analysis.cracking)

    @property
    def misfit(self) -> float:
        return max(found.misfit for found in (self.analysis.cracking, self.analysis.fewest) if found)

    @property
    def converged(self) -> bool:
        return self.misfit < 20 * TOLERANCE

    def yielded(self, found: Cracking) -> Any:
        """By time, crack and bar."""
        return found.bar_stress >= self.wall.f_y * (1 - 1e-9)

    def widths(self, found: Cracking) -> dict[str, Any]:
        cracks, by_time = self.cracks_of(found), found.surface.max(axis=(1, 2))
        total = float(sum(crack.width for crack in cracks))
        return {
            "n_wall_cracks": len(found.positions),
            "cracks": len(cracks),
            "largest_width": max((crack.width for crack in cracks), default=0.0),
            "mean_width": total / max(len(cracks), 1),
            "total_width": total,
            "core_largest_width": max((crack.core_width for crack in cracks), default=0.0),
            "core_total_width": float(sum(crack.core_width for crack in cracks)),
            "peak_width": float(by_time.max()),
            "peak_width_age": float(self.analysis.times[by_time.argmax()]),
            "core_peak_width": float(found.core.max()),
            "bar_stress": float(found.bar_stress[-1].max(initial=0)),
            "bars_yield": bool(self.yielded(found).any()),
            "stress_between": found.stress_between,
        }

    @property
    def widest(self) -> dict[str, Any] | None:
        return self.widths(self.analysis.fewest) if self.analysis.fewest else None

    def summary(self) -> dict[str, Any]:
        found, wall, widths, widest = self.analysis, self.wall, self.widths(self.analysis.cracking), self.widest or {}
        core = found.index[:, 0]
        return {
            "peak_temperature": float(found.centre.max()),
            "peak_age": float(found.heat_times[found.centre.argmax()]),
            "peak_surface_temperature": float(found.surface.max()),
            "largest_stress": float(found.stress[:, 0].max()),
            "least_index": float(core.min()),
            "least_index_age": float(found.times[core.min(axis=1).argmin()]),
            "least_surface_index": float(found.index[:, -1].min()),
            "cracking_probability": float(catalogue()["wall.cracking-probability"](crack_index=core.min())),
            **widths,
            "width_per_crack": width_per_crack(widths["total_width"], wall.length, wall.height),
            "widest_count": widest.get("n_wall_cracks"),
            "widest_width": widest.get("largest_width"),
        }


def width_per_crack(total: float, length: float, height: float) -> float:
    """The paper's rule of thumb. It is no mechanics: the total itself grows with the number of cracks."""
    return float(catalogue()["wall.crack-width"](width_total=total, wall_length=length, wall_height=height))
