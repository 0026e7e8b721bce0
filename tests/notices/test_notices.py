"""Notices are data, and their remedies suit where they are read."""

import ast
import json
import re
from pathlib import Path

import pytest

import calib
from calib.notices.notice import KINDS, Kind
from docs.make_notices import topics

FLAG = re.compile(r"(?<![\w-])--[a-z]")
# Made up, with two beams from each laboratory and one outside the formula's range.
BEAMS = """laboratory,b,h,f_c,Q_crack
A,300,400,25,110
A,300,400,30,128
B,300,400,35,171
B,300,400,40,165
C,300,400,70,190
C,300,400,45,150
"""


@pytest.fixture
def beams(write):
    return write("beams.csv", BEAMS)


def by_code(result):
    return {notice.code: notice for notice in result.notices}


def test_a_notice_has_its_code_level_rows_and_facts(beams):
    notice = by_code(calib.fit("aij1999.cracking", beams))["out-of-range"]
    assert (notice.level, notice.rows, notice.facts["name"]) == ("warning", (6,), "f_c")


def test_the_json_has_each_notice_as_data_and_as_text(cli, beams):
    found = cli("fit", "aij1999.cracking", beams, "--bayes", "--json").json
    for key, level in (("warnings", "warning"), ("assumed", "assumed"), ("notes", "note")):
        assert found[key] == [notice["text"] for notice in found["notices"] if notice["level"] == level] != []
    assert [notice["rows"] for notice in found["notices"] if notice["code"] == "out-of-range"] == [[6]]


def test_a_saved_fit_words_its_remedy_for_each_reader(cli, beams):
    assert "--group laboratory" in " ".join(cli("fit", "aij1999.cracking", beams, "--out", "fit").out.split())
    assert "Pass group='laboratory'" in by_code(calib.load_fit("fit"))["undeclared-groups"].text
    page = Path("fit/report.html").read_text(encoding="utf-8")
    assert "are treated as independent" in page
    assert not FLAG.search(page)
    assert "group=" not in page


def test_a_saved_fit_keeps_its_notices_and_passes_its_warnings_on(cli, beams):
    fit = calib.fit("aij1999.cracking", beams)
    fit.save("fit")
    again = calib.load_fit("fit")
    assert again.notices == fit.notices
    assert [json.dumps(dict(x.facts)) for x in again.notices] == [json.dumps(dict(x.facts)) for x in fit.notices]
    inherited = [
        x["text"] for x in cli("predict", "--fit", "fit", "--json").json["notices"] if x["code"] == "undeclared-groups"
    ]
    assert re.fullmatch("From the fit: .*--group none.*", *inherited)


def test_an_error_names_an_argument_in_python_and_a_flag_in_the_terminal(cli, beams):
    cli("fit", "aij1999.cracking", beams, "--draws", 500).refused("Add --bayes.")
    with pytest.raises(calib.InputError, match=r"Add bayes=True\."):
        calib.fit("aij1999.cracking", beams, draws=500)


def test_only_the_terminal_is_told_of_flags():
    assert topics()
    assert [
        code for code, kind in KINDS.items() if FLAG.search(kind.template("python") + kind.template("report"))
    ] == []
    assert [code for code, kind in KINDS.items() if re.search(r"\w=|load\(", kind.template("report"))] == []


def test_every_notice_is_raised_somewhere_and_with_the_facts_that_it_names():
    """Many are too rare for a test to provoke, and a missing fact would then be a traceback."""
    kinds = {
        f"{topic.__name__.rpartition('.')[2]}.{name}": kind
        for topic in topics()
        for name, kind in vars(topic).items()
        if isinstance(kind, Kind)
    }
    nodes = [
        node for path in Path(calib.__file__).parent.rglob("*.py") for node in ast.walk(ast.parse(path.read_bytes()))
    ]
    assert (
        kinds.keys()
        - {"of_options.OPTION_UNUSED"}
        - {ast.unparse(node) for node in nodes if isinstance(node, ast.Attribute)}
        == set()
    )
    for call in (node for node in nodes if isinstance(node, ast.Call) and ast.unparse(node.func) in kinds):
        kind, given = kinds[ast.unparse(call.func)], {keyword.arg for keyword in call.keywords}
        assert None in given or given >= kind.facts, kind.code
        assert call.args or "{rows}" not in kind.template("terminal"), kind.code
