"""Synthetic data that the model does not describe. Each is made with a known fault, which a warning must name."""

import math

import numpy as np
import pandas as pd
import pytest

import calib


def codes(result):
    return [notice.code for notice in result.notices_of("warning")]


def load_stages(cover_exponent):
    """Six laboratories of five beams, each read at four stresses."""
    rng = np.random.default_rng(0)
    beams = pd.DataFrame(
        {"lab": np.repeat(list("ABCDEF"), 5), "beam": list("12345") * 6, "c_b": rng.uniform(20, 75, 30)}
    )
    beams["level"] = np.repeat(rng.normal(0, 0.1, 6), 5) + rng.normal(0, 0.08, 30)
    rows = beams.merge(pd.DataFrame({"sigma_s": [150, 200, 250, 300]}), how="cross")
    noise = np.exp(rows.pop("level") + rng.normal(0, 0.05, len(rows)))
    return rows.assign(width=0.2 * rows["sigma_s"] / 200 * (rows["c_b"] / 40) ** cover_exponent * noise)


def staged_fit(rows, **options):
    return calib.fit("width = k*sigma_s/200*c_b/40", rows, start={"k": 0.2}, group=["lab", "beam"], **options)


def test_records_that_are_certain_leave_a_curve_determined():
    from statsmodels.genmod.api import GLM, families

    index = np.r_[0.55, np.linspace(0.8, 1.6, 60)]
    cracked = 1 * (np.random.default_rng(1).random(61) < 1 - np.exp(-(index**-8)))
    shape = calib.fit(
        "wall.cracking-probability", pd.DataFrame({"crack_index": index, "cracked": cracked})
    ).coefficients["shape"]
    with np.errstate(all="ignore"):
        glm = GLM(
            cracked, np.column_stack([np.ones(61), -np.log(index)]), families.Binomial(families.links.CLogLog())
        ).fit()
    assert (shape.estimate, shape.se) == pytest.approx((glm.params[1], glm.bse[1]), rel=0.01)


def test_a_users_function_that_fails_or_has_changed():
    frame, start = pd.DataFrame({"x": [1, 2, 3.0], "y": [1, 1.5, 1.7]}), {"k": 1}
    with pytest.raises(calib.InputError, match=r"numpy\.sqrt"):
        calib.fit(calib.formula(lambda x, k: k * math.sqrt(x), start, output="y"), frame)
    calib.fit(calib.formula(lambda x, k: k * x**0.5, start, output="y"), frame).save("saved")
    with pytest.raises(calib.InputError, match="gave other values"):
        calib.load_fit("saved", calib.formula(lambda x, k: k * x**0.6, start, output="y"))


@pytest.mark.parametrize("cut", [{"bounds": {"a": (0, 1.35)}}, {"prior": {"a": "uniform(1, 1.35)"}}])
def test_a_posterior_that_is_cut_off_confirms_nothing(cut):
    data = calib.simulate("zhao-maruyama.spacing", 30, true={"a": 1.42}, sigma=0.1)
    found = calib.fit("zhao-maruyama.spacing", data, free="a", bayes=True, **cut)
    assert "pressed-on-bound" in {x.code for x in found.notices}
    assert found.to_dict()["coefficients"]["a"]["verdict"] not in ("agrees", "differs-slightly")


@pytest.mark.parametrize("option", ["--scatter-by", "--weight"])
def test_the_measurement_cannot_set_its_own_precision(run, option):
    run(f"fit 'width = k*sigma_s' uneven-scatter.csv --start k=0.001 {option} width").refused("biases", "calculated")


def test_a_coefficient_that_runs_away_is_not_said_to_have_no_rows():
    x = np.linspace(1, 5, 20)
    fit = calib.fit(
        "y = k*x + exp(-a*x)", pd.DataFrame({"x": x, "y": 2 * x - 0.3 + 0.01 * np.sin(9 * x)}), start={"k": 1, "a": 1}
    )
    assert "no-row-depends" not in [notice.code for notice in fit.notices]
    assert not fit.converged or fit.warnings


