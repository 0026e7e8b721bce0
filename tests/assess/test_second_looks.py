"""Inputs that look harmless and mean something else. Expected values are by hand, or the same member given plainly."""

import math

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

import calib

BEAM = "specimen,b [mm],h [mm],c_s [mm],bars,f_c [MPa],M [kNm]"
ROW = "B1,300,500,40,3-20@50,30,100"
ROOT = "fit 'f_t = k*sqrt(f_c)' --start k=0.5"
SECTION = "--set b=300 --set h=500 --set c_s=40 --set bars=3-20@50 --set f_c=30"


def value(ran):
    return ran.json["predictions"][0]["value"]


def test_a_design_takes_a_normal_error_of_the_width_as_a_width():
    rng = np.random.default_rng(0)
    beam = {"b": 300, "d": 340, "p_w": 0.006, "l_wv": 320, "Q_crack": 110}
    loads = pd.DataFrame(beam | {"Q": rng.uniform(150, 260, 400)})
    widths = calib.predict("shear-crack.loading", loads).frame()["value"].to_numpy()
    fit = calib.fit("shear-crack.loading", loads.assign(width_max=widths + rng.normal(0, 0.02, 400)), error="normal")
    found = calib.design(calib.load(set=beam | {"Q_long": 100}), limit=0.3, fits=[fit])
    # With the other parts exact, the width at the peak is 1.645 sd above its mean.
    peak = calib.predict(data=calib.load(set=beam | {"Q": found.shear}), fit=fit)
    closing = calib.formula("shear-crack.closing")(load_ratio=100 / found.shear)
    assert (peak.frame()["value"][0] + 1.645 * fit.sigma) * closing == pytest.approx(0.3, rel=0.01)
    far = calib.design(calib.load(set=beam | {"Q_long": 100}), limit=1, fits=[fit])
    assert "extrapolated" in [notice.code for notice in far.notices]


@pytest.mark.parametrize(
    ("id", "held", "member"),
    [
        ("aci318-83.width", "sigma_s=250", SECTION),
        ("ohno-arakawa.cracking", "d=340", "--set b=300 --set f_c=36 --set shear_span=800"),
    ],
)
def test_a_variant_reads_a_number_as_set_does(run, id, held, member):
    assert value(run(f"predict '{id}[{held}]' {member} --json")) == pytest.approx(
        value(run(f"predict {id} {member} --set {held} --json"))
    )


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (f'{BEAM},"N (kN, tension +)"\n{ROW},100', "qualifier-not-read"),
        (f'{BEAM},"f_t (MPa, modulus of rupture)"\n{ROW},4', "qualifier-not-read"),
        (f",Section,,,,,,Tension\n{BEAM},N [kN]\n{ROW},100", "qualifier-not-read"),
        (f"Sustained load tests,,,,Tested in May,,\n{BEAM}\n{ROW}", "condition-in-remark"),
        (f"{BEAM},f_s' [MPa]\n{ROW},91", "columns-beside-assumptions"),
    ],
)
def test_words_in_a_header_that_change_its_meaning(run, write, text, code):
    assert run(f"predict ec2-2004.width {write('t.csv', text)} --json").warned(code)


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


def test_names_and_numbers_that_a_users_formula_may_mean_otherwise(run, write):
    assert "Euler" in run(f"predict 'w = 0.3*e^(-0.1)' {SECTION} --json").warned("derived-unasked")["text"]
    write(
        "own.toml",
        'expression = "sigma_s*beta*cos(theta)"\noutput = "y"\n[inputs]\nsigma_s = "ksi"\nbeta = {default = 0.5}\ntheta = "deg"',
    )
    found = run(f"predict own.toml {SECTION} --set sigma_s=36 --set theta=45 --json")
    assert all(map(found.warned, ("derived-unasked", "degrees-as-radians", "not-in-declared-unit")))
    assert "degrees-as-radians" not in run("predict 'y = cos(theta*pi/180)' --set theta=45 --json").codes


def test_varied_members_that_yield_are_warned_of(run):
    command = f"factor frosch.width --model-cov 0.2 {SECTION} --set M=130 --set f_y=345 --json"
    assert "steel-yields" not in run(command).codes
    assert "some of the varied members" in run(f"{command} --vary M=20%").warned("steel-yields")["text"]


