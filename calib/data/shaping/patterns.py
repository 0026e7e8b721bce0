"""The pattern of a wide table's headers, as in f_c=fc_{age}d, and finding one that would fit."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from calib.data.cells import is_number
from calib.data.dataset import Column, Dataset
from calib.data.reading.headers import split_header
from calib.errors import InputError
from calib.glossary import header_key, quantity_named
from calib.notices import option
from calib.phrasing import labelled
from calib.units import convertible, is_unit, normalised, require_unit

_NUMBER = r"\d+(?:[.,]\d+)?"
LEAST_STAGES = 3


@dataclass(frozen=True)
class Named:
    name: str
    unit: str | None
    unread: str = ""
    """A word that stands where its unit would, and is none."""


@dataclass(frozen=True)
class Pattern:
    text: str
    reading: Named
    stages: tuple[Named, ...]
    """What the parts in braces are."""
    literals: tuple[str, ...]
    """The text before, between and after them."""

    @classmethod
    def of(cls, text: str) -> "Pattern":
        reading, _, header = (part.strip() for part in text.partition("="))
        parts = re.split(r"\{([^{}]*)\}", header)
        stages = [_stage(*around) for around in zip(parts[:-1:2], parts[1::2], parts[2::2], strict=True)]
        named = [Named(*split_header(reading)), *stages]
        if (
            not stages
            or not all(x.name for x in named)
            or len({x.name for x in named}) < len(named)
            or re.search("[{}]", "".join(parts[::2]))
        ):
            raise InputError(
                f"{option('long', text)} is not of the form NAME=HEADER, with another name in braces for the part of the header "
                f"that changes. Write it like {option('long', 'f_c=fc_{age}d')}."
            )
        for unit in filter(None, (x.unit for x in named)):
            require_unit(unit)
        return cls(text, named[0], tuple(stages), tuple(parts[::2]))

    def values_in(self, header: str, words: bool = False) -> tuple[str, ...] | None:
        """Of the stages: numbers, which may carry a unit; or with `words` any text."""
        value = r"(.+?)" if words else rf"(-?{_NUMBER}(?:\s*[^\W\d_]\S*)??)"
        literals = [r"\s*".join(map(re.escape, normalised(literal).replace(" ", ""))) for literal in self.literals]
        # A lone letter keeps its case, as in any header.
        flags = re.IGNORECASE if len(re.sub(r"[\W_]", "", "".join(self.literals))) > 1 else re.NOFLAG
        found = re.fullmatch(rf"\s*{value}\s*".join(literals), normalised(header).strip(), flags)
        if found is None or not (words or all(map(is_number, found.groups()))):
            return None
        return found.groups()


def _stage(before: str, inside: str, after: str) -> Named:
    """Its unit stands in the braces, or follows them as in {age}d and {load} kN; a time may precede them, as in Week {age}."""
    name, unit = split_header(inside)
    if unit is not None:
        return Named(name, unit)
    quantity, word = quantity_named(name), "".join(re.findall(r"^[\s_]*([^\s_()\[\]]+)", after))
    # Japanese has no space after the unit, as in 週強度.
    candidates = [word, *re.findall(r"^(?:週間?|日|時間|[ヶかカ]月)", word)]
    # Only whole words, as wk_{age} is a crack width.
    candidates += re.findall(r"(?i)(?<![a-z])(hour|day|week|month|year)s?[\s_]*$", before) if quantity else []
    for text in filter(None, candidates):
        if is_unit(text) and (convertible(text, quantity.unit) if quantity else len(text) > 1):
            return Named(name, text)
    return Named(name, None, word if quantity and quantity.unit and any(map(str.isalpha, word)) else "")


def likely_patterns(dataset: Dataset) -> list[tuple[str, list[Column]]]:
    """For each set of numeric columns whose names differ in one number alone."""
    alike: dict[tuple[str, str], list[Column]] = {}
    for column in (x for x in dataset.columns if x.is_numeric or not any(x.texts)):
        has_number = re.search(_NUMBER, column.name)
        text = column.name if has_number else column.header
        if column.above and is_number(text):
            text = f"{split_header(column.above)[0]} {text}"
        for found in re.finditer(_NUMBER, text):
            alike.setdefault((text[: found.start()], text[found.end() :]), []).append(column)
    wide = {
        ends: columns for ends, columns in alike.items() if len(columns) >= LEAST_STAGES and not _are_gauges(ends[0])
    }
    return [(_suggestion(before, after, dataset.columns), columns) for (before, after), columns in wide.items()]


def _are_gauges(stem: str) -> bool:
    """Those of the stirrups are averaged as they stand."""
    return header_key(stem) in ("epsw", "εw")


def _suggestion(before: str, after: str, columns: Sequence[Column]) -> str:
    stem = re.sub(r"(?i)(?:[\W_]|\bat\b)+$", "", before)
    quantity, unit = quantity_named(stem), after.strip(" _()[]")
    reading = quantity.name if quantity else stem if stem.isidentifier() else "reading"
    stage = "stage"
    if corner := next((x.header for x in columns if "\\" in x.header and not before), None):
        name, own = split_header(corner.partition("\\")[2])
        stage = labelled(name, own) if name.isidentifier() else stage
    elif unit and is_unit(unit):
        stage = next(
            (name for name, like in {"age": "day", "load": "kN", "sigma_s": "MPa"}.items() if convertible(unit, like)),
            stage,
        )
    return f"{reading}={before}{{{stage}}}{after}"
