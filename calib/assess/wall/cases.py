"""`calib.wall_cases`: how a wall's cracking changes with its size and its bars."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from calib.assess.wall.analyses import assumptions, described, run_cases
from calib.assess.wall.doubts import LIMITS, about_cracks, about_inputs, unconverged
from calib.assess.wall.heat import HeatLike, central, from_heat, heat_draws
from calib.errors import InputError, require_choice
from calib.mechanics.wall.description import Wall
from calib.result import Result

EFFECTS = {"effects": "total_width", "core_effects": "core_total_width", "largest_effects": "largest_width"}


def case_label(value: object) -> str:
    return str(value).removesuffix(".0")


@dataclass(frozen=True)
class Effect:
    """Ratios of a width, between pairs of walls that differ in one input."""

    over: str
    """The input's first value, which is the divisor."""
    median: float
    least: float
    most: float
    pairs: int


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class WallCases(Result):
    view = "wall.cases"

    names: tuple[str, ...]
    rows: tuple[dict[str, Any], ...]

    def effects(self, width: str = "total_width") -> dict[str, dict[str, Effect]]:
        """For each input and each of its values: the width over that at its first value, other things equal."""
        table, effects = self.frame(), {}
        for name in self.names:
            others = [other for other in self.names if other != name]
            wide = table.assign(everything=0).pivot_table(width, [*others, "everything"], name, sort=False)
            ratios = wide.div(wide.iloc[:, 0].where(wide.iloc[:, 0] > 0), axis=0).iloc[:, 1:]
            effects[name] = {
                case_label(value): Effect(case_label(wide.columns[0]), x.median(), x.min(), x.max(), int(x.count()))
                for value, x in ratios.items()
                if x.count()
            }
        return effects

    def frame(self) -> pd.DataFrame:
        return self._stamped(pd.DataFrame(self.rows))

    def _values(self) -> dict[str, Any]:
        def label(row: Mapping[str, Any]) -> str:
            return ",".join(case_label(row[name]) for name in self.names)

        cases = {label(row): dict(row) for row in self.rows}
        if "bar_position" in self.names:
            for row in cases.values():
                surface = cases.get(label(row | {"bar_position": "surface"}), {})
                for key, width in {
                    "over_surface_bars": "total_width",
                    "core_over_surface_bars": "core_total_width",
                }.items():
                    row[key] = row[width] / surface[width] if surface.get(width) else None
        effects = {
            key: {name: {value: vars(x) for value, x in found.items()} for name, found in self.effects(width).items()}
            for key, width in EFFECTS.items()
        }
        return {"varied": self.names, "cases": cases, **effects}


def wall_cases(
    wall: Mapping[str, Any] | None = None,
    *,
    cases: Sequence[Mapping[str, Sequence[Any]]],
    heat: HeatLike | None = None,
    jobs: int | None = None,
) -> WallCases:
    """cases: grids, each of which gives inputs with their values and stands for every combination of them."""
    draws, source = heat_draws(heat)
    if isinstance(cases, Mapping):
        raise InputError("cases is a list of grids. Write it like [{'thickness': [1500, 2000]}].")
    given = {**(wall or {}), **central(draws)}
    names = tuple(dict.fromkeys(name for grid in cases for name in grid))
    for name in names:
        require_choice("input of the wall", name, Wall.model_fields)
    if empty := [
        name
        for grid in cases
        for name, values in grid.items()
        if isinstance(values, str) or not np.size(values) or not np.ndim(values)
    ]:
        raise InputError(f"The cases give no list of values for {empty[0]}. Write it like thickness = [1500, 2000].")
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
        notices=[
            *unconverged(done),
            *about_cracks(done),
            *about_inputs(walls),
            *LIMITS,
            *from_heat(wall, draws, source),
            *assumptions(walls[0], [*draws, *names]),
        ],
        sources=source.sources if source else (),
    )
