"""A formula's declaration, laid out for a reader."""

import math

from calib.formulas.description import FormulaSheet
from calib.glossary import GLOSSARY
from calib.phrasing import MISSING, labelled, number, with_unit
from calib.report.table import Table, printable, wrapped
from calib.report.view import View


def _span(lower: float, upper: float) -> str:
    return MISSING if math.isinf(lower) and math.isinf(upper) else f"{number(lower)} to {number(upper)}"


def title(result: FormulaSheet) -> str:
    return f"{result.formula.id}: {result.formula.title}".removesuffix(": ")


def findings(result: FormulaSheet) -> list[str]:
    formula, output = result.formula, result.formula.output
    computed = f" The expression is in {output.computed_in}." if output.computed_in else ""
    facts = {
        "Gives": f"{labelled(output.name, output.unit)}, a {output.statistic} value; the unsafe side is "
        f"{output.unsafe or 'not declared'}, and the default error {formula.error}.{computed}",
        "Source": formula.source + (f", eq. {formula.equation}" if formula.equation else ""),
        "Checked": formula.checked,
        "Remarks": " ".join([formula.remarks, *formula.requirements.values()]).strip(),
    }
    return [f"{label}: {text}" for label, text in facts.items() if text]


def tables(result: FormulaSheet) -> list[Table]:
    inputs = []
    for name, spec in result.formula.inputs.items():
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
        for name, c in result.formula.coefficients.items()
    ]
    return [
        Table("Inputs", ["name", "unit", "range of validity", "if absent", "meaning"], inputs),
        Table("Coefficients", ["name", "published", "by default", "bounds", "prior", "meaning"], coefficients),
    ]


def printed(result: FormulaSheet) -> str:
    equation = "\n".join(f"  {printable(line)}" for line in result.formula.lines())
    return "\n\n".join(
        [wrapped(title(result)), equation, "\n".join(map(wrapped, findings(result))), *map(str, tables(result))]
    )


VIEW = View(title, findings, tables, printed=printed)
