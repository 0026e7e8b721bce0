"""The unloading curve, from normalised points and from raw records. Expected values are those simulated."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import calib

UNLOADING = "shear-crack.unloading"


def record(amplitude=1.4, exponent=0.6, readings=40, noise=0.002, signs=(1, -1), hold=0, signed_width=False, seed=0):
    """A record built here, not by calib.simulate."""
    rng = np.random.default_rng(seed)
    loads, widths, width = [np.zeros(10)], [np.zeros(10)], 0.0
    for peak, opening in ((120, 0.25), (180, 0.45), (240, 0.7), (300, 1.0)):
        for sign in signs:
            up = np.linspace(0, 1, readings)
            down = opening * (1 - (up / amplitude) ** (1 / exponent))
            loads.append(sign * peak * np.r_[up, np.ones(hold), 1 - up])
            rising = np.linspace(width, opening, readings + hold)
            widths.append(np.r_[rising, down] * (sign if signed_width else 1))
            width = down[-1]
    load, width = np.concatenate(loads), np.concatenate(widths)
    return pd.DataFrame(
        {"Q [kN]": load + rng.normal(0, 0.4, len(load)), "width [mm]": width + rng.normal(0, noise, len(load))}
    )


@pytest.mark.parametrize(
    ("options", "branches"),
    [
        ({}, 8),
        ({"signs": (1,)}, 4),
        ({"signs": (-1,)}, 4),
        ({"hold": 15}, 8),
        ({"signed_width": True}, 8),
        ({"readings": 8}, 8),
        ({"readings": 2000, "noise": 0.01}, 8),
    ],
)
def test_cycles_are_found_and_the_curve_recovered(options, branches):
    fit = calib.fit(UNLOADING, record(**options))
    assert fit.to_dict()["groups"] == branches
    assert fit.coefficients["amplitude"].estimate == pytest.approx(1.4, abs=0.03)
    assert fit.coefficients["exponent"].estimate == pytest.approx(0.6, abs=0.02)
    residual = fit.outcomes["residual_ratio"]
    assert residual.lower < residual.estimate < residual.upper
    assert residual.estimate == pytest.approx(1 - (1 / 1.4) ** (1 / 0.6), abs=0.01)


def test_points_match_curve_fit_even_at_and_above_a_ratio_of_one():
    rng = np.random.default_rng(1)
    width = np.r_[rng.uniform(0.55, 1, 60), 1, 1, 1.02]

    def curve(w, amplitude, exponent):
        return 1 - amplitude * np.maximum(1 - w, 0) ** exponent

    load = curve(width, 1.54, 0.546) + rng.normal(0, 0.03, 63)
    expected, covariance = optimize.curve_fit(curve, width, load, (1, 1), bounds=(0.01, 9), xtol=1e-13, ftol=1e-13)
    fit = calib.fit(UNLOADING, pd.DataFrame({"load_ratio": load, "width_ratio": width}))
    assert list(fit.frame()["estimate"][:2]) == pytest.approx(expected, rel=1e-5)
    assert list(fit.frame()["se"][:2]) == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-3)
    assert any("above 1" in warning for warning in fit.warnings)


def test_simulated_history_goes_through_the_command(cli):
    cli(
        "simulate",
        UNLOADING,
        "--history",
        "--n",
        12,
        "--true",
        "amplitude=1.7",
        "--true",
        "exponent=0.5",
        "--out",
        "h.csv",
    )
    found = cli("fit", UNLOADING, "h.csv", "--bayes", "--json").json["coefficients"]
    assert (found["amplitude"]["estimate"], found["exponent"]["estimate"]) == pytest.approx((1.7, 0.5), abs=0.02)


def test_a_record_without_unloading_is_refused(cli, write):
    write("ramp.csv", "Q,width\n" + "".join(f"{10 * i},{0.01 * i}\n" for i in range(30)))
    cli("fit", UNLOADING, "ramp.csv").refused("no unloading branch")
