"""What a cell shows is what is read, and a header is not misread. Expected values are the files' own, by hand."""

import zipfile
from pathlib import Path

import pandas as pd
import pytest
import xlsxwriter
import xlwt

import calib

POWER_LAW = 'fit "f_t = k*f_c^n" --start k=0.3 --start n=0.6 --group none --json'
# Header, number format and stored value; then the unit and value that must be read.
FORMATTED = [
    ("p [%]", "0.0%", 0.05, "%", 5),
    ("q", "0.0%", 0.05, "-", 0.05),
    ("r", '0.0"%"', 5, "%", 5),
    ("s", '0.0" kN"', 12.34, "kN", 12.34),
    ("t [kN]", "0.0,", 12340, "kN", 12.34),
    ("u [mm]", "#,##0.00", 1234.5678, "mm", 1234.5678),
]


def codes(dataset):
    return {notice.code: notice.rows for notice in dataset.account}


def xlsx():
    with xlsxwriter.Workbook("marked.xlsx") as book:
        sheet, raised, struck = (
            book.add_worksheet(),
            book.add_format({"font_script": 1}),
            book.add_format({"font_strikeout": 1}),
        )
        sheet.write_row(0, 0, [*(x[0] for x in FORMATTED), "v"])
        for row in range(1, 6):
            for column, (_, code, value, *_) in enumerate(FORMATTED):
                sheet.write(row, column, value, book.add_format({"num_format": code, "font_strikeout": row == 3}))
            sheet.write(row, 6, row, struck if row == 5 else None)
        sheet.write_rich_string(1, 6, "12.5", raised, "1")
        sheet.set_row(2, options={"hidden": True})
    return "marked.xlsx"


def xls():
    book = xlwt.Workbook()
    sheet = book.add_sheet("tests")
    for column, header in enumerate([*(x[0] for x in FORMATTED), "v"]):
        sheet.write(0, column, header)
    for row in range(1, 6):
        for column, (_, code, value, *_) in enumerate(FORMATTED):
            sheet.write(row, column, value, xlwt.easyxf(f"font: struck_out {row == 3}", code))
        if row > 1:
            sheet.write(row, 6, row, xlwt.easyxf(f"font: struck_out {row == 5}"))
    sheet.write_rich_text(1, 6, ["12.5", ("1", xlwt.easyfont("escapement superscript"))])
    sheet.row(2).hidden = True
    book.save("marked.xls")
    return "marked.xls"


def ods():
    number = '<number:number number:decimal-places="1"{}/>'
    formats = [
        *[("percentage", number.format("") + "<number:text>%</number:text>")] * 2,
        ("number", number.format("") + "<number:text>%</number:text>"),
        ("number", number.format("") + "<number:text> kN</number:text>"),
        ("number", number.format(' number:display-factor="1000"')),
        ("number", number.format("")),
    ]
    strike = '<style:text-properties style:text-line-through-style="solid"/>'
    styles = "".join(
        f'<number:{kind}-style style:name="N{i}">{parts}</number:{kind}-style><style:style style:name="plain{i}" '
        f'style:data-style-name="N{i}"/><style:style style:name="struck{i}" style:data-style-name="N{i}">{strike}</style:style>'
        for i, (kind, parts) in enumerate(formats)
    )
    styles += '<style:style style:name="up"><style:text-properties style:text-position="super 58%"/></style:style>'

    def text(words):
        return f'<table:table-cell office:value-type="string"><text:p>{words}</text:p></table:table-cell>'

    def cell(value, style):
        return f'<table:table-cell table:style-name="{style}" office:value-type="float" office:value="{value}"/>'

    rows = "<table:table-row>" + "".join(map(text, [*(x[0] for x in FORMATTED), "v"])) + "</table:table-row>"
    for row in range(1, 6):
        cells = "".join(cell(x[2], f"{'struck' if row == 3 else 'plain'}{i}") for i, x in enumerate(FORMATTED))
        cells += (
            text('12.5<text:span text:style-name="up">1</text:span>')
            if row == 1
            else cell(row, "struck5" if row == 5 else "plain5")
        )
        rows += f'<table:table-row table:visibility="{"filter" if row == 2 else "visible"}">{cells}</table:table-row>'
    spaces = " ".join(
        f'xmlns:{x}="urn:oasis:names:tc:opendocument:xmlns:{x}:1.0"'
        for x in ("office", "table", "text", "style", "number")
    )
    with zipfile.ZipFile("marked.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:automatic-styles>{styles}</office:automatic-styles><office:body>"
            f'<office:spreadsheet><table:table table:name="T">{rows}</table:table></office:spreadsheet></office:body>'
            "</office:document-content>",
        )
    return "marked.ods"


