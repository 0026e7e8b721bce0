"""What kind of member each row is: beam, slab or tie; its bars; and its axial force."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from calib.arrays import Array
from calib.data.specimens.derivation.route import Kind
from calib.data.specimens.readings import Readings
from calib.errors import InputError
from calib.mechanics.section import notation
from calib.mechanics.section.cage import CLOSE_LAYERS, Cage
from calib.mechanics.section.rows import ImpossibleSection, known_or
from calib.notices import of_sections, of_specimens
from calib.notices.notice import Kind as NoticeKind
from calib.phrasing import listing
from calib.units import convert, convertible, same_unit

# Bars whose centres would be lower than this in mm are written in another unit.
LEAST_HEIGHT = 10.0


class Members:
    """Each part is read only when a derivation asks for it."""

    def __init__(self, readings: Readings) -> None:
        self.readings = readings
        self.dataset = readings.dataset

    def rows_of(self, kind: Kind | None) -> Array:
        match kind:
            case "tie" | "flexural":
                return self.tie == (kind == "tie")
            case "slab" | "with_sides":
                return self.slab == (kind == "slab")
            case "bending" | "axial":
                return ~self.tie & ((self.axial_force == 0) == (kind == "bending"))
            case "pulled_tie":
                return self.tie & (self.axial_force != 0)
            case "with_force":
                return np.full(len(self.dataset), self.readings.states("N"))
            case "round_tie":
                return self.round_tie
        return np.ones(len(self.dataset), bool)

    def located(self, error: ImpossibleSection, names: list[str]) -> InputError:
        return InputError(f"{self.dataset.name}, row {self.dataset.rows[error.index]} ({listing(names)}): {error}")

    def _say(self, kind: NoticeKind, rows: Array, **facts: object) -> None:
        if rows.any():
            self.readings.notices.append(kind(self.dataset.rows[rows], **facts))

    @cached_property
    def declared(self) -> Array:
        return (
            self.readings.choices("member", self.readings.texts("member"))
            if self.readings.states("member")
            else np.full(len(self.dataset), "", object)
        )

    @property
    def has_bars(self) -> bool:
        return self.readings.given("bars")

    def _bars_that(self, holds: Callable[[str], object]) -> Array:
        """Going by their text alone, which need be neither readable nor used."""
        if not self.has_bars:
            return np.zeros(len(self.dataset), bool)
        codes, texts = pd.factorize(Readings(self.dataset).texts("bars"))
        return np.array([bool(holds(notation.compact(text))) for text in texts])[codes]

    @cached_property
    def _lone_bar_at_a_pitch(self) -> Array:
        if not self.readings.given("e_0"):
            return np.zeros(len(self.dataset), bool)
        lone = self._bars_that(re.compile(r"1[^\d/.][^+@×x*]*@").match) & np.isin(self.declared, ("", "slab"))
        return lone & (self.readings.optional("e_0") > 0) if lone.any() else lone

    @cached_property
    def slab(self) -> Array:
        """It has no side faces. A wall in tension is both this and a tie."""
        by_pitch = self._bars_that(re.compile(r"[^@]*/[\d.]+@").match)
        if (beams := by_pitch & (self.declared == "beam")).any():
            problem = "A beam's bars are counted, like 3-D22@50. For bars at a pitch, make the member a slab."
            raise self.located(ImpossibleSection(problem, int(np.argmax(beams))), ["member", "bars"])
        taken = (by_pitch | self._lone_bar_at_a_pitch) & (self.declared == "")
        self._say(of_sections.TAKEN_AS_SLAB, taken)
        return (self.declared == "slab") | by_pitch | taken

    @cached_property
    def tie(self) -> Array:
        """Pulled along its axis. With a moment as well, it is solved as a beam under tension."""
        declared, open_to_doubt = self.declared == "tie", self.declared == ""
        area = self.dataset.find("A_c")
        has_area = self.readings.given("A_c") and (area is None or area.named_exactly or "A_c" in self.dataset.mapped)
        if not (declared.any() or has_area or self.readings.states("N")):
            return declared
        moment = self.readings.optional("M")
        self._say(of_sections.TIE_WITH_MOMENT, declared & (moment > 0))
        pulled = (self.readings.optional("N") < 0) & (
            (moment == 0) | (np.isnan(moment) & (not self.readings.given("sigma_s")))
        )
        if has_area:
            pulled |= np.isnan(moment) & (self.readings.optional("A_c") > 0)
        if (taken := pulled & open_to_doubt).any():
            taken &= self._is_centred
            self._say(of_sections.TAKEN_AS_TIE, taken)
        if (unclear := open_to_doubt & ~pulled & np.isnan(moment) & (np.abs(self.readings.optional("N")) > 0)).any():
            has_steel = any(map(self.readings.given, ("bars", "A_s", "phi")))
            self._say(of_sections.MAY_BE_TIE, unclear & self._is_centred & has_steel)
        return (declared & ~(moment > 0)) | taken

    @property
    def _is_centred(self) -> Array:
        if not self.has_bars:
            return np.full(len(self.dataset), not self.readings.given("d"))
        return self._layers.is_centred | np.isnan(self._layers.h)

    @cached_property
    def round_tie(self) -> Array:
        """Its area is given, and is not b h."""
        if not (self.readings.given("A_c") and self.tie.any()):
            return np.zeros(len(self.dataset), bool)
        area, b, h = map(self.readings.optional, ("A_c", "b", "h"))
        return self.tie & (area > 0) & ~(np.abs(area / (b * h) - 1) < 0.02)

    @cached_property
    def axial_force(self) -> Array:
        """In kN, compression positive: N, or else the axial stress on the gross section, or else 0."""
        readings, force = self.readings, self.readings.optional("N")
        if readings.given("sigma_0") and readings.given("b") and readings.given("h"):
            stress, b, h, b_f, h_f = map(readings.optional, ("sigma_0", "b", "h", "b_f", "h_f"))
            implied = stress * (b * h + known_or((b_f - b) * h_f, 0)) / 1000
            self._say(of_sections.FORCES_DISAGREE, np.abs(implied - force) > 0.1 * np.abs(force) + 1)
            force = known_or(force, implied)
        if readings.states("N"):
            self._say(of_sections.EMPTY_CELLS, np.isnan(force) & ~self.tie, name="N", value="0")
        return known_or(np.where(self.declared == "tie", -np.abs(force), force), 0)

    @cached_property
    def bar_texts(self) -> Array:
        """With their heights and pitches in mm."""
        texts, unit = self.readings.texts("bars"), self._bar_unit()
        if unit is None or same_unit(unit, "mm"):
            return texts
        if not convertible(unit, "mm"):
            raise InputError(
                f"{self.readings.origin('bars').place}: the bars' heights cannot be in {unit}. Give a length."
            )
        codes, distinct = pd.factorize(texts)
        return np.array([notation.scaled(text, convert(1.0, unit, "mm")) for text in distinct], object)[codes]

    def _bar_unit(self) -> str | None:
        """That of the header. Without one it is mm, unless that is impossible and the section is in another."""
        column = None if "bars" in self.dataset.set_values else self.dataset.find("bars")
        if column and column.unit:
            return column.unit
        units = [self.readings.unit_as_given(name) for name in ("h", "b", "c_s") if self.readings.given(name)]
        other = next((unit for unit in units if unit and convertible(unit, "mm") and not same_unit(unit, "mm")), None)
        if (
            other
            and pd.Series(map(notation.lowest_height, pd.unique(self.readings.texts("bars"))[:200])).median()
            < LEAST_HEIGHT
        ):
            self.readings.notices.append(of_sections.BAR_HEIGHTS_TAKEN_IN(unit=other))
            return other
        return None

    @cached_property
    def _layers(self) -> Cage:
        texts, nowhere = self.bar_texts, np.zeros(len(self.dataset), bool)
        at_a_pitch = self.slab.any()
        width = self.readings.optional("b") if at_a_pitch else np.where(nowhere, 0, np.nan)
        pitch = np.where(self._lone_bar_at_a_pitch, self.readings.optional("e_0") if at_a_pitch else 0, np.nan)
        try:
            return Cage.of(texts, width, self.readings.optional("h"), nowhere, pitch)
        except ImpossibleSection as error:
            raise self.located(error, ["bars"]) from None

    @cached_property
    def cage(self) -> Cage:
        cage = replace(self._layers, tie=self.tie)
        others = (cage.area > 0) & ~cage.in_tension
        top = cage.height > cage.h[:, None] / 2
        self._say(of_sections.SIDE_BARS, (others & ~top).sum(axis=1) > 0)
        self._say(of_sections.TOP_BARS, (others & top).sum(axis=1) > 0)
        self._say(of_sections.TIE_OFF_CENTRE, self.tie & cage.is_given & ~cage.is_centred & (cage.h > 0))
        self._say(of_specimens.HIGH_BARS, ~self.tie & (3 * cage.height[:, 0] > cage.h))
        unbounded = np.isnan(cage.h)[:, None] & (cage.at_the_soffit & (cage.area > 0))[:, 1:] & ~self.tie[:, None]
        self._say(of_sections.MAY_BE_TOP_BARS, (unbounded & (np.diff(cage.height) > CLOSE_LAYERS)).sum(axis=1) > 0)
        self._say(of_specimens.THIN_COVER, cage.is_given & (cage.height[:, 0] - cage.diameter[:, 0] / 2 < 8))
        if not self.readings.given("bar_type"):
            self._say(of_sections.MAY_BE_PLAIN, self._bars_that(re.compile(r"[^@]*[ra]\d").match))
        return cage
