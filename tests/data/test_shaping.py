"""Stacking, joining and lengthening; pasted tables and digitised curves. Expected rows are counted from the made-up files."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import calib

AGES = "ages-as-columns.csv --long 'f_c=fc_{age}d' --map f_28=fc_28d --group none"
SHEETS = "sheets.xlsx --sheet A --sheet B --join specimens --on sheet=specimen"
K = "fit 'width = k*tau/f_t' --start k=0.2"


def workbook(name, **sheets):
    with pd.ExcelWriter(name) as writer:
        for title, columns in sheets.items():
            pd.DataFrame(columns).to_excel(writer, sheet_name=title, index=False)
    return name


def codes(dataset):
    return {notice.code: notice for notice in dataset.account}


def test_ages_as_columns(run):
    assert "--long 'f_c=fc_{age}d'" in run("datasets check ages-as-columns.csv").text
    found = run(f"fit wall.strength {AGES} --where 'age != 28' --json").json
    assert [found["n"], *(x["estimate"] for x in found["coefficients"].values())] == pytest.approx(
        [13, 3.5216, 0.8525], rel=1e-4
    )
    assert "rows 2, 3, 4, 5, 6 (fc_28d)" in run(f"fit wall.strength {AGES} --json").warned("input-is-reading")["text"]


def test_loads_as_columns(run):
    assert "--long 'reading={P}'" in run("datasets check loads-as-columns.csv").text
    frame = calib.load("loads-as-columns.csv", long="width={P}").frame()
    assert (len(frame), frame.iloc[6, :3].tolist()) == (12, [2.0, 80, 0.14])


@pytest.mark.parametrize(
    ("header", "pattern", "columns", "first"),
    [
        ("beam,w (100 kN),w (150 kN)", "width=w ({load} kN)", ["load [kN]", "width"], [100, 0.1]),
        (
            "beam,w at 20 ksi [in],w at 30 ksi [in]",
            "width=w at {sigma_s} ksi",
            ["sigma_s [ksi]", "width [in]"],
            [20, 0.1],
        ),
        ("beam,10 tf,15 tf", "width [cm]={load}", ["load [tf]", "width [cm]"], [10, 0.1]),
        ("beam,100 [kN],150 [kN]", "width={load}", ["load [kN]", "width"], [100, 0.1]),
        ("beam,w_left,w_right", "width=w_{side}", ["side", "width"], ["left", 0.1]),
    ],
)
def test_units_go_to_the_stage_or_to_the_readings(write, header, pattern, columns, first):
    frame = calib.load(write("wide.csv", f"{header}\nB1,0.1,0.2\nB2,0.3,-\n"), long=pattern).frame()
    assert (list(frame.columns[1:]), frame.iloc[0, 1:].tolist(), len(frame)) == (columns, first, 3)


def test_several_patterns_are_matched_by_stage_and_units_converted(write):
    file = write("wide.csv", "beam,P1,w1 [mm],P2,w2 [cm],w_max\nB1,50,<0.05,90,0.02,0.2\nB2,60,0.1,80,-999,0.1\n")
    frame = calib.load(file, long=["width=w{stage}", "load=P{stage}"], na="-999").frame()
    assert frame["load"].tolist() == [50, 90, 60, 80]
    assert frame["width [mm]"].tolist()[:3] == ["<0.05", pytest.approx(0.2), 0.1] and np.isnan(
        frame["width [mm]"].iloc[3]
    )


@given(
    st.lists(st.lists(st.none() | st.integers(1, 99), min_size=3, max_size=3), min_size=1, max_size=6).filter(
        lambda x: any(map(any, x))
    )
)
def test_lengthening_is_pandas_melt(cells):
    wide = pd.DataFrame(cells, columns=["y_1", "y_2", "y_30"], dtype=float).assign(
        specimen=[f"S{i}" for i in range(len(cells))]
    )
    expected = wide.melt("specimen").dropna()
    found = calib.load(wide, long="y=y_{stage}").frame()
    assert sorted(found.itertuples(index=False, name=None)) == sorted(
        (s, float(v[2:]), y) for s, v, y in expected.itertuples(index=False)
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--long 'f_c=f_{age}'", ("no header fits", "fc_{age}d")),
        ("--long fc_3d", ("NAME=HEADER",)),
        ("--long 'mix=fc_{age}d'", ("already has a column 'mix'",)),
        ("--on mix", ("--join",)),
        ("--join sheets.xlsx --on mix", ("sheets.xlsx#SHEET",)),
        ("--join sheets.xlsx#specimens", ("--on",)),
        ("--join sheets.xlsx#specimens --on mix=specimen", ("No mix", "a1")),
    ],
)
def test_shapes_that_cannot_be_made(run, options, words):
    run(f"datasets check ages-as-columns.csv {options}").refused(*words)


def test_sheets_are_stacked_joined_and_recorded(run, write):
    found = run(f"{K} {SHEETS} --out saved --json").json
    assert (found["n"], found["coefficients"]["k"]["estimate"]) == (6, pytest.approx(0.2008, abs=5e-5))
    assert "Stacked the sheets A and B. Joined" in Path("saved/report.html").read_text(encoding="utf-8")
    assert str(calib.load_fit("saved").residuals()["row"][3]) == "2 (sheet B)"
    study = """
        [data.all]
        source = "sheets.xlsx"
        sheet = "*"
        join = "specimens"
        on = "sheet=specimen"
        [[steps]]
        kind = "fit"
        formula = "width = k*tau/f_t"
        data = "all"
        start = { k = 0.2 }
    """
    assert calib.run(write("study.toml", study)).steps["fit-1"].to_dict()["coefficients"] == found["coefficients"]
    run(f"datasets add {SHEETS} --id joined --group sheet")
    assert run(f"{K} joined --group none --json").json["coefficients"] == found["coefficients"]


def test_stacked_sheets_may_differ_in_order_names_units_and_columns():
    file = workbook(
        "b.xlsx",
        A={"c_b [mm]": [30, 40], "spacing [mm]": [100, 120], "f_c": [30, 35]},
        B={"Spacing (cm)": [15, 16], "c_b": [50, 55]},
    )
    data = calib.load(file, sheet=["A", "B"])
    assert data.frame()[["c_b [mm]", "spacing [mm]"]].to_numpy() == pytest.approx(
        np.array([[30, 100], [40, 120], [50, 150], [55, 160]])
    )
    assert {"not-on-every-sheet", "unit-from-others"} <= codes(data).keys()


def test_unmatched_and_doubled_keys_are_named(write):
    readings = write("r.csv", "lab,beam,width\nE,B1,0.1\nE,b-2,0.2\nS,B1,0.3\n")
    specimens = write("s.csv", "lab,beam,c_b\nE,B1,30\nE,B2,40\nS,B1,50\nS,B1,50\n")
    with pytest.raises(
        calib.InputError, match=r"several different rows for the beam B1 \(rows 2, 4 and 5\)\. Add load\(on='lab'\)"
    ):
        calib.load(readings, join=specimens, on="beam")
    data = calib.load(readings, join=specimens, on=["lab", "beam"])
    found = codes(data)
    assert data.frame()["c_b"].tolist() == [30, 50] and found["keys-without-match"].rows == (3,)
    assert "E/b-2" in found["keys-without-match"].text and "E/B2, spelt otherwise" in found["keys-without-match"].text
    assert "E/B2" in found["keys-without-readings"].text and "S/B1" in found["keys-repeated"].text


def test_a_fault_in_a_joined_or_wide_cell_is_placed_where_it_stands(run, write):
    write("r.csv", "beam,w_1,w_2\nB1,0.1,0.2\nB2,0.2,0.3x1\nB3,0.2,0.4\n")
    write("s.csv", "beam,c_b\nB3,30\nB1,4O\nB2,50\n")
    shape = "r.csv --long 'width=w_{tau}' --join s.csv --on beam --start k=1"
    run(f"fit 'width = k*c_b' {shape}").refused("s.csv, column 'c_b', row 3: '4O'")
    run(f"fit 'width = k*tau' {shape}").refused("r.csv, column 'width', row 3 (w_2): '0.3x1'")


def test_a_joined_file_counts_in_the_checksum_and_is_never_replaced(run, write):
    write("r.csv", "beam,tau,width\nB1,2,0.1\nB2,3,0.2\nB2,4,0.25\n")
    Path("out").mkdir()
    sums = set()
    for strength in (2, 3):
        workbook("out/tables.xlsx", S={"beam": ["B1", "B2"], "f_t": [strength, 2.5]})
        sums.add(calib.load("r.csv", join="out/tables.xlsx", on="beam").provenance.checksum)
    assert len(sums) == 2
    run(f"{K} r.csv --join out/tables.xlsx --on beam --out out --format xlsx --force").refused("tables.xlsx")


def test_a_table_of_labels_alone_can_be_joined(write):
    data = calib.load(
        write("r.csv", "beam,width\nB1,0.1\nB2,0.2\n"),
        join=write("l.csv", "beam,laboratory\nB2,South\nB1,North\n"),
        on="beam",
    )
    assert data.frame()["laboratory"].tolist() == ["North", "South"]


def test_a_specimens_own_measurement_does_not_count_once_for_each_reading(run):
    command = "fit zhao-maruyama.spacing synthetic-crack-database --where \"member == 'beam'\" --json"
    assert "holds 43 measurements" in run(f"{command} --group none").warned("measurement-repeated")["text"]
    assert run(command).json["n"] == 43


def test_a_table_pasted_from_a_pdf(run):
    frame = calib.load("pasted.txt").frame()
    assert list(frame.columns) == ["Specimen", "c_b [mm]", "c_s [mm]", "e [mm]", "spacing [mm]"]
    assert frame["spacing [mm]"].fillna(0).tolist() == [108, 139, 151, 176, 0, 147]


def test_pasted_names_with_spaces_decimal_commas_and_columns_without_units(write):
    text = "Tab. 3 Results of 4 tests\nBeam c_b n_layers f_c width\n(cm) (MPa) (mm)\n"
    text += "Beam 1 2,5 1 31,5 0,12\nBeam 2 3,0 2 40,0 < 0,05\n"
    data = calib.load(write("p.txt", f"{text}Beam 3 2 38,5\nBeam 4 4,0 1 35,0 0,2\n* at 200 MPa and 28 days\n"))
    frame = data.frame()
    assert list(frame.columns) == ["Beam", "c_b [cm]", "n_layers", "f_c [MPa]", "width [mm]"]
    assert frame.to_numpy().tolist() == [
        ["Beam 1", 2.5, 1, 31.5, 0.12],
        ["Beam 2", 3, 2, 40, "<0.05"],
        ["Beam 4", 4, 1, 35, 0.2],
    ]
    assert codes(data)["rows-left-out"].rows == (6,)
    with pytest.raises(calib.InputError, match="row 2: 1 units stand under 3 names"):
        calib.load(write("q.txt", "Beam u v\n(mm)\nB1 1 2\nB2 3 4\n"))


def test_webplotdigitizer_exports(run, write):
    data = calib.load("digitised.csv")
    assert data.frame()["specimen"].value_counts().to_dict() == {"Beam A": 5, "Beam B": 5, "Beam C": 4}
    curve = "shear-crack.unloading --map width_ratio=X --map load_ratio=Y --json"
    assert run(f"fit {curve} digitised.csv").warned("digitised")
    run("datasets add digitised.csv --id curves")
    assert run(f"fit {curve} curves").json["data"][0]["kind"] == "digitised"
    one = calib.load(write("one.csv", "0.10443864229765, 0.2158590308370\n0.51958224543080, 0.6079295154185\n"))
    assert (one.frame()["X"].tolist(), one.provenance.kind) == ([0.10443864229765, 0.5195822454308], "digitised")
    project = {"version": [4, 2], "datasetColl": [{"name": "A", "data": [{"x": 5, "y": 9, "value": [1.5, 2]}]}]}
    assert calib.load(write("wpd.json", json.dumps(project))).frame().to_numpy().tolist() == [["A", 1.5, 2]]
    assert "digitised" in codes(calib.load("power-law.csv", digitised=True))


def test_rows_and_columns_can_be_set_aside(cli, write):
    write("t.csv", "specimen,d,f_c [MPa],f_t [MPa]\nA,150,25,2.5\nB,150,36,9\nC,100,49,3.5\nD,100,64,4.4\n")
    fit = ("fit", "f_t = k*sqrt(f_c)", "t.csv", "--start", "k=1")
    ran = cli(*fit, "--omit", "3", "--json")
    # The geometric mean of the other three ratios.
    assert ran.json["coefficients"]["k"]["estimate"] == pytest.approx((0.5 * 0.5 * 0.55) ** (1 / 3))
    assert ran.warned("rows-left-out")["rows"] == [3]
    cli(*fit, "--omit", "1").refused("no specimen in row 1", "2 to 5")
    cli("predict", "y = d", "t.csv", "--ignore", "d").refused("no column for d")
