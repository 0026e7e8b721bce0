"""Made-up inputs whose meaning lies beside the numbers: in another sheet, a format, or a unit that is left off."""

import pandas as pd
import pytest
import xlsxwriter

import calib

ROWS = pd.DataFrame({"c_b [mm]": [20, 30, 40, 50], "spacing [mm]": [85, 118, 165, 196]})


def codes(result, level="warning"):
    return {notice.code for notice in result.notices_of(level)}


def fitted(data, expression="spacing = k*c_b", **start):
    return calib.fit(expression, data, start={"k": 1} | start)


@pytest.mark.parametrize("sheet", [None, "Data"])
def test_a_sheet_of_notes_is_quoted(tmp_path, sheet):
    with pd.ExcelWriter(tmp_path / "tests.xlsx", engine="xlsxwriter") as book:
        ROWS.to_excel(book, sheet_name="Data", index=False)
        lines = ["Cast in spring.", "Covers are measured to the centre of the bars."]
        book.book.add_worksheet("Notes").write_column(0, 0, lines)
    fit = fitted(calib.load(tmp_path / "tests.xlsx", sheet=sheet))
    assert "centre of the bars" in " ".join(fit.warnings)
    assert any("'Notes'" in line and "Cast in spring." in line for line in fit.assumed)


@pytest.mark.parametrize(("unit", "warned"), [("%", True), ("microstrain", True), ("kg/m3", False)])
def test_a_bare_number_for_an_input_that_was_fitted_with_a_unit(unit, warned):
    fit = fitted(ROWS.assign(**{f"V_f [{unit}]": [0, 1, 0.5, 1.5]}), "spacing = k*c_b*(1 - m*V_f)", m=0.1)
    found = calib.predict(data=calib.load(set={"c_b": 30, "V_f": 0.01}), fit=fit)
    assert ("unit-of-fit" in codes(found)) == warned
    assert ("taken-as-fitted" in codes(found, "assumed")) != warned


@pytest.mark.parametrize(("strain", "doubted"), [(400e-6, True), (400, False)])
def test_a_fraction_for_an_input_in_microstrain(tmp_path, strain, doubted):
    (tmp_path / "own.toml").write_text(
        'id = "own"\nexpression = "shrunk / 5000"\n[output]\nname = "width"\nunit = "mm"\n'
        '[inputs]\nshrunk = { unit = "microstrain" }\n'
    )
    found = calib.predict(tmp_path / "own.toml", calib.load(set={"shrunk": strain}))
    assert ("fractions-as-percent" in codes(found)) == doubted


@pytest.mark.parametrize(
    ("factor", "doubted"), [("cos(45)", True), ("cos(slope)", True), ("cos(45*pi/180)", False), ("cos(0.785)", False)]
)
def test_an_angle_in_degrees_without_a_unit(factor, doubted):
    assert ("large-angle" in codes(fitted(ROWS.assign(slope=45), f"spacing = k*c_b*{factor}"))) == doubted


@pytest.mark.parametrize(("condition", "doubted"), [("p_w < 0.5", True), ("p_w < 0.007", False)])
def test_a_condition_on_percent_cells(tmp_path, condition, doubted):
    with xlsxwriter.Workbook(tmp_path / "tests.xlsx") as book:
        sheet = book.add_worksheet()
        for place, name in enumerate(ROWS):
            sheet.write_column(0, place, [name, *ROWS[name]])
        sheet.write_column(0, 2, ["p_w", 0.002, 0.004, 0.006, 0.008], book.add_format({"num_format": "0.00%"}))
    assert ("percent-in-condition" in codes(fitted(calib.load(tmp_path / "tests.xlsx", where=condition)))) == doubted


@pytest.mark.parametrize(("clear", "doubted"), [(90, False), (110, True)])
def test_a_spacing_that_the_width_contradicts(clear, doubted):
    """(300 - 2 * 30 - 3 * 20) / 2 = 90."""
    beam = {"b": 300, "c_b": 30, "c_s": 30, "phi": 20, "n_bars": 3, "n_layers": 1, "e": clear}
    assert ("spacing-disagrees" in codes(calib.predict("kakuta.spacing", calib.load(set=beam)))) == doubted


