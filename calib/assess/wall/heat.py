"""`calib.wall_heat`: a wall's heat parameters from reported peak temperatures and their ages.

Peaks are too few to show their own scatter, so it is stated. Whole records go to `calib.fit("wall.temperature", ...)`.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from calib.arrays import DEFAULT_SEED, TAILS, Array, blocks
from calib.assess.members import FitLike, inherited, resolve_fit
from calib.assess.wall.analyses import described
from calib.errors import InputError, require_between, require_choice
from calib.fitting.estimate import Estimate
from calib.fitting.reestimation import posterior_draws
from calib.mechanics.wall.description import Wall
from calib.mechanics.wall.heat import RATE_RANGE, TRANSFER_RANGE, Probes, time_points
from calib.notices import Notice, of_mechanics, of_options
from calib.result import Result
from calib.schema import Declaration

SPANS = {"Q_inf": (5.0, 100.0), "r": RATE_RANGE, "h_form": TRANSFER_RANGE}
GRID, DRAWS = 40, 2000
PLACES = ("centre", "surface")


class Peak(Declaration):
    temperature: float
    age: float | None = None
    place: Literal["centre", "surface"] = "centre"
    thickness: float | None = None


@dataclass(frozen=True, eq=False)
class History:
    """At mid-height of a wall's first lift."""

    times: Array
    temperatures: Array

    @classmethod
    def of(cls, wall: Wall, place: str, heat: Mapping[str, Array]) -> "History":
        # The heat parameters are interpolated, so their values in the description must not tell walls apart.
        early = wall.model_copy(
            update={"end": min(wall.end, 14), "second_lift": 0}
            | {name: Wall.model_fields[name].default for name in SPANS}
        )
        times = time_points(early, 1 / 16, 0.4, 1)
        probes = Probes.of(early, times, wall.thickness / 2 if place == "surface" else 0.0, wall.height / 2)
        values = np.broadcast_arrays(*(np.atleast_1d(heat.get(name, getattr(wall, name))) for name in SPANS))
        parts = [
            probes(*(x[part, None] for x in values), T_placing=wall.T_placing, T_ground=wall.T_ground, T_air=wall.T_air)  # type: ignore[misc]
            for part in blocks(len(values[0]), 10)
        ]
        return cls(times, np.vstack(parts))

    def peaks(self) -> tuple[Array, Array]:
        """Temperature and age, from the parabola through the three highest points."""
        middle = self.temperatures.argmax(axis=1).clip(1, len(self.times) - 2)
        around = middle[:, None] + np.array([-1, 0, 1])
        times, values = self.times[around], np.take_along_axis(self.temperatures, around, axis=1)
        slopes = np.diff(values) / np.diff(times)
        bend = np.minimum(np.diff(slopes)[:, 0] / (times[:, 2] - times[:, 0]), -1e-9)
        age = np.clip(times[:, :2].mean(axis=1) - slopes[:, 0] / (2 * bend), times[:, 0], times[:, 2])
        return values[:, 0] + (age - times[:, 0]) * (slopes[:, 0] + bend * (age - times[:, 1])), age


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class WallHeat(Result):
    view = "wall.heat"

    draws: Mapping[str, Array]
    histories: Mapping[tuple[float, str], History]
    """By thickness and place."""
    reported: tuple[Peak, ...]

    @property
    def coefficients(self) -> dict[str, Estimate]:
        return {name: Estimate.of_draws(draws) for name, draws in self.draws.items()}

    @property
    def peaks(self) -> dict[tuple[float, str], list[Estimate]]:
        return {key: [Estimate.of_draws(x) for x in history.peaks()] for key, history in self.histories.items()}

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame({name: vars(found) for name, found in self.coefficients.items()}).T

    def _values(self) -> dict[str, Any]:
        peaks: dict[str, Any] = {}
        for (thickness, place), (temperature, age) in self.peaks.items():
            peaks.setdefault(f"{thickness:g}", {})[place] = {"temperature": vars(temperature), "age": vars(age)}
        return {"coefficients": {name: vars(found) for name, found in self.coefficients.items()}, "peaks": peaks}