@pytest.mark.parametrize("group", ["laboratory", "none"])
def test_a_bias_that_no_free_coefficient_takes_up_is_warned_of(group):
    beams = calib.simulate("zhao-maruyama.spacing", 40, true={"a": 1.0}, sigma=0.1, group_sigma=0.05, seed=2)
    held = calib.fit("zhao-maruyama.spacing", beams, group=group, free="k_layer")
    (warning,) = [x for x in held.notices if x.code == "off-centre"]
    assert "above" in warning.text and "'a'" in warning.text
    assert "off-centre" in codes(calib.predict(data=beams, fit=held))
    assert "off-centre" not in codes(calib.fit("zhao-maruyama.spacing", beams, group=group))


def test_a_label_with_its_own_sd_cannot_hide_its_bias_in_that():
    rng = np.random.default_rng(0)
    rows = pd.DataFrame({"x": rng.uniform(1, 3, 60), "kind": ["beam"] * 45 + ["tie"] * 15})
    rows["y"] = rows["x"] * rng.lognormal(0, 0.1, 60)
    assert "label-off-centre" not in codes(calib.fit("y = k*x", rows, start={"k": 1}, scatter_by="kind"))
    rows.loc[45:, "y"] *= 1.2
    assert "label-off-centre" in codes(calib.fit("y = k*x", rows, start={"k": 1}, scatter_by="kind"))


def test_an_unloading_curve_of_another_shape_is_warned_of():
    rng, loads = np.random.default_rng(0), np.tile(np.linspace(0, 1, 11), 6)
    ends = np.repeat(rng.normal(0.3, 0.01, 6), 11)
    rows = pd.DataFrame({"specimen": np.repeat(list("ABCDEF"), 11), "load_ratio": loads})
    rows["width_ratio"] = ends + (1 - ends) * loads**0.7 + rng.normal(0, 0.005, 66)
    assert "off-at-zero-load" in codes(calib.fit("shear-crack.closing", rows, group="specimen"))


def test_specimens_that_differ_much_do_not_hide_an_unloading_curve_of_another_shape():
    rng, loads = np.random.default_rng(0), np.tile(np.linspace(0, 1, 11), 6)
    ends, noise = np.repeat(rng.normal(0.3, 0.08, 6), 11), rng.normal(0, 0.01, 66)
    rows = pd.DataFrame({"specimen": np.repeat(list("ABCDEF"), 11), "load_ratio": loads})
    for shape, is_other in ((loads**0.7, True), (1 - (1 - loads) ** 1.5, False)):
        rows["width_ratio"] = ends + (1 - ends) * shape + noise
        assert ("off-at-zero-load" in codes(calib.fit("shear-crack.closing", rows, group="specimen"))) == is_other


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("B{beam}-{stress}", "names-err-alike"),
        ("B{beam} (stage {stage})", "names-err-alike"),
        ("B{beam}{letter}", "names-err-alike"),
        ("{stress}/B{beam}", "names-err-alike"),
        ("T{row}", "neighbours-err-alike"),
    ],
)
def test_load_stages_that_no_column_gives_to_their_beam(name, code):
    rng = np.random.default_rng(0)
    stages = [(beam, stage) for beam in range(12) for stage in range(5)]
    names = [name.format(beam=b, stage=s, stress=100 + 50 * s, letter="abcde"[s], row=5 * b + s) for b, s in stages]
    rows = pd.DataFrame({"specimen": names, "sigma_s": [100 + 50 * stage for _, stage in stages]})
    rows["width"] = rows["sigma_s"] / 1000 * rng.lognormal(0, 0.08, 60)
    assert not calib.fit("width = k*sigma_s", rows, start={"k": 0.001}).warnings
    rows["width"] *= np.repeat(rng.lognormal(0, 0.2, 12), 5)
    assert code in codes(calib.fit("width = k*sigma_s", rows, start={"k": 0.001}))
    assert code not in codes(calib.fit("width = k*sigma_s", rows, start={"k": 0.001}, group="none"))


def test_a_fit_to_single_cracks_says_that_its_scatter_holds_theirs():
    rng = np.random.default_rng(0)
    rows = pd.DataFrame({"specimen": np.repeat(list("ABCDEFGH"), 6), "c_b": np.repeat(np.linspace(25, 60, 8), 6)})
    rows["spacing"] = 3 * rows["c_b"] * rng.lognormal(0, 0.25, 48)
    single = calib.fit("spacing = k*c_b", rows, start={"k": 2}, group="specimen")
    assert "single-readings" in codes(calib.factor(fit=single, crack_sigma=0.25))
    means = rows.groupby("specimen", as_index=False).mean()
    assert "single-readings" not in codes(calib.fit("spacing = k*c_b", means, start={"k": 2}))


