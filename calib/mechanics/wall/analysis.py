"""One wall from casting to the end: temperatures, stresses if it did not crack, and the widths of its cracks."""

from dataclasses import dataclass

import numpy as np

from calib.arrays import Array
from calib.mechanics.wall.ageing import Laws
from calib.mechanics.wall.description import MOST_CRACKS, Wall
from calib.mechanics.wall.heat import temperatures
from calib.mechanics.wall.model import QuarterWall, WallSection
from calib.mechanics.wall.slices import weights_of_mean


@dataclass(frozen=True, eq=False)
class Cracking:
    """Of the whole wall's first lift, with one number of cracks."""

    positions: Array
    """From the middle of the wall."""
    surface: Array
    core: Array
    """Widths by time, crack and height. The surface's is the mean over the skin, with which the surface bars are stressed."""
    through: Array
    """At the end: by crack, and across the half thickness at the height where it is widest."""
    bar_heights: Array
    bar_stress: Array
    """By time, crack and bar."""
    stress_between: float
    """The most that the concrete between the cracks bears, over its strength."""
    misfit: float


@dataclass(frozen=True, eq=False)
class Analysis:
    """Stresses are along the wall, without cracking, on its middle section: by time, y cell and z cell of the first lift."""

    heat_times: Array
    centre: Array
    surface: Array
    """Temperatures at mid-height."""
    times: Array
    y: Array
    z: Array
    stress: Array
    strength: Array
    cracking: Cracking
    fewest: Cracking | None
    """Where no number of cracks was given: with the fewest that leave the concrete between them below its strength."""

    @property
    def index(self) -> Array:
        """Tensile strength over stress; infinite in compression."""
        return np.divide(
            self.strength,
            self.stress,
            out=np.full(self.stress.shape, np.inf),
            where=(self.stress > 0.01) & (self.strength > 0),
        )


def _cracked(section: WallSection, count: int, give_up_at: float = np.inf) -> tuple[Cracking, Array]:
    """With the stresses if it did not crack. Both end early if the concrete between the cracks passes `give_up_at`."""
    wall, model, between = section.wall, QuarterWall(section, count), 0.0
    openings, bar_stresses, stresses = [model.openings()], [model.cracks.bar_stress], [model.uncracked_stress]
    for step in section.steps:
        model.advance(step)
        openings.append(model.openings())
        bar_stresses.append(model.cracks.bar_stress)
        stresses.append(model.uncracked_stress)
        if (between := max(between, model.stress_between(step))) > give_up_at:
            break
    # The model's planes run from the wall's end to its middle, and the other half mirrors them.
    planes = np.minimum(np.arange(count), np.arange(count)[::-1])
    widths, heights = np.array(openings)[:, planes], np.array([bar.z for bar in section.bars])
    face = wall.thickness / 2
    cracking = Cracking(
        positions=wall.length * (np.arange(1, count + 1) / (count + 1) - 0.5),
        surface=weights_of_mean(section.y, face - wall.skin, face) @ widths,
        core=widths[:, :, 0],
        through=widths[-1, np.arange(count), :, widths[-1].max(axis=1).argmax(axis=1)],
        bar_heights=heights[heights < wall.height],
        bar_stress=np.array(bar_stresses)[:, planes][..., heights < wall.height],
        stress_between=between,
        misfit=model.cracks.misfit,
    )
    return cracking, np.array(stresses)


def _fewest(section: WallSection, usual: Cracking) -> Cracking | None:
    """None if twice the usual number is still too few, as where much steel holds the cracks shut."""
    usual_count = len(usual.positions)
    for count in range(1, min(2 * usual_count + 1, MOST_CRACKS) + 1):
        found = usual if count == usual_count else _cracked(section, count, give_up_at=1)[0]
        if found.stress_between <= 1:
            return found
    return None


def analyse(wall: Wall, laws: Laws) -> Analysis:
    heat = temperatures(wall)
    section = WallSection(wall, laws, heat)
    cracking, stress = _cracked(section, wall.crack_count)
    return Analysis(
        heat_times=heat.times,
        centre=heat.at(heat.times, 0, wall.height / 2),
        surface=heat.at(heat.times, wall.thickness / 2, wall.height / 2),
        times=np.array([0, *(step.end for step in section.steps)]),
        y=section.y,
        z=section.z,
        stress=stress,
        strength=np.array([0 * stress[0], *(step.tensile_strength[section.lift] for step in section.steps)]),
        cracking=cracking,
        fewest=None if wall.n_wall_cracks else _fewest(section, cracking),
    )
