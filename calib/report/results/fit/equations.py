"""The fitted formula typeset, and the proposal that a code could print."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from calib.fitting.result import Fit
from calib.formulas.description import FormulaSheet
from calib.formulas.formula import Formula
from calib.notices import of_fits
from calib.phrasing import labelled, listing
from calib.report.reader_words import symbol_of
from calib.report.results import formula as formula_sheet
from calib.report.view import Equations, Paragraph


def equations(fit: Fit) -> list[Equations | Paragraph]:
    formula = fit.formula
    units = dict(fit.model.sample.units) | {name: spec.unit for name, spec in formula.inputs.items() if spec.unit}
    has_symbols = formula.output.unit is not None
    legend = "; ".join(
        labelled(symbol_of(name) if has_symbols else name, units.get(name))
        + (f": {spec.meaning}" if spec.meaning else "")
        for name, spec in {formula.output.name: formula.output, **formula.inputs}.items()
    )
    about = [f"{text.rstrip('.')}." for text in formula_sheet.findings(FormulaSheet(formula=formula))[1:]]
    named = [f"{formula.title.rstrip('.')}."] if formula.title else []
    notes = [" ".join([*named, f"{legend}.", *about])]
    if formula.output.computed_in:
        notes.append(f"The equation returns {formula.output.computed_in}; results are in {formula.output.unit}.")
    return [
        _typeset(formula, "The formula", _held(fit))
        if formula.trees
        else Paragraph("The formula is solved numerically."),
        *_with_numbers(fit),
        *_of_rounding(fit),
        *(Paragraph(text, "small") for text in notes),
    ]


def _held(fit: Fit) -> dict[str, float]:
    """The constants that stand in the equation as numbers, so that only the coefficients in question have symbols."""
    return {name: value for name, value in fit.fixed.items() if name not in fit.agreement.moved}


def _of_rounding(fit: Fit) -> list[Paragraph]:
    if not fit.rounded:
        return []
    values = listing((f"{name} = {value:.12g}" for name, value in fit.rounded.coefficients.items()), 20)
    size = "" if fit.model.error.relative else " of the largest"
    is_centred = fit.scatter and not any(notice.is_a(of_fits.OFF_CENTRE) for notice in fit.notices)
    curve = " The curve runs amid the tests, with no margin of safety." if is_centred else ""
    change = math.ceil(1000 * fit.rounded.largest_change) / 10
    return [
        Paragraph(
            f"For print: {values}. That rounding changes no fitted row's prediction by more than {change:g} %{size}.{curve}"
        )
    ]


def _with_numbers(fit: Fit) -> Iterator[Equations]:
    """The lines in which a refitted coefficient stands, as published and as refitted."""
    formula = fit.formula
    if not formula.trees:
        return
    cases = {"As published": formula.published} if formula.is_published else {}
    if fit.rounded:
        cases["As refitted, and rounded"] = fit.fixed | fit.rounded.coefficients
    elif fit.converged and np.isfinite([x.estimate for x in fit.coefficients.values()]).all():
        cases["As refitted"] = fit.refitted.published
    zeroed = formula.latex(dict.fromkeys([*fit.model.free, *fit.agreement.moved], 0.0))
    changed = [general != other for general, other in zip(formula.latex(), zeroed, strict=True)]
    for label, values in cases.items():
        whole = _typeset(formula, label, values)
        yield Equations(
            label, list(itertools.compress(whole.latex, changed)), list(itertools.compress(whole.text, changed))
        )


def _typeset(formula: Formula, label: str, values: dict[str, float]) -> Equations:
    latex = formula.latex(values)
    # The math font has Latin and Greek only, so an equation with Japanese names stays text.
    return Equations(label, latex if max("".join(latex), default="") < "\u0400" else [], formula.lines(values))
