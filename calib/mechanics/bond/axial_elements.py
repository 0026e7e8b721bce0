"""Ikeda's axial elements: a bar and strips or rings of concrete, joined in shear, pulled at both ends of the bar.

Eq. 3 is solved as an eigenproblem for any number of elements. Arguments may be arrays; elements run along the last axis.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from calib.arrays import Array


def shear_modulus(E_c: Any, poisson: Any) -> Any:
    return E_c / (2 * (1 + poisson))


@dataclass(frozen=True, eq=False)
class Elements:
    phi: Array
    stiffness: Array
    """EA of the bar and of each concrete element; a plate's two sides count together."""
    area_per_distance: Array
    """For each joint, the sheared width over the distance between the centres that it joins."""

    @classmethod
    def of(cls, b: Any, phi: Any, E_s: Any, E_c: Any, count: int, thickness: Any = None) -> "Elements":
        """A plate of that thickness and width b, or without one a cylinder of diameter b."""
        plate = thickness is not None
        b, phi, E_s, E_c, thickness = (
            x[..., None] for x in np.broadcast_arrays(b, phi, E_s, E_c, thickness if plate else 0)
        )
        edges = phi / 2 + np.where(b > phi, b - phi, np.nan) / 2 * np.linspace(0, 1, count + 1)
        centres = np.concatenate([0 * phi, (edges[..., 1:] + edges[..., :-1]) / 2], axis=-1)
        areas = np.diff(2 * thickness * edges if plate else np.pi * edges**2)
        sheared = 2 * thickness if plate else 2 * np.pi * edges[..., :-1]
        return cls(
            phi[..., 0], np.concatenate([E_s * np.pi * phi**2 / 4, E_c * areas], axis=-1), sheared / np.diff(centres)
        )

    @cached_property
    def _modes(self) -> tuple[Array, Array]:
        """Decay rates for a unit shear modulus, and each mode's strains under a unit force on the bar."""
        size = self.stiffness.shape[-1]
        joints = np.diff(np.eye(size), axis=0) / np.sqrt(self.stiffness)[..., None, :]
        matrix = np.einsum("...ji,...j,...jk->...ik", joints, self.area_per_distance, joints)
        squares, vectors = np.linalg.eigh(np.nan_to_num(matrix))
        squares[..., 0] = 0
        shapes = vectors / np.sqrt(self.stiffness)[..., None]
        return np.sqrt(np.maximum(squares, 0)), shapes * shapes[..., :1, :]

    def _waves(self, shear: Any, length: Any, position: Any, sign: int) -> tuple[Array, Array]:
        """The rates, and cosh or sinh of rate * position over cosh at the end, written so as not to overflow."""
        rates = np.sqrt(shear)[..., None] * self._modes[0]
        half, distance = (
            np.asarray(length / 2)[..., None],
            np.where(np.abs(position) <= length / 2, np.abs(position), np.nan)[..., None],
        )
        return rates, (np.exp(rates * (distance - half)) + sign * np.exp(-rates * (distance + half))) / (
            1 + np.exp(-2 * rates * half)
        )

    def strain(self, element: int, sigma_s: Any, shear: Any, length: Any, position: Any) -> Array:
        """At `position` from the middle. Element 0 is the bar, and -1 the outermost concrete."""
        waves = self._waves(shear, length, position, 1)[1]
        return sigma_s * np.pi * self.phi**2 / 4 * (self._modes[1][..., element, :] * waves).sum(axis=-1)

    def strain_across(self, share: Any, sigma_s: Any, shear: Any, length: Any, position: Any) -> Array:
        """Of the concrete, at a share of the way from the bar's surface to the tie's; linear between the elements' centres."""
        count = self.stiffness.shape[-1] - 1
        place = np.clip(np.where((share >= 0) & (share <= 1), share, np.nan) * count - 0.5, 0, count - 1)
        weights = (np.maximum(1 - np.abs(place - element), 0) for element in range(count))
        return np.sum([w * self.strain(i + 1, sigma_s, shear, length, position) for i, w in enumerate(weights)], axis=0)

    def bond(self, sigma_s: Any, shear: Any, length: Any, position: Any) -> Array:
        """Eq. 6, as a magnitude."""
        rates, waves = self._waves(shear, length, position, -1)
        return (
            sigma_s * self.phi / 4 * self.stiffness[..., 0] * (self._modes[1][..., 0, :] * rates * waves).sum(axis=-1)
        )


def spacing_at_limits(
    p: float, count: int, E_s: float, E_c: float, poisson: float, strain: float, bond: float
) -> float:
    """l/b of the cylinder whose surface reaches `strain` just as the bond at its ends reaches `bond`; inf if none does."""
    from scipy import optimize

    elements, shear = Elements.of(1.0, np.sqrt(p), E_s, E_c, count), shear_modulus(E_c, poisson)

    def excess(length: float) -> float:
        return float(
            elements.strain(-1, 1, shear, length, 0) * bond / elements.bond(1, shear, length, length / 2) - strain
        )

    return float(optimize.brentq(excess, 1e-3, 100)) if excess(100) > 0 else np.inf
