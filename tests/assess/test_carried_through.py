"""What a database and its fit say of units, weights and stages still holds in whatever is made from them."""

import json

import numpy as np
import pandas as pd
import pytest

import calib

W = "width = k*(c_b/40)^p*sigma_s/200"
START = {"k": 0.2, "p": 0.5}


def test_a_saved_fit_with_a_root_on_its_measured_side_keeps_its_units():
    rng = np.random.default_rng(0)
    b, d, f_c = rng.uniform([150, 200, 20], [400, 600, 60], (20, 3)).T
    shear = 0.2e-3 * b * d * np.sqrt(f_c) * rng.lognormal(0, 0.1, 20)
    old = pd.DataFrame({"V [tf]": shear / 9.80665, "b [cm]": b / 10, "d [mm]": d, "f_c [kgf/cm2]": f_c / 0.0980665})
    new = pd.DataFrame({"V [kN]": shear, "b [mm]": b, "d [mm]": d, "f_c [MPa]": f_c})
    fit = calib.fit("V/(b*d*sqrt(f_c)) = k", old, start={"k": 1e-4}, unsafe="low")
    # Closed form: k is the geometric mean of the measured side.
    ratios = shear / (b * d * np.sqrt(f_c))
    (found,) = calib.compare(new, [fit], refit=False).to_dict()["formulas"].values()
    assert found["mean"] == pytest.approx(ratios.mean() / np.exp(np.log(ratios).mean()), rel=1e-4)


@pytest.fixture
def weighted(run):
    frame = pd.read_csv("nested.csv")
    frame["gauge [m]"] = np.resize([0.2, 0.4, 0.8, 1.6], len(frame))
    calib.fit(W, frame, start=START, weight="gauge", group="laboratory").save("weighted")
    return frame


def test_a_members_weight_is_converted_and_held_against_the_fitted_ones(run, weighted):
    def at(gauge):
        return run(f"predict --fit weighted --set c_b=40 --set sigma_s=250 --set gauge={gauge} --json")

    assert at("200mm").json["predictions"] == at("0.2m").json["predictions"]
    assert not {"without-effect", "scatter-extrapolated"} & set(at("200mm").codes)
    assert at("200").warned("scatter-extrapolated")


def test_one_column_cannot_be_both_a_precision_and_a_frequency(run, write, weighted):
    write("members.csv", "c_b,sigma_s,gauge\n30,200,1\n40,250,1.5\n")
    run("factor --fit weighted members.csv --weight gauge").refused("how precise", "another name")


def test_a_comparison_says_what_it_leaves_of_a_saved_fit(run, weighted):
    assert (
        "--weight"
        in run("compare nested.csv weighted --group laboratory --json").warned("structure-not-carried")["text"]
    )


def test_a_factor_on_a_logarithm_is_warned_of_and_takes_no_single_cracks(run):
    frame = pd.read_csv("nested.csv")
    calib.fit("log(width*1000) = a + log(sigma_s)", frame, start={"a": 0}, error="normal", group="none").save("logs")
    command = "factor --fit logs --set sigma_s=250 --unsafe high"
    assert run(f"{command} --json").warned("side-transformed")
    run(f"{command} --crack-sigma 0.3").refused("no mean crack")


def test_the_seed_of_a_factor_shows_its_monte_carlo_error(run):
    calib.fit(W, "nested.csv", start=START, group="laboratory").save("plain")
    values = [calib.factor(fit="plain", seed=seed).value.estimate for seed in (1, 2)]
    assert values[0] != values[1] and values[0] == pytest.approx(values[1], rel=0.02)


def test_keys_are_matched_in_one_unit(write):
    write("readings.csv", "age [h],width\n24,0.1\n48,0.2\n")
    write("stages.csv", "age [d],sigma_s\n1,100\n2,200\n24,300\n48,400\n")
    assert calib.load("readings.csv", join="stages.csv", on="age").frame()["sigma_s"].tolist() == [100, 200]


def test_a_wide_header_that_says_more_than_the_pattern_is_named(run, write):
    write(
        "wide.csv",
        "beam,w at 200 MPa [mm],w at 300 MPa (mm),w at 100 MPa (after unloading) [mm]\nA,0.2,0.3,0.2\nB,0.21,0.33,0.19\n",
    )
    ran = run("fit 'width = k*sigma_s' wide.csv --start k=0.001 --long 'width=w at {sigma_s} MPa' --json")
    text = ran.warned("header-says-more")["text"]
    assert "after unloading" in text and "300" not in text


def test_a_level_whose_names_look_crossed_is_offered_in_both_orders():
    rng = np.random.default_rng(1)
    frame = pd.DataFrame(np.indices((4, 4, 3, 3)).reshape(4, -1).T, columns=["laboratory", "series", "beam", "stage"])
    levels = rng.normal(0, 0.2, (4, 4))[frame["laboratory"], frame["series"]]
    frame = frame.assign(sigma_s=150 + 50 * frame.pop("stage"), series=frame["series"].map("S{}".format))
    frame["width"] = 0.001 * frame["sigma_s"] * np.exp(levels + rng.normal(0, 0.05, len(frame)))
    found = calib.fit("width = k*sigma_s", frame, start={"k": 0.001}, group=["laboratory", "beam"])
    assert any("['laboratory', 'series', 'beam']" in text for text in found.warnings)


def test_curves_on_different_axes_are_warned_of(run, write):
    curves = [
        {"name": name, "axesName": axes, "data": [{"value": [x, x / 1000 + 0.01 * (x % 3)]} for x in (100, 200, 250)]}
        for name, axes in (("A", "Fig3"), ("B", "Fig4"))
    ]
    write("project.json", json.dumps({"datasetColl": curves}))
    assert "Fig4" in run("fit 'Y = k*X' project.json --start k=0.001 --json").warned("several-axes")["text"]


def test_small_tables_that_look_like_something_else(write):
    assert calib.load(write("a.csv", "beam;width\nB1;0,15\nB2;0,25\n")).frame()["width"].tolist() == [0.15, 0.25]
    assert len(calib.load(write("b.csv", "laboratory,width\nS,0.1\nS,0.2\nS,0.1\nN,0.3\nN,0.2\n"))) == 5
    pasted = calib.load(write("c.txt", "Specimen c_b width\nB 1 25 0.15\nB 2 0.17\nB 3 40 0.20\nB 4 45 0.22\n"))
    assert pasted.frame()["c_b"].tolist() == [25, 40, 45]
