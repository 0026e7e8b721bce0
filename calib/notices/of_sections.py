"""How a member's section was understood, and the state that it is in."""

from calib.notices.notice import assumed, note, warning
from calib.notices.wording import Wording

# The kind of member.
TAKEN_AS_SLAB = assumed("taken-as-slab", "The member in {rows} is a slab, as its bars are given by their pitch.")
TAKEN_AS_TIE = warning(
    "taken-as-tie",
    "The member in {rows} is taken as a tie: it has a pull or a tie's area, and no moment.",
    "To settle it, give member as tie or beam.",
    leads=True,
)
MAY_BE_TIE = warning(
    "may-be-tie",
    "The member in {rows} is taken as a beam, though it has an axial force, no moment and no steel off its centre, as a tie has.",
    "To settle it, give member as tie or beam.",
    leads=True,
)
MIXED_SIZES = warning(
    "mixed-sizes",
    "The tension bars differ in size in {rows}, and each counts as one in A_e. Counting them as A_s over the largest bar's "
    "area gives a wider crack.",
    "If your code counts so, give A_e.",
)
LAYER_IN_OWN_ROW = warning(
    "layer-in-own-row",
    "Only the bars differ from the row above in {rows}, but each row is a member of its own.",
    "Write all the layers of a member in one cell, parted by semicolons.",
    leads=True,
)
TIE_STEEL_HALVED = assumed(
    "tie-steel-halved",
    "Half of a tie's steel lies in one layer at each of two faces.",
    "For another arrangement, give bars.",
)
MAY_BE_TOP_BARS = warning(
    "may-be-top-bars",
    "In {rows}, bars well above the first layer count as tension steel. Without h they cannot be told from top bars.",
    "Give h.",
    leads=True,
)
TOP_STEEL_OF_TIE = warning(
    "top-steel-of-tie",
    "A tie's A_s is taken as all its steel, so A_sc is not counted in {rows}.",
    "Give the sum of both as A_s, or give the bars.",
    leads=True,
)
STEEL_BUILT_IN = warning(
    "steel-built-in",
    "The formula's constants hold the modulus of steel, so its width does not allow for the other E_s of {rows}.",
    leads=True,
)
MEMBER_KINDS = note("member-kinds", "The rules for {plurals:list} are used.")
SECTION_TAKES = note("section-takes", "The section is solved with the given {names:list}.")
TIE_WITH_MOMENT = assumed(
    "tie-with-moment", "The tie in {rows} has a moment too, so it is solved as a beam under tension, at its soffit."
)
TIE_OFF_CENTRE = warning(
    "tie-off-centre",
    "The bars of the tie in {rows} are not centred on its depth, but its strain is taken as even.",
    "Give all its bars, at both faces.",
    leads=True,
)
COLUMN_NOT_FORCE = warning(
    "column-not-force",
    "The column '{column}' is not read as the axial force N, which takes that name and a unit of force.",
    Wording.on_screen(
        "If it is that, pass {option}. Compression is positive, so a tension needs a minus sign, or member=tie."
    ),
    leads=True,
)
FORCES_DISAGREE = warning("forces-disagree", "N and the axial stress sigma_0 disagree in {rows}; N is used.")

SIGNED_FORCE = warning(
    "signed-force",
    "{formula} takes N with its sign, which is negative in {rows}.",
    "For the size of the force, write abs(N).",
)
CONDITION_IN_COLUMN = warning(
    "condition-in-column",
    "The column '{column}' speaks of '{word}', and is not used. The member is taken as ordinary reinforced concrete.",
    "Give what it implies as bar_type, load_type, E_s or N. Prestress itself is not modelled.",
    leads=True,
)
EMPTY_CELLS = assumed("empty-cells", "{name} = {value} in {rows}, where its cell is empty.")
VALUE_REPLACED = warning("value-replaced", "In {rows} the formula takes {how} for the given {name}, {why}.")

PER_WIDTH_OF_BEAM = warning(
    "per-width-of-beam",
    "{name} is in {unit}, so it is multiplied by the width b, or by that of a flange, in {rows} too, which is no slab.",
    "If that is the whole member's, give the column in the plain unit: a slab's then refers to its strip.",
    leads=True,
)
COVER_DISAGREES = warning(
    "cover-disagrees",
    "h, d and phi put the clear cover at {implied:number} mm, against the c_b of {given:number} mm that is used, in {rows}.",
    "c_b runs to the main bars' surface, not to the stirrups or the bars' centres. With several layers, give bars.",
    leads=True,
)
CENTRE_DISAGREES = warning(
    "centre-disagrees",
    "h and d put the bars' centres at {implied:number} mm, against the c_1 of {given:number} mm that is used, in {rows}.",
    "c_1 runs to the centres of the first layer. If it is the clear cover, name it c_b.",
    leads=True,
)
SPACING_DISAGREES = warning(
    "spacing-disagrees",
    "b, c_s, phi and n_bars put {name} ({meaning}) at {implied:number} mm, against the {given:number} mm that is used, "
    "in {rows}.",
    "Check whether it is clear or centre to centre, and that c_s runs to the main bars' surface.",
    leads=True,
)
MORE_BARS = warning(
    "more-bars",
    "The column '{column}' holds bars too, and is not used.",
    "Write all the layers in one cell, like 3-20@50; 2-16@100.",
    leads=True,
)

