"""One run of a study, as the server sees it."""

import contextlib
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from functools import cached_property
from pathlib import Path
from typing import Any

import calib
from calib.app.worker import ANSWER_FILE, ERROR_FILE, OUT
from calib.app.workspace import STUDY_FILE, zipped
from calib.report.output import REPORT_FILE, RESULTS_FILE

STUDY_ZIP = "study.zip"
DOWNLOADS: dict[str, tuple[str, tuple[str, ...]]] = {
    REPORT_FILE: ("Report (HTML)", ()),
    "report.docx": ("Word", ()),
    "tables.xlsx": ("Excel", ()),
    "tables.tex": ("LaTeX", ()),
    "report-markdown.zip": ("Markdown", ("report.md", "figures/*.png")),
    "figures.zip": ("Figures (SVG, PDF)", ("figures/*.svg", "figures/*.pdf")),
    RESULTS_FILE: ("Numbers (JSON)", ()),
    STUDY_ZIP: ("Data and study (zip)", ("**/*",)),
}
"""By file: its label, and for a zip what goes into it."""


class Job:
    def __init__(self, folder: Path, study: dict[str, Any], version: int) -> None:
        """`version` is that of the uploads from which the folder was filled."""
        self.folder, self.study, self.version = folder, study, version
        self.beside, self.started = folder.parent, time.monotonic()
        paths = [str(Path(calib.__file__).parents[1]), *filter(None, [os.environ.get("PYTHONPATH")])]
        with (self.beside / "log").open("wb") as log:
            # -P, or an upload named like a module would be imported from the study's folder.
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", "calib.app.worker"],
                cwd=folder,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, paths)), "PYTHONUTF8": "1"},
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )

    @property
    def is_running(self) -> bool:
        return self.process.poll() is None

    @property
    def has_answer(self) -> bool:
        return (self.beside / ANSWER_FILE).exists()

    @property
    def has_reports(self) -> bool:
        return not self.is_running and (self.beside / OUT / RESULTS_FILE).exists()

    @cached_property
    def answer(self) -> list[dict[str, Any]]:
        return json.loads((self.beside / ANSWER_FILE).read_bytes())

    @property
    def log(self) -> str:
        return (self.beside / "log").read_text(encoding="utf-8", errors="replace")

    @property
    def progress(self) -> str:
        last = ["Starting.", *self.log.strip().splitlines()][-1].removeprefix(f"{STUDY_FILE}, ")
        return f"{last[:1].upper()}{last[1:200]}"

    @property
    def seconds(self) -> int:
        return int(time.monotonic() - self.started)

    @property
    def error(self) -> str | None:
        if self.is_running or self.has_reports:
            return None
        if (self.beside / ERROR_FILE).exists():
            return json.loads((self.beside / ERROR_FILE).read_bytes())
        return f"The run broke off, by a fault of calib or a lack of memory. Its last words: {self.progress}"

    def download(self, name: str) -> bytes:
        folder, patterns = self.folder if name == STUDY_ZIP else self.beside / OUT, DOWNLOADS[name][1]
        paths = [path for pattern in patterns for path in folder.glob(pattern)]
        return zipped(folder, paths) if patterns else (folder / name).read_bytes()

    def discard(self) -> None:
        """Stops it, with any compiler that PyMC has started, and removes its files."""
        if self.is_running and hasattr(os, "killpg"):
            with contextlib.suppress(ProcessLookupError):
                os.killpg(self.process.pid, signal.SIGKILL)
        self.process.kill()
        self.process.communicate()
        shutil.rmtree(self.beside, ignore_errors=True)
