"""`calib.wall`: one wall's temperatures, crack index and crack widths, and how sure they are."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from calib.arrays import DEFAULT_SEED, Array
from calib.assess.wall.analyses import assumptions, described, inputs, run_cases
from calib.assess.wall.case import Case, width_per_crack
from calib.assess.wall.doubts import LIMITS, about_cracks, about_inputs, unconverged
from calib.assess.wall.hand_methods import HandMethod, hand_methods
from calib.assess.wall.heat import HeatLike, central, from_heat, heat_draws
from calib.assess.wall.response_surface import Spread, spread
from calib.errors import InputError
from calib.fitting.estimate import Estimate
from calib.formulas.catalogue import catalogue
from calib.mechanics.wall.description import MeshName
from calib.notices import Notice, of_mechanics, of_options
from calib.result import Result
from calib.units import amount

RUNS = 40


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class WallResult(Result):
    view = "wall.single"

    case: Case
    meshes: Mapping[str, Case]
    fitted: tuple[str, ...]
    spread: Spread | None
    limit: float | None
    hand_methods: tuple[HandMethod, ...]

    def samples(self, output: str) -> Array:
        assert self.spread
        return self.spread.surfaces[output].samples

    def beyond_limit(self, output: str) -> float | None:
        return None if self.limit is None else float(np.mean(self.samples(output) > self.limit))

    @property
    def exceedance(self) -> float | None:
        """Of the largest crack at the surface, at the end."""
        return self.beyond_limit("largest_width")

    def _uncertain(self) -> dict[str, Any]:
        assert self.spread
        surfaces, wall = self.spread.surfaces, self.case.wall
        chances = catalogue()["wall.cracking-probability"](crack_index=surfaces["least_index"].samples)
        return {
            **{
                name: vars(x.band) | {"hold_out_error": x.error, "quadratic": x.quadratic}
                for name, x in surfaces.items()
            },
            "width_per_crack": vars(
                Estimate.of_draws(self.samples("total_width") * width_per_crack(1, wall.length, wall.height))
            ),
            "cracking_probability": float(chances.mean()),
            "limit": self.limit,
            "exceedance": self.exceedance,
            "peak_exceedance": self.beyond_limit("peak_width"),
            "runs": len(self.spread.cases),
        }

    def frame(self) -> pd.DataFrame:
        """Histories: stresses at the height of the least index, and the largest widths."""
        found = self.case.analysis
        level = found.index[:, 0].min(axis=0).argmin()
        series = {"stress": found.stress, "strength": found.strength, "index": found.index}
        columns = {
            f"{place}_{name}": x[:, cell, level]
            for place, cell in (("core", 0), ("surface", -1))
            for name, x in series.items()
        }
        widths = {f"{place}_width": getattr(found.cracking, place).max(axis=(1, 2)) for place in ("core", "surface")}
        return self._stamped(pd.DataFrame({"age": found.times, **columns, **widths}))

    def _values(self) -> dict[str, Any]:
        return self.case.summary() | {
            "crack_list": [vars(crack) for crack in self.case.cracks],
            "widest": self.case.widest,
            "hand_methods": {x.formula: vars(x) for x in self.hand_methods},
            "meshes": {name: case.summary() for name, case in self.meshes.items()},
            "uncertain": self.spread and self._uncertain(),
            "inputs": [vars(x) for x in inputs(self.case.wall, self.fitted)],
        }


def _about_spread(found: Spread, limit: float | None, said: list[Notice]) -> list[Notice]:
    """What holds of some of the varied walls, and not of the wall itself."""
    own = about_cracks(found.cases, "varied walls")
    notices = [x for x in own if x.code not in {notice.code for notice in said}]
    notices += [x for x in about_inputs([case.wall for case in found.cases]) if x.is_a(of_options.OPTION_UNUSED)]
    widest = max(case.summary()["largest_width"] for case in found.cases)
    return [*notices, of_mechanics.WALL_LIMIT_BEYOND_RUNS()] if limit is not None and limit > widest else notices


def wall(
    wall: Mapping[str, Any] | None = None,
    *,
    heat: HeatLike | None = None,
    meshes: Sequence[MeshName] = (),
    vary: Mapping[str, float | str] | None = None,
    limit: float | str | None = None,
    runs: int = RUNS,
    jobs: int | None = None,
    seed: int = DEFAULT_SEED,
) -> WallResult:
    """wall: the inputs that differ from the paper's first wall. heat: fitted heat parameters. meshes: others to run too.

    vary: uncertain inputs, each with an sd or a CoV such as "15%". With it, or a limit on the largest crack, `runs`
    designed analyses give bands and probabilities.
    """
    draws, source = heat_draws(heat)
    given, vary = {**(wall or {}), **central(draws)}, vary or {}
    base = described(given)
    if limit is not None and not vary and not draws:
        raise InputError("A probability needs something uncertain. Give vary, or fitted heat parameters.")
    bound = None if limit is None else amount(limit, "mm", "limit")
    uncertain = spread(given, draws, vary, runs, jobs, seed) if vary or limit is not None else None
    names = list(dict.fromkeys([*meshes, base.mesh]))
    cases = dict(zip(names, run_cases([described(given, {"mesh": name}) for name in names], jobs), strict=True))
    failures = unconverged([*cases.values(), *(uncertain.cases if uncertain else ())])
    methods, about_methods = hand_methods(cases[base.mesh])
    notices = [*failures, *about_cracks([cases[base.mesh]]), *LIMITS, *about_methods]
    notices += about_inputs([base]) + (_about_spread(uncertain, bound, notices) if uncertain else [])
    notices += [*from_heat(wall, draws, source), *assumptions(base, list(draws))]
    notices += [*(uncertain.assumed if uncertain else ()), of_mechanics.CRACKING_CURVE()]
    if runs != RUNS and not uncertain:
        notices.append(of_options.option_unused("runs", "nothing is varied"))
    return WallResult(
        case=cases[base.mesh],
        meshes=cases,  # type: ignore[arg-type]
        fitted=tuple(draws),
        spread=uncertain,
        limit=bound,
        hand_methods=methods,
        converged=not failures,
        notices=notices,
        sources=source.sources if source else (),
        seed=seed,
    )
