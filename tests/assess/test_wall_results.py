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
    text = re.sub(
        r"meshes = .*\n", "", text.replace('mesh = "medium"', 'mesh = "coarse"').replace("runs = 32", "runs = 14")
    )
    for key, value in {
        "vary": '{ f_28 = "15%" }',
        "thickness": "[1500]",
        "length": "[18000]",
        "steel_ratio": "[0.00212]",
    }.items():
        text = re.sub(rf"\n{key} = .*", f"\n{key} = {value}", text)
    assert cli("run", write("walls.toml", text)).code == 0
    steps = json.loads(Path("out/walls/results.json").read_text(encoding="utf-8"))["steps"]
    first = steps["first-wall"]
    assert (
        first["uncertain"]["total_width"]["lower"] < first["total_width"] < first["uncertain"]["total_width"]["upper"]
    )
    assert steps["tensile-strength"]["n"] == 16
    page = Path("out/walls/report.html").read_text(encoding="utf-8")
    assert all(name in page for name in Wall.model_fields)
    assert "widths depend on the mesh" in page


def test_an_impossible_wall_is_refused():
    with pytest.raises(calib.InputError, match="thickness: Input should be greater than or equal to 200"):
        calib.wall({"thickness": 1.5})
    with pytest.raises(calib.InputError, match="must exceed"):
        calib.wall({"bar_position": "half"})
