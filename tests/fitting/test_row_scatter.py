"""Weights, uneven scatter, rounded readings and Student-t errors."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

import calib
from calib.fitting.likelihood import Likelihood
from validation.nested_rates import FORMULA, GROUPS, TRUTH, Design, dataset

LINE, START = "y = a + b*x", {"start": {"a": 1, "b": 1}, "error": "normal"}
K = "'width = k*sigma_s' uneven-scatter.csv --start k=0.001"


@pytest.fixture
def line():
    rng = np.random.default_rng(1)
    x, n, kind = rng.uniform(1, 10, 90), rng.integers(1, 9, 90), np.tile(["beam", "slab", "slab"], 30)
    return pd.DataFrame(
        {"x": x, "n": n, "kind": kind, "y": 20 + 2 * x + rng.normal(0, np.where(kind == "beam", 3, 1) / np.sqrt(n))}
    )


def band(fit, **member):
    found = calib.predict(data=calib.load(set=member), fit=fit)
    return found.frame().loc[0, ["lower", "upper"]].to_numpy(float), {notice.code for notice in found.notices}


@pytest.mark.parametrize(("bayes", "tolerance"), [(False, 1e-6), (True, 0.004)])
def test_weights_give_statsmodels_weighted_least_squares(line, bayes, tolerance):
    from statsmodels.regression.linear_model import WLS

    calib.fit(LINE, line, weight="n", bayes=bayes, **START).save("saved")
    fit, wls = calib.load_fit("saved"), WLS(line["y"], np.column_stack([np.ones(90), line["x"]]), line["n"]).fit()
    assert fit.frame().loc[["a", "b"], ["lower", "upper"]].to_numpy() == pytest.approx(
        wls.conf_int().to_numpy(), rel=tolerance
    )
    for weight, member in ((4, {"n": 4}), (1, {})):
        ends, codes = band(fit, x=5, **member)
        assert ends == pytest.approx(
            wls.get_prediction([[1, 5]], weights=[weight]).conf_int(obs=True)[0], rel=tolerance
        )
        assert ("weight-one" in codes) == (not member)


def test_bad_weights_are_refused_and_missing_ones_named(line):
    with pytest.raises(calib.InputError, match="column 'n', row 1: weight needs numbers above zero"):
        calib.fit(LINE, line.assign(n=np.arange(90)), weight="n", **START)
    fit = calib.fit(LINE, line.assign(n=line["n"].where(line.index > 1)), weight="n", **START)
    assert [notice.rows for notice in fit.notices if notice.code == "rows-left-out"] == [(1, 2)]


def test_a_scatter_and_a_mean_for_each_label_give_welchs_interval(line):
    text = "y = a + b*where(kind == 'beam', 1, 0)"
    assert "scatter_by='kind'" in next(
        x.text for x in calib.fit(LINE, line, **START).notices if x.code == "scatter-differs"
    )
    fit = calib.fit(text, line, scatter_by="kind", interval="wald", **START)
    beams, slabs = (line.loc[line["kind"] == kind, "y"] for kind in ("beam", "slab"))
    found = fit.coefficients["b"]
    assert (found.lower, found.upper) == pytest.approx(
        stats.ttest_ind(beams, slabs, equal_var=False).confidence_interval(), rel=1e-3
    )
    assert band(fit, kind="beam")[0] == pytest.approx(
        stats.t.interval(0.95, 29, beams.mean(), beams.std() * np.sqrt(31 / 30)), rel=1e-4
    )
    assert "scatter-pooled" in band(calib.fit(LINE, line, scatter_by="kind", **START), x=5)[1]


def test_scatter_as_a_power_gives_the_answer_of_nlme_and_reaches_the_factor(run):
    assert "--scatter-by" in " ".join(run(f"fit {K} --json").json["warnings"])
    found = run(f"fit {K} --scatter-by sigma_s --out saved --json").json
    power = found["scatter"]["scatter_power"]["estimate"]
    assert (found["coefficients"]["k"]["estimate"], power, found["warnings"]) == (
        pytest.approx(0.00099014, rel=1e-5),
        pytest.approx(-1.180, abs=1e-3),
        [],
    )
    for stress in (120, 320):
        sd = found["sigma"] * (stress / found["scatter_reference"]) ** power
        factor = run(f"factor --fit saved --set sigma_s={stress} --json").json["factor"]["estimate"]
        assert np.log(factor) == pytest.approx(1.645 * sd, rel=0.06)
    # The calculated value is in proportion to sigma_s.
    assert run(f"fit {K} --scatter-by calculated --json").json["scatter"]["scatter_power"]["estimate"] == pytest.approx(
        power, abs=1e-3
    )


def rounded_widths():
    rng = np.random.default_rng(2)
    stress = rng.uniform(15, 250, 300)
    return pd.DataFrame(
        {"sigma_s": stress, "width [mm]": (0.001 * stress * np.exp(rng.normal(0, 0.2, 300)) / 0.05).round() * 0.05}
    )


@pytest.mark.parametrize("bayes", [False, True])
def test_rounded_readings_give_scipys_interval_censored_fit(bayes):
    frame = rounded_widths()
    stress, widths = frame.to_numpy().T
    with pytest.raises(calib.InputError, match="resolution"):
        calib.fit("width = k*sigma_s", frame, start={"k": 0.001})
    fit = calib.fit("width = k*sigma_s", frame, start={"k": 0.001}, resolution=0.05, bayes=bayes)
    with np.errstate(divide="ignore"):
        ends = np.log(np.maximum(widths - 0.025, 0) / stress), np.log((widths + 0.025) / stress)
    level, sd = stats.norm.fit(stats.CensoredData.interval_censored(*ends))
    assert (widths == 0).sum() > 5 and fit.n == 300
    assert (fit.coefficients["k"].estimate, fit.sigma) == (
        pytest.approx(np.exp(level), rel=1e-3),
        pytest.approx(sd, rel=0.01),
    )


def test_the_resolution_is_in_the_unit_of_the_column_unless_it_has_its_own():
    frame, formula = rounded_widths(), calib.formula("width = k*sigma_s", {"k": 0.001}, inputs={"sigma_s": "MPa"})
    in_cm = frame.rename(columns={"width [mm]": "width [cm]"}) * [1, 0.1]
    fits = [
        calib.fit(formula, data, resolution=step) for data, step in ((frame, 0.05), (in_cm, 0.005), (in_cm, "0.05 mm"))
    ]
    assert [fit.sigma for fit in fits] == pytest.approx([fits[0].sigma] * 3, rel=1e-4)
    assert "not-on-steps" in [notice.code for notice in calib.fit(formula, frame, resolution=0.1).notices]
    assert "resolution='0.05mm'" in " ".join(
        calib.fit(formula, frame[frame["width [mm]"] > 0].query("sigma_s < 120")).warnings
    )


def by_brute_force(frame, row_logs, k, p, outer, inner):
    """Both effects on fine grids."""
    scores, effects = np.linspace(-7, 7, 141), np.linspace(-2, 2, 4001)
    weights, total = special.softmax(-(scores**2) / 2), 0
    for _, laboratory in frame.groupby("laboratory"):
        logs = 0
        for _, beam in laboratory.groupby("specimen"):
            curve = (k * (beam["c_b"] / 40) ** p * beam["sigma_s"] / 200).to_numpy()[:, None] * np.exp(effects)
            own = row_logs(beam["width"].to_numpy()[:, None], curve).sum(axis=0)
            logs += special.logsumexp(
                np.interp(outer * scores[:, None] + inner * scores, effects, own), b=weights, axis=1
            )
        total += special.logsumexp(logs, b=weights)
    return total


def rounded_logs(width, curve):
    ends = [stats.lognorm.cdf(width + side * 0.025, 0.1, scale=curve) for side in (-1, 1)]
    return np.log(ends[1] - ends[0] + 1e-300)


@pytest.mark.parametrize(
    ("options", "row_logs"),
    [
        ({"resolution": 0.05}, rounded_logs),
        ({"robust": True}, lambda width, curve: stats.t.logpdf(np.log(width / curve), 3, scale=0.1) - np.log(width)),
    ],
)
def test_the_nested_likelihood_matches_brute_force(options, row_logs):
    frame = dataset(Design(5, (2, 4), (1, 4), options.get("resolution")), np.random.default_rng(1)).drop(
        columns=["laboratory_effect", "effect"]
    )
    model = calib.fit(FORMULA, frame, start=TRUTH, group=GROUPS, **options).model
    for values in ((0.2, 0.5, 0.1, 0.1), (0.22, 0.3, 0.2, 0.03), (0.18, 0.6, 0.02, 0.15)):
        unknowns = dict(zip([*TRUTH, *model.scatter.level_names], values, strict=True)) | {
            "sigma": 0.1,
            "student_df": 3.0,
        }
        found = Likelihood(model, {name: np.array([x]) for name, x in unknowns.items()}).total()[0]
        # A tenth of a unit would change the weight of a draw by a tenth.
        assert found == pytest.approx(by_brute_force(frame, row_logs, *values), abs=0.05)


def test_student_errors_give_scipys_fit_and_its_tails():
    y = 10 + stats.t.rvs(3, size=1500, random_state=1)
    calib.fit("y = a*x", pd.DataFrame({"x": 1, "y": y}), start={"a": 1}, error="normal", robust=True).save("saved")
    fit, (df, centre, scale) = calib.load_fit("saved"), stats.t.fit(y, 3, loc=10, scale=1)
    assert [fit.coefficients["a"].estimate, fit.sigma, fit.scatter["student_df"].estimate] == pytest.approx(
        [centre, scale, df], rel=0.03
    )
    assert band(fit, x=1)[0] == pytest.approx(stats.t.interval(0.95, df, centre, scale), rel=0.01)
    draws = fit.to_arviz().posterior
    exact = optimize.brentq(
        lambda x: stats.t.sf(x, draws["student_df"], draws["a"], draws["sigma"]).mean() - 1e-3, 10, 100
    )
    assert calib.factor(fit=fit, exceedance=1e-3, unsafe="high").value.estimate == pytest.approx(exact, rel=0.01)


def test_one_stray_row_hardly_moves_a_robust_fit(line):
    spoilt = line.assign(y=line["y"].where(line["x"] < line["x"].max(), 90))
    assert "robust=True" in " ".join(calib.fit(LINE, spoilt, **START).warnings)
    clean, robust = calib.fit(LINE, line, **START).coefficients["b"], calib.fit(LINE, spoilt, robust=True, **START)
    assert abs(robust.coefficients["b"].estimate - clean.estimate) < clean.se


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--robust --resolution 0.0001", ("--robust", "--resolution")),
        ("--weight sigma_s --method mean-ratio", ("--weight", "mean-ratio")),
        ("--robust --interval bootstrap", ("--robust", "--interval")),
        ("--scatter-by origin", ("the same on every row",)),
        ("--resolution -1", ("--resolution",)),
        ("--weight cracks", ("Unknown column", "--weight")),
    ],
)
def test_what_is_not_supported_is_refused_by_name(run, options, words):
    run(f"fit {K} {options}").refused(*words)


@pytest.mark.slow
@pytest.mark.parametrize("options", [{"resolution": 0.05}, {"robust": True, "scatter_by": "calculated"}])
def test_nuts_agrees_with_the_fast_engine_on_nested_rows(options):
    frame = dataset(Design(6, (2, 4), (3, 4), options.get("resolution")), np.random.default_rng(1)).drop(
        columns=["laboratory_effect", "effect"]
    )
    fast, nuts = (
        calib.fit(FORMULA, frame, start=TRUTH, group=GROUPS, bayes=True, engine=x, **options).frame()
        for x in ("auto", "nuts")
    )
    assert ((fast["estimate"] - nuts["estimate"]).abs() < 0.15 * fast["se"]).all()
