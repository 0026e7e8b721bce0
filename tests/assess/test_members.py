"""Beams with top and side bars, slabs, ties and axial force, from geometry and load."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import calib
from calib.formulas.catalogue import catalogue
from calib.formulas.expression.evaluation import evaluate
from calib.formulas.expression.parsing import parse
from tests.formulas.test_catalogue import WORKED
from validation.sections import CASES, calculated

BEAM = {"b": 300, "h": 500, "c_s": 40, "bars": "3-22@50", "f_c": 30, "M": 120}
TIE = {"member": "tie", "b": 200, "h": 200, "c_s": 32, "bars": "2-16@40; 2-16@160", "f_c": 38, "N": 250}
SLAB = {"h": 200, "bars": "12/150@31; 10/200@170", "f_c": 38, "M": 32}
FLEXURAL = [id for id, formula in catalogue().items() if "flexure" in formula.covers]


def predicted(id, member, **options):
    return calib.predict(id, calib.load(set={name: x for name, x in member.items() if x is not None}), **options)


def value(id, member):
    return predicted(id, member).frame()["value"][0]


def working(id, member):
    return predicted(id, member, explain=True).to_dict()["predictions"][0]["working"]


def warned(id, member):
    return {notice.code for notice in predicted(id, member).notices if notice.level == "warning"}


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case.formula} {case.member}")
def test_sections_with_answers(case):
    """Each case names its source. Ours rounds to our separate working, and is within 1 % of what others print."""
    found = calculated(case)
    if "TCC14" in case.source:
        # As docs/validation.md explains: the sheet's effective area, its modular ratio, and the cover before rounding.
        sheet = {"rho_eff": 8500 / (500 * 150 - 8500), "creep": 0, "E_c": 22000 * 4.8**0.3 / 3.6, "c_b": 37.5}
        case = replace(case, given=case.given | sheet)
        found = calculated(case)
    for name, printed in case.answers.items():
        half_a_digit = 0.5 * 10.0 ** -len(printed.partition(".")[2])
        assert found[name] == pytest.approx(
            float(printed), abs=half_a_digit, rel=0 if "our own" in case.source else 0.01
        )


def test_side_bars_stay_out_of_an_effective_area_that_does_not_hold_them():
    deep = {"b": 400, "h": 1200, "c_s": 40, "M": 700, "f_c": 38, "bars": "4-D29@60; 2-D13@330; 2-D13@600"}
    # By hand: 3.5 x 60 high, with the four D29 alone.
    assert working("ec2-2023.width", deep)["rho_eff_2023"] == pytest.approx(4 * 642.4 / (400 * 203))
    assert value("ec2-2023.width", deep) == pytest.approx(0.26, abs=0.01)
    for id in FLEXURAL:
        assert value(id, deep) == pytest.approx(value(id, deep | {"bars": "4-D29@60"}), rel=0.12), id


@pytest.mark.parametrize("id", FLEXURAL)
def test_a_slab_gives_the_same_for_a_strip_of_any_width(id):
    strips = [
        {"b": 150, "M": 4.8},
        {"b": 2345, "M": "32 kN*m/m"},
        {"b": 600, "M": 19.2, "member": "slab", "bars": "4-12@31; 3-10@170"},
    ]
    assert [value(id, SLAB | strip) for strip in strips] == pytest.approx([value(id, SLAB)] * 3)
    one_layer = SLAB | {"bars": "12/150@31"}
    assert value(id, one_layer | {"b": 150, "c_s": 69, "bars": "1-12@31", "e_0": 150, "M": 4.8}) == pytest.approx(
        value(id, one_layer)
    )


def test_a_slab_has_no_side_cover():
    # Eq. 14 with c = c_b.
    assert value("zhao-maruyama.spacing", SLAB) == pytest.approx((4 * 25 + 0.7 * 138) / 1.3)
    assert "value-replaced" in warned("zhao-maruyama.spacing", SLAB | {"c_s": 69})


def test_a_tie_gets_each_codes_own_rule():
    """Worked by hand: each face has two bars on 200 x 100."""
    rho, stress = 128 * np.pi / 20000, 250e3 / (256 * np.pi)
    assert working("ec2-2004.width", TIE)["sigma_s"] == pytest.approx(stress)
    assert value("ec2-2004.width", TIE) == value("ec2-2004.width", TIE | {"N": -250})
    assert value("ec2-2004.spacing", TIE) == pytest.approx(3.4 * 32 + 0.8 * 1.0 * 0.425 * 16 / rho)
    assert value("ec2-2023.spacing", TIE) == pytest.approx(1.5 * 32 + 0.9 * 16 / (7.2 * rho))
    assert value("cebfip1978.spacing", TIE) == pytest.approx(2 * (32 + 12) + 0.4 * 0.25 * 16 / rho)
    round_tie = {"member": "tie", "A_c": 2500 * np.pi, "bars": "1-16@50"}
    assert value("mc2010.spacing", round_tie) == pytest.approx(2 * (42 + 16 / (7.2 * 0.0256)))
    for id in FLEXURAL:
        assert ("no-rule-for-tension" in warned(id, TIE)) == (not id.startswith(("ec2", "mc20", "ceb", "gb"))), id


def test_a_beam_wholly_in_tension_tends_to_the_tie():
    beam = TIE | {"member": "beam", "N": -250, "M": 0.1}
    for id in ("ec2-2004.width", "ec2-2023.width", "mc2010.width", "mc2020.width", "cebfip1978.width"):
        assert value(id, beam) == pytest.approx(value(id, TIE), rel=0.02), id


def test_a_member_with_a_ties_area_is_taken_as_one_with_a_warning():
    member = {"b": 100, "h": 100, "bars": "1-16@50", "A_c": 10000}
    assert value("mc2010.spacing", member) == pytest.approx(305, abs=0.5)
    assert "taken-as-tie" in warned("mc2010.spacing", member)


def test_the_forming_stage_of_mc2010():
    slab = {"b": 900, "h": 200, "c_s": 69, "bars": "6-12@31", "M": 19, "f_c": 38}
    # By hand, with the floor of 0.4 sigma_s/E_s.
    assert value("mc2010.width", slab) == pytest.approx(0.104, abs=5e-4)
    assert "cracks-forming" in warned("zhao-maruyama.width", slab) - warned("mc2010.width", slab)


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"M": 15}, "under-cracking-load"),
        ({"M": 50, "N": 300}, "under-cracking-load"),
        ({"M": None, "sigma_s": 40}, "under-cracking-load"),
        ({"N": 3000}, "steel-compressed"),
        ({"M": 400}, "steel-yields"),
        ({"M": 150, "f_y": 295}, "steel-yields"),
        ({"creep": 2}, "creep-with-short-load"),
        ({"bars": "3R22@50"}, "may-be-plain"),
        ({"b": 1000, "h": 400, "bars": "5-D16@200"}, "high-bars"),
        ({"bars": "3-22@50; 2-12@450", "N": -200, "M": 5}, "top-more-strained"),
    ],
)
def test_the_state_of_the_member_is_warned_of(changes, code):
    assert code in warned("ec2-2004.width", BEAM | changes)
    assert not warned("ec2-2004.width", BEAM)


def test_loads_and_bars_are_used_or_warned_of(run):
    found = run("predict ec2-2023.width loads-and-bars.csv --explain --json")
    stresses = [row["working"]["sigma_s"] for row in found.json["predictions"][:3]]
    assert stresses == pytest.approx([258.1, 99.5, 387.1], abs=0.05)
    assert [found.warned(code)["rows"] for code in ("condition-ignored", "under-cracking-load", "steel-yields")] == [
        [5],
        [6],
        [7],
    ]


def test_a_column_n_is_a_force_only_with_its_unit(run):
    pd.DataFrame([BEAM | {"N": 450}]).to_csv("t.csv", index=False)
    assert run("predict ec2-2004 t.csv --json").warned("column-not-force")
    for option, stress in (("", 258.1), ("--map N=N", 99.5), ("--unit N=kN", 99.5)):
        found = run(f"predict ec2-2004 t.csv {option} --explain --json").json["predictions"][0]
        assert found["working"]["sigma_s"] == pytest.approx(stress, abs=0.05)


def test_the_kind_of_member_under_another_header_is_warned_of(run):
    pd.DataFrame([BEAM | {"Type": "slab"}]).to_csv("t.csv", index=False)
    assert "--map member=Type" in run("predict ec2-2004 t.csv --json").warned("column-resembles")["text"]


def test_us_bars_are_read_in_inches(run):
    found = run("predict frosch.spacing us-bars.csv --json")
    assert found.json["predictions"][0]["value"] == pytest.approx(25.4 * 2 * np.hypot(2, (8 - 3 - 0.75) / 2))
    assert "bar-heights-taken-in" in found.codes
    in_cm = pd.DataFrame({"bars [cm]": ["D13/20@4"]})
    assert calib.predict("frosch.spacing", in_cm).frame()["value"][0] == pytest.approx(2 * np.hypot(40, 100))


def test_a_mixed_file_goes_through_compare_each_row_by_its_own_rules():
    by_numbers = {"b": 300, "h": 500, "d": 450, "A_s": 1140, "phi": 22, "c_b": 39, "e_0": 99, "f_c": 30, "M": 120}
    members = [
        member | {"f_c": f_c} for f_c in (28, 35, 42) for member in (BEAM, BEAM | {"N": 200}, by_numbers, SLAB, TIE)
    ]
    ids = ["ec2-2004.width", "mc2010.width", "gb50010.width"]
    alone = {id: np.array([value(id, member) for member in members]) for id in ids}
    measured = alone[ids[0]] * np.random.default_rng(0).lognormal(0, 0.2, len(members))
    table = pd.DataFrame(members).rename(columns={"N": "N [kN]"}).assign(width_max=measured)
    found = calib.compare(table, ids, refit=False, group="none").to_dict()
    for id in ids:
        assert calib.predict(id, table).frame()["value"].to_numpy() == pytest.approx(alone[id])
        assert found["formulas"][id]["mean"] == pytest.approx(np.mean(measured / alone[id]))


def test_the_mean_over_gauges():
    """The SD490 paper's eq. 8: each gauge is capped at the yield stress, and an empty one does not count."""
    gauges = {"eps_w1 [μ]": [500, 600, 700, 900], "eps_w2 [μ]": [3000, None, 900, 1000]}
    beams = pd.DataFrame({"Q": [300, 200, 220, 240], "Q_crack": 120, "b": 300, "d": 400, "p_w": 0.006, **gauges})
    stresses, forces = np.array([(100 + 490) / 2, 120, 160, 190]), (beams["Q"] - 120) * 1000 / 630
    found = calib.fit("shear-crack.stirrup-stress", beams).coefficients["k_stirrup"].estimate
    assert found == pytest.approx(np.exp(np.mean(np.log(forces / stresses))))