@pytest.mark.parametrize(
    ("text", "start", "matters"),
    [
        ("k * (2*c + 0.1*phi/rho)", {"k": 1}, True),
        ("k * (5 + c)", {"k": 1}, True),
        ("k * min(c, 50)", {"k": 1}, True),
        ("2*c + k*phi/rho", {"k": 1}, False),
        ("k * (2*c + 0.5*phi)", {"k": 1}, False),
        ("k * c^n * rho^(-0.3)", {"k": 1, "n": 1}, False),
    ],
)
def test_a_typed_constant_cannot_take_up_the_units_of_the_data(text, start, matters):
    """Which do is seen by writing each formula again for mm and fractions."""
    rng = np.random.default_rng(0)
    c, phi, rho = rng.uniform(2, 6, 20), rng.uniform(1, 3, 20), rng.uniform(1, 4, 20)
    spacing = (2 * c + 10 * phi / rho) * rng.lognormal(0, 0.1, 20)
    rows = pd.DataFrame({"c [cm]": c, "phi [cm]": phi, "rho [%]": rho, "spacing [cm]": spacing})
    assert ("not-converted" in codes(calib.fit(f"spacing = {text}", rows, start=start))) == matters


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("k * sqrt(f_t^2 + f_t*N/(b*h))", "force-in-kilonewtons"),
        ("k * (f_t/2000 + shrinkage)", "not-converted"),
        ("k * sqrt(f_t^2 + f_t*1000*N/(b*h))", None),
        ("k * f_t * shrinkage^0.1", None),
    ],
)
def test_units_in_which_a_term_all_but_vanishes(text, code):
    rng = np.random.default_rng(0)
    rows = pd.DataFrame(
        {"f_t [MPa]": rng.uniform(2, 4, 20), "N [kN]": rng.uniform(0, 300, 20), "b [mm]": 300, "h [mm]": 400}
    )
    rows["shrinkage [microstrain]"], rows["y"] = (
        rng.uniform(100, 400, 20),
        rows["f_t [MPa]"] * rng.lognormal(0, 0.1, 20),
    )
    found = set(codes(calib.fit(f"y = {text}", rows, start={"k": 1})))
    assert found & {"force-in-kilonewtons", "not-converted"} == ({code} if code else set())


def test_a_percentage_that_is_set_for_a_formula_without_units():
    assert "not-converted" in codes(calib.predict("y = 0.1*phi/rho", calib.load(set={"phi": 20, "rho": "2%"})))
    assert "not-converted" not in codes(calib.predict("y = 0.1*phi/rho", calib.load(set={"phi": 20, "rho": 0.02})))


def test_a_trend_between_beams_does_not_pass_for_their_scatter():
    assert not staged_fit(load_stages(1)).warnings
    (warning,) = [x for x in staged_fit(load_stages(0.3)).notices if x.code == "input-trend"]
    assert "along c_b:" in warning.text


def test_one_beam_in_other_units_is_named_within_its_laboratory():
    rows = load_stages(1)
    rows.loc[(rows["lab"] == "B") & (rows["beam"] == "3"), "width"] *= 10
    (warning,) = [x for x in staged_fit(rows).notices if x.code == "stray-group"]
    assert "B/3 (beam)" in warning.text


def test_a_factor_says_when_its_refitted_curve_is_not_the_printed_one():
    # One laboratory of six has two thirds of the rows, and reads 1.5 times the rest: 1.33 by rows, 1.08 by laboratories.
    rng = np.random.default_rng(0)
    tests = pd.DataFrame({"lab": np.repeat(list("ABCDEF"), [40, 4, 4, 4, 4, 4]), "f_c": rng.uniform(20, 60, 60)})
    tests["f_t"] = 0.5 * np.sqrt(tests["f_c"]) * np.where(tests["lab"] == "A", 1.5, 1) * rng.normal(1, 0.05, 60)
    for method, is_warned in (("mean-ratio", True), ("least-squares", False)):
        fit = calib.fit("f_t = k*sqrt(f_c)", tests, start={"k": 0.5}, method=method, group="lab")
        factor = calib.factor(data=calib.load(set={"f_c": 40}), fit=fit)
        assert ("re-estimate-differs" in [x.code for x in factor.notices]) == is_warned


