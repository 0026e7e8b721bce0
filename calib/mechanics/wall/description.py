"""A wall on its footing and ground. The defaults are Yamamoto et al.'s first case, in mm, MPa, days and degrees C."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from calib.errors import InputError
from calib.schema import Declaration

MeshName = Literal["coarse", "medium", "fine"]
FINENESS = {"coarse": 0.5, "medium": 1.0, "fine": 1.5}
# Table 2 of the paper, as shares of the thickness.
INNER_DEPTHS = {"quarter": 0.225, "half": 0.425}
# The spacing of the cracks on the paper's one real wall, in heights.
USUAL_SPACING = 0.75
MOST_CRACKS = 40


def _given(default: Any, unit: str, meaning: str, low: float | None = None, high: float | None = None) -> Any:
    return Field(default, ge=low, le=high, description=meaning, json_schema_extra={"unit": unit, "assumed": False})


def _assumed(default: Any, unit: str, meaning: str, low: float | None = None, high: float | None = None) -> Any:
    """For what the paper does not give."""
    return Field(default, ge=low, le=high, description=meaning, json_schema_extra={"unit": unit, "assumed": True})


class Wall(Declaration):
    thickness: float = _given(1500, "mm", "thickness of the wall", 200, 6000)
    length: float = _given(9000, "mm", "length of the wall", 1000, 60_000)
    height: float = _given(3000, "mm", "height of the first lift, the one that is assessed", 500, 10_000)
    second_lift: float = _assumed(3000, "mm", "height of the second lift; 0 for none", 0, 10_000)
    footing_width: float = _assumed(6000, "mm", "width of the footing", 400, 30_000)
    footing_depth: float = _assumed(1500, "mm", "thickness of the footing", 200, 6000)
    ground: float = _assumed(3000, "mm", "depth of the ground, and its reach beyond the footing", 500, 20_000)

    form_removal: float = _given(7, "day", "age at which a lift's forms come off", 0.5, 60)
    second_lift_age: float = _assumed(42, "day", "age of the first lift when the second is cast", 3, 200)
    end: float = _given(45, "day", "age at which the analysis ends and widths are read", 5, 365)

    n_wall_cracks: int | None = _assumed(
        None, "", "number of through cracks, evenly spaced; left out, one every 0.75 heights", 1, MOST_CRACKS
    )

    Q_inf: float = _assumed(50, "°C", "adiabatic temperature rise", 5, 100)
    r: float = _assumed(1, "1/day", "rate of that rise", 0.1, 5)
    h_form: float = _given(8, "W/m2/K", "heat transfer through the forms", 2, 30)
    h_open: float = _given(14, "W/m2/K", "heat transfer of open surfaces", 2, 50)
    T_placing: float = _given(25.3, "°C", "temperature of the fresh concrete", 0, 45)
    T_ground: float = _given(25, "°C", "first temperature of the ground, and so of the footing", -10, 45)
    T_air: float = _assumed(28, "°C", "temperature of the air at casting", -10, 45)
    air_swing: float = _assumed(0, "°C", "half the air's yearly range; 0 for steady air", 0, 30)
    season: float = _assumed(0, "day", "days from the warmest of the year to casting", -365, 365)
    conductivity: float = _given(2.7, "W/m/K", "thermal conductivity of the concrete", 0.5, 5)
    heat_capacity: float = _given(2637, "kJ/m3/K", "its specific heat times its density", 1000, 4000)
    ground_conductivity: float = _given(1.7, "W/m/K", "thermal conductivity of the ground", 0.2, 6)
    ground_heat_capacity: float = _given(1960, "kJ/m3/K", "its specific heat times its density", 500, 5000)

    f_28: float = _assumed(30, "MPa", "compressive strength at 28 days; the footing has it throughout", 10, 100)
    tensile_factor: float = _given(1, "", "factor on the paper's law of tensile strength", 0.3, 3)
    creep_rising: float = _assumed(0.42, "", "factor on the modulus for creep, until the temperature peaks", 0.1, 1)
    creep_falling: float = _assumed(0.65, "", "the same from a day after the peak", 0.1, 1)
    maturity: bool = _assumed(True, "", "whether ages are adjusted for temperature, by an Arrhenius law of 4000 K")
    shrinkage: float = _assumed(70e-6, "", "final shrinkage, uniform over the wall", 0, 1e-3)
    shrinkage_time: float = _assumed(10, "day", "time constant of the shrinkage", 0.5, 1000)
    fracture_energy: float = _assumed(
        0.08, "N/mm", "at 28 days; it grows as f_t does, with linear softening", 0.02, 0.5
    )
    expansion: float = _given(12e-6, "1/K", "thermal expansion of the concrete", 4e-6, 20e-6)
    poisson: float = _given(0.2, "", "Poisson's ratio of the concrete", 0, 0.3)
    ground_modulus: float = _given(5000, "MPa", "modulus of the ground", 10, 60_000)
    ground_poisson: float = _given(0.35, "", "Poisson's ratio of the ground", 0, 0.45)
    ground_expansion: float = _given(10e-6, "1/K", "thermal expansion of the ground", 0, 20e-6)

    steel_ratio: float = _given(0.00106, "", "all horizontal steel over the first lift's section", 0, 0.03)
    bar_position: Literal["surface", "quarter", "half"] = _given(
        "surface", "", "where the steel beyond surface_ratio lies"
    )
    surface_ratio: float = _given(0.00106, "", "the steel that stays at the surface when there are inner bars", 0, 0.03)
    bar_depth: float = _given(78, "mm", "depth of the surface bars' centres", 20, 300)
    bar_diameter: float = _given(16, "mm", "diameter of the bars, for their bond; steel_ratio is their amount", 6, 57)
    bar_pitch: float = _given(250, "mm", "vertical distance between bars", 50, 1000)
    inner_bar_share: float = _assumed(0.83, "", "share of the height, from below, that has inner bars", 0.1, 1)
    E_s: float = _given(210_000, "MPa", "modulus of the steel", 150_000, 250_000)
    f_y: float = _given(345, "MPa", "yield stress of the steel, nominal", 200, 1200)
    bond_factor: float = _assumed(2.5, "", "bond strength over the root of f_c: 2.5 if good, 1.25 if poor", 0.5, 5)
    steel_expansion: float = _given(13e-6, "1/K", "thermal expansion of the steel", 4e-6, 20e-6)

    mesh: MeshName = _assumed("medium", "", "the mesh; medium has ten elements up the first lift")
    time_step: float = _assumed(1, "", "factor on the length of every time step", 0.125, 2)

    @model_validator(mode="after")
    def _buildable(self) -> Self:
        if self.footing_width <= self.thickness:
            raise InputError(
                f"footing_width is {self.footing_width:g} mm, but the footing must be wider than the wall."
            )
        if self.bar_depth >= self.thickness / 2 or self.bar_pitch > self.height / 2:
            raise InputError(
                "The bars must lie within the wall: bar_depth under half its thickness, bar_pitch half its height."
            )
        if self.bar_position != "surface" and self.steel_ratio <= self.surface_ratio:
            raise InputError("Inner bars are the steel beyond surface_ratio, so steel_ratio must exceed it.")
        if self.length > 20 * self.height:
            raise InputError(
                "The wall is over 20 times as long as it is high. Model a length of 20 heights: it cracks alike."
            )
        return self

    @property
    def fineness(self) -> float:
        return FINENESS[self.mesh]

    @property
    def castings(self) -> list[float]:
        """The age of the first lift at which each lift is cast."""
        return [0.0, self.second_lift_age] if self.second_lift > 0 and self.second_lift_age < self.end else [0.0]

    @property
    def surface_steel_ratio(self) -> float:
        return self.steel_ratio if self.bar_position == "surface" else self.surface_ratio

    @property
    def skin(self) -> float:
        """The depth of the concrete about the surface bars: their cover, and as much again."""
        return min(2 * self.bar_depth, self.thickness / 2)

    @property
    def crack_count(self) -> int:
        """As given, or the nearest to one every 0.75 heights."""
        return self.n_wall_cracks or max(int(self.length / (USUAL_SPACING * self.height) - 0.5), 1)


def unit_of(name: str) -> str:
    """Of one of a wall's inputs."""
    declared: Any = Wall.model_fields[name].json_schema_extra if name in Wall.model_fields else None
    return declared["unit"] if declared else ""
