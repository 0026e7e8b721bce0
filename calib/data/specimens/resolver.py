"""Finding a named quantity in a dataset: a constant, a column, or derived from others."""

from typing import Any

import numpy as np

from calib.arrays import Array
from calib.data.dataset import Column, Dataset
from calib.data.reading.labels import near_duplicates
from calib.data.specimens.derivations import Derivation, routes_to
from calib.data.specimens.missing import missing_quantity
from calib.data.specimens.plausibility import Origin, check_plausible, suspected_sentinels, taken_unit
from calib.data.specimens.sample import is_known
from calib.errors import InputError, unknown
from calib.glossary import GLOSSARY
from calib.mechanics.section.bars import parse_bars
from calib.notices import Notice, Wording, of_files, of_specimens, option
from calib.phrasing import listing, with_unit
from calib.units import convert, convertible, has_offset, split_amount

_ANSWERS = (
    dict.fromkeys(("1", "1.0", "yes", "y", "true", "cracked", "有", "あり", "有り"), 1.0)
    | dict.fromkeys(("0", "0.0", "no", "n", "false", "uncracked", "無", "なし", "無し"), 0.0)
    | {"": np.nan}
)

_OF_THE_BARS = ("e", "e_0", "d", "c_b", "c_1", "y_s", "phi", "A_s", "n_bars", "n_layers", "layer_ratio")