@pytest.mark.parametrize("mark", ["", "-"])
def test_empty_readings_in_a_table_of_two_columns(tmp_path, mark):
    rows = [f"{name},{width}" for name in "ABC" for width in (0.1, 0.2, mark, 0.15, 0.3)]
    (tmp_path / "cracks.csv").write_text("\n".join(["specimen,width [mm]", *rows]))
    assert "3 of 15" in " ".join(calib.eta(tmp_path / "cracks.csv").warnings)


def test_a_stress_under_a_name_of_the_cracking_force():
    rows = pd.DataFrame({"b": 200, "d": [300, 350, 400], "shear_span": 900, "f_c": 30, "v_cr": [1.4, 1.5, 1.6]})
    assert "unusual-without-unit" in codes(calib.compare(rows, ["ohno-arakawa.cracking"], refit=False))


def test_one_unit_for_both_ends_of_a_range():
    found = calib.sweep(
        ["kakuta.spacing"], calib.load(set={"c_b": 30, "c_s": 30, "e": 50}), along={"c_b": ("2.5", "6.5cm")}
    )
    assert (found.values[0], found.values[-1]) == pytest.approx((25, 65))


def test_a_check_of_a_file_points_to_a_word_in_a_header(tmp_path, cli):
    (tmp_path / "tests.csv").write_text(
        "Beam,Cover,spacing\n,to bar centre,mean\n,mm,mm\nA,20,85\nB,30,118\nC,40,160\n"
    )
    assert "'to bar centre' in its header" in " ".join(cli("datasets", "check", tmp_path / "tests.csv").out.split())


def test_a_lone_cell_between_two_rows_of_the_header(tmp_path):
    (tmp_path / "tests.csv").write_text("Cover,spacing\nto bar centre,\n[mm],[mm]\n20,85\n30,118\n40,160\n")
    assert "to bar centre" in " ".join(fitted(tmp_path / "tests.csv").assumed)


@pytest.mark.parametrize(
    ("text", "decimal"),
    [
        ("Balken;w 500 kN;w 1.000 kN;w 2.000 kN\nB1;0,05;0,1;0,2\nB2;0,1;0,2;0,4\n", None),
        ("beam;w 500 kN;w 1,000 kN;w 2,000 kN\nB1;0.05;0.1;0.2\nB2;0.1;0.2;0.4\n", None),
        ("beam;w 500 kN;w 1,000 kN;w 2,000 kN\nB1;0.05;0.1;0.2\nB2;0.1;0.2;0.4\n", "."),
    ],
)
def test_thousands_in_the_headers_of_a_wide_table(tmp_path, text, decimal):
    (tmp_path / "wide.csv").write_text(text)
    fit = fitted(calib.load(tmp_path / "wide.csv", long="width [mm]=w {load} kN", decimal=decimal), "width = k*load")
    # The geometric mean of 0.0001 and 0.0002.
    assert fit.coefficients["k"].estimate == pytest.approx(2**0.5 * 1e-4)
    assert "is read as 1000" in " ".join(fit.assumed)
    assert "option-without-effect" not in codes(fit, "note")


def test_a_column_that_only_others_show_to_hold_thousands(tmp_path):
    (tmp_path / "mixed.csv").write_text("rho [%];v [MPa]\n2.540;1,65\n1.101;1,2\n1.850;1,5\n")
    assert "'2.540' is read as 2540" in " ".join(fitted(tmp_path / "mixed.csv", "v = k*rho").assumed)
    assert not fitted(calib.load(tmp_path / "mixed.csv", decimal="."), "v = k*rho").assumed


def test_a_bare_limit_on_a_force_beside_inches():
    beam = calib.load(set={"b": "12 in", "d": "20 in", "shear_span": "50 in", "f_c": "5 ksi"})
    assert "limit-in-other-unit" in codes(calib.factor("ohno-arakawa.cracking", beam, model_cov=0.2, limit=45))


