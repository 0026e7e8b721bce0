import numpy as np
import pandas as pd
import pytest
from scipy import stats

import calib

ZHAO, JSCE, KAKUTA = "zhao-maruyama.spacing", "jsce1991.spacing", "kakuta.spacing"


def places(comparison, state="refitted"):
    return {place.formula: place for place in comparison.deciding(state)}


@pytest.mark.parametrize(("truth", "seed"), [(ZHAO, 1), (KAKUTA, 2), ("aij1986.spacing", 3)])
def test_the_true_formula_is_first_or_tied_and_a_poor_one_is_not(truth, seed):
    data = calib.simulate(truth, 86, sigma=0.08, group_sigma=0.04, seed=seed)
    found = calib.compare(data, [ZHAO, KAKUTA, "aij1986.spacing", "jsce1991.spacing[cover_rule=side]"])
    for state in ("refitted", "published"):
        assert places(found, state)[truth].tied
        assert not places(found, state)["jsce1991.spacing[cover_rule=side]"].tied


def test_two_equally_good_formulas_are_seldom_separated():
    separated = 0
    for seed in range(20):
        rng = np.random.default_rng(seed)
        truth = rng.uniform(80, 250, 40)
        frame = pd.DataFrame({name: truth * np.exp(rng.normal(0, 0.12, 40)) for name in ("spacing", "one", "other")})
        found = calib.compare(frame, rivals=["one", "other"], measured="spacing", seed=seed)
        separated += "cannot tell them apart" not in found.findings()[0]
    # At the nominal 5 %, four or more of twenty has a chance of 1.6 %.
    assert separated <= 3


def test_loo_matches_a_grid_of_exact_refits_even_with_an_outlier():
    rng = np.random.default_rng(0)
    guess = rng.uniform(80, 250, 15)
    logs = np.r_[rng.normal(0, 0.1, 14), 0.9]
    found = calib.compare(
        pd.DataFrame({"spacing": guess * np.exp(logs), "a": guess, "b2": guess**0.5 * 12}),
        rivals=["a", "b2"],
        measured="spacing",
    )
    # Leaving out each row in turn on a grid, under the fit's own priors.
    levels, sds = np.meshgrid(np.linspace(-0.6, 0.8, 281), np.geomspace(0.03, 1.5, 300))
    each = stats.norm.pdf(logs[:, None, None], levels, sds)
    joint = stats.norm.pdf(levels) * stats.norm.pdf(np.log(sds / 0.2), scale=2) * each.prod(axis=0)
    exact = (
        sum(np.log(joint.sum() / (joint / row).sum()) for row in each.clip(1e-300)) - np.log(guess * np.exp(logs)).sum()
    )
    assert places(found)["a"].elpd == pytest.approx(exact, abs=0.3)
    assert any("the model was refitted" in note for note in found.notes)


def test_leaving_out_a_group_matches_refitting_without_it():
    found = calib.compare("sd490-beams", ["aij1999.cracking", "ohno-arakawa.cracking"])
    rows = found.formulas["aij1999.cracking"].refitted.residuals()
    logs = np.log(rows["measured"] / calib.predict("aij1999.cracking", "sd490-beams").frame()["value"])
    total = 0
    for no, (_, own) in enumerate(logs.groupby(rows["group"], sort=False), 1):
        draws = calib.fit(
            "aij1999.cracking", calib.load("sd490-beams", where=f"no != {no}"), bayes=True
        ).posterior.draws
        # A pair's sum and difference are independent normals.
        mean = stats.norm.pdf(
            own.mean(), np.log(draws["phi"]), np.sqrt(draws["group_sigma"] ** 2 + draws["sigma"] ** 2 / 2)
        )
        total += np.log(np.mean(mean * stats.norm.pdf(own.diff().iloc[1], 0, np.sqrt(2) * draws["sigma"])))
    assert places(found)["aij1999.cracking"].elpd == pytest.approx(total - np.log(rows["measured"]).sum(), abs=0.3)


def test_scores_share_one_scale_whatever_the_error_model_or_unit():
    data = calib.simulate("aij1999.cracking", 40, sigma=0.02, seed=3)
    text = "Q_crack = k * sqrt(f_c) * b * h"
    rivals = [
        calib.formula(text, {"k": 0.22}, id="in N", inputs={}, output={"name": "Q_crack", "unit": "N"}),
        calib.formula(text, {"k": 0.00022}, id="proportional", inputs={}, error="proportional"),
    ]
    found = places(calib.compare(data, ["aij1999.cracking", *rivals]))
    assert all(place.tied and place.difference > -0.7 for place in found.values())


