"""Load stages within beams within laboratories."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import calib
from validation.nested_rates import DESIGNS, FORMULA, GROUPS, MEMBER, TRUTH, Design, dataset, rates

W = f"'{FORMULA}' --start k=0.2 --start p=0.5"
NESTED = "--group laboratory --group specimen"


def made_up(design=DESIGNS["unbalanced"], seed=1):
    return dataset(design, np.random.default_rng(seed)).drop(columns=["laboratory_effect", "effect"])


def covariance(frame, fit):
    """Of the logarithms, written out in full."""
    same = [frame[GROUPS[:depth]].agg("/".join, axis=1).to_numpy() for depth in (1, 2)]
    parts = [sd**2 * (labels[:, None] == labels) for sd, labels in zip(fit.group_sigmas.values(), same, strict=True)]
    return sum(parts) + fit.sigma**2 * np.eye(len(frame))


@pytest.mark.parametrize("file", ["nested.csv", "nested-reused-names.csv"])
def test_two_levels_give_the_answers_of_lme4(run, file):
    found = run(f"fit {W} {file} {NESTED} --json").json
    k, p = found["coefficients"].values()
    assert [k["estimate"], k["lower"], k["upper"], p["estimate"], p["se"]] == pytest.approx(
        [0.18315, 0.1636, 0.2050, 0.26574, 0.06327], rel=3e-4
    )
    assert [*found["group_sigmas"].values(), found["sigma"]] == pytest.approx([0.09571, 0.10482, 0.06712], rel=1e-4)
    assert found["group_sigma"] == pytest.approx(np.hypot(0.09571, 0.10482), rel=1e-4)
    assert (found["levels"], found["warnings"]) == ({"laboratory": 6, "specimen": 30}, [])


def test_three_balanced_levels_give_the_analysis_of_variance():
    rng, shape = np.random.default_rng(0), (5, 3, 4, 2)
    y = 10 + sum(rng.normal(0, sd, shape[:depth] + (1,) * (4 - depth)) for depth, sd in enumerate((2, 1.5, 1, 0.5), 1))
    frame = pd.DataFrame(dict(zip("abc", np.indices(shape).reshape(4, -1), strict=False)) | {"y": y.ravel()})
    fit = calib.fit("y = m", frame, start={"m": 1}, error="normal", group=["a", "b", "c"])
    means = [y.mean(axis=tuple(range(depth, 4))) for depth in range(1, 5)]
    spreads = [level.var(axis=-1, ddof=1).mean() for level in means]
    expected = [spreads[depth] - (spreads[depth + 1] / shape[depth + 1] if depth < 3 else 0) for depth in range(4)]
    assert np.square([*fit.group_sigmas.values(), fit.sigma]) == pytest.approx(expected, rel=1e-4)
    found = fit.coefficients["m"]
    assert (found.lower, found.upper) == pytest.approx(
        stats.t.interval(0.95, 4, y.mean(), np.sqrt(spreads[0] / 5)), rel=1e-4
    )


@pytest.mark.parametrize("bayes", [False, True])
@pytest.mark.parametrize("known", [[], ["L3"], ["L3", "B1"]])
def test_predictions_for_new_and_known_groups_are_those_of_the_conditional_normal(known, bayes):
    frame = made_up(Design(30, (3, 6), (2, 6)))
    fit = calib.fit(FORMULA, frame, start=TRUTH, group=GROUPS, bayes=bayes)
    fit.save("saved")
    row = calib.predict(data=calib.load(set=MEMBER), fit="saved", known_group=known).frame().iloc[0]
    k, p = (found.estimate for found in fit.coefficients.values())
    residuals = np.log(frame["width"] / (k * (frame["c_b"] / 40) ** p * frame["sigma_s"] / 200))
    shared = np.zeros(len(frame))
    for depth, sd in enumerate(list(fit.group_sigmas.values())[: len(known)], 1):
        shared += sd**2 * (frame[GROUPS[:depth]] == known[:depth]).all(axis=1).to_numpy()
    trust = np.linalg.solve(covariance(frame, fit), shared)
    assert row["value"] == pytest.approx(k * np.exp(trust @ residuals), rel=3e-3 if bayes else 1e-8)
    # The coefficients' own uncertainty adds a little.
    sd = np.sqrt(covariance(frame, fit)[0, 0] - trust @ shared)
    assert 1 < np.log(row["upper"] / row["lower"]) / (2 * 1.96 * sd) < 1.06


def test_a_known_group_is_named_by_its_path_or_by_a_name_that_is_unique(run):
    member = "--set c_b=40 --set sigma_s=200 --json"
    run(f"fit {W} nested.csv {NESTED} --out unique")
    run(f"fit {W} nested-reused-names.csv {NESTED} --out reused")
    ways = ["unique --known-group L2-B1", "reused --known-group Lab2/B1", "reused --known-group Lab2 --known-group B1"]
    assert len({run(f"predict --fit {way} {member}").json["predictions"][0]["value"] for way in ways}) == 1
    run(f"predict --fit reused --known-group B1 {member}").refused("could be Lab1/B1", "--known-group Lab1/B1")
    run(f"predict --fit reused --known-group Lab9 {member}").refused("Unknown group")


def test_a_known_group_is_no_less_sure_than_from_its_own_rows_alone():
    """Four laboratories that hardly differ. By hand: A's mean, with the pooled sd on 12 degrees of freedom."""
    strengths = [[2.16, 2.73, 3.57, 3.81], [2.42, 2.72, 3.64, 4.0], [2.57, 3.36, 3.72, 3.7], [2.65, 2.86, 3.86, 3.97]]
    frame = pd.DataFrame(
        {"lab": np.repeat(list("ABCD"), 4), "f_c": np.tile([25, 36, 49, 60], 4), "f_t": np.ravel(strengths)}
    )
    fit = calib.fit("f_t = k*sqrt(f_c)", frame, start={"k": 0.5}, group="lab")
    row = calib.predict(data=calib.load(set={"f_c": 36}), fit=fit, known_group="A").frame().iloc[0]
    sd = np.sqrt(np.log(strengths / np.sqrt([25, 36, 49, 60])).var(axis=1, ddof=1).mean())
    assert np.log(row["curve_upper"] / row["curve_lower"]) / 2 == pytest.approx(
        stats.t.ppf(0.975, 12) * sd / 2, rel=0.01
    )