def test_records_that_are_certain_leave_a_curve_determined():
    from statsmodels.genmod.api import GLM, families

    index = np.r_[0.55, np.linspace(0.8, 1.6, 60)]
    cracked = 1 * (np.random.default_rng(1).random(61) < 1 - np.exp(-(index**-8)))
    shape = calib.fit(
        "wall.cracking-probability", pd.DataFrame({"crack_index": index, "cracked": cracked})
    ).coefficients["shape"]
    with np.errstate(all="ignore"):
        glm = GLM(
            cracked, np.column_stack([np.ones(61), -np.log(index)]), families.Binomial(families.links.CLogLog())
        ).fit()
    assert (shape.estimate, shape.se) == pytest.approx((glm.params[1], glm.bse[1]), rel=0.01)


def test_a_users_function_that_fails_or_has_changed():
    frame, start = pd.DataFrame({"x": [1, 2, 3.0], "y": [1, 1.5, 1.7]}), {"k": 1}
    with pytest.raises(calib.InputError, match=r"numpy\.sqrt"):
        calib.fit(calib.formula(lambda x, k: k * math.sqrt(x), start, output="y"), frame)
    calib.fit(calib.formula(lambda x, k: k * x**0.5, start, output="y"), frame).save("saved")
    with pytest.raises(calib.InputError, match="gave other values"):
        calib.load_fit("saved", calib.formula(lambda x, k: k * x**0.6, start, output="y"))


def test_a_summary_the_other_way_up_and_cracks_pooled_by_laboratory(run, write):
    write("s.csv", "Ratios of calculated to measured spacing\nformula,subset,n,mean,cov\nA,all,50,1.25,0.2\n")
    assert run("compare s.csv --json").warned("ratio-inverted")
    assert run("eta nested.csv --group laboratory --json").warned("specimens-pooled")


LOADED_BEAM = "--set b=300 --set h=500 --set c_s=40 --set bars=3-20@50 --set f_c=35 --set M=100"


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


@pytest.mark.parametrize("cut", [{"bounds": {"a": (0, 1.35)}}, {"prior": {"a": "uniform(1, 1.35)"}}])
def test_a_posterior_that_is_cut_off_confirms_nothing(cut):
    data = calib.simulate("zhao-maruyama.spacing", 30, true={"a": 1.42}, sigma=0.1)
    found = calib.fit("zhao-maruyama.spacing", data, free="a", bayes=True, **cut)
    assert "pressed-on-bound" in {x.code for x in found.notices}
    assert found.to_dict()["coefficients"]["a"]["verdict"] not in ("agrees", "differs-slightly")


def test_a_derived_quantity_scatters_on_top_of_what_it_is_derived_from(run):
    def share(vary):
        shares = run(f"factor frosch.width {LOADED_BEAM} --model-cov 0.2 {vary} --json").json["variance_shares"]
        return shares["inputs"] / shares["model"]

    # Closed form: the width is proportional to sigma_s and so to M, and the variances of the logarithms add.
    assert share("--vary M=20% --vary sigma_s=10%") == pytest.approx(np.log(1.04 * 1.01) / np.log(1.04), rel=0.02)


@pytest.mark.parametrize("setting", ["E_s=50GPa", "E_c=10000", "h=600"])
def test_what_a_variant_holds_reaches_what_is_derived(run, setting):
    others = LOADED_BEAM.replace("--set h=500", "") if setting.startswith("h=") else LOADED_BEAM
    held, given = (
        run(f"predict ec2-2004.width[{setting}] {LOADED_BEAM} --json"),
        run(f"predict ec2-2004.width {others} --set {setting} --json"),
    )
    assert held.json["predictions"][0]["value"] == pytest.approx(given.json["predictions"][0]["value"])


def test_the_measurement_on_a_measured_side_is_never_a_formulas_value(run, write):
    write("t.csv", "f_c\n" + "\n".join(map(str, range(20, 60, 5))))
    run("fit 'f_t/sqrt(f_c) = k' t.csv --start k=0.5").refused("f_t")


def test_a_bare_sd_beside_another_unit_and_bundled_bars_are_warned_of(run):
    inches = "--set b=10in --set h=20in --set f_c=30 --model-cov 0.1"
    assert "1 mm" in run(f"factor aij1999.cracking {inches} --vary b=1 --json").warned("spread-without-unit")["text"]
    assert run(f"predict ec2-2004.width {LOADED_BEAM.replace('3-20', '2-2x20')} --json").warned("bundled")


