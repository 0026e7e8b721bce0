"""A formula's declaration, laid out for a reader."""

import math
from dataclasses import dataclass
from typing import Any

import pandas as pd

from calib.formulas.formula import Formula
from calib.glossary import GLOSSARY
from calib.phrasing import MISSING, labelled, number, with_unit
from calib.result import Result, Table, printable, wrapped


def _span(lower: float, upper: float) -> str:
    return MISSING if math.isinf(lower) and math.isinf(upper) else f"{number(lower)} to {number(upper)}"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FormulaSheet(Result):
    formula: Formula

    @property
    def title(self) -> str:
        return f"{self.formula.id}: {self.formula.title}".removesuffix(": ")

    def findings(self) -> list[str]:
        formula, output = self.formula, self.formula.output
        computed = f" The expression is in {output.computed_in}." if output.computed_in else ""
        facts = {
            "Gives": f"{labelled(output.name, output.unit)}, a {output.statistic} value; the unsafe side is "
            f"{output.unsafe}, and the default error {formula.error}.{computed}",
            "Source": formula.source + (f", eq. {formula.equation}" if formula.equation else ""),
            "Checked": formula.checked,
            "Remarks": " ".join([formula.remarks, *formula.requirements.values()]).strip(),
        }
        return [f"{label}: {text}" for label, text in facts.items() if text]

    def tables(self) -> list[Table]:
        inputs = []
        for name, spec in self.formula.inputs.items():
            choices = ", ".join(GLOSSARY[name].choices) if name in GLOSSARY else ""
            default = spec.default if isinstance(spec.default, str) else number(spec.default)
            valid = _span(*spec.range) if spec.range else choices or MISSING
            inputs.append([name, spec.unit or MISSING, valid, default, spec.meaning])
        coefficients = [
            [
                name,
                with_unit(f"{c.value:g}", c.unit),
                "free" if c.free else "fixed",
                _span(c.lower, c.upper),
                c.prior or "wide",
                c.meaning,
            ]
            for name, c in self.formula.coefficients.items()
        ]
        return [
            Table("Inputs", ["name", "unit", "range of validity", "if absent", "meaning"], inputs),
            Table("Coefficients", ["name", "published", "by default", "bounds", "prior", "meaning"], coefficients),
        ]

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame({name: dict(spec) for name, spec in self.formula.coefficients.items()}).T

    def _values(self) -> dict[str, Any]:
        return self.formula.model_dump() | {"latex": self.formula.latex()}

    def __repr__(self) -> str:
        equation = "\n".join(f"  {printable(line)}" for line in self.formula.lines())
        return "\n\n".join(
            [wrapped(self.title), equation, "\n".join(map(wrapped, self.findings())), *map(str, self.tables())]
        )
