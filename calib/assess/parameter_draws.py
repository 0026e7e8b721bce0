"""Plausible values of a formula's coefficients and scatter, as draws: from a posterior, or assumed."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from calib.arrays import Array, blocks
from calib.data.specimens.sample import Sample
from calib.fitting.estimation import with_posterior
from calib.fitting.result import Fit
from calib.formulas.error_models import LOGNORMAL, ErrorModel
from calib.formulas.formula import Formula


@dataclass(frozen=True, eq=False)
class ParameterDraws:
    formula: Formula
    error: ErrorModel
    held: Mapping[str, float]
    free: Mapping[str, Array]
    sigma: Array
    group_sigma: Array
    ess: float
    """The number of independent draws that these are worth."""
    offset: float = 0.0
    """The mean of the residual."""

    def __len__(self) -> int:
        return len(self.sigma)

    @property
    def sd(self) -> Array:
        """Of the residual of a specimen in a new group."""
        return np.hypot(self.sigma, self.group_sigma)

    def curves(self, members: Sample) -> Array:
        """Draws by members."""
        parts = []
        for part in blocks(len(self), len(members)):
            values = self.formula.evaluate(
                {**members.inputs, **self.held, **{k: x[part, None] for k, x in self.free.items()}}
            )
            parts.append(np.broadcast_to(values, (part.stop - part.start, len(members))))
        return self.error.response(self.offset, np.vstack(parts)) if self.offset else np.vstack(parts)

    def specimens(self, count: int, rng: np.random.Generator) -> tuple[dict[str, Any], Array]:
        """The coefficients and the residual of each of `count` new specimens."""
        chosen = rng.integers(len(self), size=count)
        values = {**self.held, **{name: draws[chosen] for name, draws in self.free.items()}}
        return values, self.offset + self.sd[chosen] * rng.standard_normal(count)


def posterior_draws(fit: Fit, count: int) -> ParameterDraws:
    """At most `count` draws of the fit's posterior."""
    posterior, model = with_posterior(fit).posterior, fit.model
    assert posterior
    chosen = posterior.thinned(count)
    free = dict(zip(model.free, posterior.theta(model.free)[chosen].T, strict=True))
    ess = min(len(chosen), posterior.diagnostics["ess"])
    return ParameterDraws(
        fit.formula, model.error, fit.fixed, free, posterior.sigma[chosen], posterior.group_sigma[chosen], ess
    )


def assumed_draws(formula: Formula, cov: float) -> ParameterDraws:
    """The published coefficients as exact, and specimens that scatter lognormally about them as their mean."""
    variance = np.log1p(cov**2)
    return ParameterDraws(
        formula, LOGNORMAL, formula.published, {}, np.sqrt([variance]), np.zeros(1), np.inf, -variance / 2
    )
