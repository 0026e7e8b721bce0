"""What the page shows is what it uses, however the user changes their mind. Expected values are the cells themselves."""

import io
import zipfile

import pytest
import xlsxwriter

import calib
from calib.app import recipe
from calib.app.session import Session
from calib.app.workspace import STUDY_FILE

BEAMS = b"laboratory,Site,width,Riss (mm),sigma_s [MPa],h [cm]\n" + b"".join(
    f"L{n % 2},S{n % 3},{30 + n},{0.2 + n / 100 + n % 2 / 50:.2f},{200 + 10 * n},{40 + n}\n".encode() for n in range(12)
)


@pytest.fixture
def session():
    session = Session()
    yield session
    session.close()


def result(session):
    folder = session.workspace.new_run(recipe.as_text(study := session.study()), recipe.files_of(study))
    return calib.run(folder / STUDY_FILE).steps


def reopened(session):
    stream, study = io.BytesIO(), session.study()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr(STUDY_FILE, recipe.as_text(study))
        archive.write(session.workspace.uploads / session.draft.source, session.draft.source)
    session.upload("study.zip", stream.getvalue())
    assert (session.of_upload, session.study()) == (None, study)


def workbook(**sheets):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream) as book:
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            for index, row in enumerate(rows):
                sheet.write_row(index, 0, row)
    return stream.getvalue()


def test_a_unit_a_mark_and_a_group_stay_with_their_column_when_its_name_goes_to_another(session):
    session.upload("t.csv", BEAMS)
    session.enter("unit", "cm", key="width")
    session.enter("marks", "0.2", key="width")
    session.enter("group", "laboratory", key="0")
    session.enter("map", "width", key="Riss")
    session.enter("map", "laboratory", key="Site")
    session.enter("typed", "width = k*sigma_s")
    fit = result(session)["fit"]
    assert (fit.measurand.unit, fit.n, fit.to_dict()["groups"]) == ("mm", 12, 2)
    reopened(session)
    assert (session.draft.table("unit"), session.draft.table("marks")) == ({"width": "cm"}, {"width": "0.2"})


def test_a_typed_unit_is_named_when_its_file_changes_and_stays_with_its_own_sheet_or_paste(session):
    rows = [["specimen", "load"], ["A", 10], ["B", 12], ["C", 15]]
    session.upload("t.xlsx", workbook(old=rows, new=rows))
    session.enter("sheet", "old", on=True)
    session.enter("unit", "tf", key="load")
    session.enter("omit", "3", on=True)
    for sheet, on in (("new", True), ("old", False)):
        session.enter("sheet", sheet, on=on)
    assert (session.sheet.dataset.column("load").unit, len(session.sheet.dataset)) == (None, 3)
    assert "unit tf for load and row 3 unticked" in session.remarks[0]
    for sheet, on in (("new", False), ("old", True)):
        session.enter("sheet", sheet, on=on)
    assert (session.sheet.dataset.column("load").unit, len(session.sheet.dataset)) == ("tf", 2)
    session.upload("t.xlsx", workbook(old=[*rows, ["D", 170]], new=rows))
    assert "t.xlsx has changed" in session.remarks[-1] and "unit tf for load" in session.remarks[-1]

    session.paste(b"specimen\tload\nA\t10\nB\t12\n")
    session.enter("unit", "tf", key="load")
    session.paste(b"specimen\tload\nC\t100\nD\t120\n")
    assert session.sheet.dataset.column("load").unit is None


def test_entries_for_columns_that_become_rows_are_named_and_come_back(session):
    session.upload("t.csv", b"specimen,w at 200 MPa,w at 300 MPa\nA,0.1,9.99\nB,0.15,0.2\nC,0.1,0.25\n")
    session.enter("marks", "9.99", key="w at 300 MPa")
    session.enter("long", "width=w at {sigma_s} MPa")
    assert "missing mark 9.99 for w at 300 MPa" in session.remarks[0]
    session.enter("long", "")
    assert session.sheet.cells(0) == ["A", "0.1", ""]


def test_a_members_field_is_in_the_unit_of_its_label_and_a_hold_goes_to_the_formula_that_has_it(session):
    session.enter("source", "sd490-beams")
    session.enter("unit", "cm", key="clear_span")
    session.enter("formulas", "aij1999.cracking", on=True)
    session.enter("typed", "Q_crack = k * b * clear_span * f_c^n")
    session.enter("fix", "n = 0.5")
    session.enter("question", "predict")
    for name, text in {"b": "300", "h": "400", "f_c": "30", "clear_span": "1600"}.items():
        session.enter("member", text, key=name)
    study = session.study()
    assert study["data"]["member"]["set"] == {"b": "300 mm", "h": "400 mm", "f_c": "30 MPa", "clear_span": "1600 cm"}
    assert [step.get("fix") for step in study["steps"] if step["kind"] == "fit"] == [None, {"n": "0.5"}]
    session.enter("limit", "120")
    session.run()
    assert session.of_run.control == "limit"
