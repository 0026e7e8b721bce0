"""What the user has entered, kept as it was typed, so that an error loses none of it."""

from dataclasses import dataclass, field
from typing import Any

from calib.app.controls import CONTROLS, ETA, FACTOR, FIT, OF_THE_DATA, PREDICT, Control, lines, of_steps
from calib.errors import InputError

LEVELS = ("0", "1", "2")
"""The keys of the groups, from the outermost inwards."""
REFITTED, PUBLISHED = "refitted", "published"
ONE, ALL = "one", "all"


@dataclass
class Draft:
    texts: dict[str, str] = field(default_factory=dict)
    ticks: dict[str, list[str]] = field(default_factory=dict)
    tables: dict[str, dict[str, str]] = field(default_factory=dict)
    """For a control with a field for each column, name or level."""
    shelved: dict[str, "Draft"] = field(default_factory=dict)
    """What was entered for each of the other files."""

    def text(self, name: str) -> str:
        return self.texts.get(name, "")

    def ticked(self, name: str) -> list[str]:
        return self.ticks.setdefault(name, [])

    def table(self, name: str) -> dict[str, str]:
        return self.tables.setdefault(name, {})

    def tick(self, name: str, value: str, on: bool) -> None:
        self.ticks[name] = [x for x in self.ticked(name) if x != value] + [value] * on

    def put(self, name: str, key: str, text: str) -> None:
        if text.strip():
            self.table(name)[key] = text.strip()
        else:
            self.table(name).pop(key, None)

    def choose(self, source: str) -> None:
        """Other data. What was said of the present file's columns waits until that is chosen again."""
        if source == self.source:
            return
        leaving, coming = Draft(), self.shelved.pop(source, Draft())
        for part in ("texts", "ticks", "tables"):
            own = getattr(self, part)
            getattr(leaving, part).update({name: own.pop(name) for name in OF_THE_DATA if name in own})
            own.update(getattr(coming, part))
        self.shelved[self.source], self.texts["source"] = leaving, source

    @property
    def source(self) -> str:
        return self.text("source")

    @property
    def question(self) -> str:
        return self.text("question") or FIT

    @property
    def has_members(self) -> bool:
        return self.question in (PREDICT, FACTOR)

    @property
    def basis(self) -> str:
        """Of a prediction or a factor."""
        return self.text("fit") or (REFITTED if self.source else PUBLISHED)

    @property
    def members(self) -> str:
        return self.text("members") or ONE

    @property
    def kinds(self) -> list[str]:
        """The steps that answer the question."""
        return [FIT, self.question] if self.has_members and self.basis == REFITTED else [self.question]

    @property
    def needs_data(self) -> bool:
        if self.has_members:
            return self.basis == REFITTED or self.members == ALL
        return not (self.question == ETA and self.text("sigma").strip())

    @property
    def groups(self) -> list[str]:
        return [self.table("group")[level] for level in LEVELS if level in self.table("group")]

    def fields(self, kind: str) -> list[Control]:
        """A refit brings its own scatter, so none is asked for beside it."""
        has_scatter = kind == FACTOR and self.basis == REFITTED
        return [x for x in of_steps(kind) if not (has_scatter and x.name in ("model_cov", "model_bias"))]

    def arguments(self, kind: str) -> dict[str, Any]:
        """Those of a step's general fields that are filled in. The rest keep the library's defaults."""
        return {x.key: x.value(self.text(x.name)) for x in self.fields(kind) if self.text(x.name).strip()}

    def take(self, kind: str, arguments: dict[str, Any]) -> None:
        for control in (x for x in of_steps(kind) if x.key in arguments):
            # Each of several formulas has its own share of a list.
            earlier = lines(self.text(control.name)) if control.kind in ("lines", "pairs", "spans") else []
            self.texts[control.name] = "\n".join(
                dict.fromkeys([*earlier, *lines(control.text(arguments[control.key]))])
            )


def require_control(name: str) -> None:
    if name not in CONTROLS:
        raise InputError(f"The page has no control called {name[:40]}. Reload it.")
