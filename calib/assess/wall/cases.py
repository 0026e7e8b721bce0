"""`calib.wall_cases`: how a wall's cracking changes with its size and its bars."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from calib.assess.wall.analyses import LIMITS, assumptions, described, run_cases, unconverged
from calib.assess.wall.heat import HeatLike, central, heat_draws
from calib.errors import InputError, require_choice
from calib.mechanics.wall.description import Wall
from calib.phrasing import listing
from calib.result import Result, Table

SHOWN = {
    "least_index": "least index",
    "cracks": "cracks",
    "largest_width": "largest [mm]",
    "total_width": "total [mm]",
    "width_per_crack": "per crack [mm]",
}


def _plain(value: object) -> str:
    return str(value).removesuffix(".0")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class WallCases(Result):
    names: tuple[str, ...]
    rows: tuple[dict[str, Any], ...]

    @property
    def title(self) -> str:
        return f"Restrained walls by {listing(self.names)}"

    def effects(self) -> dict[str, dict[str, Any]]:
        """For each input and each of its values: the total width over that at its first value, other things equal."""
        table, effects = self.frame(), {}
        for name in self.names:
            others = [other for other in self.names if other != name]
            wide = table.assign(everything=0).pivot_table("total_width", [*others, "everything"], name, sort=False)
            ratios = wide.div(wide.iloc[:, 0].where(wide.iloc[:, 0] > 0), axis=0).iloc[:, 1:]
            effects[name] = {
                _plain(value): {
                    "over": _plain(wide.columns[0]),
                    "median": x.median(),
                    "least": x.min(),
                    "most": x.max(),
                    "pairs": int(x.count()),
                }
                for value, x in ratios.items()
                if x.count()
            }
        return effects

    def findings(self) -> list[str]:
        findings = []
        for name, by_value in self.effects().items():
            numeric = isinstance(self.rows[0][name], float | int)
            findings += [
                f"With {name} {value} in place of {x['over']}, the total width becomes {100 * x['median']:.0f} % of what it "
                f"was ({100 * x['least']:.0f} to {100 * x['most']:.0f} % over {x['pairs']} pairs of walls)."
                for value, x in list(by_value.items())[-1 if numeric else 0 :]
            ]
        return findings or ["None of these walls cracks, or none differs from another in one input alone."]

    def headline(self) -> list[str]:
        return self.findings()

    def tables(self) -> list[Table]:
        rows = [
            [
                *(_plain(row[name]) for name in self.names),
                *(f"{row[key]:.2f}".removesuffix(".00" * (key == "cracks")) for key in SHOWN),
            ]
            for row in self.rows
        ]
        return [Table("Every case", [*self.names, *SHOWN.values()], rows, detail=len(rows) > 12)]

    def frame(self) -> pd.DataFrame:
        return self._stamped(pd.DataFrame(self.rows))

    def _values(self) -> dict[str, Any]:
        def label(row: Mapping[str, Any]) -> str:
            return ",".join(_plain(row[name]) for name in self.names)

        cases = {label(row): dict(row) for row in self.rows}
        for row in cases.values() if "bar_position" in self.names else ():
            surface = cases.get(label(row | {"bar_position": "surface"}), {}).get("total_width")
            row["over_surface_bars"] = row["total_width"] / surface if surface else None
        return {"varied": self.names, "cases": cases, "effects": self.effects()}


def wall_cases(
    wall: Mapping[str, Any] | None = None,
    *,
    cases: Sequence[Mapping[str, Sequence[Any]]],
    heat: HeatLike | None = None,
    jobs: int | None = None,
) -> WallCases:
    """cases: grids, each of which gives inputs with their values and stands for every combination of them."""
    draws, source = heat_draws(heat)
    given = {**(wall or {}), **central(draws)}
    names = tuple(dict.fromkeys(name for grid in cases for name in grid))
    for name in names:
        require_choice("input of the wall", name, Wall.model_fields)
    combinations = (
        dict(zip(grid, values, strict=True)) for grid in cases for values in itertools.product(*grid.values())
    )
    walls = list(dict.fromkeys(described(given, changes) for changes in itertools.islice(combinations, 10_000)))
    if not names or not walls:
        raise InputError("No case is given. Write cases = [{ thickness = [1500, 2000] }].")
    done = run_cases(walls, jobs)
    return WallCases(
        names=names,
        rows=tuple({name: getattr(case.wall, name) for name in names} | case.summary() for case in done),
        converged=not unconverged(done),
        warnings=(*unconverged(done), *LIMITS),
        assumed=assumptions(described(given), [*draws]),
        sources=source.sources if source else (),
    )
