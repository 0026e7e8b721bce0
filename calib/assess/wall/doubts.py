"""What must be said beside the widths of analysed walls."""

import math
from collections.abc import Callable, Sequence

from calib.assess.wall.case import Case
from calib.mechanics.wall.description import Wall
from calib.mechanics.wall.heat import seasonal_change
from calib.notices import Notice, of_mechanics, of_options
from calib.phrasing import counted, number

LIMITS = (of_mechanics.WALL_NOT_VALIDATED(), of_mechanics.WALL_SIMPLIFIED())
# A bar at yield takes about 20 diameters on each side of a crack to hand its force to the concrete.
LEAST_SPACING = 40
# A core this many degrees above the air has about 1 MPa of tension still to come.
STILL_WARM = 8


def unconverged(cases: Sequence[Case]) -> list[Notice]:
    count = sum(not case.converged for case in cases)
    return [of_mechanics.WALL_NOT_CONVERGED(count=count, misfit=max(case.misfit for case in cases))] if count else []


def _where_bars_yield(case: Case) -> str:
    found = case.analysis.cracking
    times, cracks, bars = case.yielded(found).nonzero()
    low, high = found.bar_heights[bars].min(), found.bar_heights[bars].max()
    return (
        f"{counted(len(set(cracks)), 'crack')}, from {low:.0f} to {high:.0f} mm above the footing, "
        f"first at {number(case.analysis.times[times.min()])} days"
    )


def about_cracks(cases: Sequence[Case], called: str = "walls") -> list[Notice]:
    def where(holds: Callable[[Case], bool]) -> str:
        count = sum(map(holds, cases))
        return "" if not count else "this wall" if len(cases) == 1 else f"{count} of the {len(cases)} {called}"

    notices = []
    if walls := where(lambda case: case.yielded(case.analysis.cracking).any()):
        notices.append(of_mechanics.WALL_BARS_YIELD(place=_where_bars_yield(cases[0]) if len(cases) == 1 else walls))
    if walls := where(lambda case: case.analysis.cracking.stress_between > 1):
        notices.append(of_mechanics.WALL_TOO_FEW_CRACKS(walls=walls))
    if walls := where(lambda case: 0 < len(case.cracks) < case.wall.crack_count):
        notices.append(of_mechanics.WALL_PLANES_SHUT(walls=walls))
    if walls := where(lambda case: not case.cracks and case.analysis.index[:, 0].min() < 1):
        notices.append(of_mechanics.WALL_NO_CRACK_OPEN(walls=walls))
    if walls := where(lambda case: _is_crowded(case.wall)):
        notices.append(of_mechanics.WALL_CRACKS_CLOSE(walls=walls))
    if walls := where(_is_still_cooling):
        notices.append(of_mechanics.WALL_STILL_COOLING(walls=walls))
    if any(case.wall.mesh == "coarse" for case in cases):
        notices.append(of_mechanics.WALL_COARSE())
    if any(case.wall.n_wall_cracks is None for case in cases):
        notices.append(of_mechanics.WALL_USUAL_COUNT())
    return notices


def _is_still_cooling(case: Case) -> bool:
    wall, found = case.wall, case.analysis
    return bool(found.centre[-1] - wall.T_air - seasonal_change(wall, wall.end) > STILL_WARM)


def _is_crowded(wall: Wall) -> bool:
    return wall.crack_count > 1 and wall.length / (wall.crack_count + 1) < LEAST_SPACING * wall.bar_diameter


def about_inputs(walls: Sequence[Wall]) -> list[Notice]:
    """What was given and counts for less than its name suggests."""
    notices = []
    for wall in walls:
        given = wall.model_fields_set
        by_bars = 2 * math.pi * wall.bar_diameter**2 / 4 / (wall.bar_pitch * wall.thickness)
        if given & {"bar_diameter", "bar_pitch"} and not 0.9 < wall.surface_steel_ratio / by_bars < 1.1:
            notices.append(of_mechanics.WALL_STEEL_DIFFERS(used=wall.surface_steel_ratio, by_bars=by_bars))
            break
    idle = {
        "season": ("air_swing is 0", all(not wall.air_swing for wall in walls)),
        "second_lift_age": ("no second lift is cast before the end", all(len(x.castings) == 1 for x in walls)),
        "second_lift": (
            "it would be cast after the end; set second_lift_age",
            any(x.second_lift for x in walls) and all(len(x.castings) == 1 for x in walls),
        ),
        "surface_ratio": ("there are no inner bars", all(wall.bar_position == "surface" for wall in walls)),
        "inner_bar_share": ("there are no inner bars", all(wall.bar_position == "surface" for wall in walls)),
    }
    return notices + [
        of_options.option_unused("wall", f"{name} has no effect, as {reason}")
        for name, (reason, is_idle) in idle.items()
        if is_idle and any(name in wall.model_fields_set for wall in walls)
    ]
