"""A power law with lognormal error is linear in logarithms, so a few sums over the rows serve every draw.

With ln(calculated) = w B, where the weights w depend only on the coefficients and B only on the rows, the residuals are
r = r0 - (w - w0) B about the least-squares weights w0. Then r r' = r0 r0' + (w - w0) B B' (w - w0)'.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from calib.arrays import Array
from calib.fitting.model import Model
from calib.fitting.scatter.variances import Unknowns
from calib.formulas.error_models import LOGNORMAL
from calib.formulas.expression.evaluation import evaluate
from calib.formulas.expression.parsing import Call, Constant, Name, Node, walk

Term = tuple[Node, Any]
"""A weight, and what it multiplies in each row."""


@dataclass(frozen=True, eq=False)
class PowerLaw:
    stretch: float
    """The sum of ln(dr/dy), which no coefficient changes."""
    weights: list[Node]
    centre: Array
    products: Array
    least_squares: float
    group_residuals: Array
    group_rows: Array
    """These two are r0 and B, summed over each innermost group."""

    def sums(self, unknowns: Unknowns) -> tuple[Array, Array]:
        """For each draw: the sum of the squared residuals, and the sum of the residuals in each innermost group."""
        weights = np.broadcast_arrays(*(evaluate(x, unknowns) for x in self.weights), next(iter(unknowns.values())))
        steps = np.stack(weights[:-1], axis=-1) - self.centre
        squares = self.least_squares + ((steps @ self.products) * steps).sum(axis=-1)
        return squares, self.group_residuals - steps @ self.group_rows


@lru_cache(maxsize=4)
def power_law(model: Model) -> PowerLaw | None:
    """None where the model is no such thing."""
    formula, count = model.of_free, len(model.sample)
    if model.error is not LOGNORMAL or model.varying or not formula.trees:
        return None
    with np.errstate(all="ignore"):
        terms = _logarithm(formula.result_tree, formula.trees)
        if terms is None:
            return None
        rows = np.array([np.broadcast_to(x, count) for _, x in terms], float)
        logs = np.log(model.sample.response / formula.output_scale)
        at_start = np.array([evaluate(weight, model.values) for weight, _ in terms], float)
    # Two negative factors make a positive curve, but have no logarithms.
    if not (np.isfinite(rows).all() and np.isfinite(logs).all() and np.isfinite(at_start).all()):
        return None
    centre = np.linalg.lstsq(rows.T, logs)[0]
    residuals = logs - centre @ rows
    sums = model.nesting.levels[-1].sums if model.grouped else lambda values: values[..., :0]
    stretch, weights = -np.log(model.sample.response).sum(), [weight for weight, _ in terms]
    return PowerLaw(stretch, weights, centre, rows @ rows.T, residuals @ residuals, sums(residuals), sums(rows))


def _logarithm(node: Node, trees: Mapping[str, Node]) -> list[Term] | None:
    if isinstance(node, Name) and node.name in trees:
        return _logarithm(trees[node.name], trees)
    if isinstance(node, Constant):
        return [(Constant(1.0), np.log(node.value))]
    if _is_alike_for_all_rows(node, trees):
        return [(Call("log", (node,)), 1.0)]
    assert isinstance(node, Call)
    match node.operation, node.arguments:
        case "*" | "/", (left, right):
            first, second = _logarithm(left, trees), _logarithm(right, trees)
            sign = 1 if node.operation == "*" else -1
            return first and second and first + [(weight, sign * rows) for weight, rows in second]
        case "**", (Constant() as base, exponent) if _is_alike_for_all_rows(exponent, trees):
            return [(exponent, np.log(base.value))]
    return None


def _is_alike_for_all_rows(node: Node, trees: Mapping[str, Node]) -> bool:
    return not any(
        np.ndim(x.value) if isinstance(x, Constant) else isinstance(x, Name) and x.name in trees for x in walk(node)
    )
