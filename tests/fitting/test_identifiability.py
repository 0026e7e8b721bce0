"""Fits that cannot be trusted say so and name the coefficient; work past the limits is refused."""

import errno
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import calib

SPACING, BEAMS = "zhao-maruyama.spacing", "synthetic-flexural-beams"


def test_k_layer_without_multi_layer_rows(cli):
    found = cli("fit", SPACING, BEAMS, "--where", "layer_ratio == 0", "--json", "--out", "fit").json
    assert found["coefficients"]["k_layer"]["se"] is found["coefficients"]["k_layer"]["estimate"] is None
    assert found["coefficients"]["a"]["se"] > 0
    assert found["warnings"][0].startswith("k_layer is undetermined: no row depends on it (layer_ratio")
    rows = cli("predict", BEAMS, "--fit", "fit", "--json").json["predictions"]
    assert [row["value"] is None for row in rows] == list(calib.load(BEAMS).frame()["layer_ratio"] > 0)


@pytest.mark.parametrize("bayes", [False, True])
def test_a_with_both_the_4_and_the_0_7(bayes):
    fit = calib.fit(SPACING, BEAMS, free=["a", "k_layer", "k_cover", "k_clear"], bayes=bayes)
    assert fit.warnings[0].startswith("a, k_cover and k_clear are undetermined: they trade off")
    well_posed = calib.fit(SPACING, BEAMS, free=["k_layer", "k_cover", "k_clear"])
    if not bayes:
        assert np.isnan(fit.coefficients["a"].se)
        assert vars(fit.coefficients["k_layer"]) == pytest.approx(vars(well_posed.coefficients["k_layer"]), rel=1e-3)


def test_too_few_rows_a_constant_response_and_undefined_rows(cli, write):
    line = ("y = k * log(x - c) + m", "t.csv", "--start", "k=1", "--start", "c=0", "--start", "m=1")
    write("t.csv", "x,y\n1,2\n2,3\n")
    cli("fit", *line).refused("2 usable rows", "k, c and m")
    write("t.csv", "x,y\n1,2\n2,2\n3,2\n4,2\n5,2\n")
    cli("fit", *line).refused("constant", "k, c and m")
    write("t.csv", "x,y\n1,2\n-2,3\n3,4\n4,4.5\n5,5\n")
    cli("fit", *line).refused("row 3", "undefined", "c = 0", "x = -2")


def test_a_single_group():
    fit = calib.fit(SPACING, calib.load(BEAMS, where="laboratory == 'synthetic-7'"))
    assert fit.group_sigma is None
    assert any(warning.startswith("group_sigma is undetermined") for warning in fit.warnings)


def test_an_exact_fit_never_has_a_zero_error():
    fit = calib.fit("y = k * x", pd.DataFrame({"x": [1, 2, 3, 4], "y": [2, 4, 6, 8]}), start={"k": 1})
    assert fit.coefficients["k"].estimate == pytest.approx(2)
    assert np.isnan(fit.coefficients["k"].se)
    assert "exactly" in fit.warnings[0]


@pytest.fixture
def noisy_line(write):
    rng = np.random.default_rng(0)
    x = np.linspace(1, 5, 20)
    pd.DataFrame({"x": x, "y": 4 * x * np.exp(rng.normal(0, 0.1, 20)), "flat": rng.normal(0.05, 1, 20)}).to_csv(
        "t.csv", index=False
    )


def test_two_modes_are_not_passed_off_as_converged(cli, noisy_line):
    command = ("fit", "y = k^2 * x", "t.csv", "--start", "k=1")
    assert any("second solution" in warning for warning in cli(*command, "--json").json["warnings"])
    ran = cli(*command, "--bayes", "--out", "fit")
    assert ran.code == 3
    assert "more than one mode (k near" in ran.out
    assert cli("predict", "--fit", "fit").code == 3
    assert cli(*command, "--bayes", "--prior", "k=uniform(0, 10)").code == 0


