"""In a formula that declares no units, a fitted coefficient takes up the units of the data. A typed constant cannot."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from calib.arrays import Array
from calib.data.specimens.doubts.units import not_converted, unusual_units
from calib.fitting.model import Model
from calib.formulas.expression.parsing import Call, Constant, Name, walk
from calib.notices import Notice
from calib.units import convert

_STEP = 1e-6
# Of the curve, by whether the slopes are exact. In a wrong unit a term may all but vanish, so little is allowed.
_LEFT_OVER = {True: 1e-7, False: 1e-3}
_THRESHOLDS = ("min", "max", "<", "<=", ">", ">=")


def typed_constants(model: Model, theta: Array) -> list[Notice]:
    formula, units = model.formula, model.sample.units
    usual = unusual_units(formula, units) if formula.output.unit is None else {}
    if not usual:
        return []
    logs = {name: float(np.log(convert(1.0, str(units[name]), unit, difference=True))) for name, unit in usual.items()}
    matters = _has_threshold(model, usual) or not _is_taken_up(model, theta, logs)
    return [not_converted(formula, units, usual)] if matters else []


def _has_threshold(model: Model, names: Collection[str]) -> bool:
    """As in min(c, 50), which in another unit no row may come near."""
    return any(
        any(isinstance(side, Constant) and side.value for side in node.arguments)
        and (inside := {x.name for x in walk(node) if isinstance(x, Name)}) & set(names)
        and inside.isdisjoint(model.free)
        for tree in model.formula.trees.values()
        for node in walk(tree)
        if isinstance(node, Call) and node.operation in _THRESHOLDS
    )


def _is_taken_up(model: Model, theta: Array, logs: dict[str, float]) -> bool:
    """Whether the coefficients can undo a small step towards the usual units. `logs` are those of the whole conversion."""
    sample = model.sample

    def moved(step: float) -> Array:
        inputs = {name: x * np.exp(step * logs[name]) if name in logs else x for name, x in sample.inputs.items()}
        return model.curve(theta, replace(sample, inputs=inputs))

    with np.errstate(all="ignore"):
        curve, slopes = model.curve_and_slopes(theta)
        change = (moved(_STEP) - moved(-_STEP)) / (2 * _STEP) - logs.get(model.formula.output.name, 0) * curve
    slopes = np.nan_to_num(slopes, posinf=0, neginf=0)
    if not np.isfinite(change).all():
        return True
    directions = (slopes / np.maximum(np.linalg.norm(slopes, axis=1, keepdims=True), 1e-300)).T
    left = change - directions @ np.linalg.lstsq(directions, change, rcond=None)[0]
    return bool(np.linalg.norm(left) <= _LEFT_OVER[model.formula.function is None] * np.linalg.norm(curve))
