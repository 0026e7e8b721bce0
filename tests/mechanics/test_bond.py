"""The bond theories: check values, equilibrium, convergence, and what can be estimated."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import calib
from calib.assess.bond.limit_spacing import limit_spacing
from calib.mechanics.bond.plane_tie import LOAD, PlaneTie
from tests.worked_bond import KGF, MEMBER, PLATE, TIE


def along(id, member, positions, **changes):
    formula = calib.formula(id)
    return formula(
        **{name: x for name, x in (member | changes).items() if name in (*formula.inputs, *formula.coefficients)}
        | {"position": positions}
    )


@pytest.mark.parametrize(
    ("family", "law", "spacing", "width"),
    [
        ("fujii", "linear", 35.628, 0.022227),
        ("fujii-exact", "linear", 35.628, 0.022227),
        ("fujii", "morita", 22.479, 0.01402),
        ("fujii", "parabola", 28.578, 0.01783),
        ("fujii-exact", "morita", 25.048, 0.01652),
        ("fujii-exact", "parabola", 29.650, 0.01902),
    ],
)
def test_case_a_in_cm_as_computed_independently(family, law, spacing, width):
    found = [calib.formula(f"{family}.{name}")(**TIE, bond_law=law) / 10 for name in ("spacing", "width")]
    assert found == [pytest.approx(spacing, abs=6e-4), pytest.approx(width, abs=6e-6)]


@pytest.mark.parametrize("family", ["fujii-linear", "fujii", "fujii-exact"])
def test_below_cracking_there_is_no_crack(family):
    # Case (a) cracks at 1007 kgf/cm2.
    members = pd.DataFrame(TIE | {"sigma_s": np.array([0, 1006, 1008]) * KGF})
    widths, spacings = (calib.predict(f"{family}.{name}", members) for name in ("width", "spacing"))
    assert list(widths.frame()["value"] > 0) == list(spacings.frame()["cracked"]) == [False, False, True]
    assert list(widths.frame()["value"][:2]) == [0, 0]
    assert [[x.code for x in found.notices_of("warning")] for found in (widths, spacings)] == [["uncracked"]] * 2
    for bayes in (False, True):
        fit = calib.fit(f"{family}.width", calib.simulate(f"{family}.width", 20), free="U_0", bayes=bayes)
        assert list(
            calib.predict(data=members, fit=fit, limit=0.1).frame().loc[0, ["value", "upper", "exceedance"]]
        ) == [0, 0, 0]


def test_a_beam_enters_through_its_tension_zone():
    beam = {"b": 300, "h": 600, "bars": "3-20@50", "f_t": 2, "E_c": 25000}
    ratio = 300 * np.pi / (300 * (150 + 40))
    assert calib.predict("fujii-linear.cracking-stress", calib.load(set=beam)).frame()["value"][0] == pytest.approx(
        2 * (1 / ratio + 8)
    )


def test_linear_bond_gives_only_the_ratio():
    data = calib.simulate("fujii-linear.width", 40, sigma=0.05, true={"U_0": "60 kgf/cm2", "g_0": 0.2})
    for id in ("fujii-linear.width", "fujii.width[bond_law=linear]"):
        fit = calib.fit(id, data, free=["U_0", "g_0"])
        assert fit.warnings[0].startswith("U_0 and g_0 are undetermined")
        assert abs(fit.outcomes["bond_stiffness"].estimate - 60 * KGF / 0.2) < 3 * fit.outcomes["bond_stiffness"].se < 5


def test_small_slips_nearly_give_only_the_ratio():
    fit = calib.fit("fujii.spacing", calib.simulate("fujii.spacing", 30, sigma=0.1, true={"U_0": 40, "g_0": 1}, seed=1))
    assert any("U_0 and g_0 nearly trade off" in warning for warning in fit.warnings)


@pytest.mark.parametrize(
    ("force", "bond", "per_unit", "start"),
    [
        *((f"ikeda-{shape}.bar-strain", f"ikeda-{shape}.bond", 2e5, 0) for shape in ("plate", "cylinder")),
        *((f"ikeda-{shape}.cracked-strain", f"ikeda-{shape}.cracked-bond", 2e5, 0) for shape in ("plate", "cylinder")),
        ("ikeda-splice.stress", "ikeda-splice.bond", -1, -150),
        ("ikeda-splice.clamped-stress", "ikeda-splice.clamped-bond", -1, -150),
    ],
)
def test_bond_integrates_to_the_change_in_bar_force(force, bond, per_unit, start):
    positions, member = np.linspace(start, 150, 6001), PLATE | {"clamp_length": 30, "n_springs": 100, "n_elements": 8}
    stresses = per_unit * along(force, member, positions[[0, -1]])
    assert integrate.simpson(along(bond, member, positions), x=positions) * 4 / 20 == pytest.approx(
        np.diff(stresses)[0], rel=1e-4
    )
    assert np.abs(stresses).max() == pytest.approx(250)


@pytest.mark.parametrize(
    ("springs", "closed", "changes"),
    [
        *(
            (f"ikeda-{shape}.cracked-bond", f"ikeda-{shape}.bond", {"sigma_onset": 1e4, "k_shear": 1, "n_elements": 1})
            for shape in ("plate", "cylinder")
        ),
        ("ikeda-splice.clamped-stress", "ikeda-splice.stress", {"clamp_length": 0}),
        ("ikeda-splice.clamped-bond", "ikeda-splice.bond", {"clamp_length": 30, "k_clamp": 1}),
    ],
)
def test_springs_converge_to_the_closed_form_at_second_order(springs, closed, changes):
    positions = np.arange(15, 136, 15)
    expected = along(closed, PLATE, positions, **changes)
    errors = [
        np.abs(along(springs, PLATE, positions, n_springs=n, **changes) / expected - 1).max() for n in (20, 40, 80)
    ]
    assert errors[0] > 3.5 * errors[1] > 3.5**2 * errors[2]
    assert errors[2] < 1e-3


@pytest.mark.parametrize("count", [1, 7, 60])
def test_a_long_member_has_the_composite_strain_and_does_not_overflow(count):
    strain = 250 * 100 / (2e5 * 100 + 30000 * (75**2 - 100))
    for part in ("bar-strain", "surface-strain"):
        assert along(f"ikeda-cylinder.{part}", MEMBER, 0, length=1e5, n_elements=count) == pytest.approx(strain)


def test_the_line_and_the_plane_limit_come_near_the_papers():
    found = limit_spacing().to_dict()
    # The paper's rings, steel modulus and Poisson's ratio are not given, so its line can be met only roughly.
    assert tuple(found["lines"]["3"].values()) == pytest.approx((0.37, 0.053), rel=0.1)
    assert [round(found["limits"][case], 1) for case in ("bonded", "uniform")] == [1.0, 1.0]
    # The softened case depends on an assumed width, so only its direction is the paper's.
    assert min(found["softened_by_width"].values()) > found["limits"]["bonded"]
    assert found["limits"] == pytest.approx(found["limits_on_coarse_mesh"], abs=0.01)


def test_the_plane_model_is_in_equilibrium_and_uniform_when_long():
    surface, force = PlaneTie("uniform", 2e5, 3e4, 0.2, 10, refinement=2).stresses(900)
    assert (surface, force) == pytest.approx((LOAD / (150 * 45), LOAD), rel=2e-3)


def test_detailing_checks():
    def warnings(**member):
        splice = {name: value for name, value in MEMBER.items() if name != "b"}
        return " ".join(calib.predict("ikeda-splice.bond", calib.load(set=splice | member)).warnings)

    assert warnings(transverse_ratio=0.17, c_b=20) == ""
    assert "at least 1/6" in warnings(transverse_ratio=0.083)
    assert "at least a diameter" in warnings(c_b=14)
    assert "unless that ratio is 1/3" in warnings(transverse_ratio=0.17, longitudinal_cracks=1)


def test_pull_out_indices_and_their_intervals(cli):
    slips, peaks = np.array([0, 0.03, 0.06, 0.2, 0.4, 0.8]), np.array([9.0, 10, 12])
    shape = np.array([0, 0.3, 0.5, 0.9, 1, 0.8])
    rows = [
        (f"S{i}", slip, share * peak * np.pi * 20 * 100 / 1000)
        for i, peak in enumerate(peaks)
        for slip, share in zip(slips, shape, strict=True)
    ]
    pd.DataFrame(rows, columns=["specimen", "slip [mm]", "pull [kN]"]).to_csv("pull.csv", index=False)
    found = cli("pullout", "pull.csv", "--set", "phi=20", "--json", "--out", "out").json["series"]["all specimens"]
    # By hand: 0.04 mm is a third of the way from 0.3 to 0.5, and 0.1 mm is 2/7 of the way from 0.5 to 0.9.
    for key, share in (("at_0.002", 0.3 + 0.2 / 3), ("at_0.005", 0.5 + 0.8 / 7), ("peak", 1)):
        assert (found[key]["lower"], found[key]["upper"]) == pytest.approx(
            stats.ttest_1samp(share * peaks, 0).confidence_interval()
        )


def test_a_sweep_shows_the_approximations_error(cli):
    member = [part for name, value in TIE.items() for part in ("--set", f"{name}={value}")]
    found = cli(
        "sweep",
        "fujii-exact.width",
        "fujii.width",
        "--along",
        f"sigma_s={2000 * KGF}:300",
        "--relative",
        *member,
        "--json",
    ).json
    assert found["differences"]["fujii.width"]["relative"][0] == pytest.approx(0.01402 / 0.01652 - 1, abs=1e-3)
    cli("sweep", "fujii.width", "--along", "f_c=20:30", *member).refused("f_c")
