"""A model as a sum of squares whose minimum is the maximum of its likelihood."""

from dataclasses import dataclass

import numpy as np

from calib.arrays import Array
from calib.fitting.model import Model
from calib.fitting.scatter.nesting import Nesting
from calib.formulas.error_models import PROPORTIONAL


class Whitening:
    """Turns residuals with these relative variances into uncorrelated ones of equal variance.

    Each row is divided by its own sd. Then, from the innermost level outwards, each group loses the share
    1 - 1/sqrt(1 + variance precision) of its weighted mean: Fuller and Battese's transformation.
    """

    def __init__(self, nesting: Nesting, row_variances: Array, level_variances: Array) -> None:
        self.roots = direction = 1 / np.sqrt(row_variances)
        self.stages = []
        for level, variance in reversed(list(zip(nesting.levels, level_variances, strict=True))):
            precisions = level.sums(direction * direction)
            kept = 1 / np.sqrt(1 + variance * precisions)
            self.stages.append((level, direction, (1 - kept) / precisions))
            direction = direction * kept[level.codes]

    def __call__(self, values: Array) -> Array:
        values = values * self.roots
        for level, direction, share in self.stages:
            values = values - (level.sums(values * direction) * share)[..., level.codes] * direction
        return values


@dataclass(frozen=True, eq=False)
class Objective:
    model: Model
    whitening: Whitening | None = None

    @classmethod
    def of(cls, model: Model, theta: Array, variances: Array) -> "Objective":
        """For a vector of variances, relative to its first. A scatter that follows the curve follows that of `theta`."""
        scatter = model.scatter
        relative = scatter.scaled(variances, 1 / variances[0]) if variances[0] else np.eye(len(variances))[0]
        if scatter.is_even and not relative[scatter.levels].any():
            return cls(model)
        rows = scatter.row_variances(scatter.named(relative), model.sample.precision, model.curve(theta))
        return cls(model, Whitening(model.nesting, np.broadcast_to(rows, len(model.sample)), relative[scatter.levels]))

    def whitened(self, values: Array) -> Array:
        return self.whitening(values) if self.whitening else values

    def scale(self, theta: Array) -> float:
        """The factor by which the terms exceed the residuals."""
        return float(np.exp(np.log(self.model.curve(theta)).mean())) if self.model.error is PROPORTIONAL else 1.0

    def terms(self, theta: Array, weights: Array | None = None) -> tuple[Array, Array]:
        """The terms to be squared and their slopes. `weights` counts how often each row is taken."""
        model, response = self.model, self.model.sample.response
        with np.errstate(all="ignore"):
            curve, slopes = model.curve_and_slopes(theta)
            terms = model.error.residual(response, curve, np)
            jacobian = slopes * model.error.slope(response, curve)[..., None, :]
            if model.error is PROPORTIONAL:
                # Plain squares of y/f - 1 would reward a large f. Times f's geometric mean they are the likelihood.
                shares = np.ones(len(response)) if weights is None else weights
                shares = shares / shares.sum(axis=-1, keepdims=True)
                scale = np.exp((shares * np.log(curve)).sum(axis=-1, keepdims=True))
                drift = (slopes * (shares / curve)[..., None, :]).sum(axis=-1, keepdims=True)
                terms, jacobian = terms * scale, (jacobian + terms[..., None, :] * drift) * scale[..., None]
            terms, jacobian = self.whitened(terms), self.whitened(jacobian)
            if weights is None:
                return terms, jacobian
            return terms * np.sqrt(weights), jacobian * np.sqrt(weights)[..., None, :]

    def state(self, theta: Array, weights: Array | None) -> tuple[Array, Array, Array]:
        """For each row of `theta`: the cost, half its gradient, and half its Gauss-Newton curvature."""
        terms, jacobian = self.terms(theta, weights)
        return (
            np.einsum("bn,bn->b", terms, terms),
            np.einsum("bpn,bn->bp", jacobian, terms),
            jacobian @ jacobian.transpose(0, 2, 1),
        )

    def cost(self, theta: Array) -> float:
        terms, _ = self.terms(theta)
        with np.errstate(all="ignore"):
            cost = float(terms @ terms)
        return cost if np.isfinite(cost) else np.inf