EXPLAINED = [(id, member) for id in FLEXURAL for member in (BEAM | {"N": -100, "b_f": 900, "h_f": 60}, SLAB, TIE)]


def test_every_line_of_every_calculation_adds_up():
    """The numbers as printed give the value as printed, and the last line is the answer."""
    for id, member in [*EXPLAINED, *((id, member) for id, member, _ in WORKED)]:
        found = predicted(id, member, explain=True)
        text = re.sub(r"\n {3,}= ", " = ", str(found).partition("The calculation")[2])
        text = re.sub(r"(?s)Given or assumed: .*?\.\n", "", text, count=1)
        lines = re.findall(r"^  \w+ = (.*)$", text, re.MULTILINE)
        for *sides, last in (line.split(" = ") for line in lines if ", for which" not in line):
            if sides and not re.fullmatch(r"[a-zA-Z]\w*", sides[-1]):
                shown = float(last.split()[0])
                assert evaluate(parse(sides[-1]), {}) == pytest.approx(shown, rel=2e-3, abs=1e-9), (id, sides)
        assert float(lines[-1].split(" = ")[-1].split()[0]) == pytest.approx(found.frame()["value"][0], rel=1e-4), id


def test_a_calculation_names_what_governed_and_is_typeset_with_its_section():
    found = predicted("ec2-2004.width", BEAM, explain=True)
    assert "(h - neutral_axis) / 3 governs" in " ".join(str(found).split())
    found.save("out", formats=["html", "markdown", "docx", "latex"])
    assert r"\sigma_s = " in Path("out/report.md").read_text()
    assert list(found.figures()) == ["section-1"]


