"""The declaration and the expression language."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import calib

POWER_LAW = """
version = 1
id = "tensile"
expression = "k * strength^n"
output = { name = "f_t", unit = "kgf/cm2" }
inputs.f_c = { unit = "kgf/cm2", range = [100, 700] }
terms.strength = "f_c"
coefficients.k = { value = 0.5, lower = 0 }
coefficients.n = 0.7
"""


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2 + 3 * x ^ 2", 14),
        ("-x ** 2", -4),
        ("2 ^ x ^ 3", 256),
        ("x ** -1", 0.5),
        ("where(1 < x <= 2, 10, 20)", 10),
        ("where(x > 3 or not x == 2, 10, 20)", 20),
        ("min(5, x, 3) + max(x, 7) + abs(-x)", 11),
        ("(x > 1) + (x > 0) - (x > 5)", 2),
        ("sin(pi / x) + ln(exp(x)) + log10(50 * x) + tanh(0) + atan(1)", 5 + math.pi / 4),
    ],
)
def test_arithmetic_as_worked_by_hand(text, expected):
    assert calib.formula(f"y = {text}")(x=2) == pytest.approx(expected)


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os').system('touch hacked')",
        "x.real",
        "x[0]",
        "[x]",
        "(lambda: 1)()",
        "'a' * 9",
        "x if x else 1",
        "f'{x}'",
        "x @ x",
        "1j",
        "max(*x)",
    ],
)
def test_other_syntax_is_refused(text, tmp_path):
    with pytest.raises(calib.InputError):
        calib.formula(f"y = {text}")
    assert not (tmp_path / "hacked").exists()


def expressions():
    leaves = st.sampled_from(["x", "k", "0.5", "2", "pi"])
    return st.recursive(
        leaves,
        lambda inner: (
            st.builds("({} {} {})".format, inner, st.sampled_from("+-*"), inner)
            | st.builds("({} / (2 + cos({})))".format, inner, inner)
            | st.builds("{}({})".format, st.sampled_from(["sin", "cos", "tanh", "atan", "asinh", "-"]), inner)
            | st.builds(
                "{}(1.5 + sin({}))".format, st.sampled_from(["sqrt", "log", "log10", "exp", "cosh", "sinh"]), inner
            )
            | st.builds("(2 + sin({})) ** cos({})".format, inner, inner)
        ),
        max_leaves=8,
    )


@given(expressions())
def test_values_and_slopes_match_python_and_central_differences(text):
    def by_python(x, k):
        return eval(f"k * 0 + x * 0 + {text}", vars(math), {"x": x, "k": k})  # noqa: S307

    formula = calib.formula(f"y = k * 0 + x * 0 + {text}", {"k": 0.7})
    value, slopes = formula.slopes({"x": 1.3, "k": 0.7}, ["k"])
    assert value == pytest.approx(by_python(1.3, 0.7), rel=1e-12, abs=1e-12)
    assert slopes["k"] == pytest.approx(
        (by_python(1.3, 0.7 + 1e-6) - by_python(1.3, 0.7 - 1e-6)) / 2e-6, rel=1e-5, abs=1e-6
    )


@given(st.text("xk+-*/^()., 019e<=>'\\_λ", max_size=25))
def test_any_text_gives_a_formula_or_an_input_error(text):
    try:
        formula = calib.formula(f"y = {text}")
    except calib.InputError as error:
        assert str(error)
    else:
        assert len(formula.latex()) == 1


def test_toml_inline_and_function_are_one_formula(write):
    data = calib.load("sd490-beams", where="direction == 'positive'")
    frame = data.frame()
    # In kgf/cm2, by NumPy's straight line through the logarithms.
    n, log_k = np.polyfit(np.log(frame["f_c [MPa]"] / 0.0980665), np.log(frame["f_t [MPa]"] / 0.0980665), 1)
    units = {"inputs": {"f_c": "kgf/cm2"}, "output": {"name": "f_t", "unit": "kgf/cm2"}}
    for formula in (
        write("tensile.toml", POWER_LAW),
        calib.formula("f_t = k * f_c**n", {"k": 1, "n": 0.5}, **units),
        calib.formula(lambda f_c, k, n: k * f_c**n, {"k": 1, "n": 0.5}, **units),
    ):
        found = calib.fit(formula, data).coefficients
        assert (found["k"].estimate, found["n"].estimate) == pytest.approx((np.exp(log_k), n), rel=1e-7)


def test_inline_formula_takes_numbers_as_they_stand_and_says_so():
    frame = pd.DataFrame({"f_c [kgf/cm2]": [200, 300, 400, 500], "f_t [psi]": [21, 29, 41, 52]})
    fit = calib.fit("f_t = k * f_c", frame, start={"k": 1})
    # The geometric mean of the ratios.
    k = np.exp(np.log(frame.iloc[:, 1] / frame.iloc[:, 0]).mean())
    assert fit.coefficients["k"].estimate == pytest.approx(k)
    assert any("f_c [kgf/cm2]" in note and "f_t [psi]" in note for note in fit.notes)
    in_mpa = calib.predict(fit=fit, data=calib.load(set={"f_c": "29.41995 MPa"}))
    assert in_mpa.frame()["value"][0] == pytest.approx(300 * k)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("expression =", "expresion =", ["expresion", "expression"]),
        ("strength^n", "strenght^n", ["strenght", "strength"]),
        ('unit = "kgf/cm2", range', 'unit = "kgf/cn2", range', ["inputs.f_c.unit", "kgf/cm2"]),
        ("lower = 0", "lower = 1", ["coefficients.k", "between"]),
        ("version = 1", "version = 2", ["version 2", "Upgrade"]),
        ("n = 0.7", "n = ", ["line"]),
    ],
)
def test_a_faulty_formula_file_names_the_key(cli, write, old, new, words):
    cli("formulas", write("mine.toml", POWER_LAW.replace(old, new))).refused("mine.toml", *words)


def test_formulas_command_shows_the_declaration(cli):
    shown = cli("formulas", "zhao-maruyama.spacing").out
    for part in ("K2 = 1 / (k_layer * layer_ratio + 1)", "10 to 98", "Zhao and Maruyama", "eq. 14, 17", "mm"):
        assert part in shown
    assert cli("formulas", "zhao-maruyama.spacing", "--json").json["coefficients"]["a"]["value"] == 1.3
    assert "shear-crack.unloading" in cli("formulas", "--json").json["formulas"]
    cli("formulas", "zhao-maruyama.spaceing").refused("Did you mean 'zhao-maruyama.spacing'")


def test_a_result_computed_in_a_unit_of_another_kind_is_refused(cli, write):
    text = (
        'id = "f"\nexpression = "k"\noutput = { name = "y", unit = "kN", computed_in = "mm" }\ncoefficients.k.value = 1'
    )
    ran = cli("formulas", write("f.toml", text))
    assert ran.code == 2
    assert "f.toml: computed_in" in ran.err
