"""Many walls, side by side."""

from collections.abc import Mapping
from typing import Any

from calib.assess.wall.cases import WallCases, case_label
from calib.mechanics.wall.description import unit_of
from calib.phrasing import labelled, listing, with_unit
from calib.report.canvas import MARKERS, Drawing, lines, panels
from calib.report.table import Table
from calib.report.view import View

SHOWN = {
    "least_index": "least index",
    "cracks": "cracks",
    "largest_width": "largest [mm]",
    "total_width": "total [mm]",
    "core_total_width": "total in the core [mm]",
    "width_per_crack": "rule of thumb [mm]",
}


def _with_unit(name: str) -> str:
    return labelled(name, unit_of(name))


def title(result: WallCases) -> str:
    return f"Restrained walls by {listing(result.names)}"


def findings(result: WallCases) -> list[str]:
    findings, in_core, largest = [], result.effects("core_total_width"), result.effects("largest_width")
    for name, by_value in result.effects().items():
        numeric = isinstance(result.rows[0][name], float | int)
        for value, x in list(by_value.items())[-1 if numeric else 0 :]:
            spread = (
                f" ({100 * x.least:.0f} to {100 * x.most:.0f} % over {x.pairs} pairs of walls)" if x.pairs > 1 else ""
            )
            findings.append(
                f"With {name} {with_unit(str(value), unit_of(name))} in place of {x.over}, the total width at "
                f"the surface becomes {100 * x.median:.0f} % "
                f"of what it was{spread}, that in the core {100 * in_core[name][value].median:.0f} %, and the largest "
                f"crack {100 * largest[name][value].median:.0f} %."
            )
    return findings or ["None of these walls cracks, or none differs from another in one input alone."]


def tables(result: WallCases) -> list[Table]:
    has_widest = any(row["widest_count"] for row in result.rows)

    def cells(row: Mapping[str, Any]) -> list[str]:
        widest = f"{row['widest_width']:.2f} with {row['widest_count']}" if row["widest_count"] else "–"
        return [
            *(case_label(row[name]) for name in result.names),
            *(str(row[key]) if key == "cracks" else f"{row[key]:.2f}" for key in SHOWN),
            "yes" if row["bars_yield"] else "no",
            "yes" if row["stress_between"] > 1 else "no",
            *([widest] if has_widest else []),
        ]

    headers = [*map(_with_unit, result.names), *SHOWN.values(), "bars yield", "too few cracks"]
    headers += ["largest with the fewest cracks [mm]"] if has_widest else []
    caption = "Every case, at the end. Widths are at the surface, but for the core's."
    return [Table(caption, headers, [cells(row) for row in result.rows], detail=len(result.rows) > 24)]


def figures(result: WallCases) -> list[Drawing]:
    table = result.frame()
    along = max(result.names, key=lambda name: table[name].nunique())
    others = [name for name in result.names if name != along]
    by_line, by_panel = others[-1:], others[:-1]
    groups = list(table.groupby(by_panel, sort=False)) if by_panel else [((), table)]
    figure, axes = panels(len(groups), 2.2)
    styles = dict(zip(table[by_line[0]].unique() if by_line else [0], lines(), strict=False))
    for panel, (key, own) in zip(axes, groups, strict=True):
        for index, (value, style) in enumerate(styles.items()):
            rows = (own[own[by_line[0]] == value] if by_line else own).sort_values(along)
            panel.plot(
                rows[along],
                rows["total_width"],
                marker=MARKERS[index % len(MARKERS)],
                markersize=3.5,
                label=str(value),
                **style,
            )
            panel.plot(
                rows[along], rows["core_total_width"], color=style["color"], linestyle=style["linestyle"], linewidth=0.6
            )
        panel.set_title(
            ", ".join(f"{name} {str(value).removesuffix('.0')}" for name, value in zip(by_panel, key, strict=True)),
            fontsize=8,
        )
        panel.set(
            xlabel=_with_unit(along), ylim=(0, 1.05 * table[["total_width", "core_total_width"]].max(axis=None) or 1)
        )
    figure.supylabel("total width [mm]", fontsize=9.6)
    if by_line:
        figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5, title=by_line[0])
    return [
        Drawing("widths", f"The total width against {along}: at the surface (marked) and in the core (thin).", figure)
    ]


VIEW = View(title, findings, tables, figures, headline=findings, in_brief=lambda result: findings(result)[0])