def beams_and_slabs(slab_sd, seed=0):
    """Six laboratories of five beams and five slabs, each read at four stresses. Beams scatter by 0.08."""
    rng = np.random.default_rng(seed)
    specimens = pd.DataFrame({"lab": np.repeat(list("ABCDEF"), 10), "beam": list("0123456789") * 6, "c_b": 40})
    specimens["member"] = ["beam", "slab"] * 30
    specimens["level"] = np.repeat(rng.normal(0, 0.05, 6), 10) + rng.normal(0, [0.08, slab_sd] * 30)
    rows = specimens.merge(pd.DataFrame({"sigma_s": [150, 200, 250, 300]}), how="cross")
    return rows.assign(width=rows["sigma_s"] / 1000 * np.exp(rows.pop("level") + rng.normal(0, 0.07, len(rows))))


@pytest.mark.parametrize("scatter_by", [None, "member"])
def test_specimens_that_scatter_more_under_one_label_are_warned_of(scatter_by):
    fit = staged_fit(beams_and_slabs(0.24), scatter_by=scatter_by)
    (warning,) = [x for x in fit.notices if x.code == "group-scatter-differs"]
    assert "one beam to the next differs by member" in warning.text
    assert "group-scatter-differs" in codes(calib.factor(data=calib.load(set={"sigma_s": 250, "c_b": 40}), fit=fit))
    even = staged_fit(beams_and_slabs(0.08), scatter_by=scatter_by)
    assert not even.warnings
    assert ("one-sd-for-groups" in [x.code for x in even.notices]) == bool(scatter_by)


def test_specimens_that_scatter_in_proportion_are_warned_of_under_a_normal_error():
    rng = np.random.default_rng(0)
    beams = pd.DataFrame({"beam": range(60), "c_b": rng.uniform(10, 100, 60), "level": rng.normal(1, 0.2, 60)})
    rows = beams.merge(pd.DataFrame({"stage": range(3)}), how="cross")
    rows["spacing"] = 3 * rows["c_b"] * rows.pop("level") + rng.normal(0, 5, len(rows))
    fit = calib.fit("spacing = k*c_b", rows.drop(columns="stage"), start={"k": 3}, group="beam", error="normal")
    assert "groups-scatter-in-proportion" in codes(fit)


def test_a_jackknife_does_not_silence_groups_of_another_shape():
    rng = np.random.default_rng(0)
    labs = pd.DataFrame({"lab": range(15), "p": rng.normal(0.5, 0.25, 15)})
    rows = labs.merge(pd.DataFrame({"c_b": [20, 25, 30, 40, 50, 60, 80]}), how="cross")
    rows["spacing"] = 150 * (rows["c_b"] / 40) ** rows.pop("p") * np.exp(rng.normal(0, 0.08, len(rows)))
    fit = calib.fit("spacing = k*(c_b/40)^p", rows, start={"k": 100, "p": 0.5}, group="lab", interval="jackknife")
    assert "shape-not-in-bands" in codes(calib.predict(data=calib.load(set={"c_b": 80}), fit=fit))


def test_a_coefficient_at_which_the_curve_is_flat_still_yields_a_factor():
    # The widths rise a little slower than the stress, so the best s^2 is 0. The factor is then that of the fit without s.
    rows = load_stages(1)
    rows["width"] *= (rows["sigma_s"] / 200) ** -0.05
    formula, member = "width = k*sigma_s/200*c_b/40*(1 - (s/sigma_s)^2)", calib.load(set={"sigma_s": 250, "c_b": 40})
    fit = calib.fit(formula, rows, start={"k": 0.2, "s": 40}, group=["lab", "beam"])
    assert fit.coefficients["s"].estimate == pytest.approx(0, abs=0.1)
    plain = calib.factor(data=member, fit=staged_fit(rows))
    assert calib.factor(data=member, fit=fit).value.estimate == pytest.approx(plain.value.estimate, rel=0.02)


