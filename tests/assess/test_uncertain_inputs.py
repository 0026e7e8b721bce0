"""Factors and designs with inputs that scatter. Expected values are by hand or from a closed form."""

import numpy as np
import pandas as pd
import pytest

import calib

SECTION = "--set b=300 --set h=500 --set c_s=40 --set bars=3-20@50 --set f_c=30"
LOADED_BEAM = "--set b=300 --set h=500 --set c_s=40 --set bars=3-20@50 --set f_c=35 --set M=100"


def codes(result):
    return [notice.code for notice in result.notices_of("warning")]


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


def test_varied_members_that_yield_are_warned_of(run):
    command = f"factor frosch.width --model-cov 0.2 {SECTION} --set M=130 --set f_y=345 --json"
    assert "steel-yields" not in run(command).codes
    assert "some of the varied members" in run(f"{command} --vary M=20%").warned("steel-yields")["text"]


def test_a_derived_quantity_scatters_on_top_of_what_it_is_derived_from(run):
    def share(vary):
        shares = run(f"factor frosch.width {LOADED_BEAM} --model-cov 0.2 {vary} --json").json["variance_shares"]
        return shares["inputs"] / shares["model"]

    # Closed form: the width is proportional to sigma_s and so to M, and the variances of the logarithms add.
    assert share("--vary M=20% --vary sigma_s=10%") == pytest.approx(np.log(1.04 * 1.01) / np.log(1.04), rel=0.02)


def test_a_bare_sd_beside_another_unit_and_bundled_bars_are_warned_of(run):
    inches = "--set b=10in --set h=20in --set f_c=30 --model-cov 0.1"
    assert "1 mm" in run(f"factor aij1999.cracking {inches} --vary b=1 --json").warned("spread-without-unit")["text"]
    assert run(f"predict ec2-2004.width {LOADED_BEAM.replace('3-20', '2-2x20')} --json").warned("bundled")


def test_the_usual_probability_beside_an_index_is_refused_too():
    member = calib.load(set={"f_c": 30})
    with pytest.raises(calib.InputError, match="both set the target"):
        calib.factor("f_t = 0.5*sqrt(f_c)", member, model_cov=0.2, exceedance=0.05, beta=2)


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


def test_the_ends_of_a_stretch_may_have_units(cli):
    words = ("sweep", "zhao-maruyama.spacing", "--set", "c_s=40", "--set", "e=60", "--set", "layer_ratio=0", "--json")
    assert cli(*words, "--along", "c_b=2cm:6cm").json["curves"] == cli(*words, "--along", "c_b=20:60").json["curves"]
