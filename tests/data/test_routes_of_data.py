"""Made-up tables that are reshaped, stored or passed on. Each must keep its meaning, or say that it does not."""

import pandas as pd
import pytest

import calib


def codes(result):
    return {notice.code for notice in result.notices_of("warning")}


def workbook(path, startcol=0, **sheets):
    with pd.ExcelWriter(path, engine="xlsxwriter") as book:
        for title, columns in sheets.items():
            pd.DataFrame(columns).to_excel(book, sheet_name=title, index=False, startcol=startcol)
    return path


def values(dataset, formula="y = 1*c_b"):
    return calib.predict(formula, dataset).frame()["value"].tolist()


def test_letters_stay_the_files_when_it_is_made_long(tmp_path):
    (tmp_path / "wide.csv").write_text(
        "beam,w100,w200,w300,cover,cover,e\nB1,0.1,0.2,0.3,30,45,70\nB2,0.1,0.2,0.3,40,35,60\n"
    )
    dataset = calib.load(tmp_path / "wide.csv", long="width=w{sigma_s}", map={"c_b": "column E"})
    assert values(dataset) == [30] * 3 + [40] * 3


def test_letters_stay_the_files_in_a_stack(tmp_path):
    sheet = {"beam": ["B1", "B2"], "one": [30, 40], "other": [45, 35]}
    path = workbook(tmp_path / "tests.xlsx", startcol=1, A=sheet, B=sheet | {"more": [1, 2]})
    assert values(calib.load(path, sheet="*", map={"c_b": "column C"})) == [30, 40] * 2


@pytest.mark.parametrize(("name", "doubted"), [("T1", True), ("T_drop", False)])
def test_a_stack_of_celsius_and_fahrenheit(tmp_path, name, doubted):
    path = workbook(
        tmp_path / "walls.xlsx",
        UK={"h": [3, 4], f"{name} [degC]": [30, 35]},
        US={"h": [3, 4], f"{name} [degF]": [54, 63]},
    )
    assert ("parts-as-temperatures" in codes(calib.predict(f"y = 1*{name}", calib.load(path, sheet="*")))) == doubted


def test_a_join_that_gives_one_laboratory_the_specimens_of_another():
    readings = pd.DataFrame({"lab": ["North", "North", "South"], "beam": ["B1", "B2", "B1"], "w [mm]": [0.1, 0.2, 0.3]})
    beams = pd.DataFrame({"Researcher": "North", "beam": ["B1", "B2"], "c_b [mm]": [30, 40]})
    assert "key-in-several" in codes(calib.predict("y = 1*c_b", calib.load(readings, join=beams, on="beam")))
    assert "key-in-several" not in codes(calib.predict("y = 1*c_b", calib.load(readings[:2], join=beams, on="beam")))


@pytest.mark.parametrize(("second", "differs"), [(4, False), (5, True)])
def test_a_column_that_both_tables_have_in_their_own_units(second, differs):
    ours = pd.DataFrame({"beam": ["A", "B"], "c_b [mm]": [30, 40]})
    theirs = pd.DataFrame({"beam": ["A", "B"], "c_b [cm]": [3, second]})
    assert ("column-in-both" in codes(calib.predict("y = 1*c_b", calib.load(ours, join=theirs, on="beam")))) == differs


def test_a_frame_says_what_it_has_lost():
    dataset = calib.load(pd.DataFrame({"c_b [mm]": [30, 40]}), set={"c_b": 50})
    assert "not-in-the-frame" in codes(calib.predict("y = 1*c_b", dataset.frame()))
    assert "not-in-the-frame" not in codes(calib.predict("y = 1*c_b", calib.load(dataset.frame(), set={"c_b": 50})))


def test_rows_are_chosen_by_the_files_numbers_and_not_by_a_constant():
    assert values(calib.load(pd.DataFrame({"c_b [mm]": [30, 40]}), set={"c_b": 50}, where="c_b > 35")) == [50]


def test_what_the_registry_keeps_of_a_mapping(tmp_path, cli):
    (tmp_path / "beams.csv").write_text("b,h,sigma_s,axial\n200,500,250,300\n200,400,200,160\n")
    cli(
        "datasets",
        "add",
        tmp_path / "beams.csv",
        "--id",
        "own",
        "--source",
        "x",
        "--map",
        "sigma_s1=sigma_s",
        "--map",
        "N=axial",
    )
    assert "no longer gives sigma_s" in " ".join(calib.predict("y = 1*b", "own").warnings)
    # 300 kN on 200 by 500 mm, and 160 kN on 200 by 400 mm.
    assert values("own", "y = 1*sigma_0") == pytest.approx([3, 2])


@pytest.mark.parametrize(
    ("header", "days"),
    [("Week {}", 7), ("{}週強度", 7), ("fc {} wk", 7), ("fc {} hrs", 1 / 24), ("wk_{}", 1), ("fc {} Wochen", None)],
)
def test_the_unit_of_a_stage_is_read_or_warned_of(header, days):
    wide = pd.DataFrame({"mix": ["A"], **{header.format(age): 20 + age for age in (4, 8, 13)}})
    dataset = calib.load(wide, long="f_c [MPa]=" + header.format("{age}"))
    formula = calib.formula(lambda age: age, output={"name": "y", "unit": "day"}, inputs={"age": {"unit": "day"}})
    assert ("stage-unit-not-read" in codes(calib.predict(formula, dataset))) == (days is None)
    assert values(dataset, formula)[0] == pytest.approx(4 * (days or 1))
