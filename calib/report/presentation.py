"""What a `Result` asks of this layer. Whatever draws or writes is imported only when it is wanted."""

import html
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from calib.report.table import wrapped
from calib.report.view import sections_of, view_of
from calib.result import SYNTHETIC_STAMP, Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PREFIXES = {"warning": "Warning: ", "assumed": "Assumed: ", "note": "Note: "}


def title(result: Result) -> str:
    return view_of(result).title(result)


def findings(result: Result) -> list[str]:
    return view_of(result).findings(result)


def worded_keys(result: Result) -> dict[str, Any]:
    view = view_of(result)
    return view.worded_keys(result) if view.worded_keys else {}


def figures(result: Result) -> dict[str, "Figure"]:
    from calib.report.document import drawn

    return {drawing.name: drawing.figure for section in sections_of(result) for drawing in drawn(section)}


def save(result: Result, folder: Path, formats: Sequence[str], force: bool) -> Path:
    from calib.report import output

    return output.save(result, folder, formats, force)


def _stamps(result: Result) -> list[str]:
    return [SYNTHETIC_STAMP] if result.synthetic else []


def as_text(result: Result) -> str:
    view = view_of(result)
    if view.printed:
        return view.printed(result)
    parts = [
        "\n".join([wrapped(view.title(result)), *_stamps(result)]),
        "\n".join(map(wrapped, view.findings(result))),
        *(str(table) for table in view.tables(result) if not table.detail),
        "\n".join(wrapped(notice.text, _PREFIXES[notice.level]) for notice in result.notices),
    ]
    return "\n\n".join(part for part in parts if part)


def as_html(result: Result) -> str:
    """For Jupyter."""
    view = view_of(result)
    parts = [
        f"<h4>{html.escape(view.title(result))}</h4>",
        *(f"<p>{html.escape(text)}</p>" for text in [*_stamps(result), *view.findings(result)]),
        *(table.html() for table in view.tables(result) if not table.detail),
        *(f"<p><b>{_PREFIXES[notice.level]}</b>{html.escape(notice.text)}</p>" for notice in result.notices),
    ]
    return "".join(parts)
