"""Least-squares fits against the papers, closed forms, SciPy and statsmodels."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import optimize, stats

import calib

SPACING = "zhao-maruyama.spacing"


@pytest.fixture
def power_law():
    rng = np.random.default_rng(4)
    x, lab = rng.uniform(1, 9, 60), rng.integers(9, size=60)
    y = 2 * x**0.6 * np.exp(rng.normal(0, 0.15, 60) + rng.normal(0, 0.2, 9)[lab])
    return pd.DataFrame({"x": x, "y": y, "site": lab})


def fit_power(frame, **options):
    return calib.fit("y = k * x^n", frame, start={"k": 1, "n": 1}, **options)


def test_the_papers_ratio_statistics(cli):
    found = cli("compare", "sd490-beams", "aij1999.cracking", "--json").json["formulas"]["aij1999.cracking"]
    # Section 3.2 of the SD490 paper.
    assert [round(found[key], 2) for key in ("min", "max", "mean", "sd")] == [0.61, 1.40, 0.88, 0.22]


def test_phi_respects_the_16_beams(cli):
    beams = calib.load("sd490-beams").frame()
    logs = np.log(beams["Q_crack [kN]"] / (0.33 * np.sqrt(beams["f_c [MPa]"]) * 300 * 400 / 1500))
    for options, values in (((), logs.groupby(beams["specimen"]).mean()), (("--group", "none"), logs)):
        phi = cli("fit", "aij1999.cracking", "sd490-beams", "--json", *options).json["coefficients"]["phi"]
        # SciPy's one-sample t interval: on the 16 beam means, then on all 32 loads.
        assert [phi["lower"], phi["upper"]] == pytest.approx(
            np.exp(stats.ttest_1samp(values, 0).confidence_interval()), rel=1e-5
        )
        assert round(phi["estimate"], 3) == 0.858


def test_lognormal_fit_and_diagnostics_match_ols(power_law):
    fit = fit_power(power_law)
    ols = sm.OLS(np.log(power_law.y), sm.add_constant(np.log(power_law.x))).fit()
    k, n = fit.coefficients.values()
    assert (np.log(k.estimate), n.estimate, k.se / k.estimate, n.se) == pytest.approx((*ols.params, *ols.bse))
    assert (np.log(k.lower), np.log(k.upper), n.lower, n.upper) == pytest.approx(
        ols.conf_int().to_numpy().ravel(), rel=1e-4
    )
    assert fit.correlation["k"]["n"] == pytest.approx(ols.cov_params().iloc[0, 1] / ols.bse.prod())
    assert fit.sigma == pytest.approx(np.sqrt(ols.scale))
    assert fit.residuals()["cooks_distance"].to_numpy() == pytest.approx(
        np.asarray(ols.get_influence().cooks_distance[0])
    )
    assert fit.residuals()["studentized"].to_numpy() == pytest.approx(ols.get_influence().resid_studentized_external)
    band = ols.get_prediction([1, np.log(4)]).summary_frame().iloc[0]
    ours = calib.predict(fit=fit, data=calib.load(set={"x": 4})).frame().iloc[0]
    assert np.log(list(ours[["lower", "upper", "curve_lower", "curve_upper"]])) == pytest.approx(
        list(band[["obs_ci_lower", "obs_ci_upper", "mean_ci_lower", "mean_ci_upper"]])
    )


def test_normal_error_matches_curve_fit(power_law):
    values, covariance = optimize.curve_fit(lambda x, k, n: k * x**n, power_law.x, power_law.y)
    found = fit_power(power_law, error="normal").frame().loc[["k", "n"]]
    assert list(found["estimate"]) == pytest.approx(values, rel=1e-5)
    assert list(found["se"]) == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-4)


def test_proportional_error_maximises_its_likelihood(power_law):
    def deviance(p):
        curve = p[0] * power_law.x ** p[1]
        return -stats.norm.logpdf(power_law.y, curve, curve * p[2]).sum()

    best = optimize.minimize(deviance, [2, 0.6, 0.2], method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-12}).x
    assert list(fit_power(power_law, error="proportional").frame()["estimate"][:2]) == pytest.approx(best[:2], rel=1e-6)


def test_groups_match_statsmodels_reml(power_law):
    mixed = sm.MixedLM(np.log(power_law.y), sm.add_constant(np.log(power_law.x)), power_law.site).fit(
        method="powell", ftol=1e-12
    )
    fit = fit_power(power_law, group="site")
    assert (np.log(fit.coefficients["k"].estimate), fit.coefficients["n"].estimate) == pytest.approx(
        list(mixed.fe_params), rel=1e-4
    )
    assert (fit.sigma**2, fit.group_sigma**2) == pytest.approx((mixed.scale, mixed.cov_re.iloc[0, 0]), rel=1e-3)
    known = calib.predict(fit=fit, data=calib.load(set={"x": 1}), known_group="3").frame()["value"][0]
    assert np.log(known) == pytest.approx(mixed.fe_params.iloc[0] + mixed.random_effects[3].iloc[0], rel=1e-3)


def test_profile_ends_where_the_sum_of_squares_says(power_law):
    fit = fit_power(power_law, error="normal")
    for end in (fit.coefficients["n"].lower, fit.coefficients["n"].upper):
        # With the exponent held, k is a straight line through the origin.
        squares = sm.OLS(power_law.y, power_law.x**end).fit().ssr
        assert squares / fit.sigma**2 - 58 == pytest.approx(stats.f.ppf(0.95, 1, 58), rel=1e-3)


def test_cluster_bootstrap_matches_scipy_and_repeats_by_seed():
    beams = calib.fit("aij1999.cracking", "sd490-beams").residuals().groupby("group")["residual"].mean()
    expected = stats.bootstrap((beams,), np.mean, n_resamples=20_000, rng=1).standard_error
    first, again, other = (
        calib.fit("aij1999.cracking", "sd490-beams", interval="bootstrap", seed=seed).coefficients["phi"]
        for seed in (1, 1, 2)
    )
    assert first.se / first.estimate == pytest.approx(expected, rel=0.06)
    assert first == again != other


def test_jackknife_matches_statsmodels_hc3(power_law):
    ols = sm.OLS(np.log(power_law.y), sm.add_constant(np.log(power_law.x))).fit()
    found = fit_power(power_law, interval="jackknife").coefficients["n"]
    assert found.se == pytest.approx(ols.HC3_se.iloc[1] * np.sqrt(59 / 60), rel=1e-3)


def test_bounds_hold_and_are_reported(power_law):
    fit = fit_power(power_law, bounds={"n": (0.9, 2)})
    assert fit.coefficients["n"].estimate == fit.coefficients["n"].lower == 0.9
    assert any("n is at its bound" in warning for warning in fit.warnings)


@pytest.mark.parametrize("options", [{}, {"free": "k_layer", "fix": {"a": 1.1}}, {"bayes": True}])
def test_a_and_k_layer_are_recovered(options):
    data = calib.simulate(SPACING, 600, true={"a": 1.1, "k_layer": 0.45}, sigma=0.1, group_sigma=0.02, seed=2)
    found = calib.fit(SPACING, data, **options).coefficients
    assert "k_layer" in found
    for name, estimate in found.items():
        assert abs(estimate.estimate - {"a": 1.1, "k_layer": 0.45}[name]) < 3 * estimate.se < 0.07


def test_mean_ratio_method_makes_the_mean_ratio_one():
    data = calib.load("synthetic-flexural-beams")
    ratios = data.frame()["spacing [mm]"].to_numpy() / calib.predict(SPACING, data).frame()["value"].to_numpy()
    fit = calib.fit(SPACING, data, method="mean-ratio", group="none")
    low, high = stats.ttest_1samp(ratios, 0).confidence_interval()
    a = fit.coefficients["a"]
    assert (a.estimate, a.lower, a.upper) == pytest.approx((1.3 / ratios.mean(), 1.3 / high, 1.3 / low))
    assert fit.scale_factor.estimators["mean_of_specimens"] == pytest.approx(np.mean(1.3 / ratios))


def test_a_from_table_4_alone(cli):
    # Closed forms in Table 4's n = 86, mean 1.000 and CoV 0.198, whose variance divides by n.
    sd, t = 0.198 * np.sqrt(86 / 85), stats.t.ppf(0.975, 85)
    a = cli("fit", SPACING, "zhao-maruyama-table4", "--method", "mean-ratio", "--json").json["coefficients"]["a"]
    assert (a["estimate"], a["lower"]) == pytest.approx((1.3, 1.3 / (1 + t * sd / np.sqrt(86))))
    median = cli("fit", SPACING, "zhao-maruyama-table4", "--json").json
    assert median["coefficients"]["a"]["estimate"] == pytest.approx(1.3 * np.sqrt(1 + sd**2))
    assert median["scale_factor"]["mean_unbiased"] == pytest.approx(1.3)
    cli("fit", SPACING, "zhao-maruyama-table4", "--free", "k_layer").refused("k_layer", "scales the whole formula")


def test_an_outlier_is_flagged_and_kept(power_law):
    power_law.loc[16, "y"] *= 10
    fit = fit_power(power_law)
    assert fit.n == 60
    assert any("Row 17" in warning for warning in fit.warnings)


def test_groups_that_differ_in_shape_are_pointed_out(power_law):
    power_law["y"] *= power_law.x ** (power_law.site % 3 - 1.0)
    assert any("interval='jackknife'" in warning for warning in fit_power(power_law, group="site").warnings)


def test_a_cylinder_listed_twice_counts_once():
    fit = calib.fit("f_t = k * f_c^n", "sd490-beams", start={"k": 0.3, "n": 0.6})
    assert (fit.n, fit.group_sigma) == (16, None)


def test_results_are_immutable_and_print(power_law):
    fit = fit_power(power_law)
    with pytest.raises(TypeError):
        fit.coefficients["k"] = None
    with pytest.raises(AttributeError):
        fit.warnings = ()
    assert "95 % interval" in str(fit)
    assert "<table>" in fit._repr_html_()
