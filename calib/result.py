"""What every result has. A result holds numbers; its sentences, tables and figures are in `calib.report`."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any, ClassVar, Self

from calib.files import PathLike, as_path, plain
from calib.notices import Notice, distinct
from calib.notices.notice import LEVELS, Level

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

SYNTHETIC_STAMP = "SYNTHETIC DATA: nothing here is evidence about real concrete."


@dataclass(frozen=True)
class Provenance:
    """Where the numbers behind a result came from."""

    name: str
    kind: str
    checksum: str
    source: str = ""
    shaping: str = ""
    parts: tuple[str, ...] = ()
    """The checksums of the tables that were joined."""


def _report() -> ModuleType:
    """The one import against the order of the layers, as pandas reaches `.plot`."""
    from calib.report import presentation

    return presentation


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(ABC):
    view: ClassVar[str]
    """The module of `calib.report.results` that puts this kind of result into words and pictures."""

    notices: Sequence[Notice] = ()
    sources: tuple[Provenance, ...] = ()
    converged: bool = True
    seed: int | None = None

    def __post_init__(self) -> None:
        ordered = sorted(distinct(self.notices), key=lambda notice: LEVELS.index(notice.level))
        object.__setattr__(self, "notices", tuple(ordered))

    @abstractmethod
    def frame(self) -> "pd.DataFrame":
        """The main numbers, unrounded."""

    @abstractmethod
    def _values(self) -> dict[str, Any]:
        """This kind's own keys of the JSON."""

    def notices_of(self, *levels: Level) -> list[Notice]:
        return [notice for notice in self.notices if notice.level in levels]

    def noting(self, *notices: Notice) -> Self:
        return replace(self, notices=(*self.notices, *notices))

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(notice.text for notice in self.notices_of("warning"))

    @property
    def assumed(self) -> tuple[str, ...]:
        return tuple(notice.text for notice in self.notices_of("assumed"))

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(notice.text for notice in self.notices_of("note"))

    @property
    def synthetic(self) -> bool:
        return any(source.kind == "synthetic" for source in self.sources)

    @property
    def title(self) -> str:
        return _report().title(self)

    def findings(self) -> list[str]:
        """The answer, in a few sentences."""
        return _report().findings(self)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        shared = {
            "synthetic": self.synthetic,
            "converged": self.converged,
            "warnings": self.warnings,
            "assumed": self.assumed,
            "notes": self.notes,
            "notices": [notice.to_dict() for notice in self.notices],
            "data": [vars(source) for source in self.sources],
            "seed": self.seed,
        }
        return plain(self._values() | _report().worded_keys(self) | shared)

    def figures(self) -> dict[str, "Figure"]:
        """Matplotlib figures by name."""
        return _report().figures(self)

    def save(self, folder: PathLike, *, formats: Sequence[str] = (), force: bool = False) -> Path:
        """Write report.html and results.json, and for a fit fit.json. Returns the report's path.

        formats: any of markdown, docx, xlsx, latex, svg and pdf, to be written as well.
        """
        return _report().save(self, as_path(folder), [formats] if isinstance(formats, str) else formats, force)

    def _stamped(self, frame: "pd.DataFrame") -> "pd.DataFrame":
        return frame.assign(origin="synthetic") if self.synthetic else frame

    def __repr__(self) -> str:
        return _report().as_text(self)

    def _repr_html_(self) -> str:
        return _report().as_html(self)
