"""Given values that may mean something else. Expected values are by hand, or the same member given plainly."""

import numpy as np
import pandas as pd
import pytest

import calib

SECTION = "--set b=300 --set h=500 --set c_s=40 --set bars=3-20@50 --set f_c=30"
LOADED_BEAM = "--set b=300 --set h=500 --set c_s=40 --set bars=3-20@50 --set f_c=35 --set M=100"
OWN_FORMULA = """
version = 1
id = "own"
expression = "k * rho / 2"
output = { name = "V", unit = "kN" }
inputs = { rho = { unit = "%" } }
coefficients = { k = { value = 100 } }
"""


def value(ran):
    return ran.json["predictions"][0]["value"]


def codes(result):
    return [notice.code for notice in result.notices_of("warning")]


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


def test_names_and_numbers_that_a_users_formula_may_mean_otherwise(run, write):
    assert "Euler" in run(f"predict 'w = 0.3*e^(-0.1)' {SECTION} --json").warned("derived-unasked")["text"]
    write(
        "own.toml",
        'expression = "sigma_s*beta*cos(theta)"\noutput = "y"\n[inputs]\nsigma_s = "ksi"\nbeta = {default = 0.5}\ntheta = "deg"',
    )
    found = run(f"predict own.toml {SECTION} --set sigma_s=36 --set theta=45 --json")
    assert all(map(found.warned, ("derived-unasked", "degrees-as-radians", "not-in-declared-unit")))
    assert "degrees-as-radians" not in run("predict 'y = cos(theta*pi/180)' --set theta=45 --json").codes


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


def test_a_diameter_called_d_does_not_move_with_the_cover():
    member = calib.load(set={"c_b": "40 mm", "d": "18 mm"})
    found = calib.sweep(["y = c_b + 3*d"], member, along={"c_b": (30, 50)})
    assert next(iter(found.curves.values()))[[0, -1]] == pytest.approx([30 + 54, 50 + 54])


def test_a_count_called_n_is_not_silently_a_force_too():
    member = {"b": 300, "h": 500, "bars": "3-20@45", "f_c": 38, "M": 110}
    text = "y = sigma_s * (1 + 0.08*log10(N))"
    assert "input-also-force" in codes(calib.predict(text, calib.load(set=member | {"N": 100})))
    assert "input-also-force" not in codes(calib.predict(text, calib.load(set=member | {"N": "100 kN"})))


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


def test_what_looks_like_a_tie_is_not_silently_a_beam(run):
    line = (
        "predict ec2-2004.width --set b=200 --set h=200 --set c_s=30 --set f_c=30 --set sigma_s=298 --set N=240 --json"
    )
    centred = " --set 'bars=2-16@38; 2-16@162'"
    assert run(line + centred).warned("may-be-tie")
    assert (
        "may-be-tie" not in run(line + centred + " --set member=beam").codes | run(line + " --set bars=2-16@38").codes
    )


def test_a_constant_in_place_of_a_column_that_varies_is_a_warning(run, write):
    write("a.csv", "f_c,f_t\n20,2.2\n30,2.9\n40,3.1\n")
    assert (
        "'f_c'"
        in run("fit 'f_t = k*sqrt(f_c)' --start k=0.5 a.csv --set f_c=30 --json").warned("column-overruled")["text"]
    )


def test_a_factor_names_the_conversion_that_it_comes_on_top_of():
    rows = pd.DataFrame({"sigma_s": [150, 200, 250, 300, 350], "width_max": [0.21, 0.33, 0.36, 0.47, 0.50]})
    fit = calib.fit("width = k*sigma_s", calib.load(rows, set={"max_over_mean": 1.5}), start={"k": 0.001})
    factor = calib.factor(data=calib.load(set={"sigma_s": 200, "max_over_mean": 1.5}), fit=fit)
    assert "after its conversion to the largest crack width (times 1.5)" in factor.findings()[0]


PRISM = {"b": 200, "h": 200, "c_s": 30, "bars": "2-16@38; 2-16@162", "f_c": 38}


@pytest.mark.parametrize(
    ("given", "code"),
    [({"member": "tie"}, "other-kind"), ({"creep": 2}, "given-to-the-fit-only"), ({"N": 50}, "given-to-the-fit-only")],
)
def test_what_only_the_fit_was_given_is_warned_of(given, code):
    rows = pd.DataFrame({"sigma_s": [200, 240, 280, 320, 360], "width_max": [0.2, 0.27, 0.29, 0.36, 0.38]})
    calib.fit("mc2010.width", calib.load(rows, set=PRISM | given)).save("saved")

    def codes(**more):
        return [
            x.code for x in calib.predict(data=calib.load(set=PRISM | {"sigma_s": 280} | more), fit="saved").notices
        ]

    assert code in codes() and code not in codes(**given)


TIE = "--set member=tie --set b=200 --set h=200 --set d=162 --set phi=16 --set c_b=30 --set e_0=124 --set f_c=38 --set N=180"