class Resolver:
    """Keeps a record of what it derived, assumed and found doubtful on the way."""

    def __init__(self, dataset: Dataset) -> None:
        self.dataset = dataset
        self.notices: list[Notice] = []
        self.used: set[str] = set()
        self.defaulted: set[str] = set()
        """What was assumed or estimated, for want of a value."""
        self._standard: dict[str, Array] = {}
        self._deriving: list[str] = []

    def given(self, name: str) -> bool:
        return name in self.dataset.set_values or self.dataset.find(name) is not None

    def has(self, name: str) -> bool:
        return self.given(name) or bool(self._routes(name))

    def _routes(self, name: str) -> list[Derivation]:
        if name in self._deriving:
            return []
        self._deriving.append(name)
        try:
            return [route for route in routes_to(name) if all(map(self.has, route.needs))]
        finally:
            self._deriving.pop()

    def check_section(self) -> None:
        """Refuse an impossible section, and point out a given value that its bars contradict, whatever the formula uses."""
        if not self.given("bars"):
            return
        for name in _OF_THE_BARS:
            route = routes_to(name)[0]
            if not all(map(self.given, route.needs)) or ("bars" not in self.used and name not in self.used):
                continue
            implied = Resolver(self.dataset)._derive(route, np.ones(len(self.dataset), bool))
            given = self._standard[name] if name in self._standard else _quietly(self.dataset, name, implied)
            slack = 2 if GLOSSARY[name].unit == "mm" else 0.02
            if (apart := np.abs(given - implied) > slack + (0.01 if name == "d" else 0.1) * implied).any():
                self.notices.append(
                    of_specimens.DISAGREES_WITH_BARS(self.dataset.rows[apart], name=name, used=name in self.used)
                )
        if "bars" in self.used and self.given("h"):
            heights = self._derive(routes_to("c_1")[0], np.ones(len(self.dataset), bool))
            if (high := 3 * heights > _quietly(self.dataset, "h", np.inf * heights)).any():
                self.notices.append(of_specimens.HIGH_BARS(self.dataset.rows[high]))

    def missing(self, name: str, purpose: str) -> InputError:
        return missing_quantity(self.dataset, name, purpose, self.has)

    def unit_as_given(self, name: str) -> str | None:
        """The unit of the numbers as they stand, where it is stated or they are derived."""
        if name in self.dataset.set_values:
            return self._constant(name)[1]
        column = self.dataset.find(name)
        return column.unit if column else GLOSSARY[name].unit

    def numbers(self, name: str, unit: str | None, bounds_allowed: bool = False, difference: bool = False) -> Array:
        """The values in `unit`, or with None as they stand. NaN where a row has none."""
        column = self.dataset.find(name) if name not in self.dataset.set_values else None
        if column and not bounds_allowed and column.numbers.censoring.any():
            index = int(np.flatnonzero(column.numbers.censoring)[0])
            raise InputError(
                f"{self._place(name)}, row {self.dataset.rows[index]}: '{column.texts[index]}' is a bound, which only "
                "the measured column of a fit may hold. Give a number, or clear the cell."
            )
        # A formula of the user's may give a glossary name to a quantity of another kind.
        if self.given(name) and (unit is None or name not in GLOSSARY or not convertible(unit, GLOSSARY[name].unit)):
            values, stated = self._given_numbers(name)
            self.notices += suspected_sentinels(values, self.origin(name))
            if unit is not None and stated is None:
                self.notices += taken_unit(self.origin(name), name, unit)
            return values if unit is None or stated is None else self._converted(name, values, stated, unit, difference)
        if name not in self._standard:
            self._standard[name] = self._in_glossary_unit(name)
        standard = GLOSSARY[name].unit
        return self._converted(name, self._standard[name], standard, standard if unit is None else unit, difference)

    def censoring(self, name: str) -> Array:
        """-1 where the true value is below the number given, +1 where it is above."""
        column = self.dataset.find(name) if name not in self.dataset.set_values else None
        return column.numbers.censoring if column else np.zeros(len(self.dataset), int)

    def texts(self, name: str) -> Array:
        """The values as text, '' where a row has none."""
        if not self.given(name):
            return np.array(["" if np.isnan(value) else f"{value:g}" for value in self.numbers(name, None)], object)
        if name in self.dataset.set_values:
            self._assume(name, str(self.dataset.set_values[name]))
            texts = np.full(len(self.dataset), str(self.dataset.set_values[name]), dtype=object)
        else:
            texts = self._column(name).texts
        if name not in GLOSSARY or not GLOSSARY[name].choices:
            return texts
        meant = {text: text and GLOSSARY[name].choice_spelt(text) for text in dict.fromkeys(texts)}
        for text in (text for text, choice in meant.items() if choice is None):
            row = self.dataset.rows[texts == text][0]
            raise InputError(f"{self._place(name)}, row {row}: {unknown(name, text, GLOSSARY[name].choices)}")
        return np.array([meant[text] for text in texts], dtype=object)

    def answers(self, name: str) -> Array:
        """Yes as 1 and no as 0, however they are written."""
        texts = [text.casefold() for text in self.texts(name)]
        for row, text in zip(self.dataset.rows, texts, strict=True):
            if text not in _ANSWERS:
                raise InputError(f"{self._place(name)}, row {row}: '{text}' is neither yes nor no. Write 1 or 0.")
        return np.array([_ANSWERS[text] for text in texts])

    def labels(self, name: str, named_by: str) -> Array:
        """Text by which to group rows, from any column or derivable quantity."""
        try:
            labels = self.texts(name if self.has(name) else self.dataset.column(name).header)
        except InputError as error:
            raise InputError(f"{error} ({option(named_by)})") from None
        self.notices += near_duplicates(name, labels)
        return labels

    def origin(self, name: str) -> Origin:
        return Origin(
            self._place(name), self.dataset, None if name in self.dataset.set_values else self.dataset.find(name)
        )

    def _place(self, name: str) -> str | Wording:
        column = self.dataset.find(name)
        if name in self.dataset.set_values:
            value = self.dataset.set_values[name]
            return Wording(f"--set {name}={value}", f"load(set={{{name!r}: {value!r}}})", f"{name} = {value}")
        return self.dataset.place(column) if column else f"{self.dataset.name}, derived {name}"

    def _column(self, name: str) -> Column:
        column = self.dataset.find(name)
        assert column
        if name not in self.used:
            self.used.add(name)
            if name not in (column.name, column.header, *self.dataset.mapping):
                self.notices.append(of_specimens.COLUMN_TAKEN_AS(column=column.header, name=name))
            if reason := self.dataset.metadata.assumed.get(column.name):
                self.notices.append(of_specimens.ASSUMED_COLUMN(name=name, reason=reason))
            if column.hidden:
                self.notices.append(of_files.HIDDEN_COLUMN(place=self._place(name)))
            if len(struck := np.intersect1d(column.struck_rows, self.dataset.rows)):
                self.notices.append(of_files.STRUCK_CELLS(struck, place=self._place(name)))
        return column

    def assume_default(self, name: str, value: float | str, unit: str | None) -> None:
        shown = value if isinstance(value, str) else with_unit(f"{value:g}", unit if value else None)
        self.defaulted.add(name)
        self.notices.append(of_specimens.DEFAULT_VALUE(name=name, value=shown))

    def _assume(self, name: str, value: str) -> None:
        if name not in self.used and self.dataset.columns:
            replaces = self.dataset.find(name) is not None
            self.notices.append(of_specimens.SET_VALUE(name=name, value=value, replaces_column=replaces))
        self.used.add(name)

    def _constant(self, name: str) -> tuple[float, str | None]:
        parts = split_amount(str(self.dataset.set_values[name]))
        if parts is None or not np.isfinite(parts[0]):
            raise InputError(f"{self._place(name)}: that is not a number. Write it like {name}=30 or {name}=3cm.")
        return parts

    def _given_numbers(self, name: str) -> tuple[Array, str | None]:
        if name in self.dataset.set_values:
            value, unit = self._constant(name)
            self._assume(name, with_unit(f"{value:g}", unit or (GLOSSARY[name].unit if name in GLOSSARY else "")))
            return np.full(len(self.dataset), value), unit
        column = self._column(name)
        if problems := column.numbers.problems:
            index, problem = next(iter(problems.items()))
            more = f" {len(problems) - 1} more cells of the column cannot be read." if len(problems) > 1 else ""
            raise InputError(f"{problem.at(self._place(name), self.dataset.rows[index])}{more}")
        if marked := list(column.numbers.marked):
            self.notices.append(of_files.FOOTNOTE_MARKS(self.dataset.rows[marked], place=self._place(name)))
        return column.numbers.values, column.unit

    def _converted(self, name: str, values: Array, source: str, target: str, difference: bool = False) -> Array:
        known = GLOSSARY.get(name)
        difference = difference or bool(known and known.difference)
        try:
            if not difference and not (known and known.unit == "degC") and has_offset(source, target):
                zero = convert(0.0, source, target)
                self.notices.append(
                    of_specimens.TAKEN_AS_TEMPERATURE(name=name, source=source, target=target, zero=zero)
                )
            return convert(values, source, target, difference)
        except InputError as error:
            remedy = (
                ""
                if name in self.dataset.set_values
                else f" Correct the header, or pass {option('unit', 'UNIT', of=name)}."
            )
            raise InputError(f"{self._place(name)}: {error}{remedy}") from None

    def _in_glossary_unit(self, name: str) -> Array:
        quantity = GLOSSARY[name]
        values = np.full(len(self.dataset), np.nan)
        if self.given(name):
            written, stated = self._given_numbers(name)
            values[:] = self._converted(name, written, quantity.unit if stated is None else stated, quantity.unit)
            self.notices += check_plausible(written, values, quantity, stated is not None, self.origin(name))
            if stated is None:
                self.notices += taken_unit(self.origin(name), name, quantity.unit)
        for route in self._routes(name):
            gaps = np.isnan(values)
            # An estimate never fills a gap among values that were measured or worked out.
            if not gaps.any() or (route.assumption and (self.given(name) or not gaps.all())):
                break
            values[gaps] = self._derive(route, gaps)
            if route.assumption:
                self.defaulted.add(name)
                self.notices.append(of_specimens.ESTIMATED(name=name, how=route.assumption))
            elif not np.isnan(values[gaps]).all():
                self.notices.append(
                    of_specimens.DERIVED(name=name, needs=route.needs, in_gaps=not gaps.all(), remark=route.remark)
                )
        return values

    def _derive(self, route: Derivation, wanted: Array) -> Array:
        self._deriving.append(route.name)
        try:
            names = [*route.needs, *filter(self.given, route.may_use)]
            columns = [self.texts(n) if GLOSSARY[n].is_text else self.numbers(n, GLOSSARY[n].unit) for n in names]
        finally:
            self._deriving.pop()
        for name in route.may_use:
            if not self.given(name) and (default := GLOSSARY[name].default) is not None:
                self.assume_default(name, default, GLOSSARY[name].unit)
        # Sections repeat, so each distinct one is worked out once.
        distinct_rows: dict[tuple[Any, ...], int] = {}
        cells_by_row = zip(*(np.where(is_known(x[wanted]), x[wanted], None).tolist() for x in columns), strict=True)  # type: ignore[call-overload]
        codes = np.array([distinct_rows.setdefault(cells, len(distinct_rows)) for cells in cells_by_row])
        results = np.full(len(distinct_rows), np.nan)
        rows = self.dataset.rows[wanted]
        for code, cells in enumerate(distinct_rows):
            known = {name: cell for name, cell in zip(names, cells, strict=True) if cell is not None}
            if all(name in known for name in route.needs):
                try:
                    results[code] = route.compute(**known | {n: parse_bars(known[n]) for n in {"bars"} & known.keys()})
                except InputError as error:
                    raise InputError(
                        f"{self.dataset.name}, row {rows[codes == code][0]} ({listing(names)}): {error}"
                    ) from None
        return results[codes]


def _quietly(dataset: Dataset, name: str, otherwise: Array) -> Array:
    """A given quantity, for a check that neither counts as its use nor stops at its faults."""
    try:
        return Resolver(dataset).numbers(name, GLOSSARY[name].unit) if Resolver(dataset).given(name) else otherwise
    except InputError:
        return otherwise
