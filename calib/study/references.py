"""What the names in a study stand for: its data, formulas, walls and fits."""

import contextlib
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from calib.assess.comparison.entrants import NamedFit
from calib.data.dataset import Dataset
from calib.data.loading import load
from calib.data.opening import DataLike
from calib.data.synthetic.simulation import simulate
from calib.errors import CalibError, InputError, require_choice, unknown
from calib.files import as_path
from calib.fitting.result import Fit
from calib.fitting.storage import FIT_FILE, load_fit
from calib.formulas.catalogue import catalogue
from calib.formulas.formula import Formula
from calib.formulas.lookup import FormulaLike, declared_formula, is_file_name, is_inline
from calib.formulas.lookup import formula as find_formula
from calib.mechanics.wall.description import Wall
from calib.result import Result
from calib.study.declaration import Data, Study, options_for


@dataclass(frozen=True)
class SavedFit:
    name: str
    reference: str | Path

    def found(self, results: dict[str, Result]) -> NamedFit:
        fit = earlier_fit(self.reference, results, Fit)
        return NamedFit(self.name, fit if isinstance(fit, Fit) else load_fit(str(fit)))


def earlier_fit(reference: str | Path, results: dict[str, Result], kinds: type | tuple[type, ...]) -> Result | Path:
    if isinstance(reference, Path):
        return reference
    if not isinstance(results[reference], kinds):
        raise InputError(f"The step '{reference}' is no fit. Name a step of kind 'fit'.")
    return results[reference]


@contextlib.contextmanager
def located(where: str) -> Iterator[None]:
    try:
        yield
    except CalibError as error:
        hint = " In a study, an option is the key of that name." if " --" in str(error) else ""
        raise type(error)(f"{where}: {error}{hint}") from None


class References:
    """Files are found relative to the study file."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.walls: dict[str, dict[str, Any]] = {}
        self.formulas: dict[str, Formula] = {}
        self.datasets: dict[str, Dataset] = {}
        self.saved_fits: list[Path] = []

    @classmethod
    def of(cls, plan: Study, path: Path) -> "References":
        self = cls(path.parent)
        self.walls = plan.walls
        for name, table in plan.walls.items():
            Wall.from_table(table, f"{path.name}, walls.{name}")
        self.formulas = {
            name: declared_formula({"id": name} | table, f"{path.name}, formulas.{name}")
            for name, table in plan.formulas.items()
        }
        for name, spec in plan.data.items():
            with located(f"{path.name}, data.{name}"):
                self.datasets[name] = self.load(spec)
        return self

    def load(self, spec: Data) -> Dataset:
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

    def formula(self, name: str) -> FormulaLike:
        if name in self.formulas or is_inline(name):
            return self.formulas.get(name, name)
        return find_formula(as_path(name, self.folder) if is_file_name(name) else name)

    def _rival(self, name: str, earlier: list[str]) -> "FormulaLike | SavedFit":
        """A formula; failing that, an earlier step or the folder of a saved fit."""
        is_formula = name in self.formulas or name in catalogue() or is_inline(name)
        if not is_formula and (name in earlier or os.path.isfile(as_path(name, self.folder) / FIT_FILE)):
            return SavedFit(name, self._fit(name, earlier))
        return self.formula(name)

    def resolved(self, options: dict[str, Any], earlier: list[str]) -> dict[str, Any]:
        options = dict(options)
        if name := options.get("data"):
            options["data"] = self.datasets[name] if name in self.datasets else self.load(Data(source=name))
        if "formula" in options:
            options["formula"] = self.formula(options["formula"])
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
