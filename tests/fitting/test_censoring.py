"""Bounds in the likelihood, against SciPy's censored fit and brute-force integration."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

import calib

FLAT = {"k": "uniform(-50, 50)", "sigma": "loguniform(0.01, 100)"}


def written(values, low, high):
    return [f"<{low}" if x < low else f">{high}" if x > high else x for x in values]


@pytest.mark.parametrize("options", [{}, {"bayes": True}, {"interval": "bootstrap", "resamples": 200}])
def test_both_sides_match_scipys_censored_fit(options):
    widths = np.exp(np.random.default_rng(0).normal(np.log(0.08), 0.6, 400))
    logs = np.log(widths)
    data = stats.CensoredData(
        logs[(widths >= 0.05) & (widths <= 0.2)],
        left=np.log([0.05] * (widths < 0.05).sum()),
        right=np.log([0.2] * (widths > 0.2).sum()),
    )
    level, sd = stats.norm.fit(data)
    fit = calib.fit("w = k", pd.DataFrame({"w": written(widths, 0.05, 0.2)}), start={"k": 0.1}, **options)
    k = fit.coefficients["k"]
    # SciPy's is plain maximum likelihood; ours differs by one degree of freedom in 300.
    assert (k.estimate, fit.sigma) == pytest.approx((np.exp(level), sd), rel=0.005)
    assert 0.9 < k.se / (k.estimate * sd / 20) < 1.2
    assert fit.to_dict()["censored"] == len(data) - ((widths >= 0.05) & (widths <= 0.2)).sum()


def test_proportional_error_with_bounds_maximises_its_likelihood():
    rng = np.random.default_rng(1)
    x = rng.uniform(1, 5, 300)
    y = 2 * x**0.7 * rng.normal(1, 0.15, 300)

    def deviance(p):
        law = stats.norm(p[0] * x ** p[1], p[0] * x ** p[1] * p[2])
        return -np.where(y > 5, law.logsf(5), law.logpdf(y)).sum()

    best = optimize.minimize(deviance, [2, 0.7, 0.15], method="Nelder-Mead", options={"xatol": 1e-8}).x
    fit = calib.fit(
        "y = k * x^n", pd.DataFrame({"x": x, "y": written(y, 0, 5)}), start={"k": 1, "n": 1}, error="proportional"
    )
    assert list(fit.frame()["estimate"][:2]) == pytest.approx(best[:2], rel=2e-3)


@pytest.mark.parametrize("engine", ["auto", pytest.param("nuts", marks=pytest.mark.slow)])
def test_groups_with_bounds_match_brute_force(engine):
    cells = {"A": [1.2, 0.4, "<0"], "B": ["<0", "<0", "<0"], "C": [2.0, ">2.5", ">2.5", 1.6], "D": [0.9, 1.4]}
    frame = pd.DataFrame([(site, cell) for site, own in cells.items() for cell in own], columns=["site", "y"])
    priors = {"k": "normal(0, 3)", "sigma": "uniform(0.599, 0.601)", "group_sigma": "uniform(0.3, 2)"}
    fit = calib.fit(
        "y = k", frame, start={"k": 1}, error="normal", group="site", bayes=True, prior=priors, engine=engine
    )
    levels, taus, effects = np.linspace(-5, 7, 121), np.linspace(0.3, 2, 35), np.linspace(-12, 14, 1301)
    joint = stats.norm.pdf(levels, 0, 3)[:, None]
    for own in cells.values():
        law = stats.norm(effects, 0.6)
        rows = np.prod(
            [law.cdf(0) if cell == "<0" else law.sf(2.5) if cell == ">2.5" else law.pdf(cell) for cell in own], axis=0
        )
        joint = joint * (stats.norm.pdf(effects, levels[:, None, None], taus[:, None]) @ rows)
    for name, values, axis in (("k", levels, 1), ("group_sigma", taus, 0)):
        weights, draws = integrate.trapezoid(joint, axis=axis), fit.posterior.draws[name]
        expected = integrate.trapezoid(weights * values) / integrate.trapezoid(weights)
        assert abs(draws.mean() - expected) < 4 * draws.std() / np.sqrt(fit.posterior.diagnostics["ess"])


@pytest.mark.parametrize("group", [None, "site"])
def test_bounds_sixty_sds_out_stay_finite_and_pull_as_measurements_would(group):
    y = list(np.random.default_rng(2).normal(0, 1, 12))
    priors = FLAT | {"sigma": "uniform(0.99, 1.01)"} | ({"group_sigma": "uniform(0.2, 0.21)"} if group else {})

    def level(last):
        frame = pd.DataFrame({"y": [*y, last, last], "site": [*"aaaabbbbccccaa"]})
        return calib.fit(
            "y = k", frame, start={"k": 1}, error="normal", group=group, bayes=True, prior=priors
        ).coefficients["k"]

    # So far out, "beyond 60" all but means "at 60".
    assert level(">60").estimate == pytest.approx(level(60.0).estimate, abs=0.03)


def test_censored_data_goes_through_compare_and_a_report(cli):
    beams = calib.load("sd490-beams").frame()
    beams.assign(**{"Q_crack [kN]": written(beams["Q_crack [kN]"], 0, 180)}).to_csv("beams.csv", index=False)
    found = cli(
        "compare",
        "beams.csv",
        "aij1999.cracking",
        "ohno-arakawa.cracking",
        "--group",
        "specimen",
        "--json",
        "--out",
        "c",
    ).json
    assert found["formulas"]["aij1999.cracking"]["n"] == 26
    assert all(np.isfinite(place["elpd"]) for place in found["ranking"]["refitted"]["rows"])
    assert cli("fit", "aij1999.cracking", "beams.csv", "--group", "specimen", "--out", "f").code == 0
    cli("fit", "aij1999.cracking", "beams.csv", "--method", "mean-ratio").refused("censored")
    cli("fit", "aij1999.cracking", "beams.csv", "--where", "no > 13").refused("0 uncensored rows")
