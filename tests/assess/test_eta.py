import numpy as np
import pandas as pd
import pytest
from scipy import stats

import calib


def cracks(distribution, specimens, each, seed=0, sigma=0.25):
    rng = np.random.default_rng(seed)
    scores = rng.standard_normal((specimens, each))
    ratios = 1 + sigma * scores.clip(-3.9) if distribution == "normal" else np.exp(np.sqrt(np.log1p(sigma**2)) * scores)
    spacing = ratios * rng.uniform(80, 250, (specimens, 1))
    return pd.DataFrame({"specimen": np.repeat(np.arange(specimens), each), "spacing": spacing.ravel()})


@pytest.mark.parametrize(("sigma", "published"), [(0.288, 1.474), (0.305, 1.502)])
def test_the_papers_eqs_19_and_20(cli, sigma, published):
    assert round(cli("eta", "--sigma", sigma, "--json").json["eta"], 3) == published


def test_true_exceedance_of_one_and_a_half(cli):
    options = ("eta", "--sigma", 0.288, "--factor", 1.5, "--json")
    # The normal tail by SciPy; the product of two normals by SciPy's quadrature.
    assert cli(*options).json["exceedance"] == pytest.approx(stats.norm.sf(1.5, 1, 0.288))
    product = stats.norm(1, 0.198).expect(lambda bias: stats.norm.sf(1.5 / bias, 1, 0.288), lb=1e-6, ub=3)
    found = cli(*options, "--model-cov", 0.198).json
    assert found["exceedance"] == pytest.approx(product, rel=1e-6)
    assert (round(100 * found["exceedance"], 1), round(100 * found["exceedance_without_model_error"], 1)) == (8.7, 4.1)
    assert calib.eta(sigma=0.288, model_cov=0.198, factor=found["eta"]).exceedance == pytest.approx(0.05)


def test_lognormal_and_the_largest_of_n_by_closed_form():
    variance = np.log1p(0.288**2) + np.log1p(0.198**2)
    found = calib.eta(sigma=0.288, model_cov=0.198, distribution="lognormal")
    assert found.eta == pytest.approx(stats.lognorm.ppf(0.95, np.sqrt(variance), scale=np.exp(-variance / 2)))
    assert calib.eta(sigma=0.288, cracks=10).eta == pytest.approx(stats.norm.ppf(0.95**0.1, 1, 0.288))


@pytest.mark.parametrize("distribution", ["normal", "lognormal"])
def test_three_cracks_a_beam_give_the_true_sigma_and_family(distribution):
    # Ignoring that each mean is estimated would give sqrt(2/3) of it, 0.204.
    found = calib.eta(cracks(distribution, 3000, 3), distribution=distribution).to_dict()
    assert found["sigma"] == pytest.approx(0.25, abs=0.006)
    assert found["distribution_check"]["better"] == distribution


@pytest.mark.parametrize("distribution", ["normal", "lognormal"])
def test_the_interval_covers_the_true_eta(distribution):
    truth = calib.eta(sigma=0.25, distribution=distribution).eta
    found = [calib.eta(cracks(distribution, 6, 5, seed), distribution=distribution).to_dict() for seed in range(200)]
    assert stats.binomtest(sum(x["lower"] <= truth <= x["upper"] for x in found), 200, 0.95).pvalue > 0.01


def test_bad_input(cli):
    cli("eta").refused("--sigma")
    cli("eta", "--sigma", 28.8).refused("--sigma", "0.288")
    cli("eta", "--sigma", 0.3, "--exceedance", 5).refused("fraction")
    cli("eta", "zhao-maruyama-table2").refused("--column")
    cli("eta", "zhao-maruyama-table2", "--column", "spacing").refused("one row for each crack")
