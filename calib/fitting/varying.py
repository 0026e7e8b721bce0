"""Setting up a coefficient that differs between the outermost groups."""

from dataclasses import replace

import numpy as np

from calib.arrays import Array
from calib.errors import InputError, require_choice
from calib.fitting.classical.least_squares import Solution
from calib.fitting.model import Model, Varying
from calib.notices import option

LEAST_GROUPS, MOST_GROUPS = 3, 200


def require_variable(model: Model, name: str) -> None:
    named = option("varying", name)
    require_choice("coefficient", name, model.formula.coefficients)
    if name not in model.free:
        raise InputError(f"{name} is held fixed, so it cannot vary. Add {option('free', name)}, or leave out {named}.")
    if not model.grouped:
        raise InputError(
            f"{named} needs groups to vary between, with several rows in each. Give them with {option('group')}."
        )
    if model.formula.function:
        raise InputError(
            f"{named} cannot be combined with a formula that is a Python function. Write it as an expression."
        )


def level_slope(solution: Solution, name: str) -> float | None:
    """If the coefficient moves every row alike, as a scale factor does: by how much. A group's level is then its variation."""
    slopes = _slopes(solution, name)
    return float(slopes.mean()) if np.ptp(slopes) <= 1e-8 * np.abs(slopes).max() else None


def _slopes(solution: Solution, name: str) -> Array:
    slopes = solution.model.slopes_of_residual(solution.theta)[1][solution.model.free.index(name)]
    if not slopes.any():
        raise InputError(f"No row depends on {name}, so it cannot vary. Leave out {option('varying', name)}.")
    return slopes


def with_varying(solution: Solution, name: str) -> Solution:
    """The same solution, as the start for a model in which the coefficient varies."""
    model, slopes = solution.model, _slopes(solution, name)
    column, groups = model.sample.group_column, model.outermost
    if not LEAST_GROUPS <= groups.count <= MOST_GROUPS:
        raise InputError(
            f"{option('varying', name)} takes {LEAST_GROUPS} to {MOST_GROUPS} groups, and {column} has "
            f"{groups.count}. Leave it out."
        )
    inside = groups.sums((slopes - (groups.sums(slopes) / groups.sizes)[groups.codes]) ** 2)
    if np.sum(inside > 1e-12 * slopes @ slopes) < 2:
        raise InputError(
            f"Within each {column}, {name} acts alike on every row, so its variation cannot be told from the level's. "
            f"Leave out {option('varying', name)}."
        )
    varied = replace(model, varying=Varying(name, -float(slopes.mean())))
    return replace(solution, objective=replace(solution.objective, model=varied))
