"""A formula with a kink, from a scale that is far off. The data is synthetic, and the optimum is that of a grid."""

import numpy as np
import pandas as pd
import pytest

import calib


@pytest.mark.parametrize("scale", [1, 0.001])
@pytest.mark.parametrize("seed", range(8))
def test_the_best_minimum_is_found(seed, scale):
    rng = np.random.default_rng(seed)
    stress, relief = rng.uniform(150, 400, 40), rng.uniform(50, 250, 40)
    widths = 1e-3 * np.maximum(stress - 0.6 * relief, 0.6 * stress) * np.exp(rng.normal(0, 0.15, 40))
    rows = pd.DataFrame({"s": stress * 200, "r": relief * 200, "y": widths})
    fit = calib.fit("y = k*max(s - kt*r, 0.6*s)", rows, start={"k": scale, "kt": 0.6})
    shapes = np.maximum(stress - np.linspace(-1, 4, 2001)[:, None] * relief, 0.6 * stress)
    assert fit.sigma <= np.log(widths / shapes).std(axis=1, ddof=2).min() * 1.001