STRESS_DISAGREES = warning(
    "stress-disagrees",
    "In {rows}, sigma_s is far from what M gives: in the first, {given:number} against {implied:number} MPa. It is "
    "used as given.",
    "Check both columns and their units.",
    leads=True,
)
OTHER_STRESS = warning(
    "other-stress",
    "In {rows}, sigma_s is the elastic stress at the steel's centroid, and is used as given. {formula} takes the "
    "{meaning}: in the first, {own:number} MPa and not {given:number}.",
    "Leave sigma_s out, to have it derived from M.",
    leads=True,
)
RIBBED_SLAB = warning(
    "ribbed-slab",
    "The slab in {rows} has a flange, so it is taken as one rib with no side cover. A value per width is multiplied by b_f.",
    "To count the rib's side cover, make it a beam.",
    leads=True,
)
LARGE_ROUND_TIE = warning(
    "large-round-tie",
    "The whole of A_c counts as effective in {rows}. If the bars lie in a ring, the codes count only an outer ring of "
    "concrete, 2.5 times as deep as the bars: in the first, {share:percent} of A_c.",
    "Give the effective steel ratio, such as rho_eff.",
    leads=True,
)
CROWDED_BARS = warning(
    "crowded-bars",
    "In {rows}, the bars' pitch is under 2.5 diameters, or under 35 mm.",
    "If it is in cm, write it in the unit of the heights.",
)
COUNT_DISAGREES = warning(
    "count-disagrees",
    "In {rows}, n_bars bars of the size phi do not make up A_s: in the first, {implied:number} against {given:number} mm2. Each "
    "is used as given.",
    "Count the tension bars of all layers.",
)
AREA_DISAGREES = warning(
    "area-disagrees",
    "In {rows}, phi at the pitch e_0 gives {implied:number} mm2 on the strip, but an A_s of {given:number} mm2 is used.",
    "If that is for a metre, give its unit as mm2/m.",
    leads=True,
)

# The bars.
BAR_HEIGHTS_TAKEN_IN = assumed(
    "bar-heights-taken-in",
    "The heights and pitches of the bars are in {unit}, like the section; in mm they are impossible.",
)
TOP_BARS = note("top-bars", "The top bars in {rows} count in the section's equilibrium, and not as tension steel.")
SIDE_BARS = assumed(
    "side-bars",
    "In {rows}, layers that stand apart from those at the soffit are side or top bars. They count in equilibrium and in "
    "an effective area that holds them, and not in A_s, d or the number of layers.",
)
MAY_BE_PLAIN = warning(
    "may-be-plain",
    "The mark R or A in {rows} often means a plain bar, but the bars are taken as deformed.",
    "Give bar_type as plain or deformed.",
)

# The state.
UNDER_CRACKING_LOAD = warning(
    "under-cracking-load",
    "The member in {rows} is uncracked by calculation: its load does not bring the concrete to f_t. The formula is "
    "applied as if it had cracked.",
    leads=True,
)
STEEL_COMPRESSED = warning(
    "steel-compressed",
    "In {rows} the axial force keeps the tension steel in compression, so it is uncracked there. The steel's stress is "
    "taken as 0, and the neutral axis as in bending alone.",
    leads=True,
)
CRACKS_FORMING = warning(
    "cracks-forming",
    "Cracks are still forming in {rows}: the steel's stress is below f_t (1 + alpha_e rho)/rho. The formula is for "
    "stabilised cracking, and may be far off there.",
    leads=True,
)
STEEL_YIELDS = warning(
    "steel-yields",
    "The steel yields in {rows}: its stress reaches {stress:number} MPa, against {limit}. The formula takes it as elastic, "
    "so the real crack is wider.",
    leads=True,
)
NO_RULE_FOR_TENSION = warning(
    "no-rule-for-tension",
    "The formula has no rule for a member wholly in tension, as in {rows}. It is applied as to a beam, at one face.",
    leads=True,
)
TOP_MORE_STRAINED = warning(
    "top-more-strained",
    "In {rows} the top is in greater tension than the soffit, to which the answer refers.",
    "For the wider crack, describe the section upside down.",
    leads=True,
)
FORCE_NOT_USED = warning(
    "force-not-used",
    "The axial force in {rows} is not taken into account: that needs the section, and M or sigma_s.",
    leads=True,
)
CREEP_WITH_SHORT_LOAD = warning(
    "creep-with-short-load",
    "creep is given, but the load is taken as short-term, which gives the narrower crack.",
    "Give load_type as sustained or short.",
)
BUNDLED = warning(
    "bundled",
    "The bars are bundled in {rows}, and phi is that of a single bar. A code may ask for the diameter of one bar of the "
    "bundle's area, which gives a wider crack.",
    "For that, give phi.",
    leads=True,
)
HALF_MODULUS = warning(
    "half-modulus",
    "With no creep, as in {rows}, {formula} takes half of E_c, as its code does.",
    "For the whole of E_c, give a creep just above zero, such as 0.001.",
    leads=True,
)
