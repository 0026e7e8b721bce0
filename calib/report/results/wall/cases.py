"""Many walls, side by side."""

from calib.assess.wall.cases import WallCases, case_label
from calib.phrasing import listing
from calib.report.canvas import MARKERS, Drawing, lines, panels
from calib.report.table import Table
from calib.report.view import View

SHOWN = {
    "least_index": "least index",
    "cracks": "cracks",
    "largest_width": "largest [mm]",
    "total_width": "total [mm]",
    "width_per_crack": "per crack [mm]",
}


def title(result: WallCases) -> str:
    return f"Restrained walls by {listing(result.names)}"


def findings(result: WallCases) -> list[str]:
    findings = []
    for name, by_value in result.effects().items():
        numeric = isinstance(result.rows[0][name], float | int)
        findings += [
            f"With {name} {value} in place of {x.over}, the total width becomes {100 * x.median:.0f} % of what it "
            f"was ({100 * x.least:.0f} to {100 * x.most:.0f} % over {x.pairs} pairs of walls)."
            for value, x in list(by_value.items())[-1 if numeric else 0 :]
        ]
    return findings or ["None of these walls cracks, or none differs from another in one input alone."]


def tables(result: WallCases) -> list[Table]:
    rows = [
        [
            *(case_label(row[name]) for name in result.names),
            *(str(row[key]) if key == "cracks" else f"{row[key]:.2f}" for key in SHOWN),
        ]
        for row in result.rows
    ]
    return [Table("Every case", [*result.names, *SHOWN.values()], rows, detail=len(rows) > 12)]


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
            rows = own[own[by_line[0]] == value] if by_line else own
            panel.plot(
                rows[along],
                rows["total_width"],
                marker=MARKERS[index % len(MARKERS)],
                markersize=3.5,
                label=str(value),
                **style,
            )
        panel.set_title(
            ", ".join(f"{name} {str(value).removesuffix('.0')}" for name, value in zip(by_panel, key, strict=True)),
            fontsize=8,
        )
        panel.set(xlabel=along, ylim=(0, 1.05 * table["total_width"].max() or 1))
    figure.supylabel("total width [mm]", fontsize=9.6)
    if by_line:
        figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5, title=by_line[0])
    return [Drawing("widths", f"The total crack width against {along}.", figure)]


VIEW = View(title, findings, tables, figures, headline=findings)
