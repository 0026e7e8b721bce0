"""Level, statistic and unsafe side travel from the data to the answer. Expected values are closed forms, by SciPy."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import calib

Z = "zhao-maruyama.spacing"
BEAM = "--set b=300 --set h=500 --set c_s=40 --set bars=3-D22@50 --set f_c=35 --set sigma_s=250"
SOFFIT = "--set width_level=soffit --set soffit_ratio=1.25"
LOG_SD = np.sqrt(np.log(1.04))
LOW, HIGH = stats.lognorm(LOG_SD, scale=np.exp(-(LOG_SD**2) / 2)).ppf([0.05, 0.95])


def first(ran):
    return ran.json["predictions"][0]


@pytest.fixture
def soffit_fit(run):
    """The distribution of a new soffit width of BEAM: Student's t about the measured/calculated of the file."""
    assert run(f"fit ec2-2004.width soffit-widths.csv {SOFFIT} --out D").code == 0
    calculated = calib.predict("ec2-2004.width", "soffit-widths.csv").frame()["value"]
    logs = np.log(pd.read_csv("soffit-widths.csv")["width_max"] / calculated)
    at_bars = first(run(f"predict ec2-2004.width {BEAM} --json"))["value"]
    return stats.t(29, logs.mean() + np.log(at_bars), logs.std() * np.sqrt(31 / 30))


def test_a_fit_to_soffit_widths_predicts_at_the_soffit(run, soffit_fit):
    ran = run(f"predict --fit D {BEAM} {SOFFIT} --limit 0.3 --json")
    assert first(ran)["value"] == pytest.approx(np.exp(soffit_fit.median())) == pytest.approx(0.268, abs=5e-4)
    assert first(ran)["exceedance"] == pytest.approx(soffit_fit.sf(np.log(0.3))) == pytest.approx(0.2, abs=0.005)
    assert ran.json["refers_to"] == {
        "quantity": "width_max",
        "unit": "mm",
        "statistic": "maximum",
        "level": "soffit",
        "unsafe": "high",
    }
    assert "largest crack width at the soffit" in run(f"predict --fit D {BEAM} {SOFFIT}").text
    factor = run(f"factor --fit D {BEAM} {SOFFIT} --limit 0.3 --json").json
    assert factor["probability"] == pytest.approx(soffit_fit.sf(np.log(0.3)), abs=0.01)
    assert factor["value"]["estimate"] == pytest.approx(np.exp(soffit_fit.ppf(0.95)), rel=0.01)


def test_the_level_is_carried_unless_the_member_states_one(run, soffit_fit):
    carried = run(f"predict --fit D {BEAM} --set soffit_ratio=1.25 --json")
    assert first(carried)["value"] == pytest.approx(np.exp(soffit_fit.median()))
    assert "soffit" in carried.warned("level-carried")["text"]
    assert first(run(f"predict --fit D {BEAM} --set width_level=bars --json"))["value"] == pytest.approx(
        np.exp(soffit_fit.median()) / 1.25
    )
    assert run("factor --fit D --json").json["refers_to"]["level"] == "soffit"


def test_a_published_formula_is_converted_to_the_level_asked_for(run):
    at_bars = first(run(f"predict ec2-2004.width {BEAM} --json"))["value"]
    assert first(run(f"predict ec2-2004.width {BEAM} {SOFFIT} --json"))["value"] == pytest.approx(1.25 * at_bars)
    assert run(f"factor ec2-2004.width {BEAM} {SOFFIT} --model-cov 0.2 --json").json["value"][
        "estimate"
    ] == pytest.approx(1.25 * HIGH * at_bars)


def test_a_fit_to_another_statistic_says_so_or_converts(run):
    run(f"fit {Z} beams.csv --out mean")
    pd.read_csv("beams.csv").rename(columns={"spacing": "spacing_max"}).to_csv("largest.csv", index=False)
    run(f"fit {Z} largest.csv --set max_over_mean=1.5 --out largest")
    member = "--set c_b=40 --set c_s=40 --set e=60 --set layer_ratio=0.3 --json"
    as_measured = first(run(f"predict --fit mean {member}"))["value"]
    own = run(f"predict --fit largest {member}")
    assert own.warned("statistic-differs") and first(own)["value"] == pytest.approx(as_measured / 1.5)
    converted = run(f"predict --fit largest {member} --set max_over_mean=1.5")
    assert (converted.json["quantity"], first(converted)["value"]) == ("spacing_max", pytest.approx(as_measured))


def test_one_formula_written_twice_has_one_unsafe_share(run):
    found = run('compare cylinders.csv wall.tensile-strength "f_t = 0.21*f_c^0.67" --no-refit --json').json
    assert [x["unsafe_share"] for x in found["formulas"].values()] == [1 / 8, 1 / 8]