@pytest.mark.parametrize(
    ("term", "unit", "doubted"),
    [
        ("M/(Q*d)", "kN*m", True),
        ("M/(Q*d)", "kN*mm", False),
        ("1000*M/(Q*d)", "kN*m", False),
        ("M/(Q*d)*1000", "kN*m", False),
    ],
)
def test_a_ratio_of_declared_units_that_do_not_cancel(tmp_path, term, unit, doubted):
    (tmp_path / "own.toml").write_text(
        f'id = "own"\nexpression = "1 / ({term} + 1.7)"\n[output]\nname = "y"\nunit = ""\n'
        f'[inputs]\nM = {{ unit = "{unit}" }}\nQ = {{ unit = "kN" }}\nd = {{ unit = "mm" }}\n'
    )
    found = calib.predict(tmp_path / "own.toml", calib.load(set={"M": "100 ft-k", "Q": 150, "d": 450}))
    assert ("unequal-ratio" in codes(found)) == doubted


def test_a_coefficient_that_is_named_like_a_column():
    assert "coefficient-also-column" in codes(fitted(ROWS.assign(b=[2, 3, 2, 3]), "spacing = k*b*c_b^b", b=1))


def test_a_rival_without_a_unit_and_a_split_that_parts_nothing():
    found = calib.compare(
        ROWS.assign(FE=[8, 12, 16, 20]), [], rivals=["FE"], measured="spacing", by="c_b > 400", refit=False
    )
    assert "rival-in-measured-unit" in codes(found, "assumed")
    assert "parts no rows" in " ".join(found.warnings)


def test_a_footnote_mark_in_a_number_format(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "tests.xlsx") as book:
        sheet = book.add_worksheet()
        for place, name in enumerate(ROWS):
            sheet.write_column(0, place, [name, *ROWS[name]])
        sheet.write(2, 1, 118, book.add_format({"num_format": '0.0"*"'}))
    assert "footnote-marks" in [notice.code for notice in fitted(tmp_path / "tests.xlsx").notices]


@pytest.mark.parametrize(("ratio", "yields"), [(0.002, True), (0.01, False)])
def test_a_requirement_on_a_yield_stress_that_is_not_given(tmp_path, ratio, yields):
    """At 500 MPa, the ratio must be 3/500."""
    (tmp_path / "own.toml").write_text(
        'id = "own"\nexpression = "1 / share"\n[output]\nname = "y"\nunit = ""\n[inputs]\nshare = { unit = "" }\n'
        '[requirements]\n"share * f_y >= 3" = "The steel must not yield."\n'
    )
    assert (
        "requirement-unmet" in codes(calib.predict(tmp_path / "own.toml", calib.load(set={"share": ratio})))
    ) == yields


@pytest.mark.parametrize(("force", "doubted"), [("100 (T)", True), ("100 [T]", True), ("-100", False)])
def test_tension_marked_by_a_letter(force, doubted):
    rows = pd.DataFrame({"b": 300, "h": 500, "f_c": 36, "N [kN]": ["50", "80", force]})
    assert ("sign-by-letter" in codes(calib.predict("aij1999.cracking", rows))) == doubted


@pytest.mark.parametrize(("force", "doubted"), [(100, True), ("100 kip", False)])
def test_a_bare_value_among_inches(force, doubted):
    beam = calib.load(set={"b": "12in", "h": "20in", "f_c": "5ksi", "N": force})
    assert ("unlike-other-values" in codes(calib.predict("aij1999.cracking", beam))) == doubted


def test_a_design_in_inches_raises_no_doubt_of_its_own_forces():
    beam = {
        "b": "12in",
        "d": "14in",
        "f_c": "5ksi",
        "shear_span": "32in",
        "p_w": "0.6%",
        "l_wv": "12in",
        "Q_long": "20kip",
    }
    assert "unlike-other-values" not in codes(calib.design(calib.load(set=beam), limit="0.3mm"))


def test_a_clear_height_beside_the_depth():
    rows = pd.DataFrame({"b [mm]": [300], "D [mm]": 300, "H [mm]": 900, "f_c [MPa]": 36, "sigma_0 [MPa]": 3})
    assert "two-columns" in codes(calib.predict("aij1999.cracking", rows))


@pytest.mark.parametrize(("centre", "doubted"), [(40, True), (50, False)])
def test_a_clear_cover_under_the_name_of_the_centres(centre, doubted):
    beam = {"b": 300, "h": 500, "d": 450, "phi": 20, "A_s": 1257, "e_0": 67, "f_c": 38, "M": 120, "c_1": centre}
    assert ("centre-disagrees" in codes(calib.predict("ec2-2004.width", calib.load(set=beam)))) == doubted
