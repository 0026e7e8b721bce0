"""The temporary folder that holds the uploads and the runs, and the zips that go in and out of it."""

import contextlib
import io
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path

from calib.data.registry import METADATA_FILE, registered
from calib.errors import InputError
from calib.files import MAX_FILE_BYTES, reading_only_from, write_files
from calib.formulas.lookup import is_file_name

STUDY_FILE = "study.toml"
MAX_UNPACKED_BYTES, MAX_ZIPPED_FILES = 2 * MAX_FILE_BYTES, 50
MAX_TOTAL_BYTES = 5 * MAX_FILE_BYTES
MAX_NAME_BYTES = 200
# Windows forbids most of these, and in a join # begins a sheet's name.
_UNFIT = re.compile(r'[\x00-\x1f<>:"/\\|?*#\ud800-\udfff]|^[~. ]|[. ]$')


def is_plain(name: str) -> bool:
    """A file's own name, with no folder."""
    return bool(name) and not _UNFIT.search(name) and len(name.encode()) <= MAX_NAME_BYTES


def plain_name(given: str) -> str:
    name = _UNFIT.sub("_", re.split(r"[/\\]", given)[-1]) or "upload"
    while len(name.encode()) > MAX_NAME_BYTES:
        name = name[: len(name) // 2] + name[len(name) // 2 + 1 :]
    return f"my-{name}" if name.casefold() == STUDY_FILE else name


def too_large(name: str) -> InputError:
    return InputError(f"{name} is over the limit of {MAX_FILE_BYTES // 2**20} MB. Keep only what is needed.")


class Workspace:
    def __init__(self) -> None:
        self.root = Path(tempfile.mkdtemp(prefix="calib-app-"))
        self.uploads = self.root / "uploads"
        self.uploads.mkdir()
        self.version = 0
        """It rises with every change, for whatever remembers a file's content."""

    def delete(self) -> None:
        shutil.rmtree(self.root, ignore_errors=True)

    def require_room(self, contents: dict[str, bytes]) -> None:
        kept = sum(path.stat().st_size for path in self.uploads.rglob("*") if path.name not in contents)
        if kept + sum(map(len, contents.values())) > MAX_TOTAL_BYTES:
            raise InputError(f"The uploads would be over {MAX_TOTAL_BYTES // 2**20} MB in all. Start calib app afresh.")

    def add(self, contents: dict[str, bytes]) -> None:
        self.require_room(contents)
        write_files({self.uploads / name: content for name, content in contents.items()})
        self.version += 1

    @property
    def tables(self) -> list[str]:
        return sorted(path.name for path in self.uploads.iterdir() if not is_file_name(path))

    @property
    def formula_files(self) -> list[str]:
        return sorted(path.name for path in self.uploads.iterdir() if is_file_name(path))

    def place_of(self, name: str) -> Path | None:
        """Of an upload, or else of a dataset of the registry."""
        return self.uploads / name if is_plain(name) and (self.uploads / name).exists() else registered().get(name)

    @contextlib.contextmanager
    def confined(self) -> Iterator[None]:
        with reading_only_from(self.root, *registered().values()):
            yield

    def new_run(self, study: str, names: Iterable[str]) -> Path:
        """A folder with the study and its own copy of what that reads, which later uploads cannot change."""
        folder = Path(tempfile.mkdtemp(prefix="run-", dir=self.root)) / "study"
        folder.mkdir()
        (folder / STUDY_FILE).write_text(study, encoding="utf-8")
        for name in set(names):
            if place := self.place_of(name):
                (shutil.copytree if place.is_dir() else shutil.copyfile)(place, folder / name)
        return folder


def zipped(folder: Path, paths: Iterable[Path]) -> bytes:
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for path in sorted(path for path in paths if path.is_file()):
            archive.write(path, path.relative_to(folder).as_posix())
    return stream.getvalue()


def unzipped(content: bytes, name: str) -> dict[str, bytes]:
    """The study and the files beside it, by their names. A dataset of the registry is a folder among them."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = [x for x in archive.infolist() if not (x.is_dir() or _is_clutter(x.filename))]
            # The reader stops at the size that an entry declares, so a false one gains nothing.
            sizes = [member.file_size for member in members]
            if (
                len(members) > MAX_ZIPPED_FILES
                or sum(sizes) > MAX_UNPACKED_BYTES
                or max(sizes, default=0) > MAX_FILE_BYTES
            ):
                raise InputError(
                    f"{name} holds over {MAX_ZIPPED_FILES} files, over {MAX_UNPACKED_BYTES // 2**20} MB, or a file over "
                    f"{MAX_FILE_BYTES // 2**20} MB. Keep only the study and its data."
                )
            return _beside_the_study({member.filename: archive.read(member) for member in members}, name)
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError) as error:
        raise InputError(f"{name} cannot be opened as a zip ({error}). Download it again.") from None


def _is_clutter(name: str) -> bool:
    return name.startswith("__MACOSX/") or name.endswith((".DS_Store", "Thumbs.db"))


def _beside_the_study(files: dict[str, bytes], zip_name: str) -> dict[str, bytes]:
    # Zipping an unpacked folder again puts everything one level down.
    study = min((name for name in files if name.rpartition("/")[2] == STUDY_FILE), key=len, default=None)
    if study is None:
        raise InputError(
            f"{zip_name} holds no {STUDY_FILE}. Open a zip that this page made, or the spreadsheet itself."
        )
    top = study.removesuffix(STUDY_FILE)
    for name in files:
        if not all(map(is_plain, name.split("/"))) or not name.startswith(top):
            raise InputError(f"{zip_name} holds '{name[:80]}', which lies outside the study's folder. Remove it.")
    inside = {name.removeprefix(top): content for name, content in files.items()}
    return {
        name: content
        for name, content in inside.items()
        if "/" not in name or (name.count("/") == 1 and f"{name.partition('/')[0]}/{METADATA_FILE}" in inside)
    }
