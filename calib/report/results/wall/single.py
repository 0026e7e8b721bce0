"""One restrained wall."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from calib.assess.wall.analyses import inputs
from calib.assess.wall.single import WallResult
from calib.fitting.estimate import Estimate
from calib.glossary import GLOSSARY
from calib.mechanics.wall.crack_strains import VISIBLE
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
    "least_surface_index": "least crack index near the surface",
    "cracks": "open cracks",
    "largest_width": "largest width at the surface [mm]",
    "total_width": "total width at the surface [mm]",
    "core_largest_width": "largest width in the core [mm]",
    "core_total_width": "total width in the core [mm]",
    "peak_width": "largest width at the surface at any age [mm]",
    "peak_width_age": "its age [day]",
    "core_peak_width": "largest width in the core at any age [mm]",
    "width_per_crack": "the paper's rule of thumb: the total over one crack every 0.75 H [mm]",
    "bar_stress": "largest bar stress [MPa]",
    "stress_between": "most stress between the cracks, over the strength",
}


def title(result: WallResult) -> str:
    wall = result.case.wall
    return f"A restrained wall {wall.thickness:g} mm thick, {wall.length:g} mm long and {wall.height:g} mm high"


def findings(result: WallResult) -> list[str]:
    x, wall = result.case.summary(), result.case.wall
    findings = [
        _indices(x, wall.end),
        f"At {wall.end:g} days the wall has {counted(x['cracks'], 'open crack')}, of {x['total_width']:.2f} mm in all at the "
        f"surface. The largest is {x['largest_width']:.2f} mm there, and {x['core_largest_width']:.2f} mm in the core."
        if x["cracks"]
        else f"At {wall.end:g} days no crack is open.",
    ]
    if x["peak_width"] > x["largest_width"] + 0.01:
        findings.append(f"The surface was widest at {number(x['peak_width_age'])} days, with {x['peak_width']:.2f} mm.")
    if wall.n_wall_cracks is None and (x["cracks"] or x["widest_width"]):
        findings.append(_widest(result))
    if result.spread:
        findings.append(_uncertain(result))
    if len(result.meshes) > 1:
        totals = ", ".join(f"{case.summary()['total_width']:.2f} mm ({name})" for name, case in result.meshes.items())
        findings.append(f"By mesh, the total width is {totals}.")
    return findings


def headline(result: WallResult) -> list[str]:
    """The widths come first."""
    indices, *widths = findings(result)
    return [*widths, indices]


def _indices(x: Mapping[str, Any], end: float) -> str:
    if np.isinf(core := x["least_index"]):
        text = f"Up to {end:g} days the core stays in compression."
    else:
        chance = percent(x["cracking_probability"])
        text = (
            f"Up to {end:g} days, the least crack index in the core is {core:.2f}, a cracking probability of {chance}."
        )
    surface = x["least_surface_index"]
    return f"{text} Near the surface it is lower, at {surface:.2f}." if surface < min(core, 2) - 0.005 else text


def _chance(probability: float | None) -> str:
    """A response surface resolves nothing rarer."""
    return "under 0.1 %" if probability is not None and probability < 1e-3 else percent(probability)


def _widest(result: WallResult) -> str:
    widest, usual = result.case.widest, result.case.wall.crack_count
    if widest is None:
        return "Even twice as many cracks would leave the concrete between them beyond its strength, so no wider case arises."
    if widest["n_wall_cracks"] == usual:
        return (
            "Fewer cracks would leave the concrete between them beyond its strength, so this is also the widest case."
        )
    lead = "The widest case" if widest["n_wall_cracks"] < usual else "So few cannot last. The widest case that can"
    return (
        f"{lead} is {counted(widest['n_wall_cracks'], 'crack')}, the fewest that leave the concrete below its strength: "
        f"{widest['largest_width']:.2f} mm at the surface at {result.case.wall.end:g} days, and {widest['peak_width']:.2f} mm "
        "at the most."
    )


def _uncertain(result: WallResult) -> str:
    band, count = Estimate.of_draws(result.samples("largest_width")), counted(result.case.wall.crack_count, "crack")
    text = f"With the uncertain inputs and {count}, the largest is {band} mm at the surface."
    if result.limit is None:
        return text
    return (
        f"{text} It exceeds {result.limit:g} mm with a probability of {_chance(result.exceedance)} at "
        f"{result.case.wall.end:g} days, and of {_chance(result.beyond_limit('peak_width'))} at some age."
    )


def _hand_methods(result: WallResult) -> list[Table]:
    x = result.case.summary()
    rows = [["this analysis", f"{x['largest_width']:.2f}", "", counted(x["n_wall_cracks"], "crack")]]
    rows += [
        [
            method.formula,
            "–" if method.width is None else f"{method.width:.2f}",
            "no" if method.out_of_range else "yes",
            "; ".join(method.out_of_range),
        ]
        for method in result.hand_methods
    ]
    given = {name: value for method in result.hand_methods for name, value in method.inputs.items()}
    taken = [
        [name, value if isinstance(value, str) else number(value), GLOSSARY[name].unit, GLOSSARY[name].meaning]
        for name, value in given.items()
    ]
    return [
        Table(
            "The largest width at the surface, beside the hand methods",
            ["by", "width [mm]", "in its range", "remarks"],
            rows,
        ),
        Table("What the hand methods were given", ["input", "value", "unit", "meaning"], taken, detail=True),
    ]


def tables(result: WallResult) -> list[Table]:
    summaries = [case.summary() for case in result.meshes.values()]
    rows = [[label, *(f"{x[key]:.3g}" for x in summaries)] for key, label in LABELS.items()]
    tables = [
        Table(
            f"The analysis, by mesh. Widths are at {result.case.wall.end:g} days unless stated.",
            ["", *result.meshes],
            rows,
        ),
        *_hand_methods(result),
    ]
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
        Table("Every input, and where it comes from", ["key", "value", "unit", "from", "meaning"], rows, detail=True),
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
    return [
        Drawing("histories", caption, figure),
        _maps(result),
        _elevation(result),
        _cracks(result),
        *_uncertainty(result),
    ]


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
    found, wall, history = result.case.analysis, result.case.wall, result.frame()
    cracks, widest = found.cracking, int(found.cracking.surface[-1].max(axis=1).argmax())
    figure, (in_time, upward, through) = panels(3, 2.5)
    for place, style in zip(("core", "surface"), lines(), strict=False):
        in_time.plot(found.times, history[f"{place}_width"], label=place, **style)
        upward.plot(getattr(cracks, place)[-1, widest], found.z / 1000, **style)
    through.plot(
        np.r_[-found.y[:0:-1], found.y] / 1000, np.r_[cracks.through[widest, :0:-1], cracks.through[widest]], color=INK
    )
    in_time.set(xlabel="age [day]", ylabel="largest width [mm]")
    upward.set(xlabel="width [mm]", ylabel="height [m]")
    through.set(xlabel="across [m]", ylabel="width [mm]", ylim=(0, None))
    figure.legend(loc="outside lower center", ncols=2)
    return Drawing(
        "widths", f"The largest width at each age, and the shape of the widest crack at {wall.end:g} days.", figure
    )


def _elevation(result: WallResult) -> Drawing:
    found, wall = result.case.analysis, result.case.wall
    figure, (axes,) = panels(height=float(np.clip(0.8 + 5.4 * wall.height / wall.length, 1.7, 4)))
    widths = found.cracking.surface[-1]
    scale = 0.012 * wall.length / 1000 / max(widths.max(), VISIBLE)
    for position, width in zip(found.cracking.positions / 1000, widths, strict=True):
        axes.fill_betweenx(found.z / 1000, position - scale * width, position + scale * width, color=INK, linewidth=0)
        axes.text(position, wall.height / 1000, f"{width.max():.2f}", ha="center", va="bottom", fontsize=7)
    axes.set(
        xlabel="along the wall [m]",
        ylabel="height [m]",
        xlim=np.array([-0.5, 0.5]) * wall.length / 1000,
        ylim=(0, wall.height / 1000),
    )
    return Drawing(
        "cracks", f"The surface at {wall.end:g} days, with each crack's width magnified, and given in mm.", figure
    )


def _uncertainty(result: WallResult) -> list[Drawing]:
    if result.spread is None:
        return []
    figure, (check, tail) = panels(2, 2.8)
    analysed, fitted = result.spread.surfaces["largest_width"].held_out
    points(check, fitted, analysed)
    check.axline((analysed.mean(), analysed.mean()), slope=1, color=ACCENT, linewidth=1)
    check.set(xlabel="largest width by the response surface [mm]", ylabel="by analysis [mm]")
    check.locator_params(nbins=5)
    shares = np.geomspace(0.01, 0.99, 60)
    tail.plot(np.quantile(result.samples("largest_width"), 1 - shares), shares, color=ACCENT)
    if result.limit is not None:
        tail.axvline(result.limit, color=INK, linestyle="--", linewidth=0.8)
    probability_axis(tail, "exceedance probability", 0.01)
    tail.set_xlabel("largest width [mm]")
    return [Drawing("exceedance", "Left: the held-out analyses. Right: the probability of exceeding a width.", figure)]


VIEW = View(title, findings, tables, figures, headline=headline, in_brief=lambda result: headline(result)[0])
