"""Writes docs/notices.md from the declarations in calib/notices."""

import importlib
import pkgutil
import string
from pathlib import Path
from types import ModuleType

from calib import notices
from calib.notices.notice import Kind

PAGE = Path(__file__).with_name("notices.md")
INTRODUCTION = """# Notices

Generated from the declarations by `python docs/make_notices.py`. A **warning** could change the answer, which rows count, or
what a number means. **Assumed** marks a value that the data does not give. A **note** is what a careful reader could skip.

Select notices by their code, which stays the same, and not by their words, which may change. The texts below are the
terminal's: Python names arguments in place of flags, and a report names neither. ‹name› stands for one of the notice's
`facts`, and a part in square brackets is shown only where it applies.
"""


def topics() -> list[ModuleType]:
    names = [module.name for module in pkgutil.iter_modules(notices.__path__) if module.name.startswith("of_")]
    return [importlib.import_module(f"calib.notices.{name}") for name in names]


def readable(template: str) -> str:
    parts = []
    for text, name, spec, _ in string.Formatter().parse(template):
        style, _, argument = (spec or "").partition(" ")
        parts.append(text)
        if style in ("if", "unless"):
            parts.append(f"[{readable(argument)}]")
        elif name:
            parts.append(f"‹{name}› {argument}s" if style == "count" else f"‹{name}›")
    return "".join(parts)


def page() -> str:
    lines = [INTRODUCTION]
    for topic in topics():
        lines += [f"## {(topic.__doc__ or '').removesuffix('.')}\n", "| code | level | text |", "|---|---|---|"]
        kinds = [kind for kind in vars(topic).values() if isinstance(kind, Kind)]
        lines += [f"| `{kind.code}` | {kind.level} | {readable(kind.template('terminal'))} |" for kind in kinds]
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
