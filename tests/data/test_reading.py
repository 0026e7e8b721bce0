"""Files as they are really saved give what the clean one gives, or a message that settles it."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

import calib

NAMES = ["specimen", "laboratory", "b", "h", "f_c", "Q_crack"]
UNITS = ["", "", "mm", "mm", "MPa", "kN"]
HEADER = [f"{name} [{unit}]" if unit else name for name, unit in zip(NAMES, UNITS, strict=True)]
ROWS = [
    [
        f"S-{i}",
        ["North", "South", "West"][i // 3],
        250 + 50 * (i % 2),
        1000 + 50 * i,
        24.5 + 3 * i,
        290.25 + 37 * i + 9 * (i % 3),
    ]
    for i in range(9)
]
# Eq. 7 of the SD490 paper, by hand.
RATIOS = [q / (0.22 * f_c**0.5 * b * h / 1000) for *_, b, h, f_c, q in ROWS]


def text(header=HEADER, rows=ROWS, delimiter=",", show=str, before="", after=""):
    lines = [delimiter.join(cell if isinstance(cell, str) else show(cell) for cell in row) for row in [header, *rows]]
    return before + "\n".join(lines) + "\n" + after


def check(source, groups=3, **options):
    entrant = calib.compare(
        calib.load(source, **options), "aij1999.cracking", group="laboratory", refit=False
    ).formulas["aij1999.cracking"]
    assert list(entrant.ratios) == pytest.approx(RATIOS, rel=1e-6)
    assert entrant.sample.group_count == groups


def changed(column, change):
    return [[change(cell, i) if c == column else cell for c, cell in enumerate(row)] for i, row in enumerate(ROWS)]


JAPANESE = ["試験体名", "研究機関", "幅（mm）", "せい【mm】", "圧縮強度 (N/mm2)", "せん断ひび割れ荷重（ｋＮ）"]
FULL_WIDTH = str.maketrans("0123456789.", "０１２３４５６７８９．")
TEXT_FILES = {
    "clean": (text(), "utf-8"),
    "mark": (text(), "utf-8-sig"),
    "utf-16 tabs": (text(delimiter="\t").replace("\n", "\r\n"), "utf-16"),
    "utf-16 without a mark": (text(), "utf-16-le"),
    "old mac": (text().replace("\n", "\r"), "utf-8"),
    "cp932": (text(JAPANESE, show=lambda x: str(x).translate(FULL_WIDTH)), "cp932"),
    "windows-1252": (text(rows=changed(1, lambda x, _: x + " Zürich")).replace("f_c [MPa]", "f’c [N/mm²]"), "cp1252"),
    "semicolons": (text(delimiter=";", show=lambda x: str(x).replace(".", ",")), "utf-8"),
    "german thousands": (text(delimiter=";", show=lambda x: f"{x:,}".translate(str.maketrans(",.", ".,"))), "utf-8"),
    "quoted thousands": (text(show=lambda x: f'"{x:,}"'), "utf-8"),
    "spaced thousands": (
        text(delimiter=";", show=lambda x: f"{x:,}".translate(str.maketrans(",.", "\u202f,"))),
        "utf-8",
    ),
    "sep line": (text(delimiter="|", before="sep=|\n"), "utf-8"),
    "titles": (text(before="Table 3 Shear tests,,,,,\nTested:,2024\n\n"), "utf-8"),
    "unit row": (text(NAMES, [["-", "-", *UNITS[2:]], *ROWS]), "utf-8"),
    "three header rows": (
        text(NAMES, [["", "", *(f"({x})" for x in UNITS[2:])], *ROWS], before=",,Section,,Results,\n"),
        "utf-8",
    ),
    "blank rows": (text(rows=[*ROWS[:4], [], [""] * 6, *ROWS[4:]]), "utf-8"),
    "summaries": (text(after="Mean,,272,1200,36.5,447\n,SD,26,137,8.2,103\n\n* tested in 2023\n"), "utf-8"),
    "unlabelled mean": (text(after=",,272.2,1200,36.5,447.25\n"), "utf-8"),
    "header again": (text(rows=[*ROWS[:5], HEADER, *ROWS[5:]]), "utf-8"),
    "second table below": (text(after="\nbar,grade,f_y,f_u,E,strain\nD22,SD345,387,557,191,2211\n"), "utf-8"),
    "side table": (
        text([*HEADER, "", "b", "f_c"], [[*r, "", *([1.5, 2.5] if i < 3 else ["", ""])] for i, r in enumerate(ROWS)]),
        "utf-8",
    ),
    "footnote marks": (
        text(rows=changed(5, lambda x, i: f"{x}{['*', '†', '¹', '*2', ' a)', '[b]', '', '※', '**'][i]}")),
        "utf-8",
    ),
    "label once": (text(rows=changed(1, lambda x, i: "" if i % 3 else x)), "utf-8"),
    "ditto": (text(rows=changed(1, lambda x, i: "〃" if i % 3 else x)), "utf-8"),
    "aliases": (text([" Specimen ID", "LAB", "B (MM)", '"Total  Depth, mm"', "fc' (Mpa)", "V_cr_KN"]), "utf-8"),
    "kg/cm2": (text(rows=changed(4, lambda x, _: x / 0.0980665)).replace("[MPa]", "(kg/cm2)"), "utf-8"),
    "ksi": (text(rows=changed(4, lambda x, _: x / 6.894757293)).replace("[MPa]", "[ksi]"), "utf-8"),
    "inches": (text(rows=changed(2, lambda x, _: x / 25.4)).replace("b [mm]", "b (in.)"), "utf-8"),
    "multiplier": (text(rows=changed(5, lambda x, _: x / 100)).replace("[kN]", "(×10⁵ N)"), "utf-8"),
    "unit in the cells": (text(rows=changed(2, lambda x, _: f"{x / 10} cm")).replace("b [mm]", "b"), "utf-8"),
    "missing marks": (
        text(
            rows=[
                *ROWS,
                *(["X", "West", 300, 400, mark, 100] for mark in ("", "—", "N/A", "NaN", "#DIV/0!", "?", "欠測")),
            ]
        ),
        "utf-8",
    ),
}


@pytest.mark.parametrize("name", TEXT_FILES)
def test_text_files(write, name):
    check(write("beams.csv", *TEXT_FILES[name]))


def workbook(*, merged=False, stray=None, other_sheet=None):
    with xlsxwriter.Workbook("beams.xlsx") as book:
        book.add_worksheet("Read me").write("A1", "These are our tests.")
        sheet = book.add_worksheet("Tests")
        sheet.merge_range("B1:G1", "Shear tests")
        for index, row in enumerate([HEADER, *ROWS]):
            sheet.write_row(2 + index, 1, row)
        for first in (3, 6, 9) if merged else ():
            sheet.merge_range(first, 2, first + 2, 2, ROWS[first - 3][1])
        if stray:
            sheet.write(stray, 7)
        if other_sheet:
            other = book.add_worksheet(other_sheet)
            for index, row in enumerate([HEADER, *ROWS[:4]]):
                other.write_row(index, 0, row)
    return "beams.xlsx"


@pytest.mark.parametrize(
    "options", [{}, {"merged": True}, {"stray": "D40"}, {"stray": "D1000000"}, {"stray": "XFD1048576"}]
)
def test_workbooks(options):
    check(workbook(**options))


def test_several_sheets_need_a_choice(cli):
    cli("datasets", "check", workbook(other_sheet="Old")).refused("Tests (9 rows)", "Old (4 rows)", "--sheet")
    cli("datasets", "check", "beams.xlsx", "--sheet", "Test").refused("Did you mean 'Tests'")
    check("beams.xlsx", sheet="tests")


def test_ods_with_a_far_stray_cell():
    def row(cells):
        kinds = [
            f'office:value-type="string"><text:p>{x}</text:p>'
            if isinstance(x, str)
            else f'office:value-type="float" office:value="{x}">'
            for x in cells
        ]
        return (
            "<table:table-row>"
            + "".join(f"<table:table-cell {kind}</table:table-cell>" for kind in kinds)
            + "</table:table-row>"
        )

    gap = '<table:table-row table:number-rows-repeated="1000000"><table:table-cell/></table:table-row>'
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
    )
    table = f'<table:table table:name="T">{"".join(map(row, [HEADER, *ROWS]))}{gap}{row([7])}</table:table>'
    with zipfile.ZipFile("beams.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>{table}"
            "</office:spreadsheet></office:body></office:document-content>",
        )
    check("beams.ods")


def test_two_header_rows_name_a_quantity_together(write):
    data = calib.load(
        write(
            "t.csv",
            "供試体名,ひびわれ間隔 (cm),,かぶり (cm),\n,平均値,最大値,底面,側面\nS-1,11.7,16.7,3,4\nS-2,10.2,14.0,3,4\n",
        )
    )
    assert [(column.quantity, column.unit) for column in data.columns[1:]] == [
        (name, "cm") for name in ("spacing", "spacing_max", "c_b", "c_s")
    ]


def test_unicode_minus_and_case_kept_apart(write):
    write("t.csv", "d,D,y\n−1.5,10,8.5\n-2,20,18\n–3,40,37.5\n")
    assert list(calib.predict("y = d + 2 * D", "t.csv").frame()["value"]) == [18.5, 38, 77]
    write("t.csv", "b,D,f_c\n300,400,30\n")
    with pytest.raises(calib.InputError, match=r"load\(map=\{'h': 'D'\}\)"):
        calib.predict("aij1999.cracking", "t.csv")


@pytest.mark.parametrize(
    ("content", "words", "option"),
    [
        (
            'b,h,f_c,Q_crack\n300,"1,200",30,400\n300,"1,100",36,410\n',
            ["row 2", "1.2 or 1200", "--decimal"],
            ["--decimal", "."],
        ),
        ("b;h;f_c;Q_crack\n300;1.200;30;400\n300;1.100;36;410\n", ["1.2 or 1200", "--decimal"], ["--decimal", ","]),
        (text(rows=changed(4, lambda x, i: -999 if i == 2 else x)), ["row 4", "f_c", "--na -999"], ["--na", "-999"]),
        (text(rows=changed(5, lambda x, i: -1.0 if i == 2 else x)), ["row 4", "--na -1"], ["--na", "-1"]),
        (text(rows=changed(4, lambda x, i: 9999 if i == 2 else x)), ["row 4", "--na 9999"], ["--na", "9999"]),
        (
            text(rows=changed(2, lambda x, _: x / 10)).replace("b [mm]", "b"),
            ["Is it in cm?", "--unit b=cm"],
            ["--unit", "b=cm"],
        ),
        (text([*HEADER, "p_w"], [[*row, 0.6] for row in ROWS]), ["Is it in %?"], ["--unit", "p_w=%"]),
        (
            text([*HEADER, "f_c"], [[*row, 30] for row in ROWS]),
            ["column E", "column G", "--map"],
            ["--map", "f_c=column E"],
        ),
        ("b,h,f_c,Q_crack,名称\n300,400,30,150,梁试件甲\n".encode("gbk"), ["--encoding"], ["--encoding", "gbk"]),
        (text(rows=changed(3, lambda x, i: "1,100" if i == 2 else x)), ["row 4", "7 cells", "quotes"], None),
        (text(rows=changed(0, lambda x, i: '"open' if i == 2 else x)), ["quotation mark"], None),
        (text(rows=changed(4, lambda x, i: "<30" if i == 2 else x)), ["row 4", "bound"], None),
        (text(rows=[]), ["no row of column names with numbers"], None),
        ("", ["no row of column names"], None),
        (b"PK\x03\x04 not a workbook", ["damaged"], None),
    ],
)
def test_what_is_ambiguous_or_implausible_is_named_with_its_remedy(cli, tmp_path, content, words, option):
    (tmp_path / "t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    cli("datasets", "check", "t.csv").refused("t.csv", *words)
    if option:
        assert cli("datasets", "check", "t.csv", *option).code == 0


def test_check_shows_what_was_understood(cli, write):
    rows = changed(1, lambda x, i: "north " if i == 1 else x)
    rows[4][4] = "-"
    found = cli("datasets", "check", write("t.csv", text(JAPANESE, rows, after="平均,,1,2,3,4\n")), "--json").json
    assert [(column["quantity"], column["unit"]) for column in found["columns"]][2:5] == [
        ("b", "mm"),
        ("h", "mm"),
        ("f_c", "N/mm2"),
    ]
    assert (found["formulas"], found["lacks"]) == (
        {"aij1999.cracking": 8},
        {"ohno-arakawa.cracking": ["d", "shear_span"], "wall.strength": ["age", "f_28"]},
    )
    assert found["left_out"] == [{"reason": "a summary, such as a mean", "rows": [11]}]
    assert any("row 6: no value for f_c" in note for note in found["notes"])
    assert any("'North' / 'north'" in warning for warning in found["warnings"])


def test_a_sentinel_in_a_column_of_unknown_meaning_is_pointed_out():
    frame = pd.DataFrame({"x": [1, 2, 3, -999, 5], "y": [2.1, 3.9, 6.2, 8, 9.9]})
    assert any(
        "load(na='-999')" in warning
        for warning in calib.fit("y = k * x", frame, start={"k": 1}, error="normal").warnings
    )


def test_a_workbook_that_unpacks_to_gigabytes_is_refused(cli):
    with (
        zipfile.ZipFile("bomb.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/sharedStrings.xml", "w") as part,
    ):
        for _ in range(41):
            part.write(bytes(10 * 2**20))
    cli("datasets", "check", "bomb.xlsx").refused("unpacks to over 400 MB")


@given(
    st.lists(st.tuples(st.floats(-1e7, 1e7), st.floats(1e-3, 1e5)), min_size=1, max_size=12),
    st.sampled_from(
        [(",", ".", ""), (";", ",", ""), (";", ",", "."), ("\t", ".", ","), ("\t", ",", " "), (";", ".", "'")]
    ),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp932"]),
)
def test_numbers_survive_any_notation(tmp_path_factory, rows, notation, encoding):
    delimiter, decimal, thousands = notation
    path = tmp_path_factory.getbasetemp() / "numbers.csv"
    show = lambda x: f"{x:,.2f}".translate({ord(","): thousands, ord("."): decimal})  # noqa: E731
    path.write_text(
        text(["名前", "p", "q"], [[f"n{i}", *row] for i, row in enumerate(rows)], delimiter, show), encoding=encoding
    )
    assert calib.load(path).frame()[["p", "q"]].to_numpy() == pytest.approx(np.array(rows), abs=0.00501)


@given(st.one_of(st.binary(max_size=200), st.text('ab1.,;\t\n"-<%[]( ', max_size=120).map(str.encode)))
def test_any_file_is_read_or_refused(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_bytes(content)
    try:
        data = calib.load(path)
    except calib.InputError as error:
        assert "any.csv" in str(error)
    else:
        assert len(data.frame()) == len(data) > 0


@given(st.integers(0, 5000), st.binary(min_size=1, max_size=30))
def test_a_damaged_workbook_is_read_or_refused(tmp_path_factory, place, damage):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream) as book:
        sheet = book.add_worksheet()
        for index, row in enumerate([HEADER, *ROWS]):
            sheet.write_row(index, 0, row)
    path = tmp_path_factory.getbasetemp() / "damaged.xlsx"
    path.write_bytes(stream.getvalue()[:place] + damage + stream.getvalue()[place + len(damage) :])
    try:
        assert len(calib.load(path)) == 9
    except calib.InputError as error:
        assert "damaged.xlsx" in str(error)
