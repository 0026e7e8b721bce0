"""Yamamoto et al.: young concrete, its heat, and the cracking of a restrained wall."""

from functools import lru_cache
from typing import Any

import numpy as np

from calib.arrays import Array
from calib.errors import InputError
from calib.formulas.catalogue.building import Source, output, positive, signed
from calib.formulas.declaration import Coefficient
from calib.mechanics.wall.description import Wall
from calib.mechanics.wall.heat import RATE_RANGE, TRANSFER_RANGE, Probes

PAPER = (
    "山本翔太, 横関康祐, 篠田佳男, 河野一徳, "
    "コンクリート壁部材を対象としたひび割れ制御鉄筋の配置方法によるひび割れ幅抑制効果に関する解析的検討"
)
MOST_WALLS = 30


def _heat(
    value: float, span: tuple[float, float], meaning: str, unit: str | None, published: bool = False
) -> Coefficient:
    prior = f"lognormal({value}, 1)"
    return Coefficient(
        value=value, lower=span[0], upper=span[1], prior=prior, meaning=meaning, unit=unit, published=published
    )


_SOURCE = Source(
    citation=PAPER,
    checked="Against the paper's text, not the guidelines that it follows.",
    coefficients={
        "t_0": signed(0.42, 1, "age at which the strength starts to grow", lower=0),
        "s_a": positive(7.005, "slowness of the early growth, in days"),
        "s_b": positive(0.745, "28-day over final strength, nearly"),
        "k_t": positive(0.21, "factor of the tensile strength"),
        "n_t": positive(0.67, "its power of f_c"),
        "k_E": positive(6300, "factor of the modulus"),
        "n_E": positive(0.45, "its power of f_c"),
        "Q_inf": _heat(50, (5, 100), "final adiabatic rise in degrees C; assumed, as the paper gives none", None),
        "r": _heat(1, RATE_RANGE, "rate of the rise in 1/day; likewise assumed", None),
        "h_form": _heat(8, TRANSFER_RANGE, "heat transfer through the forms, in W/m2/K", None, published=True),
        "index_0": positive(0.92, "crack index at which 63 % of members crack", 10),
        "shape": positive(4.29, "steepness of the curve", 50),
        "k_spacing": positive(0.75, "crack spacing over the wall's height"),
    },
)


@lru_cache(maxsize=MOST_WALLS)
def _wall(**given: float) -> Wall:
    end = max(given["end"], 14)
    shape = {
        "footing_width": given["thickness"] + 4500,
        "second_lift": 0,
        "length": given["height"],
        "bar_depth": 20,
        "bar_pitch": 50,
    }
    return Wall.from_table(given | shape | {"end": end}, "The wall")


@lru_cache(maxsize=8)
def _probes(rows: bytes) -> Probes:
    table = np.frombuffer(rows).reshape(-1, 8)
    walls, owners = np.unique(table[:, :5], axis=0, return_inverse=True)
    if len(walls) > MOST_WALLS:
        raise InputError(
            f"The rows describe {len(walls)} different walls; the limit is {MOST_WALLS}. Fit fewer at a time."
        )
    parts = []
    for index, described in enumerate(walls.tolist()):
        age, depth, elevation = table[owners.ravel() == index, 5:].T
        names = ("thickness", "height", "form_removal", "conductivity", "heat_capacity")
        wall = _wall(**dict(zip(names, described, strict=True)), end=float(7 * np.ceil(age.max() / 7)))
        inside = (depth <= wall.thickness) & (elevation <= 1)
        parts.append(
            Probes.of(
                wall, np.where(inside, age, -1), np.abs(wall.thickness / 2 - depth), elevation * wall.height
            ).table
        )
    return Probes(np.concatenate(parts)[np.argsort(np.argsort(owners.ravel(), kind="stable"))])


def _temperature(
    wall_thickness: Any,
    wall_height: Any,
    form_removal: Any,
    conductivity: Any,
    heat_capacity: Any,
    age: Any,
    sensor_depth: Any,
    sensor_height: Any,
    T_placing: Any,
    T_air: Any,
    T_ground: Any,
    Q_inf: Any,
    r: Any,
    h_form: Any,
) -> Array:
    places = np.broadcast_arrays(
        wall_thickness, wall_height, form_removal, conductivity, heat_capacity, age, sensor_depth, sensor_height
    )
    table = _probes(np.stack(places, axis=-1).astype(float).tobytes()).table
    return Probes(table.reshape(*places[0].shape, *table.shape[1:]))(Q_inf, r, h_form, T_placing, T_ground, T_air)


SHORT_NAMES = {"wall": "Yamamoto"}
FORMULAS = [
    _SOURCE.formula(
        "wall.strength",
        "f_28 * max(age - t_0, 0) / (s_a + s_b * max(age - t_0, 0))",
        ["s_a", "s_b"],
        title="Compressive strength with age",
        equation="in Table 1",
        output=output("f_c", unsafe="low"),
        remarks="For the paper's blast-furnace slag cement, at 20 degrees C or an age adjusted to it.",
    ),
    _SOURCE.formula(
        "wall.tensile-strength",
        "k_t * f_c^n_t",
        ["k_t", "n_t"],
        title="Tensile strength from compressive",
        equation="in Table 1",
        output=output("f_t", unsafe="low"),
    ),
    _SOURCE.formula(
        "wall.modulus",
        "k_E * f_c^n_E",
        ["k_E", "n_E"],
        title="Modulus from compressive strength",
        equation="in Table 1",
        output=output("E_c"),
        remarks="Without the factor for creep, which the wall analysis applies.",
    ),
    _SOURCE.formula(
        "wall.adiabatic-rise",
        "Q_inf * (1 - exp(-r * age))",
        ["Q_inf", "r"],
        title="Adiabatic temperature rise",
        output=output("T_rise"),
        error="normal",
        checked="The usual form; the paper gives neither it nor its coefficients.",
    ),
    _SOURCE.solved(
        "wall.temperature",
        _temperature,
        ["Q_inf", "r", "h_form"],
        title="Temperature within a wall on its footing, by transient conduction",
        output=output("temperature"),
        error="normal",
        grouped_interval="jackknife",
        checked="Against the closed form for a slab, and the paper's peaks.",
        remarks="One lift in steady air, on a footing 1.5 m thick. Readings of one thermocouple are far from independent: "
        "pass --group with its column.",
    ),
    _SOURCE.formula(
        "wall.cracking-probability",
        "1 - exp(-(crack_index / index_0)^(-shape))",
        ["index_0", "shape"],
        title="Probability of thermal cracking from the crack index",
        output=output("cracked"),
        error="binary",
        checked="Agrees with the paper's 50 % at index 1 and nearly 100 % at 0.5. The curve is from secondary sources.",
        remarks="The curve belongs to the guidelines' own way of computing the index. Refit it to records of yours.",
    ),
    _SOURCE.formula(
        "wall.crack-width",
        "width_total / max(wall_length / (k_spacing * wall_height) - 1, 1)",
        ["k_spacing"],
        title="Width of one crack from the total along a wall",
        output=output("width"),
        remarks="Cracks every 0.75 H, as on the paper's one real wall: 3, 5 and 7 for L/H of 3, 4.5 and 6.",
    ),
]
