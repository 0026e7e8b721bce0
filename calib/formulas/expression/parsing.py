"""The expression language: text becomes a small tree through a whitelist of syntax. Nothing is executed."""

import ast
import math
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache, reduce
from typing import Any

from calib.errors import InputError, unknown
from calib.phrasing import counted

MAX_LENGTH = 5000
MAX_DEPTH = 100


@dataclass(frozen=True)
class Constant:
    value: Any
    """A number or text; after folding, also a row of numbers."""


@dataclass(frozen=True)
class Name:
    name: str


@dataclass(frozen=True)
class Call:
    operation: str
    arguments: tuple["Node", ...]


Node = Constant | Name | Call

UNARY_FUNCTIONS = (
    *("abs", "sqrt", "exp", "log", "log10"),
    *("sin", "cos", "tan", "arcsin", "arccos", "arctan"),
    *("sinh", "cosh", "tanh", "arcsinh", "arccosh", "arctanh"),
)
_FUNCTIONS = (*UNARY_FUNCTIONS, "where", "min", "max")
_SYNONYMS = {"ln": "log"} | {"a" + name[3:]: name for name in UNARY_FUNCTIONS if name.startswith("arc")}
_OPERATORS: dict[type, str] = {
    ast.Add: "+",
    ast.Sub: "-",
    ast.Mult: "*",
    ast.Div: "/",
    ast.Pow: "**",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
    ast.Eq: "==",
    ast.NotEq: "!=",
    ast.And: "and",
    ast.Or: "or",
    ast.USub: "neg",
    ast.Not: "not",
}
# Python reserves `lambda`, which engineers use as a name.
_LAMBDA = "lambda__"
_REWRITES = {"^": "**", "×": "*", "·": "*", "−": "-", "²": "**2", "³": "**3", "lambda": _LAMBDA, "\n": " "}
_REWRITTEN = re.compile(r"""('[^']*'|"[^"]*")|[\^×·−²³\n]|\blambda\b""")


@lru_cache(maxsize=1024)
def parse(text: str) -> Node:
    if len(text) > MAX_LENGTH:
        raise InputError(f"The expression is over {MAX_LENGTH} characters long. Split it into named terms.")
    source = _REWRITTEN.sub(lambda match: match.group(1) or _REWRITES[match.group()], text).strip()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            tree = ast.parse(source, mode="eval").body
        return _convert(tree, 0)
    except InputError as error:
        raise InputError(f"In '{_shortened(text)}': {error}") from None
    except (SyntaxError, ValueError, RecursionError, MemoryError, OverflowError) as error:
        raise InputError(
            f"Cannot read the expression '{_shortened(text)}': {getattr(error, 'msg', 'it is too large')}. "
            "Check the brackets, write every product with *, and compare with ==."
        ) from None


def _shortened(text: str) -> str:
    return text if len(text) <= 100 else text[:97] + "..."


def _convert(node: ast.expr, depth: int, text_allowed: bool = False) -> Node:
    if depth > MAX_DEPTH:
        raise InputError(f"It is nested over {MAX_DEPTH} deep. Split it into named terms.")
    match node:
        case ast.Constant(value=int() | float() as value) if not isinstance(value, bool) and math.isfinite(value):
            return Constant(float(value))
        case ast.Constant(value=str() as value) if text_allowed:
            return Constant(value)
        case ast.Name(id=name):
            return Constant(math.pi) if name == "pi" else Name("lambda" if name == _LAMBDA else name)
        case ast.UnaryOp(op=ast.UAdd()):
            return _convert(node.operand, depth + 1)
        case ast.UnaryOp(op=ast.USub(), operand=ast.Constant(value=int() | float() as value)):
            return _convert(ast.Constant(-value), depth)
        case ast.Call(func=ast.Name(id=name), keywords=[]):
            return _function(_SYNONYMS.get(name, name), node.args, depth)
    return _operator(node, depth)


def _operator(node: ast.expr, depth: int) -> Node:
    match node:
        case ast.UnaryOp() if type(node.op) in _OPERATORS:
            return _call(_OPERATORS[type(node.op)], [node.operand], depth)
        case ast.BinOp() if type(node.op) in _OPERATORS:
            return _call(_OPERATORS[type(node.op)], [node.left, node.right], depth)
        case ast.BoolOp() if any(isinstance(value, ast.Constant) for value in node.values):
            raise InputError(
                "Each side of 'and' and 'or' must be a condition. Write x == 1 or x == 2, not x == 1 or 2."
            )
        case ast.BoolOp():
            return _chain(_OPERATORS[type(node.op)], [_convert(value, depth + 1) for value in node.values], depth)
        case ast.Compare() if all(type(operator) in _OPERATORS for operator in node.ops):
            sides = [node.left, *node.comparators]
            pairs: list[Node] = [_call(_OPERATORS[type(op)], sides[i : i + 2], depth) for i, op in enumerate(node.ops)]
            return _chain("and", pairs, depth)
    raise InputError(
        f"'{_shortened(ast.unparse(node))}' is not part of the language. "
        "Use numbers, names, + - * / ^, comparisons and functions such as sqrt, log, min and where."
    )


def _function(name: str, arguments: list[ast.expr], depth: int) -> Node:
    if name not in _FUNCTIONS:
        raise unknown("function", name, _FUNCTIONS)
    if name in ("min", "max") and len(arguments) >= 2:
        return _chain(name, [_convert(argument, depth + 1) for argument in arguments], depth)
    needed = {"where": 3, "min": 2, "max": 2}.get(name, 1)
    if len(arguments) != needed:
        raise InputError(f"{name} takes {counted(needed, 'argument')}, not {len(arguments)}.")
    return _call(name, arguments, depth)


def _call(operation: str, arguments: list[ast.expr], depth: int) -> Call:
    compares = operation in ("==", "!=")
    return Call(operation, tuple(_convert(argument, depth + 1, compares) for argument in arguments))


def _chain(operation: str, parts: list[Node], depth: int) -> Node:
    if depth + len(parts) > MAX_DEPTH:
        raise InputError(f"It has over {MAX_DEPTH} parts in a row. Split it into named terms.")
    return reduce(lambda left, right: Call(operation, (left, right)), parts)


def walk(node: Node) -> Iterator[Node]:
    yield node
    if isinstance(node, Call):
        for argument in node.arguments:
            yield from walk(argument)


def names(node: Node) -> list[str]:
    """The names used, in order of first appearance."""
    return list(dict.fromkeys(part.name for part in walk(node) if isinstance(part, Name)))


def text_comparisons(node: Node) -> dict[str, list[str]]:
    """The names that are compared with text, each with the texts."""
    found: dict[str, list[str]] = {}
    for part in walk(node):
        match part:
            case Call(_, (Name(name), Constant(str() as text)) | (Constant(str() as text), Name(name))):
                found.setdefault(name, []).append(text)
    return found


def side_by_side(node: Call) -> list[Node]:
    """The arguments, with min(min(a, b), c) as min(a, b, c)."""
    if node.operation not in ("min", "max"):
        return list(node.arguments)
    return [
        inner
        for argument in node.arguments
        for inner in (
            side_by_side(argument)
            if isinstance(argument, Call) and argument.operation == node.operation
            else [argument]
        )
    ]
