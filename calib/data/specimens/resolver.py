"""Finding a named quantity in a dataset: as it is given, or else derived from others."""

import copy
import re
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from calib.arrays import Array
from calib.data.dataset import Dataset
from calib.data.reading.labels import near_duplicates
from calib.data.specimens.derivation.intermediates import STRUCTURES
from calib.data.specimens.derivation.members import Members
from calib.data.specimens.derivation.route import Derivation, Taken, Trace
from calib.data.specimens.derivation.routes import quantities_behind, routes_to
from calib.data.specimens.doubts.plausibility import suspected_sentinels, taken_unit
from calib.data.specimens.missing import missing_quantity
from calib.data.specimens.readings import Readings
from calib.errors import InputError
from calib.glossary import GLOSSARY, header_key
from calib.mechanics.section.rows import ImpossibleSection, known_or
from calib.notices import of_sections, of_specimens, option
from calib.phrasing import with_unit
from calib.units import convertible


class Resolver(Readings):
    """Keeps a record of what it derived, too. `hidden` quantities are derived even where the data gives them."""

    def __init__(self, dataset: Dataset, hidden: Collection[str] = ()) -> None:
        super().__init__(dataset)
        self.members = Members(self)
        self.hidden = hidden
        self._values: dict[str, Any] = {}
        self._taken: dict[str, list[Taken]] = {}
        self._deriving: list[str] = []
        self._circular: set[str] = set()

    def aside(self, hidden: Collection[str] = ()) -> "Resolver":
        """For a check: it starts from what is known here, and what it uses or assumes stays with it."""
        other = Resolver(self.dataset, hidden)
        other.members = copy.copy(self.members)
        other.members.readings = other
        other._stated = dict(self._stated)
        if not hidden:
            other._values, other._taken = dict(self._values), dict(self._taken)
        return other

    def trace(self, sources: Mapping[str, str]) -> Trace:
        return Trace(self.dataset.rows, self._stated | self._values, self._taken, sources)

    def has(self, name: str) -> bool:
        return self.given(name) or (name in GLOSSARY and self.can_derive(name))

    def has_derived(self, name: str) -> bool:
        return name in self._values

    def can_derive(self, name: str) -> bool:
        return any(self._is_open(route) for route in routes_to(name))

    def routes(self, name: str) -> list[Derivation]:
        """Those for the kinds of member that the data holds, whether or not it has what they need."""
        return [route for route in routes_to(name) if self.members.rows_of(route.only).any()]

    def available(self, name: str) -> bool:
        """For a route, which may also need an intermediate."""
        if name in ("N_c", "gauges"):
            return name == "N_c" or bool(self._gauges())
        return (name in GLOSSARY and name not in self.hidden and self.given(name)) or self.can_derive(name)

    def _is_open(self, route: Derivation) -> bool:
        if route.name in self._deriving:
            self._circular.add(route.name)
            return False
        self._deriving.append(route.name)
        try:
            return bool(self.members.rows_of(route.only).any()) and all(map(self.available, route.needs))
        finally:
            self._deriving.pop()

    def missing(self, name: str, purpose: str) -> InputError:
        return missing_quantity(self, name, purpose)

    def numbers(self, name: str, unit: str | None, bounds_allowed: bool = False, difference: bool = False) -> Array:
        """The values in `unit`, or with None as they stand. NaN where a row has none."""
        if not bounds_allowed:
            self._refuse_bounds(name)
        # A formula of the user's may give a glossary name to a quantity of another kind.
        if self.given(name) and (unit is None or name not in GLOSSARY or not convertible(unit, GLOSSARY[name].unit)):
            values, stated = self._given_numbers(name, unit)
            self.notices += suspected_sentinels(values, self.origin(name))
            if unit is not None and stated is None:
                self.notices += taken_unit(self.origin(name), name, unit)
            return values if unit is None or stated is None else self._converted(name, values, stated, unit, difference)
        standard = GLOSSARY[name].unit
        return self._converted(name, self.value(name), standard, standard if unit is None else unit, difference)

    def texts(self, name: str) -> Array:
        if self.given(name):
            return super().texts(name)
        return np.array(["" if np.isnan(value) else f"{value:g}" for value in self.numbers(name, None)], object)

    def labels(self, name: str, named_by: str) -> Array:
        """Text by which to group rows, from any column or derivable quantity."""
        try:
            labels = self.texts(name if self.has(name) else self.dataset.column(name).header)
        except InputError as error:
            raise InputError(f"{error} ({option(named_by)})") from None
        self.notices += near_duplicates(name, labels)
        return labels

    def value(self, name: str) -> Any:
        """Of a quantity in the glossary's unit, or of an intermediate."""
        if name in self._values:
            return self._values[name]
        value = self._structure(name) if name in (*STRUCTURES, "N_c") else self._by_row(name)
        # A route that led back to what is being derived may fill the gaps later.
        self._circular &= set(self._deriving)
        if name in STRUCTURES or not self._circular or not np.isnan(value).any():
            self._values[name] = value
        return value

    def _structure(self, name: str) -> Any:
        if name in ("bars", "N_c"):
            return self.members.cage if name == "bars" else self.members.axial_force
        if name == "gauges":
            return np.column_stack([self.stated(header, GLOSSARY["eps_w"]) for header in self._gauges()])
        everywhere = np.ones(len(self.dataset), bool)
        rows = everywhere if name == "section" else self.members.rows_of("flexural")
        value, arguments = self._derive(routes_to(name)[0], rows)
        self._taken[name] = [Taken(routes_to(name)[0], everywhere, arguments)]
        return value

    def _gauges(self) -> list[str]:
        return [
            column.name for column in self.dataset.columns if re.fullmatch(r"(?:eps|ε)w\d+", header_key(column.name))
        ]

    def _by_row(self, name: str) -> Array:
        is_given = name in GLOSSARY and name not in self.hidden and self.given(name)
        values = self.stated(name).copy() if is_given else np.full(len(self.dataset), np.nan)
        self._taken[name] = []
        for route in routes_to(name):
            gaps = np.isnan(values)
            # An estimate never fills a gap among values that were measured or worked out.
            if route.assumption and not route.only and (is_given or not gaps.all()):
                continue
            if not (route.overrides or gaps.any()):
                continue
            wanted = self.members.rows_of(route.only) & (gaps | route.overrides)
            if wanted.any() and self._is_open(route):
                found, arguments = self._derive(route, wanted)
                wanted = wanted & ~np.isnan(found)
                if wanted.any():
                    values = np.where(wanted, found, values)
                    self._taken[name].append(Taken(route, wanted, arguments))
                    self._say(route, wanted, is_given)
        return values

    def _say(self, route: Derivation, rows: Array, is_given: bool) -> None:
        name = route.name
        if route.overrides and is_given and (replaced := rows & ~np.isnan(self.stated(name))).any():
            self.notices.append(
                of_sections.VALUE_REPLACED(self.dataset.rows[replaced], name=name, how=route.how, why=route.remark)
            )
        elif route.assumption:
            self.defaulted.add(name)
            self.notices.append(of_specimens.ESTIMATED(name=name, how=route.assumption))
        elif name in GLOSSARY and (needs := quantities_behind(route)):
            self.notices.append(of_specimens.DERIVED(name=name, needs=needs, in_gaps=is_given, remark=route.remark))

    def _derive(self, route: Derivation, wanted: Array) -> tuple[Any, dict[str, Any]]:
        """Its result and its arguments. The numbers of other rows are blanked, so that their faults do not count."""
        self._deriving.append(route.name)
        try:
            for name in route.needs:
                if name in GLOSSARY and name != "bars":
                    self._refuse_bounds(name)
            arguments = {name: self.value(name) for name in route.needs}
            arguments |= {name: self._optional_argument(name, wanted) for name in route.may_use}
        finally:
            self._deriving.pop()
        blanked = {name: x if name in STRUCTURES else np.where(wanted, x, np.nan) for name, x in arguments.items()}
        try:
            return route.compute(blanked), arguments
        except ImpossibleSection as error:
            given = [*quantities_behind(route), *filter(self.states, route.may_use)]
            raise self.members.located(error, list(dict.fromkeys(given))) from None

    def _optional_argument(self, name: str, wanted: Array) -> Any:
        if name == "bars":
            return self.value(name) if self.members.has_bars else None
        values, default = self.optional(name), GLOSSARY[name].default
        if default is None:
            return values
        if not self.states(name):
            if default:
                self.assume_default(name, default, GLOSSARY[name].unit)
            self.defaulted.add(name)
        elif (empty := wanted & np.isnan(values)).any():
            self.notices.append(
                of_sections.EMPTY_CELLS(
                    self.dataset.rows[empty], name=name, value=with_unit(f"{default:g}", GLOSSARY[name].unit)
                )
            )
        return known_or(values, default)
