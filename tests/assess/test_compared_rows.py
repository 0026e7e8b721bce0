"""What a comparison makes of saved fits and of the measured column. Expected values are by hand."""

import numpy as np
import pandas as pd
import pytest

import calib


def codes(result):
    return [notice.code for notice in result.notices_of("warning")]


def test_a_measured_column_of_unknown_statistic_is_not_both_a_mean_and_a_largest(run):
    pd.read_csv("beams.csv").rename(columns={"spacing": "Abstand"}).to_csv("t.csv", index=False)
    run("compare t.csv zhao-maruyama.spacing zhao-maruyama.spacing-max --measured Abstand").refused(
        "--map spacing=Abstand"
    )
    assert run("compare t.csv zhao-maruyama.spacing-max --measured Abstand --no-refit --json").warned(
        "measured-taken-as"
    )


def test_a_saved_fit_has_no_trend_along_its_own_measurement():
    rng = np.random.default_rng(0)
    rows = pd.DataFrame({"u": rng.uniform(1, 1.2, 40), "x": rng.uniform(1, 1.2, 40)})
    rows["V"] = rows["u"] * rows["x"] * rng.lognormal(0, 0.2, 40)
    fit = calib.fit("V/u = k*x", rows, start={"k": 1}, unsafe="low")
    (entrant,) = calib.compare(rows, [fit]).formulas.values()
    assert [trend.input for trend in entrant.trends] == ["x"]


def test_a_comparison_says_what_a_saved_fit_was_given_and_it_is_not():
    beams = calib.simulate("zhao-maruyama.width", 20, seed=1).frame()
    fit = calib.fit("zhao-maruyama.width", calib.load(beams, set={"shrinkage": 4e-4}), group="none")
    assert "values-not-carried" in codes(calib.compare(beams, [fit], refit=False))
    assert "values-not-carried" not in codes(
        calib.compare(calib.load(beams, set={"shrinkage": 4e-4}), [fit], refit=False)
    )


def test_the_share_of_rounding_in_the_ratios_is_named():
    # Rounding to 0.1 adds the variance 0.1^2/12 to widths near 0.25, which is about that of their own scatter of 0.03.
    rng = np.random.default_rng(0)
    rows = pd.DataFrame({"sigma_s": rng.uniform(200, 300, 400)})
    rows["width"] = np.round(rows["sigma_s"] / 1000 + rng.normal(0, 0.03, 400), 1)
    found = calib.compare(rows, "width = k*sigma_s", start={"k": 0.001}, resolution=0.1, refit=False)
    (warning,) = [x for x in found.notices if x.code == "ratios-rounded"]
    assert warning.facts["share"] == pytest.approx(0.01 / 12 / (0.01 / 12 + 0.03**2), abs=0.07)


def test_each_formula_is_said_to_meet_its_own_column():
    rows = pd.DataFrame({"sigma_s": [150, 200, 250], "width": [0.15, 0.21, 0.24], "width_max": [0.22, 0.3, 0.39]})
    found = calib.compare(rows, ["big: width_max = sigma_s/700", "mid: width = sigma_s/1000"], refit=False)
    assert "different-measurements" in [x.code for x in found.notices_of("warning")]
    assert "largest crack width for big, and of the mean crack width for mid" in " ".join(str(found).split())
    rival = calib.compare(rows.assign(FE=[0.2, 0.3, 0.4]), "width = sigma_s/1000", rivals=["FE"], refit=False)
    assert "rival-taken-as" in [x.code for x in rival.notices]
