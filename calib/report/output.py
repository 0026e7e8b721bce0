"""A result's files: the report, the numbers, and each fit for later predictions."""

import json
import os
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from calib.errors import InputError, require_choice
from calib.files import MAX_FILE_BYTES, checksum, json_text, read_bytes, write_files
from calib.fitting.result import Fit
from calib.fitting.storage import FIT_FILE, stored
from calib.notices import option
from calib.phrasing import listing
from calib.progress import announce
from calib.report.document import Document, compose, versions
from calib.report.formats import html, latex, markdown, word, workbook
from calib.report.pictures import figure_bytes
from calib.result import Result
from calib.schema import FORMAT_VERSION
from calib.study.result import StudyResult

REPORT_FILE, RESULTS_FILE = "report.html", "results.json"
_OUTPUTS = ("report.md", "report.docx", "tables.xlsx", "tables.tex", "figures/*", FIT_FILE, f"*/{FIT_FILE}")


def _vector_figures(format: str, document: Document) -> dict[str, bytes]:
    return {f"figures/{x.file_name}.{format}": figure_bytes(x.figure, format) for x in document.drawings}


WRITERS: dict[str, Callable[[Document], dict[str, bytes]]] = {
    "html": html.write,
    "markdown": markdown.write,
    "docx": word.write,
    "xlsx": workbook.write,
    "latex": latex.write,
    "svg": partial(_vector_figures, "svg"),
    "pdf": partial(_vector_figures, "pdf"),
}
_OTHER_NAMES = {"md": "markdown", "word": "docx", "excel": "xlsx", "tex": "latex", "figures": "svg"}


def known_formats(formats: Sequence[str]) -> list[str]:
    names = [_OTHER_NAMES.get(name.lower(), name.lower()) for name in formats]
    for name in names:
        require_choice("format", name, WRITERS)
    return list(dict.fromkeys(["html", *names]))


def save(result: Result, folder: Path, formats: Sequence[str], force: bool) -> Path:
    """Running the same analysis again replaces its files. Anything else is replaced only with `force`."""
    if os.path.isfile(folder):
        raise InputError(f"{folder} is a file. Name a folder to write to.")
    writers, document = [WRITERS[name] for name in known_formats(formats)], compose(result)
    contents = {name: content for write in writers for name, content in write(document).items()}
    for section in document.sections:
        if isinstance(section.result, Fit):
            contents[f"{section.name}/{FIT_FILE}".lstrip("/")] = stored(section.result)
    record = result.to_dict() | {"title": result.title, "version": FORMAT_VERSION, "software": versions()}
    record["files"] = {name: checksum(content) for name, content in contents.items()}
    contents[RESULTS_FILE] = json_text(record).encode()

    earlier = _earlier_files(folder, result.title)
    for name in (name for name in contents if os.path.isfile(folder / name)):
        if _was_read(folder / name, result):
            raise InputError(
                f"{folder / name} was read by this analysis, so it is never replaced. Choose another folder."
            )
        if name not in earlier and not force:
            raise InputError(
                f"{folder / name} exists, and is edited or not from this analysis. "
                f"Choose another folder, or pass {option('force', True)}."
            )
    # A file that outlived its step or format would pass for a result of this run.
    stale = sorted(name for name in earlier - contents.keys() if not _was_read(folder / name, result))
    write_files({folder / name: content for name, content in contents.items()}, [folder / name for name in stale])
    if earlier:
        removed = f" Removed what this run does not write again: {listing(stale)}." if stale else ""
        announce(f"Replaced the earlier results in {folder}.{removed}")
    outputs = {path.relative_to(folder).as_posix() for pattern in _OUTPUTS for path in folder.glob(pattern)}
    if others := sorted(outputs - contents.keys()):
        announce(f"Left in {folder}, but not from this run: {listing(others)}.")
    return folder / REPORT_FILE


def _was_read(path: Path, result: Result) -> bool:
    """Data is known by its checksum, under whatever name or link it was opened."""
    fits = result.saved_fits if isinstance(result, StudyResult) else ()
    if any(os.path.exists(fit) and path.samefile(fit) for fit in fits):
        return True
    return path.stat().st_size <= MAX_FILE_BYTES and checksum(read_bytes(path)) in {
        x for source in result.sources for x in (source.checksum, *source.parts)
    }


def _earlier_files(folder: Path, title: str) -> set[str]:
    """The files that an earlier run of this analysis wrote here, and that are as it left them."""
    try:
        record = json.loads((folder / RESULTS_FILE).read_bytes())
        if record["title"] != title:
            return set()
        inside = {
            name: digest
            for name, digest in record["files"].items()
            if (folder / name).resolve().is_relative_to(folder.resolve())
        }
        return {RESULTS_FILE} | {
            name
            for name, digest in inside.items()
            if (folder / name).is_file() and checksum((folder / name).read_bytes()) == digest
        }
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return set()
