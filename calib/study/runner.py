"""`calib.run`: check a whole study file, then run its steps in order."""

import inspect
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from calib.assess.wall.heat import WallHeat
from calib.errors import InputError, unknown
from calib.files import PathLike, as_path, file_name, shipped
from calib.fitting.result import Fit
from calib.formulas.lookup import is_file_name
from calib.notices import Notice, of_options
from calib.progress import announce
from calib.result import Result
from calib.schema import read_text, read_toml
from calib.study.consistency import with_contradictions
from calib.study.declaration import STEPS, Step, Study
from calib.study.references import References, SavedFit, earlier_fit, located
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
    references = References.of(plan, path)
    finished = _run_steps(_checked_calls(plan, references, path.name, seed))
    finished = with_contradictions(_sharing_values(finished))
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


def _checked_calls(plan: Study, references: References, file: str, seed: int) -> dict[str, _Call]:
    """By the step's name. Every fault that can be found without computing is found here."""
    calls: dict[str, _Call] = {}
    for index, step in enumerate(plan.steps, 1):
        name, where = step.name or f"{step.kind}-{index}", f"{file}, step {index}"
        options = step.options(where)
        with located(where):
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
        with located(call.where):
            for key in {"fit", "heat"} & options.keys():
                options[key] = earlier_fit(options[key], results, (Fit, WallHeat) if key == "heat" else Fit)
            if "fits" in options:
                options["fits"] = [earlier_fit(fit, results, Fit) for fit in options["fits"]]
            if "formulas" in options:
                options["formulas"] = [x.found(results) if isinstance(x, SavedFit) else x for x in options["formulas"]]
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