def test_one_member_shows_its_key_values_in_place_of_the_notes():
    found = predicted("ec2-2004.width", BEAM)
    assert re.search(r"sigma_s +258.1 MPa", str(found))
    assert "is derived from" not in str(found)
    assert any("is derived from" in note for note in found.notes)


@pytest.mark.parametrize(
    ("member", "along", "at_the_end"),
    [
        (SLAB, {"h": (200, 300)}, {"h": 300, "bars": "12/150@31; 10/200@270"}),
        (SLAB, {"c_b": ("2cm", "4cm")}, {"bars": "12/150@46; 10/200@170"}),
        (SLAB | {"b": 2000, "M": "32 kN*m/m"}, {"M": (32, 40)}, {"M": 80}),
        (TIE | {"bars": "1-25@100", "c_s": None}, {"h": (200, 300)}, {"h": 300, "bars": "1-25@150"}),
        (
            BEAM | {"bars": None, "d": 450, "A_s": 1140, "phi": 22, "c_b": 39, "e_0": 99},
            {"h": (500, 700)},
            {"h": 700, "d": 650},
        ),
    ],
)
def test_the_rest_of_the_section_follows_what_is_swept(member, along, at_the_end):
    swept = calib.sweep(["ec2-2004.width"], calib.load(set={k: x for k, x in member.items() if x}), along=along)
    assert swept.frame()["ec2-2004.width"].iloc[-1] == pytest.approx(value("ec2-2004.width", member | at_the_end))


