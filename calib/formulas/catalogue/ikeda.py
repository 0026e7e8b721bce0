"""Ikeda: stress transfer between a bar and its concrete, crack spacing, and lap splices."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from calib.arrays import Array
from calib.errors import require_between
from calib.formulas.catalogue.building import Source, output, positive, signed
from calib.formulas.formula import Formula
from calib.mechanics.bond.axial_elements import Elements, shear_modulus
from calib.mechanics.bond.springs import clamped_splice, cracked_tie

PAPER = "Ikeda, Studies on the Stress Transmission between Reinforcing Bars and Concrete in Reinforced Concrete Members"
MOST_ELEMENTS = 400

_SOURCE = Source(
    citation=PAPER,
    checked="Against the paper's text, equilibrium and closed forms. Its measured points were in figures.",
    coefficients={
        "k_G": positive(1, "factor on the concrete's shear stiffness"),
        "k_shear": positive(0.3, "reduction of the shear stiffness, chosen in the paper to match a test"),
        "k_crack": positive(0.2, "reduction of the stiffness of the teeth between internal cracks, likewise"),
        "sigma_onset": signed(50, 100, "steel stress at which internal cracks start, in MPa", lower=0),
        "sigma_growth": positive(250, "further stress over which they grow a diameter deep", unit="MPa"),
        "k_teeth": positive(1, "spacing of the internal cracks, in diameters; the paper tries 1 and 1/2"),
        "k_0": signed(0.37, 1, "l/b of a round section at a very high steel ratio"),
        "k_p": positive(0.053, "weight of 1/p for a round section"),
        "q_0": signed(0.42, 1, "l/b of a square section at a very high steel ratio"),
        "q_p": positive(0.06, "weight of 1/p for a square section"),
        "k_floor": positive(1.2, "least crack spacing over the distance from the bar's centre to the surface"),
        "k_thickness": positive(0.5, "thickness of the concrete that is sheared between lapped bars, in diameters"),
        "k_clamp": positive(20, "stiffness of the clamp over that of the concrete"),
    },
    terms={
        "G": "E_c / (2 * (1 + poisson))",
        "lambda": "sqrt(G * k_thickness * phi / (pi * phi^2 / 4 * E_s * (phi + lap_gap)))",
    },
)
# The reduction factors belong to the cylinder of the paper's Fig. 9. Its plate has none.
_PLATE = replace(
    _SOURCE,
    coefficients={
        **_SOURCE.coefficients,
        "k_shear": positive(1, "factor on the shear stiffness"),
        "k_crack": positive(1, "factor on the stiffness of the teeth between internal cracks"),
    },
)
_WITHIN = {"abs(position) <= length / 2": "position runs from the middle, so it cannot pass length/2."}
_SLENDER = _WITHIN | {
    "length >= 1.5 * b": "Axial elements hold for members at least 1.5 times as long as they are wide."
}
_DETAILING = _WITHIN | {
    "transverse_ratio >= 1 / 6": "The transverse steel of a splice should be at least 1/6 of the main steel, by unit width.",
    "transverse_ratio >= 1 / 3 or longitudinal_cracks == 0": "Cracks along a splice weaken it unless that ratio is 1/3.",
    "c_b >= phi": "The cover of a splice should be at least a diameter; 0.7 of one cost about 10 % of its strength.",
}


def _by_count(counts: Any, compute: Callable[[int], Array]) -> Array:
    result = np.array(np.nan)
    for count in np.unique(counts):
        require_between("The number of elements or springs", count, 1, MOST_ELEMENTS)
        result = np.where(counts == count, compute(round(count)), result)
    return result


def _axial(element: int | None) -> Callable[..., Array]:
    """The strain of an element, or with None the bond stress."""

    def compute(
        sigma_s: Any,
        position: Any,
        length: Any,
        b: Any,
        phi: Any,
        E_s: Any,
        E_c: Any,
        poisson: Any,
        n_elements: Any,
        k_G: Any,
        thickness: Any = None,
    ) -> Array:
        def solved(count: int) -> Array:
            elements = Elements.of(b, phi, E_s, E_c, count, thickness)
            arguments = sigma_s, k_G * shear_modulus(E_c, poisson), length, position
            return elements.bond(*arguments) if element is None else elements.strain(element, *arguments)

        return _by_count(n_elements, solved)

    return compute


def _across(
    sigma_s: Any,
    position: Any,
    axis_distance: Any,
    length: Any,
    b: Any,
    phi: Any,
    E_s: Any,
    E_c: Any,
    poisson: Any,
    n_elements: Any,
    k_G: Any,
    thickness: Any = None,
) -> Array:
    """The concrete's stress, as in the paper's Figs. 3 and 4."""

    def solved(count: int) -> Array:
        share, shear = (2 * axis_distance - phi) / (b - phi), k_G * shear_modulus(E_c, poisson)
        return E_c * Elements.of(b, phi, E_s, E_c, count, thickness).strain_across(
            share, sigma_s, shear, length, position
        )

    return _by_count(n_elements, solved)


def _cracked(bond: bool) -> Callable[..., Array]:
    def compute(
        sigma_s: Any,
        position: Any,
        length: Any,
        b: Any,
        phi: Any,
        E_s: Any,
        E_c: Any,
        poisson: Any,
        n_springs: Any,
        k_shear: Any,
        k_crack: Any,
        sigma_onset: Any,
        sigma_growth: Any,
        k_teeth: Any,
        thickness: Any = None,
    ) -> Array:
        pair, area = Elements.of(b, phi, E_s, E_c, 1, thickness), np.pi * phi**2 / 4
        compliance = 1 / (k_shear * shear_modulus(E_c, poisson) * pair.area_per_distance[..., 0])
        # The teeth are as wide as the sheared faces: the plate on both sides of the bar, or the bar's perimeter.
        pitch, width = k_teeth * phi, np.pi * phi if thickness is None else 2 * thickness
        softening = (phi / (sigma_growth * area)) ** 3 * pitch / (k_crack * 3 * E_c * width * pitch**3 / 12)

        def solved(count: int) -> Array:
            load = sigma_s * area + 0 * position
            bar, concrete = pair.stiffness[..., 0], pair.stiffness[..., 1]
            profile = cracked_tie(load, length, bar, concrete, compliance, sigma_onset * area, softening, max(count, 2))
            return profile.flow(np.abs(position)) / (np.pi * phi) if bond else profile.force(np.abs(position)) / bar

        return _by_count(n_springs, solved)

    return compute


def _clamped(bond: bool, at_ends: bool) -> Callable[..., Array]:
    def compute(
        sigma_s: Any,
        position: Any,
        length: Any,
        phi: Any,
        lap_gap: Any,
        clamp_length: Any,
        E_s: Any,
        E_c: Any,
        poisson: Any,
        n_springs: Any,
        k_thickness: Any,
        k_clamp: Any,
    ) -> Array:
        area, stiffness = np.pi * phi**2 / 4, shear_modulus(E_c, poisson) * k_thickness * phi / (phi + lap_gap)

        def solved(count: int) -> Array:
            profile = clamped_splice(
                sigma_s * area + 0 * position, length, E_s * area, stiffness, clamp_length, k_clamp, 2 * count, at_ends
            )
            return -profile.flow(position) / (np.pi * phi) if bond else profile.force(position) / area

        return _by_count(n_springs, solved)

    return compute


def _tie(shape: str, name: str, compute: Callable[..., Array], title: str, gives: str) -> Formula:
    cracked = "k_crack" in inspect.signature(compute).parameters
    return (_PLATE if shape == "plate" else _SOURCE).solved(
        f"ikeda-{shape}.{name}",
        compute,
        ["k_shear", "k_crack"] if cracked else ["k_G"],
        also=["thickness"] if shape == "plate" else [],
        title=f"{title} along a {shape} pulled by its bar, {'with internal cracks' if cracked else 'by axial elements'}",
        equation="7 to 9" if cracked else "3, 5, 6",
        output=output(gives),
        error="lognormal" if gives == "bar_strain" else "normal",
        requirements=_SLENDER,
        remarks="b is the plate's width or the cylinder's diameter, and sigma_s the bar's stress at its ends. "
        + (
            "The paper gives k_1 and k_2 for a plate; for a cylinder the bar's perimeter stands for 2t."
            if cracked
            else "Bond is perfect."
        ),
    )


_SPLICE: dict[str, Any] = {"free": ["k_thickness"], "error": "normal", "requirements": _DETAILING}
_LOADED_END = "The bar is loaded with sigma_s at position -length/2. The concrete takes shear only."

SHORT_NAMES = {
    "ikeda": "Ikeda",
    "ikeda-cylinder": "Ikeda cylinder",
    "ikeda-plate": "Ikeda plate",
    "ikeda-splice": "Ikeda splice",
    "ikeda-square": "Ikeda square",
}
FORMULAS = [
    *(
        _tie(shape, *details)
        for shape in ("plate", "cylinder")
        for details in (
            ("bar-strain", _axial(0), "Bar strain", "bar_strain"),
            ("surface-strain", _axial(-1), "Surface strain", "surface_strain"),
            ("concrete-stress", _across, "Concrete stress across and", "concrete_stress"),
            ("bond", _axial(None), "Bond stress", "bond_stress"),
            ("cracked-strain", _cracked(bond=False), "Bar strain", "bar_strain"),
            ("cracked-bond", _cracked(bond=True), "Bond stress", "bond_stress"),
        )
    ),
    replace(_SOURCE, inputs={"p_tie": {"range": (0.03, 0.1), "derived_as": "p_round"}}).formula(
        "ikeda-cylinder.spacing",
        "max(b * (k_0 + k_p / p_tie), 2 * k_floor * b / 2)",
        ["k_0", "k_p"],
        title="Largest crack spacing of a round tie",
        equation="10, with the floor 2.4c",
        output=output("spacing_max"),
    ),
    replace(_SOURCE, inputs={"p_tie": {"range": (0.03, 0.1), "derived_as": "p_square"}}).formula(
        "ikeda-square.spacing",
        "max(b * (q_0 + q_p / p_tie), 2 * k_floor * b / 2)",
        ["q_0", "q_p"],
        title="Largest crack spacing of a square tie",
        equation="11, with the floor 2.4c",
        output=output("spacing_max"),
    ),
    _SOURCE.formula(
        "ikeda.crack-depth",
        "phi * max(sigma_s - sigma_onset, 0) / sigma_growth",
        ["sigma_growth"],
        title="Depth of the internal cracks around a bar",
        equation="9",
        output=output("crack_depth"),
        remarks="sigma_s is the bar's stress at that place.",
    ),
    _SOURCE.formula(
        "ikeda.least-spacing",
        "k_floor * c_1",
        ["k_floor"],
        title="Least possible crack spacing, 1.2c",
        output=output("spacing_min"),
    ),
    _SOURCE.formula(
        "ikeda-splice.stress",
        "sigma_s / 2 * (1 - sinh(sqrt(2) * lambda * position) / sinh(lambda * length / sqrt(2)))",
        title="Bar stress along a lap splice",
        equation="13",
        output=output("bar_stress"),
        remarks=_LOADED_END,
        **_SPLICE,
    ),
    _SOURCE.formula(
        "ikeda-splice.bond",
        "sigma_s * phi / 4 * lambda * cosh(sqrt(2) * lambda * position) / (sqrt(2) * sinh(lambda * length / sqrt(2)))",
        title="Bond stress along a lap splice",
        equation="14",
        output=output("bond_stress"),
        remarks=_LOADED_END,
        **_SPLICE,
    ),
    *(
        _SOURCE.solved(
            f"ikeda-splice.{'end-' if at_ends else ''}clamped-{name}",
            _clamped(name == "bond", at_ends),
            title=f"{label} along a lap splice with {'a clamp at each end' if at_ends else 'a central clamp'}",
            output=output(gives),
            remarks=f"{_LOADED_END} n_springs counts those in each half.",
            **_SPLICE,
        )
        for name, label, gives in (("stress", "Bar stress", "bar_stress"), ("bond", "Bond stress", "bond_stress"))
        for at_ends in (False, True)
    ),
]
