"""One member, described in two ways, has one answer. The members are made up."""

import math

import numpy as np
import pandas as pd
import pytest

import calib
from calib.formulas.catalogue import catalogue

BEAM = {"b": 300, "h": 900, "c_s": 30, "f_c": 38, "M": 250}
FLEXURAL = [id for id, formula in catalogue().items() if "flexure" in formula.covers]


def codes(result):
    return [notice.code for notice in result.notices_of("warning")]


def predicted(formula, **member):
    return calib.predict(formula, pd.DataFrame([member]))


def value(result):
    return result.to_dict()["predictions"][0]["value"]


@pytest.mark.parametrize("layers", [1, 2, 3])
@pytest.mark.parametrize("flange", [{}, {"b_f": 900, "h_f": 120}])
def test_layers_as_bars_and_as_numbers(layers, flange):
    heights, compared = 38 + 60 * np.arange(layers), 0
    bars = {"bars": "; ".join(f"3-16@{height}" for height in heights)}
    numbers = {"d": 900 - heights.mean(), "A_s": layers * 3 * math.pi * 64, "phi": 16, "c_b": 30, "e_0": 112}
    numbers |= {"n_layers": layers, "n_bars": 3 * layers}
    for formula in FLEXURAL:
        try:
            pair = [predicted(formula, **BEAM, **flange, **steel) for steel in (bars, numbers)]
        except calib.InputError:
            # It needs what only the bars, or another kind of member, can give.
            continue
        # The steel at its centroid is a little less stiff than in its layers.
        assert value(pair[1]) == pytest.approx(value(pair[0]), rel=0.01), formula
        compared += 1
    assert compared > 20


@pytest.mark.parametrize("count", [2, 3])
@pytest.mark.parametrize("side", [{"c_s": 30}, {}])
def test_widely_spaced_bars_as_numbers(count, side):
    beam = {"b": 600, "h": 600, "f_c": 38, "M": 120}
    numbers = {"d": 560, "A_s": count * math.pi * 100, "phi": 20, "c_b": 30, "e_0": 520 / (count - 1)}
    by_bars = predicted("ec2-2023.spacing", **beam, c_s=30, bars=f"{count}-20@40")
    assert value(predicted("ec2-2023.spacing", **beam, **side, **numbers)) == pytest.approx(value(by_bars))


def test_an_axial_force_and_its_stress_in_a_t_section():
    """The gross area is 200 * 500 + 600 * 120 mm2."""
    tee = {"b": 200, "h": 500, "b_f": 800, "h_f": 120, "f_c": 30}
    by_force = predicted("aij1999.cracking", **tee, **{"N [kN]": 600})
    assert value(by_force) == pytest.approx(value(predicted("aij1999.cracking", **tee, sigma_0=600e3 / 172_000)))


@pytest.mark.parametrize(
    ("second", "code"), [(",,,,2-20@100,,", "row-goes-on"), ("A1,300,500,40,2-20@100,38,160", "layer-in-own-row")]
)
def test_a_second_layer_in_a_row_of_its_own(write, second, code):
    rows = ["specimen,b,h,c_s,bars,f_c,M", "A1,300,500,40,3-20@50,38,160", second, "A2,300,500,40,3-20@55,38,160"]
    (warning,) = [x for x in calib.predict("ec2-2004.width", write("t.csv", "\n".join(rows))).notices if x.code == code]
    assert (warning.level, warning.rows) == ("warning", (3,))


def test_top_bars_without_the_depth():
    beam = {"b": 150, "c_s": 30, "f_c": 30, "bars": "2-D19@40; 2-D19@160"}
    assert "may-be-top-bars" in codes(predicted("jsce.spacing", **beam))
    assert "may-be-top-bars" not in codes(predicted("jsce.spacing", **beam, h=200))
    assert "disagrees-with-bars" in codes(predicted("ec2-2004.width", **BEAM, bars="4-20@50", phi=16))


def test_a_formula_of_ones_own_on_widths_at_two_levels():
    rows = pd.DataFrame({"sigma_s": [150, 200, 250, 300], "w_max": [0.16, 0.24, 0.24, 0.37], "soffit_ratio": 1.2})
    fit = calib.fit("w_max = k*sigma_s", rows.assign(width_level=["bars", "soffit"] * 2), start={"k": 0.001})
    assert "level-not-declared" in codes(fit)
    plain = calib.fit("w_max = k*sigma_s", rows, start={"k": 0.001})
    assert "largest-already" in codes(calib.factor(fit=plain, crack_sigma=0.3))


