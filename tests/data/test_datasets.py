"""The registry, the shipped datasets and synthetic data."""

import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import calib
from calib.data.synthetic.database import crack_database

MINE = "name,Lab,cover [cm],c_s [cm],gap [cm],layer_ratio,spacing [cm]\n" + "".join(
    f"=A{i},L{i % 3},{3 + i / 4},3,5,{i % 2 / 2},{12 + i * 0.7 + i % 3}\n" for i in range(9)
)


def test_every_shipped_dataset_opens_and_has_a_source(cli):
    listed = cli("datasets", "list", "--json").json["datasets"]
    assert {"sd490-beams", "zhao-maruyama-table2", "zhao-maruyama-table3", "zhao-maruyama-table4"} <= listed.keys()
    for id, details in listed.items():
        assert details["source"]
        assert id.startswith("synthetic-") == (details["kind"] == "synthetic")
        assert cli("datasets", "check", id, "--json").json["problems"] == []


def test_tables_agree_with_the_papers_own_totals():
    # Table 2's last row, Table 3's 86 specimens, and Table 4's overall column from its two subsets.
    beams = calib.load("zhao-maruyama-table2").frame()
    assert beams["spacing_max_over_mean"].mean() == pytest.approx(1.47, abs=0.005)
    assert beams["width_max_over_mean"].mean() == pytest.approx(1.53, abs=0.005)
    assert calib.load("zhao-maruyama-table3").frame()["specimens"].sum() == 86
    for _, rows in calib.load("zhao-maruyama-table4").frame().groupby("formula"):
        whole, parts = rows.iloc[0], rows.iloc[1:]
        assert np.average(parts["mean"], weights=parts["n"]) == pytest.approx(whole["mean"], abs=0.003)


def test_sd490_beams_leaves_the_illegible_empty_and_marks_the_assumed(cli):
    shown = cli("datasets", "show", "sd490-beams", "--json").json
    assert (shown["n"], shown["metadata"]["group"], set(shown["metadata"]["assumed"]) >= {"d", "k_c"}) == (
        32,
        "specimen",
        True,
    )
    assert [row["Q_peak [kN]"] for row in shown["rows"] if row["no"] == 9] == [561, None]


@pytest.mark.parametrize("id", ["synthetic-flexural-beams", "synthetic-cyclic-histories"])
def test_synthetic_sets_regenerate_from_their_recorded_command(cli, id):
    shipped = calib.load(id)
    assert cli(*shlex.split(shipped.metadata.notes.split("Made by: calib ")[1])).code == 0
    pd.testing.assert_frame_equal(calib.load("data.csv").frame(), shipped.frame(), rtol=1e-3)
    assert calib.load("data.csv").synthetic


def test_the_synthetic_database_regenerates_from_its_seed():
    for title, sheet in crack_database().items():
        shipped = calib.load("synthetic-crack-database", sheet=title)
        pd.testing.assert_frame_equal(
            calib.load(sheet).frame().reset_index(drop=True), shipped.frame().reset_index(drop=True)
        )
        assert shipped.synthetic
    long = calib.load("synthetic-crack-database").frame()
    assert len(long) == crack_database()["widths"].filter(like="w at").count().sum()
    assert set(long["member"]) == {"beam", "slab", "tie"}


def test_synthetic_beams_lie_within_table_3():
    beams = calib.load("synthetic-flexural-beams").frame()
    assert (beams["layer_ratio"] == 0).sum() == 37
    for (_, own), (_, ranges) in zip(
        beams.groupby("laboratory"), calib.load("zhao-maruyama-table3").frame().iterrows(), strict=True
    ):
        assert len(own) == ranges["specimens"]
        for name in ("b", "h", "c_b", "c_s"):
            assert (
                own[f"{name} [mm]"]
                .between(10 * ranges[f"{name}_min [cm]"] - 0.5, 10 * ranges[f"{name}_max [cm]"] + 0.5)
                .all()
            )