def test_a_level_that_is_not_given_is_warned_of(run):
    for given_level, other in (GROUPS, GROUPS[::-1]):
        text = run(f"fit {W} nested-reused-names.csv --group {given_level} --json").warned("level-not-given")["text"]
        assert f"'{other}'" in text and NESTED in text
    frame = pd.read_csv("nested.csv").rename(columns={"laboratory": "Institut", "specimen": "Balken"})
    frame.assign(Balken=pd.factorize(frame["Balken"])[0]).to_csv("german.csv", index=False)
    for level in ("Institut", "Balken"):
        assert (
            "--group Institut --group Balken"
            in run(f"fit {W} german.csv --group {level} --json").warned("groups-matter")["text"]
        )


def test_levels_in_the_wrong_order_or_too_many_are_refused_and_idle_ones_named(run):
    for file in ("nested.csv", "nested-reused-names.csv"):
        run(f"fit {W} {file} --group specimen --group laboratory").refused("outermost first")
    run(f"fit {W} nested.csv {NESTED} --group c_b --group sigma_s").refused("up to 3")
    run(f"fit {W} nested.csv --group laboratory --group none").refused("either")
    one = run(f"fit {W} nested.csv {NESTED} --where \"laboratory == 'Lab1'\" --json")
    assert one.warned("one-outer-group") and one.json["levels"] == {"specimen": 5}
    frame = pd.read_csv("nested.csv")
    frame.assign(gauge="G" + frame["specimen"]).to_csv("gauges.csv", index=False)
    assert "one-group-in-each" in run(f"fit {W} gauges.csv {NESTED} --group gauge --json").codes


@settings(max_examples=8)
@given(st.integers(0, 10**6))
def test_the_order_of_the_rows_changes_nothing(seed):
    frame = made_up(seed=seed).assign(n=lambda x: 1 + x["c_b"] % 3)
    one, other = (
        calib.fit(FORMULA, x, start=TRUTH, group=GROUPS, weight="n")
        for x in (frame, frame.sample(frac=1, random_state=0))
    )
    pd.testing.assert_frame_equal(one.frame(), other.frame(), rtol=1e-3, atol=1e-5)


