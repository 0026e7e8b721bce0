import json
import os
import shlex
import shutil
from dataclasses import dataclass
from pathlib import Path

# Two test processes share two cores; threads on top of that only contend.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "agg")

import pytest
from hypothesis import settings

from calib.cli.main import main

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@dataclass
class Ran:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)

    def warned(self, code):
        """The one warning of this code, from the JSON."""
        (notice,) = [x for x in self.json["notices"] if x["code"] == code]
        assert notice["level"] == "warning"
        return notice

    @property
    def codes(self):
        return {notice["code"] for notice in self.json["notices"]}

    @property
    def text(self):
        """What was printed, without its line breaks."""
        assert self.code == 0, self.err
        return " ".join(self.out.split())

    def refused(self, *words):
        """Exit 2, and one line that holds every word."""
        assert self.code == 2, self.out + self.err
        message = self.err.strip().splitlines()[-1]
        assert message.startswith("Error: ")
        for word in words:
            assert word in message


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CALIB_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("CALIB_REGISTRY", str(tmp_path / "registry"))


@pytest.fixture
def cli(capsys):
    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        return Ran(stopped.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def write():
    def to(name, text, encoding="utf-8"):
        Path(name).write_bytes(text.encode(encoding))
        return name

    return to


@pytest.fixture(scope="session")
def reference():
    folder = Path(__file__).parents[2] / "shared" / "reference"
    if not folder.is_dir():
        pytest.skip("the outside reference data (../shared/reference) is not here")
    return folder


@pytest.fixture
def run(cli):
    """A command line, in a folder that holds the made-up files of tests/cases."""
    for folder in (Path(__file__).parent / "cases").iterdir():
        if folder.is_dir():
            shutil.copytree(folder, ".", dirs_exist_ok=True)
    return lambda line: cli(*shlex.split(line))
