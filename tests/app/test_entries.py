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
    assert session.remarks == []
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


def table(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]).encode()


def test_a_quantity_does_not_move_to_another_column_with_the_same_header(session):
    header, rows = "specimen,f_c [MPa],Strength [MPa],Strength [MPa]", [("A", 40, 3.4, 4.9), ("B", 58, 4.4, 6.5)]
    session.upload("t.csv", table(header, rows))
    session.enter("map", "f_t", key="column D")
    assert session.sheet.dataset.find("f_t").letter == "D"
    session.upload("t.csv", table(f"Lab,{header}", [("N", *row) for row in rows]))
    assert session.draft.table("map") == {}
    assert "no longer apply: column D as f_t" in session.remarks[-1]


def test_entries_are_named_when_a_joined_file_is_replaced_by_an_upload_or_by_a_zip(session):
    def join(source, loads):
        session.upload(source, table("specimen,f_c [MPa]", [("A", 30), ("B", 40), ("C", 50)]))
        session.upload("loads.csv", table("specimen,P", zip("ABC", loads, strict=True)), to_join=True)
        session.enter("on", "specimen")

    join("old.csv", [1, 2, 3])
    session.enter("unit", "tf", key="P")
    session.enter("typed", "P = k*f_c")
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr(STUDY_FILE, recipe.as_text(session.study()))
        for name in ("old.csv", "loads.csv"):
            archive.write(session.workspace.uploads / name, name)
    join("old.csv", [10, 20, 30])
    assert "loads.csv has changed" in session.remarks[-1] and "unit tf for P" in session.remarks[-1]

    join("new.csv", [10, 20, 30])
    session.enter("unit", "kN", key="P")
    session.upload("study.zip", stream.getvalue())
    assert session.remarks == ["The files in study.zip have replaced your loads.csv."]
    assert (session.draft.basis, session.draft.members) == ("refitted", "one")
    session.enter("source", "new.csv")
    assert "loads.csv has changed" in session.remarks[-1] and "unit kN for P" in session.remarks[-1]


def test_numbers_without_a_unit_are_pointed_out_when_their_columns_unit_changes(session):
    new, old = (
        [["specimen", "f_c [MPa]"], ["A", 30], ["B", 40]],
        [["specimen", "f_c [kgf/cm2]"], ["C", 300], ["D", 400]],
    )
    session.upload("t.xlsx", workbook(new=new, old=old))
    session.enter("sheet", "new", on=True)
    session.enter("where", "f_c > 35")
    session.enter("sheet", "old", on=True)
    assert session.remarks == []
    session.enter("sheet", "new", on=False)
    assert "f_c is in kgf/cm2, where it was in MPa" in session.remarks[-1] and "Keep rows" in session.remarks[-1]
    session.upload("t.xlsx", workbook(new=new, old=new))
    assert "f_c is in MPa, where it was in kgf/cm2" in session.remarks[-1]

    session.enter("limit", "3")
    session.upload("other.csv", table("specimen,f_c [psi]", [("A", 4000), ("B", 5000)]))
    assert "f_c is in psi" in session.remarks[-1] and session.remarks[-1].endswith("check: Limit.")
