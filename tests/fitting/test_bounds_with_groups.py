"""A coefficient that the data pulls far past its bound must not take up the groups' scatter. The data is synthetic."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import calib

FORMULA = "y = k * x^p"


@pytest.fixture(scope="module")
def rows():
    rng = np.random.default_rng(1)
    labs = np.repeat(np.arange(30), 5)
    x = rng.uniform(0.5, 2, 30)[labs]
    return pd.DataFrame({"lab": labs, "x": x, "y": 3 * x**-0.4 * np.exp(rng.normal(0, 0.1, 150))})


def test_the_variances_are_those_of_the_curve_at_the_bound(rows):
    """statsmodels fits that curve, a constant. calib counts p as estimated, so has 28 and not 29 df between groups."""
    fit = calib.fit(FORMULA, rows, start={"k": 3, "p": 0.1}, bounds={"p": (0, 1)}, group="lab")
    other = sm.MixedLM(np.log(rows["y"]).to_numpy(), np.ones((150, 1)), rows["lab"].to_numpy()).fit()
    assert fit.converged
    assert fit.sigma**2 == pytest.approx(other.scale, rel=1e-3)
    of_a_mean = np.asarray(other.cov_re)[0, 0] + other.scale / 5
    assert fit.group_sigma**2 + fit.sigma**2 / 5 == pytest.approx(of_a_mean * 29 / 28, rel=1e-3)


def test_every_coefficient_at_a_bound(rows):
    fit = calib.fit("y = 3 * x^p", rows, start={"p": 0.1}, bounds={"p": (0, 1)}, group="lab")
    means = np.log(rows["y"] / 3).groupby(rows["lab"]).mean()
    # The closed form for balanced groups.
    assert fit.group_sigma**2 + fit.sigma**2 / 5 == pytest.approx((means**2).sum() / 29, rel=1e-3)


def test_a_prior_that_a_comparison_does_not_take_over(rows):
    start = {"k": 3, "p": 0.1}
    fits = [calib.fit(FORMULA, rows, start=start, bayes=True, prior=x) for x in ({"p": "normal(0, 0.05)"}, {})]
    lost = [x for x in calib.compare(rows, fits).notices if x.code == "structure-not-carried"]
    assert len(lost) == 1 and "prior" in str(lost[0])