def test_a_fit_in_percent_takes_a_derived_ratio_as_the_fraction_that_it_is():
    percent = np.linspace(1, 5, 9)
    fit = calib.fit(
        "spacing = k/rho_eff",
        pd.DataFrame({"rho_eff [%]": percent, "spacing": 400 / percent * np.resize([1.1, 1 / 1.1, 1], 9)}),
        start={"k": 1},
    )
    member = calib.load(set={"b": 300, "h": 500, "f_c": 35, "bars": "3-20@50"})
    rho = calib.predict("y = rho_eff", member).frame()["value"][0]
    assert calib.predict(fit=fit, data=member).frame()["value"][0] == pytest.approx(400 / (100 * rho), rel=1e-3)


def test_a_measured_column_of_unknown_statistic_is_not_both_a_mean_and_a_largest(run):
    pd.read_csv("beams.csv").rename(columns={"spacing": "Abstand"}).to_csv("t.csv", index=False)
    run("compare t.csv zhao-maruyama.spacing zhao-maruyama.spacing-max --measured Abstand").refused(
        "--map spacing=Abstand"
    )
    assert run("compare t.csv zhao-maruyama.spacing-max --measured Abstand --no-refit --json").warned(
        "measured-taken-as"
    )


@pytest.mark.parametrize("option", ["--scatter-by", "--weight"])
def test_the_measurement_cannot_set_its_own_precision(run, option):
    run(f"fit 'width = k*sigma_s' uneven-scatter.csv --start k=0.001 {option} width").refused("biases", "calculated")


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


def test_arguments_of_the_wrong_kind_get_an_input_error():
    member = calib.load(set={"f_c": 30})
    for call in (
        lambda: calib.factor("wall.modulus", member, model_cov="20%"),
        lambda: calib.load(set={"f_c": np.array([30, 40])}),
        lambda: calib.compare("sd490-beams", "wall.modulus", by=["b", "d"]),
    ):
        with pytest.raises(calib.InputError):
            call()


def test_the_cover_of_mixed_bars_on_one_link_is_that_of_the_link():
    # Both sizes rest 37.5 mm above the soffit.
    member = calib.load(set={"b": 300, "h": 500, "bars": "2-25@50; 2-16@45.5"})
    assert calib.predict("y = c_b", member).frame()["value"].item() == pytest.approx(37.5)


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


def test_the_usual_probability_beside_an_index_is_refused_too():
    member = calib.load(set={"f_c": 30})
    with pytest.raises(calib.InputError, match="both set the target"):
        calib.factor("f_t = 0.5*sqrt(f_c)", member, model_cov=0.2, exceedance=0.05, beta=2)


def test_a_coefficient_that_runs_away_is_not_said_to_have_no_rows():
    x = np.linspace(1, 5, 20)
    fit = calib.fit(
        "y = k*x + exp(-a*x)", pd.DataFrame({"x": x, "y": 2 * x - 0.3 + 0.01 * np.sin(9 * x)}), start={"k": 1, "a": 1}
    )
    assert "no-row-depends" not in [notice.code for notice in fit.notices]
    assert not fit.converged or fit.warnings


def codes(result):
    return [notice.code for notice in result.notices_of("warning")]


@pytest.mark.parametrize("group", ["laboratory", "none"])
def test_a_bias_that_no_free_coefficient_takes_up_is_warned_of(group):
    beams = calib.simulate("zhao-maruyama.spacing", 40, true={"a": 1.0}, sigma=0.1, group_sigma=0.05, seed=2)
    held = calib.fit("zhao-maruyama.spacing", beams, group=group, free="k_layer")
    (warning,) = [x for x in held.notices if x.code == "off-centre"]
    assert "above" in warning.text and "'a'" in warning.text
    assert "off-centre" in codes(calib.predict(data=beams, fit=held))
    assert "off-centre" not in codes(calib.fit("zhao-maruyama.spacing", beams, group=group))


def test_a_label_with_its_own_sd_cannot_hide_its_bias_in_that():
    rng = np.random.default_rng(0)
    rows = pd.DataFrame({"x": rng.uniform(1, 3, 60), "kind": ["beam"] * 45 + ["tie"] * 15})
    rows["y"] = rows["x"] * rng.lognormal(0, 0.1, 60)
    assert "label-off-centre" not in codes(calib.fit("y = k*x", rows, start={"k": 1}, scatter_by="kind"))
    rows.loc[45:, "y"] *= 1.2
    assert "label-off-centre" in codes(calib.fit("y = k*x", rows, start={"k": 1}, scatter_by="kind"))


