"""Quantities derived from a section, against geometry worked by hand or integrated numerically."""

import numpy as np
import pytest
from scipy import optimize
from structuralcodes.codes import ec2_2004

import calib
from calib.glossary import GLOSSARY

BEAM = {"b": 300, "h": 600, "c_s": 40, "bars": "3-D22@50; 2-D19@110", "E_c": 25000, "f_t": 3}


def derived(name, **changes):
    formula = calib.formula(f"y = {name}", inputs={name: GLOSSARY[name].unit}, output={"name": "y", "unit": ""})
    given = {key: value for key, value in (BEAM | changes).items() if value is not None}
    return calib.predict(formula, calib.load(set=given)).frame()["value"][0]


@pytest.mark.parametrize(
    ("name", "changes", "expected"),
    [
        ("c_b", {}, 50 - 11.1),
        ("e", {}, (220 - 66.6) / 2),
        ("e_0", {}, (220 - 22.2) / 2),
        ("e", {"bars": "1-D22@50"}, 0),
        ("d", {}, 600 - (1161.3 * 50 + 573 * 110) / 1734.3),
        ("layer_ratio", {}, 120 / 210 * 50 / 110),
        ("layer_ratio", {"bars": "3-D22@50"}, 0),
        ("p_e", {}, 1734.3 / (600 * (210 * 50 + 120 * 110) / 330)),
        ("phi", {"bars": "2-25+1-φ20@50"}, ec2_2004.phi_eq(2, 1, 25, 20)),
        ("e", {"bars": "2-25+1-φ20@50"}, 75),
        ("perimeter", {"bars": "2-2xD22@50"}, 4 * 70 * 0.75),
        ("e", {"bars": "2-2xD22@50"}, 220 - 88.8),
        ("perimeter", {"bars": "2-D22@50; 2-D13@67.5"}, 2 * (70 + 40 - 2 * 10)),
        ("c_b", {"bars": "２－Ｄ２２＠５０"}, 38.9),
        ("c_b", {"c_b": 35}, 35),
        ("p_e2", {"b": 1000, "bars": "2-10@40"}, 50 * np.pi / (115 * 2 * (45 + 75))),
        ("E_c", {"E_c": None, "f_c": 38}, ec2_2004.Ecm(38)),
        ("f_t", {"f_t": None, "f_c": 38}, ec2_2004.fctm(30)),
        ("f_t", {"f_t": None, "f_c": 78}, ec2_2004.fctm(70)),
        ("sigma_w", {"eps_w": 0.004, "f_wy": 570}, 570),
    ],
)
def test_by_hand(name, changes, expected):
    assert derived(name, **changes) == pytest.approx(expected)


def test_a_bundle_moves_the_bond_centroid():
    # Points around each bar, less the arc that faces the other: 10 pi / 4 long on both.
    angles = (np.arange(80_000) + 0.5) / 80_000 * 2 * np.pi - np.pi
    lower, upper = (
        50 + 10 * np.cos(angles[np.abs(angles) > np.pi / 8]),
        65 - 5 * np.cos(angles[np.abs(angles) > np.pi / 4]),
    )
    expected = (10 * len(upper)) / (20 * len(lower)) * lower.mean() / upper.mean()
    assert derived("layer_ratio", bars="2-20@50; 2-10@65") == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(("b_f", "h_f"), [(300, 0), (900, 60), (900, 200)])
def test_bending_matches_strips(b_f, h_f):
    depths = (np.arange(60_000) + 0.5) / 100
    areas = np.where(depths < h_f, b_f, 300) / 100
    steel, at = np.array([1161.3, 573]), np.array([550, 490])
    x = optimize.brentq(lambda x: areas @ np.maximum(x - depths, 0) - 8 * steel @ (at - x), 1, 500)
    inertia = areas @ np.maximum(x - depths, 0) ** 2 + 8 * steel @ (at - x) ** 2
    per_moment = 8 * (np.average(at, weights=steel) - x) / inertia
    weights, places = np.r_[areas, 7 * steel], np.r_[depths, at]
    centroid = np.average(places, weights=weights)
    cracking = 3 * (weights @ (places - centroid) ** 2) / (600 - centroid)
    section = {"b_f": b_f, "h_f": h_f, "M": "150 kN*m"}
    found = [derived(name, **section) for name in ("neutral_axis", "sigma_s", "sigma_sr")]
    assert found == pytest.approx([x, 150e6 * per_moment, cracking * per_moment], rel=1e-6)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"bars": "12-D22@50"}, "need 266.4 mm"),
        ({"bars": "3-D22@5"}, "break through the soffit"),
        ({"bars": "3-D22@50; 3-D22@60"}, "overlap"),
        ({"bars": "3-D22@700"}, "outside a section 600 mm deep"),
        ({"bars": "3-D20@50"}, "not a JIS size"),
        ({"bars": "3-D22"}, "like 3-D22@50"),
        ({"b_f": 900}, "both or neither"),
        ({"b_f": 200, "h_f": 80}, "wider than its web"),
    ],
)
def test_an_impossible_section_is_refused_with_its_cause(changes, cause):
    with pytest.raises(calib.InputError, match=cause):
        derived("neutral_axis", **changes)


def test_what_is_derived_or_estimated_is_said():
    given = {name: value for name, value in BEAM.items() if name != "f_t"} | {"f_c": 30, "M": 150}
    found = calib.predict("zhao-maruyama.width", calib.load(set=given))
    assert any(note.startswith("layer_ratio is derived from bars") for note in found.notes)
    assert {text.split(" ")[0] for text in found.assumed} >= {"f_t:", "E_s"}