@pytest.mark.parametrize("name", ["f_t", "ft"])
def test_a_strength_is_unsafe_when_low_however_it_is_written(run, name):
    found = run(f'factor "{name} = 0.21*f_c^0.67" --model-cov 0.2 --set f_c=30 --json').json
    assert found["factor"]["estimate"] == pytest.approx(LOW) == pytest.approx(0.708, abs=5e-4)


def test_an_unknown_side_is_not_guessed(run):
    command = "compare rival-strength.csv --measured V_test --rival V_code --no-refit --json"
    unknown = run(command)
    assert unknown.warned("side-unknown")
    assert [unknown.json["formulas"]["V_code"][key] for key in ("unsafe_share", "share_above", "share_below")] == [
        None,
        0.95,
        0.05,
    ]
    assert run(f"{command} --unsafe low").json["formulas"]["V_code"]["unsafe_share"] == 0.05
    both = run('factor "Q_u = 3*x" --model-cov 0.2 --set x=1 --json')
    assert both.warned("side-unknown")
    assert [both.json[key]["estimate"] for key in ("factor", "factor_if_low")] == pytest.approx([HIGH, LOW])


def test_the_side_given_to_a_fit_reaches_its_factor(run):
    run('fit "V_test = k*V_code" rival-strength.csv --start k=1 --unsafe low --out D')
    found = run("factor --fit D --json")
    assert found.json["factor"]["upper"] < 1
    assert "side-unknown" not in found.codes


def test_a_side_that_contradicts_the_declaration_is_warned_of(run):
    assert (
        "--unsafe high"
        in run("fit aij1999.cracking wide-interval.csv --unsafe high --json").warned("option-unused")["text"]
    )


def test_a_version_1_fit_of_an_inline_strength_takes_the_low_side():
    record = json.loads((Path(__file__).parents[1] / "stored/1/bayesian/fit.json").read_bytes())
    record["formula"]["output"] |= {"name": "f_t", "unsafe": "high"}
    Path("fit.json").write_text(json.dumps(record))
    found = calib.factor(fit=".")
    assert found.factor.estimate < found.refitted / found.base
    assert "saved-side" in {notice.code for notice in found.notices}


def test_a_characteristic_value_is_not_factored_without_a_word(run):
    assert run(f"factor zhao-maruyama.width {BEAM} --model-cov 0.2 --json").warned("already-characteristic")
    assert "already-characteristic" not in run(f"factor zhao-maruyama.mean-width {BEAM} --model-cov 0.2 --json").codes


def test_a_summary_takes_the_formulas_own_error_and_side(run, write):
    write("s.csv", "formula,n,mean,cov\nec2-2004.width,342,1.248,0.42\naij1999.cracking,342,1.248,0.42\n")
    sd = np.sqrt(np.log1p(0.42**2))
    new = stats.t(341, np.log(1.248) - sd**2 / 2, sd * np.sqrt(343 / 342))
    for id, factor, expected in (
        ("ec2-2004.width", 4, new.sf(np.log(4))),
        ("aij1999.cracking", 0.6, new.cdf(np.log(0.6))),
    ):
        found = run(f"compare s.csv {id} --factor {factor} --json").json["formulas"][id]
        assert found["posterior"]["exceedance"]["estimate"] == pytest.approx(expected, rel=0.02)
    assert new.sf(np.log(4)) == pytest.approx(0.0011, abs=5e-5)


def test_rivals_get_the_same_assumed_shrinkage(run):
    command = "compare soffit-widths.csv jsce.width zhao-maruyama.width --no-refit --json"
    found = run(command)
    assert "shrinkage" in found.warned("defaults-made-alike")["text"]
    assert found.json["formulas"] == run(f"{command} --set shrinkage=0").json["formulas"]
    assert run("compare soffit-widths.csv jsce.width ec2-2004.width --no-refit --json").warned("defaults-differ")


def test_the_measured_column_that_is_named_is_the_one_used(run):
    frame = pd.read_csv("cylinders.csv")
    frame.assign(other=2 * frame["f_t [MPa]"]).to_csv("two.csv", index=False)
    means = [
        run(f"compare two.csv wall.tensile-strength --no-refit --json {x}").json["formulas"]["wall.tensile-strength"][
            "mean"
        ]
        for x in ("", "--measured other")
    ]
    assert means[1] == pytest.approx(2 * means[0])


def test_factor_warns_of_extrapolation_along_a_curve_and_of_far_tails(run):
    run("fit aij1999.cracking sd490-beams --out D")
    found = run("factor --fit D --along h=400:3000 --json")
    assert (
        "part of the curve along h" in found.warned("extrapolated")["text"]
        or "h lies outside" in found.warned("extrapolated")["text"]
    )
    assert found.warned("far-tail")
    assert not {"extrapolated", "far-tail"} & run("factor --fit D --json").codes