def test_an_axial_force_reaches_the_shear_cracking_load():
    # Eq. 7 with sigma_0 = 3 MPa.
    tension = 0.33 * np.sqrt(30)
    found = value("aij1999.cracking", {"b": 400, "h": 700, "f_c": 30, "N": 840})
    assert found == pytest.approx(np.sqrt(tension**2 + 3 * tension) * 280 / 1.5)


@pytest.mark.parametrize(
    ("columns", "code"),
    [
        ({"N_sls [kN]": -300}, "column-not-force"),
        ({"N (tension +) [kN]": 200}, "column-not-force"),
        ({"N [kN] (+ tension)": 200}, "column-not-force"),
        ({"member": "slab", "bars": None, "d": 469, "A_s": 754, "phi": 12, "c_b": 25, "e_0": 150}, "area-disagrees"),
        ({"Ef [GPa]": 60}, "column-resembles"),
        ({"Load combination": "quasi-permanent"}, "column-resembles"),
        ({"Prestress [kN]": 300}, "condition-in-column"),
        ({"Material": "GFRP"}, "condition-in-column"),
        ({"bars2": "2-16@100"}, "more-bars"),
        ({"M": None, "M [kN*m/m]": 400}, "per-width-of-beam"),
        ({"bars": None, "d": 450, "A_s": 1140, "phi": 22, "cover": 29, "e_0": 99}, "cover-disagrees"),
    ],
)
def test_what_a_file_says_of_its_section_is_used_or_warned_of(columns, code):
    table = pd.DataFrame([{name: x for name, x in (BEAM | columns).items() if x}])
    assert code in {notice.code for notice in calib.predict("ec2-2004.width", table).notices_of("warning")}


