"""Frosch's physical model of flexural cracks."""

from calib.formulas.catalogue.building import SEVERAL_BARS, Source, output, positive

_SOURCE = Source(
    citation="Frosch",
    checked="Against secondary sources only.",
    covers=("flexure",),
    coefficients={"psi": positive(2, "largest crack spacing over the controlling cover distance")},
    terms={"S_c": "psi * sqrt(c_1^2 + (e_0 / 2)^2)"},
)
_REMARKS = "The distance to a corner of the section is not counted, so a single bar has S_c = psi c_1."

SHORT_NAMES = {"frosch": "Frosch"}
FORMULAS = [
    _SOURCE.formula(
        "frosch.spacing",
        "S_c",
        ["psi"],
        title="Largest flexural crack spacing",
        output=output("spacing_max"),
        remarks=_REMARKS,
        requirements=SEVERAL_BARS,
    ),
    _SOURCE.formula(
        "frosch.width",
        "beta * S_c * sigma_s / E_s",
        ["psi"],
        title="Largest flexural crack width at the soffit",
        output=output("width_max", level="soffit"),
        remarks=_REMARKS,
        requirements=SEVERAL_BARS,
    ),
]
