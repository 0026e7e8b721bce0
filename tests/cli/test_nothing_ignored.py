"""Changing anything that was given changes the result, or raises a notice that names it. Form alone changes nothing."""

import re

import numpy as np
import pandas as pd
import pytest
import typer

import calib
from calib.cli.main import app
from calib.formulas.catalogue import catalogue
from calib.glossary import GLOSSARY
from tests.formulas.test_catalogue import WORKED

# Given to every formula, whether or not it has a use for them.
EXTRAS = {
    "bar_type": "deformed",
    "load_type": "short",
    "shrinkage": 1e-4,
    "E_s": 2e5,
    "sigma_0": 1,
    "width_level": "bars",
}
OF_NO_EFFECT = ("values-unused", "without-effect")


def changed(name, value):
    if GLOSSARY[name].choices:
        return [choice for choice in GLOSSARY[name].choices if choice != value]
    if name == "bars":
        return [value.replace("3-20@50", "4-20@52")]
    value = float(value.removesuffix("microstrain")) * 1e-6 if isinstance(value, str) else value
    return [value + 1] if name.startswith("n_") or not value else [value * 1.03, value * 0.97]


def outcome(id, member):
    try:
        return calib.predict(id, calib.load(set=member)).frame()["value"][0]
    except calib.InputError:
        return None


@pytest.mark.parametrize("id", catalogue())
def test_every_value_given_to_every_formula(id):
    member = EXTRAS | next(inputs for name, inputs, _ in WORKED if name == id)
    found = calib.predict(id, calib.load(set=member))
    named = {name for notice in found.notices if notice.code in OF_NO_EFFECT for name in notice.facts["names"]}
    for name, value in member.items():
        has_effect = any(
            outcome(id, member | {name: other}) != found.frame()["value"][0] for other in changed(name, value)
        )
        assert has_effect != (name in named), name


Z = "zhao-maruyama.spacing"
MEMBER = "--set c_b=40 --set c_s=40 --set e=60 --set layer_ratio=0.3"
SHEAR = "--set b=300 --set d=340 --set f_c=36 --set shear_span=800 --set p_w=0.006 --set l_wv=320"
COMMANDS = [
    f"fit {Z} two-labs.csv",
    f"fit {Z} two-labs.csv --bayes",
    f"fit {Z} zhao-maruyama-table4",
    f"compare two-labs.csv {Z} --no-refit",
    "compare zhao-maruyama-table4 kakuta.spacing",
    f"predict {Z} two-labs.csv",
    f"predict --fit saved {MEMBER}",
    f"factor {Z} {MEMBER} --model-cov 0.2",
    "eta --sigma 0.3",
    "eta two-labs.csv --group laboratory",
    f"design {SHEAR} --limit 0.3",
    f"sweep {Z} {MEMBER} --along c_b=20:60",
    "pullout pulls.csv",
    "crack-widths strains.csv",
]
VALUES = {
    "--bayes": "", "--engine": "other", "--error": "proportional", "--group": "laboratory", "--free": "k_cover",
    "--fix": "k_cover=3", "--start": "k_cover=3", "--bounds": "k_cover=1:9", "--prior": "a=normal(1,0.1)",
    "--method": "mean-ratio", "--interval": "jackknife", "--resamples": "300", "--draws": "500", "--unsafe": "low",
    "--map": "f_t=c_b", "--set": "f_t=3", "--where": "'c_b > 30'", "--unit": "c_s=cm", "--na": "52", "--sheet": "A",
    "--header-row": "2", "--decimal": ",", "--encoding": "utf-16", "--visible": "", "--seed": "3", "--by": "laboratory",
    "--rival": "c_b", "--measured": "e", "--no-refit": "", "--factor": "1.4", "--crack-sigma": "0.2", "--fit": "saved",
    "--limit": "15", "--known-group": "A", "--sigma": "0.2", "--n": "30", "--model-cov": "0.1", "--exceedance": "0.1",
    "--distribution": "lognormal", "--cracks": "3", "--column": "e", "--along": "e=40:80", "--vary": "e=10%",
    "--data": "two-labs.csv", "--relative": "", "--whole": "", "--explain": "", "--weight": "c_b", "--robust": "",
    "--scatter-by": "c_b", "--resolution": "0.1", "--varying": "a", "--join": "two-labs.csv", "--on": "specimen",
    "--long": "y=c_{side}", "--digitised": "", "--beta": "2", "--model-bias": "1.1", "--test-cov": "0.05",
    "--omit": "3", "--ignore": "laboratory",
}  # fmt: skip
OWN_CODES = {"--omit": "rows-left-out", "--ignore": "columns-ignored"}
# These say where the result goes; test_output_folders has them.
OF_OUTPUT = ("--json", "--out", "--format", "--force")


def flags(command):
    options = typer.main.get_command(app).commands[command.split()[0]].params
    return [x.opts[0] for x in options if x.param_type_name == "option" and x.opts[0] not in OF_OUTPUT]


