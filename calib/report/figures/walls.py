"""Figures of restrained walls."""

import numpy as np

from calib.arrays import TAILS
from calib.assess.wall.cases import WallCases
from calib.assess.wall.heat import WallHeat
from calib.assess.wall.single import WallResult
from calib.report.canvas import ACCENT, BAND, INK, MARKERS, Drawing, drawings, lines, panels, points
from calib.report.figures.tails import probability_axis


@drawings.register
def _(result: WallHeat) -> list[Drawing]:
    figure, (axes,) = panels()
    for ((thickness, place), history), style in zip(result.histories.items(), lines(), strict=False):
        lower, middle, upper = np.quantile(history.temperatures, (TAILS[0], 0.5, TAILS[1]), axis=0)
        axes.fill_between(history.times, lower, upper, color=BAND, alpha=0.6, linewidth=0)
        axes.plot(history.times, middle, label=f"{thickness:g} mm, {place}", **style)
    timed = np.array([(peak.age, peak.temperature) for peak in result.reported if peak.age is not None]).reshape(-1, 2)
    points(axes, timed[:, 0], timed[:, 1], label="reported and fitted", s=40)
    axes.set(xlabel="age [day]", ylabel="temperature [°C]")
    axes.legend()
    return [Drawing("temperatures", "Temperatures at mid-height, with the 95 % bands of the curves.", figure)]


@drawings.register
def _(result: WallResult) -> list[Drawing]:
    found, history = result.case.analysis, result.frame()
    figure, (heat, stress, index) = panels(3, 2.5)
    for (place, temperatures), style in zip(
        (("core", found.centre), ("surface", found.surface)), lines(), strict=False
    ):
        heat.plot(found.heat_times, temperatures, label=place, **style)
        stress.plot(found.times, history[f"{place}_stress"], **style)
        index.plot(found.times, history[f"{place}_index"].clip(upper=10), **style)
    stress.plot(found.times, history["core_strength"], color=INK, linestyle=":", label="f_t of the core")
    index.axhline(1, color=INK, linewidth=0.6)
    for panel, label in ((heat, "temperature [°C]"), (stress, "stress [MPa]"), (index, "crack index")):
        panel.set(xlabel="age [day]", ylabel=label)
    index.set_ylim(0, 3)
    figure.legend(loc="outside lower center", ncols=3)
    caption = (
        "Temperature at mid-height; stress and index, if the wall did not crack, at the height of the least index."
    )
    return [Drawing("histories", caption, figure), _maps(result), _cracks(result), *_uncertainty(result)]


def _maps(result: WallResult) -> Drawing:
    found = result.case.analysis
    figure, axes = panels(2, 3)
    across = np.r_[-found.y[:0:-1], found.y] / 1000
    fields = {
        "largest stress [MPa]": (found.stress.max(axis=0), "Blues"),
        "least crack index": (found.index.min(axis=0).clip(max=2), "Blues_r"),
    }
    for panel, (label, (values, colours)) in zip(axes, fields.items(), strict=True):
        mesh = panel.pcolormesh(
            across, found.z / 1000, np.vstack([values[::-1], values]).T, cmap=colours, rasterized=True
        )
        figure.colorbar(mesh, label=label)
        panel.set(xlabel="across [m]", ylabel="height [m]", aspect="equal")
    return Drawing(
        "maps",
        "The middle section of the first lift, over all ages. Darker is worse; an index over 2 shows as 2.",
        figure,
    )


def _cracks(result: WallResult) -> Drawing:
    found, wall = result.case.analysis, result.case.wall
    figure, (axes,) = panels(height=float(np.clip(0.8 + 5.4 * wall.height / wall.length, 1.7, 4)))
    along, up = (
        np.r_[-found.x[:0:-1], found.x] / 1000,
        np.r_[0, (found.heights[1:] + found.heights[:-1]) / 2, wall.height] / 1000,
    )
    strains = 1e3 * np.vstack([found.crack_strain[::-1], found.crack_strain]).T
    figure.colorbar(
        axes.pcolormesh(along, up, strains, cmap="Greys", vmin=0, rasterized=True), label="crack strain [‰]"
    )
    for crack in result.case.cracks:
        axes.text(crack.position / 1000, up[-1], f"{crack.width:.2f}", ha="center", va="bottom", fontsize=7)
    axes.set(xlabel="along the wall [m]", ylabel="height [m]")
    return Drawing("cracks", f"The surface at {wall.end:g} days, with each crack's width in mm.", figure)


def _uncertainty(result: WallResult) -> list[Drawing]:
    if result.spread is None:
        return []
    figure, (check, tail) = panels(2, 2.8)
    analysed, fitted = result.spread.surfaces["total_width"].held_out
    points(check, fitted, analysed)
    check.axline((analysed.mean(), analysed.mean()), slope=1, color=ACCENT, linewidth=1)
    check.set(xlabel="total width by the surface [mm]", ylabel="by analysis [mm]")
    shares = np.geomspace(0.01, 0.99, 60)
    tail.plot(np.quantile(result.width_samples, 1 - shares), shares, color=ACCENT)
    if result.limit is not None:
        tail.axvline(result.limit, color=INK, linestyle="--", linewidth=0.8)
    probability_axis(tail, "exceedance probability", 0.01)
    tail.set_xlabel("width per crack [mm]")
    return [Drawing("exceedance", "Left: the held-out analyses. Right: the probability of exceeding a width.", figure)]


@drawings.register
def _(result: WallCases) -> list[Drawing]:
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
