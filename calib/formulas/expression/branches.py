"""Which rows reach each name of an expression. A row does not reach the branch of a `where` that it does not take."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from calib.arrays import Array
from calib.formulas.expression.evaluation import evaluate
from calib.formulas.expression.parsing import Call, Name, Node, names


def rows_reaching(trees: Mapping[str, Node], values: Mapping[str, Any], count: int) -> dict[str, Array]:
    """`trees` are terms in order, and last the result. A condition on a name without a value may go either way."""
    known = dict(values)
    reached: dict[str, Array] = {}

    def truth(node: Node) -> Array | None:
        return np.asarray(evaluate(node, known)) != 0 if all(name in known for name in names(node)) else None

    def visit(node: Node, rows: Array) -> None:
        if isinstance(node, Name):
            reached[node.name] = reached.get(node.name, False) | rows
        elif isinstance(node, Call):
            holds = truth(node.arguments[0]) if node.operation in ("where", "and", "or") else None
            for argument, taken in zip(node.arguments, _taken(node, holds), strict=True):
                visit(argument, rows & taken)

    with np.errstate(all="ignore"):
        for name, tree in trees.items():
            if all(used in known for used in names(tree)):
                known[name] = evaluate(tree, known)
        reached[list(trees)[-1]] = np.ones(count, bool)
        for name in reversed(list(trees)):
            visit(trees[name], reached.get(name, np.zeros(count, bool)))
    return reached


def _taken(node: Call, holds: Array | None) -> list[Any]:
    """For each argument, the rows on which it counts, given those on which the first holds."""
    if holds is None:
        return [True for _ in node.arguments]
    return {"where": [True, holds, ~holds], "and": [True, holds], "or": [True, ~holds]}[node.operation]
