"""Bond and restrained walls."""

from calib.notices.notice import assumed, note, warning
from calib.notices.wording import Wording

# Bond.
SLIP_NOT_REACHED = warning(
    "slip-not-reached",
    "The readings of {specimens:list} do not span an index's slip, so its mean is of the others only.",
)
PEAK_NOT_REACHED = warning(
    "peak-not-reached", "The last reading of {specimens:list} is its highest, so the true peak may be higher."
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
    "A reported peak is good to {temperature_sd:g} °C and {age_sd:g} days (sd), in steady air of {air:g} °C.",
)
HEAT_BANDS = note(
    "heat-bands", "The bands hold the air, the thermal properties and the form of the heat curve as known."
)

# A wall's cracks.
WALL_NOT_VALIDATED = warning(
    "wall-not-validated",
    "The wall model is checked against closed forms, not against measured walls: do not promise a width from it. "
    "Its bars are fully bonded, so widths depend on the mesh.",
)
WALL_DIFFERS_FROM_PAPER = warning(
    "wall-differs-from-paper",
    "On Yamamoto et al.'s walls it finds neither their benefit of inner bars nor their wider cracks in a thicker wall. "
    "Do not decide either question with it.",
)
WALL_SIMPLIFIED = warning(
    "wall-simplified",
    "It cracks only across the wall, keeps full shear across cracks, takes creep as a reduced modulus and the air as "
    "steady, and leaves out drying, sun, and cooling through the wall's ends.",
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