def test_a_spacing_is_predicted_with_the_members_state():
    assert "under-cracking-load" in warned("mc2010.spacing", SLAB | {"M": 10})
    assert "cracks-forming" in warned("mc2010.spacing", SLAB | {"M": 22})


def test_other_ways_to_write_the_same_steel():
    by_numbers = {"b": 300, "h": 500, "d": 450, "As": 363 * np.pi, "phi": 22, "c_b": 39, "e_0": 99, "f_c": 30, "M": 120}
    table = pd.DataFrame([by_numbers | {"As'": 128 * np.pi, "d'": 45}])
    expected = value("ec2-2004.width", BEAM | {"bars": "3x22@50; 2HA16@455"})
    assert calib.predict("ec2-2004.width", table).frame()["value"][0] == pytest.approx(expected)
    # Bars of two sizes on one stirrup are one layer.
    assert working("jsce.spacing", BEAM | {"bars": "2-25@52; 1-20@50"})["n_layers"] == 1


def test_columns_that_only_share_a_name_with_a_members_quantities_do_no_harm():
    others = {"member": list("AAABBBCCC"), "creep": "none", "f_y": "SD345", "N": np.arange(1.0, 10)}
    table = pd.DataFrame(BEAM | others | {"M": np.linspace(90, 140, 9), "y": np.arange(1.0, 10) * ([1.9, 2, 2.1] * 3)})
    assert calib.predict("ec2-2004.width", calib.load(table, where="member == 'A'")).frame()["value"][
        0
    ] == pytest.approx(value("ec2-2004.width", BEAM | {"M": 90}))
    own = calib.fit("y = k * N", table, start={"k": 1}, group="member")
    assert own.coefficients["k"].estimate == pytest.approx((1.9 * 2 * 2.1) ** (1 / 3))


def test_one_layer_needs_no_pitch_and_aci_names_the_stress_fs():
    table = pd.DataFrame(
        [{"b": 300, "h": 500, "d": 450, "c_b": 39, "c_s": 40, "phi": 22, "n_bars": 3, "n_layers": 1, "f_c": 30}]
    )
    found = calib.predict("ec2-2004.width", table.assign(fs=350, M=120)).frame()["value"][0]
    assert found == pytest.approx(value("ec2-2004.width", BEAM | {"M": None, "sigma_s": 350}))


def test_a_formula_file_is_warned_of_a_unit_or_a_sign_that_it_takes_as_written(run, write):
    declared = 'version = 1\nid = "own"\nexpression = "N / rho"\noutput = { name = "y", unit = "kN" }\n'
    write("own.toml", declared + '[inputs]\nrho = {}\nN = { unit = "kN" }\n')
    write("t.csv", "member,N [kN],rho [%]\ntie,-140,2\n")
    found = run("predict own.toml t.csv --json")
    assert "rho" in found.warned("input-without-unit")["text"]
    assert found.warned("signed-force")["rows"] == [2]


def test_a_column_of_unknown_meaning_is_warned_of_beside_assumed_values(run, write):
    rows = "b,h,c_s,bars,f_c,M,{}\n300,500,40,3-D22@50,35,100,{}\n"
    found = run(f"predict ec2-2004.width {write('a.csv', rows.format('Belastungsdauer', '2 Jahre'))} --json")
    text = found.warned("columns-beside-assumptions")["text"]
    assert "Belastungsdauer" in text and "load_type" in text
    known = run(f"predict ec2-2004.width {write('b.csv', rows.format('laboratory', 'A'))} --json")
    assert "columns-beside-assumptions" not in known.codes


def test_top_steel_given_twice_and_a_hogging_moment(run):
    beam = "predict ec2-2004.width --set b=300 --set h=500 --set c_s=40 --set f_c=35 --set 'bars=3-D22@50; 2-D13@450'"
    assert (
        "A_sc" in run(f"{beam} --set M=100 --set A_sc=900 --set d_sc=50 --json").warned("disagrees-with-bars")["text"]
    )
    run(f"{beam} --set M=-100").refused("hogging", "turn the section over")
