"""`calib.run`: check a whole study file, then run its steps in order."""

import contextlib
import inspect
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from calib.assess.comparison.entrants import NamedFit
from calib.assess.wall.heat import WallHeat
from calib.data.dataset import Dataset
from calib.data.loading import load
from calib.data.opening import DataLike
from calib.data.synthetic.simulation import simulate
from calib.errors import CalibError, InputError, require_choice, unknown
from calib.files import PathLike, as_path, file_name, shipped
from calib.fitting.result import Fit
from calib.fitting.storage import FIT_FILE, load_fit
from calib.formulas.catalogue import catalogue
from calib.formulas.lookup import FormulaLike, declared_formula, is_file_name, is_inline
from calib.formulas.lookup import formula as find_formula
from calib.mechanics.wall.description import Wall
from calib.notices import Notice, of_options
from calib.progress import announce
from calib.result import Result
from calib.schema import read_text, read_toml
from calib.study.declaration import STEPS, Data, Step, Study, options_for
from calib.study.result import FinishedStep, StudyResult, beside_ours


def shipped_studies() -> dict[str, Path]:
    return {path.stem: path for path in sorted(shipped("analyses").glob("*.toml"))}


def run(
    study: PathLike, out: PathLike | None = None, *, formats: Sequence[str] = (), seed: int | None = None
) -> StudyResult:
    """Run a study file or a shipped study. With `out`, also write its report and results there."""
    path = (
        as_path(study) if is_file_name(study) or os.path.isfile(as_path(study)) else shipped_studies().get(str(study))
    )
    if path is None:
        raise unknown(
            "study", str(study), shipped_studies(), f"Name a TOML file, or one of {', '.join(shipped_studies())}."
        )
    plan = Study.from_table(read_toml(path), path.name)
    seed = plan.seed if seed is None else seed
    references = _References(plan, path)
    finished = _run_steps(_checked_calls(plan, references, path.name, seed))
    finished = _sharing_values(finished)
    results = [step.result for step in finished]
    outcome = StudyResult(
        name=Path(file_name(path)).stem,
        heading=plan.title,
        text=plan.text,
        file_text=read_text(path),
        finished=finished,
        saved_fits=tuple(references.saved_fits),
        notices=_with_sections(results),
        sources=tuple(dict.fromkeys(source for result in results for source in result.sources)),
        converged=all(result.converged for result in results),
        seed=seed,
    )
    if out is not None:
        outcome.save(out, formats=formats)
    return outcome


@dataclass(frozen=True)
class _Call:
    step: Step
    where: str
    options: dict[str, Any]
    """The arguments of the step's function."""


@dataclass(frozen=True)
class _SavedFit:
    name: str
    reference: str | Path

    def found(self, results: dict[str, Result]) -> NamedFit:
        fit = _earlier_fit(self.reference, results, Fit)
        return NamedFit(self.name, fit if isinstance(fit, Fit) else load_fit(str(fit)))


def _checked_calls(plan: Study, references: "_References", file: str, seed: int) -> dict[str, _Call]:
    """By the step's name. Every fault that can be found without computing is found here."""
    calls: dict[str, _Call] = {}
    for index, step in enumerate(plan.steps, 1):
        name, where = step.name or f"{step.kind}-{index}", f"{file}, step {index}"
        options = step.options(where)
        with _located(where):
            if name.casefold() in map(str.casefold, calls):
                raise InputError(f"The name '{name}' is taken by an earlier step. Choose another.")
            seeded = {"seed": seed} if "seed" in inspect.signature(STEPS[step.kind]).parameters else {}
            calls[name] = _Call(step, where, seeded | references.resolved(options, list(calls)))
    return calls


def _run_steps(calls: dict[str, _Call]) -> tuple[FinishedStep, ...]:
    results: dict[str, Result] = {}
    finished = []
    for name, call in calls.items():
        announce(f"{call.where} of {len(calls)}: {call.step.title or name}")
        options = dict(call.options)
        with _located(call.where):
            for key in {"fit", "heat"} & options.keys():
                options[key] = _earlier_fit(options[key], results, (Fit, WallHeat) if key == "heat" else Fit)
            if "fits" in options:
                options["fits"] = [_earlier_fit(fit, results, Fit) for fit in options["fits"]]
            if "formulas" in options:
                options["formulas"] = [x.found(results) if isinstance(x, _SavedFit) else x for x in options["formulas"]]
            results[name] = STEPS[call.step.kind](**options)
            finished.append(
                FinishedStep(name, call.step, results[name], beside_ours(call.step.published, results[name]))
            )
    return tuple(finished)


def _sharing_values(finished: tuple[FinishedStep, ...]) -> tuple[FinishedStep, ...]:
    """Steps share their data, so a value is given in vain only if no step on that data uses it."""

    def data_of(step: FinishedStep) -> object:
        return (step.step.model_extra or {}).get("data")

    def idle(step: FinishedStep) -> set[str]:
        own = [x for x in step.result.notices if x.is_a(of_options.VALUES_UNUSED) and not x.from_fit]
        return {name for notice in own for name in notice.facts["names"]}

    shared = [
        idle(step) - set.intersection(*(idle(x) for x in finished if data_of(x) == data_of(step))) for step in finished
    ]
    steps = []
    for step in finished:
        notices = []
        for notice in step.result.notices:
            names = notice.facts.get("names", ()) if notice.is_a(of_options.VALUES_UNUSED) else ()
            excused = bool(names) and set(names) in shared
            notices.append(
                replace(of_options.USED_BY_OTHER_STEPS(names=names), from_fit=notice.from_fit) if excused else notice
            )
        steps.append(replace(step, result=replace(step.result, notices=notices)))
    return tuple(steps)


