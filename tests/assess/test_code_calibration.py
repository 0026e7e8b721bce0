"""One factor for a table of members; a target index, an assumed bias, and the tests' own scatter."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import calib

ONE = "factor 'width = 0.001*sigma_s' --set sigma_s=200 --model-cov 0.2"
MEMBERS = pd.DataFrame({"specimen": list("ABCD"), "sigma_s": [110, 150, 250, 330], "count": [6, 2, 1, 1]})


def lognormal(mean, variance):
    return stats.lognorm(np.sqrt(variance), scale=mean * np.exp(-variance / 2))


def test_beta_bias_and_test_scatter_follow_the_lognormal(run):
    found = run(f"{ONE} --beta 2 --model-bias 1.15 --test-cov 0.1 --json").json
    assert found["factor"]["estimate"] == pytest.approx(
        lognormal(1.15, np.log(1.04 / 1.01)).isf(stats.norm.sf(2)), rel=1e-5
    )
    run(f"{ONE} --beta 2 --exceedance 0.05").refused("--beta", "--exceedance")
    run(f"{ONE} --test-cov 0.25").refused("--test-cov", "whole scatter")
    run("factor --fit nowhere --model-bias 1.1").refused("--model-bias")


def test_one_factor_meets_the_target_on_average(run):
    fit = calib.fit("width = k*sigma_s", "uneven-scatter.csv", start={"k": 0.001}, scatter_by="sigma_s", bayes=True)
    draws = {name: np.asarray(values).reshape(-1, 1) for name, values in fit.to_arviz().posterior.items()}
    sds = (
        draws["sigma"] * (MEMBERS["sigma_s"].to_numpy() / fit.to_dict()["scatter_reference"]) ** draws["scatter_power"]
    )

    def each(factor):
        return stats.norm.sf(np.log(factor * fit.coefficients["k"].estimate / draws["k"]) / sds).mean(axis=0)

    found = calib.factor(data=MEMBERS, fit=fit, weight="count", beta=1.5)
    factor = optimize.brentq(lambda x: np.average(each(x), weights=MEMBERS["count"]) - stats.norm.sf(1.5), 1, 5)
    assert found.factor.estimate == pytest.approx(factor, rel=1e-4)
    assert found.frame()["reliability_index"].to_numpy() == pytest.approx(stats.norm.isf(each(factor)), rel=1e-3)
    assert each(found.factor_for_all).max() == pytest.approx(stats.norm.sf(1.5), rel=1e-3)
    assert found.to_dict()["worst"][0]["specimen"] == "A" and sum(found.shares.values()) == pytest.approx(1)
    assert calib.factor(data=MEMBERS, fit=fit, beta=1.5).factor.estimate < factor
    found.save("report")


def test_each_level_has_its_share(run):
    run(
        "fit 'width = k*(c_b/40)^p*sigma_s/200' nested.csv --start k=0.2 --start p=0.5 --group laboratory "
        "--group specimen --bayes --out saved"
    )
    shares = run("factor --fit saved nested.csv --where 'sigma_s == 210' --json").json["variance_shares"]
    # lme4's variances, on 23 and 209 degrees of freedom. A posterior's mean of each is df/(df - 2) times that.
    assert shares["specimen"] / shares["model"] == pytest.approx(
        (0.10482 / 0.06712) ** 2 * (23 / 21) / (209 / 207), rel=0.05
    )


def test_uncertain_inputs_and_members_that_no_factor_acts_on():
    members = MEMBERS.assign(sigma_s=[110, 150, 250, 40])
    found = calib.factor(
        "width = 0.001*where(sigma_s > 50, sigma_s, 0)", members, model_cov=0.2, vary={"sigma_s": "10%"}, limit=0.25
    )
    assert [notice.rows for notice in found.notices if notice.code == "rows-left-out"] == [(4,)]
    variance = np.log(1.04 * 1.01)
    assert found.factor.estimate == pytest.approx(lognormal(1, variance).isf(0.05), rel=2e-3)
    assert found.frame()["probability_at_limit"][2] == pytest.approx(lognormal(0.25, variance).sf(0.25), rel=5e-3)
    assert found.shares["inputs"] == pytest.approx(np.log(1.01) / variance, rel=0.03)
