"""`calib.wall`: one wall's temperatures, crack index and crack widths, and how sure they are."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from calib.arrays import DEFAULT_SEED, Array
from calib.assess.wall.analyses import (
    LIMITS,
    Case,
    assumptions,
    described,
    inputs,
    run_cases,
    unconverged,
    width_per_crack,
)
from calib.assess.wall.heat import HeatLike, central, heat_draws
from calib.assess.wall.response_surface import Spread, spread
from calib.errors import InputError
from calib.fitting.estimate import Estimate
from calib.formulas.catalogue import catalogue
from calib.mechanics.wall.description import MeshName
from calib.phrasing import counted, number, percent
from calib.result import Result, Table
from calib.units import amount

LABELS = {
    "peak_temperature": "peak temperature at the centre [°C]",
    "peak_age": "its age [day]",
    "peak_surface_temperature": "peak temperature at the surface [°C]",
    "largest_stress": "largest stress in the core, if uncracked [MPa]",
    "least_index": "least crack index in the core",
    "least_index_age": "its age [day]",
    "cracks": "cracks at the surface",
    "largest_width": "largest width [mm]",
    "total_width": "total width [mm]",
    "width_per_crack": "width per crack, at one every 0.75 H [mm]",
    "bar_stress": "largest bar stress [MPa]",
}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class WallResult(Result):
    case: Case
    meshes: Mapping[str, Case]
    fitted: tuple[str, ...]
    spread: Spread | None
    limit: float | None

    @property
    def title(self) -> str:
        wall = self.case.wall
        return f"A restrained wall {wall.thickness:g} mm thick, {wall.length:g} mm long and {wall.height:g} mm high"

    @property
    def width_samples(self) -> Array:
        """Of the width per crack."""
        assert self.spread
        return self.spread.surfaces["total_width"].samples * width_per_crack(
            1, self.case.wall.length, self.case.wall.height
        )

    def _uncertain(self) -> dict[str, Any]:
        assert self.spread
        surfaces = self.spread.surfaces
        chances = catalogue()["wall.cracking-probability"](crack_index=surfaces["least_index"].samples)
        return {
            **{
                name: vars(x.band) | {"hold_out_error": x.error, "quadratic": x.quadratic}
                for name, x in surfaces.items()
            },
            "width_per_crack": vars(Estimate.of_draws(self.width_samples)),
            "cracking_probability": float(chances.mean()),
            "limit": self.limit,
            "exceedance": None if self.limit is None else float(np.mean(self.width_samples > self.limit)),
            "runs": len(self.spread.cases),
        }

    def findings(self) -> list[str]:
        x = self.case.summary()
        findings = [
            f"The least crack index is {x['least_index']:.2f}, a cracking probability of {percent(x['cracking_probability'])}. "
            f"The surface shows {counted(int(x['cracks']), 'crack')} of {x['total_width']:.2f} mm in all, the largest "
            f"{x['largest_width']:.2f} mm; at one crack every 0.75 H that is {x['width_per_crack']:.2f} mm each."
        ]
        if self.spread:
            found = self._uncertain()
            beyond = (
                f", and exceeds {self.limit:g} mm with a probability of {percent(found['exceedance'])}"
                if self.limit
                else ""
            )
            findings.append(
                f"With the uncertain inputs, the width per crack is {Estimate.of_draws(self.width_samples)} mm{beyond}."
            )
        if len(self.meshes) > 1:
            totals = ", ".join(f"{case.summary()['total_width']:.2f} mm ({name})" for name, case in self.meshes.items())
            findings.append(f"The total width depends on the mesh: {totals}. No band here includes that.")
        return findings

    def headline(self) -> list[str]:
        return self.findings()

    def tables(self) -> list[Table]:
        summaries = [case.summary() for case in self.meshes.values()]
        rows = [[label, *(f"{x[key]:.3g}" for x in summaries)] for key, label in LABELS.items()]
        tables = [Table("The analysis, by mesh", ["", *self.meshes], rows)]
        if self.spread:
            rows = [
                [LABELS[name], x.band.brief(), number(x.error, x.error), "quadratic" if x.quadratic else "linear"]
                for name, x in self.spread.surfaces.items()
            ]
            caption = (
                f"95 % bands from a response surface over {len(self.spread.cases)} designed analyses. A quarter of them is "
                "held out; the surface's root-mean-square error on those is included in the bands."
            )
            tables.append(Table(caption, ["", "median and band", "hold-out error", "surface"], rows))
        rows = [
            [
                x["name"],
                f"{x['value']:g}" if isinstance(x["value"], float) else str(x["value"]),
                x["unit"],
                x["origin"],
                x["meaning"],
            ]
            for x in inputs(self.case.wall, self.fitted)
        ]
        return [
            *tables,
            Table(
                "Every input, and where it comes from", ["input", "value", "unit", "from", "meaning"], rows, detail=True
            ),
        ]

    def frame(self) -> pd.DataFrame:
        """Histories at the height of the least index."""
        found = self.case.analysis
        level = found.index[:, 0].min(axis=0).argmin()
        series = {"stress": found.stress, "strength": found.strength, "index": found.index}
        columns = {
            f"{place}_{name}": x[:, cell, level]
            for place, cell in (("core", 0), ("surface", -1))
            for name, x in series.items()
        }
        return self._stamped(pd.DataFrame({"age": found.times, **columns}))

    def _values(self) -> dict[str, Any]:
        return self.case.summary() | {
            "crack_list": [vars(crack) for crack in self.case.cracks],
            "meshes": {name: case.summary() for name, case in self.meshes.items()},
            "uncertain": self.spread and self._uncertain(),
            "inputs": inputs(self.case.wall, self.fitted),
        }


def wall(
    wall: Mapping[str, Any] | None = None,
    *,
    heat: HeatLike | None = None,
    meshes: Sequence[MeshName] = (),
    vary: Mapping[str, float | str] | None = None,
    limit: float | str | None = None,
    runs: int = 40,
    jobs: int | None = None,
    seed: int = DEFAULT_SEED,
) -> WallResult:
    """wall: the inputs that differ from the paper's first wall. heat: fitted heat parameters. meshes: others to run too.

    vary: uncertain inputs, each with an sd or a CoV such as "15%". With it, or a limit on the width per crack, `runs`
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
    return WallResult(
        case=cases[base.mesh],
        meshes=cases,  # type: ignore[arg-type]
        fitted=tuple(draws),
        spread=uncertain,
        limit=bound,
        converged=not failures,
        warnings=(*failures, *LIMITS, *(source.warnings if source else ())),
        assumed=(*assumptions(base, list(draws)), *(uncertain.assumed if uncertain else ())),
        notes=(
            "The cracking probability is by wall.cracking-probability, a curve made for the guidelines' own analysis.",
        ),
        sources=source.sources if source else (),
        seed=seed,
    )
