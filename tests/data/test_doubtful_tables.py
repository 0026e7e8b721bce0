"""Tables that look harmless and mean something else. Expected values are by hand, or the same table written plainly."""

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

import calib

BEAM = "specimen,b [mm],h [mm],c_s [mm],bars,f_c [MPa],M [kNm]"
ROW = "B1,300,500,40,3-20@50,30,100"
ROOT = "fit 'f_t = k*sqrt(f_c)' --start k=0.5"
LOADED_BEAM = "--set b=300 --set h=500 --set c_s=40 --set bars=3-20@50 --set f_c=35 --set M=100"


def codes(result):
    return [notice.code for notice in result.notices_of("warning")]


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (f'{BEAM},"N (kN, tension +)"\n{ROW},100', "qualifier-not-read"),
        (f'{BEAM},"f_t (MPa, modulus of rupture)"\n{ROW},4', "qualifier-not-read"),
        (f",Section,,,,,,Tension\n{BEAM},N [kN]\n{ROW},100", "qualifier-not-read"),
        (f"Sustained load tests,,,,Tested in May,,\n{BEAM}\n{ROW}", "condition-in-remark"),
        (f"Loads are the jack's\n{BEAM}\n{ROW}", "condition-in-remark"),
        (f",Section,,,,Cube,Load\n{BEAM}\n{ROW}", "column-under-other"),
        (f"{BEAM},f_s' [MPa]\n{ROW},91", "columns-beside-assumptions"),
    ],
)
def test_words_in_a_header_that_change_its_meaning(run, write, text, code):
    assert run(f"predict ec2-2004.width {write('t.csv', text)} --json").warned(code)


@pytest.mark.parametrize(
    ("text", "quoted"),
    [
        (f"Series 2: all were lightweight\n\n{BEAM}\n{ROW}", "Series 2: all were lightweight"),
        (f"{BEAM}\n{ROW}\n\nMoments are for both webs together", "for both webs together"),
        (f",Section,,,,At 7 days,Load\n{BEAM}\n{ROW}", "At 7 days"),
    ],
)
def test_words_that_no_list_foresees_are_quoted_as_unread(run, write, text, quoted):
    assumed = run(f"predict ec2-2004.width {write('t.csv', text)} --json").json["assumed"]
    assert sum(quoted in line for line in assumed) == 1
    assert not any("Section" in line for line in assumed)
    assert run("datasets add t.csv --id synthetic-mine --source 'made up'").code == 0
    assert quoted in run("predict ec2-2004.width synthetic-mine").text


@pytest.mark.parametrize(("header", "differs"), [("fck", True), ("cube strength", True), ("cylinders", False)])
def test_mapping_another_kind_of_strength_does_not_convert_it(run, write, header, differs):
    write("t.csv", f"{BEAM.replace('f_c', header)}\n{ROW}")
    assert ("qualifier-not-read" in run(f"predict ec2-2004.width t.csv --map 'f_c={header}' --json").codes) == differs


@pytest.mark.parametrize(
    ("header", "cells", "code"),
    [
        ("Remarks", ("", "gauge slipped", "", ""), "row-remarks"),
        ("Behaviour", ("", "gauge slipped", "", ""), "row-remarks"),
        ("Use", (1, 0, 1, 1), "row-remarks"),
        ("Cracked", ("yes", "no", "yes", "yes"), "marked-uncracked"),
        ("Use", (1, 1, 1, 1), None),
        ("Cracked", ("yes",) * 4, None),
    ],
)
def test_a_column_that_sets_some_rows_apart(header, cells, code):
    rows = pd.DataFrame({"f_c": [20, 30, 40, 50], "Q_crack [kN]": [90, 112, 125, 143], header: cells})
    found = codes(calib.fit("Q_crack = k*sqrt(f_c)", rows, start={"k": 20}))
    assert found == ([code] if code else [])


@pytest.mark.parametrize(
    "text", ["7/8", "2,5", "200,000", "200 000", "1 100 mm", "1 1/10", "2*3", "2^3", "3-4", "1.2.3"]
)
def test_a_number_that_is_set_is_never_cut_short(run, text):
    run(f"predict 'y = 2*x' --set 'x={text}'").refused("not a number", "decimal point")


@pytest.mark.parametrize("text", ["2.0*10^5", "2x10^5", "2 × 10⁵", "2e5", "2*10**5"])
def test_a_power_of_ten_that_is_set(run, text):
    assert run(f"predict 'y = 2*x' --set 'x={text}' --json").json["predictions"][0]["value"] == 4e5


