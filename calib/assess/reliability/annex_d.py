"""Characteristic and design values from tests after EN 1990, Annex D, with the scatter unknown beforehand.

The procedure follows secondary sources. The Annex gives a resistance's lower fractile; the upper is our mirror of it.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from calib.arrays import Array

CHARACTERISTIC, DESIGN = "characteristic", "design"
# For each value: the fractile behind k_n, and k for infinite n.
FRACTILES = {CHARACTERISTIC: (0.95, float(special.ndtri(0.95))), DESIGN: (0.999, 3.04)}
MANY_TESTS = 100


@dataclass(frozen=True)
class AnnexD:
    n: int
    b: float
    v_delta: float
    k: dict[str, float]
    factors: dict[str, float]
    """On the published formula's value at the mean inputs."""


def annex_d(measured: Array, calculated: Array, input_cov: float, above: bool) -> AnnexD:
    n, b = len(measured), float(measured @ calculated / (calculated @ calculated))
    model, inputs = float(np.log(measured / (b * calculated)).var(ddof=1)), float(np.log1p(input_cov**2))
    total = np.sqrt(model + inputs)
    k, factors = {}, {}
    for name, (level, k_infinite) in FRACTILES.items():
        k[name] = float(special.stdtrit(n - 1, level) * np.sqrt(1 + 1 / n)) if n < MANY_TESTS else k_infinite
        margin = (k_infinite * inputs + k[name] * model) / total
        factors[name] = float(b * np.exp((margin if above else -margin) - total**2 / 2))
    return AnnexD(n, b, float(np.sqrt(np.expm1(model))), k, factors)
