"""Files as each version of a format wrote them. They must open whole in every later release, so never regenerate them."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import calib

STORED = Path(__file__).parent / "stored" / "1"
# The stored dataset's measured/calculated for k = 1, by hand; every expected value below follows from these.
LOGS = np.log(np.array([2.1, 2.9, 2.7, 3.6, 3.3, 4.2]) / np.sqrt([20, 25, 30, 36, 42, 49]))


def test_dataset_formula_and_study():
    data = calib.load(STORED / "synthetic-cylinders")
    assert (len(data), data.synthetic, data.metadata.group) == (6, True, "laboratory")
    assert calib.run(STORED / "study.toml").steps["k"].coefficients["k"].estimate == pytest.approx(np.exp(LOGS.mean()))


@pytest.mark.parametrize(("folder", "tolerance"), [("classical", 1e-6), ("bayesian", 0.03)])
def test_fits_predict(folder, tolerance):
    fit = calib.load_fit(STORED / folder)
    row = calib.predict(data=calib.load(set={"f_c": 25}), fit=fit).frame().iloc[0]
    band = stats.t.interval(0.95, 5, LOGS.mean(), LOGS.std(ddof=1) * np.sqrt(7 / 6))
    assert [row["lower"], row["upper"]] == pytest.approx(5 * np.exp(band), rel=tolerance)
    assert (fit.n, fit.synthetic, len(fit.residuals())) == (6, True, 6)


def test_fits_of_version_1_keep_the_text_of_their_notices():
    record = json.loads((STORED / "bayesian" / "fit.json").read_bytes())
    fit = calib.load_fit(STORED / "bayesian")
    assert fit.notices
    assert [list(fit.warnings), list(fit.assumed), list(fit.notes)] == [
        record[key] for key in ("warnings", "assumed", "notes")
    ]


def test_a_fit_of_version_2_keeps_its_notices_level_and_side():
    """The stored dataset again, as widths at the soffit, and without its last row."""
    fit = calib.load_fit(STORED.parent / "2" / "soffit")
    found = calib.predict(data=calib.load(set={"f_c": 25}), fit=fit)
    assert found.frame()["value"][0] == pytest.approx(0.5 * np.exp(LOGS[:5].mean()))
    assert (found.to_dict()["refers_to"]["level"], found.to_dict()["refers_to"]["unsafe"]) == ("soffit", "high")
    assert [notice.rows for notice in fit.notices if notice.code == "rows-left-out"] == [(6,)]


def test_a_fit_of_version_3_keeps_its_levels_weights_and_places():
    """A made-up wide table: two loads on two beams in each of three laboratories, balanced, so k is the geometric mean."""
    fit = calib.load_fit(STORED.parent / "3" / "nested")
    rows = fit.residuals()
    k = np.exp(np.log(rows["measured"] / np.tile([100, 200], 6)).mean())
    found = calib.predict(data=calib.load(set={"sigma_s": 150, "n": 2}), fit=fit)
    assert found.frame()["value"][0] == pytest.approx(150 * k)
    assert (list(fit.group_sigmas), str(rows["row"][1])) == (["laboratory", "specimen"], "2 (w_200)")
    assert (fit.to_dict()["weight"], found.warnings) == ("n", ())