def predicted(id, **member):
    return calib.predict(id, calib.load(set=member))


def test_from_a_moment_each_formula_takes_the_stress_at_its_own_level():
    beam = BEAM | {"M": 150}
    centroid, x = derived("sigma_s", M=150), derived("neutral_axis")
    first_layer = centroid * (550 - x) / (derived("d") - x)
    for id, stress in (
        ("zhao-maruyama.width", first_layer),
        ("ec2-2023.width", first_layer),
        ("aci318-83.width", centroid),
    ):
        assert predicted(id, **beam).frame()["value"][0] == pytest.approx(
            predicted(id, **BEAM, sigma_s=stress).frame()["value"][0]
        )


def test_a_tie_takes_the_steel_ratio_of_its_own_shape():
    for shape, expected in (("cylinder", 37 + 5.3 * 2500 * np.pi / 387.1), ("square", 42 + 6e4 / 387.1)):
        assert predicted(f"ikeda-{shape}.spacing", b=100, bars="1-D22@50").frame()["value"][0] == pytest.approx(
            expected
        )


def test_members_outside_a_formulas_premises_are_warned_of():
    shear = {"Q_crack": 120, "b": 300, "d": 340, "p_w": 0.0021, "l_wv": 320}
    positive, negative = (predicted("shear-crack.loading", **shear, Q=force) for force in (300, -300))
    assert positive.frame()["value"][0] == negative.frame()["value"][0]
    assert "yield" in negative.warnings[0]
    assert "0.6 %" in predicted("aij2010.long-term", **shear | {"p_w": 0.0119}, f_c=36, shear_span=800).warnings[0]
    assert "strip of slab" in predicted("frosch.spacing", b=250, c_s=119, bars="1-D13@36").warnings[0]
    assert "disagrees with the bars" in predicted("frosch.spacing", **BEAM, c_1=90).warnings[0]


def test_random_sections_match_structuralcodes():
    from shapely import Polygon
    from structuralcodes.geometry import SurfaceGeometry, add_reinforcement
    from structuralcodes.materials.basic import ElasticMaterial, GenericMaterial
    from structuralcodes.materials.constitutive_laws import UserDefined
    from structuralcodes.sections import BeamSection

    rng, wholly_in_tension = np.random.default_rng(0), 0
    for _ in range(16):
        b, h, E_c, creep, h_f = rng.uniform([250, 400, 25e3, 0, 60], [500, 900, 40e3, 2, 150])
        b_f = b * rng.choice([1, 3])
        layers = [(4, 20, 50), (2, 20, 100), (2, 12, round(h / 2)), (rng.integers(2, 5), 20, round(h) - 50)]
        moment, force = rng.uniform(60, 160), rng.choice([0, 200, -300, -1200])
        across, up = [b / 2, b / 2, b_f / 2, b_f / 2], [0, h - h_f, h - h_f, h]
        outline = Polygon([*zip(across, up, strict=True), *zip(-np.array(across[::-1]), up[::-1], strict=True)])
        centre = outline.centroid.y
        no_tension = UserDefined([-1, 0, 1], [-E_c / (1 + creep), 0, 0])
        geometry = SurfaceGeometry(outline, GenericMaterial(2400, no_tension)).translate(0, -centre)
        for count, phi, height in layers:
            for place in np.linspace(-80, 80, count):
                geometry = add_reinforcement(geometry, (place, height - centre), phi, ElasticMaterial(2e5, 7850))
        plane = BeamSection(geometry).section_calculator.calculate_strain_profile(
            -1e3 * force, -1e6 * moment, 0, tol=1e-12
        )
        soffit, steel, top = (plane.eps_a + plane.chi_y * (y - centre) for y in (0, 200 / 3, h))
        if top > soffit:
            continue
        wholly_in_tension += top > 0
        member = {"b": b, "h": h, "b_f": b_f, "h_f": h_f, "E_c": E_c, "creep": creep, "M": moment, "N": force}
        member["bars"] = "; ".join(f"{count}-{phi}@{height}" for count, phi, height in layers)
        expected = {"sigma_s": 2e5 * steel, "beta": soffit / steel, "eps_ratio": max(top / soffit, 0)}
        expected["neutral_axis"] = max(h * top / (top - soffit), 0)
        assert {name: derived(name, **member) for name in expected} == pytest.approx(expected, rel=1e-5, abs=1e-9)
        # The same state, found from the steel's stress in place of the moment.
        from_stress = member | {"M": None, "sigma_s": expected["sigma_s"]}
        assert derived("beta", **from_stress) == pytest.approx(expected["beta"], rel=1e-5)
    assert wholly_in_tension


@pytest.mark.parametrize(
    ("bars", "area", "phi"),
    [
        # ASTM A615: No. 8 is 1 inch and 0.79 square inches.
        ("3-#8@60", 3 * 0.79 * 25.4**2, 25.4),
        *((text, 300 * np.pi, 20) for text in ("3H20@50", "3T20@50", "3B20@50", "3C20@50", "3Φ20@50", "3 ⌀ 20 @ 50")),
        *((text, 72 * np.pi, 12) for text in ("12/150@31", "H12-150@31", "12/300+12/300@31")),
    ],
)
def test_bar_marks(bars, area, phi):
    assert [derived(name, bars=bars) for name in ("A_s", "phi")] == pytest.approx([area, phi])
