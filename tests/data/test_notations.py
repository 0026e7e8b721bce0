"""Properties of the unit parser and the bar notation."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

import calib

# By definition: the standard gravity, the inch and the pound.
FORCES = {
    "N": 1,
    "kN": 1e3,
    "KN": 1e3,
    "kgf": 9.80665,
    "kg": 9.80665,
    "tf": 9806.65,
    "lbf": 4.4482216152605,
    "kip": 4448.2216152605,
}
LENGTHS = {"mm": 1, "cm": 10, "m": 1000, "in": 25.4, "ＣＭ": 10}


def read(name, value, unit, **others):
    formula = calib.formula(f"y = {name}", inputs={name: unit}, output={"name": "y", "unit": unit})
    return calib.predict(formula, calib.load(set={name: value} | others)).frame()["value"][0]


@given(
    st.sampled_from(list(FORCES)),
    st.sampled_from(list(LENGTHS)),
    st.sampled_from(["{}/{}2", "{}/{}²", "{} / {}^2", "{}·{}⁻²", "{}/{}**2"]),
)
def test_any_force_over_any_area_is_a_stress(force, length, form):
    assert read("s", f"2 {form.format(force, length)}", "MPa") == pytest.approx(
        2 * FORCES[force] / LENGTHS[length] ** 2, rel=1e-12
    )


@pytest.mark.parametrize(
    ("given_as", "unit", "expected"),
    [
        ("150μ", "", 150e-6),
        ("150 µε", "", 150e-6),
        ("0.6%", "", 0.006),
        ("2 KNm", "N*mm", 2e6),
        ("212 °F", "degC", 100),
    ],
)
def test_other_units(given_as, unit, expected):
    assert read("s", given_as, unit) == pytest.approx(expected)


@given(st.text("mckNgfPa/*^²-129 ().%×", max_size=12))
def test_any_unit_converts_or_is_refused(unit):
    try:
        assert read("s", f"3 {unit}", "MPa") > 0
    except calib.InputError as error:
        assert "load(set={'s':" in str(error)


@given(st.lists(st.tuples(st.integers(1, 6), st.integers(8, 32)), min_size=1, max_size=4), st.randoms())
def test_bars_in_any_order_and_spacing_give_their_area_and_centroid(layers, random):
    parts = [f"{count} - φ{size} @ {50 + 60 * index}" for index, (count, size) in enumerate(layers)]
    random.shuffle(parts)
    areas = [count * math.pi * size**2 / 4 for count, size in layers]
    formula = calib.formula("y = A_s * y_s", inputs={}, output={"name": "y", "unit": ""})
    found = calib.predict(formula, calib.load(set={"bars": " ;".join(parts)})).frame()["value"][0]
    assert found == pytest.approx(sum(area * (50 + 60 * index) for index, area in enumerate(areas)))


@given(st.from_regex(r"[0-9]{0,2}[-x]?[Dφ]?[0-9.]{0,3}[@+;]?[0-9.@;]{0,5}", fullmatch=True))
def test_any_bars_are_read_or_refused(text):
    formula = calib.formula("y = c_b", inputs={}, output={"name": "y", "unit": "mm"})
    try:
        assert calib.predict(formula, calib.load(set={"bars": text})).frame()["value"][0] > 0
    except calib.InputError as error:
        assert "bars" in str(error) or "c_b" in str(error)