def test_typed_constants_are_not_applied_to_other_units_without_a_word(run):
    assert "psi" in run('predict "f_t = 0.21*f_c^0.67" --set f_c=4000psi --json').warned("not-converted")["text"]
    assert run('predict "y = a + b" --set a=3cm --set b=30mm --json').warned("mixed-units")


def test_a_difference_of_temperatures_has_no_offset(run, write):
    assert run("fit rise.toml rise.csv --json").warned("taken-as-temperature")
    write("rise.toml", Path("rise.toml").read_text().replace('unit="K"', 'unit="K",difference=true'))
    frame = pd.read_csv("rise.csv")
    expected = stats.gmean(frame.iloc[:, 1] / frame.iloc[:, 0])
    found = run("fit rise.toml rise.csv --json")
    assert (found.json["coefficients"]["k"]["estimate"], found.json["warnings"]) == (pytest.approx(expected), [])
    assert run("factor wall.adiabatic-rise --set age=3 --model-cov 0.1 --limit 90degF --json").json[
        "limit"
    ] == pytest.approx(50)


def test_a_width_of_the_users_own_is_fitted_at_one_level_and_predicted_at_either(run):
    x = np.arange(1, 13)
    levels = np.tile(["bars", "soffit"], 6)
    widths = 0.02 * x * np.where(levels == "soffit", 1.3, 1) * np.repeat([0.99, 1 / 0.99], 6)
    pd.DataFrame({"x": x, "width_level": levels, "width_max": widths}).to_csv("t.csv", index=False)
    fit = 'fit "width_max = k*x" t.csv --start k=0.1 --json --out D'
    assert run(fit).warned("levels-pooled")
    assert run("predict --fit D --set x=10 --set width_level=soffit --json").warned("values-unused")
    run(f"{fit} --set soffit_ratio=1.3")
    values = [
        first(run(f"predict --fit D --set x=10 --set width_level={level} --json"))["value"]
        for level in ("bars", "soffit")
    ]
    assert values == pytest.approx([0.2, 0.26])


def test_a_rival_column_that_is_not_converted_is_warned_of(run):
    pd.read_csv("soffit-widths.csv").assign(mine=0.2).to_csv("t.csv", index=False)
    command = "compare t.csv ec2-2004.width --rival mine --no-refit --json"
    assert run(f"{command} {SOFFIT}").warned("rival-taken-as")
    assert "rival-taken-as" not in run(command).codes


@pytest.mark.parametrize("total", ["total", "every beam"])
def test_a_summarys_total_is_not_counted_twice(run, write, total):
    write("s.csv", f"formula,subset,n,mean,cov\n{Z},{total},20,1,0.25\n{Z},single,10,1,0.25\n{Z},multi,10,1,0.25\n")
    assert run(f"fit {Z} s.csv --json").json["n"] == 20


def test_eta_warns_of_several_load_stages(run):
    cracks = pd.DataFrame(
        {"specimen": "A", "sigma_s": np.repeat([200, 300], 4), "width": [0.1, 0.12, 0.09, 0.15, 0.17, 0.2, 0.15, 0.25]}
    )
    cracks.to_csv("t.csv", index=False)
    assert run("eta t.csv --json").warned("stages-pooled")


def test_a_declaration_that_leaves_out_one_unit_is_warned_of(run, write):
    write("f.toml", 'expression = "b*h"\noutput = "y"\ninputs = { b = "in", h = {} }')
    assert run("predict f.toml --set b=10in --set h=20in --json").warned("unit-not-declared")


def test_load_stages_under_any_name_are_warned_of_in_eta(run):
    rng = np.random.default_rng(1)
    rows = pd.DataFrame(
        [(f"B{b}", c, s) for b in range(6) for c in range(8) for s in (1, 2, 3)], columns=["Beam", "Crack", "Step"]
    )
    rows.assign(w=0.1 * (1 + rows["Step"] / 2) * rng.lognormal(0, 0.2, len(rows))).to_csv("t.csv", index=False)
    assert "Step" in run("eta t.csv --json").warned("stages-pooled")["text"]
    rows.assign(w=0.1 * rng.lognormal(0, 0.2, len(rows))).to_csv("t.csv", index=False)
    assert "stages-pooled" not in run("eta t.csv --json").codes


def test_varying_d_moves_the_bars_as_varying_the_cover_does(run):
    beam = "--set b=250 --set h=400 --set c_s=30 --set bars=3-20@40 --set f_c=38 --set M=80"
    by_depth, by_cover, by_size = (
        run(f"factor zhao-maruyama.mean-width --model-cov 0.2 {beam} --vary {x} --json")
        for x in ("d=2mm", "c_b=2mm", "phi=5%")
    )
    assert by_depth.json["factor"]["estimate"] == pytest.approx(by_cover.json["factor"]["estimate"], rel=1e-3)
    assert by_size.warned("varied-alone")


