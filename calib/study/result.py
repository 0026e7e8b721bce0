"""The results of a study's steps, together."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from calib.errors import InputError, unknown
from calib.result import Result
from calib.study.declaration import Published, Step


@dataclass(frozen=True)
class Benchmark:
    """A published value beside ours."""

    label: str
    published: float
    ours: float | None
    lower: float | None
    upper: float | None


@dataclass(frozen=True, eq=False)
class FinishedStep:
    name: str
    step: Step
    result: Result
    benchmarks: list[Benchmark]

    @property
    def title(self) -> str:
        return self.step.title or self.result.title


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class StudyResult(Result):
    view = "study"

    name: str
    heading: str
    text: str
    file_text: str
    finished: tuple[FinishedStep, ...]
    saved_fits: tuple[Path, ...]
    """The files of the fits that it read."""

    @property
    def steps(self) -> dict[str, Result]:
        return {step.name: step.result for step in self.finished}

    def frame(self) -> pd.DataFrame:
        """The published values beside ours."""
        return self._stamped(
            pd.DataFrame([{"step": step.name} | vars(x) for step in self.finished for x in step.benchmarks])
        )

    def _values(self) -> dict[str, Any]:
        steps = {
            step.name: {"title": step.title, **step.result.to_dict(), "published": [vars(x) for x in step.benchmarks]}
            for step in self.finished
        }
        return {"study": self.name, "title": self.title, "steps": steps}


def beside_ours(published: Sequence[Published], result: Result) -> list[Benchmark]:
    benchmarks = []
    values = result.to_dict() if published else {}
    for entry in published:
        found = _at(values, entry.key)
        ours = found if isinstance(found, dict) and "estimate" in found else {"estimate": found}
        if isinstance(ours["estimate"], dict | list | str):
            raise InputError(f"The key '{entry.key}' does not lead to a number. Look it up in results.json.")
        benchmarks.append(Benchmark(entry.label, entry.value, ours["estimate"], ours.get("lower"), ours.get("upper")))
    return benchmarks


def _at(values: Any, key: str) -> Any:
    """Formula ids hold dots themselves, so the longest name that begins the path is taken."""
    while key:
        known = dict(enumerate(values)) if isinstance(values, list) else values if isinstance(values, dict) else {}
        names = {str(name): item for name, item in known.items()}
        name = max((name for name in names if key == name or key.startswith(f"{name}.")), key=len, default=None)
        if name is None:
            raise unknown("key", key, names)
        values, key = names[name], key[len(name) + 1 :]
    return values
