"""A model as a sum of squares whose minimum is the maximum of its likelihood."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from calib.arrays import Array
from calib.fitting.model import Model
from calib.formulas.error_models import PROPORTIONAL


@dataclass(frozen=True, eq=False)
class Objective:
    model: Model
    variance_ratio: float = 0.0
    """(group_sigma / sigma)^2."""

    @cached_property
    def _shrinkage(self) -> Array:
        sizes = self.model.group_sizes
        return (1 - 1 / np.sqrt(1 + sizes * self.variance_ratio)) / sizes

    def whitened(self, values: Array) -> Array:
        """Less the share of each group's mean that leaves the residuals of a group uncorrelated.

        That share is 1 - 1/sqrt(1 + n ratio): Fuller and Battese's transformation.
        """
        if not self.variance_ratio:
            return values
        return values - (self.model.group_sums(values) * self._shrinkage)[..., self.model.sample.group_codes]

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