def test_a_word_after_a_number_that_is_set(run):
    assert run("predict 'y = 2*x' --set 'x=2 million' --json").warned("unknown-unit-set")


@pytest.mark.parametrize(
    ("formula", "text", "code"),
    [
        ("ec2-2004.width", f"{BEAM},N [kN]\n{ROW},15 T", "cells-converted"),
        (
            "ec2-2004.width",
            "b [in],h [in],c_s [in],bars [in],f_c [psi],M\n12,20,2,3-#8@2.5,4000,90",
            "unlike-other-columns",
        ),
        ("frosch.width", "b [cm],h [cm],c_s [cm],bars,sigma_s [MPa],f_c\n30,90,4,3-D16@10,250,30", "thin-cover"),
        ("aci318-83.width", f"{BEAM}\n{ROW.replace('3-20', '2-25+2-16')}", "mixed-sizes"),
    ],
)
def test_a_member_that_may_be_meant_otherwise(run, write, formula, text, code):
    assert run(f"predict {formula} {write('t.csv', text)} --json").warned(code)
    write("plain.csv", f"{BEAM}\n{ROW}")
    assert code not in run(f"predict {formula} plain.csv --json").codes


def test_no_crack_is_not_called_missing(run, write):
    write("t.csv", "id,b,h,f_c,V_cr\nA,300,400,30,150\nB,300,400,35,no crack\nC,300,500,30,190\n")
    run("fit aij1999.cracking t.csv").refused("row 3", ">LOAD")


def test_tables_that_are_not_of_single_cracks():
    rng = np.random.default_rng(0)
    cracks = pd.DataFrame({"specimen": np.repeat(list("ABCD"), 30), "spacing": rng.normal(100, 25, 120).round(-1)})
    assert not {"cracks-counted", "cracks-accumulate"} & set(codes(calib.eta(cracks.sort_values("spacing"))))
    assert "cracks-counted" in codes(calib.eta(cracks.groupby(["specimen", "spacing"], as_index=False).size()))
    assert "cracks-accumulate" in codes(
        calib.eta(cracks.assign(spacing=cracks.groupby("specimen")["spacing"].cumsum()))
    )


@pytest.mark.parametrize("offset", [0, 0.15])
def test_a_gauge_that_was_not_zeroed(offset):
    loads = np.tile(np.r_[np.linspace(0, 100, 11), np.linspace(90, 0, 10)], 4)
    widths = np.tile(np.r_[np.linspace(0, 0.5, 11), 0.5 - 0.35 * np.linspace(0.1, 1, 10) ** 1.7], 4)
    noise = np.random.default_rng(0).normal(0, 0.002, 84)
    record = pd.DataFrame({"specimen": np.repeat(list("ABCD"), 21), "Q": loads, "width": widths + noise + offset})
    assert ("open-at-the-start" in codes(calib.fit("shear-crack.unloading", record))) == bool(offset)
    assert "cracks-rounded" not in codes(calib.fit("shear-crack.unloading", record))
    assert "cracks-rounded" in codes(calib.fit("shear-crack.unloading", record.round({"width": 1})))


def test_a_gauge_that_hardly_moves_under_the_reverse_load():
    """The widths close to 0.15 of 0.5 mm."""
    loads = np.r_[np.linspace(0, 100, 11), np.linspace(90, 0, 10)]
    widths = np.r_[np.linspace(0, 0.5, 11), 0.5 - 0.35 * np.linspace(0.1, 1, 10) ** 1.7, 0.15 + 0.03 * loads / 100]
    record = pd.DataFrame({"specimen": np.repeat(list("ABCD"), 42), "Q": np.tile(np.r_[loads, -loads], 4)})
    fit = calib.fit(
        "shear-crack.unloading",
        record.assign(width=np.tile(widths, 4) + np.random.default_rng(0).normal(0, 0.001, 168)),
    )
    assert fit.outcomes["residual_ratio"].estimate == pytest.approx(0.3, abs=0.01)
    assert "rows-left-out" in codes(fit)


def test_gaps_in_a_wide_table_are_warned_of_as_in_a_tall_one(write):
    write("t.csv", "beam,w at 100 MPa,w at 200 MPa\nA,-,0.15\nB,0.09,0.2\nC,-,0.14\n")
    (warning,) = [
        x for x in calib.load("t.csv", long="width=w at {sigma_s} MPa").notices if x.code == "readings-missing"
    ]
    assert "2 of 6" in warning.text and "w at 100" in warning.text