def test_a_saved_fit_has_no_trend_along_its_own_measurement():
    rng = np.random.default_rng(0)
    rows = pd.DataFrame({"u": rng.uniform(1, 1.2, 40), "x": rng.uniform(1, 1.2, 40)})
    rows["V"] = rows["u"] * rows["x"] * rng.lognormal(0, 0.2, 40)
    fit = calib.fit("V/u = k*x", rows, start={"k": 1}, unsafe="low")
    (entrant,) = calib.compare(rows, [fit]).formulas.values()
    assert [trend.input for trend in entrant.trends] == ["x"]


def test_a_diameter_called_d_does_not_move_with_the_cover():
    member = calib.load(set={"c_b": "40 mm", "d": "18 mm"})
    found = calib.sweep(["y = c_b + 3*d"], member, along={"c_b": (30, 50)})
    assert next(iter(found.curves.values()))[[0, -1]] == pytest.approx([30 + 54, 50 + 54])


def test_a_count_called_n_is_not_silently_a_force_too():
    member = {"b": 300, "h": 500, "bars": "3-20@45", "f_c": 38, "M": 110}
    text = "y = sigma_s * (1 + 0.08*log10(N))"
    assert "input-also-force" in codes(calib.predict(text, calib.load(set=member | {"N": 100})))
    assert "input-also-force" not in codes(calib.predict(text, calib.load(set=member | {"N": "100 kN"})))


def test_a_comparison_says_what_a_saved_fit_was_given_and_it_is_not():
    beams = calib.simulate("zhao-maruyama.width", 20, seed=1).frame()
    fit = calib.fit("zhao-maruyama.width", calib.load(beams, set={"shrinkage": 4e-4}), group="none")
    assert "values-not-carried" in codes(calib.compare(beams, [fit], refit=False))
    assert "values-not-carried" not in codes(
        calib.compare(calib.load(beams, set={"shrinkage": 4e-4}), [fit], refit=False)
    )


def test_a_scaled_unit_above_the_stages_is_warned_of(write):
    write("t.csv", "specimen,w (0.1 mm),w (0.1 mm)\n,200 MPa,300 MPa\nA,1.5,2.5\nB,2,3\n")
    found = calib.predict("y = width", calib.load("t.csv", long="width={sigma_s} MPa"))
    assert any("(0.1 mm)" in text for text in found.warnings)


def test_an_average_after_its_series_is_no_specimen(write):
    rows = "".join(f"{x},{x}1,30,3\n{x},{x}2,40,3.4\n{x},{x}3,50,3.5\n{x},Average,40,3.3\n" for x in "AB")
    assert len(calib.load(write("t.csv", f"series,specimen,f_c [MPa],f_t [MPa]\n{rows}"))) == 6


def test_a_design_factor_with_uncertain_inputs_is_right_or_warned_of():
    member, vary = calib.load(set={"u": 1, "v": 1}), {"u": "20%", "v": "15%"}
    options = {"model_cov": 0.05, "vary": vary, "unsafe": "high"}
    # A product of lognormals, each with the mean 1.
    variance = np.log1p(np.array([0.05, 0.2, 0.15]) ** 2).sum()
    for beta in (3.04, 4.7):
        found = calib.factor("y = u*v", member, beta=beta, **options)
        is_right = found.factor.estimate == pytest.approx(np.exp(beta * variance**0.5 - variance / 2), rel=0.015)
        assert is_right if beta < 4 else "unsteady-factor" in codes(found)


def test_a_fraction_given_as_a_spread_is_in_doubt():
    found = calib.factor("f_t = 0.5*sqrt(f_c)", calib.load(set={"f_c": 30}), model_cov=0.2, vary={"f_c": 0.15})
    assert "tiny-spread" in codes(found)


def test_an_unloading_curve_of_another_shape_is_warned_of():
    rng, loads = np.random.default_rng(0), np.tile(np.linspace(0, 1, 11), 6)
    ends = np.repeat(rng.normal(0.3, 0.01, 6), 11)
    rows = pd.DataFrame({"specimen": np.repeat(list("ABCDEF"), 11), "load_ratio": loads})
    rows["width_ratio"] = ends + (1 - ends) * loads**0.7 + rng.normal(0, 0.005, 66)
    assert "off-at-zero-load" in codes(calib.fit("shear-crack.closing", rows, group="specimen"))