@pytest.mark.parametrize("written", [xlsx, xls, ods])
def test_formats_and_marks_in_every_kind_of_workbook(written):
    data = calib.load(written())
    assert [column.unit for column in data.columns[:6]] == [x[3] for x in FORMATTED]
    assert list(data.frame().iloc[0]) == pytest.approx([*(x[4] for x in FORMATTED), 12.5])
    assert (len(data), codes(data)["hidden-rows"], codes(data)["struck-rows"]) == (5, (3,), (4,))
    assert codes(calib.predict("y = v", data).subject.members)["struck-cells"] == (6,)
    assert list(calib.predict("y = v", calib.load(written(), visible=True)).frame()["row"]) == [2, 5]


def test_a_percent_cell_is_not_divided_twice(run):
    found = run("predict ec2-2004.spacing percent-cells.xlsx --set h=500 --set e_0=60 --set neutral_axis=150 --json")
    assert found.json["predictions"][0]["value"] == pytest.approx(3.4 * 30 + 0.425 * 0.8 * 0.5 * 22 / 0.05)


def test_filtered_rows_are_warned_of_or_left_out(run):
    everything = run(f"{POWER_LAW} filtered.xlsx")
    assert (everything.json["n"], everything.warned("hidden-rows")["rows"]) == (12, [11, 12, 13])
    assert run(f"{POWER_LAW} filtered.xlsx --visible").json["n"] == 9


def test_merged_cells(run):
    assert run(f"{POWER_LAW} merged-measurement.xlsx").warned("merged-measurement")["rows"] == [2, 3, 4]
    found = run(f"{POWER_LAW} merged.ods").json
    assert (found["n"], found["warnings"]) == (12, [])


def test_formulas_that_were_never_calculated(run):
    run(f"{POWER_LAW} not-calculated.xlsx").refused("f_t", "row 2", "recalculate and save")
    with xlsxwriter.Workbook("zeros.xlsx") as book:
        sheet = book.add_worksheet()
        for index, row in enumerate([["x", "z"], [1, "=A2*2"], [2, "=A3*2"]]):
            sheet.write_row(index, 0, row)
    run('predict "y = x + z" zeros.xlsx').refused("recalculate and save")


@pytest.mark.parametrize("header", ["Strength (ksi) 28d", "fc_28d_ksi"])
def test_a_unit_within_a_header_is_read(run, header):
    found = run(
        f'fit wall.tensile-strength unit-inside-header.csv --map "f_c={header}" --map f_t=Split --free k_t --json'
    )
    assert found.json["coefficients"]["k_t"]["estimate"] == pytest.approx(0.2990, abs=5e-5)


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("v/sqrt(ft)", None),
        ("f_c [MPa] (cube)", "MPa"),
        ("w at 200 MPa", None),
        ("sigma_cm", None),
        ("fc (N/mm²)", "N/mm^2"),
        ("Vcrᵃ (kN)", "kN"),
        ("fc (1000 psi)", "1000 psi"),
        ("f_cm", None),
        ("Load kN max", "kN"),
    ],
)
def test_the_unit_of_a_header(header, unit):
    assert calib.load(pd.DataFrame({header: [1.0]})).columns[0].unit == unit


def test_a_unit_that_is_not_read_is_pointed_out(run, write):
    write("t.csv", "b,h at 28 m,f_c\n300,400,30\n")
    found = run("predict aij1999.cracking t.csv --map 'h=h at 28 m' --json")
    assert "mentions m" in found.warned("unit-not-read")["text"]
    assert "The column 'b' states no unit, and is taken in mm." in found.json["notes"]