def test_a_tail_that_the_data_leaves_open_is_not_passed_off_as_converged(cli, noisy_line):
    command = ("fit", "y = k * x / (1 + x / x0)", "t.csv", "--start", "k=1", "--start", "x0=50", "--bounds", "x0=0:")
    assert any(
        "x0" in warning
        for warning in calib.fit(command[1], "t.csv", start={"k": 1, "x0": 50}, bounds={"x0": (0, np.inf)}).warnings
    )
    for prior in ((), ("--prior", "x0=halfcauchy(10)")):
        ran = cli(*command, "--bayes", *prior)
        assert ran.code == 3
        assert "DID NOT CONVERGE" in ran.out
        assert "x0" in ran.out.split("Warning: ", 1)[1]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["y = k * x * 9**9**9"], ["undefined", "too large"]),
        (["y = k * x" + " + 1" * 2000], ["5000 characters"]),
        (["y = k * " + "-(" * 150 + "x" + ")" * 150], ["nested"]),
        (["y = k * x", "--bayes", "--draws", 10**9], ["--draws", "1e+06"]),
        (["y = k * x", "--resamples", 10**9], ["--resamples"]),
        (["y = k * x", "--where", "x > 9**9**9"], ["No row"]),
        (["y = k * x", "--set", "x=3 m**9**9**9", "--bayes", "--prior", "k=normal(1e999, 1)"], ["prior"]),
    ],
)
def test_work_past_the_limits_is_refused(cli, noisy_line, arguments, words):
    cli("fit", arguments[0], "t.csv", "--start", "k=1", *arguments[1:]).refused(*words)


def snapshot():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize("failure", [OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()])
def test_a_full_disk_or_an_interrupt_leaves_everything_whole(cli, noisy_line, monkeypatch, failure):
    commands = [("fit", SPACING, "zhao-maruyama-table4", "--out", "fit"), ("datasets", "add", "t.csv", "--force")]
    assert [cli(*command).code for command in commands] == [0, 0]
    before, sync = snapshot(), os.fsync
    for command, change in zip(commands, (("--error", "proportional"), ("--where", "x > 2")), strict=True):
        outcomes = iter([None, failure])

        def fail_on_the_second_file(descriptor, outcomes=outcomes):
            if problem := next(outcomes):
                raise problem
            sync(descriptor)

        monkeypatch.setattr(os, "fsync", fail_on_the_second_file)
        ran = cli(*command, *change)
        assert ran.code != 0
        assert "Traceback" not in ran.err
        assert snapshot() == before


@pytest.mark.parametrize("interval", ["jackknife", "bootstrap"])
def test_resampling_is_refused_where_one_group_alone_determines_a_coefficient(cli, interval):
    where = ("--where", "layer_ratio == 0 or laboratory == 'synthetic-1'")
    cli("fit", SPACING, BEAMS, *where, "--interval", interval).refused("k_layer", "laboratory", "--interval profile")


def test_a_coefficient_that_only_bounds_inform():
    y = [*np.exp(np.random.default_rng(0).normal(1, 0.2, 12)), "<1.5", "<1.5", "<1.5"]
    fit = calib.fit("y = a * exp(k * z)", pd.DataFrame({"z": [0] * 12 + [1] * 3, "y": y}), start={"a": 1, "k": 0})
    assert fit.warnings[0].startswith("Only censored rows determine k")
    assert fit.coefficients["k"].lower == -np.inf


def test_records_that_a_curve_parts_completely():
    records = pd.DataFrame({"crack_index": [0.6, 0.7, 0.8, 0.9, 1.2, 1.3, 1.5, 1.8], "cracked": [1] * 4 + [0] * 4})
    fit = calib.fit("wall.cracking-probability", records)
    assert "part every yes from every no" in fit.warnings[0]
    chances = calib.predict(fit=fit).frame()["value"]
    assert chances.is_monotonic_decreasing
    assert chances.iloc[0] > 0.9 > 0.1 > chances.iloc[-1]


@pytest.mark.parametrize("slip", [1, 10, 1 / 2.54])
def test_a_laboratory_in_another_unit_is_named(slip):
    frame = calib.simulate("zhao-maruyama.spacing", 40, groups=5, group_sigma=0.05, seed=1).frame()
    odd = frame["laboratory"].iloc[0]
    frame.loc[frame["laboratory"] == odd, "spacing [mm]"] *= slip
    fit = calib.fit("zhao-maruyama.spacing", frame, group="laboratory")
    assert any(f"{odd} (laboratory) measures" in text for text in fit.warnings) == (slip != 1)
    assert slip == 1 or "inconclusive" in fit.findings()[0]


def test_a_bare_limit_in_another_unit_is_queried():
    fit = calib.fit("zhao-maruyama.spacing", "synthetic-flexural-beams")
    member = calib.load(set={"c_b": "3cm", "c_s": "3cm", "e": "5cm", "layer_ratio": 0})
    queried = [
        any("give its unit" in text for text in calib.predict(data=member, fit=fit, limit=limit).warnings)
        for limit in (20, 200, "2cm")
    ]
    assert queried == [True, False, False]
