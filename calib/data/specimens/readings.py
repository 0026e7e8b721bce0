"""A named quantity as the data gives it: a constant, or a column."""

import re

import numpy as np
import pandas as pd

from calib.arrays import Array, among
from calib.data.cells import reading
from calib.data.dataset import Column, Dataset
from calib.data.specimens.doubts.plausibility import Origin, check_plausible, taken_unit
from calib.errors import InputError, unknown
from calib.glossary import GLOSSARY, Quantity
from calib.mechanics.section.cage import SLAB_STRIP
from calib.mechanics.section.rows import known_or
from calib.notices import Notice, Wording, of_files, of_options, of_shapes, of_specimens, of_units, option
from calib.notices.wording import worded_option
from calib.phrasing import with_unit
from calib.units import HOW_TO_WRITE, convert, has_offset, is_unit, per_length, split_amount

YES_OR_NO = (
    dict.fromkeys(("1", "1.0", "yes", "y", "true", "cracked", "有", "あり", "有り"), 1.0)
    | dict.fromkeys(("0", "0.0", "no", "n", "false", "uncracked", "無", "なし", "無し"), 0.0)
    | {"": np.nan}
)

_TENSION_OR_COMPRESSION = re.compile(r"\d\s*(?:T|[(\[][TC][)\]])$")


