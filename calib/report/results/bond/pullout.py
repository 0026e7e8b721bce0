"""Pull-out curves and their indices."""

from calib.assess.bond.pullout import SLIP_INDICES, Pullout
from calib.phrasing import number
from calib.report.canvas import INK, Drawing, lines, panels, shortened
from calib.report.table import Table
from calib.report.view import View

HEADINGS = {"at_0.002": "at s/φ = 0.002", "at_0.005": "at s/φ = 0.005", "peak": "at the peak"}


def title(result: Pullout) -> str:
    return f"Pull-out indices of {result.sources[0].name}"


def findings(result: Pullout) -> list[str]:
    return [
        f"Bond stress of {name}, in MPa: "
        + "; ".join(f"{found.brief()} {HEADINGS[key]}" for key, found in indices.items())
        + "."
        for name, indices in result.series.items()
    ]


def tables(result: Pullout) -> list[Table]:
    means = [[name, *(found.brief() for found in indices.values())] for name, indices in result.series.items()]
    each = [[*key, *map(number, indices.values())] for key, indices in result.indices.items()]
    return [
        Table(
            "Mean bond stress in MPa, with its 95 % interval across replicates",
            ["series", *HEADINGS.values()],
            means,
        ),
        Table("Each specimen", ["series", "specimen", *HEADINGS.values()], each),
    ]


def figures(result: Pullout) -> list[Drawing]:
    figure, (axes,) = panels()
    styles = dict(zip(result.series, lines(), strict=False))
    for (series, _), (ratios, stresses) in result.curves.items():
        axes.plot(ratios, stresses, **styles[series])
    for series, style in styles.items():
        axes.plot([], [], label=shortened(series), **style)
    for ratio in SLIP_INDICES.values():
        axes.axvline(ratio, color=INK, linewidth=0.5)
    axes.set(xlabel="slip / diameter", ylabel="mean bond stress [MPa]")
    axes.legend()
    return [Drawing("curves", "The pull-out curves. The upright lines are the two slip indices.", figure)]


VIEW = View(title, findings, tables, figures)
