"""What is concluded about walls: exported strains, response surfaces, sweeps and the shipped study."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import calib
from calib.assess.wall.response_surface import fit_surface
from calib.mechanics.wall.description import Wall

COARSE = {"mesh": "coarse", "length": 6000}


def test_exported_strains_are_integrated_and_doubled_on_the_symmetry_plane(cli):
    strains = np.zeros((18, 2))
    strains[0], strains[8:11, 1], strains[9, 0] = (4e-4, 1e-3), (2e-4, 6e-4, 2e-4), 5e-4
    rows = [(0.125 + 0.25 * i, z, 1e6 * strains[i, k]) for i in range(18) for k, z in enumerate((0.5, 1.5))]
    pd.DataFrame(rows, columns=["position [m]", "z [m]", "crack strain [μ]"]).to_csv("strains.csv", index=False)
    found = cli("crack-widths", "strains.csv", "--set", "wall_height=3m", "--json").json
    assert [(crack["position"], crack["width"]) for crack in found["crack_list"]] == pytest.approx(
        np.array([(-2375, 0.25), (0, 0.5), (2375, 0.25)])
    )
    assert (found["largest_width"], found["total_width"], found["width_per_crack"]) == pytest.approx((0.5, 1, 1 / 3))
    assert cli("crack-widths", "strains.csv", "--whole", "--json").json["total_width"] == pytest.approx(0.5)
    cli("crack-widths", "strains.csv", "--set", "elevation=1").refused("row 3", "exactly one")


def test_a_response_surface_includes_its_hold_out_error():
    rng = np.random.default_rng(0)
    scores = rng.standard_normal((400, 2))
    found = fit_surface(
        scores, 10 + 0.3 * scores[:, 0] + rng.normal(0, 0.4, 400), rng.standard_normal((50_000, 2)), rng
    )
    assert (found.error, found.samples.std()) == pytest.approx((0.4, 0.5), rel=0.15)


def test_a_sweep_shows_the_papers_trends_with_steel_and_length_and_resumes(capsys):
    steel = {"steel_ratio": [0.00106, 0.0053]}
    calib.wall_cases(COARSE, cases=[steel], jobs=1)
    kept = sorted(Path("cache").iterdir())
    kept[0].write_text("{ cut short")
    untouched = kept[1].stat().st_mtime_ns
    effects = calib.wall_cases(COARSE, cases=[steel, {"length": [12_000]}, {"thickness": [2000]}], jobs=2).to_dict()[
        "effects"
    ]
    assert "1 of 4 wall analyses are already done" in capsys.readouterr().err
    assert kept[1].stat().st_mtime_ns == untouched
    assert effects["steel_ratio"]["0.0053"]["median"] < 1 < effects["length"]["12000"]["median"]


def test_the_shipped_study_on_a_coarse_mesh_with_fewer_cases(cli, write):
    text = (Path(__file__).parents[2] / "analyses/restrained-wall.toml").read_text(encoding="utf-8")
    text = re.sub(r"meshes = .*\n", "", text.replace('mesh = "medium"', 'mesh = "coarse"'))
    for key, value in {"runs": 16, "vary": '{ f_28 = "15%", second_lift_age = 7 }', "thickness": [1500]}.items():
        text = re.sub(rf"\n{key} = .*", f"\n{key} = {value}", text)
    text = re.sub(r"\n(length|steel_ratio) = \[([^,\n]*),.*", r"\n\1 = [\2]", text)
    text = re.sub(r"\nn_wall_cracks = \[.*", r"\nn_wall_cracks = [1, 7]", text)
    assert cli("run", write("walls.toml", text)).code == 0
    steps = json.loads(Path("out/walls/results.json").read_text(encoding="utf-8"))["steps"]
    real = steps["real-wall"]
    assert (
        real["uncertain"]["largest_width"]["lower"]
        < real["largest_width"]
        < real["uncertain"]["largest_width"]["upper"]
    )
    assert (steps["first-wall"]["cracks"], real["n_wall_cracks"], steps["tensile-strength"]["n"]) == (1, 3, 16)
    page = Path("out/walls/report.html").read_text(encoding="utf-8")
    assert all(name in page for name in Wall.model_fields)


def codes(result):
    return {notice.code for notice in result.notices}


def test_the_papers_single_crack_on_two_meshes():
    found = calib.wall({"n_wall_cracks": 1, "Q_inf": 54.54, "r": 0.938}, meshes=["coarse"], jobs=1).to_dict()
    # Yamamoto et al. give 0.89 mm, from inputs that they state only in part.
    assert found["total_width"] == pytest.approx(0.89, rel=0.15)
    assert found["meshes"]["coarse"]["total_width"] == pytest.approx(found["total_width"], rel=0.08)
    assert [crack["position"] for crack in found["crack_list"]] == [0] and found["widest"] is None


def test_left_out_the_count_is_the_papers_rule_and_the_widest_case_is_given():
    assert [Wall(length=length).crack_count for length in (1000, 9000, 13_500, 18_000)] == [1, 3, 5, 7]
    long = {"mesh": "coarse", "length": 18_000, "second_lift": 0, "end": 28}
    found = calib.wall(long, jobs=1).to_dict()
    fewest = found["widest"]["n_wall_cracks"]
    assert found["widest"]["largest_width"] > found["largest_width"] and found["widest"]["stress_between"] <= 1
    stated, fewer = (calib.wall(long | {"n_wall_cracks": count}, jobs=1) for count in (fewest, fewest - 1))
    assert stated.to_dict()["largest_width"] == found["widest"]["largest_width"]
    assert "wall-too-few-cracks" in codes(fewer) - codes(stated)


def test_yield_is_warned_of_and_thinner_bars_bond_better():
    weak, thick, thin = (
        calib.wall(COARSE | {"n_wall_cracks": 1} | bars, jobs=1)
        for bars in (
            {"f_y": 250},
            {"steel_ratio": 0.006, "bar_diameter": 32},
            {"steel_ratio": 0.006, "bar_diameter": 13},
        )
    )
    assert "wall-bars-yield" in codes(weak) - codes(thin)
    assert thin.to_dict()["largest_width"] < thick.to_dict()["largest_width"]
    assert "wall-steel-differs" in codes(thin) - codes(weak)


def test_a_cool_wall_has_no_crack_even_at_the_footing():
    found = calib.wall(COARSE | {"Q_inf": 8, "shrinkage": 0}, jobs=1).to_dict()
    assert (found["cracks"], found["total_width"], found["crack_list"]) == (0, 0, [])


def test_the_probability_is_of_the_largest_crack():
    found = calib.wall({"mesh": "coarse"}, vary={"shrinkage": "30%"}, runs=12, limit=10, jobs=1).to_dict()
    at_median = calib.wall(
        {"mesh": "coarse"},
        vary={"shrinkage": "30%"},
        runs=12,
        limit=found["uncertain"]["largest_width"]["estimate"],
        jobs=1,
    )
    assert at_median.exceedance == pytest.approx(0.5, abs=0.02)
    assert found["uncertain"]["largest_width"]["estimate"] > 1.1 * found["uncertain"]["width_per_crack"]["estimate"]


def test_the_hand_methods_stand_beside_the_analysis_and_say_where_they_do_not_hold():
    light, heavy = (
        calib.wall(COARSE | {"steel_ratio": p, "n_wall_cracks": 2}, jobs=1).to_dict() for p in (0.00106, 0.005)
    )
    assert [[bool(x["out_of_range"]) for x in found["hand_methods"].values()] for found in (light, heavy)] == [
        [True, True, True],
        [False, True, False],
    ]
    # By hand, from the guideline's equation.
    assert heavy["hand_methods"]["jci2008.width"]["width"] == pytest.approx(0.071 / 0.5 * (2.04 - heavy["least_index"]))


def test_an_analysis_that_ends_too_soon_says_so():
    early = calib.wall(COARSE | {"thickness": 3000, "end": 10, "second_lift": 2000, "n_wall_cracks": 1}, jobs=1)
    assert {"wall-still-cooling", "option-unused"} <= codes(early)
    assert "Near the surface it is lower" in early.findings()[0]


def test_the_varied_walls_have_their_own_warnings_and_a_far_limit_is_not_trusted():
    wall = COARSE | {"n_wall_cracks": 1, "f_y": 270, "steel_ratio": 0.002, "second_lift": 0, "end": 28}
    found = calib.wall(wall, vary={"steel_ratio": "50%", "second_lift_age": 7}, limit=2, runs=12, jobs=1)
    assert {"wall-bars-yield", "wall-limit-beyond-runs", "option-unused"} <= codes(found) - codes(
        calib.wall(wall, jobs=1)
    )
    assert found.beyond_limit("peak_width") >= found.exceedance and "under 0.1 %" in " ".join(found.findings())


def test_the_hand_methods_keep_the_winter_that_the_wall_has_been_through():
    found = calib.wall(COARSE | {"air_swing": 12, "end": 365, "second_lift": 0, "n_wall_cracks": 1}, jobs=1).to_dict()
    assert found["hand_methods"]["ciria-c766.width"]["inputs"]["T_drop_later"] == pytest.approx(24, abs=0.05)


def test_an_impossible_wall_is_refused():
    with pytest.raises(calib.InputError, match="thickness: Input should be greater than or equal to 200"):
        calib.wall({"thickness": 1.5})
    with pytest.raises(calib.InputError, match="must exceed"):
        calib.wall({"bar_position": "half"})
