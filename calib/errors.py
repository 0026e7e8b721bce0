"""The errors a user can meet. Each message names the cause and the remedy."""

import difflib
from collections.abc import Collection, Iterable, Mapping
from numbers import Real


class CalibError(Exception):
    exit_code = 2

    @property
    def cause(self) -> str:
        """The first sentence, without the remedy that follows it."""
        return str(self).partition(". ")[0].removesuffix(".") + "."


class InputError(CalibError, ValueError):
    """A file, formula or option cannot be used as given."""


class ConvergenceError(CalibError):
    """A fit that did not converge was asked for something only a sound one can give."""

    exit_code = 3


def nearest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    folded = {candidate.casefold(): candidate for candidate in known}
    matches = difflib.get_close_matches(name.casefold()[:100], folded, n=1, cutoff=cutoff)
    return folded[matches[0]] if matches else None


def unknown(kind: str, name: str, known: Collection[str], remedy: str = "") -> InputError:
    match = nearest(name, known)
    if match:
        remedy = f"Did you mean '{match}'? {remedy}"
    elif not remedy:
        remedy = f"Choose from: {', '.join(known) or 'none'}."
    return InputError(f"Unknown {kind} '{name}'. {remedy}".strip())


def require_choice(kind: str, name: str, known: Collection[str]) -> None:
    if name not in known:
        raise unknown(kind, name, known)


def require_between(label: str, value: float, low: float, high: float, hint: str = "") -> None:
    if not isinstance(value, Real):
        raise InputError(f"{label} is {value!r}, but must be a number. {hint}".strip())
    if not low <= value <= high:
        raise InputError(f"{label} is {value:g}, but must lie between {low:g} and {high:g}. {hint}".strip())


def require_mappings(**arguments: object) -> None:
    """For the arguments of a public function that give a value for each of several names."""
    for name, given in arguments.items():
        if given is not None and not isinstance(given, Mapping):
            raise InputError(f"{name} is {given!r}, but takes a value for each name. Write {name}={{'NAME': VALUE}}.")
