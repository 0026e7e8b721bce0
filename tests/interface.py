"""The public interface as lines of text, such as `flag fit --bayes`. Run it to print the lines of a release."""

import contextlib
import inspect
import io
import json
from pathlib import Path

import pandas as pd
import typer

import calib
from calib.cli.main import app, main
from calib.formulas.catalogue import catalogue

BEAM = {"b": 300, "h": 400, "d": 340, "f_c": 36, "shear_span": 800, "p_w": 0.006, "l_wv": 320}
WALL = {"mesh": "coarse", "end": 10, "length": 4000}
OF_EVERY_RESULT = "to_dict frame figures findings save warnings notes assumed synthetic converged"
ATTRIBUTES = {
    "fit": "coefficients outcomes scatter fixed n sigma group_sigma correlation residuals to_arviz",
    "eta": "eta exceedance",
    "factor": "factor value reliability_index shares",
    "design": "shear",
    "run": "steps",
}


def signature(label, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        position = f" at {place}" if parameter.kind is parameter.POSITIONAL_OR_KEYWORD else ""
        yield f"argument {label} {parameter.name}{position}"
        if parameter.default is not parameter.empty:
            yield f"default {label} {parameter.name} {parameter.default!r}"


def functions():
    for name in calib.__all__:
        yield f"name {name}"
        if inspect.isfunction(getattr(calib, name)):
            yield from signature(name, getattr(calib, name))


def flags(command=None, path="calib"):
    command = command or typer.main.get_command(app)
    positional = [x for x in command.params if x.param_type_name == "argument"]
    yield from (f"flag {path} {x.name} at {place}" for place, x in enumerate(positional))
    yield from (f"flag {path} {flag}" for x in command.params if x not in positional for flag in x.opts)
    for name, inner in getattr(command, "commands", {}).items():
        yield from flags(inner, f"{path} {name}")


def formulas():
    for id, formula in catalogue().items():
        yield f"formula {id} gives {formula.output.name} [{formula.output.unit}]"
        yield from (f"formula {id} input {name} [{x.unit}]" for name, x in formula.inputs.items())
        yield from (f"formula {id} coefficient {name}" for name in formula.coefficients)


def keys(value, path):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"key {path}.{key}"
            yield from keys(inner, f"{path}.{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from keys(inner, f"{path}[]")


def results():
    """One of each kind, from made-up or shipped data."""
    member = calib.load(set=BEAM)
    fit = calib.fit("aij1999.cracking", "sd490-beams", bayes=True)
    cracks = pd.DataFrame({"specimen": list("AAAABBBB"), "width": [0.1, 0.2, 0.15, 0.12, 0.3, 0.2, 0.27, 0.22]})
    pulls = pd.DataFrame({"specimen": "A", "phi": 19, "slip": [0, 0.05, 0.1, 0.2], "bond_stress": [0, 4, 6, 5]})
    strains = pd.DataFrame({"position": [0, 100, 200], "crack_strain": [0, 0.002, 0]})
    return {
        "fit": fit,
        "fit-classical": calib.fit("aij1999.cracking", "sd490-beams"),
        "predict": calib.predict(data=member, fit=fit, limit=100),
        "compare": calib.compare("sd490-beams", ["aij1999.cracking", "ohno-arakawa.cracking"], by="series"),
        "compare-summaries": calib.compare("zhao-maruyama-table4", "kakuta.spacing", crack_sigma=0.288),
        "factor": calib.factor(data=member, fit=fit, limit=100, along={"f_c": (20, 60)}),
        "eta": calib.eta(cracks, factor=1.5, model_cov=0.2),
        "design": calib.design(member, limit=0.3, model_cov={"cracking": 0.2}),
        "sweep": calib.sweep(
            ["aij1999.cracking", "ohno-arakawa.cracking"], member, along={"f_c": (20, 60)}, relative=True
        ),
        "pullout": calib.pullout(pulls),
        "crack_widths": calib.crack_widths(strains),
        "wall_heat": calib.wall_heat(peaks=[{"temperature": 67.5}], estimate=["Q_inf"]),
        "wall": calib.wall(WALL, jobs=1),
        "wall_cases": calib.wall_cases(WALL, cases=[{"thickness": [1500]}], jobs=1),
        "run": calib.run(Path(__file__).parent / "stored" / "1" / "study.toml"),
    }


def answers():
    for kind, result in results().items():
        yield from keys(result.to_dict(), kind)
        names = f"{OF_EVERY_RESULT} {ATTRIBUTES.get(kind, '')}".split()
        yield from (f"attribute {kind} {name}" for name in names if hasattr(result, name))
    yield from signature("save", result.save)
    for command in ("datasets check sd490-beams", "datasets template frosch", "formulas aij1999.cracking"):
        with contextlib.redirect_stdout(io.StringIO()) as printed, contextlib.suppress(SystemExit):
            main([*command.split(), "--json"])
        yield from keys(json.loads(printed.getvalue()), command)


def interface():
    return sorted({*functions(), *flags(), *formulas(), *answers()})


if __name__ == "__main__":
    print("\n".join(interface()))
