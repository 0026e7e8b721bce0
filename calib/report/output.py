"""A result's files: the report, the numbers, and each fit for later predictions."""

import json
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from calib.errors import InputError, require_choice
from calib.files import checksum, json_text, write_files
from calib.fitting.result import Fit
from calib.fitting.storage import FIT_FILE, stored
from calib.notices import option
from calib.progress import announce
from calib.report.document import Document, compose, versions
from calib.report.formats import html, latex, markdown, word, workbook
from calib.report.pictures import figure_bytes
from calib.result import Result
from calib.schema import FORMAT_VERSION

REPORT_FILE, RESULTS_FILE = "report.html", "results.json"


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
    writers, document = [WRITERS[name] for name in known_formats(formats)], compose(result)
    contents = {name: content for write in writers for name, content in write(document).items()}
    for section in document.sections:
        if isinstance(section.result, Fit):
            contents[f"{section.name}/{FIT_FILE}".lstrip("/")] = stored(section.result)
    earlier = _earlier_files(folder, result.title)
    foreign = [name for name in (*contents, RESULTS_FILE) if (folder / name).exists() and name not in earlier]
    if foreign and not force:
        raise InputError(
            f"{folder / foreign[0]} exists, and is edited or not from this analysis. "
            f"Choose another folder, or pass {option('force', True)}."
        )
    record = result.to_dict() | {"title": result.title, "version": FORMAT_VERSION, "software": versions()}
    record["files"] = {name: checksum(content) for name, content in contents.items()}
    contents[RESULTS_FILE] = json_text(record).encode()
    write_files({folder / name: content for name, content in contents.items()})
    # A file that outlived its step or format would pass for a result of this run.
    for name in earlier - contents.keys():
        (folder / name).unlink(missing_ok=True)
    if earlier:
        announce(f"Replaced the earlier results in {folder}.")
    return folder / REPORT_FILE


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