def test_table_4s_layout_trends_and_scatter(cli):
    found = cli("compare", "synthetic-flexural-beams", JSCE, "--by", "layer_ratio > 0", "--json").json["formulas"][JSCE]
    beams = calib.load("synthetic-flexural-beams").frame()
    ratios = beams["spacing [mm]"] / (2.76 * beams[["c_b [mm]", "c_s [mm]"]].min(axis=1) + 0.48 * beams["e [mm]"])
    multi = found["by"]["layer_ratio > 0"]
    expected = ratios[beams["layer_ratio"] > 0]
    assert (multi["n"], multi["mean"], multi["sd"], multi["unsafe_share"]) == pytest.approx(
        (49, expected.mean(), expected.std(), (expected > 1).mean())
    )
    assert next(trend for trend in found["trends"] if trend["input"] == "c_b")["p_value"] < 0.05
    scatter = found["scatter"]
    assert scatter["within"]["lower"] < scatter["classical_within"] < scatter["within"]["upper"]
    assert scatter["between"]["lower"] < scatter["classical_between"] < scatter["between"]["upper"]


def test_intervals_of_independent_rows_match_scipy():
    data = calib.load("sd490-beams", where="direction == 'positive'")
    entrant = calib.compare(data, "aij1999.cracking", refit=False).formulas["aij1999.cracking"]
    mean, share = entrant.published.mean, entrant.published.unsafe_share
    assert (mean.lower, mean.upper) == pytest.approx(stats.ttest_1samp(entrant.ratios, 0).confidence_interval())
    assert (share.lower, share.upper) == pytest.approx(
        tuple(stats.binomtest(int((entrant.ratios < 1).sum()), 16).proportion_ci())
    )


def test_mean_and_largest_or_two_levels_need_a_stated_conversion(cli):
    beams = calib.simulate("zhao-maruyama.mean-width", 20).frame().drop(columns="width_level")
    beams.to_csv("widths.csv", index=False)
    command = ("compare", "widths.csv", "zhao-maruyama.width", "frosch.width", "--no-refit", "--json")
    cli(*command, "--set", "width_level=bars").refused("max_over_mean")
    cli(*command, "--set", "max_over_mean=1.5").refused("width_level")
    found = cli(*command, "--set", "max_over_mean=1.5", "--set", "width_level=bars").json
    assert found["formulas"]["zhao-maruyama.width"]["mean"] == pytest.approx(
        (beams["width [mm]"].to_numpy() / calib.predict("zhao-maruyama.mean-width", beams).frame()["value"]).mean()
    )
    at_soffit = cli(*command, "--set", "max_over_mean=1.5", "--set", "width_level=soffit").json
    assert 1.05 < found["formulas"]["frosch.width"]["mean"] / at_soffit["formulas"]["frosch.width"]["mean"] < 1.6
    assert any("converted to the soffit" in note for note in found["notes"])


def test_rivals_enter_in_their_own_unit_on_common_rows():
    beams = calib.load("synthetic-flexural-beams").frame()
    beams["My FE model [cm]"] = calib.predict(ZHAO, beams).frame()["value"].to_numpy() / 10
    beams.iloc[3, -1] = np.nan
    found = calib.compare(beams, ZHAO, rivals=["My FE model"], refit=False).frame()
    assert list(found["n"]) == [85, 85]
    assert found["mean"].iloc[1] == pytest.approx(found["mean"].iloc[0])


def test_table_4_gives_posteriors_and_says_what_it_cannot(cli):
    found = cli("compare", "zhao-maruyama-table4", "--error", "proportional", "--crack-sigma", 0.288, "--json").json
    assert len(found["formulas"]) == 6
    jsce = found["formulas"][JSCE]
    assert (jsce["mean"], jsce["cov"]) == pytest.approx((1.162, 0.284))
    sd = 1.162 * 0.284 * np.sqrt(86 / 85)
    bias, new = stats.t(85, 1.162, sd / np.sqrt(86)), stats.t(85, 1.162, sd * np.sqrt(87 / 86))
    posterior = jsce["posterior"]
    assert (posterior["bias"]["lower"], posterior["bias"]["upper"]) == pytest.approx(bias.interval(0.95), abs=0.002)
    assert posterior["exceedance"]["estimate"] == pytest.approx(new.sf(1.5), abs=0.001)
    assert posterior["crack_exceedance"]["estimate"] == pytest.approx(
        new.expect(lambda x: stats.norm.sf(1.5 / x, 1, 0.288), lb=1e-6, ub=4), abs=0.001
    )
    # The paper: a gap of about 25 %.
    assert posterior["gap"]["estimate"] == pytest.approx(1.25, abs=0.005)
    assert any("paired ranking" in warning for warning in found["warnings"])


def test_subsets_with_clearly_different_bias_are_pointed_out():
    def warned(by):
        found = calib.compare("sd490-beams", ["aij1999.cracking"], by=by, refit=False)
        return any("differs clearly" in text for text in found.warnings)

    assert [warned("series"), warned("direction")] == [True, False]
