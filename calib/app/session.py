"""Everything that the page remembers, and what each of the user's actions does to it."""

import contextlib
import itertools
import sys
from collections.abc import Iterator
from dataclasses import dataclass

from calib.app import choices, recipe
from calib.app.carrying import Carrier
from calib.app.controls import LABELS, ControlError
from calib.app.draft import Draft, require_control
from calib.app.job import Job
from calib.app.sheet import Sheet, joinable, read
from calib.app.workspace import STUDY_FILE, Workspace, plain_name, unzipped
from calib.errors import CalibError, InputError
from calib.files import checksum, shipped
from calib.formulas.lookup import is_file_name
from calib.notices.wording import for_browser
from calib.phrasing import listing

MOST_REMARKS = 3


@dataclass(frozen=True)
class Fault:
    message: str
    control: str

    @classmethod
    def of(cls, error: CalibError | str, otherwise: str) -> "Fault":
        """It belongs to its own control, or else to the first that its remedy names."""
        named = next((name for _, name in for_browser(str(error), LABELS) if name), otherwise)
        return cls(str(error), error.control if isinstance(error, ControlError) else named)


def _files_of(source: str, entries: Draft) -> list[str]:
    return [source, *(name.partition("#")[0] for name in entries.ticked("join"))]


class Session:
    def __init__(self) -> None:
        self.workspace, self.draft = Workspace(), Draft()
        self.job: Job | None = None
        """The run that has no answer yet."""
        self.answered: Job | None = None
        self.of_upload: Fault | None = None
        self.of_data: Fault | None = None
        self.of_run: Fault | None = None
        self.was_cancelled = False
        self.first_row = 0
        self.singled_out: list[str] = []
        """The rows that a caution points to, while only those are shown."""
        self.remarks: list[str] = []
        """On entries that were kept or set aside as the table changed. They stay until they are acknowledged."""
        self._carrier = Carrier()
        self._unchecked: dict[str, str] = {}
        """For data that is not the chosen one: a file of its own that has been replaced since."""

    def close(self) -> None:
        for job in filter(None, (self.job, self.answered)):
            job.discard()
        self.job = self.answered = None
        self.workspace.delete()

    @property
    def sheet(self) -> Sheet:
        return read(self.draft, self.workspace)

    def enter(self, name: str, value: str, key: str | None = None, on: bool | None = None) -> None:
        """A field's text; with `key`, that of one of a control's several fields; with `on`, a tick."""
        require_control(name)
        draft = self.draft
        if name == "source":
            draft.choose(value)
        elif on is not None:
            draft.tick(name, value, on)
        elif key is None:
            draft.texts[name] = value
        elif name == "typed":
            choices.give_role(draft, key, value)
        elif name == "map":
            # On the sheet a column is given its quantities, while the library gives each quantity a column.
            kept = {quantity: column for quantity, column in draft.table("map").items() if column != key}
            draft.tables["map"] = kept | {quantity.strip(): key for quantity in value.split(",") if quantity.strip()}
        else:
            draft.put(name, key, value)
        self.of_upload = self.of_run = None
        self._read_again(name)

    def _remark(self, text: str) -> None:
        self.remarks = [*self.remarks[-MOST_REMARKS + 1 :], text] if text and text not in self.remarks else self.remarks

    def _read_again(self, changed: str) -> None:
        if self.sheet.shape != self._carrier.last.shape:
            self.first_row, self.singled_out = 0, []
            outdated = self._carrier.said.pop(self.sheet.shape, "")
            self.remarks = [text for text in self.remarks if text != outdated]
            self._remark(self._carrier.of_units(self.draft, self.sheet))
        self._remark(self._carrier.follow(self.draft, self.sheet))
        if replaced := self._unchecked.pop(self.draft.source, ""):
            self._check_entries(replaced)
        sheet = self.sheet
        if sheet.error is None:
            self.of_data = None
        elif self.of_data is None or self.of_data.message != str(sheet.error):
            # A new error is the doing of what was just changed. A workbook of several sheets only asks which is meant.
            fault = Fault.of(sheet.error, changed)
            is_placed = isinstance(sheet.error, ControlError) or (changed, fault.control) == ("source", "sheet")
            self.of_data = fault if is_placed else Fault(fault.message, changed)

    def upload(self, given_name: str, content: bytes, to_join: bool = False) -> None:
        name = plain_name(given_name)
        with self._as_upload_fault():
            if name.casefold().endswith(".zip"):
                self._open_study(unzipped(content, name), name)
            elif is_file_name(name):
                self.workspace.add({name: content})
                self.enter("formulas", name, on=True)
            else:
                self._add_table(name, content, to_join)

    def _add_table(self, name: str, content: bytes, to_join: bool) -> None:
        is_joined = to_join and self.draft.source not in ("", name)
        if not is_joined and self._differing({name: content}):
            # What was entered for the old content is held against the new.
            self.enter("source", name)
        replaced = self._add({name: content})
        if not is_joined:
            self.draft.choose(name)
        if replaced and name in _files_of(self.draft.source, self.draft):
            self._check_entries(name)
        if is_joined and name in joinable(self.draft.source, self.workspace):
            self.draft.tick("join", name, True)
        self._read_again("on" if is_joined else "source")

    def _differing(self, files: dict[str, bytes]) -> list[str]:
        paths = {name: self.workspace.uploads / name for name in files}
        return [x for x, path in paths.items() if path.is_file() and checksum(path.read_bytes()) != checksum(files[x])]

    def _add(self, files: dict[str, bytes]) -> list[str]:
        """Gives the names of the uploads that they replace."""
        replaced = self._differing(files)
        self.workspace.add(files)
        for source, entries in self.draft.shelved.items():
            if own := [name for name in replaced if name in _files_of(source, entries)]:
                self._unchecked[source] = own[0]
        return replaced

    def _check_entries(self, replaced: str) -> None:
        self._remark(self._carrier.of_units(self.draft, self.sheet))
        self._remark(self._carrier.after_upload(self.draft, self.sheet, replaced))

    def paste(self, content: bytes) -> None:
        """Each is a table of its own."""
        names = (f"pasted{f'-{count}' if count > 1 else ''}.txt" for count in itertools.count(1))
        self.upload(next(name for name in names if name not in self.workspace.tables), content)

    @contextlib.contextmanager
    def _as_upload_fault(self) -> Iterator[None]:
        self.of_upload = self.of_run = None
        try:
            yield
        except CalibError as error:
            self.of_upload = Fault(str(error), "source")

    def _open_study(self, files: dict[str, bytes], zip_name: str) -> None:
        """It is tried in a folder of its own, so that it sees no other file, and a refusal changes nothing."""
        study, trial = recipe.parsed(files.pop(STUDY_FILE)), Workspace()
        draft = recipe.draft_of(study)
        try:
            trial.add(files)
            place = trial.place_of(draft.source)
            if draft.source and not (place and place.parent in (trial.uploads, shipped("datasets"))):
                raise InputError(f"The study names '{draft.source[:80]}', which is not in {zip_name}. Put it there.")
            with trial.confined():
                sheet = read(draft, trial)
                recipe.settle(draft, sheet, trial)
                recipe.require_same(study, recipe.study_of(draft, sheet, trial))
                recipe.put_under_columns(draft, sheet)
        finally:
            trial.delete()
        self.workspace.require_room(files)
        self.draft.choose("")
        replaced = self._add(files)
        draft.shelved, self.draft, self._carrier = self.draft.shelved, draft, Carrier()
        self.remarks = [f"The files in {zip_name} have replaced your {listing(replaced)}."] * bool(replaced)
        # What was said of other files under these names is not known to hold for the zip's.
        for name in files:
            draft.shelved.pop(name, None)
            self._unchecked.pop(name, None)
        self._read_again("source")

    def study(self) -> recipe.Table:
        return recipe.study_of(self.draft, self.sheet, self.workspace)

    def run(self) -> None:
        self.cancel()
        self.was_cancelled, self.of_run = False, None
        try:
            study = self.study()
        except CalibError as error:
            self.of_run = (
                self.of_data if self.of_data and self.of_data.message == str(error) else Fault.of(error, "run")
            )
            return
        folder = self.workspace.new_run(recipe.as_text(study), recipe.files_of(study))
        self.job = Job(folder, study, self.workspace.version)

    def cancel(self) -> None:
        if self.job:
            self.job.discard()
            self.job, self.was_cancelled = None, True

    def collect(self) -> None:
        """Takes over what the running job has come to. The earlier answer stays until there is a new one."""
        if self.job and self.job.has_answer:
            if self.answered:
                self.answered.discard()
            self.job, self.answered = None, self.job
        elif self.job and not self.job.is_running and not self.job.has_answer:
            self.of_run = self._fault_of_run(self.job.error or "")
            if "Traceback" in self.job.log:
                print(self.job.log, file=sys.stderr)
            self.job.discard()
            self.job = None

    def _fault_of_run(self, message: str) -> Fault:
        fault = Fault.of(message, "run")
        if self.draft.has_members and "the given member" in message:
            return Fault(message, "member")
        is_hidden = fault.control == "start" and not self.draft.text("typed").strip()
        return Fault(message, "run") if is_hidden else fault

    @property
    def is_outdated(self) -> bool:
        """Whether the controls or the files have changed since the answer was made."""
        try:
            return bool(
                self.answered and (self.answered.study, self.answered.version) != (self.study(), self.workspace.version)
            )
        except CalibError:
            return True

    def show(self, rows: list[str], first: int = 0) -> None:
        self.singled_out, self.first_row = rows, max(first, 0)
