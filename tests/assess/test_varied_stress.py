"""An input that hardly varies must give the factor of one that does not vary at all."""

import pytest

import calib

BEAM = {"b": 400, "h": 600, "c_s": 40, "bars": "4-25@52; 4-25@120", "f_c": 38, "M": 400}


def codes(result):
    return {notice.code for notice in result.notices_of("warning")}


@pytest.mark.parametrize(
    ("formula", "name"),
    [
        *((x, "sigma_s") for x in ("zhao-maruyama.mean-width", "ec2-2023.width", "gb50010.width", "bs8110.width")),
        ("bs8110.width", "neutral_axis"),
        ("ec2-2004.width[E_c=12000]", "sigma_s"),
    ],
)
def test_a_derived_input_scatters_about_the_formulas_own_value(formula, name):
    member = calib.load(set=BEAM)
    steady, varied = (calib.factor(formula, member, model_cov=0.2, vary=x) for x in ({}, {name: "0.1%"}))
    assert varied.factor.estimate == pytest.approx(steady.factor.estimate, rel=1e-3)
    assert codes(varied) == codes(steady)


def test_a_widely_varied_stress_is_not_held_against_the_moment():
    found = calib.factor("ec2-2023.width", calib.load(set=BEAM), model_cov=0.2, vary={"sigma_s": "15%"})
    assert not codes(found) & {"stress-disagrees", "other-stress"}


@pytest.mark.parametrize(("stress", "doubted"), [(225, True), (249, False)])
def test_the_centroids_stress_given_for_the_first_layers(stress, doubted):
    """By hand: x = 195.2 mm, so the centroid has 225.1 MPa and the first layer 249.1."""
    found = calib.predict("zhao-maruyama.mean-width", calib.load(set=BEAM | {"sigma_s": stress}))
    assert ("other-stress" in codes(found)) == doubted


def test_a_tie_that_is_known_by_its_force_stays_one():
    tie = calib.load(set={"b": 300, "h": 300, "c_s": 30, "bars": "3-16@40; 3-16@260", "f_c": 38, "N": -400})
    steady, varied = (calib.factor("ec2-2004.width", tie, model_cov=0.2, vary=x) for x in ({}, {"sigma_s": "0.1%"}))
    assert varied.factor.estimate == pytest.approx(steady.factor.estimate, rel=1e-3)


def test_varying_one_input_that_shifts_another(tmp_path):
    """The first layer's stress is derived from sigma_s, which here is the first layer's already."""
    (tmp_path / "twice.toml").write_text(
        'id = "twice"\nexpression = "(sigma_s + sigma_s1) / 2000"\n[output]\nname = "width"\nunit = "mm"\n'
        '[inputs]\nsigma_s = { unit = "MPa", derived_as = "sigma_s1" }\nsigma_s1 = { unit = "MPa" }\n'
    )
    found = calib.factor(tmp_path / "twice.toml", calib.load(set=BEAM), model_cov=0.2, vary={"sigma_s": "1%"})
    assert "varied-off-centre" in codes(found)