def wall_heat(
    wall: Mapping[str, Any] | None = None,
    *,
    peaks: Sequence[Mapping[str, Any]],
    estimate: Sequence[str] = ("Q_inf", "r"),
    temperature_sd: float = 0.5,
    age_sd: float = 0.125,
    thicknesses: Sequence[float] = (),
    seed: int = DEFAULT_SEED,
) -> WallHeat:
    """peaks: each a temperature, and optionally its age, its place (centre or surface) and its wall's thickness.

    temperature_sd, age_sd: how well those are known. thicknesses: further walls to predict.
    """
    base = described(wall)
    reported = [Peak.from_table({"thickness": base.thickness, **peak}, "A peak") for peak in peaks]
    for name in estimate:
        require_choice("heat parameter", name, SPANS)
    require_between("temperature_sd", temperature_sd, 0.01, 20)
    require_between("age_sd", age_sd, 0.005, 5)
    facts = sum(1 + (peak.age is not None) for peak in reported)
    if not 0 < len(set(estimate)) <= facts:
        raise InputError(
            f"{facts} reported values cannot determine {', '.join(estimate) or 'nothing'}. Add peaks, or estimate fewer."
        )
    walls = {x: described(wall, {"thickness": x}) for x in [*(peak.thickness or 0 for peak in reported), *thicknesses]}

    def misfit(heat: Mapping[str, Array]) -> Array:
        total = np.zeros(1)
        for peak in reported:
            temperature, age = History.of(walls[peak.thickness or 0], peak.place, heat).peaks()
            total = total + ((temperature - peak.temperature) / temperature_sd) ** 2
            total = total + (0 if peak.age is None else ((age - peak.age) / age_sd) ** 2)
        return np.asarray(total)

    whole = np.log([SPANS[name] for name in estimate])
    logs, least_misfit = _grid_posterior(
        lambda points: misfit(dict(zip(estimate, np.exp(points.T), strict=True))), whole, seed
    )
    draws = dict(zip(estimate, np.exp(logs.T), strict=True))
    margins = (np.quantile(logs, TAILS, axis=0).T - whole[:, :1]) / np.diff(whole)
    notices = [
        of_mechanics.HEAT_NOT_CONFINED(name=name, low=SPANS[name][0], high=SPANS[name][1])
        for name, (low, high) in zip(estimate, margins, strict=True)
        if low < 0.03 or high > 0.97
    ]
    if least_misfit > 3 * facts + 4:
        notices.append(of_mechanics.PEAKS_NOT_MET())
    notices.append(of_mechanics.PEAK_ACCURACY(temperature_sd=temperature_sd, age_sd=age_sd, air=base.T_air))
    return WallHeat(
        draws=draws,
        histories={(x, place): History.of(each, place, draws) for x, each in walls.items() for place in PLACES},
        reported=tuple(reported),
        notices=[*notices, of_mechanics.HEAT_BANDS()],
        seed=seed,
    )


def _grid_posterior(misfit: Callable[[Array], Array], whole: Array, seed: int) -> tuple[Array, float]:
    """Draws from exp(-misfit/2) with an even prior over the box `whole`, and the least misfit.

    Each pass lays the grid over where the last one found the posterior.
    """
    box = whole
    for _ in range(3):
        step = np.diff(box)[:, 0] / GRID
        points = box[:, 0] + step * (np.indices([GRID] * len(box)).reshape(len(box), -1).T + 0.5)
        squares = misfit(points)
        likely = points[squares < squares.min() + 30]
        ends = np.column_stack([likely.min(axis=0) - 2 * step, likely.max(axis=0) + 2 * step])
        box = np.clip(ends, whole[:, :1], whole[:, 1:])
    rng, weights = np.random.default_rng(seed), np.exp((squares.min() - squares) / 2)
    draws = rng.choice(points, DRAWS, p=weights / weights.sum()) + step * rng.uniform(-0.5, 0.5, (DRAWS, len(step)))
    return draws, float(squares.min())


HeatLike = WallHeat | FitLike


def heat_draws(heat: HeatLike | None) -> tuple[Mapping[str, Array], Result | None]:
    """Draws of the heat parameters, from peaks or from a fit to records, and the result that they come from."""
    if heat is None or isinstance(heat, WallHeat):
        return (heat.draws, heat) if heat else ({}, None)
    fit = resolve_fit(None, heat)[1]
    if fit is None or not set(fit.coefficients) <= SPANS.keys():
        raise InputError("The heat must come from wall_heat, or from a fit of wall.temperature or wall.adiabatic-rise.")
    return {name: np.full(DRAWS, value) for name, value in fit.fixed.items()} | {
        name: np.resize(draws, DRAWS) for name, draws in posterior_draws(fit, DRAWS).free.items()
    }, fit


def central(draws: Mapping[str, Array]) -> dict[str, float]:
    return {name: float(f"{np.median(values):.4g}") for name, values in draws.items()}


def from_heat(wall: Mapping[str, Any] | None, draws: Mapping[str, Array], source: Result | None) -> list[Notice]:
    """What an analysis must say of the fitted heat that it takes."""
    replaced = [
        of_options.option_unused("wall", f"{name} is taken from the fitted heat", wall[name], of=name)
        for name in draws
        if wall and name in wall
    ]
    return [*replaced, *(inherited(source) if source else ())]
