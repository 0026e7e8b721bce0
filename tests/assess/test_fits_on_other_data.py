"""A saved fit meets data that is not read as its own was. The data is made up, and expected values are by hand."""

import numpy as np
import pandas as pd
import pytest

import calib

KIP = 4.4482216


def codes(result):
    return [notice.code for notice in result.notices_of("warning")]


@pytest.fixture
def beams():
    rng = np.random.default_rng(0)
    rows = pd.DataFrame(
        {"b [mm]": 300, "h [mm]": rng.choice([300, 400, 500], 12), "at test [MPa]": rng.uniform(30, 45, 12)}
    )
    load = 1e-4 * rows["h [mm]"] * rows["at test [MPa]"] ** 0.5 * 1000 * rng.lognormal(0, 0.1, 12)
    return rows.assign(**{"Fc [MPa]": 30, "Vcr": load / KIP})


def saved(formula, data, **options):
    calib.fit(formula, data, **options).save("fit")
    return "fit"


def test_a_unit_that_the_fit_was_given(beams):
    fit = saved("aij1999.cracking", calib.load(beams, unit={"Vcr": "kip"}))
    assert "unit-not-carried" in codes(calib.compare(beams, [fit], refit=False))
    assert "unit-not-carried" not in codes(calib.compare(calib.load(beams, unit={"Vcr": "kip"}), [fit], refit=False))


@pytest.mark.parametrize(("depth", "is_doubtful"), [(90, True), (400, False), ("40cm", False)])
def test_a_bare_number_that_may_be_in_the_unit_of_the_fitted_data(beams, depth, is_doubtful):
    beams["h [cm]"] = beams.pop("h [mm]") / 10
    member = calib.load(set={"b": 300, "h": depth, "f_c": 30})
    assert (
        "unit-not-carried" in codes(calib.predict(data=member, fit=saved("aij1999.cracking", beams)))
    ) == is_doubtful


def test_a_column_that_the_fit_was_given(beams):
    mapped = calib.load(beams, map={"f_c": "at test"})
    fit = saved("Vcr = k*b*h*sqrt(f_c)", mapped, start={"k": 1e-4})
    assert "mapping-not-carried" in codes(calib.predict(data=beams, fit=fit))
    assert "mapping-not-carried" in codes(calib.factor(data=beams, fit=fit))
    assert "mapping-not-carried" in codes(calib.compare(beams, [fit], refit=False))
    assert "mapping-not-carried" not in codes(calib.predict(data=mapped, fit=fit))


def test_a_column_that_the_fit_set_aside(beams):
    beams["sigma_0 [MPa]"] = 2
    fit = saved("aij1999.cracking", calib.load(beams, ignore="sigma_0"))
    assert "ignored-by-the-fit" in codes(calib.predict(data=beams, fit=fit))


def test_a_bare_alias_that_takes_the_unit_of_the_fit(beams):
    beams = beams.drop(columns="Fc [MPa]")
    stated = beams.rename(columns={"Vcr": "Vcr [kip]", "at test [MPa]": "fc [ksi]"})
    stated["fc [ksi]"] /= 6.895
    fit = saved("Vcr = k*b*h*sqrt(fc)", stated, start={"k": 1e-4})
    assert "in-declared-unit" in codes(calib.compare(stated.rename(columns={"Vcr [kip]": "Vcr"}), [fit], refit=False))
    found = codes(calib.predict(data=calib.load(set={"b": 300, "h": 400, "fc": 5}), fit=fit))
    assert "unit-of-fit" in found and "unit-not-carried" not in found
