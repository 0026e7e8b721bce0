"""WebPlotDigitizer's exports: several curves side by side, one curve with no header, and its project file."""

import json
import re
from typing import Any

from calib.data.cells import cell_text, is_number
from calib.data.reading.grid import Grid
from calib.errors import InputError

# It writes every digit that it has, as no one does who types a table.
_UNROUNDED = re.compile(r"\d[.,]\d{9}")
Point = tuple[Any, ...]
"""Its place in the file, its curve, X and Y."""


def points_of(grid: Grid, is_digitised: bool) -> list[Point] | None:
    """None for any other table. `is_digitised` is the user's word for it."""
    rows = [(number, [cell_text(cell) for cell in row], row) for number, row in grid.rows.items()]
    if (
        len(rows) > 2
        and (axes := [x for x in rows[1][1] if x])
        and axes == ["X", "Y"] * (len(axes) // 2) == rows[1][1][: len(axes)]
    ):
        names = [*rows[0][1], *[""] * len(axes)][: len(axes)]
        if all(names[::2]) and not any(names[1::2]):
            return [
                (f"{number} ({name})", name, *[*cells, "", ""][2 * index : 2 * index + 2])
                for index, name in enumerate(_distinct(names[::2], grid.name))
                for number, texts, cells in rows[2:]
                if any(texts[2 * index : 2 * index + 2])
            ]
    bare = bool(rows) and all(len(texts) == 2 and all(map(is_number, texts)) for _, texts, _ in rows)
    if bare and (is_digitised or 2 * sum(bool(_UNROUNDED.search(texts[1])) for _, texts, _ in rows) > len(rows)):
        return [(str(number), "", *cells) for number, _, cells in rows]
    return None


def _distinct(names: list[str], file: str) -> list[str]:
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"{file} has two curves named '{twice[0]}'. Give each its own name.")
    return names


def project_points(content: bytes, name: str) -> list[Point] | None:
    """None unless this is the JSON of a project."""
    if content.lstrip()[:1] != b"{" or b'"datasetColl"' not in content:
        return None
    try:
        curves = json.loads(content)["datasetColl"]
        names = _distinct([str(curve["name"]) for curve in curves], name)
        points = [
            (f"{number} ({label})", label, *map(float, point["value"]))
            for label, curve in zip(names, curves, strict=True)
            for number, point in enumerate(curve["data"], 1)
        ]
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, RecursionError):
        points = []
    if not points or any(len(point) != 4 for point in points):
        raise InputError(
            f"{name} is a WebPlotDigitizer project without calibrated X and Y points. Export its data as CSV."
        )
    return points


def project_axes(content: bytes) -> list[str]:
    """The names of the axes that a project's curves are drawn on."""
    return list(
        dict.fromkeys(str(curve.get("axesName")) for curve in json.loads(content)["datasetColl"] if curve["data"])
    )