def test_cracks_that_were_read_coarsely():
    cracks = pd.DataFrame(
        {"specimen": np.repeat(list("ABCD"), 20), "width": np.random.default_rng(0).normal(0.2, 0.04, 80)}
    )
    assert "cracks-rounded" in codes(calib.eta(cracks.assign(width=(cracks["width"] * 20).round() / 20)))
    assert "cracks-rounded" not in codes(calib.eta(cracks.round(2)))


def test_tests_that_two_sources_report_under_other_names():
    rng = np.random.default_rng(0)
    rows = pd.DataFrame({"b": 300, "h": rng.choice([300, 400], 20), "f_c": rng.uniform(25, 50, 20).round(1)})
    rows["Q_crack"] = (rows["h"] * rows["f_c"] ** 0.5 / 15 * rng.lognormal(0, 0.1, 20)).round()
    for table, repeats in ((rows, False), (pd.concat([rows, rows[:6]]), True)):
        named = table.assign(specimen=[f"S{x}" for x in range(len(table))])
        assert ("copies-renamed" in codes(calib.fit("aij1999.cracking", named))) == repeats


def test_numbers_whose_unit_is_that_of_the_columns(run, write):
    write(
        "t.csv", "c_b [cm],width [1/100 mm]\n" + "".join(f"{3 + i / 4},{5 * (2 + i % 3 + i // 3)}\n" for i in range(12))
    )
    assert run("fit 'width = k*c_b' t.csv --start k=3 --resolution 0.05 --json").warned("step-too-fine")
    assert "step-too-fine" not in run("fit 'width = k*c_b' t.csv --start k=3 --resolution 0.05mm --json").codes
    ran = run("fit 'width = k*(c_b + e)' t.csv --start k=3 --set e=80 --json")
    assert ran.warned("set-as-it-stands") and "e = 80, set for every row." in ran.json["assumed"]


def test_a_code_under_the_name_of_a_measurement(run, write):
    write("t.csv", "id,fc (MPa),ft (MPa),Result (MPa)\n,,EC2,\nA,20,2.2,2.4\nB,30,2.9,2.7\nC,40,3.5,3.9\n")
    assert run("fit wall.tensile-strength t.csv --json").warned("qualifier-not-read")


def test_a_label_that_a_variant_holds_against_the_data(run, write):
    write("t.csv", f"{BEAM},load_type\n{ROW},short")
    assert "held-by-variant" in run("predict 'ec2-2004.width[load_type=sustained]' t.csv --json").codes


def test_a_count_of_cracks_that_may_be_the_whole_members(run, write):
    write("t.csv", "b,d,p_w,l_wv,Q,Q_crack,n_cracks\n300,340,0.006,320,250,150,5")
    assert run("predict shear-crack.loading t.csv --json").warned("cracks-of-a-stirrup")


def test_a_quotation_mark_as_a_ditto(write):
    frame = calib.load(write("t.csv", 'specimen,b,h,f_c\n,cm,"""",MPa\nA,30,40,30\nB,30,45,33\n')).frame()
    assert "h [cm]" in frame
    frame = calib.load(
        write("u.csv", 'specimen,lab,f_c\nS1,North,25\nS2,",30\nS3,",35\nS4,"South, 2",40\nS5,",45\n')
    ).frame()
    assert frame["lab"].tolist() == ["North"] * 3 + ["South, 2"] * 2


def test_rows_that_are_nearly_numbers_do_not_vanish(run, write):
    rows = "S2,30,2.8\nS3,35,3.0\nS4,40,3.3\n"
    run(f"{ROOT} " + write("t.csv", f"specimen,f_c,f_t\nS1,25±2,3.4±0.2\n{rows}")).refused("row 2", "not a number")
    assert run(f"{ROOT} --json " + write("u.csv", f"specimen,f_c,f_t\n{rows}S5;45;3.2\n")).warned("rows-left-out")[
        "rows"
    ] == [5]


def test_a_summary_the_other_way_up_and_cracks_pooled_by_laboratory(run, write):
    write("s.csv", "Ratios of calculated to measured spacing\nformula,subset,n,mean,cov\nA,all,50,1.25,0.2\n")
    assert run("compare s.csv --json").warned("ratio-inverted")
    assert run("eta nested.csv --group laboratory --json").warned("specimens-pooled")


