"""The likelihood, with the normal group effects integrated out. One code serves NumPy and PyTensor.

Each unknown is a row of draws, or a PyTensor scalar. The rows of the data are on the last axis.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from calib.arrays import Array, blocks
from calib.fitting.model import Model
from calib.fitting.power_law import PowerLaw, power_law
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
        self.is_normal = not (model.robust or model.has_intervals)

    @cached_property
    def curve(self) -> Any:
        return self.model.curve_at(self.unknowns, self.backend)

    @cached_property
    def residuals(self) -> Any:
        return self.model.error.residual(self.model.sample.response, self.curve, self.xp)

    @cached_property
    def stretch(self) -> Any:
        return self.model.error.log_stretch(self.model.sample.response, self.curve, self.xp)

    @cached_property
    def variances(self) -> Any:
        model = self.model
        if not model.error.has_scatter:
            return np.ones(1)
        curve = self.curve if model.scatter.has_power else None
        return model.scatter.row_variances(self.unknowns, model.sample.precision, curve, self.xp)

    @property
    def shortcut(self) -> PowerLaw | None:
        is_usual = self.is_normal and self.model.scatter.is_even and self.xp is np
        return power_law(self.model) if is_usual else None

    def total(self) -> Any:
        model, xp = self.model, self.xp
        if not (self.is_normal and model.scatter.is_even):
            return self.by_group().sum(axis=-1)
        # The usual case, with the fewest passes over the rows.
        stretch, squares, group_sums = self._sums()
        variance = self.variances[..., 0]
        total = stretch - len(model.sample) * (xp.log(variance) / 2 + LOG_ROOT_2PI) - squares / (2 * variance)
        if not model.grouped:
            return total
        evidence = Evidence(model.nesting.levels[-1].sizes / self.variances, group_sums / self.variances)
        return total + self._effects(evidence).log_integrals().sum(axis=-1)

    def _sums(self) -> tuple[Any, Any, Any]:
        """Of the stretch, of the squared residuals, and of the residuals in each innermost group."""
        model = self.model
        if shortcut := self.shortcut:
            return shortcut.stretch, *shortcut.sums(self.unknowns)
        residuals = self.residuals
        squares = (
            np.einsum("...n,...n->...", residuals, residuals) if self.xp is np else (residuals * residuals).sum(axis=-1)
        )
        group_sums = self.backend.sums(model.nesting.levels[-1], residuals) if model.grouped else None
        return self.stretch.sum(axis=-1), squares, group_sums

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
