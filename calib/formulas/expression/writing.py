"""An expression as one member goes through it: the branches that it takes, written with names or with numbers."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from calib.formulas.expression.evaluation import evaluate
from calib.formulas.expression.parsing import Call, Constant, Name, Node, side_by_side, walk

_TIGHTNESS = {"or": 0, "and": 1, "+": 3, "-": 3, "*": 4, "/": 4, "**": 6} | dict.fromkeys(
    ("<", "<=", ">", ">=", "==", "!="), 2
)
_SIGN, _ATOM = 3, 7


def shown_number(value: Any) -> str:
    return (
        f"'{value}'"
        if isinstance(value, str)
        else f"{float(value):.5g}"
        if abs(value) < 1e5 or abs(value) >= 1e7
        else f"{value:.0f}"
    )


def written(node: Node, values: Mapping[str, Any] | None = None) -> str:
    """As text that parses back. Names that are among `values` are replaced by them."""
    return _written(node, values or {})[0]


def _written(node: Node, values: Mapping[str, Any]) -> tuple[str, int]:
    if not isinstance(node, Call):
        if isinstance(node, Name) and node.name not in values:
            return node.name, _ATOM
        value = values[node.name] if isinstance(node, Name) else node.value
        text = "pi" if value == np.pi else shown_number(value)
        return text, _SIGN if text.startswith("-") else _ATOM
    parts = [_written(argument, values) for argument in side_by_side(node)]
    if node.operation in ("neg", "not"):
        return ("-" if node.operation == "neg" else "not ") + _within(parts[0], _SIGN + 1), _SIGN
    if node.operation not in _TIGHTNESS:
        return f"{node.operation}({', '.join(text for text, _ in parts)})", _ATOM
    own, is_power = _TIGHTNESS[node.operation], node.operation == "**"
    left = _within(parts[0], own + is_power)
    right = _within(parts[1], own + (node.operation in ("-", "/", "**") or parts[1][0].startswith("-")))
    return (f"{left}^{right}" if is_power else f"{left} {node.operation} {right}"), own


def _within(part: tuple[str, int], tightness: int) -> str:
    return part[0] if part[1] >= tightness else f"({part[0]})"


def as_taken(node: Node, values: Mapping[str, Any]) -> tuple[Node, list[str]]:
    """The tree with each `where` replaced by the branch that these values take; and what decided, and what governed."""
    reasons: list[str] = []

    def reduced(part: Node) -> Node:
        if not isinstance(part, Call):
            return part
        if part.operation != "where":
            return Call(part.operation, tuple(map(reduced, part.arguments)))
        condition, yes, no = part.arguments
        holds = bool(evaluate(condition, values))
        reasons.extend(_deciding(condition, values))
        return reduced(yes if holds else no)

    with np.errstate(all="ignore"):
        tree = reduced(node)
        return tree, list(dict.fromkeys([*reasons, *_governing(tree, values)]))


def _deciding(condition: Node, values: Mapping[str, Any]) -> list[str]:
    if isinstance(condition, Call) and condition.operation in ("and", "or"):
        first, second = condition.arguments
        settled = bool(evaluate(first, values)) == (condition.operation == "or")
        return _deciding(first, values) + ([] if settled else _deciding(second, values))
    leaves = [part for part in walk(condition) if not isinstance(part, Call)]
    if any(isinstance(part, Constant) and isinstance(part.value, str) for part in leaves):
        return [f"{part.name} is {values[part.name]}" for part in leaves if isinstance(part, Name)]
    verdict = "holds" if evaluate(condition, values) else "does not hold"
    return [f"{written(condition)} {verdict} ({written(condition, values)})"]


def _governing(node: Node, values: Mapping[str, Any]) -> list[str]:
    if not isinstance(node, Call):
        return []
    arguments = side_by_side(node)
    if node.operation not in ("min", "max"):
        return [reason for argument in arguments for reason in _governing(argument, values)]
    sizes = [float(evaluate(argument, values)) for argument in arguments]
    winner = arguments[int(np.argmin(sizes) if node.operation == "min" else np.argmax(sizes))]
    rank = "least" if node.operation == "min" else "greatest"
    return [
        f"{written(winner)} governs, as the {rank} of {', '.join(map(shown_number, sizes))}",
        *_governing(winner, values),
    ]
