"""Plausible values of a formula's coefficients and scatter, as draws: from a fit, or assumed."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from calib.arrays import Array, blocks
from calib.data.specimens.sample import Sample
from calib.errors import InputError
from calib.fitting.bayesian.posterior import Posterior
from calib.fitting.classical.uncertainty import Uncertainty
from calib.fitting.model import Model, Varying
from calib.fitting.scatter.row_errors import STUDENT_NODES, student_nodes
from calib.fitting.scatter.variances import SIGMA, STUDENT_DF, Scatter
from calib.formulas.error_models import LOGNORMAL, ErrorModel
from calib.formulas.formula import Formula

VARYING_NODES, _VARYING_STEP = 13, 0.8
_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True, eq=False)
class Nodes:
    """Draws by nodes. A Student-t error and a varying coefficient make a new specimen a mixture of normal ones."""

    weights: Array
    variance_factors: Array
    scores: Array
    """Of the varying coefficient."""

    def by_draw(self, values: Array) -> Array:
        """The mean over each draw's nodes, of values whose first axis runs over all the nodes of all draws."""
        if self.weights.shape[1] == 1:
            return values
        return np.einsum("dk,dk...->d...", self.weights, values.reshape(*self.weights.shape, *values.shape[1:]))

    def spread(self, values: Array) -> Array:
        """Each draw's values again for each of its nodes."""
        return values if self.weights.shape[1] == 1 else np.repeat(values, self.weights.shape[1], axis=0)


def node_count(model: Model) -> int:
    return (STUDENT_NODES if model.robust else 1) * (VARYING_NODES if model.varying else 1)


@dataclass(frozen=True, eq=False)
class ParameterDraws:
    formula: Formula
    error: ErrorModel
    held: Mapping[str, float]
    unknowns: Mapping[str, Array]
    ess: float
    """The number of independent draws that these are worth."""
    scatter: Scatter = field(default_factory=Scatter)
    varying: Varying | None = None
    deviations: Array | None = None
    """Of the varying coefficient, in a known group."""
    offset: float = 0.0
    """The mean of the residual."""
    test_cov: float = 0.0
    """The tests' own scatter, which a member does not have."""

    def __len__(self) -> int:
        return len(self.unknowns[self.scatter.own_names[0]])

    @property
    def free(self) -> dict[str, Array]:
        return {name: draws for name, draws in self.unknowns.items() if name in self.formula.coefficients}

    @property
    def is_exact(self) -> bool:
        return not self.unknowns[self.scatter.own_names[0]].any()

    @cached_property
    def nodes(self) -> Nodes:
        count = len(self)
        factors, factor_weights = np.ones((count, 1)), np.ones(1)
        if STUDENT_DF in self.unknowns:
            factors, factor_weights = student_nodes(self.unknowns[STUDENT_DF])
        scores = np.zeros((count, 1))
        if self.varying and self.deviations is None:
            # Each draw shifts its grid, so that together they leave no gaps.
            scores = _VARYING_STEP * (
                np.arange(VARYING_NODES) - VARYING_NODES / 2 + np.arange(count)[:, None] * _GOLDEN % 1
            )
        weights = special.softmax(-(scores**2) / 2, axis=1)[:, :, None] * factor_weights
        parts = np.broadcast_arrays(weights, factors[:, None, :], scores[:, :, None])
        return Nodes(*(part.reshape(count, -1) for part in parts))

    def _evaluated(self, members: Sample, unknowns: Mapping[str, Array], deviations: Array | None) -> Array:
        parts = []
        for part in blocks(len(unknowns[self.scatter.own_names[0]]), len(members)):
            free = {name: unknowns[name][part, None] for name in self.free}
            if self.varying and deviations is not None:
                free[self.varying.name] = free[self.varying.name] + deviations[part, None]
            values = self.formula.evaluate({**members.inputs, **self.held, **free})
            parts.append(np.broadcast_to(values, (part.stop - part.start, len(members))))
        curves = np.vstack(parts)
        if self.varying and deviations is not None:
            curves = self.varying.turned(curves, deviations[:, None], unknowns, self.scatter, self.error)
        return curves

    def typical(self, members: Sample) -> Array:
        """Draws by members: the curve itself."""
        return self._evaluated(members, self.unknowns, self.deviations)

    def curves(self, members: Sample) -> Array:
        """Nodes by members: the centre of a new specimen."""
        if self.varying and self.deviations is None:
            deviations = (self.unknowns[self.varying.sd_name][:, None] * self.nodes.scores).ravel()
            curves = self._evaluated(members, self._at_nodes, deviations)
        else:
            curves = self.nodes.spread(self.typical(members))
        # The tests' error has the mean 1, so the specimens' mean stays as it is without it.
        offset = self.offset + (np.log1p(self.test_cov**2) / 2 if self.error is LOGNORMAL else 0)
        return self.error.response(offset, curves) if offset else curves

    @cached_property
    def _at_nodes(self) -> dict[str, Array]:
        return {name: self.nodes.spread(draws) for name, draws in self.unknowns.items()}

    def level_variances(self) -> list[Array]:
        """For each level, by node."""
        return self.scatter.level_variances(self._at_nodes)

    def measured_variances(self, members: Sample, curves: Array) -> Array:
        """Nodes by members: of a test's own error."""
        own = self.scatter.row_variances(self._at_nodes, members.precision, curves)
        return own * self.nodes.variance_factors.reshape(-1, 1)

    def test_variances(self, curves: Array) -> Array | float:
        if self.error is LOGNORMAL:
            return float(np.log1p(self.test_cov**2))
        return self.test_cov**2 if self.error.relative or not self.test_cov else (self.test_cov * curves) ** 2

    def own_variances(self, members: Sample, curves: Array) -> Array:
        """Likewise of a member's own."""
        measured = self.measured_variances(members, curves)
        return np.maximum(measured - self.test_variances(curves), 1e-6 * measured) if self.test_cov else measured

    def sd(self, members: Sample, curves: Array) -> Array:
        """Nodes by members, or by 1: of the residual of a specimen in a new group."""
        return np.sqrt(self.own_variances(members, curves) + np.reshape(sum(self.level_variances()), (-1, 1)))

    def specimens(self, count: int, rng: np.random.Generator) -> tuple[dict[str, Any], Array]:
        """The coefficients and the residual of each of `count` new specimens, where the scatter is even and normal."""
        chosen = rng.integers(len(self), size=count)
        sd = np.sqrt(self.unknowns[SIGMA] ** 2 + sum(self.level_variances()))
        values = {**self.held, **{name: draws[chosen] for name, draws in self.free.items()}}
        return values, self.offset + sd[chosen] * rng.standard_normal(count)


