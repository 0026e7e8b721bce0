"""Factors, exceedance, Annex D and the damage-control design, against closed forms."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import calib

MEMBER = {"b": 300, "h": 400, "f_c": 36}
BEAM = {"b": 300, "h": 600, "c_s": 40, "bars": "3-D22@51"}
SHEAR = {"b": 300, "d": 340, "f_c": 36, "shear_span": 800, "p_w": 0.006, "l_wv": 320}


def lognormal(*covs, mean=1.0):
    variance = np.log1p(np.square(covs)).sum()
    return stats.lognorm(np.sqrt(variance), scale=mean * np.exp(-variance / 2))


def test_a_strength_is_unsafe_when_low():
    found = calib.factor("aij1999.cracking", calib.load(set=MEMBER), model_cov=0.2, limit=100, along={"b": (200, 400)})
    assert found.factor.estimate == pytest.approx(lognormal(0.2).ppf(0.05))
    assert found.reliability_index == pytest.approx(stats.norm.isf(lognormal(0.2, mean=158.4).cdf(100)))
    swept = found.frame().query("along == 'b'")
    assert list(swept["probability"]) == pytest.approx(lognormal(0.2, mean=158.4).cdf(100 * 300 / swept["value"]))


@pytest.mark.parametrize("model_cov", [0.02, 0.198, 0.6])
@pytest.mark.parametrize("count", [1, 10])
def test_a_width_is_unsafe_when_high_for_the_largest_of_n(model_cov, count):
    options = {"crack_sigma": 0.288, "cracks": count, "distribution": "lognormal", "exceedance": 0.01}
    found = calib.factor("zhao-maruyama.spacing", calib.load(set=BEAM), model_cov=model_cov, **options).factor.estimate
    bias = lognormal(model_cov)
    tail = bias.expect(lambda x: 1 - lognormal(0.288).cdf(found / x) ** count, lb=bias.ppf(1e-10), ub=bias.isf(1e-10))
    assert tail == pytest.approx(0.01, rel=1e-3)


def test_uncertain_inputs_add_their_variance():
    found = calib.factor("aij1999.cracking", calib.load(set=MEMBER), model_cov=0.1, vary={"b": "45 mm", "h": "20%"})
    assert found.factor.estimate == pytest.approx(lognormal(0.1, 0.15, 0.2).ppf(0.05), rel=3e-3)
    variances = np.log1p(np.square([0.1, 0.15, 0.2]))
    assert found.shares["model"] == pytest.approx(variances[0] / variances.sum(), rel=0.01)
    assert sum(found.shares.values()) == pytest.approx(1)


def test_a_cover_tolerance_moves_the_bars():
    # ACI's spacing uses only the height of the bars' centres, here c_b + 11.1, to the power 2/3.
    found = calib.factor(
        "aci318-83.spacing", calib.load(set=BEAM), model_cov=0.05, limit=190, along={"c_b": (39.9, 69.9)}
    )
    mean = 1.88 * (81 * 2 * 300 * 81 / 3) ** (1 / 3)
    assert found.frame()["probability"].iloc[-1] == pytest.approx(lognormal(0.05, mean=mean).sf(190))


@pytest.mark.parametrize(("n", "k_n", "k_d"), [(5, 2.33, 7.85), (10, 1.92, 4.51), (20, 1.76, 3.64), (30, 1.73, 3.44)])
def test_annex_d_matches_its_printed_tables_and_bayes_matches_it(n, k_n, k_d):
    frame = pd.DataFrame(MEMBER | {"Q_crack": 150 * np.exp(np.random.default_rng(n).normal(0, 0.15, n))})
    priors = {"phi": "loguniform(0.01, 100)", "sigma": "loguniform(0.001, 10)"}
    found = calib.factor(fit=calib.fit("aij1999.cracking", frame, bayes=True, prior=priors)).to_dict()
    annex, logs = found["annex_d"], np.log(frame["Q_crack"] / 158.4)
    ours = annex["k"]["characteristic"], annex["k"]["design"]
    assert ours == pytest.approx(stats.t.ppf([0.95, 0.999], n - 1) * np.sqrt(1 + 1 / n))
    # The Annex's printed tables depart from that closed form, most at n = 20 (3.64 against 3.668).
    assert ours == pytest.approx((k_n, k_d), rel=0.008)
    expected = np.exp(logs).mean() * np.exp(-k_n * logs.std() - logs.var() / 2)
    assert annex["factors"]["characteristic"] == pytest.approx(expected, rel=3e-3)
    # Under the reference prior the predictive fractile is the same Student-t.
    assert found["factor"]["estimate"] == pytest.approx(np.exp(logs.mean() - k_n * logs.std()), rel=0.01)


def test_factor_agrees_with_predict_and_splits_the_variance(cli):
    cli("fit", "aij1999.cracking", "sd490-beams", "--bayes", "--out", "phi")
    member = [part for name, value in MEMBER.items() for part in ("--set", f"{name}={value}")]
    found = cli("factor", "--fit", "phi", *member, "--json").json
    tail = cli("predict", "--fit", "phi", *member, "--limit", found["value"]["estimate"], "--json").json["predictions"][
        0
    ]
    assert tail["shortfall"] == pytest.approx(0.05, rel=1e-4)
    assert found["factor"]["lower"] < found["factor"]["estimate"] < found["factor"]["upper"]
    assert max(found["variance_shares"], key=found["variance_shares"].get) == "laboratory"
    cli("factor", "--fit", "phi", "--crack-sigma", 0.3).refused("no mean crack")
    cli("factor", "--fit", "phi", "sd490-beams", "--along", "f_c=20:40").refused("one member", "--where")
    cli("factor", "aij1999.cracking", *member).refused("--model-cov")


def residual(force, **changes):
    return calib.predict("shear-crack.residual", calib.load(set=SHEAR | {"Q": force, "Q_long": 100} | changes)).frame()[
        "value"
    ][0]


def test_design_inverts_the_residual_width():
    exact = calib.design(calib.load(set=SHEAR | {"Q_long": 100}), limit=0.3)
    assert residual(exact.shear) == pytest.approx(0.3)
    assert sum("taken as exact" in warning for warning in exact.warnings) == 3


@pytest.mark.parametrize("part", ["loading", "cracking"])
def test_design_carries_a_parts_uncertainty(part):
    found = calib.design(calib.load(set=SHEAR | {"Q_long": 100}), limit="0.03 cm", model_cov={part: 0.25})
    cracking = calib.predict("ohno-arakawa.cracking", calib.load(set=SHEAR)).frame()["value"][0]
    widest = {
        "loading": lambda force: residual(force) * lognormal(0.25).isf(0.05),
        "cracking": lambda force: residual(force, Q_crack=cracking * lognormal(0.25).ppf(0.05)),
    }[part]
    assert (
        abs(found.shear - optimize.brentq(lambda force: widest(force) - 0.3, 110, 400))
        < 4 * found.monte_carlo_error
        < 1.5
    )


def test_no_design_where_the_long_term_force_is_already_too_much(cli):
    member = [part for name, value in SHEAR.items() for part in ("--set", f"{name}={value}")]
    found = cli("design", "--limit", 0.1, *member, "--set", "Q_long=300", "--json").json
    assert found["shear"] is None


def test_a_classical_fit_with_a_curved_ridge_gives_the_factor_that_predict_implies():
    rng = np.random.default_rng(0)
    f_c = rng.uniform(25, 45, 20)
    fit = calib.fit(
        "f_t = k * f_c^n",
        pd.DataFrame({"f_c": f_c, "f_t": 0.3 * f_c**0.65 * np.exp(rng.normal(0, 0.15, 20))}),
        start={"k": 1, "n": 1},
    )
    member = calib.load(set={"f_c": 35})
    value = calib.factor(data=member, fit=fit).value.estimate
    assert calib.predict(data=member, fit=fit, limit=value).frame()["shortfall"][0] == pytest.approx(0.05, abs=0.01)


def test_inline_fits_keep_their_units_in_factor_and_design():
    beams = calib.load("sd490-beams").frame()
    in_si = beams[["f_c [MPa]", "Q_crack [kN]"]]
    in_kgf = pd.DataFrame({"f_c [kgf/cm2]": in_si.iloc[:, 0] / 0.0980665, "Q_crack [tf]": in_si.iloc[:, 1] / 9.80665})
    fits = [calib.fit("Q_crack = k * sqrt(f_c)", frame, start={"k": 1}, bayes=True) for frame in (in_si, in_kgf)]
    member = calib.load(set=SHEAR | {"f_c": "36 MPa"})
    factors = [calib.factor(data=member, fit=fit, vary={"f_c": "10%"}).factor.estimate for fit in fits]
    shears = [calib.design(member, limit=0.3, fits=[fit]).shear for fit in fits]
    assert (factors[1], shears[1]) == pytest.approx((factors[0], shears[0]), rel=0.02)
    in_newtons = in_si.iloc[:, 1:].set_axis(["V_cr [N]"], axis=1) * 1000
    renamed = calib.fit("V_cr = k * sqrt(f_c)", in_si.iloc[:, :1].join(in_newtons), start={"k": 1000}, bayes=True)
    assert calib.design(member, limit=0.3, fits=[renamed]).shear == pytest.approx(shears[0], rel=0.02)


def test_design_uses_a_given_cracking_force_and_warns_of_yield():
    found = calib.design(calib.load(set=SHEAR | {"Q_long": 100, "Q_crack": 60}), limit=0.3)
    assert residual(found.shear, Q_crack=60) == pytest.approx(0.3)
    assert any("yield" in warning for warning in calib.design(calib.load(set=SHEAR), limit=1).warnings)


def test_a_range_with_units_beside_a_bare_member():
    """1 MPa is 1/0.0980665 kgf/cm2."""
    rows = pd.DataFrame({"sigma_s [kgf/cm2]": np.arange(1500, 3100, 200), "width": [15, 18, 18, 22, 22, 26, 26, 30]})
    fit = calib.fit("width = k*sigma_s", rows.eval("width = width / 100"), start={"k": 1e-4})
    found = calib.factor(data=calib.load(set={"sigma_s": 2000}), fit=fit, along={"sigma_s": ("150MPa", "300MPa")})
    assert found.sweeps[-1].values[0] == pytest.approx(150 / 0.0980665)
