"""Bond and restrained walls."""

from calib.notices.notice import assumed, note, warning
from calib.notices.wording import Wording

# Bond.
SLIP_NOT_REACHED = warning(
    "slip-not-reached",
    "The readings of {specimens:list} do not span an index's slip, so its mean is of the others only.",
)
SLIP_READ_COARSELY = warning(
    "slip-read-coarsely",
    "{specimens:list}: no reading lies near an index's slip. The straight line between those about it runs below a "
    "curve that bends over, so that index is too low.",
    "Read the curve more finely there.",
    leads=True,
)
PEAK_NOT_REACHED = warning(
    "peak-not-reached", "The last reading of {specimens:list} is its highest, so the true peak may be higher."
)
CURVE_RESTARTS = warning(
    "curve-restarts",
    "The readings of {specimens:list} start again, or change their bar. If several tests share a name, they are taken as one, "
    "and its indices come from different tests.",
    Wording.on_screen("Give each its own name, or part them with {option}."),
    leads=True,
)
TIE_MATERIALS = assumed(
    "tie-materials", "E_s = {E_s:g} MPa and Poisson's ratio {poisson:g}, which the paper does not give."
)
TIE_RINGS = assumed(
    "tie-rings",
    "The cylinder's rings are equally thick, and the first is sheared from the bar's axis. The paper gives neither.",
)
TIE_SOFT_ZONE = assumed(
    "tie-soft-zone",
    "The softened concrete is {width:g} mm wide on each side of the bar; the paper's mesh is not given.",
)

# A wall's heat.
HEAT_NOT_CONFINED = warning(
    "heat-not-confined", "The peaks do not confine {name}: it runs to its limit of {low:g} to {high:g}."
)
PEAKS_NOT_MET = warning(
    "peaks-not-met", "No heat parameters meet these peaks within their stated sds.", "Check the wall and the peaks."
)
PEAK_ACCURACY = assumed(
    "peak-accuracy",
    "A reported peak is good to {temperature_sd:g} °C and {age_sd:g} days (sd), in air of {air:g} °C.",
)
HEAT_BANDS = note(
    "heat-bands", "The bands hold the air, the thermal properties and the form of the heat curve as known."
)

# A wall's cracks.
WALL_NOT_VALIDATED = warning(
    "wall-not-validated",
    "The wall model is checked against closed forms, not against measured walls: do not promise a width from it. "
    "Its widths hold for the stated number of cracks, which no analysis can foretell.",
    leads=True,
)
WALL_SIMPLIFIED = warning(
    "wall-simplified",
    "It cracks only on evenly spaced planes across the wall, all at once, keeps full shear across cracks, takes "
    "creep as a reduced modulus, and leaves out drying, sun, the day's swing of the air, and cooling through its ends.",
)
WALL_BARS_YIELD = warning(
    "wall-bars-yield",
    "Bars yield in {place}. There they no longer control the width, and they hold the crack open afterwards.",
    leads=True,
)
WALL_TOO_FEW_CRACKS = warning(
    "wall-too-few-cracks",
    "In {walls}, the concrete between the cracks passes its strength. More would form, each narrower and with a larger total.",
    Wording.on_screen("Try a larger n_wall_cracks."),
    leads=True,
)
WALL_PLANES_SHUT = warning("wall-planes-shut", "In {walls}, fewer cracks are open at the end than were allowed for.")
WALL_NO_CRACK_OPEN = warning(
    "wall-no-crack-open",
    "In {walls}, the crack index falls below 1 but no crack is open at the end. One may have closed again, or its plane "
    "may lie away from the largest stress.",
    Wording.on_screen("See peak_width, and try n_wall_cracks = 1."),
    leads=True,
)
WALL_CRACKS_CLOSE = warning(
    "wall-cracks-close",
    "In {walls}, the cracks are under 40 bar diameters apart. So close, they share the bars' bond, which the model leaves out.",
    leads=True,
)
WALL_STILL_COOLING = warning(
    "wall-still-cooling",
    "In {walls}, the analysis ends while the core is still cooling. Its index will fall further, and cracks will form or widen.",
    Wording.on_screen("Set a later end."),
    leads=True,
)
WALL_LIMIT_BEYOND_RUNS = warning(
    "wall-limit-beyond-runs",
    "None of the designed analyses reaches the limit. Its probability is extrapolated, and can be many times too small.",
    leads=True,
)
WALL_COARSE = warning("wall-coarse", "The coarse mesh is for a first look: its widths can be a quarter off.")
WALL_STEEL_DIFFERS = warning(
    "wall-steel-differs",
    "The surface steel is taken as {used:.3%} of the section, but one layer of such bars at such a pitch on each face is "
    "{by_bars:.3%}.",
    "The ratio decides, so set it to match.",
    leads=True,
)
WALL_USUAL_COUNT = assumed(
    "wall-usual-count",
    "A crack every 0.75 heights, as on Yamamoto et al.'s one real wall, where n_wall_cracks is not given.",
)
HAND_OUT_OF_RANGE = warning("hand-out-of-range", "Out of range on this wall: {methods:list}.")
HAND_INPUTS = assumed(
    "hand-inputs",
    "The hand methods take the surface steel, the analysis's peak temperature, index and shrinkage, the 28-day strength, "
    "and a restraint of {restraint:.2f} from the areas of wall and footing, or from the analysis's stress if that gives more. "
    "Their own tables of these were not used.",
)
WALL_NOT_CONVERGED = warning(
    "wall-not-converged",
    "The cracking of {count} wall analyses did not converge: stresses are up to {misfit:.2g} MPa off.",
    "Try another mesh.",
)
WALL_INPUTS = assumed("wall-inputs", "The wall's {values}.")
CRACKING_CURVE = note(
    "cracking-curve",
    "The cracking probability is by wall.cracking-probability, a curve made for the guidelines' own analysis.",
)
WHOLE_WALL = note("whole-wall", "The table is of the whole wall.")
HALF_WALL = note(
    "half-wall",
    Wording(
        "Position 0 is taken as a plane of symmetry; if not, pass --whole.",
        "Position 0 is taken as a plane of symmetry; if not, pass whole=True.",
        "Position 0 is taken as a plane of symmetry.",
    ),
)
INVISIBLE_CRACKS = note("invisible-cracks", "Cracks under {width} mm are not counted.")