def test_a_derived_length_among_centimetres_is_warned_of(run, write):
    write(
        "t.csv",
        "b [cm],c_s [cm],bars,spacing [cm]\n" + "".join(f"{25 + i},3,3-20@{40 + i},{12 + i % 3}\n" for i in range(9)),
    )
    assert run("fit 'spacing = k*(4*c_b + 0.7*e)' t.csv --start k=1 --json").codes >= {"derived-in-other-unit"}
    assert run("predict kakuta.spacing t.csv --where 'e > 2.5*c_s' --json").warned("mixed-units")
    assert run("compare t.csv kakuta.spacing --no-refit --by 'c_b > 33' --json").warned("derived-in-other-unit")


@pytest.mark.parametrize(
    ("column", "code"),
    [
        ({"Test type": "long-term"}, "column-resembles"),
        ({"Steel type": "Plain"}, "column-resembles"),
        ({"k_t": 0.4}, "column-named-as-term"),
    ],
)
def test_a_column_that_states_the_branch_under_another_name_is_warned_of(run, column, code):
    beam = {"b": 250, "h": 400, "c_s": 30, "bars": "3-20@40", "f_c": 38, "M": 80}
    pd.DataFrame([beam | column]).to_csv("t.csv", index=False)
    assert next(iter(column)) in run("predict ec2-2004 t.csv --json").warned(code)["text"]


def test_a_stirrup_spacing_beside_the_cracks_is_warned_of(run):
    beams = pd.read_csv("two-labs.csv")
    measured = next(name for name in beams if name.startswith("spacing"))
    beams.rename(columns={measured: "Sav (mm)"}).assign(**{"Spacing (mm)": 100 + 50 * (beams.index % 3)}).to_csv(
        "t.csv", index=False
    )
    assert "Sav" in run("fit zhao-maruyama.spacing t.csv --json").warned("two-columns")["text"]


def test_a_unit_can_be_given_to_a_set_value_and_in_shorthand():
    member = calib.load(set={"c_1": 4, "e_0": "1000 ×10-2mm"}, unit={"c_1": "cm"})
    assert calib.predict("frosch.spacing", member).frame()["value"][0] == pytest.approx(2 * np.hypot(40, 5))


def test_a_calculated_column_under_the_codes_symbol_is_warned_of(run):
    beams = pd.DataFrame({"b": 250, "h": 400, "c_s": 30, "bars": "3-20@40", "f_c": 38, "M": np.linspace(60, 110, 12)})
    calculated = calib.predict("ec2-2004", beams).frame()["value"].round(2)
    beams.assign(wk=calculated, w=calculated * np.random.default_rng(0).lognormal(-0.2, 0.2, 12)).to_csv(
        "t.csv", index=False
    )
    found = run("fit ec2-2004 t.csv --json")
    assert found.warned("as-if-calculated")
    assert found.warned("two-columns")


def test_sparse_labels_and_headings_that_decide_are_warned_of(run, write):
    rows = [f"300,400,{30 + i},{150 + 7 * (i % 3)},{ {0: 'epoxy', 4: 'zinc'}.get(i, '') }" for i in range(8)]
    write("t.csv", "\n".join(["Beams with plain bars", "b,h,f_c,Q_crack,Coating", *rows]))
    found = run("compare t.csv aij1999.cracking --by Coating --no-refit --json")
    assert found.warned("labels-filled-down")
    assert "plain bars" in found.warned("condition-in-remark")["text"]


def test_zeros_shared_names_and_a_missing_long_term_shear_are_warned_of(run):
    beams = pd.read_csv("soffit-widths.csv")
    beams.loc[0, next(name for name in beams if name.startswith("width_max"))] = 0
    beams.to_csv("t.csv", index=False)
    assert run("compare t.csv ec2-2023.width --no-refit --json").warned("measured-zero")["rows"] == [2]
    widths = np.random.default_rng(0).lognormal(-2, 0.2, 24)
    pd.DataFrame({"specimen": list("AB") * 12, "lab": ["x"] * 12 + ["y"] * 12, "width": widths}).to_csv(
        "t.csv", index=False
    )
    assert run("eta t.csv --json").warned("names-shared")
    design = "design --set b=300 --set d=340 --set f_c=36 --set shear_span=800 --set p_w=0.006 --set l_wv=320 --limit 0.3 --json"
    assert run(design).warned("no-long-term-shear")
    assert run(f"{design} --set Q_L=100").json["long_term"] == 100