def test_what_is_assumed_of_a_member_without_bars():
    tie = {"member": "tie", "b": 300, "h": 300, "A_s": 1600, "phi": 16, "c_b": 30, "e_0": 112, "f_c": 38, "N [kN]": 500}
    assert "Half of a tie's steel" in " ".join(predicted("ec2-2004.spacing", **tie).assumed)
    beam = BEAM | {"d": 862, "A_s": 1200, "phi": 16, "c_b": 30, "e_0": 112}
    assert "cover-disagrees" in codes(predicted("ec2-2004.spacing", **beam, n_layers=2))
    held = calib.factor("ec2-2004.width", calib.load(set=beam | {"sigma_s": 250}), model_cov=0.1, vary={"A_s": "10%"})
    assert "sigma_s is given" in " ".join(held.assumed)


def test_a_column_of_predictions_is_not_moved_between_levels():
    """Every measurement is 1.1 times its prediction."""
    rows = pd.DataFrame({"FE": [0.1, 0.2, 0.3, 0.4], "width_level": ["bars", "soffit"] * 2, "soffit_ratio": 1.2})
    found = calib.compare(rows.eval("w_max = 1.1 * FE"), [], rivals=["FE"], measured="w_max", refit=False)
    assert found.to_dict()["formulas"]["FE"]["mean"] == pytest.approx(1.1)
    assert "at the level at which it was measured" in " ".join(found.assumed)


def test_a_level_that_a_fit_cannot_follow():
    rows = pd.DataFrame({"sigma_s": [150, 200, 250, 300], "w_max": [0.16, 0.24, 0.24, 0.37]})
    members = pd.DataFrame({"sigma_s": 200, "width_level": ["bars", "soffit"], "soffit_ratio": 1.2})
    for stated in ({}, {"width_level": "bars"}):
        fit = calib.fit("w_max = k*sigma_s", rows.assign(**stated), start={"k": 0.001})
        assert ("level-idle" in codes(calib.predict(data=members, fit=fit))) == (not stated)


def test_a_bare_limit_beside_centimetres():
    member = pd.DataFrame({"c_b [cm]": [3], "c_s [cm]": 3, "e [cm]": 5})
    for limit, doubted in ((40, True), (120, False), ("4 cm", False)):
        found = calib.factor("kakuta.spacing", member, model_cov=0.2, limit=limit)
        assert ("limit-in-other-unit" in codes(found)) == doubted


def test_a_derived_depth_beside_a_width_in_centimetres():
    rows = pd.DataFrame({"b [cm]": 30, "h [cm]": [40, 50, 60, 70], "bars [mm]": "3-20@50", "y": [1.0, 1.3, 1.5, 1.9]})
    assert "derived-in-other-unit" in codes(calib.fit("y = k*d/b", rows, start={"k": 1}))


@pytest.mark.parametrize(
    ("expression", "mixed"),
    [("1000*a/d", False), ("a/(d/1000)", False), ("a/d", True), ("a/(1000*d)", True), ("a + d/1000", True)],
)
def test_a_ratio_that_converts_its_own_units(expression, mixed):
    rows = pd.DataFrame({"a [m]": [0.9, 1.2, 1.5, 2.0], "d [mm]": [400, 450, 380, 410], "y": [1.0, 1.3, 1.5, 1.9]})
    assert ("mixed-units" in codes(calib.fit(f"y = k*({expression})", rows, start={"k": 1}))) == mixed


def test_nothing_is_said_of_what_a_column_of_predictions_ignores():
    rows = pd.DataFrame({"Q_crack": [90, 120, 150, 140], "FE": [100, 110, 160, 130], "sigma_0": 3})
    assert "condition-ignored" not in codes(calib.compare(rows, [], rivals=["FE"], measured="Q_crack", refit=False))


def test_a_rib_carries_the_moment_of_its_whole_flange():
    rib = {"member": "slab", "h": 400, "b": 200, "b_f": 600, "h_f": 80, "c_s": 30, "bars": "2-25@45", "f_c": 38}
    per_metre, whole = (predicted("ec2-2004.width", **rib, M=x) for x in ("135 kN*m/m", 135 * 0.6))
    assert per_metre.frame()["value"][0] == pytest.approx(whole.frame()["value"][0])
    assert "ribbed-slab" in codes(per_metre)


@pytest.mark.parametrize(("diameter", "has_core"), [(1000, True), (300, False)])
def test_a_round_tie_with_a_core(diameter, has_core):
    tie = {
        "member": "tie",
        "h": diameter,
        "A_c": np.pi * diameter**2 / 4,
        "A_s": 0.01 * diameter**2,
        "phi": 25,
        "c_b": 50,
    }
    assert ("large-round-tie" in codes(predicted("ec2-2004.spacing", **tie, e_0=137))) == has_core
