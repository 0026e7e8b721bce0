"""What was said of a table's columns and rows, when the table becomes another: other sheets, a join, or a new upload."""

import copy
import json
from dataclasses import dataclass, field

from calib.app.controls import LABELS
from calib.app.draft import Draft
from calib.app.sheet import Sheet
from calib.phrasing import listing

# Where a column's name stands in each control's table.
_COLUMN_IS_VALUE, _COLUMN_IS_KEY = ("map", "group"), ("unit", "marks")
_TICKS = ("ignore", "omit")
# A number without a unit is read in its column's, in these.
_IN_THE_DATAS_UNITS = ("where", "limit", "resolution", "further", "vary", "along", "fix", "bounds", "prior")


@dataclass
class Carrier:
    """Entries that do not suit the new table wait for the old one's return. Each method gives a remark, or nothing."""

    last: Sheet = field(default_factory=Sheet)
    waiting: dict[str, Draft] = field(default_factory=dict)
    """By shape."""
    said: dict[str, str] = field(default_factory=dict)
    """By shape, the remark that its entries are waiting."""

    def follow(self, draft: Draft, sheet: Sheet) -> str:
        if not sheet.shape:
            return ""
        before, self.last = self.last, sheet
        if not before.shape or before.shape == sheet.shape:
            return ""
        old, new = json.loads(before.shape), json.loads(sheet.shape)
        if old["source"] != new["source"]:
            return ""
        self.waiting[before.shape] = entries = _entries(draft)
        kept = self.waiting.get(sheet.shape) or _surviving(entries, before, sheet, old.get("sheet") == new.get("sheet"))
        draft.tables |= copy.deepcopy(kept.tables)
        draft.ticks |= copy.deepcopy(kept.ticks)
        lost = [text for text in _described(entries) if text not in _described(kept)]
        if not lost:
            return ""
        remark = f"The table has changed, so these entries are not in use: {listing(lost, 12)}."
        self.said[before.shape] = f"{remark} They return if it changes back."
        return self.said[before.shape]

    def of_units(self, draft: Draft, sheet: Sheet) -> str:
        """To be asked when the table has become another, before it is followed."""
        old, new = _units(self.last), _units(sheet)
        changes = [f"{x} is in {new[x]}, where it was in {old[x]}" for x in new if old.get(x, new[x]) != new[x]]
        controls = [name for name in _IN_THE_DATAS_UNITS if draft.text(name).strip()]
        controls += ["member"] * bool(draft.table("member") and draft.text("typed").strip())
        if not (changes and controls):
            return ""
        labels = listing([LABELS[name] for name in controls], len(controls))
        return f"Now {listing(changes)}. A number without a unit may mean something else, so check: {labels}."

    def after_upload(self, draft: Draft, sheet: Sheet, name: str) -> str:
        """Of a file with the same name, and other content."""
        entries = _entries(draft)
        kept = _surviving(entries, self.last, sheet, True) if self.last.shape and sheet.shape else entries
        draft.tables |= kept.tables
        draft.ticks |= kept.ticks
        self.last, self.waiting = sheet, {}
        doubtful = _described(kept, ("unit", "marks", "omit"))
        lost = [text for text in _described(entries) if text not in _described(kept)]
        parts = [f"These entries still apply, so check that they still hold: {listing(doubtful, 12)}."] * bool(doubtful)
        parts += [f"These no longer apply: {listing(lost, 12)}."] * bool(lost)
        return " ".join([f"{name} has changed.", *parts]) if parts else ""


def _entries(draft: Draft) -> Draft:
    tables = {name: dict(draft.table(name)) for name in (*_COLUMN_IS_VALUE, *_COLUMN_IS_KEY)}
    return Draft(ticks={name: list(draft.ticked(name)) for name in _TICKS}, tables=tables)


def _units(sheet: Sheet) -> dict[str, str]:
    return {x.name: x.unit for x in sheet.whole.columns if x.unit} if sheet.whole else {}


def _identities(sheet: Sheet) -> dict[str, tuple[str, int, int]]:
    """By name, each column's header and its place among those with that header."""
    columns = sheet.whole.columns if sheet.whole else ()
    headers = [x.header for x in columns]
    return {
        sheet.names[x.letter]: (x.header, headers[:place].count(x.header), headers.count(x.header))
        for place, x in enumerate(columns)
    }


def _surviving(entries: Draft, before: Sheet, after: Sheet, is_same_sheet: bool) -> Draft:
    """A header means the same on another sheet. A unit that was typed in, or a row's number, does not."""
    old, new = _identities(before), _identities(after)
    gone = {name for name, identity in old.items() if new.get(name) != identity}
    tables = {x: {key: name for key, name in entries.table(x).items() if name not in gone} for x in _COLUMN_IS_VALUE}
    tables |= {x: {name: text for name, text in entries.table(x).items() if name not in gone} for x in _COLUMN_IS_KEY}
    ticks = {
        "ignore": [name for name in entries.ticked("ignore") if name not in gone],
        "omit": [row for row in entries.ticked("omit") if is_same_sheet and row in after.places],
    }
    return Draft(ticks=ticks, tables=tables if is_same_sheet else tables | {"unit": {}})


def _described(entries: Draft, controls: tuple[str, ...] = (*_COLUMN_IS_VALUE, *_COLUMN_IS_KEY, *_TICKS)) -> list[str]:
    texts = {
        "map": [f"{column} as {quantity}" for quantity, column in entries.table("map").items()],
        "group": [f"groups by {column}" for column in entries.table("group").values()],
        "ignore": [f"{column} unticked" for column in entries.ticked("ignore")],
        "omit": [f"row {row} unticked" for row in entries.ticked("omit")],
    }
    texts |= {
        x: [f"{LABELS[x].lower()} {text} for {name}" for name, text in entries.table(x).items()] for x in _COLUMN_IS_KEY
    }
    return [text for control in controls for text in texts[control]]