def test_the_ends_of_a_stretch_may_have_units(cli):
    words = ("sweep", "zhao-maruyama.spacing", "--set", "c_s=40", "--set", "e=60", "--set", "layer_ratio=0", "--json")
    assert cli(*words, "--along", "c_b=2cm:6cm").json["curves"] == cli(*words, "--along", "c_b=20:60").json["curves"]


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


def load_stages(cover_exponent):
    """Six laboratories of five beams, each read at four stresses."""
    rng = np.random.default_rng(0)
    beams = pd.DataFrame(
        {"lab": np.repeat(list("ABCDEF"), 5), "beam": list("12345") * 6, "c_b": rng.uniform(20, 75, 30)}
    )
    beams["level"] = np.repeat(rng.normal(0, 0.1, 6), 5) + rng.normal(0, 0.08, 30)
    rows = beams.merge(pd.DataFrame({"sigma_s": [150, 200, 250, 300]}), how="cross")
    noise = np.exp(rows.pop("level") + rng.normal(0, 0.05, len(rows)))
    return rows.assign(width=0.2 * rows["sigma_s"] / 200 * (rows["c_b"] / 40) ** cover_exponent * noise)


def staged_fit(rows, **options):
    return calib.fit("width = k*sigma_s/200*c_b/40", rows, start={"k": 0.2}, group=["lab", "beam"], **options)


def test_a_trend_between_beams_does_not_pass_for_their_scatter():
    assert not staged_fit(load_stages(1)).warnings
    (warning,) = [x for x in staged_fit(load_stages(0.3)).notices if x.code == "input-trend"]
    assert "along c_b:" in warning.text


def test_one_beam_in_other_units_is_named_within_its_laboratory():
    rows = load_stages(1)
    rows.loc[(rows["lab"] == "B") & (rows["beam"] == "3"), "width"] *= 10
    (warning,) = [x for x in staged_fit(rows).notices if x.code == "stray-group"]
    assert "B/3 (beam)" in warning.text


def test_a_factor_says_when_its_refitted_curve_is_not_the_printed_one():
    # One laboratory of six has two thirds of the rows, and reads 1.5 times the rest: 1.33 by rows, 1.08 by laboratories.
    rng = np.random.default_rng(0)
    tests = pd.DataFrame({"lab": np.repeat(list("ABCDEF"), [40, 4, 4, 4, 4, 4]), "f_c": rng.uniform(20, 60, 60)})
    tests["f_t"] = 0.5 * np.sqrt(tests["f_c"]) * np.where(tests["lab"] == "A", 1.5, 1) * rng.normal(1, 0.05, 60)
    for method, is_warned in (("mean-ratio", True), ("least-squares", False)):
        fit = calib.fit("f_t = k*sqrt(f_c)", tests, start={"k": 0.5}, method=method, group="lab")
        factor = calib.factor(data=calib.load(set={"f_c": 40}), fit=fit)
        assert ("re-estimate-differs" in [x.code for x in factor.notices]) == is_warned


OWN_FORMULA = """
version = 1
id = "own"
expression = "k * rho / 2"
output = { name = "V", unit = "kN" }
inputs = { rho = { unit = "%" } }
coefficients = { k = { value = 100 } }
"""


def test_a_fraction_under_a_declared_percent_and_a_formula_edited_since_its_fit_are_warned_of(tmp_path):
    def codes(rho, **options):
        return {x.code for x in calib.predict(path, calib.load(set={"rho": rho}), **options).notices_of("warning")}

    (path := tmp_path / "own.toml").write_text(OWN_FORMULA)
    assert (codes(0.012), codes(1.2), codes("0.012 %")) == ({"fractions-as-percent"}, set(), set())
    fit = calib.fit(path, pd.DataFrame({"rho [%]": [0.5, 1, 1.5, 2], "V [kN]": [26, 48, 77, 99]}))
    assert "other-formula-named" not in codes(1.2, fit=fit)
    for old, new in (("/ 2", "/ 4"), ('"kN"', '"tf"')):
        path.write_text(OWN_FORMULA.replace(old, new))
        assert "other-formula-named" in codes(1.2, fit=fit)
    with pytest.raises(calib.InputError, match="open end"):
        calib.fit(path, pd.DataFrame({"rho": [1, 2, 3], "V": [50, 99, 152]}), bounds={"k": (None, 200)})