@pytest.mark.parametrize(
    ("header", "word"),
    [
        ("Axial force (tension)\n,kN", "tension"),
        ("Axial force\n,(tension)\n,kN", "tension"),
        ("Axial force\n,tension +\n,kN", "tension +"),
        ("Axial force (tf)\n,kN", "tf"),
    ],
)
def test_no_word_of_a_header_of_several_rows_is_dropped_in_silence(run, write, header, word):
    write("t.csv", f"Beam,{header}\nB1,200\nB2,250\n")
    assert f"'{word}'" in run(f"predict ec2-2004.width t.csv {LOADED_BEAM} --json").warned("qualifier-not-read")["text"]
    run("datasets add t.csv --id kept --kind synthetic".replace("kept", "synthetic-kept"))
    assert any(
        f"'{word}'" in x for x in run(f"predict ec2-2004.width synthetic-kept {LOADED_BEAM} --json").json["warnings"]
    )


def test_pull_out_tests_that_share_a_name_are_warned_of(run, write):
    rows = "".join(f"{mix},1,20,{slip},{peak * slip}\n" for mix, peak in (("A", 10), ("B", 16)) for slip in (0, 0.2, 1))
    write("t.csv", "mix,specimen,phi,slip,bond_stress\n" + rows)
    assert run("pullout t.csv --json").warned("curve-restarts")
    assert "curve-restarts" not in run("pullout t.csv --by mix --json").codes


@pytest.mark.parametrize("label", ["A-avg", "A_mean", "A (mean)", "A Ave.", "A (平均)", "Av.", "평균"])
def test_the_average_of_a_series_is_no_specimen(write, label):
    assert (
        len(
            calib.load(
                write("t.csv", f"specimen,b,f_c\nA-1,300,30\nA-2,300,34\n{label},300,32\nB-1,200,40\nB-2,200,43\n")
            )
        )
        == 4
    )


@pytest.mark.parametrize(
    ("table", "code"),
    [
        ("lab,x,y\nClark,1,1.1\n(1956),2,2.3\nKaar,3,2.9\n(1963),4,4.2\nKaar,5,5.3\n", "labels-no-names"),
        ("lab,x,y\nA,1,1.1\n#A,2,2.3\nB,3,2.9\nB,4,4.2\nA,5,5.3\n", "rows-commented"),
        ("lab,x,,y\nA,1,,1.1\nA,2,>,2.3\nB,3,,2.9\nB,4,,4.2\nA,5,,5.3\n", "signs-apart"),
    ],
)
def test_marks_that_are_not_acted_on_are_named(run, write, table, code):
    assert run(f"fit 'y = k*x' {write('t.csv', table)} --start k=1 --group lab --json").warned(code)


def test_a_mapped_force_keeps_the_warning_of_its_sign(run, write):
    write("t.csv", "Beam,Tension N (kN)\nB1,100\nB2,120\n")
    assert run(f"predict ec2-2004.width t.csv --map 'N=Tension N' {LOADED_BEAM} --json").warned("qualifier-not-read")
    assert run(f"predict bs8110.width {LOADED_BEAM} --set creep=0 --json").warned("half-modulus")


def test_comments_are_named_and_one_unit_cannot_overrule_sheets_that_differ(run):
    with xlsxwriter.Workbook("t.xlsx") as book:
        for title, header in (("A", "y [kN]"), ("B", "y")):
            sheet = book.add_worksheet(title)
            for number, row in enumerate([("x", header), (1, 1.1), (2, 2.3), (3, 2.9)]):
                sheet.write_row(number, 0, row)
        sheet.write_comment("B1", "in kips")
        sheet.insert_textbox("E5", "gauge 2 failed")
    fit = "fit 'y = k*x' t.xlsx --start k=1"
    text = run(f"{fit} --sheet B --json").warned("notes-not-read")["text"]
    assert "'in kips' at B1" in text and "gauge 2 failed" in text
    run(f"{fit} --sheet A --sheet B --unit y=tf").refused("each part's header")


def test_yes_and_no_are_read_for_any_formula_with_binary_error(run, write):
    write(
        "t.csv",
        "x,y\n" + "".join(f"{x},{answer}\n" for x, answer in enumerate(["no", "no", "yes", "no", "yes", "yes"])),
    )
    assert run("fit 'y = 1/(1 + exp(-a*(x - b)))' t.csv --start a=1 --start b=2 --error binary --json").json["n"] == 6


@pytest.mark.parametrize("numbers", ["1,2,3", "(1),(2),(3)"])
def test_a_row_of_column_numbers_is_no_specimen(write, numbers):
    found = calib.load(write("t.csv", f"specimen,f_c [MPa],f_t [MPa]\n{numbers}\nA,25,2.5\nB,36,3.1\nC,49,3.4\n"))
    assert list(calib.predict("y = f_c", found).frame()["value"]) == [25, 36, 49]


