"""Cracks after the Chinese code GB 50010."""

from calib.formulas.catalogue.building import Source, output, positive
from calib.formulas.catalogue.eurocode import ALL_STATES

_SOURCE = Source(
    citation="GB 50010-2010, 7.1.2",
    checked="Against the equations of the calla library, and its published beam and tie. Not against the printed code.",
    covers=ALL_STATES,
    coefficients={
        "k_bending": positive(1.9, "member factor alpha_cr in bending"),
        "k_tie": positive(2.7, "the same in tension"),
        "k_cover": positive(1.9, "weight of the cover"),
        "k_bond": positive(0.08, "weight of phi/rho"),
        "psi_0": positive(1.1, "constant of the strain factor psi"),
        "k_psi": positive(0.65, "weight of the concrete's share in psi"),
    },
    terms={
        "alpha_cr": "where(eps_ratio > 0, k_tie, k_bending)",
        "rho": "max(rho_te, 0.01)",
        "c": "min(max(c_b, 20), 65)",
        "psi": "min(max(psi_0 - k_psi * f_tk / (rho * sigma_s), 0.2), 1)",
    },
    inputs={"sigma_s": {"derived_as": "sigma_s_gb"}},
)

SHORT_NAMES = {"gb50010": "GB 50010"}
FORMULAS = [
    _SOURCE.formula(
        "gb50010.width",
        "k_fit * alpha_cr * psi * sigma_s / E_s * (k_cover * c + k_bond * phi / rho)",
        title="Largest crack width",
        output=output("width_max", statistic="characteristic", level="bars"),
        remarks="For ribbed bars. It has one form for every duration of load. From a moment, the stress is M/(0.87 d A_s). "
        "The code's own rules for an eccentric force are not included.",
    ),
]
