"""Reading and writing so that a failure leaves what was there before."""

import contextlib
import hashlib
import json
import math
import os
import secrets
from collections.abc import Callable, Collection, Iterator, Mapping
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import numpy as np

from calib.errors import InputError
from calib.notices import option

PathLike = str | os.PathLike[str]
MAX_FILE_BYTES = 200 * 2**20
MAX_PATH, MAX_NAME = 4000, 255
_readable: ContextVar[tuple[Path, ...] | None] = ContextVar("readable", default=None)


def shipped(folder: str) -> Path:
    """`datasets` or `analyses`: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).parent
    installed = package / "shipped" / folder
    return installed if installed.is_dir() else package.parent / folder


def as_path(given: PathLike, within: Path | None = None) -> Path:
    """A user's path, with ~ as the home folder. Whatever the system would choke on is refused here."""
    text = os.fspath(given)
    if any(letter < " " for letter in text):
        raise InputError(
            f"The path {text!r} holds a control character: within double quotes, a backslash begins an escape such as "
            "\\t or \\n. Write the path with / in place of each backslash."
        )
    path = (within or Path()) / os.path.expanduser(text)
    if "\\" in text and not os.path.exists(path):
        # A study that was written on Windows.
        path = (within or Path()) / os.path.expanduser(text.replace("\\", "/"))
    if len(str(path)) > MAX_PATH or any(len(part.encode(errors="replace")) > MAX_NAME for part in path.parts):
        raise InputError(f"The path {text[:60]}... is too long. Use a shorter name.")
    return path


def file_name(path: Path) -> str:
    """As text that can be written anywhere, even if its bytes are in no known encoding."""
    return path.name.encode(errors="replace").decode()


def checksum(content: bytes) -> str:
    return "sha256:" + hashlib.sha256(content).hexdigest()


@contextlib.contextmanager
def reading_only_from(*folders: Path) -> Iterator[None]:
    """For a study that came from someone else, whose names must not lead to this user's own files."""
    token = _readable.set(tuple(folder.resolve() for folder in folders))
    try:
        yield
    finally:
        _readable.reset(token)


def read_bytes(path: Path) -> bytes:
    if (folders := _readable.get()) and not any(path.resolve().is_relative_to(folder) for folder in folders):
        raise InputError(f"{file_name(path)} lies outside the files that were handed in. Add the file itself.")
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is not a file. Name a file.")
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError(f"{path} is over the limit of {MAX_FILE_BYTES // 2**20} MB. Keep only what is needed.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path and its permissions.") from None


def write_files(contents: Mapping[Path, bytes], remove: Collection[Path] = ()) -> None:
    """Write these files and remove those, all or none.

    The new ones are written beside their places first. Then the old ones step aside, which is what fails if one is open
    in Excel, and only then do the new ones move in. On any failure every step is undone.
    """
    with contextlib.ExitStack() as undo:
        try:
            staged = {}
            for path, content in contents.items():
                staged[path] = _staged(path, content, undo)
            aside = []
            for path in (x for x in [*contents, *remove] if os.path.lexists(x)):
                aside.append(path.replace(_beside(path, "old")))
                undo.callback(_quietly, aside[-1].replace, path)
            for path, part in staged.items():
                part.replace(path)
                undo.callback(_quietly, path.unlink)
        except OSError as error:
            raise InputError(
                f"Cannot write {path}: {error.strerror or error}. Nothing was changed. Close the file if it is open, "
                "free some space, or write elsewhere."
            ) from None
        undo.pop_all()
    for path in aside:
        _quietly(path.unlink)


def _beside(path: Path, ending: str) -> Path:
    return path.with_name(f".calib-{secrets.token_hex(6)}.{ending}")


def _quietly(action: Callable[..., object], *arguments: object) -> None:
    with contextlib.suppress(OSError):
        action(*arguments)


def _staged(path: Path, content: bytes, undo: contextlib.ExitStack) -> Path:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Move it, or write elsewhere.")
    for folder in reversed([folder for folder in path.parents if not folder.exists()]):
        folder.mkdir(exist_ok=True)
        undo.callback(_quietly, folder.rmdir)
    part = _beside(path, "part")
    undo.callback(_quietly, part.unlink)
    with part.open("xb") as stream:
        stream.write(content)
        stream.flush()
        os.fsync(stream.fileno())
    return part


def write_new(path: Path, content: bytes, force: bool) -> None:
    path = as_path(path)
    if os.path.exists(path) and not force:
        raise InputError(f"{path} exists. Choose another name, or pass {option('force', True)} to replace it.")
    write_files({path: content})


def plain(value: Any) -> Any:
    """`value` in JSON's own types; what is not a finite number becomes null."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def json_text(value: Any, indent: int | None = 2) -> str:
    return json.dumps(plain(value), indent=indent, ensure_ascii=False, allow_nan=False)