def test_added_dataset_keeps_mapping_grouping_and_text(cli, write):
    write("mine.csv", MINE)
    direct = cli("fit", "zhao-maruyama.spacing", "mine.csv", "--map", "e=gap", "--group", "Lab", "--json").json
    assert cli("datasets", "add", "mine.csv", "--map", "e=gap", "--group", "Lab", "--kind", "measured").code == 0
    assert cli("fit", "zhao-maruyama.spacing", "mine", "--json").json["coefficients"] == direct["coefficients"]
    assert "'=A0" in Path("registry/mine/data.csv").read_text()
    assert calib.load("mine").frame()["name"].iloc[0] == "=A0"


def test_nothing_is_overwritten_unasked(cli, write):
    write("mine.csv", MINE)
    cli("datasets", "add", "mine.csv", "--source", "our tests")
    write("mine.csv", MINE + "B,L1,4,3,5,0,15\n")
    cli("datasets", "add", "mine.csv").refused("--force")
    cli("datasets", "add", "mine.csv", "--id", "sd490-beams", "--force").refused("shipped")
    cli("datasets", "add", "mine.csv", "--id", "../outside").refused("--id")
    cli("simulate", "aij1999.cracking", "--n", 5, "--out", "mine.csv").refused("--force")
    cli("datasets", "template", "aij1999.cracking", "--out", "mine.csv").refused("--force")
    assert len(calib.load("mine")) == 9
    assert cli("datasets", "add", "mine.csv", "--force").code == 0
    assert (len(calib.load("mine")), calib.load("mine").metadata.source) == (10, "our tests")


def test_an_edited_dataset_fails_its_checksum(cli, write):
    cli("datasets", "add", write("mine.csv", MINE))
    write("registry/mine/data.csv", MINE.replace("3.25", "3.52"))
    cli("datasets", "check", "mine").refused("checksum", "--force")


def test_synthetic_data_cannot_be_registered_as_real(cli):
    cli("simulate", "aij1999.cracking", "--n", 12, "--out", "beams.csv")
    cli("datasets", "add", "beams.csv", "--kind", "measured").refused("synthetic-")
    assert cli("fit", "aij1999.cracking", "beams.csv", "--json").json["synthetic"] is True
    assert "SYNTHETIC" in cli("compare", "beams.csv", "aij1999.cracking").out


def test_a_filled_template_feeds_its_formula(cli, write):
    header = cli("datasets", "template", "aij1999.cracking").out
    write("filled.csv", header + "A,X,300,400,36,158.4\n")
    # 0.33 * 6 * 300 * 400 / 1.5 = 158.4 kN.
    assert cli("compare", "filled.csv", "aij1999.cracking", "--json").json["formulas"]["aij1999.cracking"][
        "mean"
    ] == pytest.approx(1)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("spacing [cm]", "spaceing [cm]", ["no column for spacing", "--map spacing=spaceing"]),
        ("c_s [cm]", "c_s [cn]", ["Unknown unit 'cn'", "'cm'", "c_s [cn]"]),
        ("c_s [cm]", "c_s [MPa]", ["cannot be converted to mm"]),
        ("3.25", "3.2x5", ["mine.csv", "row 3", "cover [cm]", "3.2x5"]),
        ("spacing [cm]", "spacing_max [cm]", ["spacing_max", "another quantity"]),
    ],
)
def test_bad_files_get_a_cause_and_a_remedy(cli, write, old, new, words):
    write("mine.csv", MINE.replace("gap", "e").replace(old, new))
    cli("fit", "zhao-maruyama.spacing", "mine.csv").refused(*words)


def test_rows_left_out_are_listed(cli, write):
    write("mine.csv", MINE.replace("gap", "e").replace("3.25", ""))
    found = cli("fit", "zhao-maruyama.spacing", "mine.csv", "--where", "name != '=A8'", "--json").json
    assert (found["n"], [entry["rows"] for entry in found["left_out"]]) == (7, [[10], [3]])
    cli("fit", "zhao-maruyama.spacing", "mine.csv", "--where", "Lab == 'L9'").refused("L0, L1 and L2")
