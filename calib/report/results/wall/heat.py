"""A wall's heat parameters and peak temperatures."""

import numpy as np

from calib.arrays import TAILS
from calib.assess.wall.heat import WallHeat
from calib.mechanics.wall.description import unit_of
from calib.phrasing import labelled
from calib.report.canvas import BAND, Drawing, lines, panels, points
from calib.report.table import Table
from calib.report.view import View


def title(result: WallHeat) -> str:
    return "A wall's heat from its reported peaks"


def findings(result: WallHeat) -> list[str]:
    fitted = {peak.thickness for peak in result.reported}
    return [
        "; ".join(f"{labelled(name, unit_of(name))} = {found}" for name, found in result.coefficients.items()) + "."
    ] + [
        f"A wall {thickness:g} mm thick is predicted to peak at {temperature} °C, at {age.brief()} days."
        for (thickness, place), (temperature, age) in result.peaks.items()
        if place == "centre" and thickness not in fitted
    ]


def tables(result: WallHeat) -> list[Table]:
    used = {(peak.thickness, peak.place) for peak in result.reported}
    rows = [
        [f"{key[0]:g}", key[1], *(x.brief() for x in pair), "fitted" if key in used else "predicted"]
        for key, pair in result.peaks.items()
    ]
    return [
        Table(
            "Peaks at mid-height, with 95 % bands of the curve",
            ["thickness [mm]", "place", "°C", "age [day]", ""],
            rows,
        )
    ]


def figures(result: WallHeat) -> list[Drawing]:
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


VIEW = View(title, findings, tables, figures)
