"""The ordinary power law, and a measured side that is an expression."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import calib
from calib.fitting.likelihood import Likelihood
from calib.fitting.power_law import power_law

LAW = "'v = k*fc^n*ad^p*pv^q' power-law.csv --start k=1 --start n=0.5 --start p=-0.5 --start q=0.2"
SEVEN = "spacing = k*c_b^p*c_s^q*e^r*exp(s*layer_ratio + t*log(c_b/40)^2 + u*log(e/70)^2)"


def regression():
    from statsmodels.regression.linear_model import OLS

    logs = np.log(pd.read_csv("power-law.csv"))
    return OLS(logs["v"], logs[["fc", "ad", "pv"]].assign(k=1)).fit()


def test_the_posterior_is_that_of_the_regression_in_logarithms(run):
    found, ols = run(f"fit {LAW} --bayes --json").json, regression()
    assert (found["diagnostics"]["engine"], found["converged"]) == ("importance", True)
    for name, column in zip("npqk", ols.params.index, strict=True):
        ends = [found["coefficients"][name][key] for key in ("lower", "upper")]
        assert (np.log(ends) if name == "k" else ends) == pytest.approx(
            ols.conf_int().loc[column], abs=0.15 * ols.bse[column]
        )


def test_its_saved_classical_fit_gives_the_factor_of_the_regression(run):
    run(f"fit {LAW} --out saved")
    found = run("factor --fit saved --set fc=30 --set ad=2.5 --set pv=180 --unsafe low --json")
    expected = regression().get_prediction([[*np.log([30, 2.5, 180]), 1]]).conf_int(obs=True, alpha=0.1)[0, 0]
    assert found.json["value"]["estimate"] == pytest.approx(np.exp(expected), rel=0.01)


def test_seven_coefficients_are_compared_on_the_fast_path(run):
    start = {"k": 5, "p": 0.5} | dict.fromkeys("qrstu", 0.1)
    found = calib.compare("seven-coefficients.csv", [calib.formula(SEVEN, start), "zhao-maruyama.spacing"])
    assert found.converged and len(found.deciding("refitted")) == 2
    assert found.formulas[SEVEN].refitted.posterior.diagnostics["engine"] == "importance"


def test_a_classical_fit_without_a_posterior_still_gives_a_factor():
    x = np.arange(1.0, 13)
    y = 2 * x * np.exp(np.random.default_rng(0).normal(0, 0.1, 12))
    logs, member = np.log(y / x), calib.load(set={"x": 5})
    for text, start in (("y = k^2*x", {"k": 1}), ("y = a*b*x", {"a": 1, "b": 1})):
        found = calib.factor(
            data=member, fit=calib.fit(text, pd.DataFrame({"x": x, "y": y}), start=start), unsafe="high"
        )
        assert "classical-draws" in [notice.code for notice in found.notices]
        assert found.value.estimate == pytest.approx(
            5 * np.exp(stats.t.ppf(0.95, 11, logs.mean(), logs.std(ddof=1) * np.sqrt(13 / 12))), rel=2e-3
        )


@pytest.fixture
def shear():
    rng = np.random.default_rng(1)
    b, d, f_c = rng.uniform(150, 400, 20), rng.uniform(200, 600, 20), rng.uniform(20, 60, 20)
    return pd.DataFrame(
        {
            "b [mm]": b,
            "d [mm]": d,
            "f_c [MPa]": f_c,
            "V [kN]": 0.17e-3 * b * d * f_c**0.5 * np.exp(rng.normal(0, 0.1, 20)),
        }
    )


def test_a_measured_side_that_is_an_expression_keeps_its_unit(shear):
    b, d, f_c, force = shear.to_numpy().T
    logs = np.log(force / (b * d) / f_c**0.5)
    calib.fit("V/(b*d) = k*sqrt(f_c)", shear, start={"k": 1}, unsafe="low", bayes=True).save(
        "saved", formats=["latex", "xlsx"]
    )
    fit = calib.load_fit("saved")
    assert (fit.coefficients["k"].estimate, fit.warnings) == (pytest.approx(np.exp(logs.mean()), rel=2e-3), ())
    row = calib.predict(data=calib.load(set={"f_c": 36}), fit=fit, limit="0.9 MPa").frame().iloc[0]
    assert row["shortfall"] == pytest.approx(
        stats.t.cdf(np.log(0.9e-3 / 6), 19, logs.mean(), logs.std(ddof=1) * np.sqrt(1.05)), rel=0.05
    )
    declared = calib.formula("V/(b*d) = k*sqrt(f_c)", {"k": 1}, output={"name": "V/(b*d)", "unit": "MPa"})
    assert calib.fit(declared, shear).coefficients["k"].estimate == pytest.approx(1000 * np.exp(logs.mean()))


def test_a_logarithm_on_the_measured_side_is_not_taken_twice(shear):
    fit = calib.fit("log(V) = a + n*log(f_c)", shear, start={"a": 1, "n": 1})
    assert fit.coefficients["n"].estimate == pytest.approx(
        stats.linregress(np.log(shear["f_c [MPa]"]), np.log(shear["V [kN]"])).slope
    )


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("V/k = k*f_c", {}, "holds the coefficient k"),
        ("V/(b - b) = k*f_c", {}, "undefined"),
        ("V/b = k*f_c", {"resolution": 1}, "resolution cannot be combined"),
        ("V/width_of_web = k*f_c", {}, "no column for width_of_web"),
    ],
)
def test_a_measured_side_that_cannot_be_used_is_refused(shear, text, options, words):
    with pytest.raises(calib.InputError, match=words):
        calib.fit(text, shear, start={"k": 1}, **options)


@pytest.mark.parametrize("group", ["none", "site", ["site", "beam"]])
@pytest.mark.parametrize("text", ["k * u^p / (3 * v^(2*q))", "u^p * v / k / v^q", "(k + 1) * sqrt(u) * u^p * v^-q"])
def test_the_shortcut_for_power_laws_gives_the_general_posterior(text, group):
    """Adding zero times a coefficient changes no value, but takes the formula the long way round."""
    rng = np.random.default_rng(0)
    rows = pd.DataFrame({"u": rng.uniform(20, 60, 48), "v": rng.uniform(1, 4, 48), "site": np.repeat(list("abcd"), 12)})
    rows["beam"] = np.tile(np.repeat(list("xyz"), 4), 4)
    rows["y"] = (
        2 * rows["u"] ** 0.7 / rows["v"] ** 0.4 * rng.lognormal(0, 0.1, 48) * np.repeat(rng.lognormal(0, 0.1, 12), 4)
    )
    start, prior = {"k": 1, "p": 0.5, "q": 0.5}, {"k": "lognormal(1, 2)", "p": "normal(0, 3)", "q": "normal(0, 3)"}
    fits = [
        calib.fit(f"y = {x}", rows, start=start, prior=prior, group=group, bayes=True) for x in (text, f"{text} + 0*p")
    ]
    assert [power_law(fit.model) is None for fit in fits] == [False, True]
    draws = fits[0].posterior.at(np.arange(50))
    quick, general = (Likelihood(fit.model, draws).total() for fit in fits)
    assert quick == pytest.approx(general, abs=1e-8)
