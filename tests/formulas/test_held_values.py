"""Values in a variant's brackets, in `fix` and in a range keep their meaning, or say how they were taken."""

import numpy as np
import pandas as pd
import pytest

import calib


def codes(result):
    return {notice.code for notice in result.notices if notice.level == "warning"}


@pytest.fixture
def own(tmp_path):
    (tmp_path / "rise.toml").write_text(
        'id = "rise"\nexpression = "K * (1 - exp(-r * age)) + 0 * f_c"\n[output]\nname = "T_rise"\nunit = "degC"\n'
        '[inputs]\nage = { unit = "day" }\nf_c = { unit = "psi", default = 5000 }\n'
        '[coefficients]\nK = { value = 50, unit = "degC" }\nr = { value = 1 }\n'
    )
    return tmp_path / "rise.toml"


@pytest.mark.parametrize("drop", ["63degF", "35K", "35"])
def test_a_drop_of_temperature_in_a_variant(drop):
    assert calib.formula(f"ciria-c766.width[T_drop={drop}]").inputs["T_drop"].default == pytest.approx(35)


@pytest.mark.parametrize(("value", "doubted"), [("90degF", True), ("50degC", False)])
def test_a_coefficient_that_may_be_a_rise(own, value, doubted):
    rows = pd.DataFrame({"age": [1, 2, 3, 4], "T_rise": [31, 44, 47, 49]})
    for result in (
        calib.predict(f"{own}[K={value}]", rows),
        calib.fit(own, rows, fix={"K": value}),
        calib.simulate(own, 5, true={"K": value}, ranges={"age": (1, 5)}),
    ):
        assert ("value-as-temperature" in codes(result)) == doubted


@pytest.mark.parametrize(("value", "doubted"), [("36", True), ("36MPa", False)])
def test_a_bare_number_in_the_variant_of_a_file(own, value, doubted):
    assert ("in-declared-unit" in codes(calib.predict(f"{own}[f_c={value}]", calib.load(set={"age": 2})))) == doubted


def test_a_range_in_the_units_of_the_source():
    assert "range-in-own-unit" in codes(calib.simulate("ohno-arakawa.cracking", 5, ranges={"d": (30, 50)}))


def test_a_summary_with_bounds_that_leave_out_the_published_value():
    fit = calib.fit("zhao-maruyama.spacing", "zhao-maruyama-table4", bounds={"a": (1, 1.2)})
    assert fit.coefficients["a"].estimate == pytest.approx(1.2)


def test_differences_between_formulas_in_two_units():
    """One inch is 25.4 mm."""
    formulas = [
        calib.formula(
            "spacing = c_b", id=unit, output={"name": "spacing", "unit": unit}, inputs={"c_b": {"unit": "mm"}}
        )
        for unit in ("mm", "in")
    ]
    found = calib.sweep(formulas, calib.load(set={"c_b": 30}), along={"c_b": (20, 60)}, relative=True)
    assert found.differences["in"][1] == pytest.approx(24.4)


@pytest.mark.parametrize(("step", "coarse"), [(0.1, True), (0.01, False)])
def test_a_pull_out_curve_that_is_read_coarsely(step, coarse):
    slips = np.arange(0, 1, step)
    rows = pd.DataFrame({"specimen": "A", "phi": 16, "slip": slips, "bond_stress": 10 * np.sqrt(slips) * (1.2 - slips)})
    assert ("slip-read-coarsely" in codes(calib.pullout(rows))) == coarse