def _with_sections(results: Sequence[Result]) -> list[Notice]:
    """Each warning and assumption once. Steps differ in their data, so it names its sections unless it concerns all."""
    firsts: dict[str, Notice] = {}
    places: dict[str, dict[int, None]] = {}
    for section, result in enumerate(results, 1):
        for notice in result.notices_of("warning", "assumed"):
            own = replace(notice, from_fit=False)
            firsts.setdefault(own.text, own)
            places.setdefault(own.text, {})[section] = None
    return [
        replace(notice, sections=tuple(places[text])) if len(places[text]) < len(results) else notice
        for text, notice in firsts.items()
    ]


def _earlier_fit(reference: str | Path, results: dict[str, Result], kinds: type | tuple[type, ...]) -> Result | Path:
    if isinstance(reference, Path):
        return reference
    if not isinstance(results[reference], kinds):
        raise InputError(f"The step '{reference}' is no fit. Name a step of kind 'fit'.")
    return results[reference]


@contextlib.contextmanager
def _located(where: str) -> Iterator[None]:
    try:
        yield
    except CalibError as error:
        hint = " In a study, an option is the key of that name." if " --" in str(error) else ""
        raise type(error)(f"{where}: {error}{hint}") from None


class _References:
    """What names in a study stand for. Files are found relative to the study file."""

    def __init__(self, plan: Study, path: Path) -> None:
        self.folder, self.walls = path.parent, plan.walls
        self.saved_fits: list[Path] = []
        for name, table in plan.walls.items():
            Wall.from_table(table, f"{path.name}, walls.{name}")
        self.formulas = {
            name: declared_formula({"id": name} | table, f"{path.name}, formulas.{name}")
            for name, table in plan.formulas.items()
        }
        self.datasets: dict[str, Dataset] = {}
        for name, spec in plan.data.items():
            with _located(f"{path.name}, data.{name}"):
                self.datasets[name] = self._load(spec)

    def _load(self, spec: Data) -> Dataset:
        source: DataLike | None = spec.source
        if spec.source and (os.path.exists(path := as_path(spec.source, self.folder)) or path.suffix):
            source = path
        if spec.simulate is not None:
            if source:
                raise InputError("Give a source or simulate, not both.")
            source = simulate(**self.resolved(options_for(simulate, spec.simulate, "simulate"), []))
        joined = [self._joined(name) for name in ([spec.join] if isinstance(spec.join, str) else spec.join)]
        dataset = load(source, join=joined, **spec.model_dump(exclude={"source", "simulate", "checksum", "join"}))
        if spec.checksum and spec.checksum != dataset.metadata.checksum:
            raise InputError(
                f"{dataset.name} has changed: its checksum is now {dataset.metadata.checksum}. Restore it, or update the study."
            )
        return dataset

    def _joined(self, name: str) -> DataLike:
        """A file beside the study, or its earlier data; else a sheet."""
        if os.path.isfile(as_path(name.partition("#")[0], self.folder)):
            return str(as_path(name, self.folder))
        return self.datasets.get(name, name)

    def _formula(self, name: str) -> FormulaLike:
        if name in self.formulas or is_inline(name):
            return self.formulas.get(name, name)
        return find_formula(as_path(name, self.folder) if is_file_name(name) else name)

    def _rival(self, name: str, earlier: list[str]) -> "FormulaLike | _SavedFit":
        """A formula; failing that, an earlier step or the folder of a saved fit."""
        is_formula = name in self.formulas or name in catalogue() or is_inline(name)
        if not is_formula and (name in earlier or os.path.isfile(as_path(name, self.folder) / FIT_FILE)):
            return _SavedFit(name, self._fit(name, earlier))
        return self._formula(name)

    def resolved(self, options: dict[str, Any], earlier: list[str]) -> dict[str, Any]:
        options = dict(options)
        if name := options.get("data"):
            options["data"] = self.datasets[name] if name in self.datasets else self._load(Data(source=name))
        if "formula" in options:
            options["formula"] = self._formula(options["formula"])
        if "formulas" in options:
            options["formulas"] = [self._rival(name, earlier) for name in options["formulas"]]
        if "wall" in options:
            require_choice("wall", options["wall"], self.walls)
            options["wall"] = self.walls[options["wall"]]
        for key in {"fit", "heat"} & options.keys():
            options[key] = self._fit(options[key], earlier)
        if "fits" in options:
            options["fits"] = [self._fit(name, earlier) for name in options["fits"]]
        return options

    def _fit(self, name: str, earlier: list[str]) -> str | Path:
        if name in earlier:
            return name
        folder = as_path(name, self.folder)
        if not os.path.isdir(folder):
            raise unknown("fit", name, earlier, "Name an earlier step, or the folder of a saved fit.")
        self.saved_fits.append(folder / FIT_FILE)
        return folder