@pytest.mark.parametrize(
    ("given", "unit", "expected"),
    [
        ("kN-m", "N*mm", 1e6),
        ("kip-ft", "kN*m", 1.355818),
        ("W/m2K", "W/cm2/K", 1e-4),
        ("W/mK", "W/m/K", 1),
        ("1e-6/°C", "1/K", 1e-6),
        ("1/100 mm", "mm", 0.01),
        ("daN/cm2", "MPa", 0.1),
    ],
)
def test_units_as_engineers_write_them(given, unit, expected):
    formula = calib.formula("y = x", inputs={"x": unit}, output={"name": "y", "unit": unit})
    assert calib.predict(formula, pd.DataFrame({f"x [{given}]": [1.0]})).frame()["value"][0] == pytest.approx(expected)


def test_a_beams_width_is_not_taken_for_a_cracks(run):
    found = run("datasets check beam-width.csv --json")
    assert found.json["columns"][1]["quantity"] is None
    assert "Width" in found.warned("doubtful-column")["text"]
    assert run("datasets add beam-width.csv").code == 0


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("Loading", "4-point"),
        ("Reinforcement", "GFRP"),
        ("position", "top"),
        ("e [kN]", 3),
        ("Width", 200),
        ("Height", 3000),
        ("phi", 0.75),
        ("width [mm]", 0.2),
    ],
)
def test_a_name_that_only_resembles_a_quantity_blocks_nothing(run, header, values):
    frame = pd.read_csv("wide-interval.csv").assign(**{"P [kN]": [1, 2, 3, 4], header: values})
    frame.to_csv("t.csv", index=False)
    assert run("datasets check t.csv --json").json["formulas"] == {"aij1999.cracking": 4}


def test_a_missing_mark_for_one_column(run):
    run("datasets check zero-for-missing.csv").refused("--na Ec=0")
    command = 'fit "F = a*sqrt(fc) + m*N" zero-for-missing.csv --start a=10 --start m=0.1 --json'
    found = run(f"{command} --na Ec=0").json
    assert (found["n"], found["coefficients"]["a"]["estimate"]) == (8, pytest.approx(13.11, abs=0.005))
    assert run(f"{command} --na 0").warned("mark-in-several-columns")


def test_bar_marks_are_text(run):
    assert list(calib.load("bar-marks.csv").frame()["bottom steel"][:2]) == ["2#5", "3#5"]


def test_rows_of_numbers_are_no_header(run):
    frame = calib.load("numbers-as-header.csv").frame()
    assert (list(frame.columns), len(frame)) == (["P_test", "P_code"], 14)


def test_the_likely_encodings_are_named(run):
    run("datasets check gbk.csv").refused("gbk (simplified Chinese) reads 'ρ", "--encoding")


@pytest.mark.parametrize("header", ["fck", "Cylinder compressive strength"])
def test_the_missing_quantity_is_named_with_the_nearest_column(run, header):
    Path("t.csv").write_text(f"b,h,c_s,bars,{header},sigma_s\n300,500,40,3-D22@50,30,200\n")
    run("predict ec2-2004.width t.csv").refused("lacks f_c", f"Did you mean '{header}'")


BODY = "A,300,500,30,40\nB,300,500,33,41\nC,300,500,36,44\n"


def test_a_row_of_units_above_the_names(write):
    assert [x.unit for x in calib.load(write("t.csv", ",mm,〃,MPa,kips\nid,b,h,fc,Vcr\n" + BODY)).columns[1:]] == [
        "mm",
        "mm",
        "MPa",
        "kips",
    ]


