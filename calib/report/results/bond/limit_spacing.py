"""Ikeda's crack spacing, derived again."""

from calib.assess.bond.limit_spacing import LENGTHS, PUBLISHED_LINE, RING_COUNTS, STEEL_RATIOS, LimitSpacing
from calib.mechanics.bond.plane_tie import CASES
from calib.phrasing import listing
from calib.report.canvas import INK, Drawing, lines, panels
from calib.report.table import Table
from calib.report.view import View


def title(result: LimitSpacing) -> str:
    return "Ikeda's crack spacing, derived again"


def findings(result: LimitSpacing) -> list[str]:
    intercept, slope = result.lines[RING_COUNTS[0]]
    shares = 100 * (result.spacings[RING_COUNTS[0]] / (PUBLISHED_LINE[0] + PUBLISHED_LINE[1] / STEEL_RATIOS) - 1)
    limits = listing(f"{fine:.2f} ({CASES[case]})" for case, (_, fine) in result.limits.items())
    return [
        f"The cylinder with the paper's limits gives l/b = {intercept:.2f} + {slope:.3f}/p, against its 0.37 + 0.053/p: "
        f"{shares.min():+.0f} to {shares.max():+.0f} % for p from 3 to 10 %.",
        f"The plane model's surface stress vanishes at l/b = {limits}; the paper finds 1.0 to 1.2.",
    ]


def tables(result: LimitSpacing) -> list[Table]:
    lines = [[str(count), f"{intercept:.3f}", f"{slope:.4f}"] for count, (intercept, slope) in result.lines.items()]
    limits = [[CASES[case], *(f"{x:.3f}" for x in pair)] for case, pair in result.limits.items()]
    return [
        Table(
            "The line through the cylinder model. Three rings match the paper's seven elements.",
            ["rings", "intercept", "slope"],
            lines,
        ),
        Table(
            "The l/b at which the plane model's surface stress vanishes",
            ["case", "l/b", "on a mesh twice as fine"],
            limits,
        ),
        Table(
            "The softened case against the assumed width of its soft concrete",
            ["width [mm]", "l/b"],
            [[f"{width:g}", f"{x:.2f}"] for width, x in result.by_soft_width.items()],
        ),
    ]


def figures(result: LimitSpacing) -> list[Drawing]:
    figure, (line, plane) = panels(2)
    for (count, spacings), style in zip(result.spacings.items(), lines(), strict=False):
        line.plot(1 / STEEL_RATIOS, spacings, label=f"{count} rings", **style)
    line.plot(
        1 / STEEL_RATIOS,
        PUBLISHED_LINE[0] + PUBLISHED_LINE[1] / STEEL_RATIOS,
        "o",
        color=INK,
        markersize=3,
        label="eq. 10",
    )
    line.set(xlabel="1/p", ylabel="largest spacing l/b")
    line.legend()
    for (case, stresses), style in zip(result.surface_stresses.items(), lines(), strict=False):
        plane.plot(LENGTHS, stresses, label=case, **style)
    plane.axhline(0, color=INK, linewidth=0.6)
    plane.set(xlabel="l/b", ylabel="surface stress under 10 kN [MPa]")
    plane.legend()
    cases = "; ".join(f"{case}: {meaning}" for case, meaning in CASES.items())
    return [Drawing("limits", f"Left: the cylinder model against eq. 10. Right: the plane model ({cases}).", figure)]


VIEW = View(title, findings, tables, figures)
