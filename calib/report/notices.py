"""A section's notices as a report gives them: those of one kind together, and none in full a second time."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from calib.glossary import GLOSSARY
from calib.notices import Notice, of_specimens
from calib.phrasing import counted, listing, number, with_unit
from calib.report.blocks import Block, Bullets
from calib.result import Result
from calib.units import convert, convertible, is_unit, same_unit, split_amount

GIST_WORDS = 18


@dataclass
class Said:
    """Remembers the section that first gave each notice."""

    sections: dict[str, int] = field(default_factory=dict)

    def _first(self, notice: Notice, section: int) -> int:
        return self.sections.setdefault(replace(notice, from_fit=False).worded("report"), section)

    def around(self, result: Result, findings: Bullets, section: int) -> list[Block]:
        """The findings, after the warnings that change what they mean and before the rest."""
        warnings = {leads: [x for x in result.notices_of("warning") if x.leads is leads] for leads in (True, False)}
        return [
            Bullets([self._warning(x, section) for x in warnings[True]], "Read this first", "warning"),
            findings,
            Bullets([self._warning(x, section) for x in warnings[False]], "What to distrust", "warning"),
            Bullets(self._once(result.notices_of("assumed"), section, "assumption"), "Assumed values", "small"),
        ]

    def notes(self, notices: Sequence[Notice], section: int) -> Bullets:
        return Bullets(self._once(notices, section, "note"), "Notes", "small")

    def _warning(self, notice: Notice, section: int) -> str:
        if (first := self._first(notice, section)) == section:
            return notice.worded("report")
        if len(notice.rows) > 3:
            notice = notice.with_rows_called(counted(len(notice.rows), "row"))
        words = re.split(r"\. |, namely ", notice.wording.report)[0].rstrip(".").split(" ")
        gist = " ".join(words[:GIST_WORDS]).rstrip(",:;") + " …" * (len(words) > GIST_WORDS)
        whose = "From the fit: " if notice.from_fit else f"{listing(notice.formulas, 4)}: " if notice.formulas else ""
        return f"{whose}{gist} (see section {first})."

    def _once(self, notices: Sequence[Notice], section: int, noun: str) -> list[str]:
        places = [self._first(notice, section) for notice in notices]
        texts = _together([notice for notice, place in zip(notices, places, strict=True) if place == section])
        if earlier := [place for place in places if place != section]:
            where = f"section{'s' * (len(set(earlier)) > 1)} {listing(sorted(set(earlier)))}"
            texts.append(f"From {where}, {counted(len(earlier), noun)} hold{'s' * (len(earlier) == 1)} here too.")
        return texts


def _together(notices: Sequence[Notice]) -> list[str]:
    defaults = [x for x in notices if x.is_a(of_specimens.DEFAULT_VALUE) and not x.formulas]
    constants = [x for x in notices if x.is_a(of_specimens.SET_VALUE) and not x.facts["replaces_column"]]
    derived = [x for x in notices if x.is_a(of_specimens.DERIVED)]
    texts = [
        f"{lead}: {listing(dict.fromkeys(map(_value, alike)), len(alike))}."
        for lead, alike in (("Not in the data, so assumed", defaults), ("Set for every row", constants))
        if alike
    ]
    texts += [" ".join(x.worded("report") for x in derived)] if derived else []
    return texts + [x.worded("report") for x in notices if x not in (*defaults, *constants, *derived)]


def _value(notice: Notice) -> str:
    """In the units of the rest of the report, and then as it was given."""
    name, given = notice.facts["name"], str(notice.facts["value"])
    value, unit = split_amount(given) or (0.0, None)
    usual = GLOSSARY[name].unit if name in GLOSSARY else ""
    if unit and usual and is_unit(unit) and convertible(unit, usual) and not same_unit(unit, usual):
        converted = float(convert(value, unit, usual, GLOSSARY[name].difference))
        given = f"{with_unit(number(converted), usual)} ({given})"
    return f"{name} = {given}"