def test_a_first_specimen_with_a_range_is_not_taken_into_the_header(write):
    found = calib.load(write("t.csv", "specimen,spacing [mm]\nA,100-120\nB,130\nC,150\nD,140\n"))
    assert list(found.frame()["specimen"]) == list("ABCD")


def test_a_ton_beside_us_units_is_in_doubt(write):
    def codes(unit):
        found = calib.load(write("t.csv", f"b [{unit}],Q [ton]\n12,20\n14,25\n16,31\n"))
        return [notice.code for notice in found.notices]

    assert "which-ton" in codes("in")
    assert "which-ton" not in codes("cm")


def test_a_scaled_unit_above_the_stages_is_warned_of(write):
    write("t.csv", "specimen,w (0.1 mm),w (0.1 mm)\n,200 MPa,300 MPa\nA,1.5,2.5\nB,2,3\n")
    found = calib.predict("y = width", calib.load("t.csv", long="width={sigma_s} MPa"))
    assert any("(0.1 mm)" in text for text in found.warnings)


def test_an_average_after_its_series_is_no_specimen(write):
    rows = "".join(f"{x},{x}1,30,3\n{x},{x}2,40,3.4\n{x},{x}3,50,3.5\n{x},Average,40,3.3\n" for x in "AB")
    assert len(calib.load(write("t.csv", f"series,specimen,f_c [MPa],f_t [MPa]\n{rows}"))) == 6


def test_a_condition_on_sheets_in_several_units_names_the_one_that_it_takes(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "t.xlsx") as book:
        pd.DataFrame({"specimen": ["A", "B"], "f_c [MPa]": [30, 40]}).to_excel(book, sheet_name="new", index=False)
        pd.DataFrame({"specimen": ["C", "D"], "f_c [kgf/cm2]": [300, 400]}).to_excel(
            book, sheet_name="old", index=False
        )
    for sheets, unit, count in ((["new", "old"], "MPa", 2), (["old", "new"], "kgf/cm2", 4)):
        data = calib.load(path, sheet=sheets, where="f_c > 35")
        (warning,) = [x for x in data.notices if x.code == "condition-on-several-units"]
        assert len(data) == count and f"takes all of it in {unit}" in warning.text


@pytest.mark.parametrize("names", ["Crack width,", "Crack width,Crack width"])
def test_sub_headings_in_a_row_of_units_name_their_columns(run, write, names):
    text = f"Specimen,c_b,sigma_s,{names}\n,cm,MPa,mean,max\nA,3,200,0.1,0.2\nB,4,200,0.1,0.2\nC,5,400,0.21,0.4\n"
    fit = calib.fit("width_max = k*sigma_s", write("a.csv", text), start={"k": 1})
    assert fit.coefficients["k"].estimate == pytest.approx(0.001)
    write("b.csv", text.replace("mean,max", "calc,test"))
    run("fit 'width = k*sigma_s' b.csv --start k=1").refused("width")


@pytest.mark.parametrize(
    "ratio", ["w_cal/w_exp", "Vcal/Vtest", "Predicted-to-experimental", "Theoretical/experimental"]
)
def test_an_inverted_summary_in_a_title_or_a_cell(run, write, ratio):
    write("a.csv", f"Statistics of {ratio}\nformula,n,mean,cov\nec2-2004.width,80,1.25,0.25\n")
    write("b.csv", f"formula,ratio,n,mean,cov\nec2-2004.width,{ratio},80,1.25,0.25\n")
    write("c.csv", "formula,ratio,n,mean,cov\nec2-2004.width,w_exp/w_cal,80,1.25,0.25\n")
    assert run("compare a.csv --json").warned("ratio-inverted") and run("compare b.csv --json").warned("ratio-inverted")
    assert {"ratio-inverted", "ratio-taken-as"} & run("compare c.csv --json").codes == {"ratio-taken-as"}


@pytest.mark.parametrize("remark", ["* gauge out of range", "Note: the cover is to the centre of the bar."])
def test_a_footnote_that_may_change_a_value_is_a_warning(run, write, remark):
    write("a.csv", f"specimen,f_c,f_t\nA,20,2.2\nB,30,2.9*\nC,40,3.1\n{remark}\n")
    assert remark in run(f"{ROOT} a.csv --json").warned("condition-in-remark")["text"]
