"""Inline formulas and saved fits in a comparison."""

import numpy as np
import pandas as pd
import pytest

import calib

W, FLAT = "width = k*(c_b/40)^p*sigma_s/200", "width = k*sigma_s/200"
NESTED = "--group laboratory --group specimen"


def test_inline_formulas_are_fitted_and_ranked_only_as_refitted(run):
    ran = run(f"compare nested.csv 'cover: {W}' '{FLAT}' --start k=0.3 --start cover:p=1 {NESTED} --json")
    found = ran.json
    # lme4's estimate and sds.
    assert found["formulas"]["cover"]["refitted"]["coefficients"]["p"]["estimate"] == pytest.approx(0.26574, abs=0.005)
    assert found["formulas"]["cover"]["refitted"]["group_sigmas"]["specimen"] == pytest.approx(0.10482, rel=0.05)
    assert found["formulas"]["cover"]["mean"] == pytest.approx(1, abs=0.03)
    assert list(found["ranking"]) == ["refitted"] and found["ranking"]["refitted"]["groups"][0]["formula"] == "cover"
    assert ran.warned("fitted-here")


def test_each_formula_refits_what_it_is_told_to(run):
    both = "compare beams.csv zhao-maruyama.spacing 'zhao-maruyama.spacing[k_plain=1.2]'"
    found = run(f"{both} --free zhao-maruyama.spacing:a,k_clear --free 2:none --json").json
    assert [list(x["refitted"]["coefficients"]) for x in found["formulas"].values()] == [["a", "k_clear"], []]
    run(f"{both} --free 3:a").refused("--free 3:a", "Unknown formula")
    run(f"{both} --free 1:z").refused("Unknown coefficient")
    run(f"{both} --start z=1").refused("No formula has the coefficient z")


def test_a_saved_fit_competes_with_its_estimates_and_in_its_own_units(run):
    frame = pd.read_csv("uneven-scatter.csv").rename(columns={"width": "width [mm]", "sigma_s": "sigma_s [MPa]"})
    frame.to_csv("mm.csv", index=False)
    k = run("fit 'width = k*sigma_s' mm.csv --start k=0.001 --out mine --json").json["coefficients"]["k"]["estimate"]
    other = pd.DataFrame(
        {"sigma_s [kgf/cm2]": frame["sigma_s [MPa]"] / 0.0980665, "width [cm]": frame["width [mm]"] / 10}
    )
    found = calib.compare(other, ["mine", "width = 0.00001*sigma_s"], refit=False)
    assert found.formulas["mine"].published.mean.estimate == pytest.approx(
        np.mean(frame["width [mm]"] / k / frame["sigma_s [MPa]"])
    )
    assert found.synthetic and any(notice.from_fit for notice in found.notices)
    assert run("compare mm.csv mine 'width = 0.001*sigma_s' --json").warned("fitted-to-this-data")


def test_a_study_compares_its_own_earlier_fit(run, write):
    steps = f"""
        [[steps]]
        kind = "fit"
        name = "mine"
        formula = "{W}"
        data = "nested.csv"
        start = {{ k = 0.2, p = 0.5 }}
        group = ["laboratory", "specimen"]
        [[steps]]
        kind = "compare"
        name = "both"
        data = "nested-reused-names.csv"
        formulas = ["mine", "{FLAT}"]
        start = {{ "2:k" = 0.2 }}
        refit = false
    """
    found = calib.run(write("study.toml", steps)).steps["both"]
    assert list(found.formulas) == ["mine", FLAT]
    assert "at-its-start" in [notice.code for notice in found.notices]


@pytest.mark.parametrize("options", ["--resolution 0.0001", "--robust", "--weight c_b --scatter-by calculated"])
def test_the_scatter_options_reach_the_refits_as_in_fit(run, options):
    rows = "nested.csv --where 'sigma_s < 200' --start k=0.2 --start p=0.5"
    fitted = run(f"fit '{W}' {rows} {NESTED} {options} --bayes --json").json
    compared = run(f"compare {rows} '{W}' {NESTED} {options} --json").json["formulas"][W]["refitted"]
    assert compared["sigma"] == pytest.approx(fitted["sigma"], rel=0.02)
    assert compared["scatter"].keys() == fitted["scatter"].keys()
