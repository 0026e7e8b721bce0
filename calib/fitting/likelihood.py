"""The likelihood, with the normal group effects integrated out. One code serves NumPy and PyTensor.

Each unknown is a row of draws, or a PyTensor scalar. The rows of the data are on the last axis.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from calib.arrays import Array, blocks
from calib.fitting.model import Model
from calib.fitting.scatter.backend import NUMPY, Backend
from calib.fitting.scatter.group_effects import Evidence, GroupEffects, Normal
from calib.fitting.scatter.row_errors import LOG_ROOT_2PI, Intervals, StudentErrors
from calib.fitting.scatter.variances import STUDENT_DF, Unknowns


class Likelihood:
    """Normal rows are exact. With others, the effects are integrated by adaptive quadrature (Liu and Pierce).

    A few steps find the effects' peak and the normal evidence that imitates the rows there. That integrates in closed
    form, and each innermost group then corrects it by the mean of likelihood/imitation over its own effect. With one
    level this is the whole integral; with more it leaves out how the corrections of neighbours go together.
    """

    def __init__(self, model: Model, unknowns: Unknowns, backend: Backend = NUMPY) -> None:
        self.model, self.unknowns, self.backend, self.xp = model, unknowns, backend, backend.xp
        sample = model.sample
        self.curve = model.curve_at(unknowns, backend)
        self.residuals = model.error.residual(sample.response, self.curve, self.xp)
        self.stretch = model.error.log_stretch(sample.response, self.curve, self.xp)
        self.variances: Any = np.ones(1)
        if model.error.has_scatter:
            self.variances = model.scatter.row_variances(unknowns, sample.precision, self.curve, self.xp)
        self.is_normal = not (model.robust or model.has_intervals)

    def total(self) -> Any:
        model, xp = self.model, self.xp
        if not (self.is_normal and model.scatter.is_even):
            return self.by_group().sum(axis=-1)
        # The usual case, with the fewest passes over the rows.
        residuals, variance = self.residuals, self.variances[..., 0]
        squares = (
            np.einsum("...n,...n->...", residuals, residuals) if xp is np else (residuals * residuals).sum(axis=-1)
        )
        total = (
            self.stretch.sum(axis=-1)
            - len(model.sample) * (xp.log(variance) / 2 + LOG_ROOT_2PI)
            - squares / (2 * variance)
        )
        if not model.grouped:
            return total
        inner = model.nesting.levels[-1]
        evidence = Evidence(inner.sizes / self.variances, self.backend.sums(inner, residuals) / self.variances)
        return total + self._effects(evidence).log_integrals().sum(axis=-1)

    def by_group(self) -> Any:
        """Of each outermost group's rows together, as a new group; of each row where there are no groups."""
        model = self.model
        if not model.grouped:
            return self._merged(
                self._normal_logs(0.0, self.variances), None if self.is_normal else self._others.logs(0.0)
            )
        correction = 0.0 if self.is_normal else self._correction()
        return self.backend.sums(model.outermost, self._logs_without_effects()) + self.effects.log_integrals(correction)

    def with_effects(self, scores: Sequence[Any], like: "Likelihood") -> Any:
        """Of all rows and the group effects together, exactly and without quadrature, for a sampler that draws the effects.

        `scores` has a standard normal number for each group of each level, whose own density is left to the caller. They
        measure each effect from where the normal imitation in `like` expects it, which leaves the sampler no funnel.
        """
        rows, groups = self.model.not_normal
        assert groups
        precision, pull = like._imitation.precision, like._imitation.pull
        imitation = Evidence(precision, pull + precision * (self.residuals - like.residuals)[..., rows])
        effects = self._effects(self._normal_evidence + self._summed(imitation))
        drawn = effects.drawn(scores)[..., groups.codes]
        rest = (self._others.logs(drawn) - imitation.log_at(drawn)).sum(axis=-1)
        return self._logs_without_effects().sum(axis=-1) + effects.log_integrals().sum(axis=-1) + rest

    def by_row(self) -> Array:
        """Of each row given the other rows of its groups. What those say is taken as normal, which is exact if they are."""
        if not self.model.grouped:
            return self.by_group()
        own, rows = self._row_evidence, self.model.not_normal[0]
        if not self.is_normal:
            own = Evidence(own.precision + 0 * self.residuals, own.pull.copy())
            own.precision[..., rows], own.pull[..., rows] = self._imitation.precision, self._imitation.pull
        known, codes = self.effects.known(), self.model.nesting.levels[-1].codes
        rest = Normal(known.mean[..., codes], known.variance[..., codes]).without(own)
        others = (
            None if self.is_normal else self._others.logs_over(Normal(rest.mean[..., rows], rest.variance[..., rows]))
        )
        return self._merged(self._normal_logs(rest.mean, self.variances + rest.variance), others)

    @cached_property
    def effects(self) -> GroupEffects:
        return self._effects(
            self._normal_evidence if self.is_normal else self._normal_evidence + self._summed(self._imitation)
        )

    def _effects(self, evidence: Evidence) -> GroupEffects:
        return GroupEffects(
            self.model.nesting, self.model.scatter.level_variances(self.unknowns), evidence, self.backend
        )

    def _normal_logs(self, mean: Any, variance: Any) -> Any:
        errors = self.residuals - mean
        return self.stretch - (errors * errors / variance + self.xp.log(variance)) / 2 - LOG_ROOT_2PI

    def _logs_without_effects(self) -> Any:
        """Each row's part that the evidence on its group's effect leaves out."""
        logs = self.stretch if self.model.robust else self._normal_logs(0.0, self.variances) * ~self.model.inexact
        return logs + 0 * self.residuals

    def _merged(self, normal: Any, others: Any) -> Any:
        """For all rows, from what holds if they are normal and what holds of those that are not."""
        if others is None or self.model.robust:
            return normal if others is None else others + self.stretch
        places = np.maximum(np.cumsum(self.model.inexact) - 1, 0)
        return self.xp.where(self.model.inexact, others[..., places], normal)

    @cached_property
    def _row_evidence(self) -> Evidence:
        """Of the normal rows; the others give none here."""
        counts = ~self.model.inexact & (not self.model.robust)
        precision = counts / self.variances if counts.any() else np.zeros(len(counts))
        return Evidence(precision, precision * self.residuals)

    @cached_property
    def _normal_evidence(self) -> Evidence:
        inner, rows = self.model.nesting.levels[-1], self._row_evidence
        return Evidence(self.backend.sums(inner, rows.precision), self.backend.sums(inner, rows.pull))

    @cached_property
    def _others(self) -> Intervals | StudentErrors:
        model, rows = self.model, self.model.not_normal[0]
        if model.robust:
            return StudentErrors(self.residuals, self.variances, self.unknowns[STUDENT_DF][..., None], self.backend)
        lower, upper = model.residual_limits(self.curve[..., rows], rows, self.xp)
        variances = self.variances if model.scatter.is_even else self.variances[..., rows]
        return Intervals(lower, upper, model.sample.censoring[rows], variances, self.backend)

    def _summed(self, evidence: Evidence) -> Evidence:
        groups = self.model.not_normal[1]
        assert groups
        return Evidence(self.backend.sums(groups, evidence.precision), self.backend.sums(groups, evidence.pull))

    @cached_property
    def _imitation(self) -> Evidence:
        evidence, groups = self._others.first_guess, self.model.not_normal[1]
        assert groups
        for _ in range(self._others.rule.steps):
            peak = self._effects(self._normal_evidence + self._summed(evidence)).known().mean
            evidence = self._others.evidence(peak[..., groups.codes])
        return evidence

    def _correction(self) -> Any:
        xp, rule, known, groups = self.xp, self._others.rule, self.effects.known(), self.model.not_normal[1]
        assert groups
        shape = (-1,) + (1,) * known.mean.ndim
        nodes = known.mean + xp.sqrt(known.variance) * rule.nodes.reshape(shape)
        logs = self.backend.sums(groups, self._others.logs(nodes[..., groups.codes]))
        logs = logs - self._summed(self._imitation).log_at(nodes) + rule.log_weights.reshape(shape)
        top = logs.max(axis=0)
        return top + xp.log(xp.exp(logs - top).sum(axis=0))


def log_likelihoods(model: Model, unknowns: Unknowns, whole_groups: bool = False) -> Array:
    """Draws by rows, each given the rest of its groups; or by the outermost groups."""
    count, parts = len(next(iter(unknowns.values()))), []
    with np.errstate(all="ignore"):
        for block in blocks(count, len(model.sample)):
            likelihood = Likelihood(model, {name: draws[block] for name, draws in unknowns.items()})
            parts.append(likelihood.by_group() if whole_groups else likelihood.by_row())
    return np.nan_to_num(np.vstack(parts), nan=-np.inf, neginf=-np.inf)
