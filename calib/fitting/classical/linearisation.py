"""A model near given coefficients, as a linear regression."""

import numpy as np

from calib.arrays import Array
from calib.fitting.classical.objective import Objective
from calib.fitting.model import Model

# Below this share of the largest singular value, a direction is lost in rounding (or in finite differences).
RANK_TOLERANCE = {True: 1e-10, False: 1e-7}


class Linearisation:
    """Works in an orthonormal basis of the slopes, so that badly scaled coefficients lose no digits."""

    def __init__(self, model: Model, theta: Array) -> None:
        self.model, self.theta = model, theta
        plain = Objective(model)
        terms, jacobian = plain.terms(theta)
        scale = plain.scale(theta)
        if not model.error.has_scatter:
            # For yes-or-no records the expected information is steadier than the deviance residuals' slopes.
            chances, slopes = model.curve_and_slopes(theta)
            jacobian = slopes / np.sqrt(np.maximum(chances * (1 - chances), 1e-15))
        self.residuals, jacobian = terms / scale, np.nan_to_num(jacobian / scale, posinf=0, neginf=0)
        norms = np.linalg.norm(jacobian, axis=1)
        self.idle = norms == 0
        norms[self.idle] = 1
        left, singular, right = np.linalg.svd(jacobian / norms[:, None], full_matrices=False)
        seen = singular > RANK_TOLERANCE[model.formula.function is None] * singular.max(initial=0)
        self.basis = right[seen]
        self.to_theta = left[:, seen] / singular[seen] / norms[:, None]
        unseen = left[:, ~seen].T
        self.blind = np.where(np.abs(unseen) > 1e-6, unseen, 0) / norms
        self.df = len(model.sample) - len(self.basis)
        # In that basis, the slopes of the coefficients that are not at a bound; None if none is at one.
        inside = (theta > model.bounds[0]) & (theta < model.bounds[1])
        self.movable = None if inside.all() else _row_basis((jacobian / norms[:, None])[inside] @ self.basis.T)


def _row_basis(rows: Array) -> Array:
    _, singular, right = np.linalg.svd(rows, full_matrices=False)
    return right[singular > RANK_TOLERANCE[False] * singular.max(initial=0)]
