"""The wall model against closed forms and the paper, on coarse meshes."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import optimize, stats

import calib
from calib.mechanics.wall.description import Wall
from calib.mechanics.wall.heat import temperatures

COARSE = {"mesh": "coarse", "length": 6000}


def slab(age, y, half=0.75, transfer=8, start=25.3, air=28, rise=50, rate=1):
    """The series for a slab with convection on both faces and an exponential heat source."""
    roots = np.array(
        [
            optimize.brentq(lambda x: x * np.tan(x) - transfer * half / 2.7, n * np.pi, (n + 0.5) * np.pi - 1e-9)
            for n in range(200)
        ]
    )
    decay = 2.7 * 86.4 / 2637 * (roots / half) ** 2
    shapes = 2 * np.sin(roots) / (roots + np.sin(roots) * np.cos(roots)) * np.cos(roots * y / half)
    return air + shapes @ (
        (start - air) * np.exp(-decay * age)
        + rise * rate * (np.exp(-rate * age) - np.exp(-decay * age)) / (decay - rate)
    )


@pytest.mark.parametrize("y", [0, 375, 750])
def test_conduction_matches_a_slab(y):
    found = temperatures(Wall(height=10_000, T_placing=35, h_open=8, second_lift=0, end=14))
    for age in (0.5, 1, 2, 5, 14):
        assert found.at(age, y, 5000) == pytest.approx(slab(age, y / 1000, start=35), abs=0.15)


def test_the_catalogue_formula_matches_the_slab_between_its_nodes():
    member = {
        "wall_thickness": 2000,
        "wall_height": 10_000,
        "T_placing": 20,
        "T_air": 10,
        "sensor_depth": 500,
        "age": 3,
    }
    found = calib.formula("wall.temperature")(**member, Q_inf=43, r=0.63, h_form=11)
    assert found == pytest.approx(slab(3, 0.5, 1, 11, 20, 10, 43, 0.63), abs=0.15)


def test_form_removal_cools_the_surface_and_a_second_lift_warms_the_top():
    early, late = (temperatures(Wall(form_removal=age)) for age in (2, 7))
    assert early.at(1.9, 750, 1500) == pytest.approx(late.at(1.9, 750, 1500), abs=0.02)
    assert early.at(3, 750, 1500) < late.at(3, 750, 1500) - 3
    assert late.at(45, 0, 2900) > late.at(41, 0, 2900) + 10


def test_a_thin_wall_follows_the_seasons():
    """Closed form: long after casting, a wall that cools within a day stays at the air's temperature."""
    found = temperatures(Wall(thickness=200, second_lift=0, end=180, T_air=25, air_swing=12, season=30))
    for age in (60, 120, 180):
        air = 25 + 12 * (np.cos(2 * np.pi * (30 + age) / 365.25) - np.cos(2 * np.pi * 30 / 365.25))
        assert found.at(age, 0, 2500) == pytest.approx(air, abs=0.1)


def test_the_thick_walls_peak_is_predicted_from_the_thin_ones():
    heat = calib.wall_heat(peaks=[{"temperature": 67.5, "age": 2.25}], thicknesses=[2000]).to_dict()["peaks"]["2000"][
        "centre"
    ]
    assert abs(heat["temperature"]["estimate"] - 71.4) < 1.5
    assert abs(heat["age"]["estimate"] - 2.75) < 0.5
    with pytest.raises(calib.InputError, match="cannot determine Q_inf, r, h_form"):
        calib.wall_heat(peaks=[{"temperature": 67.5, "age": 2.25}], estimate=["Q_inf", "r", "h_form"])


def test_all_three_heat_parameters_come_back_from_a_slabs_peaks_and_records():
    truth, ages = {"Q_inf": 45, "r": 0.8, "h_form": 6}, np.linspace(0.25, 6, 231)
    curves = {
        place: np.array([slab(age, y, transfer=6, rise=45, rate=0.8) for age in ages])
        for place, y in (("centre", 0), ("surface", 0.75))
    }
    peaks = [
        {"place": place, "temperature": curve.max(), "age": ages[curve.argmax()]} for place, curve in curves.items()
    ]
    rows = pd.DataFrame(
        [
            (age, depth, x)
            for depth, curve in zip((750, 0), curves.values(), strict=True)
            for age, x in zip(ages[::10], curve[::10], strict=True)
        ],
        columns=["age", "sensor_depth", "T"],
    )
    rows["T"] += np.random.default_rng(0).normal(0, 0.5, len(rows))
    records = calib.load(rows, set={"wall_thickness": "1.5 m", "wall_height": "10 m", "T_placing": 25.3, "T_air": 28})
    from_records = calib.fit("wall.temperature", records, bayes=True)
    for found in (calib.wall_heat({"height": 10_000}, peaks=peaks, estimate=list(truth)), from_records):
        for name, value in truth.items():
            assert abs(found.coefficients[name].estimate - value) < 3 * found.coefficients[name].se < 0.3 * value
    assert calib.wall(COARSE, heat=from_records, jobs=1).case.wall.r == pytest.approx(
        from_records.coefficients["r"].estimate, rel=0.01
    )


def test_a_fitted_heat_parameter_that_is_varied_stays_tied_to_the_other():
    """One peak fixes only a combination of the two, so every analysed wall must still reach it."""
    heat = calib.wall_heat(COARSE, peaks=[{"temperature": 60, "age": 1.5}], estimate=["Q_inf", "r"])
    found = calib.wall(COARSE, heat=heat, vary={"Q_inf": "0.1%"}, limit=0.3, runs=12, jobs=1)
    peaks = [case.summary()["peak_temperature"] for case in found.spread.cases]
    assert peaks == pytest.approx([60] * 12, abs=2)


def test_cracking_records_refit_as_statsmodels_binary_regression(cli):
    records = calib.simulate("wall.cracking-probability", 300, true={"index_0": 1.05, "shape": 3}).frame()
    glm = sm.GLM(
        records["cracked"],
        sm.add_constant(np.log(records["crack_index"])),
        sm.families.Binomial(sm.families.links.CLogLog()),
    ).fit(tol=1e-12)
    records.assign(cracked=records["cracked"].map({1: "yes", 0: "No"})).to_csv("records.csv", index=False)
    found = cli("fit", "wall.cracking-probability", "records.csv", "--json", "--out", "fit").json["coefficients"]
    level, slope = glm.params
    assert (found["index_0"]["estimate"], found["shape"]["estimate"], found["shape"]["se"]) == pytest.approx(
        (np.exp(-level / slope), -slope, glm.bse.iloc[1]), rel=1e-4
    )
    at_limit = sm.GLM(
        records["cracked"], np.ones(300), glm.family, offset=-found["shape"]["upper"] * np.log(records["crack_index"])
    ).fit()
    assert at_limit.deviance - glm.deviance == pytest.approx(stats.chi2.ppf(0.95, 1), rel=1e-3)
    cli("fit", "wall.cracking-probability", "records.csv", "--bayes", "--out", "fit")
    row = cli("predict", "--fit", "fit", "--set", "crack_index=1", "--json").json["predictions"][0]
    assert (row["lower"], row["upper"]) == pytest.approx(glm.get_prediction([1, 0]).conf_int()[0], abs=0.015)
