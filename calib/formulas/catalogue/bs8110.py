"""Flexural cracks after BS 8110, part 2, and BS 8007."""

from calib.formulas.catalogue.building import SEVERAL_BARS, Source, output, positive

_SOURCE = Source(
    citation="BS 8110, part 2",
    checked="Against a published design sheet and its one slab. Not against the printed standard.",
    covers=("flexure",),
    coefficients={
        "k_spacing": positive(3, "crack spacing over the distance to the nearest bar"),
        "k_depth": positive(2, "weight of that distance against the tension zone's depth"),
        "k_concrete": positive(1, "stress of the concrete between cracks at the steel", unit="MPa"),
    },
    terms={
        "a_cr": "sqrt((e_0 / 2)^2 + (c_b + phi / 2)^2) - phi / 2",
        "eps_1": "sigma_s / E_s * (h - neutral_axis) / (d - neutral_axis)",
        "eps_m": "max(eps_1 - k_concrete * b * (h - neutral_axis)^2 / (3 * E_s * A_s * (d - neutral_axis)), 0)",
    },
    inputs={"sigma_s": {"derived_as": "sigma_s_bs"}, "neutral_axis": {"derived_as": "neutral_axis_bs"}},
)

SHORT_NAMES = {"bs8110": "BS 8110"}
FORMULAS = [
    _SOURCE.formula(
        "bs8110.width",
        "k_fit * k_spacing * a_cr * eps_m / (1 + k_depth * (a_cr - c_b) / (h - neutral_axis))",
        title="Design flexural crack width at the soffit",
        output=output("width_max", statistic="characteristic", level="soffit"),
        requirements=SEVERAL_BARS,
        remarks="Midway between two bars; the corner of a beam is not checked. Give the short-term E_c: the section takes "
        "half of it, or E_c/(1 + creep) where creep is above zero.",
    ),
]
