"""What a user's formula assumes or holds must reach the section, as the same value does when it is set."""

import numpy as np
import pandas as pd
import pytest

import calib

BEAM = {"b": 200, "h": 300, "bars": "3-20@50", "f_c": 35, "M": 35}


def declared(write, name, declaration):
    lines = ["version = 1", 'id = "own"', f'expression = "k * (h - neutral_axis) * sigma_s * (1 + 1e-9 * {name})"']
    lines += [
        'output = { name = "width", unit = "mm" }',
        "[inputs]",
        "h = {}",
        "neutral_axis = {}",
        "sigma_s = {}",
        f"{name} = {declaration}",
    ]
    return write("own.toml", "\n".join([*lines, "[coefficients]", "k = { value = 2.5e-6 }"]))


def predicted(formula, **more):
    return calib.predict(formula, calib.load(set=BEAM | more))


def value(result):
    return result.to_dict()["predictions"][0]["value"]


@pytest.mark.parametrize(
    ("name", "declaration", "given"),
    [
        ("creep", "{ default = 2.5 }", 2.5),
        ("N", '{ unit = "kN", default = -50 }', "-50 kN"),
        ("E_s", '{ unit = "GPa", default = 45 }', "45 GPa"),
    ],
)
def test_a_default_reaches_the_section(write, name, declaration, given):
    formula = declared(write, name, declaration)
    by_default = predicted(formula)
    assert value(by_default) == pytest.approx(value(predicted(formula, **{name: given})))
    assert sum(line.startswith(f"{name} =") for line in by_default.assumed) == 1


def test_a_variant_reaches_the_section_without_a_declared_unit(write):
    formula = declared(write, "creep", "{}")
    assert value(predicted(f"{formula}[creep=2.5]")) == pytest.approx(value(predicted(formula, creep=2.5)))


def test_a_count_of_cycles_is_no_force(write):
    assert value(predicted(declared(write, "N", "{ default = 100 }"))) == pytest.approx(
        value(predicted(declared(write, "creep", "{ default = 0 }")))
    )


@pytest.mark.parametrize("centred", [True, False])
def test_a_function_that_mixes_its_rows(centred):
    rows = pd.DataFrame({"x": [20, 30, 40, 50, 60.0], "y": [2.1, 2.9, 3.4, 4.1, 4.4]})
    formula = calib.formula(
        lambda x, k, n: k * (x / (np.mean(x) if centred else 40)) ** n, {"k": 3, "n": 0.5}, output="y"
    )
    result = calib.predict(data=calib.load(set={"x": 25}), fit=calib.fit(formula, rows))
    assert any(x.code == "rows-entangled" for x in result.notices) == centred
