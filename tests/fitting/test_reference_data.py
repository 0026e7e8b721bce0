"""Outside data with answers certified by NIST, or computed with statsmodels and SciPy."""

import pytest

import calib
from validation import nist


def estimates(fit):
    return [found.estimate for found in fit.coefficients.values()]


def test_nist(reference):
    runs = list(nist.runs(reference / "nist"))
    assert len(runs) == 54
    assert [
        run for run in runs if run.coefficient_digits < 6 or (run.error_digits < 4 and run.problem != "Lanczos1")
    ] == []


def test_frp_beam_shear(reference):
    data = calib.load(reference / "files/frp-beam-shear.xls", map={"V": "Vexp", "ad": "a/d", "rho": "ρf/配筋率"})
    formula = calib.formula(
        "V = k * b * d * fc^n1 * ad^n2 * (rho * Ef)^n3 / 1000", {"k": 1, "n1": 0.3, "n2": -0.5, "n3": 0.3}
    )
    fit = calib.fit(formula, data)
    assert fit.n == 725
    assert [*estimates(fit), fit.coefficients["n1"].se, fit.sigma] == pytest.approx(
        [0.31650, 0.25532, -0.86424, 0.30126, 0.05556, 0.43029], abs=6e-6
    )
    mixed = calib.fit(formula, data, group="Reference")
    assert mixed.to_dict()["groups"] == 92
    assert estimates(mixed)[1:] == pytest.approx([0.2843, -0.6184, 0.2526], abs=6e-5)
    assert (mixed.group_sigma, mixed.sigma) == pytest.approx((0.390, 0.249), abs=6e-4)


def test_yeh_strength_and_age(reference):
    data = calib.load(reference / "files/yeh-strength-age.xls", map={"t": "Age"})
    fit = calib.fit("f_c = k * (cement / water)^n * t / (t0 + t)", data, start={"k": 30, "n": 1, "t0": 5})
    assert fit.n == 1030
    assert [*estimates(fit), fit.sigma] == pytest.approx([34.166, 0.75849, 6.5928, 0.31450], rel=2e-5)
    assert any("25 rows" in warning for warning in fit.warnings)


@pytest.mark.parametrize(
    ("file", "sheet", "rows"),
    [
        ("frp-bond.xlsx", "FRP_UHPC_Pullout", 290),
        ("frp-bond.xlsx", "FRP_SWSSC", 292),
        ("frp-bond.xlsx", "FRP_UHPC_Beam", 106),
        ("frp-flexure-semicolons.csv", None, 138),
    ],
)
def test_row_counts(cli, reference, file, sheet, rows):
    assert (
        cli("datasets", "check", reference / "files" / file, "--json", *(["--sheet", sheet] if sheet else [])).json["n"]
        == rows
    )
