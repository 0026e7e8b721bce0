"""Cracks of a tie from its bond-slip law, after Fujii, Yoshikawa and Kodama: equivalent linear, and exact.

A law is U/U_0 as a function of s = g/g_0. In those terms the end slip depends on one number, the demand r: the slip
over g_0 that linear bond of stiffness U_0/g_0 would give. So each law is solved once, and then only looked up.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from calib.arrays import Array

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)


def _morita(slip: Array) -> Array:
    return np.e * np.log1p((np.e - 1) * slip) / ((np.e - 1) * slip + 1)


@dataclass(frozen=True)
class Law:
    stress: Callable[[Array], Array]
    work: Callable[[Array], Array]
    """The integral of the stress over the slip."""
    slip_for: Callable[[Array], Array]
    """The slip at which the work is r^2/2."""
    last_slip: float

    @cached_property
    def log_secant(self) -> Callable[[Array], Array]:
        """ln(k* g_0/U_0) against ln r, at the fixed point of eqs. 9 and 10: r^2 = s times the integral of U/s."""
        from scipy.integrate import cumulative_simpson
        from scipy.interpolate import CubicSpline

        logs = np.linspace(-30, np.log(self.last_slip), 6001)
        stresses = self.stress(np.exp(logs))
        integrals = np.log(stresses[0] + cumulative_simpson(stresses, x=logs, initial=0))
        return CubicSpline((logs + integrals) / 2, integrals - logs, extrapolate=False)


def _parabola_slip(demand: Array) -> Array:
    """The root of s^2 - s^3/3 = r^2/2 between 0 and 2, in a form that keeps its digits for small r."""
    angle = 2 / 3 * np.arcsin(np.sqrt(3 / 8) * demand)
    return 2 * np.sin(angle / 2) ** 2 + np.sqrt(3) * np.sin(angle)


LAWS = {
    "morita": Law(
        stress=_morita,
        work=lambda s: np.e / (np.e - 1) * np.log1p((np.e - 1) * s) ** 2 / 2,
        slip_for=lambda r: np.expm1(r * np.sqrt(1 - 1 / np.e)) / (np.e - 1),
        last_slip=1e8,
    ),
    # Past twice g_0 the parabola turns negative. That is no bond law, so there the results are undefined.
    "parabola": Law(
        stress=lambda s: s * (2 - s), work=lambda s: s * s * (1 - s / 3), slip_for=_parabola_slip, last_slip=2
    ),
    "linear": Law(stress=lambda s: s, work=lambda s: s * s / 2, slip_for=lambda r: r, last_slip=1e8),
}


class Tie(NamedTuple):
    """A member with its bond law, at a stress. Every field may be an array."""

    sigma_s: Any
    p: Any
    A_s: Any
    perimeter: Any
    f_t: Any
    E_s: Any
    E_c: Any
    law: Any
    U_0: Any
    g_0: Any

    @property
    def cracking_stress(self) -> Array:
        return self.f_t * (1 / self.p + self.E_s / self.E_c)

    @property
    def characteristic(self) -> Array:
        """b_c of eq. 3b, with k = 1."""
        return np.sqrt(
            self.g_0 * self.A_s * self.E_s / (self.U_0 * self.perimeter * (1 + self.p * self.E_s / self.E_c))
        )

    @property
    def cracked(self) -> Array:
        return self.sigma_s > self.cracking_stress

    def slopes(self) -> tuple[Array, Array]:
        """ds/dx times b_c midway between two cracks, where the concrete is at f_t; and the demand r."""
        scale = self.characteristic / (self.E_s * self.g_0)
        midway = np.maximum(self.sigma_s - self.cracking_stress, 0)
        return scale * midway, scale * np.sqrt(np.maximum(self.sigma_s**2 - midway**2, 1e-12))

    def by_law(self, compute: Callable[[Law], Array]) -> Array:
        result = np.array(np.nan)
        for name in set(np.ravel(self.law).tolist()):
            result = np.where(self.law == name, compute(LAWS[name]), result)
        return result

    def equivalent_characteristic(self) -> Array:
        demand = self.slopes()[1]
        return self.characteristic * np.exp(-self.by_law(lambda law: law.log_secant(np.log(demand).clip(-29))) / 2)

    def equivalent_spacing(self) -> Array:
        """Eq. 5, the upper bound; infinite where there is no crack."""
        return 2 * self.equivalent_characteristic() * np.arcsinh(np.divide(*self.slopes()[::-1]))

    def equivalent_width(self) -> Array:
        width = 2 * self.g_0 * self.slopes()[1] * self.equivalent_characteristic() / self.characteristic
        return np.where(self.cracked, width, 0)

    def exact_width(self) -> Array:
        """From the first integral of eq. 1: the bond's work up to the crack is the rise in the slope's square."""
        demand = self.slopes()[1]
        return np.where(self.cracked, 2 * self.g_0 * self.by_law(lambda law: law.slip_for(demand)), 0)

    def exact_spacing(self) -> Array:
        midway, demand = self.slopes()

        def half_spacing(law: Law) -> Array:
            # With s = midway sinh(v), the integrand stays smooth right down to cracking.
            end, total = np.arcsinh(law.slip_for(demand) / midway), 0.0
            for node, weight in zip(_NODES, _WEIGHTS, strict=True):
                slip = midway * np.sinh(end * (node + 1) / 2)
                total = total + weight * np.sqrt((midway**2 + slip**2) / (midway**2 + 2 * law.work(slip)))
            return total * end / 2

        return np.where(self.cracked, 2 * self.characteristic * self.by_law(half_spacing), np.inf)
