"""Posteriors and their predictions, against closed forms and between engines."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import calib

SPACING = "zhao-maruyama.spacing"
# Under these priors the posterior of a straight line is the classical Student-t.
REFERENCE_PRIORS = {"k": "uniform(-100, 100)", "m": "uniform(-100, 100)", "sigma": "loguniform(1e-4, 1e3)"}


@pytest.fixture(scope="module")
def line():
    rng = np.random.default_rng(3)
    x = rng.uniform(0, 10, 14)
    return pd.DataFrame({"x": x, "y": 2 + 0.5 * x + rng.normal(0, 0.4, 14)})


def within_monte_carlo_error(found, expected, ess):
    """Four standard errors of a sample quantile."""
    for p, value in ((0.025, found.lower), (0.5, found.estimate), (0.975, found.upper)):
        assert abs(expected.cdf(value) - p) < 4 * np.sqrt(p * (1 - p) / ess)


@pytest.mark.parametrize(
    ("formula", "engine", "used"),
    [
        ("y = k + m * x", "auto", "importance"),
        ("y = k + m * x", "nuts", "nuts"),
        (lambda x, k, m: k + m * x, "nuts", "smc"),
    ],
)
def test_every_engine_matches_the_closed_form_posterior(line, formula, engine, used):
    formula = calib.formula(formula, {"k": 1, "m": 1}, output="y")
    fit = calib.fit(formula, line, bayes=True, engine=engine, error="normal", prior=REFERENCE_PRIORS)
    ess = fit.posterior.diagnostics["ess"]
    assert (fit.posterior.diagnostics["engine"], fit.converged) == (used, True)
    ols = stats.linregress(line.x, line.y)
    within_monte_carlo_error(fit.coefficients["m"], stats.t(12, ols.slope, ols.stderr), ess)
    within_monte_carlo_error(fit.coefficients["k"], stats.t(12, ols.intercept, ols.intercept_stderr), ess)
    squares = np.sum((line.y - ols.intercept - ols.slope * line.x) ** 2)
    assert abs(stats.chi2.sf(squares / fit.sigma**2, 12) - 0.5) < 2 / np.sqrt(ess)

    new = stats.t(12, ols.intercept, np.sqrt(ols.intercept_stderr**2 + squares / 12))
    found = calib.predict(fit=fit, data=calib.load(set={"x": 0}), limit=new.isf(0.002)).frame().iloc[0]
    assert abs(found["exceedance"] - 0.002) < 4 * found["monte_carlo_error"] < 0.001
    assert (new.cdf(found["lower"]), new.sf(found["upper"])) == pytest.approx((0.025, 0.025), abs=0.004)


def test_engines_agree_with_group_effects(cli):
    fast, nuts = (
        calib.fit(SPACING, "synthetic-flexural-beams", bayes=True, engine=engine) for engine in ("auto", "nuts")
    )
    ess = 1 / (1 / fast.posterior.diagnostics["ess"] + 1 / nuts.posterior.diagnostics["ess"])
    for name, draws in fast.posterior.draws.items():
        found = {**nuts.coefficients, **nuts.scatter}[name]
        within_monte_carlo_error(found, stats.rv_histogram(np.histogram(draws, 2000), density=False), ess)
    assert {"chains", "replicates", "K2"} <= nuts.figures().keys()
    assert nuts.to_arviz().posterior["a"].shape == (4, 1000)


def test_group_posterior_matches_a_grid_of_scipys_multivariate_normal():
    rng = np.random.default_rng(5)
    site = np.repeat(np.arange(5), [2, 3, 4, 2, 5])
    y = rng.normal(0, 0.5, 5)[site] + rng.normal(3, 0.3, 16)
    priors = {"k": "normal(2, 1.5)", "sigma": "uniform(0.1, 0.8)", "group_sigma": "uniform(0, 2)"}
    fit = calib.fit(
        "y = k",
        pd.DataFrame({"y": y, "site": site}),
        start={"k": 1},
        error="normal",
        group="site",
        bayes=True,
        prior=priors,
    )
    sigmas, taus = np.linspace(0.105, 0.795, 70), np.linspace(0.01, 1.99, 100)
    same = site[:, None] == site
    grid = np.array(
        [
            [stats.multivariate_normal.pdf(y, [2] * 16, s**2 * np.eye(16) + t**2 * same + 1.5**2) for t in taus]
            for s in sigmas
        ]
    )
    for name, values, weights in (("sigma", sigmas, grid.sum(1)), ("group_sigma", taus, grid.sum(0))):
        draws = fit.posterior.draws[name]
        assert abs(draws.mean() - np.average(values, weights=weights)) < 4 * draws.std() / np.sqrt(
            fit.posterior.diagnostics["ess"]
        )


@pytest.mark.parametrize(
    ("prior", "expected"),
    [
        ("normal(0.3, 0.2)", stats.truncnorm(-1.5, np.inf, 0.3, 0.2)),
        ("lognormal(0.2, 0.5)", stats.lognorm(0.5, scale=0.2)),
        ("halfnormal(0.4)", stats.halfnorm(scale=0.4)),
        ("gamma(3, 10)", stats.gamma(3, scale=0.1)),
        ("uniform(0.1, 0.5)", stats.uniform(0.1, 0.4)),
        ("loguniform(0.1, 0.5)", stats.loguniform(0.1, 0.5)),
        ("student(8, 5, 0.2)", stats.t(8, 5, 0.2)),
    ],
)
def test_a_coefficient_that_no_row_uses_keeps_its_prior_and_says_so(prior, expected):
    single = calib.load("synthetic-flexural-beams", where="layer_ratio == 0")
    fit = calib.fit(SPACING, single, bayes=True, group="none", prior={"k_layer": prior})
    within_monte_carlo_error(fit.coefficients["k_layer"], expected, fit.posterior.diagnostics["ess"])
    assert any("The prior, not the data, decides k_layer" in warning for warning in fit.warnings)


def test_a_tight_prior_against_the_data_is_reported():
    fit = calib.fit("aij1999.cracking", "sd490-beams", bayes=True, prior={"phi": "normal(1.2, 0.03)"})
    assert any("prior" in warning and "phi" in warning for warning in fit.warnings)
    assert calib.fit("aij1999.cracking", "sd490-beams", bayes=True).warnings == ()


def test_predictive_check_notices_the_wrong_error_model():
    data = calib.simulate("aij1999.cracking", 300, sigma=0.35)
    assert all(check.passed for check in calib.fit("aij1999.cracking", data, bayes=True).checks)
    assert not all(check.passed for check in calib.fit("aij1999.cracking", data, bayes=True, error="normal").checks)


def test_the_same_seed_gives_the_same_numbers(cli):
    first, again, other = (
        cli("fit", "aij1999.cracking", "sd490-beams", "--bayes", "--json", "--seed", seed).json for seed in (4, 4, 5)
    )
    assert first == again
    assert first["coefficients"] != other["coefficients"]


@pytest.mark.parametrize(
    ("data", "options"),
    [("synthetic-flexural-beams", {"bayes": True}), ("synthetic-flexural-beams", {}), ("zhao-maruyama-table4", {})],
)
def test_a_saved_fit_loads_back_to_the_same_predictions(data, options):
    fit = calib.fit(SPACING, data, **options)
    fit.save("saved")
    loaded = calib.load_fit("saved")
    assert loaded.to_dict() == fit.to_dict()
    before, after = (
        calib.predict(SPACING, "synthetic-flexural-beams", fit=x, limit="20 cm").to_dict() for x in (fit, loaded)
    )
    assert before == after
    assert before["limit"] == 200
    assert {path.name for path in Path("saved").iterdir()} == {"fit.json", "report.html", "results.json"}


def test_predict_from_the_command_line(cli, write):
    cli("fit", "aij1999.cracking", "sd490-beams", "--bayes", "--out", "phi")
    member = ("--set", "b=30cm", "--set", "h=400", "--set", "f_c=36", "--json")
    found = cli("predict", "--fit", "phi", "--limit", 100, *member).json["predictions"][0]
    assert found["lower"] < found["curve_lower"] < found["value"] < found["curve_upper"] < found["upper"]
    assert found["exceedance"] + found["shortfall"] == pytest.approx(1)
    assert cli("predict", "aij1999.cracking", "--fit", "phi", "--limit", found["upper"], *member).json["predictions"][
        0
    ]["exceedance"] == pytest.approx(0.025, abs=1e-6)
    assert len(cli("predict", "sd490-beams", "--fit", "phi", "--json").json["predictions"]) == 32
    assert "outside the fitted data" in cli("predict", "--fit", "phi", "--set", "b=900", *member[2:6]).out
    cli("predict", SPACING, "--fit", "phi").refused("aij1999.cracking")
    cli("predict", "aij1999.cracking", "--limit", 100, *member).refused("--fit")

    record = json.loads(Path("phi/fit.json").read_text(encoding="utf-8"))
    write("phi/fit.json", json.dumps(record | {"version": 99}))
    cli("predict", "--fit", "phi").refused("version 99", "Upgrade")
    write("phi/fit.json", json.dumps(record)[:500])
    cli("predict", "--fit", "phi").refused("damaged")


def test_a_function_is_never_stored(line):
    formula = calib.formula(lambda x, k, m: k + m * x, {"k": 1, "m": 1}, output="y")
    calib.fit(formula, line).save("saved")
    with pytest.raises(calib.InputError, match="Python function"):
        calib.load_fit("saved")
    assert len(calib.predict(formula, line, fit="saved").frame()) == 14