@pytest.mark.parametrize("command", COMMANDS)
def test_every_option_of_every_command(run, write, command):
    """A new option fails here until VALUES has one for it."""
    write("pulls.csv", "specimen,phi,slip,bond_stress\nA,19,0,0\nA,19,0.2,5\nA,19,0.3,4\n")
    write("strains.csv", "position,crack_strain\n0,0.001\n100,0\n200,0\n")
    if "fit" in flags(command) or "--fit" in flags(command):
        calib.fit(Z, "two-labs.csv", group="laboratory").save("saved")

    def numbers(found):
        return {key: value for key, value in found.items() if key not in ("notices", "warnings", "notes", "assumed")}

    before, ignored = run(f"{command} --json").json, []
    for flag in (flag for flag in flags(command) if f"{flag} {VALUES[flag]}".strip() not in command):
        value = VALUES[flag] if "(" not in VALUES[flag] else repr(VALUES[flag])
        ran = run(f"{command} {flag} {value} --json")
        if ran.code == 2:
            continue
        said = " ".join(x["text"] for x in ran.json["notices"] if x not in before["notices"])
        codes = [x["code"] for x in ran.json["notices"] if x not in before["notices"]]
        named = (
            flag in said
            or OWN_CODES.get(flag, flag[2:]) in codes
            or ("=" in value and re.search(rf"\b{value.partition('=')[0]}\b", said))
        )
        if numbers(ran.json) == numbers(before) and not named:
            ignored.append(flag)
    assert ignored == []


@pytest.mark.parametrize(
    "repeated",
    ["--weight a --weight b", "--error normal --error lognormal", "--out A --out B", "--set f_c=30 --set fc=35"],
)
def test_a_repeated_option_never_wins(run, repeated):
    run(f"fit {Z} beams.csv {repeated}").refused("Keep one")


def test_a_column_that_bears_on_the_answer_is_used_or_warned_of(run):
    beams = pd.read_csv("soffit-widths.csv")
    beams.assign(bar_type="plain", Es_bar=150_000).to_csv("t.csv", index=False)
    found = run("predict ec2-2023.width t.csv --json")
    assert "bar_type" in found.warned("condition-ignored")["text"]
    assert "--map E_s=Es_bar" in found.warned("column-resembles")["text"]


def test_a_value_that_some_step_of_a_study_uses_is_no_cause_for_a_warning(run, write):
    steps = "".join(
        f'[[steps]]\nkind = "predict"\ndata = "one"\nformula = "{id}"\n' for id in ("wall.modulus", "aij1999.cracking")
    )
    write("s.toml", f"data.one.set = {{ f_c = 30, b = 300, h = 400 }}\n{steps}")
    assert calib.run("s.toml").warnings == ()
    write("s.toml", f"data.one.set = {{ f_c = 30, b = 300, h = 400, c_b = 30 }}\n{steps}")
    assert all("c_b" in warning for warning in calib.run("s.toml").warnings) and calib.run("s.toml").warnings


def leaves(value, path=""):
    """The numbers of a result, but for the rows, whose numbers follow the file's order."""
    if isinstance(value, dict | list):
        items = value.items() if isinstance(value, dict) else enumerate(value)
        return {
            k: x
            for key, item in items
            if key not in ("notices", "out_of_range")
            for k, x in leaves(item, f"{path}.{key}").items()
        }
    return {path: value} if isinstance(value, float) else {}


ANALYSES = {
    "profile": lambda data: calib.fit(Z, data, group="laboratory"),
    "bootstrap": lambda data: calib.fit(Z, data, group="laboratory", interval="bootstrap", resamples=200),
    "bayes": lambda data: calib.fit(Z, data, group="laboratory", bayes=True),
    "factor": lambda data: calib.factor(fit=calib.fit(Z, data, group="laboratory"), limit="20 cm"),
    "compare": lambda data: calib.compare(
        data, [Z, "kakuta.spacing"], group="laboratory", by="layer_ratio > 0", refit=False
    ),
}


@pytest.mark.parametrize("analysis", ANALYSES)
def test_units_and_order_change_nothing(analysis):
    frame = calib.simulate(Z, 40, groups=8, group_sigma=0.1, seed=2).frame()
    frame = frame[["laboratory", "c_b [mm]", "c_s [mm]", "e [mm]", "layer_ratio", "spacing [mm]"]]
    rng = np.random.default_rng(0)
    other = frame.iloc[rng.permutation(len(frame)), ::-1].copy()
    for header, (unit, size) in {"c_b": ("cm", 10), "e": ("in", 25.4), "spacing": ("m", 1000)}.items():
        other[f"{header} [{unit}]"] = other.pop(f"{header} [mm]") / size
    assert leaves(ANALYSES[analysis](other).to_dict()) == pytest.approx(
        leaves(ANALYSES[analysis](frame).to_dict()), rel=1e-3, abs=1e-9
    )
