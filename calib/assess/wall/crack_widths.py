"""`calib.crack_widths`: widths from a table of crack strains that another solver exported."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from calib.arrays import Array
from calib.assess.wall.case import width_per_crack
from calib.data.loading import load
from calib.data.opening import DataLike
from calib.data.specimens.resolver import Resolver
from calib.data.specimens.unused import unused
from calib.errors import InputError
from calib.mechanics.wall.crack_strains import VISIBLE, Crack, find_cracks
from calib.notices import of_mechanics, option
from calib.result import Result


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CrackWidths(Result):
    view = "wall.crack_widths"

    cracks: tuple[Crack, ...]
    width_per_crack: float | None

    def frame(self) -> pd.DataFrame:
        return self._stamped(pd.DataFrame(map(vars, self.cracks)))

    def _values(self) -> dict[str, Any]:
        widths = [crack.width for crack in self.cracks]
        return {
            "cracks": len(widths),
            "largest_width": max(widths, default=0.0),
            "total_width": sum(widths),
            "width_per_crack": self.width_per_crack,
            "crack_list": [vars(crack) for crack in self.cracks],
        }


def crack_widths(data: DataLike, *, whole: bool = False) -> CrackWidths:
    """From rows of `position` along the wall's surface and `crack_strain`; optionally `elevation` and `element_length`.

    Position 0 is a plane of symmetry, unless the table is of the `whole` wall. With `wall_height`, also per crack.
    """
    dataset = load(data)
    resolver = Resolver(dataset)
    grid, edges = _strain_grid(resolver, whole)
    strains, length = grid.to_numpy(), float(edges[-1] - edges[0] if whole else 2 * edges[-1])
    if not whole and edges[0] > 0:
        edges, strains = np.r_[0, edges], np.vstack([0 * strains[:1], strains])
    cracks = find_cracks(edges, grid.columns.to_numpy(), strains, mirrored=not whole)
    length = float(resolver.numbers("wall_length", "mm")[0]) if resolver.has("wall_length") else length
    height = float(resolver.numbers("wall_height", "mm")[0]) if resolver.has("wall_height") else None
    symmetry = of_mechanics.WHOLE_WALL() if whole else of_mechanics.HALF_WALL()
    return CrackWidths(
        cracks=tuple(cracks),
        width_per_crack=height and width_per_crack(sum(crack.width for crack in cracks), length, height),
        notices=[
            symmetry,
            of_mechanics.INVISIBLE_CRACKS(width=VISIBLE),
            *dataset.account,
            *resolver.notices,
            *unused(dataset, resolver.used),
        ],
        sources=(dataset.provenance,),
    )


def _strain_grid(resolver: Resolver, whole: bool) -> tuple[pd.DataFrame, Array]:
    """The strains by position and elevation, and the edges of the lengths over which they hold."""
    dataset = resolver.dataset
    units = {"position": "mm", "crack_strain": "", "elevation": "mm", "element_length": "mm"}
    for name in ("position", "crack_strain"):
        if not resolver.has(name):
            raise resolver.missing(name, "a crack width")
    table = pd.DataFrame(
        {"elevation": 0.0} | {name: resolver.numbers(name, unit) for name, unit in units.items() if resolver.has(name)}
    )
    grid = table.pivot_table("crack_strain", "position", "elevation", dropna=False)
    faulty = table.isna().any(axis=1) | table.duplicated(["position", "elevation"])
    if faulty.any() or len(grid) < 2 or grid.isna().any(axis=None):
        place = f", row {dataset.rows[faulty][0]}" if faulty.any() else ""
        raise InputError(
            f"{dataset.name}{place}: each position needs exactly one crack_strain at each elevation, and there must be "
            f"several positions. Keep one face and one age with {option('where')}, and fill the gaps."
        )
    positions = grid.index.to_numpy()
    if not whole and positions[0] < 0:
        raise InputError(
            f"{dataset.name} has negative positions, so 0 is no plane of symmetry. Pass {option('whole', True)}."
        )
    if "element_length" in table:
        lengths = table.groupby("position")["element_length"].first().to_numpy()
        edges = np.r_[positions - lengths / 2, positions[-1] + lengths[-1] / 2]
        # Rows without cracking are often left out of an export, so a strain counts over its own element only.
        grid = grid.mul(lengths / np.diff(edges), axis=0)
    else:
        # A value holds halfway to its neighbours. A first one at 0 is a node's; otherwise they are elements' centres.
        reach = np.diff(positions)[[0, -1]] / 2 if positions[0] != 0 else np.zeros(2)
        edges = np.r_[
            max(positions[0] - reach[0], -np.inf if whole else 0),
            (positions[1:] + positions[:-1]) / 2,
            positions[-1] + reach[1],
        ]
    return grid, edges
