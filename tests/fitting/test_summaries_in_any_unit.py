"""A published mean of measured/calculated scales a formula by that mean, whatever unit the formula works in."""

from pathlib import Path

import pandas as pd
import pytest

import calib
from calib.formulas.catalogue import catalogue

SUMMARY = pd.DataFrame({"n": [32], "mean": 1.1, "cov": 0.2})
SCALED = [
    formula
    for formula in catalogue().values()
    if formula.error == "lognormal"
    and any(x.free and formula.scale_power(name) for name, x in formula.coefficients.items())
]


@pytest.mark.parametrize("formula", SCALED, ids=lambda formula: formula.id)
def test_the_mean_ratio_is_the_summarys(formula):
    ((name, found),) = calib.fit(formula, SUMMARY, method="mean-ratio").coefficients.items()
    assert (found.estimate / formula.published[name]) ** formula.scale_power(name) == pytest.approx(1.1)


def test_a_saved_fit_predicts_the_published_value_times_the_median_ratio(tmp_path):
    """A lognormal's median is its mean over sqrt(1 + CoV^2)."""
    calib.fit("aij1999.cracking", SUMMARY).save(tmp_path / "fit")
    beam = calib.load(set={"b": 300, "h": 400, "f_c": 36})
    fitted, published = calib.predict(data=beam, fit=tmp_path / "fit"), calib.predict("aij1999.cracking", beam)
    assert fitted.frame()["value"][0] == pytest.approx(published.frame()["value"][0] * 1.1 / 1.04**0.5)
    assert "off-by-a-unit" not in [notice.code for notice in fitted.notices]


def test_a_stored_fit_that_is_off_by_its_unit_opens_and_says_so():
    """Saved by the first release, from a synthetic summary with a mean of 1.1."""
    stored = Path(__file__).parents[1] / "stored" / "1" / "summary"
    found = calib.predict(data=calib.load(set={"b": 300, "h": 400, "f_c": 36}), fit=stored)
    assert "1000 times what the summary says" in " ".join(found.warnings)
