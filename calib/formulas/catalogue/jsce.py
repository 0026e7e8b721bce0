"""Flexural cracks after the later JSCE Standard Specifications."""

from calib.formulas.catalogue.building import Source, output, positive, signed

_SOURCE = Source(
    citation="JSCE Standard Specification, editions after 1991",
    checked="Against secondary sources only; which edition is unconfirmed.",
    covers=("flexure",),
    coefficients={
        "k_0": positive(1.1, "overall factor"),
        "k_cover": positive(4, "weight of the cover"),
        "k_clear": signed(0.7, 2, "weight of the clear distance between bars", lower=0),
        "k_plain": positive(1.3, "k_1 for plain bars"),
        "q_1": positive(15, "numerator of k_2, in MPa"),
        "q_2": positive(20, "added to f_c in k_2, in MPa"),
        "q_3": positive(0.7, "k_2 of very strong concrete"),
        "r_1": positive(5, "factor of k_3"),
        "r_2": positive(2, "added to the layers in k_3's numerator"),
        "r_3": positive(7, "weight of the layers in k_3's denominator"),
        "r_4": positive(8, "constant of k_3's denominator"),
    },
    terms={
        "k_1": "where(bar_type == 'plain', k_plain, 1)",
        "k_2": "q_1 / (f_c + q_2) + q_3",
        "k_3": "r_1 * (n_layers + r_2) / (r_3 * n_layers + r_4)",
        "L_max": "k_0 * k_1 * k_2 * k_3 * (k_cover * c_b + k_clear * e)",
    },
    inputs={"shrinkage": {"default": 150e-6}},
)

SHORT_NAMES = {"jsce": "JSCE after 1991"}
FORMULAS = [
    _SOURCE.formula(
        "jsce.spacing", "L_max", ["k_0"], title="Largest flexural crack spacing", output=output("spacing_max")
    ),
    _SOURCE.formula(
        "jsce.width",
        "L_max * (sigma_s / E_s + shrinkage)",
        ["k_0"],
        title="Largest flexural crack width",
        output=output("width_max", level="bars"),
        remarks="k_3 is the rival of K2. Where no shrinkage is given, the 1991 edition's 150 microstrain is assumed.",
    ),
]
