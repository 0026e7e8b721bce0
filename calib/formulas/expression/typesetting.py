"""An expression tree as LaTeX."""

import math
import re
from collections.abc import Iterator, Mapping

from calib.formulas.expression.parsing import Call, Constant, Name, Node, side_by_side

_GREEK = re.compile(
    "alpha|beta|gamma|delta|epsilon|zeta|eta|theta|kappa|lambda|mu|nu|xi|rho|sigma|tau|phi|chi|psi|omega"
)
_INFIX = {
    "or": (0, r"\;\mathrm{or}\;"),
    "and": (1, r"\;\mathrm{and}\;"),
    "<": (2, "<"),
    "<=": (2, r"\le"),
    ">": (2, ">"),
    ">=": (2, r"\ge"),
    "==": (2, "="),
    "!=": (2, r"\ne"),
    "+": (3, "+"),
    "-": (3, "-"),
    "*": (4, r"\cdot"),
}
_SUM, _PRODUCT, _FRACTION, _ATOM = 3, 4, 5, 6


def _words(text: str) -> str:
    """Only letters and digits go into an equation, so that a user's text cannot become markup."""
    return r"\mathrm{" + re.sub(r"[\W_]+", r"\\,", text) + "}"


def symbol(name: str) -> str:
    def part(word: str) -> str:
        if word == "eps":
            return r"\varepsilon"
        return f"\\{word}" if _GREEK.fullmatch(word) else word if len(word) == 1 else _words(word)

    numbered = re.fullmatch(r"([^\W\d_]+)(\d+)", name)
    base, *indices = numbered.groups() if numbered else [word for word in name.split("_") if word] or ["x"]
    return part(base) + ("_{" + ",".join(map(part, indices)) + "}" if indices else "")


def latex_number(value: float, digits: int = 10) -> str:
    mantissa, _, exponent = f"{value:.{digits}g}".partition("e")
    return f"{mantissa} \\times 10^{{{int(exponent)}}}" if exponent else mantissa


def latex(node: Node, symbols: Mapping[str, str]) -> str:
    return _typeset(node, symbols)[0]


def _typeset(node: Node, symbols: Mapping[str, str]) -> tuple[str, int]:
    """The LaTeX and how tightly it binds."""
    if isinstance(node, Constant) and isinstance(node.value, str):
        return _words(node.value), _ATOM
    if isinstance(node, Constant | Name):
        if isinstance(node, Name):
            text = symbols.get(node.name) or symbol(node.name)
        else:
            text = r"\pi" if node.value == math.pi else latex_number(float(node.value))
        return text, _SUM if text.startswith("-") else _PRODUCT if "\\times" in text or "/" in text else _ATOM
    if node.operation == "where":
        return _cases(node, symbols), 0
    return _typeset_call(node, [_typeset(argument, symbols) for argument in side_by_side(node)])


def _branches(node: Node, conditions: tuple[Node, ...] = ()) -> Iterator[tuple[Node, tuple[Node, ...]]]:
    """Each value with its conditions, in the order in which they are tried."""
    if isinstance(node, Call) and node.operation == "where":
        condition, chosen, other = node.arguments
        yield from _branches(chosen, (*conditions, condition))
        yield from _branches(other, conditions)
    else:
        yield node, conditions


def _cases(node: Call, symbols: Mapping[str, str]) -> str:
    """Conditions within conditions are one list, of which the first that holds applies."""
    tightness, sign = _INFIX["and"]
    rows = []
    for value, conditions in _branches(node):
        parts = [_bracketed(_typeset(x, symbols), tightness if len(conditions) > 1 else 0) for x in conditions]
        when = "\\mathrm{if}\\; " + f" {sign} ".join(parts) if conditions else "\\mathrm{otherwise}"
        rows.append(f"{latex(value, symbols)} & {when}")
    return "\\begin{cases} " + " \\\\ ".join(rows) + " \\end{cases}"


def _typeset_call(node: Call, parts: list[tuple[str, int]]) -> tuple[str, int]:
    texts = [text for text, _ in parts]
    match node.operation:
        case "/":
            return f"\\frac{{{texts[0]}}}{{{texts[1]}}}", _FRACTION
        case "**":
            return f"{{{_bracketed(parts[0], _ATOM)}}}^{{{texts[1]}}}", _FRACTION
        case "neg":
            return f"-{_bracketed(parts[0], _PRODUCT)}", _SUM
        case "not":
            return f"\\neg {_bracketed(parts[0], _ATOM)}", _SUM
        case "sqrt":
            return f"\\sqrt{{{texts[0]}}}", _ATOM
        case "abs":
            return f"\\left|{texts[0]}\\right|", _ATOM
        case operation if operation in _INFIX:
            return _infix(operation, *parts)
    name = "ln" if node.operation == "log" else node.operation
    return f"\\mathrm{{{name}}}\\left({', '.join(texts)}\\right)", _FRACTION


def _infix(operation: str, left: tuple[str, int], right: tuple[str, int]) -> tuple[str, int]:
    tightness, sign = _INFIX[operation]
    after = _bracketed(right, tightness + (operation == "-" or right[0].startswith("-")))
    if operation == "*" and not re.match(r"[{\d]|\\frac", after):
        sign = r"\,"
    return f"{_bracketed(left, tightness)} {sign} {after}", tightness


def _bracketed(part: tuple[str, int], tightness: int) -> str:
    """In brackets, unless it binds at least this tightly."""
    text, own = part
    return text if own >= tightness else f"\\left({text}\\right)"