def of_posterior(formula: Formula, model: Model, posterior: Posterior, count: int) -> ParameterDraws:
    """At most `count` draws."""
    chosen = posterior.thinned(count)
    held = {name: value for name, value in model.values.items() if name not in model.free}
    ess = min(len(chosen), posterior.diagnostics["ess"])
    return ParameterDraws(formula, model.error, held, posterior.at(chosen), ess, model.scatter, model.varying)


def assumed_draws(formula: Formula, cov: float, bias: float = 1.0) -> ParameterDraws:
    """The published coefficients as exact, and specimens that scatter lognormally with `bias` times that as their mean."""
    variance = np.log1p(cov**2)
    return ParameterDraws(
        formula, LOGNORMAL, formula.published, {SIGMA: np.sqrt([variance])}, np.inf, offset=np.log(bias) - variance / 2
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class LinearDraws(ParameterDraws):
    """From a classical fit. Its curve moves along its slopes, as drawn coefficients would leave a curved ridge."""

    model: Model
    uncertainty: Uncertainty
    moves: Array

    def typical(self, members: Sample) -> Array:
        curve, slopes = self.model.slopes_of_residual(self.uncertainty.theta, members)
        if np.isnan(self.uncertainty.spread(slopes)[0]).any():
            raise InputError(
                f"The fit of {self.formula.id} leaves undetermined what this member depends on. Refit with more data, "
                "or hold that coefficient."
            )
        with np.errstate(over="ignore"):
            return self.error.response(self.moves @ slopes, curve)


def of_classical(model: Model, uncertainty: Uncertainty, count: int, seed: int) -> LinearDraws:
    """Each variance is times df/chi2(df), all at one probability, so that one variance gives Student's t exactly."""
    rng, scatter, vector = np.random.default_rng(seed), model.scatter, uncertainty.variances
    chances = ((rng.permutation(count) + 0.5) / count)[:, None]
    with np.errstate(all="ignore"):
        own_df = np.fmax(2 * vector**2 / np.diag(uncertainty.variance_covariance), 2)
    df = np.r_[own_df, uncertainty.spread(np.eye(len(model.free)))[1].min(initial=1e9)]
    factors = df / special.chdtri(df, chances)
    vectors = vector * factors[:, :-1]
    if scatter.has_power:
        vectors[:, -1] = vector[-1] + uncertainty.se_of(np.eye(len(vector))[-1]) * rng.standard_normal(count)
    moves = (
        rng.multivariate_normal(np.zeros(len(model.free)), uncertainty.covariance, count, check_valid="ignore")
        if model.free
        else np.zeros((count, 0))
    )
    return LinearDraws(
        model.formula,
        model.error,
        model.named(uncertainty.theta),
        scatter.named(vectors),
        count,
        scatter,
        model=model,
        uncertainty=uncertainty,
        moves=moves * np.sqrt(factors[:, -1:]),
    )
