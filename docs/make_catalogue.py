"""Writes docs/catalogue.md from the formulas' declarations and the glossary."""

from itertools import groupby
from pathlib import Path

from calib.formulas.catalogue import catalogue
from calib.formulas.formula import Formula
from calib.glossary import GLOSSARY
from calib.phrasing import labelled

PAGE = Path(__file__).with_name("catalogue.md")
INTRODUCTION = """# Catalogue

Generated from the declarations by `python docs/make_catalogue.py`. `calib formulas ID` shows one formula in full, with its
ranges, bounds and priors. Coefficients in bold are free by default; inputs with a value are assumed so where the data
lacks them. The bare names `ec2-2004`, `ec2-2023`, `mc2010`, `frosch` and `jsce` mean their `.width`.
"""


def entry(formula: Formula) -> list[str]:
    inputs = [
        f"`{labelled(name, x.unit)}`" + ("" if x.default is None else f" = {x.default}")
        for name, x in formula.inputs.items()
    ]
    coefficients = [
        (f"**`{name}`**" if x.free else f"`{name}`") + f" = {x.value:g}" for name, x in formula.coefficients.items()
    ]
    title = f"{formula.title}, eq. {formula.equation}" if formula.equation else formula.title
    gives = f"{title}. Gives `{labelled(formula.output.name, formula.output.unit)}`. {formula.remarks}".strip()
    lines = [f"### {formula.id}\n", f"{gives}\n"]
    if formula.expression:
        lines.append("    " + "\n    ".join(formula.lines()) + "\n")
    return [*lines, f"Inputs: {', '.join(inputs)}. Coefficients: {', '.join(coefficients)}.\n"]


def page() -> str:
    lines = [INTRODUCTION]
    for (source, checked), formulas in groupby(
        sorted(catalogue().values(), key=lambda x: (x.source, x.checked)), lambda x: (x.source, x.checked)
    ):
        lines += [f"## {source}\n", f"Checked: {checked}\n", *(line for formula in formulas for line in entry(formula))]
    lines += ["## Quantities\n", "| name | unit | meaning | unsafe | also read as |", "|---|---|---|---|---|"]
    for x in GLOSSARY.values():
        choices = f": {', '.join(x.choices)}" if x.choices else ""
        lines.append(
            f"| `{x.name}` | {x.unit} | {x.meaning}{choices} | {x.unsafe or ''} | {', '.join(x.other_names)} |"
        )
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
