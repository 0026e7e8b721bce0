"""Figures of sweeps, pull-out curves and the limit spacing."""

from calib.assess.bond.limit_spacing import LENGTHS, PUBLISHED_LINE, STEEL_RATIOS, LimitSpacing
from calib.assess.bond.pullout import SLIP_INDICES, Pullout
from calib.assess.sweep import Curves
from calib.mechanics.bond.plane_tie import CASES
from calib.phrasing import labelled
from calib.report.canvas import INK, Drawing, drawings, lines, panels, shortened


@drawings.register
def _(result: Curves) -> list[Drawing]:
    labels = {id: labelled(formula.output.name, formula.output.unit) for id, formula in result.formulas.items()}
    groups: dict[str, dict] = {}
    for id, values in result.curves.items():
        groups.setdefault(labels[id], {})[id] = values
    if result.differences:
        groups["difference [%]"] = {id: 100 * shares for id, (_, shares) in result.differences.items()}
    figure, axes = panels(len(groups), 2.2, across=1)
    for panel, (label, curves) in zip(axes, groups.items(), strict=True):
        for (id, values), style in zip(curves.items(), lines(), strict=False):
            panel.plot(result.values, values, label=shortened(id, 48), **style)
        panel.set(ylabel=label, xlim=(result.values.min(), result.values.max()))
        panel.legend(loc="center left", bbox_to_anchor=(1, 0.5), fontsize=7.5)
    axes[-1].set_xlabel(labelled(result.name, result.unit))
    return [Drawing("curves", f"The formulas along {result.name}. These are calculations, not measurements.", figure)]


@drawings.register
def _(result: Pullout) -> list[Drawing]:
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


@drawings.register
def _(result: LimitSpacing) -> list[Drawing]:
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
