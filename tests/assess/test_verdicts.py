"""Verdicts claim no more than the numbers, and no row or warning vanishes on the way to them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import calib

Z = "zhao-maruyama.spacing"
MEMBER = "--set c_b=40 --set c_s=40 --set e=60 --set layer_ratio=0.3"


def verdicts(ran):
    return {name: x["verdict"] for name, x in ran.json["coefficients"].items()}


def test_a_formula_that_predicts_no_crack_is_charged_for_it(run):
    found = run(
        "compare predicts-no-crack.csv zhao-maruyama.width ec2-2004.width --set width_level=bars --json --out D"
    )
    zhao = found.json["formulas"]["zhao-maruyama.width"]
    assert (found.json["n"], zhao["n"], zhao["unsafe_share"], len(zhao["missed_rows"])) == (
        30,
        30,
        pytest.approx(1 / 3),
        10,
    )
    for state, verdict in found.json["verdict"].items():
        assert [x["formula"] for x in found.json["ranking"][state]["rows"]] == ["ec2-2004.width", "zhao-maruyama.width"]
        assert "No crack is predicted where one was measured by zhao-maruyama.width" in verdict


@pytest.mark.parametrize("laboratories", [2, 3, 6])
def test_a_published_bias_is_charged_with_any_number_of_groups(run, laboratories):
    frame = pd.read_csv("two-labs-rival.csv")
    if laboratories > 2:
        frame["laboratory"] = [f"L{row % laboratories}" for row in range(len(frame))]
    found = calib.compare(frame, Z, rivals=["double"], group="laboratory").to_dict()
    assert found["verdict"]["published"] == f"{Z} predicts best; double is clearly worse."


def test_a_rival_column_is_not_said_to_be_cross_validated(run):
    assert (
        "regression"
        in run(f"compare overfitted-rival.csv {Z} --rival regression --json").warned("only-scale-validated")["text"]
    )


def test_a_wide_interval_is_inconclusive(run):
    assert verdicts(run("fit aij1999.cracking wide-interval.csv --json")) == {"phi": "inconclusive"}
    assert "agrees" not in run("fit aij1999.cracking wide-interval.csv").text


@pytest.mark.parametrize("engine", ["", "--bayes"])
def test_a_pair_is_rejected_though_neither_coefficient_is(run, engine):
    found = run(f"fit {Z} correlated.csv {engine} --json")
    ratios = pd.read_csv("correlated.csv")["spacing"] / calib.predict(Z, "correlated.csv").frame()["value"]
    ratio = found.json["measured_over_published"]
    assert (ratio["lower"], ratio["upper"]) == pytest.approx(
        stats.t.interval(0.95, 39, ratios.mean(), stats.sem(ratios))
    )
    assert found.json["joint_p_value"] < 0.001
    assert "agrees" not in verdicts(found).values()


def test_the_joint_test_of_a_line_is_statsmodels_f_test(write):
    x = np.linspace(1, 9, 20)
    y = 1.2 + 1.9 * x + np.random.default_rng(1).normal(0, 0.5, 20)
    write(
        "line.toml",
        'expression = "k + m*x"\noutput = "y"\nerror = "normal"\ninputs.x = {}\ncoefficients = { k = 1, m = 2 }',
    )
    expected = sm.OLS(y, sm.add_constant(x)).fit().f_test("const = 1, x1 = 2").pvalue
    assert calib.fit("line.toml", pd.DataFrame({"x": x, "y": y})).to_dict()["joint_p_value"] == pytest.approx(expected)


def test_true_coefficients_are_jointly_rejected_one_time_in_twenty():
    frame = calib.simulate(Z, 40, sigma=0, seed=1).frame()
    curve, rng = frame["spacing [mm]"].to_numpy(), np.random.default_rng(0)
    frame = frame[["c_b [mm]", "c_s [mm]", "e [mm]", "layer_ratio"]]
    fits = (
        calib.fit(Z, frame.assign(spacing=curve * rng.lognormal(-0.045, 0.3, 40)), interval="wald") for _ in range(200)
    )
    assert stats.binomtest(sum(fit.agreement.rejected for fit in fits), 200, 0.05).pvalue > 0.01


def test_a_mean_formula_is_tested_against_a_mean(run):
    found = run("fit aij1999.cracking right-on-average.csv --json")
    assert found.json["coefficients"]["phi"]["upper"] < 1
    assert verdicts(found) == {"phi": "agrees"}


def test_a_tight_prior_confirms_nothing(run):
    assert verdicts(run("fit aij1999.cracking wide-interval.csv --bayes --prior 'phi=normal(1, 0.01)' --json")) == {
        "phi": "inconclusive"
    }


@pytest.mark.parametrize("engine", ["", "--bayes"])
def test_a_bound_does_not_turn_the_checks_off(run, engine):
    found = run(f"fit {Z} outlier-and-bound.csv {engine} --json --out D")
    assert "S7" in found.warned("outlier")["text"]
    assert found.json["method"] == ("bayes" if engine else "maximum-likelihood")
    assert "S7" in run("factor --fit D --json").warned("outlier")["text"]


def test_sound_censored_data_seldom_fails_its_checks():
    rng, x, failures = np.random.default_rng(0), np.linspace(1, 3, 40), 0
    for _ in range(40):
        y = x * rng.lognormal(0, 0.3, 40)
        fit = calib.fit(
            "y = k*x",
            pd.DataFrame({"x": x, "y": np.where(y < 1.5, "<1.5", y.astype(str))}),
            start={"k": 1},
            interval="wald",
        )
        assert len(fit.checks) == 4
        failures += sum(not check.passed for check in fit.checks)
    assert stats.binomtest(failures, 160, 0.01, "greater").pvalue > 0.01


@pytest.mark.parametrize("options", ["", "--bayes"])
@pytest.mark.parametrize("group", ["", "--known-group A"])
def test_the_curves_band_lies_inside_a_specimens(run, options, group):
    calib.fit(Z, "two-labs.csv", group="laboratory", bayes=bool(options)).save("D")
    row = run(f"predict --fit D {MEMBER} {group} --json").json["predictions"][0]
    assert row["lower"] < row["curve_lower"] < row["curve_upper"] < row["upper"]
    beyond = run(f"predict --fit D {MEMBER} {group} --limit {row['upper']} --json").json["predictions"][0]
    assert beyond["exceedance"] == pytest.approx(0.025, abs=1e-5)


def test_a_fit_whose_bounds_exclude_the_published_value_opens(run):
    fitted = run(f"fit {Z} beams.csv --bounds k_layer=0.4:1 --out D --json").json["coefficients"]
    a, k_layer = fitted["a"]["estimate"], fitted["k_layer"]["estimate"]
    assert run(f"predict --fit D {MEMBER} --json").json["predictions"][0]["value"] == pytest.approx(
        (160 + 42) / a / (1 + 0.3 * k_layer)
    )


@pytest.mark.parametrize("options", ["", "--bayes"])
def test_a_row_needs_only_the_inputs_of_its_branch(run, options):
    frame = pd.read_csv("unused-branch.csv", na_values="-").set_axis(["slab", "shape", "c1", "c2", "d", "V"], axis=1)
    perimeter = np.where(frame["shape"] == "square", 4 * frame.c1, 2 * frame.c1 + 2 * frame.c2) + 4 * np.pi * frame.d
    formula = "V = v*(where(shape=='square', 4*c1, 2*c1+2*c2) + 4*pi*d)*d/1000"
    found = run(f'fit "{formula}" unused-branch.csv --start v=1 {options} --json --out D').json
    expected = stats.gmean(frame.V / (perimeter * frame.d / 1000))
    assert (found["n"], found["coefficients"]["v"]["estimate"]) == (
        7,
        pytest.approx(expected, rel=2e-3 if options else 1e-6),
    )
    assert run("predict --fit D --set shape=square --set c1=200 --set d=120").code == 0
    run("predict --fit D --set shape=rect --set c1=200 --set d=120").refused("c2")


def test_a_catalogue_formula_needs_only_the_inputs_of_its_branch(run):
    found = run("predict ec2-2004.spacing --set c_b=30 --set phi=16 --set rho_eff=0.02 --set e_0=60 --json")
    assert found.json["predictions"][0]["value"] == pytest.approx(3.4 * 30 + 0.425 * 0.8 * 0.5 * 16 / 0.02)


def test_a_label_that_nearly_matches_its_branch_is_pointed_out(run):
    assert run("""predict "y = where(shape=='square', 1, 2)" --set shape=Square --json""").warned(
        "label-nearly-matches"
    )


def test_rows_left_out_are_a_warning_before_the_answer(run, write):
    write("gaps.csv", Path("cylinders.csv").read_text().replace("a,24,", "a,,").replace("b,28,", "b,,"))
    text = run("fit wall.tensile-strength gaps.csv --free k_t --out D").text
    assert -1 < text.find("Warning: Left out 2 of 8 rows (25 %)") < text.find("k_t = ")
    page = Path("D/report.html").read_text(encoding="utf-8")
    assert -1 < page.find("Left out 2 of 8") < page.find("k<sub>t</sub> = ")
    for command in ("predict", "factor"):
        assert run(f"{command} --fit D --set f_c=30 --json").warned("rows-left-out")["from_fit"]


def test_a_fit_of_records_that_part_cleanly_still_has_a_report(run, write):
    write("parted.csv", "x,y\n" + "".join(f"{x},{int(x > 6)}\n" for x in range(1, 13)))
    assert run(
        'fit "y = 1/(1 + exp(-a*(x - b)))" parted.csv --start a=1 --start b=5 --error binary --out D --json'
    ).warned("separated")


def test_no_verdict_where_another_coefficient_is_held_away_from_its_published_value(run):
    found = run(f"fit {Z} beams.csv --fix k_cover=5 --json")
    assert (set(verdicts(found).values()), found.json["joint_p_value"]) == ({None}, None)


def test_a_grouping_column_that_matters_is_found_whatever_its_name():
    def warned(group_sigma):
        frame = (
            calib.simulate(Z, 40, groups=8, sigma=0.1, group_sigma=group_sigma)
            .frame()
            .rename(columns={"laboratory": "Investigator"})
        )
        return [
            any("'Investigator' err alike" in x for x in found.warnings)
            for found in (calib.fit(Z, frame), calib.compare(frame, Z, refit=False))
        ]

    assert (warned(0.2), warned(0)) == ([True, True], [False, False])


def test_a_formula_as_good_as_a_dozen_rivals_is_seldom_called_worse():
    """At most 5 % of the time, by Hsu's construction."""
    from calib.assess.comparison.ranking import rank

    rng = np.random.default_rng(0)
    rankings = [
        rank(dict(zip("abcdefghijklm", rng.normal(0, 1, (13, 30)), strict=True)), np.ones(30)) for _ in range(300)
    ]
    assert np.mean([not place.tied for places in rankings for place in places]) < 0.05
