"""Through cracks on stated planes: concrete that softens, and bars that bridge them. In mm, N and MPa."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize

from calib.arrays import Array

# An uncracked or closed plane is a stiff spring, in MPa/mm: 2 MPa moves it by a ten-thousandth of a millimetre.
CONTACT = 20_000.0
# Bond stress grows as this power of the slip, and reaches its strength at 1 mm (Model Code 2010, 6.1.1).
BOND_POWER = 0.4
# Below this opening, in mm, the bars' law is straight. Its own slope at zero is infinite.
LEAST_SLIP = 1e-3
# A node's forces may be out of balance by this much over its area, in MPa.
TOLERANCE = 1e-3
MOST_ITERATIONS = 400
# The planes have softened alike when they differ by less than this share of the opening that spends the strength.
SHARED_WITHIN = 0.01


class Response(NamedTuple):
    stress: Array
    slope: Array


def softening(opening: Array, widest: Array, strength: Array, spent: float) -> Response:
    """The stress falls straight from the strength to nothing at the opening `spent`. It unloads towards the origin."""
    reached = np.maximum(np.maximum(opening, widest), 1e-12)
    secant = strength * np.maximum(1 - reached / spent, 0) / reached
    secant = np.where(opening > 0, np.minimum(secant, CONTACT), CONTACT)
    falling = (opening >= widest) & (secant < CONTACT) & (opening < spent)
    return Response(secant * opening, np.where(falling, -strength / spent, secant))


@dataclass(frozen=True)
class Bars:
    diameter: float
    modulus: float
    yield_stress: float

    def _stress_at_1_mm(self, bond_strength: Array) -> Array:
        """Of opening. A long bar pulled out by s has sigma^2 = 8 E_s tau_max s^1.4 / (1.4 phi), and s is half the opening."""
        power = 1 + BOND_POWER
        return np.sqrt(8 * self.modulus * bond_strength * 0.5**power / (power * self.diameter))

    def bridging(self, stretch: Array, bond_strength: Array) -> Response:
        """`stretch` is the opening less what yield has added for good. Below zero the bar props the crack open."""
        power, size = (1 + BOND_POWER) / 2, np.maximum(np.abs(stretch), LEAST_SLIP)
        secant = self._stress_at_1_mm(bond_strength) * size ** (power - 1)
        slope = np.where(size > LEAST_SLIP, power * secant, secant)
        stress = np.clip(secant * stretch, -self.yield_stress, self.yield_stress)
        return Response(stress, np.where(np.abs(stress) < self.yield_stress, slope, 0))

    def stretch_at_yield(self, bond_strength: Array) -> Array:
        ratio = self.yield_stress / np.maximum(self._stress_at_1_mm(bond_strength), 1e-9)
        return ratio ** (2 / (1 + BOND_POWER))


@dataclass(frozen=True, eq=False)
class Plane:
    """What every plane holds. Concrete is sampled at points that lie on nodes; a bar follows the mean of its patch."""

    point_nodes: Array
    point_areas: Array
    spent: float
    patches: Array
    bar_areas: Array
    bars: Bars


class Strengths(NamedTuple):
    """By point and by bar. Zero is concrete that has not set: it holds nothing, and its movement is no crack."""

    tensile: Array
    bond: Array


class Cracks:
    """The state of the planes. Arrays are by plane, and then by node, point or bar."""

    def __init__(self, plane: Plane, shares: Array) -> None:
        self.plane, self.shares = plane, shares[:, None]
        self.opening, self._stress = np.zeros((2, len(shares), len(plane.point_nodes)))
        self.widest = np.zeros(len(plane.point_nodes))
        self.stretch, self.bar_stress = np.zeros((2, len(shares), len(plane.bar_areas)))
        self._to_nodes = np.eye(plane.patches.shape[1])[plane.point_nodes]
        self._node_areas = (self.shares * (plane.point_areas @ self._to_nodes)).ravel()
        self._carried = np.zeros(len(self._node_areas))
        self.misfit = 0.0
        """The most by which any increment was left out of balance, in MPa."""

    @property
    def cracked_opening(self) -> Array:
        """Without the give of the spring that stands for sound or closed concrete."""
        return np.maximum(self.opening - self._stress / CONTACT, 0).round(9)

    def _trial(self, growth: Array, strengths: Strengths) -> tuple[Array, Array]:
        """The points' openings and the bars' stretches, if the nodes open by `growth` more."""
        by_plane = growth.reshape(len(self.shares), -1)
        return (
            self.opening + by_plane[:, self.plane.point_nodes] * (strengths.tensile > 0),
            self.stretch + by_plane @ self.plane.patches.T * (strengths.bond > 0),
        )

    def _responses(self, growth: Array, strengths: Strengths) -> tuple[Response, Response]:
        opening, stretch = self._trial(growth, strengths)
        concrete = softening(opening, self.widest, strengths.tensile, self.plane.spent)
        concrete = concrete._replace(slope=concrete.slope * (strengths.tensile > 0))
        return concrete, self.plane.bars.bridging(stretch, strengths.bond)

    def _forces(self, growth: Array, strengths: Strengths) -> Array:
        plane, (concrete, steel) = self.plane, self._responses(growth, strengths)
        forces = concrete.stress * plane.point_areas @ self._to_nodes + steel.stress * plane.bar_areas @ plane.patches
        return (self.shares * forces).ravel()

    def _newton_step(self, stiffness: Array, unbalanced: Array, growth: Array, strengths: Strengths) -> Array:
        """Always downhill in energy: where softening outweighs the solid's stiffness, it is left out of the slope."""
        plane, (concrete, steel) = self.plane, self._responses(growth, strengths)
        bridged = stiffness + linalg.block_diag(
            *(plane.patches.T * bars @ plane.patches for bars in self.shares * steel.slope * plane.bar_areas)
        )

        def solved(slope: Array) -> Array:
            springs = (self.shares * (slope * plane.point_areas @ self._to_nodes)).ravel()
            absent = np.diag(stiffness) == 0
            factor = linalg.cho_factor(bridged + np.diag(springs + absent), check_finite=False)
            return -linalg.cho_solve(factor, unbalanced, check_finite=False)

        try:
            return solved(concrete.slope)
        except linalg.LinAlgError:
            return solved(np.maximum(concrete.slope, 0))

    def _balanced(self, stiffness: Array, load: Array, strengths: Strengths, growth: Array) -> tuple[Array, float]:
        """From `growth` to the next minimum of the energy, which is a stable state; and how far that is out of balance."""

        def unbalanced(growth: Array) -> Array:
            return stiffness @ growth - load + self._forces(growth, strengths) - self._carried

        for _ in range(MOST_ITERATIONS):
            forces = unbalanced(growth)
            if (misfit := float(np.abs(forces / self._node_areas).max())) < TOLERANCE:
                break
            step = self._newton_step(stiffness, forces, growth, strengths)

            def rate(share: float, start: Array = growth, step: Array = step) -> float:
                return float(unbalanced(start + share * step) @ step)

            overshoots = rate(1) > -0.1 * float(forces @ step)
            growth = growth + step * (optimize.brentq(rate, 0, 1, rtol=1e-3) if overshoots else 1)
        return growth, misfit

    def advance(self, stiffness: Array, load: Array, strengths: Strengths) -> Array:
        """Returns the growth of the nodes' openings.

        Where one plane has softened, all have. Left to themselves, the first to crack would shield its neighbours, and
        which that is turns on the mesh and the time step.
        """
        growth, spent = np.zeros(len(load)), self.plane.spent
        for _ in range(MOST_ITERATIONS):
            growth, misfit = self._balanced(stiffness, load, strengths, growth)
            reached = np.maximum(self.widest, self._trial(growth, strengths)[0]).clip(max=spent)
            self.widest = reached.max(axis=0)
            if (self.widest - reached).max() < SHARED_WITHIN * spent:
                break
        self.misfit = max(self.misfit, misfit)
        self._carried = self._carried + load - stiffness @ growth
        self._stress, self.bar_stress = (response.stress for response in self._responses(growth, strengths))
        self.opening, stretch = self._trial(growth, strengths)
        # Plastic memory: what a bar is stretched beyond yield is no longer elastic.
        elastic = self.plane.bars.stretch_at_yield(strengths.bond)
        self.stretch = np.clip(stretch, -elastic, elastic)
        return growth.reshape(len(self.shares), -1)
