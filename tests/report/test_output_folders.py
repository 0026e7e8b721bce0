"""An output folder changes all at once or not at all, and no path gives a traceback."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import calib

ETA = "eta --sigma 0.3 --out D"


def contents(folder="D"):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_a_file_that_was_read_is_never_replaced(run):
    Path("D").mkdir()
    shutil.copy("filtered.xlsx", "D/tables.xlsx")
    before = contents()
    run("fit wall.tensile-strength D/tables.xlsx --out D --format xlsx --force").refused("tables.xlsx", "was read")
    assert contents() == before


def test_a_study_does_not_remove_the_saved_fit_that_it_reads(run, write):
    write("s.toml", '[[steps]]\nkind = "fit"\nname = "k"\nformula = "wall.tensile-strength"\ndata = "cylinders.csv"')
    run("run s.toml --out D")
    write("s.toml", '[[steps]]\nkind = "predict"\nfit = "D/k"')
    assert run("run s.toml --out D").code == 0
    assert calib.load_fit("D/k").n == 8


@pytest.mark.parametrize("locked", ["report.html", "tables.xlsx", "results.json"])
def test_all_or_nothing_when_a_file_is_open_elsewhere(run, monkeypatch, locked):
    """Windows refuses to move a file that Excel has open, or to move another onto it."""
    run(f"{ETA} --format xlsx --format latex")
    before, replace = contents(), Path.replace

    def refusing(source, target):
        if locked in (source.name, Path(target).name):
            raise PermissionError(13, "Permission denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refusing)
    ran = run(f"{ETA} --format xlsx --format markdown --factor 1.4")
    ran.refused(locked, "Nothing was changed")
    assert "η = " in ran.out
    assert contents() == before
    assert not Path("D/figures").exists()


def test_files_that_go_or_stay_are_announced(run):
    run(f"{ETA} --format latex")
    assert "does not write again: tables.tex" in run(f"{ETA} --format xlsx").err
    assert "not from this run: tables.xlsx" in run("predict wall.tensile-strength --set f_c=30 --out D --force").err


def test_the_report_is_saved_before_a_closed_pipe_is_met():
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-u", "-m", "calib", *ETA.split(), "--json"]
    ran = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE, text=True, check=False)
    os.close(writing)
    assert "Traceback" not in ran.stderr
    assert json.loads(Path("D/results.json").read_bytes())["eta"] > 1


def test_a_tilde_is_the_home_folder(run, monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    calib.fit("wall.tensile-strength", "cylinders.csv").save("~/x")
    assert (tmp_path / "home/x/fit.json").exists()
    assert calib.load_fit("~/x").n == 8


@pytest.mark.parametrize(
    ("source", "words"),
    [(r'"data\new.csv"', "backslash"), (r'"C:\Users\me.csv"', "backslash"), (r"'data\new.csv'", None)],
)
def test_backslashes_in_a_studys_path(run, write, source, words):
    Path("data").mkdir()
    shutil.copy("cylinders.csv", "data/new.csv")
    write("s.toml", f'[[steps]]\nkind = "predict"\nformula = "wall.tensile-strength"\ndata = {source}')
    ran = run("run s.toml")
    if words:
        ran.refused(words)
    else:
        assert ran.code == 0


@pytest.mark.parametrize("path", ["x" * 300, "cylinders.csv/inner", "cylinders.csv", "a\nb"], ids=range(4))
def test_no_path_gives_a_traceback(run, cli, path):
    cli("eta", "--sigma", 0.3, "--out", path).refused()
    cli("predict", "--fit", path).refused()
    cli("run", f"{path}.toml").refused()
    cli("datasets", "check", f"{path}.csv").refused()
    cli("formulas", f"{path}.toml").refused()


def test_tables_alone_carry_the_warnings(run):
    run("fit wall.tensile-strength filtered.xlsx --out D --format latex --format xlsx")
    assert "Hidden or filtered out" in Path("D/tables.tex").read_text(encoding="utf-8")
    from python_calamine import CalamineWorkbook

    assert "Hidden or filtered out" in str(
        CalamineWorkbook.from_path("D/tables.xlsx").get_sheet_by_name("Warnings").to_python()
    )
