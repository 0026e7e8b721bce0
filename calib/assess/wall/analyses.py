"""Many wall analyses: in parallel, and each kept on disk as it ends, so that an interrupted sweep resumes."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from calib.errors import InputError
from calib.files import checksum, write_files
from calib.formulas.catalogue import catalogue
from calib.mechanics.wall import analysis
from calib.mechanics.wall.analysis import Analysis, Laws, analyse
from calib.mechanics.wall.description import Wall
from calib.mechanics.wall.solid import TOLERANCE
from calib.mechanics.wall.widths import Crack, find_cracks
from calib.notices import Notice, of_mechanics
from calib.progress import Meter, announce

LAWS = ("wall.strength", "wall.tensile-strength", "wall.modulus")
MOST_CASES = 2000
LIMITS = (of_mechanics.WALL_NOT_VALIDATED(), of_mechanics.WALL_DIFFERS_FROM_PAPER(), of_mechanics.WALL_SIMPLIFIED())


@dataclass(frozen=True, eq=False)
class Case:
    wall: Wall
    analysis: Analysis

    @property
    def cracks(self) -> list[Crack]:
        return find_cracks(self.analysis.x, self.analysis.heights, self.analysis.crack_strain, mirrored=True)

    @property
    def converged(self) -> bool:
        return self.analysis.misfit < 5 * TOLERANCE

    def summary(self) -> dict[str, float]:
        found, wall, widths = self.analysis, self.wall, [crack.width for crack in self.cracks]
        core = found.index[:, 0]
        return {
            "peak_temperature": float(found.centre.max()),
            "peak_age": float(found.heat_times[found.centre.argmax()]),
            "peak_surface_temperature": float(found.surface.max()),
            "largest_stress": float(found.stress[:, 0].max()),
            "least_index": float(core.min()),
            "least_index_age": float(found.times[core.min(axis=1).argmin()]),
            "cracking_probability": float(catalogue()["wall.cracking-probability"](crack_index=core.min())),
            "cracks": len(widths),
            "largest_width": max(widths, default=0.0),
            "total_width": sum(widths),
            "width_per_crack": width_per_crack(sum(widths), wall.length, wall.height),
            "bar_stress": found.bar_stress,
        }


def width_per_crack(total: float, length: float, height: float) -> float:
    return float(catalogue()["wall.crack-width"](width_total=total, wall_length=length, wall_height=height))


def described(wall: Mapping[str, Any] | None, changes: Mapping[str, Any] | None = None) -> Wall:
    return Wall.from_table({**(wall or {}), **(changes or {})}, "The wall")


def _laws() -> Laws:
    strength, tensile, modulus = (catalogue()[id] for id in LAWS)
    return Laws(
        lambda age, f_28: strength(age=age, f_28=f_28), lambda f_c: tensile(f_c=f_c), lambda f_c: modulus(f_c=f_c)
    )


@cache
def _solver_checksum() -> str:
    """Of the solver and the laws, so that a kept result never outlives the code that made it."""
    sources = [path.read_bytes() for path in sorted(Path(analysis.__file__).parent.glob("*.py"))]
    laws = [catalogue()[id].lines(catalogue()[id].published) for id in LAWS]
    return checksum(b"".join(sources) + repr(laws).encode())


def _kept_at(wall: Wall) -> Path:
    folder = Path(os.environ.get("CALIB_CACHE") or "~/.calib/cache").expanduser()
    return folder / f"wall-{checksum((_solver_checksum() + wall.model_dump_json()).encode())[-32:]}.json"


def _from_record(record: Mapping[str, Any]) -> Analysis:
    values: dict[str, Any] = {
        name: np.array(x, float) if isinstance(x, list) else float(x) for name, x in record.items()
    }
    return Analysis(**values)


def _kept(wall: Wall) -> Analysis | None:
    try:
        return _from_record(json.loads(_kept_at(wall).read_bytes()))
    except (OSError, ValueError, AttributeError, TypeError):
        return None


def _solved(wall: Wall) -> tuple[Wall, dict[str, Any]]:
    return wall, {name: np.asarray(value).tolist() for name, value in vars(analyse(wall, _laws())).items()}


def run_cases(walls: Sequence[Wall], jobs: int | None = None) -> list[Case]:
    """`jobs` is the number of processes; by default one for each core."""
    import joblib

    if len(walls) > MOST_CASES:
        raise InputError(f"That is {len(walls)} wall analyses; the limit is {MOST_CASES}. Run fewer at a time.")
    done = {wall: found for wall in walls if (found := _kept(wall))}
    # Long walls go first, so that no core waits for one at the end.
    pending = sorted(
        dict.fromkeys(wall for wall in walls if wall not in done), key=lambda wall: -wall.length * wall.fineness**5
    )
    if done and pending:
        announce(f"Resuming: {len(done)} of {len(done) + len(pending)} wall analyses are already done.")
    meter = Meter("Wall analyses", len(pending))
    parallel = joblib.Parallel(min(jobs or joblib.cpu_count(), max(len(pending), 1)), return_as="generator_unordered")
    for wall, record in parallel(map(joblib.delayed(_solved), pending)):
        done[wall] = _from_record(record)
        try:
            write_files({_kept_at(wall): json.dumps(record).encode()})
        except InputError as error:
            announce(f"This analysis is not kept for a later run. {error}")
        meter.advance()
    return [Case(wall, done[wall]) for wall in walls]


def unconverged(cases: Sequence[Case]) -> list[Notice]:
    count = sum(not case.converged for case in cases)
    worst = max(case.analysis.misfit for case in cases)
    return [of_mechanics.WALL_NOT_CONVERGED(count=count, misfit=worst)] if count else []


@dataclass(frozen=True)
class WallInput:
    name: str
    value: float | str | bool
    unit: str
    origin: str
    meaning: str


def inputs(wall: Wall, fitted: Sequence[str] = ()) -> list[WallInput]:
    """Every input with its unit and where its value comes from."""
    rows = []
    for name, field in Wall.model_fields.items():
        extra: Any = field.json_schema_extra
        value = getattr(wall, name)
        if name in fitted:
            origin = "fitted"
        elif value != field.default:
            origin = "set here"
        else:
            origin = "assumed" if extra["assumed"] else "the paper"
        rows.append(WallInput(name, value, extra["unit"], origin, field.description or ""))
    return rows


def assumptions(wall: Wall, fitted: Sequence[str] = ()) -> list[Notice]:
    shown = [
        f"{x.name} = {x.value} {x.unit}".strip()
        for x in inputs(wall, fitted)
        if x.origin == "assumed" and x.name != "mesh"
    ]
    return [of_mechanics.WALL_INPUTS(values=", ".join(shown))] if shown else []
