"""Values and exact derivatives of an expression tree."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from calib.formulas.expression.parsing import UNARY_FUNCTIONS, Call, Constant, Name, Node

Apply = Callable[[str, list[Any]], Any]
Slopes = dict[str, Any]

# Operations by their NumPy names, which PyTensor shares but for the few that its caller renames.
ARRAY_FUNCTIONS = {
    "+": "add",
    "-": "subtract",
    "*": "multiply",
    "/": "divide",
    "**": "power",
    "neg": "negative",
    "<": "less",
    "<=": "less_equal",
    ">": "greater",
    ">=": "greater_equal",
    "==": "equal",
    "!=": "not_equal",
    "and": "logical_and",
    "or": "logical_or",
    "not": "logical_not",
    "min": "minimum",
    "max": "maximum",
    "where": "where",
} | {name: name for name in UNARY_FUNCTIONS}


def apply_numpy(operation: str, arguments: list[Any]) -> Any:
    if operation in ("==", "!="):
        # The operator, unlike the function, can compare text with numbers.
        return 1.0 * ((np.asarray(arguments[0]) == np.asarray(arguments[1])) == (operation == "=="))
    value = getattr(np, ARRAY_FUNCTIONS[operation])(*arguments)
    return value.astype(float) if value.dtype == bool else value


def evaluate(node: Node, values: Mapping[str, Any], apply: Apply = apply_numpy) -> Any:
    if isinstance(node, Constant):
        return node.value
    if isinstance(node, Name):
        return values[node.name]
    return apply(node.operation, [evaluate(argument, values, apply) for argument in node.arguments])


def folded(node: Node, known: Mapping[str, Node]) -> Node:
    """The tree with everything that depends only on `known` constants worked out, once, ahead of a search or a sampler."""
    if not isinstance(node, Call):
        return known.get(node.name, node) if isinstance(node, Name) else node
    arguments = tuple(folded(argument, known) for argument in node.arguments)
    values = [argument.value for argument in arguments if isinstance(argument, Constant)]
    if len(values) == len(arguments):
        value = apply_numpy(node.operation, values)
        return Constant(float(np.ravel(value)[0]) if np.ptp(value) == 0 else value)
    match node.operation, arguments:
        case "where", (Constant(float() as holds), first, second):
            return first if holds else second
        case "*", (Constant(float(1)), other) | (other, Constant(float(1))):
            return other
    return Call(node.operation, arguments)


# The derivative by each argument, from the result r and the arguments.
_PARTIALS: dict[str, tuple[Callable[..., Any], ...]] = {
    "+": (lambda r, x, y: 1.0, lambda r, x, y: 1.0),
    "-": (lambda r, x, y: 1.0, lambda r, x, y: -1.0),
    "*": (lambda r, x, y: y, lambda r, x, y: x),
    "/": (lambda r, x, y: np.divide(1.0, y), lambda r, x, y: -r / y),
    "**": (lambda r, x, y: y * np.power(x, y - 1.0), lambda r, x, y: np.where(r == 0, 0.0, r * np.log(x))),
    "neg": (lambda r, x: -1.0,),
    "abs": (lambda r, x: np.sign(x),),
    "sqrt": (lambda r, x: 0.5 / r,),
    "exp": (lambda r, x: r,),
    "log": (lambda r, x: np.divide(1.0, x),),
    "log10": (lambda r, x: 1 / (x * np.log(10)),),
    "sin": (lambda r, x: np.cos(x),),
    "cos": (lambda r, x: -np.sin(x),),
    "tan": (lambda r, x: 1 + r * r,),
    "arcsin": (lambda r, x: 1 / np.sqrt(1 - x * x),),
    "arccos": (lambda r, x: -1 / np.sqrt(1 - x * x),),
    "arctan": (lambda r, x: 1 / (1 + x * x),),
    "sinh": (lambda r, x: np.cosh(x),),
    "cosh": (lambda r, x: np.sinh(x),),
    "tanh": (lambda r, x: 1 - r * r,),
    "arcsinh": (lambda r, x: 1 / np.sqrt(x * x + 1),),
    "arccosh": (lambda r, x: 1 / np.sqrt(x * x - 1),),
    "arctanh": (lambda r, x: np.divide(1.0, 1 - x * x),),
}


def differentiate(node: Node, known: Mapping[str, tuple[Any, Slopes]]) -> tuple[Any, Slopes]:
    """The value and its derivatives, by the chain rule from those of the names."""
    if isinstance(node, Constant):
        return node.value, {}
    if isinstance(node, Name):
        return known[node.name]
    arguments, slopes = zip(*(differentiate(argument, known) for argument in node.arguments), strict=True)
    result = apply_numpy(node.operation, list(arguments))
    if node.operation in ("where", "min", "max"):
        takes_first = arguments[0] if node.operation == "where" else result == arguments[0]
        first, second = slopes[-2:]
        return result, {
            name: np.where(takes_first, first.get(name, 0.0), second.get(name, 0.0)) for name in first | second
        }
    total: Slopes = {}
    for partial, inner in zip(_PARTIALS.get(node.operation, ()), slopes, strict=False):
        outer = partial(result, *arguments) if inner else 0.0
        singular = not np.isfinite(outer).all()
        for name, slope in inner.items():
            # An infinite outer slope does not matter on rows where the inner part is constant.
            term = np.where(slope == 0, 0.0, outer * slope) if singular else outer * slope
            total[name] = total[name] + term if name in total else term
    return result, total


def power_of(node: Node, known: Mapping[str, float | None]) -> float | None:
    """p if the expression is proportional to x**p, given that power for each name that depends on x."""
    if not isinstance(node, Call):
        return known.get(node.name, 0.0) if isinstance(node, Name) else 0.0
    powers = [power for argument in node.arguments if (power := power_of(argument, known)) is not None]
    if len(powers) < len(node.arguments):
        return None
    if not any(powers):
        return 0.0
    match node.operation, powers, node.arguments:
        case "*", [left, right], _:
            return left + right
        case "/", [left, right], _:
            return left - right
        case "**", [base, _], (_, Constant(float() as exponent)):
            return base * exponent
        case "sqrt", [inner], _:
            return inner / 2
        case "neg" | "abs", [inner], _:
            return inner
        case ("+" | "-" | "min" | "max", [left, right], _) | ("where", [0.0, left, right], _) if left == right:
            return left
    return None