@pytest.mark.filterwarnings("ignore")
def test_arviz_leaves_out_each_row_given_the_rest_of_its_groups():
    import arviz

    frame = made_up(Design(5, (2, 3), (1, 4)))
    data = calib.fit(FORMULA, frame, start=TRUTH, group=GROUPS, bayes=True, draws=1000).to_arviz()
    draw = {name: float(values[0, 7]) for name, values in data.posterior.items()}
    at_draw = SimpleNamespace(sigma=draw["sigma"], group_sigmas={x: draw[f"group_sigma[{x}]"] for x in GROUPS})
    precision = np.linalg.inv(covariance(frame, at_draw))
    residuals = np.log(frame["width"] / (draw["k"] * (frame["c_b"] / 40) ** draw["p"] * frame["sigma_s"] / 200))
    # A normal's conditionals, from its precision matrix.
    expected = stats.norm.logpdf(precision @ residuals / np.diag(precision), scale=np.diag(precision) ** -0.5) - np.log(
        frame["width"]
    )
    assert np.asarray(data.log_likelihood["width"][0, 7]) == pytest.approx(expected.to_numpy())
    assert np.median(arviz.loo(data, pointwise=True).pareto_k) < 0.7


def test_intervals_levels_and_trends_hold_their_rates():
    """A short run of validation/nested_rates.py. The limits are the binomial 0.1 % and 99.9 % points."""
    count, found = 60, rates("balanced", False, 60)
    assert min(found["k"], found["p"]) >= stats.binom.ppf(0.001, count, 0.95) / count
    assert found["trend"] <= stats.binom.ppf(0.999, count, 0.05) / count
    assert [found["new"], found["known laboratory"], found["known beam"]] == pytest.approx([0.05] * 3, abs=0.025)


def test_a_varying_scale_factor_is_the_level_of_the_groups(run):
    found = run(f"fit {W} nested.csv {NESTED} --varying k --json").json
    assert found["varying"]["k"]["estimate"] == pytest.approx(0.18315 * 0.09571, rel=1e-3)
    run(f"fit {W} nested.csv --group none --varying p").refused("--varying p", "--group")
    run(f"fit {W} nested.csv --group specimen --varying p").refused("acts alike on every row")
    run(f"fit {W} nested.csv {NESTED} --varying p --interval wald").refused("--varying", "--interval")


def test_a_varying_exponent_matches_statsmodels_random_slopes():
    from statsmodels.regression.mixed_linear_model import MixedLM

    rng, count = np.random.default_rng(3), 12
    codes, x = np.repeat(np.arange(count), 15), rng.uniform(100, 400, 15 * count)
    centred = np.log(x) - np.log(x).mean()
    logs = rng.normal(0, 0.1, count)[codes] + rng.normal(1, 0.25, count)[codes] * centred + rng.normal(0, 0.06, len(x))
    frame, text = pd.DataFrame({"laboratory": codes, "x": x, "y": np.exp(logs)}), "y = k*x^p"
    options = {"start": {"k": 0.01, "p": 1}, "group": "laboratory"}
    assert "varying='p'" in next(
        x.text for x in calib.fit(text, frame, **options).notices if x.code == "groups-differ-in-shape"
    )
    calib.fit(text, frame, varying="p", **options).save("saved")
    fit, design = calib.load_fit("saved"), np.column_stack([np.ones(len(x)), centred])
    mixed = MixedLM(logs, design, codes, design).fit(method="powell")
    assert fit.coefficients["p"].estimate == pytest.approx(mixed.fe_params[1], abs=0.1 * mixed.bse[1])
    assert fit.coefficients["p"].se == pytest.approx(mixed.bse[1], rel=0.15)
    assert [fit.group_sigma, fit.varying["p"].estimate] == pytest.approx(np.sqrt(np.diag(mixed.cov_re)), rel=0.1)
    # Far from the average row, a new laboratory's scatter is mostly that of its exponent.
    member, at = calib.load(set={"x": 1000}), np.array([1, np.log(1000) - np.log(x).mean()])
    new, known = (calib.predict(data=member, fit=fit, known_group=name).frame().iloc[0] for name in (None, "4"))
    sd = np.sqrt((at @ mixed.cov_re @ at) * (1 + 1 / count) + mixed.scale)
    assert np.log(new["upper"] / new["lower"]) / 2 == pytest.approx(stats.t.ppf(0.975, count - 1) * sd, rel=0.08)
    assert np.log(known["value"]) == pytest.approx(
        at @ (mixed.fe_params + np.asarray(mixed.random_effects[4])), abs=0.02
    )
    value = calib.factor(data=member, fit=fit, exceedance=0.025, unsafe="high").value.estimate
    assert value == pytest.approx(new["upper"], rel=0.02)
