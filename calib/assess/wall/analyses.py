"""Many wall analyses: in parallel, and each kept on disk as it ends, so that an interrupted sweep resumes."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from calib.assess.wall.case import Case
from calib.errors import InputError
from calib.files import checksum, write_files
from calib.formulas.catalogue import catalogue
from calib.mechanics.wall import analysis
from calib.mechanics.wall.ageing import Laws
from calib.mechanics.wall.analysis import Analysis, Cracking, analyse
from calib.mechanics.wall.description import Wall
from calib.notices import Notice, of_mechanics
from calib.progress import Meter, announce

LAWS = ("wall.strength", "wall.tensile-strength", "wall.modulus")
MOST_CASES = 2000


def described(wall: Mapping[str, Any] | None, changes: Mapping[str, Any] | None = None) -> Wall:
    return Wall.from_table({**(wall or {}), **(changes or {})}, "The wall")


def laws() -> Laws:
    strength, tensile, modulus = (catalogue()[id] for id in LAWS)
    return Laws(
        lambda age, f_28: strength(age=age, f_28=f_28), lambda f_c: tensile(f_c=f_c), lambda f_c: modulus(f_c=f_c)
    )


@cache
def _solver_checksum() -> str:
    """Of the solver and the laws, so that a kept result never outlives the code that made it."""
    sources = [path.read_bytes() for path in sorted(Path(analysis.__file__).parent.glob("*.py"))]
    equations = [catalogue()[id].lines(catalogue()[id].published) for id in LAWS]
    return checksum(b"".join(sources) + repr(equations).encode())


def _kept_at(wall: Wall) -> Path:
    folder = Path(os.environ.get("CALIB_CACHE") or "~/.calib/cache").expanduser()
    return folder / f"wall-{checksum((_solver_checksum() + wall.model_dump_json()).encode())[-32:]}.json"


def _from_record(record: Mapping[str, Any]) -> Analysis:
    def arrays(values: Mapping[str, Any]) -> dict[str, Any]:
        return {name: np.array(x, float) if isinstance(x, list) else x for name, x in values.items()}

    crackings: dict[str, Any] = {
        name: record[name] and Cracking(**arrays(record[name])) for name in ("cracking", "fewest")
    }
    return Analysis(**arrays(record) | crackings)


def _kept(wall: Wall) -> Analysis | None:
    try:
        return _from_record(json.loads(_kept_at(wall).read_bytes()))
    except (OSError, ValueError, AttributeError, TypeError, KeyError):
        return None


def _solved(wall: Wall) -> tuple[Wall, str]:
    # The matrices are so small that threads only wait for each other: with them a wall takes four times as long.
    with threadpool_limits(1):
        return wall, json.dumps(asdict(analyse(wall, laws())), default=np.ndarray.tolist)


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
        done[wall] = _from_record(json.loads(record))
        try:
            write_files({_kept_at(wall): record.encode()})
        except InputError as error:
            announce(f"This analysis is not kept for a later run. {error}")
        meter.advance()
    return [Case(wall, done[wall]) for wall in walls]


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
        rows.append(
            WallInput(
                name,
                wall.crack_count if name == "n_wall_cracks" else value,
                extra["unit"],
                origin,
                field.description or "",
            )
        )
    return rows


def assumptions(wall: Wall, fitted: Sequence[str] = ()) -> list[Notice]:
    shown = [
        f"{x.name} = {x.value} {x.unit}".strip()
        for x in inputs(wall, fitted)
        if x.origin == "assumed" and x.name not in ("mesh", "time_step", "n_wall_cracks")
    ]
    return [of_mechanics.WALL_INPUTS(values=", ".join(shown))] if shown else []
