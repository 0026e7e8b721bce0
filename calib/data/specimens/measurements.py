"""The measurements that a formula is scored against: of its own kind and level, or converted in so many words."""

import numpy as np

from calib.arrays import Array
from calib.data.specimens.resolver import COUNTERPARTS, Resolver
from calib.formulas.formula import Formula
from calib.glossary import LARGEST

_PLACES = {"bars": "the level of the first layer", "soffit": "the soffit"}


def measured_name(formula: Formula, resolver: Resolver) -> str:
    name = formula.output.name
    if resolver.given(name):
        return name
    if name in COUNTERPARTS and resolver.given(COUNTERPARTS[name]) and resolver.given("max_over_mean"):
        return COUNTERPARTS[name]
    raise resolver.missing(name, formula.id)


def measurements(formula: Formula, resolver: Resolver) -> tuple[str, Array]:
    """The measured quantity's name, and its values as the formula's own output."""
    output, name = formula.output, measured_name(formula, resolver)
    if formula.error == "binary":
        return name, resolver.answers(name)
    values = resolver.numbers(name, output.unit, bounds_allowed=True)
    if name != output.name:
        values = values * resolver.numbers("max_over_mean", "") ** (1 if name in LARGEST else -1)
        resolver.notes.append(f"For {formula.id}, the measured {name} is converted to {output.name} by max_over_mean.")
    if output.level and not resolver.given("width_level"):
        resolver.assumed.append(
            f"width_level: the widths were measured at {_PLACES[output.level]}, where the formula holds."
        )
    elif output.level:
        levels = resolver.texts("width_level")
        elsewhere = levels != output.level
        if elsewhere.any():
            if not resolver.has("soffit_ratio"):
                raise resolver.missing("soffit_ratio", f"converting the widths to {_PLACES[output.level]}")
            ratios = resolver.numbers("soffit_ratio", "") ** (1 if output.level == "soffit" else -1)
            values = np.where(levels == "", np.nan, np.where(elsewhere, values * ratios, values))
            resolver.notes.append(
                f"For {formula.id}, measured widths are converted to {_PLACES[output.level]} by soffit_ratio, in "
                "proportion to the distance from the neutral axis."
            )
    return name, values
