"""Study files and what they write."""

import json
import re
from pathlib import Path

import pytest

import calib

STUDY = """
version = 1
title = "Mine"
[data.beams]
source = "beams.csv"
where = "f_c < 60"
[formulas.root]
expression = "k * sqrt(f_c)"
output = "Q_crack"
inputs.f_c = "MPa"
coefficients.k = 20
[[steps]]
kind = "fit"
name = "k"
formula = "root"
data = "beams"
bayes = true
[[steps]]
kind = "predict"
fit = "k"
limit = "100 kN"
"""
SHIPPED = sorted(path.stem for path in (Path(__file__).parents[2] / "analyses").glob("*.toml"))
# The wall study takes minutes; test_walls runs it on a coarse mesh.
SHIPPED.remove("restrained-wall")
LONG = ("committee-example", "equivalent-linear", "stress-transfer")


@pytest.fixture
def study(cli, write):
    Path("work").mkdir()
    cli("simulate", "aij1999.cracking", "--n", 20, "--out", "work/beams.csv")
    return lambda text=STUDY: write("work/mine.toml", text)


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] if name in LONG else []) for name in SHIPPED]
)
def test_shipped_study_writes_a_self_contained_report(cli, write, name):
    study = name
    if name == "committee-example":
        # Two formulas a step in place of eleven; the catalogue's own test covers the rest.
        text = (Path(__file__).parents[2] / f"analyses/{name}.toml").read_text(encoding="utf-8")
        study = write(f"{name}.toml", re.sub(r'(formulas = \[\s*"[^"]+", "[^"]+")[^\]]*', r"\1", text))
    ran = cli("run", study)
    assert ran.code == 0, ran.err
    assert str(Path("out", name, "report.html")) in ran.out
    page = Path("out", name, "report.html").read_text(encoding="utf-8")
    results = json.loads(Path("out", name, "results.json").read_text(encoding="utf-8"))
    assert "<figure>" in page
    assert "http" not in page.replace("http-equiv", "").split('src="data:')[0]
    assert page.count("<img ") == page.count('<img src="data:')
    assert ("SYNTHETIC" in page) == results["synthetic"]
    assert ("Published values beside ours" in page) == any(step["published"] for step in results["steps"].values())


def test_own_study_finds_files_beside_itself_and_repeats(study):
    first, again = calib.run(study(), "one"), calib.run(study(), "two")
    assert first.to_dict() == again.to_dict()
    assert Path("one/report.html").read_bytes() == Path("two/report.html").read_bytes()
    assert calib.load_fit("one/k").coefficients == first.steps["k"].coefficients
    assert all(figure.get_suptitle() == "SYNTHETIC DATA" for figure in first.figures().values())


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("bayes =", "bayse =", ["step 1", "bayse", "bayes"]),
        ('kind = "predict"', 'kind = "perdict"', ["step 2", "predict"]),
        ('fit = "k"', 'fit = "kk"', ["step 2", "Did you mean 'k'"]),
        ('"beams.csv"', '"beam.csv"', ["data.beams", "beams.csv"]),
        ('where = "f_c < 60"', 'checksum = "sha256:0"', ["has changed"]),
        ('name = "k"', 'name = "../k"', ["steps.1.name"]),
        ("bayes = true", 'bayes = "perhaps"', ["step 1", "bayes"]),
    ],
)
def test_a_faulty_study_is_refused_before_anything_runs(cli, study, old, new, words):
    ran = cli("run", study(STUDY.replace(old, new)))
    ran.refused("mine.toml", *words)
    assert len(ran.err.splitlines()) == 1
    assert not Path("out").exists()


def test_own_csv_to_a_report_without_losing_other_files(cli, write):
    rows = "".join(f"<script>{i},30,40,{200 + 40 * i},{9 + i + i % 3}\n" for i in range(10))
    write("mine.csv", "specimen,b [cm],h [cm],f_c (kgf/cm2),Q_crack [tf]\n" + rows)
    command = ("fit", "aij1999.cracking", "mine.csv", "--bayes", "--out", "here")
    assert cli(*command).code == 0
    page = Path("here/report.html").read_text(encoding="utf-8")
    assert "&lt;script&gt;" in page
    assert "<script>" not in page
    assert cli(*command).code == 0
    write("here/report.html", "my notes")
    cli(*command).refused("report.html", "--force")
    assert Path("here/report.html").read_text() == "my notes"