class Readings:
    """Keeps a record of what it used, assumed and found doubtful on the way."""

    def __init__(self, dataset: Dataset) -> None:
        self.dataset = dataset
        self.notices: list[Notice] = []
        self.used: set[str] = set()
        self.defaulted: set[str] = set()
        """What was assumed or estimated, for want of a value."""
        self.declared_defaults: frozenset[str] = frozenset()
        """Those of the dataset's constants that are a formula's own defaults, and are told of as such."""
        self._stated: dict[str, Array] = {}

    def given(self, name: str) -> bool:
        return name in self.dataset.set_values or self.dataset.find(name) is not None

    def unit_as_given(self, name: str) -> str | None:
        """The unit of the numbers as they stand, where it is stated or they are derived."""
        if name in self.dataset.set_values:
            return self._constant(name)[1]
        column = self.dataset.find(name)
        return column.unit if column else GLOSSARY[name].unit

    def unit_per_width(self, name: str) -> str | None:
        """Its unit, if that is a slab's such as kN*m/m."""
        unit = self.unit_as_given(name) if name in GLOSSARY and GLOSSARY[name].per_width and self.given(name) else None
        return unit if unit and per_length(unit, GLOSSARY[name].unit) else None

    def states(self, name: str) -> bool:
        """Whether it is given beyond doubt. A column N may be a count, and a column `member` the specimens' names."""
        if name in ("N", "member", "creep") and name not in self.dataset.set_values and name not in self.dataset.mapped:
            column = self.dataset.find(name)
            return column is not None and column.quantity == name
        return self.given(name)

    def stated(self, name: str, quantity: Quantity | None = None) -> Array:
        """In the glossary's unit, and NaN wherever the data does not give it."""
        if name not in self._stated:
            self._stated[name] = self._in_glossary_unit(name, quantity or GLOSSARY[name])
        return self._stated[name]

    def _in_glossary_unit(self, name: str, quantity: Quantity) -> Array:
        if not self.given(name):
            return np.full(len(self.dataset), np.nan)
        written, unit = self._given_numbers(name, quantity.unit)
        values = written
        if quantity.per_width and unit and (parts := per_length(unit, quantity.unit)):
            # A rib carries the load of its whole flange.
            strip = np.fmax(known_or(self.stated("b"), SLAB_STRIP), self.stated("b_f"))
            values, unit = written * convert(strip, "mm", parts[1]), parts[0]
        values = self._converted(name, values, quantity.unit if unit is None else unit, quantity.unit)
        self.notices += check_plausible(written, values, quantity, unit is not None, self.origin(name))
        if unit is None:
            self.notices += taken_unit(self.origin(name), name, quantity.unit)
        return values

    def optional(self, name: str) -> Array:
        """As stated, where a calculation can do without it."""
        if not self.states(name):
            return np.full(len(self.dataset), np.nan)
        self._refuse_bounds(name)
        return self.stated(name)

    def _refuse_bounds(self, name: str) -> None:
        column = self.dataset.find(name) if name not in self.dataset.set_values else None
        if column and column.numbers.censoring.any():
            index = int(np.flatnonzero(column.numbers.censoring)[0])
            raise InputError(
                f"{self._place(name)}, row {self.dataset.rows_in(column)[index]}: '{column.texts[index]}' is a bound, which only "
                "the measured column of a fit may hold. Give a number, or clear the cell."
            )

    def censoring(self, name: str) -> Array:
        """-1 where the true value is below the number given, +1 where it is above."""
        column = self.dataset.find(name) if name not in self.dataset.set_values else None
        return column.numbers.censoring if column else np.zeros(len(self.dataset), int)

    def texts(self, name: str) -> Array:
        """The values as text, '' where a row has none."""
        if name in self.dataset.set_values:
            self._assume(name, str(self.dataset.set_values[name]))
            texts = np.full(len(self.dataset), str(self.dataset.set_values[name]), dtype=object)
        else:
            texts = self._column(name).texts
        # Rows are often grouped or chosen by a column `member` that holds other words.
        return self.choices(name, texts) if name in GLOSSARY and GLOSSARY[name].choices and name != "member" else texts

    def choices(self, name: str, texts: Array) -> Array:
        """An option's values as the glossary spells them."""
        meant = {text: text and GLOSSARY[name].choice_spelt(text) for text in dict.fromkeys(texts)}
        for text in (text for text, choice in meant.items() if choice is None):
            row = self.origin(name).rows[texts == text][0]
            raise InputError(f"{self._place(name)}, row {row}: {unknown(name, text, GLOSSARY[name].choices)}")
        return pd.Series(texts).map(meant).to_numpy(object)

    def answers(self, name: str) -> Array:
        """Yes as 1 and no as 0, however they are written."""
        texts = [text.casefold() for text in self.texts(name)]
        for row, text in zip(self.origin(name).rows, texts, strict=True):
            if text not in YES_OR_NO:
                raise InputError(f"{self._place(name)}, row {row}: '{text}' is neither yes nor no. Write 1 or 0.")
        return np.array([YES_OR_NO[text] for text in texts])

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
            if len(own := self.dataset.rows[among(self.dataset.rows, column.reading_rows)]):
                self.notices.append(
                    of_shapes.INPUT_IS_READING(own, column=column.header, name=name, option=worded_option("where"))
                )
            if column.hidden:
                self.notices.append(of_files.HIDDEN_COLUMN(place=self._place(name)))
            if len(struck := self.dataset.rows_in(column)[among(self.dataset.rows, column.struck_rows)]):
                self.notices.append(of_files.STRUCK_CELLS(struck, place=self._place(name)))
        return column

    def assume_default(self, name: str, value: float | str, unit: str | None) -> None:
        shown = value if isinstance(value, str) else with_unit(f"{value:g}", unit if value else None)
        self.defaulted.add(name)
        self.notices.append(of_specimens.DEFAULT_VALUE(name=name, value=shown))

    def _assume(self, name: str, value: str) -> None:
        if name not in (*self.used, *self.declared_defaults) and self.dataset.columns:
            column = self.dataset.find(name)
            self.notices.append(of_specimens.SET_VALUE(name=name, value=value, replaces_column=column is not None))
            if column and len(set(column.texts) - {""}) > 1:
                self.notices.append(of_specimens.COLUMN_OVERRULED(column=column.header, name=name, value=value))
        self.used.add(name)

    def _constant(self, name: str) -> tuple[float, str | None]:
        parts = split_amount(str(self.dataset.set_values[name]))
        if parts is None or not np.isfinite(parts[0]):
            raise InputError(
                f"{self._place(name)}: that is not a number. {HOW_TO_WRITE}, like {name}=0.875 or {name}=3cm."
            )
        return parts

    def _given_numbers(self, name: str, bare_unit: str | None) -> tuple[Array, str | None]:
        """`bare_unit` is the one in which a number without a unit will be taken."""
        if name in ("N", "sigma_0"):
            texts = (
                [str(self.dataset.set_values[name])] if name in self.dataset.set_values else self._column(name).texts
            )
            if cell := next(filter(_TENSION_OR_COMPRESSION.search, dict.fromkeys(texts)), None):
                self.notices.append(of_files.SIGN_BY_LETTER(place=self._place(name), cell=cell))
        if name in self.dataset.set_values:
            value, unit = self._constant(name)
            self._assume(name, with_unit(f"{value:g}", unit or bare_unit))
            if unit and not is_unit(unit):
                self.notices.append(of_options.UNKNOWN_UNIT_SET(name=name, value=value, text=unit))
            return np.full(len(self.dataset), value), unit
        column = self._column(name)
        if problems := column.numbers.problems:
            index, problem = next(iter(problems.items()))
            more = f" {len(problems) - 1} more cells of the column cannot be read." if len(problems) > 1 else ""
            raise InputError(f"{problem.at(self._place(name), self.dataset.rows_in(column)[index])}{more}")
        if (cell := column.notation.guessed_for) and (found := reading(cell)) and column.notation.decimal:
            self.notices.append(
                of_files.MARK_GUESSED(
                    place=self._place(name), cell=cell, value=found.by_decimal[column.notation.decimal]
                )
            )
        if marked := list(column.numbers.marked):
            self.notices.append(of_files.FOOTNOTE_MARKS(self.dataset.rows_in(column)[marked], place=self._place(name)))
        if converted := list(column.numbers.converted):
            rows, cell = self.dataset.rows_in(column)[converted], column.texts[converted[0]]
            read = with_unit(f"{column.numbers.values[converted[0]]:g}", column.unit)
            self.notices.append(of_files.CELLS_CONVERTED(rows, place=self._place(name), cell=cell, value=read))
        return column.numbers.values, column.unit

    def _converted(self, name: str, values: Array, source: str, target: str, difference: bool = False) -> Array:
        known = GLOSSARY.get(name)
        difference = difference or bool(known and known.difference)
        try:
            if not difference and not (known and known.unit == "degC") and has_offset(source, target):
                zero = convert(0.0, source, target)
                self.notices.append(of_units.TAKEN_AS_TEMPERATURE(name=name, source=source, target=target, zero=zero))
            return convert(values, source, target, difference)
        except InputError as error:
            remedy = (
                ""
                if name in self.dataset.set_values
                else f" Correct the header, or pass {option('unit', 'UNIT', of=name)}."
            )
            raise InputError(f"{self._place(name)}: {error}{remedy}") from None
