"""The process that runs a study, so that it can be stopped at any moment and the page stays alive meanwhile.

It is started in the study's folder. It leaves the answer beside that folder, and then the reports.
"""

import os
import sys
import threading
from pathlib import Path
from typing import Any

from calib import progress
from calib.app.workspace import STUDY_FILE
from calib.data.registry import registered
from calib.errors import CalibError
from calib.files import json_text, reading_only_from, write_files
from calib.notices.wording import read_in
from calib.report.blocks import Block, Bullets
from calib.report.canvas import Drawing, styled
from calib.report.document import exhibits_of, with_glyphs
from calib.report.formats.html import fragment
from calib.report.notices import Said
from calib.report.output import WRITERS
from calib.report.reader_words import in_readers_words, names_in, plain, translator
from calib.report.view import Paragraph, Section, sections_of
from calib.result import SYNTHETIC_STAMP, Result
from calib.study.runner import run

ANSWER_FILE, ERROR_FILE, OUT = "answer.json", "error.json", "out"


def _html(blocks: list[Block], names: dict[str, str]) -> str:
    with styled():
        worded = [with_glyphs(x) if isinstance(x, Drawing) else x for x in in_readers_words(blocks, names)]
    return fragment(worded)


def _shown(section: Section) -> dict[str, Any]:
    result = section.result
    findings, (front, back) = Bullets(result.findings()), exhibits_of(section, Said(), 1)
    names = names_in([Paragraph(section.title), findings, *front, *back])
    return {
        "name": section.name,
        "title": plain(translator(names)(section.title)),
        "stamp": SYNTHETIC_STAMP if result.synthetic else "",
        "notices": _notices(result),
        "findings": _html([findings], names),
        "exhibits": _html(front, names),
        "details": _html(back, names),
    }


def _notices(result: Result) -> list[dict[str, Any]]:
    return [
        {
            "level": x.level,
            "text": x.text,
            "rows": [str(row) for row in x.rows],
            "from_fit": x.from_fit,
            "leads": x.leads,
        }
        for x in result.notices_of("warning", "assumed")
    ]


def _own_words(error: BaseException) -> str:
    """Without the place in the study file, which the user has not seen."""
    inner = error.__context__
    return _own_words(inner) if isinstance(inner, CalibError) and str(inner) in str(error) else str(error)


def _end_with_the_page() -> None:
    """The server holds this process's input open for as long as it lives."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


def main() -> None:
    threading.Thread(target=_end_with_the_page, daemon=True).start()
    progress.LOGGED_SECONDS, beside = 0.5, Path("..")
    try:
        with read_in("terminal"), reading_only_from(beside, *registered().values()):
            result = run(STUDY_FILE)
            progress.announce("Drawing the figures.")
            write_files({beside / ANSWER_FILE: json_text([_shown(x) for x in sections_of(result)]).encode()})
            progress.announce("Writing the reports.")
            result.save(beside / OUT, formats=list(WRITERS))
    except CalibError as error:
        write_files({beside / ERROR_FILE: json_text(_own_words(error)).encode()})


if __name__ == "__main__":
    main()