@pytest.mark.parametrize(
    ("line", "table", "code"),
    [
        (f"ec2-2004.width {TIE}", "A_s,A_sc,d_sc\n402,402,38", "top-steel-of-tie"),
        (f"ec2-2004.width {TIE}", "A_s,n_bars\n804,2", "count-disagrees"),
        (f"aci318-83.width {SECTION}", "M,E_s [GPa]\n100,50", "steel-built-in"),
        ("ohno-arakawa.cracking", "b,d,f_c,shear_span,N [kN]\n300,340,36,800,-180", "condition-ignored"),
        ("shear-crack.residual", "b,d,p_w,l_wv,Q_crack,Q,Q_long\n300,340,0.006,320,100,150,200", "requirement-unmet"),
    ],
)
def test_a_column_that_the_formula_cannot_honour_is_a_warning(run, write, line, table, code):
    assert run(f"predict {line} {write('a.csv', table)} --json").warned(code)


def test_a_ratio_of_steel_in_percent_under_a_declared_fraction(write):
    path = write(
        "own.toml",
        'version = 1\nid = "own"\nexpression = "rho"\noutput = { name = "y", unit = "" }\ninputs = { rho = { unit = "" } }',
    )
    for rho, expected in ((1.2, ["percent-as-fractions"]), (0.012, []), ("1.2 %", [])):
        assert [x.code for x in calib.predict(path, calib.load(set={"rho": rho})).notices_of("warning")] == expected


def test_a_converted_answer_of_a_typed_formula_keeps_its_unit():
    rows = pd.DataFrame({"sigma_s": [150, 200, 250, 300], "width_max [in]": [0.008, 0.012, 0.014, 0.018]})
    fit = calib.fit("width = k*sigma_s", calib.load(rows, set={"max_over_mean": 1.5}), start={"k": 1e-4})
    found = calib.predict(data=calib.load(set={"sigma_s": 200, "max_over_mean": 1.5}), fit=fit, limit="0.254 mm")
    assert found.limit.value == pytest.approx(0.01)


def test_skin_bars_at_a_close_pitch_are_no_tension_steel(run):
    line = (
        "predict ec2-2004.width --set b=400 --set h=1200 --set c_s=40 --set f_c=38 --set M=900 --explain --json --set"
    )
    found = run(f"{line} 'bars=5-25@55;2-16@170;2-16@285;2-16@400;2-16@515'")
    assert found.json["predictions"][0]["working"]["d"] == 1200 - 55 and "side-bars" in found.codes
    # One pair alone is a second layer: the centroid of 2454 mm2 at 55 and 402 mm2 at 170.
    found = run(f"{line} 'bars=5-25@55;2-16@170;2-16@1150'")
    assert found.json["predictions"][0]["working"]["d"] == pytest.approx(1200 - 71.2, abs=0.1)


def test_a_stress_that_its_moment_contradicts_and_a_pitch_in_cm(run):
    # 100 kN m over 942 mm2 and a lever arm of 410 mm is about 260 MPa.
    assert run(f"predict ec2-2004.width {LOADED_BEAM} --set sigma_s=500 --json").warned("stress-disagrees")
    assert "stress-disagrees" not in run(f"predict ec2-2004.width {LOADED_BEAM} --set sigma_s=240 --json").codes
    slab = "predict ec2-2004.width --set h=200 --set f_c=30 --set sigma_s=250 --json --set bars="
    assert run(slab + "12/15@31").warned("crowded-bars") and "crowded-bars" not in run(slab + "12/150@31").codes


def test_a_cracking_force_that_only_one_of_fit_and_member_estimates():
    beam = {"b": 300, "d": 340, "f_c": 36, "shear_span": 800, "p_w": 0.006, "l_wv": 320}
    rows = pd.DataFrame(beam | {"Q": [200, 220, 240, 260, 280], "width_max": [0.2, 0.29, 0.33, 0.42, 0.47]})
    estimated, measured = (calib.fit("shear-crack.loading", x) for x in (rows, rows.assign(Q_crack=140)))

    def codes(result):
        return {x.code for x in result.notices_of("warning")} & {"estimated-in-the-fit", "measured-in-the-fit"}

    bare, given = (calib.load(set=beam | {"Q": 240} | more) for more in ({}, {"Q_crack": 140}))
    assert codes(calib.predict(data=given, fit=estimated)) == {"estimated-in-the-fit"}
    assert codes(calib.predict(data=bare, fit=measured)) == {"measured-in-the-fit"}
    assert not codes(calib.predict(data=bare, fit=estimated)) | codes(calib.predict(data=given, fit=measured))
    cracking = calib.fit("ohno-arakawa.cracking", "sd490-beams")
    design = calib.design(calib.load(set=beam | {"Q_long": 100}), limit=0.3, fits=[estimated, cracking])
    assert codes(design) == {"estimated-in-the-fit"}


def test_a_limit_that_may_be_a_rise_of_temperature():
    fit = calib.fit("dT = k*age", pd.DataFrame({"age": [1, 2, 3, 4], "dT [°F]": [11, 19, 31, 40]}), start={"k": 1})
    found = calib.predict(data=calib.load(set={"age": 3}), fit=fit, limit="27 degC", unsafe="high")
    assert "taken-as-temperature" in [x.code for x in found.notices]
