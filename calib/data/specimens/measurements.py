"""The measurements that a formula is scored against: of its own kind and level, or converted in so many words."""

from dataclasses import replace

import numpy as np

from calib.arrays import Array
from calib.data.specimens.resolver import Resolver
from calib.formulas.formula import Formula
from calib.measurand import COUNTERPARTS, LEVELS, Measurand
from calib.notices import of_specimens


def measured_name(formula: Formula, resolver: Resolver) -> str:
    name = formula.output.name
    if resolver.given(name):
        return name
    if name in COUNTERPARTS and resolver.given(COUNTERPARTS[name]) and resolver.given("max_over_mean"):
        return COUNTERPARTS[name]
    raise resolver.missing(name, formula.id)


def measurements(formula: Formula, resolver: Resolver) -> tuple[str, Array]:
    """The measured quantity's name, and its values as the formula's own output."""
    own, name = formula.output.measurand, measured_name(formula, resolver)
    if formula.error == "binary":
        return name, resolver.answers(name)
    values = resolver.numbers(name, own.unit, bounds_allowed=True)
    measured = own if name == own.quantity else own.counterpart()
    if measured != own:
        values = values * own.factor_from(measured, resolver.numbers("max_over_mean", ""), 1)
        resolver.notices.append(
            of_specimens.STATISTIC_CONVERTED(formula=formula.id, measured=name, calculated=own.quantity)
        )
    return name, values * _to_own_level(formula.id, own, resolver)


def _to_own_level(formula_id: str, own: Measurand, resolver: Resolver) -> Array | float:
    if own.level is None:
        return 1.0
    if not resolver.given("width_level"):
        resolver.notices.append(of_specimens.LEVEL_ASSUMED(level=LEVELS[own.level]))
        return 1.0
    levels = resolver.texts("width_level")
    if (levels == own.level).all():
        return 1.0
    if not resolver.has("soffit_ratio"):
        raise resolver.missing("soffit_ratio", f"converting the widths to {LEVELS[own.level]}")
    other = replace(own, level="bars" if own.level == "soffit" else "soffit")
    factors = own.factor_from(other, 1, resolver.numbers("soffit_ratio", ""))
    resolver.notices.append(of_specimens.LEVEL_CONVERTED(formula=formula_id, level=LEVELS[own.level]))
    return np.select([levels == own.level, levels == other.level], [1, factors], np.nan)
