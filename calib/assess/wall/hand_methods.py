"""The catalogue's hand methods on an analysed wall, with their inputs taken from it."""

from dataclasses import dataclass

import numpy as np

from calib.assess.wall.analyses import laws
from calib.assess.wall.case import Case
from calib.formulas.catalogue import catalogue
from calib.formulas.expression.evaluation import evaluate
from calib.formulas.expression.parsing import parse
from calib.mechanics.wall.heat import seasonal_change
from calib.notices import Notice, of_mechanics

METHODS = ("ciria-c766.width", "ec2-3.width", "jci2008.width")
# Half of Model Code 2010's strength for good bond is its value for poor.
POOR_BOND = 1.25


@dataclass(frozen=True)
class HandMethod:
    formula: str
    width: float | None
    inputs: dict[str, float | str]
    """In the glossary's units."""
    out_of_range: tuple[str, ...]


def _inputs(case: Case) -> dict[str, float | str]:
    wall, found, material = case.wall, case.analysis, laws()
    f_c = np.array(wall.f_28, float)
    f_t, modulus = wall.tensile_factor * float(material.tensile_strength(f_c)), float(material.modulus(f_c))
    first_lift = found.heat_times <= [*wall.castings, np.inf][1]
    drop = max(float(found.centre[first_lift].max()) - wall.T_air, 0)
    later = max(-float(seasonal_change(wall, found.times).min()), 0)
    shrunk = wall.shrinkage * float(1 - np.exp(-wall.end / wall.shrinkage_time))
    # Equal and opposite forces in wall and footing, with the same modulus. That leaves out the ground, as the stress does not.
    by_areas = 1 / (1 + wall.thickness * wall.height / (wall.footing_width * wall.footing_depth))
    held_fast = wall.creep_falling * modulus * (wall.expansion * (drop + later) + shrunk)
    restraint = max(by_areas, min(float(found.stress[:, 0].max()) / max(held_fast, 1e-9), 1))
    return {
        "wall_thickness": wall.thickness,
        "wall_steel_ratio": wall.surface_steel_ratio,
        "wall_cover": max(wall.bar_depth - wall.bar_diameter / 2, 0),
        "phi": wall.bar_diameter,
        "bond_condition": "poor" if wall.bond_factor <= POOR_BOND else "good",
        "T_drop": drop,
        "T_drop_later": later,
        "thermal_expansion": wall.expansion,
        "autogenous": shrunk,
        "autogenous_later": 0,
        "drying_shrinkage": 0,
        **dict.fromkeys(("restraint_early", "restraint_later", "restraint_drying"), restraint),
        "strain_capacity": f_t / (wall.creep_falling * modulus),
        "f_t": f_t,
        "E_c": modulus,
        "E_s": wall.E_s,
        "f_y": wall.f_y,
        "crack_index": float(min(found.index[:, 0].min(), 10)),
    }


def _applied(id: str, values: dict[str, float | str]) -> HandMethod:
    formula = catalogue()[id]
    own = {name: values[name] for name in formula.inputs}
    outside = ["it is for a member held at its ends, not along its base"] if id == "ec2-3.width" else []
    outside += [
        f"it holds for {100 * spec.range[0]:g} to {100 * spec.range[1]:g} % of steel"
        for name, spec in formula.inputs.items()
        if spec.range and not spec.range[0] <= float(own[name]) <= spec.range[1]
    ]
    if not all(evaluate(parse(condition), values) for condition in formula.requirements):
        outside.append("the steel is below the minimum that it needs")
    return HandMethod(id, float(formula(**own)) if own["wall_steel_ratio"] else None, own, tuple(outside))


def hand_methods(case: Case) -> tuple[tuple[HandMethod, ...], list[Notice]]:
    values = _inputs(case)
    methods = tuple(_applied(id, values) for id in METHODS)
    notices = [of_mechanics.HAND_INPUTS(restraint=values["restraint_early"])]
    outside = [f"{x.formula} ({'; '.join(x.out_of_range)})" for x in methods if x.out_of_range]
    return methods, [of_mechanics.HAND_OUT_OF_RANGE(methods=outside), *notices]