@pytest.mark.parametrize(
    ("text", "options", "code"),
    [
        ("Table 2 (forces in kips)\n\nid,b,h,fc,Vcr\n" + BODY, "", "remark-not-read"),
        ("id,b,h,fc,Vcr\n" + BODY + "All loads are in tons.", "", "remark-not-read"),
        (',Section,,Concrete,"Test results, kips"\nid,b,h,fc,Vcr\n' + BODY, "", "unit-not-read"),
        ("id,b,h,fc,Vcr,Unit\n" + BODY.replace("\n", ",kips\n"), "", "unit-not-read"),
        ('id,b,h,fc,"Vcr, k"\n' + BODY, "--map 'Q_crack=column E'", "unit-not-read"),
        ("id,b,h,fc,Vcr (kN) x10\n" + BODY, "--map 'Q_crack=column E'", "multiplier-not-read"),
        (",Section,,Concrete,Calculated\nid,b,h,fc,Vcr\n" + BODY, "", "column-under-other"),
        ("id,b,h,fc,Vcr,b_w\n" + BODY.replace("\n", ",150\n"), "", "two-columns"),
        ("id,b,h,fc,Vcr,,id,b,h,fc,Vcr\n" + "".join(f"{x},,{x}\n" for x in BODY.split()), "", "table-beside"),
        ("id,b,h,fc,Vcr\n" + BODY + "Overall,300,500,33,41.7", "", "rows-left-out"),
        ('id,b,h,fc,Vcr,"Vcr,test"\n' + BODY.replace("\n", ",60\n"), "", "two-columns"),
        ("id,b,h,fc,Vcr,eVcr\n" + BODY.replace("\n", ",60\n"), "", "two-columns"),
        ('id,b,h,"fc (MPa, cube)",Vcr\n' + BODY, "", "qualifier-not-read"),
        ("id,b,h,fc,Vcr (kN)\n" + BODY + "Series B,,,,(kips)\n" + BODY, "", "unit-among-rows"),
    ],
    ids=range(14),
)
def test_what_could_be_misread_is_warned_of_also_from_the_registry(run, write, text, options, code):
    write("t.csv", text)
    assert run(f"fit aij1999.cracking t.csv {options} --json").warned(code)
    if code in ("remark-not-read", "unit-not-read", "table-beside") and not options:
        run("datasets add t.csv")
        assert run("fit aij1999.cracking t --json").warned("when-added")


def test_the_registry_keeps_merged_cells_and_the_units_of_constants(run):
    run("datasets add merged-measurement.xlsx --id m --set b=30cm --set h=400")
    assert run(f"{POWER_LAW} m").warned("merged-measurement")["rows"] == [2, 3, 4]
    assert calib.predict("aij1999.cracking", "m").frame()["value"][0] == pytest.approx(
        0.33 * 21.5**0.5 * 300 * 400 / 1500
    )
    assert run("datasets add merged-measurement.xlsx --id m --force").code == 0


def test_a_branch_that_rests_on_filled_cells_is_warned_of(run, write):
    write("t.csv", "coating,x\nepoxy,1\n,2\n,3\ngalv,4\n,5\n")
    assert run("""predict "y = x*where(coating=='epoxy', 1.2, 1)" t.csv --json""").warned("branch-filled-down")


def test_a_condition_that_is_always_true_by_a_slip_is_refused(run):
    run("datasets check cylinders.csv --where 'f_c == 24 or 28'").refused("x == 1 or x == 2")


def test_bars_at_an_unlikely_height_or_against_the_given_depth(run):
    beam = "predict ec2-2004.width --set b=300 --set h=500 --set c_s=40 --set f_c=38 --set M=100 --json"
    assert run(f"{beam} --set bars=3-20@450").warned("high-bars")
    assert run(f"{beam} --set bars=3-20@50 --set d=430").warned("disagrees-with-bars")


def test_a_record_that_runs_backwards(run):
    record = calib.load("synthetic-cyclic-histories").frame()
    record.assign(step=range(len(record)))[::-1].to_csv("t.csv", index=False)
    assert "record-backwards" in {x.code for x in calib.fit("shear-crack.unloading", "t.csv").notices}


def test_rows_of_means_among_single_cracks_are_no_cracks(run, write):
    rows = "".join(
        f"{beam},{no},{0.1 + 0.01 * size}\n" for beam in "AB" for size, no in enumerate([1, 2, 3, 4, 5, 6, "mean"])
    )
    assert run(f"eta {write('t.csv', 'specimen,crack no,width' + chr(10) + rows)} --json").json["n"] == 12
