"""Text that depends on where it is read: a flag in the terminal, an argument in Python, and neither in a report."""

import contextlib
import re
import shlex
from collections.abc import Iterator, Mapping
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Literal

Reader = Literal["terminal", "python", "report"]
READERS: tuple[Reader, ...] = ("terminal", "python", "report")
_reader: ContextVar[Reader] = ContextVar("reader", default="python")

_VALUE = r"(?:'[^']*'|[^\s,']+)"
# As in --group laboratory --group specimen.
_REPEATED = re.compile(rf"(--[a-z-]+ ){_VALUE}(?: \1{_VALUE})+")
_PAIRED = re.compile(r"--(map|unit|set|fix|start) (?:'([^'=]+)=([^']*)'|([^\s'=]+)=([^\s,;]*[^\s,;.]))")
# Where Python's argument is not the flag's name.
_ARGUMENTS = {"range": "ranges", "rival": "rivals", "no_refit": "refit=False"}
# These are options of every command, but in Python of one function.
_OF_LOAD = (
    "map",
    "set",
    "where",
    "unit",
    "na",
    "sheet",
    "header_row",
    "decimal",
    "encoding",
    "visible",
    "join",
    "on",
    "long",
    "digitised",
    "omit",
    "ignore",
)


@contextlib.contextmanager
def read_in(reader: Reader) -> Iterator[None]:
    token = _reader.set(reader)
    try:
        yield
    finally:
        _reader.reset(token)


@dataclass(frozen=True)
class Wording:
    terminal: str
    python: str
    report: str = ""

    @classmethod
    def of(cls, text: "str | Wording") -> "Wording":
        return text if isinstance(text, Wording) else cls(text, text, text)

    @classmethod
    def on_screen(cls, text: str) -> "Wording":
        """The same in the terminal and in Python, and nothing in a report."""
        return cls(text, text)

    def to(self, reader: Reader | None = None) -> str:
        """By default, for whoever is using calib now."""
        return getattr(self, reader or _reader.get())

    def __str__(self) -> str:
        return self.to()


def option(name: str, value: object = None, of: str | None = None) -> str:
    """An option as this user would type it: `--fix a=1` in the terminal, and `fix={'a': 1}` in Python.

    The value True stands for a flag that takes none, and a list for one that is repeated; `of` is the NAME in NAME=VALUE.
    """
    if _reader.get() == "python":
        argument = _ARGUMENTS.get(name, name)
        if value is not None:
            argument += f"={value if of is None else {of: value}!r}"
        return f"load({argument})" if name in _OF_LOAD else argument
    flag = "--" + name.replace("_", "-")
    if value is None or value is True:
        return flag
    if isinstance(value, list):
        return " ".join(option(name, each, of) for each in value)
    text = ":".join(map(str, value)) if isinstance(value, tuple) else str(value)
    if of is not None:
        text = f"{of}={text}"
    needs_quotes = any(letter in text for letter in " ()<>|&;*$#'\"`\\[]{}!?~")
    return f"{flag} {shlex.quote(text) if needs_quotes else text}"


def worded_option(name: str, value: object = None, of: str | None = None) -> Wording:
    """For a notice, which may be read anywhere."""
    texts = []
    for reader in READERS[:2]:
        with read_in(reader):
            texts.append(option(name, value, of))
    given = "" if value is None or value is True else f" ({value if of is None else f'{of} = {value}'})"
    return Wording(texts[0], texts[1], f"the option '{name.replace('_', ' ')}'{given}")


def _as_typed_in_the_page(found: re.Match[str]) -> str:
    """A quantity or a unit is typed under its column."""
    flag, (name, value) = found[1], [part for part in found.groups()[1:] if part is not None]
    column = "its column" if value == "COLUMN" else value
    return f"--{flag} " + {"map": f"{name} under {column}", "unit": f"{value} under {name}"}.get(
        flag, f"{name} = {value}"
    )


def for_browser(text: str, labels: Mapping[str, str]) -> list[tuple[str, str | None]]:
    """The terminal's text in stretches, with each flag as the label of its control and that option's name."""
    text = _REPEATED.sub(lambda found: found[1] + found[0].removeprefix(found[1]).replace(f" {found[1]}", ", "), text)
    text = re.sub(r"\b([Pp])ass (?=--)", lambda found: "Use " if found[1] == "P" else "use ", text)
    text = _PAIRED.sub(_as_typed_in_the_page, text)
    stretches: list[tuple[str, str | None]] = []
    for index, piece in enumerate(re.split(r"(?<![\w-])--([a-z]+(?:-[a-z]+)*)", text)):
        name = piece.replace("-", "_")
        if index % 2 and name in labels:
            stretches.append((labels[name], name))
        else:
            stretches.append((f"--{piece} (on the command line)" if index % 2 else piece, None))
    return stretches
