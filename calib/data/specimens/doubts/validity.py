"""Rows outside the ranges and the requirements that a formula declares."""

from collections.abc import Mapping

import numpy as np

from calib.arrays import among
from calib.data.specimens.doubts.member_state import USUAL_YIELD
from calib.data.specimens.resolver import Resolver
from calib.data.specimens.sample import Sample, is_known
from calib.formulas.expression.evaluation import evaluate
from calib.formulas.expression.parsing import names, parse
from calib.formulas.formula import Formula
from calib.glossary import GLOSSARY
from calib.notices import Notice, of_specimens
from calib.phrasing import number, with_unit


def beyond_validity(
    formula: Formula, sample: Sample, resolver: Resolver, outside: Mapping[str, tuple[int, ...]]
) -> list[Notice]:
    ranges = [
        of_specimens.OUT_OF_RANGE(rows, name=name, span=_range_text(formula, name)) for name, rows in outside.items()
    ]
    return ranges + _unmet_requirements(formula, sample, resolver)


def _range_text(formula: Formula, name: str) -> str:
    spec = formula.inputs[name]
    assert spec.range
    return with_unit(f"{number(spec.range[0])} to {number(spec.range[1])}", spec.unit)


def _unmet_requirements(formula: Formula, sample: Sample, resolver: Resolver) -> list[Notice]:
    notices = []
    for condition, message in formula.requirements.items():
        values, kept = dict(sample.inputs), among(resolver.dataset.rows, sample.rows)
        for name in set(names(parse(condition))) - values.keys():
            if resolver.has(name):
                values[name] = resolver.numbers(name, GLOSSARY[name].unit if name in GLOSSARY else None)[kept]
            elif name in GLOSSARY and GLOSSARY[name].default is not None:
                values[name] = np.full(len(sample), GLOSSARY[name].default)
        if is_usual := "f_y" in names(parse(condition)) and "f_y" not in values:
            values["f_y"] = np.full(len(sample), USUAL_YIELD)
        if absent := [name for name in names(parse(condition)) if name not in values]:
            notices.append(of_specimens.REQUIREMENT_UNCHECKED(names=absent, requirement=message))
            continue
        with np.errstate(all="ignore"):
            unmet = np.broadcast_to(evaluate(parse(condition), values) == 0, len(sample))
        for name in names(parse(condition)):
            unmet = unmet & is_known(values[name])
        if is_usual and not unmet.any():
            notices.append(of_specimens.REQUIREMENT_UNCHECKED(names=["f_y"], requirement=message))
        elif unmet.any():
            message += f" As f_y is not given, it is taken as {USUAL_YIELD:g} MPa." if is_usual else ""
            notices.append(of_specimens.REQUIREMENT_UNMET(sample.rows[unmet], requirement=message))
    return notices


def outside_range(formula: Formula, sample: Sample) -> dict[str, tuple[int, ...]]:
    outside = {}
    for name, spec in formula.inputs.items():
        if spec.range and name not in formula.text_inputs:
            low, high = spec.range
            slack = 1e-9 * (high - low)
            beyond = (sample.inputs[name] < low - slack) | (sample.inputs[name] > high + slack)
            if beyond.any():
                outside[name] = tuple(sample.rows[beyond].tolist())
    return outside
