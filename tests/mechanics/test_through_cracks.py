"""The wall's solid and its cracks, as a bar held at both ends. Every expected value is a closed form."""

import numpy as np
import pytest
from scipy import optimize

from calib.mechanics.wall.cracks import Bars, Cracks, Plane, Strengths
from calib.mechanics.wall.slices import CrossSection, at_corners
from calib.mechanics.wall.solid import Increment, Solid

SIDE, E_C, F_T, G_F = 100, 30_000, 2, 0.1
E_S, F_Y, PHI, BOND = 200_000, 345, 16, 13.7


class HeldBar:
    """Square, and free to contract sideways. Its steel follows the mean opening."""

    def __init__(self, length, steel=0.0, cells=1, count=1):
        edges, ones = np.linspace(0, SIDE, cells + 1), np.ones((cells, cells))
        self.section = section = CrossSection(edges, edges, ones > 0, 0.2 * ones, grounded=False)
        half_bay = np.geomspace(1, 3, cells + 1)
        half_bay *= length / (count + 1) / 2 / half_bay.sum()
        self.solid = Solid(section, count, half_bay, np.zeros(0), section.along_x, held_end=True)
        points, nodes = np.nonzero(section.values_at(np.array([0.0, 1.0])).toarray())
        patch, self.steel = section.mean_over((0, SIDE), (0, SIDE))[None], np.array([steel])
        plane = Plane(
            nodes, at_corners(section.areas / 4)[points], 2 * G_F / F_T, patch, self.steel, Bars(PHI, E_S, F_Y)
        )
        self.cracks, self.ones, self.stress = Cracks(plane, self.solid.shares), ones, 0.0

    def shrink(self, strain, modulus=E_C):
        """Returns the concrete's stress away from the crack."""
        section, plane, cells = self.section, self.cracks.plane, (modulus * self.ones, -strain * self.ones)
        piece = section.with_bars(section.slice(*cells), plane.patches, E_S * self.steel, np.zeros(1))
        increment = Increment(self.solid, piece, piece)
        strengths = Strengths(np.full(len(plane.point_nodes), float(F_T)), np.array([BOND]))
        growth = self.cracks.advance(increment.stiffness, increment.load, strengths)
        self.stress += section.stress_along(increment.strains_midway(growth)[0], *cells).mean()
        return self.stress

    @property
    def width(self):
        return self.cracks.cracked_opening[0].mean()


def pulled_out(width):
    return np.sqrt(8 * E_S * BOND * (width / 2) ** 1.4 / (1.4 * PHI))


@pytest.mark.parametrize("count", [1, 2, 3])
def test_a_fully_restrained_ageing_bar(count):
    bar = HeldBar(6000, count=count)
    assert [bar.shrink(2e-5, 10_000), bar.shrink(3e-5)] == pytest.approx([0.2, 0.2 + 0.9], rel=1e-3)
    assert bar.width == 0


@pytest.mark.parametrize("cells", [1, 3])
def test_a_cracking_bar_dissipates_its_fracture_energy(cells):
    bar = HeldBar(600, cells=cells)
    stresses = [0] + [bar.shrink(2e-6) for _ in range(110)]
    assert max(stresses) == pytest.approx(F_T, abs=0.03)
    assert stresses[-1] == pytest.approx(0, abs=0.002)
    assert np.trapezoid(stresses, dx=2e-6 * 600) == pytest.approx(G_F, rel=0.01)
    assert bar.width == pytest.approx(220e-6 * 600, rel=1e-3)
    # Swelling closes the crack without stress, and only then presses on it.
    assert bar.shrink(-200e-6) == pytest.approx(0, abs=0.002)
    assert bar.shrink(-50e-6) == pytest.approx(-30e-6 * E_C, abs=0.005)


@pytest.mark.parametrize(("cells", "steps"), [(1, 1), (1, 10), (3, 10)])
def test_a_bridged_crack_takes_what_the_stretched_concrete_does_not(cells, steps):
    length, steel, strain = 2000, 40, 1.5e-4
    bar = HeldBar(length, steel, cells)
    for _ in range(steps):
        bar.shrink(strain / steps)
    concrete, whole = E_C * SIDE**2, E_C * SIDE**2 + E_S * steel
    width = optimize.brentq(lambda w: w - length * (strain * concrete - steel * pulled_out(w)) / whole, 0.1, 1)
    assert (bar.width, bar.cracks.bar_stress[0, 0]) == pytest.approx((width, pulled_out(width)), rel=1e-3)


def test_a_yielded_bar_remembers_it_and_props_the_crack_open():
    length, steel = 2000, 40
    bar, concrete, whole = HeldBar(length, steel), E_C * SIDE**2, E_C * SIDE**2 + E_S * steel
    bar.shrink(4e-4)
    widest = length * (4e-4 * concrete - steel * F_Y) / whole
    assert (bar.width, bar.cracks.bar_stress[0, 0]) == pytest.approx((widest, F_Y), rel=1e-3)
    # With just so much shrinkage left that the bar is unloaded, the crack is as wide as the bar has yielded.
    lasting = widest - optimize.brentq(lambda w: pulled_out(w) - F_Y, 0, 1)
    bar.shrink(lasting * whole / (length * concrete) - 4e-4)
    assert bar.width == pytest.approx(lasting, rel=1e-3) and abs(bar.cracks.bar_stress[0, 0]) < 0.5
    bar.shrink(-5e-5)
    assert bar.cracks.bar_stress[0, 0] == pytest.approx(-pulled_out(lasting - bar.width), rel=1e-3)
