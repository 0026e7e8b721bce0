"""What a `Result` asks of this layer. Whatever draws or writes is imported only when it is wanted."""

import html
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from calib.notices import Notice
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
    from calib.report.document import drawn, with_glyphs

    return {x.name: with_glyphs(x).figure for section in sections_of(result) for x in drawn(section)}


def save(result: Result, folder: Path, formats: Sequence[str], force: bool) -> Path:
    from calib.report import output

    return output.save(result, folder, formats, force)


def _stamps(result: Result) -> list[str]:
    return [SYNTHETIC_STAMP] if result.synthetic else []


def _in_order(result: Result, warnings: str, answer: str) -> tuple[str, str]:
    """Warnings come before the answer, unless that is the news that there is none."""
    return (warnings, answer) if result.converged else (answer, warnings)


def _listed(notices: list[Notice]) -> str:
    return "\n".join(wrapped(notice.text, _PREFIXES[notice.level]) for notice in notices)


def _paragraphs(notices: list[Notice]) -> str:
    return "".join(f"<p><b>{_PREFIXES[notice.level]}</b>{html.escape(notice.text)}</p>" for notice in notices)


def _remarks(result: Result) -> list[Notice]:
    return [x for x in result.notices_of("assumed", "note") if not view_of(result).is_told_otherwise(result, x)]


def as_text(result: Result) -> str:
    view = view_of(result)
    if view.printed:
        return view.printed(result)
    parts = [
        "\n".join([wrapped(view.title(result)), *_stamps(result)]),
        *_in_order(result, _listed(result.notices_of("warning")), "\n".join(map(wrapped, view.findings(result)))),
        *(str(table) for table in view.tables(result) if not table.detail),
        *view.calculation(result),
        _listed(_remarks(result)),
    ]
    return "\n\n".join(part for part in parts if part)


def as_html(result: Result) -> str:
    """For Jupyter."""
    view = view_of(result)
    parts = [
        f"<h4>{html.escape(view.title(result))}</h4>",
        *(f"<p>{text}</p>" for text in _stamps(result)),
        *_in_order(
            result,
            _paragraphs(result.notices_of("warning")),
            "".join(f"<p>{html.escape(text)}</p>" for text in view.findings(result)),
        ),
        *(table.html() for table in view.tables(result) if not table.detail),
        *(f"<pre>{html.escape(text)}</pre>" for text in view.calculation(result)),
        _paragraphs(_remarks(result)),
    ]
    return "".join(parts)
