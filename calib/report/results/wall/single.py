"""One restrained wall."""

import numpy as np

from calib.assess.wall.analyses import inputs
from calib.assess.wall.single import WallResult
from calib.fitting.estimate import Estimate
from calib.phrasing import counted, number, percent
from calib.report.canvas import ACCENT, INK, Drawing, lines, panels, points
from calib.report.plots import probability_axis
from calib.report.table import Table
from calib.report.view import View

LABELS = {
    "peak_temperature": "peak temperature at the centre [°C]",
    "peak_age": "its age [day]",
    "peak_surface_temperature": "peak temperature at the surface [°C]",
    "largest_stress": "largest stress in the core, if uncracked [MPa]",
    "least_index": "least crack index in the core",
    "least_index_age": "its age [day]",
    "cracks": "cracks at the surface",
    "largest_width": "largest width [mm]",
    "total_width": "total width [mm]",
    "width_per_crack": "width per crack, at one every 0.75 H [mm]",
    "bar_stress": "largest bar stress [MPa]",
}


def title(result: WallResult) -> str:
    wall = result.case.wall
    return f"A restrained wall {wall.thickness:g} mm thick, {wall.length:g} mm long and {wall.height:g} mm high"


def findings(result: WallResult) -> list[str]:
    x = result.case.summary()
    findings = [
        f"The least crack index is {x['least_index']:.2f}, a cracking probability of {percent(x['cracking_probability'])}. "
        f"The surface shows {counted(int(x['cracks']), 'crack')} of {x['total_width']:.2f} mm in all, the largest "
        f"{x['largest_width']:.2f} mm; at one crack every 0.75 H that is {x['width_per_crack']:.2f} mm each."
    ]
    if result.spread:
        beyond = (
            f", and exceeds {result.limit:g} mm with a probability of {percent(result.exceedance)}"
            if result.limit
            else ""
        )
        findings.append(
            f"With the uncertain inputs, the width per crack is {Estimate.of_draws(result.width_samples)} mm{beyond}."
        )
    if len(result.meshes) > 1:
        totals = ", ".join(f"{case.summary()['total_width']:.2f} mm ({name})" for name, case in result.meshes.items())
        findings.append(f"The total width depends on the mesh: {totals}. No band here includes that.")
    return findings


def tables(result: WallResult) -> list[Table]:
    summaries = [case.summary() for case in result.meshes.values()]
    rows = [[label, *(f"{x[key]:.3g}" for x in summaries)] for key, label in LABELS.items()]
    tables = [Table("The analysis, by mesh", ["", *result.meshes], rows)]
    if result.spread:
        rows = [
            [LABELS[name], x.band.brief(), number(x.error, x.error), "quadratic" if x.quadratic else "linear"]
            for name, x in result.spread.surfaces.items()
        ]
        caption = (
            f"95 % bands from a response surface over {len(result.spread.cases)} designed analyses. A quarter of them is "
            "held out; the surface's root-mean-square error on those is included in the bands."
        )
        tables.append(Table(caption, ["", "median and band", "hold-out error", "surface"], rows))
    rows = [
        [
            x.name,
            f"{x.value:g}" if isinstance(x.value, float) else str(x.value),
            x.unit,
            x.origin,
            x.meaning,
        ]
        for x in inputs(result.case.wall, result.fitted)
    ]
    return [
        *tables,
        Table("Every input, and where it comes from", ["input", "value", "unit", "from", "meaning"], rows, detail=True),
    ]


def figures(result: WallResult) -> list[Drawing]:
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


VIEW = View(title, findings, tables, figures, headline=findings)
