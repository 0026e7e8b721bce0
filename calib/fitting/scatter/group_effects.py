"""Nested normal group effects, integrated out level by level.

A group's effect a is its parent's plus a normal step of variance v. What its rows say of it is a factor
exp(pull a - precision a^2/2). With inflation = 1 + v precision, integrating over the step leaves

    exp(v pull^2/(2 inflation))/sqrt(inflation)

and the same kind of factor for the parent, with both pull and precision divided by the inflation. Given the parent's
effect p, a is normal with the mean (p + v pull)/inflation and the variance v/inflation.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from calib.fitting.scatter.backend import NUMPY, Backend
from calib.fitting.scatter.nesting import Nesting


@dataclass(frozen=True, eq=False)
class Evidence:
    """Such a factor for each row or each group, on the last axis."""

    precision: Any
    pull: Any

    def log_at(self, effect: Any) -> Any:
        return effect * (self.pull - self.precision * effect / 2)

    def __add__(self, other: "Evidence") -> "Evidence":
        return Evidence(self.precision + other.precision, self.pull + other.pull)


@dataclass(frozen=True, eq=False)
class Normal:
    mean: Any
    variance: Any

    def without(self, evidence: Evidence) -> "Normal":
        """What would be known if this part of the evidence were hidden."""
        rest = 1 - self.variance * evidence.precision
        return Normal((self.mean - self.variance * evidence.pull) / rest, self.variance / rest)


class GroupEffects:
    """`evidence` is on the innermost groups, and `variances` are of the steps, from the outermost level inwards."""

    def __init__(
        self, nesting: Nesting, variances: Sequence[Any], evidence: Evidence, backend: Backend = NUMPY
    ) -> None:
        self.nesting, self.backend, self.evidence = nesting, backend, evidence
        self._steps: list[tuple[Any, Any, Any]] = []
        precision, pull = evidence.precision, evidence.pull
        for depth in reversed(range(len(nesting))):
            variance = variances[depth][..., None]
            inflation = 1 + variance * precision
            self._steps.insert(0, (variance, pull, inflation))
            if depth:
                precision, pull = (backend.sums(nesting.parents[depth - 1], x / inflation) for x in (precision, pull))

    def log_integrals(self, innermost: Any = 0.0) -> Any:
        """For each outermost group, of all its evidence over all its effects. `innermost` are logs to be added in."""
        logs = innermost
        for depth, (variance, pull, inflation) in reversed(list(enumerate(self._steps))):
            logs = logs + (variance * pull * pull / inflation - self.backend.xp.log(inflation)) / 2
            logs = self.backend.sums(self.nesting.parents[depth - 1], logs) if depth else logs
        return logs

    def known(self, depth: int = -1) -> Normal:
        """The effect of each group of a level, given all the evidence. By default, of the innermost."""
        mean, spread = 0.0, 0.0
        for index, (variance, pull, inflation) in enumerate(self._steps[: depth % len(self._steps) + 1]):
            if index:
                codes = self.nesting.parents[index - 1].codes
                mean, spread = mean[..., codes], spread[..., codes]  # type: ignore[index]
            mean, spread = (mean + variance * pull) / inflation, (spread / inflation + variance) / inflation
        return Normal(mean, spread)

    def drawn(self, noises: Sequence[Any]) -> Any:
        """Effects of the innermost groups given the evidence, from a standard normal number for each group of each level."""
        effects = np.zeros(1)
        for index, ((variance, pull, inflation), noise) in enumerate(zip(self._steps, noises, strict=True)):
            parents = effects[..., self.nesting.parents[index - 1].codes] if index else effects
            effects = (parents + variance * pull) / inflation + self.backend.xp.sqrt(variance / inflation) * noise
        return effects
