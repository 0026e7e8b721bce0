"""Hand methods for the through cracks of a restrained wall."""

from calib.formulas.catalogue.building import Source, output, positive, signed

_SPACING = {
    "k_3": positive(3.4, "weight of the cover"),
    "k_4": positive(0.425, "weight of the bond term"),
    "k_good": positive(0.8, "k_1 for good bond"),
    "k_poor": positive(1.14, "k_1 for poor bond"),
}
_SIZE_FACTOR = "min(max(1 - 0.35 * (wall_thickness - 300) / 500, 0.65), 1)"
_TERMS = {
    "k_1": "where(bond_condition == 'poor', k_poor, k_good)",
    "h_eff": "min(2.5 * (wall_cover + phi / 2), wall_thickness / 2)",
    "rho_face": "wall_steel_ratio * wall_thickness / (2 * h_eff)",
    "s_r": "k_3 * wall_cover + k_1 * k_4 * phi / rho_face",
}
_LEAST_STEEL = {
    f"wall_steel_ratio * f_y >= {_SIZE_FACTOR} * f_t": "The method needs steel that does not yield as the wall cracks: at "
    "least Eurocode 2's minimum, k f_t/f_y of the section."
}
_WIDTH = output("width_max", statistic="characteristic")

_CIRIA = Source(
    citation="CIRIA C766, Control of cracking caused by restrained deformation in concrete",
    checked="Against two other implementations and one published restrained strain. Not against the printed guide.",
    term_units={"h_eff": "mm"},
    coefficients={
        "k_creep": positive(0.65, "factor for creep, on cooling and autogenous shrinkage"),
        "k_drying": positive(0.5, "the same on drying"),
        "k_left": signed(0.5, 0.5, "share of the strain capacity that stays in the concrete", lower=0),
        **_SPACING,
    },
    terms={
        **_TERMS,
        "eps_early": "k_creep * (thermal_expansion * T_drop + autogenous) * restraint_early",
        "eps_later": "where(T_drop_later + autogenous_later > 0, "
        "k_creep * (thermal_expansion * T_drop_later + autogenous_later) * restraint_later, 0)",
        "eps_drying": "where(drying_shrinkage > 0, k_drying * drying_shrinkage * restraint_drying, 0)",
        "eps_r": "eps_early + eps_later + eps_drying",
    },
)
_EC2_3 = Source(
    citation="EN 1992-3:2006, Annex M",
    checked="Against the structuralcodes library. Not against the printed standard.",
    term_units={"h_eff": "mm"},
    coefficients={"k_mean": positive(0.5, "mean strain over that at the crack"), **_SPACING},
    terms={
        **_TERMS,
        "k_size": _SIZE_FACTOR,
        "eps_sm": "k_mean * k_size * f_t * (E_s / E_c + 1 / wall_steel_ratio) / E_s",
    },
)
_JCI = Source(
    citation="Japan Concrete Institute, Guidelines for Control of Cracking of Mass Concrete 2008",
    checked="From a practitioner's account. The guideline was not seen; its 2016 and 2025 editions changed the formula.",
    coefficients={
        "gamma": positive(1, "safety factor; 1 gives the regression line itself"),
        "k_slope": positive(0.071, "width in mm for a unit of crack index, at 1 % of steel"),
        "index_none": positive(2.04, "crack index at which the width comes to nothing"),
    },
    inputs={"wall_steel_ratio": {"range": (0.0025, 0.0093)}},
)

SHORT_NAMES = {"ciria-c766": "CIRIA C766", "ec2-3": "Eurocode 2-3", "jci2008": "JCI 2008"}
FORMULAS = [
    _CIRIA.formula(
        "ciria-c766.strain",
        "k_fit * eps_r",
        title="Restrained strain of a wall held along its edge",
        output=output("restrained_strain"),
    ),
    _CIRIA.formula(
        "ciria-c766.width",
        "k_fit * s_r * max(eps_r - k_left * strain_capacity, 0)",
        title="Crack width of a wall held along its edge",
        requirements=_LEAST_STEEL,
        output=_WIDTH,
        remarks="For early age alone, unless T_drop_later, autogenous_later or drying_shrinkage is given with its "
        "restraint. The guide's own minimum of steel was not seen, so Eurocode 2's is checked.",
    ),
    _EC2_3.formula(
        "ec2-3.width",
        "k_fit * s_r * eps_sm",
        title="Crack width of a member held at its ends",
        equation="M.1",
        requirements=_LEAST_STEEL,
        output=_WIDTH,
        remarks="The strain takes the whole section's steel ratio, as equilibrium at cracking asks. structuralcodes "
        "documents the effective ratio there, which gives a thick wall a narrower crack. f_t and E_c are at cracking.",
    ),
    _JCI.formula(
        "jci2008.width",
        "gamma * k_slope / (100 * wall_steel_ratio) * max(index_none - crack_index, 0)",
        ["k_slope", "index_none"],
        title="Largest thermal crack width from the crack index",
        output=output("width_max"),
        remarks="It belongs to the guideline's own way of computing the index. The range of steel is the one that "
        "Yamamoto et al. quote for the 2016 edition.",
    ),
]