@pytest.mark.parametrize("options", [{"robust": True}, {"varying": "q"}])
def test_heavy_tails_or_a_varying_coefficient_do_not_silence_the_checks(options):
    def warned(rows):
        start = {"k": 0.2, "q": 1}
        return codes(calib.fit("width = k*(sigma_s/200)^q", rows, start=start, group=["lab", "beam"], **options))

    assert "group-scatter-differs" in warned(beams_and_slabs(0.3))
    assert "group-scatter-differs" not in warned(beams_and_slabs(0.08))


@pytest.mark.parametrize(
    ("change", "group"),
    [
        (lambda stress: 1.35, ["lab", "beam"]),
        (lambda stress: 1.35, ["lab", "member", "beam"]),
        (lambda stress: (stress / 220) ** 0.6, ["lab", "beam"]),
    ],
)
def test_slabs_on_another_curve_than_beams_are_named(change, group):
    rows = beams_and_slabs(0.08)
    rows["width"] *= np.where(rows["member"] == "slab", change(rows["sigma_s"]), 1)
    fit = calib.fit("width = k*(sigma_s/200)^q", rows, start={"k": 0.2, "q": 1}, group=group)
    (warning,) = [x for x in fit.notices if x.code == "kinds-differ"]
    assert warning.facts["column"] == "member"


def test_beams_with_slopes_of_their_own_are_not_blamed_on_their_laboratories():
    rows = load_stages(1)
    rows["width"] *= (rows["sigma_s"] / 200) ** np.repeat(np.random.default_rng(1).normal(0, 0.25, 30), 4)
    options = {"start": {"k": 0.2, "q": 1}, "group": ["lab", "beam"]}
    for interval in ("profile", "jackknife"):
        fit = calib.fit("width = k*(sigma_s/200)^q*c_b/40", rows, interval=interval, **options)
        (warning,) = [x for x in fit.notices if "slopes" in x.code or "shape" in x.code]
        assert "Each beam has a slope of its own along sigma_s" in warning.text
        assert ("interval of q is too narrow" in warning.text) == (interval == "profile")


@pytest.mark.parametrize("labels", [list("abcdefghij"), range(10)])
def test_one_of_many_kinds_on_another_curve_is_named(labels):
    rows = beams_and_slabs(0.08).drop(columns="member")
    rows["kind"] = np.repeat(np.tile(labels, 6), 4)
    rows["beam"] = rows["lab"] + rows["beam"]
    rows["width"] *= np.where(rows["kind"] == labels[3], 1.5, 1)
    (warning,) = [x for x in staged_fit(rows).notices if x.code == "kinds-differ"]
    assert (warning.facts["column"], warning.facts["label"]) == ("kind", str(labels[3]))


def test_members_of_a_kind_that_a_fit_left_out_or_took_as_a_group():
    rows = beams_and_slabs(0.08).rename(columns={"member": "kind"})
    members = pd.DataFrame({"kind": ["beam", "slab"], "sigma_s": 250, "c_b": 40})
    found = calib.predict(data=members, fit=staged_fit(calib.load(rows, where="kind == 'beam'")))
    assert [len(x.rows) for x in found.notices if x.code == "outside-the-choice"] == [1]
    fit = calib.fit("width = k*sigma_s", rows, start={"k": 0.001}, group=["lab", "kind", "beam"])
    assert "group-named-in-vain" in codes(calib.factor(data=members, fit=fit))
    assert "group-named-in-vain" not in codes(calib.predict(data=members[:1], fit=fit, known_group="A/beam"))


@pytest.mark.parametrize(("model_sd", "code"), [(0.19, "weights-do-not-fit"), (0, "all-scatter-weighted")])
def test_weights_that_would_divide_the_formulas_own_error(model_sd, code):
    rng = np.random.default_rng(0)
    rows = pd.DataFrame({"c_b": rng.uniform(20, 60, 120), "cracks": rng.integers(4, 21, 120)})
    rows["spacing"] = 3 * rows["c_b"] * rng.lognormal(0, np.hypot(model_sd, 0.29 / np.sqrt(rows["cracks"])))
    assert code in [x.code for x in calib.fit("spacing = k*c_b", rows, start={"k": 3}, weight="cracks").notices]
